"""What the engine returns: the arrays of a sample, and what was kept of each simulated period."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

from netdyn._utils.types import Floats, Ints, Pairs


class Events(NamedTuple):
    """The ministeps of a period, its composition changes and its continuous steps, in order."""

    wait: Floats  # the time since the event before
    variable: Ints  # the dependent variable's position, or below 0 for any other event
    ego: Ints
    alter: Ints  # ego itself, unless a tie changes or is proposed
    step: Ints  # what is added to the tie, the behavior or ego's presence: -1, 0 or 1


class Keep(NamedTuple):
    """What to keep of the end of each period, besides its statistics.

    `what` is "state", for the ties and behaviors; "comparable", for the same with missing values
    and absent actors masked; "behavior", for the distribution of a behavior, or the masked values
    of a continuous one; or the name of a distribution in a network, such as "indegree".
    """

    what: str
    variable: int = 0  # for a distribution: the position of its behavior or network
    levels: int = 0  # and its length


class Kept(NamedTuple):
    """What was asked for of one period of one replicate. The rest is empty."""

    ties: list[Pairs]  # for each network
    levels: Floats  # of all actors, behavior after behavior; NaN where masked
    counts: Floats  # of a distribution
    events: Events | None

    @classmethod
    def from_core(cls, arrays: Mapping[str, Any]) -> Kept:
        events = arrays["events"] and Events(**arrays["events"])
        return cls(**{**arrays, "events": events})


@dataclass(frozen=True)
class Sample:
    """A replicate is one simulation of all periods. Unless noted, an array is replicates x periods
    x slots, a slot being a basic rate or a term that acts in a period: see `Layout`."""

    statistics: Floats
    scores: Floats  # of the complete data
    durations: Floats  # replicates x periods
    # The next three serve to reduce the Jacobian's noise, and are empty without `controls`.
    # The statistics' derivatives in the basic rate, and in the logarithm of time; NaN if unknown.
    slopes: Floats
    drift: Floats
    # The sum of the outer products of the ministeps' scores, summed again within the groups of
    # `batch_means`: groups x periods x slots x slots.
    variation: Floats
    # At each of some other parameter vectors, which are the third axis.
    other_log_likelihoods: Floats
    other_scores: Floats
    kept: list[Kept]  # period after period, and replicate after replicate
