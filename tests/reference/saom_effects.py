"""Actor i's statistic for each effect. `x` is the adjacency matrix and `v` the term's variable."""

from dataclasses import dataclass

import numpy as np


@dataclass
class Variable:
    values: np.ndarray  # centred, and imputed where missing
    known: np.ndarray
    range: float = 1.0
    mean_similarity: float = 0.0


def two_paths(x, i):
    return x[i] @ x


def distance_two(x, i):
    return (two_paths(x, i) > 0) & (x[i] == 0) & (np.arange(len(x)) != i)


def geometric(count, p):
    alpha = p / 100
    return np.exp(alpha) * (1 - (1 - np.exp(-alpha)) ** count)


STRUCTURAL = {
    "density": lambda x, i: x[i].sum(),
    "recip": lambda x, i: x[i] @ x[:, i],
    "transTrip": lambda x, i: x[i] @ two_paths(x, i),
    "transRecTrip": lambda x, i: (x[i] * x[:, i]) @ two_paths(x, i),
    "cycle3": lambda x, i: two_paths(x, i) @ x[:, i],
    "transTies": lambda x, i: x[i] @ (two_paths(x, i) > 0),
    "nbrDist2": lambda x, i: distance_two(x, i).sum(),
    "inPop": lambda x, i: x[i] @ x.sum(0),
    "inPopSqrt": lambda x, i: x[i] @ np.sqrt(x.sum(0)),
    "outPop": lambda x, i: x[i] @ x.sum(1),
    "outAct": lambda x, i: x[i].sum() ** 2,
    "outActSqrt": lambda x, i: x[i].sum() ** 1.5,
}

# The worth of each of i's ties, and whether the data that it needs are known. The worth is the
# change statistic, even where a tie adds to the worth of others.
PER_TIE = {
    "gwespFF": lambda x, i, v, p: (geometric(two_paths(x, i), p), True),
    "egoX": lambda x, i, v, p: (np.full(len(x), v.values[i]), v.known[i]),
    "altX": lambda x, i, v, p: (v.values, v.known),
    "simX": lambda x, i, v, p: (
        1 - np.abs(v.values - v.values[i]) / v.range - v.mean_similarity,
        v.known & v.known[i],
    ),
    "sameX": lambda x, i, v, p: (v.values == v.values[i], v.known & v.known[i]),
    "X": lambda x, i, v, p: (v.values[i], v.known[i]),
}

RATE = {
    "RateX": lambda x, v: v.values,
    "outRate": lambda x, v: x.sum(1),
    "inRate": lambda x, v: x.sum(0),
    "recipRate": lambda x, v: (x * x.T).sum(1),
    "outRateInv": lambda x, v: 1 / (x.sum(1) + 1),
    "outRateLog": lambda x, v: np.log(x.sum(1) + 1),
}


def change_statistics(name, x, i, v, p):
    """For each alter j, i's statistic with the tie to j less that without it."""
    if name in PER_TIE:
        changes = np.array(PER_TIE[name](x, i, v, p)[0], dtype=float)
    else:
        changes, y = np.zeros(len(x)), x.copy()
        for j in range(len(x)):
            for value, sign in ((1, 1), (0, -1)):
                y[i, j] = value
                changes[j] += sign * STRUCTURAL[name](y, i)
            y[i, j] = x[i, j]
    changes[i] = 0
    return changes


def statistic(name, x, missing, v, p):
    """The sum over actors that the method of moments matches."""
    actors = range(len(x))
    if name in PER_TIE:
        worths = (PER_TIE[name](x, i, v, p) for i in actors)
        return sum(x[i] @ (worth * known) for i, (worth, known) in enumerate(worths))
    if name == "nbrDist2":
        return sum((distance_two(x, i) & ~missing[i]).sum() for i in actors)
    return sum(STRUCTURAL[name](x, i) for i in actors) / (3 if name == "cycle3" else 1)
