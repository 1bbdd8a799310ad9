"""Which parameters a fit can estimate, and where its search starts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from netdyn._runtime.run import Run
from netdyn._utils.checks import named_values
from netdyn._utils.messages import listing, warn
from netdyn._utils.types import Flags, Floats
from netdyn.ergm import mixing
from netdyn.ergm.likelihood import Likelihood
from netdyn.ergm.model import Model
from netdyn.ergm.observed import Observed
from netdyn.ergm.pseudolikelihood import Regression, require_independent
from netdyn.ergm.sampling import SEARCH_DRAWS
from netdyn.errors import DataWarning, InputError


def boundary(names: list[str]) -> str:
    what = f"{names[0]} is" if len(names) == 1 else f"a combination of {', '.join(names)} is"
    hint = " A term's first level is its baseline; if that has no ties, choose another by levels=."
    return (
        f"The observed value of {what} on the boundary of its range, so the estimate is infinite. "
        "Drop a term, merge the categories concerned, or make the term an offset."
        + hint
        * (sum(name.endswith("]") for name in names) > 1)
    )


@dataclass(frozen=True)
class Problem:
    """`theta` has the parameters that are not `free`, and the decays' first values."""

    model: Model
    regression: Regression
    theta: Floats
    free: Flags
    notes: tuple[str, ...]

    @classmethod
    def of(
        cls, observed: Observed, offsets: Mapping[str, float] | None, run: Run, *, roughly: bool
    ) -> Problem:
        model, ties, missing = observed
        theta, free = _offsets(model, offsets)
        if len(missing) == model._support.n_free:
            raise InputError("There is nothing to estimate: all ties are fixed or missing.")
        # No statistic that makes ties dependent is ever negative, so 0 is on the boundary.
        is_zero = np.abs(model._statistics_of(ties, theta, run)) < 1e-9
        if (lowest := free & model._dependent & is_zero & ~model._decays).any():
            raise InputError(boundary([model.names[int(np.argmax(lowest))]]))
        regression = Regression.of(observed, roughly=roughly)
        cells = free & [each.is_cell for each in model._statistics]
        # In an empty or a complete graph, it is the density that is on the boundary.
        if cells.any() and np.ptp(regression.signs):
            theta = regression.infinite_cells(cells, theta)
        notes = [
            f"{listing(found)}: there {state}, so the estimate is {value}. The rest is fitted "
            "without those pairs."
            for value, state in [(-np.inf, "is no such tie"), (np.inf, "is every such tie")]
            if (found := regression.names[free & (theta == value)].tolist())
        ]
        if not (free := free & np.isfinite(theta)).any():
            raise InputError(boundary(regression.names[cells].tolist()))
        return cls(model, regression, theta, free, tuple(notes))

    def regress(self, theta: Floats, free: Flags) -> tuple[Floats, Floats]:
        """The maximum of the pseudolikelihood over some parameters, with its covariance."""
        theta, covariance = theta.copy(), np.full((len(theta),) * 2, np.nan)
        if free.any():
            self.regression.require_identified(theta, free)
            found = self.regression.maximum(theta, free)
            if not found.converged:
                names = self.regression.separating(theta, free) or list(found.names)
                raise InputError(boundary(names))
            theta[free], covariance[np.ix_(free, free)] = found.params, found.cov_params()
        return theta, covariance

    def baseline(self) -> Floats:
        """The fit with the dependent terms' parameters at 0. Ties are independent there, so the
        logistic regression gives the exact likelihood."""
        dependent = self.model._dependent
        return self.regress(np.where(dependent, 0, self.theta), self.free & ~dependent)[0]

    def within_constraints(self, likelihood: Likelihood) -> Problem:
        """Holds at 0 the parameters of statistics that the constraints keep constant."""
        if not any(self.model._constraints.kept):
            return self
        sample = likelihood.sample(self.theta, max(SEARCH_DRAWS, 10 * len(self.theta)))
        assert sample is not None
        likelihood.restart()
        constant = self.free & ~mixing.varies(sample.gaps) & ~sample.is_stuck
        # The statistic of a decay can be 0 in all these draws, and still vary in others.
        constant = np.where(self.model._decays, np.roll(constant, 1), constant)
        if not (free := self.free & ~constant).any():
            raise InputError("There is nothing to estimate: the constraints fix all statistics.")
        self._require_independent(sample.gaps, free)
        if not constant.any():
            return self
        names = listing(self.regression.names[constant].tolist())
        warn(
            note := f"The constraints fix {names}, which is held at 0, not estimated.", DataWarning
        )
        return replace(self, free=free, notes=(*self.notes, note))

    def _require_independent(self, gaps: Floats, free: Flags) -> None:
        """Statistics that are collinear in a sample need not be so in all graphs, if their values
        there are rare. They are if the observed graph, whose gaps are 0, fits in too."""
        own = free & ~self.model._decays
        rows = np.vstack([mixing.flat(gaps), np.zeros(len(free))])[:, own]
        require_independent(np.atleast_2d(np.cov(rows.T)), self.regression.names[own])

    def starts(self, likelihood: Likelihood) -> tuple[Floats, Floats]:
        """The maximum of the pseudolikelihood, and a start that is sure to be stable. If there is
        no such maximum, the second stands for both."""
        decays, keeps = self.model._decays, any(self.model._constraints.kept)
        free, regression = self.free & ~decays, self.regression
        safe = self.theta.copy() if keeps else np.where(free, self.baseline(), self.theta)
        held = np.where(decays, 0, self.theta)
        if keeps:
            # The intercept stands in for the constraints.
            pseudo = regression.with_intercept().maximum(np.append(held, 0), np.append(free, True))
        else:
            pseudo = regression.maximum(held, free)
        if pseudo.converged:
            first = self.theta.copy()
            first[free] = pseudo.params.to_numpy()[: free.sum()]
            return first, safe
        # The likelihood may have a maximum although the pseudolikelihood has none, so go on, unless
        # a sample shows that the statistics are collinear.
        sample = likelihood.sample(safe, max(SEARCH_DRAWS, 10 * len(safe)))
        assert sample is not None
        self._require_independent(sample.gaps, free)
        return safe, safe


def _offsets(model: Model, offsets: Mapping[str, float] | None) -> tuple[Floats, Flags]:
    free = np.array([not statistic.offset for statistic in model._statistics])
    held = [name for name, estimated in zip(model.names, free, strict=True) if not estimated]
    given = named_values("offsets", {} if offsets is None else offsets, held, held)
    if len(given) < len(held):
        raise InputError(f"Give the coefficients of {listing(held)} in offsets={{name: value}}.")
    if not free.any() or not model._support.n_free:
        raise InputError("There is nothing to estimate: all terms are offsets, or all ties fixed.")
    theta = np.array([statistic.decay or 0.0 for statistic in model._statistics])
    theta[~free] = [given[position] for position in range(len(held))]
    return model._theta(theta), free


def log_likelihood(likelihood: Likelihood, theta: Floats, free: Flags) -> tuple[float, float]:
    """The log-likelihood at `theta` of a model without curved terms, and its Monte Carlo error.

    Under constraints it is known only relative to that with the `free` parameters at 0.
    """
    model, ties, missing = likelihood.observed
    if model._constraints:
        return likelihood.gain(np.where(free, 0, theta), theta)
    plain = [replace(each, form=None) if each.dependent else each for each in model._statistics]
    regression = Regression.of(Observed(model._variant(model._support, plain), ties, missing))
    baseline = Problem(model, regression, theta, free, ()).baseline()
    gain, error = likelihood.gain(baseline, theta)
    return regression.log_likelihood(baseline) + gain, error
