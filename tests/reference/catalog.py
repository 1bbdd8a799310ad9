"""Effects on a network, from their formulas, on any kinds of network and with nothing missing.

`saom_effects.py` and `networks.py` have the most common ones, with the rules for missing values.
"""

from dataclasses import dataclass, field, replace

import numpy as np

from reference.saom_effects import geometric, mutual


@dataclass
class Given:
    """What a formula reads. A two-mode network is a rectangular matrix."""

    x: np.ndarray
    p: float = 0
    w: np.ndarray = None  # the network that the term names
    w2: np.ndarray = None
    u: np.ndarray = None  # a dyadic covariate, uncentered
    u_center: float = 0
    v: np.ndarray = None
    v2: np.ndarray = None
    v_mean: float = 0
    v_range: float = 1
    v_similarity: float = 0
    waves: dict = field(default_factory=dict)  # those of "x" and of "w"

    def r(self, values):
        return np.sqrt(values) if self.p in (2, 4) else values

    def mean(self, name, f):
        return np.mean([f(wave) for wave in self.waves[name]])

    def centered(self, name, f):
        return self.r(f(getattr(self, name))) - self.r(self.mean(name, f))

    def same(self, i):
        return 1.0 * (self.v == self.v[i])

    def similarity(self, a, b):
        return 1 - np.abs(a - b) / self.v_range - self.v_similarity


def sent(x):
    return x.sum(1)


def received(x):
    return x.sum(0)


def either(x):
    return np.maximum(x, x.T)


def divide(a, b):
    """0 where b is 0."""
    return np.where(b == 0, 0, a / np.where(b == 0, 1, b))


def without(i, values):
    """With 0 for actor i."""
    return values * (np.arange(len(values)) != i)


def mean_over(g, ties, i=None):
    """For each row, the covariate's mean over its ties, leaving out i."""
    ties = ties * without(i, np.ones(ties.shape[1]))
    return np.where(sent(ties) > 0, divide(ties @ g.v, sent(ties)), g.v_mean)


def share_same(g, i, ties):
    alike = ties @ without(i, g.same(i))
    return divide(alike, ties @ without(i, np.ones(len(g.v)))) if g.p else alike > 0


def count_or_share(g, count, counted):
    return g.r(divide(count, counted.sum()) if g.p >= 3 else count)


def capped(g, count):
    return count >= 1 if g.p == 3 else g.r(count)


def jaccard(w, i):
    return divide(w @ w[i], w[i].sum() + sent(w) - w @ w[i])


def betweenness(w):
    return np.einsum("hj,jk,hk->j", w, w, 1 - w - np.eye(len(w)))


def fellows(g, i):
    return without(i, g.w @ g.w[i])


def weighted_fellows(g, i):
    weighted, choice = g.w * (g.u - g.u_center), (g.p - 1) % 3 + 1
    shared = without(i, (g.w if choice == 1 else weighted) @ (g.w if choice == 2 else weighted)[i])
    return np.sqrt(shared) if g.p > 3 else shared


def shared_to(g, i):
    def pairs(w):
        return received(w) @ (received(w) - 1) / (w.shape[1] * (w.shape[1] - 1))

    return without(i, g.r(fellows(g, i)) - g.r(g.mean("w", pairs)) * (g.p >= 3)) @ g.x


def fellows_degrees(g, i):
    return g.r(fellows(g, i)) @ (sent(g.x) - g.mean("x", sent))


def category_ties(g, i):
    senders, receivers = g.same(i) * (g.v[i] > 0), (g.v2[:, None] == g.v2) * (g.v2 > 0)
    count = senders @ g.x @ receivers
    return g.r(divide(count, senders.sum() * received(receivers)) if g.p >= 3 else count)


def walks_if(first, second, middle, end):
    """`middle` and `end` say whether h and j must have ego's value, another, or (None) any."""

    def contribution(g, i):
        fits = {None: 1, True: g.same(i), False: 1 - g.same(i)}
        return (first(g)[i] * fits[middle]) @ second(g) * fits[end]

    return contribution


def all_unequal(first, second, g, i):
    unequal = g.v[:, None] != g.v
    return (first[i] * unequal[i]) @ (second * unequal) * unequal[i]


def log(values):
    return np.log(np.where(values > 0, values, 1))


def x_(g):
    return g.x


def w_(g):
    return g.w


