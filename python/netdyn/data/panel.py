"""The data of a longitudinal network study."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from netdyn._checks import flag
from netdyn._messages import show, suggestion, warn
from netdyn.data.behaviors import as_scale
from netdyn.data.covariates import as_covariate, as_dyadic_covariate
from netdyn.data.description import Description, describe
from netdyn.data.labels import Labels, as_labels, require_unique
from netdyn.data.matrix import Matrix, as_matrix, is_single_matrix, split_stack
from netdyn.data.presence import as_presence
from netdyn.data.wave import STRUCTURAL_ZERO, Wave
from netdyn.errors import DataWarning, InputError


class Network:
    """The waves of one network, with options. A plain list of waves stands for the defaults.

    Parameters
    ----------
    waves
        Two or more arrays, sparse matrices, labelled frames or networkx graphs.
    keep_monotone
        If ties are only added, or only dropped, between two waves, allow only that in simulations
        of the period.
    """

    def __init__(self, waves: Any, *, keep_monotone: bool = True) -> None:
        self.waves = waves
        self.keep_monotone = flag("keep_monotone", keep_monotone)


class Behavior:
    """The values of one behavior, actors x waves, with options. Plain values stand for the
    defaults.

    With `keep_monotone`, a behavior that only rises, or only falls, between two waves may do only
    that in simulations of the period.
    """

    def __init__(self, values: Any, *, keep_monotone: bool = True) -> None:
        self.values = values
        self.keep_monotone = flag("keep_monotone", keep_monotone)


class Panel:
    """Networks observed at two or more waves, with behaviors and covariates.

    Parameters
    ----------
    networks
        For each name, the waves or a `Network`. In a matrix, 1 is a tie from the row's actor to the
        column's, NaN is missing, and 10 and 11 are a structural 0 and 1.
    behaviors
        For each name, whole numbers as actors x waves, or a `Behavior`. NaN is missing.
    covariates
        For each name, a value for each actor, or actors x periods. Numbers or text; NaN is missing.
    dyadic_covariates
        For each name, a matrix, or a list with one for each period.
    presence
        If actors join or leave: for each, a list of the intervals (from, to) in which it is there,
        wave 1 being time 1. A dictionary by label may leave out those who always are.
    actors
        The actors' labels, in the order of any input that has no labels. By default those of the
        first labelled matrix, or else the nodes of the graphs.
    uncentered
        The names of the covariates that keep their values. The others are centred on their means.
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
        specs = {k: v if isinstance(v, Network) else Network(v) for k, v in given.items()}
        matrices = {name: _matrices(name, spec.waves) for name, spec in specs.items()}
        counts = {name: len(waves) for name, waves in matrices.items()}
        if len(set(counts.values())) > 1:
            raise InputError(f"All networks need the same number of waves, but they have {counts}.")
        self._n_waves = min(counts.values())
        self._actors = _actors(actors, [m for waves in matrices.values() for m in waves])
        self._notes: list[str] = []
        self._waves = {name: self._read(name, waves) for name, waves in matrices.items()}
        self._keep_monotone = {name: spec.keep_monotone for name, spec in specs.items()}

        monadic = named_variables("covariates", covariates)
        dyadic = named_variables("dyadic_covariates", dyadic_covariates)
        evolving = named_variables("behaviors", behaviors)
        names = pd.Index([*given, *evolving, *monadic, *dyadic])
        if names.has_duplicates:
            repeated = names[names.duplicated()][0]
            raise InputError(f"Two variables are named {repeated!r}. Rename one.")
        raw = [uncentered] if isinstance(uncentered, str) else list(uncentered)
        for name in raw:
            if name not in (known := [*monadic, *dyadic]):
                raise InputError(
                    f"uncentered names {show(name)}, which is no covariate. "
                    + suggestion(name, known)
                )
        self._presence = as_presence(presence, self._actors, self._n_waves)
        self._behaviors = {}
        for name, values in evolving.items():
            spec = values if isinstance(values, Behavior) else Behavior(values)
            self._behaviors[name] = as_scale(
                spec.values,
                self._actors,
                self._n_waves,
                spec.keep_monotone,
                f"The behavior {name!r}",
            )
        shape = (self._actors, self._n_waves - 1)
        self._covariates = {
            name: as_covariate(values, *shape, name not in raw, f"The covariate {name!r}")
            for name, values in monadic.items()
        }
        self._dyadic = {
            name: as_dyadic_covariate(values, *shape, name not in raw, f"The covariate {name!r}")
            for name, values in dyadic.items()
        }

    @property
    def actors(self) -> Labels:
        """The actors' labels; 0, 1, ... if the data had none."""
        return self._actors

    @property
    def n_actors(self) -> int:
        return len(self._actors)

    @property
    def n_waves(self) -> int:
        return self._n_waves

    @property
    def notes(self) -> tuple[str, ...]:
        """What was ignored in the data."""
        return tuple(self._notes)

    def describe(self) -> Description:
        """Tables of densities, changes, Jaccard indices and missing data."""
        return describe(self)

    def __repr__(self) -> str:
        kinds: dict[str, Mapping[str, object]] = {
            "networks": self._waves,
            "behaviors": self._behaviors,
            "covariates": self._covariates,
            "dyadic covariates": self._dyadic,
        }
        parts = [f"{kind}: {', '.join(names)}" for kind, names in kinds.items() if names]
        return f"<Panel of {self.n_actors} actors at {self.n_waves} waves; {'; '.join(parts)}>"

    def _read(self, name: str, matrices: list[Matrix]) -> tuple[Wave, ...]:
        waves, loops = [], 0
        for number, matrix in enumerate(matrices, 1):
            where = _where(name, number)
            aligned = matrix.aligned(self._actors, where)
            diagonal = aligned.values[aligned.rows == aligned.columns]
            loops += int(np.sum(~np.isnan(diagonal) & (diagonal != STRUCTURAL_ZERO)))
            waves.append(Wave.from_matrix(aligned, where))
        if loops:
            self._notes.append(
                f"The diagonal of {name!r} is ignored, with {loops} values that are not zero: "
                "an actor has no tie to itself."
            )
            warn(self._notes[-1], DataWarning)
        return tuple(waves)


