"""Goodness of fit: statistics that the model was not fitted to, at the ends of the periods."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from netdyn._inference.goodness import GoodnessOfFit
from netdyn._runtime.run import Run
from netdyn._runtime.seeds import Purpose
from netdyn._utils.checks import finite_array, one_of, whole_number
from netdyn._utils.messages import listing, show
from netdyn._utils.types import Floats
from netdyn.data.networks import SHAPES
from netdyn.data.periods import Period
from netdyn.errors import InputError
from netdyn.saom.diagnostics.fitted import FittedModel
from netdyn.saom.simulation.engine import Engine
from netdyn.saom.simulation.samples import Keep, Kept
from netdyn.saom.simulation.simulations import sparse

TRIADS = "003 012 102 021D 021U 021C 111D 111U 030T 030C 201 120D 120U 120C 210 300"
_LEVELS = {"indegree": 9, "outdegree": 9, "degree": 9, "geodesic": 6, "esp": 7}
_BY_SHAPE = {
    "D": ["indegree", "outdegree", "geodesic", "esp", "triad_census"],
    "U": ["degree", "indegree", "outdegree", "geodesic", "esp", "triad_census"],
    "T": ["indegree", "outdegree"],
}
_INTERVALS = 8
# A chunk of simulations keeps about this many actors' ties at once.
_CHUNK_ACTORS = 200_000


@dataclass(frozen=True)
class _Statistic:
    name: str
    keep: Keep
    measure: Callable[[Period, Kept], Floats]
    labels: list[Any]


def goodness(
    fit: FittedModel,
    statistic: Any,
    network: str | None,
    period: int | None,
    levels: int | None,
    count: int,
    run: Run,
) -> GoodnessOfFit:
    engine = fit.engine
    chosen = range(engine.periods)
    if period is not None:
        chosen = range(whole_number("period", period, 1, engine.periods) - 1, period)
    binned = [*_LEVELS, *filter(None, [engine.specification.continuous])]
    if levels is not None and not (isinstance(statistic, str) and statistic in binned):
        raise InputError(f"levels goes with {listing(binned)}.")
    if network is not None:
        one_of("network", network, engine.layout.networks)
    found = (
        _users(engine, statistic, network, chosen[0])
        if callable(statistic)
        else _built_in(engine, statistic, network, levels)
    )

    def totals(kept: Sequence[Kept]) -> list[Floats]:
        firsts = range(0, len(kept), engine.periods)
        return [
            np.sum(
                [found.measure(engine.specification.periods[m], kept[k + m]) for m in chosen],
                axis=0,
            )
            for k in firsts
        ]

    rows = totals(engine.observed(found.keep))
    # A distribution has a given length. Anything else that is kept grows with the actors.
    size = count if found.keep.levels else max(run.width, _CHUNK_ACTORS // int(engine.sizes.sum()))
    with run:
        run.progress.stage("simulating", count)
        for first in range(0, count, size):
            sample = engine.run(
                fit.theta if fit.theta.ndim == 1 else fit.theta[first : first + size],
                min(size, count - first),
                run,
                conditional=fit.conditional,
                purpose=Purpose.DIAGNOSTICS.number(),
                first=first,
                keep=found.keep,
            )
            rows += totals(sample.kept)
    table = pd.DataFrame(rows, columns=found.labels)
    return GoodnessOfFit(found.name, table.iloc[0], table[1:].reset_index(drop=True), run.seed)


def _built_in(
    engine: Engine, statistic: Any, network: str | None, levels: int | None
) -> _Statistic:
    networks, behaviors = engine.layout.networks, engine.layout.behaviors
    if statistic == "behavior" and statistic not in behaviors:
        if len(behaviors) != 1:
            raise InputError(f"Name one of the model's behaviors: {listing(behaviors) or 'none'}.")
        statistic = behaviors[0]
    if statistic in behaviors and statistic == engine.specification.continuous:
        return _histogram(engine, statistic, levels)
    if statistic in behaviors:
        lowest, size = (
            engine.specification.groups.lowest(statistic),
            int(engine.specification.groups.summary(statistic).range) + 1,
        )
        keep = Keep("behavior", behaviors.index(statistic), size)

        def aligned(period: Period, end: Kept) -> Floats:
            below = period.panel._behaviors[statistic].lowest - lowest
            return np.pad(end.counts, (below, size - below - len(end.counts)))

        return _Statistic(statistic, keep, aligned, [str(lowest + k) for k in range(size)])
    if network is None and networks[1:]:
        raise InputError(f"Say which network, with network=: {listing(networks)}.")
    network = network or networks[0]
    index, shape = (
        networks.index(network),
        engine.specification.groups.first._networks[network].shape,
    )
    name = one_of(
        f"statistic of a {SHAPES[shape]} network called" if shape == "T" else "statistic",
        statistic,
        [*_BY_SHAPE[shape], *behaviors],
    )
    title = f"{name} in {network}" if networks[1:] else name
    if name == "triad_census":
        shown = [0, 2, 10, 15] if shape == "U" else list(range(16))
        labels = [TRIADS.split()[kind] for kind in shown]
        return _Statistic(
            title, Keep("triads", index, 16), lambda _, end: end.counts[shown], labels
        )
    if levels is None and name.endswith("degree"):
        ends = (period.networks[network] for period in engine.specification.periods)
        degrees = [
            np.bincount(np.divmod(t.end, t.n)[name == "indegree"], minlength=t.n) for t in ends
        ]
        levels = int(np.clip(np.quantile(np.concatenate(degrees), 0.98) + 2, _LEVELS[name], 40))
    size = whole_number("levels", _LEVELS[name] if levels is None else levels, 2, 1000)
    labels = [str(level + (name == "geodesic")) for level in range(size)]
    times = 2 if shape == "U" and not name.endswith("degree") else 1
    keep = Keep("outdegree" if name == "degree" else name, index, size)
    return _Statistic(
        title, keep, lambda _, end: end.counts / times, [*labels[:-1], labels[-1] + "+"]
    )


def _histogram(engine: Engine, name: str, levels: int | None) -> _Statistic:
    """The numbers of actors in intervals of a continuous behavior. These have equal lengths, but
    for the outer two, which are open."""
    size = whole_number("levels", _INTERVALS if levels is None else levels, 2, 1000)
    # The limits come from the starts alone, so that they are the same for any data at the ends.
    steps = [period.behaviors[name] for period in engine.specification.periods]
    values = np.concatenate([each.start[~each.missing_at_start] for each in steps])
    width = 4 * (values.std() or engine.specification.groups.summary(name).range / 4) / size
    digits = 1 - int(np.floor(np.log10(width)))
    # No limit is a round number, which values that were recorded with few digits could equal.
    limits = np.round(values.mean() + width * (np.arange(1, size) - size / 2), digits)
    limits += 0.5 * 10.0**-digits
    texts = [f"{limit:.{max(digits + 1, 0)}f}" for limit in limits]
    labels = [f"< {texts[0]}", *(f"{a} to {b}" for a, b in pairwise(texts)), f"≥ {texts[-1]}"]

    def counted(_: Period, end: Kept) -> Floats:
        known = end.levels[~np.isnan(end.levels)]
        return np.bincount(np.digitize(known, limits), minlength=size).astype(float)

    return _Statistic(name, Keep("behavior", len(engine.layout.behaviors) - 1), counted, labels)


def _users(
    engine: Engine, function: Callable[..., Any], network: str | None, first: int
) -> _Statistic:
    networks, behaviors = engine.layout.networks, list(engine.layout.behaviors)
    keep = Keep("comparable")
    network = network or (None if networks[1:] else networks[0])

    def call(period: Period, end: Kept) -> Any:
        each = {
            name: sparse(ties, period, name).astype(np.int64)
            for name, ties in zip(networks, end.ties, strict=True)
        }
        given = each[network] if network else each
        if not behaviors:
            return function(given)
        levels = end.levels.reshape(len(behaviors), -1).T
        lowest = [period.panel._behaviors[name].lowest for name in behaviors]
        values = levels + lowest
        return function(given, pd.DataFrame(values, index=period.panel.actors, columns=behaviors))

    example = call(engine.specification.periods[first], engine.observed(keep)[first])
    named = isinstance(example, dict | pd.Series)
    labels = list(dict(example)) if named else list(range(np.size(example)))

    def measure(period: Period, end: Kept) -> Floats:
        found = call(period, end)
        if isinstance(found, dict | pd.Series):
            same, found = list(dict(found)) == labels, list(dict(found).values())
        else:
            same = np.size(found) == len(labels)
        if not same or not labels:
            raise InputError(
                f"The statistic must always give the same {len(labels)} values, but gave "
                f"{show(found)}. Give np.bincount a minlength, and clip what lies beyond."
            )
        return finite_array("The statistic", found, (0, 1, 2)).ravel()

    return _Statistic(getattr(function, "__name__", "statistic"), keep, measure, labels)
