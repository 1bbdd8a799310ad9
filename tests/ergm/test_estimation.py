"""Fits by MCMC, with missing ties, constraints and curved terms, against enumeration."""

import json
import pickle
from pathlib import Path

import matplotlib
import networkx as nx
import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize, sparse, special

import shared_data
from ergm_data import network
from netdyn import ConvergenceWarning, DataWarning, InputError, MonteCarloWarning, ergm, load
from netdyn.ergm import likelihood, monte_carlo, sampling, verdict
from reference import ergm as reference
from support import assert_mean, assert_within_error

SMALL = nx.to_numpy_array(nx.Graph([(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (1, 5)]), range(6))
ALL = reference.graphs_between(np.zeros((6, 6)), 1 - np.eye(6), False)
DATA = {"attributes": {"sex": reference.SEX[:6], "age": reference.AGE[:6]}}
DATA["edge_covariates"] = {"distance": reference.DISTANCE[:6, :6]}
TRIANGLE = [(0, 1), (1, 2), (0, 2), (2, 3), (1, 13)]
KARATE = nx.karate_club_graph()


@pytest.fixture
def by_mcmc(monkeypatch):
    """Exact draws are never cheap enough."""
    monkeypatch.setattr(sampling, "_CHEAP", 0)


def assert_is_the_maximum(fit, log_weights, allowed, given, relative=False):
    """`log_weights` takes the parameters to those of all graphs. The likelihood is the chance of
    the `given` graphs among the `allowed` ones."""

    def loss(theta):
        logs = log_weights(theta)
        return special.logsumexp(logs[allowed]) - special.logsumexp(logs[given])

    def covariance(theta, graphs):
        steps = 1e-6 * np.eye(len(theta))
        slopes = np.array([log_weights(theta + h) - log_weights(theta - h) for h in steps]) / 2e-6
        chances = special.softmax(log_weights(theta)[graphs])
        return np.atleast_2d(np.cov(slopes[:, graphs], aweights=chances, ddof=0))

    best = optimize.minimize(loss, fit.params.to_numpy()).x
    errors = np.sqrt(np.diag(np.linalg.inv(covariance(best, allowed) - covariance(best, given))))
    assert fit.converged
    assert (fit.mc_se < 0.04 * fit.bse).all()
    assert_within_error(fit.params, fit.mc_se, best)
    if fit.bse_mc_se.isna().all():
        assert_allclose(fit.bse, errors, rtol=0.25)  # as for the peers' standard errors
    else:
        assert_within_error(fit.bse, fit.bse_mc_se, errors)
    truth = loss(0 * best) * relative - loss(fit.params.to_numpy())
    assert_within_error(fit.llf, fit.llf_mc_se, truth)


def agreeing(y):
    return ((y == ALL) | np.isnan(y)).all((1, 2))


def with_missing(y, *pairs):
    y = y.copy()
    for i, j in pairs:
        y[i, j] = y[j, i] = np.nan
    return y


@pytest.mark.parametrize(
    ("y", "constraints", "terms", "allowed"),
    [
        (SMALL, None, ["edges", "gwesp(0.5)", "nodecov(age)"], True),
        (with_missing(SMALL, (0, 5), (2, 4), (3, 4)), None, ["edges", "triangle"], True),
        (SMALL, "edges", ["gwesp(0.5)", "nodecov(age)"], ALL.sum((1, 2)) == 12),
        (SMALL, "degrees", ["edgecov(distance)"], (ALL.sum(1) == SMALL.sum(1)).all(1)),
        (SMALL, "bd(maxout=3)", ["edges", "triangle"], (ALL.sum(1) <= 3).all(1)),
        (with_missing(SMALL, (0, 5), (1, 4)), "bd(maxout=3)", ["edges"], (ALL.sum(1) <= 3).all(1)),
    ],
    ids=["plain", "missing", "edges", "degrees", "bounds", "missing within bounds"],
)
def test_against_enumeration(y, constraints, terms, allowed, by_mcmc):
    table, allowed = reference.table(terms, ALL, False), np.broadcast_to(allowed, len(ALL))
    fit = ergm.fit(y, " + ".join(terms), constraints=constraints, n_draws=16_000, seed=1, **DATA)
    assert fit.approximate
    assert_is_the_maximum(fit, table.dot, allowed, allowed & agreeing(y), bool(constraints))


def test_missing_ties_with_exact_draws():
    y, terms = with_missing(SMALL, (0, 5), (2, 4), (3, 4)), ["edges", "triangle"]
    fit = ergm.fit(y, " + ".join(terms), mcmc=False, seed=1)
    assert not fit.approximate
    assert "3 ties missing" in fit.summary()
    assert_is_the_maximum(
        fit, reference.table(terms, ALL, False).dot, ALL[:, 0, 0] == 0, agreeing(y)
    )
    assert fit.bic == pytest.approx(2 * np.log(12) - 2 * fit.llf)


def test_a_curved_term_against_enumeration(by_mcmc):
    y = np.pad(1 - np.eye(5), (0, 1))
    y[0, 5] = y[5, 0] = 1
    degrees, edges = ALL.sum(1), ALL.sum((1, 2)) / 2
    fit = ergm.fit(y, "edges + gwdegree(0.5, fixed=FALSE)", n_draws=40_000, seed=1)

    def log_weights(theta):
        return theta[0] * edges + theta[1] * reference.geometric(degrees, theta[2]).sum(1)

    assert fit.names == ("edges", "gwdegree", "gwdegree.decay")
    assert_is_the_maximum(fit, log_weights, edges >= 0, agreeing(y))


def test_a_decay_is_held_at_zero():
    """In a ring of triangles no tie has a second partner, so the best decay is the least."""
    graph = nx.Graph((3 * k + i, (3 * k + j) % 30) for k in range(10) for i, j in TRIANGLE)
    curved, fixed = (ergm.fit(graph, f"edges + {t}", seed=1) for t in ("gwesp", "gwesp(0)"))
    assert curved.params["gwesp.decay"] == 0
    assert "gwesp.decay is at its limit of 0" in curved.notes[0]
    errors = np.hypot(curved.mc_se.iloc[:2].to_numpy(), fixed.mc_se.to_numpy())
    assert_within_error(curved.params.iloc[:2], errors, fixed.params)


@pytest.mark.slow
def test_the_reported_monte_carlo_errors_of_chains_are_the_real_ones(by_mcmc):
    y = with_missing(SMALL, (0, 5), (2, 4))
    fits = [ergm.fit(y, "edges + triangle", n_draws=2000, seed=seed) for seed in range(80)]
    for value, error in [("params", "mc_se"), ("bse", "bse_mc_se")]:
        values, errors = (np.array([getattr(fit, name) for fit in fits]) for name in (value, error))
        assert_mean((values - values.mean(0)) ** 2 / (errors**2).mean(0), 1)


@pytest.mark.parametrize("case", shared_data.cases("ergm.jsonl"))
def test_the_tutorials_models(case):
    folder = shared_data.path(f"data/ergm/{case.get('data')}")
    y, options = network(folder, case["directed"], case["bipartite"])
    fit = ergm.fit(y, case["formula"], seed=1, **options)
    theta, errors = (np.array(case[name], dtype=float) for name in ("theta", "se"))
    finite = np.isfinite(theta)
    assert fit.converged
    assert_allclose(fit.observed, case.get("observed", fit.observed), rtol=1e-8)
    assert_array_equal(fit.params[~finite], theta[~finite])
    assert (abs(fit.params[finite] - theta[finite]) < 0.3 * errors[finite]).all()
    assert_allclose(fit.bse, errors, rtol=0.25)
    assert (fit.mc_se <= 0.05 * fit.bse)[finite].all()


# From ergmx 0.5.0's summary_stats. They fix the conventions: which levels, in what order, and
# whether pairs are ordered.
STATISTICS = json.loads(Path(__file__).with_name("ergmx_statistics.json").read_text())


@pytest.mark.parametrize("data", STATISTICS)
def test_statistics_as_in_ergmx(data):
    y, options = network(
        shared_data.path(f"data/ergm/{data}"), data == "samplike", 18 * (data == "davis")
    )
    options["attributes"]["k"] = options["attributes"]["id"] % 3
    options["bipartite"] = options["bipartite"] or None
    for term, values in STATISTICS[data].items():
        model = ergm.Model(len(y), term, fixed=y, **options)
        found = model.sample(np.zeros(len(model.names)), seed=1).statistics
        assert_allclose(found.iloc[0], values, atol=1e-7, err_msg=term)


def test_empty_and_full_cells_are_infinite_and_the_rest_is_fitted():
    graph = KARATE.copy()
    group = np.array(["a"] * 34)
    group[[14, 15, 18]], group[[0, 1, 2]], group[11] = "b", "c", "d"
    formula = "edges + nodematch(group, diff=TRUE)"
    fit = ergm.fit(graph, formula, attributes={"group": group})
    y, (i, j) = nx.to_numpy_array(graph, weight=None), np.triu_indices(34, 1)
    rest = (group[i] != group[j]) | (group[i] == "a")
    peer = sm.Logit(y[i, j][rest], sm.add_constant(1.0 * (group[i] == group[j])[rest])).fit(disp=0)
    assert_allclose(fit.params, [*peer.params, -np.inf, np.inf, -np.inf], atol=1e-5)
    assert_allclose(fit.bse, [*peer.bse, *[np.nan] * 3], rtol=1e-5)
    assert fit.aic == pytest.approx(peer.aic)
    assert "-inf" in fit.summary()
    dependent = ergm.fit(graph, formula + " + gwesp(0.5)", attributes={"group": group}, seed=1)
    assert np.isfinite([dependent.llf, *dependent.bse.iloc[[0, 1, 5]]]).all()
    for draws in (
        fit.model.sample(fit.params, n_draws=9, seed=1),
        dependent.simulate(n_draws=9, seed=1),
    ):
        assert (draws.statistics.iloc[:, 2:5] == [0, 3, 0]).all(axis=None)


def test_many_columns_give_the_same_regression():
    y = nx.to_numpy_array(nx.gnp_random_graph(20, 0.4, seed=1, directed=True))
    y[3], y[:, 5] = 0, np.where(np.arange(20) % 3, y[:, 5], np.nan)
    fit = ergm.fit(y, "edges + sender + receiver")
    i, j = np.nonzero((1 - np.eye(20)) * (np.arange(20) != 3)[:, None] * ~np.isnan(y))
    design = np.c_[np.ones(len(i)), np.delete(np.eye(20)[i], [0, 3], 1), np.eye(20)[j][:, 1:]]
    assert fit.params["sender[3]"] == -np.inf
    assert_allclose(
        fit.params.drop("sender[3]"), sm.Logit(y[i, j], design).fit(disp=0).params, atol=1e-5
    )


def test_a_statistic_that_the_constraints_fix_is_held():
    with pytest.warns(DataWarning, match="constraints fix 'edges', 'kstar.2.'"):
        fit = ergm.fit(KARATE, "edges + kstar(2) + nodematch(club)", constraints="degrees", seed=1)
    assert fit.params.tolist()[:2] == [0, 0]
    assert fit.bse.isna().tolist() == [True, True, False]
    assert (
        fit.simulate(n_draws=5, seed=1).adjacency().sum(1) == [d for _, d in KARATE.degree]
    ).all()


def test_goodness_of_fit_masks_the_missing_ties_of_the_draws():
    y = with_missing(nx.to_numpy_array(KARATE, weight=None), *[(0, j) for j in range(1, 34)])
    found = ergm.fit(y, "edges").gof("degree", n_draws=20, seed=1)
    assert (found.simulated["0"] >= 1).all()


def test_the_log_likelihood_waits_until_it_is_asked_for(monkeypatch, tmp_path):
    calls, gain = [], likelihood.Likelihood.gain
    monkeypatch.setattr(
        likelihood.Likelihood, "gain", lambda *given: calls.append(1) or gain(*given)
    )
    monkeypatch.setattr("netdyn.ergm.results._QUICK", 0)
    y = with_missing(nx.to_numpy_array(KARATE, weight=None), (0, 9))
    fit = ergm.fit(y, "edges + gwesp(0.5)", constraints="bd(maxout=20)", n_draws=1000, seed=1)
    fit.save(tmp_path / "before")
    assert "when llf, aic or bic is first read" in fit.summary()
    assert "ergm would estimate it" in " ".join(fit.summary().split())
    assert not calls
    assert f"{fit.llf:.3f}" in fit.summary()
    fit.save(tmp_path / "after")
    assert load(tmp_path / "after").summary() == fit.summary()
    assert len(calls) == 1
    assert load(tmp_path / "before").aic == pickle.loads(pickle.dumps(fit)).aic == fit.aic
    assert load(tmp_path / "before").diagnostics().equals(fit.diagnostics())


def test_neither_threads_nor_the_form_of_the_graph_change_a_fit():
    y = nx.to_numpy_array(KARATE, weight=None)
    first, *others = (
        ergm.fit(graph, "edges + gwesp(0.25)", n_draws=1000, seed=1, threads=threads)
        for graph, threads in [(y, 1), (sparse.csc_array(y), 2), (KARATE, 3)]
    )
    assert all(other.params.equals(first.params) for other in others)


def test_diagnostics():
    fit = ergm.fit(KARATE, "edges + nodematch(club) + gwesp(0.25)", seed=1)
    table = fit.diagnostics()
    assert (table["r_hat"] < 1.05).all()
    assert (table["effective_size"] >= 160).all()
    draws = fit.simulate(n_draws=1000, seed=1).statistics
    assert_allclose(table["sd"], draws.std(), rtol=0.25)
    matplotlib.use("agg")
    assert [axis.get_title().split()[0] for axis in fit.plot_trace().axes] == list(fit.names)
    with pytest.raises(InputError, match="simulated nothing"):
        ergm.fit(KARATE, "edges").diagnostics()


def test_slow_mixing_is_not_called_degeneracy(monkeypatch):
    """The chains of a sound model are given too little time."""
    monkeypatch.setattr(monte_carlo, "_BUDGET_RANGE", (1, 4e5))
    with pytest.warns(MonteCarloWarning, match="mix slowly.*does not show degeneracy"):
        assert ergm.fit(KARATE, "edges + gwesp(0.5)", seed=1).converged
    monkeypatch.setattr(monte_carlo, "_BUDGET_RANGE", (1, 3e4))
    with pytest.warns(ConvergenceWarning, match="mix slowly.*does not show degeneracy"):
        assert not ergm.fit(KARATE, "edges + gwesp(0.5)", seed=1).converged


def test_degeneracy_in_a_dense_graph_is_not_called_slow_mixing():
    """The complete graph has less than three times the observed ties."""
    with pytest.warns(ConvergenceWarning, match="appears to be degenerate"):
        fit = ergm.fit(
            nx.davis_southern_women_graph(), "edges + cycle(4) + b1star(2)", bipartite=True, seed=1
        )
    complete = [18 * 14, special.comb(18, 2) * special.comb(14, 2), 18 * special.comb(14, 2)]
    # It outweighs the observed graph by more than there are graphs.
    assert fit.params @ (complete - fit.observed) > 18 * 14 * np.log(2)


def test_chains_in_two_modes_are_told_from_chains_that_drift():
    def diagnosis(gaps):
        sample = likelihood.Sample(gaps, np.zeros((1, 1, 1)), exact=False)
        return verdict.failure(monte_carlo.Solution(np.zeros(1), np.ones(1, bool), sample), ["a"])

    noise = np.random.default_rng(1).normal(size=(4, 1000, 1))
    modes = np.reshape([0, 0, 20, 20], (4, 1, 1))
    assert "appears to be degenerate" in diagnosis(noise + modes)
    assert "does not show degeneracy" in diagnosis(noise.cumsum(axis=1) / 10 + modes)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 4])
