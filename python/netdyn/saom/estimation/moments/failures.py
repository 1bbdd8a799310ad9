"""Says why a model cannot be estimated, or why its fit did not converge."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from netdyn._utils.linalg import dependent_set, scales
from netdyn._utils.types import Flags
from netdyn.errors import InputError
from netdyn.saom.estimation.identification import CHOICES, collinear_terms, idle_terms
from netdyn.saom.estimation.moments.equations import Equations, Evaluation, distance, t_ratios
from netdyn.saom.estimation.moments.generalized import WEIGHT_ERROR, overidentification
from netdyn.saom.estimation.moments.robbins_monro import SolverResult, check_size
from netdyn.saom.estimation.moments.weights import combined

# Below this p-value of the test of over-identification, misfit is the likely cause of a failure.
_CONTRADICTORY = 0.01


def require_identified(equations: Equations, pilot: Evaluation) -> None:
    """Refuses terms that are collinear, or that never bear on a choice.

    Rare configurations can look so in a small sample, so a larger one must agree.
    """
    if _flaw(equations, pilot) is None:
        return
    flaw = _flaw(equations, equations.evaluate(pilot.point, check_size(len(pilot.point))))
    if flaw is not None:
        raise InputError(flaw)


def _flaw(equations: Equations, found: Evaluation) -> str | None:
    names = np.array(equations.names)
    # Rounding leaves a trace in the score of a term that is the same for all options.
    size = np.diag(found.moments.covariance) + equations.engine.targets[equations.free] ** 2
    size[equations.engine.is_continuous[equations.free]] = 0  # Its scores have no such terms.
    idle = np.diag(found.moments.information) <= 1e-14 * size
    if idle.any():
        return idle_terms(names[idle])
    for what, covariance in [
        (CHOICES, found.moments.information),
        ("statistics", found.moments.covariance),
    ]:
        if len(dependent := dependent_set(covariance)):
            return collinear_terms(names[dependent], what)
    return None


def require_informative(equations: Equations, found: Evaluation, *, is_pilot: bool) -> None:
    """Refuses further statistics that say nothing more than the others.

    At the start, configurations may be too rare to occur. So a pilot counts only the relations that
    the observed statistics also satisfy.
    """
    names, size = np.array(equations.engine.names)[equations.matched], len(equations.free)
    covariance, deviation = found.moments.covariance, found.moments.deviation
    varies = np.diag(covariance) > 1e-20 * equations.engine.targets[equations.matched] ** 2
    if not is_pilot and not varies[size:].all():
        raise InputError(
            f"{', '.join(names[size:][~varies[size:]])} is the same in all simulations, and so "
            "says nothing about the parameters. Drop it from statistics=."
        )
    spread = covariance + is_pilot * np.outer(deviation, deviation)
    dependent = dependent_set(spread * np.outer(varies, varies))
    if len(dependent) and dependent[-1] >= size:
        raise InputError(
            f"These statistics are collinear: {', '.join(names[dependent])}. Drop "
            f"{names[dependent[-1]]} from statistics=, since it follows from the others."
        )


def on_boundary(equations: Equations, found: Evaluation) -> Flags:
    """The statistics whose targets no simulation falls below, or none above."""
    engine, (least, greatest) = equations.engine, found.gaps
    slack = 1e-9 * np.abs(engine.targets[equations.free])
    matched = np.abs(t_ratios(found.moments)) < 1
    boundary: Flags = matched & ((least >= -slack) | (greatest <= slack))
    return boundary


def failure(equations: Equations, solution: SolverResult) -> str | None:
    """The parameter at fault and the likely cause, or None if the fit converged."""
    names, last = np.array(equations.names), solution.last
    if solution.runaway.any():
        return (
            f"{', '.join(names[solution.runaway])} ran away, and was stopped. "
            "The data changed more in that period than this model can "
            "produce at any rate. The waves may be too far apart, or the period may differ from "
            "the others: fit it by itself, change the effects, or give the rate in fixed=."
        )
    if (boundary := on_boundary(equations, last)).any():
        return (
            f"{', '.join(names[boundary])} has no finite estimate: its observed statistic is at "
            "the edge of what the model can produce, as when a configuration never occurs. "
            "Drop it from the formula, or give it in fixed=."
        )
    if solution.solved:
        return None
    found = last.moments
    ratios = t_ratios(found)
    worst = int(np.argmax(np.abs(ratios)))
    moved = np.abs(last.point - equations.start) * scales(found.information)
    weak = _weakest(last)
    cause = (
        f"The statistics hardly respond to a combination of {', '.join(names[weak])}, so the data "
        "may not identify them all, or the equations may have no solution. Drop or fix one"
        if weak.any()
        else f"The model may be degenerate, or lack an effect; {names[np.argmax(moved)]} moved "
        "furthest from its start. Fit a simpler model first, and pass that fit as start="
    )
    return (
        f"after {equations.used:,} simulations, {names[worst]} has a convergence t-ratio of "
        f"{ratios[worst]:.2f} and the overall ratio is "
        f"{distance(found.deviation, found.covariance):.2f}. {cause}."
    )


def generalized_failure(equations: Equations, solution: SolverResult) -> str | None:
    """As `failure`. With further statistics, a parameter's own need not be near its target."""
    last = solution.last
    test = overidentification(equations, last.moments)
    if not solution.solved and not solution.runaway.any() and test.pvalue < _CONTRADICTORY:
        return (
            f"after {equations.used:,} simulations, no parameters match all the statistics "
            f"(chi-squared = {test.statistic:.1f}, df = {test.df}), least of all "
            f"{test.statistics['z'].abs().idxmax()}. The model lacks an effect that the further "
            "statistics respond to. Add it, drop a statistic, or use method='moments'."
        )
    unbounded = np.multiply.outer([-np.inf, np.inf], np.ones(len(last.point)))
    last = replace(last, moments=combined(last.moments), gaps=unbounded)
    return failure(equations, replace(solution, last=last))


def weights_note(last: Evaluation) -> str | None:
    """What a user must know if the weights of generalized moments stayed rough."""
    error = np.sqrt(last.noise.max(initial=0))
    if error <= 2 * WEIGHT_ERROR:
        return None
    return (
        f"The weights of the statistics are rough: another seed moves an estimate by about "
        f"{error:.2f} of its standard error. That comes from a poor fit to the further statistics, "
        "or from a parameter that the data say little about."
    )


def explosion_note(equations: Equations, last: Evaluation) -> str | None:
    """What a user must know if simulations at the estimate explode."""
    if not last.exploded:
        return None
    effect = (
        "They were left out of the convergence check and the standard errors, which are only rough"
        if equations.drops_explosions
        else "They dominate the convergence check and the standard errors, so trust neither"
    )
    return (
        f"The model is nearly degenerate: {100 * last.exploded:.2g}% of the simulations at the "
        f"estimate explode, with far more changes than the rest. {effect}. It may help to use "
        "conditional=True, max_degree=, or effects that level off, such as gwespFF and inPopSqrt."
    )


def _weakest(found: Evaluation) -> Flags:
    """The parameters along which the statistics' response is lost in the noise, if any."""
    moments = found.moments
    correlations = moments.jacobian / np.outer(
        scales(moments.covariance), scales(moments.information)
    )
    _, values, directions = np.linalg.svd(correlations)
    weights = np.abs(directions[-1])
    weak: Flags = (weights > 0.4 * weights.max()) & (values[-1] < 0.05)
    return weak
