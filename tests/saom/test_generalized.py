"""Fits by generalized moments. tests/rsiena/test_generalized.py has the statistics themselves."""

from concurrent.futures import ProcessPoolExecutor
from functools import cache
from multiprocessing import get_context

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import optimize
from scipy.linalg import expm

from netdyn import ConvergenceWarning, InputError, NetdynWarning, Network, Panel, Table, load, saom
from netdyn.saom.estimation.moments import generalized
from netdyn.saom.simulation.engine import Engine
from reference.generalized import ON_NETWORKS
from reference.saom import Period, derivative
from rsiena import models
from support import Z, ignoring_notes, random_waves

FORMULA = "density + recip + transTrip"
STATISTICS = {"friends": "realrecip + realtrans"}


def build(formula=FORMULA, panel="large", **others):
    return models.build({"panel": panel, "formula": {"friends": formula, **others}})


@pytest.fixture(scope="module")
def fit():
    return build().fit(method="gmm", statistics=STATISTICS, seed=1)


class Exact:
    """Three actors at many waves, with a known rate. The moments are sums over all 64 networks.

    The data come from a process that shuns transitivity, so that the weights matter.
    """

    RATE, TRUTH, WAVES = 2.0, (0.3, 1.0, -1.5), 31
    FORMULA, STATISTICS = "density + recip", "persistrecip + realtrans + transTrip"

    def __init__(self):
        terms = [("density", None, None), ("recip", None, None), ("transTrip", None, None)]
        self.period = Period([np.zeros((3, 3))] * 2, 0, terms, {})
        self.graphs, rng = self.period.all_graphs()[0], np.random.default_rng(1)
        self.path = [9]
        chances = self.chances(*self.TRUTH)
        for _ in range(self.WAVES - 1):
            self.path.append(rng.choice(64, p=chances[self.path[-1]]))
        self.values = np.array(
            [[self.statistics(self.graphs[k], x) for x in self.graphs] for k in self.path[:-1]]
        )
        self.targets = self.values[np.arange(self.WAVES - 1), self.path[1:]].sum(axis=0)
        panel = Panel({"x": Network(list(self.graphs[self.path]), keep_monotone=False)})
        self.model = saom.Model(panel, self.FORMULA)
        self.fixed = dict.fromkeys(self.model.names[:-2], self.RATE)

    @staticmethod
    def statistics(o, x):
        lasting = [ON_NETWORKS[name](o, x, None).sum() for name in ("persistrecip", "realtrans")]
        return [x.sum(), (x * x.T).sum(), *lasting, (x * (x @ x)).sum()]

    def chances(self, density, recip, transitivity=0):
        return expm(self.period.generator(np.array([self.RATE, density, recip, transitivity])))

    def mean(self, theta):
        return np.einsum("mk,mks->s", self.chances(*theta)[self.path[:-1]], self.values)

    def moments(self, theta):
        chances = self.chances(*theta)[self.path[:-1]]
        centered = self.values - np.einsum("mk,mks->ms", chances, self.values)[:, None]
        covariance = np.einsum("mk,mks,mkt->st", chances, centered, centered)
        return self.mean(theta) - self.targets, covariance, derivative(self.mean, theta)

    def solve(self):
        def equations(theta):
            deviation, covariance, jacobian = self.moments(theta)
            return jacobian.T @ np.linalg.solve(covariance, deviation)

        return optimize.fsolve(equations, [0, 1], xtol=1e-4)


def test_the_estimate_its_errors_and_the_test_are_the_exact_ones():
    with ignoring_notes():
        exact = Exact()
        fit = exact.model.fit(
            method="gmm", statistics=exact.STATISTICS, fixed=exact.fixed, n_sims=10_000, seed=1
        )
    theta = exact.solve()
    deviation, covariance, jacobian = exact.moments(theta)
    sampling = np.linalg.inv(jacobian.T @ np.linalg.solve(covariance, jacobian))
    se, test = np.sqrt(np.diag(sampling)), fit.overidentification
    assert fit.converged
    # The convergence check allows 0.1 for each statistic.
    assert np.all(np.abs(fit.params.iloc[-2:] - theta) < 0.1 * se)
    # The estimate by moments is further away.
    assert np.all(np.abs(np.linalg.solve(jacobian[:2], deviation[:2])) > 0.2 * se)
    there = exact.moments(fit.params.iloc[-2:].to_numpy())
    errors = np.sqrt(np.diag(np.linalg.inv(there[2].T @ np.linalg.solve(there[1], there[2]))))
    assert np.all(np.abs(fit.bse.iloc[-2:] - errors) < Z * fit.bse_mc_se.iloc[-2:])
    # The root of the statistic has the error of a mean, and that of a standard deviation.
    root = np.sqrt(deviation @ np.linalg.solve(covariance, deviation))
    assert abs(np.sqrt(test.statistic) - root) < Z * np.sqrt((1 + root**2) / fit.n_sims)
    assert test.df == 3
    left = np.sqrt(np.diag(covariance - jacobian @ sampling @ jacobian.T))
    assert_allclose(test.statistics["observed"], exact.targets)
    assert_allclose(test.statistics["z"].iloc[2:], (-deviation / left)[2:], atol=0.1)


