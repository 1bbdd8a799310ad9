"""How panels and their descriptions are saved. See `storage.kinds`."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from netdyn.data.actors import MAX_NODES
from netdyn.data.behaviors import ObservedBehavior, as_behavior
from netdyn.data.covariates import LARGEST, Covariate, DyadicCovariate
from netdyn.data.description import Description
from netdyn.data.matrix import Matrix
from netdyn.data.networks import ObservedNetwork
from netdyn.data.panel import Panel
from netdyn.data.presence import Presence
from netdyn.data.provenance import Reading
from netdyn.data.wave import Wave
from netdyn.storage import fields as f
from netdyn.storage.kinds import register, require


def _within(values: Any, stop: int) -> bool:
    return bool(((values >= 0) & (values < stop)).all())


def _check_wave(wave: Wave) -> None:
    require(wave.second_mode < wave.n, "a wave has no actors")
    first_alter = wave.actors if wave.second_mode else 0
    for keys in (wave.ties, wave.missing, wave.structural):
        require(keys.dtype == np.int64 and (np.diff(keys) > 0).all(), "a wave's ties are unsorted")
        senders, receivers = np.divmod(keys, wave.n)
        require(
            _within(senders, wave.actors)
            and ((receivers >= first_alter) & (receivers != senders)).all(),
            "a wave has a tie that its actors cannot have",
        )
    for keys in (wave.ties, wave.structural):
        require(not np.isin(wave.missing, keys).any(), "a tie is both missing and observed")


def _check_network(network: ObservedNetwork) -> None:
    nodes = () if network.nodes is None else network.nodes
    require(len(nodes) <= MAX_NODES and getattr(nodes, "is_unique", True), "a second mode is wrong")
    for wave in network.waves:
        require(wave.second_mode == len(nodes), "a wave does not match its second mode")
        require(
            network.directed or not (len(nodes) or len(wave.lopsided())),
            "an undirected wave is not symmetric",
        )


def _check_covariate(covariate: Covariate) -> None:
    values, categories = covariate.observed, covariate.categories
    require((np.abs(values) <= LARGEST).all(), "a covariate is too large")
    require(
        categories is None or np.isin(values, range(len(categories))).all(),
        "a covariate has a code that is no category",
    )


def _check_matrix(matrix: Matrix) -> None:
    rows, columns = matrix.shape
    require(
        _within(matrix.rows, rows) and _within(matrix.columns, columns),
        "an entry is outside its matrix",
    )
    require(not (np.abs(matrix.values) > LARGEST).any(), "a covariate is too large")


def _check_presence(presence: Presence) -> None:
    require(_within(presence.actors, presence.n), "an interval of presence is no actor's")
    start, end = presence.intervals.T
    require(((start >= 1) & (start <= end)).all(), "an interval of presence runs backward")


def _panel(**attributes: Any) -> Panel:
    """The constructor takes users' data, not this processed form of them."""
    panel = object.__new__(Panel)
    vars(panel).update(attributes)
    return panel


def _check_panel(panel: Panel) -> None:
    n, waves = panel.n_actors, panel.n_waves
    require(2 <= n <= MAX_NODES, f"a panel has 2 to {MAX_NODES:,} actors, not {n:,}")
    require(panel.actors.is_unique, "two actors have one label")
    names = [*panel._networks, *panel._behaviors, *panel._covariates, *panel._dyadic]
    require(panel._networks and len(set(names)) == len(names), "a panel's variables are wrong")
    for name, network in panel._networks.items():
        require(
            len(panel._reading.wave_names.get(name, network.waves)) == len(network.waves),
            "waves lack names",
        )
        sizes = [wave.actors for wave in network.waves]
        require(
            len(sizes) == waves and set(sizes) == {n},
            f"{name!r} is not {waves} waves of {n:,} actors",
        )
    for name, behavior in panel._behaviors.items():
        require(len(behavior.values) == n, f"{name!r} does not match the panel's size")
        options = {"keep_monotone": behavior.keep_monotone, "continuous": behavior.continuous}
        as_behavior(pd.DataFrame(behavior.values), panel.actors, waves, repr(name), **options)
    # The number of nodes of each mode: the actors', and each two-mode network's second one.
    modes: dict[str | None, int] = {k: len(nodes) for k, nodes in panel._second_modes().items()}
    modes[None] = n
    for name, covariate in panel._covariates.items():
        shapes = [(modes.get(covariate.mode), periods) for periods in (1, waves - 1)]
        require(covariate.values.shape in shapes, f"{name!r} does not match the panel's size")
    for name, dyadic in panel._dyadic.items():
        columns = modes.get(dyadic.mode)
        shape = (columns if dyadic.within_mode else n, columns)
        require(dyadic.mode or not dyadic.within_mode, f"{name!r} lacks its second mode")
        require(
            len(dyadic.matrices) in (1, waves - 1)
            and all(matrix.shape == shape for matrix in dyadic.matrices),
            f"{name!r} does not match the panel's size",
        )
    if presence := panel._presence:
        require(presence.n == n and (presence.intervals <= waves).all(), "presence is out of range")


