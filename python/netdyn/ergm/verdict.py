"""Says why a search failed or fell short: by degeneracy, or only by slow mixing.

A degenerate model has no parameters at which its graphs resemble the observed one. Its chains run
away to far denser graphs, or keep to distant groups of graphs on both sides of the observed one.
Chains that merely mix slowly stay around the observed graph, and a longer run cures them.
"""

from __future__ import annotations

import numpy as np
from scipy.special import entr

from netdyn._runtime.run import Run
from netdyn._utils.linalg import scales
from netdyn._utils.types import Flags, Floats
from netdyn.ergm import mixing
from netdyn.ergm.monte_carlo import Solution
from netdyn.ergm.observed import Observed
from netdyn.ergm.starts import boundary

_ADVICE = "Geometrically weighted terms are more stable than counts of stars and triangles."
# A solution that is not as precise as was planned still counts, from this effective size.
_LEAST_SIZE = 50
_SETTLED_CHAIN = 20  # the effective size of one chain alone
_MOST_RUNAWAYS = 4
_MOST_PAIRS = 200_000


def has_converged(solution: Solution) -> bool:
    if solution.sample is None or solution.uncertainty is None:
        return False
    gaps = solution.sample.gaps[..., solution.moving]
    return solution.sample.exact or bool(
        mixing.effective_sizes(gaps).min() >= _LEAST_SIZE * (not solution.is_precise)
        and not _avoids_the_observed(gaps)
    )


def _avoids_the_observed(gaps: Floats) -> bool:
    """Whether hardly any draw is near the observed graph, along the draws' main direction.

    A fifth of normal draws would be within a quarter of a standard deviation of their mean.
    """
    rows = mixing.flat(gaps)
    covariance = np.atleast_2d(np.cov(rows.T))
    scale = scales(covariance)
    values, vectors = np.linalg.eigh(covariance / np.outer(scale, scale))
    places = (rows / scale) @ vectors[:, -1] / np.sqrt(max(values[-1], 1e-300))
    return bool(np.mean(np.abs(places) < 0.25) < 0.02)


def _keep_apart(gaps: Floats) -> Flags:
    """For each statistic, whether two chains that have each settled are in distant modes.

    Slow chains may also be far apart, but then each is still drifting.
    """
    sizes = np.array([mixing.effective_sizes(chain[None]) for chain in gaps])
    settled, means, reach = sizes >= _SETTLED_CHAIN, gaps.mean(axis=1), 3 * gaps.std(axis=1)
    highest = np.where(settled, means - reach, -np.inf).max(axis=0)
    apart: Flags = highest > np.where(settled, means + reach, np.inf).min(axis=0)
    return apart & mixing.varies(gaps)


def at_boundary(names: list[str]) -> str:
    return f"The fit did not converge, and the likely cause is this. {boundary(names)}"


def failure(solution: Solution, names: list[str]) -> str:
    """Why a search did not converge."""
    if solution.sample is not None:
        # Draws that often equal the observed graph in a statistic, and never pass it.
        rows = mixing.flat(solution.sample.gaps)
        one_sided = (rows.min(axis=0) > -1e-7) | (rows.max(axis=0) < 1e-7)
        extreme = solution.moving & one_sided & (np.mean(np.abs(rows) < 1e-7, axis=0) > 0.5)
        if extreme.any() and not solution.runaways:
            return at_boundary([names[int(np.argmax(extreme))]])
    degenerate = f"The fit did not converge, and the model appears to be degenerate: %s. {_ADVICE}"
    if solution.sample is None or solution.runaways >= _MOST_RUNAWAYS:
        return degenerate % (
            f"{solution.runaways} times, chains that started at the observed graph ran away to "
            "far denser graphs"
        )
    sample, own = solution.sample.only(solution.moving), np.array(names)[solution.moving]
    if (apart := _keep_apart(sample.gaps)).any():
        return degenerate % f"its chains keep to very different values of {own[np.argmax(apart)]}"
    # A search that ran out of time, and never had to step back, was merely still on its way.
    was_cut_short = solution.is_spent and not solution.setbacks and solution.uncertainty is None
    if _avoids_the_observed(sample.gaps) and not was_cut_short:
        rows = mixing.flat(sample.gaps)
        worst = own[np.argmax(np.abs(rows).min(axis=0) / np.maximum(rows.std(axis=0), 1e-9))]
        return degenerate % f"hardly any draw is near the observed graph, least of all in {worst}"
    if not sample.exact and (sizes := mixing.effective_sizes(sample.gaps)).min() < 2 * _LEAST_SIZE:
        return (
            "The fit did not converge, because its Markov chains mix slowly: the last sample is "
            f"worth {sizes.min():.0f} independent draws of {own[np.argmin(sizes)]}. They stay "
            "around the observed graph, so this does not show degeneracy. A larger n_draws runs "
            "longer."
        )
    if was_cut_short:
        return (
            "The fit did not converge, because its Markov chains mix slowly: the search ran out of "
            "proposals on its way. This does not show degeneracy. A larger n_draws runs longer."
        )
    worst = own[np.argmax(np.abs(sample.inverse @ sample.mean) / scales(sample.inverse))]
    return (
        f"The fit did not converge: the estimates kept moving, most of all that of {worst}. The "
        "data may say too little about it. Drop that term, or fix its decay if it has one."
    )


def imprecision(ratio: float) -> str:
    return (
        f"The Markov chains mix slowly, and the Monte Carlo errors are up to {ratio:.0%} of the "
        "standard errors. The chains stay around the observed graph, so this does not show "
        "degeneracy. A larger n_draws runs longer."
    )


def hidden_mode(observed: Observed, theta: Floats, run: Run) -> str:
    """A note if the complete graph outweighs all that the chains saw, and else nothing.

    Graphs with about the observed statistics weigh as much as the observed graph, times their
    number. Its logarithm is at most the entropy of independent ties of the same density.
    """
    model, ties, _ = observed
    support = model._support
    if model._constraints or support.n_free > _MOST_PAIRS or not np.isfinite(theta).all():
        return ""
    # The other terms give each tie a bounded weight, and are slow to count in a complete graph.
    kinds = {each.form.kind for each in model._statistics if each.form and each.dependent}
    if not kinds - {"esp", "dsp", "nsp", "mutual", "asymmetric"} or support.n > 300:
        return ""
    complete = np.concatenate([support.free, support.present])
    full, own = (model._statistics_of(each, theta, run) for each in (complete, ties))
    density = (len(ties) - len(support.present)) / support.n_free
    entropy = support.n_free * (entr(density) + entr(1 - density))
    if np.where(model._decays, 0, theta) @ (full - own) < entropy + 5:
        return ""
    return _only_local(
        "the complete graph outweighs all graphs like the observed one, although the Markov chains "
        "did not reach it"
    )


def instability() -> str:
    return _only_local("in a longer run, the Markov chains ran away to far denser graphs")


def _only_local(sign: str) -> str:
    return (
        f"At these estimates the model is degenerate: {sign}. The estimates describe only the "
        f"graphs near the observed one. {_ADVICE}"
    )