def test_a_sound_model_whose_quick_search_runs_away_is_fitted(seed):
    """The estimates and standard errors are those of ergm 4.12."""
    y, options = network(shared_data.path("data/ergm/ecoli2"), False)
    np.fill_diagonal(y, 0)
    fit = ergm.fit(y, "edges + degree(2:5) + gwdegree(0.25, fixed=TRUE)", seed=seed, **options)
    theta = [-5.067, -1.462, -2.345, -2.295, -2.927, 1.82]
    errors = np.array([0.047, 0.144, 0.197, 0.231, 0.421, 0.309])
    assert fit.converged
    assert (abs(fit.params - theta) < 0.3 * errors).all()


def test_a_dense_mode_that_only_a_longer_run_finds_is_reported():
    """At these estimates, ergm 4.12's chains go from the 203 observed ties to over 2,500."""
    y, options = network(shared_data.path("data/ergm/faux.mesa.high"), False)
    formula = "edges + nodematch(Sex) + gwdegree(2, fixed=TRUE) + gwesp(0.5, fixed=FALSE)"
    with pytest.warns(MonteCarloWarning, match="in a longer run.*ran away"):
        fit = ergm.fit(y, formula, n_draws=1000, seed=3, **options)
    assert (abs(fit.params - [-6.296, 0.488, 0.324, 1.634, 0.733]) < 0.3 * fit.bse).all()


