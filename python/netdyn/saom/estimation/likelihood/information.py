"""The observed information, with its Monte Carlo error.

By Louis (1982) it is H - V: the mean curvature of the paths' log-likelihood, less the variance of
their score. Where the waves hold little of the paths' information, that is a small difference of
two large numbers. A *contrast* measures it there far better, as the change of the mean score
between two values of the parameters.

Periods are independent, so each has its own matrices.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netdyn._utils.linalg import scales, whitener
from netdyn._utils.types import Floats
from netdyn.saom.estimation.likelihood.space import Space
from netdyn.saom.simulation.chains import Batch

# A contrast goes this many standard deviations of the score either way; but no further than it
# takes to alter a usual ministep's log-probability by the second number.
_REACH, _MOST_UPHEAVAL = 3.0, 0.15


@dataclass(frozen=True)
class Reading:
    """What the draws at one point tell. The first axes are the blocks and the periods."""

    point: Floats
    batch: Batch
    scores: Floats  # each block's mean
    variances: Floats  # of the draws' scores

    @classmethod
    def of(cls, point: Floats, batch: Batch) -> Reading:
        means = batch.scores.mean(axis=1)
        deviations = (batch.scores - means.mean(axis=0)).swapaxes(1, 2)
        variances = deviations.mT @ deviations / batch.scores.shape[1]
        # Deviations from the sample's own mean lack the variance of that mean.
        apart = (means - means.mean(axis=0))[..., None]
        return cls(point, batch, means, variances + apart @ apart.mT / (len(means) - 1))


@dataclass(frozen=True)
class Axes:
    """For each period, directions in which both H and V are diagonal, and H is 1. They come in the
    order of V, which is then the share of the information that the waves lack."""

    directions: Floats  # periods x slots x axes; an axis that no free parameter moves is 0
    inverse: Floats  # periods x axes x slots
    missing: Floats  # periods x axes
    reach: Floats  # periods x axes: how far a contrast goes

    @classmethod
    def of(cls, space: Space, curvatures: Floats, variances: Floats) -> Axes:
        is_free = np.abs(space.placement).sum(axis=2) > 0
        own = curvatures * is_free[:, None] * is_free[..., None]
        units = scales(own)[..., None]
        values, vectors = np.linalg.eigh(own / units / units.mT)
        # Terms can be idle or collinear in one period, though they are not in all together.
        is_real = values > 1e-5
        whitening = vectors * np.where(is_real, values.clip(min=1e-5) ** -0.5, 0)[:, None] / units
        missing, turn = np.linalg.eigh(whitening.mT @ variances @ whitening)
        missing, directions = missing[:, ::-1].clip(1e-6, 1), whitening @ turn[..., ::-1]
        upheavals = np.transpose(
            [space.upheaval(d, curvatures) for d in directions.transpose(2, 0, 1)]
        )
        reach = np.minimum(_REACH / np.sqrt(missing), _MOST_UPHEAVAL / np.maximum(upheavals, 1e-9))
        return cls(directions, directions.mT @ own, missing, reach)

    def change(self, axis: int) -> Floats:
        return self.directions[..., axis] * self.reach[:, axis, None]


@dataclass(frozen=True)
class Contrast:
    """From `Chains.contrast`, along one axis of each period at once."""

    point: Floats
    axis: int
    difference: Floats  # periods x slots
    blocks: int


class Information:
    """From the readings and contrasts near one point. Matrices are for the free parameters."""

    def __init__(
        self,
        space: Space,
        readings: Sequence[Reading],
        contrasts: Sequence[Contrast],
        axes: Axes | None,
    ) -> None:
        curvatures = np.concatenate([each.batch.curvatures for each in readings])
        variances = np.concatenate([each.variances for each in readings])
        self.blocks, self.curvatures = len(curvatures), curvatures.mean(axis=0)
        self.curvature = space.total_matrix(self.curvatures)
        self.variances = variances.mean(axis=0)
        self.axes = axes = axes or Axes.of(space, self.curvatures, self.variances)
        # Each block's mean score less that of its reading, scaled to be unbiased in the square.
        self.spread: Floats = np.concatenate(
            [(r.scores - r.scores.mean(axis=0)) / np.sqrt(1 - 1 / len(r.scores)) for r in readings]
        )
        louis = axes.directions.mT @ (curvatures - variances) @ axes.directions
        mean, columns = louis.mean(axis=0), np.zeros(louis.shape[1:])
        self.counts = np.zeros(louis.shape[-1])
        for each in contrasts:
            slope = -(each.difference[:, None] @ axes.directions)[:, 0]
            columns[..., each.axis] += each.blocks * slope / axes.reach[:, each.axis, None]
            self.counts[each.axis] += each.blocks
        columns /= np.maximum(self.counts, 1)
        # If scores are normal, these are in proportion to the precisions of the estimates.
        own = self.blocks / (1 + np.eye(len(self.counts)))
        others = (self.counts * axes.missing * axes.reach**2)[:, None]
        shares = others / (own + others + others.mT)
        gain = shares * (columns - mean)
        self._onto_axes = axes.inverse @ space.placement
        self.matrix: Floats = space.total_matrix(self.curvatures - self.variances) + (
            self._onto_axes.mT @ (gain + gain.mT) @ self._onto_axes
        ).sum(axis=0)
        deviations = (1 - shares - shares.mT) * (louis - mean)
        self._deviations = (self._onto_axes.mT @ deviations @ self._onto_axes).sum(axis=1)
        noise = np.square(self.spread[:, :, None] @ axes.directions).mean(axis=0).mT
        self._contrast_noise = (
            shares**2 * noise / (np.maximum(self.counts, 1) * axes.reach**2)[:, None]
        )

    def variance_parts(self, vectors: Floats) -> tuple[Floats, Floats]:
        """The Monte Carlo variance of v'Iv, for each column v: from the readings, and from the
        contrasts along each axis."""
        forms = np.einsum("pk,bpk->bk", vectors, self._deviations @ vectors)
        squares = np.square(self._onto_axes @ vectors)
        by_axis = 4 * (squares * (self._contrast_noise.mT @ squares)).sum(axis=0)
        return np.square(forms).sum(axis=0) / (self.blocks * (self.blocks - 1)), by_axis

    def error(self, vectors: Floats) -> Floats:
        """The Monte Carlo error of v'Iv, for each column v."""
        own, by_axis = self.variance_parts(vectors)
        found: Floats = np.sqrt(own + by_axis.sum(axis=0))
        return found

    def involvement(self, vector: Floats) -> Floats:
        """For each axis, how much the noise of V along it adds to that of v'Iv."""
        found: Floats = np.square((self._onto_axes @ vector) ** 2 * self.axes.missing).sum(axis=0)
        return found

    def spectrum(self) -> tuple[Floats, Floats]:
        """Directions in which H is 1, as columns; and the information along each, lowest first."""
        whitening = whitener(self.curvature)
        values, turn = np.linalg.eigh(whitening.T @ self.matrix @ whitening)
        return whitening @ turn, values
