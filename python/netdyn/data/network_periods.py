"""RSiena's rules for missing and structural ties, applied to each pair of consecutive waves."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import accumulate, pairwise

import numpy as np
import pandas as pd

from netdyn._utils.types import Ints
from netdyn.data.wave import Wave


@dataclass(frozen=True, kw_only=True)
class FilledWave(Wave):
    """A wave after the rules for joiners and leavers. Its missing tie variables have their values
    already."""

    filled: Ints  # count as observed, though they were not


@dataclass(frozen=True)
class NetworkPeriod:
    """One period of a network.

    The arrays are sets of tie variables, as in `Wave`. The counts are over the tie variables that
    are observed, and not structural, at both ends.
    """

    n: int
    start: Ints  # a missing tie has its last observed value, or else 0
    end: Ints  # a tie that is structural at the start keeps its value
    frozen: Ints  # structural at the start
    missing: Ints  # at either end
    missing_at_start: Ints
    missing_at_end: Ints
    # Given their structural values before statistics are taken, even if missing at the other end.
    forced_absent: Ints
    forced_present: Ints
    uncounted: Ints  # changes that are no part of the distance
    created: int
    dissolved: int
    kept: int
    stayed_absent: int
    may_create: bool
    may_dissolve: bool

    @property
    def changes(self) -> int:
        return self.created + self.dissolved

    @property
    def jaccard(self) -> float:
        """The share of ties present at both ends among those present at either."""
        return self.kept / (self.kept + self.changes) if self.kept + self.changes else np.nan


def network_periods(waves: Sequence[Wave], keep_monotone: bool) -> list[NetworkPeriod]:
    periods = []
    for first, last in pairwise(accumulate(waves, carried_forward)):
        missing = _union(first.missing, last.missing)
        forced = _minus(last.structural, first.structural)
        held = _both(first.ties, first.structural)
        uncounted = _union(missing, forced)
        unseen = _union(uncounted, first.structural)
        before, after = _minus(first.ties, unseen), _minus(last.ties, unseen)
        kept = len(_both(before, after))
        created, dissolved = len(after) - kept, len(before) - kept
        # Only what was really observed says whether the period goes one way.
        filled = _union(_filled(first), _filled(last))
        rises, falls = (
            len(_minus(_minus(a, b), filled)) > 0 for a, b in ((after, before), (before, after))
        )
        free = not keep_monotone or not (rises or falls)
        periods.append(
            NetworkPeriod(
                n=first.n,
                start=first.ties,
                end=_union(_minus(last.ties, first.structural), held),
                frozen=first.structural,
                missing=missing,
                missing_at_start=first.missing,
                missing_at_end=last.missing,
                forced_absent=_minus(forced, last.ties),
                forced_present=_union(_both(forced, last.ties), _both(held, missing)),
                uncounted=uncounted,
                created=created,
                dissolved=dissolved,
                kept=kept,
                stayed_absent=first.pairs - len(unseen) - kept - created - dissolved,
                may_create=free or rises,
                may_dissolve=free or falls,
            )
        )
    return periods


def carried_forward(earlier: Wave, wave: Wave) -> Wave:
    """A missing tie variable takes its last value, and stays structural if it was."""
    if isinstance(wave, FilledWave):
        return wave
    ties = _union(wave.ties, _both(earlier.ties, wave.missing))
    structural = _union(wave.structural, _both(earlier.structural, wave.missing))
    return replace(wave, ties=ties, structural=structural)


def _filled(wave: Wave) -> Ints:
    return wave.filled if isinstance(wave, FilledWave) else wave.ties[:0]


def _union(a: Ints, b: Ints) -> Ints:
    return np.sort(np.concatenate([a, _minus(b, a)]))


def _minus(a: Ints, b: Ints) -> Ints:
    return np.setdiff1d(a, b, assume_unique=True)


def _both(a: Ints, b: Ints) -> Ints:
    return np.intersect1d(a, b, assume_unique=True)


def new_values(toggled: Ints, start: Ints) -> Ints:
    """For a sequence of toggles from the ties `start`, the value that each gives its tie."""
    earlier = pd.Series(toggled).groupby(toggled).cumcount().to_numpy()
    return np.where((earlier + np.isin(toggled, start)) % 2, 0, 1)
