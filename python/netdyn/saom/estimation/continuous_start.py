"""Starting values for a continuous behavior, from the regression of each wave on the one before.

Without other terms, a period with the scale τ takes a value z to e^(aτ) z + b τ E(aτ) on average,
with the variance g² τ E(2aτ). Here a is the feedback, b the intercept, g the weight of the Wiener
process, and E(x) = (e^x - 1) / x.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from scipy.special import exprel

from netdyn._utils.types import Floats
from netdyn.saom.simulation.engine import Engine

# The limits of aτ. Below the lower one, the end of a period hardly depends on its start.
_PULL = (-3.0, 1.0)
_ROUNDS = 20


def continuous_start(engine: Engine, known: Mapping[int, float]) -> Floats:
    """The behavior's parameters, to suit the `known` ones. All further effects start at 0."""
    name, theta = engine.layout.dependents[-1], np.zeros(len(engine.names))
    places = [engine.layout.position(name, each) for each in ("feedback", "intercept", "wiener")]
    # None stands for a value that is still to be found.
    a, b, g = (
        absent if place is None else known.get(place)
        for place, absent in zip(places, (0.0, 0.0, 1.0), strict=True)
    )
    scales = np.flatnonzero(engine.is_rate & engine.is_continuous)
    given = np.array([known.get(place) or np.nan for place in scales.tolist()])
    steps = [period.behaviors[name] for period in engine.specification.periods]
    starts, ends = ([getattr(z, end)[~z.missing] for z in steps] for end in ("start", "end"))
    before, after = np.concatenate(starts), np.concatenate(ends)

    means = (before.mean(), after.mean()) if b is None else (0.0, 0.0)
    spread = np.square(before - means[0]).sum()
    slope = (before - means[0]) @ (after - means[1]) / spread if spread else 1.0
    pull = np.clip(np.log(max(slope, 1e-9)), *_PULL) if a is None else 0.0
    for _ in range(_ROUNDS):
        shift = means[1] - np.exp(pull) * means[0]
        errors = [y - np.exp(pull) * x - shift for x, y in zip(starts, ends, strict=True)]
        # One more actor with the pooled variance keeps that of a nearly empty period positive.
        pooled = np.square(np.concatenate(errors)).mean() or np.square(after - before).mean()
        noise = np.array([(e @ e + pooled) / (len(e) + 1) for e in errors]) / exprel(2 * pull)
        weight = g or (1.0 if np.isnan(given).all() else np.sqrt(np.nanmean(np.abs(noise / given))))
        times = np.where(np.isnan(given), noise / weight**2, np.abs(given))
        if a is not None:
            pull = (pull + np.clip(a * times.mean(), *_PULL)) / 2
    theta[scales] = times
    found = (pull / times.mean(), shift / times.mean() / exprel(pull), weight)
    for place, value in zip(places, found, strict=True):
        if place is not None:
            theta[place] = value
    return theta[engine.is_continuous]
