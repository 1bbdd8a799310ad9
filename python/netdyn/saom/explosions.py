"""Simulations that explode: a network tips over into a much denser state.

Near such a tipping point, a few simulations give most of the statistics' variance. Every deviation
then looks small beside the standard deviations, so a solver is drawn to that region, and the
convergence check passes far from any solution. The observed data did not explode, so it is sound to
match them to the simulations that did not.
"""

from __future__ import annotations

import numpy as np

from netdyn._typing import Flags
from netdyn.gradients.groups import dealt
from netdyn.saom.engine import Engine, Sample

# A simulation stands out if a variable's changes are so many standard deviations above the median.
OUTLYING = 4
# The greatest share of the simulations at an estimate that may be left out.
RARE = 0.01
# The median absolute deviation of a standard normal variable.
_NORMAL_MAD = 0.6745


def exploded(engine: Engine, sample: Sample) -> Flags:
    """The replicates that stand out, provided that they double some statistic's variance."""
    changes = engine.total(sample.statistics)[:, engine.is_rate]
    usual = np.median(changes, axis=0)
    # Small counts often equal their median, so the spread is at least about a Poisson count's.
    spread = np.maximum(np.median(np.abs(changes - usual), axis=0) / _NORMAL_MAD, usual**0.5 + 1)
    outlying: Flags = np.any(changes > usual + OUTLYING * spread, axis=1)
    if outlying.any() and outlying.mean() < 0.5:
        totals = engine.total(sample.statistics)
        rest = totals[~outlying].var(axis=0)
        if np.any((totals.var(axis=0) > 2 * rest) & (rest > 0)):
            return outlying
    return np.zeros_like(outlying)


def without(sample: Sample, dropped: Flags) -> Sample:
    """The other replicates of a sample with controls."""
    # The scores' variation is known only by groups, so it is taken from those that lose nothing.
    whole, sizes = ~dealt(dropped * 1.0).any(axis=1), dealt(np.ones(len(dropped))).sum(axis=1)
    if whole.all() or not whole.any():
        return sample
    keep = ~dropped
    each = sample.variation[whole].sum(axis=0) / sizes[whole].sum()
    return Sample(
        statistics=sample.statistics[keep],
        scores=sample.scores[keep],
        durations=sample.durations[keep],
        slopes=sample.slopes[keep],
        variation=np.multiply.outer(dealt(np.ones(keep.sum())).sum(axis=1), each),
        drift=sample.drift[keep],
        others=sample.others[keep],
        kept=[],
    )
