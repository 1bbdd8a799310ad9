"""Newton's method on the likelihood, with samples that grow until the estimate is precise.

The mean score of the paths is the gradient of the log-likelihood (Fisher's identity). All samples
that were drawn near the estimate are pooled, so that no draw is wasted.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from netdyn._utils.types import Flags, Floats, Ints
from netdyn.gradients.likelihood import weighted
from netdyn.saom.estimation.likelihood.information import Axes, Contrast, Information, Reading
from netdyn.saom.estimation.likelihood.space import Space
from netdyn.saom.estimation.moments.equations import MAX_OVERALL_RATIO, MAX_T_RATIO, distance
from netdyn.saom.simulation.chains import BLOCK, Chains

# The Monte Carlo errors that a converged fit may have, as shares of the standard error: of an
# estimate, and of the standard error itself. A fit that is quick goes on to finer ones.
MAX_ERRORS = np.array([[0.1], [0.1]])
_FINE, _FINE_FOR_RATES = np.array([[0.05], [0.04]]), np.array([[0.08], [0.07]])
# Work is the sweeps times the squares of the periods' ministeps. This much takes a few seconds.
_QUICK = 6e8
# Samples are pooled if no parameter differs by more than about so many standard errors.
_NEAR = 0.5
# A likelihood that only levels off would keep asking for steps longer than this.
_LAST_STEP = 0.3
_LEAST_BLOCKS = 24
_MOST_SWEEPS, _MOST_ITERATIONS = 100_000, 80
# If the waves hold less than this share of the paths' information, so many sweeps cannot be enough.
_LEAST_SHARE = 0.003
# The longest step: in standard errors, and in the log-probability of a usual ministep.
_LONGEST, _MOST_UPHEAVAL = 2.5, 0.35


@dataclass(frozen=True)
class Verdict:
    """What some readings say together."""

    space: Space
    readings: list[Reading]
    information: Information

    @cached_property
    def spectrum(self) -> tuple[Floats, Floats, Floats]:
        """As `Information.spectrum`, and then the values raised to where noise cannot explain
        them. Steps and errors use these."""
        directions, values = self.information.spectrum()
        return (
            directions,
            values,
            np.maximum(values, 1.5 * self.information.error(directions) + 1e-4),
        )

    @property
    def is_concave(self) -> bool:
        return bool((self.spectrum[1] >= self.spectrum[2]).all())

    @property
    def is_flat(self) -> bool:
        """Whether there is surely a direction with next to no information."""
        directions, values, _ = self.spectrum
        most = values[0] + 1.5 * self.information.error(directions[:, :1])[0]
        return bool(most < _LEAST_SHARE and self.information.blocks >= 2 * _LEAST_BLOCKS)

    @cached_property
    def covariance(self) -> Floats:
        directions, _, values = self.spectrum
        found: Floats = directions / values @ directions.T
        return found

    @cached_property
    def bse(self) -> Floats:
        found: Floats = np.sqrt(np.diag(self.covariance))
        return found

    @cached_property
    def center(self) -> Floats:
        sizes = [len(each.scores) for each in self.readings]
        return np.average([each.point for each in self.readings], axis=0, weights=sizes)

    @cached_property
    def step(self) -> Floats:
        """Newton's, from the center."""
        scores = np.concatenate([each.scores for each in self.readings])
        return self.covariance @ self.space.total(scores.mean(axis=0))

    @property
    def estimate(self) -> Floats:
        return self.center + self.step

    @cached_property
    def mc_se(self) -> Floats:
        each = np.einsum("bms,msp->bmp", self.information.spread, self.space.placement)
        variances = np.square(each @ self.covariance).sum(axis=1).mean(axis=0)
        # A step is as uncertain as the information behind it.
        found: Floats = np.sqrt(variances / len(each) + np.square(2 * self.bse_noise * self.step))
        return found

    @cached_property
    def bse_noise(self) -> Floats:
        """The Monte Carlo error of each standard error, as a share of it."""
        return self.information.error(self.covariance) / (2 * self.bse**2)

    @property
    def errors(self) -> Floats:
        return np.array([self.mc_se / self.bse, self.bse_noise])

    def is_near(self, point: Floats, reach: float = _NEAR) -> bool:
        return bool((np.abs(point - self.estimate) < reach * self.bse).all())

    def ratios(self, point: Floats) -> tuple[Floats, float]:
        """The latest sample's mean score over its standard deviation, when it is reweighted to a
        point: for each parameter, and for the combination in which that is largest."""
        last, space, found = self.readings[-1], self.space, self.information
        changes, mean = space.placement @ (point - last.point), np.zeros(space.placement.shape[:2])
        for period, change in enumerate(changes):
            scores = last.batch.scores[:, :, period].reshape(-1, len(change))
            moved = scores - found.curvatures[period] @ change
            mean[period] = weighted(moved, moved[:, :1], scores @ change)[0].value
        # If the waves leave little open, the score hardly varies, and no ratio would ever be small.
        spread = space.total_matrix(found.variances) + 0.05 * found.curvature
        deviation = space.total(mean)
        return deviation / np.sqrt(np.diag(spread)), distance(deviation, spread)

    @property
    def is_solved(self) -> bool:
        if not (self.is_concave and self.is_near(self.readings[-1].point, _LAST_STEP)):
            return False
        each, overall = self.ratios(self.estimate)
        return bool(np.abs(each).max() < MAX_T_RATIO and overall < MAX_OVERALL_RATIO)


