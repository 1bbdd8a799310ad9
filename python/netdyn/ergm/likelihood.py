"""The likelihood of an ERGM, as samples show it (Geyer and Thompson 1992).

The log-likelihood's gradient is the observed statistics less their mean under the model. With
missing ties, the observed statistics give way to their mean given the ties that are known.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import softmax

from netdyn._runtime.run import Run
from netdyn._utils.linalg import scales, solve_covariance
from netdyn._utils.types import Flags, Floats
from netdyn.ergm import mixing
from netdyn.ergm.observed import Observed
from netdyn.ergm.sampling import GraphSampler
from netdyn.optimize.objective import Objective
from netdyn.optimize.search import search

_PATH_POINTS = 12


@dataclass(frozen=True)
class Sample:
    """Statistics less the observed ones, as chains x draws x statistics.

    `gaps` are of draws from the model. `given` are of draws that agree with the known ties, and so
    are one row of zeros if none is missing.
    """

    gaps: Floats
    given: Floats
    exact: bool

    def only(self, columns: Flags) -> Sample:
        return Sample(self.gaps[..., columns], self.given[..., columns], self.exact)

    def extended(self, more: Sample) -> Sample:
        given = np.hstack([self.given, more.given]) if self.given.shape[1] > 1 else self.given
        return Sample(np.hstack([self.gaps, more.gaps]), given, self.exact)

    @property
    def size(self) -> int:
        return int(self.gaps.shape[0] * self.gaps.shape[1])

    @cached_property
    def mean(self) -> Floats:
        """Minus the gradient."""
        mean: Floats = self.gaps.mean(axis=(0, 1)) - self.given.mean(axis=(0, 1))
        return mean

    @cached_property
    def is_stuck(self) -> Flags:
        """Whether a statistic has the same wrong value in every draw."""
        return ~mixing.varies(self.gaps) & (np.abs(self.mean) > 1e-7)

    @cached_property
    def inverse(self) -> Floats:
        """The inverse of the information, made safe for steps from far away."""
        whole, given = (
            _Weighted(each, 0 * self.mean).covariance for each in (self.gaps, self.given)
        )
        whole += np.diag(self.is_stuck * np.abs(self.mean))
        scale = np.outer(*[scales(whole)] * 2)
        for share in (1, 0.8, 0.5, 0):
            # Far from the estimate, the difference need not be positive definite.
            if (
                not given.any()
                or np.linalg.eigvalsh(((1 - 0.05) * whole - share * given) / scale)[0] > 0
            ):
                break
        return solve_covariance(whole - share * given, np.eye(len(whole)), 1e-8)

    @cached_property
    def distance(self) -> float:
        """How far the estimate is, in standard errors: the Mahalanobis length of the gradient."""
        return float(np.sqrt(max(float(self.mean @ self.inverse @ self.mean), 0)))

    @cached_property
    def noise(self) -> float:
        """About what `distance` would be at the estimate itself, by Monte Carlo error alone."""
        errors = (
            mixing.mean_errors(each @ self.inverse, self.exact) for each in (self.gaps, self.given)
        )
        return float(np.sqrt((sum(each**2 for each in errors) / np.diag(self.inverse)).sum()))

    def step(self, share: float) -> Floats | None:
        """The change of parameters that closes a share of the gap by importance weights, if any."""
        gaps = self.gaps - (1 - share) * self.mean

        def loglike(step: Floats) -> tuple[float, Floats]:
            whole, given = _Weighted(gaps, step), _Weighted(self.given, step)
            return given.log_total - whole.log_total, (given.mean - whole.mean)[None]

        def hessian(step: Floats) -> Floats:
            return _Weighted(self.given, step).covariance - _Weighted(gaps, step).covariance

        names, start = tuple(map(str, range(len(self.mean)))), np.zeros((1, len(self.mean)))
        found = search(Objective(loglike, hessian, None), start, names, "newton", max_iter=30)
        return found.params.to_numpy() if found.converged else None

    def evenness(self, step: Floats) -> float:
        """The share of the draws that their importance weights leave in effect."""
        weights = [_Weighted(each, step).weights for each in (self.gaps, self.given)]
        return min(1 / float(len(each) * each @ each) for each in weights)

    def uncertainty(self, step: Floats) -> tuple[Floats, Floats, Floats]:
        """At the end of a step: the estimate's covariance, its Monte Carlo errors, and those of its
        standard errors."""
        parts = _Weighted(self.gaps, step), _Weighted(self.given, step)
        covariance = solve_covariance(parts[0].covariance - parts[1].covariance, np.eye(len(step)))
        influences = [part.centered @ covariance for part in parts]
        # A draw influences the estimated variances in two ways: directly, and through the estimate
        # at which they are evaluated.
        squares = [
            each**2 - part.weights @ each**2 for part, each in zip(parts, influences, strict=True)
        ]
        whole, given = (
            p.centered.T @ (p.weights[:, None] * s) for p, s in zip(parts, squares, strict=True)
        )
        variances = np.zeros(2 * len(step))
        for part, influence, square in zip(parts, influences, squares, strict=True):
            both = np.hstack([influence, influence @ (whole - given) - square])
            series = (len(both) * part.weights[:, None] * both).reshape(*part.series.shape[:2], -1)
            variances += mixing.mean_errors(series, self.exact) ** 2
        errors, of_variances = np.sqrt(variances).reshape(2, -1)
        return covariance, errors, of_variances / (2 * np.sqrt(np.abs(np.diag(covariance))))


class _Weighted:
    """Draws with the importance weights that move their parameters by a step."""

    def __init__(self, series: Floats, step: Floats) -> None:
        self.series, self._rows = series, mixing.flat(series)
        logs = self._rows @ step
        self.weights: Floats = softmax(logs)
        self.log_total = float(logs.max() - np.log(self.weights.max()))
        self.mean: Floats = self.weights @ self._rows

    @cached_property
    def centered(self) -> Floats:
        return self._rows - self.mean

    @property
    def covariance(self) -> Floats:
        covariance: Floats = self.centered.T @ (self.weights[:, None] * self.centered)
        return covariance


class Likelihood:
    """Draws the samples. `planned` is the size of the largest."""

    def __init__(
        self,
        observed: Observed,
        run: Run,
        purposes: Iterator[int],
        mcmc: bool | None,
        max_steps: int | None,
        planned: int,
    ) -> None:
        self.observed, self.run, self.planned = observed, run, planned
        model, ties, missing = observed
        models = [model]
        if len(missing):
            models.append(model._variant(replace(model._support, listed=missing, present=ties)))
        self.samplers = [
            GraphSampler(each, ties, run, purposes, mcmc, max_steps) for each in models
        ]

    @property
    def proposals(self) -> int:
        return sum(sampler.chains.proposals for sampler in self.samplers)

    def sample(
        self, theta: Floats, count: int, max_ties: int = 2**62, burn_in: bool = True
    ) -> Sample | None:
        """None if a chain ran away to more than `max_ties`."""
        target = self.observed.model._statistics_of(self.observed.ties, theta, self.run)
        parts = []
        for sampler in self.samplers:
            if (
                values := sampler.statistics(theta, count, self.planned, max_ties, burn_in)
            ) is None:
                return None
            # Rounding must not make a draw seem to lie beyond the observed graph.
            parts.append(np.where(np.isclose(values, target, 1e-9, 1e-9), 0, values - target))
        given = parts[1] if parts[1:] else np.zeros((1, 1, len(theta)))
        return Sample(parts[0], given, all(sampler.exact for sampler in self.samplers))

    def restart(self) -> None:
        for sampler in self.samplers:
            sampler.chains.restart()

    def aim(self, sample: Sample, estimates: float, statistics: float, most: float = 32) -> float:
        """Lengthens or shortens the chains, for these effective sizes of the estimates and of the
        statistics themselves. Returns how many times longer they would have to be."""
        wanted = np.repeat([estimates, statistics], len(sample.mean))
        return max(
            sampler.aim(np.dstack([series @ sample.inverse, series]), wanted, most)
            for sampler, series in zip(self.samplers, (sample.gaps, sample.given), strict=False)
        )

    def gain(self, start: Floats, end: Floats) -> tuple[float, float]:
        """The log-likelihood at `end` minus that at `start`, with its Monte Carlo error.

        The gradient is simulated along the line between them, and integrated by Gauss-Legendre
        quadrature. The chains begin at the observed graph, and so go from the end to the start.
        """
        moving = start != end
        points = _PATH_POINTS * (2 if self.observed.model._constraints else 1)
        nodes, weights = np.polynomial.legendre.leggauss(points)
        line, total, variance = end[moving] - start[moving], 0.0, 0.0
        self.run.progress.stage("log-likelihood", None)
        for node, weight in zip((1 - nodes) / 2, weights / 2, strict=True):
            theta = start.copy()
            theta[moving] += node * line
            sample = self.sample(theta, self.planned // 5)
            assert sample is not None
            total -= weight * sample.mean[moving] @ line
            for sampler, series in zip(self.samplers, (sample.gaps, sample.given), strict=False):
                slopes = series[..., moving] @ line[:, None]
                variance += (weight * mixing.mean_errors(slopes, sampler.exact)[0]) ** 2
                sampler.aim(slopes, np.array([self.planned / 20]))
        return float(total), float(np.sqrt(variance))
