"""The parametric bootstrap."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from netdyn._runtime.executors import Parcel
from netdyn._runtime.run import STEPS_PER_TASK, Run
from netdyn._runtime.seeds import Purpose
from netdyn._utils.checks import number_between
from netdyn._utils.messages import warn
from netdyn._utils.types import Floats
from netdyn.errors import ConvergenceWarning, InputError, SimulationError
from netdyn.saom.diagnostics.fitted import FittedModel
from netdyn.saom.estimation.moments.extension import Extension
from netdyn.saom.estimation.moments.point import estimate
from netdyn.saom.simulation.engine import Conditional
from netdyn.saom.specification.terms import Term
from netdyn.storage.saveable import Saveable


@dataclass(frozen=True, eq=False, repr=False)
class Bootstrap(Saveable):
    """Estimates from data simulated at a fit's estimate. Summaries use those that converged.

    Attributes
    ----------
    draws : pandas.DataFrame
        A row of estimates for each simulated data set.
    converged : pandas.Series
        Whether each of those fits converged.
    seed : int
        The seed that gives this bootstrap again.
    """

    draws: pd.DataFrame
    converged: pd.Series[bool]
    seed: int

    @property
    def bse(self) -> pd.Series[float]:
        """The standard deviations of the estimates."""
        return self.draws[self.converged].std()

    @property
    def bse_mc_se(self) -> pd.Series[float]:
        """The Monte Carlo error of `bse`."""
        kept = self.draws[self.converged]
        return ((kept - kept.mean()) ** 2).sem() / (2 * self.bse)

    def cov_params(self) -> pd.DataFrame:
        """Give the covariance of the estimates.

        Returns
        -------
        pandas.DataFrame
            A row and a column for each parameter.
        """
        return self.draws[self.converged].cov()

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Give percentile intervals.

        Parameters
        ----------
        alpha : float, default 0.05
            The share of the estimates that lie outside.

        Returns
        -------
        pandas.DataFrame
            The columns lower and upper.
        """
        tail = number_between("alpha", alpha, 0, 1) / 2
        limits = self.draws[self.converged].quantile([tail, 1 - tail])
        return limits.set_axis(["lower", "upper"]).T

    def __repr__(self) -> str:
        table = pd.concat([self.bse.rename("se"), self.conf_int()], axis=1)
        return f"Bootstrap: {self.converged.sum()} of {len(self.draws)} fits converged\n{table}"


@dataclass(frozen=True)
class _Refitter:
    """Fits the model again, to other targets."""

    model: Extension
    theta: Floats
    conditional: Conditional
    seed: int

    def fit(
        self, index: int, targets: Floats, threads: int, progress: object
    ) -> tuple[Floats, bool]:
        engine = self.model.engine.with_targets(targets)
        # As in any fit, a period without change has its rate fixed at 0.
        still = engine.is_rate & ~self.model.fixed & (engine.targets == 0)
        try:
            found = estimate(
                engine,
                np.where(still, 0, self.theta),
                self.model.fixed | still,
                Run(self.seed, threads, progress=False),
                conditional=self.conditional,
                n_sims=2,
                purpose=Purpose.BOOTSTRAP_FITS.number(index),
                further=self.model.further,
            )
        except (InputError, SimulationError):
            return np.full(len(self.model.own), np.nan), False
        return found.theta[self.model.own], found.fault is None


def bootstrap(fitted: FittedModel, statistics: Sequence[Term], count: int, run: Run) -> Bootstrap:
    """Each period is simulated from its observed start, on which the model conditions.
    `statistics` are the further ones of generalized moments."""
    model = Extension.of(fitted.engine, statistics, fitted.fixed)
    engine, theta = fitted.engine, fitted.theta
    run.progress.stage("bootstrap", count)
    purpose = Purpose.BOOTSTRAP_DATA.number()
    start = model.padded(theta)
    data = model.engine.run(start, count, run.without_progress(), purpose=purpose).statistics
    draws, converged = np.full((count, len(theta)), np.nan), np.zeros(count, dtype=bool)
    refitter = Parcel(partial(_Refitter, model, start, fitted.conditional, run.seed))
    tasks = [(1, {"index": index, "targets": targets}) for index, targets in enumerate(data)]
    for index, found in run.map(refitter, "fit", tasks, STEPS_PER_TASK):
        draws[index], converged[index] = found
    if not converged.all():
        warn(
            f"{np.sum(~converged)} of {count} bootstrap fits did not converge. The summaries leave "
            "them out, and so understate the uncertainty.",
            ConvergenceWarning,
        )
    frame = pd.DataFrame(draws, columns=list(engine.names))
    return Bootstrap(frame, pd.Series(converged, name="converged").astype(bool), run.seed)
