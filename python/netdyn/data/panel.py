"""The data of a longitudinal network study."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import pandas as pd

from netdyn._utils.checks import one_of, whole_number
from netdyn._utils.messages import show, suggestion, warn_notes
from netdyn.data.adjacency import Adjacency
from netdyn.data.building import Builder
from netdyn.data.covariates import DyadicCovariate, own_name
from netdyn.data.description import Description, describe
from netdyn.data.labels import Labels
from netdyn.data.tables import ActorTable, named_variables
from netdyn.data.variables import Behavior
from netdyn.errors import InputError
from netdyn.storage.saveable import Saveable


class Panel(Saveable):
    """Networks observed at two or more waves, with behaviors and covariates.

    Parameters
    ----------
    networks : dict
        For each name, the waves or a `Network`. In a matrix, 1 is a tie from the row's actor to the
        column's, NaN is missing, and 10 and 11 are a structural 0 and 1.
    behaviors : dict, optional
        For each name, whole numbers as actors x waves, or a `Behavior`, which may be continuous.
        NaN is missing.
    covariates : dict or pandas.DataFrame, optional
        For each name, a value for each actor, or actors x periods. Numbers or text; NaN is missing.
    dyadic_covariates : dict, optional
        For each name, a matrix, or a list with one for each period. It is between the actors, from
        them to the nodes of a second mode, or among those nodes.
    presence : list or dict, optional
        If actors join or leave: for each, a list of the intervals (from, to) in which it is there,
        wave 1 being time 1. A dictionary by label may leave out those who always are.
    actors : list, optional
        The actors' labels, in the order of any input that has no labels. By default they are all
        who appear in the labeled matrices, or else in the graphs and the tables of attributes.
    uncentered : list of str, optional
        The names of the covariates that keep their values. The others are centered on their means.

    Examples
    --------
    >>> from netdyn import Panel, read_attributes, read_waves
    >>> pupils = read_attributes("pupils.csv")
    >>> Panel({"friends": read_waves("friends.csv")}, covariates={"sex": pupils["sex"]})
    <Panel of 60 actors at 3 waves; networks: friends; covariates: sex>
    """

    def __init__(
        self,
        networks: Mapping[str, Any],
        *,
        behaviors: Mapping[str, Any] | None = None,
        covariates: Mapping[str, Any] | pd.DataFrame | None = None,
        dyadic_covariates: Mapping[str, Any] | None = None,
        presence: Any = None,
        actors: Iterable[Hashable] | None = None,
        uncentered: Iterable[str] = (),
    ) -> None:
        given = named_variables("networks", networks)
        if not given:
            raise InputError("A panel needs a network: Panel(networks={'friends': waves}).")
        builder = Builder(given)
        monadic = named_variables("covariates", covariates)
        dyadic = named_variables("dyadic_covariates", dyadic_covariates)
        evolving = named_variables("behaviors", behaviors)
        # The covariates of second modes, each with its network.
        owners = [(name, key) for key, each in builder.networks.items() for name in each.covariates]
        names = pd.Index([*given, *evolving, *monadic, *dyadic, *(name for name, _ in owners)])
        if names.has_duplicates:
            raise InputError(
                f"Two variables are named {names[names.duplicated()][0]!r}. Rename one."
            )
        evolving = {k: v if isinstance(v, Behavior) else Behavior(v) for k, v in evolving.items()}
        tables = {k: ActorTable.of(v.values, f"The behavior {k!r}") for k, v in evolving.items()}
        tables |= {k: ActorTable.of(v, f"The covariate {k!r}") for k, v in monadic.items()}
        builder.find_actors(actors, list(tables.values()), presence)
        for name, key in owners:
            monadic[name] = builder.networks[key].covariates[name]
            tables[name] = ActorTable.of(monadic[name], f"The covariate {name!r}")
        raw = [uncentered] if isinstance(uncentered, str) else list(uncentered)
        for name in raw:
            if name not in (known := [*monadic, *dyadic]):
                raise InputError(
                    f"uncentered names {show(name)}, which is no covariate. "
                    + suggestion(name, known)
                )

        self._actors, self._n_waves = builder.actors.labels, builder.n_waves
        self._presence = builder.presence
        self._networks = {name: builder.network(name) for name in given}
        self._behaviors = {k: builder.behavior(k, v, tables[k]) for k, v in evolving.items()}
        self._covariates = {
            name: builder.covariate(name, tables[name], dict(owners).get(name), name not in raw)
            for name in monadic
        }
        self._dyadic = {
            key: covariate
            for name, values in dyadic.items()
            for key, covariate in builder.dyadic(name, values, name not in raw).items()
        }
        builder.note_alike_actors()
        warn_notes(builder.log.notes)
        self._notes = [*builder.log.notes, *builder.earlier.notes]
        self._reading = builder.reading()

    @property
    def actors(self) -> Labels:
        """The actors' labels; 0, 1, ... if the data had none."""
        return self._actors

    @property
    def n_actors(self) -> int:
        """The number of actors."""
        return len(self._actors)

    @property
    def n_waves(self) -> int:
        """The number of waves."""
        return self._n_waves

    @property
    def notes(self) -> tuple[str, ...]:
        """What was ignored in the data, or may have been misread. Each was also a warning."""
        return tuple(self._notes)

    def wave(self, number: int, network: str | None = None) -> Adjacency:
        """Give one wave of a network.

        Parameters
        ----------
        number : int
            The wave, from 1.
        network : str, optional
            Which one, if there are several.

        Returns
        -------
        Adjacency
            It converts to arrays, frames and graphs.
        """
        names = list(self._networks)
        name = one_of("network", names[0] if network is None and not names[1:] else network, names)
        found = self._networks[name]
        wave = found.waves[whole_number("The wave", number, 1, self.n_waves) - 1]
        matrix = wave.to_matrix(self.actors, self.actors if found.nodes is None else found.nodes)
        return Adjacency(matrix, directed=found.directed, two_mode=found.nodes is not None)

    def describe(self) -> Description:
        """Show what was understood of the data; and densities, changes and missing values.

        Returns
        -------
        Description
            Frames and notes, which print together.
        """
        return describe(
            self._networks,
            self._behaviors,
            self._covariates,
            self._named_dyadic(),
            self._reading,
            self.notes,
        )

    def __repr__(self) -> str:
        kinds: dict[str, Mapping[str, object]] = {
            "networks": self._networks,
            "behaviors": self._behaviors,
            "covariates": self._covariates,
            "dyadic covariates": self._named_dyadic(),
        }
        parts = [f"{kind}: {', '.join(names)}" for kind, names in kinds.items() if names]
        return f"<Panel of {self.n_actors} actors at {self.n_waves} waves; {'; '.join(parts)}>"

    def _named_dyadic(self) -> dict[str, DyadicCovariate]:
        """Under the user's own names."""
        return {name: each for name, each in self._dyadic.items() if name == own_name(name)}

    def _second_modes(self) -> dict[str, Labels]:
        return {k: found.nodes for k, found in self._networks.items() if found.nodes is not None}
