"""Each kind of likelihood against a sum over the unobserved states, and on simulated truths."""

import itertools
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import linalg

from netdyn import DataWarning, ctmc
from netdyn._runtime.run import Run
from netdyn.ctmc.likelihood import Likelihood
from netdyn.ctmc.parameters import Free
from reference import ctmc as reference
from support import assert_mean, assert_within_error, frequency_p_value

ILLNESS = [(1, 2), (0, 1), (1, 0), (0, 2)]
RATES = {"q[1,2]": 0.3, "q[0,1]": 0.5, "q[1,0]": 0.25, "q[0,2]": 0.08}
FEATURES = ["deaths", "censored", "jumps", "weights", "hidden", "covariates", "breaks"]
EACH = [(name,) for name in FEATURES]
# Exact jumps between states that are uncertain have no proper likelihood.
TOGETHER = [
    tuple(x for x in FEATURES if x not in out) for out in (["jumps"], ["hidden", "censored"])
]


def study(features, subjects, seed=1):
    """A simulated study: the model, its data, the reference, the frame and the true parameters."""
    rng, theta, model, data = np.random.default_rng(seed), dict(RATES), {}, {}
    frame = pd.DataFrame({"subject": np.repeat(range(subjects), 4)})
    frame["time"] = rng.uniform(0.2, 1.6, (subjects, 4)).cumsum(axis=1).ravel()
    if "covariates" in features:
        frame["dose"] = rng.normal(2, 1, len(frame))
        frame["site"] = rng.choice(list("abc"), subjects).repeat(4)
        model["covariates"] = {"dose": [(0, 1), (1, 2)], "site": [(0, 1)]}
        theta |= {"dose[0,1]": -0.3, "dose[1,2]": 0.2, "site.b[0,1]": 0.5, "site.c[0,1]": -0.4}
    if "breaks" in features:
        model["breaks"] = (1.5, 2.5)
        model["covariates"] = model.get("covariates", {}) | {"timeperiod": [(1, 2)]}
        theta |= {"timeperiod[1.5,2.5)[1,2]": 0.6, "timeperiod[2.5,Inf)[1,2]": -0.5}
    if "hidden" in features:
        frame["known"], data["known"] = rng.random(len(frame)) < 0.3, "known"
        model |= {"misclassification": [(0, 1), (1, 0)], "initial": [0, 1]}
        theta |= {"e[0,1]": 0.1, "e[1,0]": 0.2, "initial[1]": 0.3}
    if "jumps" in features:
        frame["exact"], data["continuous"] = rng.random(len(frame)) < 0.5, "exact"
    if "deaths" in features:
        data["exact_entry"] = (2,)
    if "censored" in features:
        data["censored"] = {9: [0, 1]}
    shared = {k: x for k, x in (model | data).items() if k in ("breaks", "exact_entry", "censored")}
    truth = reference.MultiState(3, **shared)
    frame = truth.simulate(theta, frame, rng)
    if "censored" in features:
        # Without initial probabilities, a censored first state has no distribution to recover.
        may = frame["subject"].duplicated() | (subjects < 100)
        frame.loc[may & (frame["state"] < 2) & (rng.random(len(frame)) < 0.3), "state"] = 9
    if "weights" in features:
        frame["weight"], data["weights"] = 0.5 + frame["subject"] % 3 / 2, "weight"
    observations = ctmc.Observations(frame, subject="subject", **data)
    return ctmc.Model.from_transitions(ILLNESS, **model), observations, truth, frame, theta


def likelihood_of(model, data, theta):
    family, intervals = model._beside(data)
    vector = np.array([theta[name] for name in family.names], dtype=float)
    likelihood = Likelihood(family, intervals, vector, Run(1, 1, False))
    centers = np.zeros(len(family.effect_places))
    return family, vector, lambda at: likelihood(at, centers, True)


@pytest.mark.parametrize(
    "features",
    [(), *EACH, *itertools.combinations(FEATURES, 2), *TOGETHER, tuple(FEATURES)],
    ids=str,
)
def test_the_likelihood_is_the_sum_over_true_states_and_the_score_its_slope(features):
    model, data, truth, frame, theta = study(features, 25)
    _, vector, likelihood = likelihood_of(model, data, theta)
    value, gradient, _ = likelihood(vector)
    assert value == pytest.approx(truth.log_likelihood(theta, frame), abs=1e-10)
    slopes = reference.derivatives(lambda at: likelihood(at)[0], vector)
    assert_allclose(gradient, slopes, rtol=1e-6, atol=1e-6)


@pytest.mark.parametrize("size", [2, 5, 7, 12, 70])
@pytest.mark.parametrize("speed", [1e-3, 1, 300, 1e4])
def test_any_number_of_states_with_slow_or_stiff_rates(size, speed):
    """One pair of states mixes at the given speed, beside rates of 1."""
    speed = min(speed, 1000) if size > 64 else speed
    pairs = [(0, 1), (1, 0), *((k, k + 1) for k in range(1, size - 1))]
    theta = {f"q[{a},{b}]": speed * (1 + a) if max(a, b) == 1 else 1.0 for a, b in pairs}
    states = [0, 99, min(3, size - 1), size - 1 if size < 8 else 5]
    frame = pd.DataFrame({"subject": 0, "time": [0, 0.7, 2, 2.5], "state": states})
    data = ctmc.Observations(frame, subject="subject", censored={99: [0, 1]})
    _, vector, likelihood = likelihood_of(ctmc.Model.from_transitions(pairs), data, theta)
    truth = reference.MultiState(size, censored={99: [0, 1]})
    assert likelihood(vector)[0] == pytest.approx(truth.log_likelihood(theta, frame), abs=1e-9)
    for k, step in list(enumerate(np.diag(1e-5 * vector)))[:5]:
        change = (likelihood(vector + step)[0] - likelihood(vector - step)[0]) / 2e-5
        assert likelihood(vector)[1][k] * vector[k] == pytest.approx(change, abs=1e-6)


