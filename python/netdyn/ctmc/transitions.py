"""A chain that is given by its allowed transitions."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from netdyn._utils.checks import finite_array, flag
from netdyn._utils.messages import listing, show
from netdyn._utils.types import Floats, Pairs
from netdyn.ctmc.covariates import Levels, column_names
from netdyn.ctmc.families import Family, Rates, Table, period_names
from netdyn.ctmc.observations import Intervals
from netdyn.data.labels import Labels, as_labels, find
from netdyn.errors import InputError

# The name under which the periods between breaks act like a covariate with categories.
PERIOD = "timeperiod"


@dataclass(frozen=True)
class Transitions(Family):
    """A chain whose parameters are a rate for each transition, then log hazard ratios, then the
    probabilities of misclassification, and then those of the first state.
    """

    pairs: Pairs
    effects: tuple[tuple[Hashable, int], ...]  # a column of the design, and its transition

    @cached_property
    def _sources(self) -> dict[Hashable, Hashable]:
        """For each dummy column, the covariate whose category it marks."""
        dummies = {x: name for name in self.levels for x in column_names(name, self.levels)}
        return dummies | dict.fromkeys(period_names(self.breaks), PERIOD)

    @cached_property
    def covariates(self) -> tuple[Hashable, ...]:
        periods = period_names(self.breaks)
        own = (self._sources.get(x, x) for x, _ in self.effects if x not in periods)
        return tuple(dict.fromkeys(own))

    @cached_property
    def effect_places(self) -> Pairs:
        columns = self.columns
        places = [(transition, columns.index(column)) for column, transition in self.effects]
        return np.array(places, dtype=np.uint32).reshape(-1, 2)

    @property
    def labels(self) -> Sequence[str]:
        states = self.states.tolist()
        moves = [f"from {states[a]} to {states[b]}" for a, b in self.pairs.tolist()]
        effects = [f"{name}, {moves[transition]}" for name, transition in self.effects]
        chances = [f"{states[a]} recorded as {states[b]}" for a, b in self.errors]
        chances += [f"first state {states[k]}" for k in self.first_states[1:]]
        return [*(f"rate {move}" for move in moves), *effects, *chances[: self.n_chances]]

    def _named(self) -> Self:
        """With the names of its parameters filled in."""
        states = self.states.tolist()
        moves = [f"[{states[a]},{states[b]}]" for a, b in self.pairs.tolist()]
        chances = [f"e[{states[a]},{states[b]}]" for a, b in self.errors]
        chances += [f"initial[{states[k]}]" for k in self.first_states[1:]]
        names = [f"q{move}" for move in moves]
        names += [f"{column}{moves[transition]}" for column, transition in self.effects]
        names += chances[: self.n_chances]
        if repeated := [name for name in set(names) if names.count(name) > 1]:
            raise InputError(
                f"The list of parameters has duplicate labels: {listing(sorted(repeated))}. Rename "
                "the covariate, or list it once."
            )
        positive = np.ones(len(names), dtype=bool)
        positive[len(moves) : len(moves) + len(self.effects)] = False
        return replace(self, names=tuple(names), positive=positive)

    def with_levels(self, levels: Levels) -> Self:
        if not levels:
            return self
        effects = [
            (column, transition)
            for name in dict.fromkeys(name for name, _ in self.effects)
            for column in column_names(name, levels)
            for own, transition in self.effects
            if own == name
        ]
        return replace(self, effects=tuple(effects), categories=tuple(levels.items()))._named()

    def places(self, what: str, name: object) -> list[int]:
        """A name such as `site[1,2]` stands for the effects of all of that covariate's dummies."""
        effects = enumerate(self.effects, len(self.pairs))
        found = [
            k
            for k, (column, transition) in effects
            if column in self._sources
            and name == f"{self._sources[column]}{self.names[transition][1:]}"
        ]
        return found or super().places(what, name)

    def rates(self, theta: Floats, centers: Floats) -> Rates:
        count = len(self.pairs)
        coefficients = theta[count : count + len(self.effects)]
        return Rates(self.pairs, theta[:count], None, self.effect_places, centers, coefficients)

    def table(self, theta: Floats, design: Floats) -> Table:
        count, order = len(self.pairs), np.lexsort(self.pairs.T[::-1])
        gradients = np.zeros((len(design), count, len(theta)))
        transitions, columns = self.effect_places.T
        gradients[:, transitions, count + np.arange(len(columns))] = design[:, columns]
        factors = np.exp(gradients @ theta)
        rates = theta[:count] * factors
        gradients *= rates[..., None]
        gradients[:, range(count), range(count)] = factors
        return Table(len(self.states), self.pairs[order], rates[:, order], gradients[:, order])

    def start(self, data: Intervals) -> Floats:
        """The rates that there would be if no interval held more than one jump."""
        before, after, seen = self.seen(data)
        size, weights = len(self.states), data.weights[seen]
        place = np.full((size, size), len(self.pairs))
        place[self.pairs[:, 0], self.pairs[:, 1]] = range(len(self.pairs))
        counts = np.bincount(place[before, after], weights, len(self.pairs) + 1)[:-1]
        unit, durations = data.weights.mean(), data.durations
        exposure = np.bincount(before, weights * durations[seen], size)
        exposure = np.maximum(exposure, unit * durations.mean())
        theta = np.zeros(len(self.names))
        theta[: len(counts)] = np.maximum(counts, unit / 2) / exposure[self.pairs[:, 0]]
        for places in self.distributions:
            theta[places] = 0.1 / len(places)
        return theta


