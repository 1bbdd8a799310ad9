"""Markov chains of paths, several for each period, with their own burn-in and thinning."""

from __future__ import annotations

import copy
from dataclasses import dataclass

import numpy as np

from netdyn._runtime.checkpoints import Arrays
from netdyn._runtime.run import Run
from netdyn._runtime.seeds import Purpose
from netdyn._utils.types import Floats, Ints
from netdyn.saom.simulation.engine import Engine
from netdyn.saom.simulation.paths import COLUMNS, Drawn, Path, parcel_of

# A *block* is this many successive draws of one chain. Thinning makes blocks nearly independent.
BLOCK = 24
# Thinning aims at this autocorrelation time, in draws.
_AIM = 4
_MOST_THINNING = 50
# The autocorrelation time in sweeps that is assumed until it has been measured.
_USUAL_TIME = 4.0
# After the parameters have changed, the burn-in is so many autocorrelation times.
_BURN_IN = 2


@dataclass(frozen=True)
class Batch:
    """Draws at one point. Block k comes from chain k modulo their number."""

    scores: Floats  # blocks x draws x periods x slots
    curvatures: Floats  # blocks x periods x slots x slots, of each block's last paths
    times: Floats  # each period's autocorrelation time, in draws

    @property
    def is_thinned(self) -> bool:
        """Whether the blocks are long enough to pass for independent."""
        return bool(self.times.mean() < 2 * _AIM)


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
    """Their number depends on the model alone, so that no result depends on the threads."""

    def __init__(self, engine: Engine, run: Run, purpose: Purpose, *, flawed: bool = False) -> None:
        self.engine, self.run, self._stream = engine, run, (run.seed, purpose.number())
        self._parcel = parcel_of(engine, flawed=flawed)
        self.core = self._parcel.content
        self.count = 2 * -(-4 // engine.periods)
        self.periods: Ints = np.tile(np.arange(engine.periods), self.count)
        self.paths: list[Path | None] = [None] * len(self.periods)
        # Each period's autocorrelation time, in sweeps.
        self.times: Floats = np.full(engine.periods, _USUAL_TIME)
        self.used = self._calls = 0

    def draw(self, theta: Floats, rounds: int, *, with_curvature: bool = True) -> Batch:
        """Burns in, and draws `rounds` blocks from each chain. `theta` is periods x slots."""
        scores, curvatures, thinning = self._draw(theta, rounds, with_curvature)
        by_chain = scores.reshape(rounds, self.count, *scores.shape[1:]).swapaxes(0, 1)
        each = autocorrelation_times(by_chain.reshape(self.count, -1, *scores.shape[2:]))
        # The greatest of many noisy times would be far too great.
        times = np.quantile(each, 0.8, axis=1)
        self.times = (self.times + rounds * times * thinning) / (1 + rounds)
        return Batch(scores, curvatures, times)

    def contrast(self, theta: Floats, change: Floats) -> Floats:
        """Half the difference of the mean scores at `theta` plus and less a change, from one block
        of each chain. The chains stay where they were."""
        signs, kept = np.resize([1.0, -1.0], self.count)[:, None, None], copy.copy(self.paths)
        scores = self._draw(self.core.moved(theta, signs * change), 1, False)[0]
        self.paths = kept
        difference: Floats = (signs * scores.mean(axis=1)).mean(axis=0)
        return difference

    def weigh(self, theta: Floats) -> tuple[float, Floats]:
        """The log-likelihood of the present paths, and each period's score, as the chains' mean."""
        points, threads = np.tile(theta, (self.count, 1)), self.run.here().width
        values, scores = self.core.weigh(self.periods, points, self.paths, threads)
        return values.sum() / self.count, scores.reshape(self.count, *theta.shape).mean(axis=0)

    def _draw(
        self, theta: Floats, rounds: int, with_curvature: bool
    ) -> tuple[Floats, Floats, Ints]:
        shape = (self.count, self.engine.periods, self.engine.width)
        points = np.broadcast_to(theta, shape).reshape(-1, shape[2])
        thinning = np.ceil(self.times / _AIM - 0.25).clip(1, _MOST_THINNING).astype(int)
        # A new path is the shortest that there is, and so far from a usual one.
        burn_in = _BURN_IN * (2 if self.paths[0] is None else 1) * self.times
        self._advance(points, 1, np.ceil(burn_in).astype(int), False)
        found = []
        for _ in range(rounds):
            with self.run.progress.batch(self.count * BLOCK):
                found.append(self._advance(points, BLOCK, thinning, with_curvature))
            self.used += self.count * BLOCK
        scores, curvatures = (
            np.concatenate(
                [each[name].reshape(*shape[:2], *each[name].shape[1:]) for each in found]
            )
            for name in ("scores", "curvatures")
        )
        return scores.swapaxes(1, 2), curvatures, thinning

    def _advance(self, theta: Floats, draws: int, sweeps: Ints, with_curvature: bool) -> Arrays:
        jobs, width = theta.shape
        replicates = self._calls * self.count + np.arange(jobs) // self.engine.periods
        self._calls += 1

        def compute() -> Arrays:
            steps = draws * sweeps.mean() * np.square(self.engine.changes.mean() + 10)
            pieces = [
                slice(piece.start, piece.stop) for piece in self.run.pieces(jobs, steps / 100)
            ]
            common = {"stream": self._stream, "draws": draws, "with_curvature": with_curvature}
            each = {"periods": self.periods, "theta": theta, "paths": self.paths}
            each |= {"replicates": replicates, "sweeps": np.tile(sweeps, self.count)}
            tasks = [
                (piece.stop - piece.start, common | {name: each[name][piece] for name in each})
                for piece in pieces
            ]
            done = dict(self.run.without_progress().map(self._parcel, "sample", tasks, steps))
            parts: list[Drawn] = [done[position] for position in range(len(tasks))]
            paths = [path for part in parts for path in part.paths]
            return {
                "scores": np.concatenate([part.scores for part in parts]),
                "curvatures": np.concatenate([part.curvatures for part in parts]),
                "lengths": np.array([len(path) for path in paths], dtype=float),
                "paths": np.concatenate(paths),
            }

        shapes = {
            "scores": (jobs, draws, width),
            "curvatures": (jobs, width * with_curvature, width * with_curvature),
            "lengths": (jobs,),
            "paths": (-1, COLUMNS),
        }
        found = self.run.condensed(("paths", self._stream[1], self._calls, theta), shapes, compute)
        self.paths = [*np.split(found["paths"], np.cumsum(found["lengths"][:-1]).astype(int))]
        if self.run.checkpoint:
            self.run.checkpoint.advance()
        return found
