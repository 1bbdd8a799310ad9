"""Links the periods on both sides of a wave, so that they agree on its missing values.

Without links each period stands alone, as it does for the method of moments. With them, a missing
value depends on the waves before and after it.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from netdyn._utils.types import Flags, Ints
from netdyn.data.periods import Period
from netdyn.saom.simulation.gaps import Cells, Gaps
from netdyn.saom.specification.model import Specification


def with_links(model: Specification, gaps: list[Gaps]) -> list[Gaps]:
    """A cell is linked if only ministeps can change it, in both periods."""
    gaps, periods = [*gaps], model.periods
    for number in (k for k, period in enumerate(periods) if period.index):
        before, after, both = gaps[number - 1], gaps[number], periods[number - 1 : number + 1]
        cells = after.starts
        is_linked = _among(cells, before.ends) & ~np.isin(cells[:, 1:], _unsteady(both)).any(axis=1)
        values = np.zeros(len(cells), dtype=np.int64)
        for variable, name in enumerate(model.layout.dependents):
            own = cells[:, 0] == variable
            values[own] = _first_values(model, number, name, cells[own])
            if ties := both[0].networks.get(name):
                is_linked[own] &= ~np.isin(_keys(cells[own], ties.n), ties.frozen)
        gaps[number] = replace(after, links=np.where(is_linked, values, -1))
        gaps[number - 1] = replace(
            before,
            ends=before.ends[~_among(before.ends, cells[is_linked])],
            linked_ends=cells[is_linked],
            linked_values=values[is_linked],
        )
    return gaps


def _keys(cells: Cells, n: int) -> Ints:
    return cells[:, 1].astype(np.int64) * n + cells[:, 2]


def _among(cells: Cells, others: Cells) -> Flags:
    n = int(max(cells.max(initial=0), others.max(initial=0))) + 1
    return np.isin(*(np.ravel_multi_index(tuple(each.T), (n, n, n)) for each in (cells, others)))


def _unsteady(periods: Sequence[Period]) -> list[int]:
    """The actors who are not present throughout."""
    absent = [np.flatnonzero(~flags) for p in periods for flags in (p.present, p.present_at_end)]
    moving = [actor for period in periods for _, actor, _ in period.composition_changes]
    return [*np.concatenate(absent).tolist(), *moving]


def _first_values(model: Specification, number: int, name: str, cells: Cells) -> Ints:
    """Values at the start of a period, from which first paths lead to the waves on both sides.

    They are the lowest that the observed values allow, so as to keep within any maximum degree.
    """
    period = model.periods[number]
    own = model.periods[number - period.index :][: period.panel.n_waves - 1]
    if name in period.networks:
        network = period.panel._networks[name]
        keys = _keys(cells, period.networks[name].n)
        table = np.array(
            [
                np.where(np.isin(keys, w.missing), np.nan, np.isin(keys, w.ties))
                for w in network.waves
            ]
        )
        ways = [(p.networks[name].may_create, p.networks[name].may_dissolve) for p in own]
        top = 1.0
    else:
        behavior = period.panel._behaviors[name]
        table, top = behavior.values[cells[:, 1]].T - behavior.lowest, behavior.range
        ways = [(p.behaviors[name].may_rise, p.behaviors[name].may_fall) for p in own]
    is_missing, frame = np.isnan(table), pd.DataFrame(table)
    wanted = np.nan_to_num(np.fmin(frame.ffill().to_numpy(), frame.bfill().to_numpy()))
    low, high = np.where(is_missing, 0, table), np.where(is_missing, top, table)
    # Periods that go only one way pass the bounds of later waves back, and of earlier ones on.
    for wave, (rises, falls) in reversed([*enumerate(ways)]):
        low[wave] = low[wave] if rises else np.maximum(low[wave], low[wave + 1])
        high[wave] = high[wave] if falls else np.minimum(high[wave], high[wave + 1])
    values = wanted[0].clip(low[0], high[0])
    for wave, (rises, falls) in enumerate(ways[: period.index], 1):
        values = wanted[wave].clip(0 if falls else values, top if rises else values)
        values = values.clip(low[wave], high[wave])
    found: Ints = values.astype(np.int64)
    return found
