"""Bounds on the mean number of ties in a draw, found without drawing.

If each tie has a chance of at least p whatever the rest of the graph, so has it in a draw. That
also holds for a Gibbs sampler, once the tie has been updated. In equilibrium more is known: a term
that works against ties can do so only as far as there are ties.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
from scipy.special import expit, lambertw

from netdyn._core import Ergm
from netdyn._runtime.executors import Parcel
from netdyn._utils.types import Floats
from netdyn.ergm.support import MAX_DENSE_NODES, Support
from netdyn.ergm.terms import Form, Statistic

# These terms have change scores from 0 to `a n^b`, which are also at most `c n^(b - 1)` times the
# number of ties at the pair's two nodes. The entries are (a, b, c). For shared partners that
# holds if each partner adds from 0 to 1, as in gwesp.
_CHANGES = {
    "twopath": (2, 1, 1.0),
    "triangle": (1, 1, 0.5),
    "ttriple": (3, 1, 1.0),
    "ctriple": (1, 1, 0.5),
    "triple": (4, 1, 1.0),
    "cycle4": (1, 2, 0.5),
    "esp": (3, 1, 1.5),
    "dsp": (2, 1, 1.0),
}
# Log-odds are rounded outward to this grid, so that millions of them are read only once.
_GRID = np.concatenate([[-np.inf], np.arange(-40, 40, 2.0**-10), [np.inf]])
_CHUNK = 2**18


def ergm_ties(
    support: Support,
    statistics: Sequence[Statistic],
    theta: Floats,
    core: Parcel[Ergm],
    sweeps: float,
) -> tuple[float, float]:
    """The least and the most ties that a draw can have on average.

    `sweeps` is how long the sampler has run, which is infinite for exact draws.
    """
    below, above, counts = _bases(support, core.content, theta)
    n, fixed = support.n, len(support.present)
    weighted = zip(statistics, theta.tolist(), strict=True)
    terms = [(s.form, t) for s, t in weighted if s.dependent and s.form]
    falls = sorted((_fall(s, t, n) for s, t in terms), reverse=True)
    rise = sum(_fall(s, -t, n)[0] for s, t in terms)
    least = float(counts @ expit(below - sum(fall for fall, _, _ in falls)))
    most = float(counts @ expit(above + rise))
    if math.isinf(sweeps) and len(counts):
        # Each tie is at two nodes, and each node is in fewer than this many pairs.
        reach = 2 * n * (1 + support.directed)
        mutual = sum(t for s, t in terms if s.kind == "mutual")
        for k in range(len(falls) + 1):
            # The k terms that can take the most are bounded through the degrees.
            odds = below - sum(each[1] for each in falls[:k]) - sum(each[0] for each in falls[k:])
            slope = sum(each[2] for each in falls[:k])
            if mutual > 0 and not slope and _all_pairs_are_free(support):
                # The reverse tie is there with at least the smallest chance of any tie.
                odds = odds + np.logaddexp(0, odds[0] + mutual) - np.logaddexp(0, odds[0])
            chances = expit(odds)
            least = max(
                least, _checked(float(counts @ chances), slope * reach * chances.max(), fixed)
            )
    return fixed + least, fixed + most


def _bases(support: Support, core: Ergm, theta: Floats) -> tuple[Floats, Floats, Floats]:
    """Ranges of the free ties' log-odds without the dependent terms, and how many are in each."""
    if support.n > MAX_DENSE_NODES:
        least, most = np.nan_to_num(core.base_range(theta.tolist()), nan=-np.inf)
        return np.array([least]), np.array([most]), np.array([float(support.n_free)])
    log_odds, counts = core.bases(theta.tolist()), np.zeros(len(_GRID) - 1)
    for start in range(0, len(log_odds), _CHUNK):
        places = np.floor((log_odds[start : start + _CHUNK] + 40) * 2**10) + 1
        counts += np.bincount(places.clip(0, len(counts) - 1).astype(int), minlength=len(counts))
    return _GRID[:-1][counts > 0], _GRID[1:][counts > 0], counts[counts > 0]


def biased_ties(n: int, d: Floats, biases: Sequence[float], sweeps: float) -> tuple[float, float]:
    """As `ergm_ties`, for a biased net with one baseline for all pairs, or one for each."""
    *raising, satiation = biases
    rows = np.full(n, d[0] * (n - 1)) if d.size == 1 else d.reshape(n, n).sum(axis=1)
    baseline = float(rows.sum())
    # Pairs are updated at random, so a short run misses some.
    least = baseline * (1 - satiation) ** (n - 2) * -math.expm1(-sweeps)
    if math.isinf(sweeps) and satiation < 1:
        least = max(least, _checked(baseline, -math.log1p(-satiation) * rows.max(), 0))
    return least, n * (n - 1) if any(raising) else baseline


def _fall(term: Form, theta: float, n: int) -> tuple[float, float, float]:
    """The most that a term can take from a tie's log-odds; and a second bound on that, as a
    constant and a slope in the number of ties at the pair's two nodes."""
    kind, values = term.kind, term.values
    if kind in ("mutual", "asymmetric"):
        most = max(-theta, 0) if kind == "mutual" else abs(theta)
        return most, most, 0
    plain = not values[:1].any() and ((values >= 0) & (values <= 1)).all()
    if kind in _CHANGES and plain and term.variant != "RTP":
        a, b, c = _CHANGES[kind]
        return max(-theta, 0) * a * n**b, 0, max(-theta, 0) * c * n ** (b - 1)
    if kind != "degree":
        # A tie changes at most 4n counts, besides its own of at most n.
        most = abs(theta) * 5 * n * np.abs(values).max()
        return most, most, 0
    ends = 1 if term.variant in ("sender", "receiver") else 2
    degrees = 2 * n - 2 if term.variant == "totals" else n - 1
    falls = np.maximum(-theta * values[:degrees], 0)
    slope = np.max((falls[1:] - falls[0]) / np.arange(1, degrees), initial=0)
    return ends * falls.max(), ends * falls[0], slope


def _all_pairs_are_free(support: Support) -> bool:
    """Whether the graph is directed, with no tie fixed and no loops."""
    return support.directed and not support.loops and support.listed is None


def _checked(total: float, drag: float, fixed: int) -> float:
    """The least mean m of the free ties, given that m >= total exp(-drag (m + fixed) / total).

    That follows by Jensen's inequality if chances that sum to `total` shrink by factors exp(-t),
    and the sum of each chance times its t is at most `drag` times the number of ties.
    """
    if not (total and drag):
        return float(total)
    with np.errstate(over="ignore"):
        return float(total / drag * lambertw(drag * np.exp(-drag * fixed / total)).real)
