"""Maximum likelihood and its ratio test, against exact likelihoods and RSiena."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize

import shared_data
from netdyn import Behavior, ConvergenceWarning, InputError, Panel, saom
from netdyn.saom.estimation.likelihood import fit as fitting
from netdyn.saom.estimation.likelihood import information, search, space
from netdyn.saom.simulation.paths import parcel_of
from path_cases import simulated_waves, states_of, tiny_model, tiny_panel
from reference.likelihood import Tiny, hessian
from support import Z, assert_within_error, ignoring_notes, random_waves

TERMS = ["density", "recip", "transTrip"]
TINY, RATE = Tiny(3, TERMS), 2.0
WAVES = simulated_waves(TINY, [RATE, -0.6, 1.2, 0.3], 41, seed=1)
# Three actors say too little about a period's own rate.
RATES = {f"rate[{m}]": RATE for m in range(1, len(WAVES))}


def exact_log_likelihood(beta):
    states = states_of(TINY, WAVES)
    chances = TINY.transitions([RATE, *beta, *[0] * (len(TERMS) - len(beta))])
    return np.log(chances[states[:-1], states[1:]]).sum()


def maximum(function, start):
    """The estimate, its standard errors and the function's value."""
    found = minimize(lambda at: -function(at), start, method="Nelder-Mead", tol=1e-7)
    return found.x, np.sqrt(np.diag(np.linalg.inv(-hessian(function, found.x)))), -found.fun


@cache
def tiny_fit(count):
    with ignoring_notes():
        return tiny_model(tiny_panel(WAVES), TERMS[:count]).fit(method="ml", fixed=RATES, seed=1)


def assert_matches(fit, theta, bse):
    free = fit.bse.notna()
    assert fit.converged
    assert_within_error(fit.params[free], fit.mc_se[free], theta)
    assert_within_error(fit.bse[free], fit.bse_mc_se[free], bse)


def test_three_actors_have_the_exact_estimate_and_information():
    assert_matches(tiny_fit(3), *maximum(exact_log_likelihood, np.zeros(3))[:2])


def test_the_ratio_test_has_the_exact_statistic():
    larger, smaller = (maximum(exact_log_likelihood, np.zeros(count))[2] for count in (3, 1))
    test = tiny_fit(3).lr_test(tiny_fit(1), seed=1)
    assert test.df == 2
    assert_within_error(test.statistic, test.mc_se, 2 * (larger - smaller))
    assert f"{test.mc_se:.2f}" in repr(test)


def arcs_case(stay):
    """Ties that change by themselves, with the closed form of their log-likelihood."""
    rng, n = np.random.default_rng(1), 14
    first = rng.random((n, n)) < 0.3
    waves = np.array([first, rng.random((n, n)) < np.where(first, stay, 0.3 * (1 - stay) / 0.7)])
    before, after = waves[:, ~np.eye(n, dtype=bool)]

    def log_likelihood(theta):
        up, down = theta[0] * np.exp([theta[1], -theta[1]]) / (n - 1)
        flips = np.where(before, down, up) / (up + down) * -np.expm1(-up - down)
        return np.log(np.where(before != after, flips, 1 - flips)).sum()

    with ignoring_notes():
        return saom.IndependentArcs(Panel({"x": list(waves * 1.0)})), log_likelihood


@pytest.mark.parametrize("stay", [0.85, 0.55])
def test_independent_arcs_have_their_closed_form(stay):
    model, log_likelihood = arcs_case(stay)
    assert_matches(model.fit(method="ml", seed=1), *maximum(log_likelihood, [4, -0.4])[:2])


def test_a_flawed_sampler_misses_the_closed_form(monkeypatch):
    monkeypatch.setattr(fitting, "parcel_of", lambda engine: parcel_of(engine, flawed=True))
    model, log_likelihood = arcs_case(0.55)
    fit = model.fit(method="ml", seed=1)
    assert (abs(fit.params - maximum(log_likelihood, [4, -0.4])[0]) / fit.mc_se).max() > Z


