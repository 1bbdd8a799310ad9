"""Runs the core's Markov chains, and finds how long they must run."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from netdyn._core import Ergm
from netdyn._runtime.run import Run
from netdyn._utils.messages import warn
from netdyn._utils.types import Floats, Pairs
from netdyn.ergm import mixing
from netdyn.ergm.constraints import Constraints
from netdyn.ergm.coupling import CHAINS
from netdyn.ergm.draws import Graphs
from netdyn.ergm.room import Room
from netdyn.ergm.support import Support
from netdyn.errors import MonteCarloWarning

# A trial run has this many draws from each chain. The chains have settled if those of all chains
# are worth as many independent draws.
_TRIAL = 64
# The trials end at the greater of these thinnings.
_MAX_THIN = 2**18
_MAX_THIN_FOR_A_NODE = 200
# With a thinning of the user's, a chain burns in for so many times that, unless told otherwise.
BURN_IN_DRAWS = 20
_NO_LIMIT = 2**62


@dataclass(frozen=True)
class Kernel:
    """A model at given parameters, as its Markov chains need it."""

    core: Ergm
    theta: Floats
    when_empty: Floats
    support: Support
    constraints: Constraints
    packed: bool | None = None  # for tests: whether to hold the graph as bits


@dataclass(frozen=True)
class Trace:
    statistics: Floats  # chains x draws x statistics
    ties: Floats  # chains x draws: how many each graph has
    graphs: Graphs  # the draws chain by chain, or else only the last of each chain
    acceptance: float


@dataclass
class Chains:
    """Markov chains that begin at one graph, and in each run go on from where they stopped."""

    start: Pairs
    run: Run
    purposes: Iterator[int]  # each run has random numbers of its own
    count: int = CHAINS
    proposals: int = 0  # made so far, by all chains
    _states: Graphs | None = field(default=None, init=False)

    def restart(self) -> None:
        self._states = None

    def advance(
        self,
        kernel: Kernel,
        each: int,
        thin: int,
        burn_in: int,
        *,
        keeps_graphs: bool = False,
        max_ties: int = _NO_LIMIT,
    ) -> Trace | None:
        """`each` draws from each chain; or None if one ran away to more than `max_ties`."""
        run, steps = self.run, self.count * (burn_in + each * thin)
        states = self._states or Graphs(
            np.tile(self.start, (self.count, 1)), np.full(self.count, len(self.start))
        )
        with run.progress.batch(self.count * each) as report:
            found = kernel.core.mcmc(
                kernel.theta.tolist(),
                states.ties,
                states.counts.tolist(),
                kernel.constraints.kept,
                kernel.constraints.bounds,
                burn_in,
                thin,
                each,
                keeps_graphs,
                max_ties,
                kernel.packed,
                run.seed,
                next(self.purposes),
                run.threads_for(steps / 10),
                lambda chains: report(chains * each),
            )
        if found is None:
            return None
        self.proposals += steps
        rows, graphs = found["rows"].reshape(self.count, each, -1), Graphs(**found["graphs"])
        self._states = None if keeps_graphs else graphs
        values = rows[..., :-1] + kernel.when_empty
        return Trace(values, rows[..., -1], graphs, found["accepted"] / steps)

    def trace(
        self, kernel: Kernel, each: int, thin: int, burn_in: int = 0, *, keeps_graphs: bool = False
    ) -> Trace:
        found = self.advance(kernel, each, thin, burn_in, keeps_graphs=keeps_graphs)
        assert found is not None
        return found

    def settle(self, kernel: Kernel) -> tuple[int, float]:
        """Runs twice as long each time, until the chains agree and have lost their trend.

        That is their burn-in. Returns a thinning at which draws are nearly independent, and the
        draws' mean number of ties.
        """
        support = kernel.support
        thin = max(min(max(len(self.start), support.n), support.n_free) // 2, 4)
        self.run.progress.stage("burn-in", None)
        while True:
            trace = self.trace(kernel, _TRIAL, thin)
            size = mixing.effective_sizes(np.dstack([trace.statistics, trace.ties])).min()
            ties = float(trace.ties.mean())
            # The statistics can mix sooner than the ties do, or be constant.
            renewal = min(ties, support.n_free) / max(trace.acceptance, 0.05)
            if size >= _TRIAL and 8 * thin >= renewal:
                return math.ceil(max(thin * trace.ties.size / size, 4 * renewal)), ties
            if thin > max(_MAX_THIN, _MAX_THIN_FOR_A_NODE * support.n):
                warn(_unsettled(trace), MonteCarloWarning)
                return thin, ties
            thin *= 2

    def draw(
        self, kernel: Kernel, count: int, room: Room, thin: int | None, burn_in: int | None
    ) -> Graphs:
        """`count` graphs, chain by chain."""
        if thin is None:
            thin, ties = self.settle(kernel)
            room.require_ties(count, ties)
        elif burn_in is None:
            burn_in = BURN_IN_DRAWS * thin
        self.run.progress.stage("sampling", count)
        trace = self.trace(kernel, -(-count // self.count), thin, burn_in or 0, keeps_graphs=True)
        counts = trace.graphs.counts[:count]
        return Graphs(trace.graphs.ties[: counts.sum()], counts)


def _unsettled(trace: Trace) -> str:
    low, high = np.quantile(trace.ties, [0.05, 0.95])
    cause = (
        f"They range from {low:,.0f} to {high:,.0f} ties, so the model is probably degenerate"
        if high > 3 * low + 10
        else "They move very slowly, so give a larger thin"
    )
    return f"The Markov chains did not settle, and the draws may not be typical. {cause}."
