"""The covariance of the estimates by the delta method, with its Monte Carlo error."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from netdyn._linalg import scales
from netdyn._messages import warn
from netdyn._typing import Flags, Floats
from netdyn.errors import MonteCarloWarning
from netdyn.gradients import groups
from netdyn.gradients.groups import Noisy
from netdyn.saom import derivatives
from netdyn.saom.equations import Equations, Evaluation

MAX_SIMS = 2_000_000
_MAX_CHUNK = 50_000


@dataclass(frozen=True)
class Uncertainty:
    covariance: Floats
    bse_mc_se: Floats
    count: int


def uncertainty(
    equations: Equations,
    last: Evaluation,
    timed: Flags,
    method: derivatives.Method,
    precision: float | None,
) -> Uncertainty:
    """Starts from the sample of `last`, and simulates more if `precision` asks for it."""
    count, parts = last.moments.count, _ingredients(equations, last, method)
    while True:
        found = _assemble(equations, timed, count, *parts)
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
        equations.run.stage(f"standard errors within {worst:.1%}", None)
        new = _ingredients(equations, equations.evaluate(last.point, more), method)
        share = more / (count + more)
        parts = [a * (1 - share) + b * share for a, b in zip(parts, new, strict=True)]
        count += more


def _ingredients(
    equations: Equations, found: Evaluation, method: derivatives.Method
) -> list[Noisy]:
    """The free statistics' covariance and Jacobian, and the variances of the durations."""
    engine, free, sample = equations.engine, equations.free, found.sample
    covariance, jacobian = (
        Noisy(each.value[:, free], each.errors[:, :, free])
        for each in derivatives.from_sample(engine, sample, method)
    )
    if method.moves and len(free):
        moved = derivatives.by_moving(
            engine,
            equations.theta(found.point),
            free,
            found.moments.count,
            equations.run,
            method,
            conditional=equations.conditional,
            seed=equations.used,
        )
        jacobian = moved._noisy
        equations.used += moved.n_sims
    rows = [Noisy(each.value[free], each.errors[:, free]) for each in (covariance, jacobian)]
    rates = sample.durations ** (1 / engine.powers[: engine.periods])
    return [*rows, groups.mean(np.square(rates - rates.mean(axis=0)))]


def _assemble(
    equations: Equations, timed: Flags, count: int, statistics: Noisy, jacobian: Noisy, times: Noisy
) -> Uncertainty:
    """A parameter that was fixed, or whose statistic does not vary, gets NaN."""
    size, places = len(timed), np.flatnonzero(timed)
    result, errors = np.zeros((size, size)), np.full(size, np.nan)
    result[places, places], errors[places] = times.value[places], times.se[places]
    live = np.flatnonzero((np.diag(statistics.value) > 0) & jacobian.value.any(axis=0))
    block: Any = (..., *np.ix_(live, live))
    scale = scales(statistics.value[block])
    try:
        inverse = np.linalg.inv(jacobian.value[block] / scale[:, None]) / scale
    except np.linalg.LinAlgError:
        inverse = np.full((len(live), len(live)), np.nan)
    covariance = inverse @ statistics.value[block] @ inverse.T
    shifts = inverse @ (
        statistics.errors[block] @ inverse.T - 2 * jacobian.errors[block] @ covariance
    )
    places = equations.free[live]
    result[np.ix_(places, places)] = (covariance + covariance.T) / 2
    errors[places] = np.linalg.norm(np.diagonal(shifts, axis1=1, axis2=2), axis=0)
    unknown = np.isnan(errors) | ~(np.diag(result) > 0)
    result[unknown] = result[:, unknown] = np.nan
    return Uncertainty(result, errors / (2 * np.sqrt(np.diag(result))), count)
