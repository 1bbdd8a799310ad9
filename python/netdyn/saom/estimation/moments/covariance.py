"""The covariance of the estimates by the delta method, with its Monte Carlo error.

It is D⁻¹ Σ D⁻ᵀ, where Σ is the statistics' covariance and D their Jacobian (Schweinberger and
Snijders 2007, equation 10). With further statistics, the `gain` of their weights takes the place
of D⁻¹.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netdyn._runtime.checkpoints import Arrays
from netdyn._utils.linalg import scales
from netdyn._utils.messages import warn
from netdyn._utils.types import Floats, Ints
from netdyn.errors import MonteCarloWarning
from netdyn.gradients import batch_means
from netdyn.saom.estimation.moments.equations import Evaluation, part
from netdyn.saom.estimation.moments.point import Point
from netdyn.saom.estimation.moments.weights import gain
from netdyn.saom.simulation import derivatives

MAX_SIMS = 2_000_000
_MAX_CHUNK = 50_000


@dataclass(frozen=True)
class Uncertainty:
    covariance: Floats
    bse_mc_se: Floats
    count: int


class _Ingredients(NamedTuple):
    """What one or more samples at the estimate give."""

    covariance: Floats  # of the matched statistics
    jacobian: Floats
    time_variances: Floats  # of the rates that a conditional fit estimates by a mean duration
    errors: Floats  # the Monte Carlo errors of all parameters' variances

    def pooled(self, other: _Ingredients, share: float) -> _Ingredients:
        """With those of another sample, which is this share of all simulations."""
        return _Ingredients(
            self.covariance * (1 - share) + other.covariance * share,
            self.jacobian * (1 - share) + other.jacobian * share,
            self.time_variances * (1 - share) + other.time_variances * share,
            np.hypot(self.errors * (1 - share), other.errors * share),
        )


def uncertainty(point: Point, method: derivatives.Method, precision: float | None) -> Uncertainty:
    """Starts from the sample at the estimate, and simulates more if `precision` asks for it."""
    equations, last = point.equations, point.last
    count, parts = last.moments.count, _ingredients(point, last, method)
    while True:
        found = _assemble(point, count, parts)
        with np.errstate(invalid="ignore"):
            relative = found.bse_mc_se / np.sqrt(np.diag(found.covariance))
        worst = np.max(relative, initial=0, where=np.isfinite(relative))
        if precision is None or worst <= precision:
            return found
        wanted = int(1.1 * count * (worst / precision) ** 2)
        # An error from a small sample is itself rough, so a hopeless case is declared only later.
        if count >= MAX_SIMS or (count >= _MAX_CHUNK and wanted > 4 * MAX_SIMS):
            warn(
                f"After {count:,} simulations the standard errors have a relative Monte Carlo "
                f"error of up to {worst:.2g}. se_precision={precision:g} would take about "
                f"{wanted:,}, and the limit is {MAX_SIMS:,}.",
                MonteCarloWarning,
            )
            return found
        more = int(np.clip(wanted - count, 1000, min(4 * count, _MAX_CHUNK)))
        equations.run.progress.stage(f"standard errors within {worst:.1%}", None)
        new = _ingredients(point, equations.evaluate(last.point, more), method)
        parts = parts.pooled(new, more / (count + more))
        count += more


def _ingredients(point: Point, found: Evaluation, method: derivatives.Method) -> _Ingredients:
    equations = point.equations
    size, rows = len(equations.free), len(equations.matched)
    request = ("standard errors", found.point, found.first, found.moments.count)
    shapes = {
        "simulations": (),
        "covariance": (rows, rows),
        "jacobian": (rows, size),
        "time_variances": (int(point.timed.sum()),),
        "errors": point.theta.shape,
    }
    arrays = dict(equations.run.condensed(request, shapes, lambda: _compute(point, found, method)))
    equations.used += int(arrays.pop("simulations"))
    return _Ingredients(**arrays)


def _compute(point: Point, found: Evaluation, method: derivatives.Method) -> Arrays:
    """The ingredients from one sample, and the number of further simulations that they took."""
    equations, sample, used = point.equations, found.sample(), 0
    engine, free, theta = equations.engine, equations.free, equations.theta(found.point)
    statistics, jacobian = derivatives.from_sample(engine, sample, method)
    matched, columns = equations.matched, free
    if method.moves and len(free):
        moved = derivatives.by_moving(
            engine,
            theta,
            free,
            found.moments.count,
            equations.run,
            method,
            conditional=equations.conditional,
            seed=equations.used,
        )
        jacobian, columns, used = moved._noisy, np.arange(len(free)), moved.n_sims
    statistics, jacobian = part(statistics, matched, matched), part(jacobian, matched, columns)
    live, rows, inverse = _inverse(statistics.value, jacobian.value)
    varying, slopes = part(statistics, rows, rows), part(jacobian, rows, live)
    covariance = inverse @ varying.value @ inverse.T
    shifts = inverse @ (varying.errors @ inverse.T - 2 * slopes.errors @ covariance)
    errors = np.full(len(theta), np.nan)
    errors[free[live]] = np.linalg.norm(np.diagonal(shifts, axis1=1, axis2=2), axis=0)
    errors *= point.stretch**2
    timed = point.timed[engine.is_rate]
    durations = np.tile(sample.durations, len(engine.layout.dependents))[:, timed]
    rates = theta[point.timed] * durations ** (1 / engine.powers[timed])
    times = batch_means.mean(np.square(rates - rates.mean(axis=0)))
    errors[point.timed] = times.se
    parts = _Ingredients(statistics.value, jacobian.value, times.value, errors)
    return parts._asdict() | {"simulations": np.array(float(used))}


def _inverse(statistics: Floats, jacobian: Floats) -> tuple[Ints, Ints, Floats]:
    """The parameters that matter and whose statistics vary; those statistics, with any further
    ones; and the inverse of their Jacobian."""
    size = jacobian.shape[1]
    live = np.flatnonzero((np.diag(statistics)[:size] > 0) & jacobian.any(axis=0))
    rows = np.append(live, np.arange(size, len(statistics)))
    slopes, scale = jacobian[np.ix_(rows, live)], scales(statistics)[rows]
    try:
        if len(rows) > len(live):
            return live, rows, gain(statistics[np.ix_(rows, rows)], slopes)
        return live, rows, np.linalg.inv(slopes / scale[:, None]) / scale
    except np.linalg.LinAlgError:
        return live, rows, np.full(slopes.T.shape, np.nan)


def _assemble(point: Point, count: int, parts: _Ingredients) -> Uncertainty:
    """A parameter that was fixed, or whose statistic does not vary, gets NaN."""
    statistics, jacobian, times, errors = parts
    result = np.zeros((len(errors), len(errors)))
    result[point.timed, point.timed] = times
    live, rows, inverse = _inverse(statistics, jacobian)
    places = point.equations.free[live]
    inverse = inverse * point.stretch[places, None]
    covariance = inverse @ statistics[np.ix_(rows, rows)] @ inverse.T
    result[np.ix_(places, places)] = (covariance + covariance.T) / 2
    unknown = np.isnan(errors) | ~(np.diag(result) > 0)
    result[unknown] = result[:, unknown] = np.nan
    return Uncertainty(result, errors / (2 * np.sqrt(np.diag(result))), count)
