"""The logistic regression of ties on their change scores, and what it shows about the estimate."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import expit, log_expit

from netdyn._utils.linalg import dependent_set
from netdyn._utils.types import Flags, Floats
from netdyn.ergm.observed import Observed
from netdyn.errors import InputError
from netdyn.optimize import Maximum
from netdyn.optimize.objective import Objective
from netdyn.optimize.search import search

# For starting values, about this many absent ties are enough; or so many for each present one.
_ENOUGH_PAIRS = 100_000
_ENOUGH_FOR_A_TIE = 100
_MOST_DENSE_COLUMNS = 32


@dataclass(frozen=True)
class Regression:
    """The logistic regression whose likelihood is the pseudolikelihood.

    `signed` holds the change scores of the free ties that are not missing, negated where the tie is
    absent. It is sparse if it has many columns. Identical rows are merged, and `counts` says how
    many ties each stands for.
    """

    names: np.ndarray[tuple[int], np.dtype[np.str_]]
    signed: Any
    counts: Floats
    signs: Floats  # 1 for a row of present ties, and else -1

    @classmethod
    def of(cls, observed: Observed, *, roughly: bool = False) -> Regression:
        """`roughly`, a large sparse graph gives only a sample of its absent ties."""
        model, ties, missing = observed
        enough = max(_ENOUGH_PAIRS, _ENOUGH_FOR_A_TIE * len(ties))
        share = min(enough / max(model._support.n_free, 1), 1) if roughly else 1
        found = model._core.design(ties, missing, share)
        signs, starts = np.where(found["present"], 1.0, -1.0), np.append(0, found["ends"])
        values = found["values"] * np.repeat(signs, np.diff(starts))
        signed: Any = sparse.csr_array(
            (values, found["columns"], starts), shape=(len(signs), len(model.names))
        )
        signed = signed.toarray() if signed.shape[1] <= _MOST_DENSE_COLUMNS else signed
        made = cls(np.array(model.names), signed, found["counts"], signs)
        # Only all pairs can show that a cell is full, or has no pair at all.
        is_doubtful = share < 1 and not made._has(-1)[~model._dependent].all()
        return cls.of(observed) if is_doubtful else made

    @property
    def of_ties(self) -> Any:
        """The distinct rows of the present ties."""
        return self.signed[self.signs > 0]

    def _has(self, sign: int) -> Flags:
        """Whether some present tie, or some absent one, changes each statistic."""
        found: Flags = (self.signs == sign) @ abs(self.signed) > 0
        return found

    def infinite_cells(self, cells: Flags, theta: Floats) -> Floats:
        """`theta` with -inf for each of the `cells` that has no tie, and inf for each that is full.

        Leaving out the pairs that those decide can leave other cells empty or full in turn.
        """
        theta, cells = theta.copy(), cells.copy()
        while True:
            rows = np.isfinite(self._offset(theta, np.isfinite(theta)))
            rest = Regression(self.names, self.signed[rows], self.counts[rows], self.signs[rows])
            empty, full = ~rest._has(1), ~rest._has(-1)
            # A cell whose pairs are all decided by others is not identified, unless it has no tie.
            found = cells & np.where(empty & full, ~self._has(1), empty | full)
            if not found.any():
                return theta
            theta[found] = np.where(empty, -np.inf, np.inf)[found]
            cells &= ~found

    def _offset(self, theta: Floats, free: Flags) -> Floats:
        """What the parameters that are not `free` add to each row's log-odds."""
        infinite = np.isinf(theta) & ~free
        offset: Floats = self.signed @ np.where(infinite | free, 0, theta)
        if infinite.any():
            signs = self.signed[:, infinite] * np.sign(theta[infinite])
            if (signs < 0).sum():
                raise InputError(
                    "An infinite offset makes the observed graph impossible. Change it."
                )
            offset[(signs > 0).sum(axis=1) > 0] = np.inf
        return offset

    def _undecided(self, theta: Floats, free: Flags) -> tuple[Any, Floats, Floats]:
        """The free columns, the offsets and the counts of the rows that no infinity decides."""
        offset = self._offset(theta, free)
        rows = np.isfinite(offset)
        return self.signed[rows][:, free], offset[rows], self.counts[rows]

    def log_likelihood(self, theta: Floats) -> float:
        return float(self.counts @ log_expit(self._offset(theta, np.zeros(len(theta), dtype=bool))))

    def with_intercept(self) -> Regression:
        parts: Any = [self.signed, self.signs[:, None]]
        signed = (
            sparse.hstack(parts, format="csr") if sparse.issparse(self.signed) else np.hstack(parts)
        )
        return Regression(np.append(self.names, ""), signed, self.counts, self.signs)

    def maximum(self, theta: Floats, free: Flags) -> Maximum:
        """Maximize over the `free` parameters, with the others held at their values in `theta`."""
        design, offset, counts = self._undecided(theta, free)

        def loglike(values: Floats) -> tuple[float, Floats]:
            margin = design @ values + offset
            return float(counts @ log_expit(margin)), ((counts * expit(-margin)) @ design)[None]

        def hessian(values: Floats) -> Floats:
            margin = design @ values + offset
            return -_products(design, counts * expit(margin) * expit(-margin))

        start, names = np.zeros((1, design.shape[1])), tuple(self.names[free].tolist())
        return search(Objective(loglike, hessian, None), start, names, "newton")

    def require_identified(self, theta: Floats, free: Flags) -> None:
        """Refuse terms whose change scores are all zero, or are collinear.

        That proves the likelihood to be flat only for terms under which ties are independent. For
        other terms the change scores depend on the observed graph.
        """
        design, _, counts = self._undecided(theta, free)
        products = _products(design, np.ones(len(counts)))
        if (idle := np.diag(products) == 0).any():
            raise InputError(
                f"{', '.join(self.names[free][idle])} is the same with and without every free "
                "tie, so it cannot be estimated. Drop it."
            )
        require_independent(products, self.names[free])

    def separating(self, theta: Floats, free: Flags) -> list[str]:
        """The terms that separate present from absent ties, which makes the estimate infinite.

        They form a linear combination of statistics that no change of a single tie would raise. The
        list is empty if there is none.
        """
        from scipy.optimize import linprog

        design = sparse.csr_array(self._undecided(theta, free)[0])
        design = design / np.maximum(abs(design).max(axis=0).toarray().ravel(), 1e-300)
        # Minimizing the sum of the absolute coefficients favors a combination of few terms.
        both: Any = sparse.hstack([design, -design], "csr")
        found = linprog(
            np.ones(both.shape[1]), -both, np.zeros(both.shape[0]), both.sum(axis=0)[None], [1]
        )
        if found.x is None:
            return []
        sizes = found.x.reshape(2, -1).sum(axis=0)
        return list(self.names[free][sizes > 1e-6 * sizes.max()].tolist())


def require_independent(covariance: Floats, names: Any) -> None:
    if len(dependent := dependent_set(covariance, 1e-11)):
        raise InputError(f"These terms are collinear: {', '.join(names[dependent])}. Drop one.")


def _products(design: Any, weights: Floats) -> Floats:
    found = design.T @ (design * weights[:, None])
    return np.asarray(found if isinstance(found, np.ndarray) else found.toarray())
