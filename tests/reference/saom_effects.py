"""Every effect on a network, from its formula. `x` is the adjacency matrix, `v` the variable, and
`p` the parameter."""

from dataclasses import dataclass, replace

import numpy as np


@dataclass
class Variable:
    values: np.ndarray  # centered, and imputed where missing
    known: np.ndarray
    range: float = 1.0
    mean_similarity: float = 0.0
    center: float = 0.0
    is_behavior: bool = False

    def complete(self):
        """As the choices see it."""
        return replace(
            self, known=np.ones_like(self.known) if self.values.ndim == 1 else self.known
        )

    def similarity(self, a, b):
        return 1 - np.abs(a - b) / self.range - self.mean_similarity

    def pairs(self, i, f):
        return f(self.values[i], self.values) * (self.known & self.known[i])

    @property
    def raw(self):
        return (self.values + self.center) * self.known * ~np.eye(len(self.values), dtype=bool)


def others(x, i):
    return np.arange(len(x)) != i


def geometric(count, p):
    alpha = p / 100
    return np.exp(alpha) * (1 - (1 - np.exp(-alpha)) ** count)


def root(count, p):
    return np.sqrt(count) if p == 2 else count


def ratio(a, b):
    return a / np.maximum(b, 1)


def mutual(x):
    return x * x.T


def jaccard(x, i):
    shared = x @ x[i]
    return ratio(shared, x[i].sum() + x.sum(1) - shared)


def three_paths(x, i):
    """For each j, the walks i → k ← h → j with h other than i, and k other than j."""
    return (others(x, i) * (x @ x[i])) @ x - x[i] * (others(x, i) @ x)


def dense(x, i, p):
    both = x + x.T
    counts = both[i][:, None] + both[i] + both
    return ((counts >= p) & others(x, i) & ~np.eye(len(x), dtype=bool)).sum(1)


def agreement(x, i, mean, missing):
    thirds = ~np.eye(len(x), dtype=bool) & others(x, i) & ~missing & ~missing[i]
    return ((mean - np.abs(x[i] - x)) * thirds).sum(1)


def alters_means(x, v):
    """NaN where all of an actor's alters are missing."""
    unknown = (x.sum(1) > 0) & (x @ v.known == 0)
    return np.where(unknown, np.nan, ratio(x @ (v.values * v.known), x @ v.known))


def others_means(x, v, i):
    """Without i. A missing alter counts with the mean of the observed ones, and i as imputed."""
    totals = alters_means(x, v) * x.sum(1) - x[:, i] * v.values[i]
    return np.nan_to_num(ratio(totals, x @ others(x, i)) * (x @ others(x, i) > 0))


def mean_without(x, values, i):
    return ratio(x @ (values * others(x, i)), x @ others(x, i))


def similar_alters(x, i, v):
    means = alters_means(x, v)
    return np.nan_to_num(v.similarity(means[i], means))


def same(v, i):
    return v.pairs(i, np.equal)


def unequal(v, i):
    return v.pairs(i, np.not_equal)


