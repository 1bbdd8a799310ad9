"""Fits an ERGM to an observed graph."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from netdyn._runtime.run import Run
from netdyn._runtime.seeds import Purpose
from netdyn._utils.checks import flag, one_of, whole_number
from netdyn._utils.messages import warn
from netdyn.data.provenance import source_of
from netdyn.ergm import verdict
from netdyn.ergm.coupling import MAX_DRAWS
from netdyn.ergm.likelihood import Likelihood
from netdyn.ergm.monte_carlo import Search, Solution
from netdyn.ergm.observed import observe
from netdyn.ergm.results import Fit
from netdyn.ergm.starts import Problem
from netdyn.errors import CoalescenceError, ConvergenceWarning, InputError, MonteCarloWarning


def fit(
    graph: Any,
    formula: str,
    *,
    method: str = "mle",
    mcmc: bool | None = None,
    n_draws: int = 4000,
    offsets: Mapping[str, float] | None = None,
    directed: bool | None = None,
    loops: bool = False,
    bipartite: bool | int = False,
    ego: Hashable | None = None,
    fixed: Any = None,
    attributes: Mapping[str, Any] | pd.DataFrame | None = None,
    edge_covariates: Mapping[str, Any] | None = None,
    constraints: str | None = None,
    nodes: Iterable[Hashable] | None = None,
    max_steps: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> Fit:
    """Estimate an exponential random graph model from one graph.

    If the terms leave ties independent, the estimate is that of a logistic regression, and nothing
    is simulated. Otherwise the default is Monte Carlo maximum likelihood [1]_, started at the
    maximum pseudolikelihood estimate. It uses exact draws [2]_ if they are cheap, and else Markov
    chains, which it runs until each Monte Carlo error is at most 4% of the standard error.

    A count of ties by level, such as one of `nodematch` or `nodemix`, gets the estimate -inf if it
    is 0, and the rest is fitted. Missing ties are taken to be missing at random.

    Parameters
    ----------
    graph : graph or matrix
        A networkx or igraph graph, whose node attributes the formula may use; or an array, frame,
        sparse matrix or `Adjacency` of 0 and 1, with NaN for a missing tie.
    formula : str
        The terms, as in `Model`.
    method : {"mle", "mple"}, default "mle"
        "mle" is maximum likelihood. "mple" is maximum pseudolikelihood, which is quick, but whose
        standard errors are usually too small.
    mcmc : bool, optional
        By default, a fit goes on by MCMC where exact draws are slow, and is then marked
        `approximate`. True also warns if it does. False insists on exact draws, and raises
        `CoalescenceError` if there are none.
    n_draws : int, default 4000
        The least size of the last sample, from which the estimate comes; at least 200. Four times
        as many halve the Monte Carlo errors.
    offsets : dict, optional
        The coefficient of each offset term, by its name, such as "offset(edges)".
    directed : bool, optional
        By default a graph object says so itself, and a matrix is directed if it is asymmetric.
    loops : bool, default False
        Whether to model ties from a node to itself. If not, any in the graph are ignored, with a
        warning.
    bipartite : bool or int, default False
        Whether the graph has two modes. A matrix is then first mode x second mode, and the nodes of
        a networkx graph have the attribute "bipartite". A number says how many of the graph's
        nodes, which come first, are in the first mode.
    ego, fixed, attributes, edge_covariates, constraints : optional
        As in `Model`.
    nodes : list, optional
        The labels of all nodes, isolates included, in the order of any attribute that has no
        labels. By default they are the graph's, and all others that `attributes` lists.
    max_steps : int, optional
        As in `Model.sample`, but with a lower default: 512 sweeps over the free ties or `2**17`
        updates, whichever is more, and never above the default there. If it is given, exact draws
        are tried that far whatever they cost.
    seed, threads, executor, progress : optional
        As in `Model.sample`.

    Returns
    -------
    Fit
        The estimates, with their standard errors and Monte Carlo errors.

    Raises
    ------
    InputError
        If terms are collinear, or an observed statistic other than a count of ties by level is on
        the boundary of its range.
    CoalescenceError
        If the model does not coalesce near its estimate, and `mcmc` is False.

    Warns
    -----
    ConvergenceWarning
        If the fit does not converge. The warning says whether the model is degenerate.
    MonteCarloWarning
        If the Markov chains mix too slowly for the planned precision, or cannot have reached all
        likely graphs.

    References
    ----------
    .. [1] Geyer, C. J., & Thompson, E. A. (1992). Constrained Monte Carlo maximum likelihood for
       dependent data. Journal of the Royal Statistical Society, Series B, 54, 657-699.
    .. [2] Butts, C. T. (2018). A perfect sampling method for exponential family random graph
       models. Journal of Mathematical Sociology, 42, 17-36. Section 2.

    Examples
    --------
    At the first wave, pupils tend to return each other's friendship.

    >>> from netdyn import ergm, read_waves
    >>> fit = ergm.fit(read_waves("friends.csv")[0], "edges + mutual", n_draws=500, seed=1)
    >>> fit.names, fit.converged
    (('edges', 'mutual'), True)
    >>> bool(fit.conf_int().loc["mutual", "lower"] > 0)
    True
    """
    one_of("method", method, ["mle", "mple"])
    count, run = (
        whole_number("n_draws", n_draws, 200, MAX_DRAWS),
        Run(seed, threads, progress, "draws", executor=executor),
    )
    mcmc = None if mcmc is None else flag("mcmc", mcmc)
    max_steps = None if max_steps is None else whole_number("max_steps", max_steps, 1, 2**62)
    options = {"loops": loops, "ego": ego, "fixed": fixed, "edge_covariates": edge_covariates}
    observed = observe(
        graph,
        formula,
        directed=directed,
        bipartite=bipartite,
        attributes=attributes,
        nodes=nodes,
        constraints=constraints,
        **options,
    )
    model = observed.model
    independent = not (model._dependent.any() or model._constraints)
    if method == "mple" and (model._constraints or model._decays.any()):
        raise InputError("method='mple' takes no constraints or curved terms. Use method='mle'.")
    problem = Problem.of(observed, offsets, run, roughly=not independent and method == "mle")
    nothing = np.where(problem.free, 0.0, np.nan)
    result = Fit(
        *(
            tuple(model.names),
            problem.theta,
            np.full((len(nothing),) * 2, np.nan),
            nothing,
            nothing,
        ),
        method="mle" if independent else method,
        approximate=not independent,
        converged=True,
        observed=pd.Series(model._statistics_of(observed.ties, problem.theta, run), model.names),
        n_draws=0,
        notes=(*source_of(graph).notes, *model._notes, *problem.notes),
        seed=run.seed,
        model=model,
        _llf=np.nan,
        _llf_mc_se=np.nan,
        _ties=observed.ties,
        _mcmc=mcmc,
        _missing=observed.missing if len(observed.missing) else None,
    )
    if independent or method == "mple":
        theta, covariance = problem.regress(problem.theta, problem.free)
        result = replace(result, _params=theta, _covariance=covariance)
        llf = problem.regression.log_likelihood(theta)
        return replace(result, _llf=llf, _llf_mc_se=0.0) if independent else result
    with run:
        purposes = iter(Purpose.ERGM_FIT.value)
        return _maximum_likelihood(
            result, problem, Likelihood(observed, run, purposes, mcmc, max_steps, count)
        )


def _solve(problem: Problem, likelihood: Likelihood) -> Solution:
    """A quick search, and a patient one if its Markov chains lose their way."""
    first, safe = problem.starts(likelihood)
    search = partial(Search, likelihood, problem.regression.of_ties, problem.free, first)
    try:
        found = search([safe]).solve()
        is_exact = all(each.exact for each in likelihood.samplers)
        if is_exact or found.is_spent or verdict.has_converged(found):
            return found
        likelihood.restart()
        for sampler in likelihood.samplers:
            sampler.length = 0
        return search([safe], is_patient=True).solve()
    except CoalescenceError as error:
        doubt = "The pseudolikelihood has no maximum: a statistic may be on the boundary. "
        raise CoalescenceError(
            "This model does not coalesce near its estimate, so there are no exact draws to fit it "
            "from. Without mcmc=False, or with mcmc=True, the fit goes on by MCMC. "
            + doubt * (first is safe)
            + str(error).partition(" No draw is returned")[0]
        ) from None


def _maximum_likelihood(result: Fit, problem: Problem, likelihood: Likelihood) -> Fit:
    problem = problem.within_constraints(likelihood)
    solution, model, run = _solve(problem, likelihood), result.model, likelihood.run
    theta, moving, sample = solution.theta, solution.moving, solution.sample
    converged, exact = verdict.has_converged(solution), sample is not None and sample.exact
    covariance, errors = result._covariance.copy(), np.full((2, len(theta)), np.nan)
    notes = [note for note in problem.notes if note not in result.notes]

    def caution(note: str, category: type[Warning]) -> None:
        notes.append(note)
        warn(note, category)

    if converged and solution.uncertainty:
        covariance[np.ix_(moving, moving)], errors[0, moving], errors[1, moving] = (
            solution.uncertainty
        )
        notes += [
            f"{model.names[k]} is at its limit of {theta[k]:g}, and is held there."
            for k in np.flatnonzero(problem.free & ~moving)
        ]
        if solution.is_unstable:
            caution(verdict.instability(), MonteCarloWarning)
        elif not solution.is_precise:
            ratio = np.nanmax(errors[0] / np.sqrt(np.diag(covariance)))
            caution(verdict.imprecision(ratio), MonteCarloWarning)
        if not exact and (note := verdict.hidden_mode(likelihood.observed, theta, run)):
            caution(note, MonteCarloWarning)
    elif terms := problem.regression.separating(problem.theta, problem.free & ~model._decays):
        caution(verdict.at_boundary(terms), ConvergenceWarning)
    else:
        caution(verdict.failure(solution, model.names), ConvergenceWarning)
    thin = likelihood.samplers[0].thin
    if not exact:
        why = (
            "There are no exact draws under constraints"
            if model._constraints
            else "Exact draws would be slow"
        )
        notes.append(f"{why}, so the fit rests on MCMC, with {thin:,} proposals between draws.")
        if result._mcmc:
            warn(notes[-1], MonteCarloWarning)
    return replace(
        result,
        _params=theta,
        _covariance=covariance,
        _mc_se=errors[0],
        _bse_mc_se=errors[1],
        approximate=not exact,
        converged=converged,
        observed=pd.Series(model._statistics_of(result._ties, theta, run), model.names),
        n_draws=0 if sample is None else sample.size,
        notes=(*result.notes, *notes),
        _llf_is_due=converged,
        _trace=None if sample is None else sample.gaps - sample.given.mean(axis=(0, 1)),
        _thin=thin,
        _run=run.here(),
    )
