"""The expected total time in each state: the integral of its probability over time."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from netdyn._utils.checks import finite_array
from netdyn._utils.messages import listing
from netdyn._utils.types import Floats
from netdyn.ctmc.families import Family, Table
from netdyn.data.labels import as_labels
from netdyn.errors import InputError


def distribution(family: Family, start: Any) -> Floats:
    """The probability of each state, from one state or a mapping."""
    if not isinstance(start, Mapping | pd.Series) and not pd.api.types.is_hashable(start):
        raise InputError("start is one state, or a mapping from states to their probabilities.")
    given = dict(start) if isinstance(start, Mapping | pd.Series) else {start: 1.0}
    chances = finite_array("The probabilities in start", list(given.values()), (1,))
    if (chances < 0).any() or abs(chances.sum() - 1) > 1e-6:
        raise InputError(f"The probabilities in start must sum to 1, but are {listing(chances)}.")
    return np.bincount(family.codes(as_labels(given)), chances, len(family.states)).astype(float)


def total_times(tables: Sequence[Table], lengths: Floats, start: Floats) -> tuple[Floats, Floats]:
    """The times and their gradients, over periods with these rates. The last may be endless."""
    from scipy import linalg

    size, count = len(start), tables[0].gradients.shape[2]
    # The first row has the probabilities of the states, and the others their derivatives.
    now = np.vstack([start, np.zeros((count, size))])
    total = np.zeros_like(now)
    for table, length in zip(tables, lengths, strict=True):
        matrix, slopes = table.matrix(table.rates[0]), map(table.matrix, table.gradients[0].T)
        if np.isinf(length):
            total += _endless(matrix, list(slopes), now)
            break
        # The exponential of [[Q, I], [0, 0]] has that of Q, and beside it the integral of that.
        block = np.pad(np.hstack([matrix * length, np.eye(size)]), ((0, size), (0, 0)))
        moved = now @ linalg.expm(block)[:size]
        for row, slope in zip(moved[1:], slopes, strict=True):
            change = linalg.expm_frechet(block, np.pad(slope * length, (0, size)))[1]
            row += now[0] @ change[:size]
        now, total = moved[:, :size], total + length * moved[:, size:]
    return np.maximum(total[0], 0), np.where(np.isinf(total[0]), 0, total[1:]).T


def _endless(matrix: Floats, slopes: list[Floats], now: Floats) -> Floats:
    """The time is infinite in a class of states that can be entered but not left."""
    from scipy.sparse import csgraph

    links = matrix > 0
    classes = csgraph.connected_components(links, connection="strong")[1]
    passing = np.isin(classes, classes[(links & (classes[:, None] != classes)).any(axis=1)])
    reached = now[0] > 1e-14
    while (new := links[reached].any(axis=0) & ~reached).any():
        reached |= new
    within, total = np.ix_(passing, passing), np.zeros_like(now)
    inverse = np.linalg.inv(-matrix[within])
    times = now[0, passing] @ inverse
    changes = now[1:, passing] + np.array([times @ slope[within] for slope in slopes])
    total[:, passing] = np.vstack([times, changes @ inverse])
    total[0, reached & ~passing] = np.inf
    return total
