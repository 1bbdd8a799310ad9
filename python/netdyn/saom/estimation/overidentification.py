"""The test that a model fits the further statistics of generalized moments."""

from __future__ import annotations

import textwrap
from dataclasses import dataclass

import pandas as pd

from netdyn._inference.hypotheses import ChiSquaredTest


@dataclass(frozen=True, eq=False, repr=False)
class Overidentification(ChiSquaredTest):
    """The test of over-identification: whether one set of parameters matches all the statistics.

    Attributes
    ----------
    statistic : float
        The squared Mahalanobis distance of the observed statistics from their fitted means.
    df : int
        The number of further statistics.
    statistics : pandas.DataFrame
        A row for each matched statistic: its observed value, and its mean and standard deviation at
        the estimate. z is the observed value less the mean, over the standard error of that
        difference. It is NaN for a statistic that the estimate matches by itself.
    formula : dict
        The further statistics of each dependent variable, as `Model.fit` takes them.
    """

    statistics: pd.DataFrame
    formula: dict[str, str]

    def _lines(self) -> list[str]:
        """For a fit's summary."""
        further = ", ".join(self.statistics.index[-self.df :])
        return [
            textwrap.fill(f"Further statistics: {further}.", 80, subsequent_indent="  "),
            f"Test of over-identification: {super().__repr__()}.",
        ]

    def __repr__(self) -> str:
        table = self.statistics.round(3).to_string()
        return f"Test of over-identification: {super().__repr__()}\n{table}"