def back(g):
    return g.w.T


# What each of i's ties contributes, or one number for all. That is also the change statistic.
ELEMENTARY = {
    "transTrip.FR": lambda g, i: g.x[i] @ mutual(g.x),
    "transTrip.FE": lambda g, i: g.x[i] @ either(g.x),
    "transTrip.EE": lambda g, i: mutual(g.x)[i] @ either(g.x),
    "inPop_dya": lambda g, i: g.centered("x", received),
    "inPop_ego": lambda g, i: g.centered("x", received),
    "inAct_ego": lambda g, i: g.centered("x", received)[i],
    "outAct_ego": lambda g, i: g.centered("x", sent)[i],
    "reciAct_ego": lambda g, i: g.centered("x", lambda x: sent(mutual(x)))[i],
    "outPopMore": lambda g, i: (sent(g.x) - g.p).clip(0),
    "outPopSqrtMore": lambda g, i: (np.sqrt(sent(g.x)) - np.sqrt(g.p)).clip(0),
    "outPopThreshold": lambda g, i: sent(g.x) > g.p,
    "outActMore_ego": lambda g, i: max(g.x[i].sum() - g.p, 0),
    "outActSqrtMore_ego": lambda g, i: max(np.sqrt(g.x[i].sum()) - np.sqrt(g.p), 0),
    "outMore_ego": lambda g, i: g.x[i].sum() > g.p,
    "divIn_ego": lambda g, i: divide(1, g.r(received(g.x)))[i],
    "divOut_ego": lambda g, i: divide(1, g.r(sent(g.x)))[i],
    "egoLThresholdX": lambda g, i: g.v[i] <= g.p,
    "egoRThresholdX": lambda g, i: g.v[i] >= g.p,
    "altLThresholdX": lambda g, i: g.v <= g.p,
    "altRThresholdX": lambda g, i: g.v >= g.p,
    "avGroupEgoX": lambda g, i: g.v.mean(),
    "totGroupEgoX": lambda g, i: g.v.sum(),
    "egoPlusAltSqX": lambda g, i: g.v[i] ** 2 + g.v**2,
    "altHigherEgoX": lambda g, i: np.sign(g.v - g.v[i]),
    "sameXV": lambda g, i: (g.v2 == g.v[i]) & (g.v2 > 0),
    "sameXVInPop": category_ties,
    "sameXVInPop2": category_ties,
    "inPopX": lambda g, i: g.r(g.v @ g.x),
    "outPopX": lambda g, i: g.r(g.x @ g.v),
    "inActX": lambda g, i: g.r(g.v @ g.x)[i],
    "outActX": lambda g, i: g.r(g.x @ g.v)[i],
    "altInDist2": lambda g, i: mean_over(g, g.x.T, i),
    "totDist2": lambda g, i: g.x @ without(i if g.p == 2 else None, g.v),
    "simEgoDist2": lambda g, i: g.similarity(g.v[i], mean_over(g, g.x, i)),
    "simEgoInDist2": lambda g, i: g.similarity(g.v[i], mean_over(g, g.x.T, i)),
    "sameEgoDist2": lambda g, i: share_same(g, i, g.x),
    "sameEgoInDist2": lambda g, i: share_same(g, i, g.x.T),
    "cyWWX": lambda g, i: g.u @ g.u[:, i],
    "InWWX": lambda g, i: g.u[:, i] @ g.u,
    "OutWWX": lambda g, i: g.u @ g.u[i],
    "XWX1": lambda g, i: g.x[i] @ g.u,
    "XWX2": lambda g, i: g.u @ g.x[i],
    "XXW": lambda g, i: g.x @ g.u[i] + g.x[:, i] @ g.u,
    "XRecip": lambda g, i: g.x[:, i] * (g.u[i] - g.u_center),
    "from": lambda g, i: g.r(g.w @ g.w[i]),
    "fromMutual": lambda g, i: g.r(mutual(g.w) @ mutual(g.w)[i]),
    "fromAny": lambda g, i: g.w @ g.w[i] > 0,
    "to": lambda g, i: capped(g, g.w[i] @ g.x),
    "toBack": lambda g, i: capped(g, g.w[:, i] @ g.x),
    "toRecip": lambda g, i: capped(g, mutual(g.w)[i] @ g.x),
    "mixedInXW": lambda g, i: capped(g, g.x[:, i] @ g.w),
    "cl.XWX1": lambda g, i: g.x[i] @ g.w,
    "cl.XWX2": lambda g, i: g.w @ g.x[i],
    "WWX.EE": lambda g, i: mutual(g.w)[i] @ either(g.w),
    "WWX.FR": lambda g, i: g.w[i] @ mutual(g.w),
    "WXX.FE": lambda g, i: g.w[i] @ either(g.x),
    "WXX.ER": lambda g, i: mutual(g.w)[i] @ mutual(g.x),
    "XWX.ER": lambda g, i: mutual(g.x)[i] @ mutual(g.w),
    "XWX.FE": lambda g, i: g.x[i] @ either(g.w),
    "gwespFFMix": lambda g, i: geometric(g.w[i] @ g.w, g.p),
    "gwespBBMix": lambda g, i: geometric(g.w @ g.w[:, i], g.p),
    "gwespFBMix": lambda g, i: geometric(g.w @ g.w[i], g.p),
    "gwespBFMix": lambda g, i: geometric(g.w[:, i] @ g.w, g.p),
    "gwespRRMix": lambda g, i: geometric(mutual(g.w)[i] @ mutual(g.w), g.p),
    "gwespMix": lambda g, i: geometric(g.w @ g.w[i], g.p),
    "JoutMix": lambda g, i: jaccard(g.w, i),
    "JinMix": lambda g, i: jaccard(g.w.T, i),
    "from.w.ind": lambda g, i: (
        g.w @ (g.w[i] * (1 / (received(g.w2) + 1) if g.p == -1 else g.r(received(g.w2))))
    ),
    "outActIntn": lambda g, i: (
        g.centered("w", sent) if g.p else log(sent(g.w)) - log(g.mean("w", sent))
    )[i],
    "crprodInActIntn": lambda g, i: g.w[i] * g.centered("w", received)[i],
    "both": lambda g, i: g.centered("w", received) * g.centered("w", received)[i],
    "absOutDiffIntn": lambda g, i: np.abs(g.r(sent(g.w)) - g.r(sent(g.w))[i]),
    "betweenPop": lambda g, i: g.r(betweenness(g.w)),
    "divOutEgoIntn": lambda g, i: divide(1, g.r(sent(g.w)))[i],
    "divInEgoIntn": lambda g, i: divide(1, g.r(received(g.w)))[i],
    "divOutAltIntn": lambda g, i: divide(1, g.r(sent(g.w))),
    "divInAltIntn": lambda g, i: divide(1, g.r(received(g.w))),
    "avDegIntn": lambda g, i: sent(g.w).mean() - g.p,
    "outOutActIntn": lambda g, i: g.w[i] @ g.centered("x", sent),
    "outOutAvIntn": lambda g, i: divide(g.w[i] @ g.centered("x", sent), g.w[i].sum()),
    "dist2OutInActIntn": lambda g, i: g.w[i] @ g.centered("w", received),
    "nDist2ActIntn": lambda g, i: g.r(np.sum(fellows(g, i) > 0)),
    "outOutDist2ActIntn": fellows_degrees,
    "avAlt.2M.tot": lambda g, i: divide(fellows_degrees(g, i), g.r(fellows(g, i)).sum()),
    "outOutDist2AvIntn": lambda g, i: divide(fellows_degrees(g, i), g.r(fellows(g, i)).sum()),
    "inPopOutW": lambda g, i: (
        without(i, g.centered("w", sent) if g.p >= 3 else g.r(sent(g.w))) @ g.x
    ),
    "sharedTo": shared_to,
    "avAlt.2M.tie": lambda g, i: divide(g.r(fellows(g, i)) @ g.x, g.r(fellows(g, i)).sum()),
    "covNetNet": walks_if(w_, back, None, True),
    "homCovNetNet": walks_if(w_, back, True, True),
    "contrastCovNetNet": walks_if(w_, back, False, True),
    "jumpFrom": walks_if(w_, back, True, False),
    "allDifCovNetNet": lambda g, i: all_unequal(g.w, g.w.T, g, i),
    "covNetNetIn": walks_if(back, w_, None, True),
    "homCovNetNetIn": walks_if(back, w_, True, True),
    "contrastCovNetNetIn": walks_if(back, w_, False, True),
    "jumpSharedIn": walks_if(back, w_, True, False),
    "allDifCovNetNetIn": lambda g, i: all_unequal(g.w.T, g.w, g, i),
    "sameWWClosure": walks_if(w_, w_, True, None),
    "diffWWClosure": walks_if(w_, w_, False, None),
    "jumpWWClosure": walks_if(w_, w_, True, False),
    "sameWXClosure": walks_if(w_, x_, True, None),
    "diffWXClosure": walks_if(w_, x_, False, None),
    "jumpWXClosure": walks_if(w_, x_, True, False),
    "homWXClosure": walks_if(w_, x_, True, True),
    "sameXWClosure": walks_if(x_, w_, True, None),
    "diffXWClosure": walks_if(x_, w_, False, None),
    "sameXInPopIntn": lambda g, i: count_or_share(g, g.same(i) @ g.w, g.same(i)),
    "sameXOutPopIntn": lambda g, i: g.r(g.w @ g.same(i)),
    "sameXInActIntn": lambda g, i: count_or_share(g, g.same(i) @ g.w, g.same(i))[i],
    "sameXOutActIntn": lambda g, i: g.r(g.w @ g.same(i))[i],
    "inPopIntnX": lambda g, i: g.r(g.v @ g.w),
    "outPopIntnX": lambda g, i: g.r(g.w @ g.v),
    "inActIntnX": lambda g, i: g.r(g.v @ g.w)[i],
    "outActIntnX": lambda g, i: g.r(g.w @ g.v)[i],
    "altDist2W": lambda g, i: mean_over(g, g.w, i if g.p == 2 else None),
    "totDist2W": lambda g, i: g.w @ without(i if g.p == 2 else None, g.v),
    "altInDist2W": lambda g, i: mean_over(g, g.w.T, i),
    "totInDist2W": lambda g, i: without(i, g.v) @ g.w,
    "simDist2W": lambda g, i: g.similarity(mean_over(g, g.w)[i], mean_over(g, g.w)),
    "simEgoDist2W": lambda g, i: g.similarity(g.v[i], mean_over(g, g.w, i)),
    "simEgoInDist2W": lambda g, i: g.similarity(g.v[i], mean_over(g, g.w.T, i)),
    "toU": lambda g, i: (g.w * (g.u - g.u_center))[i] @ g.x,
    "sharedToU": lambda g, i: weighted_fellows(g, i) @ g.x,
    "avAltU.2M.tie": lambda g, i: divide(
        weighted_fellows(g, i) @ g.x, weighted_fellows(g, i).sum()
    ),
}


