"""Reads tables with a row for each visit."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from netdyn._utils.messages import listing, show, warn_notes
from netdyn._utils.types import PathLike
from netdyn.ctmc.observations import Observations
from netdyn.data.doubts import alike_notes
from netdyn.data.labels import as_labels, find, plain
from netdyn.errors import InputError
from netdyn.readers.codes import code_list
from netdyn.readers.columns import Columns
from netdyn.readers.options import Options
from netdyn.readers.records import read_records
from netdyn.readers.table import MISSING_WORDS

_TRUTHS = dict.fromkeys(["true", "t", "yes", "y"], 1) | dict.fromkeys(["false", "f", "no", "n"], 0)


def read_visits(
    path: PathLike,
    *,
    subject: str | int | bool | None = None,
    time: str | int = "time",
    state: str | int = "state",
    missing: Iterable[float] | float = (),
    continuous: bool | str = False,
    exact_entry: Iterable[Hashable] | str | None = None,
    censored: Mapping[Any, Iterable[Hashable]] | None = None,
    known: str | int | None = None,
    weights: str | int | None = None,
    categories: Iterable[str] | Mapping[str, Iterable[Hashable]] = (),
    date_format: str | None = None,
    skip_rows: int | Iterable[int] | None = None,
    name: str | int | None = None,
    format: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> Observations:
    """Read a table with a row for each visit, for a Markov chain.

    Errors name a row by its line in the file.

    Parameters
    ----------
    path : str or path-like
        A file, as in `read_network`.
    subject : str, int or False, optional
        The column of the subjects, by name or by number from 1. Without it, all rows are one
        series; False says that this is meant.
    time : str or int, default "time"
        The column of the times, which are numbers or dates.
    state : str or int, default "state"
        The column of the states.
    missing : float or list of float, optional
        The codes that mean a missing state or covariate, besides NA and empty fields.
    continuous, exact_entry, censored, known, weights : optional
        As in `ctmc.Observations`.
    categories : list or dict, optional
        The columns whose numbers are codes of categories; or a mapping from columns to their
        categories in order, of which the first is the baseline. Text always counts as categories.
    date_format : str, optional
        For dates that are not written as 2024-01-31: a format such as "%d/%m/%Y".
    skip_rows, name, format, decimal, sheet, encoding : optional
        As in `read_network`.

    Returns
    -------
    ctmc.Observations
        The visits. The file's other columns can serve as covariates.

    Examples
    --------
    >>> from pathlib import Path
    >>> from netdyn import read_visits
    >>> rows = ["id,time,state", "a,0,well", "a,1.5,ill", "a,4,well", "b,0,well", "b,2,well"]
    >>> _ = Path("visits.csv").write_text("\\n".join(rows))
    >>> read_visits("visits.csv", subject="id").n_intervals
    3
    """
    codes, options = code_list("missing", missing), Options.among(locals())
    roles = {"subject": subject, "time": time, "state": state}
    records = read_records(path, options, named=any(isinstance(x, str) for x in roles.values()))
    columns = records.columns
    places = {
        role: columns.find(column, f"the {role}")
        for role, column in roles.items()
        if column is not None and column is not False
    }
    if len(set(places.values())) < len(places):
        raise InputError("subject, time and state must be different columns.")
    others = [k for k in range(columns.width) if k not in places.values()]
    frame, _ = records.frame(others, codes, lenient=True, with_labels=False)
    names: dict[str, Any] = {role: columns.name(place) for role, place in places.items()}
    frame[names["time"]] = _times(columns, places["time"], date_format)
    for role in set(places) - {"time"}:
        absent = (*codes, None) if role == "state" else ()
        labels = columns.labels(places[role]).tolist()
        for note in alike_notes(set(labels), f"{role}s", f"{columns.table.name}: "):
            columns.table.log.note(note)
        if role == "state":
            labels = _states(columns, places[role], labels)
        frame[names[role]] = pd.Series([None if x in absent else x for x in labels], dtype=object)
    _make_categories(frame, columns, categories)
    warn_notes(columns.table.log.notes)
    names = {"subject": subject} | names
    names |= {"continuous": continuous, "exact_entry": exact_entry, "censored": censored}
    flags = {"known": known, "weights": weights}
    flags |= {"continuous": continuous} if isinstance(continuous, str) else {}
    flags |= (
        {"exact_entry": exact_entry}
        if isinstance(exact_entry, str) and exact_entry in frame
        else {}
    )
    for option, column in flags.items():
        if column is not None:
            names[option] = columns.name(columns.find(column, option))
            frame[names[option]] = _truths(frame[names[option]])
    return Observations(frame.set_axis(columns.lines.tolist()), **names)


def _truths(column: pd.Series[Any]) -> pd.Series[Any]:
    """Words such as TRUE and no become 1 and 0. Any other is left, to be refused."""
    if column.dtype.kind in "biuf":
        return column
    return column.astype(object).map(lambda cell: _TRUTHS.get(str(cell).lower(), cell))


def _make_categories(frame: pd.DataFrame, columns: Columns, given: Any) -> None:
    if not isinstance(given, Iterable):
        raise InputError(f"categories is a list of columns, or a mapping, not {show(given)}.")
    for column in [given] if isinstance(given, str) else given:
        name = columns.name(columns.find(column, "categories"))
        codes, seen = pd.factorize(frame[name].to_numpy(), sort=True)
        order = given[column] if isinstance(given, Mapping) else seen
        if isinstance(order, str) or not isinstance(order, Iterable):
            raise InputError(f"The categories of {show(name)} must be a list, not {show(order)}.")
        levels = plain(as_labels(order)).unique()
        if ((places := find(as_labels(seen), levels)) < 0).any():
            raise InputError(
                f"The column {show(name)} also holds {listing(seen[places < 0])}. Add that to its "
                "categories, or to missing."
            )
        frame[name] = pd.Categorical.from_codes(np.append(places, -1)[codes], levels.astype(str))


def _states(columns: Columns, place: int, labels: list[Any]) -> list[Any]:
    if columns.is_text(place):
        return labels
    return [
        None if np.isnan(x) else int(x) if x.is_integer() else x
        for x in columns.numbers(place).tolist()
    ]


def _times(columns: Columns, place: int, date_format: str | None) -> Any:
    cells = pd.Series(
        [None if cell.lower() in MISSING_WORDS else cell for cell in columns.cells[place].tolist()],
        dtype=object,
    )
    dotted = any(re.fullmatch(r"\d\d?\.\d\d?\.\d{2,4}", cell) for cell in cells.dropna()[:20])
    if date_format is None and not dotted and not columns.is_text(place):
        return columns.numbers(place)
    try:
        dates = pd.to_datetime(cells, format=date_format or "ISO8601", errors="coerce", utc=True)
    except (ValueError, TypeError, re.error) as error:
        raise InputError(f"date_format={show(date_format)} cannot be used: {error}.") from None
    if (wrong := dates.isna() & cells.notna()).any():
        advice = (
            "Give the order of day and month, as in date_format='%d/%m/%Y'."
            if date_format is None
            else "Correct it."
        )
        raise columns.error(
            int(np.argmax(wrong)),
            place,
            f"is no time, or no date of the form {date_format or '2024-01-31'}. {advice}",
        )
    return dates
