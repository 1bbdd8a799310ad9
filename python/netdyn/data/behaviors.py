"""Behaviors that evolve with a network, with RSiena's rules for missing values."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from netdyn._utils.messages import show
from netdyn._utils.types import Flags, Floats
from netdyn.data.labels import Labels
from netdyn.data.matrix import as_floats
from netdyn.errors import InputError

MAX_RANGE = 1000
_LARGEST = 1e9
# A continuous behavior that varies by less than this share of its size loses too many digits in
# its statistics; and one whose range is below it in absolute terms, in single precision.
_FINEST = 1e-6


@dataclass(frozen=True)
class BehaviorPeriod:
    """One period of a behavior. Levels count from the lowest value observed, but those of a
    continuous behavior are its values."""

    start: NDArray[Any]
    end: NDArray[Any]
    missing_at_start: Flags
    missing_at_end: Flags
    missing: Flags  # at either end
    may_rise: bool
    may_fall: bool

    @property
    def moves(self) -> NDArray[Any]:
        """The changes of the actors who are observed at both ends."""
        moves: NDArray[Any] = (self.end - self.start)[~self.missing]
        return moves

    @property
    def changes(self) -> float:
        """The sum of the absolute changes, which is an int unless the behavior is continuous."""
        total: float = np.abs(self.moves).sum().item()
        return total


@dataclass(frozen=True)
class ObservedBehavior:
    """`values` is actors x waves, with NaN for missing."""

    values: Floats
    keep_monotone: bool
    continuous: bool = False

    @cached_property
    def lowest(self) -> int:
        """The value at level 0."""
        return 0 if self.continuous else int(np.nanmin(self.values))

    @cached_property
    def range(self) -> float:
        extent = np.nanmax(self.values) - np.nanmin(self.values)
        return float(extent) if self.continuous else int(extent)

    @cached_property
    def levels(self) -> NDArray[Any]:
        """A missing value is the last one observed, else the next, else the wave's mode; or, if the
        behavior is continuous, its median."""
        table = pd.DataFrame(self.values - self.lowest)
        typical = table.median() if self.continuous else table.mode().iloc[0]
        filled = table.ffill(axis=1).bfill(axis=1).fillna(typical)
        return filled.to_numpy(dtype=float if self.continuous else np.int32)

    def period(self, first: int) -> BehaviorPeriod:
        """The period from one wave to the next."""
        last = first + 1
        moves = self.values[:, last] - self.values[:, first]
        rises, falls = bool((moves > 0).any()), bool((moves < 0).any())
        free = self.continuous or not self.keep_monotone or not (rises or falls)
        return BehaviorPeriod(
            start=self.levels[:, first],
            end=self.levels[:, last],
            missing_at_start=np.isnan(self.values[:, first]),
            missing_at_end=np.isnan(self.values[:, last]),
            missing=np.isnan(moves),
            may_rise=free or rises,
            may_fall=free or falls,
        )


def as_behavior(
    table: pd.DataFrame,
    actors: Labels,
    waves: int,
    where: str,
    *,
    keep_monotone: bool,
    continuous: bool,
) -> ObservedBehavior:
    if table.shape[1] != waves:
        raise InputError(
            f"{where} has shape {table.shape}, but the expected shape is {(len(actors), waves)}: "
            "a row for each actor, and a column for each wave."
        )
    values = as_floats(table.to_numpy(), where)
    known = ~np.isnan(values)
    is_whole = continuous | (values == np.round(values))
    if (wrong := known & ~(is_whole & (np.abs(values) < _LARGEST))).any():
        actor, wave = np.argwhere(wrong)[0]
        advice = (
            f"A continuous behavior must be below {_LARGEST:g} in size: use a larger unit, and "
            "NaN for missing."
            if continuous
            else "A behavior is in whole numbers: round it, group it into categories, or write "
            "Behavior(values, continuous=True)."
        )
        raise InputError(
            f"{where} is {values[actor, wave]:g} for actor {show(actors[actor])} at wave "
            f"{wave + 1}. {advice}"
        )
    if not known.any(axis=0).all():
        wave = int(np.argmin(known.any(axis=0))) + 1
        raise InputError(
            f"{where} is missing for every actor at wave {wave}. Drop it, or the wave."
        )
    behavior = ObservedBehavior(values, keep_monotone, continuous)
    if not behavior.range:
        raise InputError(f"{where} is constant, so there is nothing to model. Drop it.")
    if continuous and behavior.range < _FINEST * max(np.nanmax(np.abs(values)), 1):
        raise InputError(
            f"{where} varies by only {behavior.range:g}, around {np.nanmean(values):g}. Subtract "
            "its mean, and divide by its standard deviation."
        )
    if not continuous and behavior.range > MAX_RANGE:
        raise InputError(
            f"{where} runs from {behavior.lowest} to {behavior.lowest + behavior.range}, and "
            f"changes by one at a time; the range may be at most {MAX_RANGE}. Use NaN for missing, "
            "group it, or write Behavior(values, continuous=True)."
        )
    return behavior
