"""The objective of conditional least squares, with exact means (Ensor and Glynn, section 2)."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from netdyn._runtime.run import Run
from netdyn._utils.types import Floats
from netdyn.ctmc.families import Family
from netdyn.ctmc.histories import Steps
from netdyn.ctmc.means import Means
from netdyn.ctmc.observations import Intervals, Kind
from netdyn.data.labels import as_labels, find
from netdyn.errors import InputError


def require_snapshots(family: Family, data: Intervals) -> None:
    """Least squares needs each true state, at times that do not depend on the chain's jumps."""
    codes = as_labels(data.source._censored)
    refusals = {
        "is badly biased if a row is a jump. With continuous": (data.kinds == Kind.EXACT).any(),
        "is biased if a row's time is that of a jump. With exact_entry": (
            data.kinds == Kind.ENTRY
        ).any(),
        "needs the true state at both ends of an interval. With misclassification": family.errors,
        "needs the state at both ends of an interval. With censored": len(codes)
        and (find(as_labels(np.append(data.before, data.after)), codes) >= 0).any(),
        "cannot assume a state between visits. With alive_at_breaks": family.alive_at_breaks,
    }
    for reason, holds in refusals.items():
        if holds:
            raise InputError(
                f"Least squares is for states seen at visits, and {reason}, use method='ml'."
            )


class Squares:
    """Minus half the sum of the squared errors, over the mean squared change of f in an interval.

    `steps` are the distinct intervals, and `values` holds f as states x functions.
    """

    def __init__(
        self, family: Family, steps: Steps, design: Floats, values: Floats, run: Run, max_jumps: int
    ) -> None:
        self._weights, size = steps.weights, values.shape[1]
        changes = np.square(values[steps.after] - values[steps.before]).sum(axis=1)
        spread = np.average(changes, weights=steps.weights)
        values = (values - values[steps.after].mean(axis=0)) / np.sqrt(spread or 1)
        self._observed = values[steps.after].T
        # Intervals that differ only in their last state have the same means.
        cells, _, self._cell_of = replace(steps, after=0 * steps.after).merged(family)
        functions, rows = np.divmod(np.arange(size * len(cells.after)), len(cells.after))
        self._means = Means(
            family,
            replace(cells[rows], after=functions),
            design,
            np.ascontiguousarray(values.T),
            run,
            max_jumps,
        )

    def _errors(self, theta: Floats, centers: Floats) -> tuple[Floats, Floats]:
        """The errors as functions x intervals, and the gradients of the means."""
        (means, slopes), size = self._means(theta, centers), len(self._observed)
        errors = self._observed - means.reshape(size, -1)[:, self._cell_of]
        return errors, slopes.reshape(size, -1, len(theta))[:, self._cell_of]

    def __call__(
        self, theta: Floats, centers: Floats, informed: bool
    ) -> tuple[float, Floats, Floats]:
        """The objective, its gradient, and the Gauss-Newton approximation to minus its Hessian,
        which is a multiple of H in theorem 1 of Ensor and Glynn.
        """
        errors, slopes = self._errors(theta, centers)
        weighted = (slopes * self._weights[:, None]).reshape(-1, len(theta))
        value = -float(np.square(errors).sum(axis=0) @ self._weights) / 2
        return value, errors.ravel() @ weighted, weighted.T @ slopes.reshape(weighted.shape)

    def outer_product(self, theta: Floats, centers: Floats) -> Floats:
        """That of the intervals' gradients: the middle of the sandwich in the same theorem."""
        scores = np.einsum("ki,kia->ia", *self._errors(theta, centers))
        product: Floats = scores.T @ (self._weights[:, None] * scores)
        return product
