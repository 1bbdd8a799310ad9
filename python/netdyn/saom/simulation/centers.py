"""The observed means on which effects are centered: see rust/src/saom/effects/center.rs."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from netdyn.data.network_periods import carried_forward
from netdyn.data.panel import Panel
from netdyn.data.wave import Wave
from netdyn.saom.specification.factors import Factor


def center_of(factor: Factor, panel: Panel) -> float:
    """b, d or var z in the catalog's formulas."""
    if not (center := factor.effect.center):
        return 0.0
    if center == "Variance":
        return float(np.nanvar(panel._behaviors[factor.dependent].values[:, :-1]))
    name = factor.dependent if center == "OwnDegree" else factor.network or ""
    waves = panel._networks[name].waves
    if center.endswith("Difference"):
        return mean_difference(waves[:-1], outgoing=center == "OutDifference")
    return float(np.mean([_mean(center, wave) for wave in accumulate(waves, carried_forward)]))


def _mean(center: str, wave: Wave) -> float:
    senders, receivers = np.divmod(wave.ties, wave.n)
    if center == "SharedChoices":
        # RSiena divides by the pairs of receivers, also where those are not the actors.
        degrees, nodes = np.bincount(receivers).astype(float), wave.second_mode or wave.actors
        return float(degrees @ (degrees - 1)) / max(nodes * (nodes - 1), 1)
    if center == "MutualDegree":
        return int(np.isin(receivers * wave.n + senders, wave.ties).sum()) / wave.actors
    return len(wave.ties) / ((center == "InDegree" and wave.second_mode) or wave.actors)


def mean_difference(waves: Sequence[Wave], *, outgoing: bool) -> float:
    """How often two actors' observed ties to a third, or from a third, differ."""
    differing = compared = 0.0
    for wave in waves:
        ties, missing = (
            np.bincount(np.divmod(keys, wave.n)[outgoing], minlength=wave.n).astype(float)
            for keys in (wave.ties, wave.missing)
        )
        known = wave.n - 1 - missing
        differing += 2 * ties @ (known - ties)
        compared += known @ (known - 1)
    return differing / max(compared, 1)
