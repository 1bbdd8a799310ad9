"""Maps a model's parameters to the core's slots.

The core simulates one period at a time. For it, each dependent variable has one slot for its basic
rate, and one for each distinct term. A parameter adds to one slot, in some periods: `rate[2]` in
the second, `recip` in all, and `recip:period(2)` to the slot of `recip` in the second. A
centered time dummy adds to that slot in every period, with weights whose mean is zero.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netdyn._utils.types import Flags, Floats
from netdyn.saom.specification.terms import Term


@dataclass(frozen=True)
class Layout:
    names: tuple[str, ...]
    networks: tuple[str, ...]
    behaviors: tuple[str, ...]
    terms: tuple[Term | None, ...]  # for each parameter; None for a basic rate
    slots: tuple[Term | None, ...]  # the same for each slot
    placement: (
        Floats  # periods x slots x parameters: the multiple that a parameter adds to the slot
    )

    @classmethod
    def of(
        cls,
        networks: Sequence[str],
        behaviors: Sequence[str],
        terms: Sequence[Term],
        periods: Sequence[int],
    ) -> Layout:
        """`periods` holds the number of each period that is simulated."""
        dependents = [*networks, *behaviors]
        names, listed = [], list[Term | None]()
        slots, places = list[Term | None](), list[tuple[list[float], int]]()
        for dependent in dependents:
            own = [term for term in terms if term.dependent == dependent]
            distinct = {term.key: term for term in sorted(own, key=lambda term: not term.is_rate)}
            labels = [f"rate[{period + 1}]" for period in periods] + [term.label for term in own]
            names += [f"{dependent}.{label}" if dependents[1:] else label for label in labels]
            listed += [*[None] * len(periods), *own]
            places += [([each == period for each in periods], len(slots)) for period in periods]
            for term in own:
                acts = [term.weight(period) for period in periods]
                places.append((acts, len(slots) + 1 + list(distinct).index(term.key)))
            slots += [None, *distinct.values()]
        placement = np.zeros((len(periods), len(slots), len(names)))
        for position, (acts, slot) in enumerate(places):
            placement[:, slot, position] = acts
        return cls(
            tuple(names), tuple(networks), tuple(behaviors), tuple(listed), tuple(slots), placement
        )

    @property
    def dependents(self) -> tuple[str, ...]:
        return self.networks + self.behaviors

    @property
    def is_rate(self) -> Flags:
        return np.array([term is None for term in self.terms])

    def position(self, dependent: str, effect: str) -> int | None:
        """The position of the parameter of one effect: no interaction, and for all periods."""
        for position, term in enumerate(self.terms):
            plain = (
                term
                and term.dependent == dependent
                and not term.effect_type
                and term.period is None
            )
            if term and plain and [factor.effect.name for factor in term.factors] == [effect]:
                return position
        return None
