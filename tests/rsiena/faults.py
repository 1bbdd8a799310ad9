"""What RSiena computes for the effects on networks where it departs from its own manual, and
netdyn does not: see docs/rsiena.md. departures.py has those that a stray term can stand for.

Each formula gives ego's change statistics, from a `reference.catalog.Given`.
"""

import numpy as np

from reference import catalog
from reference.saom_effects import mutual


def slope(count):
    """What one more adds to the square of a count."""
    return 2 * count + 1


def cross_activity(g, i):
    """It squares the count that the tie raises."""
    same = g.same(i)
    alike, unlike = g.x[i] @ same - g.x[i] * same, g.x[i] @ (1 - same) - g.x[i] * (1 - same)
    return np.where(same, slope(alike) * unlike, slope(unlike) * alike)


def mutual_activity(counts, g, i):
    """It is the slope of the square of the mutual count, whichever the alter."""
    return slope(mutual(g.x)[i] @ counts - g.x[i])


def to_own_category(g, i):
    """For an existing tie, it takes 2 from the count and not 1."""
    alike = (g.v[:, None] == g.v) * (g.v > 0)
    return catalog.divide(slope(g.x[i] @ alike - 2 * g.x[i]), alike.sum(0))


def mutual_triplets(end, g, i):
    """It looks for a tie from ego's mutual partners to the alter, and not to them."""
    return g.x[:, i] * end * (g.x[i] @ g.x) + (mutual(g.x)[i] * end) @ g.x


def to_any(g, i):
    """For a new tie, it looks for common choices between ego's ties in W and theirs in X."""
    own = [np.where(g.x[i, j], g.x[i], g.w[i]) for j in range(len(g.x))]
    return np.array(
        [(g.w[i] * (g.x @ catalog.without(j, own[j]) == 0)) @ g.x[:, j] for j in range(len(g.x))]
    )


def contrast_in(g, i):
    """Its second step goes from the alter to the middle node."""
    return g.same(i) * (g.w @ (g.w[:, i] * (1 - g.same(i))))


CHANGES = {
    "avDeg": lambda g, i: (g.x.sum() + g.x[i].sum()) / len(g.x) - g.p,
    "crossXOutAct": cross_activity,
    "homXOutAct2": to_own_category,
    "sameXReciAct": lambda g, i: mutual_activity(g.same(i), g, i),
    "diffXReciAct": lambda g, i: mutual_activity(1 - g.same(i), g, i),
    "sameXTransRecTrip": lambda g, i: mutual_triplets(g.same(i), g, i),
    "diffXTransRecTrip": lambda g, i: mutual_triplets(1 - g.same(i), g, i),
    "homXTransRecTrip": lambda g, i: (
        g.same(i) * (g.x @ (g.x[i] * g.same(i)) + g.x[i] * ((g.x[i] * g.same(i)) @ g.x))
    ),
    "toAny": to_any,
    "allDifCovNetNet": catalog.ELEMENTARY["contrastCovNetNet"],
    "contrastCovNetNetIn": contrast_in,
    "allDifCovNetNetIn": contrast_in,
    "toU": lambda g, i: (g.x * (g.u - g.u_center))[i] @ g.w,
}