# The contribution of each of i's ties. That is also its change statistic, whatever the tie does
# for i's other ties.
ELEMENTARY = {
    "transTrip1": lambda x, i, v, p: x[i] @ x,
    "transTrip2": lambda x, i, v, p: x @ x[i],
    "transRecTrip2": lambda x, i, v, p: x[i] @ mutual(x),
    "transTriads": lambda x, i, v, p: x[i] @ x,
    "gwesp": lambda x, i, v, p: geometric(x[i] @ x, p),
    "gwespFF": lambda x, i, v, p: geometric(x[i] @ x, p),
    "gwespBB": lambda x, i, v, p: geometric(x @ x[:, i], p),
    "gwespFB": lambda x, i, v, p: geometric(x @ x[i], p),
    "gwespBF": lambda x, i, v, p: geometric(x[:, i] @ x, p),
    "gwespRR": lambda x, i, v, p: geometric(mutual(x)[i] @ mutual(x), p),
    "sharedPop": lambda x, i, v, p: three_paths(x, i),
    "cycle4": lambda x, i, v, p: three_paths(x, i),
    "Jout": lambda x, i, v, p: jaccard(x, i),
    "Jin": lambda x, i, v, p: jaccard(x.T, i),
    "egoX": lambda x, i, v, p: np.full(len(x), v.values[i] * v.known[i]),
    "egoSqX": lambda x, i, v, p: np.full(len(x), v.values[i] ** 2 * v.known[i]),
    "altX": lambda x, i, v, p: v.values * v.known,
    "altSqX": lambda x, i, v, p: v.values**2 * v.known,
    "diffX": lambda x, i, v, p: v.pairs(i, lambda a, b: b - a),
    "absDiffX": lambda x, i, v, p: v.pairs(i, lambda a, b: abs(b - a)),
    "diffSqX": lambda x, i, v, p: v.pairs(i, lambda a, b: (b - a) ** 2),
    "egoDiffX": lambda x, i, v, p: v.pairs(i, lambda a, b: a * (b - a)),
    "egoPlusAltX": lambda x, i, v, p: v.pairs(i, np.add),
    "egoXaltX": lambda x, i, v, p: v.pairs(i, np.multiply),
    "egoXaltXRecip": lambda x, i, v, p: x[:, i] * v.pairs(i, np.multiply),
    "higher": lambda x, i, v, p: (1 + v.pairs(i, lambda a, b: np.sign(a - b))) / 2,
    "simX": lambda x, i, v, p: v.pairs(i, v.similarity),
    "simRecipX": lambda x, i, v, p: x[:, i] * v.pairs(i, v.similarity),
    "sameX": lambda x, i, v, p: same(v, i),
    "sameXRecip": lambda x, i, v, p: x[:, i] * same(v, i),
    "unequalX": lambda x, i, v, p: unequal(v, i),
    "altDist2": lambda x, i, v, p: (
        others_means(x, v, i) if p == 2 else np.nan_to_num(alters_means(x, v))
    ),
    "simDist2": lambda x, i, v, p: similar_alters(x, i, v),
    "altInDist2": lambda x, i, v, p: others_means(x.T, v, i),
    "totInDist2": lambda x, i, v, p: (v.values * v.known * others(x, i)) @ x,
    "X": lambda x, i, v, p: v.values[i] * v.known[i],
    "XRecip": lambda x, i, v, p: x[:, i] * v.values[i] * v.known[i],
    "WWX": lambda x, i, v, p: v.raw[i] @ v.raw,
    "WXX": lambda x, i, v, p: v.raw[i] @ x,
}

# The contribution of each of i's ties, where the change statistic is the change in their sum.
PER_TIE = {
    "density": lambda x, i, v, p: np.ones(len(x)),
    "recip": lambda x, i, v, p: x[:, i],
    "transTrip": lambda x, i, v, p: x[i] @ x,
    "transMedTrip": lambda x, i, v, p: x[:, i] @ x,
    "transRecTrip": lambda x, i, v, p: x[:, i] * (x[i] @ x),
    "cycle3": lambda x, i, v, p: x @ x[:, i],
    "transTies": lambda x, i, v, p: x[i] @ x > 0,
    "between": lambda x, i, v, p: x[:, i] @ ((1 - x - np.eye(len(x))) * ~v),
    "denseTriads": lambda x, i, v, p: dense(x, i, p),
    "balance": lambda x, i, v, p: agreement(x, i, p, v),
    "inStructEq": lambda x, i, v, p: agreement(x.T, i, p, v.T),
    "inPop": lambda x, i, v, p: x.sum(0),
    "inPopSqrt": lambda x, i, v, p: np.sqrt(x.sum(0)),
    "outPop": lambda x, i, v, p: x.sum(1),
    "outPopSqrt": lambda x, i, v, p: np.sqrt(x.sum(1)),
    "reciPop": lambda x, i, v, p: mutual(x).sum(1),
    "reciPopSqrt": lambda x, i, v, p: np.sqrt(mutual(x).sum(1)),
    "inAct": lambda x, i, v, p: np.full(len(x), x[:, i].sum()),
    "inActSqrt": lambda x, i, v, p: np.full(len(x), np.sqrt(x[:, i].sum())),
    "outAct": lambda x, i, v, p: np.full(len(x), x[i].sum()),
    "outActSqrt": lambda x, i, v, p: np.full(len(x), np.sqrt(x[i].sum())),
    "degPlus": lambda x, i, v, p: root(x[i].sum(), p) + root(x.sum(0), p),
    "reciAct": lambda x, i, v, p: np.full(len(x), root(x[i] @ x[:, i], p)),
    "isolatePop": lambda x, i, v, p: (x.sum(0) == 1) & (x.sum(1) == 0),
    "outOutAss": lambda x, i, v, p: root(x[i].sum() * x.sum(1), p),
    "outInAss": lambda x, i, v, p: root(x[i].sum() * x.sum(0), p),
    "inOutAss": lambda x, i, v, p: root(x[:, i].sum() * x.sum(1), p),
    "inInAss": lambda x, i, v, p: root(x[:, i].sum() * x.sum(0), p),
    "sameXInPop": lambda x, i, v, p: root(((v.values == v.values[i]) & v.known) @ x, p),
    "diffXInPop": lambda x, i, v, p: root(((v.values != v.values[i]) & v.known) @ x, p),
    "sameXOutAct": lambda x, i, v, p: same(v, i) * root(x[i] @ same(v, i), p),
    "diffXOutAct": lambda x, i, v, p: unequal(v, i) * root(x[i] @ unequal(v, i), p),
    "simXTransTrip": lambda x, i, v, p: x[i] @ x * v.pairs(i, v.similarity),
    "sameXTransTrip": lambda x, i, v, p: x[i] @ x * same(v, i),
    "diffXTransTrip": lambda x, i, v, p: x[i] @ x * unequal(v, i),
    "homXTransTrip": lambda x, i, v, p: (x[i] * same(v, i)) @ x * same(v, i),
    "jumpXTransTrip": lambda x, i, v, p: (x[i] * (v.values == v.values[i])) @ x * unequal(v, i),
    "XWX": lambda x, i, v, p: x[i] @ v.raw,
}

