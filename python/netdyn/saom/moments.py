"""The mean, covariance and Jacobian of the statistics, from one sample."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netdyn._linalg import solve_covariance
from netdyn._typing import Floats
from netdyn.saom.engine import Engine, Sample


@dataclass(frozen=True)
class Moments:
    count: int
    deviation: Floats  # the expected statistics less the targets
    covariance: Floats
    jacobian: Floats  # a row for each statistic, a column for each parameter
    information: Floats  # the covariance of the scores


def moments(engine: Engine, sample: Sample) -> Moments:
    """Periods are independent, so each is estimated by itself and the results are summed.

    The scores have mean zero. That makes them control variates for the mean, and lets the statistics
    be centred in the Jacobian.
    """
    count, _, width = sample.scores.shape
    both = np.concatenate([sample.statistics - sample.statistics[0], sample.scores], axis=2)
    means = both.mean(axis=0)
    both = (both - means).transpose(1, 0, 2)
    products = both.mT @ both / (count - 1)
    covariance, jacobian = products[:, :width, :width], products[:, :width, width:]
    information = products[:, width:, width:]
    # At a rate of zero the score is a constant, and no control.
    drift = np.where(np.diagonal(information, axis1=1, axis2=2) > 1e-20, means[:, width:], 0)
    chance = (jacobian @ solve_covariance(information, drift[..., None]))[..., 0]
    deviation = sample.statistics[0] - engine.period_targets + means[:, :width] - chance
    matrices = engine.total_matrix(np.stack([covariance, jacobian, information]))
    return Moments(count, engine.total(deviation), *matrices)


def pooled(parts: list[Moments]) -> Moments:
    """The average of several samples' moments, weighted by their sizes."""
    count = sum(part.count for part in parts)

    def mean(field: str) -> Floats:
        total: Floats = np.sum([part.count * getattr(part, field) for part in parts], axis=0)
        return total / count

    return Moments(count, *map(mean, ("deviation", "covariance", "jacobian", "information")))
