"""Maximizes a function of parameters of which some, such as rates, cannot be negative.

Those are searched for on a log scale, where zero is infinitely far and the gradient vanishes near
it. So the boundary is judged on their own scale: a parameter is set to zero if that raises the
function, and it stays there only if the function falls when the parameter rises.

Each step maximizes a quadratic model within a box, a trust region, so that a flat direction cannot
throw the search far away. Steps are in *local* coordinates: logarithms of the nonnegative
parameters, and multiples of a unit for the others.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netdyn._utils.linalg import scales
from netdyn._utils.types import Flags, Floats
from netdyn.optimize.ascent import is_positive_definite, updated
from netdyn.optimize.flatness import flat_parameters

# The search ends when the quadratic model promises less than this gain.
_TOLERANCE = 1e-10
# Values that differ by less than this belong to the same maximum.
_SAME = 1e-6
# After a step that gains more than this, the curvature seen before it is out of date.
_FAR = 0.5
# No step moves a parameter by more than this many of its units, if it has a known unit.
_REACH = 3.0
# The most further searches, after one whose end is doubtful.
_RETRIES = 8


class Value(NamedTuple):
    """The function at `x`. `information` approximates minus its Hessian, and is not negative."""

    x: Floats
    value: float
    gradient: Floats
    information: Floats


@dataclass(frozen=True)
class Summit:
    """Where a search ended. `inverse` is a generalized inverse of minus the Hessian, on the
    parameters' own scale, so it is right for those that are identified even if others are not.
    """

    x: Floats
    value: float
    inverse: Floats
    boundary: Flags
    unidentified: Flags
    fault: str | None = None
    interrupted: bool = False

    @property
    def is_sound(self) -> bool:
        return not (self.fault or self.unidentified.any())

    @property
    def is_regular(self) -> bool:
        return self.is_sound and not self.boundary.any()


@dataclass
class Climber:
    """`function(x, informed)` gives None outside its domain. Unless `informed`, it may leave out
    the information, which is the outer product of the scores of `count` independent observations.
    With `count=None` it is a Gauss-Newton matrix, and serves as the Hessian.

    `units` has a change that matters for each parameter that may be negative, or NaN if none is
    known. `method` is one of `ascent.METHODS`.
    """

    function: Callable[[Floats, bool], Value | None]
    positive: Flags
    units: Floats
    method: str
    count: float | None
    best: Value | None = None

    def highest(
        self, usual: Floats, others: Sequence[Floats], level: Floats | None = None
    ) -> Summit | None:
        """The highest summit from a `usual` start and from `others`. None if no start has a value.

        A search can strand on a plateau, or at a lower maximum on the boundary. So if the best
        summit is not regular, further searches follow until some confirm it: from `level`, a start
        that takes no side; from the summit with its doubtful parameters at their usual values; and
        from points around `level`. Ctrl-C ends all with the best point so far.
        """
        self._reach = np.where(self.positive | np.isfinite(self.units), _REACH, np.inf)
        self._units = np.where(np.isfinite(self.units), self.units, np.maximum(np.abs(usual), 1))
        try:
            with np.errstate(all="ignore"):
                return self._highest(usual, others, usual if level is None else level)
        except KeyboardInterrupt:
            if self.best is None:
                raise
        return self._failure(self.best, "it was interrupted", interrupted=True)

    def _highest(self, usual: Floats, others: Sequence[Floats], level: Floats) -> Summit | None:
        found = None
        for start in (usual, *others):
            if point := self._feasible(start, usual):
                found = _better(self.climb(point), found)
        if found is None or found.is_regular:
            return found
        confirmations = 0
        for attempt in range(_RETRIES):
            # Factors from 1/10 to 10, spread evenly by the golden ratio's multiples.
            turns = (attempt * len(usual) + np.arange(len(usual))) * 0.618034 % 1
            start = np.where(self.positive, level * 100 ** (turns - 0.5), usual)
            if attempt < 2:
                doubtful = found.unidentified | found.boundary | bool(found.fault)
                start = np.where(doubtful, usual, found.x) if attempt else level
            if point := self._feasible(start, usual):
                before, other = found.value, self.climb(point)
                found = _better(found, other)
                same = abs(other.value - before) < 1e-4
                confirmations = confirmations + same if other.value < before + 1e-4 else 0
            if confirmations >= (1 if found.is_regular else 4 if found.is_sound else 3):
                break
        return found

    def _feasible(self, start: Floats, usual: Floats) -> Value | None:
        """Where the function underflows, move toward the usual start until it does not. If that
        is itself the start, lower the nonnegative parameters.
        """
        if start is usual:
            usual = np.where(self.positive, usual / 1e4, usual)
        for _ in range(12):
            if point := self._at(start):
                return point
            start = np.where(self.positive, np.sqrt(start) * np.sqrt(usual), (start + usual) / 2)
        return None

    def _at(self, x: Floats, informed: bool = True) -> Value | None:
        point = self.function(x, informed)
        if point is None or not np.isfinite(
            point.value + point.gradient.sum() + point.information.sum()
        ):
            return None
        if self.best is None or point.value > self.best.value:
            self.best = point
        return point

    def _scale(self, point: Value) -> Floats:
        """The derivative of each parameter in its local coordinate."""
        return np.where(self.positive, point.x, self._units)

    def _moved(
        self, point: Value, free: Flags, step: Floats, informed: bool = True
    ) -> Value | None:
        shift = np.zeros(len(free))
        shift[free] = step
        x = np.where(self.positive, point.x * np.exp(shift), point.x + shift * self._units)
        return self._at(x, informed)

    def _slope(self, point: Value, free: Flags) -> Floats:
        slope: Floats = (point.gradient * self._scale(point))[free]
        return slope

    def _information(self, point: Value) -> Floats:
        scale = self._scale(point)
        return point.information * scale * scale[:, None]

    def _curvature(self, point: Value, free: Flags) -> Floats:
        """Minus the Hessian, by differences of the gradient.

        They are one-sided unless the matrix is so near to singular that it needs central ones.
        """
        information = self._information(point)[free][:, free]
        if self.count is None:
            return information
        sizes = 1e-5 / np.maximum(np.sqrt(np.diag(information) / self.count), 1)
        slope, sides = self._slope(point, free), []
        for way in (1, -1):
            ends = (self._moved(point, free, way * step, False) for step in np.diag(sizes))
            falls = [slope - self._slope(end, free) if end else slope * np.nan for end in ends]
            sides.append(np.reshape(falls, information.shape) / (way * sizes[:, None]))
            # At the edge of the domain, a side may be missing.
            matrix: Floats = np.nansum(sides, axis=0) / np.maximum(
                np.isfinite(sides).sum(axis=0), 1
            )
            matrix, scale = (matrix + matrix.T) / 2, scales(matrix)
            is_whole = np.isfinite(sides[0]).all()
            if is_whole and is_positive_definite(matrix - 0.01 * np.diag(scale**2)):
                break
        return matrix

    def climb(self, point: Value) -> Summit:
        """One search. Whatever the method's own matrix says, only the Hessian can end it."""
        size, method = len(point.x), self.method
        # The outer product of a few scores is too poor a guide.
        by_hessian = method == "newton" or self.count is None or self.count < 3 * size
        limit = 50_000 if method == "steepest" else 300 + 10 * size
        matrix, hessian, radius, check, unchecked = None, None, 2.0, False, 0
        for _ in range(limit):
            if matrix is None or check:
                information = self._information(point)
                free = information.diagonal() > 1e-200
                matrix, slope = information[free][:, free], self._slope(point, free)
                if by_hessian or check:
                    hessian, check, unchecked = self._curvature(point, free), False, 0
                    matrix, radius = _made_positive(hessian), max(radius, 1.0)
                elif method == "bhhh2" and self.count:
                    matrix = _made_positive(matrix - np.outer(slope, slope) / self.count)
                elif method == "steepest":
                    matrix = np.eye(len(slope)) * matrix.diagonal().max(initial=0)
            box = np.minimum(radius, self._reach[free])
            step = _boxed_step(matrix, slope, box)
            promised = float(step @ (slope - matrix @ step / 2))
            if lowered := self._lowered(point, free, slope, step):
                point, matrix, hessian = lowered, None, None
                continue
            # A smaller gain would be lost in the rounding of the function's value.
            resolution = max(_TOLERANCE, 1e-14 * abs(point.value))
            if promised <= resolution:
                if raised := self._raised(point):
                    point, matrix, hessian, radius = raised, None, None, 2.0
                elif hessian is None:
                    check = True
                else:
                    return self._summit(point, free, hessian, resolution)
                continue
            trial = self._moved(point, free, step)
            if trial is None or trial.value <= point.value:
                radius = float(np.abs(step).max()) / 4
                continue
            trial, step, radius = self._extended(point, trial, free, step, promised, radius)
            gain, before, point = trial.value - point.value, slope, trial
            slope, unchecked = self._slope(point, free), unchecked + 1
            if hessian is not None and gain < 100 * resolution and np.abs(step).max() < 1e-4:
                continue  # So short a step leaves the Hessian as it is.
            hessian = None
            if by_hessian or gain > _FAR or method not in ("bfgs", "dfp"):
                matrix = None
            else:
                # The update of an inverse by one of these methods is that of a matrix by the other.
                matrix = updated(
                    matrix, before - slope, step, "dfp" if method == "bfgs" else "bfgs"
                )
            check = unchecked > 20 + 2 * size
        return self._failure(point, f"it did not settle in {limit:,} steps")

    def _extended(
        self, point: Value, trial: Value, free: Flags, step: Floats, promised: float, radius: float
    ) -> tuple[Value, Floats, float]:
        """Double a step that gains far more than was promised. Also returns the next radius."""
        ratio = (trial.value - point.value) / promised
        while ratio > 1.4 and (np.abs(step) <= self._reach[free] / 2).all():
            further = self._moved(point, free, 2 * step)
            if further is None or further.value <= trial.value:
                break
            trial, step = further, 2 * step
        length = float(np.abs(step).max())
        return trial, step, length / 2 if ratio < 0.1 else max(radius, 2 * length)

    def _lowered(self, point: Value, free: Flags, slope: Floats, step: Floats) -> Value | None:
        """The point with one parameter at zero, if one is sinking and that is no worse."""
        sinking = self.positive[free] & (slope < 0) & (slope > -0.01)
        if not sinking.any():
            return None
        sinking &= (step < -0.5) | (-slope > self._information(point).diagonal()[free] / 2)
        for k in np.flatnonzero(free)[sinking]:
            trial = self._at(np.where(np.arange(len(free)) == k, 0, point.x))
            if trial and trial.value >= point.value - 1e-14 * abs(point.value):
                return trial
        return None

    def _raised(self, point: Value) -> Value | None:
        """A higher point with one parameter raised, if it is at or near zero and should not be."""
        rises = point.gradient / point.information.diagonal()
        wanted = self.positive & (rises > point.x) & (rises * point.gradient > _SAME / 100)
        for k in np.flatnonzero(wanted):
            for halvings in range(0, 40, 2):
                x = point.x.copy()
                x[k] += rises[k] / 2**halvings
                if (trial := self._at(x)) and trial.value > point.value + _SAME / 1000:
                    return trial
        return None

    def _summit(self, point: Value, free: Flags, hessian: Floats, resolution: float) -> Summit:
        slope, scale = self._slope(point, free), self._scale(point)
        matrix = _made_positive(hessian)
        step = _boxed_step(matrix, slope, np.ones(len(slope)))
        if step @ (slope - matrix @ step / 2) > 1e6 * resolution:
            return self._failure(point, "no step along the gradient leads higher")

        def change(shift: Floats) -> float:
            end = self._moved(point, free, shift, False)
            return end.value - point.value if end else -np.inf

        boundary = self.positive & (point.x == 0)
        unidentified, inverse = ~free & ~boundary, np.zeros((len(free),) * 2)
        if free.any():
            local = np.where(self.positive, np.log(point.x), point.x / self._units)[free]
            unidentified[free] = flat_parameters(change, local, -hessian, precise=0.5)
            spread = np.outer(scales(hessian), scales(hessian))
            values, vectors = np.linalg.eigh(hessian / spread)
            kept = (vectors / np.where(values < 1e-8, np.inf, values)) @ vectors.T
            inverse[np.ix_(free, free)] = kept / spread * np.outer(scale[free], scale[free])
        return Summit(point.x, point.value, inverse, boundary, unidentified)

    def _failure(self, point: Value, reason: str, interrupted: bool = False) -> Summit:
        none, unknown = np.zeros(len(point.x), dtype=bool), np.full((len(point.x),) * 2, np.nan)
        fault = f"The search found no maximum: {reason}. The estimates are its best point so far."
        return Summit(point.x, point.value, unknown, none, none, fault, interrupted)