def test_contrasts_and_louis_agree_on_the_information(monkeypatch):
    counts, first = [], information.Information.__init__

    def counted(self, space, readings, contrasts, axes):
        counts.append(len(contrasts))
        first(self, space, readings, contrasts, axes)

    monkeypatch.setattr(information.Information, "__init__", counted)
    model, log_likelihood = arcs_case(0.6)
    fit = model.fit(method="ml", se_precision=0.015, seed=1)
    assert counts[-1] > 0
    assert (fit.bse_mc_se <= 0.015 * fit.bse).all()
    truth = np.sqrt(np.diag(np.linalg.inv(-hessian(log_likelihood, fit.params.to_numpy()))))
    assert_within_error(fit.bse, fit.bse_mc_se, truth)


@pytest.mark.slow
@pytest.mark.parametrize("case", shared_data.cases("likelihood.jsonl"))
def test_rsienas_estimates(case):
    fit = shared_data.model(case).fit(method="ml", seed=1)
    assert fit.converged
    assert (abs(fit.params - case["theta"]) < 0.3 * np.array(case["se"])).all()
    assert_allclose(fit.bse, case["se"], rtol=0.25)


def small_model(formula="density + recip", seed=1, **options):
    waves = random_waves(seed, 12, 2)
    return saom.Model(Panel({"x": waves}, covariates={"v": np.arange(12) % 3}), formula, **options)


@cache
def small_fit(formula="density + recip"):
    return small_model(formula).fit(method="ml", seed=1)


def test_what_follows_from_a_fit():
    fit = small_fit()
    assert "Maximum likelihood; seed 1" in fit.summary()
    assert fit.method == "ml"
    assert fit.gof("outdegree", n_sims=200, seed=1).pvalue > 0.01
    assert fit.score_test("egoX(v)", seed=1).pvalue > 0.01
    assert len(fit.plot_trace().axes) == 4
    assert small_model().fit(seed=1).mc_se.isna().all()


def test_a_fixed_term_tests_as_one_that_is_left_out():
    fixed = small_model().fit(method="ml", fixed={"recip": 0}, seed=2)
    one, other = (
        small_fit().lr_test(null, seed=k) for k, null in enumerate([fixed, small_fit("density")])
    )
    assert_within_error(one.statistic, np.hypot(one.mc_se, other.mc_se), other.statistic)


@pytest.mark.parametrize(
    "start", [{"density": 30, "recip": -40}, {"rate[1]": 300}, {"rate[1]": 1e-6}]
)
def test_a_wild_start_leads_to_the_same_estimate(start):
    fit, usual = small_model().fit(method="ml", start=start, seed=2), small_fit()
    assert fit.converged
    assert_within_error(fit.params, np.hypot(fit.mc_se, usual.mc_se), usual.params)


def test_the_units_of_a_covariate_do_not_matter():
    panels = [
        Panel({"x": random_waves(1, 12, 2)}, covariates={"v": np.arange(12) * unit})
        for unit in (1, 1e-5, 1e5)
    ]
    usual, *others = (saom.Model(p, "density + altX(v)").fit(method="ml", seed=1) for p in panels)
    for fit, unit in zip(others, (1e-5, 1e5), strict=True):
        assert fit.converged
        error = np.hypot(usual.mc_se, fit.mc_se * [1, 1, unit])
        assert_within_error(fit.params * [1, 1, unit], error, usual.params)


def test_a_period_without_change_has_the_rate_zero():
    waves = random_waves(1, 12, 2)
    with ignoring_notes():
        fit = saom.Model(Panel({"x": [waves[0], *waves]}), "density + recip").fit(
            method="ml", seed=1
        )
    assert fit.params["rate[1]"] == 0
    assert_within_error(
        fit.params[1:], np.hypot(fit.mc_se[1:].to_numpy(), small_fit().mc_se), small_fit().params
    )


