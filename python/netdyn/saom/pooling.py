"""Rubin's rules, for fits of one model to multiply imputed data."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from netdyn._inference.estimates import Estimates, Summary
from netdyn._utils.checks import number_between
from netdyn._utils.messages import listing, warn_notes
from netdyn._utils.types import Floats
from netdyn.errors import InputError
from netdyn.saom.estimation.bayes.mixing import UNMIXED
from netdyn.saom.results import Fit


@dataclass(frozen=True, eq=False, repr=False)
class Pooled(Estimates):
    """Estimates from several imputations. Their tests and intervals use Student's t.

    Attributes
    ----------
    names : tuple of str
        The parameters.
    estimates : pandas.DataFrame
        A row for each fit that was used, numbered from 1.
    converged : bool
        Whether all fits did, and so did the chains behind the imputations.
    fixed : tuple of str
        The parameters that some fit did not estimate.
    notes : tuple of str
        What was left out, and why.
    """

    estimates: pd.DataFrame
    converged: bool
    fixed: tuple[str, ...]
    notes: tuple[str, ...]
    _row_labels: tuple[str, ...]
    _rates: tuple[str, ...]
    _variables: tuple[str, ...]

    @property
    def missing_share(self) -> pd.Series[float]:
        """The share of each estimate's variance that comes from the missing values."""
        between = (1 + 1 / len(self.estimates)) * self.estimates.var()
        return (between / self.bse**2).rename("missing_share")

    @property
    def df(self) -> pd.Series[float]:
        """The degrees of freedom of each parameter's t."""
        return ((len(self.estimates) - 1) / self.missing_share.clip(lower=1e-6) ** 2).rename("df")

    @property
    def pvalues(self) -> pd.Series[float]:
        """Two-sided p-values."""
        tails = special.stdtr(self.df.to_numpy(), -np.abs(self.tvalues.to_numpy()))
        return self._series(2 * tails, "p")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Give the estimates, less and plus a quantile of t times their standard errors.

        Parameters
        ----------
        alpha : float, default 0.05
            One less the intervals' coverage.

        Returns
        -------
        pandas.DataFrame
            The columns lower and upper.
        """
        level = 1 - number_between("alpha", alpha, 0, 1) / 2
        margin = special.stdtrit(self.df.to_numpy(), level) * self.bse
        return pd.DataFrame({"lower": self.params - margin, "upper": self.params + margin})

    def to_frame(self) -> pd.DataFrame:
        """Give the estimates as a frame.

        Returns
        -------
        pandas.DataFrame
            The columns estimate, se, z, p, lower, upper, df and missing_share.
        """
        return super().to_frame().assign(df=self.df, missing_share=self.missing_share)

    @property
    def _labels(self) -> tuple[str, ...]:
        return self._row_labels

    @property
    def _untested(self) -> tuple[str, ...]:
        return self._rates

    @property
    def _dependents(self) -> tuple[str, ...]:
        return self._variables

    def summary(self) -> Summary:
        """Give the estimates as text.

        Returns
        -------
        str
            A table, which shows as itself at a prompt.
        """
        above = [f"{len(self.estimates)} imputations, pooled by Rubin's rules"]
        below = ["The last column is the share of the variance that comes from missing values."]
        extra: dict[str, Floats] = {"missing": self.missing_share.to_numpy()}
        return self._summary(above, below, self.notes, fixed=self.fixed, extra=extra)


def pool(fits: Iterable[Fit]) -> Pooled:
    """Combine the fits of one model to the panels from `Model.impute`.

    The estimate is their mean. Its covariance is their mean covariance, plus that between them
    [1]_.

    Parameters
    ----------
    fits : list of Fit
        One for each imputation. A fit that did not converge is left out, with a warning.

    Returns
    -------
    Pooled
        The estimates, with the share of their variance that the missing values cause.

    References
    ----------
    .. [1] Rubin, D. B. (1987). Multiple Imputation for Nonresponse in Surveys. Wiley.

    Examples
    --------
    >>> import numpy as np
    >>> from netdyn import Panel, read_waves, saom
    >>> waves = [wave.to_numpy()[:25, :25] for wave in read_waves("friends.csv")]
    >>> waves[2][0] = np.nan
    >>> panels = saom.Model(Panel({"friends": waves}), "density").impute(n_imputations=3, seed=1)
    >>> pooled = saom.pool(saom.Model(panel, "density").fit(seed=1) for panel in panels)
    >>> len(pooled.estimates)
    3
    """
    given = list(fits) if isinstance(fits, Iterable) else []
    if len(given) < 2 or not all(isinstance(fit, Fit) for fit in given):
        raise InputError("pool takes a list of two or more fits, one to each imputed panel.")
    first = given[0]
    for number, fit in enumerate(given, 1):
        if (fit.names, fit.method, fit.conditional) != (
            first.names,
            first.method,
            first.conditional,
        ):
            raise InputError(
                f"Fits 1 and {number} differ in their parameters or their method. Fit the same "
                "model to each imputed panel; or, for separate groups, use saom.meta_analysis."
            )
    used = {number: fit for number, fit in enumerate(given, 1) if fit.converged}
    if len(used) < 2:
        raise InputError("Fewer than two of the fits converged. Their notes say why.")
    notes = []
    if failed := [number for number in range(1, len(given) + 1) if number not in used]:
        notes.append(
            f"The fits {listing(failed)} did not converge, and are left out. The standard errors "
            "may be too small for it."
        )
    notes += {note: 0 for fit in given for note in fit.notes if note.startswith(UNMIXED)}
    warn_notes(notes)
    estimates = pd.DataFrame([fit._params for fit in used.values()], list(used), list(first.names))
    within = np.mean([fit._covariance for fit in used.values()], axis=0)
    return Pooled(
        first.names,
        estimates.mean().to_numpy(),
        within + (1 + 1 / len(used)) * estimates.cov().to_numpy(),
        estimates,
        not notes,
        tuple(name for name in first.names if any(name in fit.fixed for fit in used.values())),
        tuple(notes),
        tuple(first._labels),
        tuple(first._untested),
        first._dependents,
    )