def test_a_boundary_that_only_the_constraints_make_is_named():
    values = reference.table(
        ["absdiff(age)"], np.r_[[SMALL], ALL[(ALL.sum(1) == SMALL.sum(1)).all(1)]], False
    )
    assert values[0] == values.min()
    with pytest.warns(ConvergenceWarning, match=r"absdiff\(age\) is on the boundary"):
        assert not ergm.fit(SMALL, "absdiff(age)", constraints="degrees", seed=1, **DATA).converged


def test_a_mode_that_the_chains_miss_is_reported():
    """A sparse graph with a few triangles. Its chains would take ages to fill up."""
    graph = nx.gnp_random_graph(60, 0.035, seed=1)
    graph.add_edges_from([(0, 1), (1, 2), (0, 2), (3, 4), (4, 5), (3, 5)])
    with pytest.warns(MonteCarloWarning, match="complete graph outweighs"):
        edges, triangle = ergm.fit(graph, "edges + triangle", seed=1).params
    assert 1770 * edges + special.comb(60, 3) * triangle > 1000


@pytest.mark.parametrize(
    ("graph", "formula", "options", "message"),
    [
        (with_missing(SMALL, (0, 5)), "triangle", {"constraints": "edges"}, "not known"),
        (SMALL, "edges", {"constraints": "bd(maxout=2)"}, "node 1 has the degree 3"),
        (SMALL, "edges", {"constraints": "edges"}, "constraints fix all"),
        (SMALL, "triangle", {"constraints": "edges", "mcmc": False}, "no exact draws"),
        (SMALL, "triangle", {"constraints": "edges", "method": "mple"}, "no constraints"),
        (SMALL, "triangle", {"constraints": "degrees", "loops": True}, "might then not reach"),
        (SMALL, "edges + gwesp", {"method": "mple"}, "curved"),
        (np.full((4, 4), np.nan), "edges", {}, "fixed or missing"),
        (np.where(np.eye(6, k=5), np.nan, SMALL), "edges", {"directed": False}, "not symmetric"),
        (SMALL, "edges", {"bipartite": 3}, "options rule out"),
        (SMALL, "edges", {"mcmc": "yes"}, "True or False"),
    ],
)
def test_mistakes(graph, formula, options, message):
    with pytest.raises(InputError, match=message):
        ergm.fit(graph, formula, seed=1, **options)