@dataclass
class Search:
    space: Space
    chains: Chains
    least_draws: int
    precision: float | None  # the user's, for the standard errors
    readings: list[Reading] = field(default_factory=list)
    contrasts: list[Contrast] = field(default_factory=list)
    # For each iteration: the draws so far, the overall ratio, and the point.
    history: list[tuple[int, float, Floats]] = field(default_factory=list)
    # How many iterations in a row each rate has been too high, and the likelihood flat.
    _pressed: Ints | int = 0
    _flat: int = 0
    _is_vague: bool = True  # whether the latest verdict's information is lost in its noise
    _axes: Axes | None = None
    _work: float = 0.0

    @property
    def runaway(self) -> Flags:
        return np.greater_equal(self._pressed, 2 if self._is_vague else 3)

    @property
    def limits(self) -> Floats:
        return MAX_ERRORS.clip(max=np.array([[1.0], [self.precision or 1.0]]))

    @property
    def is_hopeless(self) -> bool:
        most = max(_MOST_SWEEPS * (MAX_ERRORS / self.limits).max() ** 2, 20 * self.least_draws)
        is_spent = self.chains.sweeps > min(most, 100 * _MOST_SWEEPS)
        return is_spent or self._flat >= 3 or len(self.history) > _MOST_ITERATIONS

    def has_converged(self, found: Verdict) -> bool:
        return found.is_solved and bool((found.errors <= self.limits).all())

    def is_done(self, found: Verdict) -> bool:
        is_enough = found.information.blocks >= max(_LEAST_BLOCKS, self.least_draws / BLOCK)
        return is_enough and found.is_solved and bool((found.errors <= self._aims).all())

    @property
    def _aims(self) -> Floats:
        is_quick = self._work < _QUICK and self.chains.sweeps < _MOST_SWEEPS / 5
        fine = np.where(self.space.logged, _FINE_FOR_RATES, _FINE)
        return np.minimum(fine, self.limits) if is_quick else self.limits

    def iterate(self, last: Verdict | None, start: Floats) -> Verdict:
        """Draws more, at the point to which the `last` verdict leads."""
        chains, before = self.chains, self.chains.sweeps
        point, rounds = (start, -(-8 // chains.count)) if last is None else self._plan(last)
        reading = Reading.of(point, chains.draw(self.space.slots(point), rounds))
        self.readings.append(reading)
        found = self._pooled(last)
        self.history.append((chains.used, found.ratios(point)[1], point))
        if found.is_near(point, 2 * _NEAR):
            found = self._with_contrasts(found)
        self._pressed = (self._pressed + 1) * (np.minimum(point, found.estimate) > self.space.high)
        self._is_vague = not found.is_concave
        self._flat = (self._flat + 1) * found.is_flat
        steps = self.space.engine.ministeps(self.space.theta(point))
        by_period = steps.reshape(-1, self.space.engine.periods).sum(axis=0)
        self._work += (chains.sweeps - before) * float(np.sum(by_period * (by_period + 200)))
        return found

    def _plan(self, last: Verdict) -> tuple[Floats, int]:
        """The next point, and the rounds to draw there."""
        directions, _, values = last.spectrum
        along = np.linalg.solve(directions, last.step)
        step = directions @ along.clip(-_LONGEST / np.sqrt(values), _LONGEST / np.sqrt(values))
        upheaval = self.space.upheaval(self.space.placement @ step, last.information.curvatures)
        step *= _MOST_UPHEAVAL / max(upheaval.max(), _MOST_UPHEAVAL)
        point = np.minimum(last.center + step, self.space.ceiling)
        have, latest = last.information.blocks, len(last.readings[-1].scores)
        blocks = 1.2 * latest
        if last.is_near(last.readings[-1].point) and not np.any(self._pressed):
            need = have * max(1.1 * (last.errors / self._aims)[0].max() ** 2, 1.25)
            blocks = min(
                max(need, self.least_draws / BLOCK, _LEAST_BLOCKS) - have,
                (1.5 if last.is_concave else 0.4) * have,
            )
        blocks = min(blocks, max(_MOST_SWEEPS / 16, self.least_draws) / BLOCK)
        return point, int(np.ceil(max(blocks, 8) / self.chains.count))

    def _pooled(self, last: Verdict | None) -> Verdict:
        """From the latest reading, and the earlier ones that are near it."""
        latest = self.readings[-1]
        if last is not None:

            def is_near(each: Reading | Contrast, reach: float) -> bool:
                return bool((np.abs(each.point - latest.point) < reach * last.bse).all())

            self.readings = [each for each in self.readings if is_near(each, 1.2 * _NEAR)]
            self.contrasts = [each for each in self.contrasts if is_near(each, 2 * _NEAR)]
        return self._verdict()

    def _verdict(self) -> Verdict:
        self._axes = self._axes if self.contrasts else None
        information = Information(self.space, self.readings, self.contrasts, self._axes)
        return Verdict(self.space, [*self.readings], information)

    def _with_contrasts(self, found: Verdict) -> Verdict:
        """Adds contrasts for as long as they make the least precise standard error more precise
        than the readings will, which the estimate needs in any case."""
        point, count = self.readings[-1].point, self.chains.count
        for _ in range(max(len(self.readings[-1].scores) // count, 2)):
            information, (of_estimates, of_bse) = found.information, found.errors / self._aims
            worst = np.argmax(of_bse)
            if found.is_concave and of_bse[worst] < 0.95 * np.clip(of_estimates.max(), 1, 2):
                break
            vector = found.covariance[:, worst] if found.is_concave else found.spectrum[0][:, 0]
            axes = information.axes
            worth = (axes.missing * axes.reach**2).mean(axis=0)
            have = information.blocks / 2 + 2 * information.counts * worth
            gains = information.involvement(vector) / have**2
            axis = int(np.argmax(gains * worth))
            if 2 * gains[axis] * worth[axis] < gains.sum() / 2:
                break
            difference = self.chains.contrast(self.space.slots(point), axes.change(axis))
            self._axes = axes
            self.contrasts.append(Contrast(point, axis, difference, count))
            found = self._verdict()
        return found
