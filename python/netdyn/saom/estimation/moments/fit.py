"""A whole fit by moments or generalized moments: the estimate, its errors, and the notes on it."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np
import pandas as pd

from netdyn._runtime.run import Run
from netdyn._utils.messages import warn
from netdyn._utils.types import Flags, Floats
from netdyn.errors import InputError, NetdynWarning, SimulationError
from netdyn.saom.estimation.moments.covariance import uncertainty
from netdyn.saom.estimation.moments.equations import Equations, distance, t_ratios
from netdyn.saom.estimation.moments.extension import Extension
from netdyn.saom.estimation.moments.failures import explosion_note, weights_note
from netdyn.saom.estimation.moments.generalized import overidentification
from netdyn.saom.estimation.moments.point import Point, estimate
from netdyn.saom.estimation.moments.robbins_monro import HopelessStartError
from netdyn.saom.estimation.moments.weights import combined
from netdyn.saom.estimation.solution import Solution, failure_notes, never_started
from netdyn.saom.simulation.derivatives import Method
from netdyn.saom.simulation.engine import Engine
from netdyn.saom.specification.terms import Term

_RESTARTED = "The values in start= led nowhere, so the fit began again from automatic ones."


def fit_moments(
    engine: Engine,
    starts: list[Floats],
    fixed: Flags,
    run: Run,
    method: Method,
    precision: float | None,
    *,
    conditional: bool | str,
    n_sims: int,
    statistics: Sequence[Term] = (),
) -> Solution:
    """`starts` are the user's values, if any, and then the automatic ones. With further
    `statistics`, the fit is by generalized moments."""
    model = Extension.of(engine, statistics, fixed)
    starts = list(map(model.padded, starts))
    return model.reduced(_fit(model, starts, run, method, precision, conditional, n_sims))


def _fit(
    model: Extension,
    starts: list[Floats],
    run: Run,
    method: Method,
    precision: float | None,
    conditional: bool | str,
    n_sims: int,
) -> Solution:
    engine, fixed, start = model.engine, model.fixed, starts[0]
    names, unknown = np.array(engine.names), np.full(len(start), np.nan)
    solve = partial(
        estimate,
        engine,
        fixed=fixed,
        run=run,
        conditional=conditional,
        n_sims=n_sims,
        further=model.further,
    )
    try:
        point, restarted = _from_first_that_works(solve, starts)
    except SimulationError as error:
        stuck = names[~fixed & ~engine.timed(conditional)]
        return never_started(
            start, f"{', '.join(stuck)} could not leave the starting values. {error}"
        )
    equations, found = point.equations, combined(point.last.moments)
    with np.errstate(over="ignore", invalid="ignore"):
        errors = uncertainty(point, method, None if point.fault else precision)
    fault = point.fault or _without_errors(equations, errors.covariance)
    is_tested = model.further and fault is None
    ratios = unknown.copy()
    ratios[equations.free] = t_ratios(found)
    return Solution(
        point.theta,
        errors.covariance,
        t_ratios=ratios,
        bse_mc_se=errors.bse_mc_se,
        converged=fault is None,
        convergence_ratio=distance(found.deviation, found.covariance),
        n_sims=errors.count,
        total_sims=equations.used,
        notes=(_RESTARTED,) * restarted + failure_notes(fault) + _cautions(point),
        trace=_trace(equations, point.stretch),
        overidentification=overidentification(equations, point.last.moments) if is_tested else None,
    )


def _from_first_that_works(solve: Callable[..., Point], starts: list[Floats]) -> tuple[Point, bool]:
    """The estimate, and whether the user's start was given up for the automatic one.

    The user's start first gets a short trial, and a full one only if the automatic start fails too.
    """
    if len(starts) == 1:
        return solve(starts[0]), False

    def from_given(*, on_trial: bool) -> Point | None:
        # Far from the estimate, a sound model can explode, or look collinear.
        with suppress(SimulationError, InputError):
            if (point := solve(starts[0], on_trial=on_trial)).fault is None:
                return point
        return None

    try:
        given, cut_short = from_given(on_trial=True), False
    except HopelessStartError:
        given, cut_short = None, True
    if given:
        return given, False
    automatic = solve(starts[1])
    if automatic.fault and cut_short and (given := from_given(on_trial=False)):
        return given, False
    warn(_RESTARTED, NetdynWarning)
    return automatic, True


def _without_errors(equations: Equations, covariance: Floats) -> str | None:
    """The check passes for a statistic that is stuck at its target, however wild the estimate."""
    known = np.isfinite(np.diag(covariance))[equations.free]
    if known.all():
        return None
    return (
        f"{', '.join(np.array(equations.names)[~known])} has no standard error, because at the "
        "estimate its statistic does not respond to it. Drop the term, or fix its parameter."
    )


def _trace(equations: Equations, stretch: Floats) -> pd.DataFrame:
    used, found, thetas = zip(*equations.history, strict=True)
    ratios = [distance(each.deviation, each.covariance) for each in found]
    table = np.column_stack([ratios, (np.array(thetas) * stretch)[:, equations.free]])
    return pd.DataFrame(
        table, pd.Index(used, name="simulations"), ["overall ratio", *equations.names]
    )


def _cautions(point: Point) -> tuple[str, ...]:
    explosions = explosion_note(point.equations, point.last)
    weights = None if point.fault else weights_note(point.last)
    for note in filter(None, [None if point.equations.drops_explosions else explosions, weights]):
        warn(note, NetdynWarning)
    return tuple(filter(None, [explosions, weights]))