@pytest.mark.slow
def test_the_monte_carlo_errors_match_the_spread_over_seeds():
    model = build("density + recip")
    fits = [model.fit(method="gmm", statistics="realrecip", seed=seed) for seed in range(30)]
    params, bse, errors = (
        np.array([getattr(fit, name) for fit in fits]) for name in ("params", "bse", "bse_mc_se")
    )
    assert np.all(params.std(axis=0) < 0.1 * bse.mean(axis=0))
    ratio = bse.std(axis=0, ddof=1) / np.sqrt(np.square(errors).mean(axis=0))
    assert np.all(np.abs(np.log(ratio)) < Z / np.sqrt(2 * len(fits)))


def test_an_omitted_effect_is_rejected_and_named():
    fit = build("density + recip").fit(method="gmm", statistics="transTrip + inAct", seed=1)
    test = fit.overidentification
    assert test.pvalue < 1e-4
    assert test.statistics["z"]["transTrip"] > 4


def test_a_fixed_parameters_statistic_counts_only_if_it_is_named():
    model, fixed = build(), {"transTrip": 0.5}
    fit = model.fit(method="gmm", statistics="realrecip", fixed=fixed, seed=1)
    assert "transTrip" not in fit.overidentification.statistics.index
    assert fit.params["transTrip"] == 0.5
    assert np.isnan(fit.bse["transTrip"])
    # With one further statistic, the test is the score test, up to terms that vanish with its z.
    test = model.fit(method="gmm", statistics="transTrip", fixed=fixed, n_sims=5000, seed=1)
    score = model.fit(fixed=fixed, seed=1).score_test("transTrip", n_sims=5000, seed=1)
    z = test.overidentification.statistics["z"]["transTrip"]
    assert z == pytest.approx(score.terms["z"]["transTrip"], abs=0.15)
    assert z**2 == pytest.approx(test.overidentification.statistic)


def test_with_all_parameters_fixed_the_test_is_of_the_statistics_alone(fit):
    fixed = fit.params.to_dict()
    found = fit.model.fit(method="gmm", statistics="realtrans", fixed=fixed, seed=1)
    observed, mean, sd, z = found.overidentification.statistics.loc["realtrans"]
    assert z == pytest.approx((observed - mean) / sd)
    assert found.params.to_dict() == fixed


def test_groups_with_a_behavior():
    model = build("density + recip + simX(drink)", "groups", drink="linear + quad")
    with ignoring_notes():
        fit = model.fit(method="gmm", statistics={"friends": "simX_gmm(drink)"}, seed=1)
        plain = model.fit(seed=1)
    assert fit.converged
    assert fit.bse["friends.simX(drink)"] < plain.bse["friends.simX(drink)"]


def test_threads_executors_and_checkpoints_give_the_same_bits(fit, tmp_path, monkeypatch):
    def again(**options):
        found = fit.model.fit(method="gmm", statistics=STATISTICS, seed=1, **options)
        assert_array_equal(found.to_frame(), fit.to_frame())
        assert found.overidentification.statistic == fit.overidentification.statistic

    again(threads=3)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        again(executor=pool)

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(generalized, "_apart", interrupt)
        with pytest.raises(KeyboardInterrupt):
            again(checkpoint=tmp_path / "kept")
    again(checkpoint=tmp_path / "kept")
    monkeypatch.setattr(Engine, "run", interrupt)
    again(checkpoint=tmp_path / "kept")
    with pytest.raises(InputError, match="other options"):
        fit.model.fit(method="gmm", statistics="realrecip", checkpoint=tmp_path / "kept")


