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
    """b or d in the catalog's formulas."""
    if not (center := factor.effect.center) or not factor.network:
        return 0.0
    waves, outgoing = panel._networks[factor.network].waves, center.startswith("Out")
    if center.endswith("Difference"):
        return mean_difference(waves[:-1], outgoing=outgoing)
    nodes = (not outgoing and waves[0].second_mode) or waves[0].actors
    return float(np.mean([len(wave.ties) / nodes for wave in accumulate(waves, carried_forward)]))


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
