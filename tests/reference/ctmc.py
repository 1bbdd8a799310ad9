"""Continuous-time chains, slowly and from their definitions."""

import numpy as np
from scipy import linalg


def generator(size, pairs, rates):
    matrix = np.zeros((size, size))
    for (a, b), rate in zip(pairs, rates, strict=True):
        matrix[a, b] += rate
        matrix[a, a] -= rate
    return matrix


def birth_death(size, up, down):
    """`up` and `down` give the rates out of a state."""
    pairs = [(k, k + 1) for k in range(size - 1)] + [(k, k - 1) for k in range(1, size)]
    return generator(size, pairs, [up(a) if b > a else down(a) for a, b in pairs])


def queue(capacity, arrival, service, servers=1):
    return birth_death(capacity + 1, lambda k: arrival, lambda k: service * min(k, servers))


def derivatives(function, theta):
    """Central differences, with the parameters on the last axis."""
    theta = np.asarray(theta, dtype=float)
    steps = 1e-6 * np.eye(len(theta))
    return np.stack([(function(theta + h) - function(theta - h)) / 2e-6 for h in steps], axis=-1)


def path(generator_of, theta, state, duration, rng):
    """The last state of one path, and the derivative of that path's log-likelihood."""
    matrix, slopes = generator_of(theta), derivatives(generator_of, theta)
    score = np.zeros(len(theta))
    while True:
        total = -matrix[state, state]
        wait = rng.exponential(1 / total) if total > 0 else np.inf
        score += slopes[state, state] * min(wait, duration)
        if wait > duration:
            return state, score
        after = rng.choice(len(matrix), p=np.maximum(matrix[state], 0) / total)
        score += slopes[state, after] / matrix[state, after]
        state, duration = after, duration - wait


def intervals(frame):
    """(before, after, duration) for consecutive visits of each subject."""
    for _, visits in frame.sort_values("time").groupby("subject"):
        states = visits["state"].to_numpy()
        yield from zip(states[:-1], states[1:], np.diff(visits["time"]), strict=True)


def log_likelihood(matrix, frame):
    return sum(np.log(linalg.expm(matrix * t)[a, b]) for a, b, t in intervals(frame))
