"""The search for the Monte Carlo maximum likelihood estimate.

Each iteration draws a sample, and steps toward the maximum that it shows. Small samples find the
way, and a last, large one gives the estimate. Markov chains are lengthened until they are precise
enough for the stage that the search has reached.

A quick search also steps from chains that have not yet settled, which is enough for most models.
Where it is not, the search loses its way among parameters that look degenerate. A patient one steps
only from chains that agree, and it alone can tell that a model has no estimate.

The decay of a curved term has the term's derivative as its statistic. A step that gives this
statistic the parameter b, beside the term's own a, changes the decay by b / a.
"""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from netdyn._utils.types import Flags, Floats
from netdyn.ergm import mixing
from netdyn.ergm.likelihood import Likelihood, Sample
from netdyn.ergm.sampling import SEARCH_DRAWS
from netdyn.errors import CoalescenceError

_MAX_ITERATIONS = 100
# The search gives up after so many steps back, or so many models that did not coalesce.
_MAX_SETBACKS = 20
_MAX_FAILURES = 3
# It also does if so many samples in a row come near the observed statistics, but not beyond them.
_MAX_APPROACHES = 15
# It also ends when the chains have made this many sweeps, within these numbers of proposals.
_BUDGET_SWEEPS = 300_000
_BUDGET_RANGE = (2e8, 4e9)
# Distances to the estimate, in standard errors. At first a step covers at most _REACH. Within
# _NEAR, plus an allowance for Monte Carlo error, the search has converged.
_REACH = 2.0
_NEAR = 0.4
# A step changes the log-odds of the observed graph's ties by at most this, in the root mean square.
_MAX_LOG_ODDS = 2.0
# Beyond this decay, a weighted term is all but a plain count.
_GREATEST_DECAY = 10.0
# The most that a step changes a decay, as a share of it if it is above 1; and the most with which
# the search can end.
_MAX_DECAY_STEP = 0.4
_LAST_DECAY_STEP = 0.12
# The last sample of Markov chains is worth these shares of its size in independent draws: for each
# estimate, and for each statistic. At 4,000 draws, Monte Carlo errors are then 4% of the s.e.
ESTIMATE_SHARE = 1 / 6.4
_STATISTIC_SHARE = 1 / 25
# A patient search steps from a sample that is worth so many draws, or takes this share of the
# budget.
_SETTLED = 40
_LONGEST_WAIT = 1 / 30
# If chains ran away within so many standard errors of the estimate, they are tried at the estimate
# itself, for so many times as long as its sample took.
_SUSPECT = 3
_TRIAL_LENGTH = 8


@dataclass(frozen=True)
class Solution:
    theta: Floats
    moving: Flags  # the parameters that were estimated, which a decay at its limit was not
    sample: Sample | None  # the last, with all statistics
    # The estimates' covariance, their Monte Carlo errors and those of their standard errors. It is
    # None if the search did not reach the estimate.
    uncertainty: tuple[Floats, Floats, Floats] | None = None
    is_precise: bool = False
    runaways: int = 0  # how often the chains left the observed graph for far denser ones
    setbacks: int = 0  # how often the search stepped back, for any reason
    is_spent: bool = False  # whether the chains made all the proposals that they may
    is_unstable: bool = False  # whether they ran away at the estimate itself, in a longer run


