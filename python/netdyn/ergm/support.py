"""The set of graphs that a model allows."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netdyn._utils.checks import whole_number
from netdyn._utils.messages import listing, show
from netdyn._utils.types import Flags, Floats, Ints, Pairs
from netdyn.data.alignment import aligned
from netdyn.data.identity import Actors
from netdyn.data.labels import Labels
from netdyn.data.matrix import as_matrix
from netdyn.errors import InputError

MAX_NODES = 200_000
# The most nodes for anything that holds a value for each pair.
MAX_DENSE_NODES = 8192
NO_TIES: Pairs = np.zeros((0, 2), dtype=np.uint32)


@dataclass(frozen=True)
class Support:
    """The nodes, the ties that are free to vary, and the ties that every graph has.

    An undirected tie is listed once, with the lower-numbered node first.
    """

    actors: Actors
    directed: bool
    loops: bool
    first_mode: int | None  # the number of nodes in the first mode of a bipartite graph
    listed: Pairs | None  # the free ties in order, unless all that are possible are free
    present: Pairs  # fixed to be there

    @property
    def nodes(self) -> Labels:
        return self.actors.labels

    @property
    def n(self) -> int:
        return len(self.nodes)

    @property
    def n_free(self) -> int:
        if self.listed is not None:
            return len(self.listed)
        if self.first_mode:
            return self.first_mode * (self.n - self.first_mode)
        return self.n * (self.n - 1) // (2 - self.directed) + self.n * self.loops

    @property
    def free(self) -> Pairs:
        """All free ties, in memory that grows with the square of the nodes."""
        if self.listed is not None:
            return self.listed
        return np.argwhere(self.possible(*np.ogrid[: self.n, : self.n])).astype(np.uint32)

    def possible(self, senders: Any, receivers: Any) -> Flags:
        """Whether these pairs could have a tie, as they are listed, if none were fixed."""
        apart = (senders != receivers) | self.loops
        if self.first_mode:
            apart = (senders < self.first_mode) & (receivers >= self.first_mode)
        found: Flags = apart & (self.directed | (senders <= receivers))
        return found

    def keys(self, pairs: Any) -> Ints:
        """A number for each pair, which rises in their order."""
        keys: Ints = np.asarray(pairs, np.int64) @ np.array([self.n, 1])
        return keys

    def among(self, pairs: Pairs, others: Pairs) -> Flags:
        return np.isin(self.keys(pairs), self.keys(others))

    def is_free(self, pairs: Pairs) -> Flags:
        return self.possible(*pairs.T) if self.listed is None else self.among(pairs, self.listed)

    def in_order(self, pairs: Any) -> Pairs:
        """The distinct pairs. An undirected graph keeps those with the lower node first."""
        keys = np.unique(self.keys(pairs if self.directed else pairs[pairs[:, 0] <= pairs[:, 1]]))
        return np.column_stack(np.divmod(keys, self.n)).astype(np.uint32)

    def require_allowed(self, ties: Pairs, what: str) -> None:
        held = self.among(ties, self.present)
        if held.sum() < len(self.present) or not (held | self.is_free(ties)).all():
            raise InputError(
                f"{what} has a tie that the options rule out, or lacks one they demand."
            )


def require_dense(n: int, what: str) -> None:
    if n > MAX_DENSE_NODES:
        raise InputError(
            f"{what} takes a value for each pair of nodes, and so at most {MAX_DENSE_NODES:,} "
            f"nodes, but there are {n:,}."
        )


def support_of(
    actors: Actors, *, directed: bool, loops: bool, bipartite: int | None, ego: Any, fixed: Any
) -> Support:
    n, nodes = len(actors), actors.labels
    if bipartite is not None:
        bipartite = whole_number("bipartite, the size of the first mode,", bipartite, 1, n - 1)
        if directed or loops:
            raise InputError(
                "A bipartite graph is undirected and has no loops. Drop those options."
            )
    whole = Support(actors, directed, loops, bipartite, None, NO_TIES)
    if fixed is None and ego is None:
        return whole
    require_dense(n, "Fixing ties")
    listed = whole.possible(*np.ogrid[:n, :n])
    possible = listed if directed else listed | listed.T
    present, absent = np.zeros_like(possible), np.zeros_like(possible)
    if fixed is not None:
        mask = dyad_matrix(fixed, actors, directed, bipartite, "fixed")
        if len(wrong := np.unique(mask[~np.isnan(mask) & (mask != 0) & (mask != 1)])):
            raise InputError(f"fixed holds {listing(wrong)}. Use 1, 0, and NaN for a free tie.")
        present, absent = mask == 1, mask == 0
        if (present & ~possible).any():
            raise InputError("fixed has a 1 where no tie can be: a loop, or within a mode.")
    if ego is not None:
        if not np.isscalar(ego) or isinstance(ego, bool) or ego not in nodes:
            raise InputError(
                f"ego is {show(ego)}, which is not among the nodes: {listing(nodes, 5)}."
            )
        star = np.zeros_like(possible)
        star[nodes.get_loc(ego)] = True
        np.fill_diagonal(star, False)
        present = present | (star if directed else star | star.T)
        if (present & absent & possible).any():
            raise InputError("ego has a tie to every node, but fixed forbids one of those ties.")
    free, held = (
        np.argwhere(listed & which).astype(np.uint32) for which in (~present & ~absent, present)
    )
    return replace(whole, listed=free, present=held)


def dyad_matrix(
    source: Any, nodes: Actors, directed: bool, first_mode: int | None, what: str
) -> Floats:
    """A user's matrix as an n x n array. A bipartite one may be first mode x second mode."""
    require_dense(n := len(nodes), what)
    matrix = as_matrix(source, what, weighted=True)
    if first_mode is not None and matrix.shape == (first_mode, n - first_mode):
        values: Floats = np.zeros((n, n))
        values[:first_mode, first_mode:] = matrix.dense()
        return values + values.T
    values = aligned(matrix, what, nodes).matrix.dense()
    if not directed and not np.array_equal(values, values.T, equal_nan=True):
        raise InputError(f"{what} is not symmetric, but the graph is undirected.")
    return values


def ties_of(source: Any, support: Support, what: str) -> Pairs:
    """The ties of a user's graph on known nodes. A bipartite one may be first x second mode."""
    matrix, shift = as_matrix(source, what), support.first_mode or 0
    if matrix.shape != (shift, support.n - shift):
        matrix, shift = aligned(matrix, what, support.actors).matrix, 0
    if len(wrong := np.unique(matrix.values[matrix.values != 1])):
        raise InputError(f"{what} holds {listing(wrong)}, but takes 0 and 1.")
    pairs = np.column_stack([matrix.rows, matrix.columns + shift])
    if not (support.directed or shift or support.among(pairs, pairs[:, ::-1]).all()):
        raise InputError(f"{what} is not symmetric, but the graph is undirected.")
    support.require_allowed(ties := support.in_order(pairs), what)
    return ties
