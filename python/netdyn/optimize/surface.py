"""A quadratic fit to the simulated conditional means on one grid, and its sum of squares.

The means are simulated twice, in two independent *halves*. A cell's *error* is its simulated mean
minus its observed mean. The product of the two halves' errors estimates the squared error without
the bias that squaring one noisy mean would have. `grid` explains cells and points.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netdyn._utils.types import Floats, Ints


@dataclass(frozen=True)
class SandwichCovariance:
    """The uncertainty of an estimate, in the grid's coordinates.

    `covariance` is the total, and `simulation` estimates the Monte Carlo error alone. `flat` has a
    column for each direction in which no mean changes.
    """

    covariance: Floats
    simulation: Floats
    flat: Floats


class Surface:
    def __init__(
        self, grid: Floats, means: Floats, observed: Floats, cell_of: Ints, weights: Floats
    ) -> None:
        """Fit a quadratic in the coordinates to each half, cell and function.

        `grid` is points x coordinates, within ±1. `means` is halves x points x cells x functions.
        `weights` says how often each observation counts.
        """
        self.grid, self._observed, self._cell_of = grid, observed, cell_of
        self._weights, self._counts = weights, np.bincount(cell_of, weights)
        centers = (
            np.array([np.bincount(cell_of, weights * column) for column in observed.T]).T
            / self._counts[:, None]
        )
        self._within = float((weights[:, None] * np.square(observed - centers[cell_of])).sum())
        self._pairs = np.triu_indices(grid.shape[1])
        self._centers, self._errors = centers, means - centers
        basis = np.linalg.pinv(np.array([self._basis(z)[0] for z in grid]))
        self._coefficients = np.einsum("tp,hpck->htck", basis, self._errors)
        first, second = (self._coefficients * np.sqrt(self._counts)[:, None]).reshape(
            2, len(basis), -1
        )
        self._form = (first @ second.T + second @ first.T) / 2

    def _basis(self, z: Floats) -> tuple[Floats, Floats]:
        """The monomials up to degree two, and their derivatives."""
        (i, j), eye = self._pairs, np.eye(len(z))
        slopes = np.vstack([np.zeros(len(z)), eye, eye[i] * z[j, None] + eye[j] * z[i, None]])
        return np.concatenate([[1], z, z[i] * z[j]]), slopes

    def _objective(self, total: float) -> float:
        return (total + self._within) / float(self._weights.sum())

    def best_point(self) -> tuple[Floats, float]:
        totals = np.einsum("pck,pck,c->p", self._errors[0], self._errors[1], self._counts)
        return self.grid[np.argmin(totals)], self._objective(totals.min())

    def minimum(self) -> tuple[Floats, float]:
        """The coordinates at which the fitted mean squared error is least, and that error.

        A penalty keeps them at the grid's center along any direction in which the means change by
        no more than simulation noise.
        """
        from scipy.optimize import minimize

        form = self._form / (scale := np.abs(self._form[1:, 1:]).max() or 1.0)
        flat = self._curvature(np.zeros(self.grid.shape[1]))[1]

        def total(z: Floats) -> tuple[float, Floats]:
            values, slopes = self._basis(z)
            drift = z @ flat
            value = values @ form @ values + 10 * drift @ drift
            return float(value), 2 * values @ form @ slopes + 20 * flat @ drift

        box = [(-1.0, 1.0)] * self.grid.shape[1]
        found = minimize(
            total, np.zeros(len(box)), jac=True, bounds=box, method="L-BFGS-B", tol=1e-13
        )
        return found.x, self._objective(float(found.fun) * scale)

    def _local(self, z: Floats) -> tuple[Floats, Floats]:
        """The cells' fitted errors at `z` and their derivatives, with a first axis for the half."""
        values, slopes = self._basis(z)
        return np.einsum("t,htck->hck", values, self._coefficients), np.einsum(
            "ta,htck->hcka", slopes, self._coefficients
        )

    def _gram(self, left: Floats, right: Floats) -> Floats:
        product: Floats = np.einsum("cka,ckb->ab", left * self._counts[:, None, None], right)
        return (product + product.T) / 2

    def slope_noise(self, z: Floats, directions: Floats) -> Floats:
        """For each direction, the Monte Carlo variance of the means' slopes over their square."""
        first, second = self._local(z)[1] @ directions
        noise, signal = (
            np.diag(self._gram(first - second, first - second)) / 4,
            np.diag(self._gram(first, second)),
        )
        return noise / np.maximum(np.maximum(signal, noise / 20), 1e-300)

    def _curvature(self, z: Floats) -> tuple[Floats, Floats]:
        """The inverse of H in theorem 1 of Ensor and Glynn, in its Gauss-Newton form.

        Also returns the directions in which H is too small to tell from simulation noise.
        """
        first, second = self._local(z)[1]
        values, vectors = np.linalg.eigh(self._gram(first, second))
        gaps = np.square((first - second) @ vectors).sum(axis=1) * self._counts[:, None] / 2
        floor = np.maximum(2 * np.linalg.norm(gaps, axis=0), 1e-10 * np.abs(values).max() + 1e-300)
        return (vectors / np.maximum(values, floor)) @ vectors.T, vectors[:, values < floor]

    def uncertainty(
        self, z: Floats, replicates: int, covariances: Floats | None
    ) -> SandwichCovariance:
        """The sandwich covariance of theorem 1 of Ensor and Glynn, with the Monte Carlo error.

        A simulated mean is taken to vary as much as the mean of `replicates` observations for each
        observed one. It varies less if the grid's points do not share their noise. The error that
        noisy slopes add is estimated from the difference between the two halves.
        """
        halves, (first, second) = self._local(z)
        errors, slopes = halves.mean(axis=0), (first + second) / 2
        if covariances is None:
            residuals = self._observed - (self._centers + errors)[self._cell_of]
            residuals /= np.sqrt(1 + 1 / (replicates * self._counts[self._cell_of, None]))
            scores = np.einsum("ik,ika->ia", residuals, slopes[self._cell_of])
            middle = scores.T @ (self._weights[:, None] * scores)
        else:
            middle = self._gram(slopes, covariances @ slopes)
        pulls = np.einsum("c,ck,cka->ca", self._counts, errors, (first - second) / 2)
        bread, flat = self._curvature(z)
        return SandwichCovariance(
            bread @ middle @ bread * (1 + 1 / replicates) + flat @ flat.T,
            bread @ (middle / replicates + pulls.T @ pulls) @ bread,
            flat,
        )
