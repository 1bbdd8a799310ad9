"""What every estimator returns."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from netdyn._utils.messages import warn
from netdyn._utils.types import Floats
from netdyn.errors import ConvergenceWarning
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
    mc_se: Floats | None = None


def failure_notes(fault: str | None) -> tuple[str, ...]:
    """Also warns, if there is a fault."""
    if fault is None:
        return ()
    note = f"The fit did not converge: {fault}"
    warn(note, ConvergenceWarning)
    return (note,)


def never_started(start: Floats, fault: str) -> Solution:
    """For a fit that has nothing better to show than its starting values."""
    unknown = np.full(len(start), np.nan)
    return Solution(
        start,
        np.outer(unknown, unknown),
        t_ratios=unknown,
        bse_mc_se=unknown,
        converged=False,
        convergence_ratio=np.nan,
        n_sims=0,
        total_sims=0,
        notes=failure_notes(fault),
        trace=None,
    )
