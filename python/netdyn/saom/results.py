"""What simulations and fits of actor-oriented models return."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from netdyn._checks import whole_number
from netdyn._results import Estimates, Summary, number, p_value, text_table
from netdyn._run import Run
from netdyn._typing import Floats
from netdyn.errors import InputError
from netdyn.saom.bootstrap import Bootstrap, bootstrap
from netdyn.saom.equations import MAX_OVERALL_RATIO, MAX_T_RATIO

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from netdyn.saom.base import PanelModel


@dataclass(frozen=True, eq=False, repr=False)
class Simulations:
    """Each frame has a row for each simulation.

    Attributes
    ----------
    statistics, scores
        A column for each parameter. The scores are those of the complete data.
    durations
        A column for each period. They are 1 unless the simulation is conditional.
    networks
        If they were kept, `networks[s][m]` is the network of simulation `s` at the end of period
        `m`.
    """

    statistics: pd.DataFrame
    scores: pd.DataFrame
    durations: pd.DataFrame
    networks: tuple[tuple[csr_array[np.int8], ...], ...] | None
    theta: pd.Series[float]
    conditional: bool
    seed: int

    def __repr__(self) -> str:
        kind = "conditional simulations" if self.conditional else "simulations"
        return f"<{len(self.statistics):,} {kind} from seed {self.seed}>"


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Estimates):
    """Method-of-moments estimates.

    Attributes
    ----------
    converged
        Whether, on a fresh sample, all `convergence_t` were within 0.1 of zero and
        `convergence_ratio` was below 0.25, with no parameter running away.
    convergence_ratio
        The largest t-ratio of any linear combination of the statistics.
    n_sims, total_sims
        The size of the sample behind the standard errors; and all simulations made.
    fixed
        The parameters that were not estimated.
    notes
        What the user should know about the data and the fit. Each was also given as a warning.
    """

    _t_ratios: Floats
    _bse_mc_se: Floats
    converged: bool
    convergence_ratio: float
    conditional: bool
    n_sims: int
    total_sims: int
    fixed: tuple[str, ...]
    notes: tuple[str, ...]
    seed: int
    model: PanelModel

    @property
    def convergence_t(self) -> pd.Series[float]:
        """Each statistic's simulated mean less its target, over its standard deviation."""
        return self._series(self._t_ratios, "convergence_t")

    @property
    def bse_mc_se(self) -> pd.Series[float]:
        """The Monte Carlo error of each standard error."""
        return self._series(self._bse_mc_se, "se_mc_se")

    def bootstrap(
        self,
        *,
        n_boot: int = 200,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Bootstrap:
        """Simulates `n_boot` data sets at the estimate, and fits each as this one was fitted."""
        count, fixed = whole_number("n_boot", n_boot, 2), np.isin(self.names, self.fixed)
        if not self.converged:
            raise InputError("This fit did not converge, so it has no estimate to bootstrap from.")
        with Run(seed, threads, progress, unit="fits") as run:
            engine = self.model._engine
            return bootstrap(engine, self._params, fixed, count, run, conditional=self.conditional)

    def to_frame(self) -> pd.DataFrame:
        return super().to_frame().assign(se_mc_se=self.bse_mc_se, convergence_t=self.convergence_t)

    def summary(self) -> Summary:
        panel, rows = self.model.panel, []
        for position, (name, row) in enumerate(self.to_frame().iterrows()):
            # That a rate is zero is no hypothesis worth a test.
            tested = position >= panel.n_waves - 1 and np.isfinite(row["z"])
            rows.append(
                [
                    str(name),
                    number(row["estimate"]),
                    "fixed" if name in self.fixed else number(row["se"]),
                    f"{row['z']:.2f}" if tested else "",
                    p_value(row["p"]) if tested else "",
                    "" if np.isnan(row["convergence_t"]) else f"{row['convergence_t']:.3f}",
                ]
            )
        kind = "conditional" if self.conditional else "unconditional"
        noise = (self.bse_mc_se / self.bse).max()
        lines = [
            f"{self.model._title}: {panel.n_actors:,} actors, {panel.n_waves} waves",
            f"Method of moments, {kind}; seed {self.seed}",
            text_table(["", "estimate", "s.e.", "z", "p", "conv. t"], rows),
            f"{'Converged' if self.converged else 'NOT CONVERGED'}: overall ratio "
            f"{self.convergence_ratio:.3f} (limit {MAX_OVERALL_RATIO}; for each t, {MAX_T_RATIO}).",
            f"Standard errors from {self.n_sims:,} of {self.total_sims:,} simulations"
            + ("." if np.isnan(noise) else f"; Monte Carlo error up to {noise:.1%}."),
            *(textwrap.fill(f"Note: {note}", 80, subsequent_indent="  ") for note in self.notes),
        ]
        return Summary("\n".join(lines))

    def __repr__(self) -> str:
        return self.summary()
