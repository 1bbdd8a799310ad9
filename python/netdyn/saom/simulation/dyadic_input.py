"""The dyadic covariates of a model, for rust/src/python/saom_dyadic.rs."""

from __future__ import annotations

from collections.abc import Sequence
from types import SimpleNamespace

import numpy as np

from netdyn.data.groups import Groups
from netdyn.data.matrix import Matrix
from netdyn.data.periods import Period
from netdyn.saom.specification.factors import Factor

# A table of all pairs of so many actors takes 400 MB in the core.
_MOST_TABLED = 5000
# Whether each of two steps goes forward; or None for the covariate itself, not its two-paths.
Steps = tuple[bool, bool] | None


class DyadicInput:
    """Periods that share a matrix share its copy in the core."""

    def __init__(self, factors: Sequence[Factor], groups: Groups) -> None:
        self._groups = groups
        wanted = [(name, self.tabled(factor)) for factor in factors for name in factor.covariates]
        self._used = [each for each in dict.fromkeys(wanted) if each[0] in groups.first._dyadic]
        self._known: dict[tuple[int, Steps], int] = {}
        self.matrices: list[SimpleNamespace] = []

    def position(self, factor: Factor, name: str) -> int:
        return self._used.index((name, self.tabled(factor)))

    def tabled(self, factor: Factor) -> Steps:
        """The steps of an effect that is better run as the `X` of its covariate's two-paths.

        Those never change, so they can be summed once instead of in every ministep. That pays if
        they outnumber the pairs, and if a table of all pairs is small or no larger than the
        covariate. One table does not serve if choices impute values that statistics leave out.
        """
        if not factor.effect.two_paths:
            return None
        own = [panel._dyadic[factor.covariates[0]].matrices for panel in self._groups]
        if any(np.isnan(matrix.values).any() for each in own if each[1:] for matrix in each):
            return None
        sizes = [(matrix.shape[0], len(matrix.values)) for each in own for matrix in each]
        fits = all(n <= _MOST_TABLED or 4 * entries > n**2 for n, entries in sizes)
        pays = fits and any(entries**2 > n**3 for n, entries in sizes)
        return factor.effect.two_paths if pays else None

    def of_period(self, period: Period) -> list[SimpleNamespace]:
        """It adds the period's matrices to `matrices`."""
        found = []
        for name, steps in self._used:
            covariate = period.panel._dyadic[name]
            matrix = covariate.matrices[period.index % len(covariate.matrices)]
            place = self._known.setdefault((id(matrix), steps), len(self.matrices))
            if place == len(self.matrices):
                # The core numbers the nodes of a second mode after the actors.
                first = period.panel.n_actors if covariate.mode else 0
                self.matrices.append(_matrix(matrix, steps, (first * covariate.within_mode, first)))
            found.append(
                SimpleNamespace(
                    matrix=place,
                    center=0.0 if steps else covariate.center,
                    stand_in=0.0 if steps else covariate.stand_in(matrix),
                    changes=len(covariate.matrices) > 1,
                )
            )
        return found


def _matrix(matrix: Matrix, steps: Steps, first: tuple[int, int]) -> SimpleNamespace:
    """`first` has the nodes of the first row and of the first column."""
    pairs = (np.column_stack([matrix.rows, matrix.columns]) + first).astype(np.uint32)
    n = first[1] + matrix.shape[1]
    return SimpleNamespace(n=n, pairs=pairs, values=matrix.values, two_paths=steps)
