"""Every effect on a rate or on a behavior, from its formula."""

from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np

from reference.saom_effects import Variable, mutual, ratio

RATE = {
    "RateX": lambda x, v: v.values + v.center * v.is_behavior,
    "outRate": lambda x, v: x.sum(1),
    "inRate": lambda x, v: x.sum(0),
    "recipRate": lambda x, v: mutual(x).sum(1),
    "outRateInv": lambda x, v: 1 / (x.sum(1) + 1),
    "outRateLog": lambda x, v: np.log(x.sum(1) + 1),
    "inRateInv": lambda x, v: 1 / (x.sum(0) + 1),
    "inRateLog": lambda x, v: np.log(x.sum(0) + 1),
    "recipRateInv": lambda x, v: 1 / (mutual(x).sum(1) + 1),
    "recipRateLog": lambda x, v: np.log(mutual(x).sum(1) + 1),
}


def exposure(x, y, p, weights=1):
    total = (x @ (y * weights)) * (x @ (y > 0) >= abs(p))
    return total.clip(max=-p) if p < 0 else total


# The actors' values, for the uncentered behavior `y`.
DIFFUSION = {
    "avExposure": lambda x, y, v, p: ratio(exposure(x, y, p), x.sum(1)),
    "totExposure": lambda x, y, v, p: exposure(x, y, p),
    "infectIn": lambda x, y, v, p: exposure(x, y, p, x.sum(0)),
    "infectOut": lambda x, y, v, p: exposure(x, y, p, x.sum(1)),
    "infectDeg": lambda x, y, v, p: exposure(x, y, p, x.sum(1)),
    "infectCovar": lambda x, y, v, p: exposure(x, y, p, v.values),
    "susceptAvIn": lambda x, y, v, p: x.sum(0) * ratio(exposure(x, y, p), x.sum(1)),
    "susceptAvCovar": lambda x, y, v, p: v.values * ratio(exposure(x, y, p), x.sum(1)),
}


@dataclass
class Covariate(Variable):
    mean: float = 0.0  # of `values`, which is not 0 if they are uncentered


@dataclass
class Behavior(Variable):
    variance: float = 0.0  # of the values at all waves but the last


def total(ties, values, empty=0):
    return np.sum(ties * values)


def mean(ties, values, empty=0):
    return total(ties, values) / ties.sum() if abs(ties.sum()) > 1e-6 else empty


def extreme(pick, values, empty=0):
    return pick(values) if len(values) else empty


def sim(z, b):
    return b.similarity(z, b.values)


def dense_triads(x, i, p):
    pairs = combinations(np.flatnonzero(x[i] + x[:, i]), 2)
    return [[j, h] for j, h in pairs if x[np.ix_([i, j, h], [i, j, h])].sum() >= p]


def without(x, i):
    """The matrix with zeros in column i."""
    return x * (np.arange(x.shape[1]) != i)


def two_steps(outer, inner, x, onward, i, values, empty=0):
    return outer(x[i], np.array([inner(row, values, empty) for row in without(onward, i)]), empty)


def similar_to_fellows(summary, x, i, z, b):
    fellows = without(x.T, i)
    means = ratio(fellows @ b.values, fellows.sum(1))
    return summary(x[i], b.similarity(z, means) * fellows.any(1))


def covariate_of(summary, ties, v):
    return 0 if ties.any() and not ties @ v.known else summary(ties, v.values, v.mean)


def weighted(summary, ties, weights, values, p):
    return (
        mean(ties * weights, values)
        if summary is mean and p == 2
        else summary(ties, weights * values)
    )


def group(summary, i, z, b, p):
    values = np.where(np.arange(len(b.values)) == i, z, b.values)
    return z * (summary(values) - (p - b.center if p > 0.5 else 0))


def spread(ties, b):
    return np.var(b.values[ties == 1]) - b.variance if ties.any() else 0


def margins(i, z, b, p):
    return p - np.abs(np.delete(b.values, i) - z)


