"""The independent arcs model of Snijders and Van Duijn, whose moments have closed forms."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit

from netdyn._utils.checks import Parameters
from netdyn._utils.types import Floats
from netdyn.data.groups import Groups
from netdyn.data.panel import Panel
from netdyn.data.periods import periods_of
from netdyn.errors import InputError
from netdyn.saom.bayesian import BayesianModel
from netdyn.saom.model import only_network
from netdyn.saom.specification.model import Specification
from netdyn.saom.specification.options import Options
from netdyn.saom.specification.terms import resolve


class ExactMoments(NamedTuple):
    mean: pd.Series[float]
    covariance: pd.DataFrame


class IndependentArcs(BayesianModel):
    """The independent arcs model, whose moments have closed forms.

    Each absent tie appears at `rate * exp(density) / (n - 1)`, and each present one goes at `rate *
    exp(-density) / (n - 1)` [1]_ [2]_. The statistics are each period's number of changes and the
    number of ties. For one period they are sufficient, so the method of moments gives the maximum
    likelihood estimate.

    Parameters
    ----------
    panel : Panel
        It has one directed network, and no joiners or leavers.

    References
    ----------
    .. [1] Snijders, T. A. B., & Van Duijn, M. A. J. (1997). Simulation for statistical inference in
       dynamic network models. In Simulating Social Phenomena, 493-512.
    .. [2] Schweinberger, M., & Snijders, T. A. B. (2007). Markov models for digraph panel data:
       Monte Carlo-based derivative estimation. Computational Statistics and Data Analysis, 51,
       4465-4483. Equation 37, and Appendix C for the closed forms.

    Examples
    --------
    >>> from netdyn import Panel, read_waves, saom
    >>> model = saom.IndependentArcs(Panel({"friends": read_waves("friends.csv")}))
    >>> exact, simulated = model.exact_jacobian([3, 3, -1]), model.jacobian([3, 3, -1], seed=1)
    >>> gap = (simulated.estimate - exact).loc["density", "density"]
    >>> bool(abs(gap) < 4.5 * simulated.mc_se.loc["density", "density"])
    True
    """

    def __init__(self, panel: Panel) -> None:
        name = only_network(panel)
        if panel._presence:
            raise InputError("Independent arcs have no joiners or leavers. Use structural zeros.")
        groups = Groups(panel)
        periods, terms = periods_of(groups, monotone=False), resolve("density", name, groups)
        self._ties = [period.networks[name] for period in periods]
        options = Options(allow_no_change=False, independent_arcs=True)
        super().__init__(
            f"Independent arcs model of {name!r}",
            Specification(groups, periods, [name], [], terms, options),
        )

    def exact_moments(self, theta: Parameters) -> ExactMoments:
        """Compute the mean and the covariance of the statistics.

        Parameters
        ----------
        theta : sequence or mapping
            The parameters, in the order of `names` or by name.

        Returns
        -------
        mean : pandas.Series
            An entry for each statistic.
        covariance : pandas.DataFrame
            The two come as a named tuple.
        """
        sizes, chances, _ = self._flips(theta)
        means = (sizes * chances) @ _EFFECT_OF_FLIPS.T
        # Ties that are there at the start, or structural, count unless they flip.
        net = [period.created - period.dissolved for period in self._ties]
        means[:, 1] += self._engine.period_targets[:, 1] - net
        variances = (sizes * chances * (1 - chances))[:, None, :]
        covariance = self._engine.total_matrix((_EFFECT_OF_FLIPS * variances) @ _EFFECT_OF_FLIPS.T)
        return ExactMoments(
            pd.Series(self._engine.total(means), index=self.names), self._square(covariance)
        )

    def exact_jacobian(self, theta: Parameters) -> pd.DataFrame:
        """Compute the derivative of the statistics' mean.

        Parameters
        ----------
        theta : sequence or mapping
            The parameters, in the order of `names` or by name.

        Returns
        -------
        pandas.DataFrame
            A row for each statistic, and a column for each parameter.
        """
        sizes, _, slopes = self._flips(theta)
        return self._square(
            self._engine.total_matrix(_EFFECT_OF_FLIPS @ (sizes[..., None] * slopes))
        )

    def _square(self, values: Floats) -> pd.DataFrame:
        return pd.DataFrame(values, index=self.names, columns=self.names)

    def _flips(self, theta: Parameters) -> tuple[Floats, Floats, Floats]:
        """Three arrays, each by period and by whether a tie starts absent or present.

        They are the number of such ties, the chance that one ends the other way, and that chance's
        derivatives in the rate and in density (Schweinberger and Snijders 2007, Appendix C).
        """
        vector = self._theta(theta, conditional=False)
        rates, density = vector[:-1, None], np.clip(vector[-1], -300, 300)
        sizes = [(p.created + p.stayed_absent, p.dissolved + p.kept) for p in self._ties]
        limits = expit(2 * density * np.array([1, -1]))
        speed, tilt = 2 * np.array([np.cosh(density), np.sinh(density)]) / (self._engine.n - 1)
        left, gone = np.exp(-rates * speed), -np.expm1(-rates * speed)
        by_density = gone * 2 * limits.prod() * np.array([1, -1]) + limits * left * rates * tilt
        slopes = np.stack([limits * left * speed, by_density], axis=-1)
        return np.array(sizes, dtype=float), limits * gone, slopes


# What a tie that appears, and one that goes, add to the changes and to the ties.
_EFFECT_OF_FLIPS = np.array([[1.0, 1.0], [1.0, -1.0]])
