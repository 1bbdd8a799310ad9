"""Fits: their options, and what happens when the data or the model are awkward."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netdyn import ConvergenceWarning, DataWarning, InputError, NetdynWarning, Network, Panel, saom
from netdyn.cli import demo
from netdyn.saom.estimation.moments import covariance
from netdyn.saom.simulation.engine import Engine
from support import Z, ignoring_notes, random_waves, waves_of

WAVES = random_waves(1, 30)
FORMULA = "density + recip + transTrip"


def model_of(waves=WAVES, formula=FORMULA, **covariates):
    return saom.Model(Panel({"x": waves}, covariates=covariates), formula)


@pytest.fixture(scope="module")
def fit():
    return model_of().fit(seed=1)


def assert_solves_its_equations(fit):
    """By plain means over a new sample, allowing for their error."""
    count = 20_000
    sims = fit.model.simulate(fit.params, n_sims=count, conditional=fit.conditional, seed=99)
    found = sims.statistics.loc[:, fit.convergence_t.notna()]
    ratios = (found.mean() - fit.model.targets[found.columns]) / found.std()
    assert fit.converged
    assert ratios.abs().max() < 0.1 + Z / np.sqrt(count)


def test_a_fit_solves_its_equations(fit):
    assert_solves_its_equations(fit)
    assert fit.convergence_t.abs().max() < 0.1
    assert fit.convergence_t.abs().max() <= fit.convergence_ratio < 0.25


def test_the_results_are_consistent(fit):
    assert_allclose(np.diag(fit.cov_params()), fit.bse**2)
    assert_allclose(fit.conf_int()["upper"], fit.params + 1.959964 * fit.bse, rtol=1e-6)
    edge = fit.conf_int(alpha=fit.pvalues["transTrip"]).loc["transTrip"]
    assert edge.abs().min() == pytest.approx(0, abs=1e-9)
    assert list(fit.to_frame().index) == ["rate[1]", "rate[2]", "density", "recip", "transTrip"]
    line = next(line for line in fit.summary().splitlines() if line.startswith("recip"))
    assert line.split()[1:3] == [f"{fit.params['recip']:.3f}", f"{fit.bse['recip']:.3f}"]


def test_a_result_cannot_be_changed(fit):
    params = fit.params
    params["recip"] = 99
    assert fit.params["recip"] != 99
    with pytest.raises(AttributeError):
        fit.converged = False


@pytest.mark.parametrize("conditional", [False, True])
@pytest.mark.parametrize("allow_no_change", [False, True])
@pytest.mark.slow
def test_known_parameters_are_recovered(conditional, allow_no_change):
    model = saom.Model(demo.simulated_panel(2), demo.FORMULA, allow_no_change=allow_no_change)
    fit = model.fit(conditional=conditional, seed=1)
    assert_solves_its_equations(fit)
    errors = (fit.params - [*demo.RATES, *demo.EFFECTS.values()]) / fit.bse
    assert errors.abs().max() < 3.5


def test_fixed_parameters_keep_their_values():
    fit = model_of().fit(fixed={"transTrip": 0.25, "rate[2]": 4}, seed=1)
    assert_solves_its_equations(fit)
    assert fit.fixed == ("rate[2]", "transTrip")
    assert list(fit.params[list(fit.fixed)]) == [4, 0.25]
    assert list(fit.bse.isna()) == [False, True, False, False, True]
    assert "fixed" in fit.summary()


@pytest.mark.parametrize("conditional", [False, True])
def test_only_the_rates_may_be_free(fit, conditional):
    rates = model_of().fit(fixed=fit.params[2:], conditional=conditional, seed=1)
    assert rates.converged
    assert np.all(np.abs(rates.params - fit.params) < 0.3 * fit.bse)


def test_a_fit_starts_from_an_earlier_one(fit):
    again = model_of().fit(start=fit, seed=2)
    assert again.total_sims < fit.total_sims
    assert np.all(np.abs(again.params - fit.params) < 0.25 * fit.bse)
    assert_solves_its_equations(model_of(formula="density + recip + inPop").fit(start=fit, seed=2))


@pytest.mark.parametrize("start", [[15, 0.5, 0, -1, 0.3], {"density": -7}, {"transTrip": 4}])
def test_a_bad_start_is_overcome(fit, start):
    again = model_of().fit(start=start, seed=1)
    assert again.converged
    assert np.all(np.abs(again.params - fit.params) < 0.25 * fit.bse)


def test_a_hopeless_start_gives_way_to_the_automatic_one(fit):
    with pytest.warns(NetdynWarning, match="began again"):
        again = model_of().fit(start={"density": -300}, seed=1)
    assert again.converged
    assert "began again" in again.summary()
    assert np.all(np.abs(again.params - fit.params) < 0.25 * fit.bse)


@pytest.mark.parametrize("start", [[40, 40, 3, -5, 3], [40, 0.05, 2, -3, 1]])
def test_a_wild_start_gets_only_a_short_trial(fit, start, monkeypatch):
    made, run = [], Engine.run
    monkeypatch.setattr(Engine, "run", lambda *a, **k: made.append(a[2]) or run(*a, **k))
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*began again")
        again = model_of().fit(start=start, seed=1)
    assert again.converged
    assert np.all(np.abs(again.params - fit.params) < 0.25 * fit.bse)
    assert sum(made) - fit.total_sims < 1000


@pytest.mark.parametrize("rate", [10, 60])
def test_a_stationary_model_with_a_fixed_rate(rate):
    """The two waves are all but equal, and say nothing of how much happens between them."""
    last = WAVES[0].copy()
    last[0, 1] = 1 - last[0, 1]
    with ignoring_notes():
        panel = Panel({"x": Network([WAVES[0], last], keep_monotone=False)})
        found = saom.Model(panel, FORMULA).fit(fixed={"rate[1]": rate}, seed=1)
    assert_solves_its_equations(found)
    assert found.total_sims < 4000


def test_a_covariate_in_the_thousands_gives_the_equivalent_fit():
    values = np.random.default_rng(1).normal(size=30)
    small, large = (
        model_of(formula="density + recip + altX(v) + egoX(v)", v=values * unit).fit(seed=1)
        for unit in (1, 5000)
    )
    assert np.all(np.abs(large.params * [1, 1, 1, 1, 5000, 5000] - small.params) < 0.25 * small.bse)


@pytest.mark.parametrize("conditional", [False, True])
def test_a_period_without_change(conditional):
    with pytest.warns(DataWarning, match=r"rate\[1\] is fixed at 0"):
        fit = model_of([WAVES[0], *WAVES[:2]]).fit(conditional=conditional, seed=1)
    alone = model_of(WAVES[:2]).fit(conditional=conditional, seed=1)
    assert fit.converged
    assert fit.params["rate[1]"] == 0
    assert np.all(np.abs(fit.params.to_numpy()[1:] - alone.params) < 0.25 * alone.bse)


@pytest.mark.parametrize(("combine", "sign"), [(np.maximum, 1), (np.minimum, -1)])
def test_monotone_periods(combine, sign):
    waves = [WAVES[0], combine(WAVES[0], WAVES[1])]
    with pytest.warns(DataWarning, match="only added|only dropped"):
        model = model_of(waves, "density + recip")
    free = saom.Model(Panel({"x": Network(waves, keep_monotone=False)}), "density + recip")
    for each, against in [(model, False), (free, True)]:
        ends = each.simulate([3, -1, 1], n_sims=5, seed=1, keep_networks=True).networks
        assert any((sign * (end.toarray() - waves[0]) < 0).any() for (end,) in ends) == against
    with pytest.raises(InputError, match="density is not identified"):
        model.fit(seed=1)
    assert model.fit(fixed={"density": 0}, seed=1).converged


def test_an_empty_wave():
    with ignoring_notes():
        assert_solves_its_equations(model_of([0 * WAVES[0], *WAVES[:2]]).fit(seed=1))


@pytest.mark.parametrize(
    ("formula", "dependent"),
    [
        ("density + egoX(a) + recip + egoX(b)", r"egoX\(a\), egoX\(b\)\."),
        ("density + recip + simX(a) + sameX(a)", r"density, simX\(a\), sameX\(a\)\."),
        ("density + transTies + gwespFF(p=0)", r"transTies, gwespFF\(p=0\)\."),
    ],
)
def test_collinear_terms_are_named(formula, dependent):
    a = np.arange(30) % 2
    with pytest.raises(InputError, match=f"collinear: {dependent}"):
        model_of(formula=formula, a=a, b=3 - 2 * a).fit(seed=1)


def test_a_term_that_never_matters_is_named():
    with pytest.raises(InputError, match=r"sameX\(v\) cannot be estimated"):
        model_of(formula="density + sameX(v)", v=np.arange(30)).fit(seed=1)


def test_a_runaway_rate_is_stopped_and_named():
    unrelated = random_waves(2, 30)[0] * (1 - WAVES[1])
    model = model_of([*WAVES[:2], unrelated], "density + recip")
    with (
        pytest.warns(DataWarning, match="Jaccard index is 0.00"),
        pytest.warns(ConvergenceWarning, match=r"rate\[2\] ran away"),
    ):
        fit = model.fit(seed=1)
    assert not fit.converged
    assert "NOT CONVERGED" in fit.summary()


def test_a_configuration_that_never_occurs_is_named():
    one_way = [np.triu(wave) for wave in WAVES]
    with pytest.warns(ConvergenceWarning, match="recip has no finite estimate"):
        assert not model_of(one_way, "density + recip").fit(seed=1).converged


def test_a_conditional_fit_that_cannot_start():
    model = model_of([np.eye(4, k=3), np.eye(4, k=1)], "density + inPop")
    with ignoring_notes(), pytest.warns(ConvergenceWarning, match="inPop could not leave"):
        assert not model.fit(conditional=True, fixed={"density": -30}, seed=1).converged


def test_an_estimate_without_a_standard_error_has_not_converged(monkeypatch):
    def lost(*arguments):
        found = covariance.uncertainty(*arguments)
        found.covariance[1] = found.covariance[:, 1] = np.inf
        return found

    monkeypatch.setattr("netdyn.saom.estimation.moments.fit.uncertainty", lost)
    model = saom.Model(Panel({"x": waves_of("D", 1, 30)}), "density")
    with pytest.warns(ConvergenceWarning, match="density has no standard error"):
        assert not model.fit(seed=1).converged
