"""Draws for a fit: exact ones where they are cheap, and else those of Markov chains."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from netdyn._runtime.run import Run
from netdyn._utils.types import Floats, Pairs
from netdyn.ergm import mixing
from netdyn.ergm.coupling import CHAINS, Process
from netdyn.ergm.draws import Draws
from netdyn.ergm.mcmc import Chains
from netdyn.ergm.model import Model
from netdyn.ergm.room import ADVICE
from netdyn.ergm.support import MAX_DENSE_NODES
from netdyn.errors import CoalescenceError, InputError

SEARCH_DRAWS = 500  # the size of the samples that find the way to an estimate
# Exact draws are cheap if each takes about this many updates of a tie, or if all of a call's take
# what _USUAL_COUNT of those would. That is roughly a tenth of a second.
_CHEAP = 2500
_USUAL_COUNT = 4000
_PILOT_DRAWS = 16
# A sample from Markov chains begins with a burn-in of this share of its length.
_BURN_IN_SHARE = 1 / 8


@dataclass
class GraphSampler:
    """`mcmc` is as in `ergm.fit`. Every batch has random numbers of its own, so the pilot that
    decides between the methods does not bias the draws."""

    model: Model
    observed: Pairs
    run: Run
    purposes: Iterator[int]
    mcmc: bool | None
    max_steps: int | None = None
    exact: bool = True  # whether the last draws were, and the next may be
    length: float = 0.0  # the proposals, of all chains, for the next sample of statistics
    thin: int = 0  # of the last such sample

    def __post_init__(self) -> None:
        if self.model._constraints and self.mcmc is False:
            raise InputError("There are no exact draws under constraints. Drop mcmc=False.")

    @cached_property
    def chains(self) -> Chains:
        return Chains(self.observed, self.run, self.purposes)

    @property
    def sweep(self) -> int:
        """About how many proposals it takes to renew a graph."""
        return 2 * max(min(len(self.observed), self.model._support.n_free), 16)

    def exact_draws(self, theta: Floats, count: int, planned: int) -> Draws | None:
        """None if MCMC is to be used. `planned` is how many draws the whole call needs."""
        if self.exact and not self.model._constraints:
            process = self.model._process(theta)
            forced = self.mcmc is False or self.max_steps is not None
            # A fit takes thousands of draws, so it cannot wait as long for each as `sample` does.
            short = min(max(512 * process.sweep, 2**17), process.max_steps)
            try:
                if forced or self._is_cheap(process, planned):
                    limit = short if self.max_steps is None else self.max_steps
                    return process.exact(count, self.run, limit, next(self.purposes))
            except CoalescenceError:
                if self.mcmc is False:
                    raise
        self.exact = False
        return None

    def _is_cheap(self, process: Process, planned: int) -> bool:
        """Raises `CoalescenceError` at the first draw of the pilot that is far too costly."""
        budget, support = _CHEAP * np.clip(_USUAL_COUNT / planned, 1, 40), self.model._support
        if not self.model._dependent.any():
            return True
        ties = min(len(self.observed), support.n_free)
        # Choosing the method of exact draws may itself take a pass over all pairs.
        if 4 * ties > budget or support.n_free > 200 * budget or support.n > MAX_DENSE_NODES:
            return False
        work = process.sampler.content.method()[1]
        limit, quiet = (
            int(min((4 * budget + 12 * _CHEAP) / work + 1, 2**62)),
            self.run.here().without_progress(),
        )
        count = min(_PILOT_DRAWS, planned)
        depths = process.exact(count, quiet, limit, next(self.purposes)).coalescence_steps
        # The attempts that failed add up to the depth of the last, less one sweep.
        return bool(work * (2 * np.mean(np.asarray(depths)) - process.sweep) <= budget)

    def draws(self, theta: Floats, count: int) -> Draws:
        if not self.model._constraints:
            self.model._process(theta).room.require(count)
        found = self.exact_draws(theta, count, count)
        return self.model._chain_draws(theta, count, self.chains) if found is None else found

    def single(self, theta: Floats, typical: Floats, planned: int) -> Draws:
        """One of `planned` draws that each have their own parameters, near the `typical` ones.

        By MCMC it ends a chain of its own from the observed graph.
        """
        if (found := self.exact_draws(theta, 1, planned)) is not None:
            return found
        self.thin = self.thin or self.chains.settle(self.model._kernel(typical))[0]
        chain = Chains(self.observed, self.run.without_progress(), self.purposes, 1)
        with self.run.progress.batch(1):
            return self.model._chain_draws(theta, 1, chain, self.thin)

    def statistics(
        self, theta: Floats, count: int, planned: int, max_ties: int = 2**62, burn_in: bool = True
    ) -> Floats | None:
        """At least `count` draws, as chains x draws x statistics; or None if a chain ran away.

        Exact draws count as one chain.
        """
        try:
            draws = self.exact_draws(theta, count, planned)
        except InputError as error:
            cause, too_large, _ = str(error).partition(ADVICE)
            if not too_large:
                raise
            fewer = f"a smaller n_draws, down to {SEARCH_DRAWS}, or " * (count > SEARCH_DRAWS)
            raise InputError(f"{cause} Use {fewer}method='mple', which draws no graphs.") from None
        if draws is not None:
            return draws.statistics.to_numpy()[None]
        each = -(-count // CHAINS)
        self.length = max(self.length or 100 * self.sweep, 32 * self.sweep, 2 * count)
        self.thin = math.ceil(self.length / (CHAINS * each))
        first = math.ceil(_BURN_IN_SHARE * each * self.thin) * burn_in
        kernel = self.model._kernel(theta)
        trace = self.chains.advance(kernel, each, self.thin, first, max_ties=max_ties)
        return None if trace is None else trace.statistics

    def aim(self, series: Floats, wanted: Floats, most: float = 32) -> float:
        """Sets the next sample's length, so that quantities like these of the last get the `wanted`
        effective sizes, but to at `most` so many times the last. Returns the factor that they need.
        """
        if self.exact:
            return 0.0
        sizes = mixing.effective_sizes(series)
        factor = float((wanted / sizes).max())
        # A small effective size is itself poorly known.
        change = np.clip(factor, 0.5, min(most, 3) if sizes.min() < 25 else most)
        self.length = float(change) * self.thin * series.shape[0] * series.shape[1]
        return factor
