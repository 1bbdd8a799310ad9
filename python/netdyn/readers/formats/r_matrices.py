"""R's matrices and the slices of its arrays, and the matrices of its package Matrix."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
from scipy import sparse

from netdyn._utils.types import Floats, Ints
from netdyn.data.actors import require_size
from netdyn.errors import InputError
from netdyn.readers.formats.building import require_cells, require_parts
from netdyn.readers.formats.cells import damaged
from netdyn.readers.formats.r_tables import column, dimension_names
from netdyn.readers.formats.r_values import RValue
from netdyn.readers.formats.stored import StoredGraph, StoredMatrix

# A class of Matrix names the type of its values; whether it is general, symmetric or triangular;
# and whether it is stored by columns, by rows or as triplets. Other last letters mean dense.
_MATRIX_CLASS = re.compile(r"[dlni]([gst][CRT]|ge|sy|tr|di)Matrix")
_MAX_DENSE_CELLS = 4_000_000


def matrix(value: RValue, what: str) -> StoredMatrix:
    """A matrix; or a behavior of RSiena, which has a slice of one column for each wave."""
    names = dimension_names(value.attribute("dimnames"), value.shape)
    return StoredMatrix(
        _values(value, what).reshape(value.shape[0], value.shape[-1], order="F"),
        names[0],
        names[-1],
        _is_two_mode(value),
    )


def slices(value: RValue, what: str) -> list[tuple[str, Callable[[], StoredMatrix]]]:
    """The matrices along the last of an array's three dimensions, under their names or numbers."""
    require_parts(value.shape[2], what)
    rows, columns, layers = dimension_names(value.attribute("dimnames"), value.shape)
    array = cache(lambda: _values(value, what).reshape(value.shape, order="F"))

    def read(k: int) -> StoredMatrix:
        return StoredMatrix(array()[:, :, k].copy(), rows, columns, _is_two_mode(value))

    titles = layers or [""] * value.shape[2]
    return [(title or str(k + 1), partial(read, k)) for k, title in enumerate(titles)]


def _values(value: RValue, what: str) -> Floats:
    if "integer64" in value.classes:
        return column(value, what, []).to_numpy(dtype=float)
    return value.numbers()


def _is_two_mode(value: RValue) -> bool:
    """Whether RSiena has marked it so."""
    kind = value.attribute("type")
    return kind.kind == "character" and kind.texts() == ["bipartite"]


def is_of_matrix_package(value: RValue) -> bool:
    return value.kind == "s4" and "Dim" in value.attributes and "Dimnames" in value.attributes


def of_matrix_package(value: RValue, what: str) -> StoredMatrix | StoredGraph:
    """A matrix like any other, unless it is so large that only its entries can be kept."""
    entries, rows, columns = sparse_entries(value, what)
    if entries.shape[0] * entries.shape[1] <= _MAX_DENSE_CELLS:
        return StoredMatrix(entries.toarray(), rows, columns)
    entries.eliminate_zeros()
    ends = np.column_stack([entries.row, entries.col]).astype(np.int64)
    return _graph(ends, entries.data, entries.shape, rows, columns)


def sparse_entries(value: RValue, what: str) -> tuple[Any, list[str] | None, list[str] | None]:
    """A matrix of the package Matrix as a `coo_array`, and the labels of its rows and columns."""
    if not (found := _MATRIX_CLASS.fullmatch(title := "".join(value.classes[:1]))):
        raise InputError(f"{what} is a {title}, which is not read. In R, save as.matrix() of it.")
    layout, shape = found[1], tuple(value.attribute("Dim").integers().tolist())
    if len(shape) != 2 or min(shape) < 0 or (layout[0] != "g" and shape[0] != shape[1]):
        raise damaged(what, "R", "a matrix has no proper size")
    require_size(max(shape), what)
    rows, columns = dimension_names(value.attribute("Dimnames"), shape)
    i, j, x = _entries(value, layout, shape, what)
    if layout[0] == "s":  # Only one half is stored.
        off = i != j
        i, j, x = np.append(i, j[off]), np.append(j, i[off]), np.append(x, x[off])
        rows, columns = rows or columns, columns or rows
    if value.attribute("diag").labels() == ["U"]:  # A diagonal of ones is not stored.
        diagonal = np.arange(min(shape))
        i, j, x = np.append(i, diagonal), np.append(j, diagonal), np.append(x, diagonal * 0 + 1)
    entries = sparse.coo_array((x, (i, j)), shape=(shape[0], shape[1]))
    entries.sum_duplicates()  # as Matrix does
    if title[0] in "ln":
        entries.data = np.sign(entries.data)
    return entries, rows, columns


def _entries(
    value: RValue, layout: str, shape: tuple[int, ...], what: str
) -> tuple[Ints, Ints, Floats]:
    """The row, the column and the value of each entry that is stored."""
    x = value.attribute("x").numbers()
    if layout == "di":
        i = j = np.arange(len(x))
    elif layout[1] in "CRT":
        i, j = value.attribute("i").integers(), value.attribute("j").integers()
        if layout[1] != "T":
            # p says where each column, or each row, starts among the entries.
            counts = np.diff(value.attribute("p").integers())
            if (counts < 0).any() or (counts > len(i) + len(j)).any():
                raise damaged(what, "R", "a sparse matrix has entries out of place")
            require_cells(int(counts.sum()), what)
            spread = np.repeat(np.arange(len(counts)), counts)
            i, j = (i, spread) if layout[1] == "C" else (spread, j)
        x = x if "x" in value.attributes else np.ones(len(i))
    elif len(x) == shape[0] * shape[1]:
        j, i = np.divmod(np.arange(len(x)), max(shape[0], 1))
        if layout != "ge":
            half = i <= j if value.attribute("uplo").labels() == ["U"] else i >= j
            kept = half & ((i != j) | (value.attribute("diag").labels() != ["U"]))
            i, j, x = i[kept], j[kept], x[kept]
    else:
        raise damaged(what, "R", "a matrix's size is not that of its values")
    if (
        not len(i) == len(j) == len(x)
        or ((i < 0) | (j < 0) | (i >= shape[0]) | (j >= shape[1])).any()
    ):
        raise damaged(what, "R", "a sparse matrix has entries out of place")
    return i, j, x


def _graph(
    ends: Ints,
    values: Floats,
    shape: tuple[int, ...],
    rows: list[str] | None,
    columns: list[str] | None,
) -> StoredGraph:
    size, labels, second_mode = shape[0], rows or columns, None
    if shape[0] != shape[1] or (rows and columns and sorted(rows) != sorted(columns)):
        size, ends[:, 1] = sum(shape), ends[:, 1] + shape[0]
        second_mode = np.arange(size) >= shape[0]
        if labels:
            numbers = [str(k + 1) for k in range(max(shape))]
            labels = (rows or numbers[: shape[0]]) + (columns or numbers[: shape[1]])
    elif rows and columns and rows != columns:
        place = {label: k for k, label in enumerate(rows)}
        ends[:, 1] = np.array([place[label] for label in columns])[ends[:, 1]]
    return StoredGraph(
        size,
        ends,
        np.zeros(len(ends), dtype=bool),
        directed=True,
        labels=labels,
        edge_attributes={"weight": values},
        second_mode=second_mode,
    )
