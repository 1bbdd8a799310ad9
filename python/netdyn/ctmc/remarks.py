"""What a user should know about how a model meets a data set."""

from __future__ import annotations

import numpy as np

from netdyn._utils.messages import listing, show
from netdyn._utils.types import Flags, Floats
from netdyn.ctmc.covariates import column_names
from netdyn.ctmc.families import Family
from netdyn.ctmc.observations import Intervals, Kind
from netdyn.ctmc.records import Records, absorbing_states, default_first_state
from netdyn.data.labels import as_labels
from netdyn.errors import InputError


def require_varying(family: Family, data: Intervals) -> None:
    """Refuse a covariate or a period whose effect there is nothing to fit by."""
    spans = iter(np.ptp(data.design, axis=0))
    for name in family.covariates:
        if not sum(next(spans) for _ in column_names(name, data.levels)):
            raise InputError(f"The covariate {show(name)} is constant, so it has no effect to fit.")
    edges = [-np.inf, *family.breaks, np.inf]
    for low, high in zip(edges, edges[1:] if family.breaks else (), strict=False):
        if not ((data.begins < high) & (data.ends > low)).any():
            raise InputError(
                f"No subject is followed between the times {low:g} and {high:g}. The visits are "
                f"from {data.begins.min():g} to {data.ends.max():g}: change the breaks."
            )


def about(
    family: Family, data: Intervals, records: Records, theta: Floats, method: str
) -> tuple[tuple[str, ...], tuple[str, ...]]:
    """Warnings about a fit's assumptions, and further lines for its summary."""
    doubts, lines, size = list[str](), list[str](), len(family.states)
    before, after = records.recorded
    absorbing, censored = absorbing_states(family, theta), data.source._censored
    # A censored code is absorbing if all of its states are, as for a death of unknown cause.
    of_sets = [absorbing[family.codes(as_labels(each))].all() for each in censored.values()]
    absorbing = np.append(absorbing, np.array(of_sets, dtype=bool))
    snapshots = after[(data.kinds == Kind.SNAPSHOT.value) & ~absorbing[before]]
    seen = absorbing & (np.bincount(snapshots, minlength=len(absorbing)) > 0)
    if seen.any():
        codes = [code for code, is_seen in zip(censored, seen[size:], strict=True) if is_seen]
        states = listing([*family.states[seen[:size]].tolist(), *codes])
        advice = "add it to exact_entry" if data.source._entered else f"give exact_entry=[{states}]"
        lines.append(
            f"Entry into the absorbing state {states} is fitted as a snapshot. If its time is "
            f"exact, as a death's is, {advice} with the data"
            + ("." if method == "ml" else ", and use method='ml'.")
        )
    if seen.any() and family.breaks:
        lines.append(
            "With alive_at_breaks, nobody is taken to be absorbed before a break, which biases the "
            "rates."
            if family.alive_at_breaks
            else "It may have been entered before a break. msm 1.7 assumes that it was not, and so "
            "gives another fit, which alive_at_breaks=True reproduces."
        )
    if family.errors and not family.first_states:
        first = default_first_state(family)
        unknown = data.opens & (records.codes[0] >= size)
        if others := int(np.sum(unknown & (before != first) & (before < size))):
            doubts.append(
                f"A subject whose first state is not known is taken to begin in state "
                f"{show(family.states[first])}, yet {others:,} are first recorded in another. If "
                "that may be their true state, give the model initial=, or the data known=."
            )
        elif unknown.any():
            lines.append(f"All begin in state {show(family.states[first])}; see initial=.")
    if not records.are_states and (
        vague := int(np.sum((data.kinds == Kind.EXACT.value) & _may_stay_or_jump(records, theta)))
    ):
        doubts.append(
            f"{vague:,} rows at exact times may or may not be jumps, since their state or the one "
            "before is uncertain. The likelihood adds a probability to a density there, so the fit "
            "depends on the unit of time. Make such rows snapshots, with a column for continuous."
        )
    if data.source._known.any() and not family.errors:
        lines.append("The model has no misclassification, so every state counts as known.")
    return tuple(doubts), tuple(lines)


def _may_stay_or_jump(records: Records, theta: Floats) -> Flags:
    """Whether the states that an interval's two records allow are neither one nor disjoint."""
    (first, last), (before, after) = zip(
        *(np.unique(codes, return_inverse=True) for codes in records.codes), strict=True
    )
    start, end = (records.chances(theta, codes) > 0 for codes in (first, last))
    several = (start.sum(axis=1)[:, None] > 1) | (end.sum(axis=1) > 1)
    found: Flags = ((start @ end.T) & several)[before, after]
    return found
