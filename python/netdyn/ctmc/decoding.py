"""The true states behind censored or misclassified records."""

from __future__ import annotations

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from netdyn._runtime.run import Run
from netdyn._utils.types import Flags, Floats, Ints
from netdyn.ctmc.families import Family
from netdyn.ctmc.histories import Histories, Steps
from netdyn.ctmc.likelihood import Likelihood
from netdyn.ctmc.observations import Intervals
from netdyn.ctmc.records import Records
from netdyn.errors import InputError

_MAX_ENTRIES = 2 * 10**8


class Decoded(NamedTuple):
    """For each visit that is used, in order of subject and time."""

    positions: Ints  # in the arrays of the `Observations`
    recorded: Ints  # as in `Records.recorded`
    states: Ints  # on the most likely path
    chances: Floats  # visits x states


def decode(family: Family, theta: Floats, data: Intervals) -> Decoded:
    """Run the Viterbi algorithm, and the forward and backward recursions."""
    run, size = Run(0, None, False), len(family.states)
    likelihood = Likelihood(family, data, theta, run)
    likelihood.require_possible(theta)
    records = likelihood.records
    positions = np.union1d(data.first, data.last)
    visits = np.searchsorted(positions, [data.first, data.last])
    recorded, codes = np.zeros((2, len(positions)), dtype=np.int64)
    recorded[visits], codes[visits] = records.recorded, records.codes
    chances = records.chances(theta, codes)
    states = chances.argmax(axis=1)
    if (vague := records.codes.max(axis=0) >= size).any():
        matrices = _matrices(family, theta, data, records, vague, run)
        opens = (data.opens | (records.codes[0] < size))[vague]
        _recursions(matrices, opens, visits[:, vague], chances, states)
    if not np.isfinite(chances).all():
        raise InputError("Some of these visits are too unlikely under the fit to be decoded.")
    return Decoded(positions, recorded, states, chances)


def _matrices(
    family: Family, theta: Floats, data: Intervals, records: Records, chosen: Flags, run: Run
) -> Floats:
    """For each chosen interval, the probability or density of each true state after each."""
    size = len(family.states)
    if chosen.sum() * size**2 > _MAX_ENTRIES:
        raise InputError("These are too many uncertain visits to decode. Give fewer as data=.")
    which, starts = np.repeat(np.flatnonzero(chosen), size), np.tile(range(size), chosen.sum())
    steps = Steps.snapshots(
        starts, 0 * starts + size + 1, data.begins[which], data.ends[which], data.groups[which]
    )
    rows = np.vstack([records.at(theta)[0][0], np.ones(size)])
    histories = Histories(family, replace(steps, kinds=data.kinds[which]), data.design, size)
    centers, slopes = np.zeros(len(family.effect_places)), np.zeros((2, size, 0))
    return histories.evaluate("ends", theta, centers, (rows, slopes), run).reshape(-1, size, size)


def _recursions(
    matrices: Floats, opens: Flags, visits: Ints, chances: Floats, states: Ints
) -> None:
    """Replace the records' `chances` by the states' probabilities, and fill in the best `states`.

    All histories advance together, an interval at a time.
    """
    (first, last), heads = visits, np.flatnonzero(opens)
    ranks = np.arange(len(opens)) - heads[np.cumsum(opens) - 1]
    rounds = np.split(np.argsort(ranks, kind="stable"), np.cumsum(np.bincount(ranks))[:-1])
    matrices = matrices * chances[last, None, :]
    best, later, origins = chances.copy(), np.ones_like(chances), np.zeros(matrices.shape[:2], int)
    with np.errstate(invalid="ignore"):
        for now in rounds:
            paths = best[first[now], :, None] * matrices[now]
            origins[now], best[last[now]] = paths.argmax(axis=1), _scaled(paths.max(axis=1))
            chances[last[now]] = _scaled(
                np.einsum("ia,iab->ib", chances[first[now]], matrices[now])
            )
        states[last] = best[last].argmax(axis=1)
        for now in reversed(rounds):
            states[first[now]] = origins[now, states[last[now]]]
            later[first[now]] = _scaled(np.einsum("iab,ib->ia", matrices[now], later[last[now]]))
        chances[:] = _scaled(chances * later)


def _scaled(rows: Floats) -> Floats:
    scaled: Floats = rows / rows.sum(axis=1, keepdims=True)
    return scaled


def decoded_frame(family: Family, theta: Floats, data: Intervals) -> pd.DataFrame:
    found, source = decode(family, theta, data), data.source
    subjects = source._who if source._subject is None else source._values(source._subject)
    columns = {
        "subject": subjects[found.positions],
        "time": source._values(source._time)[found.positions],
        "recorded": source._states[found.positions],
        "state": family.states.take(found.states).to_numpy(),
    }
    columns |= {f"p[{x}]": each for x, each in zip(family.states, found.chances.T, strict=True)}
    return pd.DataFrame(columns, index=source._frame.index[source._rows[found.positions]])
