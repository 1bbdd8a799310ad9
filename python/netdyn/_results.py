"""What the estimates of all model families have in common, in statsmodels' words."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from netdyn._checks import number_between
from netdyn._typing import Floats


class Summary(str):
    """Text that shows as itself at a prompt and in a notebook."""

    __slots__ = ()

    def __repr__(self) -> str:
        return str(self)


@dataclass(frozen=True, eq=False, repr=False)
class Estimates:
    """Each access gives a new pandas object, so a result cannot be changed by accident."""

    names: tuple[str, ...]
    _params: Floats
    _covariance: Floats  # NaN for a parameter that was not estimated

    def _series(self, values: Floats, name: str) -> pd.Series[float]:
        return pd.Series(values, index=list(self.names), name=name, copy=True)

    def _square(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, index=list(self.names), columns=list(self.names), copy=True)

    @property
    def params(self) -> pd.Series[float]:
        return self._series(self._params, "estimate")

    @property
    def bse(self) -> pd.Series[float]:
        """The standard errors; NaN for a fixed parameter."""
        variances = np.diag(self._covariance)
        return self._series(np.sqrt(np.where(variances >= 0, variances, np.nan)), "se")

    @property
    def tvalues(self) -> pd.Series[float]:
        return (self.params / self.bse).rename("z")

    @property
    def pvalues(self) -> pd.Series[float]:
        """Two-sided, from the normal distribution."""
        return self._series(2 * special.ndtr(-np.abs(self.tvalues.to_numpy())), "p")

    def cov_params(self) -> pd.DataFrame:
        return self._square(self._covariance)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """The estimates, less and plus a normal quantile times their standard errors."""
        margin = special.ndtri(1 - number_between("alpha", alpha, 0, 1) / 2) * self.bse
        return pd.DataFrame({"lower": self.params - margin, "upper": self.params + margin})

    def to_frame(self) -> pd.DataFrame:
        columns = [self.params, self.bse, self.tvalues, self.pvalues]
        return pd.concat([*columns, self.conf_int()], axis=1)


def number(value: float, digits: int = 3) -> str:
    """Fixed-point where that is readable, and nothing for NaN."""
    if np.isnan(value):
        return ""
    readable = value == 0 or 10 ** (1 - digits) / 10 <= abs(value) < 1e6
    return f"{value:.{digits}f}" if readable else f"{value:.{digits - 1}e}"


def p_value(value: float) -> str:
    return "<0.001" if value < 0.001 else number(value)


def text_table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    """The first column is set left, the others right."""
    widths = [max(map(len, column)) for column in zip(header, *rows, strict=True)]

    def line(cells: Sequence[str]) -> str:
        rest = [cell.rjust(width) for cell, width in zip(cells[1:], widths[1:], strict=True)]
        return "  ".join([cells[0].ljust(widths[0]), *rest]).rstrip()

    rule = "-" * (sum(widths) + 2 * len(widths) - 2)
    return "\n".join([rule, line(header), rule, *map(line, rows), rule])
