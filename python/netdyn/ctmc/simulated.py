"""Sets up grid-based conditional least squares for a chain."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from netdyn._runtime.run import Run
from netdyn._runtime.seeds import Purpose
from netdyn._utils.checks import finite_array
from netdyn._utils.messages import show
from netdyn._utils.types import Floats, Ints
from netdyn.ctmc.families import Family, FromSimulator
from netdyn.ctmc.observations import Intervals
from netdyn.ctmc.paths import Legs
from netdyn.errors import InputError
from netdyn.optimize.grid import Problem

_CHUNK = 200_000
_MAX_INDICATORS = 50


def outcome_function(family: Family, f: Any) -> Callable[[Any], Floats]:
    """Turns `f` into a function from an array of states to a matrix with a row for each."""
    if (
        f is None
        and not isinstance(family, FromSimulator)
        and len(family.states) <= _MAX_INDICATORS
    ):
        return lambda states: np.eye(len(family.states))[family.codes(states)]
    if isinstance(f, Mapping):
        keys, table = pd.Index(list(f)), finite_array("The values of f", list(f.values()), (1, 2))

        def look_up(states: Any) -> Floats:
            if ((places := keys.get_indexer(pd.Index(states))) < 0).any():
                raise InputError(f"f has no value for the state {show(states[np.argmin(places)])}.")
            return np.reshape(table.take(places, axis=0), (len(states), -1))

        return look_up
    if f is not None and not callable(f):
        raise InputError(
            f"f must be a function of an array of states, or a mapping, not {show(f)}."
        )

    def evaluate(states: Any) -> Floats:
        values = finite_array("f of the states", states if f is None else f(states), (1, 2))
        if len(values) != len(states):
            raise InputError(
                f"f returned shape {values.shape}; it needs a row for each of {len(states)} states."
            )
        return values.reshape(len(states), -1)

    return evaluate


def cells_of(family: Family, data: Intervals) -> tuple[Ints, Ints]:
    """Group the intervals into cells with the same first state, length and covariates.

    If the rates change at breaks, the intervals of a cell also begin together.
    Returns the position of one interval in each cell, and the cell of every interval.
    """
    columns = np.reshape(data.before, (len(data.before), -1)).T
    times = [data.begins, data.ends] if family.breaks else [data.durations]
    keys = np.column_stack([data.groups, *times, *(pd.factorize(c, sort=True)[0] for c in columns)])
    _, first, cell_of = np.unique(keys, axis=0, return_index=True, return_inverse=True)
    return first, cell_of.ravel()


def grid_problem(
    family: Family,
    names: tuple[str, ...],
    data: Intervals,
    f: Callable[[Any], Floats],
    box: Floats,
    natural: Callable[[Floats], Floats],
    run: Run,
) -> Problem:
    first, cell_of = cells_of(family, data)
    clock = np.column_stack([data.begins[first], data.ends[first]])
    legs = Legs.of(family, clock, data.design, data.groups[first])
    observed, quiet = f(data.after), run.without_progress()

    def means(point: Floats, sizes: Ints, stream: int) -> Floats:
        step, ends = family.stepper(natural(point), legs.design, quiet), np.cumsum(sizes)
        sums = np.zeros((len(first), observed.shape[1]))
        for done in range(0, int(ends[-1]), _CHUNK):
            shares: Any = np.diff(np.clip(ends, done, done + _CHUNK), prepend=done)
            which, used = np.repeat(np.arange(len(first)), shares), np.flatnonzero(shares)
            found, _ = step(
                data.before[first[which]],
                legs.groups[which],
                legs.durations[which],
                Purpose.CHAIN_GRID.number(stream),
                done,
                False,
            )
            last = found[legs.durations.shape[1] - 1 :: legs.durations.shape[1]]
            sums[used] += np.add.reduceat(f(last), (np.cumsum(shares) - shares)[used])
        return sums / sizes[:, None]

    return Problem(names, box[:, 0], box[:, 1], observed, cell_of, means, weights=data.weights)
