"""What simulations and fits of actor-oriented models return."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netdyn._inference.estimates import Estimates, Summary
from netdyn._inference.goodness import GoodnessOfFit
from netdyn._runtime.run import Run
from netdyn._utils.checks import flag, whole_number
from netdyn._utils.types import Floats
from netdyn.errors import InputError
from netdyn.plots.trace import plot_approximation, plot_refinement
from netdyn.saom.diagnostics import goodness, score_tests
from netdyn.saom.diagnostics.bootstrap import Bootstrap, bootstrap
from netdyn.saom.diagnostics.effect_sizes import EffectSizes
from netdyn.saom.diagnostics.fitted import FittedModel
from netdyn.saom.estimation.likelihood.ratio import LikelihoodRatioTest, ratio_test
from netdyn.saom.estimation.moments.equations import MAX_OVERALL_RATIO, MAX_T_RATIO
from netdyn.saom.estimation.overidentification import Overidentification
from netdyn.saom.panel_model import PanelModel
from netdyn.saom.simulation.engine import Engine
from netdyn.saom.simulation.simulations import Simulations, simulate
from netdyn.saom.specification.labels import labels_of
from netdyn.saom.specification.statistics import resolve_statistics
from netdyn.saom.specification.terms import resolve_formulas

METHODS = ("moments", "ml", "gmm", "grid_cls")


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Estimates, EffectSizes):
    """Estimates of a model of a network panel.

    Attributes
    ----------
    names : tuple of str
        The parameters.
    converged : bool
        Whether, on a fresh sample, all `convergence_t` were within 0.1 of zero and
        `convergence_ratio` was below 0.25, with no parameter running away. For "ml", the sample
        is the latest, and `mc_se` and `bse_mc_se` must also be at most a tenth of `bse`.
    convergence_ratio : float
        The largest t-ratio of any linear combination of the statistics.
    conditional : bool or str
        As it was given to `fit`.
    n_sims, total_sims : int
        The size of the sample behind the standard errors; and all simulations made. For "ml", these
        are draws of the paths between the waves.
    fixed : tuple of str
        The parameters that were not estimated.
    notes : tuple of str
        What you should know about the data and the fit. `summary` shows them.
    seed : int
        The seed that gives this fit again.
    model : Model or IndependentArcs
        The model, with its data.
    method : str
        "moments", "ml", "gmm" or "grid_cls".
    trace : pandas.DataFrame or None
        A row for each batch of simulations, with the parameters and the overall ratio there. For
        "grid_cls", which has no convergence ratios, a row for each grid.
    overidentification : Overidentification or None
        For a converged fit by "gmm", the test that the model matches all the statistics.
    """

    _t_ratios: Floats
    _bse_mc_se: Floats
    converged: bool
    convergence_ratio: float
    conditional: bool | str
    n_sims: int
    total_sims: int
    fixed: tuple[str, ...]
    notes: tuple[str, ...]
    seed: int
    model: PanelModel
    method: str = "moments"
    trace: pd.DataFrame | None = None
    overidentification: Overidentification | None = None
    _mc_se: Floats | None = None

    @property
    def convergence_t(self) -> pd.Series[float]:
        """Each statistic's simulated mean less its target, over its standard deviation.

        For "gmm", a parameter's statistic is its optimal combination of all the statistics. For
        "ml", it is the score of the complete data, whose target is 0.
        """
        return self._series(self._t_ratios, "convergence_t")

    @property
    def bse_mc_se(self) -> pd.Series[float]:
        """The Monte Carlo error of each standard error."""
        return self._series(self._bse_mc_se, "se_mc_se")

    @property
    def mc_se(self) -> pd.Series[float]:
        """The Monte Carlo error of each estimate by "ml". It is NaN for the other methods."""
        return self._series(self._params * np.nan if self._mc_se is None else self._mc_se, "mc_se")

    def bootstrap(
        self,
        *,
        n_boot: int = 200,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> Bootstrap:
        """Simulate data sets at the estimate, and fit each as this one was fitted.

        Parameters
        ----------
        n_boot : int, default 200
            The number of data sets.
        seed, threads, executor, progress : optional
            As in `Model.simulate`.

        Returns
        -------
        Bootstrap
            Their estimates, with standard errors and percentile intervals.
        """
        if self.method == "ml":
            raise InputError(
                "The bootstrap would take hundreds of fits by maximum likelihood. Use it on a fit "
                "by method='moments', or take intervals from sample_posterior."
            )
        count, fitted = whole_number("n_boot", n_boot, 2), self._solved("The bootstrap")
        model, test = self.model, self.overidentification
        further = (
            resolve_statistics(test.formula, model._specification, model._effects) if test else []
        )
        with Run(seed, threads, progress, unit="fits", executor=executor) as run:
            return bootstrap(fitted, further, count, run)

    def to_frame(self) -> pd.DataFrame:
        """Give the estimates as a frame.

        Returns
        -------
        pandas.DataFrame
            A row for each parameter, with the columns estimate, se, z, p, lower, upper, se_mc_se
            and convergence_t.
        """
        return super().to_frame().assign(se_mc_se=self.bse_mc_se, convergence_t=self.convergence_t)

    def simulate(
        self,
        *,
        n_sims: int = 1000,
        parameter_uncertainty: bool = False,
        ahead: bool = False,
        keep_networks: bool = True,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> Simulations:
        """Simulate from the fitted model, for one unit of time a period.

        Parameters
        ----------
        n_sims : int, default 1000
            The number of simulations.
        parameter_uncertainty : bool, default False
            Give each simulation its own parameters, drawn from their estimated distribution:
            normal, with the basic rates on a log scale.
        ahead : bool, default False
            Forecast one period beyond the last wave, with the last period's rate and covariates,
            instead of simulating the observed periods.
        keep_networks : bool, default True
            Also return the final networks and behaviors.
        seed, threads, executor, progress : optional
            As in `Model.simulate`.

        Returns
        -------
        Simulations
            As from `Model.simulate`.

        Examples
        --------
        >>> from netdyn import Panel, read_waves, saom
        >>> model = saom.Model(Panel({"friends": read_waves("friends.csv")}), "density + recip")
        >>> fit = model.fit(seed=1)
        >>> forecast = fit.simulate(n_sims=20, ahead=True, parameter_uncertainty=True, seed=1)
        >>> list(forecast.statistics)
        ['rate[2]', 'density', 'recip']
        """
        engine, count = self.model._engine, whole_number("n_sims", n_sims, 1)
        run, theta = Run(seed, threads, progress, executor=executor), self._params
        if flag("parameter_uncertainty", parameter_uncertainty):
            theta = self._drawn_params(count, run.seed, np.flatnonzero(engine.is_rate).tolist())
        if flag("ahead", ahead):
            engine = Engine(engine.specification.ahead())
            theta = theta[..., [self.names.index(name) for name in engine.names]]
        keep = flag("keep_networks", keep_networks)
        return simulate(engine, theta, count, run, conditional=False, networks=keep, events=False)

    def gof(
        self,
        statistic: str | Callable[..., Any],
        *,
        network: str | None = None,
        period: int | None = None,
        levels: int | None = None,
        n_sims: int = 1000,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> GoodnessOfFit:
        """Compare the observed ends of the periods with simulated ones.

        The test is by the Mahalanobis distance of statistics that were not fitted [1]_. Missing
        values, and the ties of those who are absent, are masked in both alike.

        Parameters
        ----------
        statistic : str or callable
            "indegree", "outdegree", "degree", "triad_census", "geodesic", "esp", or a behavior's
            name. Or a function that returns numbers, from a sparse matrix and, if the model has
            behaviors, a frame of them.
        network : str, optional
            Which one, if there are several. Without it, a function gets a dictionary of all.
        period : int, optional
            One period, from 1. By default the statistic is summed over all.
        levels : int, optional
            How many levels a distribution has. The last takes in all greater ones.
        n_sims : int, default 1000
            The number of simulations.
        seed, threads, executor, progress : optional
            As in `Model.simulate`.

        Returns
        -------
        GoodnessOfFit
            The observed and simulated values, with a p-value and a plot.

        References
        ----------
        .. [1] Lospinoso, J., & Snijders, T. A. B. (2019). Goodness of fit for stochastic
           actor-oriented models. Methodological Innovations, 12(3), 1-18.

        Examples
        --------
        This model lacks an effect for transitivity, which the triads show:

        >>> from netdyn import Panel, read_waves, saom
        >>> model = saom.Model(Panel({"friends": read_waves("friends.csv")}), "density + recip")
        >>> fit = model.fit(seed=1)
        >>> fit.gof("triad_census", seed=1).pvalue < 0.05
        True
        """
        count, run = (
            whole_number("n_sims", n_sims, 2),
            Run(seed, threads, progress, executor=executor),
        )
        return goodness.goodness(self._fitted, statistic, network, period, levels, count, run)

    def score_test(
        self,
        formula: str | Mapping[str, str],
        *,
        n_sims: int = 2000,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> score_tests.ScoreTest:
        """Test terms that the model lacks or the fit fixes, without estimating them.

        This is the score-type test of [1]_: it asks whether their observed statistics are further
        from the simulated means than the estimated parameters can explain.

        Parameters
        ----------
        formula : str or dict
            The terms, as `Model` takes them.
        n_sims : int, default 2000
            The number of simulations.
        seed, threads, executor, progress : optional
            As in `Model.simulate`.

        Returns
        -------
        ScoreTest
            The joint test, and each term by itself with its one-step estimate.

        References
        ----------
        .. [1] Schweinberger, M. (2012). Statistical modeling of network panel data: Goodness of
           fit. British Journal of Mathematical and Statistical Psychology, 65, 263-281.

        Examples
        --------
        >>> from netdyn import Panel, read_waves, saom
        >>> model = saom.Model(Panel({"friends": read_waves("friends.csv")}), "density + recip")
        >>> fit = model.fit(seed=1)
        >>> test = fit.score_test("transTrip + inPop", seed=1)
        >>> test.df, bool(test.terms.loc["transTrip", "p"] < 0.001)
        (2, True)
        """
        count, run = (
            whole_number("n_sims", n_sims, 100),
            Run(seed, threads, progress, executor=executor),
        )
        model = self.model._specification
        terms = resolve_formulas(formula, model.networks, model.groups, self.model._effects)
        return score_tests.score_test(self._solved("A score test"), terms, count, run)

    def time_test(
        self,
        names: str | Iterable[str] | None = None,
        *,
        n_sims: int = 2000,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> score_tests.ScoreTest:
        """Test that parameters are the same in every period.

        This is the score-type test of time dummies [1]_.

        Parameters
        ----------
        names : str or list of str, optional
            The parameters to test; by default all but the basic rates.
        n_sims : int, default 2000
            The number of simulations.
        seed, threads, executor, progress : optional
            As in `Model.simulate`.

        Returns
        -------
        ScoreTest
            The joint test, each parameter by itself, and each of its periods.

        References
        ----------
        .. [1] Lospinoso, J., Schweinberger, M., Snijders, T. A. B., & Ripley, R. M. (2011).
           Assessing and accounting for time heterogeneity in stochastic actor oriented models.
           Advances in Data Analysis and Classification, 5, 147-176.

        Examples
        --------
        >>> from netdyn import Panel, read_waves, saom
        >>> model = saom.Model(Panel({"friends": read_waves("friends.csv")}), "density + recip")
        >>> fit = model.fit(seed=1)
        >>> list(fit.time_test(seed=1).periods.index)
        ['density:period(2)', 'recip:period(2)']
        """
        count, run = (
            whole_number("n_sims", n_sims, 100),
            Run(seed, threads, progress, executor=executor),
        )
        return score_tests.time_test(self._solved("A score test"), names, count, run)

    def lr_test(
        self,
        smaller: Fit,
        *,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> LikelihoodRatioTest:
        """Test this fit against one that lacks or fixes some of its terms.

        The likelihood ratio is found by path sampling, which takes about as long as a fit.

        Parameters
        ----------
        smaller : Fit
            To the same data. Both fits must be by "ml", and have converged.
        seed, threads, executor, progress : optional
            As in `Model.simulate`.

        Returns
        -------
        LikelihoodRatioTest
            The statistic with its Monte Carlo error, the degrees of freedom and the p-value.
        """
        if not all(
            isinstance(f, Fit) and f.method == "ml" and f.converged for f in (self, smaller)
        ):
            raise InputError(
                "A likelihood-ratio test needs two converged fits by method='ml'. For a fit by "
                "moments, use score_test or wald_test."
            )
        larger, null = ((f.model._engine, f._params, f._fitted.fixed) for f in (self, smaller))
        with Run(seed, threads, progress, executor=executor) as run:
            return ratio_test(larger, null, run)

    @property
    def _fitted(self) -> FittedModel:
        engine, fixed = self.model._engine, np.isin(self.names, self.fixed)
        return FittedModel(engine, self._params, self._covariance, fixed, self.conditional)

    def _solved(self, purpose: str) -> FittedModel:
        """For what rests on the moment equations being solved, or nearly so: a score test
        allows for what an estimate by "ml" leaves of them."""
        if not self.converged or self.method == "grid_cls":
            raise InputError(f"{purpose} needs a converged fit by the method of moments.")
        return self._fitted

    def plot_trace(self) -> Any:
        """Plot how the estimates were reached.

        Returns
        -------
        matplotlib.figure.Figure
            A panel for each free parameter, and for the method of moments one for the overall
            ratio.
        """
        if self.method != "grid_cls":
            return plot_approximation(self.trace, MAX_OVERALL_RATIO)
        return plot_refinement(self.trace)

    @property
    def _labels(self) -> list[str]:
        return labels_of(self.model._specification)

    @property
    def _dependents(self) -> tuple[str, ...]:
        return self.model._engine.layout.dependents

    @property
    def _untested(self) -> list[str]:
        return [
            name
            for name, is_rate in zip(self.names, self.model._engine.is_rate, strict=True)
            if is_rate
        ]

    def summary(self) -> Summary:
        """Give the estimates as text, with the convergence check and the notes.

        Returns
        -------
        str
            A table, which shows as itself at a prompt.
        """
        noise = (self.bse_mc_se / self.bse).max()
        kind, engine = "conditional" if self.conditional else "unconditional", self.model._engine
        if (
            variable := engine.conditioned(self.conditional)
        ) is not None and engine.layout.dependents[1:]:
            kind += f" on {engine.layout.dependents[variable]}"
        above = [
            self.model._heading,
            f"{'Generalized method' if self.method == 'gmm' else 'Method'} of moments, {kind}; "
            f"seed {self.seed}",
        ]
        below = [
            f"{'Converged' if self.converged else 'NOT CONVERGED'}: overall ratio "
            f"{self.convergence_ratio:.3f} (limit {MAX_OVERALL_RATIO}; for each t, {MAX_T_RATIO}).",
            f"Standard errors from {self.n_sims:,} of {self.total_sims:,} simulations"
            + ("." if np.isnan(noise) else f"; Monte Carlo error up to {noise:.1%}."),
        ]
        below += self.overidentification._lines() if self.overidentification else []
        if self.method == "ml":
            above[1] = f"Maximum likelihood; seed {self.seed}"
            below[1] = below[1].replace("simulations", "draws of the paths")
            if np.isfinite(share := (self.mc_se / self.bse).max()):
                below.append(f"The estimates' Monte Carlo error is up to {share:.2f} s.e.")
        if self.method == "grid_cls":
            above[1] = f"Conditional least squares by simulation on grids; seed {self.seed}"
            below = [
                f"{'Converged' if self.converged else 'NOT CONVERGED'} in {self.total_sims:,} "
                "simulations."
            ]
        extra = {"conv. t": self._t_ratios} if self.method != "grid_cls" else {}
        return self._summary(above, below, self.notes, fixed=self.fixed, extra=extra)
