"""A continuous behavior on a network that does not change, whose equation is linear:
dZ = τ (A Z + c) dt + √τ g dW. Its values after one unit of time are jointly normal."""

import numpy as np
from scipy.linalg import expm


def ornstein_uhlenbeck(start, a, c, scale, wiener):
    """The mean and the covariance, each from the exponential of a block matrix."""
    n = len(start)
    drift = np.block([[a, c[:, None]], [np.zeros((1, n + 1))]])
    mean = (expm(scale * drift) @ np.append(start, 1))[:n]
    blocks = expm(scale * np.block([[-a, wiener**2 * np.eye(n)], [np.zeros((n, n)), a.T]]))
    return mean, blocks[n:, n:].T @ blocks[:n, n:]


class LinearModel:
    """The terms are wiener, feedback, intercept, avAlt, effFrom(v), outdeg and feedback:effFrom(v).
    `theta` has the scale before their parameters."""

    def __init__(self, x, values, v):
        self.start, self.center, self.v = values[:, 0], values.mean(), v - v.mean()
        self.degrees = x.sum(1)
        self.shares = x / np.maximum(self.degrees, 1)[:, None]

    def distribution(self, theta):
        scale, wiener, feedback, intercept, alters, from_v, outdeg, both = theta
        a = np.diag(feedback + both * self.v) + alters * self.shares
        c = intercept + from_v * self.v + outdeg * self.degrees
        c -= alters * self.center * self.shares.sum(1)
        return ornstein_uhlenbeck(self.start, a, c, scale, wiener)

    def expected_statistics(self, theta):
        (mean, covariance), start = self.distribution(theta), self.start
        squares = np.sum((mean - start) ** 2) + np.trace(covariance)
        alters = np.sum(self.shares * (covariance + np.outer(mean, mean)))
        linear = [mean @ weights for weights in (self.v, self.degrees, start * self.v)]
        return np.array([squares, squares, mean @ start, mean.sum(), alters, *linear])


def regression_estimates(before, after):
    """The scale, feedback and intercept that solve the moment equations of one period. Those are
    the normal equations of the regression of `after` on `before`."""
    slope, shift = np.polyfit(before, after, 1)
    variance = np.mean((after - slope * before - shift) ** 2)
    feedback = (slope**2 - 1) / (2 * variance)
    return np.array([np.log(slope) / feedback, feedback, shift * feedback / (slope - 1)])