def _where(name: str, number: int) -> str:
    return f"Wave {number} of {name!r}"


def named_variables(what: str, variables: object) -> dict[str, Any]:
    if variables is None:
        return {}
    if not isinstance(variables, Mapping | pd.DataFrame):
        raise InputError(
            f"{what} must be a dictionary from names to data, as in {what}={{'name': data}}, "
            f"not {type(variables).__name__}."
        )
    named = {}
    for name, data in variables.items():
        if not isinstance(name, str) or not name:
            raise InputError(f"The names in {what} must be text, but one is {show(name)}.")
        if name in named:
            raise InputError(f"Two variables are named {name!r}. Rename one.")
        named[name] = data
    return named


def _matrices(name: str, waves: Any) -> list[Matrix]:
    sources = [waves] if is_single_matrix(waves) else split_stack(waves, f"The network {name!r}")
    if len(sources) < 2:
        raise InputError(
            f"The network {name!r} needs a list of at least two waves, but has {len(sources)}."
        )
    return [as_matrix(source, _where(name, number)) for number, source in enumerate(sources, 1)]


def _actors(given: Iterable[Hashable] | None, matrices: list[Matrix]) -> Labels:
    tables = [m.row_labels for m in matrices if m.complete and m.row_labels is not None]
    graphs = [m.row_labels for m in matrices if not m.complete and m.row_labels is not None]
    if given is not None:
        if isinstance(given, str) or not isinstance(given, Iterable):
            raise InputError(f"actors must be a list of labels, not {show(given)}.")
        actors = as_labels(given)
    elif tables:
        actors = tables[0]
    elif len(graphs) == len(matrices):
        nodes: list[Any] = list(dict.fromkeys(node for graph in graphs for node in graph))
        numbered = all(isinstance(node, numbers.Integral) for node in nodes)
        actors = as_labels(sorted(nodes) if numbered else nodes)
    else:
        actors = pd.RangeIndex(next(m for m in matrices if m.complete).shape[0])
    require_unique(actors, "The list of actors")
    if len(actors) < 2:
        raise InputError(f"A panel needs at least two actors, but has {len(actors)}.")
    return actors
