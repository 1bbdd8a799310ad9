"""Point estimates by the method of moments."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netdyn._run import Run
from netdyn._typing import Flags, Floats
from netdyn.saom.diagnosis import failure, require_identified
from netdyn.saom.engine import Engine, Purpose
from netdyn.saom.equations import Equations, Evaluation
from netdyn.saom.robbins_monro import Solver, check_size, pilot_size


@dataclass(frozen=True)
class Point:
    theta: Floats
    fault: str | None  # why it did not converge
    equations: Equations
    last: Evaluation  # a fresh sample at the estimate
    timed: Flags  # the rates that a conditional fit estimates by the time it takes at rate 1


def estimate(
    engine: Engine,
    start: Floats,
    fixed: Flags,
    run: Run,
    *,
    conditional: bool,
    n_sims: int,
    purpose: int = Purpose.FIT,
) -> Point:
    """Raises `SimulationError` only if the starting values cannot be simulated."""
    timed = engine.is_rate & ~fixed & conditional
    start, free = np.where(timed, 1.0, start), ~fixed & ~timed
    equations = Equations(engine, start, free, run, conditional=conditional, purpose=purpose)
    run.stage("searching", None)
    if equations.names:
        pilot = equations.evaluate(equations.start, pilot_size(len(equations.names)))
        require_identified(equations, pilot)
        solution = Solver(equations, pilot).solve(n_sims)
        last, fault = solution.last, failure(equations, solution)
    else:
        last, fault = equations.evaluate(equations.start, max(n_sims, check_size(0))), None
    theta = equations.theta(last.point)
    if conditional:
        theta[timed] = (last.sample.durations.mean(axis=0) ** (1 / engine.powers))[
            timed[engine.is_rate]
        ]
    return Point(theta, fault, equations, last, timed)
