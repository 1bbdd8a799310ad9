"""What the estimates of all model families have in common, in statsmodels' words."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from netdyn._inference.hypotheses import ChiSquaredTest, wald
from netdyn._utils.checks import number_between
from netdyn._utils.types import Floats
from netdyn.draws import multivariate_normal
from netdyn.errors import InputError
from netdyn.report.column import Column
from netdyn.report.table import Table
from netdyn.report.text import note_lines, number, p_value, text_table
from netdyn.storage.saveable import Saveable


class Summary(str):
    """Text that shows as itself at a prompt and in a notebook."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


@dataclass(frozen=True, eq=False, repr=False)
class Estimates(Saveable, ABC):
    """What all fits share. Each access gives a new pandas object, so none can be changed by
    accident.
    """

    names: tuple[str, ...]
    _params: Floats
    _covariance: Floats  # NaN for a parameter that was not estimated

    def _series(self, values: Floats, name: str) -> pd.Series[float]:
        return pd.Series(values, index=list(self.names), name=name, copy=True)

    def _square(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, index=list(self.names), columns=list(self.names), copy=True)

    @property
    def params(self) -> pd.Series[float]:
        """The estimates, by name."""
        return self._series(self._params, "estimate")

    @property
    def bse(self) -> pd.Series[float]:
        """The standard errors; NaN for a fixed parameter."""
        variances = np.diag(self._covariance)
        return self._series(np.sqrt(np.where(variances >= 0, variances, np.nan)), "se")

    @property
    def tvalues(self) -> pd.Series[float]:
        """The estimates over their standard errors."""
        return (self.params / self.bse).rename("z")

    @property
    def pvalues(self) -> pd.Series[float]:
        """Two-sided p-values, from the normal distribution."""
        return self._series(2 * special.ndtr(-np.abs(self.tvalues.to_numpy())), "p")

    def cov_params(self) -> pd.DataFrame:
        """Give the covariance of the estimates.

        Returns
        -------
        pandas.DataFrame
            A row and a column for each parameter, with NaN for one that was not estimated.
        """
        return self._square(self._covariance)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Give the estimates, less and plus a normal quantile times their standard errors.

        Parameters
        ----------
        alpha : float, default 0.05
            One less the intervals' coverage.

        Returns
        -------
        pandas.DataFrame
            The columns lower and upper.
        """
        margin = special.ndtri(1 - number_between("alpha", alpha, 0, 1) / 2) * self.bse
        return pd.DataFrame({"lower": self.params - margin, "upper": self.params + margin})

    def wald_test(self, hypotheses: Any) -> ChiSquaredTest:
        """Test one linear hypothesis, or several together.

        Parameters
        ----------
        hypotheses : str, dict, list or array
            Each is text, such as "recip", "egoX(a) = altX(a)" or "a + 2 * b = 1"; or the weights of
            a sum that is to be zero, by name or as a row of a matrix.

        Returns
        -------
        ChiSquaredTest
            The statistic, its degrees of freedom and its p-value.
        """
        return wald(hypotheses, self.names, self._params, self._covariance)

    def to_frame(self) -> pd.DataFrame:
        """Give the estimates as a frame.

        Returns
        -------
        pandas.DataFrame
            A row for each parameter, with the columns estimate, se, z, p, lower and upper.
        """
        columns = [self.params, self.bse, self.tvalues, self.pvalues]
        return pd.concat([*columns, self.conf_int()], axis=1)

    @abstractmethod
    def summary(self) -> Summary:
        """A table of the estimates, with how they were made."""

    def __repr__(self) -> str:
        return self.summary()

    def _repr_html_(self) -> str:
        return Table(self, labels=False).to_html()

    def plot(self) -> Any:
        """Plot the estimates with their 95% intervals, the basic rates aside.

        Returns
        -------
        matplotlib.figure.Figure
            `Table.plot` sets several fits side by side, and takes your own labels.
        """
        return Table(self).plot()

    @property
    def _labels(self) -> Sequence[str]:
        """What a table in a paper calls each parameter."""
        return self.names

    @property
    def _dependents(self) -> tuple[str, ...]:
        return ()

    def _column(self) -> Column:
        tested = ~self.params.index.isin(list(self._untested))
        rows = self.conf_int().assign(
            label=list(self._labels),
            estimate=self.params,
            se=self.bse,
            p=self.pvalues.where(tested),
            fixed=self.params.index.isin(getattr(self, "fixed", ())),
            tested=tested,
        )
        fields = {"Convergence ratio": "convergence_ratio", "Log-likelihood": "llf", "AIC": "aic"}
        return Column(
            rows,
            {label: getattr(self, field, np.nan) for label, field in fields.items()},
            converged=getattr(self, "converged", True),
            approximate=getattr(self, "approximate", False),
            dependents=self._dependents,
        )

    @property
    def _untested(self) -> Collection[str]:
        """The parameters, such as rates, for which zero is no hypothesis."""
        return ()

    def _summary(
        self,
        above: Sequence[str],
        below: Sequence[str],
        notes: Sequence[str],
        *,
        fixed: Collection[str] = (),
        extra: Mapping[str, Floats] | None = None,
    ) -> Summary:
        """The table of estimates, between some lines of text. `extra` are further columns."""
        rows, extra, untested = [], extra or {}, self._untested
        columns: list[Any] = [self.params, self.bse, self.tvalues, self.pvalues, *extra.values()]
        for name, row in zip(self.names, np.column_stack(columns).tolist(), strict=True):
            estimate, error, z, p, *rest = row
            tests = (
                [f"{z:.2f}", p_value(p)] if name not in untested and np.isfinite(z) else ["", ""]
            )
            beside = "fixed" if name in fixed else number(error)
            more = ["" if np.isnan(value) else f"{value:.3f}" for value in rest]
            rows.append([name, number(estimate), beside, *tests, *more])
        table = text_table(["", "estimate", "s.e.", "z", "p", *extra], rows)
        wrapped = note_lines(notes)
        return Summary("\n".join([*above, table, *below, *wrapped]))

    def _drawn_params(self, count: int, seed: int, positive: Sequence[int] = ()) -> Floats:
        """Rows from the estimates' normal distribution; lognormal for the `positive` parameters."""
        if not getattr(self, "converged", True):
            raise InputError("This fit did not converge, so its uncertainty is not known.")
        logged = np.isin(np.arange(len(self.names)), positive) & (self._params > 0)
        units = np.where(logged, self._params, 1.0)
        covariance = np.nan_to_num(self._covariance / np.outer(units, units))
        noise = multivariate_normal(np.zeros(len(units)), covariance, count, seed=seed)
        noise[:, np.diag(covariance) == 0] = 0
        drawn = self._params + noise
        drawn[:, logged] = self._params[logged] * np.exp(noise[:, logged])
        return drawn