# Actor i's statistic, were its value of the behavior `b` to be z. `v` is a covariate, a dyadic one
# or a second network, and `p` the internal parameter.
FORMULAS = {
    "linear": lambda x, i, z, b, v, p: z,
    "quad": lambda x, i, z, b, v, p: z * z,
    "quad_nc": lambda x, i, z, b, v, p: (z + b.center) ** 2,
    "constant": lambda x, i, z, b, v, p: -abs(z - b.values[i]),
    **{
        f"threshold{k}": lambda x, i, z, b, v, p: float(z + b.center > p - 1e-9)
        for k in ("", 2, 3, 4)
    },
    "simAllNear": lambda x, i, z, b, v, p: margins(i, z, b, p).clip(min=0).sum(),
    "simAllFar": lambda x, i, z, b, v, p: margins(i, z, b, p).clip(max=0).sum(),
    "avGroup": lambda x, i, z, b, v, p: group(np.mean, i, z, b, p),
    "totGroup": lambda x, i, z, b, v, p: group(np.sum, i, z, b, p),
    "effFrom": lambda x, i, z, b, v, p: z * v.values[i] * v.known[i],
    "maxAlt": lambda x, i, z, b, v, p: z * extreme(max, b.values[x[i] == 1]),
    "minAlt": lambda x, i, z, b, v, p: z * extreme(min, b.values[x[i] == 1]),
    "maxXAlt": lambda x, i, z, b, v, p: z * extreme(max, v.values[x[i] * v.known == 1], v.mean),
    "minXAlt": lambda x, i, z, b, v, p: z * extreme(min, v.values[x[i] * v.known == 1], v.mean),
    "indeg": lambda x, i, z, b, v, p: z * x[:, i].sum(),
    "outdeg": lambda x, i, z, b, v, p: z * x[i].sum(),
    "recipDeg": lambda x, i, z, b, v, p: z * mutual(x)[i].sum(),
    "isolate": lambda x, i, z, b, v, p: z * (x[:, i].sum() == 0),
    "outIsolate": lambda x, i, z, b, v, p: z * (x[i].sum() == 0),
    "popAlt": lambda x, i, z, b, v, p: z * mean(x[i], x.sum(0)),
    "totPopAlt": lambda x, i, z, b, v, p: z * x[i] @ x.sum(0),
    "avSimPopEgo": lambda x, i, z, b, v, p: x[:, i].sum() * mean(x[i] * b.known, sim(z, b)),
    "varAlt": lambda x, i, z, b, v, p: z * spread(x[i], b),
    "avSimVarAlt": lambda x, i, z, b, v, p: spread(x[i], b) * mean(x[i], b.known * sim(z, b)),
    "behDenseTriads": lambda x, i, z, b, v, p: z * len(dense_triads(x, i, p)),
    "simDenseTriads": lambda x, i, z, b, v, p: sum(
        sim(z, b)[pair].sum() for pair in dense_triads(x, i, p) if b.known[pair].all()
    ),
    "FFDeg": lambda x, i, z, b, v, p: z * x[i] @ (v[i] - (p == 2)),
    "BBDeg": lambda x, i, z, b, v, p: z * x[:, i] @ (v[:, i] - (p == 2)),
    "FBDeg": lambda x, i, z, b, v, p: z * x[i] @ (v[:, i] - (p == 2)),
    "BFDeg": lambda x, i, z, b, v, p: z * x[:, i] @ (v[i] - (p == 2)),
    "FRDeg": lambda x, i, z, b, v, p: z * x[i] @ (mutual(v)[i] - (p == 2)),
    "BRDeg": lambda x, i, z, b, v, p: z * x[:, i] @ (mutual(v)[i] - (p == 2)),
    "outdegMixedPop": lambda x, i, z, b, v, p: z * x[i] @ v.sum(0),
    "indegMixedPop": lambda x, i, z, b, v, p: z * x[:, i] @ v.sum(0),
    "degAbsContrX": lambda x, i, z, b, v, p: z * abs(x[i].sum() - v.values[i]) * v.known[i],
    "degPosContrX": lambda x, i, z, b, v, p: z * max(x[i].sum() - v.values[i], 0) * v.known[i],
    "degNegContrX": lambda x, i, z, b, v, p: z * max(v.values[i] - x[i].sum(), 0) * v.known[i],
}


def similarity(s, t, x, i, z, b, v, p):
    return s(t * b.known, sim(z, b) + (p == 2) * b.mean_similarity)


def similarity_to_popular(s, t, x, i, z, b, v, p):
    return s(t * b.known, x.sum(0) * sim(z, b))


def covariate(s, t, x, i, z, b, v, p):
    return z * covariate_of(s, t, v)


def same(s, t, x, i, z, b, v, p):
    return z * s(t * v.known * v.known[i], v.values == v.values[i])


def alters_of_the_same(s, t, x, i, z, b, v, p):
    return z * s(t * b.known * v.known * v.known[i] * (v.values == v.values[i]), b.values)


def dyadic(s, t, x, i, z, b, v, p):
    return z * s(t * v.known[i], v.values[i])


