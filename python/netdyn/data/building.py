"""Turns the user's variables into a panel's, and records what was understood on the way."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netdyn._utils.messages import listing
from netdyn._utils.types import Ints
from netdyn.data import doubts
from netdyn.data.actors import checked, given_labels
from netdyn.data.alignment import Aligned, aligned
from netdyn.data.behaviors import ObservedBehavior, as_behavior
from netdyn.data.categories import as_levels, as_numbers
from netdyn.data.covariates import (
    Covariate,
    DyadicCovariate,
    as_covariate,
    dyadic_matrix,
    second_mode_name,
)
from netdyn.data.graphs import graph_notes, is_graph, is_undirected, renumbering_notes
from netdyn.data.identity import Actors, Order
from netdyn.data.matrix import Matrix, as_matrix, is_single_matrix, split_stack
from netdyn.data.networks import ObservedNetwork
from netdyn.data.presence import Presence, as_presence
from netdyn.data.provenance import Log, Reading, source_of
from netdyn.data.roster import actors_of
from netdyn.data.tables import ActorTable
from netdyn.data.variables import Behavior, Network
from netdyn.data.wave import STRUCTURAL_ZERO, Wave
from netdyn.errors import InputError

# Up to so many ties of absent actors, at one wave, are each marked missing.
_MOST_MARKED = 2_000_000


def _where(name: str, number: int) -> str:
    return f"Wave {number} of {name!r}"


def _as_network(name: str, given: Any) -> Network:
    """With its waves as a list. One that was read as two-mode is two-mode."""
    network = copy.copy(given) if isinstance(given, Network) else Network(given)
    network._declared &= isinstance(given, Network)
    waves = network.waves
    network.waves = (
        [waves] if is_single_matrix(waves) else split_stack(waves, f"The network {name!r}")
    )
    if len(network.waves) < 2:
        raise InputError(
            f"The network {name!r} needs a list of at least two waves, but has "
            f"{len(network.waves)}."
        )
    if any(source_of(wave).two_mode for wave in network.waves):
        network.two_mode = network.directed = True
    return network


class Builder:
    """Call `find_actors` first, then `network` for each, and then the rest."""

    def __init__(self, networks: Mapping[str, Any]) -> None:
        self.log, self._reading = Log(), Reading()
        # What the readers noted. They have warned of it already.
        self.earlier = Log()
        self.networks = {name: _as_network(name, given) for name, given in networks.items()}
        self._matrices = {
            name: [
                as_matrix(wave, _where(name, number), two_mode=network.two_mode)
                for number, wave in enumerate(network.waves, 1)
            ]
            for name, network in self.networks.items()
        }
        counts = {name: len(waves) for name, waves in self._matrices.items()}
        if len(set(counts.values())) > 1:
            raise InputError(f"All networks need the same number of waves, but they have {counts}.")
        self.n_waves = min(counts.values())
        self._second_modes: dict[str, Actors] = {}

    def reading(self) -> Reading:
        decisions = dict.fromkeys([*self.earlier.decisions, *self.log.decisions])
        return replace(self._reading, decisions=tuple(decisions))

    def _record(
        self, name: str, things: Iterable[Any], hows: Iterable[str], origin: str = ""
    ) -> None:
        sources = [
            each.source if isinstance(each, ActorTable) else source_of(each) for each in things
        ]
        for source in sources:
            self.earlier.decisions += source.decisions
            for note in source.notes:
                self.earlier.note(note)
        files = dict.fromkeys(source.file for source in sources if source.file)
        self._reading.sources[name] = origin or ", ".join(files)
        self._reading.matched[name] = ", ".join(dict.fromkeys(hows))

    def find_actors(self, given: Any, tables: Iterable[ActorTable], presence: Any) -> None:
        if given is None:
            matrices = [matrix for waves in self._matrices.values() for matrix in waves]
            self.actors = actors_of(matrices, 0, tables, self.log, "actors=")
        else:
            self.actors = Actors(given_labels(given, "actors"), log=self.log)
        checked(self.actors.labels, "The list of actors", 2)
        self.presence: Presence | None = as_presence(presence, self.actors, self.n_waves)

    def note_alike_actors(self) -> None:
        """Unless a reader has, as it does for the actors of one edge list."""
        for side in (self.actors, *self._second_modes.values()):
            for note in doubts.alike_notes(side.labels.tolist(), "actors"):
                if not any(note in earlier for earlier in self.earlier.notes):
                    self.log.note(note)

    # Networks

    def network(self, name: str) -> ObservedNetwork:
        network, matrices = self.networks[name], self._matrices[name]
        nodes = self._second_mode(name) if network.two_mode else None
        waves, hows, loops = list[Wave](), [], 0
        for number, matrix in enumerate(matrices, 1):
            where = _where(name, number)
            found = aligned(matrix, where, self.actors, nodes, gaps=True)
            own = found.matrix
            diagonal = own.values[(own.rows == own.columns) & (nodes is None)]
            loops += int(np.sum(~np.isnan(diagonal) & (diagonal != STRUCTURAL_ZERO)))
            self._note_absent(found, nodes, number, where)
            wave = Wave.from_matrix(own, where, two_mode=network.two_mode)
            wave = wave if network.directed else wave.undirected(self.actors.labels, where)
            waves.append(wave if matrix.complete else self._without_the_absent(wave, waves, where))
            hows.append(found.how)
        if loops:
            self.log.note(
                f"The diagonal of {name!r} is ignored, with {loops} values that are not zero: "
                "an actor has no tie to itself."
            )
        self._record(name, network.waves, hows)
        sources = [source_of(wave) for wave in network.waves]
        self._reading.wave_names[name] = tuple(source.name or source.file for source in sources)
        self._compare_wave_names(name, [source.name for source in sources])
        self._note_the_graphs(name)
        if not (network._declared or network.two_mode):
            self._doubt_the_kind(name, waves)
        labels = None if nodes is None else nodes.labels
        return ObservedNetwork(tuple(waves), network.directed, labels, network.keep_monotone)

    def _compare_wave_names(self, name: str, own: list[str]) -> None:
        for other, network in self.networks.items():
            theirs = [source_of(wave).name for wave in network.waves]
            if other < name and all(own + theirs) and own != theirs and {*own} & {*theirs}:
                self.log.note(
                    f"The waves of {name!r} are {listing(own)}, and those of {other!r} are "
                    f"{listing(theirs)}. They are paired in that order. Give both the same waves."
                )

    def _second_mode(self, name: str) -> Actors:
        network = self.networks[name]
        if network.nodes is None:
            tables = [
                ActorTable.of(v, f"The covariate {k!r}") for k, v in network.covariates.items()
            ]
            nodes = actors_of(self._matrices[name], 1, tables, self.log, "nodes=")
        else:
            nodes = Actors(network.nodes, log=self.log, option="nodes=")
        checked(nodes.labels, f"The second mode of {name!r}", 1)
        # Networks on the same second mode have it in one order.
        for known in self._second_modes.values():
            if len(known) == len(nodes) and nodes.labels.isin(known.labels).all():
                same = known.labels.equals(nodes.labels)
                nodes = nodes if same else replace(known, order=Order.UNSTATED)
        self._second_modes[name] = nodes
        return nodes

    def _absent_at(self, number: int) -> Ints:
        return np.flatnonzero(~self.presence.at(number)) if self.presence else np.zeros(0, np.int64)

    def _note_absent(self, found: Aligned, nodes: Actors | None, number: int, where: str) -> None:
        rows, columns = found.absent
        if nodes is None:
            rows, columns = np.union1d(rows, columns), columns[:0]
        lacking = [*self.actors.labels[rows], *(() if nodes is None else nodes.labels[columns])]
        if lacking:
            self.log.decide(
                f"{where} has no row or no column for {listing(lacking)}, so those ties count as "
                "missing.",
                "If these actors joined or left, give presence=. If they are there under other "
                "labels, correct those.",
                doubtful=len(columns) or not np.isin(rows, self._absent_at(number)).all(),
            )

    def _without_the_absent(self, wave: Wave, earlier: list[Wave], where: str) -> Wave:
        """An edge list or a graph cannot say that a tie is missing. For an actor who is absent, an
        unlisted tie is that, and not a dissolved one."""
        absent = self._absent_at(len(earlier) + 1)
        if not len(absent):
            return wave
        self.log.decide(f"{where}: the unlisted ties of absent actors count as missing.")
        if len(absent) * wave.n <= _MOST_MARKED:
            alters = np.arange(wave.actors if wave.second_mode else 0, wave.n)
            keys = np.add.outer(absent * wave.n, alters).ravel()
            keys = keys if wave.second_mode else np.union1d(keys, wave.mirror(keys))
            keys = keys[keys // wave.n != keys % wave.n]
        else:
            # A model gives such a tie its last value, so only those that were ever there matter.
            keys = np.unique(np.concatenate([wave.ties[:0], *(each.ties for each in earlier)]))
            keys = keys[np.isin(keys // wave.n, absent) | np.isin(keys % wave.n, absent)]
        unlisted = np.setdiff1d(keys, np.append(wave.ties, wave.structural))
        return replace(wave, missing=np.union1d(wave.missing, unlisted))

    def _note_the_graphs(self, name: str) -> None:
        network, matrices = self.networks[name], self._matrices[name]
        for note in renumbering_notes(list(filter(is_graph, network.waves)), name):
            self.log.note(note)
        for number, (wave, matrix) in enumerate(zip(network.waves, matrices, strict=True), 1):
            for note in graph_notes(wave, _where(name, number)) if is_graph(wave) else ():
                self.log.note(note)
            # A graph that lists some isolates would list them all.
            lacking = len(self.actors) - len(self._absent_at(number)) - matrix.shape[0]
            linked = matrix.rows if network.two_mode else np.append(matrix.rows, matrix.columns)
            if lacking > 0 and not matrix.complete and matrix.ordered:
                self.log.decide(
                    f"{_where(name, number)} lacks {lacking:,} actors, who count as isolates.",
                    "It does list others who have no tie. If these were absent, give presence=; "
                    "else add them as nodes.",
                    doubtful=len(np.unique(linked)) < matrix.shape[0],
                )

    def _doubt_the_kind(self, name: str, waves: list[Wave]) -> None:
        given = self.networks[name].waves
        from_edges = not any(matrix.complete for matrix in self._matrices[name])
        doubt = doubts.shape_doubt(waves, from_edges=from_edges)
        if all(source_of(wave).undirected or is_undirected(wave) for wave in given):
            doubt = "comes from undirected graphs"
        other = "two_mode=True" if doubt and "sends" in doubt else "directed=False"
        self.log.decide(
            f"The network {name!r} is taken to be directed, and among the actors.",
            f"But it {doubt}. Say which is meant, {other} or directed=True: in Network(waves, "
            "...), or in the network's section of a study file.",
            doubtful=doubt,
        )

    # Values for each actor

    def _rows(self, name: str, table: ActorTable, nodes: Actors, where: str) -> pd.DataFrame:
        frame, how = nodes.rows_of(table, where)
        self._record(name, [table], [how], table.origin)
        frame, categories = as_numbers(frame, table.source.codes)
        if categories:
            self._reading.categories[name] = categories
        return frame

    def behavior(self, name: str, given: Behavior, table: ActorTable) -> ObservedBehavior:
        where = f"The behavior {name!r}"
        frame, levels = as_levels(self._rows(name, table, self.actors, where), where)
        if levels:
            self._reading.categories[name] = tuple(f"{k} = {x}" for k, x in enumerate(levels, 1))
        if levels and given.continuous:
            raise InputError(
                f"{where} holds ordered categories, and a continuous one needs numbers. Drop "
                "continuous=True."
            )
        options = {"keep_monotone": given.keep_monotone, "continuous": given.continuous}
        found = as_behavior(frame, self.actors.labels, self.n_waves, where, **options)
        is_scale = not given.continuous
        for note in () if levels else doubts.code_notes(found.values, where, is_scale=is_scale):
            self.log.note(note)
        return found

    def covariate(
        self, name: str, table: ActorTable, owner: str | None, centered: bool
    ) -> Covariate:
        """One that matches a second mode in its labels or its length, and does not match the
        actors, is taken to be of that mode."""
        modes, where = self._second_modes, f"The covariate {name!r}"
        if owner is None and not self.actors.suits(table):
            owner = next((key for key, nodes in modes.items() if nodes.suits(table)), None)
        frame = self._rows(name, table, modes[owner] if owner else self.actors, where)
        found = as_covariate(frame, self.n_waves - 1, centered, where)
        if found.categories:
            notes = doubts.category_notes(found.categories, where)
        else:
            notes = doubts.code_notes(found.values, where, is_scale=False)
        for note in notes:
            self.log.note(note)
        return replace(found, mode=owner)

    # Values for each pair

    def dyadic(self, name: str, values: Any, centered: bool) -> dict[str, DyadicCovariate]:
        """Tries the matrix as one between actors, as one from the actors to each second mode, and
        last as one within each second mode. The first that suits has the name. If all networks are
        two-mode, the readings from the actors to their modes come first."""
        where, periods = f"The covariate {name!r}", self.n_waves - 1
        sources = [values] if is_single_matrix(values) else split_stack(values, where)
        if len(sources) not in (1, periods, periods + 1):
            raise InputError(
                f"{where} has {len(sources)} matrices. Give one, or {periods}: one for each period."
            )
        owners: list[str | None] = [*self._second_modes]
        owners.insert(len(owners) if len(owners) == len(self.networks) else 0, None)
        found, errors = dict[str, DyadicCovariate](), []
        readings = [(owner, False) for owner in owners] + [(k, True) for k in self._second_modes]
        for owner, within in readings:
            if found and owner is None:
                continue
            try:
                matrices, hows, log = self._dyadic_matrices(sources[:periods], owner, within, where)
            except InputError as error:
                errors.append(error)
                continue
            if not found:
                self._record(name, sources, hows)
                self.log.decisions += log.decisions
                self.log.notes += log.notes
            key = second_mode_name(name, owner, within=within) if found and owner else name
            found[key] = DyadicCovariate(matrices, centered, owner, within)
        if not found:
            raise errors[0]
        return found

    def _dyadic_matrices(
        self, sources: list[Any], owner: str | None, within: bool, where: str
    ) -> tuple[tuple[Matrix, ...], list[str], Log]:
        """It has a log of its own, since this reading may not be the one that is used."""
        log, two_mode = Log(), owner is not None and not within
        actors = replace(self.actors, log=log)
        nodes = None if owner is None else replace(self._second_modes[owner], log=log)
        if within and nodes is not None:
            actors, nodes = nodes, None
        matrices = [as_matrix(each, where, weighted=True, two_mode=two_mode) for each in sources]
        found = [aligned(each, where, actors, nodes, gaps=len(sources) > 1) for each in matrices]
        if any(len(side) for each in found for side in each.absent):
            whom = "nodes" if within else "actors"
            log.note(f"{where} lacks some {whom} in some periods. Their values count as missing.")
        kept = tuple(dyadic_matrix(each.matrix, where, two_mode=two_mode) for each in found)
        return kept, [each.how for each in found], log