def cycles(g, i, senders=1, receivers=1):
    """For each j, the four-cycles i → j ← h → k ← i, with a weight for h and one for j and k."""
    x = g.x
    pairs = (x.T * without(i, senders * np.ones(len(x)))) @ x * receivers
    return x[i] @ (pairs - np.diag(np.diag(pairs)))


CYCLES = {
    "cycle4": cycles,
    "sharedPop": cycles,
    "sameXCycle4": lambda g, i: cycles(g, i, senders=g.same(i)),
    "sameInXCycle4": lambda g, i: cycles(g, i, receivers=g.v[:, None] == g.v),
}


def gap(g, i):
    return g.x[i].sum() - np.floor(g.v[i])


def cross_activity(g, i):
    same, unequal = g.x[i] @ g.same(i), g.x[i] @ (1 - g.same(i))
    return np.sqrt(same) * unequal if g.p == 3 else same * g.r(unequal)


def to_own_category(g, i):
    alike = (g.v[:, None] == g.v) * (g.v > 0)
    return g.x[i] @ g.r(divide(g.x[i] @ alike, received(alike) if g.p >= 3 else 1))


def mutual_triplets(g, i, middle, end):
    return (g.x[i] * middle) @ g.x @ (mutual(g.x)[i] * end)


def degree_plus(g, i):
    return g.x[i] @ (g.centered("x", received) + g.centered("x", sent)[i])


