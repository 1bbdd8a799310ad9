"""The parametric bootstrap."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from netdyn._checks import number_between
from netdyn._messages import warn
from netdyn._run import Run
from netdyn._typing import Flags, Floats
from netdyn.errors import ConvergenceWarning, InputError, SimulationError
from netdyn.saom.engine import Engine, Purpose
from netdyn.saom.estimation import estimate


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap:
    """Estimates from data simulated at a fit's estimate. Summaries use those that converged.

    Attributes
    ----------
    draws
        A row of estimates for each simulated data set.
    converged
        Whether each of those fits converged.
    """

    draws: pd.DataFrame
    converged: pd.Series[bool]
    seed: int

    @property
    def bse(self) -> pd.Series[float]:
        return self.draws[self.converged].std()

    @property
    def bse_mc_se(self) -> pd.Series[float]:
        """The Monte Carlo error of `bse`."""
        kept = self.draws[self.converged]
        return ((kept - kept.mean()) ** 2).sem() / (2 * self.bse)

    def cov_params(self) -> pd.DataFrame:
        return self.draws[self.converged].cov()

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Percentile intervals."""
        tail = number_between("alpha", alpha, 0, 1) / 2
        limits = self.draws[self.converged].quantile([tail, 1 - tail])
        return limits.set_axis(["lower", "upper"]).T

    def __repr__(self) -> str:
        table = pd.concat([self.bse.rename("se"), self.conf_int()], axis=1)
        return f"Bootstrap: {self.converged.sum()} of {len(self.draws)} fits converged\n{table}"


def bootstrap(
    engine: Engine, theta: Floats, fixed: Flags, count: int, run: Run, *, conditional: bool
) -> Bootstrap:
    """Each period is simulated from its observed start, on which the model conditions."""
    run.stage("bootstrap", count)
    quiet = run.without_progress()
    data = engine.run(theta, count, quiet, purpose=Purpose.BOOTSTRAP).statistics
    draws, converged = np.full((count, len(theta)), np.nan), np.zeros(count, dtype=bool)
    for index, targets in enumerate(data):
        still = engine.is_rate & ~fixed & (engine.total(targets) == 0)
        with run.batch(1):
            try:
                found = estimate(
                    engine.with_targets(targets),
                    np.where(still, 0, theta),
                    fixed | still,
                    quiet,
                    conditional=conditional,
                    n_sims=2,
                    purpose=Purpose.BOOTSTRAP + 1 + index,
                )
            except (InputError, SimulationError):
                continue
        draws[index], converged[index] = found.theta, found.fault is None
    if not converged.all():
        warn(
            f"{np.sum(~converged)} of {count} bootstrap fits did not converge. The summaries leave "
            "them out, and so understate the uncertainty.",
            ConvergenceWarning,
        )
    frame = pd.DataFrame(draws, columns=list(engine.names))
    return Bootstrap(frame, pd.Series(converged, name="converged").astype(bool), run.seed)
