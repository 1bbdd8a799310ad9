"""Actor and dyadic covariates, centered as RSiena centers them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from netdyn._utils.messages import listing, show
from netdyn._utils.types import Floats
from netdyn.data.matrix import Matrix, as_floats
from netdyn.errors import InputError

# Squares and sums of larger values would overflow.
LARGEST = 1e100
_AS_SECOND_MODE = " (to the second mode of "
_WITHIN_SECOND_MODE = " (within the second mode of "


@dataclass(frozen=True)
class CovariateSummary:
    """The mean, range and mean similarity by which effects center and scale a variable."""

    mean: float
    range: float
    mean_similarity: float


def similarity_sums(values: Floats) -> tuple[float, float]:
    """Over the pairs of actors who are both observed in a column: the sum of their absolute
    differences, and their number.
    """
    distance = pairs = 0.0
    for column in values.T:
        ordered = np.sort(column[~np.isnan(column)])
        count = len(ordered)
        distance += float(np.sum((ordered - ordered[:1]) * (2 * np.arange(count) - count + 1)))
        pairs += count * (count - 1) / 2
    return distance, pairs


def summary_of(
    tables: Sequence[Floats], mean: float, compared: Sequence[Floats]
) -> CovariateSummary:
    """The range is over all `tables`. The mean similarity is over the pairs of actors within each
    column of those `compared`.
    """
    observed = np.concatenate([table[~np.isnan(table)] for table in tables])
    extent = float(np.ptp(observed)) if observed.size else 0.0
    distance, pairs = np.sum([similarity_sums(table) for table in compared], axis=0)
    return CovariateSummary(
        mean, extent, float(1 - distance / (pairs * extent)) if pairs and extent else 0.0
    )


@dataclass(frozen=True)
class Covariate:
    """`values` is actors x periods, or has one column, with NaN for missing. Text is held as
    category numbers."""

    values: Floats
    centered: bool
    categories: tuple[str, ...] | None = None
    mode: str | None = None  # if it is of a second mode's nodes, their network

    @cached_property
    def observed(self) -> Floats:
        return self.values[~np.isnan(self.values)]

    def defect(self) -> str | None:
        """Why the covariate can explain nothing, if so."""
        if not self.observed.size:
            return "missing for every actor"
        return "constant" if np.ptp(self.observed) == 0 else None

    def at(self, period: int) -> Floats:
        return self.values[:, period % self.values.shape[1]]

    def imputed(self, period: int, mean: float) -> Floats:
        """A period's values as the effects see them. A missing number is given the mean."""
        values = self.at(period)
        if self.categories is not None:
            return np.where(np.isnan(values), -1.0, values)
        return np.where(np.isnan(values), mean, values) - (mean if self.centered else 0)


@dataclass(frozen=True)
class DyadicCovariate:
    """One matrix, or one for each period; within one mode, without their diagonals."""

    matrices: tuple[Matrix, ...]
    centered: bool
    mode: str | None = None  # if its columns are the nodes of a second mode, that mode's network
    within_mode: bool = False  # whether its rows are those nodes too, and not the actors

    def _pairs(self, matrix: Matrix) -> int:
        """The number of pairs whose value is observed."""
        rows, columns = matrix.shape
        has_diagonal = self.mode is None or self.within_mode
        return rows * (columns - has_diagonal) - int(np.isnan(matrix.values).sum())

    @cached_property
    def center(self) -> float:
        total = sum(np.nansum(matrix.values) for matrix in self.matrices)
        return float(total / max(sum(map(self._pairs, self.matrices)), 1)) if self.centered else 0.0

    def defect(self) -> str | None:
        values = np.concatenate([matrix.values for matrix in self.matrices])
        observed = values[~np.isnan(values)]
        pairs = sum(map(self._pairs, self.matrices))
        if not pairs:
            return "missing for every pair"
        distinct = np.unique(np.append(observed, [0.0] * (len(observed) < pairs)))
        return "constant" if len(distinct) == 1 else None

    def stand_in(self, matrix: Matrix) -> float:
        """The centered value that choices use where one of the matrices is missing.

        That is the period's mean for a changing covariate, and 0 for a constant one.
        """
        pairs = self._pairs(matrix) if len(self.matrices) > 1 else 0
        return float(np.nansum(matrix.values) / pairs - self.center) if pairs else 0.0


def as_covariate(table: pd.DataFrame, periods: int, centered: bool, where: str) -> Covariate:
    if table.shape[1] not in (1, periods, periods + 1):
        raise InputError(
            f"{where} has shape {table.shape}, but the expected shape is ({len(table)},), "
            f"or {(len(table), periods)} with a column for each period."
        )
    cells = table.iloc[:, :periods].to_numpy()
    categories = _categories(cells, where)
    if categories is None:
        values = as_floats(cells, where)
        _require_moderate(values, where)
    else:
        codes = pd.Index(categories).get_indexer(pd.Index(cells.ravel())).reshape(cells.shape)
        values = np.where(codes < 0, np.nan, codes)
    return Covariate(values, centered, categories)


def _categories(cells: Any, where: str) -> tuple[str, ...] | None:
    if cells.dtype.kind in "biuf":
        return None
    known = cells[~pd.isna(cells)]
    texts = {cell for cell in known if isinstance(cell, str)}
    if texts and (others := [cell for cell in known if not isinstance(cell, str)]):
        raise InputError(
            f"{where} mixes text ({listing(sorted(texts), 5)}) with other values "
            f"({show(others[0])}). Use one or the other, and NaN or None for missing."
        )
    return tuple(sorted(texts)) or None


def dyadic_matrix(matrix: Matrix, where: str, *, two_mode: bool) -> Matrix:
    """Within one mode, it loses its diagonal."""
    keep = (matrix.rows != matrix.columns) | two_mode
    _require_moderate(matrix.values[keep], where)
    return Matrix(matrix.shape, matrix.rows[keep], matrix.columns[keep], matrix.values[keep])


def second_mode_name(name: str, network: str, *, within: bool = False) -> str:
    """A square matrix can be between the actors, from them to a second mode of the same size, or
    `within` that mode. A panel holds it each way, all but the first under these names."""
    return f"{name}{_WITHIN_SECOND_MODE if within else _AS_SECOND_MODE}{network})"


def own_name(name: str) -> str:
    """The user's name, for one that may be from `second_mode_name`."""
    return name.partition(_AS_SECOND_MODE)[0].partition(_WITHIN_SECOND_MODE)[0]


def _require_moderate(values: Floats, where: str) -> None:
    if (huge := np.abs(values) > LARGEST).any():
        raise InputError(
            f"{where} holds {listing(np.unique(values[huge]), 3)}. "
            f"Values must be finite and below {LARGEST:g}; use NaN for missing."
        )
