"""Exact chains on a few actors, for the pairwise model types, the absorbing model of a behavior,
and constraints between two networks. A state is a tuple."""

from itertools import combinations

import numpy as np
from scipy.linalg import expm
from scipy.special import expit


def exact_mean(start, moves, statistics):
    """After one unit of time. `moves` gives the states that can follow one, with their rates."""
    states, entries = {start: 0}, []
    waiting = [start]
    for state in waiting:
        for after, rate in moves(state):
            if after not in states:
                states[after] = len(states)
                waiting.append(after)
            entries.append((states[state], states[after], rate))
    q = np.zeros((len(states), len(states)))
    for row, column, rate in entries:
        q[row, column] += rate
    return expm(q - np.diag(q.sum(1)))[0] @ np.array([statistics(state) for state in states])


def toggled(state, k):
    return (*state[:k], 1 - state[k], *state[k + 1 :])


def pairwise_mean(start, v, theta, model_type):
    """Of "RateX(v) + density + transTriads + egoX(v)" on an undirected network."""
    rate, on_rate, density, triads, on_ego = theta
    n, rates = len(start), rate * np.exp(on_rate * v)
    pairs = list(combinations(range(n), 2))

    def matrix(state):
        x = np.zeros((n, n))
        x[*np.transpose(pairs)] = state
        return x + x.T

    def moves(state):
        x = matrix(state)
        for k, pair in enumerate(pairs):
            for i, j in (pair, pair[::-1]):
                wants = [expit(density + triads * (x[i] @ x[j]) + on_ego * v[h]) for h in (i, j)]
                tied = wants[0] * (wants[1] if model_type == "pairwise_mutual" else 1)
                yield toggled(state, k), rates[i] * rates[j] * (1 - tied if state[k] else tied)

    def statistics(state):
        x = matrix(state)
        moved = (x != start).sum(1)
        return [moved.sum(), moved @ v, x.sum() / 2, np.trace(x @ x @ x) / 6, x.sum(1) @ v]

    return exact_mean(tuple(int(start[pair]) for pair in pairs), moves, statistics)


def absorbing_mean(start, levels, mean, theta):
    """Of "linear + quad", whose actors are independent. `levels` is the behavior's range."""
    rate, linear, quad = theta

    def moves(z):
        options = np.clip([z - 1, z, z + 1], min(levels), max(levels))
        weights = np.exp(linear * (options - mean) + quad * (options - mean) ** 2)
        return zip(options, rate * weights / weights.sum(), strict=True)

    return sum(
        exact_mean(first, moves, lambda z, first=first: [abs(z - first), z - mean, (z - mean) ** 2])
        for first in start
    )


def covering_mean(first, second, theta):
    """Of "density" on each of two two-mode networks that have every tie in at least one."""
    m = first.shape[1]

    def moves(state):
        for network, (rate, density) in enumerate(np.reshape(theta, (2, 2))):
            own = range(network * m, (network + 1) * m)
            options = [k for k in own if not state[k] or state[(k + m) % (2 * m)]]
            weights = np.exp([density * (1 - 2 * state[k]) for k in options])
            for k, weight in zip(options, weights, strict=True):
                yield toggled(state, k), rate * weight / (1 + weights.sum())

    def of_actor(row):
        def statistics(state):
            moved, ties = (np.reshape(x, (2, m)).sum(1) for x in (state != row, state))
            return [moved[0], ties[0], moved[1], ties[1]]

        return exact_mean(tuple(row), moves, statistics)

    return sum(map(of_actor, np.hstack([first, second]).astype(int)))
