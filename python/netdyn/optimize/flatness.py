"""Finds the parameters that a maximum does not determine."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from netdyn._utils.linalg import scales
from netdyn._utils.types import Flags, Floats

# A parameter is unbounded if moving it by one standard error lowers the log-likelihood by less than
# this. A quadratic log-likelihood would fall by 0.5.
_FLAT = 1e-3


def flat_parameters(
    change: Callable[[Floats], float], theta: Floats, hessian: Floats, precise: float = 0.0
) -> Flags:
    """Flag the parameters along which the log-likelihood does not fall.

    They are those in which the Hessian is singular, and those that can move by a standard error at
    almost no loss while the others are adjusted to match. `change` gives the gain from a shift of
    `theta`. A parameter whose standard error is below `precise` is not moved.
    """
    scale = scales(-hessian)
    values, vectors = np.linalg.eigh(-hessian / np.outer(scale, scale))
    flat: Flags = np.abs(vectors[:, values < 1e-8]).max(axis=1, initial=0) > 0.01
    covariance = (vectors / np.where(values < 1e-8, np.inf, values)) @ vectors.T
    for k in np.flatnonzero(~flat):
        shift = covariance[k] / scale / np.sqrt(covariance[k, k])
        if shift[k] < precise:
            continue
        # Where the curvature is near zero a standard error is huge, so try a shorter step too.
        short = min(1.0, 10 * max(abs(theta[k]), 1) / abs(shift[k]))
        for size in {1.0, short}:
            flat[k] |= any(change(way * size * shift) > -_FLAT * size**2 - 1e-9 for way in (1, -1))
    return flat