def specified(
    transitions: Any,
    covariates: Any,
    breaks: Any,
    alive_at_breaks: Any,
    equal: Any,
    misclassification: Any,
    initial: Any,
) -> Transitions:
    """Check the arguments of `Model.from_transitions`, and make its family."""
    allowed = _pairs("Transitions", transitions)
    labels = list(dict.fromkeys(state for pair in allowed for state in pair))
    with suppress(TypeError):  # Labels that have no order stay as they are listed.
        labels = sorted(labels, key=lambda state: (isinstance(state, str), state))
    states = as_labels(labels)
    place = {state: k for k, state in enumerate(states.tolist())}
    times = _breaks(breaks)
    errors = []
    if _is_given(misclassification):
        wrong = _pairs("Misclassifications", misclassification)
        errors = [tuple(_positions("misclassification", pair, states)) for pair in wrong]
    elif initial is not None:
        raise InputError(
            "initial goes with misclassification. Without it, the first state is seen."
        )
    first_states, first_chances = _initial(initial, states)
    family = Transitions(
        (),
        np.zeros(0, dtype=bool),
        states,
        np.array([[place[a], place[b]] for a, b in allowed], dtype=np.uint32),
        _effects(covariates, allowed, period_names(times)),
        breaks=times,
        alive_at_breaks=flag("alive_at_breaks", alive_at_breaks),
        equal=_equal_sets(equal),
        errors=tuple((a, b) for a, b in errors),
        first_states=first_states,
        first_chances=first_chances,
    )._named()
    # The names of categories' effects can be checked only beside the data.
    dummies = tuple(f"{name}." for name in family.covariates)
    for name in (name for names in family.equal for name in names):
        if not name.startswith(dummies):
            family.places("equal", name)
    return family


def _is_given(values: Any) -> bool:
    return values is not None and not (hasattr(values, "__len__") and len(values) == 0)


def _pairs(what: str, transitions: Any) -> list[tuple[Hashable, Hashable]]:
    try:
        pairs = [(a, b) for a, b in transitions]
        valid = pairs and len(set(pairs)) == len(pairs) and all(a != b for a, b in pairs)
    except (TypeError, ValueError):
        valid = False
    if not valid:
        raise InputError(
            f"{what} are different pairs (from, to) of different states, not {show(transitions)}."
        )
    return pairs


def _positions(what: str, labels: Iterable[Hashable], states: Labels) -> list[int]:
    given = as_labels(labels)
    if ((places := find(given, states)) < 0).any():
        raise InputError(
            f"{what} names the state {listing(given[places < 0])}, which is in no transition."
        )
    return list(places.tolist())


def _breaks(given: Any) -> tuple[float, ...]:
    if not _is_given(given):
        return ()
    times = np.atleast_1d(finite_array("breaks", given, (0, 1)))
    if (np.diff(times) <= 0).any() or len(times) > 100:
        raise InputError(f"breaks must be up to 100 increasing times, not {show(given)}.")
    return tuple(times.tolist())


def _effects(
    covariates: Any, allowed: list[tuple[Hashable, Hashable]], periods: list[Hashable]
) -> tuple[tuple[Hashable, int], ...]:
    if not isinstance(covariates, Mapping):
        try:
            names = [covariates] if isinstance(covariates, str) else covariates
            covariates = dict.fromkeys(names, allowed)
        except TypeError:
            raise InputError(
                "covariates is a list of columns, or a mapping from each to its transitions; it is "
                f"not {show(covariates)}."
            ) from None
    effects: list[tuple[Hashable, int]] = []
    for name, chosen in (dict(covariates) | ({PERIOD: allowed} if periods else {})).items():
        pairs = _pairs("Transitions", covariates.get(name, chosen))
        if wrong := [pair for pair in pairs if pair not in allowed]:
            raise InputError(
                f"{show(name)} acts on {wrong[0]}, which is not an allowed transition."
            )
        columns = periods if periods and name == PERIOD else [name]
        effects += [(column, allowed.index(pair)) for column in columns for pair in pairs]
    return tuple(effects)


def _equal_sets(given: Any) -> tuple[tuple[str, ...], ...]:
    try:
        sets = tuple(() if isinstance(names, str) else tuple(names) for names in given or ())
    except TypeError:
        sets = ((),)
    if not all(len(names) > 1 and all(isinstance(x, str) for x in names) for names in sets):
        raise InputError(
            "equal is a list of lists of two or more parameters, as in [['q[1,2]', 'q[2,3]']]; it "
            f"is not {show(given)}."
        )
    return sets


def _initial(given: Any, states: Labels) -> tuple[tuple[int, ...], tuple[float, ...]]:
    if given is None:
        return (), ()
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    is_fixed = hasattr(given, "items")
    listed = list(dict(given) if is_fixed else given)
    places = _positions("initial", listed, states)
    if not places or len(set(places)) < len(places):
        raise InputError(
            "initial is a list of different states, whose probabilities are to be estimated, or a "
            f"mapping from states to probabilities; it is not {show(given)}."
        )
    if not is_fixed:
        return tuple(places), ()
    chances = finite_array("initial", list(dict(given).values()), (1,))
    if (chances < 0).any() or abs(chances.sum() - 1) > 1e-6:
        raise InputError(f"The probabilities in initial must sum to 1, but are {listing(chances)}.")
    return tuple(places), tuple((chances / chances.sum()).tolist())