@dataclass
class Search:
    """`visited` holds the points to step back to: at first, one that is sure to be stable.
    `changes` has rows of change scores of the observed ties."""

    likelihood: Likelihood
    changes: Any
    free: Flags
    theta: Floats
    visited: list[Floats]
    is_patient: bool = False
    _reach: float = _REACH
    # The last step, and the sample from which it was taken.
    _last: tuple[Floats, Sample] | None = None
    _setbacks: list[str] = field(default_factory=list)
    _runaways: list[Floats] = field(default_factory=list)
    _is_retreating: bool = False
    # How far the decays may move in a step, and how they last did.
    _decay_reach: float = _MAX_DECAY_STEP
    _decay_moves: Floats | float = 0.0

    def solve(self) -> Solution:
        likelihood, width = self.likelihood, int(self.free.sum())
        count = max(likelihood.planned, 12 * width)
        size, pooled = min(count, max(SEARCH_DRAWS, 10 * width)), None
        best, approaches = Solution(self.theta, self.free, None), 0
        budget = np.clip(_BUDGET_SWEEPS * likelihood.samplers[0].sweep, *_BUDGET_RANGE)
        budget *= max(count / 4000, 1)
        limit = likelihood.proposals + budget
        for iteration in range(_MAX_ITERATIONS):
            if len(self._setbacks) > _MAX_SETBACKS or likelihood.proposals > limit:
                break
            likelihood.run.progress.stage(f"iteration {iteration + 1}", size)
            whole, pooled = self._sample(size, pooled), None
            if isinstance(whole, str):
                self._step_back(whole)
                size = min(count, max(SEARCH_DRAWS, 10 * width))
                continue
            if self.is_patient and self._lengthen(whole, budget):
                best = best if best.sample else Solution(self.theta, self.free, whole)
                continue
            moving, waits = self._moving(whole)
            sample, change = whole.only(moving), np.zeros(len(moving))
            share = min(1.0, self._reach / max(sample.distance, 1e-9))
            step = sample.step(share) if share * sample.distance <= _REACH else None
            for option in ([] if step is None else [step]) + [
                -share * sample.inverse @ sample.mean
            ]:
                # Newton's step is the safer one to cut short.
                change[moving] = option
                theta, is_whole = self._stepped(sample, moving, change)
                if is_whole:
                    break
            step = change[moving] if step is not None else None
            best = best if best.uncertainty else Solution(theta, moving, whole)
            approaches = (approaches + 1) * (step is None and sample.distance < _REACH)
            if approaches >= _MAX_APPROACHES:
                break
            is_last = whole.size >= count and is_whole and not waits
            if step is not None and is_last and self._is_near(sample, step):
                best = self._solution(theta, moving, whole, step, count)
                if best.is_precise:
                    break
                if (size := self._extension(sample, best, count)) <= count:
                    pooled = whole
                    continue
            self._advance(theta, whole, change, share)
            may_end = step is not None and not waits and (is_whole or sample.distance < _NEAR)
            size = self._plan(sample, may_end, approaches > 0, count)
            for sampler in likelihood.samplers:
                sampler.length = min(sampler.length, budget / 3)
                # Any long run may have to serve as the last.
                size = count if sampler.length > budget / 30 else size
        return replace(
            best,
            runaways=len(self._runaways),
            setbacks=len(self._setbacks),
            is_spent=bool(likelihood.proposals > limit),
            is_unstable=self._is_unstable(best, budget / 3),
        )

    def _is_unstable(self, solution: Solution, most: float) -> bool:
        """The last sample may have been too short for the chains to find a denser mode."""
        theta, sample, sampler = solution.theta, solution.sample, self.likelihood.samplers[0]
        if solution.uncertainty is None or sample is None or sampler.exact:
            return False
        reach, moving = _SUSPECT * np.sqrt(np.diag(solution.uncertainty[0])), solution.moving
        if not any((abs(each[moving] - theta[moving]) < reach).all() for each in self._runaways):
            return False
        chains, length = sampler.chains, min(_TRIAL_LENGTH * sampler.thin * sample.size, most)
        thin = int(length / (chains.count * SEARCH_DRAWS)) + 1
        self.likelihood.run.progress.stage("stability", chains.count * SEARCH_DRAWS)
        kernel = sampler.model._kernel(theta)
        return chains.advance(kernel, SEARCH_DRAWS, thin, 0, max_ties=self._max_ties) is None

    @property
    def _decays(self) -> Flags:
        return self.likelihood.observed.model._decays

    @property
    def _max_ties(self) -> int:
        """Beyond this a chain has run away: to several times the ties, or to nearly all pairs."""
        model, ties, missing = self.likelihood.observed
        support = model._support
        usual = len(ties) / (1 - len(missing) / support.n_free)
        absent = support.n_free + len(support.present) - usual
        return int(usual + min(1.5 * usual + 80, max(0.75 * absent, 80)))

    def _sample(self, size: int, pooled: Sample | None) -> Sample | str:
        """A sample at the current point, added to `pooled`; or the reason to step back from it."""
        is_first = self.theta is self.visited[0]
        max_ties = 2**62 if is_first else self._max_ties
        try:
            sample = self.likelihood.sample(self.theta, size, max_ties, burn_in=pooled is None)
        except CoalescenceError:
            if self._setbacks.count("failure") + 1 >= _MAX_FAILURES:
                raise
            return "failure"
        if sample is None:
            self._runaways.append(self.theta)
            return "runaway"
        if pooled is not None:
            return pooled.extended(sample)
        own = sample.only(self.free & ~self._decays)
        overshot = bool(own.is_stuck.all())
        if self._last is not None:
            # The likelihood falls more than twice as steeply here as it rose before, or the
            # estimate seems much further away.
            step, before = self._last
            steeper = float(sample.mean @ step) > -2 * float(before.mean @ step)
            further = own.distance > 5 * before.only(self.free).distance + 10
            overshot |= further or (steeper and own.distance > _REACH)
        return "overshoot" if overshot and not is_first else sample

    def _lengthen(self, whole: Sample, budget: float) -> bool:
        """Whether some chains have not settled, and are to go on for longer at the same point."""
        unsettled = [
            sampler
            for sampler, series in zip(
                self.likelihood.samplers, (whole.gaps, whole.given), strict=False
            )
            if not sampler.exact
            and sampler.length < _LONGEST_WAIT * budget
            and mixing.effective_sizes(series[..., self.free]).min() < _SETTLED
        ]
        for sampler in unsettled:
            sampler.length = min(3 * sampler.length, _LONGEST_WAIT * budget)
        return bool(unsettled)

    def _step_back(self, cause: str) -> None:
        """Goes halfway back to the last point. If that has failed just before, the last point may
        itself be unstable for longer chains, and the one before it takes its place."""
        self._setbacks.append(cause)
        if self._is_retreating and self.visited[1:]:
            self.visited.pop()
        safe, middle = self.visited[-1], self.theta.copy()
        middle[self.free] = (safe[self.free] + self.theta[self.free]) / 2
        is_back = self._is_retreating and np.allclose(middle, safe, atol=0.01)
        self.theta, self._is_retreating = safe if is_back else middle, True
        self._reach = max(self._reach / 2, _REACH / 4)
        self.likelihood.restart()
        for sampler in self.likelihood.samplers:
            sampler.length /= 1 if self.is_patient else 2

    def _moving(self, whole: Sample) -> tuple[Flags, bool]:
        """The parameters to change, and whether the decays wait for the others to come near.

        A decay also stays at a limit that it pushes against.
        """
        others = self.free & ~self._decays
        if (others == self.free).all():
            return self.free, False
        if whole.only(others).distance > _REACH:
            return others, True
        own, change = whole.only(self.free), np.zeros(len(others))
        change[self.free] = -own.inverse @ own.mean
        rises = np.sign(change) == np.sign(np.roll(self.theta, 1))
        is_held: Flags = self._decays & np.where(
            rises, self.theta >= _GREATEST_DECAY, self.theta == 0
        )
        return self.free & ~is_held, False

    def _stepped(self, sample: Sample, moving: Flags, change: Floats) -> tuple[Floats, bool]:
        """The parameters after a change in those of the statistics, as far as it is safe; and
        whether all of it was made, with no large change in a decay."""
        own = np.where(self._decays, 0, change)
        cut = max(float(np.sqrt(np.mean((self.changes @ own) ** 2))) / _MAX_LOG_ODDS, 1)
        theta, decays = self.theta + change / cut, self._decays & moving
        if not decays.any():
            return theta, cut == 1
        # A weight that the step would more than halve, or turn round, counts as halved.
        old, new = (np.roll(each, 1)[decays] for each in (self.theta, theta))
        weights = np.where(new * old > old**2 / 2, new, old / 2) + 1e-12
        wanted = self.theta[decays] + change[decays] / cut / weights
        now = self.theta[decays]
        reach = self._decay_reach * np.maximum(now, 1)
        theta[decays] = wanted.clip(now - reach, now + reach).clip(
            0, np.maximum(now, _GREATEST_DECAY)
        )
        # The other parameters make up for what the decays could not do.
        shortfall, among = (theta[decays] - wanted) * weights, decays[moving]
        made_up = np.linalg.solve(sample.inverse[np.ix_(among, among)], shortfall)
        theta[moving & ~decays] += sample.inverse[np.ix_(~among, among)] @ made_up
        # A decay that is barely identified may stop short by as much as its Monte Carlo error.
        is_whole = (
            shortfall @ made_up <= sample.noise**2 / len(among)
            and np.abs(theta[decays] - now).max() <= _LAST_DECAY_STEP
        )
        return theta, bool(is_whole and cut == 1)

    def _is_near(self, sample: Sample, step: Floats) -> bool:
        close = sample.distance < _NEAR + sample.noise * (1 if sample.exact else 1.5)
        return bool(close and not sample.is_stuck.any() and sample.evenness(step) > 0.2)

    def _solution(
        self, theta: Floats, moving: Flags, whole: Sample, step: Floats, count: int
    ) -> Solution:
        sample = whole.only(moving)
        covariance, errors, of_errors = sample.uncertainty(step)
        variances = np.diag(covariance)
        is_precise = sample.exact or bool(
            (errors**2 <= variances / (ESTIMATE_SHARE * count)).all()
            and mixing.effective_sizes(sample.gaps).min() >= _STATISTIC_SHARE * count
        )
        if not (variances > 0).all():
            return Solution(theta, moving, whole)
        units = np.where(self._decays, np.roll(theta, 1), 1)[moving]
        # The errors of standard errors leave out how a decay changes its term's statistics.
        of_errors = of_errors * (np.nan if self._decays[moving].any() else 1)
        found = covariance / np.outer(units, units), errors / abs(units), of_errors / abs(units)
        return Solution(theta, moving, whole, found, is_precise)

    def _extension(self, sample: Sample, solution: Solution, count: int) -> int:
        """How many more draws, at the same thinning, would make a solution precise."""
        if solution.uncertainty is None or sample.size > 3 * count:
            return count + 1
        covariance, errors, _ = solution.uncertainty
        factor = max(
            ESTIMATE_SHARE * count * (errors**2 / np.diag(covariance)).max(),
            _STATISTIC_SHARE * count / mixing.effective_sizes(sample.gaps).min(),
        )
        more = 8 * round(sample.size * max(1.1 * factor - 1, 0.15) / 8 + 0.5)
        more = min(more, count) if factor < 3 else count + 1
        for sampler in self.likelihood.samplers:
            sampler.length = sampler.thin * more
        return int(more)

    def _advance(self, theta: Floats, whole: Sample, step: Floats, share: float) -> None:
        if self._last is not None and share < 1:
            # The reach grows as long as the likelihood still rises at the end of a step.
            self._reach *= 1.5 if whole.mean @ self._last[0] < 0 else 0.5
        self._reach = max(self._reach, _REACH / 4)
        moves = np.zeros(len(theta))
        moves[self._decays] = theta[self._decays] - self.theta[self._decays]
        if (moves * self._decay_moves < 0).any():
            self._decay_reach = max(self._decay_reach / 2, _LAST_DECAY_STEP / 2)
        self._decay_moves = moves if moves.any() else self._decay_moves
        self._last, self._is_retreating = (step, whole), False
        if self.theta is not self.visited[-1]:
            self.visited.append(self.theta)
        self.theta = theta

    def _plan(self, sample: Sample, may_end: bool, is_one_sided: bool, count: int) -> int:
        """Sets the length of the next sample, and returns its size."""
        width, last = len(sample.mean), ESTIMATE_SHARE * count
        wanted = min(max(80, 12 * width), last)
        if may_end and sample.distance < 2.5 * _NEAR + sample.noise:
            if self.likelihood.aim(sample, wanted, wanted / 4) < 2:
                self.likelihood.aim(sample, 1.2 * last, 1.2 * _STATISTIC_SHARE * count)
                return count
        else:
            # Far from the estimate, many short runs get further than a few long ones. So they do
            # if it may be infinite.
            is_far = sample.distance > 2 * _REACH + 2 * sample.noise
            statistics = 2 * _SETTLED if self.is_patient else wanted / 8
            self.likelihood.aim(
                sample, wanted / 2, statistics, 1.4 if is_far or is_one_sided else 32
            )
        return min(count, max(SEARCH_DRAWS, 10 * width))
