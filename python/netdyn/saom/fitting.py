"""From starting values to a `Fit`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from netdyn._linalg import scales
from netdyn._messages import warn
from netdyn._run import Run
from netdyn._typing import Flags, Floats
from netdyn.errors import ConvergenceWarning, SimulationError
from netdyn.saom.diagnosis import failure, require_identified
from netdyn.saom.equations import Equations, Evaluation, distance, t_ratios
from netdyn.saom.results import Fit
from netdyn.saom.robbins_monro import Solver, pilot_size

if TYPE_CHECKING:
    from netdyn.saom.base import PanelModel


def fit_moments(
    model: PanelModel,
    start: Floats,
    fixed: Flags,
    run: Run,
    *,
    conditional: bool,
    n_sims: int,
    notes: list[str],
) -> Fit:
    engine = model._engine
    # A conditional fit simulates at rate 1, and estimates the rates by the time that takes.
    timed = engine.is_rate & ~fixed & conditional
    equations = Equations(
        engine, np.where(timed, 1.0, start), ~fixed & ~timed, run, conditional=conditional
    )
    size = len(start)
    theta, covariance, ratios = start, np.full((size, size), np.nan), np.full(size, np.nan)
    ratio, count = np.nan, 0
    try:
        last, fault = _solve(equations, n_sims)
    except SimulationError as error:
        fault = f"{', '.join(equations.names)} could not leave their starting values. {error}"
    else:
        theta, count = equations.theta(last.point), last.moments.count
        ratios[equations.free] = t_ratios(last.moments)
        ratio = distance(last.moments.deviation, last.moments.covariance)
        covariance[np.ix_(~fixed, ~fixed)] = 0
        chain = np.where(equations.logged, theta[equations.free], 1.0)
        covariance[np.ix_(equations.free, equations.free)] = delta_method(
            last.moments.jacobian / chain, last.moments.covariance
        )
        durations = last.sample.durations[:, timed[engine.is_rate]]
        theta[timed] = durations.mean(axis=0)
        covariance[timed, timed] = durations.var(axis=0, ddof=1)
    if fault:
        notes.append(f"The fit did not converge: {fault}")
        warn(notes[-1], ConvergenceWarning)
    return Fit(
        engine.names,
        theta,
        covariance,
        ratios,
        converged=fault is None,
        convergence_ratio=float(ratio),
        conditional=conditional,
        n_sims=count,
        total_sims=equations.used,
        fixed=tuple(name for name, held in zip(engine.names, fixed, strict=True) if held),
        notes=tuple(notes),
        seed=run.seed,
        model=model,
    )


def _solve(equations: Equations, n_sims: int) -> tuple[Evaluation, str | None]:
    if not equations.names:
        equations.run.stage("simulating", n_sims)
        return equations.evaluate(equations.start, n_sims), None
    equations.run.stage("searching", None)
    pilot = equations.evaluate(equations.start, pilot_size(len(equations.names)))
    require_identified(equations, pilot)
    solution = Solver(equations, pilot).solve(n_sims)
    return solution.last, failure(equations, solution)


def delta_method(jacobian: Floats, covariance: Floats) -> Floats:
    """The covariance of the estimates; NaN for those whose statistic does not vary."""
    result = np.full_like(jacobian, np.nan)
    varying = np.flatnonzero((np.diag(covariance) > 0) & jacobian.any(axis=0))
    block = np.ix_(varying, varying)
    scale = scales(covariance[block])
    try:
        inverse = np.linalg.inv(jacobian[block] / scale[:, None]) / scale
    except np.linalg.LinAlgError:
        return result
    result[block] = inverse @ covariance[block] @ inverse.T
    return (result + result.T) / 2
