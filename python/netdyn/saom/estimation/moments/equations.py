"""The moment equations of one fit, as a noisy function for Robbins-Monro to solve."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import numpy as np

from netdyn._runtime.checkpoints import Arrays
from netdyn._runtime.run import Run
from netdyn._utils.linalg import scales, solve_covariance
from netdyn._utils.types import Flags, Floats, Ints
from netdyn.gradients.batch_means import Noisy
from netdyn.saom.estimation.moments.explosions import exploded, without
from netdyn.saom.estimation.moments.weights import combined, noise_of_weights
from netdyn.saom.estimation.starting_values import high_rates
from netdyn.saom.simulation.derivatives import DEFAULT_METHOD, Method, from_sample
from netdyn.saom.simulation.engine import Engine
from netdyn.saom.simulation.moments import ESTIMATED, Moments, moments
from netdyn.saom.simulation.samples import Sample

MAX_T_RATIO = 0.1
MAX_OVERALL_RATIO = 0.25


@dataclass(frozen=True)
class Evaluation:
    """A sample at one point, with the moments of the free parameters in the solver's scale."""

    point: Floats
    moments: Moments
    gaps: Floats  # each free statistic's least excess over its target, and its greatest
    durations: Floats  # each period's mean
    bracketed: Flags  # the free rates whose derivatives come from brackets, with little noise
    exploded: float  # the share of the simulations that exploded
    noise: Floats  # from `noise_of_weights`; empty without further statistics
    first: int  # the number of its first replicate
    # A resumed fit has only the fields above, and simulates again if it needs the sample itself.
    sample: Callable[[], Sample]


