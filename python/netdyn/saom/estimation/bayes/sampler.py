"""One Markov chain on the paths and the parameters together, in several independent copies.

An iteration sweeps the paths, and then moves the parameters by the gradient of the paths'
likelihood, in up to three blocks:

1. each group's deviations;
2. the population's parameters. The deviations follow as their conditional mean does, so the step is
   as long as if they were integrated out;
3. the scales of all deviations, which lets a variance near 0 mix.

The deviations' covariance is then drawn from its conditional distribution. In the prior of Huang
and Wand (2013) it is inverse Wishart given the scales, and these are half-normal.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from netdyn._runtime.checkpoints import Arrays
from netdyn._utils.types import Floats
from netdyn.saom.estimation.bayes import hamiltonian
from netdyn.saom.estimation.bayes.hierarchy import Hierarchy
from netdyn.saom.estimation.bayes.priors import SPREAD_DF, Prior
from netdyn.saom.simulation.chains import Chains
from netdyn.saom.simulation.paths import VARIABLE

# The first iterations climb from the start; and until the second number, the sampler tunes itself.
_CLIMBING, WARM_UP = 20, 100


@dataclass(frozen=True)
class State:
    """The first axis of each array is the chains."""

    points: Floats
    deviations: Floats  # groups x varying parameters
    scales: Floats
    covariances: Floats  # of the deviations
    steps: Floats  # for the blocks: each group's, the population's and the scales'
    curvatures: Floats  # periods x slots x slots, for one ministep


@dataclass(frozen=True)
class _Weighed:
    """For each chain and period, the path's log-likelihood and score."""

    values: Floats
    scores: Floats


