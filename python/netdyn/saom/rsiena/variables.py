"""The forms of a panel's variables that only RSiena's objects give."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from netdyn._utils.types import Flags, Floats, Ints
from netdyn.data.behaviors import ObservedBehavior
from netdyn.data.covariates import Covariate
from netdyn.data.network_periods import FilledWave, carried_forward
from netdyn.data.presence import Presence
from netdyn.data.wave import Wave

_T = TypeVar("_T")


def recast(thing: Any, into: type[_T], **more: Any) -> _T:
    """One of the classes here from its base class, or the reverse."""
    names = {each.name for each in fields(thing)} & {each.name for each in fields(into)}  # type: ignore[arg-type]
    return into(**{name: getattr(thing, name) for name in names}, **more)


@dataclass(frozen=True, kw_only=True)
class ImputedCovariate(Covariate):
    """In choices, a missing value is the user's own stand-in. It stays out of the statistics."""

    stand_ins: Floats

    def imputed(self, period: int, mean: float) -> Floats:
        values, own = self.at(period), self.stand_ins[:, period % self.values.shape[1]]
        return np.where(np.isnan(values), own, values) - (mean if self.centered else 0)


@dataclass(frozen=True, kw_only=True)
class ImputedBehavior(ObservedBehavior):
    """A missing value starts a period at the user's own stand-in."""

    stand_ins: Floats

    @cached_property
    def levels(self) -> NDArray[Any]:
        if self.continuous:
            return np.where(np.isnan(self.values), self.stand_ins, self.values)
        values = np.where(np.isnan(self.values), np.round(self.stand_ins), self.values)
        return (values - self.lowest).astype(np.int32)

    def keeps_to_its_range(self) -> bool:
        used = np.round(self.stand_ins[np.isnan(self.values)]) - self.lowest
        return self.continuous or bool(((used >= 0) & (used <= self.range)).all())


@dataclass(frozen=True, kw_only=True)
class CompositionChange(Presence):
    """Presence with one of the options of `sienaCompositionChange`, for the ties of the absent.

    ======  ===================  ===================  ===================
    option  before joining       between two spells   after leaving
    ======  ===================  ===================  ===================
    1       0                    the last value       the last value
    2       0                    the last value       missing
    3       missing              missing              missing
    ======  ===================  ===================  ===================

    "Missing" holds for all of the actor's ties. The values are for the pairs in which the absent
    actor's own tie is missing, and go for both ties of such a pair.
    """

    option: int

    def _one_mode(self, waves: Sequence[Wave]) -> Iterator[Wave]:
        there = np.array([self.at(time) for time in range(1, len(waves) + 1)])
        seen = last = replace(waves[0], ties=waves[0].ties[:0], structural=waves[0].ties[:0])
        for k, wave in enumerate(waves):
            seen = carried_forward(seen, wave)
            absent, joined = ~there[k], there[:k].any(axis=0)
            left = absent & joined & ~there[k:].any(axis=0)
            blank = absent if self.option == 3 else left & (self.option == 2)
            filled = _pairs_of(absent & ~blank, wave)
            lasting = np.setdiff1d(filled, _pairs_of(absent & ~blank & ~joined, wave))
            ties, structural = (
                np.union1d(np.setdiff1d(now, filled), np.intersect1d(before, lasting))
                for now, before in ((seen.ties, last.ties), (seen.structural, last.structural))
            )
            missing = np.union1d(np.setdiff1d(wave.missing, filled), _all_ties_of(blank, wave))
            last = FilledWave(self.n, ties, missing, structural, filled=filled)
            yield last

    def replaced(self, waves: Sequence[Wave]) -> int:
        """How many observed tie variables are given another value."""
        return sum(
            len(np.setdiff1d(np.setxor1d(given.ties, used.ties), given.missing))
            for given, used in zip(waves, self.filled(waves), strict=True)
        )


def _pairs_of(actors: Flags, wave: Wave) -> Ints:
    """These actors' missing ties, and the reverse ones."""
    sent = wave.missing[actors[wave.missing // wave.n]]
    return np.union1d(sent, wave.mirror(sent))


def _all_ties_of(actors: Flags, wave: Wave) -> Ints:
    sent = np.add.outer(np.flatnonzero(actors) * wave.n, np.arange(wave.n)).ravel()
    sent = sent[sent // wave.n != sent % wave.n]
    return np.union1d(sent, wave.mirror(sent))
