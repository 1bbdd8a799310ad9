"""The likelihood-ratio test of nested fits, by path sampling (Gelman and Meng 1998).

The log of the ratio is the integral of the mean score along a line from the one estimate to the
other, in the larger model (Snijders, Koskinen and Schweinberger 2010).
"""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass

import numpy as np

from netdyn._inference.hypotheses import ChiSquaredTest
from netdyn._runtime.checkpoints import digest
from netdyn._runtime.run import Run
from netdyn._runtime.seeds import Purpose
from netdyn._utils.types import Flags, Floats
from netdyn.errors import InputError
from netdyn.saom.estimation.likelihood.space import Space
from netdyn.saom.simulation.chains import Chains, chain_count
from netdyn.saom.simulation.engine import Engine
from netdyn.saom.simulation.paths import parcel_of
from netdyn.saom.specification.model import Specification

# The Monte Carlo error that the square root of the statistic may have; or this share of the root.
_ERROR, _SHARE = 0.05, 0.01
_MOST_DRAWS = 40_000

# A fit's engine, its estimates, and which of them were fixed.
Fitted = tuple[Engine, Floats, Flags]


@dataclass(frozen=True, eq=False, repr=False)
class LikelihoodRatioTest(ChiSquaredTest):
    """A likelihood-ratio test whose statistic was found by simulation.

    Attributes
    ----------
    statistic : float
        Twice the log of the ratio.
    df : int
        The number of further parameters that the larger fit estimates.
    mc_se : float
        The Monte Carlo error of the statistic.
    seed : int
        The seed that gives this test again.
    """

    mc_se: float
    seed: int

    def __repr__(self) -> str:
        return f"{super().__repr__()}; the statistic's Monte Carlo error is {self.mc_se:.2f}"


def ratio_test(larger: Fitted, smaller: Fitted, run: Run) -> LikelihoodRatioTest:
    engine, theta, fixed = larger
    null, df = _within(larger, smaller)
    space = Space(engine, theta, fixed)
    first = Space(engine, null, fixed).start
    line = space.start - first
    chains = Chains(engine, parcel_of(engine), run, Purpose.PATH_SAMPLING, chain_count(engine))
    run.progress.stage("path sampling", None)
    # The mean score is smooth, and the more curved the longer the line.
    curvatures = chains.draw(space.slots(space.start), 1).curvatures.mean(axis=0)
    length = space.upheaval(space.placement @ line, curvatures).max()
    nodes, weights = np.polynomial.legendre.leggauss(int(np.clip(3 + 4 * length, 4, 16)))
    slopes, order, rounds = (
        [np.zeros(0)] * len(nodes),
        list(range(len(nodes))),
        -(-8 // chains.count),
    )
    while True:
        # The chains go back and forth, so that they never have far to go.
        order.reverse()
        for k in order:
            batch = chains.draw(space.slots(first + line * (nodes[k] + 1) / 2), rounds)
            slopes[k] = np.append(slopes[k], space.total(batch.scores.mean(axis=1)) @ line)
        # The weights sum to 2, as the statistic is twice the integral.
        each = weights @ np.array(slopes)
        statistic = max(float(each.mean()), 0.0)
        error = float(np.sqrt(weights**2 @ np.var(slopes, axis=1, ddof=1) / len(each)))
        root = np.sqrt(max(statistic, 1))
        excess = (error / (2 * root * max(_ERROR, _SHARE * root))) ** 2
        if excess <= 1 or chains.used > _MOST_DRAWS:
            return LikelihoodRatioTest(statistic, df, error, run.seed)
        rounds = int(np.ceil(min(excess - 1, 2) * len(each) / chains.count))


def _within(larger: Fitted, smaller: Fitted) -> tuple[Floats, int]:
    """The smaller fit as parameters of the larger one, and the degrees of freedom."""
    (engine, theta, fixed), (other, estimates, held) = larger, smaller
    ours, theirs = engine.specification, other.specification
    used = {name for t in theirs.terms for factor in t.factors for name in factor.variables}
    if _data(ours, used) != _data(theirs, used) or ours.options != theirs.options:
        raise InputError(
            "A likelihood-ratio test compares fits to the same data, with the same dependent "
            "variables and options. These two differ in more than their terms."
        )
    places, null, is_held = _keys(engine), np.zeros(len(theta)), np.ones(len(theta), dtype=bool)
    for key, name, value, flag in zip(_keys(other), other.names, estimates, held, strict=True):
        if key in places:
            null[places.index(key)], is_held[places.index(key)] = value, flag
        elif value or not flag:
            raise InputError(
                f"The fits are not nested: {name} is only in the one that is given as the smaller. "
                "Call lr_test on the fit with more terms."
            )
    is_stuck = fixed & (~is_held | (null != theta)) | (engine.is_rate & ~fixed & (null == 0))
    if is_stuck.any():
        raise InputError(
            f"The fits are not nested: the larger cannot give {engine.names[np.argmax(is_stuck)]} "
            "the value that it has in the smaller. Fix it at the same value in both, or in neither."
        )
    if not (df := int((is_held & ~fixed).sum())):
        raise InputError("The two fits estimate the same parameters, so there is nothing to test.")
    return null, df


def _keys(engine: Engine) -> list[Hashable]:
    """What tells parameters apart, however their terms are written."""
    pairs = zip(engine.names, engine.layout.terms, strict=True)
    return [(term.key, term.period, term.period_mean) if term else name for name, term in pairs]


def _data(model: Specification, used: set[str]) -> str:
    names = sorted({*model.layout.dependents, *used})
    each = [
        [{**p._networks, **p._behaviors, **p._covariates, **p._dyadic}.get(name) for name in names]
        for p in model.groups
    ]
    return digest([model.layout.dependents, each, [panel._presence for panel in model.groups]])
