"""The registry of effects, as the core lists it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from netdyn._core import saom_effects


@dataclass(frozen=True)
class Entry:
    """One effect. rust/src/saom/effects/registry has the built-in ones, and its entry.rs explains
    the fields."""

    name: str
    kind: str  # "network", "behavior", "rate", or "continuous" for a continuous behavior
    takes: tuple[str, ...]  # for each variable: "number", "category", "dyadic" or "network"
    suits: tuple[str, ...]  # the shapes of network, as the core's registry explains them
    reach: str  # "ego", "alter", "pair", "near" or "walks", as the catalog explains
    parameter: float | None = None
    choices: tuple[float, ...] = ()  # if the parameter has only a few values
    may_be_zero: bool = False
    may_be_negative: bool = False
    # For each variable, whom its rows and its columns are about: "actors", "alters" or "others".
    nodes: tuple[tuple[str, str], ...] = ()
    center: str | None = None
    two_paths: tuple[bool, bool] | None = None  # whether each step goes forward
    is_for_behaviors: bool = False
    is_statistic: bool = False  # of generalized moments, and so no term of a model
    formula: str = ""
    meaning: str = ""
    label: str = ""  # for a table, with {} for the variable's name
    topic: str = ""
    custom: Any = None  # the `Effect`, if a user wrote it


_ROWS = [Entry(**row) for row in saom_effects()]
STATISTICS = {entry.name: entry for entry in _ROWS if entry.is_statistic}
_ENTRIES = [entry for entry in _ROWS if not entry.is_statistic]
CONTINUOUS_EFFECTS = {entry.name: entry for entry in _ENTRIES if entry.kind == "continuous"}
# A name such as avAlt is that of two effects. Here it stands for the one that is not continuous.
EFFECTS = {entry.name: entry for entry in _ENTRIES if entry.kind != "continuous"}
EFFECTS |= {name: entry for name, entry in CONTINUOUS_EFFECTS.items() if name not in EFFECTS}


def _placeholders(takes: tuple[str, ...]) -> list[str]:
    """What the catalog calls an effect's variables."""
    names = [{"dyadic": "w", "network": "network"}.get(kind, "v") for kind in takes]
    return [name + "2" * (name in names[:k]) for k, name in enumerate(names)]


def effects() -> pd.DataFrame:
    """List the built-in effects. The manual's catalog explains their notation.

    Returns
    -------
    pandas.DataFrame
        A row for each effect, under RSiena's short name. The columns are `term`, as a formula has
        it; `kind`: network, behavior, rate, or continuous if only a continuous behavior has it; the
        `networks` that it suits; its `cost`; its `formula` and `meaning`; its `label` in tables;
        and the `topic` that it models.

    Examples
    --------
    >>> from netdyn import saom
    >>> saom.effects().loc["sameX", ["term", "label"]].tolist()
    ['sameX(v)', 'same v']
    """
    return catalog(EFFECTS)


def catalog(entries: Mapping[str, Entry]) -> pd.DataFrame:
    rows = []
    for entry in entries.values():
        names = _placeholders(entry.takes)
        arguments = ", ".join(
            names + ([] if entry.parameter is None else [f"p={entry.parameter:g}"])
        )
        term = f"{entry.name}({arguments})" if arguments else entry.name
        rows.append(
            (
                term,
                entry.kind,
                " ".join(entry.suits),
                entry.reach,
                entry.formula,
                entry.meaning,
                entry.label.format(*names),
                entry.topic,
            )
        )
    columns = ["term", "kind", "networks", "cost", "formula", "meaning", "label", "topic"]
    return pd.DataFrame(rows, index=list(entries), columns=columns)
