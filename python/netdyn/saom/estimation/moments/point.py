"""Point estimates by the method of moments."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netdyn._runtime.run import Run
from netdyn._runtime.seeds import Purpose
from netdyn._utils.types import Flags, Floats
from netdyn.errors import InputError
from netdyn.saom.estimation.moments.equations import Equations, Evaluation, t_ratios
from netdyn.saom.estimation.moments.failures import (
    failure,
    generalized_failure,
    on_boundary,
    require_identified,
    require_informative,
)
from netdyn.saom.estimation.moments.generalized import GeneralizedSolver
from netdyn.saom.estimation.moments.robbins_monro import FAR, Solver, batch_size, check_size
from netdyn.saom.simulation.engine import Engine

_FIT = Purpose.MOMENT_FIT.number()
_PILOT = 100


@dataclass(frozen=True)
class Point:
    theta: Floats
    fault: str | None  # why it did not converge
    equations: Equations
    last: Evaluation  # a fresh sample at the estimate
    timed: Flags  # the rates that a conditional fit estimates by the time that their changes take
    stretch: Floats  # in a conditional fit, the factors that rescale the rates to periods of 1


def estimate(
    engine: Engine,
    start: Floats,
    fixed: Flags,
    run: Run,
    *,
    conditional: bool | str,
    n_sims: int,
    purpose: int = _FIT,
    on_trial: bool = False,
    further: Sequence[int] = (),
) -> Point:
    """Solves the moment equations, and raises `SimulationError` only if the start cannot be
    simulated.

    A start is `on_trial` if there is another to try. It then gets only a few steps, and
    `HopelessStartError` is raised if they bring it nowhere near a solution. `further` are the
    positions of fixed parameters whose statistics are matched too, by generalized moments.
    """
    timed = engine.timed(conditional) & ~fixed
    free = ~fixed & ~timed
    _require_time(engine, free, conditional)
    equations = Equations(engine, start, free, run, conditional=conditional, purpose=purpose)
    run.progress.stage("searching", None)
    if further:
        equations.matched = np.append(equations.free, further)
        pilot = equations.evaluate(equations.start, _PILOT + 4 * len(equations.matched))
        require_informative(equations, pilot, is_pilot=True)
        equations.matched = equations.free
    is_stuck = False
    if equations.names:
        pilot = equations.evaluate(equations.start, batch_size(equations, far=True))
        # At a wild start, a sound model can look collinear, and simulations can be slow.
        wild = on_trial and np.abs(t_ratios(pilot.moments)).max() > FAR
        if not wild:
            require_identified(equations, pilot)
        solution = Solver(equations, pilot, on_trial=on_trial).solve(n_sims)
        if wild:
            require_identified(equations, solution.last)
        last, fault = solution.last, failure(equations, solution)
        is_stuck = bool((solution.runaway | on_boundary(equations, last)).any())
    else:
        last, fault = equations.evaluate(equations.start, max(n_sims, check_size(0))), None
    # Further statistics can identify what the parameters' own leave open, so a fault may not last.
    if further and not is_stuck:
        last, later = _generalize(equations, further, last.point, n_sims)
        fault = later and (fault or later)
    stretch = np.ones(len(start))
    if conditional:
        durations = np.tile(last.durations, len(engine.layout.dependents))
        stretch[engine.is_rate] = durations ** (1 / engine.powers)
    return Point(equations.theta(last.point) * stretch, fault, equations, last, timed, stretch)


def _generalize(
    equations: Equations, further: Sequence[int], start: Floats, n_sims: int
) -> tuple[Evaluation, str | None]:
    equations.matched, count = np.append(equations.free, further), check_size(len(start))
    equations.run.progress.stage("weighing the statistics", count)
    first = equations.evaluate(start, count)
    require_informative(equations, first, is_pilot=False)
    solution = GeneralizedSolver(equations, first, on_trial=False).solve(n_sims)
    return solution.last, generalized_failure(equations, solution)


def _require_time(engine: Engine, free: Flags, conditional: bool | str) -> None:
    """A period without change in the conditioning variable ends before any other can change."""
    if (variable := engine.conditioned(conditional)) is None:
        return
    still = engine.targets[engine.timed(conditional)] == 0
    stuck = free[engine.is_rate] & np.tile(still, len(engine.layout.dependents))
    if stuck.any():
        names = np.array(engine.names)[engine.is_rate][stuck]
        raise InputError(
            f"{', '.join(names)} cannot be estimated conditionally on "
            f"{engine.layout.dependents[variable]!r}, which does not change in that period. "
            "Condition on another variable, or use conditional=False."
        )
