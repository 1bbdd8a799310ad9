"""Signs that a table of visits means something other than what it is taken for."""

from __future__ import annotations

import re
from collections.abc import Hashable, Sequence

import numpy as np
import pandas as pd

from netdyn._utils.messages import show
from netdyn._utils.types import Floats, Ints

_LIKE_A_SUBJECT = re.compile(
    r"[ps]?id|(u?subj(ect)?|pat(ient)?|pt|person|participant|respondent|individual|case|unit|actor"
    r"|pupil|student|child|animal)s?(id|no|nr|num|number|code|name)?"
)


def likely_subject(
    frame: pd.DataFrame, time: Hashable, states: Sequence[Hashable], clock: Floats
) -> tuple[Hashable, str] | None:
    """The column that most looks like the subjects', if any does, with the reason."""
    kinds = frame.groupby(list(states), sort=False, observed=True).ngroup()
    state: Ints = np.asarray(kinds, dtype=np.int64)
    moment, found = np.unique(clock, return_inverse=True)[1], []
    for name, column in frame.loc[:, ~frame.columns.duplicated(keep=False)].items():
        if name == time or name in states:
            continue
        try:
            who, labels = pd.factorize(column)
        except TypeError:  # Its cells are lists, or the like.
            continue
        known = who >= 0
        sizes = np.bincount(who[known])
        if len(labels) < 2 or sizes.max() < 2:
            continue
        named = bool(_LIKE_A_SUBJECT.fullmatch(re.sub(r"[\W_]", "", str(name).lower())))
        # A measurement also tells rows apart, but leaves most of them alone in their group.
        groups_rows = 2 * sizes[sizes > 1].sum() > len(frame)
        sign = _sign(who[known], moment[known], state[known]) if groups_rows else ""
        if sign or named:
            visits = len(np.unique(who * len(frame) + moment))
            rank = (named, bool(sign), visits, -np.count_nonzero(np.diff(who)), -len(labels))
            found.append((rank, name, sign or f"it has such a name, and {len(labels):,} values"))
    return max(found, key=lambda each: each[0])[1:] if found else None


def _sign(who: Ints, moment: Ints, state: Ints) -> str:
    """What shows that these groups of rows are series of their own, if anything does."""
    order = np.lexsort((moment, who))
    within = np.diff(who[order]) == 0
    repeats, stays = (within & (np.diff(each[order]) == 0) for each in (moment, state))
    # Some rows may have been entered twice, and a few wrongly.
    between = len(moment) - np.count_nonzero(np.bincount(moment)) - repeats.sum()
    if between > repeats.sum() + 10 * np.sum(repeats & ~stays):
        return "times repeat between its groups of rows"
    steps = np.diff(moment[np.argsort(who, kind="stable")])[within]
    overall = np.diff(moment)
    if any((way * steps >= 0).all() and (way * overall < 0).any() for way in (1, -1)):
        return "the times are in order within its groups of rows, but not overall"
    # A state lasts from one visit of a subject to the next. The groups of a covariate can also
    # agree in their states, but no more than neighbors in time do, or any two rows of a group.
    sizes, kinds = np.bincount(who), state.max() + 1
    cells, counts = np.unique(who * kinds + state, return_counts=True)
    by_group = np.sum(counts * (counts - 1) / sizes[cells // kinds])
    by_time = within.sum() * np.mean(np.diff(state[np.argsort(moment, kind="stable")]) == 0)
    if stays.sum() > max(by_group, by_time) + 2 * np.sqrt(within.sum()):
        return "states last longer within its groups of rows than overall"
    return ""


def subject_advice(name: Hashable, reason: str) -> str:
    return (
        f"All rows are taken as one series, but the column {show(name)} looks like the subjects': "
        f"{reason}. If it is, give subject={show(name)}."
    )
