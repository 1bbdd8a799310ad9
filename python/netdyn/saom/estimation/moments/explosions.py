"""Simulations that explode: a network tips over into a much denser state.

Near such a tipping point, a few simulations give most of the statistics' variance. Every deviation
then looks small beside the standard deviations, so a solver is drawn to that region, and the
convergence check passes far from any solution. The observed data did not explode, so it is sound to
match them to the simulations that did not.
"""

from __future__ import annotations

import numpy as np

from netdyn._utils.types import Flags
from netdyn.gradients.batch_means import dealt
from netdyn.saom.simulation.engine import Engine
from netdyn.saom.simulation.samples import Sample

# A simulation stands out if a variable's changes are so many standard deviations above the median.
OUTLYING = 4
# A statistic is extreme so many of the other simulations' standard deviations from their mean. A
# milder tail is kept, for a sound solution can rest on it.
EXTREME = 30
# The greatest share of the simulations at an estimate that may be left out.
RARE = 0.02
# The median absolute deviation of a standard normal variable.
_NORMAL_MAD = 0.6745


def exploded(engine: Engine, sample: Sample) -> Flags:
    """The replicates that stand out by their changes, and have an extreme statistic."""
    totals = engine.total(sample.statistics)
    changes = totals[:, engine.is_rate & ~engine.is_continuous]
    usual = np.median(changes, axis=0)
    # Small counts often equal their median, so the spread is at least about a Poisson count's.
    spread = np.maximum(np.median(np.abs(changes - usual), axis=0) / _NORMAL_MAD, usual**0.5 + 1)
    outlying: Flags = np.any(changes > usual + OUTLYING * spread, axis=1)
    if not 0 < outlying.mean() < 0.5:
        return np.zeros_like(outlying)
    rest = totals[~outlying]
    is_extreme = np.abs(totals - rest.mean(axis=0)) > EXTREME * rest.std(axis=0)
    has_extreme: Flags = np.any(is_extreme & (np.ptp(rest, axis=0) > 0), axis=1)
    return outlying & has_extreme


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
        other_log_likelihoods=sample.other_log_likelihoods[keep],
        other_scores=sample.other_scores[keep],
        kept=[],
    )
