"""What every estimator returns."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd

from netdyn._utils.types import Floats
from netdyn.saom.estimation.overidentification import Overidentification


@dataclass(frozen=True)
class Solution:
    """The fields are those of `saom.Fit`. What a method does not give is NaN."""

    theta: Floats
    covariance: Floats
    t_ratios: Floats
    bse_mc_se: Floats
    converged: bool
    convergence_ratio: float
    n_sims: int
    total_sims: int
    notes: tuple[str, ...]
    trace: pd.DataFrame | None
    overidentification: Overidentification | None = None
