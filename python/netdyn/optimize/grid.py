"""Conditional least squares on grids of simulations, after section 4 of Ensor and Glynn.

The module does not depend on the kind of model. A *cell* is a set of observations that have the
same conditional mean, such as a chain's intervals with the same first state and length. The caller
gives each observation's cell, and a function that simulates the cells' means.

A *schedule* is a rule for the sequence of grids. `Search.paper` follows that of Ensor and Glynn,
and `Search.practical` is netdyn's own, which needs far fewer simulations.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from netdyn._runtime.run import Run
from netdyn._utils.checks import finite_array
from netdyn._utils.messages import listing, show, suggestion
from netdyn._utils.types import Flags, Floats, Ints
from netdyn.errors import InputError
from netdyn.optimize.surface import Surface

MAX_PARAMETERS = 6
MAX_ITERATIONS = 40
# The last grid extends about REACH standard errors from its center. It is made wider if the
# simulation variance of the means' slopes would exceed SLOPE_NOISE times their square.
REACH = 2.5
SLOPE_NOISE = 0.1


@dataclass(frozen=True)
class Problem:
    """The observations to fit, the simulator of their means, and the box to search.

    A *point* is a vector of parameters between `low` and `high`, on the scale of the grid. On that
    scale the caller may have replaced rates by their logarithms.
    """

    names: tuple[str, ...]
    low: Floats
    high: Floats
    observed: Floats  # observations x functions
    cell_of: Ints
    # Takes a point, the number of simulations for each cell, and the number of a random stream.
    # Returns the simulated means, as cells x functions.
    means: Callable[[Floats, Ints, int], Floats]
    # Takes a point, and returns the covariance of an observation in each cell. It is given if the
    # cells have too few observations to estimate that from the residuals.
    covariances: Callable[[Floats], Floats] | None = None
    weights: Floats | None = None  # how often each observation counts; by default once

    def __post_init__(self) -> None:
        require_few(self.names)


def require_few(names: tuple[str, ...]) -> None:
    if len(names) > MAX_PARAMETERS:
        raise InputError(
            f"{len(names)} parameters are too many for a grid: the smallest has 3^{len(names)} = "
            f"{3 ** len(names):,} points at every refinement, and the limit is {MAX_PARAMETERS} "
            "parameters. Use another method, or fewer free parameters."
        )


def box_of(bounds: Any, names: tuple[str, ...], default: Floats, positive: Flags) -> Floats:
    """The user's `bounds` as a row (low, high) for each parameter, with `default` for the rest."""
    if isinstance(bounds, Mapping):
        for name in bounds:
            if name not in names:
                raise InputError(
                    f"bounds names {show(name)}, no free parameter. {suggestion(name, names)}"
                )
        bounds = [bounds.get(name, limits) for name, limits in zip(names, default, strict=True)]
    box = default if bounds is None else finite_array("bounds", bounds, (2,))
    if box.shape != (len(names), 2) or (box[:, 0] >= box[:, 1]).any() or (box[positive] < 0).any():
        raise InputError(
            f"bounds must hold (low, high) for {listing(names)}, with no negative rate."
        )
    return box


def to_scale(values: Floats, logged: Flags) -> Floats:
    return np.where(logged, np.log(np.where(logged, values, 1)), values)


def from_scale(point: Floats, logged: Flags) -> Floats:
    return np.where(logged, np.exp(np.where(logged, point, 0)), point)


@dataclass
class Outcome:
    """The result of a search, on the grid's scale. `work` counts the simulated observations."""

    point: Floats
    covariance: Floats  # includes the Monte Carlo error
    mc_se: Floats
    fault: str | None
    unidentified: Flags
    work: int
    trace: list[dict[str, Any]]


