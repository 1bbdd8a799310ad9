"""Hands intervals to the core, which multiplies out their transition probabilities."""

from __future__ import annotations

from dataclasses import dataclass, fields, replace
from typing import Any, Self

import numpy as np

from netdyn._core import Histories as CoreHistories
from netdyn._runtime.run import Run
from netdyn._utils.types import Flags, Floats, Ints
from netdyn.ctmc.covariates import distinct
from netdyn.ctmc.families import Family
from netdyn.ctmc.observations import Kind


@dataclass(frozen=True)
class Steps:
    """Intervals, with the codes of `records.Records` before and after each.

    One that `opens` begins a history, and gives it its first code and its weight.
    """

    opens: Flags
    before: Ints
    after: Ints
    begins: Floats
    ends: Floats
    kinds: Ints
    groups: Ints
    weights: Floats

    @classmethod
    def snapshots(
        cls, before: Ints, after: Ints, begins: Floats, ends: Floats, groups: Ints
    ) -> Self:
        """Each is a history by itself."""
        ones = np.ones(len(before))
        return cls(ones > 0, before, after, begins, ends, 0 * groups, groups, ones)

    def __getitem__(self, chosen: Any) -> Self:
        return type(self)(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def merged(self, family: Family) -> tuple[Self, Ints, Ints]:
        """Keep one of the histories of one interval that are alike, with the sum of their weights.

        Also returns the positions of the intervals that are kept, and for all which stands for it.
        """
        count = len(self.opens)
        apart = np.where(self.opens & np.append(self.opens[1:], True), 0, np.arange(1, count + 1))
        times = [self.begins, self.ends] if family.breaks else [self.ends - self.begins]
        columns = [self.before, self.after, self.kinds, self.groups, apart, *times]
        kept, like = distinct(columns, count)
        return (
            replace(self[kept], weights=np.bincount(like, self.weights).astype(float)),
            kept,
            like,
        )


class Histories:
    """Each interval is split at the family's breaks, with the code `passing` there.

    `design` then has columns for the periods, and `groups` has its row for each piece.
    """

    def __init__(self, family: Family, steps: Steps, design: Floats, passing: int) -> None:
        self._family, heads = family, np.flatnonzero(steps.opens)
        groups, kinds, codes = steps.groups, steps.kinds, steps.after
        durations, starts = steps.ends - steps.begins, heads
        if family.breaks:
            edges = np.array([-np.inf, *family.breaks, np.inf])
            first = np.searchsorted(edges, steps.begins, "right") - 1
            counts = np.maximum(np.searchsorted(edges, steps.ends, "left") - first, 1)
            offsets, whole = np.cumsum(counts) - counts, np.repeat(np.arange(len(counts)), counts)
            ranks = np.arange(len(whole)) - offsets[whole]
            periods, is_last = first[whole] + ranks, ranks == counts[whole] - 1
            durations = np.minimum(steps.ends[whole], edges[periods + 1])
            durations -= np.maximum(steps.begins[whole], edges[periods])
            earlier = np.where(kinds == Kind.EXACT.value, Kind.STAY.value, Kind.SNAPSHOT.value)
            kinds = np.where(is_last, kinds[whole], earlier[whole])
            codes, starts = np.where(is_last, codes[whole], passing), offsets[heads]
            design, groups = family.with_periods(design, groups[whole], periods)
        self.design, self.groups, self.weights = design, groups, steps.weights[heads]
        lengths = np.append(starts[1:], len(groups)) - starts
        self._core = CoreHistories(
            len(family.states),
            np.column_stack([steps.before[heads], lengths]).astype(np.uint32),
            self.weights,
            np.column_stack([groups, kinds, codes]).astype(np.uint32),
            durations,
            design,
        )

    def evaluate(
        self,
        output: str,
        theta: Floats,
        centers: Floats,
        records: tuple[Floats, Floats],
        run: Run,
    ) -> Floats:
        """See `Output` in the core's `histories.rs`. The rates are those at the `centers`."""
        law = (*self._family.rates(theta, centers), *records)
        found = self._core.evaluate(law, output, run.threads_for(len(self.groups)))
        return found.reshape(len(self.weights), -1) if output in ("each", "ends") else found
