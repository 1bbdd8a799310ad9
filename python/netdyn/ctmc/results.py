"""What a fit of a chain returns."""

from __future__ import annotations

import textwrap
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netdyn._inference.estimates import Summary
from netdyn._inference.hypotheses import ChiSquaredTest
from netdyn._utils.messages import listing, warn
from netdyn._utils.types import Floats
from netdyn.ctmc.parameters import count_free
from netdyn.ctmc.predictions import Predictions, logit_limits
from netdyn.errors import ConvergenceWarning, DataWarning, InputError
from netdyn.plots.trace import plot_refinement

_TITLES = {
    "ml": "Maximum likelihood",
    "cls": "Conditional least squares",
    "grid_cls": "Conditional least squares by simulation on grids",
}


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Fit(Predictions):
    """The estimates of a chain's parameters.

    Rates are per unit of time, with all covariates at 0 or in their first category. The tables
    by state need a model that has a generator, of at most 2,000 states. Their confidence intervals
    come from the delta method, on a log scale or for a probability on the logit scale. A limit is
    NaN if it depends on a parameter that is not identified.

    Attributes
    ----------
    names : tuple of str
        The names of the parameters.
    method : str
        "ml", "cls" or "grid_cls".
    converged : bool
        Whether the search found an optimum at which all parameters are identified.
    llf : float
        The log-likelihood; NaN for least squares.
    nobs : int
        The number of intervals that were used.
    boundary : tuple of str
        The rates and probabilities that are estimated at zero. They have no standard error.
    unidentified : tuple of str
        The parameters that the data cannot identify. They have no standard error.
    fixed : tuple of str
        The parameters that were held at given values.
    interrupted : bool
        Whether Ctrl-C ended the search, so that the estimates are only its best point so far.
    dropped : dict
        The number of rows that were not used, by reason.
    notes : tuple of str
        The warnings that the fit gave.
    trace : pandas.DataFrame or None
        For "grid_cls", a row for each grid, with the estimate and the grid's extent around it.
    work : int
        For "grid_cls", the number of intervals simulated on the grids in `trace`; otherwise 0.
    seed : int or None
        For "grid_cls", the seed of the simulations.
    """

    _mc_se: Floats
    method: str
    converged: bool
    llf: float
    nobs: int
    boundary: tuple[str, ...]
    dropped: dict[str, int]
    notes: tuple[str, ...]
    trace: pd.DataFrame | None = None
    work: int = 0
    seed: int | None = None
    fixed: tuple[str, ...] = ()
    interrupted: bool = False
    _remarks: tuple[str, ...] = ()  # further lines of the summary

    @property
    def mc_se(self) -> pd.Series[float]:
        """The Monte Carlo error of each estimate, which `bse` includes; 0 without simulation."""
        return self._series(self._mc_se, "mc_se")

    @property
    def aic(self) -> float:
        """Akaike's information criterion; NaN for least squares."""
        return 2 * self._n_free - 2 * self.llf

    @property
    def _n_free(self) -> int:
        return count_free(self._family, self.fixed)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Give normal confidence intervals, on a log scale for rates and logit for probabilities.

        Parameters
        ----------
        alpha : float, default 0.05
            One minus the confidence level.

        Returns
        -------
        pandas.DataFrame
            A row for each parameter, with the columns `lower` and `upper`.
        """
        limits, logged = super().conf_int(alpha), self._family.positive & (self._params > 0)
        rates = self._params[logged, None]
        logs = np.log(rates) + limits.to_numpy()[logged] / rates - 1
        limits.loc[logged] = np.exp(np.minimum(logs, 700))
        chances = slice(self._family.effect_slice.stop, None)
        margins = self._margin(np.eye(len(self.names))[chances], alpha)
        limits.iloc[chances] = np.column_stack(logit_limits(self._params[chances], margins))
        limits.loc[self.bse.isna()] = np.nan
        return limits

    def hazard_ratios(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Give the factor by which a unit of each covariate multiplies each rate.

        That of a category or a period is against the first one.

        Parameters
        ----------
        alpha : float, default 0.05
            One minus the confidence level.

        Returns
        -------
        pandas.DataFrame
            A row for each effect, with the columns `estimate`, `lower` and `upper`. It is empty
            for a model without covariates and breaks.
        """
        logs = pd.concat([self.params, self.conf_int(alpha)], axis=1)
        return logs.iloc[self._family.effect_slice].clip(upper=700).apply(np.exp)

    def lr_test(self, smaller: Fit) -> ChiSquaredTest:
        """Test a smaller model that is nested in this one, by the ratio of their likelihoods.

        The test is conservative if the smaller model has a rate or a probability at zero.

        Parameters
        ----------
        smaller : Fit
            A fit by maximum likelihood to the same visits, with fewer free parameters.

        Returns
        -------
        ChiSquaredTest
            Twice the difference in log-likelihood, its degrees of freedom and its p-value.
        """
        if not isinstance(smaller, Fit) or {self.method, smaller.method} != {"ml"}:
            raise InputError("lr_test compares two fits of chains by maximum likelihood.")
        if self.nobs != smaller.nobs or not self._has_data_of(smaller):
            raise InputError(
                f"The two fits have different data or options for them ({self.nobs:,} and "
                f"{smaller.nobs:,} intervals), so their likelihoods cannot be compared. If a "
                "covariate is missing in some rows, leave those out of both fits."
            )
        if self._family.alive_at_breaks != smaller._family.alive_at_breaks:
            raise InputError("With alive_at_breaks in one model only, neither is nested.")
        if bool(self._family.first_states) != bool(smaller._family.first_states) and not (
            self._family.errors and smaller._family.errors
        ):
            raise InputError(
                "A model with initial probabilities explains the first states, and one without "
                "misclassification takes them as given, so neither is nested."
            )
        if self.interrupted or smaller.interrupted:
            raise InputError("An interrupted fit has no maximum of the likelihood to test by.")
        if self._n_free <= smaller._n_free:
            raise InputError(
                f"This fit has {self._n_free} free parameters and the other {smaller._n_free}. "
                "Call lr_test on the larger fit, with the smaller one as its argument."
            )
        if self.llf < smaller.llf - 1e-5:
            raise InputError(
                "The smaller model has the higher likelihood. Either it is not nested in this "
                "one, or this fit missed its maximum: try the smaller fit's estimates as start=."
            )
        if own := sorted(set(smaller.names) - set(self.names) - set(smaller.fixed)):
            warn(
                f"Only the smaller model has {listing(own, 5)}. The test holds only if that model "
                "is a special case of this one.",
                DataWarning,
            )
        if not (self.converged and smaller.converged):
            warn("A fit did not converge, so the p-value is doubtful.", ConvergenceWarning)
        return ChiSquaredTest(
            max(2 * (self.llf - smaller.llf), 0.0), self._n_free - smaller._n_free
        )

    def _has_data_of(self, other: Fit) -> bool:
        if self._data is None or other._data is None:  # It is from a file that has no visits.
            return True
        mine, theirs = self._visits(None), other._visits(None)
        parts = ("before", "after", "begins", "ends", "kinds", "weights")
        if self._family.errors and other._family.errors:
            known = [each.source._known[each.first] for each in (mine, theirs)]
            if (known[0] != known[1]).any():
                return False
        sets = [{x: set(own) for x, own in f.source._censored.items()} for f in (mine, theirs)]
        return all(np.array_equal(getattr(mine, x), getattr(theirs, x)) for x in parts) and all(
            sets[0][code] == sets[1][code] for code in sets[0].keys() & sets[1].keys()
        )

    def plot_trace(self) -> Any:
        """Plot the estimate and the extent of each grid, for a fit by "grid_cls".

        Returns
        -------
        matplotlib.figure.Figure
            A panel for each parameter.
        """
        return plot_refinement(self.trace)

    @property
    def _labels(self) -> Sequence[str]:
        return self._family.labels

    @property
    def _untested(self) -> list[str]:
        return [
            name for name, is_rate in zip(self.names, self._family.positive, strict=True) if is_rate
        ]

    def summary(self) -> Summary:
        """Summarize the fit.

        Returns
        -------
        str
            A table of the estimates, with the method, any dropped rows and any warnings.
        """
        above = [f"Markov chain: {self.nobs:,} intervals", _TITLES[self.method]]
        below = [] if self.converged else ["NOT CONVERGED"]
        if self.method == "ml":
            below.append(f"Log-likelihood {self.llf:.3f}; AIC {self.aic:.3f}.")
        if self.work:
            below.append(f"{self.work:,} intervals simulated; seed {self.seed}.")
        below += [f"Rows dropped, {reason}: {count:,}." for reason, count in self.dropped.items()]
        below += [f"Held equal: {', '.join(names)}." for names in self._family.equal]
        below += [textwrap.fill(line, 80) for line in self._remarks]
        extra = {"MC error": self._mc_se} if self.work else {}
        return self._summary(above, below, self.notes, fixed=self.fixed, extra=extra)