class Sampler:
    def __init__(self, model: Hierarchy, prior: Prior, chains: Chains, start: Floats) -> None:
        self.model, self.prior, self.chains, self.iterations = model, prior, chains, 0
        self._origin = model.engine.local(model.kinship @ model.origin)
        self._owners = np.cumsum(chains.core.is_rate) - 1
        self._rng = self._generator(0)
        count, size, width = chains.count, len(model.varying), model.engine.width
        # The chains begin at different rates, which the paths are slowest to forget.
        points = start + 0.3 * model.logged * self._rng.standard_normal((count, len(start)))
        scales = np.tile(np.minimum(prior.scales, 0.2), (count, 1))
        self.state = State(
            np.where(prior.sds < 0.3, prior.means, points),
            np.zeros((count, model.groups, size)),
            scales,
            np.eye(size) * scales[:, None] ** 2,
            np.full((count, model.groups + 2), hamiltonian.LARGEST_STEP),
            np.zeros((count, model.engine.periods, width, width)),
        )

    def run(self, count: int) -> Arrays:
        """Makes so many iterations. The draws have the chains and the iterations as first axes."""
        # The curvatures are large, and stay as they are after the warm-up.
        first = self.iterations
        names = [name for name in vars(self.state) if first < WARM_UP or name != "curvatures"]
        shapes = {name: getattr(self.state, name).shape for name in names}
        drawn = {
            f"all {n}": (shapes[n][0], count, *shapes[n][1:])
            for n in ("points", "deviations", "covariances")
        }

        def compute() -> Arrays:
            self._rng, states = self._generator(1 + first), []
            for _ in range(count):
                with self.chains.run.progress.batch(1):
                    self._iterate()
                self.iterations += 1
                states.append([getattr(self.state, name.removeprefix("all ")) for name in drawn])
            each = zip(drawn, zip(*states, strict=True), strict=True)
            return {name: np.stack(draws, axis=1) for name, draws in each} | {
                name: getattr(self.state, name) for name in names
            }

        found = self.chains.stage(self.state.points, shapes | drawn, compute)
        self.iterations = first + count
        self.state = replace(self.state, **{name: found[name] for name in names})
        return {name.removeprefix("all "): found[name] for name in drawn}

    @property
    def slots(self) -> Floats:
        """Each chain's present parameters, as the core takes them."""
        return self._slots(self.state.points, self.state.deviations)

    def _generator(self, number: int) -> np.random.Generator:
        return np.random.default_rng([*self.chains.stream, number])

    def _slots(self, points: Floats, deviations: Floats) -> Floats:
        return self.chains.core.moved(self._origin, self.model.changes(points, deviations))

    def _iterate(self) -> None:
        model, state, slots = self.model, self.state, self.slots
        drawn = self.chains.advance(slots, np.ones(model.engine.periods, dtype=int))
        self._now = _Weighed(drawn.log_likelihoods[..., 0], drawn.scores[:, :, 0])
        # The curvature grows with a path's length, which is known while the parameters move.
        variables = len(model.engine.layout.dependents)
        counts = [
            np.bincount(p[:, VARIABLE].astype(int) + 1, minlength=variables + 1)
            for p in drawn.paths
        ]
        roots = np.sqrt(np.array(counts)[:, 1:] + 1.0)[:, self._owners].reshape(slots.shape)
        sizes = roots[..., None] * roots[..., None, :]
        if self.iterations < _CLIMBING or (self.iterations < WARM_UP and self.iterations % 4 == 0):
            share = 1.0 if self.iterations < _CLIMBING else 0.15
            change = self.chains.curvatures(slots) / sizes - state.curvatures
            self.state = replace(state, curvatures=state.curvatures + share * change)
        curvatures = self.state.curvatures * sizes
        whole = (model.placement.mT @ curvatures @ model.placement).sum(axis=1)
        mixed = model.by_group(model.own_placement.mT @ curvatures @ model.placement)
        own, precisions = mixed[..., model.varying], np.linalg.inv(state.covariances)[:, None]
        if len(model.varying):
            self._move_groups(own, precisions)
        follow = np.linalg.solve(own + precisions, mixed)
        self._move_population(whole - (mixed.mT @ follow).sum(axis=1), follow, precisions)
        if len(model.varying):
            self._move_scales(own)
            self._draw_covariances()

    def _own_scores(self, found: _Weighed) -> Floats:
        """The gradient in each group's deviations."""
        return self.model.by_group((found.scores[:, :, None] @ self.model.own_placement)[:, :, 0])

    def _move_groups(self, own: Floats, precisions: Floats) -> None:
        state = self.state

        def density(moved: State, found: _Weighed) -> tuple[Floats, Floats]:
            pull = (precisions @ moved.deviations[..., None])[..., 0]
            prior = (pull * moved.deviations).sum(axis=-1) / 2
            return self.model.by_group(found.values) - prior, self._own_scores(found) - pull

        def shifted(shift: Floats) -> State:
            return replace(state, deviations=state.deviations + shift)

        self._move(shifted, density, own + precisions, slice(-2))

    def _move_population(self, mass: Floats, follow: Floats, precisions: Floats) -> None:
        state, prior, placement = self.state, self.prior, self.model.placement

        def density(moved: State, found: _Weighed) -> tuple[Floats, Floats]:
            pull, z = (
                (precisions @ moved.deviations[..., None])[..., 0],
                (moved.points - prior.means) / prior.sds,
            )
            squares = (pull * moved.deviations).sum(axis=(1, 2)) + np.square(z).sum(axis=1)
            gradient = np.tensordot(found.scores, placement, 2) - z / prior.sds
            gradient -= ((self._own_scores(found) - pull)[:, :, None] @ follow).sum(axis=(1, 2))
            return (found.values.sum(axis=1) - squares / 2)[:, None], gradient[:, None]

        def shifted(shift: Floats) -> State:
            deviations = state.deviations - (follow @ shift[..., None])[..., 0]
            return replace(state, points=state.points + shift[:, 0], deviations=deviations)

        self._move(shifted, density, (mass + np.diag(prior.sds**-2))[:, None], slice(-2, -1))

    def _move_scales(self, own: Floats) -> None:
        state, widths = self.state, self.prior.scales
        standard = state.deviations / state.scales[:, None]

        def density(moved: State, found: _Weighed) -> tuple[Floats, Floats]:
            value = found.values.sum(axis=1) - np.square(moved.scales / widths).sum(axis=1) / 2
            gradient = (self._own_scores(found) * standard).sum(axis=1) - moved.scales / widths**2
            return value[:, None], gradient[:, None]

        def shifted(shift: Floats) -> State:
            scales = state.scales + shift[:, 0]
            return replace(state, scales=scales, deviations=standard * scales[:, None])

        mass = (standard[..., None] * own * standard[..., None, :]).sum(axis=1) + np.diag(
            widths**-2
        )
        self._move(shifted, density, mass[:, None], slice(-1, None))

    def _move(
        self,
        shifted: Callable[[Floats], State],
        density: Callable[[State, _Weighed], tuple[Floats, Floats]],
        mass: Floats,
        block: slice,
    ) -> None:
        """A Hamiltonian move of one block. Its shifts are chains x units x entries, where the units
        are the groups, or else there is one."""
        found, steps = self._now, self.state.steps.copy()

        def at(shift: Floats) -> tuple[Floats, Floats]:
            nonlocal found
            moved = shifted(shift)
            found = _Weighed(*self.chains.weigh(self._slots(moved.points, moved.deviations)))
            return density(moved, found)

        start, climbs = density(self.state, found), self.iterations < _CLIMBING
        done = hamiltonian.move(at, start, mass, steps[:, block], self._rng, climbs=climbs)
        if self.iterations < WARM_UP:
            gain = 0.6 if climbs else 6 / self.iterations
            steps[:, block] = hamiltonian.tuned(steps[:, block], done.chance, gain)
        self.state = replace(
            shifted(np.where(done.accepted[..., None], done.shift, 0)), steps=steps
        )
        taken = np.broadcast_to(done.accepted, self.state.deviations.shape[:2])[
            :, self.model.group_of
        ]
        self._now = _Weighed(
            np.where(taken, found.values, self._now.values),
            np.where(taken[..., None], found.scores, self._now.scores),
        )

    def _draw_covariances(self) -> None:
        state, rng = self.state, self._rng
        count, groups, size = state.deviations.shape
        degrees = size + SPREAD_DF - 1
        scatter = (
            state.deviations.mT @ state.deviations
            + SPREAD_DF * np.eye(size) * state.scales[:, None] ** 2
        )
        # With whole degrees of freedom, a Wishart matrix is a sum of squares of normal vectors.
        noise = rng.standard_normal((count, size, degrees + groups))
        root = np.linalg.cholesky(scatter)
        covariances = root @ np.linalg.solve(noise @ noise.mT, root.mT)
        rates = self.prior.scales**-2 + SPREAD_DF * np.diagonal(np.linalg.inv(covariances), 0, 1, 2)
        scales = np.sqrt(rng.chisquare(degrees + 1, rates.shape) / rates)
        self.state = replace(state, covariances=covariances, scales=scales)