# Actor i's statistic. Where an effect has no variable, `v` marks the missing ties.
PER_ACTOR = {
    "nbrDist2": lambda x, i, v, p: np.sum((x[i] @ x >= 1) & (x[i] == 0) & others(x, i) & ~v[i]),
    "nbrDist2twice": lambda x, i, v, p: np.sum(
        (x[i] @ x >= 2) & (x[i] == 0) & others(x, i) & ~v[i]
    ),
    "gwdspFF": lambda x, i, v, p: geometric(x[i] @ x, p) @ others(x, i),
    "gwdspFB": lambda x, i, v, p: geometric(x @ x[i], p) @ others(x, i),
    "outTrunc": lambda x, i, v, p: min(x[i].sum(), p),
    "outMore": lambda x, i, v, p: max(x[i].sum() - p, 0),
    "outInv": lambda x, i, v, p: 1 / (x[i].sum() + p),
    "outSqInv": lambda x, i, v, p: 1 / (x[i].sum() + p) / (x[i].sum() + p + 1),
    "isolateNet": lambda x, i, v, p: float(x[i].sum() + x[:, i].sum() == 0),
}

# Who counts in the statistic. An actor's own is the number of the others who do.
SHARED = {
    "antiIso": lambda x: (x.sum(0) >= 1) & (x.sum(1) == 0),
    "antiInIso": lambda x: x.sum(0) >= 1,
    "antiInIso2": lambda x: x.sum(0) >= 2,
}


NAMES = [*ELEMENTARY, *PER_TIE, *PER_ACTOR, *SHARED]
# Those of an effect's internal parameters that this file and networks.py have, if not all.
PARAMETERS = dict.fromkeys(["sameXInPop", "diffXInPop", "outActIntn"], (1, 2))
PARAMETERS |= dict.fromkeys(["cycle4", "sharedPop", "from", "fromMutual", "mixedInXW"], (1,))
PARAMETERS |= dict.fromkeys(["to", "toBack", "toRecip"], (1,))


def own_statistic(name, x, i, v, p):
    if name in SHARED:
        return np.sum(SHARED[name](x) & others(x, i))
    return PER_ACTOR[name](x, i, v, p) if name in PER_ACTOR else x[i] @ PER_TIE[name](x, i, v, p)


def change_statistics(name, x, i, v, p):
    """For each alter j, i's statistic with the tie to j less that without it."""
    v = np.zeros(x.shape, dtype=bool) if v is None else v.complete()
    if name in ELEMENTARY:
        changes = np.array(ELEMENTARY[name](x, i, v, p), dtype=float)
    else:
        changes, y, now = np.zeros(len(x)), x.copy(), own_statistic(name, x, i, v, p)
        for j in np.flatnonzero(others(x, i)):
            y[i, j] = 1 - x[i, j]
            changes[j] = (own_statistic(name, y, i, v, p) - now) * (1 - 2 * x[i, j])
            y[i, j] = x[i, j]
    changes[i] = 0
    return changes


def worths(name, x, missing, v, p):
    """What each tie adds to the statistic, in which a configuration counts once."""
    formula, v = (ELEMENTARY | PER_TIE)[name], missing if v is None else v
    times = {"cycle3": 3, "sharedPop": 4, "cycle4": 4, "transTriads": 6}.get(name, 1)
    with np.errstate(invalid="ignore"):
        return np.array([formula(x, i, v, p) for i in range(len(x))]) / times


def statistic(name, x, missing, v, p):
    """The sum over actors that the method of moments matches."""
    if name in SHARED:
        return SHARED[name](x).sum()
    if name in PER_ACTOR:
        return sum(PER_ACTOR[name](x, i, missing, p) for i in range(len(x)))
    return worths(name, x, missing, v, p)[x == 1].sum()
