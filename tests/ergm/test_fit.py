import collections
import contextlib
import functools
import itertools

import matplotlib
import networkx as nx
import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import optimize, special

from netdyn import (
    CoalescenceError,
    ConvergenceWarning,
    InputError,
    MonteCarloWarning,
    NetdynError,
    ergm,
)
from reference import ergm as reference
from support import assert_mean, assert_within_error, slow

KITE = nx.Graph([(0, 1), (0, 2), (1, 2), (1, 3), (2, 3), (3, 4), (4, 5), (5, 6), (0, 6)])
SMALL = nx.Graph([(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (1, 5)])
ARROWS = nx.DiGraph([(0, 1), (1, 0), (1, 2), (0, 2), (3, 2)])
KARATE, FLORENTINE = nx.karate_club_graph(), nx.florentine_families_graph()


def adjacency(graph):
    return nx.to_numpy_array(graph, sorted(graph), weight=None)


@functools.cache
def enumerated(terms, n, directed):
    """The distinct statistics and their frequencies. The first node's ties are set one way at a
    time."""
    tables = []
    for first in itertools.product((0, 1), repeat=n - 1):
        lower, upper = np.zeros((n, n)), 1 - np.eye(n)
        lower[0, 1:] = upper[0, 1:] = first
        if not directed:
            lower[1:, 0] = upper[1:, 0] = first
        tables.append(
            reference.table(terms, reference.graphs_between(lower, upper, directed), directed)
        )
    values = np.concatenate(tables).round(9)
    _, first, counts = np.unique(values @ np.pi ** np.arange(values.shape[1]), True, False, True)
    return values[first], counts


@pytest.mark.parametrize(
    ("graph", "terms"),
    [
        slow(KITE, ("edges", "triangle")),
        (SMALL, ("edges", "gwesp(0.5)", "nodecov(age)")),
        slow(SMALL, ("edges", "kstar(2)")),
        (ARROWS, ("edges", "mutual", "istar(2)")),
    ],
)
def test_the_estimate_matches_enumeration(graph, terms):
    y, directed = adjacency(graph), graph.is_directed()
    values, counts = enumerated(terms, len(y), directed)
    gaps = values - reference.table(terms, y[None], directed)
    best = optimize.minimize(
        lambda theta: special.logsumexp(gaps @ theta, b=counts), np.zeros(len(terms))
    )
    chances = special.softmax(gaps @ best.x + np.log(counts))
    errors = np.sqrt(np.diag(np.linalg.inv(np.cov(gaps.T, aweights=chances, ddof=0))))

    attributes = {"age": reference.AGE[: len(y)]}
    fit = ergm.fit(y, " + ".join(terms), attributes=attributes, n_draws=20_000, seed=1)
    assert fit.converged
    assert not fit.approximate
    assert_within_error(fit.params, fit.mc_se, best.x)
    assert_within_error(fit.bse, fit.bse_mc_se, errors)
    assert_within_error(fit.llf, fit.llf_mc_se, -special.logsumexp(gaps @ fit.params, b=counts))
    assert fit.aic == pytest.approx(2 * len(terms) - 2 * fit.llf)


@pytest.mark.slow
def test_the_reported_monte_carlo_errors_are_the_real_ones():
    fits = [ergm.fit(SMALL, "edges + triangle", n_draws=1000, seed=seed) for seed in range(80)]
    for value, error in [("params", "mc_se"), ("bse", "bse_mc_se"), ("llf", "llf_mc_se")]:
        values, errors = (np.array([getattr(fit, name) for fit in fits]) for name in (value, error))
        if value != "llf":
            assert_mean((values - values.mean(0)) ** 2 / (errors**2).mean(0), 1)
        assert np.all(errors > 0)


# ergmx 0.5.0: the mean of 20 fits, and the standard error of that mean.
ERGMX = {
    "Florentine triangles": (
        *(FLORENTINE, "edges + triangle", True),
        ([-1.4206, -0.0549], [0.0029, 0.0045]),
        ([0.3739, 0.584], [0.002, 0.0038]),
    ),
    "Florentine gwesp": (
        *(FLORENTINE, "edges + gwesp(0.5)", True),
        ([-1.4594, 0.0092], [0.003, 0.0018]),
        ([0.3885, 0.2599], [0.0018, 0.0012]),
    ),
    "karate clubs": (
        *(KARATE, "edges + nodematch(club) + gwdegree(0.5)", True),
        ([-3.0602, 2.1424, -1.3537], [0.0018, 0.0021, 0.0049]),
        ([0.3168, 0.3379, 0.7043], [0.0015, 0.0015, 0.009]),
    ),
    "karate gwesp": (
        *(KARATE, "edges + gwesp(0.5)", False),
        ([-3.1164, 0.8185], [0.0025, 0.0014]),
        ([0.279, 0.1687], [0.0011, 0.0008]),
    ),
}


@pytest.mark.parametrize("case", ERGMX)
def test_agreement_with_ergmx(case):
    graph, formula, exact, *answers = ERGMX[case]
    with (
        pytest.warns(MonteCarloWarning, match="rests on MCMC")
        if not exact
        else contextlib.nullcontext()
    ):
        fit = ergm.fit(graph, formula, mcmc=not exact, seed=1)
    assert fit.approximate == (not exact) == ("APPROXIMATE" in fit.summary())
    ours = [(fit.params, fit.mc_se), (fit.bse, fit.bse_mc_se)]
    for (value, error), (theirs, their_error) in zip(ours, answers, strict=True):
        assert_within_error(value, np.hypot(error, their_error), theirs)


def test_mcmc_is_used_unless_it_is_refused():
    fit = ergm.fit(KARATE, "edges + gwesp(0.5)", seed=1)
    assert fit.approximate
    assert "rests on MCMC" in fit.notes[-1]
    with pytest.raises(CoalescenceError, match="mcmc=True"):
        ergm.fit(KARATE, "edges + gwesp(0.5)", mcmc=False, seed=1)


@pytest.mark.slow
def test_a_degenerate_model_says_so():
    with pytest.warns(MonteCarloWarning), pytest.warns(ConvergenceWarning, match="degenerate"):
        assert not ergm.fit(KARATE, "edges + triangle", mcmc=True, n_draws=500, seed=1).converged


@pytest.mark.parametrize(
    "terms", [["edges", "nodecov(age)"], ["edges", "triangle", "gwdegree(0.5)"]]
)
def test_the_pseudolikelihood_is_a_logistic_regression(terms):
    y, pairs = adjacency(KARATE), np.triu_indices(34, 1)
    changes = [
        reference.change_scores(terms, y[None], i, j, False)[0] for i, j in zip(*pairs, strict=True)
    ]
    peer = sm.Logit(y[pairs], np.array(changes)).fit(disp=0)
    fit = ergm.fit(
        KARATE, " + ".join(terms), method="mple", attributes={"age": reference.AGE[:34]}, seed=1
    )
    assert_allclose(fit.params, peer.params, atol=1e-5)
    assert_allclose(fit.bse, peer.bse, rtol=1e-5)
    assert fit.approximate == ("triangle" in terms)
    assert np.isnan(fit.llf) if fit.approximate else fit.llf == pytest.approx(peer.llf)


def test_offsets_and_bipartite_graphs():
    women = nx.davis_southern_women_graph()
    shuffled = nx.Graph(sorted(women.edges, reverse=True))
    shuffled.add_nodes_from(women.nodes(data=True))
    for graph in (shuffled, nx.bipartite.biadjacency_matrix(women, women.graph["top"])):
        fit = ergm.fit(
            graph, "edges + offset(edges)", bipartite=True, offsets={"offset(edges)": -2}, seed=1
        )
        assert_allclose(fit.params, [special.logit(89 / (18 * 14)) + 2, -2], atol=1e-5)
        assert fit.aic == pytest.approx(2 - 2 * fit.llf)


def test_goodness_of_fit_counts_as_networkx_does():
    fit = ergm.fit(FLORENTINE, "edges + triangle", seed=1)
    graphs = fit.simulate(n_draws=30, seed=2).to_networkx()
    measures = {
        "degree": lambda g: [degree for _, degree in g.degree],
        "esp": lambda g: [len(nx.common_neighbors(g, i, j)) for i, j in g.edges],
        "geodesic": lambda g: [
            nx.shortest_path_length(g, i, j) if nx.has_path(g, i, j) else "none"
            for i, j in itertools.combinations(g, 2)
        ],
    }
    matplotlib.use("agg")
    for name, measure in measures.items():
        found = fit.gof(name, n_draws=30, seed=2)
        for graph, row in zip(
            [FLORENTINE, *graphs],
            [found.observed, *(r for _, r in found.simulated.iterrows())],
            strict=True,
        ):
            assert row[row > 0].to_dict() == dict(collections.Counter(map(str, measure(graph))))
        assert f"{found.pvalue:.3f}" in found.plot().axes[0].get_title()


def test_goodness_of_fit_rejects_a_wrong_model_and_not_the_right_one():
    assert ergm.fit(KARATE, "edges", seed=1).gof("degree", seed=1).pvalue < 0.01
    fit = ergm.fit(nx.gnp_random_graph(30, 0.2, seed=1, directed=True), "edges", seed=1)
    assert fit.gof("indegree", seed=1).pvalue > 0.01


def test_parameter_uncertainty_widens_the_draws():
    fit = ergm.fit(KARATE, "edges", seed=1)
    nodes, weights = np.polynomial.hermite_e.hermegauss(30)
    chances, weights = (
        special.expit(fit.params.item() + fit.bse.item() * nodes),
        weights / weights.sum(),
    )
    mean = 561 * weights @ chances
    variance = weights @ (561 * chances * (1 - chances) + (561 * chances - mean) ** 2)
    edges = fit.simulate(n_draws=1000, parameter_uncertainty=True, seed=1).statistics["edges"]
    assert_mean(np.c_[edges, (edges - mean) ** 2], [mean, variance])


@pytest.mark.parametrize(
    ("graph", "formula", "options", "message"),
    [
        (nx.path_graph(6), "edges + triangle", {}, "triangle is on the boundary"),
        (nx.empty_graph(6), "edges", {}, "edges is on the boundary"),
        (nx.complete_graph(6), "edges + triangle", {}, "edges is on the boundary"),
        (
            nx.path_graph(6),
            "edges + absdiff(x)",
            {"attributes": {"x": [0, 1] * 3}},
            r"of edges, absdiff\(x\) is on",
        ),
        (
            SMALL,
            "edges + nodecov(x)",
            {"attributes": {"x": [2] * 6}},
            r"collinear: edges, nodecov\(x\)",
        ),
        (SMALL, "edges + kstar(2) + twopath", {}, r"collinear: kstar\(2\), twopath"),
        (SMALL, "edges + offset(triangle)", {}, "Give the coefficients"),
        (3 * adjacency(SMALL), "edges", {}, "holds 3"),
        (ARROWS, "edges", {"directed": False}, "not symmetric"),
        (np.ones((3, 4)), "edges", {}, "bipartite=True"),
        (SMALL, "edges", {"ego": 0}, "lacks one"),
    ],
)
def test_mistakes(graph, formula, options, message):
    with pytest.raises(InputError, match=message):
        ergm.fit(graph, formula, seed=1, **options)


@pytest.fixture(scope="module")
def karate():
    """Its model does not coalesce."""
    with pytest.warns(MonteCarloWarning, match="rests on MCMC"):
        return ergm.fit(KARATE, "edges + gwesp(0.5)", mcmc=True, n_draws=400, seed=1)


def test_single_draws_of_chains_get_a_long_burn_in(karate):
    """They start at the observed graph, and must forget it."""
    draws = karate.simulate(n_draws=30, parameter_uncertainty=True, seed=1).adjacency()
    y = nx.to_numpy_array(KARATE, weight=None)
    assert_mean((draws * (y / y.sum() - 1 / (34 * 33))).sum((1, 2)), 0)


def test_only_a_call_that_returns_its_draws_can_be_resumed(karate):
    for call in (
        lambda: karate.gof("degree", n_draws=2, mcmc=False, seed=1),
        lambda: karate.simulate(n_draws=2, parameter_uncertainty=True, mcmc=False, seed=1),
    ):
        with pytest.raises(CoalescenceError, match="mcmc=True") as caught:
            call()
        with pytest.raises(NetdynError, match="cannot be resumed"):
            caught.value.resume()
    with pytest.raises(InputError, match="max_steps"):
        ergm.fit(nx.florentine_families_graph(), "edges + triangle", max_steps=0, seed=1)
