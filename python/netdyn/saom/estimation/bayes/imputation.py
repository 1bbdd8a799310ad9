"""Panels with the sampler's values for the missing ones (Krause, Huisman and Snijders 2018)."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from netdyn._runtime.checkpoints import Arrays
from netdyn._utils.types import Floats, Ints
from netdyn.data.panel import Panel
from netdyn.data.periods import Period
from netdyn.data.wave import Wave
from netdyn.saom.estimation.bayes.mixing import SEGMENT
from netdyn.saom.estimation.bayes.sampler import Sampler
from netdyn.saom.simulation.gaps import Gaps
from netdyn.saom.simulation.paths import VALUE

NOTE = (
    "Missing values in this panel are imputed. Fit each of the imputed panels, and combine the "
    "fits with saom.pool."
)
# A chain's imputations are two autocorrelation times apart, within these numbers of iterations.
_SPACING = (SEGMENT, 20 * SEGMENT)


def imputations(sampler: Sampler, time: float, count: int) -> list[list[Panel]]:
    """For each, a panel for each group. `time` is the chains' autocorrelation time."""
    chains, found = sampler.chains, list[list[Panel]]()
    segments = int(np.ceil(np.clip(2 * time, *_SPACING) / SEGMENT))
    chains.run.progress.stage("imputing", (count - 1) // chains.count * segments * SEGMENT)
    while len(found) < count:
        for _ in range(segments if found else 0):
            sampler.run(SEGMENT)
        found += [_completed(sampler, values) for values in _drawn_values(sampler)]
    return found[:count]


def _drawn_values(sampler: Sampler) -> Floats:
    """For each chain: period by period, the values of its `Gaps.starts` and then its `ends`."""
    chains, gaps = sampler.chains, sampler.chains.core.gaps

    def compute() -> Arrays:
        drawn = chains.advance(sampler.slots, np.ones(len(gaps), dtype=int))
        jobs = zip(chains.periods, drawn.paths, drawn.ends, strict=True)
        parts = [np.append(path[: len(gaps[m].starts), VALUE], ends) for m, path, ends in jobs]
        return {"values": np.concatenate(parts).astype(float).reshape(chains.count, -1)}

    size = sum(len(each.starts) + len(each.ends) for each in gaps)
    return chains.stage(sampler.slots, {"values": (chains.count, size)}, compute)["values"]


def _completed(sampler: Sampler, values: Floats) -> list[Panel]:
    model, gaps = sampler.model.engine.specification, sampler.chains.core.gaps
    sizes = [len(cells) for each in gaps for cells in (each.starts, each.ends)]
    parts, panels = np.split(values.astype(np.int64), np.cumsum(sizes)[:-1]), list[Panel]()
    for number, period in enumerate(model.periods):
        if not period.index:
            panels.append(copy.copy(period.panel))
            panels[-1]._notes = [*period.panel.notes, NOTE]
        _fill(panels[-1], period, model.layout.dependents, gaps[number], parts[2 * number :][:2])
    return panels


def _fill(
    panel: Panel, period: Period, names: Sequence[str], gaps: Gaps, values: Sequence[Ints]
) -> None:
    """Gives the panel new variables, with the values still missing at the period's ends."""
    for wave, (cells, own) in enumerate(
        zip((gaps.starts, gaps.ends), values, strict=True), period.index
    ):
        variables, egos, alters = cells.astype(np.int64).T
        absent = np.flatnonzero(~panel._presence.at(wave + 1) if panel._presence else False)
        is_there = ~np.isin(egos, absent) & ~np.isin(alters, absent)
        for variable, name in enumerate(names):
            chosen = is_there & (variables == variable)
            if name in period.behaviors:
                behavior = panel._behaviors[name]
                table = behavior.values.copy()
                chosen[chosen] = np.isnan(table[egos[chosen], wave])
                table[egos[chosen], wave] = own[chosen] + behavior.lowest
                panel._behaviors = panel._behaviors | {name: replace(behavior, values=table)}
                continue
            network, keys = panel._networks[name], egos * period.networks[name].n + alters
            # A tie that is structural at the start cannot change, so its path says nothing.
            chosen &= ~np.isin(keys, period.networks[name].frozen)
            waves = list(network.waves)
            waves[wave] = _with_ties(waves[wave], keys[chosen], own[chosen], network.directed)
            panel._networks = panel._networks | {name: replace(network, waves=tuple(waves))}


def _with_ties(wave: Wave, keys: Ints, values: Ints, directed: bool) -> Wave:
    if not directed:
        keys, values = np.append(keys, wave.mirror(keys)), np.tile(values, 2)
    new = np.intersect1d(keys[values == 1], wave.missing)
    return replace(wave, ties=np.union1d(wave.ties, new), missing=np.setdiff1d(wave.missing, keys))
