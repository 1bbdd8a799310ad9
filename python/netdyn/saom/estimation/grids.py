"""Conditional least squares on grids, for panels whose generator could never be written down."""

from __future__ import annotations

from typing import Any

import numpy as np

from netdyn._runtime.run import Run
from netdyn._runtime.seeds import Purpose
from netdyn._utils.linalg import scales
from netdyn._utils.messages import warn
from netdyn._utils.types import Flags, Floats, Ints
from netdyn.errors import ConvergenceWarning
from netdyn.optimize import grid
from netdyn.saom.estimation.solution import Solution
from netdyn.saom.simulation.engine import Engine

_PILOT = 200


def fit_on_grids(
    engine: Engine, start: Floats, fixed: Flags, run: Run, bounds: Any, n_sims: int
) -> Solution:
    """The method of Ensor and Glynn, with each period as one observation. What is fitted is its
    statistics, each divided by its standard deviation at the starting values."""
    engine.require_no_continuous("cannot be fitted on grids", "Use method='moments'.")
    free, quiet = ~fixed, run.without_progress()
    names, logged = tuple(np.array(engine.names)[free].tolist()), engine.is_rate[free]
    grid.require_few(names)
    pilot = engine.run(start, _PILOT, quiet, purpose=Purpose.PANEL_GRID.number())
    units = pilot.statistics.std(axis=0)
    units[units < 1e-9] = 1
    # By default an effect may move the log-probability of a typical ministep by about 1.
    scores = engine.total(pilot.scores)[:, free]
    spread = np.sqrt(2 * engine.changes.sum()) / scales(np.atleast_2d(np.cov(scores.T)))
    default = np.where(
        logged,
        [start[free] / 4, start[free] * 4],
        [start[free] - 2 * spread, start[free] + 2 * spread],
    )
    box = grid.box_of(bounds, names, default.T, logged)
    logged = logged & (box[:, 0] > 0)
    box = grid.to_scale(box.T, logged).T

    def statistics(point: Floats, count: int, first: int) -> Floats:
        theta = start.copy()
        theta[free] = grid.from_scale(point, logged)
        theta[engine.is_rate] = np.abs(theta[engine.is_rate])
        batch = engine.run(theta, count, quiet, purpose=Purpose.PANEL_GRID.number(), first=first)
        found: Floats = batch.statistics / units
        return found

    def means(point: Floats, sizes: Ints, stream: int) -> Floats:
        asked = (point, int(sizes[0]), stream << 32)
        found = run.condensed(
            ("means", *asked),
            {"means": engine.period_targets.shape},
            lambda: {"means": statistics(*asked).mean(axis=0)},
        )
        return found["means"]

    def covariances(point: Floats) -> Floats:
        values = statistics(point, max(n_sims, _PILOT), 1 << 62).transpose(1, 0, 2)
        values = values - values.mean(axis=1, keepdims=True)
        found: Floats = values.mT @ values / (values.shape[1] - 1)
        return found

    cells = np.arange(engine.periods)
    problem = grid.Problem(
        names, box[:, 0], box[:, 1], engine.period_targets / units, cells, means, covariances
    )
    found = grid.Search(problem, run).practical(n_sims, grid.to_scale(start[free], logged))
    theta, unknown = start.copy(), np.full(len(start), np.nan)
    theta[free] = grid.from_scale(found.point, logged)
    chain, covariance = np.where(logged, theta[free], 1), np.outer(unknown, unknown)
    covariance[np.ix_(free, free)] = found.covariance * np.outer(chain, chain)
    fault = found.fault
    if found.unidentified.any():
        fault = f"the data cannot identify {', '.join(np.array(names)[found.unidentified])}"
    notes = (f"The fit did not converge: {fault}.",) if fault else ()
    for note in notes:
        warn(note, ConvergenceWarning)
    return Solution(
        theta,
        covariance,
        t_ratios=unknown,
        bse_mc_se=unknown,
        converged=not fault,
        convergence_ratio=np.nan,
        n_sims=n_sims,
        total_sims=found.work // engine.periods,
        notes=notes,
        trace=grid.trace_frame(found, names, lambda point: grid.from_scale(point, logged)),
    )
