"""One observation of a network."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netdyn._messages import listing
from netdyn._typing import Floats, Ints
from netdyn.data.matrix import Matrix
from netdyn.errors import InputError

STRUCTURAL_ZERO = 10
STRUCTURAL_ONE = 11


@dataclass(frozen=True)
class Wave:
    """Sets of tie variables, each a sorted array of the keys `sender * n + receiver`."""

    n: int
    ties: Ints  # structural ones included
    missing: Ints
    structural: Ints

    @classmethod
    def from_matrix(cls, matrix: Matrix, where: str) -> Wave:
        """The diagonal is left out."""
        n = matrix.shape[1]
        off_diagonal = matrix.rows != matrix.columns
        keys = (matrix.rows * n + matrix.columns)[off_diagonal]
        values = matrix.values[off_diagonal]
        missing = np.isnan(values)
        unknown = ~missing & ~np.isin(values, (0, 1, STRUCTURAL_ZERO, STRUCTURAL_ONE))
        if unknown.any():
            raise unknown_codes(values[unknown], where)
        return cls(
            n,
            ties=np.sort(keys[np.isin(values, (1, STRUCTURAL_ONE))]),
            missing=np.sort(keys[missing]),
            structural=np.sort(keys[values >= STRUCTURAL_ZERO]),
        )


def unknown_codes(values: Floats, where: str) -> InputError:
    codes = np.unique(values)
    return InputError(
        f"{where} holds the values {listing(codes)}. A network holds 0 (no tie), 1 (tie), "
        "10 and 11 (structural 0 and 1) and NaN (missing). Say what the other codes mean, as in "
        f"read_network(path, ties=({listing([1, *codes[:2]])}), missing=(9,)): "
        "codes in neither list become 0."
    )