def _better(first: Summit, second: Summit | None) -> Summit:
    """The higher one. Of two that are as high, the sounder, or else the first."""
    if second is None:
        return first
    if abs(first.value - second.value) > max(_SAME, 1e-12 * abs(first.value)):
        return first if first.value > second.value else second
    return min(first, second, key=lambda each: (bool(each.fault), each.unidentified.sum()))


def _made_positive(matrix: Floats) -> Floats:
    """The matrix with its negative eigenvalues reversed, so that its steps lead uphill."""
    scale = scales(np.abs(matrix))
    scale = scale * scale[:, None]
    values, vectors = np.linalg.eigh(matrix / scale)
    positive: Floats = (vectors * np.abs(values)) @ vectors.T * scale
    return positive


def _boxed_step(matrix: Floats, slope: Floats, box: Floats) -> Floats:
    """A step within ±`box` that raises the quadratic model with this slope and minus this Hessian.

    It heads for the model's maximum. A coordinate that meets the box stays there, and the others
    head for their maximum given that.
    """
    scale = np.sqrt(np.maximum(matrix.diagonal(), 1e-250))
    matrix = matrix / scale / scale[:, None] + 1e-11 * np.eye(len(slope))
    slope, box = slope / scale, box * scale
    way = np.linalg.solve(matrix, slope)
    step, inside = np.zeros(len(slope)), np.ones(len(slope), dtype=bool)
    while (np.abs(step + way) > box)[inside].any():
        room = np.where(inside & (way != 0), (np.copysign(box, way) - step) / way, np.inf)
        k = np.argmin(room)
        step, inside[k], way = step + room[k] * way, False, np.zeros(len(slope))
        way[inside] = np.linalg.solve(matrix[inside][:, inside], (slope - matrix @ step)[inside])
    result: Floats = (step + way) / scale
    return result
