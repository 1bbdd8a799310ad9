"""The search for a chain's maximum: wild starts, the boundary, constraints, and Ctrl-C."""

import itertools

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from netdyn import ConvergenceWarning, DataWarning, InputError, ctmc
from netdyn.ctmc.likelihood import Likelihood
from netdyn.optimize.ascent import METHODS
from netdyn.optimize.nonnegative import Climber, Value
from reference import ctmc as reference

ILLNESS = [(0, 1), (1, 0), (1, 2), (0, 2)]
MODEL = ctmc.Model.from_transitions(ILLNESS)


@pytest.fixture(scope="module")
def visits():
    model = ctmc.Model.from_transitions(ILLNESS, covariates={"age": [(0, 1), (1, 2)]})
    ages = {"age": np.arange(200) % 3 + 4}
    theta = [0.1, 0.4, 0.1, 0.1, 0.3, 0.2]
    return model.simulate(theta, [0, 1, 2.5, 3], initial=[0] * 200, covariates=ages, seed=1).visits


@pytest.fixture(scope="module")
def data(visits):
    return ctmc.Observations(visits, subject="subject")


def test_random_starts_reach_one_maximum(data):
    best = MODEL.fit(data)
    for start in 10 ** np.random.default_rng(1).uniform(-8, 2, (30, 4)):
        assert_allclose(MODEL.fit(data, start=start).params, best.params, rtol=1e-4)


@pytest.mark.parametrize("method", ["ml", "cls"])
@pytest.mark.parametrize("start", [[1e-8, 1, 1, 1], [1e-12, 1e-12, 1e-12, 1e-12], [30, 1, 0.1, 1]])
def test_a_model_with_no_other_start_leaves_a_bad_one(data, start, method):
    model = ctmc.Model.from_generator(
        lambda theta: reference.generator(3, ILLNESS, theta), start, positive=True
    )
    fit = model.fit(data, method=method)
    assert fit.boundary == ()
    assert_allclose(fit.params, MODEL.fit(data, method=method).params, rtol=1e-3)


@pytest.mark.parametrize("optimizer", METHODS)
def test_all_optimizers_agree(data, optimizer):
    assert_allclose(MODEL.fit(data, optimizer=optimizer).params, MODEL.fit(data).params, rtol=1e-4)


@pytest.mark.parametrize("seed", range(20))
def test_the_boundary_is_that_of_nonnegative_least_squares(seed):
    rng = np.random.default_rng(seed)
    matrix, target = rng.normal(size=(12, 5)) + 1, rng.normal(size=12) + 1

    def function(x, informed):
        errors = target - matrix @ x
        return Value(x, -errors @ errors / 2, errors @ matrix, matrix.T @ matrix)

    climber = Climber(function, np.ones(5, bool), np.full(5, np.nan), "bfgs", count=100)
    found, truth = (
        climber.highest(10 ** rng.uniform(-8, 2, 5), []),
        optimize.nnls(matrix, target)[0],
    )
    assert_allclose(found.x, truth, atol=1e-4)
    assert list(found.boundary) == list(truth == 0)


def test_fixed_and_equal_parameters_give_the_constrained_maximum(visits, data):
    model = ctmc.Model.from_transitions(
        ILLNESS,
        covariates={"age": [(0, 1), (1, 2)]},
        equal=[["q[1,2]", "q[0,2]"], ["age[0,1]", "age[1,2]"]],
    )
    fit = model.fit(data, fixed={"q[0,1]": 0.15})
    some = visits[["subject", "time", "state", "age"]]

    def loglike(free):
        theta = [0.15, free[0], free[1], free[1], free[2], free[2]]
        return reference.MultiState(3).log_likelihood(
            dict(zip(model.names, theta, strict=True)), some
        )

    free = fit.params[["q[1,0]", "q[1,2]", "age[0,1]"]]
    assert fit.llf == pytest.approx(loglike(free.to_numpy()), abs=1e-8)
    assert np.abs(reference.derivatives(loglike, free) * fit.bse[free.index]).max() < 1e-3
    assert fit.aic == pytest.approx(6 - 2 * fit.llf)
    assert (fit.fixed, fit.params["q[0,1]"]) == (("q[0,1]",), 0.15)
    assert fit.cov_params().loc["q[1,2]", "q[0,2]"] == pytest.approx(fit.bse["q[0,2]"] ** 2)
    assert "Held equal: q[1,2], q[0,2]." in fit.summary()
    assert "0.150  fixed" in fit.summary()


