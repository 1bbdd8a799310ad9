"""Turns covariates into columns of numbers, with a dummy column for each category but the first."""

from __future__ import annotations

import numbers
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from netdyn._utils.messages import listing, show
from netdyn._utils.types import Floats, Ints
from netdyn.data.labels import as_labels, find
from netdyn.data.matrix import as_floats
from netdyn.errors import InputError

MAX_CATEGORIES = 50
# The categories of those covariates that have some. The first is the baseline.
Levels: TypeAlias = Mapping[Hashable, tuple[Hashable, ...]]


def categories_of(name: Hashable, column: pd.Series[Any]) -> tuple[Hashable, ...]:
    """The categories in use, in order; or none if the column holds amounts.

    Two categories that are numbers count as amounts, since one slope tells them apart.
    """
    if isinstance(column.dtype, pd.CategoricalDtype):
        levels = column.cat.remove_unused_categories().cat.categories.tolist()
        if len(levels) <= 2 and all(isinstance(x, numbers.Real) for x in levels):
            return ()
    elif column.dtype.kind in "biufmM":
        return ()
    else:
        try:
            levels = column.dropna().unique().tolist()
        except TypeError:  # Its cells are lists, or the like.
            return ()
        if not all(isinstance(level, str) for level in levels):
            return ()
        levels.sort()
        words = [level for level in levels if np.isnan(pd.to_numeric(level, errors="coerce"))]
        if len(levels) > max(5, 3 * len(words)):
            raise InputError(
                f"The covariate {show(name)} is text, but looks like numbers"
                + (f", except for {listing(words, 5)}" if words else "")
                + ". Make it numbers; or a pandas.Categorical, if each value is a category."
            )
    if len(levels) > MAX_CATEGORIES:
        raise InputError(
            f"The covariate {show(name)} has {len(levels):,} categories, such as "
            f"{listing(levels[:3])}. At most {MAX_CATEGORIES} can have effects: merge some."
        )
    return tuple(levels)


def column_names(name: Hashable, levels: Levels) -> list[Hashable]:
    return [f"{name}.{level}" for level in levels[name][1:]] if name in levels else [name]


def in_days(values: Any) -> Any:
    """Durations as days, and dates as days since 1970. Other values stay as they are."""
    if (kind := getattr(getattr(values, "dtype", None), "kind", None)) == "M":
        values = np.asarray(values, "datetime64[us]") - np.datetime64("1970-01-01")
    return np.asarray(values) / np.timedelta64(1, "D") if kind in ("m", "M") else values


def encoded(name: Hashable, values: Any, levels: Levels) -> Floats:
    """The columns of `column_names`, with a row for each value. A missing one gives NaN."""
    if name not in levels:
        return as_floats(in_days(values), f"The covariate {show(name)}").reshape(-1, 1)
    codes, seen = pd.factorize(np.asarray(values, dtype=object).reshape(-1))
    places = find(as_labels(seen), as_labels(levels[name]))
    if (places < 0).any():
        raise InputError(
            f"The covariate {show(name)} has no category {listing(seen[places < 0])}. It has "
            f"{listing(levels[name])}."
        )
    dummies = np.eye(len(levels[name]))[places, 1:]
    rows: Floats = np.vstack([dummies, np.full(dummies.shape[1], np.nan)])[codes]
    return rows


def given_design(
    names: Sequence[Hashable], levels: Levels, given: Mapping[Hashable, Any] | None, count: int = 1
) -> Floats:
    """The design for a user's values, in `count` rows. A covariate that is not given is 0, or in
    its first category."""
    given = {} if given is None else given
    if not isinstance(given, Mapping | pd.DataFrame | pd.Series):
        raise InputError(f"covariates must map names to values, not be {show(given)}.")
    for name in given.keys():  # noqa: SIM118, since a series would give its values
        if name not in names:
            raise InputError(f"{name!r} is not among the covariates: {listing(names)}.")
    parts = [np.zeros((count, 0))]
    for name in names:
        part = encoded(name, given.get(name, levels[name][0] if name in levels else 0), levels)
        if len(part) not in (1, count):
            raise InputError(f"The covariate {name!r} has {len(part)} values, not 1 or {count}.")
        if not np.isfinite(part).all():
            raise InputError(f"The covariate {name!r} must be finite, and not missing.")
        parts.append(np.broadcast_to(part, (count, part.shape[1])))
    return np.hstack(parts)


def distinct(columns: Iterable[Any], count: int) -> tuple[Ints, Ints]:
    """The position of the first of each distinct row, and for every row the number of its like.

    Hashing a column at a time is many times faster than sorting the rows.
    """
    ids, size = np.zeros(count, dtype=np.int64), 1
    for column in columns:
        if column.dtype.kind in "iub":
            codes, kinds = column, int(column.max(initial=0)) + 1
        else:
            codes, seen = pd.factorize(column)
            kinds = len(seen)
        if size * kinds > 2**62:
            ids, size = pd.factorize(ids)[0].astype(np.int64), count
        ids, size = ids * kinds + codes, size * kinds
    if size > 1:
        ids = pd.factorize(ids)[0].astype(np.int64)
    # The numbers are in the order of first appearance.
    highest = np.maximum.accumulate(ids)
    return np.flatnonzero(np.append(True, highest[1:] > highest[:-1])[:count]), ids
