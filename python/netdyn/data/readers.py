"""Reads networks from files."""

from __future__ import annotations

import numbers
from collections import Counter
from collections.abc import Iterable

import numpy as np
import pandas as pd

from netdyn._messages import listing, show
from netdyn._typing import Floats
from netdyn.data.text import PathLike, Row, TextTable, read_table
from netdyn.data.wave import STRUCTURAL_ONE, STRUCTURAL_ZERO, unknown_codes
from netdyn.errors import InputError


def read_network(
    path: PathLike,
    *,
    ties: Iterable[float] | float | None = None,
    missing: Iterable[float] | float = (),
    encoding: str | None = None,
) -> Floats | pd.DataFrame:
    """Reads one wave from a text file that holds a matrix, with a row for each sender.

    Parameters
    ----------
    path
        A file whose values are separated by white space, commas or semicolons.
    ties
        The codes that mean a tie. Codes in neither list then mean no tie, except 10 and 11, which
        are a structural 0 and 1. Without `ties`, a code other than 0, 1, 10 and 11 is an error.
    missing
        The codes that mean missing, besides NA and empty fields.
    encoding
        By default UTF-8 or UTF-16 as the file shows, or else Windows-1252.

    Returns
    -------
    An array of 0, 1, 10, 11 and NaN; or a frame of them, if the file labels the actors.
    """
    absent = _codes("missing", missing)
    present = None if ties is None else _codes("ties", ties)
    if present is not None and (both := sorted(set(present) & set(absent))):
        raise InputError(f"The codes {listing(both)} are in both ties and missing. Choose one.")
    table = read_table(path, encoding)
    values, rows, columns = _matrix(table)

    unknown = np.isnan(values) | np.isin(values, absent)
    structural = np.isin(values, (STRUCTURAL_ZERO, STRUCTURAL_ONE))
    if present is None:
        other = ~(unknown | structural | np.isin(values, (0, 1)))
        if values.shape[0] == values.shape[1]:
            np.fill_diagonal(other, False)
        if other.any():
            raise unknown_codes(values[other], table.name)
    else:
        values = np.where(np.isin(values, present), 1.0, np.where(structural, values, 0.0))
    values[unknown] = np.nan
    if rows is None and columns is None:
        return values
    return pd.DataFrame(values, index=rows, columns=columns)


def _codes(what: str, codes: object) -> list[float]:
    items = list(codes) if isinstance(codes, Iterable) and not isinstance(codes, str) else [codes]
    found = [float(item) for item in items if isinstance(item, numbers.Real)]
    if len(found) < len(items):
        raise InputError(f"{what} must be numbers, as in {what}=(1, 2), not {show(codes)}.")
    return found


def _matrix(table: TextTable) -> tuple[Floats, list[str] | None, list[str] | None]:
    """The values, and the labels of the rows and of the columns where the file has them."""
    rows = _without_margins(table)
    header = rows[0] if _has_header(table, rows) else None
    body = rows[1:] if header else rows
    if not body:
        raise table.error(rows[0], "there are labels, but no values below them.")
    width = Counter(len(row.fields) for row in body).most_common(1)[0][0]
    for row in body:
        if len(row.fields) != width:
            raise table.error(row, f"there are {len(row.fields)} fields; other rows have {width}.")
    first = [row.fields[0] for row in body]
    labelled = all(table.number(field) is None for field in first) or (
        header is not None
        and (len(header.fields) == width - 1 or sorted(first) == sorted(header.fields[1:]))
    )
    columns = header.fields[-(width - labelled) :] if header else None
    if header and len(header.fields) not in (width, width - labelled):
        raise table.error(header, f"there are {len(header.fields)} labels for {width} columns.")

    known: dict[str, float | None] = {}
    values = np.empty((len(body), width - labelled))
    for row, out in zip(body, values, strict=True):
        fields = row.fields[labelled:]
        for field in sorted(set(fields) - known.keys()):
            known[field] = table.number(field)
            if known[field] is None:
                column = row.fields.index(field, labelled) + 1
                raise table.error(
                    row, f"{show(field)} in column {column} is not a number. Write NA if missing."
                )
        out[:] = [known[field] for field in fields]
    square = values.shape[0] == values.shape[1]
    if labelled:
        return values, first, columns or (first if square else None)
    return values, columns if square else None, columns


def _without_margins(table: TextTable) -> list[Row]:
    """Drops the titles above and notes below the matrix, and empty columns at its sides."""
    rows = list(table.rows)
    width = Counter(len(row.fields) for row in rows).most_common(1)[0][0]

    def is_prose(row: Row) -> bool:
        """Words that neither label the columns nor start a row of values."""
        filled = [field for field in row.fields if field]
        words = sum(table.number(field) is None for field in filled)
        fits = len(row.fields) in (width - 1, width)
        if not words or table.number(filled[0]) is not None:
            return False
        return (len(filled) == 1 and width > 2) or (not fits and 2 * words > len(filled))

    for end in (0, -1):
        while len(rows) > 1 and is_prose(rows[end]):
            rows.pop(end)
    used = [[k for k, field in enumerate(row.fields) if field] for row in rows]
    first, last = min(row[0] for row in used), max(row[-1] for row in used)
    # The last column of a square matrix stays, even if it is all missing.
    if width == len(rows):
        return rows
    return [Row(row.line, row.fields[first : last + 1]) for row in rows]


def _has_header(table: TextTable, rows: list[Row]) -> bool:
    """Whether the first row is all text, or else repeats the first column."""
    top, side = rows[0].fields, sorted(row.fields[0] for row in rows[1:])
    if len(top) > 1 and all(table.number(field) is None for field in top[1:]):
        return True
    distinct = len(set(side)) == len(side)
    if distinct and len(side) > 2 and side in (sorted(top), sorted(top[1:])):
        # Numbers that are labels. A small matrix of codes could look the same, but for its corner.
        return len(top) == len(side) or len(side) > 4 or not top[0][:1].isdigit()
    counted = [str(k) for k in range(len(top) + 1)]
    return len(top) == len(side) > 2 and top in (counted[1:], counted[:-1])