class Equations:
    """A point holds the free parameters, with the basic rates as logarithms.

    Every evaluation takes new replicates, so no two share random numbers.
    """

    def __init__(
        self,
        engine: Engine,
        start: Floats,
        free: Flags,
        run: Run,
        *,
        conditional: bool | str,
        purpose: int,
    ) -> None:
        self.engine, self.run, self.conditional = engine, run, conditional
        self.free, self._is_free = np.flatnonzero(free), free
        # The positions of the statistics that are matched. Generalized moments add further ones.
        self.matched = self.free
        self.names = [engine.names[position] for position in self.free]
        self.logged = engine.is_rate[self.free]
        # Each parameter's dependent variable, whose basic rates come first among its parameters.
        self.variables = ((np.cumsum(engine.is_rate) - 1) // engine.periods)[self.free]
        self._start, self._purpose = start, purpose
        self.start = start[self.free]
        self.start[self.logged] = np.log(self.start[self.logged])
        self.used = 0
        self.drops_explosions = True
        # The solver never goes beyond the `ceiling`.
        high = high_rates(engine)
        ceiling = np.maximum(4 * high, start)
        self.high: Floats = np.log(high[self.free])
        self.ceiling: Floats = np.log(ceiling[self.free])
        self._max_steps = int(max(10 * engine.ministeps(ceiling).max(), 20_000))
        # For each evaluation: the simulations so far, the moments, and the parameters.
        self.history: list[tuple[int, Moments, Floats]] = []

    def theta(self, point: Floats) -> Floats:
        theta = self._start.copy()
        theta[self.free] = point
        theta[self.free[self.logged]] = np.exp(point[self.logged])
        return theta

    def ministeps(self, found: Evaluation) -> Floats:
        """About how many each dependent variable took, in one simulation of all periods."""
        steps = self.engine.ministeps(self.theta(found.point)).reshape(-1, self.engine.periods)
        total: Floats = steps @ found.durations
        return total

    def evaluate(self, point: Floats, count: int) -> Evaluation:
        theta = self.theta(point)
        first, self.used = self.used, self.used + count
        drops = self.drops_explosions

        @cache
        def simulated() -> tuple[Sample, float]:
            whole = self.engine.run(
                theta,
                count,
                self.run,
                conditional=self.conditional,
                purpose=self._purpose,
                controls=True,
                free=self._is_free,
                first=first,
                max_steps=self._max_steps,
            )
            outliers = exploded(self.engine, whole)
            return without(whole, outliers & drops), float(outliers.mean())

        def summarized() -> Arrays:
            sample, share = simulated()
            return self._summary(sample, theta) | {"exploded": np.array(share)}

        size, rows = len(self.free), len(self.matched)
        shapes: dict[str, tuple[int, ...]] = {
            "exploded": (),
            "gaps": (2, size),
            "durations": (self.engine.periods,),
            "bracketed": (size,),
            "deviation": (rows,),
            "covariance": (rows, rows),
            "jacobian": (rows, size),
            "information": (size, size),
        }
        shapes |= {"noise": (size,)} if rows > size else {}
        request = ("moments", theta, first, count, self._purpose)
        summary = self.run.condensed(request, shapes, summarized)
        found = Moments(count, **{name: summary[name] for name in ESTIMATED})
        self.history.append((self.used, combined(found), theta))
        return Evaluation(
            point,
            found,
            gaps=summary["gaps"],
            durations=summary["durations"],
            bracketed=summary["bracketed"] > 0,
            exploded=float(summary["exploded"]),
            noise=summary.get("noise", np.zeros(0)),
            first=first,
            sample=lambda: simulated()[0],
        )

    def _summary(self, sample: Sample, theta: Floats) -> Arrays:
        engine, rows, free = self.engine, self.matched, self.free
        whole, chain = moments(engine, sample), np.where(self.logged, theta[free], 1.0)
        gaps = (engine.total(sample.statistics) - engine.targets)[:, free]
        found = Moments(
            whole.count,
            whole.deviation[rows],
            whole.covariance[np.ix_(rows, rows)],
            whole.jacobian[np.ix_(rows, free)] * chain,
            whole.information[np.ix_(free, free)] * np.outer(chain, chain),
        )
        summary = {name: getattr(found, name) for name in ESTIMATED} | {
            "gaps": np.array([gaps.min(axis=0), gaps.max(axis=0)]),
            "durations": sample.durations.mean(axis=0),
        }
        if len(rows) > len(free):
            # Here the Jacobian sets the weights, and so the estimate. No stand-in will do.
            covariance, jacobian = from_sample(engine, sample, Method(DEFAULT_METHOD))
            covariance, jacobian = part(covariance, rows, rows), part(jacobian, rows, free) * chain
            noise = noise_of_weights(found, covariance, jacobian)
            return summary | {"bracketed": np.zeros(len(free)), "noise": noise}
        # The score estimates a high rate's derivative poorly. The drift is far less noisy: how fast
        # the statistics change as the period lengthens. The solver can take a variable's drift as
        # the derivative in its own log rate, which is exact if there is one dependent variable.
        periods = (np.cumsum(engine.is_rate) - 1)[free] % engine.periods
        measured = np.isfinite(sample.drift).any(axis=(1, 2))
        mean = sample.drift[measured].mean(axis=0) if measured.any() else sample.drift[0]
        drift = np.einsum("ms,msp->pm", mean, engine.placement)
        by_time = drift[free][:, periods] * np.equal.outer(self.variables, self.variables)
        bracketed = self.logged & np.isfinite(by_time).all(axis=0)
        jacobian_for_steps = np.where(bracketed, by_time, found.jacobian)
        return summary | {"bracketed": bracketed * 1.0, "jacobian": jacobian_for_steps}


def part(matrix: Noisy, rows: Ints, columns: Ints) -> Noisy:
    return Noisy(matrix.value[np.ix_(rows, columns)], matrix.errors[:, rows][:, :, columns])


def t_ratios(found: Moments) -> Floats:
    """Each statistic's mean deviation from its target, in standard deviations."""
    stuck = (np.diag(found.covariance) <= 0) & (np.abs(found.deviation) > 1e-8)
    return np.where(
        stuck, np.copysign(np.inf, found.deviation), found.deviation / scales(found.covariance)
    )


def distance(deviation: Floats, covariance: Floats) -> float:
    """The largest t-ratio of any linear combination of the statistics."""
    solved = solve_covariance(covariance, deviation[:, None])[:, 0]
    return float(np.sqrt(max(float(deviation @ solved), 0.0)))


def is_solved(found: Moments) -> bool:
    return bool(
        np.all(np.abs(t_ratios(found)) < MAX_T_RATIO)
        and distance(found.deviation, found.covariance) < MAX_OVERALL_RATIO
    )
