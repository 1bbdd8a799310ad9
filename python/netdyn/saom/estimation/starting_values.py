"""Automatic starting values, and the rates beyond which a search is in vain."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.special import expit, logit

from netdyn._utils.types import Floats, Ints
from netdyn.data.behaviors import BehaviorPeriod
from netdyn.data.network_periods import NetworkPeriod
from netdyn.saom.estimation.continuous_start import continuous_start
from netdyn.saom.simulation.engine import Engine
from netdyn.saom.specification.options import PAIRWISE


def starting_values(
    engine: Engine, given: Mapping[int, float], fixed: Mapping[int, float]
) -> Floats:
    """The user's values, by position, and automatic ones that suit them for the rest."""
    known = {**given, **fixed}
    independent = engine.specification.options.independent_arcs
    theta = _for_independent_arcs(engine) if independent else _for_actors(engine, known)
    for position, value in known.items():
        # An earlier fit has the rate 0 for a period without change, which cannot start a search.
        if value != 0 or position in fixed or not engine.is_rate[position]:
            theta[position] = value
    return theta


def high_rates(engine: Engine) -> Floats:
    """Above these, the end of a period hardly depends on its start, so a higher rate brings no more
    changes. They are infinite for the parameters that are no basic rates."""
    high = np.full(len(engine.names), np.inf)
    changes = (engine.changes / engine.rate_sizes)[engine.powers > 0]
    # A continuous behavior's scale is in the square of its units, and has no such bound.
    high[engine.is_rate] = np.array([np.inf, max(25.0, 8 * changes.max()), 2.0])[engine.powers]
    return high


def _for_actors(engine: Engine, known: Mapping[int, float]) -> Floats:
    """The rates and densities match the observed changes. All other effects start at 0."""
    model, theta, rates = engine.specification, np.zeros(len(engine.names)), list[float]()
    for name in model.networks:
        place = engine.layout.position(name, "density")
        own, density = rates_and_density(
            [period.networks[name] for period in model.periods],
            engine.sizes,
            model.options.model_types.get(name),
            allow_no_change=model.options.allow_no_change,
            density=0.0 if place is None else known.get(place),
        )
        rates += own
        if place is not None:
            theta[place] = density
    rates += [rate_of_steps(p.behaviors[name]) for name in model.behaviors for p in model.periods]
    theta[engine.is_rate] = rates
    if model.continuous:
        theta[engine.is_continuous] = continuous_start(engine, known)
    return theta


def _for_independent_arcs(engine: Engine) -> Floats:
    model = engine.specification
    up, down = np.array([flip_rates(p.networks[model.networks[0]]) for p in model.periods]).T
    return np.append(np.sqrt(up * down) * (engine.n - 1), np.log(up.sum() / down.sum()) / 2)


def flip_rates(period: NetworkPeriod) -> tuple[float, float]:
    """The rates at which an absent and a present tie would flip, if all ties were independent."""
    up = (period.created + 0.5) / (period.created + period.stayed_absent + 1)
    down = (period.dissolved + 0.5) / (period.dissolved + period.kept + 1)
    speed = -np.log1p(-min(up + down, 0.9)) / (up + down)
    return up * speed, down * speed


def rate_of_steps(steps: BehaviorPeriod) -> float:
    """The rate of a random walk with the observed mean square change, two of whose three options
    are steps."""
    return float(1.5 * (np.square(steps.moves).sum() + 0.5) / (len(steps.moves) + 1))


def rates_and_density(
    periods: Sequence[NetworkPeriod],
    sizes: Ints,
    model_type: str | None,
    *,
    allow_no_change: bool,
    density: float | None,
) -> tuple[list[float], float]:
    """The basic rates, and unless it is given the density parameter, that give each period its
    `flip_rates` in a model with no other effect."""
    if density is None:
        free = [p for p in periods if p.changes and p.may_create and p.may_dissolve]
        logs = [np.log(np.divide(*flip_rates(period))) / 2 for period in free]
        density = float(np.average(logs, weights=[p.changes for p in free])) if free else 0.0
        density = _density_of_type(density, model_type) if free else 0.0
    bounded = np.clip(density, -20, 20)
    rates = []
    for period, n in zip(periods, sizes, strict=True):
        up, down = flip_rates(period)
        absent = (period.created + period.stayed_absent) / n * period.may_create
        present = (period.dissolved + period.kept) / n * period.may_dissolve
        toggles = absent * np.exp(bounded) + present * np.exp(-bounded)
        active = max(toggles / (toggles + allow_no_change), 0.2) if toggles else 1.0
        # Either end can change an undirected tie.
        rate = (absent * up + present * down) / active / (2 if model_type else 1)
        rates.append(float(np.sqrt((up + down) / 2) if model_type in PAIRWISE else rate))
    return rates, density


def _density_of_type(half: float, model_type: str | None) -> float:
    """The density parameter at which the log-odds of a tie are twice `half`, in the long run."""
    if model_type == "initiative":
        # The alter's agreement takes a third share of the log-odds against a new tie.
        return half * (2 / 3 if half < 0 else 1)
    if model_type == "pairwise_mutual":
        return float(logit(np.sqrt(expit(2 * half))))
    return 2 * half if model_type == "pairwise_forcing" else half
