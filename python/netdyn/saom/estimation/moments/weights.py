"""The algebra of matching more statistics than there are parameters.

With deviations d, their covariance Σ and their Jacobian D, the estimate solves Dᵀ Σ⁻¹ d = 0. No
other combinations of the statistics give a smaller covariance than these, (Dᵀ Σ⁻¹ D)⁻¹. In all
vectors here, the parameters' own statistics come first.
"""

from __future__ import annotations

import numpy as np

from netdyn._utils.linalg import solve_covariance
from netdyn._utils.types import Floats
from netdyn.gradients.batch_means import Noisy
from netdyn.saom.simulation.moments import Moments


def combined(found: Moments) -> Moments:
    """The moments of the best combination of statistics for each parameter. Without further
    statistics, that is its own."""
    if len(found.deviation) == len(found.information):
        return found
    weights = solve_covariance(found.covariance, found.jacobian).T
    precision = weights @ found.jacobian
    return Moments(found.count, weights @ found.deviation, precision, precision, found.information)


def gain(covariance: Floats, jacobian: Floats) -> Floats:
    """How the estimates respond to the targets: (Dᵀ Σ⁻¹ D)⁻¹ Dᵀ Σ⁻¹."""
    weights = solve_covariance(covariance, jacobian).T
    return solve_covariance(weights @ jacobian, weights)


def unexplained(found: Moments) -> tuple[Floats, Floats]:
    """The deviations that no change in the parameters removes, and their covariance."""
    rest = np.eye(len(found.deviation)) - found.jacobian @ gain(found.covariance, found.jacobian)
    return rest @ found.deviation, rest @ found.covariance @ rest.T


def noise_of_weights(found: Moments, covariance: Noisy, jacobian: Noisy) -> Floats:
    """The variances that the Monte Carlo errors in Σ and D give the estimates, as shares of their
    sampling variances. They grow with the unexplained deviations, which the weights multiply."""
    response = gain(found.covariance, found.jacobian)
    sampling = response @ found.covariance @ response.T
    pull = solve_covariance(found.covariance, unexplained(found)[0][:, None])[:, 0]
    shifts = (pull @ jacobian.errors) @ sampling - (covariance.errors @ pull) @ response.T
    shares: Floats = np.square(shifts).sum(axis=0) / np.maximum(np.diag(sampling), 1e-300)
    return shares
