"""The tables with which a study describes its panel."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from netdyn.data.behaviors import Scale
from netdyn.data.periods import network_periods
from netdyn.data.wave import Wave

if TYPE_CHECKING:
    from netdyn.data.panel import Panel


@dataclass(frozen=True, eq=False, repr=False)
class Description:
    """Each table has a row for each variable and wave, or period. `missing` is a share.

    Ties count among the tie variables that are observed; changes among those that are observed at
    both ends and are not structural.
    """

    networks: pd.DataFrame
    network_changes: pd.DataFrame
    behaviors: pd.DataFrame
    behavior_changes: pd.DataFrame

    def __repr__(self) -> str:
        return "\n\n".join(
            f"{name.replace('_', ' ').capitalize()}\n{table.round(3).to_string()}"
            for name, table in vars(self).items()
            if len(table)
        )


def describe(panel: Panel) -> Description:
    networks = {name: list(map(_wave, waves)) for name, waves in panel._waves.items()}
    counts = ("created", "dissolved", "kept", "changes", "jaccard")
    changes = {
        name: [
            {count: getattr(period, count) for count in counts}
            | {"missing": len(period.missing) / (panel.n_actors * (panel.n_actors - 1))}
            for period in network_periods(waves, keep_monotone=False)
        ]
        for name, waves in panel._waves.items()
    }
    behaviors = {
        name: [_values(pd.Series(column)) for column in scale.values.T]
        for name, scale in panel._behaviors.items()
    }
    moves = {
        name: [_moves(scale, period) for period in range(panel.n_waves - 1)]
        for name, scale in panel._behaviors.items()
    }
    return Description(
        _table(networks, "wave"),
        _table(changes, "period"),
        _table(behaviors, "wave"),
        _table(moves, "period"),
    )


def _table(rows: dict[str, list[dict[str, float]]], unit: str) -> pd.DataFrame:
    keys = [(name, k + 1) for name, each in rows.items() for k in range(len(each))]
    index = pd.MultiIndex.from_tuples(keys, names=["variable", unit])
    return pd.DataFrame([row for each in rows.values() for row in each], index=index)


def _wave(wave: Wave) -> dict[str, float]:
    pairs, ties = wave.n * (wave.n - 1), len(wave.ties)
    density = ties / (pairs - len(wave.missing)) if len(wave.missing) < pairs else np.nan
    returned = np.isin(wave.ties % wave.n * wave.n + wave.ties // wave.n, wave.ties).sum()
    return {
        "ties": ties,
        "density": density,
        "mean_degree": density * (wave.n - 1),
        "reciprocity": returned / ties if ties else np.nan,
        "missing": len(wave.missing) / pairs,
    }


def _values(values: pd.Series[float]) -> dict[str, float]:
    return {
        "mean": values.mean(),
        "sd": values.std(),
        "min": values.min(),
        "max": values.max(),
        "missing": values.isna().mean(),
    }


def _moves(scale: Scale, period: int) -> dict[str, float]:
    steps = scale.steps(period, period + 1)
    return {
        "up": int(np.sum(steps.moves > 0)),
        "down": int(np.sum(steps.moves < 0)),
        "same": int(np.sum(steps.moves == 0)),
        "changes": steps.changes,
        "missing": float(steps.missing.mean()),
    }
