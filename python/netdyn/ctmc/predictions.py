"""The tables that follow from a chain's estimates, with their confidence intervals."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from netdyn._inference.estimates import Estimates
from netdyn._runtime.run import Run
from netdyn._utils.checks import finite_array, number_between
from netdyn._utils.types import Floats
from netdyn.ctmc import decoding, prevalence, stays
from netdyn.ctmc.covariates import given_design
from netdyn.ctmc.families import Family, Table
from netdyn.ctmc.histories import Steps
from netdyn.ctmc.means import Means
from netdyn.ctmc.observations import Intervals, Observations, checked_data
from netdyn.ctmc.records import default_first_state, error_matrix, first_distribution
from netdyn.errors import InputError

_MAX_DENSE = 2000


class Probabilities(NamedTuple):
    """A matrix by state, of probabilities or of rates, with its confidence limits.

    Attributes
    ----------
    estimate, lower, upper : pandas.DataFrame
        The entries, and their lower and upper limits.
    """

    estimate: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame


def logit_limits(chances: Floats, margins: Floats) -> tuple[Floats, Floats]:
    """The limits for probabilities, from half-widths on their own scale."""
    logits = special.logit(np.clip(chances, 0, 1))
    margins = margins / np.maximum(chances * (1 - chances), 1e-12)
    return special.expit(logits - margins), special.expit(logits + margins)


def _log_limits(values: Floats, margins: Floats) -> tuple[Floats, Floats]:
    factors = np.exp(np.minimum(margins / np.maximum(np.abs(values), 1e-300), 300))
    ends = np.sort([values / factors, values * factors], axis=0)
    return ends[0], ends[1]


@dataclass(frozen=True, eq=False, repr=False)
class Predictions(Estimates):
    """The methods of `Fit` that describe the fitted chain."""

    _family: Family
    _: KW_ONLY
    unidentified: tuple[str, ...]
    _data: Observations | None = None

    @property
    def generator(self) -> pd.DataFrame:
        """The estimated generator, with covariates at 0. A row holds the rates out of a state."""
        table = self._table(None, None)
        return self._by_state(table.matrix(table.rates[0]))

    def rates(
        self,
        *,
        covariates: Mapping[Hashable, Any] | None = None,
        at: float | None = None,
        alpha: float = 0.05,
    ) -> Probabilities:
        """Give the generator at some values of the covariates, with confidence limits.

        Parameters
        ----------
        covariates : dict, optional
            The value of each covariate, by name; 0 or the first category where none is given.
        at : float, optional
            With breaks, the time whose rates are meant. By default they are the first period's.
        alpha : float, default 0.05
            One minus the confidence level.

        Returns
        -------
        tuple of pandas.DataFrame
            A named tuple of `estimate`, `lower` and `upper`. A row holds the rates out of a state.
        """
        table = self._table(covariates, at)
        slopes = np.stack([table.matrix(each) for each in table.gradients[0].T], axis=-1)
        matrix = table.matrix(table.rates[0])
        limits = _log_limits(matrix, self._margin(slopes, alpha))
        return Probabilities(*map(self._by_state, (matrix, *limits)))

    def transition_probabilities(
        self,
        time: float = 1.0,
        *,
        covariates: Mapping[Hashable, Any] | None = None,
        since: float = 0,
        alpha: float = 0.05,
    ) -> Probabilities:
        """Give the probability of being in each true state after some time.

        Parameters
        ----------
        time : float, default 1.0
            The time that passes.
        covariates : dict, optional
            The value of each covariate, by name; 0 or the first category where none is given.
        since : float, default 0
            With breaks, the time at the start, on the data's clock.
        alpha : float, default 0.05
            One minus the confidence level.

        Returns
        -------
        tuple of pandas.DataFrame
            A named tuple of `estimate`, `lower` and `upper`. Each frame has a row for each state at
            the start, and a column for each at the end.
        """
        design, size = self._design(covariates), len(self._family.states)
        ends, starts = np.divmod(np.arange(size * size), size)
        begins = np.full(len(ends), self._since(since))
        steps = Steps.snapshots(
            starts, ends, begins, begins + number_between("time", time, 0), 0 * ends
        )
        self._periods(covariates, begins[0], time)
        means = Means(self._family, steps, design, None, Run(0, 1, False))
        chances, slopes = means(self._params, np.zeros(len(self._family.effect_places)))
        slopes = slopes.reshape(size, size, -1).swapaxes(0, 1)
        return self._chances(chances.reshape(size, size).T, slopes, alpha)

    def next_state_probabilities(
        self,
        *,
        covariates: Mapping[Hashable, Any] | None = None,
        at: float | None = None,
        alpha: float = 0.05,
    ) -> Probabilities:
        """Give the probability that a stay in each state ends with a jump to each other.

        Parameters
        ----------
        covariates : dict, optional
            The value of each covariate, by name; 0 or the first category where none is given.
        at : float, optional
            With breaks, the time whose rates are meant. By default they are the first period's.
        alpha : float, default 0.05
            One minus the confidence level.

        Returns
        -------
        tuple of pandas.DataFrame
            A named tuple of `estimate`, `lower` and `upper`. Each frame has a row for the state
            that is left, and a column for the next. The row of an absorbing state is zero.
        """
        table = self._table(covariates, at)
        (exits,), (changes,), (sources, targets) = *table.exits(), table.pairs.T
        totals = np.where(exits == 0, np.inf, exits)[sources, None]
        shares = table.rates[0, :, None] / totals
        found = np.zeros((table.states, table.states, 1 + len(self.names)))
        found[sources, targets] = np.hstack(
            [shares, (table.gradients[0] - shares * changes[sources]) / totals]
        )
        return self._chances(found[..., 0], found[..., 1:], alpha)

    def sojourn_times(
        self,
        *,
        covariates: Mapping[Hashable, Any] | None = None,
        at: float | None = None,
        alpha: float = 0.05,
    ) -> pd.DataFrame:
        """Give the mean length of one stay in each state that can be left.

        Parameters
        ----------
        covariates : dict, optional
            The value of each covariate, by name; 0 or the first category where none is given.
        at : float, optional
            With breaks, the time whose rates are meant. By default they are the first period's.
        alpha : float, default 0.05
            One minus the confidence level.

        Returns
        -------
        pandas.DataFrame
            A row for each such state, with the columns `estimate`, `se`, `lower` and `upper`.
        """
        (exits,), (slopes,) = self._table(covariates, at).exits()
        means = 1 / np.where(exits == 0, np.inf, exits)
        return self._times(means, -slopes * means[:, None] ** 2, alpha).iloc[np.flatnonzero(exits)]

    def length_of_stay(
        self,
        start: Hashable | Mapping[Any, float] | None = None,
        *,
        time: float | None = None,
        covariates: Mapping[Hashable, Any] | None = None,
        since: float = 0,
        alpha: float = 0.05,
    ) -> pd.DataFrame:
        """Give the expected total time in each true state, over all stays in it.

        Parameters
        ----------
        start : state or dict, optional
            The state at the start, or a mapping from states to their probabilities. By default the
            lowest state; or if the states are text, the first that the transitions name.
        time : float, optional
            The length of the forecast. By default it has no end, so the time in an absorbing state
            is infinite.
        covariates : dict, optional
            The value of each covariate, by name; 0 or the first category where none is given.
        since : float, default 0
            With breaks, the time at the start, on the data's clock.
        alpha : float, default 0.05
            One minus the confidence level.

        Returns
        -------
        pandas.DataFrame
            A row for each state, with the columns `estimate`, `se`, `lower` and `upper`.
        """
        family, begin = self._family, self._since(since)
        length = np.inf if time in (None, np.inf) else number_between("time", time, 0)
        tables, lengths = self._periods(covariates, begin, length)
        if start is None:
            start = family.states[default_first_state(family)]
        found = stays.total_times(tables, lengths, stays.distribution(family, start))
        return self._times(*found, alpha)

    def misclassification_probabilities(self, *, alpha: float = 0.05) -> Probabilities:
        """Give the probability that each true state is recorded as each state.

        Parameters
        ----------
        alpha : float, default 0.05
            One minus the confidence level.

        Returns
        -------
        tuple of pandas.DataFrame
            A named tuple of `estimate`, `lower` and `upper`. Each frame has a row for each true
            state, and a column for each recorded one.
        """
        return self._chances(*self._hidden(error_matrix), alpha)

    def initial_probabilities(self, *, alpha: float = 0.05) -> pd.DataFrame:
        """Give the distribution of the true state at a first visit, under misclassification.

        Parameters
        ----------
        alpha : float, default 0.05
            One minus the confidence level.

        Returns
        -------
        pandas.DataFrame
            A row for each state, with the columns `estimate`, `lower` and `upper`.
        """
        chances, slopes = self._hidden(first_distribution)
        lower, upper = logit_limits(chances, self._margin(slopes, alpha))
        columns = {"estimate": chances, "lower": lower, "upper": upper}
        return pd.DataFrame(columns, index=self._family.states)

    def prevalence(
        self,
        times: Any = None,
        *,
        from_entry: bool = False,
        data: Observations | None = None,
        alpha: float = 0.05,
    ) -> prevalence.Prevalence:
        """Compare the numbers of subjects in each state with those that the model expects.

        A subject counts from its first visit to its last, or for ever once it is absorbed. It
        counts in the state last recorded, or for a censored one in the most likely. The forecast
        uses each subject's covariates, and allows for misclassification.

        Parameters
        ----------
        times : array_like, optional
            By default eleven, evenly spaced from the earliest visit to the latest.
        from_entry : bool, default False
            Whether to forecast each subject from its own first visit. By default all are forecast
            from the earliest time, as in msm, which suits a common origin. They then start as those
            seen at that time do, or by the initial probabilities.
        data : Observations, optional
            By default the visits that were fitted.
        alpha : float, default 0.05
            One minus the confidence level.

        Returns
        -------
        Prevalence
            The frames `observed`, `expected`, `lower` and `upper`, with a row for each time and a
            column for each state; the series `at_risk`; and the methods `plot` and `to_frame`.
        """
        counter = prevalence.Counter(self._family, self._params, self._intervals(data), from_entry)
        clock = counter.default_times() if times is None else finite_array("times", times, (0, 1))
        observed, shares, slopes = map(
            np.array, zip(*map(counter.at, clock.ravel().tolist()), strict=True)
        )
        totals, index = observed.sum(axis=1), pd.Index(clock.ravel(), name="time")
        expected = (shares, *logit_limits(shares, self._margin(slopes, alpha)))
        counts = (observed, *(totals[:, None] * each for each in expected))
        frames = (pd.DataFrame(each, index, self._family.states) for each in counts)
        return prevalence.Prevalence(pd.Series(totals, index, name="at risk"), *frames)

    def most_likely_states(self, data: Observations | None = None) -> pd.DataFrame:
        """Give each subject's most likely sequence of true states, by the Viterbi algorithm.

        Parameters
        ----------
        data : Observations, optional
            By default the visits that were fitted.

        Returns
        -------
        pandas.DataFrame
            A row for each visit that is used, with its label in the data. The columns are
            `subject`, `time`, the `recorded` state, the most likely `state`, and for each state a
            the probability `p[a]` that it is the true one, given all of the subject's visits.
        """
        return decoding.decoded_frame(self._family, self._params, self._intervals(data))

    def _require_forecast(self) -> None:
        self._design(None)
        if np.isnan(self._params).any():
            raise InputError(
                "A rate is NaN. Subtract a typical value from each covariate, and fit."
            )

    def _intervals(self, data: Observations | None) -> Intervals:
        self._require_forecast()
        return self._visits(data)

    def _visits(self, data: Observations | None) -> Intervals:
        family = self._family
        if data is None and self._data is None:
            raise InputError("This fit does not hold its visits. Give them as data=.")
        return checked_data(self._data if data is None else data)._intervals(
            family.covariates, hidden=bool(family.errors), levels=family.levels
        )

    def _hidden(self, part: Any) -> tuple[Floats, Floats]:
        """One of the linear functions in `records`, and its gradient in all parameters."""
        if not self._family.errors:
            raise InputError("This model has no misclassification.")
        constant, own = part(self._family)
        slopes = np.zeros((*constant.shape, len(self.names)))
        slopes[..., -own.shape[-1] :] = own
        return constant + slopes @ self._params, slopes

    def _margin(self, slopes: Floats, alpha: float) -> Floats:
        """The delta-method half-width of an interval, for each gradient on the last axis.

        It is NaN for a quantity that depends on a parameter that is not identified, and for all if
        the search failed.
        """
        variances = ((slopes @ np.nan_to_num(self._covariance)) * slopes).sum(axis=-1)
        unknown = slopes[..., np.isin(self.names, self.unidentified)].any(axis=-1)
        if np.isnan(self._covariance).all() and not getattr(self, "converged", True):
            unknown = slopes.any(axis=-1)
        quantile = special.ndtri(1 - number_between("alpha", alpha, 0, 1) / 2)
        return np.where(unknown, np.nan, quantile * np.sqrt(np.maximum(variances, 0)))

    def _chances(self, chances: Floats, slopes: Floats, alpha: float) -> Probabilities:
        limits = logit_limits(chances, self._margin(slopes, alpha))
        return Probabilities(*map(self._by_state, (np.clip(chances, 0, 1), *limits)))

    def _times(self, means: Floats, slopes: Floats, alpha: float) -> pd.DataFrame:
        lower, upper = _log_limits(means, self._margin(slopes, alpha))
        errors = np.where(np.isinf(means), np.nan, self._margin(slopes, 2 * special.ndtr(-1)))
        columns = {"estimate": means, "se": errors, "lower": lower, "upper": upper}
        return pd.DataFrame(columns, index=self._family.states)

    def _since(self, since: float) -> float:
        checked = number_between("since", since, -np.inf)
        return checked if self._family.breaks else 0.0

    def _design(self, covariates: Mapping[Hashable, Any] | None) -> Floats:
        if len(self._family.states) > _MAX_DENSE:
            raise InputError(f"This takes a dense table, so at most {_MAX_DENSE:,} states.")
        return given_design(self._family.covariates, self._family.levels, covariates)

    def _table(self, covariates: Mapping[Hashable, Any] | None, at: float | None) -> Table:
        moment = -np.inf if at is None else number_between("at", at, -np.inf)
        period = np.searchsorted(self._family.breaks, [moment], "right").astype(np.int64)
        design, _ = self._family.with_periods(self._design(covariates), 0 * period, period)
        return self._family.table(self._params, design)

    def _periods(
        self, covariates: Mapping[Hashable, Any] | None, begin: float, length: float
    ) -> tuple[list[Table], Floats]:
        """The rates in each period of a forecast, and the time that it spends in each."""
        self._require_forecast()
        breaks = (x for x in self._family.breaks if begin < x < begin + length)
        edges = [begin, *breaks, begin + length]
        tables = [self._table(covariates, edge) for edge in edges[:-1]]
        span = length if length < np.inf else 1.0
        if not all((table.rates * span < 1e25).all() for table in tables):
            raise InputError(
                "A rate is too large for a forecast. Give covariates= within the range of the "
                "data, or a shorter time."
            )
        return tables, np.diff(edges)

    def _by_state(self, matrix: Floats) -> pd.DataFrame:
        return pd.DataFrame(matrix, index=self._family.states, columns=self._family.states)
