"""Hamiltonian Monte Carlo (Neal 2011), for many densities at once that are nearly normal."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from netdyn._utils.linalg import whitener
from netdyn._utils.types import Flags, Floats

# A step turns a normal density's trajectory by an angle of at most this.
LARGEST_STEP = 1.1
# Beyond a quarter turn, a draw tends to lie opposite the last one. That offsets the way in which
# the paths hold the parameters where they were.
_TURN = 2.2
_MOST_STEPS = 6
_ACCEPTANCE = 0.8


@dataclass(frozen=True)
class Move:
    shift: Floats  # the last one at which the density was evaluated
    accepted: Flags
    chance: Floats


def move(
    density: Callable[[Floats], tuple[Floats, Floats]],
    start: tuple[Floats, Floats],
    mass: Floats,
    steps: Floats,
    rng: np.random.Generator,
    *,
    climbs: bool = False,
) -> Move:
    """One transition for each density, of which the leading axes of all arrays hold a stack.

    `density` takes shifts from the present position, and gives log-densities and gradients, which
    at no shift are `start`. `mass` stands for minus the Hessian, and must not depend on the
    position. While the chain `climbs` from its start, any gain is accepted.
    """
    whitening = whitener(mass, 1e-7)
    count = 1 if climbs else int(np.clip(round(_TURN / np.median(steps)), 1, _MOST_STEPS))
    # A rare short step frees a chain from a tail where the mass does not suit.
    shares = np.where(rng.random(steps.shape) < 0.05, 0.25, rng.uniform(0.8, 1, steps.shape))
    angle = (steps * shares)[..., None]
    first = rng.standard_normal(start[1].shape)
    (value, gradient), momentum, shift = start, first, np.zeros(first.shape)
    # These are leapfrog steps, with the lengths that are exact for a normal density.
    kick, drift = np.tan(angle / 2), np.sin(angle)
    with np.errstate(over="ignore", invalid="ignore"):
        for _ in range(count):
            momentum = momentum + kick * np.matmul(gradient[..., None, :], whitening)[..., 0, :]
            shift = shift + drift * (whitening @ momentum[..., None])[..., 0]
            value, gradient = density(shift)
            momentum = momentum + kick * np.matmul(gradient[..., None, :], whitening)[..., 0, :]
        gain = value - start[0]
        energy = gain - (np.square(momentum) - np.square(first)).sum(axis=-1) / 2
        chance = np.nan_to_num(np.exp(np.minimum(energy, 0)))
    chance = np.where(climbs & (gain > 0), 1.0, chance)
    return Move(shift, rng.random(chance.shape) < chance, chance)


def tuned(steps: Floats, chance: Floats, gain: float) -> Floats:
    """Steps that come nearer to the wanted share of acceptances."""
    return np.clip(steps * np.exp(gain * (chance - _ACCEPTANCE)), 0.01, LARGEST_STEP)
