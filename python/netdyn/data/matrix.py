"""One sparse form for every kind of matrix that users bring."""

from __future__ import annotations

import numbers
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netdyn._messages import listing, show
from netdyn._typing import Floats, Ints
from netdyn.data.labels import Labels, as_labels, is_numbering, positions
from netdyn.errors import InputError


@dataclass(frozen=True)
class Matrix:
    """The entries that are not zero. NaN is missing."""

    shape: tuple[int, int]
    rows: Ints
    columns: Ints
    values: Floats
    row_labels: Labels | None = None
    column_labels: Labels | None = None
    # A graph may leave out its isolates; a table must have a row for everyone.
    complete: bool = True

    def aligned(self, actors: Labels, where: str) -> Matrix:
        """The same entries, with rows and columns in the order of `actors`."""
        n = len(actors)
        if self.complete and self.shape != (n, n) and self.row_labels is None:
            raise InputError(
                f"{where} has shape {self.shape}, but the expected shape is {(n, n)}: "
                "one row and one column for each actor."
            )
        if self.row_labels is None or self.column_labels is None:
            return self
        rows = positions(self.row_labels, actors, where, complete=self.complete)
        columns = positions(
            self.column_labels, actors, f"The header of {where[0].lower()}{where[1:]}",
            complete=self.complete,
        )  # fmt: skip
        return Matrix((n, n), rows[self.rows], columns[self.columns], self.values)

    def dense(self) -> Floats:
        array = np.zeros(self.shape)
        array[self.rows, self.columns] = self.values
        return array


def is_single_matrix(source: object) -> bool:
    """Whether `source` is one matrix, as against a sequence of them."""
    if isinstance(source, pd.DataFrame) or _is_sparse(source) or is_graph(source):
        return True
    if isinstance(source, list | tuple) and source:
        first = source[0]
        return isinstance(first, list | tuple | np.ndarray) and (
            len(first) == 0 or np.isscalar(first[0]) or first[0] is None
        )
    return isinstance(source, np.ndarray) and source.ndim == 2


def split_stack(source: Any, where: str) -> list[Any]:
    """The matrices in a sequence, or in an array whose first or last axis counts them."""
    if isinstance(source, np.ndarray) and source.ndim == 3:
        last = source.shape[0] == source.shape[1] != source.shape[2]
        return list(np.moveaxis(source, 2, 0) if last else source)
    if not isinstance(source, list | tuple):
        raise InputError(f"{where} must be a list of matrices, not {type(source).__name__}.")
    return list(source)


def as_matrix(source: Any, where: str, *, weighted: bool = False) -> Matrix:
    """A graph's edges count as 1, or, if `weighted`, as their attribute "weight"."""
    if is_graph(source):
        return _from_graph(source, where, weighted)
    if _is_sparse(source):
        if source.ndim != 2:
            raise InputError(f"{where} must be a matrix, but has shape {source.shape}.")
        entries = source.tocoo(copy=True)
        entries.sum_duplicates()
        entries.eliminate_zeros()
        rows, columns = entries.row.astype(np.int64), entries.col.astype(np.int64)
        return Matrix(entries.shape, rows, columns, as_floats(entries.data, where))
    if isinstance(source, str | bytes) or hasattr(source, "__fspath__"):
        raise InputError(f"{where} is the path {show(source)}. Read it with read_network first.")
    array = as_floats(source, where)
    if array.ndim != 2:
        raise InputError(f"{where} must be a matrix, but has shape {array.shape}.")
    rows, columns = (index.astype(np.int64) for index in np.nonzero(array))
    labels = _frame_labels(source) if isinstance(source, pd.DataFrame) else (None, None)
    return Matrix((array.shape[0], array.shape[1]), rows, columns, array[rows, columns], *labels)


def as_floats(source: Any, where: str) -> Floats:
    """Numbers, with NaN for None, pandas' NA and masked entries."""
    try:
        array = np.asarray(source)
    except ValueError:
        raise InputError(f"{where} has rows of different lengths.") from None
    if array.dtype.kind not in "biuf":
        array = np.where(pd.isna(array), np.nan, array.astype(object))
        wrong = [value for value in array.flat if not isinstance(value, numbers.Real | np.bool_)]
        if wrong:
            distinct = {show(value): value for value in wrong}.values()
            raise InputError(f"{where} must hold numbers, but holds {listing(distinct, 5)}.")
    floats = array.astype(np.float64)
    if isinstance(source, np.ma.MaskedArray):
        floats[np.ma.getmaskarray(source)] = np.nan
    return floats


def _frame_labels(frame: pd.DataFrame) -> tuple[Labels | None, Labels | None]:
    """A square frame that is labelled one way only has the same order both ways."""
    named = [index for index in (frame.index, frame.columns) if not is_numbering(index)]
    if len(named) == 2:
        return frame.index, frame.columns
    if not named or frame.shape[0] != frame.shape[1]:
        return None, None
    return named[0], named[0]


def _is_sparse(source: object) -> bool:
    module = sys.modules.get("scipy.sparse")
    return module is not None and bool(module.issparse(source))


def is_graph(source: object) -> bool:
    module = sys.modules.get("networkx")
    return module is not None and isinstance(source, module.Graph)


def _from_graph(graph: Any, where: str, weighted: bool) -> Matrix:
    if graph.is_multigraph():
        raise InputError(f"{where} is a multigraph. Merge its parallel edges: networkx.DiGraph(g).")
    place = {node: position for position, node in enumerate(graph)}
    arcs = [(i, j, data) for i, alters in graph.adjacency() for j, data in alters.items()]
    rows, columns = (np.array([place[arc[end]] for arc in arcs], dtype=np.int64) for end in (0, 1))
    values = as_floats([data.get("weight", 1) if weighted else 1 for *_, data in arcs], where)
    labels = as_labels(graph)
    return Matrix((len(place), len(place)), rows, columns, values, labels, labels, complete=False)
