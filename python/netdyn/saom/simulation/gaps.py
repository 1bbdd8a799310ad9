"""The values that a period's two waves leave open, for the sampler of paths.

A *cell* is a tie variable or one actor's behavior, as a row (variable, ego, alter). The likelihood
sums over the cells that are missing at the end. One that is missing at the start gets a prior: the
distribution of the observed cells of that wave that are like it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from netdyn._utils.types import Flags, Floats, Ints
from netdyn.data.periods import Period
from netdyn.data.wave import Wave
from netdyn.saom.specification.layout import Layout

Cells = NDArray[np.uint32]
_UNKNOWN = -1


@dataclass(frozen=True)
class Gaps:
    """The fields are those of a struct in rust/src/python/saom_paths.rs."""

    starts: Cells
    priors: list[list[float]]  # for each of the starts, the probability of each value
    ends: Cells  # sorted; the core adds the cells of those who are absent
    # See `links.py`. For each of the starts, its value in a first path if it is linked, or else -1.
    links: Ints
    # The cells that the next period links, which are not among the `ends`; and their first values.
    linked_ends: Cells
    linked_values: Ints


def gaps_of(period: Period, layout: Layout) -> Gaps:
    starts, ends, priors = [], [], list[list[float]]()
    panel, first = period.panel, period.index
    absent = np.flatnonzero(~period.present)
    for variable, name in enumerate(layout.networks):
        ties, network = period.networks[name], panel._networks[name]
        unknown = np.setdiff1d(ties.missing_at_start, ties.frozen)
        unknown = unknown[~np.isin(np.divmod(unknown, ties.n), absent).any(axis=0)]
        # A value that turns structural is set by the design, and tells nothing about the process.
        open_ends = np.concatenate([ties.missing_at_end, ties.forced_absent, ties.forced_present])
        starts.append(_cells(variable, unknown, ties.n, directed=network.directed))
        ends.append(_cells(variable, np.unique(open_ends), ties.n, directed=network.directed))
        if len(starts[-1]):
            waves = network.waves[: first + 1]
            priors += _tie_priors(waves, starts[-1], mutual=network.shape == "D").tolist()
    for variable, name in enumerate(layout.behaviors, len(layout.networks)):
        behavior = panel._behaviors[name]
        levels = np.nan_to_num(behavior.values - behavior.lowest, nan=_UNKNOWN).astype(int)
        now, then = levels[:, first], levels[:, first + 1]
        before = levels[:, max(first - 1, 0) : first]
        for cells, wave in ((starts, now), (ends, then)):
            actors = np.flatnonzero(wave == _UNKNOWN)
            cells.append(np.column_stack([np.full(len(actors), variable), actors, actors]))
        known = now != _UNKNOWN
        count = int(behavior.range) + 1
        priors += _frequencies(now[known], before[known], before[~known], count).tolist()
    joined = [np.concatenate(cells).astype(np.uint32) for cells in (starts, ends)]
    none = np.full(len(priors), -1)
    return Gaps(joined[0], priors, joined[1], none, joined[1][:0], none[:0])


def _cells(variable: int, keys: Ints, n: int, *, directed: bool) -> Ints:
    senders, receivers = np.divmod(keys, n)
    cells = np.column_stack([np.full(len(keys), variable), senders, receivers])
    return cells if directed else cells[senders < receivers]


def _values(wave: Wave) -> NDArray[np.int8]:
    """A matrix of the ties. All that is not an observed tie variable is unknown."""
    values = np.full((wave.n, wave.n), _UNKNOWN, dtype=np.int8)
    values[: wave.actors, wave.n - (wave.second_mode or wave.n) :] = 0
    values.flat[wave.ties] = 1
    values.flat[wave.missing] = values.flat[wave.structural] = _UNKNOWN
    np.fill_diagonal(values, _UNKNOWN)
    return values


def _tie_priors(waves: tuple[Wave, ...], cells: Ints, *, mutual: bool) -> Floats:
    """For cells of the last wave. Ties are alike if they agree in their value at the wave before;
    and, in a directed network, in the reverse tie and in whether someone chooses both ends. These
    are known also for an actor who did not answer."""
    now = _values(waves[-1])
    traits = [_values(wave) for wave in waves[-2:-1]]
    if mutual:
        ties = (now == 1).astype(np.float32)
        is_rated: Flags = (now != _UNKNOWN).any(axis=0)
        traits += [now.T, np.where(np.outer(is_rated, is_rated), ties.T @ ties > 0, _UNKNOWN)]
    table = np.stack([now, *traits], axis=-1).astype(np.int8)
    observed = table[now != _UNKNOWN]
    return _frequencies(observed[:, 0], observed[:, 1:], table[cells[:, 1], cells[:, 2], 1:], 2)


def _frequencies(values: Ints, traits: Ints, wanted: Ints, levels: int) -> Floats:
    """For each row of `wanted`, the distribution of the values that have its known traits.

    The traits narrow the values down one by one. Each time the distribution so far counts as one
    further value, so that no probability is 0.
    """
    kinds, kind_of = np.unique(wanted, axis=0, return_inverse=True)
    found = np.empty((len(kinds), levels))
    for chances, kind in zip(found, kinds, strict=True):
        chances[:] = (np.bincount(values, minlength=levels) + 1 / levels) / (len(values) + 1)
        alike = np.ones(len(values), dtype=bool)
        for trait in np.flatnonzero(kind != _UNKNOWN):
            alike &= traits[:, trait] == kind[trait]
            chances[:] = (np.bincount(values[alike], minlength=levels) + chances) / (
                alike.sum() + 1
            )
    return found[kind_of.ravel()]
