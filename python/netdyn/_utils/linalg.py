"""Small linear algebra for covariance matrices that may be singular or badly scaled."""

from __future__ import annotations

import numpy as np

from netdyn._utils.types import Floats, Ints


def scales(covariance: Floats) -> Floats:
    """The standard deviations, with 1 in place of 0. Leading axes are a stack of matrices."""
    variances = np.diagonal(covariance, axis1=-2, axis2=-1)
    return np.sqrt(np.where(variances > 0, variances, 1.0))


def solve_covariance(covariance: Floats, right: Floats, ridge: float = 1e-10) -> Floats:
    """Solves `covariance @ x = right`, with a ridge on the correlations. `right` is a matrix."""
    scale = scales(covariance)[..., None]
    correlation = covariance / scale / np.swapaxes(scale, -1, -2)
    solution: Floats = np.linalg.solve(correlation + ridge * np.eye(scale.shape[-2]), right / scale)
    return solution / scale


def whitener(matrix: Floats, floor: float = 1e-8) -> Floats:
    """W with W'MW = 1, for a matrix that is positive definite but for rounding, or a stack of them.
    The eigenvalues of its correlations are raised to `floor`."""
    units = scales(matrix)[..., None]
    values, vectors = np.linalg.eigh(matrix / units / units.mT)
    found: Floats = vectors / np.sqrt(np.maximum(values, floor))[..., None, :] / units
    return found


def dependent_set(covariance: Floats, tolerance: float = 1e-9) -> Ints:
    """The positions of some variables of which a combination is constant; empty if there are none.

    Variables that are themselves constant are ignored. Of several such sets, it gives the one that
    is complete first.
    """
    varying = np.flatnonzero(np.diag(covariance) > 0)
    scale = scales(covariance)
    correlation = (covariance / np.outer(scale, scale))[np.ix_(varying, varying)]
    if not len(varying) or np.linalg.eigvalsh(correlation)[0] > tolerance:
        return varying[:0]
    for size in range(2, len(varying) + 1):
        values, vectors = np.linalg.eigh(correlation[:size, :size])
        if values[0] <= tolerance:
            break
    weights = np.abs(vectors[:, 0])
    return varying[np.flatnonzero(weights > 1e-3 * weights.max())]
