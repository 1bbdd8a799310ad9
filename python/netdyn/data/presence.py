"""Actors who join and leave, after Huisman and Snijders (2003). Wave 1 is time 1."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from netdyn._utils.messages import show
from netdyn._utils.types import Flags, Floats, Ints
from netdyn.data.identity import Actors
from netdyn.data.labels import as_labels, is_numbering
from netdyn.data.network_periods import FilledWave, carried_forward
from netdyn.data.wave import Wave
from netdyn.errors import InputError


@dataclass(frozen=True)
class Presence:
    """Disjoint intervals, each with its actor. Both ends count as present."""

    n: int
    actors: Ints
    intervals: Floats

    def _among(self, chosen: Flags) -> Flags:
        return np.bincount(self.actors[chosen], minlength=self.n) > 0

    def at(self, time: float) -> Flags:
        return self._among((self.intervals[:, 0] <= time) & (time <= self.intervals[:, 1]))

    def just_after(self, time: float) -> Flags:
        return self._among((self.intervals[:, 0] <= time) & (time < self.intervals[:, 1]))

    def composition_changes(self, time: float) -> list[tuple[float, int, bool]]:
        """Who joins or leaves in the period that starts at `time`: each as (how long after the
        start, the actor, whether it joins), in order of time.
        """
        after = self.intervals - time
        inside = (after > 0) & (after < 1) & (after[:, :1] < after[:, 1:])
        return sorted(
            (float(after[row, side]), int(self.actors[row]), not side)
            for row, side in np.argwhere(inside)
        )

    def filled(self, waves: Sequence[Wave]) -> tuple[Wave, ...]:
        """A missing tie of an absent actor counts as observed, at its last value or else 0. As in
        RSiena, one in a two-mode network stays missing."""
        return tuple(waves) if waves[0].second_mode else tuple(self._one_mode(waves))

    def _one_mode(self, waves: Sequence[Wave]) -> Iterator[Wave]:
        last = replace(waves[0], ties=waves[0].ties[:0], structural=waves[0].ties[:0])
        for time, wave in enumerate(waves, 1):
            present = self.at(time)
            stays = present[wave.missing // self.n] & present[wave.missing % self.n]
            carried = carried_forward(last, wave)
            filled = wave.missing[~stays]
            structural = np.setdiff1d(carried.structural, filled)
            last = FilledWave(self.n, carried.ties, wave.missing[stays], structural, filled=filled)
            yield last


def as_presence(source: Any, actors: Actors, waves: int) -> Presence | None:
    """None if all actors are present throughout."""
    if source is None:
        return None
    if isinstance(source, Mapping) or (
        isinstance(source, pd.Series) and not is_numbering(source.index)
    ):
        given, each = dict(source.items()), [(1, waves)] * len(actors)
        places = actors.positions(as_labels(given), "presence", complete=False)
        for place, intervals in zip(places, given.values(), strict=True):
            each[place] = intervals
    else:
        source = source.to_numpy() if isinstance(source, pd.DataFrame) else source
        each = list(source) if isinstance(source, Iterable) else []
        actors.by_position("presence", each)
    if len(each) != len(actors):
        raise InputError(
            f"presence needs a list of intervals (from, to) for each of {len(actors)} actors, but "
            f"has {len(each)}. A dictionary may name only those who join or leave."
        )
    rows = [
        (actor, *interval)
        for actor, intervals in enumerate(each)
        for interval in _merged(intervals, waves, actors.labels[actor])
    ]
    table = np.reshape(rows, (-1, 3))
    if len(table) == len(actors) and (table[:, 1:] == (1, waves)).all():
        return None
    return Presence(len(actors), table[:, 0].astype(np.int64), table[:, 1:])


def _merged(intervals: Any, waves: int, label: object) -> list[list[float]]:
    try:
        pairs = sorted(np.asarray(intervals, dtype=float).reshape(-1, 2).tolist())
        valid = all(1 <= first <= last <= waves for first, last in pairs)
    except (TypeError, ValueError):
        valid = False
    if not valid:
        raise InputError(
            f"The presence of actor {show(label)} is {show(intervals)}. It must be intervals "
            f"(from, to) with 1 <= from <= to <= {waves}: wave 1 is time 1."
        )
    merged: list[list[float]] = []
    for first, last in pairs:
        if merged and first <= merged[-1][1]:
            merged[-1][1] = max(merged[-1][1], last)
        else:
            merged.append([first, last])
    return merged
