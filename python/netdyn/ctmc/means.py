"""Exact conditional means of functions of the state, with their gradients."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from netdyn._runtime.run import Run
from netdyn._utils.types import Floats
from netdyn.ctmc.families import Family
from netdyn.ctmc.histories import Histories, Steps

MAX_JUMPS = 1_000_000
# The core squares the matrices of chains with up to this many states, which bounds the cost of any
# rates. That is the faster way if an interval holds more jumps than the second number.
_MAX_SQUARED = 64
_STIFF = 2000


class Means:
    """For each interval, the mean of a function of its last state, given its first state.

    The function is the row of `values` that its last code numbers, or without `values` the
    indicator of that state. If nothing but the state sets the rates, intervals that are sorted by
    their function share one computation. That matters in a chain with many states.
    """

    def __init__(
        self,
        family: Family,
        steps: Steps,
        design: Floats,
        values: Floats | None,
        run: Run,
        max_jumps: int = MAX_JUMPS,
    ) -> None:
        self._family, self._steps, self._design, self._values = family, steps, design, values
        self._run, self._max_jumps, self._times = run, max_jumps, steps.ends - steps.begins
        self._keys = np.column_stack([steps.groups, steps.after, steps.before]).astype(np.uint32)
        self._shares = not family.columns

    def __call__(self, theta: Floats, centers: Floats) -> tuple[Floats, Floats]:
        if self._shares:
            table = self._family.table(theta, self._design)
            exits = np.bincount(table.pairs[:, 0], table.rates[0])
            if table.states > _MAX_SQUARED or exits.max() * self._times.max() < _STIFF:
                steps = len(table.pairs) * min(len(self._keys), table.states) / 4
                found = table.core().means(
                    self._keys,
                    self._times,
                    self._values,
                    self._max_jumps,
                    self._run.threads_for(steps),
                )
                return found["means"], found["gradients"]
        records, shift = self._records
        each = self._histories.evaluate("each", theta, centers, records, self._run)
        means = np.exp(each[:, 0])
        return means - shift, each[:, 1:] * means[:, None]

    @cached_property
    def _records(self) -> tuple[tuple[Floats, Floats], float]:
        """The core takes logarithms, so the functions are shifted up to be positive."""
        rows, shift = np.ones((1, len(self._family.states))), 0.0
        if self._values is not None:
            shift = 1 - float(self._values.min())
            rows = np.vstack([rows, self._values + shift])
        return (rows, np.zeros((*rows.shape, self._family.n_chances))), shift

    @cached_property
    def _histories(self) -> Histories:
        steps, size = self._steps, len(self._family.states)
        ends = steps.after if self._values is None else steps.after + size + 1
        return Histories(self._family, replace(steps, after=ends), self._design, size)