# Actor i's statistic.
OF_ACTOR = {
    "inPop.c": lambda g, i: g.x[i] @ g.centered("x", received),
    "outPop.c": lambda g, i: g.x[i] @ g.centered("x", sent),
    "inAct.c": lambda g, i: g.x[i].sum() * g.centered("x", received)[i],
    "outAct.c": lambda g, i: g.x[i].sum() * g.centered("x", sent)[i],
    "degPlus.c": degree_plus,
    "inIsDegree": lambda g, i: g.x[i].sum() * (g.x[:, i].sum() == 0),
    "avDeg": lambda g, i: g.x[i].sum() * (sent(g.x).mean() - g.p),
    "outTrunc2": lambda g, i: min(g.x[i].sum(), g.p),
    "outMore2": lambda g, i: max(g.x[i].sum() - g.p, 0),
    "outMore3": lambda g, i: max(g.x[i].sum() - g.p, 0),
    "outThreshold": lambda g, i: g.x[i].sum() > g.p,
    "outThreshold2": lambda g, i: g.x[i].sum() > g.p,
    "outIso": lambda g, i: g.x[i].sum() == 0,
    "in2Plus": lambda g, i: np.sum(received(g.x) >= 2),
    "in3Plus": lambda g, i: np.sum(received(g.x) >= 3),
    "degAbsDiffX": lambda g, i: abs(gap(g, i)),
    "degPosDiffX": lambda g, i: max(gap(g, i), 0),
    "degNegDiffX": lambda g, i: max(-gap(g, i), 0),
    "sameXInPop": lambda g, i: g.x[i] @ count_or_share(g, g.same(i) @ g.x, g.same(i)),
    "diffXInPop": lambda g, i: g.x[i] @ count_or_share(g, (1 - g.same(i)) @ g.x, 1 - g.same(i)),
    "crossXOutAct": cross_activity,
    "homXOutAct": lambda g, i: g.x[i] @ (g.v[:, None] == g.v) @ g.x[i],
    "homXOutAct2": to_own_category,
    "sameXReciAct": lambda g, i: g.x[i].sum() * g.r(mutual(g.x)[i] @ g.same(i)),
    "diffXReciAct": lambda g, i: g.x[i].sum() * g.r(mutual(g.x)[i] @ (1 - g.same(i))),
    "outXMore": lambda g, i: max(g.x[i] @ (g.v > 0) - g.p, 0),
    "altXOutAct": lambda g, i: (g.x[i] @ g.v) ** 2,
    "transTripX": lambda g, i: (g.x[i] * g.v) @ g.x @ g.x[i],
    "sameXTransRecTrip": lambda g, i: mutual_triplets(g, i, 1, g.same(i)),
    "diffXTransRecTrip": lambda g, i: mutual_triplets(g, i, 1, 1 - g.same(i)),
    "homXTransRecTrip": lambda g, i: mutual_triplets(g, i, g.same(i), g.same(i)),
    "IndTies": lambda g, i: without(i, g.v) @ ((g.x[i] @ g.x > 0) * (1 - g.x[i])),
    "doubleOutAct": lambda g, i: (g.x[i] @ g.w[i]) * g.r(g.x[i] @ g.w[i]),
    "doubleInPop": lambda g, i: (g.x * g.w)[i] @ g.r(received(g.x * g.w)),
    "toAny": lambda g, i: g.w[i] @ (g.x @ g.x[i] > 0),
    "cl.XWX": lambda g, i: g.x[i] @ g.w @ g.x[i],
    **{name: lambda g, i, f=f: g.r(g.x[i] @ f(g, i) / 2) for name, f in CYCLES.items()},
}
NAMES = [*ELEMENTARY, *OF_ACTOR]


def changes(name, g, i):
    """For each column j, i's statistic with the tie to j less that without it."""
    if name in ELEMENTARY:
        return ELEMENTARY[name](g, i) * np.ones(g.x.shape[1])
    found, now = np.zeros(g.x.shape[1]), float(OF_ACTOR[name](g, i))
    for j in range(len(found)):
        y = g.x.copy()
        y[i, j] = 1 - y[i, j]
        found[j] = (OF_ACTOR[name](replace(g, x=y), i) - now) * (1 - 2 * g.x[i, j])
    return found


def statistic(name, g):
    actors = range(len(g.x))
    if name in CYCLES:
        return sum(g.x[i] @ g.r(CYCLES[name](g, i)) for i in actors) / (2 if g.p == 2 else 4)
    if name in ELEMENTARY:
        return sum(g.x[i] @ changes(name, g, i) for i in actors) / (1 + (name == "XXW"))
    times = {"cl.XWX": 2, "in2Plus": 1 / len(g.x), "in3Plus": 1 / len(g.x)}.get(name, 1)
    return times * sum(OF_ACTOR[name](g, i) for i in actors)