def weighted_alters(s, t, x, i, z, b, v, p):
    return z * weighted(s, t * v.known[i], v.values[i], b.values, p)


# Effects with a mean, whose name begins with "av", and a total, with "tot". `s` is that summary,
# and `t` marks ego's alters.
OVER_CHOSEN = {
    "Sim": similarity,
    "SimPopAlt": similarity_to_popular,
    "AttHigher": lambda s, t, x, i, z, b, v, p: s(
        t * b.known, 1 - (b.values - z).clip(0) / b.range
    ),
    "AttLower": lambda s, t, x, i, z, b, v, p: s(t * b.known, 1 - (z - b.values).clip(0) / b.range),
    "InSimDist2": lambda s, t, x, i, z, b, v, p: similar_to_fellows(s, x, i, z, b),
    "Alt": lambda s, t, x, i, z, b, v, p: z * s(t, b.values),
    "AltPop": lambda s, t, x, i, z, b, v, p: z * s(t, x.sum(0) * b.values),
    "XAlt": covariate,
    "SameXAlt": same,
    "AltSameX": alters_of_the_same,
    "SimEgoX": lambda s, t, x, i, z, b, v, p: v.values[i] * v.known[i] * s(t * b.known, sim(z, b)),
    "AltEgoX": lambda s, t, x, i, z, b, v, p: v.values[i] * v.known[i] * z * s(t, b.values),
    "SimAltX": lambda s, t, x, i, z, b, v, p: s(t * b.known * v.known, v.values * sim(z, b)),
    "AltAltX": lambda s, t, x, i, z, b, v, p: z * s(t * b.known * v.known, v.values * b.values),
    "WAlt": dyadic,
    "AltW": weighted_alters,
    "SimW": lambda s, t, x, i, z, b, v, p: weighted(s, t * b.known, v.values[i], sim(z, b), p),
}
OVER_CHOOSERS = {
    "InSim": similarity,
    "InSimPopAlt": similarity_to_popular,
    "InAlt": lambda s, t, x, i, z, b, v, p: z * s(t * b.known, b.values),
    "XInAlt": covariate,
    "SameXInAlt": same,
    "WInAlt": dyadic,
    "InAltW": weighted_alters,
}
OVER_PARTNERS = {
    "SimRecip": similarity,
    "SimRecPop": similarity_to_popular,
    "RecAlt": lambda s, t, x, i, z, b, v, p: z * s(t * b.known, b.values),
    "XRecAlt": lambda s, t, x, i, z, b, v, p: z * s(t * v.known, v.values),
    "SameXRecAlt": same,
    "RecAltSameX": alters_of_the_same,
}
# Effects with an outer summary `o` over ego's alters, and an inner one `s` over theirs.
AT_DISTANCE_2 = {
    "AltDist2": lambda o, s, x, i, z, b, v, p: z * two_steps(o, s, x, x, i, b.values),
    "InAltDist2": lambda o, s, x, i, z, b, v, p: z * two_steps(o, s, x, x.T, i, b.values),
    "XAltDist2": lambda o, s, x, i, z, b, v, p: z * two_steps(o, s, x, x, i, v.values, v.mean),
    "XInAltDist2": lambda o, s, x, i, z, b, v, p: z * two_steps(o, s, x, x.T, i, v.values, v.mean),
    "InAltDist2_nc": lambda o, s, x, i, z, b, v, p: (
        (z + b.center) * two_steps(o, s, x, x.T, i, b.values + b.center)
    ),
}


def over(formula, summary, ties, x, i, *rest):
    return formula(summary, ties(x)[i], x, i, *rest)


FORMULAS |= {
    prefix + name: partial(over, formula, summary, ties)
    for table, ties in [
        (OVER_CHOSEN, np.array),
        (OVER_CHOOSERS, np.transpose),
        (OVER_PARTNERS, mutual),
    ]
    for name, formula in table.items()
    for prefix, summary in {"av": mean, "tot": total}.items()
}
SUMMARIES = {"av": (mean, mean), "tot": (total, total), "avT": (mean, total), "totA": (total, mean)}
FORMULAS |= {
    prefix + name: partial(formula, *summaries)
    for name, formula in AT_DISTANCE_2.items()
    for prefix, summaries in SUMMARIES.items()
}
# The same, with a parameter that may be left out.
BEHAVIOR = {
    name: lambda x, i, z, b, v, p=0, formula=formula: formula(x, i, z, b, v, p)
    for name, formula in FORMULAS.items()
}