def test_a_configuration_that_never_occurs_is_named():
    waves = np.array(random_waves(1, 12, 2))
    waves *= np.equal.outer(*[np.arange(12) % 2] * 2)
    model = saom.Model(
        Panel(
            {"x": list(waves)},
            dyadic_covariates={"w": ~np.equal.outer(*[np.arange(12) % 2] * 2)},
            uncentered="w",
        ),
        "density + X(w)",
    )
    with pytest.warns(ConvergenceWarning, match=r"X\(w\) has no finite estimate"):
        assert not model.fit(method="ml", seed=1).converged


@pytest.mark.parametrize(("high", "cause"), [(6, "ran away"), (25, "too flat in|above all in")])
def test_a_likelihood_that_keeps_rising_with_the_rate(high, cause, monkeypatch):
    """Every tie changes. The limits are lowered to keep the test short."""
    monkeypatch.setattr(space, "high_rates", lambda engine: np.where(engine.is_rate, high, np.inf))
    monkeypatch.setattr(search, "_MOST_SWEEPS", 5000)
    ring = np.roll(np.eye(5), 1, axis=1)
    with ignoring_notes():
        model = saom.IndependentArcs(Panel({"x": [ring + ring.T, ring @ ring + ring.T @ ring.T]}))
        with pytest.warns(ConvergenceWarning, match=cause):
            fit = model.fit(method="ml", n_sims=100, seed=1)
    assert not fit.converged
    assert "rate[1]" in fit.notes[-1]


def test_a_fit_that_runs_out_of_draws_says_so(monkeypatch):
    monkeypatch.setattr(search, "_MOST_ITERATIONS", 0)
    with pytest.warns(ConvergenceWarning, match="after .* draws of the paths"):
        fit = small_model().fit(method="ml", se_precision=0.01, seed=1)
    assert "NOT CONVERGED" in fit.summary()


def test_refusals_name_the_method_that_can():
    model, values = small_model(), np.random.default_rng(1).normal(size=(12, 2))
    panel = Panel({"x": random_waves(1, 12, 2)}, behaviors={"z": Behavior(values, continuous=True)})
    continuous = saom.Model(panel, {"x": "density", "z": "feedback + intercept"})
    for call, message in [
        (lambda: model.fit(method="ml", conditional=True), "method='moments'"),
        (lambda: model.fit(method="ml", jacobian="score"), "method='moments'"),
        (lambda: model.fit(method="ml", statistics="realrecip"), "method='gmm'"),
        (lambda: model.fit(method="ml", bounds=[(0, 1)] * 3), "grid_cls"),
        (lambda: model.fit(method="ml", fixed=small_fit().params), "nothing to estimate"),
        (lambda: continuous.fit(method="ml"), "continuous.*method='moments'"),
        (continuous.sample_posterior, "continuous.*method='moments'"),
        (continuous.impute, "continuous.*method='moments'"),
        (small_fit().bootstrap, "method='moments'"),
    ]:
        with pytest.raises(InputError, match=message):
            call()


def test_terms_that_cannot_be_estimated_are_refused():
    v = np.arange(12) % 3
    panel = Panel({"x": random_waves(1, 12, 2)}, covariates={"v": v, "u": 1 - 2 * v})
    with pytest.raises(InputError, match=r"collinear: egoX\(v\), egoX\(u\)"):
        saom.Model(panel, "density + egoX(v) + egoX(u)").fit(method="ml", seed=1)
    with pytest.raises(InputError, match=r"outMore\(p=11\) cannot be estimated"):
        saom.Model(panel, "density + outMore(p=11)").fit(method="ml", seed=1)


def test_the_ratio_test_refuses_fits_that_are_not_nested():
    fit = small_fit()
    for other, message in [
        (small_model().fit(seed=1), "method='ml'"),
        (None, "method='ml'"),
        (fit, "nothing to test"),
        (small_fit("density + egoX(v)"), r"egoX\(v\) is only in"),
        (small_model("density", seed=2).fit(method="ml", seed=1), "same data"),
        (small_model("density", max_degree=11).fit(method="ml", seed=1), "same data"),
    ]:
        with pytest.raises(InputError, match=message):
            fit.lr_test(other)
    with pytest.raises(InputError, match="cannot give recip"):
        small_model().fit(method="ml", fixed={"recip": 1}, seed=1).lr_test(small_fit("density"))
