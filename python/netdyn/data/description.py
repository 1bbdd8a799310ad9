"""The tables with which a study describes its panel."""

from __future__ import annotations

import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netdyn._utils.types import Floats
from netdyn.data.behaviors import ObservedBehavior
from netdyn.data.covariates import Covariate, DyadicCovariate
from netdyn.data.network_periods import network_periods
from netdyn.data.networks import SHAPES, ObservedNetwork
from netdyn.data.provenance import Reading
from netdyn.data.wave import Wave
from netdyn.storage.saveable import Saveable


@dataclass(frozen=True, eq=False, repr=False)
class Description(Saveable):
    """What was understood of a panel's data, and tables with a row for each wave or period.

    Ties count among the tie variables that are observed; changes among those that are observed at
    both ends and are not structural. An undirected tie counts once. `missing` is a share.

    Attributes
    ----------
    networks : pandas.DataFrame
        Ties, density, mean degree and reciprocity.
    network_changes : pandas.DataFrame
        The ties created, dissolved and kept, and the Jaccard index.
    behaviors : pandas.DataFrame
        Mean, standard deviation and range.
    behavior_changes : pandas.DataFrame
        How many actors went up, went down or stayed, and by how much in all.
    variables : pandas.DataFrame
        A row for each variable: its kind, its source, its categories or range, the number of
        missing values, and how it was matched to the actors.
    waves : pandas.DataFrame
        The name that each wave of a network has in its source, if any.
    decisions : tuple of str
        What was decided in reading the data, such as which row is a header.
    notes : tuple of str
        What was left out, or may have been misread.
    """

    networks: pd.DataFrame
    network_changes: pd.DataFrame
    behaviors: pd.DataFrame
    behavior_changes: pd.DataFrame
    variables: pd.DataFrame
    waves: pd.DataFrame
    decisions: tuple[str, ...]
    notes: tuple[str, ...]

    def _sections(self) -> dict[str, pd.DataFrame | tuple[str, ...]]:
        """Those that are not empty, under their titles, as they are shown."""
        networks = self.networks
        if any(self.waves["name"]):
            networks = self.waves.join(networks)
        sections: dict[str, pd.DataFrame | tuple[str, ...]] = {
            "Variables": self.variables,
            "Networks": networks,
            "Network changes": self.network_changes,
            "Behaviors": self.behaviors,
            "Behavior changes": self.behavior_changes,
            "Decisions in reading": self.decisions,
            "Notes": self.notes,
        }
        return {title: each for title, each in sections.items() if len(each)}

    def __repr__(self) -> str:
        def text(section: pd.DataFrame | tuple[str, ...]) -> str:
            if isinstance(section, pd.DataFrame):
                return section.round(3).to_string()
            return "\n".join(textwrap.fill(f"- {x}", 100, subsequent_indent="  ") for x in section)

        return "\n\n".join(f"{title}\n{text(each)}" for title, each in self._sections().items())


def describe(
    networks: Mapping[str, ObservedNetwork],
    behaviors: Mapping[str, ObservedBehavior],
    covariates: Mapping[str, Covariate],
    dyadic: Mapping[str, DyadicCovariate],
    reading: Reading,
    notes: tuple[str, ...],
) -> Description:
    names = {
        name: [{"name": own} for own in reading.wave_names.get(name, [""] * len(found.waves))]
        for name, found in networks.items()
    }
    waves = {name: [_wave(w, found.shape) for w in found.waves] for name, found in networks.items()}
    changes = {name: _changes(found) for name, found in networks.items()}
    values = {
        name: [_values(pd.Series(column)) for column in behavior.values.T]
        for name, behavior in behaviors.items()
    }
    moves = {
        name: [_moves(behavior, period) for period in range(behavior.values.shape[1] - 1)]
        for name, behavior in behaviors.items()
    }
    return Description(
        _table(waves, "wave"),
        _table(changes, "period"),
        _table(values, "wave"),
        _table(moves, "period"),
        _variables({**networks, **behaviors, **covariates, **dyadic}, reading),
        _table(names, "wave"),
        reading.decisions,
        notes,
    )


