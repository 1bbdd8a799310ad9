"""A sample of graphs."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from netdyn._utils.optional import require
from netdyn._utils.types import Ints, Pairs
from netdyn.data.labels import Labels
from netdyn.errors import InputError
from netdyn.storage.saveable import Saveable

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_MAX_DENSE_BYTES = 2**32


@dataclass(frozen=True)
class Graphs:
    """The ties of several graphs, end to end, and how many each has."""

    ties: Pairs
    counts: Ints

    def owners(self) -> Ints:
        return np.repeat(np.arange(len(self.counts)), self.counts)

    def each(self) -> list[Pairs]:
        return np.split(self.ties, np.cumsum(self.counts)[:-1])


@dataclass(frozen=True, eq=False, repr=False)
class Draws(Saveable):
    """A sample of random graphs, whose `len` is their number.

    Attributes
    ----------
    statistics : pandas.DataFrame
        A row for each graph, and a column for each statistic.
    coalescence_steps : numpy.ndarray or None
        For each exact draw, how many tie updates into the past its bounding chains had to start.
        For a draw by rejection, the number of tie variables in all its attempts. None for
        approximate draws.
    exact : bool
        True for independent draws from the model itself. False for the states of Markov chains,
        which are approximate and depend on each other.
    seed : int
        The seed of the draws.
    nodes : pandas.Index
        The labels of the nodes, in the order of the matrices' rows and columns.
    directed : bool
        Whether ties have a direction.
    """

    statistics: pd.DataFrame
    coalescence_steps: Ints | None
    exact: bool
    seed: int
    nodes: Labels
    directed: bool
    _graphs: Graphs

    def __len__(self) -> int:
        return len(self.statistics)

    def __repr__(self) -> str:
        kind = "exact" if self.exact else "approximate (MCMC)"
        return f"<{len(self):,} {kind} draws on {len(self.nodes):,} nodes, from seed {self.seed}>"

    def adjacency(self) -> NDArray[np.int64]:
        """Give the graphs as one dense array.

        Returns
        -------
        numpy.ndarray
            Zeros and ones, as draws x senders x receivers.

        Raises
        ------
        InputError
            If the array would take more than 4 GiB. Use `to_sparse` then.
        """
        shape = (len(self), len(self.nodes), len(self.nodes))
        if (size := 8.0 * np.prod(shape, dtype=float)) > _MAX_DENSE_BYTES:
            raise InputError(f"That array would take {size / 2**30:.0f} GiB. Use to_sparse().")
        array, owners = np.zeros(shape, dtype=np.int64), self._graphs.owners()
        senders, receivers = self._graphs.ties.T
        array[owners, senders, receivers] = 1
        if not self.directed:
            array[owners, receivers, senders] = 1
        return array

    def to_sparse(self) -> list[csr_array[np.int64]]:
        """Give the graphs as sparse matrices.

        Returns
        -------
        list of scipy.sparse.csr_array
            An adjacency matrix for each draw, with a row for each sender.
        """
        from scipy.sparse import csr_array

        matrices, shape = [], (len(self.nodes), len(self.nodes))
        for ties in self._graphs.each():
            mirrored = ties[:0] if self.directed else ties[ties[:, 0] != ties[:, 1], ::-1]
            rows, columns = np.concatenate([ties, mirrored]).T
            matrices.append(csr_array((np.ones(len(rows), np.int64), (rows, columns)), shape=shape))
        return matrices

    def to_networkx(self) -> list[Any]:
        """Give the graphs as networkx objects, which needs the extra `graphs`.

        Returns
        -------
        list of networkx.Graph or networkx.DiGraph
            A graph for each draw, with the labels of the nodes but not their attributes.
        """
        networkx, graphs, nodes = require("networkx"), [], list(self.nodes)
        for ties in self._graphs.each():
            graph = networkx.DiGraph() if self.directed else networkx.Graph()
            graph.add_nodes_from(nodes)
            graph.add_edges_from((nodes[i], nodes[j]) for i, j in ties.tolist())
            graphs.append(graph)
        return graphs
