"""States recorded at visits, as intervals between consecutive visits."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

import numpy as np
import pandas as pd

from netdyn._utils.checks import finite_array, flag
from netdyn._utils.messages import listing, show, suggestion, warn
from netdyn._utils.types import Flags, Floats, Ints
from netdyn.ctmc.covariates import Levels, categories_of, distinct, encoded, in_days
from netdyn.ctmc.doubts import likely_subject, subject_advice
from netdyn.data.labels import as_labels, find
from netdyn.data.matrix import as_floats
from netdyn.errors import DataWarning, InputError


class Kind(IntEnum):
    """What is known of the path during an interval. The core has the same numbers."""

    SNAPSHOT = 0  # nothing
    ENTRY = 1  # it ends with a jump, from a state that is not known
    EXACT = 2  # it has no jump, except perhaps one at the end
    STAY = 3  # it has no jump


@dataclass(frozen=True)
class Intervals:
    """The intervals between consecutive visits, in order of subject and time.

    `first` and `last` are the positions of their visits in the arrays of `source`. States keep the
    data's labels. `groups` has the row of `design` that holds an interval's covariates.
    """

    source: Observations
    first: Ints
    last: Ints
    before: Any
    after: Any
    begins: Floats
    ends: Floats
    kinds: Ints
    weights: Floats
    groups: Ints
    design: Floats  # groups x columns
    levels: Levels
    dropped: dict[str, int]

    @property
    def durations(self) -> Floats:
        return self.ends - self.begins

    @property
    def opens(self) -> Flags:
        """Whether an interval does not begin at the end of the one before."""
        return np.append(True, self.first[1:] != self.last[:-1])


class Observations:
    """The states of one long series, or of many subjects, at a set of visits.

    The visits may be at any times, and the rows in any order. Rows that cannot be used are left
    out, and counted in `dropped`. Unless an option says otherwise, a row is a snapshot: the state
    at that time, with nothing known of the path since the row before.

    Parameters
    ----------
    frame : pandas.DataFrame
        A row for each visit. Other columns may serve as covariates, whose values hold from a visit
        to the next.
    subject : label or False, optional
        The column of the subjects. Without it, all rows are one series. False says that they are
        meant to be.
    time : label, default "time"
        The column of the times: numbers; or durations or dates, which are counted in days, the
        dates from the earliest.
    state : label or list of labels, default "state"
        The column of the states. For a model from a simulator, it may be a list of columns.
    continuous : bool or label, default False
        Whether every jump is a row, at its exact time. A row that repeats the state then ends a
        wait without a jump. Or a column that is true in the rows that end such a wait, while the
        others are snapshots. It takes precedence over `exact_entry`.
    exact_entry : list of states, or label, optional
        The states, such as death, whose row has the exact time of entry, while the state just
        before is unknown. Codes from `censored` may be among them. Or a column that is true in
        such rows.
    censored : dict, optional
        Codes in the column of states that each stand for a set of states, as in `{99: [1, 2, 3]}`
        for alive in an unknown state.
    known : label, optional
        For a model with misclassification, a column that is true where the state is the true one.
    weights : label, optional
        A column with the weight of each subject, which counts as that many subjects.

    Warns
    -----
    DataWarning
        If `subject` is not given, but a column looks like the subjects', by its values or its name.

    Examples
    --------
    The pupils' drinking at three waves, as a row for each pupil and wave:

    >>> import pandas as pd
    >>> from netdyn import ctmc
    >>> visits = pd.wide_to_long(pd.read_csv("pupils.csv"), "drink", i="id", j="wave").reset_index()
    >>> data = ctmc.Observations(visits, subject="id", time="wave", state="drink")
    >>> data.n_intervals, data.dropped
    (120, {})
    """

    def __init__(
        self,
        frame: pd.DataFrame,
        *,
        subject: Hashable | None = None,
        time: Hashable = "time",
        state: Hashable | list[Hashable] = "state",
        continuous: bool | Hashable = False,
        exact_entry: Iterable[Hashable] | Hashable | None = None,
        censored: Mapping[Any, Iterable[Hashable]] | None = None,
        known: Hashable | None = None,
        weights: Hashable | None = None,
    ) -> None:
        if not isinstance(frame, pd.DataFrame):
            raise InputError(f"Observations takes a pandas frame, not {type(frame).__name__}.")
        unstated, subject = subject is None, None if subject is False else subject
        self._frame = frame.copy()
        self._columns: list[Hashable] = list(frame.columns.tolist())
        self._arrays: dict[Hashable, Any] = {}
        self._subject, self._time, self._state = subject, time, state
        self._censored = _censored_sets(censored)
        # The positions in the frame of the rows that are used. They end up in order.
        self._rows: Ints = np.arange(len(frame))
        self._dropped: dict[str, int] = {}
        states = state if isinstance(state, list) else [state]
        for role, names in {"time": [time], "state": states, "subject": [subject]}.items():
            if role != "subject" or subject is not None:
                self._drop(np.any([pd.isna(self._values(x)) for x in names], axis=0), f"no {role}")
        if weights is not None:
            self._drop(self._amounts(weights) == 0, "a weight of zero")
        self._sort(states, unstated)
        self._weights = np.ones(len(self._rows)) if weights is None else self._amounts(weights)
        follows = self._who[1:] == self._who[:-1]
        if (varies := follows & (self._weights[1:] != self._weights[:-1])).any():
            raise InputError(
                f"{self._whose(int(np.argmax(varies)))} has more than one weight in the column "
                f"{show(weights)}. A weight belongs to a subject, so repeat it in each row."
            )
        self._known = self._flags("known", False if known is None else known)
        self._entered: tuple[Hashable, ...] = ()
        self._kinds = np.where(self._entries(exact_entry), Kind.ENTRY.value, Kind.SNAPSHOT.value)
        self._kinds[self._flags("continuous", continuous)] = Kind.EXACT
        self._starts = np.flatnonzero(follows)
        if lone := int(np.sum(np.bincount(self._who) == 1)):
            self._dropped["its subject's only visit"] = lone
        if not len(self._starts):
            raise InputError("No subject has two usable visits, so there is no interval to fit.")

    def _column(self, name: Hashable) -> pd.Series[Any]:
        if self._columns.count(name) != 1:
            known = suggestion(name, map(str, self._columns))
            raise InputError(f"The frame needs exactly one column {show(name)}. {known}")
        return self._frame[name]

    def _values(self, name: Hashable) -> Any:
        if not isinstance(name, Hashable) or name not in self._arrays:
            self._arrays[name] = self._column(name).to_numpy()
        return self._arrays[name][self._rows]

    def _drop(self, unwanted: Any, reason: str) -> None:
        if count := int(np.count_nonzero(unwanted)):
            self._dropped[reason], self._rows = count, self._rows[~unwanted]
        if not len(self._rows):
            raise InputError(f"The frame has no row left, after dropping those with {reason}.")

    def _row(self, position: int) -> str:
        return show(self._frame.index[self._rows[position]])

    def _whose(self, position: int) -> str:
        if self._subject is None:
            return "The series"
        return f"Subject {show(self._values(self._subject)[position])}"

    def _sort(self, states: list[Hashable], unstated: bool) -> None:
        """Put the rows in order of subject and time, and drop those that repeat another."""
        times = self._column(self._time)
        if times.dtype.kind == "M":
            times = (times - times.iloc[self._rows].min()) / pd.Timedelta(days=1)
        given = as_floats(in_days(times.to_numpy()[self._rows]), f"The column {show(self._time)}")
        clock, who, likely = finite_array("The times", given, (1,)), 0 * self._rows, None
        if self._subject is not None:
            who = pd.factorize(self._values(self._subject), sort=True)[0].astype(np.int64)
        elif unstated:
            likely = likely_subject(self._frame.iloc[self._rows], self._time, states, clock)
        order = np.lexsort((clock, who))
        self._rows, clock, who = self._rows[order], clock[order], who[order]
        if isinstance(self._state, list):
            values = self._frame[states].iloc[self._rows].to_numpy()
        else:
            values = self._values(self._state)
        repeated = np.append(False, (who[1:] == who[:-1]) & (clock[1:] == clock[:-1]))
        changes = (values[1:] != values[:-1]).reshape(-1, len(states)).any(axis=1)
        if (clash := repeated[1:] & changes).any():
            k = int(np.argmax(clash))
            raise InputError(
                f"{self._whose(k)} is in two states at time "
                f"{show(self._column(self._time).iloc[self._rows[k]])}, in rows {self._row(k)} and "
                f"{self._row(k + 1)}. "
                + (f"{subject_advice(*likely)} If not, correct" if likely else "Correct")
                + " or remove one."
            )
        if likely:
            warn(
                f"{subject_advice(*likely)} If there is one series, say so with subject=False "
                "(in a study file, subject=false).",
                DataWarning,
            )
        self._drop(repeated, "repeats another row")
        self._clock, self._who, self._states = clock[~repeated], who[~repeated], values[~repeated]

    def _amounts(self, name: Hashable) -> Floats:
        values = as_floats(self._values(name), f"The column {show(name)} of weights")
        if (wrong := ~((values >= 0) & (values < 1e15))).any():
            raise InputError(
                f"Row {self._row(int(np.argmax(wrong)))} has the weight {show(values[wrong][0])}. "
                "A weight must be a number, finite and not negative."
            )
        return values

    def _flags(self, option: str, name: Any) -> Flags:
        """An option that is one truth value, or a column of them. A missing one is false."""
        if isinstance(name, bool | np.bool_) or name is None or not isinstance(name, Hashable):
            return np.full(len(self._rows), flag(f"{option}, unless it names a column,", name))
        values = np.nan_to_num(as_floats(self._values(name), f"The column {show(name)}"))
        if (wrong := (values != 0) & (values != 1)).any():
            raise InputError(
                f"{option}={show(name)} needs a column of true and false, or 1 and 0, but it holds "
                f"{listing(np.unique(values[wrong]), 5)}."
            )
        chosen: Flags = values == 1
        return chosen

    def _entries(self, given: Any) -> Flags:
        """The rows that have an exact time of entry. One that repeats the state is no entry."""
        if given is None:
            return self._flags("exact_entry", False)
        if isinstance(given, bool | np.bool_) or self._states.ndim > 1:
            raise InputError("exact_entry takes a list of states, from one column of states.")
        if isinstance(given, str) and given in self._columns:
            return self._flags("exact_entry", given)
        self._entered = _listed("exact_entry", given)
        codes, seen = pd.factorize(self._states)
        listed = find(as_labels(seen), as_labels(self._entered)) >= 0
        entries: Flags = listed[codes] & np.append(False, codes[1:] != codes[:-1])
        return entries

    @property
    def n_intervals(self) -> int:
        """The number of intervals between consecutive visits of a subject."""
        return len(self._starts)

    @property
    def dropped(self) -> dict[str, int]:
        """The number of rows that are not used, by reason."""
        return dict(self._dropped)

    def __repr__(self) -> str:
        return f"<Observations: {self.n_intervals:,} intervals; rows dropped: {self.dropped or 0}>"

    def _intervals(
        self, covariates: Sequence[Hashable], *, hidden: bool = False, levels: Levels | None = None
    ) -> Intervals:
        """The intervals whose covariates are known. Without `levels`, it finds the categories.

        If states are `hidden` or censored, a subject's history cannot begin afresh after a gap. So
        a visit without its covariates is then left out, and the interval before it goes on.
        """
        first, last, kinds, dropped = self._starts, self._starts + 1, self._kinds, self.dropped
        columns = {name: self._column(name).iloc[self._rows[first]] for name in covariates}
        usable = np.ones(len(first), dtype=bool)
        for column in columns.values():
            usable &= ~pd.isna(column.to_numpy())
        if not usable.all():
            dropped["starts an interval without a covariate"] = int(np.sum(~usable))
            if hidden or self._censored:
                kept = np.delete(np.arange(len(self._rows)), first[~usable])
                last = kept[np.searchsorted(kept, first[usable]) + 1]
            else:
                last = last[usable]
            first, columns = first[usable], {k: each[usable] for k, each in columns.items()}
        if not len(first):
            raise InputError("The covariates must all be known at the start of some interval.")
        if levels is None:
            levels = {k: found for k, each in columns.items() if (found := categories_of(k, each))}
        parts = [encoded(name, column.to_numpy(), levels) for name, column in columns.items()]
        values = np.hstack([np.zeros((len(first), 0)), *parts])
        if not (np.abs(values) < 1e100).all():
            raise InputError("The covariates must be finite.")
        firsts, groups = distinct(values.T, len(first))
        # Over a visit that was left out, the path is no longer known.
        skips = (last > first + 1) & (kinds[last] == Kind.EXACT.value)
        jumps = self._states[last] != self._states[last - 1] if skips.any() else False
        return Intervals(
            source=self,
            first=first,
            last=last,
            before=self._states[first],
            after=self._states[last],
            begins=self._clock[first],
            ends=self._clock[last],
            kinds=np.where(skips, np.where(jumps, Kind.ENTRY, Kind.SNAPSHOT), kinds[last]),
            weights=self._weights[first],
            groups=groups,
            design=values[firsts],
            levels=levels,
            dropped=dropped,
        )


def checked_data(data: object) -> Observations:
    if not isinstance(data, Observations):
        raise InputError(f"The data must be ctmc.Observations, not {type(data).__name__}.")
    return data


def _listed(option: str, states: Any) -> tuple[Hashable, ...]:
    several = isinstance(states, Iterable) and not isinstance(states, str)
    try:
        return tuple(dict.fromkeys(states if several else [states]))
    except TypeError:
        raise InputError(f"{option} takes a list of states, not {show(states)}.") from None


def _censored_sets(given: Any) -> dict[Hashable, tuple[Hashable, ...]]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(
            "censored maps each code to the states that it stands for, as in {99: [1, 2, 3]}; it "
            f"is not {show(given)}."
        )
    sets = {code: _listed("censored", states) for code, states in (given or {}).items()}
    if not all(sets.values()):
        raise InputError("Each code in censored must stand for at least one state.")
    return sets
