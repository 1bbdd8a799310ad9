"""Markov chains of paths, several for each period, with their own burn-in and thinning."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from netdyn._runtime.checkpoints import Arrays, Shapes
from netdyn._runtime.executors import Parcel
from netdyn._runtime.run import Run
from netdyn._runtime.seeds import Purpose
from netdyn._utils.types import Floats, Ints
from netdyn.saom.simulation.engine import Engine
from netdyn.saom.simulation.paths import COLUMNS, Drawn, Path, PathCore

# A *block* is this many successive draws of one chain. Thinning makes blocks nearly independent.
BLOCK = 24
# Thinning aims at this autocorrelation time, in draws.
_AIM = 4
_MOST_THINNING = 50
# The autocorrelation time in sweeps that is assumed until it has been measured.
_USUAL_TIME = 3.0
# After the parameters have changed, the burn-in is so many autocorrelation times.
_BURN_IN = 3
# A stage may call the core this often. Each call has random numbers of its own.
_CALLS_PER_STAGE = 2**16


@dataclass(frozen=True)
class Batch:
    """Draws at one point. Block k comes from chain k modulo their number."""

    scores: Floats  # blocks x draws x periods x slots
    curvatures: Floats  # blocks x periods x slots x slots, of each block's last paths


def autocorrelation_times(draws: Floats) -> Floats:
    """For chains x draws x any further axes, by Geyer's (1992) initial positive sequence.

    All chains are centered on one mean, so that chains which disagree show as a long time.
    """
    length = draws.shape[1]
    spectrum = np.fft.rfft(draws - draws.mean(axis=(0, 1)), 2 * length, axis=1)
    covariances = np.fft.irfft(np.abs(spectrum) ** 2, axis=1)[:, : length // 2 * 2].mean(axis=0)
    pairs = covariances[::2] + covariances[1::2]
    total = (pairs * np.cumprod(pairs > 0, axis=0)).sum(axis=0)
    times: Floats = np.maximum(2 * total / np.maximum(covariances[0], 1e-300) - 1, 1)
    return times


class Chains:
    """`count` paths of each period. That number must not depend on the threads, or results would.

    All that uses the paths is done in *stages*, whose results a checkpoint keeps. It keeps the
    paths themselves only from the latest stage.
    """

    def __init__(
        self, engine: Engine, parcel: Parcel[PathCore], run: Run, purpose: Purpose, count: int
    ) -> None:
        self.engine, self.core, self.run, self.count = engine, parcel.content, run, count
        self._parcel, self.stream = parcel, (run.seed, purpose.number())
        self.periods: Ints = np.tile(np.arange(engine.periods), count)
        self.paths: list[Path | None] = [None] * len(self.periods)
        # Each period's autocorrelation time, in sweeps.
        self.times: Floats = np.full(engine.periods, _USUAL_TIME)
        # The draws so far, and the sweeps that they took.
        self.used, self.sweeps = 0, 0.0
        self._stages = self._calls = 0
        self._holder: object = None

    def stage(
        self, at: Floats, shapes: Shapes, compute: Callable[[], Arrays], *, moves: bool = True
    ) -> Arrays:
        """The result of `compute`, which works `at` some parameters. Unless it `moves` the chains,
        they go back afterward."""
        self._stages, self._calls = self._stages + 1, 0
        request, before = ("paths", self.stream[1], self._stages, at), self.paths

        def with_paths() -> Arrays:
            found = compute()
            rows = [path for path in self.paths if moves and path is not None]
            lengths = np.array([len(path) for path in rows], dtype=float)
            paths = np.concatenate([np.zeros((0, COLUMNS)), *rows])
            return found | {"lengths": lengths, "paths": paths}

        packed = {"lengths": (-1,), "paths": (-1, COLUMNS)}
        found = self.run.condensed(request, {**shapes, **packed}, with_paths)
        ends = np.cumsum(found["lengths"][:-1]).astype(int)
        self.paths = [*np.split(found["paths"], ends)] if len(found["lengths"]) else before
        if checkpoint := self.run.checkpoint:
            if moves:
                checkpoint.empty(self._holder, packed)
                self._holder = request
            checkpoint.advance()
        return found

    def advance(
        self, theta: Floats, sweeps: Ints, *, draws: int = 1, with_curvature: bool = False
    ) -> Drawn:
        """Moves each chain on. `theta` is periods x slots, or that for each chain. `sweeps` is each
        period's number before a draw. The arrays of the result have the chains and periods as axes.
        """
        shape, jobs = (self.count, self.engine.periods), len(self.periods)
        call = self._stages * _CALLS_PER_STAGE + self._calls
        self._calls += 1
        common = {"stream": self.stream, "draws": draws, "with_curvature": with_curvature}
        each = {
            "periods": self.periods,
            "theta": self._rows(theta),
            "paths": self.paths,
            "replicates": call * self.count + np.arange(jobs) // self.engine.periods,
            "sweeps": np.tile(sweeps, self.count),
        }
        # Periods that are linked to the one before stay in its task.
        firsts = [*np.flatnonzero(~self.core.is_linked[self.periods]), jobs]
        size = self.engine.changes.sum() / self.engine.periods + 10
        steps = draws * sweeps.mean() * size * (10 + size / 10)
        pieces = self.run.pieces(len(firsts) - 1, steps * jobs / (len(firsts) - 1))
        edges = [firsts[piece.start] for piece in pieces] + [jobs]
        tasks = [
            (last - first, common | {name: each[name][first:last] for name in each})
            for first, last in pairwise(edges)
        ]
        done = dict(self.run.without_progress().map(self._parcel, "sample", tasks, steps))
        parts: list[Drawn] = [done[position] for position in range(len(tasks))]
        paths = [path for part in parts for path in part.paths]
        self.paths = [*paths]
        arrays = (
            np.concatenate([getattr(part, name) for part in parts])
            for name in ("log_likelihoods", "scores", "curvatures")
        )
        ends = [end for part in parts for end in part.ends]
        return Drawn(paths, ends, *(array.reshape(*shape, *array.shape[1:]) for array in arrays))

    def weigh(self, theta: Floats) -> tuple[Floats, Floats]:
        """The log-likelihoods and scores of the present paths, for each chain and period."""
        values, scores = self.core.weigh(self.periods, self._rows(theta), self.paths, self._threads)
        return values.reshape(self.count, -1), scores.reshape(self.count, self.engine.periods, -1)

    def curvatures(self, theta: Floats) -> Floats:
        found = self.core.curvatures(self.periods, self._rows(theta), self.paths, self._threads)
        return found.reshape(self.count, self.engine.periods, *found.shape[1:])

    def draw(self, theta: Floats, rounds: int) -> Batch:
        """Burns in, and draws `rounds` blocks from each chain. It also measures their mixing."""
        thinning, periods, width = self._thinning, self.engine.periods, self.engine.width
        shapes = {
            "scores": (self.count, periods, BLOCK, width),
            "curvatures": (self.count, periods, width, width),
        }

        def one_round() -> Arrays:
            if not found:
                self._burn_in(theta)
            drawn = self.advance(theta, thinning, draws=BLOCK, with_curvature=True)
            return {"scores": drawn.scores, "curvatures": drawn.curvatures}

        found = list[Arrays]()
        for _ in range(rounds):
            with self._counted():
                found.append(self.stage(theta, shapes, one_round))
        scores, curvatures = (np.concatenate([each[name] for each in found]) for name in shapes)
        scores = scores.swapaxes(1, 2)
        by_chain = scores.reshape(rounds, self.count, *scores.shape[1:]).swapaxes(0, 1)
        each = autocorrelation_times(by_chain.reshape(self.count, -1, periods, width))
        # The greatest of many noisy times would be far too great.
        times = np.quantile(each, 0.8, axis=1)
        self.times = (self.times + rounds * times * thinning) / (1 + rounds)
        return Batch(scores, curvatures)

    def contrast(self, theta: Floats, change: Floats) -> Floats:
        """Half the difference of the mean scores at `theta` plus and less a change, from one block
        of each chain. The chains stay where they were."""
        signs = np.resize([1.0, -1.0], self.count)[:, None, None]
        points = self.core.moved(theta, signs * change)

        def compute() -> Arrays:
            self._burn_in(points)
            scores = self.advance(points, self._thinning, draws=BLOCK).scores
            return {"difference": (signs * scores.mean(axis=2)).mean(axis=0)}

        with self._counted():
            return self.stage(points, {"difference": theta.shape}, compute, moves=False)[
                "difference"
            ]

    def _counted(self) -> AbstractContextManager[object]:
        self.used += self.count * BLOCK
        self.sweeps += self.count * BLOCK * float(self._thinning.mean())
        return self.run.progress.batch(self.count * BLOCK)

    def _burn_in(self, theta: Floats) -> None:
        # A new path is the shortest that there is, and so far from a usual one.
        sweeps = _BURN_IN * (3 if self.paths[0] is None else 1) * self.times
        self.advance(theta, np.ceil(sweeps).astype(int))

    @property
    def _thinning(self) -> Ints:
        return np.ceil(self.times / _AIM - 0.25).clip(1, _MOST_THINNING).astype(int)

    @property
    def _threads(self) -> int:
        steps = 5 * self.count * float(self.engine.changes.sum())
        return self.run.here().threads_for(steps)

    def _rows(self, theta: Floats) -> Floats:
        shape = (self.count, self.engine.periods, self.engine.width)
        return np.broadcast_to(theta, shape).reshape(-1, shape[2])


def chain_count(engine: Engine) -> int:
    """An even number that makes at least eight paths in all, for threads to share."""
    return 2 * -(-4 // len(engine.specification.periods))
