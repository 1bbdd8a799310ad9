"""The observed and the expected numbers of subjects in each state."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from netdyn._runtime.run import Run
from netdyn._utils.checks import flag
from netdyn._utils.types import Flags, Floats
from netdyn.ctmc.decoding import decode
from netdyn.ctmc.families import Family
from netdyn.ctmc.histories import Histories, Steps
from netdyn.ctmc.observations import Intervals
from netdyn.ctmc.records import absorbing_states, error_matrix, first_distribution
from netdyn.plots.prevalence import plot_prevalence


@dataclass(frozen=True, eq=False, repr=False)
class Prevalence:
    """The numbers of subjects in each state, with a row for each time.

    Attributes
    ----------
    at_risk : pandas.Series
        The number of subjects who count at that time.
    observed, expected : pandas.DataFrame
        Their numbers in each state, in the data and by the model.
    lower, upper : pandas.DataFrame
        Confidence limits for the expected numbers. The observed ones vary by chance beyond these.
    """

    at_risk: pd.Series[float]
    observed: pd.DataFrame
    expected: pd.DataFrame
    lower: pd.DataFrame
    upper: pd.DataFrame

    def to_frame(self) -> pd.DataFrame:
        """Give one table, with a row for each time and state."""
        index = pd.MultiIndex.from_product(self.observed.axes, names=["time", "state"])
        parts = ("observed", "expected", "lower", "upper")
        return pd.DataFrame({x: getattr(self, x).to_numpy().ravel() for x in parts}, index)

    def plot(self) -> Any:
        """Plot the percentages in each state against time, and return the matplotlib figure."""
        frames = (self.observed, self.expected, self.lower, self.upper)
        return plot_prevalence(*(100 * x.div(self.at_risk, axis=0).sort_index() for x in frames))

    def __repr__(self) -> str:
        both = {"observed": self.observed, "expected": self.expected}
        return pd.concat(both, axis=1).round(1).to_string()


class Counter:
    """Counts the subjects at any time, and forecasts their states."""

    def __init__(self, family: Family, theta: Floats, data: Intervals, from_entry: bool) -> None:
        self._family, self._theta, self._design = family, theta, data.design
        visits, source, size = decode(family, theta, data), data.source, len(family.states)
        self._states = np.where(visits.recorded < size, visits.recorded, visits.states)
        self._clock = source._clock[visits.positions]
        subjects, self._firsts, self._who = np.unique(
            source._who[visits.positions], return_index=True, return_inverse=True
        )
        lasts = np.append(self._firsts[1:], len(self._who)) - 1
        absorbed = absorbing_states(family, theta)[self._states[lasts]]
        self._until = np.where(absorbed, np.inf, self._clock[lasts])
        self._weights = source._weights[visits.positions[self._firsts]]

        # The forecast starts from a subject's own first state, or else from the code `size + 1`.
        starts, entries = self._states[self._firsts], self._clock[self._firsts]
        known = source._known[visits.positions] & (visits.recorded < size)
        unknown = ~known[self._firsts] & bool(family.errors)
        first, slopes = first_distribution(family)
        first = first + slopes @ theta[len(theta) - family.n_chances :]
        if flag("from_entry", from_entry):
            starts = np.where(unknown, size + 1, starts)
        else:
            unknown |= bool(family.first_states)
            shares = self._weights * (entries == entries.min())
            shares = shares / shares.sum()
            first = np.bincount(starts, shares * ~unknown, size) + first * (shares @ unknown)
            slopes = slopes * (shares @ unknown)
            starts, entries = 0 * starts + size + 1, 0 * entries + entries.min()
        constant, changes = error_matrix(family)
        recorded = constant + changes @ theta[len(theta) - family.n_chances :]
        self._records = (
            np.vstack([np.ones(size), first, recorded.T]),
            np.concatenate([0 * slopes[None], slopes[None], changes.swapaxes(0, 1)]),
        )

        # A stretch lasts while a subject's covariates stay as they are.
        who = np.searchsorted(subjects, source._who[data.first])
        opens = np.append(True, who[1:] != who[:-1])
        kept = opens | np.append(True, data.groups[1:] != data.groups[:-1])
        self._owners, opens = who[kept], opens[kept]
        begins = np.where(opens, entries[self._owners], data.begins[kept])
        ends = np.append(np.where(opens, np.inf, begins)[1:], np.inf)
        steps = Steps.snapshots(
            starts[self._owners], 0 * who[kept], begins, ends, data.groups[kept]
        )
        self._stretches = replace(steps, opens=opens, weights=self._weights[self._owners])

    def default_times(self) -> Floats:
        return np.linspace(self._clock.min(), self._clock.max(), 11)

    def at(self, time: float) -> tuple[Floats, Floats, Floats]:
        """The observed numbers, the expected shares, and the gradients of those."""
        size = len(self._family.states)
        done = np.bincount(self._who, self._clock <= time).astype(np.int64)
        counted = (done > 0) & (time <= self._until)
        states = self._states[(self._firsts + done - 1)[counted]]
        observed = np.bincount(states, self._weights[counted], size).astype(float)
        found = np.zeros((size, 1 + len(self._theta)))
        if counted.any():
            found = self._forecast(counted, time) / observed.sum()
        return observed, found[:, 0], found[:, 1:]

    def _forecast(self, counted: Flags, time: float) -> Floats:
        """For each recorded state, the expected number and then its gradient."""
        family, steps, rows = self._family, self._stretches, []
        steps = steps[counted[self._owners] & (steps.opens | (steps.begins < time))]
        steps = replace(steps, ends=np.minimum(steps.ends, time)).merged(family)[0]
        size, closes = len(family.states), np.append(steps.opens[1:], True)
        centers, run = np.zeros(len(family.effect_places)), Run(0, None, False)
        for state in range(size):
            ending = replace(steps, after=np.where(closes, size + 2 + state, size))
            histories = Histories(family, ending, self._design, size)
            each = histories.evaluate("each", self._theta, centers, self._records, run)
            numbers = histories.weights * np.exp(each[:, 0])
            rows.append(np.append(numbers.sum(), numbers @ each[:, 1:]))
        return np.array(rows)