def test_the_score_at_a_rate_or_probability_of_zero_is_its_slope_from_above():
    model, data, _, _, theta = study(["deaths", "hidden"], 25)
    family, vector, likelihood = likelihood_of(model, data, theta | {"q[0,2]": 0, "e[0,1]": 0})
    for k in map(family.names.index, ["q[0,2]", "e[0,1]"]):
        raised = likelihood(vector + 1e-9 * np.eye(len(vector))[k])[0]
        assert likelihood(vector)[1][k] == pytest.approx(
            (raised - likelihood(vector)[0]) / 1e-9, 1e-3
        )


def test_the_searchs_coordinates_and_their_derivatives():
    model = ctmc.Model.from_transitions(
        ILLNESS,
        covariates={"dose": [(0, 1), (1, 2)]},
        misclassification=[(0, 1), (0, 2), (1, 0), (1, 2), (2, 1)],
        equal=[["e[0,1]", "e[2,1]"], ["q[1,2]", "q[0,2]"]],
        initial=[0, 1, 2],
    )
    free = Free(model._family, {"e[1,0]": 0.2})
    free.center(np.array([[1.0], [2], [6]]), np.arange(3))
    x = np.random.default_rng(1).uniform(0.1, 0.5, len(free.names))
    theta, slopes = free.natural(x)
    assert_allclose(slopes, reference.derivatives(lambda at: free.natural(at)[0], x), atol=1e-8)
    assert_allclose(free.point(theta, centered=False), x)


@pytest.mark.parametrize("features", [*EACH, *TOGETHER], ids=str)
def test_simulated_data_recover_their_parameters(features):
    model, data, _, _, theta = study([x for x in features if x != "weights"], 1200, seed=2)
    fit = model.fit(data)
    assert fit.converged
    assert_within_error(fit.params, fit.bse, [theta[name] for name in fit.names])


def test_standard_errors_are_those_of_the_reference_likelihood():
    model, data, truth, frame, _ = study(["deaths", "censored", "weights"], 40)
    fit = model.fit(data)
    way = fit.bse.to_numpy() * [1, -1, 0.5, 0.3] / 100
    low, middle, high = (
        truth.log_likelihood(dict(fit.params + sign * way), frame) for sign in (-1, 0, 1)
    )
    assert fit.llf == pytest.approx(middle, abs=1e-9)
    assert abs(high - low) < 1e-5
    assert 2 * middle - low - high == pytest.approx(
        way @ np.linalg.solve(fit.cov_params(), way), 1e-3
    )


@pytest.mark.parametrize("features", [("censored", "deaths"), ("hidden",), TOGETHER[0]], ids=str)
def test_the_most_likely_states_are_the_best_of_all_sequences(features):
    model, data, truth, frame, theta = study(features, 40)
    found = model.fit(data, fixed=theta).most_likely_states()
    assert list(found["recorded"]) == list(frame.loc[found.index, "state"])
    for rows in reference.subjects(frame):
        joint, own = truth.joint(theta, rows), found[found["subject"] == rows[0]["subject"]]
        assert tuple(own["state"]) == max(joint, key=joint.get)
        chances = sum(chance * np.eye(3)[list(path)] for path, chance in joint.items())
        assert_allclose(own.filter(like="p["), chances / sum(joint.values()), atol=1e-10)


def test_one_long_hidden_series():
    model = ctmc.Model.from_transitions([(0, 1), (1, 0)], misclassification=[(0, 1), (1, 0)])
    theta = [0.1, 0.2, 0.05, 0.15]
    visits = model.simulate(theta, range(5000), initial=0, seed=1).visits
    with warnings.catch_warnings(action="ignore", category=DataWarning):
        fit = model.fit(ctmc.Observations(visits, subject=False))
    assert_within_error(fit.params, fit.bse, theta)
    decoded, true = fit.most_likely_states()["state"], visits["true_state"]
    assert (decoded == true).mean() > (visits["state"] == true).mean()


def test_simulations_follow_breaks_categories_and_misclassification():
    model, _, truth, _, theta = study(["hidden", "covariates", "breaks"], 5)
    sites, count = np.array(list("bac")).repeat([20_000, 1, 1]), 20_000
    given = {"site": sites, "dose": 1.5}
    paths = model.simulate(theta, [1, 1.5, 4], initial=[0] * len(sites), covariates=given, seed=1)
    row = {"site": "b", "dose": 1.5}
    moves = [truth.generator(theta, row, at) * t for at, t in [(1, 0.5), (2, 1), (3, 1.5)]]
    chances = np.linalg.multi_dot([linalg.expm(move) for move in moves])[0]
    last = paths.visits[paths.visits["time"] == 4].iloc[:count]
    assert frequency_p_value(last["true_state"].to_numpy(int), chances) > 1e-4
    assert frequency_p_value(last["state"].to_numpy(int), chances @ truth.errors(theta)) > 1e-4
    assert_mean(paths.scores.filter(regex=r"^(q|e|time|dose)").to_numpy(), 0)


def test_threads_do_not_change_a_bit():
    model = ctmc.Model.from_transitions(ILLNESS)
    times = np.random.default_rng(1).uniform(0.2, 1, (3000, 4)).cumsum(axis=1)
    visits = model.simulate(RATES, times, initial=0, seed=1).visits
    data = ctmc.Observations(visits, subject="subject")
    first, second = (model.fit(data, threads=threads).to_frame() for threads in (1, 3))
    pd.testing.assert_frame_equal(first, second, check_exact=True)