register(
    "wave",
    Wave,
    {
        "n": f.whole(2, 2 * MAX_NODES),
        "ties": f.integers(None),
        "missing": f.integers(None),
        "structural": f.integers(None),
        "second_mode": f.COUNT,
    },
    check=_check_wave,
)
register(
    "network",
    ObservedNetwork,
    {
        "waves": f.sequence(f.instance(Wave)),
        "directed": f.FLAG,
        "nodes": f.labels() | f.NONE,
        "keep_monotone": f.FLAG,
    },
    check=_check_network,
)
register(
    "behavior",
    ObservedBehavior,
    {"values": f.floats(None, None), "keep_monotone": f.FLAG, "continuous": f.FLAG.optional(False)},
)
register(
    "covariate",
    Covariate,
    {
        "values": f.floats(None, None),
        "centered": f.FLAG,
        "categories": f.TEXTS | f.NONE,
        "mode": f.TEXT | f.NONE,
    },
    check=_check_covariate,
)
register(
    "matrix",
    Matrix,
    {
        "shape": f.sequence(f.COUNT, 2),
        "rows": f.integers("entries"),
        "columns": f.integers("entries"),
        "values": f.floats("entries"),
        "row_labels": f.labels() | f.NONE,
        "column_labels": f.labels() | f.NONE,
        "complete": f.FLAG,
    },
    check=_check_matrix,
)
register(
    "dyadic_covariate",
    DyadicCovariate,
    {
        "matrices": f.sequence(f.instance(Matrix)),
        "centered": f.FLAG,
        "mode": f.TEXT | f.NONE,
        "within_mode": f.FLAG.optional(False),
    },
)
register(
    "presence",
    Presence,
    {
        "n": f.COUNT,
        "actors": f.integers("intervals"),
        "intervals": f.floats("intervals", 2) | f.integers("intervals", 2),
    },
    check=_check_presence,
)
register(
    "reading",
    Reading,
    {
        "wave_names": f.by_name(f.TEXTS),
        "sources": f.by_name(f.TEXT),
        "matched": f.by_name(f.TEXT),
        "categories": f.by_name(f.TEXTS),
        "decisions": f.TEXTS,
    },
)
register(
    "Panel",
    Panel,
    {
        "actors": f.labels().kept_as("_actors"),
        "n_waves": f.whole(2).kept_as("_n_waves"),
        "notes": f.sequence(f.TEXT, container=list).kept_as("_notes"),
        "networks": f.by_name(f.instance(ObservedNetwork)).kept_as("_networks"),
        "behaviors": f.by_name(f.instance(ObservedBehavior)).kept_as("_behaviors"),
        "covariates": f.by_name(f.instance(Covariate)).kept_as("_covariates"),
        "dyadic": f.by_name(f.instance(DyadicCovariate)).kept_as("_dyadic"),
        "presence": (f.instance(Presence) | f.NONE).kept_as("_presence"),
        "reading": f.instance(Reading).kept_as("_reading").descriptive(),
    },
    build=_panel,
    check=_check_panel,
)
register(
    "Description",
    Description,
    {
        "networks": f.numbers(),
        "network_changes": f.numbers(),
        "behaviors": f.numbers(),
        "behavior_changes": f.numbers(),
        "variables": f.frame(),
        "waves": f.frame(having=("name",)),
        "decisions": f.TEXTS,
        "notes": f.TEXTS,
    },
)