@dataclass
class Search:
    problem: Problem
    run: Run
    work: int = 0
    streams: int = 0
    trace: list[dict[str, Any]] = field(default_factory=list)

    @property
    def weights(self) -> Floats:
        given = self.problem.weights
        return np.ones(len(self.problem.cell_of)) if given is None else given

    @property
    def counts(self) -> Floats:
        return np.bincount(self.problem.cell_of, self.weights).astype(float)

    def _simulate(self, point: Floats, sizes: Ints, stream: int) -> Floats:
        self.work += int(sizes.sum())
        with self.run.progress.batch(1):
            return self.problem.means(point, sizes, stream)

    def _note(
        self, action: str, point: Floats, reach: Floats, points: int, objective: float
    ) -> None:
        row = {"action": action, "points": points, "work": self.work, "objective": objective}
        ends = np.clip([point - reach, point + reach], self.problem.low, self.problem.high)
        self.trace.append(row | {"point": point, "low:": ends[0], "high:": ends[1]})

    def _surface(
        self, center: Floats, axes: Floats, levels: int, replicates: int
    ) -> tuple[Surface, Floats, Floats]:
        """Simulate the means on the grid `center + axes @ z`, for z from -1 to 1, and fit them.

        The grid is first shrunk and moved to lie within the box, so its final center and axes are
        returned too. The simulations are split into two independent halves. Within a half, all
        points use the same random numbers.
        """
        low, high = self.problem.low, self.problem.high
        axes = axes * min(1, np.min((high - low) / 2 / np.abs(axes).sum(axis=1)))
        reach = np.abs(axes).sum(axis=1)
        center = np.clip(center, low + reach, np.maximum(high - reach, low + reach))
        grid = np.array(list(itertools.product(np.linspace(-1, 1, levels), repeat=len(center))))
        self.run.progress.stage(f"grid {len(self.trace) + 1}", 2 * len(grid))
        self.streams += 2
        sizes = np.ceil(self.counts).astype(np.int64) * -(-replicates // 2)
        means = [
            [self._simulate(center + axes @ z, sizes, self.streams - h) for z in grid]
            for h in (0, 1)
        ]
        return (
            Surface(
                grid, np.array(means), self.problem.observed, self.problem.cell_of, self.weights
            ),
            center,
            axes,
        )

    def practical(self, replicates: int, start: Floats | None = None) -> Outcome:
        """Search by fitting a quadratic to the simulated means on each of a sequence of grids.

        While the minimum is at a grid's edge, the next grid is centered on it. Otherwise the grid
        is also resized, and rotated onto the principal axes of the estimate's covariance. At each
        point, the last grid takes `replicates` simulations for each observation, and the others an
        eighth of that.
        """
        low, high = self.problem.low, self.problem.high
        center: Floats = (low + high) / 2
        axes: Floats = np.diag((high - low) / 2)
        if start is not None:
            center, axes = start, axes / 8
        last, walls = False, 0
        fault = "the grid did not settle. Use more simulations, or a smaller box"
        for iteration in range(MAX_ITERATIONS):
            whole = not iteration and start is None
            size = replicates if last else max(replicates // 8, 2)
            surface, center, axes = self._surface(
                center, axes, 5 if whole and len(low) < 4 else 3, size
            )
            if whole:
                # A quadratic would fit the whole box poorly, so take the best grid point instead.
                best, objective = surface.best_point()
                center, axes = center + axes @ best, axes / 2
                self._note(
                    "search", center, 2 * np.abs(axes).sum(axis=1), len(surface.grid), objective
                )
                continue
            z, objective = surface.minimum()
            point, reach = center + axes @ z, np.abs(axes).sum(axis=1)
            known = self.problem.covariances(point) if self.problem.covariances else None
            sandwich = surface.uncertainty(z, size, known)
            at_edge = np.abs(z).max() > 0.999
            pressed = (
                at_edge
                & (np.minimum(center - low, high - center) < 1.001 * reach)
                & (np.minimum(point - low, high - point) < 0.5 * reach)
            )
            walls = walls + 1 if pressed.any() else 0
            variances, turn = np.linalg.eigh(sandwich.covariance)
            noise = surface.slope_noise(z, turn) * size / replicates
            widths = np.maximum(REACH * np.sqrt(np.abs(variances)), np.sqrt(noise / SLOPE_NOISE))
            # A direction in which the means do not change is taken for unidentified only once the
            # grid spans most of the box. From then on the grid keeps its width in that direction.
            spans = np.max(2 * reach / (high - low)) > 0.66
            if spans:
                widths[np.square(sandwich.flat.T @ turn).sum(axis=0) > 0.5] = 1
            done = last and not at_edge and (spans or not sandwich.flat.size)
            self._note(
                "final" if done else "move" if at_edge else "refine",
                point,
                reach,
                len(surface.grid),
                objective,
            )
            if done or walls >= 4:
                edge = ", ".join(np.array(self.problem.names)[pressed])
                fault = (
                    f"the minimum is at the edge of the box, in {edge}. Widen the bounds"
                    if walls
                    else ""
                )
                break
            if not at_edge or walls:
                last = bool(widths.min() > 0.6) and not walls
                axes = axes @ turn * np.clip(widths, 0.4, 1.5)
            center = point
        flat = np.abs(axes @ sandwich.flat / (high - low)[:, None])
        unidentified = (flat > 0.2 * flat.max(axis=0, initial=0)).any(axis=1) & (not walls)
        covariance, errors = (
            axes @ sandwich.covariance @ axes.T,
            axes @ sandwich.simulation @ axes.T,
        )
        return Outcome(
            point,
            covariance,
            np.sqrt(np.diag(errors)),
            fault or None,
            unidentified,
            self.work,
            self.trace,
        )

    def paper(self, schedule: Schedule, replicates: int) -> Outcome:
        """Search by the algorithm in section 4 of Ensor and Glynn, with the box as their unit cube.

        The standard errors come from a run of `practical` that starts at the estimate. The
        difference between the two estimates is counted as Monte Carlo error. The outcome's `work`
        and `trace` leave out that run.
        """
        problem, size = self.problem, len(self.problem.names)
        counts, width, best = self.counts, problem.high - problem.low, np.zeros(size)
        weighted = self.weights[:, None] * problem.observed
        sums = np.array([np.bincount(problem.cell_of, column) for column in weighted.T]).T
        offsets = np.array(
            list(itertools.product(range(-schedule.side, schedule.side + 1), repeat=size))
        )
        for spacing, replications in schedule.stages():
            grid = best + spacing * offsets
            grid = grid[((grid > -1e-9) & (grid < 1 + 1e-9)).all(axis=1)]
            self.run.progress.stage(f"grid {len(self.trace) + 1} of {schedule.k}", len(grid))
            values = []
            for unit in grid:
                self.streams += 1
                means = self._simulate(
                    problem.low + width * unit, np.full(len(counts), replications), self.streams
                )
                values.append(np.sum(counts @ means**2 - 2 * (sums * means).sum(axis=0)))
            best = grid[np.argmin(values)]
            objective = (min(values) + np.sum(weighted * problem.observed)) / counts.sum()
            self._note(
                "refine",
                problem.low + width * best,
                width * spacing * schedule.side,
                len(grid),
                objective,
            )
        point, trace, work = problem.low + width * best, list(self.trace), self.work
        check = self.practical(replicates, point)
        gap = point - check.point
        covariance, errors = check.covariance + np.outer(gap, gap), np.hypot(gap, check.mc_se)
        return Outcome(point, covariance, errors, check.fault, check.unidentified, work, trace)


@dataclass(frozen=True)
class Schedule:
    """The k grids of Ensor and Glynn (section 4) for n observations.

    Their theorem 2 needs k * delta above 1/2.
    """

    n: int
    delta: float
    k: int

    @classmethod
    def of(cls, n: int, delta: float | None, k: int | None) -> Schedule:
        """Fill in whichever of `delta` and `k` is None, so that k * delta is just above 1/2.

        If both are, delta is the smallest that gives the grids two points on each side of their
        center.
        """
        if delta is None:
            delta = math.log(2) / (2 * math.log(max(n, 2))) if k is None else 0.505 / k
        return cls(n, delta, int(0.5 / delta) + 1 if k is None else k)

    def _power(self, exponent: float) -> int:
        return int(math.exp(min(exponent * self.delta * math.log(self.n), 200)) * (1 + 1e-12))

    @property
    def side(self) -> int:
        return self._power(2)

    def stages(self) -> list[tuple[float, int]]:
        """Each grid's spacing, and its simulations for each point and cell."""
        return [
            (self.n ** (-(i + 1) * self.delta), self._power(4 * (i + 2)))
            for i in range(1, self.k + 1)
        ]

    def cost(self, parameters: int, cells: int) -> int:
        """An upper bound on the number of observations that the k grids simulate."""
        return int((2 * self.side + 1) ** parameters) * cells * sum(m for _, m in self.stages())


def trace_frame(
    outcome: Outcome, names: tuple[str, ...], natural: Callable[[Floats], Floats]
) -> pd.DataFrame:
    """A row for each grid: what was done, the estimate, and how far the grid reached around it."""
    rows = []
    for row in outcome.trace:
        entry = {key: value for key, value in row.items() if key not in ("point", "low:", "high:")}
        for prefix in ("", "low:", "high:"):
            values = natural(row[prefix or "point"])
            entry |= {prefix + name: value for name, value in zip(names, values, strict=True)}
        rows.append(entry)
    return pd.DataFrame(rows, index=pd.RangeIndex(1, len(rows) + 1, name="grid"))
