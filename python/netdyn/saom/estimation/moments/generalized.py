"""Solves the equations of generalized moments, starting from the estimate by moments.

The weights of the statistics are estimated along with the parameters. Each Gauss-Newton step pools
the samples that were drawn nearby, and the samples grow until the Monte Carlo error of the weights
hardly moves the estimate. The last one is fresh, and checks it.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from netdyn._inference.hypotheses import quadratic_form
from netdyn._utils.linalg import scales
from netdyn._utils.types import Floats
from netdyn.saom.estimation.moments.equations import Equations, Evaluation, distance, is_solved
from netdyn.saom.estimation.moments.robbins_monro import (
    NEAR,
    TRUST,
    Solver,
    SolverResult,
    check_size,
)
from netdyn.saom.estimation.moments.weights import combined, unexplained
from netdyn.saom.estimation.overidentification import Overidentification
from netdyn.saom.simulation.moments import Moments, pooled
from netdyn.saom.specification.terms import as_formulas

MAX_STEPS = 40
# The Monte Carlo error that the weights may give an estimate, in its standard errors.
WEIGHT_ERROR = 0.05
# As multiples of the least size of a check: the largest sample, and the most for the weights.
LARGEST_SAMPLE, MOST_POOLED = 8, 40


class GeneralizedSolver(Solver):
    def solve(self, n_sims: int) -> SolverResult:
        """The last evaluation has its own deviations, and the weights of all samples near it."""
        equations, least = self._equations, check_size(len(self._current.point))
        near, gain, before = [self._current], 1.0, np.inf
        for _ in range(MAX_STEPS):
            last = _with_weights_of(near)
            found, count = combined(last.moments), sum(each.moments.count for each in near)
            wanted = min(count * last.noise.max(initial=0) / WEIGHT_ERROR**2, MOST_POOLED * least)
            is_large = last.moments.count >= n_sims and count >= wanted
            if is_solved(found) and is_large and not self._drops_too_many:
                return SolverResult(last, True, self._runaway, 1)
            if self._runaway.any():
                break
            if self._drops_too_many:
                equations.drops_explosions = False
            ratio = distance(found.deviation, found.covariance)
            # The weights move with the parameters, which can make full steps swing to and fro.
            gain = max(gain / 2, 1 / 8) if ratio > max(before, NEAR) else min(1.5 * gain, 1)
            size = int(np.clip(1.1 * wanted - count, least, min(2 * count, LARGEST_SAMPLE * least)))
            # Far from the solution, noise in the weights does not matter yet.
            is_far = ratio > NEAR + 2 * np.sqrt(last.noise.sum())
            size = max(size, n_sims) if is_solved(found) else least if is_far else size
            equations.run.progress.stage("weighing the statistics", size)
            point = self._step(_center(near), pooled([e.moments for e in near]), gain, TRUST)
            if (trial := self._try(point, size)) is None:
                before = 0.0
                continue
            self._move(trial)
            near = [*(e for e in near if _apart(e.point, point, found.covariance) < NEAR), trial]
            before = ratio
        return SolverResult(last, False, self._runaway, 1)


def _center(near: list[Evaluation]) -> Floats:
    sizes = [each.moments.count for each in near]
    center: Floats = np.average([each.point for each in near], axis=0, weights=sizes)
    return center


def _apart(first: Floats, second: Floats, precision: Floats) -> float:
    """The distance of two points, in standard errors."""
    return float(np.sqrt(abs((first - second) @ precision @ (first - second))))


def _with_weights_of(near: list[Evaluation]) -> Evaluation:
    together, last = pooled([each.moments for each in near]), near[-1]
    noise = sum(each.noise * (each.moments.count / together.count) ** 2 for each in near)
    moments = replace(together, count=last.moments.count, deviation=last.moments.deviation)
    return replace(last, moments=moments, noise=np.asarray(noise))


def overidentification(equations: Equations, found: Moments) -> Overidentification:
    engine, matched = equations.engine, equations.matched
    residual, covariance = unexplained(found)
    targets, spread = engine.targets[matched], np.sqrt(np.diag(found.covariance))
    # What is left of a statistic that the estimate matches is noise in the weights.
    is_left = np.diag(covariance) > 1e-3 * spread**2
    z = np.where(is_left, -residual / scales(covariance), np.nan)
    table = np.column_stack([targets, targets + residual, spread, z])
    further = [term for k in matched[len(equations.free) :] if (term := engine.layout.terms[k])]
    return Overidentification(
        quadratic_form(residual, found.covariance),
        len(further),
        pd.DataFrame(table, [engine.names[k] for k in matched], ["observed", "mean", "sd", "z"]),
        as_formulas(further),
    )
