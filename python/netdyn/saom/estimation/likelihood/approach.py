"""The way from the starting values to near the estimate, by stochastic EM (Nielsen 2000).

Each step draws new paths, and then climbs their complete-data likelihood. That is safe from any
start, but slow where the paths hold much more information than the waves do.
"""

from __future__ import annotations

import numpy as np

from netdyn._runtime.checkpoints import Arrays
from netdyn._utils.linalg import dependent_set
from netdyn._utils.types import Floats
from netdyn.errors import InputError
from netdyn.optimize.ascent import ascend
from netdyn.optimize.objective import Objective
from netdyn.saom.estimation.identification import collinear_terms, idle_terms
from netdyn.saom.estimation.likelihood.space import Space
from netdyn.saom.simulation.chains import Chains

_SWEEPS = 2
_STEPS = 5
_MOST_STAGES = 12
# A step pays this share of the curvature as a penalty, so that it is finite whatever the paths.
_DAMPING = 0.05


def first_curvature(space: Space, chains: Chains, point: Floats) -> Floats:
    """The complete-data information at a point. It refuses terms that cannot be estimated."""
    engine, slots = space.engine, space.slots(point)

    def compute() -> Arrays:
        chains.advance(slots, np.full(engine.periods, 2 * _SWEEPS))
        found = space.total_matrix(chains.curvatures(slots).mean(axis=0))
        # Rare configurations can look so in a few paths, so many more must agree.
        for count in range(2, 30):
            if _flaw(space, found) is None:
                break
            more = chains.advance(slots, np.full(engine.periods, _SWEEPS), with_curvature=True)
            found += (space.total_matrix(more.curvatures.mean(axis=0)) - found) / count
        return {"curvature": found}

    found = chains.stage(point, {"curvature": (len(point),) * 2}, compute)["curvature"]
    if flaw := _flaw(space, found):
        raise InputError(flaw)
    return found


def _flaw(space: Space, curvature: Floats) -> str | None:
    # Rounding leaves a trace in the differences of the score of a term that does nothing.
    size = np.abs(space.engine.targets[space.free]) + 1e-6
    if (idle := np.diag(curvature) <= 1e-7 * np.minimum(size, size**2)).any():
        return idle_terms(space.names[idle])
    if len(dependent := dependent_set(curvature, 2e-6)):
        return collinear_terms(space.names[dependent])
    return None


def approach(space: Space, chains: Chains, point: Floats) -> Floats:
    """Makes steps until they no longer lead one way."""

    def compute() -> Arrays:
        points = [point]
        for _ in range(_STEPS):
            chains.advance(space.slots(points[-1]), np.full(space.engine.periods, _SWEEPS))
            curvature = space.total_matrix(chains.curvatures(space.slots(points[-1])).mean(axis=0))
            points.append(_climbed(space, chains, points[-1], curvature))
        steps = np.diff(points, axis=0)
        whole = steps.sum(axis=0)
        lengths = [whole @ curvature @ whole, np.sum(steps @ curvature * steps)]
        return {"point": points[-1], "lengths of steps": np.array(lengths)}

    for _ in range(_MOST_STAGES):
        chains.used += _STEPS * chains.count
        with chains.run.progress.batch(_STEPS * chains.count):
            found = chains.stage(point, {"point": point.shape, "lengths of steps": (2,)}, compute)
        point, (whole, parts) = found["point"], found["lengths of steps"]
        # The square of a sum of steps that are mere noise is about the sum of their squares.
        if whole < 1.5 * parts:
            break
    return point


def _climbed(space: Space, chains: Chains, start: Floats, curvature: Floats) -> Floats:
    def penalized(point: Floats) -> tuple[float, Floats]:
        if not np.isfinite(slots := space.slots(point)).all():
            return -np.inf, point[None]
        values, scores = (each.mean(axis=0) for each in chains.weigh(slots))
        pull = _DAMPING * curvature @ (point - start)
        return values.sum() - pull @ (point - start) / 2, (space.total(scores) - pull)[None]

    safe = curvature + np.diag(1e-5 * np.abs(np.diag(curvature)) + 1e-12)
    objective = Objective(penalized, lambda _: -(1 + _DAMPING) * safe, None)
    if (first := objective.at(start)) is None:
        return start
    return np.minimum(ascend(objective, first, "newton", 1e-3, 1).point.theta, space.ceiling)
