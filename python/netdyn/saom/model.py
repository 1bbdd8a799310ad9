"""The specification of an actor-oriented model."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from netdyn._checks import flag, whole_number
from netdyn._messages import listing, show, suggestion, warn
from netdyn._typing import Floats
from netdyn.data.panel import Panel
from netdyn.data.periods import periods_of
from netdyn.errors import DataWarning, InputError
from netdyn.saom.base import PanelModel
from netdyn.saom.engine import Engine
from netdyn.saom.marshal import build_core
from netdyn.saom.start import rates_and_density
from netdyn.saom.terms import resolve


class Model(PanelModel):
    """A stochastic actor-oriented model of a network panel.

    Parameters
    ----------
    formula
        Terms with RSiena's short names, as in "density + recip + egoX(smoke) + outRate"; or a
        dictionary from the network's name to them. Only the basic rates are implicit.
    allow_no_change
        Whether an actor who may make a change can choose to make none.
    max_degree
        An actor with this many outgoing ties cannot create another.
    """

    def __init__(
        self,
        panel: Panel,
        formula: str | Mapping[str, str],
        *,
        allow_no_change: bool = True,
        max_degree: int | None = None,
    ) -> None:
        name = only_network(panel)
        if isinstance(formula, Mapping):
            for key in formula:
                if key != name:
                    raise InputError(f"There is no network {show(key)}. {suggestion(key, [name])}")
            formula = formula.get(name, "")
        self._title = f"Actor-oriented model of {name!r}"
        self._panel = panel
        self._terms = resolve(formula, panel)
        self._allow_no_change = flag("allow_no_change", allow_no_change)
        self._max_degree = _checked_max_degree(max_degree, panel, name)
        self._periods = periods_of(panel._waves[name], panel._keep_monotone[name])
        self._notes = tuple(self._monotone_notes())
        for note in self._notes:
            warn(note, DataWarning)
        self._engine = self._build()

    def _build(self, **overrides: Any) -> Engine:
        order = sorted(range(len(self._terms)), key=lambda k: not self._terms[k].effect.is_rate)
        core = partial(
            build_core,
            self._panel,
            self._periods,
            self._terms,
            allow_no_change=self._allow_no_change,
            max_degree=self._max_degree,
            **overrides,
        )
        return Engine(core, self._panel.n_actors, [term.label for term in self._terms], order)

    def _monotone_notes(self) -> list[str]:
        return [
            f"Ties are only {'added' if period.may_create else 'dropped'} between waves "
            f"{index + 1} and {index + 2}, so simulations of that period allow nothing else. "
            "Network(waves, keep_monotone=False) lifts this."
            for index, period in enumerate(self._periods)
            if not (period.may_create and period.may_dissolve)
        ]

    def _automatic_start(self, given: Mapping[int, float]) -> Floats:
        theta = np.zeros(len(self.names))
        place = self.names.index("density") if "density" in self.names else None
        rates, density = rates_and_density(
            self._periods,
            self._panel.n_actors,
            allow_no_change=self._allow_no_change,
            density=0.0 if place is None else given.get(place),
        )
        theta[: len(rates)] = rates
        if place is not None:
            theta[place] = density
        return theta

    def _survey(self, held: dict[int, float]) -> list[str]:
        changing = [period for period in self._periods if period.changes]
        estimated = "density" in self.names and self.names.index("density") not in held
        if changing and estimated and not any(p.may_create and p.may_dissolve for p in changing):
            raise InputError(
                "density is not identified: in every period, ties are only added or only dropped. "
                "Drop density from the formula, give it in fixed=, or let simulations do both "
                "with Network(waves, keep_monotone=False)."
            )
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
