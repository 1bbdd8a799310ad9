"""Runs the core's samplers, for ERGMs and biased nets alike."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from netdyn._core import Sampler
from netdyn._runtime.executors import Parcel
from netdyn._runtime.run import Run
from netdyn._runtime.seeds import Purpose
from netdyn._utils.checks import one_of, whole_number
from netdyn._utils.types import Ints
from netdyn.data.labels import Labels
from netdyn.ergm.draws import Draws, Graphs
from netdyn.ergm.room import Room
from netdyn.ergm.support import NO_TIES
from netdyn.errors import CoalescenceError, InputError

MAX_DRAWS = 50_000_000
CHAINS = 4


@dataclass(frozen=True)
class Process:
    """A model at given parameters, with its core sampler and what is needed to report draws."""

    sampler: Parcel[Sampler]
    nodes: Labels
    directed: bool
    sweep: int  # the number of free tie variables
    max_steps: int  # the default limit on an exact draw's depth, in tie updates
    statistics: Callable[[Graphs, Run], pd.DataFrame]
    room: Room
    caveat: str = ""  # a sentence for CoalescenceError, on causes particular to this model
    approximation: str = "gibbs"  # the method that the error offers instead

    def sample(
        self,
        n_draws: int,
        run: Run,
        *,
        method: str,
        max_steps: int | None,
        burn_in: int | None,
        thin: int | None,
    ) -> Draws:
        count = whole_number("n_draws", n_draws, 1, MAX_DRAWS)
        exact = one_of("method", method, ["exact", "gibbs"]) == "exact"
        if (burn_in, thin) != (None, None) if exact else max_steps is not None:
            raise InputError("max_steps goes with method='exact'; burn_in and thin with 'gibbs'.")
        with run:
            run.progress.stage("sampling", count)
            purpose = Purpose.SIMULATE.number()
            if exact:
                self.room.require(count)
                return self.exact(count, run, max_steps, purpose)
            burn_in = 200 if burn_in is None else whole_number("burn_in", burn_in, 0)
            return self.gibbs(
                count, run, burn_in, 10 if thin is None else whole_number("thin", thin, 1), purpose
            )

    def exact(self, count: int, run: Run, max_steps: int | None, purpose: int) -> Draws:
        limit = self.max_steps if max_steps is None else max_steps
        return _ExactDraws(self, run, purpose, np.zeros(count, dtype=np.int64)).deepen(limit)

    def gibbs(self, count: int, run: Run, burn_in: int, thin: int, purpose: int) -> Draws:
        """Draw by Gibbs sampling from up to `CHAINS` chains, and list the draws chain by chain."""
        self.room.require(count, burn_in + thin)
        each = -(-count // CHAINS)
        threads = run.threads_for(self.sweep * (CHAINS * burn_in + count * thin) / 10)
        with run.progress.batch(count) as report:
            found = self.sampler.content.forward(
                *(run.seed, purpose, count, NO_TIES, burn_in, thin, each, threads),
                progress=lambda chains: report(min(chains * each, count)),
            )
        return self.draws(Graphs(**found), None, run)

    def draws(self, graphs: Graphs, depths: Ints | None, run: Run) -> Draws:
        statistics, exact = self.statistics(graphs, run), depths is not None
        return Draws(statistics, depths, exact, run.seed, self.nodes, self.directed, graphs)


@dataclass
class _ExactDraws:
    """The state of a set of exact draws, kept so that a `CoalescenceError` can resume them.

    `depths` holds how many tie updates into the past each draw has started. `finished` holds, for
    each batch, the positions and the graphs of the draws that coalesced.
    """

    process: Process
    run: Run
    purpose: int
    depths: Ints
    finished: list[tuple[Ints, Graphs]] = field(default_factory=list)

    def deepen(self, max_steps: int) -> Draws:
        limit, run = whole_number("max_steps", max_steps, 1, 2**62), self.run
        done = np.concatenate([self.depths[:0], *(which for which, _ in self.finished)])
        todo = np.delete(np.arange(len(self.depths)), done)
        while len(todo):
            # A draw depends on its number alone, so the batches do not change it.
            sizes = np.concatenate([todo[:0], *(graphs.counts for _, graphs in self.finished)])
            batch = self.process.room.next_batch(len(self.depths), sizes)
            self._draw(todo[:batch], limit)
            todo = todo[batch:]
        return self.process.draws(self._graphs(), self.depths.copy(), run)

    def _draw(self, todo: Ints, limit: int) -> None:
        run = self.run
        shared, sweep = (
            {"seed": run.seed, "purpose": self.purpose, "max_depth": limit},
            self.process.sweep,
        )
        pieces = [todo[piece.start : piece.stop] for piece in run.pieces(len(todo), sweep)]
        tasks = [
            (
                len(own),
                shared | {"replicates": own.tolist(), "failed_depths": self.depths[own].tolist()},
            )
            for own in pieces
        ]
        found = dict(run.map(self.process.sampler, "exact", tasks, sweep))
        parts = [found[k] | found[k]["graphs"] for k in range(len(tasks))]
        ties, counts, depths, gaps = (
            np.concatenate([part[name] for part in parts])
            for name in ("ties", "counts", "depths", "gaps")
        )
        self.depths[todo] = depths
        self.finished.append((todo[counts >= 0], Graphs(ties, counts[counts >= 0])))
        if (counts < 0).any():
            deepest = int(np.argmax(np.where(counts < 0, depths, -1)))
            raise self._error(limit, gaps[deepest] or self.process.sweep)

    def _graphs(self) -> Graphs:
        if len(self.finished) == 1:
            return self.finished[0][1]
        which = np.concatenate([which for which, _ in self.finished])
        counts = np.concatenate([graphs.counts for _, graphs in self.finished])
        ties = np.concatenate([graphs.ties for _, graphs in self.finished])
        if (np.diff(which) > 0).all():
            return Graphs(ties, counts)
        order = np.argsort(np.repeat(which, counts), kind="stable")
        return Graphs(ties[order], counts[np.argsort(which)])

    def _error(self, limit: int, gap: int) -> CoalescenceError:
        def resume(max_steps: int | None) -> Draws:
            with self.run:
                return self.deepen(min(16 * limit, 2**62) if max_steps is None else max_steps)

        return CoalescenceError(
            f"A draw did not coalesce within max_steps={limit:,} tie updates: its bounding chains "
            f"still differ on {gap:,} of {self.process.sweep:,} ties. {self.process.caveat}"
            "One cause can be near-degeneracy: the model puts its mass on a few very different "
            "graphs, such as nearly empty and nearly complete ones, and rarely passes between "
            "them. "
            "No draw is returned, since leaving out the slow ones would bias the sample. Call this "
            "error's resume(max_steps=...) to go deeper with the same randomness, or use "
            f"method={self.process.approximation!r}, which is approximate.",
            resume,
        )
