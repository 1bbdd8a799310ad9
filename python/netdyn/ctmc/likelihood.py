"""The exact likelihood of a data set."""

from __future__ import annotations

from typing import Any

import numpy as np

from netdyn._runtime.run import Run
from netdyn._utils.messages import show
from netdyn._utils.types import Flags, Floats, Ints
from netdyn.ctmc.families import Family
from netdyn.ctmc.histories import Histories, Steps
from netdyn.ctmc.means import MAX_JUMPS, Means
from netdyn.ctmc.observations import Intervals, Kind
from netdyn.ctmc.records import Records
from netdyn.errors import InputError

# The core holds the rows of a chain with up to this many states in registers.
_SMALL = 8


class Likelihood:
    """A subject's history is cut wherever its state is known, since the past then tells no more."""

    def __init__(self, family: Family, data: Intervals, usual: Floats, run: Run) -> None:
        self._family, self._data, self._run = family, data, run
        self.records, size = Records(family, data, usual), len(family.states)
        before, after = self.records.codes
        opens = data.opens | (before < size)
        steps = Steps(
            opens, before, after, data.begins, data.ends, data.kinds, data.groups, data.weights
        )
        self.steps, self._kept, self._like = steps.merged(family)
        self.count = float(self.steps.weights @ self.steps.opens)
        self.max_jumps, self._means = MAX_JUMPS, None
        if size > _SMALL and not family.columns:
            # Limit the work of one evaluation. Parameters that imply far more jumps than the usual
            # start come from a step that was too long, and the search treats them as out of bounds.
            expected = family.table(usual, data.design).exits()[0].max() * data.durations.max()
            self.max_jumps = int(min(max(5000, 50 * expected), MAX_JUMPS))
            if self.records.are_states and not data.kinds.any():
                self._order = np.argsort(self.steps.after, kind="stable")
                ordered = self.steps[self._order]
                self._means = Means(family, ordered, data.design, None, run, self.max_jumps)
        self.histories = Histories(family, self.steps, data.design, self.records.passing)

    def each(self, theta: Floats, centers: Floats) -> tuple[Floats, Floats]:
        """The log-likelihood and the score of each distinct history."""
        if self._means is None:
            rows = self.histories.evaluate(
                "each", theta, centers, self.records.at(theta), self._run
            )
            return rows[:, 0], rows[:, 1:]
        chances, slopes = (x[np.argsort(self._order)] for x in self._means(theta, centers))
        with np.errstate(all="ignore"):
            return np.log(chances), slopes / chances[:, None]

    def __call__(
        self, theta: Floats, centers: Floats, informed: bool
    ) -> tuple[float, Floats, Floats | None]:
        """The log-likelihood, its gradient, and if `informed` the scores' outer product."""
        if self._means is not None:
            (logs, scores), weights = self.each(theta, centers), self.steps.weights
            return float(weights @ logs), weights @ scores, scores.T @ (weights[:, None] * scores)
        output, size = "outer" if informed else "totals", len(theta)
        sums = self.histories.evaluate(output, theta, centers, self.records.at(theta), self._run)
        outer = sums[1 + size :].reshape(size, size) if informed else None
        return float(sums[0]), sums[1 : 1 + size], outer

    def require_possible(self, theta: Floats) -> None:
        """Name a row that the model's structure forbids, if any history has no probability."""
        from scipy.sparse import csr_array

        centers = np.zeros(len(self._family.effect_places))
        failed = np.flatnonzero(~np.isfinite(self.each(theta, centers)[0]))
        if not len(failed):
            return
        rates, size = self._family.rates(theta, centers), len(self._family.states)
        sources, targets = rates.pairs[rates.rates > 0].astype(np.int64).T
        inflows = csr_array((np.ones(len(sources)), (targets, sources)), shape=(size, size))
        heads = np.append(np.flatnonzero(self.steps.opens), len(self._kept))
        count = int(np.isin(self._like, heads[failed]).sum())
        for history in failed[:1000]:
            chosen = self._kept[heads[history] : heads[history + 1]]
            if problem := self._obstacle(theta, chosen, inflows):
                raise InputError(
                    f"{problem}; the data hold {count:,} such cases in all. Correct them, or "
                    + ("change the model." if self._family.errors else "allow the transition.")
                )

    def _obstacle(self, theta: Floats, intervals: Ints, inflows: Any) -> str | None:
        """Follow the set of states that are possible along one history, until it is empty."""
        data, (before, after) = self._data, self.records.codes[:, intervals]
        allowed: Flags = self.records.chances(theta, np.append(before[0], after)) > 0
        possible = allowed[0]
        if not possible.any():
            return (
                f"Row {data.source._row(data.first[intervals[0]])} begins in state "
                f"{show(data.before[intervals[0]])}, which the initial probabilities rule out. "
                "See the options initial and known"
            )
        for k, recorded in zip(intervals, allowed[1:], strict=True):
            kind = data.kinds[k]
            while kind != Kind.EXACT and (new := (inflows @ possible > 0) & ~possible).any():
                possible = possible | new
            if kind != Kind.SNAPSHOT:
                possible = (inflows @ possible > 0) | (possible & (kind == Kind.EXACT))
            if not (possible := possible & recorded).any():
                how = "" if kind == Kind.SNAPSHOT else " at an exact time"
                given = " after the subject's earlier rows" if k != intervals[0] else ""
                if self._family.errors and before[0] >= len(possible):
                    given = " after the subject's earlier rows and the initial probabilities"
                return (
                    f"Row {data.source._row(data.last[k])} goes from state {show(data.before[k])} "
                    f"to {show(data.after[k])}{how}, which the model forbids{given}"
                )
        return None
