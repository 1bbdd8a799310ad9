"""Solves the moment equations by stochastic approximation (Robbins and Monro 1951), in batches.

1. Search: full Newton steps on small batches, within a trust region, until the solution is near.
2. Average: Robbins-Monro steps of constant gain; the estimate is the average of the iterates,
   corrected by their average deviation.
3. Check: a fresh sample at the estimate, which also gives the standard errors.

If the check fails narrowly, its sample joins the average, and the new estimate is checked. Else the
three are repeated from there with larger batches, a bounded number of times.
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from netdyn._utils.linalg import scales, solve_covariance
from netdyn._utils.types import Flags, Floats
from netdyn.errors import SimulationError
from netdyn.saom.estimation.moments.equations import (
    MAX_T_RATIO,
    Equations,
    Evaluation,
    distance,
    is_solved,
    t_ratios,
)
from netdyn.saom.estimation.moments.explosions import RARE
from netdyn.saom.estimation.moments.weights import combined
from netdyn.saom.simulation.moments import Moments, pooled

MAX_ROUNDS = 6
MAX_SEARCH_STEPS = 40
AVERAGED_STEPS = 6
# With few parameters, an average of so many simulations seldom fails the check by chance.
FEWEST_AVERAGED = 420
GAIN = 0.6
# The most that one step may change the log-probability of a typical ministep of any dependent
# variable, as a root mean square.
TRUST = 0.6
# A high rate that still gives too few changes after this many steps in a row has run away.
PATIENCE = 6
# Within this overall ratio, the equations are close enough to linear for one correction.
NEAR = 0.5
# Within this one, the search pools the Jacobians of so many of its latest batches.
CLOSE, POOLED = 5.0, 4
# Beyond this one, a rough direction will do, and batches are halved.
FAR = 10.0
# The variance of a rate's derivative from a bracket, relative to that from its score.
BRACKET_NOISE = 0.1
# The search steps that a start gets while there is another to try.
TRIAL_STEPS = 15


@dataclass(frozen=True)
class SolverResult:
    last: Evaluation
    solved: bool
    runaway: Flags
    rounds: int


class HopelessStartError(Exception):
    """A start on trial did not come near a solution soon."""


def batch_size(equations: Equations, *, far: bool) -> int:
    """Each period's Jacobian is estimated by itself, so only one period's parameters count."""
    parameters = min(equations.engine.width, len(equations.names))
    return max(48, (4 if far else 8) * parameters)


def check_size(parameters: int) -> int:
    """The fewest simulations with which chance alone rarely fails the convergence check."""
    return max(1000, 50 * parameters)


class Solver:
    def __init__(self, equations: Equations, pilot: Evaluation, *, on_trial: bool) -> None:
        self._equations = equations
        self._current = pilot
        self._on_trial = on_trial
        self._batch = batch_size(equations, far=False)
        self._rough = batch_size(equations, far=True)
        # The information about a parameter vanishes where its effect stops mattering, and the trust
        # region would then allow any step. A share of the information at the start prevents that.
        # It does not vanish for a continuous behavior, whose terms can be nearly collinear.
        may_vanish = ~equations.engine.is_continuous[equations.free]
        self._first_information = np.diag(np.diag(pilot.moments.information) * may_vanish)
        self._falling_short = np.zeros(len(pilot.point), dtype=int)

    @property
    def _runaway(self) -> Flags:
        return self._falling_short >= PATIENCE

    @property
    def _drops_too_many(self) -> bool:
        return self._equations.drops_explosions and self._current.exploded > RARE

    def solve(self, n_sims: int) -> SolverResult:
        run, least = self._equations.run, check_size(len(self._current.point))
        for done in range(MAX_ROUNDS):
            again = f", round {done + 1}" if done else ""
            averaged = max(least * 2**done, n_sims) * 3 // 4
            if not done and n_sims <= least:
                averaged = min(averaged, max(FEWEST_AVERAGED, 70 * len(self._current.point)))
            checked = max(n_sims, least * 2 ** max(done - 1, 0))
            run.progress.stage(f"searching{again}", None)
            came_close = self._search(TRIAL_STEPS if self._on_trial else MAX_SEARCH_STEPS)
            if self._on_trial and not came_close:
                raise HopelessStartError
            run.progress.stage(f"averaging{again}", averaged)
            seen = self._average(averaged // AVERAGED_STEPS)
            for _ in range(1 if done else 2):
                run.progress.stage(f"checking{again}", checked)
                if not (found := self._try(self._corrected(seen), checked)):
                    break
                self._current, moments = found, self._active(found.moments)
                if self._drops_too_many:
                    break
                if is_solved(moments):
                    return SolverResult(found, not self._runaway.any(), self._runaway, done + 1)
                if distance(moments.deviation, moments.covariance) > NEAR:
                    break
                seen = [*seen[len(seen) // 2 :], found]
            if self._runaway.any() and done:
                break
            self._batch = self._rough = min(2 * self._batch, least)
            if self._drops_too_many:
                # Explosions are part of this model, so its equations must count them.
                self._equations.drops_explosions = False
                self._current = self._try(self._current.point, least) or self._current
        return SolverResult(self._current, False, self._runaway, done + 1)

    def _try(self, point: Floats, count: int) -> Evaluation | None:
        try:
            return self._equations.evaluate(point, count)
        except SimulationError:
            return None

    def _active(self, found: Moments) -> Moments:
        """Leaves out the equations of runaway rates, which stay where they are."""
        if not self._runaway.any():
            return found
        keep = np.flatnonzero(~self._runaway)
        matrices = (found.covariance, found.jacobian, found.information)
        return Moments(
            found.count, found.deviation[keep], *(m[np.ix_(keep, keep)] for m in matrices)
        )

    def _search(self, steps: int) -> bool:
        """Returns whether it came close."""
        stride, close = 1.0, list[Moments]()
        for _ in range(steps):
            latest = self._current.moments
            here = self._active(latest)
            before = distance(here.deviation, here.covariance)
            count = self._rough if before > FAR else self._batch
            noise = np.sqrt(len(here.deviation) / count)
            if before < 1 + noise:
                return True
            earlier = [each for each in close if each is not latest and before < CLOSE]
            found = replace(pooled([*earlier, latest]), deviation=latest.deviation)
            close = [*earlier, latest][1 - POOLED :] if before < CLOSE else []
            # A step that went too far is shortened, not damped more. Damping would turn it toward
            # the directions in which the statistics respond most, where explosions lie.
            point = self._current.point
            trial = self._try(point + stride * (self._step(point, found, 1, TRUST) - point), count)
            if trial and self._closer(trial, before + 2 * noise):
                self._move(trial)
                stride = min(1, 2 * stride)
                continue
            stride /= 3
            if stride < 1 / 8:
                if self._on_trial and before > FAR:
                    return False
                # The direction itself is wrong: the Jacobian needs a larger sample.
                self._rough = min(2 * count, check_size(len(here.deviation)))
                self._batch = max(self._batch, self._rough)
                self._current = self._try(self._current.point, self._rough) or self._current
        return before < CLOSE

    def _closer(self, trial: Evaluation, bound: float) -> bool:
        covariance = self._active(self._current.moments).covariance
        return distance(self._active(trial.moments).deviation, covariance) < 1.2 * bound

    def _move(self, found: Evaluation) -> None:
        self._current = found
        ratios = t_ratios(combined(found.moments))
        short = (found.point >= self._equations.high) & (ratios < -MAX_T_RATIO)
        self._falling_short = np.where(short, self._falling_short + 1, 0)

    def _average(self, count: int) -> list[Evaluation]:
        seen, gain = [self._current], GAIN
        together = self._current.moments
        for step in range(AVERAGED_STEPS):
            latest = replace(together, deviation=self._current.moments.deviation)
            point = self._step(
                self._current.point, latest, gain if step else gain / GAIN, TRUST / 2
            )
            found = self._try(point, count)
            if found is None:
                gain /= 2
                continue
            self._move(found)
            seen.append(found)
            together = pooled([each.moments for each in seen])
        # Where the search ended may be too far away for the linear correction.
        first = seen[0].moments
        if len(seen) > 1 and distance(first.deviation, first.covariance) > NEAR:
            del seen[0]
        return seen

    def _corrected(self, seen: list[Evaluation]) -> Floats:
        sizes = [each.moments.count for each in seen]
        center = np.average([each.point for each in seen], axis=0, weights=sizes)
        center[self._runaway] = self._current.point[self._runaway]
        return self._step(center, pooled([each.moments for each in seen]), 1, TRUST / 2, last=True)

    def _step(
        self, point: Floats, found: Moments, gain: float, trust: float, *, last: bool = False
    ) -> Floats:
        """A Newton step, damped as by Levenberg and Marquardt until it is within the trust region.

        Lengths are measured by the information, so the covariates' units do not matter.
        """
        keep = np.flatnonzero(~self._runaway)
        found = self._active(found)
        if not len(keep):
            return point.copy()
        weighted = solve_covariance(found.covariance, found.jacobian, ridge=1e-8)
        metric = found.information + 0.01 * self._first_information[np.ix_(keep, keep)]
        units = np.where(self._current.bracketed[keep], np.sqrt(BRACKET_NOISE), 1.0)
        metric = metric * np.outer(units, units)
        scale = scales(metric)
        root = np.linalg.cholesky(metric / np.outer(scale, scale) + 1e-8 * np.eye(len(keep)))
        basis = np.linalg.inv(root).T / scale[:, None]
        curvature, rotation = np.linalg.eigh(basis.T @ (found.jacobian.T @ weighted) @ basis)
        basis = basis @ rotation
        slope = -gain * basis.T @ (weighted.T @ found.deviation)
        # The Jacobian is itself estimated: its curvatures are squared correlations of statistics
        # with scores. Through their noise, a step of length s disturbs each statistic by a variance
        # of about s² / (2 count). The last step is damped so as to leave the least deviation. The
        # others are damped less, since later steps correct their errors.
        damping = max(len(keep) ** (1 if last else 0.5) / 2, 1) / found.count
        curvature = np.maximum(curvature, 0)
        logged = self._equations.logged[keep]
        variables = self._equations.variables[keep]
        ministeps = np.maximum(self._equations.ministeps(self._current), 1)
        for _ in range(200):
            step = basis @ (slope / (curvature + damping))
            lengths = np.bincount(variables, step * (metric @ step), len(ministeps))
            if np.all(lengths <= trust**2 * ministeps) and np.all(np.abs(step[logged]) <= trust):
                break
            damping *= 2
        moved = point.copy()
        moved[keep] += step
        return np.minimum(moved, self._equations.ceiling)