def _variables(variables: Mapping[str, Any], reading: Reading) -> pd.DataFrame:
    rows = []
    for name, found in variables.items():
        kind, values, missing = _summary(found)
        if categories := reading.categories.get(name):
            kind += ", numbered categories" * isinstance(found, Covariate)
            values = _some(categories)
        rows.append(
            (kind, reading.sources.get(name, ""), values, missing, reading.matched.get(name, ""))
        )
    columns = ["kind", "source", "values", "missing", "matched"]
    return pd.DataFrame(rows, pd.Index(list(variables), name="variable"), columns)


def _some(categories: Sequence[str]) -> str:
    return ", ".join(categories[:8]) + f" and {len(categories) - 8} more" * (len(categories) > 8)


def _range(values: Floats) -> str:
    known = values[~np.isnan(values)]
    return f"{known.min():.4g} to {known.max():.4g}" if known.size else ""


def _summary(found: Any) -> tuple[str, str, int]:
    """A variable's kind, its categories or range, and its number of missing values."""
    if isinstance(found, ObservedNetwork):
        missing = sum(len(wave.missing) for wave in found.waves) // (1 if found.directed else 2)
        return f"{SHAPES[found.shape]} network", "", missing
    if isinstance(found, ObservedBehavior):
        kind = "continuous behavior" if found.continuous else "behavior"
        return kind, _range(found.values), int(np.isnan(found.values).sum())
    mode = f" (second mode of {found.mode})" if found.mode else ""
    if isinstance(found, DyadicCovariate):
        mode = f" (within the second mode of {found.mode})" if found.within_mode else mode
        values = np.concatenate([matrix.values for matrix in found.matrices])
        pairs = sum(map(found._pairs, found.matrices))
        zeros = [0.0] * int(np.sum(~np.isnan(values)) < pairs)
        kind = f"{'changing ' * (len(found.matrices) > 1)}dyadic covariate{mode}"
        return kind, _range(np.append(values, zeros)), int(np.isnan(values).sum())
    kind = f"{'changing ' * (found.values.shape[1] > 1)}covariate{mode}"
    missing = int(np.isnan(found.values).sum())
    if found.categories:
        return f"{kind}, categories", _some(found.categories), missing
    return kind, _range(found.values), missing


def _table(rows: Mapping[str, Sequence[Mapping[str, Any]]], unit: str) -> pd.DataFrame:
    keys = [(name, k + 1) for name, each in rows.items() for k in range(len(each))]
    index = pd.MultiIndex.from_tuples(keys, names=["variable", unit])
    return pd.DataFrame([row for each in rows.values() for row in each], index=index)


def _changes(network: ObservedNetwork) -> list[dict[str, float]]:
    counts, pairs = ("created", "dissolved", "kept", "changes"), network.waves[0].pairs
    return [
        {count: getattr(period, count) // (1 if network.directed else 2) for count in counts}
        | {"jaccard": period.jaccard, "missing": len(period.missing) / pairs}
        for period in network_periods(network.waves, keep_monotone=False)
    ]


def _wave(wave: Wave, shape: str) -> dict[str, float]:
    pairs, ties = wave.pairs, len(wave.ties)
    density = ties / (pairs - len(wave.missing)) if len(wave.missing) < pairs else np.nan
    returned = np.isin(wave.mirror(wave.ties), wave.ties).sum()
    return {
        "ties": ties // 2 if shape == "U" else ties,
        "density": density,
        "mean_degree": density * wave.alters,
        "reciprocity": returned / ties if ties and shape == "D" else np.nan,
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


def _moves(behavior: ObservedBehavior, period: int) -> dict[str, float]:
    steps = behavior.period(period)
    return {
        "up": int(np.sum(steps.moves > 0)),
        "down": int(np.sum(steps.moves < 0)),
        "same": int(np.sum(steps.moves == 0)),
        "changes": steps.changes,
        "missing": float(steps.missing.mean()),
    }
