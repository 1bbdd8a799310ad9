"""The specification of an actor-oriented model."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from functools import partial
from typing import Any, Self

import numpy as np

from netdyn._checks import flag, whole_number
from netdyn._messages import listing, show, suggestion, warn
from netdyn._typing import Floats
from netdyn.data.panel import Panel
from netdyn.data.periods import periods_of
from netdyn.errors import DataWarning, InputError
from netdyn.saom.base import PanelModel
from netdyn.saom.engine import Engine
from netdyn.saom.layout import Layout
from netdyn.saom.marshal import build_core
from netdyn.saom.start import rate_of_steps, rates_and_density
from netdyn.saom.survey import monotone_notes, require_both_ways
from netdyn.saom.terms import Term, require_distinct, resolve

# From this many actors on, a pass over all alters is worth a note.
_LARGE = 1000


class Model(PanelModel):
    """A stochastic actor-oriented model of a network panel.

    Parameters
    ----------
    formula
        Terms with RSiena's short names, as in "density + recip + egoX(smoke) + outRate"; or a
        dictionary from the names of the network and of the behaviors to them. Only the basic rates
        are implicit. `a:b` is an interaction, `endow(a)` and `creation(a)` act on one kind of
        change, and `a:period(2)` acts in one period.
    allow_no_change
        Whether an actor who may change a tie can choose to change none.
    max_degree
        An actor with this many outgoing ties cannot create another.
    strict_presence
        As in RSiena, an absent actor by default makes no change but can be chosen, and one whose
        presence ends exactly at a wave acts until the next. If True, it is gone, with its ties.
    """

    def __init__(
        self,
        panel: Panel,
        formula: str | Mapping[str, str],
        *,
        allow_no_change: bool = True,
        max_degree: int | None = None,
        strict_presence: bool = False,
    ) -> None:
        name, self._panel = only_network(panel), panel
        self._terms = self._resolve(formula)
        modelled = {term.dependent for term in self._terms}
        if name not in modelled:
            raise InputError(f"The network {name!r} needs a formula, such as 'density + recip'.")
        self._dependents = (name, *(each for each in panel._behaviors if each in modelled))
        self._require_evolving(self._terms)
        self._title = f"Actor-oriented model of {listing(self._dependents)}"
        self._allow_no_change = flag("allow_no_change", allow_no_change)
        self._max_degree = _checked_max_degree(max_degree, panel, name)
        self._strict_presence = flag("strict_presence", strict_presence)
        self._periods = periods_of(panel, name, panel._keep_monotone[name], strict_presence)
        self._engine = self._build()
        self._notes = (*monotone_notes(self._periods, self._dependents), *self._speed_notes())
        for note in self._notes:
            warn(note, DataWarning)

    def _resolve(self, formula: str | Mapping[str, str]) -> list[Term]:
        known = [*self._panel._waves, *self._panel._behaviors]
        formulas = formula if isinstance(formula, Mapping) else {known[0]: formula}
        for key in formulas:
            if key not in known:
                raise InputError(
                    f"There is no network or behavior {show(key)}. {suggestion(key, known)}"
                )
        return [term for key, text in formulas.items() for term in resolve(text, key, self._panel)]

    def _require_evolving(self, terms: list[Term]) -> None:
        for term in terms:
            for name in (term.dependent, *(factor.variable for factor in term.factors)):
                if name in self._panel._behaviors and name not in self._dependents:
                    raise InputError(
                        f"{term.label} needs the behavior {name!r}, which the model leaves out. "
                        f"Give it a formula, as in {{{name!r}: 'linear + quad'}}, or make it a "
                        "covariate."
                    )

    def _extended(self, terms: list[Term]) -> Self:
        """The same model, with further terms."""
        other = copy.copy(self)
        other._terms = self._terms + terms
        require_distinct(other._terms)
        self._require_evolving(terms)
        other._engine = other._build()
        return other

    def _build(self, **overrides: Any) -> Engine:
        layout = Layout.of(self._dependents, self._terms, [p.index for p in self._periods])
        core = partial(
            build_core,
            self._panel,
            self._periods,
            layout,
            allow_no_change=self._allow_no_change,
            max_degree=self._max_degree,
            strict_presence=self._strict_presence,
            **overrides,
        )
        return Engine(core, self._panel.n_actors, layout, timed=self._panel._presence is not None)

    def _speed_notes(self) -> list[str]:
        effect = self._engine.core.sweeping_effect()
        if effect is None or self._panel.n_actors < _LARGE:
            return []
        term = [term for term in self._engine.layout.slots if term and not term.is_rate][effect]
        return [
            f"With {term.label}, each ministep visits all {self._panel.n_actors:,} actors instead "
            "of one neighborhood. That is right, but far slower: see the catalogue of effects."
        ]

    def _automatic_start(self, given: Mapping[int, float]) -> Floats:
        network, *behaviors = self._dependents
        theta, place = np.zeros(len(self.names)), self._engine.layout.position(network, "density")
        rates, density = rates_and_density(
            self._periods,
            self._panel.n_actors,
            allow_no_change=self._allow_no_change,
            density=0.0 if place is None else given.get(place),
        )
        others = [rate_of_steps(p.behaviors[name]) for name in behaviors for p in self._periods]
        theta[self._engine.is_rate] = [*rates, *others]
        if place is not None:
            theta[place] = density
        return theta

    def _survey(self, held: dict[int, float]) -> list[str]:
        require_both_ways(self._periods, self._engine.layout, held)
        return super()._survey(held)


def only_network(panel: object) -> str:
    if not isinstance(panel, Panel):
        raise InputError(
            f"A model needs a Panel, not {type(panel).__name__}: Panel(networks={{'name': waves}})."
        )
    if len(panel._waves) > 1:
        raise InputError(
            f"The panel has the networks {listing(panel._waves)}, but a model takes only one. "
            "Give the others as dyadic_covariates."
        )
    return next(iter(panel._waves))


def _checked_max_degree(max_degree: int | None, panel: Panel, name: str) -> int | None:
    if max_degree is None:
        return None
    limit = whole_number("max_degree", max_degree, 1)
    for number, wave in enumerate(panel._waves[name], 1):
        degrees = np.bincount(wave.ties // wave.n, minlength=wave.n)
        if degrees.max() > limit:
            raise InputError(
                f"max_degree is {limit}, but actor {show(panel.actors[int(degrees.argmax())])} has "
                f"{degrees.max()} outgoing ties at wave {number}. Raise max_degree."
            )
    return limit
