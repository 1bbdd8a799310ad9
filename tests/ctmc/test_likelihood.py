"""Maximum likelihood: msm's answers, closed forms, and awkward data."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, sparse

import shared_data
from netdyn import ConvergenceWarning, DataWarning, InputError, ctmc, load
from reference import ctmc as reference

ILLNESS = [(0, 1), (1, 0), (1, 2), (0, 2)]


def observed(frame, **options):
    return ctmc.Observations(frame, subject="subject", **options)


@pytest.fixture(scope="module")
def visits():
    """Simulated patients at uneven times."""
    rng = np.random.default_rng(1)
    model = ctmc.Model.from_transitions(ILLNESS, covariates={"age": [(0, 1)]})
    times, ages = rng.uniform(0.3, 1.5, (300, 5)).cumsum(axis=1), rng.normal(size=300)
    theta = [0.5, 0.4, 0.3, 0.1, 0.6]
    return model.simulate(theta, times, initial=0, covariates={"age": ages}, seed=1).visits


@pytest.fixture(scope="module")
def cav():
    frame = pd.read_csv(shared_data.path("data/cav/cav.csv"))
    answers = json.loads(shared_data.path("reference/cav.json").read_text())
    return ctmc.Observations(frame, subject="PTNUM", time="years", state="state"), answers


@pytest.mark.parametrize("optimizer", ["bfgs", "newton", "bhhh"])
def test_heart_transplants_match_msm(cav, optimizer):
    data, msm = cav
    fit = ctmc.Model.from_transitions(msm["transitions"]).fit(data, optimizer=optimizer)
    assert fit.converged
    assert -2 * fit.llf == pytest.approx(msm["minus_two_log_likelihood"], abs=1e-4)
    np.testing.assert_allclose(fit.params, msm["rates"], rtol=1e-3)
    np.testing.assert_allclose(fit.bse, msm["se"], rtol=1e-3)


def test_heart_transplants_with_a_covariate_match_msm(cav):
    data, msm = cav
    model = ctmc.Model.from_transitions(msm["transitions"], covariates={"sex": [(1, 2), (1, 4)]})
    fit, msm = model.fit(data), msm["with_sex_on_1_2_and_1_4"]
    assert -2 * fit.llf == pytest.approx(msm["minus_two_log_likelihood"], abs=1e-4)
    np.testing.assert_allclose(
        fit.params[["sex[1,2]", "sex[1,4]"]], msm["log_hazard_ratios"], atol=1e-3
    )


def test_the_estimate_maximizes_the_reference_likelihood(visits):
    fit = ctmc.Model.from_transitions(ILLNESS).fit(observed(visits))

    def loglike(theta):
        return reference.log_likelihood(reference.generator(3, ILLNESS, theta), visits)

    assert fit.llf == pytest.approx(loglike(fit.params), abs=1e-8)
    assert np.abs(reference.derivatives(loglike, fit.params) * fit.bse).max() < 1e-3
    np.testing.assert_allclose(fit.generator, reference.generator(3, ILLNESS, fit.params))


@pytest.mark.parametrize("form", [np.array, sparse.csr_array])
def test_a_generator_function_gives_the_same_fit(visits, form):
    listed = ctmc.Model.from_transitions(ILLNESS).fit(observed(visits))
    model = ctmc.Model.from_generator(
        lambda theta: form(reference.generator(3, ILLNESS, theta)), np.ones(4), positive=True
    )
    fit = model.fit(observed(visits))
    np.testing.assert_allclose(fit.params, listed.params, rtol=1e-3)
    np.testing.assert_allclose(fit.bse, listed.bse, rtol=1e-3)


def test_survival_has_closed_forms():
    """30 of 100 die within a year."""
    frame = pd.DataFrame(
        [(k, t, "dead" if t and k < 30 else "alive") for k in range(100) for t in (0, 1)],
        columns=["subject", "time", "state"],
    )
    fit = ctmc.Model.from_transitions([("alive", "dead")]).fit(observed(frame))
    rate, error = -np.log(0.7), np.sqrt(0.3 / 0.7 / 100)
    np.testing.assert_allclose([fit.params.iloc[0], fit.bse.iloc[0]], [rate, error], rtol=1e-4)
    factors = np.exp(np.array([0, -1, 1]) * 1.959964 * error / rate)
    stay = fit.sojourn_times().loc["alive", ["estimate", "lower", "upper"]]
    np.testing.assert_allclose(stay, factors / rate, rtol=1e-4)
    odds = 3 / 7 * np.exp(np.array([0, -1, 1]) * 1.959964 / np.sqrt(21))
    chances = [table.loc["alive", "dead"] for table in fit.transition_probabilities(1)]
    np.testing.assert_allclose(chances, odds / (1 + odds), rtol=1e-4)


def test_probabilities_at_a_covariate_value(visits):
    fit = ctmc.Model.from_transitions(ILLNESS, covariates={"age": [(0, 1)]}).fit(observed(visits))
    rates = fit.params.iloc[:4] * np.exp([2 * fit.params["age[0,1]"], 0, 0, 0])
    np.testing.assert_allclose(
        fit.transition_probabilities(3, covariates={"age": 2}).estimate,
        linalg.expm(3 * reference.generator(3, ILLNESS, rates)),
        atol=1e-10,
    )


def test_continuous_observation_gives_jumps_over_exposure():
    frame = pd.DataFrame({"time": [0, 1, 1.5, 4, 6, 7], "state": list("ababaa")})
    data = ctmc.Observations(frame, continuous=True)
    fit = ctmc.Model.from_transitions([("a", "b"), ("b", "a")]).fit(data)
    np.testing.assert_allclose(fit.params, [2 / 4.5, 2 / 2.5], rtol=1e-3)
    np.testing.assert_allclose(fit.bse, fit.params / np.sqrt(2), rtol=1e-3)


def test_units_of_time_and_of_covariates_do_not_matter(visits):
    model = ctmc.Model.from_transitions(ILLNESS, covariates={"age": [(0, 1)]})
    fit = model.fit(observed(visits))
    other = model.fit(observed(visits.assign(time=365 * visits.time, age=1000 * visits.age + 9000)))
    assert other.converged
    assert other.llf == pytest.approx(fit.llf, abs=1e-6)
    units = np.array([365, 365, 365, 1000])
    np.testing.assert_allclose(other.params.iloc[1:] * units, fit.params.iloc[1:], rtol=1e-3)
    np.testing.assert_allclose(other.bse.iloc[1:] * units, fit.bse.iloc[1:], rtol=1e-3)


def test_dates_are_counted_in_days(visits):
    model, days = ctmc.Model.from_transitions(ILLNESS), (visits.time * 365).round()
    dates = pd.Timestamp("2001-01-01") + pd.to_timedelta(days, unit="D")
    for time in (dates, dates - dates.min()):
        fits = [model.fit(observed(visits.assign(time=each))) for each in (days, time)]
        pd.testing.assert_series_equal(fits[0].params, fits[1].params)


@pytest.mark.parametrize("origin", [pd.Timedelta(0), pd.Timestamp("1970-01-01")])
def test_a_covariate_of_durations_or_dates_is_in_days(visits, origin, tmp_path):
    model, days = ctmc.Model.from_transitions(ILLNESS, covariates=["x"]), visits.subject % 5
    columns = (days, origin + pd.to_timedelta(days, unit="D"))
    plain, fit = (model.fit(observed(visits.assign(x=x))) for x in columns)
    pd.testing.assert_series_equal(plain.params, fit.params)
    fit.save(tmp_path / "fit")
    saved = load(tmp_path / "fit").prevalence().expected
    pd.testing.assert_frame_equal(saved, plain.prevalence().expected)


def test_shuffled_rows_fit_identically(visits):
    model = ctmc.Model.from_transitions(ILLNESS, covariates=["age"])
    fits = [model.fit(observed(frame)) for frame in (visits, visits.sample(frac=1, random_state=1))]
    np.testing.assert_array_equal(fits[0].params, fits[1].params)


def test_two_states_at_one_time_name_the_subject(visits):
    clash = visits[visits.subject == 17].iloc[:1].assign(state=1)
    with pytest.raises(InputError, match="Subject 17 is in two states"):
        observed(pd.concat([visits, clash]))


def test_a_forbidden_transition_names_the_row():
    frame = pd.DataFrame({"time": [0, 1, 2], "state": [0, 2, 1]}, index=[10, 11, 12])
    with pytest.raises(InputError, match="Row 12 goes from state 2 to 1"):
        ctmc.Model.from_transitions(ILLNESS).fit(ctmc.Observations(frame))


def test_a_transition_never_seen_is_on_the_boundary(visits):
    data = observed(visits)
    with pytest.warns(DataWarning, match=r"On the boundary: q\[2,0\]"):
        fit = ctmc.Model.from_transitions([*ILLNESS, (2, 0)]).fit(data)
    without = ctmc.Model.from_transitions(ILLNESS).fit(data)
    assert (fit.boundary, fit.params["q[2,0]"], fit.converged) == (("q[2,0]",), 0, True)
    np.testing.assert_allclose(fit.bse, [*without.bse, np.nan], rtol=1e-3)


def test_rates_seen_only_as_a_product_are_named(visits):
    def generator(theta):
        return reference.generator(3, ILLNESS, [theta[0] * theta[1], *theta[2:]])

    model = ctmc.Model.from_generator(generator, dict.fromkeys("abcde", 1.0), positive=True)
    with pytest.warns(ConvergenceWarning, match="cannot identify a, b:"):
        fit = model.fit(observed(visits))
    plain = ctmc.Model.from_transitions(ILLNESS).fit(observed(visits))
    assert (fit.unidentified, fit.converged) == (("a", "b"), False)
    np.testing.assert_allclose(fit.bse.iloc[2:], plain.bse.iloc[1:], rtol=1e-3)


def test_dropped_rows_are_counted_by_reason(visits):
    frame = pd.concat([visits, visits.iloc[[50]], visits.iloc[[0]].assign(subject=-1)])
    frame = frame.reset_index(drop=True).astype({"state": float})
    frame.loc[[1, 6], "state"], frame.loc[11, "time"], frame.loc[15, "age"] = np.nan, np.nan, np.nan
    fit = ctmc.Model.from_transitions(ILLNESS, covariates={"age": [(0, 1)]}).fit(observed(frame))
    assert fit.dropped == {
        "no time": 1,
        "no state": 2,
        "repeats another row": 1,
        "its subject's only visit": 1,
        "starts an interval without a covariate": 1,
    }
    assert fit.nobs == 1200 - 4
    assert "Rows dropped, no state: 2." in fit.summary()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda v: ctmc.Observations(v, subject="subjet"), "subject"),
        (lambda v: observed(v.assign(time="soon")), "'time'"),
        (lambda v: observed(v.iloc[::5]), "two usable visits"),
        (lambda v: ctmc.Model.from_transitions([(1, 1)]), "different states"),
        (lambda v: ctmc.Model.from_transitions([(0, 1)]).fit(observed(v)), "no state 2"),
        (lambda v: ctmc.Model.from_transitions(ILLNESS).fit(v), "Observations"),
        (lambda v: ctmc.Model.from_generator(lambda t: np.ones((2, 2)), [1]), "sums to 2, not 0"),
        (lambda v: ctmc.Model.from_generator(lambda t: np.ones((2, 3)), [1]), "shape"),
        (lambda v: ctmc.Model.from_generator(lambda t: [[1, -1], [0, 0]], [1]), "negative"),
        (
            lambda v: ctmc.Model.from_transitions(ILLNESS, covariates=["age"]).fit(
                observed(v.assign(age=3))
            ),
            "'age' is constant",
        ),
    ],
)
def test_bad_input(visits, call, message):
    with pytest.raises(InputError, match=message):
        call(visits)
