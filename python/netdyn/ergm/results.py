"""A fitted ERGM."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from netdyn._inference.estimates import Estimates, Summary
from netdyn._inference.goodness import GoodnessOfFit
from netdyn._runtime.run import Run
from netdyn._runtime.seeds import Purpose
from netdyn._utils.checks import flag, one_of, whole_number
from netdyn._utils.messages import warn
from netdyn._utils.types import Floats, Pairs
from netdyn.ergm import mixing
from netdyn.ergm.coupling import MAX_DRAWS
from netdyn.ergm.draws import Draws, Graphs
from netdyn.ergm.goodness import compare, statistics_for
from netdyn.ergm.likelihood import Likelihood
from netdyn.ergm.model import Model
from netdyn.ergm.observed import Observed
from netdyn.ergm.sampling import GraphSampler
from netdyn.ergm.starts import log_likelihood
from netdyn.ergm.support import NO_TIES
from netdyn.ergm.terms import MAX_DECAY
from netdyn.errors import CoalescenceError, InputError, MonteCarloWarning
from netdyn.plots.chains import plot_chains

# A summary computes the log-likelihood unless the last sample took more proposals than this.
_QUICK = 5_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Estimates):
    """The estimates of an ERGM's parameters.

    An offset has its given value, and no standard error. Nor has an infinite estimate, or one that
    the constraints fix.

    Attributes
    ----------
    names : tuple of str
        The names of the parameters, offsets included.
    method : str
        "mle" or "mple". It is "mle" whenever ties are independent, since the two then agree.
    approximate : bool
        True for a pseudolikelihood, and for a likelihood that rests on MCMC.
    converged : bool
        Whether the search converged. If not, the standard errors are NaN.
    observed : pandas.Series
        The statistics of the observed graph, with missing ties as absent. That of a decay is the
        derivative of its term's statistic.
    n_draws : int
        The size of the last sample; 0 if nothing was simulated.
    notes : tuple of str
        What the estimation had to say, its warnings included.
    seed : int
        The seed of the draws.
    model : ergm.Model
        The model that was fitted.
    """

    _mc_se: Floats
    _bse_mc_se: Floats
    method: str
    approximate: bool
    converged: bool
    observed: pd.Series[float]
    n_draws: int
    notes: tuple[str, ...]
    seed: int
    model: Model
    _llf: float
    _llf_mc_se: float
    _ties: Pairs
    _mcmc: bool | None
    _missing: Pairs | None = None
    _llf_is_due: bool = False  # whether the log-likelihood is left until it is asked for
    _trace: Floats | None = None  # the last sample's statistics, less the observed ones
    _thin: int = 0
    _run: Run | None = None  # how to compute the log-likelihood, unless the fit is from a file

    @property
    def llf(self) -> float:
        """The log-likelihood, which is simulated when it is first asked for.

        It is NaN for a pseudolikelihood, and if the fit or the draws for it failed. Under
        constraints, it is relative to that of the model whose estimates are all 0.
        """
        return self._likelihood[0]

    @property
    def llf_mc_se(self) -> float:
        """The Monte Carlo error of the log-likelihood."""
        return self._likelihood[1]

    @property
    def _llf_is_known(self) -> bool:
        return not self._llf_is_due or "_likelihood" in vars(self)

    @cached_property
    def _likelihood(self) -> tuple[float, float]:
        if not self._llf_is_due:
            return self._llf, self._llf_mc_se
        model, theta = self.model._straightened(self._params)
        observed = Observed(model, self._ties, self._missing_pairs)
        with self._run or Run(self.seed, None, None, "draws") as run:
            purposes, planned = iter(Purpose.ERGM_LIKELIHOOD.value), max(self.n_draws, 200)
            likelihood = Likelihood(observed, run, purposes, self._mcmc, None, planned)
            likelihood.samplers[0].length = self._thin * planned / 5
            try:
                return log_likelihood(likelihood, theta, np.isfinite(self._mc_se))
            except CoalescenceError:
                cause = "a model on the way to it did not coalesce"
                warn(f"There is no log-likelihood: {cause}.", MonteCarloWarning)
                return np.nan, np.nan

    @property
    def _missing_pairs(self) -> Pairs:
        return NO_TIES if self._missing is None else self._missing

    @property
    def mc_se(self) -> pd.Series[float]:
        """The Monte Carlo error of each estimate."""
        return self._series(self._mc_se, "mc_se")

    @property
    def bse_mc_se(self) -> pd.Series[float]:
        """The Monte Carlo error of each standard error; NaN if a decay was estimated."""
        return self._series(self._bse_mc_se, "se_mc_se")

    @property
    def aic(self) -> float:
        """Akaike's information criterion, which counts the parameters with a standard error."""
        return 2 * self._estimated - 2 * self.llf

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, whose sample size is the free, known ties."""
        size = self.model._support.n_free - len(self._missing_pairs)
        return float(np.log(size) * self._estimated - 2 * self.llf)

    @property
    def _labels(self) -> list[str]:
        return [statistic.label for statistic in self.model._statistics]

    @property
    def _estimated(self) -> int:
        return int(np.isfinite(self._mc_se).sum())

    def to_frame(self) -> pd.DataFrame:
        """Give the estimates as a table.

        Returns
        -------
        pandas.DataFrame
            A row for each parameter. The columns are `estimate`, `se`, `z` and `p`, the 95% limits
            `lower` and `upper`, and the Monte Carlo errors `mc_se` and `se_mc_se`.
        """
        return super().to_frame().assign(mc_se=self.mc_se, se_mc_se=self.bse_mc_se)

    def summary(self) -> Summary:
        """Summarize the fit.

        Returns
        -------
        str
            A table of the estimates, with the method, the log-likelihood and any warnings. A
            log-likelihood that would take long is shown only once it has been asked for.
        """
        support = self.model._support
        how = "Maximum pseudolikelihood" if self.method == "mple" else "Maximum likelihood"
        if self.n_draws:
            kind = "MCMC draws, APPROXIMATE" if self.approximate else "exact draws"
            how += f" from {self.n_draws:,} {kind}; seed {self.seed}"
        ending = [] if self.converged else ["NOT CONVERGED"]
        if not self._llf_is_known and self._thin * self.n_draws > _QUICK:
            ending.append("The log-likelihood is computed when llf, aic or bic is first read.")
        elif np.isfinite(self.llf):
            error = f" (Monte Carlo error {self.llf_mc_se:.3f})" if self.llf_mc_se else ""
            ending.append(
                f"Log-likelihood {self.llf:.3f}{error}; AIC {self.aic:.2f}; BIC {self.bic:.2f}."
            )
            ending += ["These are relative to the model whose estimates are all 0."] * bool(
                self.model._constraints
            )
        title = f"ERGM: {support.n:,} nodes, {'directed' if support.directed else 'undirected'}"
        if self._missing is not None:
            title += f", {len(self._missing):,} ties missing"
        if self.model._constraints:
            title += f"; constraints: {self.model._specification['constraints']}"
        remarks = dict.fromkeys(each.remark for each in self.model._statistics if each.remark)
        return self._summary(
            [title, how],
            ending,
            (*self.notes, *remarks),
            fixed=[each.name for each in self.model._statistics if each.offset],
            extra={"MC error": self._mc_se} if self.n_draws else {},
        )

    def _gaps(self) -> Floats:
        if self._trace is None:
            raise InputError(
                "This fit has no sample to check: it simulated nothing, or is too old."
            )
        return self._trace

    def diagnostics(self) -> pd.DataFrame:
        """Check the last sample, from which the estimate comes.

        Returns
        -------
        pandas.DataFrame
            A row for each statistic. `deviation` is its mean less its observed value, in units of
            its `sd`; the estimate's last step corrects for that. `autocorrelation` is that of
            successive draws, and `effective_size` the number of independent draws that the sample
            is worth. `r_hat` is the standard deviation over all draws, divided by that within
            halves of chains, and is near 1 if the chains agree.
        """
        return mixing.table(self._gaps(), list(self.names))

    def plot_trace(self) -> Any:
        """Plot the last sample's statistics, less the observed ones.

        Chains that mix well wander about the line at 0 together. Under a degenerate model they
        keep away from it, on one side or on both.

        Returns
        -------
        matplotlib.figure.Figure
            For each statistic that varies, up to 24 of the slowest, the chains and a histogram.
        """
        return plot_chains(self._gaps(), self.diagnostics()["effective_size"])

    def _source(self, run: Run, mcmc: bool | None) -> GraphSampler:
        allowed = self._mcmc if mcmc is None else flag("mcmc", mcmc)
        return GraphSampler(self.model, self._ties, run, iter(Purpose.FITTED_ERGM.value), allowed)

    def simulate(
        self,
        *,
        n_draws: int = 100,
        parameter_uncertainty: bool = False,
        mcmc: bool | None = None,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> Draws:
        """Draw graphs from the fitted model.

        Parameters
        ----------
        n_draws : int, default 100
            The number of graphs.
        parameter_uncertainty : bool, default False
            Whether to give each graph its own parameters, drawn from the estimates' normal
            distribution. That needs a fit that converged.
        mcmc : bool, optional
            Whether to use MCMC where exact draws are slow. By default as in the fit. The chains
            start at the observed graph, and find their own burn-in and thinning.
        seed, threads, executor, progress : optional
            As in `Model.sample`.

        Returns
        -------
        Draws
            The graphs, with their statistics.
        """
        count = whole_number("n_draws", n_draws, 1, MAX_DRAWS)
        with Run(seed, threads, progress, unit="draws", executor=executor) as run:
            source = self._source(run, mcmc)
            run.progress.stage("sampling", count)
            if not flag("parameter_uncertainty", parameter_uncertainty):
                return source.draws(self._params, count)
            thetas = self._drawn_params(count, run.seed)
            thetas[:, self.model._decays] = thetas[:, self.model._decays].clip(0, MAX_DECAY)
            room = self.model._process(self._params).room
            singles: list[Draws] = []
            with _not_resumable():
                while (done := len(singles)) < count:
                    sizes = np.array([len(single._graphs.ties) for single in singles], np.int64)
                    batch = thetas[done : done + room.next_batch(count, sizes)]
                    singles += [source.single(theta, self._params, count) for theta in batch]
        graphs = [single._graphs for single in singles]
        depths = [np.asarray(single.coalescence_steps) for single in singles]
        return replace(
            singles[-1],
            statistics=pd.concat([single.statistics for single in singles], ignore_index=True),
            coalescence_steps=np.concatenate(depths) if source.exact else None,
            _graphs=Graphs(
                *(np.concatenate([getattr(g, part) for g in graphs]) for part in ("ties", "counts"))
            ),
        )

    def gof(
        self,
        statistic: str,
        *,
        n_draws: int = 1000,
        mcmc: bool | None = None,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> GoodnessOfFit:
        """Compare a distribution in the observed graph with that in draws from the fit.

        Parameters
        ----------
        statistic : {"degree", "indegree", "outdegree", "esp", "geodesic"}
            "degree" counts the nodes of an undirected graph by their degree, and "indegree" and
            "outdegree" those of a directed one. "esp" counts the ties by their number of shared
            partners. "geodesic" counts the pairs by their distance. Missing ties count as absent,
            in the draws too.
        n_draws : int, default 1000
            The number of graphs to draw.
        mcmc : bool, optional
            As in `simulate`.
        seed, threads, executor, progress : optional
            As in `Model.sample`.

        Returns
        -------
        GoodnessOfFit
            The observed and the simulated counts, with a test of their difference.
        """
        count = whole_number("n_draws", n_draws, 2, MAX_DRAWS)
        one_of("statistic", statistic, statistics_for(self.model))
        with Run(seed, threads, progress, unit="draws", executor=executor) as run:
            run.progress.stage("sampling", count)
            with _not_resumable():
                graphs = self._source(run, mcmc).draws(self._params, count)._graphs
        return compare(
            Observed(self.model, self._ties, self._missing_pairs), graphs, statistic, run
        )


@contextmanager
def _not_resumable() -> Iterator[None]:
    """For a call whose result is more than one batch of draws, which is all that `resume` gives."""
    try:
        yield
    except CoalescenceError as error:
        cause = str(error).partition(" No draw is returned")[0]
        raise CoalescenceError(f"{cause} mcmc=True goes on by MCMC.") from None
