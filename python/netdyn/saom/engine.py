"""Runs batches in the core, and maps between its periods and the model's parameters."""

from __future__ import annotations

import copy
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from netdyn import _core
from netdyn._run import Run
from netdyn._typing import Floats, Ints, Pairs
from netdyn.errors import InputError, SimulationError
from netdyn.gradients.groups import GROUPS, dealt
from netdyn.saom.layout import Layout

_MAX_RESULT_BYTES = 2**32
_CHUNK_BYTES = 2**26


class Purpose(IntEnum):
    """Separates the random streams that one seed gives."""

    SIMULATE = 0
    FIT = 1
    MOVE = 2
    GRID = 3
    CHECK = 4
    BOOTSTRAP = 5  # and one more for each of its fits


class Kept(NamedTuple):
    """What was asked for of one period of one replicate. The rest is empty."""

    ties: Pairs
    levels: Ints  # behaviours x actors
    counts: Floats
    waits: Floats
    events: Ints  # the variable (-1 for presence), ego, alter, and the step


@dataclass(frozen=True)
class Sample:
    """Arrays of replicates x periods x the parameters that act in a period."""

    statistics: Floats
    scores: Floats
    durations: Floats  # replicates x periods
    # With controls: the statistics' derivatives in the basic rate, NaN where the core has none;
    # and, summed within groups of replicates, the sum of the outer products of the ministeps'
    # scores.
    slopes: Floats
    variation: Floats
    # Replicates x periods x other parameter vectors x (the log-likelihood, then the scores).
    others: Floats
    kept: list[Kept]


class Engine:
    def __init__(
        self, build: Callable[[], _core.Saom], n: int, layout: Layout, *, timed: bool = False
    ) -> None:
        """`timed` is whether anything happens at set times."""
        self._build, self.n, self.layout = build, n, layout
        self.names, self.is_rate, self.placement = layout.names, layout.is_rate, layout.placement
        self.periods, self.width, _ = self.placement.shape
        self.period_targets = self.core.targets()
        self._may_condition = not timed and len(layout.dependents) == 1
        # Beyond this, a period of one simulation is taken to be endless.
        self.max_steps = max(2_000_000, 2000 * n)

    @cached_property
    def core(self) -> _core.Saom:
        return self._build()

    def __getstate__(self) -> dict[str, object]:
        """A copy in another process builds its own core."""
        return {name: value for name, value in vars(self).items() if name != "core"}

    @property
    def changes(self) -> Floats:
        """The observed change that goes with each basic rate."""
        return self.targets[self.is_rate]

    @property
    def targets(self) -> Floats:
        return self.total(self.period_targets)

    def with_targets(self, period_targets: Floats) -> Engine:
        """The same model and starts, with other observed ends."""
        other = copy.copy(self)
        other.core, other.period_targets = self.core, period_targets
        return other

    def total(self, by_period: Floats) -> Floats:
        """Sums the last two axes, periods x a period's parameters, into all parameters."""
        flat = by_period.reshape(*by_period.shape[:-2], -1)
        return flat @ self.placement.reshape(-1, len(self.names))

    def local(self, theta: Floats) -> Floats:
        """Spreads the last axis, all parameters, into periods x a period's parameters."""
        flat = theta @ self.placement.reshape(-1, len(self.names)).T
        return flat.reshape(*theta.shape[:-1], self.periods, self.width)

    def total_matrix(self, by_period: Floats) -> Floats:
        """The same for the last three axes: periods x a square matrix."""
        summed: Floats = (self.placement.mT @ by_period @ self.placement).sum(axis=-3)
        return summed

    def check(self, theta: Floats, *, conditional: bool) -> None:
        if conditional and not self._may_condition:
            raise InputError(
                "A model with behaviors, joiners or leavers runs for a fixed time. Use "
                "conditional=False."
            )
        names = np.array(self.names)[self.is_rate]
        for name, rate, changes in zip(names, theta[self.is_rate], self.changes, strict=True):
            if rate < 0 or (rate == 0 and conditional and changes):
                raise InputError(f"{name} is {rate:g}, but a rate must be positive.")
            if rate * self.n > self.max_steps and not conditional:
                raise InputError(
                    f"{name} is {rate:g}, which would take {rate * self.n:.3g} ministeps in one "
                    f"period; the limit is {self.max_steps:,}. Use a smaller rate."
                )

    def run(
        self,
        theta: Floats,
        count: int,
        run: Run,
        *,
        conditional: bool = False,
        purpose: int = Purpose.SIMULATE,
        first: int = 0,
        max_steps: int | None = None,
        controls: bool = False,
        others: Sequence[Floats] = (),
        keep: tuple[str, int] | None = None,
        events: bool = False,
    ) -> Sample:
        """Simulates the replicates from `first` on. `theta` may have a row for each.

        `keep` is "state", "comparable", "behaviour" with its index, or a summary with its levels.
        """
        width = self.width
        # The core's row: statistics, scores, duration, slopes, variation, others.
        lengths = [
            width,
            width,
            1,
            width * controls,
            width**2 * controls,
            len(others) * (1 + width),
        ]
        if (size := 8 * count * self.periods * (sum(lengths) - lengths[4])) > _MAX_RESULT_BYTES:
            raise InputError(
                f"The results of {count:,} simulations would take {size / 2**30:.0f} GiB. "
                "Use a smaller n_sims, in several calls with different seeds if need be."
            )
        changes, rates = self.changes, theta[..., self.is_rate].sum(axis=-1).max()
        steps = self.n + (3 * changes.sum() if conditional else self.n * rates)
        simulate = partial(
            self.core.simulate,
            seed=run.seed,
            purpose=purpose,
            max_steps=max_steps or self.max_steps,
            distances=[int(distance) for distance in changes] if conditional else None,
            controls=controls,
            others=np.reshape([self.local(other) for other in others], (-1, width)),
            keep=keep,
            keep_events=events,
        )
        chunk = GROUPS * max(1, _CHUNK_BYTES // (8 * GROUPS * self.periods * sum(lengths)))
        variation = np.zeros((min(count, GROUPS), self.periods, lengths[4]))
        pieces, kept = [], []
        for done in range(0, count, chunk):
            size = min(chunk, count - done)
            own = theta if theta.ndim == 1 else theta[done : done + size]
            threads = run.threads_for(size * steps * (1 + len(others)))
            with run.batch(size, self.periods) as progress, _explained(conditional):
                rows, extras = simulate(
                    self.local(own).reshape(-1, width),
                    first=first + done,
                    count=size,
                    threads=threads,
                    progress=progress,
                )
            parts = np.split(rows.reshape(size, self.periods, -1), np.cumsum(lengths)[:-1], axis=2)
            sums = dealt(parts.pop(4)).sum(axis=1) if controls else parts.pop(4)[:0]
            variation[: len(sums)] += sums
            pieces.append([part.copy() for part in parts])
            kept += [Kept(*each) for each in extras]
        statistics, scores, durations, slopes, rest = map(np.concatenate, zip(*pieces, strict=True))
        return Sample(
            statistics,
            scores,
            durations[..., 0],
            slopes,
            variation.reshape(len(variation), self.periods, -1, width),
            rest.reshape(count, self.periods, -1, 1 + width),
            kept,
        )


@contextmanager
def _explained(conditional: bool) -> Iterator[None]:
    try:
        yield
    except SimulationError as error:
        advice = (
            "The observed number of changes may be out of reach at these parameters: use others, "
            "or conditional=False."
            if conditional
            else "Use smaller parameters, above all for the rate effects."
        )
        raise SimulationError(f"In a simulation, {error}. {advice}") from None
