"""Draws from the posterior distribution of a model of a panel."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from netdyn._inference.estimates import Estimates, Summary
from netdyn._inference.goodness import GoodnessOfFit
from netdyn._runtime.run import Run
from netdyn._utils.checks import number_between, one_of, whole_number
from netdyn._utils.optional import require
from netdyn._utils.types import Floats
from netdyn.errors import InputError
from netdyn.plots.coefficients import plot_groups
from netdyn.plots.posterior import plot_chains, plot_densities
from netdyn.report.column import Column
from netdyn.report.text import note_lines, number, text_table
from netdyn.saom.diagnostics.fitted import FittedModel
from netdyn.saom.diagnostics.goodness import goodness
from netdyn.saom.estimation.bayes.hierarchy import Hierarchy
from netdyn.saom.estimation.bayes.mixing import MAX_R_HAT
from netdyn.saom.estimation.bayes.priors import spread_names
from netdyn.saom.panel_model import PanelModel

_ENDS = (0.025, 0.975)


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(Estimates):
    """A sample from the posterior. Its `params` are posterior means, and `bse` standard deviations.

    With several groups, they are those of the population. There `rate[2]` is the median over the
    groups of the rate in their second period.

    Attributes
    ----------
    names : tuple of str
        The parameters.
    converged : bool
        Whether every R-hat and effective size was within its limit.
    diagnostics : pandas.DataFrame
        `r_hat` and `ess`, the bulk effective size, for each parameter that was sampled and each
        standard deviation between groups.
    prior : pandas.DataFrame
        The `distribution` of each of these, with its `location` and `scale`.
    random, fixed : tuple of str
        The parameters that were given as random, and as fixed.
    iterations, burn_in : int
        The length of each chain, and how much of its beginning was dropped.
    notes : tuple of str
        What you should know about the data and the sample. `summary` shows them.
    seed : int
        The seed that gives this sample again.
    model : Model or IndependentArcs
        The model, with its data.
    """

    # The first axes of these are the chains and the draws.
    _draws: Floats
    _spreads: Floats
    _group_draws: Floats  # groups x varying parameters
    _correlations: Floats  # their posterior mean
    converged: bool
    diagnostics: pd.DataFrame
    prior: pd.DataFrame
    random: tuple[str, ...]
    fixed: tuple[str, ...]
    iterations: int
    burn_in: int
    notes: tuple[str, ...]
    seed: int
    model: PanelModel

    @cached_property
    def _hierarchy(self) -> Hierarchy:
        return Hierarchy(self.model._engine, self.random, self.params[list(self.fixed)])

    @property
    def draws(self) -> pd.DataFrame:
        """The draws that were kept, by chain, with the standard deviations between groups last."""
        table = np.concatenate([self._draws, self._spreads], axis=2)
        rows = pd.MultiIndex.from_product(
            [range(n) for n in table.shape[:2]], names=["chain", "draw"]
        )
        names = [*self.names, *spread_names(self._hierarchy)]
        return pd.DataFrame(table.reshape(len(rows), -1), rows, names)

    @property
    def group_params(self) -> pd.DataFrame:
        """For each group, from 1, the posterior means of the parameters that vary."""
        return self._by_group(self._group_draws.mean(axis=(0, 1)))

    @property
    def group_bse(self) -> pd.DataFrame:
        """The posterior standard deviations that go with `group_params`."""
        return self._by_group(self._group_draws.std(axis=(0, 1)))

    @property
    def group_correlations(self) -> pd.DataFrame:
        """The posterior mean of the correlations between the parameters that vary."""
        names = self._hierarchy.varying_names
        return pd.DataFrame(self._correlations, names, names, copy=True)

    def _by_group(self, values: Floats) -> pd.DataFrame:
        model, rows = self._hierarchy, pd.RangeIndex(1, len(values) + 1, name="group")
        return pd.DataFrame(np.where(model.acts, values, np.nan), rows, model.varying_names)

    @property
    def pvalues(self) -> pd.Series[float]:
        """Twice the posterior probability of the less likely sign."""
        above = (self._draws > 0).mean(axis=(0, 1))
        return self._series(2 * np.minimum(above, 1 - above), "p").where(self.bse.notna())

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Give credible intervals, from the quantiles of the draws.

        Parameters
        ----------
        alpha : float, default 0.05
            The posterior probability outside an interval, half of it on each side.

        Returns
        -------
        pandas.DataFrame
            The columns lower and upper.
        """
        tail = number_between("alpha", alpha, 0, 1) / 2
        ends = np.quantile(self._draws, [tail, 1 - tail], axis=(0, 1))
        ends[:, np.isin(self.names, self.fixed)] = np.nan
        return pd.DataFrame(ends.T, list(self.names), ["lower", "upper"])

    def to_frame(self) -> pd.DataFrame:
        """Give the parameters and the standard deviations between groups as a frame.

        Returns
        -------
        pandas.DataFrame
            The columns are estimate, se, lower, upper, positive (the posterior probability of that
            sign), r_hat, ess and mc_se (the Monte Carlo error of the estimate).
        """
        draws = self.draws
        sampled = draws[list(self.diagnostics.index)]
        lower, upper = (sampled.quantile(level) for level in _ENDS)
        columns = {"estimate": draws.mean(), "se": sampled.std(), "lower": lower, "upper": upper}
        table = pd.DataFrame(columns | {"positive": (sampled > 0).mean()}, draws.columns)
        table = table.join(self.diagnostics)
        return table.assign(mc_se=table["se"] / np.sqrt(table["ess"]))

    def to_arviz(self) -> Any:
        """Give the draws to ArviZ, which is the extra `arviz`.

        Returns
        -------
        arviz.InferenceData or xarray.DataTree
            Whichever the installed ArviZ uses. It has a variable for each column of `draws` that is
            not fixed, and "group:name" for each parameter that varies.
        """
        with warnings.catch_warnings():
            # It announces its next version when it is imported.
            warnings.simplefilter("ignore", FutureWarning)
            arviz = require("arviz")
        found, model = self._by_name(None), self._hierarchy
        own = np.moveaxis(np.where(model.acts, self._group_draws, np.nan), 3, 0)
        groups = {
            f"group:{name}": each for name, each in zip(model.varying_names, own, strict=True)
        }
        axes = {
            "dims": {name: ["group"] for name in groups},
            "coords": {"group": list(self.group_params.index)},
        }
        if arviz.__version__.startswith("0."):
            return arviz.from_dict(posterior=found | groups, **axes)
        return arviz.from_dict({"posterior": found | groups}, **axes)

    def _by_name(self, names: str | Iterable[str] | None) -> dict[str, Floats]:
        """Chains x draws for each."""
        draws, known = self.draws, list(self.diagnostics.index)
        return {
            name: draws[name].to_numpy().reshape(self._draws.shape[:2])
            for name in _chosen(names, known)
        }

    def plot_trace(self, names: str | Iterable[str] | None = None) -> Any:
        """Plot the chains' draws in order, after the burn-in.

        Parameters
        ----------
        names : str or list of str, optional
            Rows of `diagnostics`; by default all.

        Returns
        -------
        matplotlib.figure.Figure
            A panel for each, with its R-hat.
        """
        return plot_chains(self._by_name(names), self.diagnostics, (self.burn_in, self.iterations))

    def plot_posterior(self, names: str | Iterable[str] | None = None) -> Any:
        """Plot the distributions of the draws, with their means and 95% intervals.

        Parameters
        ----------
        names : str or list of str, optional
            Rows of `diagnostics`; by default all.

        Returns
        -------
        matplotlib.figure.Figure
            A panel for each.
        """
        return plot_densities(self._by_name(names))

    def plot_groups(self, names: str | Iterable[str] | None = None) -> Any:
        """Plot each group's parameter with its 95% interval, against the population's.

        Parameters
        ----------
        names : str or list of str, optional
            Columns of `group_params`; by default the random coefficients, or else the rates.

        Returns
        -------
        matplotlib.figure.Figure
            A panel for each.
        """
        if not (known := self._hierarchy.varying_names):
            raise InputError("This model has one group. Use plot_posterior.")
        chosen = _chosen(self.random or None if names is None else names, known)
        lower, upper = map(self._by_group, np.quantile(self._group_draws, _ENDS, axis=(0, 1)))
        return plot_groups(self.group_params[chosen], lower, upper, self._column().rows)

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
        """Compare the observed ends of the periods with their posterior predictive distribution.

        Each simulation has a draw of its own, of the population's and the groups' parameters.

        Parameters
        ----------
        statistic : str or callable
            As in `Fit.gof`.
        network, period, levels, n_sims, seed, threads, executor, progress : optional
            As in `Fit.gof`.

        Returns
        -------
        GoodnessOfFit
            The observed and simulated values, with a posterior predictive p-value and a plot.
        """
        count = whole_number("n_sims", n_sims, 2)
        run = Run(seed, threads, progress, executor=executor)
        chains, length = self._draws.shape[:2]
        rows = np.divmod(np.arange(count) * (chains * length) // count, length)
        engine, theta = self._hierarchy.predictor(self._draws[rows], self._group_draws[rows])
        fitted = FittedModel(engine, theta, self._covariance, ~self._hierarchy.free, False)
        return goodness(fitted, statistic, network, period, levels, count, run)

    @property
    def _labels(self) -> tuple[str, ...]:
        return self._hierarchy.labels

    @property
    def _dependents(self) -> tuple[str, ...]:
        return self.model._engine.layout.dependents

    @property
    def _untested(self) -> list[str]:
        return [
            name for name, flag in zip(self.names, self._hierarchy.is_rate, strict=True) if flag
        ]

    def _column(self) -> Column:
        column, model = super()._column(), self._hierarchy
        labels = [
            f"{self._labels[self.names.index(n)]}, s.d. between groups" for n in model.varying_names
        ]
        spreads = self.to_frame().loc[spread_names(model)]
        spreads = spreads.assign(label=labels, p=np.nan, fixed=False, tested=False)
        return (
            replace(column, rows=pd.concat([column.rows, spreads[column.rows.columns]]))
            if labels
            else column
        )

    def summary(self) -> Summary:
        """Give the posterior means and intervals as text, with the checks and the notes.

        Returns
        -------
        str
            A table, which shows as itself at a prompt.
        """
        rows, table = [], self.to_frame()
        tested = set(self.names) - set(self._untested)
        for name, (mean, sd, lower, upper, positive, r_hat, size, _) in zip(
            table.index, table.to_numpy(), strict=True
        ):
            chance = f"{positive:.3f}" if name in tested else ""
            rest = [*map(number, (sd, lower, upper)), chance, f"{r_hat:.3f}", f"{size:.0f}"]
            rows.append(
                [name, number(mean), *(["fixed", *[""] * 5] if name in self.fixed else rest)]
            )
        lines = [
            self.model._heading,
            f"Posterior from {len(self._draws)} chains of {self.iterations:,} iterations, less "
            f"{self.burn_in:,} of burn-in; seed {self.seed}",
            text_table(["", "mean", "s.d.", "2.5%", "97.5%", "P(>0)", "R-hat", "ESS"], rows),
            f"{'Converged' if self.converged else 'NOT CONVERGED'}: the parameters' R-hat is up "
            f"to {table['r_hat'][: len(self.names)].max():.3f} (limit {MAX_R_HAT}).",
        ]
        if self._spreads.size:
            lines.append("sd() is between groups; for a rate, it is that of the logarithm.")
        return Summary("\n".join([*lines, *note_lines(self.notes)]))


def _chosen(names: str | Iterable[str] | None, known: list[str]) -> list[str]:
    if names is None:
        return known
    is_list = isinstance(names, Iterable) and not isinstance(names, str)
    given: list[object] = list(names) if is_list else []
    return [one_of("parameter", name, known) for name in given or [names]]
