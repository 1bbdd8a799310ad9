"""A whole fit by maximum likelihood, and why it did not converge if it did not."""

from __future__ import annotations

import numpy as np
import pandas as pd

from netdyn._runtime.checkpoints import Arrays
from netdyn._runtime.run import Run
from netdyn._runtime.seeds import Purpose
from netdyn._utils.linalg import scales, whitener
from netdyn._utils.messages import warn
from netdyn._utils.types import Flags, Floats
from netdyn.errors import InputError, NetdynWarning, SimulationError
from netdyn.saom.estimation.likelihood.approach import approach, first_curvature
from netdyn.saom.estimation.likelihood.search import Search, Verdict
from netdyn.saom.estimation.likelihood.space import Space
from netdyn.saom.estimation.solution import Solution, failure_notes, never_started
from netdyn.saom.simulation.chains import BLOCK, Chains, chain_count
from netdyn.saom.simulation.engine import Engine
from netdyn.saom.simulation.paths import parcel_of

# A direction whose curvature has fallen below this share of its first one may lead to infinity.
_FADED = 0.05
# Beyond this standard error of a log rate, the likelihood is far from a parabola.
_VAGUE = 0.75


def fit_likelihood(
    engine: Engine,
    start: Floats,
    automatic: Floats,
    fixed: Flags,
    run: Run,
    *,
    n_sims: int,
    precision: float | None,
) -> Solution:
    """The fit begins from `start`, unless paths are far less likely there than at `automatic`."""
    if fixed.all():
        raise InputError("All parameters are fixed, so there is nothing to estimate.")
    space = Space(engine, automatic, fixed)
    chains = Chains(engine, parcel_of(engine), run, Purpose.LIKELIHOOD_FIT, chain_count(engine))
    search = Search(space, chains, n_sims, precision)
    run.progress.stage("approaching", None)
    try:
        first = first_curvature(space, chains, space.start)
        point = approach(space, chains, _better(space, chains, Space(engine, start, fixed).start))
        run.progress.stage("refining", None)
        found = search.iterate(None, point)
        while not (fault := _divergence(search, found, first)):
            if search.is_done(found) or search.is_hopeless:
                break
            found = search.iterate(found, point)
    except SimulationError as error:
        return never_started(start, str(error))
    if fault is None and not search.has_converged(found):
        fault = _imprecision(search, found)
    return _solution(search, found, fault)


def _weighed(space: Space, chains: Chains, at: Floats, points: list[Floats]) -> Floats:
    """The log-likelihood of all the present paths, at each of some points that follow from `at`."""

    def compute() -> Arrays:
        return {"values": np.array([chains.weigh(space.slots(p))[0].sum() for p in points])}

    return chains.stage(at, {"values": (len(points),)}, compute, moves=False)["values"]


def _better(space: Space, chains: Chains, given: Floats) -> Floats:
    # Rates are left aside, since the paths' lengths suit those at which they were drawn.
    points = [space.start, np.where(space.logged, space.start, given)]
    automatic, own = _weighed(space, chains, given, points)
    is_sound = own > automatic - 0.1 * abs(automatic)
    # The way back from a rate that is far off would be long.
    reach = np.where(space.logged, np.log(3), np.inf)
    near = given.clip(space.start - reach, np.minimum(space.start + reach, space.ceiling))
    return near if is_sound else space.start


def _involved(space: Space, direction: Floats, curvature: Floats) -> str:
    weights = np.abs(direction) * scales(curvature)
    return ", ".join(space.names[weights > 0.4 * weights.max()])


def _divergence(search: Search, found: Verdict, first: Floats) -> str | None:
    space, chains, point = search.space, search.chains, found.readings[-1].point
    if search.runaway.any():
        return (
            f"{', '.join(space.names[search.runaway])} ran away, and was stopped. The likelihood "
            "still rises at a rate at which the period's end hardly depends on its start. The "
            "waves may be too far apart, or the period may differ from the others: fit it by "
            "itself, change the effects, or give the rate in fixed=."
        )
    whitening = whitener(first)
    shares, turn = np.linalg.eigh(whitening.T @ found.information.curvature @ whitening)
    if shares[0] > _FADED:
        return None
    direction = whitening @ turn[:, 0]
    # A parabola would fall by 4.5 over this distance.
    change = 3 * direction / np.sqrt(max(shares[0], 1e-4))
    points = [np.minimum(point + sign * change, space.ceiling) for sign in (0, 1, -1)]
    here, *beside = _weighed(space, chains, point, points) / chains.count
    if max(beside) < here - 0.05 or not (shares[0] < 0.02 or search.is_done(found)):
        return None
    return (
        f"{_involved(space, direction, first)} has no finite estimate: the likelihood keeps rising "
        "as it goes to infinity, as when a configuration never occurs. Drop it from the formula, "
        "give it in fixed=, or use sample_posterior, whose prior keeps it finite."
    )


def _imprecision(search: Search, found: Verdict) -> str:
    directions, values, _ = found.spectrum
    begun = f"after {search.chains.used:,} draws of the paths, "
    weak = _involved(search.space, directions[:, 0], found.information.curvature)
    if not found.is_concave or values[0] < 0.03:
        return (
            f"{begun}the likelihood is still too flat in {weak} to find its maximum. The waves say "
            "little about it. Drop or fix a parameter, or use sample_posterior with a prior."
        )
    errors = found.errors.max(axis=1)
    return (
        f"{begun}Monte Carlo errors are still up to {errors[0]:.2f} standard errors, and "
        f"{errors[1]:.0%} for those, above all in {weak}. Pass this fit as start=, with a larger "
        "n_sims."
    )


def _cautions(space: Space, found: Verdict) -> tuple[str, ...]:
    if not (vague := space.logged & (found.bse > _VAGUE)).any():
        return ()
    note = (
        f"The waves say little about {', '.join(space.names[vague])}, and may allow far higher "
        "values than the standard error suggests. sample_posterior gives better intervals."
    )
    warn(note, NetdynWarning)
    return (note,)


def _solution(search: Search, found: Verdict, fault: str | None) -> Solution:
    space = search.space
    is_near = found.is_near(found.readings[-1].point) and not search.runaway.any()
    point = found.estimate if is_near else found.readings[-1].point
    theta, (ratios, overall) = space.theta(point), found.ratios(point)
    units = np.where(space.logged, theta[space.free], 1) if found.is_concave else np.nan * point

    def padded(values: Floats) -> Floats:
        whole = np.full((len(theta),) * values.ndim, np.nan)
        whole[np.ix_(*[space.free] * values.ndim)] = values
        return whole

    used, each, points = zip(*search.history, strict=True)
    table = np.column_stack([each, [space.theta(p)[space.free] for p in points]])
    return Solution(
        theta,
        padded(found.covariance * np.outer(units, units)),
        t_ratios=padded(ratios),
        bse_mc_se=padded(found.bse_noise * found.bse * units),
        converged=fault is None,
        convergence_ratio=overall,
        n_sims=BLOCK * int(found.information.blocks + found.information.counts.sum()),
        total_sims=search.chains.used,
        notes=failure_notes(fault) or _cautions(space, found),
        trace=pd.DataFrame(
            table, pd.Index(used, name="simulations"), ["overall ratio", *space.names.tolist()]
        ),
        mc_se=padded(found.mc_se * units),
    )