def test_a_rate_fixed_at_zero_is_a_transition_left_out(data):
    larger = ctmc.Model.from_transitions([*ILLNESS, (2, 0)], covariates=["age"])
    fit = larger.fit(data, fixed={"q[2,0]": 0})
    smaller = ctmc.Model.from_transitions(ILLNESS, covariates=["age"]).fit(data)
    assert fit.fixed == ("q[2,0]", "age[2,0]")
    assert_allclose([fit.llf, fit.aic], [smaller.llf, smaller.aic])
    with pytest.raises(InputError, match="from state 1 to 0, which the model forbids"):
        MODEL.fit(data, fixed={"q[1,0]": 0})


def test_a_category_without_the_jump_spoils_only_its_own_effect():
    rows = [(k, time, int(time and k < 30), "ab"[k >= 100]) for k in range(120) for time in (0, 1)]
    frame = pd.DataFrame(rows, columns=["subject", "time", "state", "site"])
    model = ctmc.Model.from_transitions([(0, 1)], covariates=["site"])
    with pytest.warns(ConvergenceWarning, match=r"identify site.b\[0,1\]:.*infinite"):
        fit = model.fit(ctmc.Observations(frame, subject="subject"))
    expected = [-np.log(0.7), np.sqrt(0.3 / 0.7 / 100)]
    assert_allclose([fit.params.iloc[0], fit.bse.iloc[0]], expected, rtol=1e-4)


def test_a_misclassification_that_never_happens_is_on_the_boundary():
    model = ctmc.Model.from_transitions([(0, 1)], misclassification=[(1, 0)])
    visits = model.simulate([0.3, 0], range(4), initial=[0] * 100, seed=1).visits
    with pytest.warns(DataWarning, match=r"On the boundary: e\[1,0\]"):
        fit = model.fit(data := ctmc.Observations(visits, subject="subject"))
    assert fit.llf == pytest.approx(ctmc.Model.from_transitions([(0, 1)]).fit(data).llf)
    with pytest.warns(DataWarning, match="On the boundary"):
        assert model.fit(data, start=fit.params).llf == pytest.approx(fit.llf)


def test_a_models_own_start_may_underflow():
    model = ctmc.Model.from_generator(lambda x: [[0, x[0]], [0, 0]], [1e4], positive=True)
    frame = pd.DataFrame({"time": [0, 1, 2], "state": [0, 0, 1]})
    assert_allclose(model.fit(ctmc.Observations(frame)).params, np.log(2), rtol=1e-4)


def test_ctrl_c_keeps_the_best_point_so_far(data, monkeypatch):
    evaluate, calls, values = Likelihood.__call__, itertools.count(), []

    def interrupted(*arguments):
        if next(calls) == 3:
            raise KeyboardInterrupt
        values.append((found := evaluate(*arguments))[0])
        return found

    monkeypatch.setattr(Likelihood, "__call__", interrupted)
    with pytest.warns(ConvergenceWarning, match="interrupted"):
        fit = MODEL.fit(data)
    assert (fit.interrupted, fit.converged, fit.llf) == (True, False, max(values))
    assert fit.llf > values[0]
    assert fit.sojourn_times()["lower"].isna().all()
    assert MODEL.fit(data, fixed=fit.params).llf == pytest.approx(fit.llf)
    assert MODEL.fit(data, start=fit.params).converged


def test_a_rate_that_no_number_can_hold_is_nan_and_its_effect_stays(visits):
    model = ctmc.Model.from_transitions(ILLNESS, covariates={"age": [(0, 1)]})
    near = model.fit(ctmc.Observations(visits, subject="subject"))
    with pytest.warns(DataWarning, match=r"q\[0,1\] is beyond the range"):
        far = model.fit(
            ctmc.Observations(visits.assign(age=visits["age"] + 1e4), subject="subject")
        )
    assert_allclose(far.hazard_ratios(), near.hazard_ratios(), rtol=1e-4)
    assert far.to_frame().loc["q[0,1]"].isna().all()
    with pytest.raises(InputError, match="Subtract a typical value"):
        far.prevalence()


def test_a_lower_maximum_on_the_boundary_is_left():
    """The function falls from x = 0, where it is -1, and peaks again near x = 5."""

    def function(x, informed):
        bump = 3 * np.exp(-((x - 5) ** 2))
        return Value(x, (bump - 1 - x / 10)[0], -2 * (x - 5) * bump - 0.1, np.ones((1, 1)))

    def highest(level):
        climber = Climber(function, np.ones(1, bool), np.full(1, np.nan), "bfgs", count=100)
        return climber.highest(np.array([0.1]), [], np.array([level])).x[0]

    assert highest(0.1) == 0
    assert highest(4.0) == pytest.approx(5 - 1 / 60, abs=1e-3)
