"""The probability of what a visit records, in each true state."""

from __future__ import annotations

import numpy as np

from netdyn._utils.messages import listing, show
from netdyn._utils.types import Flags, Floats, Ints
from netdyn.ctmc.families import Family
from netdyn.ctmc.observations import Intervals
from netdyn.ctmc.transitions import Transitions
from netdyn.data.labels import as_labels, find
from netdyn.errors import InputError

_MAX_STATES = 100_000


def default_first_state(family: Family) -> int:
    """The lowest, if the states are numbers; or else the one that the first transition leaves."""
    if isinstance(family, Transitions) and family.states.dtype.kind not in "iuf":
        return int(family.pairs[0, 0])
    return 0


def error_matrix(family: Family) -> tuple[Floats, Floats]:
    """The probabilities of the recorded states (columns) in each true state (rows), as a constant
    and a slope for each of the family's probabilities.
    """
    size = len(family.states)
    slopes = np.zeros((size, size, family.n_chances))
    for k, (true, recorded) in enumerate(family.errors):
        slopes[true, [true, recorded], k] = -1, 1
    return np.eye(size), slopes


def first_distribution(family: Family) -> tuple[Floats, Floats]:
    """The distribution of the true state at a subject's first visit, in the same form."""
    constant = np.zeros(len(family.states))
    slopes = np.zeros((len(constant), family.n_chances))
    first, *others = family.first_states or (default_first_state(family),)
    if family.first_chances:
        constant[[first, *others]] = family.first_chances
        return constant, slopes
    constant[first] = 1
    for k, state in enumerate(others, len(family.errors)):
        slopes[[first, state], k] = -1, 1
    return constant, slopes


def absorbing_states(family: Family, theta: Floats) -> Flags:
    """The states that no transition of the model leaves."""
    pairs = family.rates(theta, np.zeros(len(family.effect_places))).pairs
    return ~np.bincount(pairs[:, 0], minlength=len(family.states)).astype(bool)


class Records:
    """The codes that `Histories` takes for a data set's visits, and the rows that they stand for.

    A code below the number of states says that the true state is that one. The code `passing` is
    for a break, at which nothing is recorded.
    """

    def __init__(self, family: Family, data: Intervals, theta: Floats) -> None:
        self._family, source, size = family, data.source, len(family.states)
        censored = source._censored
        _check_options(family, data)
        # What was recorded before and after each interval, where censored codes follow the states.
        self.recorded = np.stack([family.codes(x, [*censored]) for x in (data.before, data.after)])
        self.passing, self.codes = size, self.recorded
        self.are_states = not family.errors and self.recorded.max() < size
        if self.are_states and not family.breaks:
            self._constant, self._slopes = np.zeros((0, size)), np.zeros((0, size, 0))
            return
        if size > _MAX_STATES:
            raise InputError(f"Censored states need a model of at most {_MAX_STATES:,} states.")
        # A visit's stage has 1 if its record may be wrong, plus 2 if the initial probabilities
        # apply. Unless the model states them, they spare a first state that is known.
        stages = np.zeros_like(self.recorded)
        if family.errors:
            stages += ~source._known[[data.first, data.last]]
            is_open = (stages[0] > 0) | (self.recorded[0] >= size) | bool(family.first_states)
            stages[0] += 2 * (data.opens & is_open)
        width = size + len(censored)
        keys = self.recorded + width * stages
        used = np.flatnonzero(np.bincount(keys.ravel())[size:]) + size
        self.codes = np.where(keys < size, keys, size + 1 + np.searchsorted(used, keys))
        stage, recorded = np.divmod(np.append(0, used), width)
        sets = np.zeros((len(recorded), size))
        members = [family.codes(as_labels(states)) for states in censored.values()]
        for row, code in zip(sets, recorded, strict=True):
            row[code if code < size else members[code - size]] = 1
        sets[0] = ~absorbing_states(family, theta) if family.alive_at_breaks else 1
        self._constant, self._slopes = sets, np.zeros((*sets.shape, family.n_chances))
        if family.errors:
            wrong = stage % 2 == 1
            self._slopes[wrong] = np.einsum("tok,ro->rtk", error_matrix(family)[1], sets[wrong])
            self._firsts, self._first = np.flatnonzero(stage >= 2), first_distribution(family)

    def at(self, theta: Floats) -> tuple[Floats, Floats]:
        """The rows, as records x true states, and their derivatives in the probabilities."""
        if not self._family.errors:
            return self._constant, self._slopes
        chances = theta[len(theta) - self._slopes.shape[2] :]
        rows, slopes = np.maximum(self._constant + self._slopes @ chances, 0), self._slopes
        if len(firsts := self._firsts):
            first, slopes = np.maximum(self._first[0] + self._first[1] @ chances, 0), slopes.copy()
            slopes[firsts] = (
                slopes[firsts] * first[:, None] + rows[firsts, :, None] * self._first[1]
            )
            rows[firsts] *= first
        return rows, slopes

    def chances(self, theta: Floats, codes: Ints) -> Floats:
        """For each code, its probability in each true state."""
        size = len(self._family.states)
        found = np.zeros((len(codes), size))
        found[np.flatnonzero(codes < size), codes[codes < size]] = 1
        found[codes >= size] = self.at(theta)[0][codes[codes >= size] - size]
        return found


def _check_options(family: Family, data: Intervals) -> None:
    source = data.source
    if source._censored:
        codes = as_labels(source._censored)
        if (clash := find(codes, family.states) >= 0).any():
            raise InputError(
                f"The code {listing(codes[clash])} in censored is also a state of the model. Give "
                "censored visits a code of their own."
            )
    entered = tuple(each for x in source._entered for each in source._censored.get(x, (x,)))
    options = {"exact_entry": entered} if entered else {}
    options |= {f"censored[{show(code)}]": states for code, states in source._censored.items()}
    for option, states in options.items():
        given = as_labels(states)
        places = find(given, family.states)
        if (places < 0).any():
            raise InputError(
                f"{option} names {listing(given[places < 0])}, but the model's states are "
                f"{listing(family.states[:11])}."
            )
        if option == "exact_entry" and (doubtful := np.isin(places, family.errors)).any():
            raise InputError(
                f"The state {listing(given[doubtful])} is in exact_entry, so it is seen without "
                "error. Take it out of the pairs in misclassification."
            )
