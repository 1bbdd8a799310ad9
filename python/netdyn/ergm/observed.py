"""Turns an observed graph into a model, its ties and its missing pairs."""

from __future__ import annotations

import numbers
from contextlib import suppress
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netdyn._utils.checks import flag
from netdyn._utils.messages import listing
from netdyn._utils.types import Ints, Pairs
from netdyn.data.alignment import aligned
from netdyn.data.doubts import shape_doubt
from netdyn.data.graphs import Graph, graph_notes, is_graph
from netdyn.data.identity import Actors, Order
from netdyn.data.labels import as_labels
from netdyn.data.matrix import Matrix, as_matrix
from netdyn.data.provenance import Log, source_of
from netdyn.data.roster import actors_of
from netdyn.data.tables import ActorTable, named_variables
from netdyn.data.wave import Wave
from netdyn.ergm.model import Model, node_labels
from netdyn.errors import InputError

_WHERE = "The graph"
_OPTION = "nodes="


class Observed(NamedTuple):
    model: Model
    ties: Pairs
    missing: Pairs  # the free pairs whose ties are not known. Like the ties, they are in order


def observe(
    graph: Any,
    formula: str,
    *,
    directed: bool | None = None,
    bipartite: bool | int = False,
    attributes: Any = None,
    nodes: Any = None,
    **options: Any,
) -> Observed:
    """`nodes` are all the nodes' labels in order, if the user gives them."""
    matrix, attributes = as_matrix(graph, _WHERE), named_variables("attributes", attributes)
    first_mode = None
    if isinstance(bipartite, numbers.Integral) and not isinstance(bipartite, bool):
        # The size of the first mode, as in `Model`. A two-mode matrix has that many rows.
        first_mode, bipartite = bipartite, not is_graph(graph) and bipartite == matrix.shape[0]
    log, bipartite = Log(), flag("bipartite", bipartite) or source_of(graph).two_mode
    shift = 0
    if not is_graph(graph) and (
        bipartite or (matrix.complete and matrix.shape[0] != matrix.shape[1])
    ):
        if not bipartite:
            raise InputError(
                f"The graph has shape {matrix.shape}. If so meant, give bipartite=True."
            )
        if nodes is not None:
            raise InputError(
                "nodes= is for one mode. Give a two-mode matrix all its rows and columns."
            )
        matrix, directed = as_matrix(graph, _WHERE, two_mode=True), bool(directed)
        first_mode = shift = matrix.shape[0]
        actors = _of_both_modes(matrix, log)
    else:
        actors = _of_one_mode(matrix, nodes, attributes, log)
        if is_graph(graph):
            source = Graph.of(graph, _WHERE)
            log.notes += graph_notes(graph, _WHERE)
            directed = source.directed if directed is None else directed
            given = {name: _by_node(values, actors.labels) for name, values in attributes.items()}
            attributes = {str(name): column for name, column in source.attributes.items()} | given
            if bipartite:
                if (second := source.second_mode()) is None or len(second) != len(actors):
                    raise InputError(
                        "Give each node the attribute 'bipartite': 0 or 1 for its mode."
                    )
                first_mode = int((~second).sum())
                actors = replace(actors, labels=source.nodes[np.argsort(second, kind="stable")])
        matrix = aligned(matrix, _WHERE, actors).matrix
    absent = np.isnan(matrix.values)
    if len(wrong := np.unique(matrix.values[(matrix.values != 1) & ~absent])):
        raise InputError(
            f"The graph holds {listing(wrong)}. An ERGM takes 0 and 1, and NaN for a missing tie."
        )

    pairs = np.column_stack([matrix.rows, matrix.columns + shift])
    ties, missing, n = pairs[~absent], pairs[absent], len(actors)
    symmetric = bool(shift) or all(np.isin(x @ [n, 1], x @ [1, n]).all() for x in (ties, missing))
    if directed is None and not symmetric:
        _doubt_the_direction(ties, n, log)
    directed = not symmetric if directed is None else flag("directed", directed)
    if not directed and not symmetric:
        raise InputError("The graph is not symmetric. Symmetrize it, or give directed=True.")
    if not options.get("loops") and (looped := ties[:, 0] == ties[:, 1]).any():
        log.note(f"The graph's {looped.sum()} loops are ignored. loops=True models them.")
        ties = ties[~looped]
    model = Model(
        actors, formula, directed=directed, bipartite=first_mode, attributes=attributes, **options
    )
    support = model._support
    missing = support.in_order(missing)
    ties = support.in_order(
        np.concatenate([ties, missing[support.among(missing, support.present)]])
    )
    support.require_allowed(ties, "The graph")
    missing = missing[support.is_free(missing)]
    if len(missing) and any(model._constraints.kept):
        raise InputError(
            "With missing ties, the number of ties and the degrees are not known, and so cannot be "
            "kept. Drop that constraint, or use bd()."
        )
    model._constraints.require_met(ties, support, "the graph")
    return Observed(model, ties, missing)


def _of_one_mode(matrix: Matrix, nodes: Any, attributes: dict[str, Any], log: Log) -> Actors:
    """An edge list lacks its isolates, whom the attributes may name, used or not."""
    if nodes is not None:
        return Actors(node_labels(nodes), Order.GIVEN, log, _OPTION)
    if matrix.ordered and not matrix.complete and matrix.row_labels is not None:
        return Actors(matrix.row_labels, Order.LISTED, log, _OPTION)
    tables = []
    for name, values in attributes.items():
        with suppress(InputError):
            tables.append(ActorTable.of(values, name))
    return actors_of([matrix], 0, tables, log, _OPTION)


def _of_both_modes(matrix: Matrix, log: Log) -> Actors:
    """The rows and then the columns. If the two share a label, all are numbered instead."""
    sides = (matrix.row_labels, matrix.column_labels)
    labels = as_labels(label for side in sides if side is not None for label in side)
    named = len(labels) == sum(matrix.shape) and labels.is_unique
    order = Order.LISTED if named and not matrix.numbered else Order.ROWS
    return Actors(
        labels if named else pd.RangeIndex(sum(matrix.shape)),
        order if matrix.ordered else Order.UNSTATED,
        log,
        "a labeled matrix",
    )


def _doubt_the_direction(ties: Ints, n: int, log: Log) -> None:
    keys = np.sort(ties[:, 0] * n + ties[:, 1])
    doubt = shape_doubt([Wave(n, keys, keys[:0], keys[:0])], from_edges=True, one_mode=True)
    log.decide(
        "The graph is taken to be directed.",
        f"But it {doubt}. If it is undirected, read it with directed=False; else give "
        "directed=True.",
        doubtful=doubt,
    )


def _by_node(values: Any, nodes: Any) -> Any:
    """Values without labels follow the graph's order of nodes, which a bipartite model changes."""
    plain = isinstance(values, list | tuple | range | np.ndarray) and np.shape(values) == (
        len(nodes),
    )
    return pd.Series(list(values), index=nodes) if plain else values