def test_the_summary_the_table_and_the_saved_fit(fit, tmp_path):
    fit.save(tmp_path / "fit")
    summary = load(tmp_path / "fit").summary()
    assert summary == fit.summary()
    assert "Generalized method of moments, unconditional" in summary
    assert "Further statistics: realrecip, realtrans." in summary
    assert f"over-identification: chi-squared = {fit.overidentification.statistic:.3f}" in summary
    assert list(fit.trace.columns[1:]) == list(fit.names) == fit.model.names
    assert f"{fit.params['recip']:.2f}"[:3] in str(Table([fit]))


def test_diagnostics(fit):
    plain = fit.model.fit(seed=1)
    for call in (lambda f: f.score_test("cycle3", seed=1), lambda f: f.time_test(seed=1)):
        ours, theirs = (np.sqrt(call(each).statistic) for each in (fit, plain))
        assert ours == pytest.approx(theirs, abs=0.3)
    assert fit.gof("indegree", n_sims=200, seed=1).pvalue > 0.01


def test_the_bootstrap_refits_with_the_further_statistics(fit, monkeypatch):
    matched, solve = [], generalized.GeneralizedSolver.solve

    def spy(solver, n_sims):
        matched.append(len(solver._equations.matched))
        return solve(solver, n_sims)

    monkeypatch.setattr(generalized.GeneralizedSolver, "solve", spy)
    found = fit.bootstrap(n_boot=3, seed=1)
    assert matched == [len(fit.names) + 2] * 3
    assert (np.abs(found.draws - fit.params) < Z * fit.bse).all(axis=None)


def test_a_fit_that_cannot_settle_names_the_statistic(monkeypatch):
    monkeypatch.setattr(generalized, "MAX_STEPS", 1)
    with pytest.warns(ConvergenceWarning, match="no parameters match all.*least of all transTrip"):
        fit = build("density + recip").fit(method="gmm", statistics="transTrip + inAct", seed=1)
    assert (fit.converged, fit.overidentification) == (False, None)
    assert "NOT CONVERGED" in fit.summary()


def test_rough_weights_are_noted(monkeypatch):
    monkeypatch.setattr(generalized, "MOST_POOLED", 1)
    with pytest.warns(NetdynWarning, match="weights of the statistics are rough"):
        build("density").fit(method="gmm", statistics="transTrip + realrecip", seed=1)


def test_a_parameter_without_a_finite_estimate_is_named():
    waves = [np.triu(wave) for wave in random_waves(1, 20, 2)]
    with pytest.warns(ConvergenceWarning, match="recip has no finite estimate"):
        saom.Model(Panel({"x": waves}), "density + recip").fit(
            method="gmm", statistics="inPop", seed=1
        )


@cache
def coevolution():
    return build("density + recip + egoX(mood)", drink="linear + quad")


@pytest.mark.parametrize(
    ("statistics", "message"),
    [
        (None, "needs further statistics.*method='moments'"),
        ({}, "needs further statistics"),
        (["realrecip"], "written as a formula"),
        ("recip", "friends.recip is estimated"),
        ("simX_gm(drink)", "Did you mean 'simX_gmm'"),
        ({"friend": "realrecip"}, "no network or behavior 'friend'"),
        ("avAlt_gmm", "on a behavior, but 'friends' is a network"),
        ("simX_gmm(drink):recip", "no interaction"),
        ("endow(newrecip)", "endowment"),
        ("simX_gmm(mood)", r"changing covariate.*Use simX\(mood\)"),
        ("newrecip + newrecip", "the same term"),
        ("newrecip + realrecip + persistrecip", "collinear: friends.recip, .*Drop friends.persist"),
        ("outMore(p=35)", "same in all simulations"),
    ],
)
def test_bad_statistics(statistics, message):
    with pytest.raises(InputError, match=message):
        coevolution().fit(method="gmm", statistics=statistics, seed=1)


def test_refusals_name_the_method():
    with pytest.raises(InputError, match="statistics goes with method='gmm'"):
        build().fit(statistics="realrecip")
    with pytest.raises(InputError, match=r"method='gmm', statistics=\{'friends': 'realrecip'\}"):
        build("density + realrecip")
    with pytest.raises(InputError, match="takes no further terms"):
        saom.IndependentArcs(Panel({"x": random_waves(1)})).fit(method="gmm", statistics="recip")
