"""Continuous behaviors, against the closed forms of linear equations and simulated panels."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.integrate import solve_ivp
from scipy.special import expit

import netdyn
from netdyn import Behavior, DataWarning, InputError, Network, Panel, SimulationError, saom
from netdyn._runtime.run import Run
from reference.continuous import LinearModel, regression_estimates
from support import (
    PATHS,
    assert_mean,
    assert_within_error,
    engine_of,
    ignoring_notes,
    random_waves,
    waves_of,
)

LINEAR = "wiener + feedback + intercept + avAlt + effFrom(v) + outdeg + feedback:effFrom(v)"
PLAIN = "feedback + intercept"
BOTH_WAYS = {"x": "density + recip + simX(z) + altX(z)", "z": PLAIN + " + avAlt"}


def values_of(seed, n, waves):
    rng = np.random.default_rng(seed)
    values = [rng.normal(1, 1, n)]
    for _ in range(waves - 1):
        values.append(0.5 + 0.6 * values[-1] + rng.normal(0, 0.7, n))
    return np.transpose(values)


def panel_of(n=12, waves=2, *, values=None, ties=None, **more):
    values = values_of(1, n, waves) if values is None else values
    with ignoring_notes():
        return Panel(
            {"x": ties or random_waves(1, n, waves)},
            behaviors={
                "z": Behavior(values, continuous=True),
                "y": np.random.default_rng(2).integers(1, 4, (n, waves)),
                "w": Behavior(values_of(3, n, waves), continuous=True),
            },
            covariates={"v": np.arange(n) % 3.0},
            **more,
        )


def model_of(formula=PLAIN, panel=None, **options):
    formulas = formula if isinstance(formula, dict) else {"x": "density", "z": formula}
    with ignoring_notes():
        return saom.Model(panel or panel_of(), formulas, **options)


@cache
def small_fit():
    values = values_of(1, 25, 3)
    values[[0, 1, 2], [0, 1, 2]] = np.nan
    formulas = {"x": "density + recip + egoX(z)", "z": PLAIN}
    with ignoring_notes():
        return model_of(formulas, panel_of(25, 3, values=values)).fit(seed=1)


def linear_case():
    reference = LinearModel(random_waves(1, 6, 2)[0], values_of(1, 6, 2), np.arange(6) % 3.0)
    return model_of(LINEAR, panel_of(6)), reference


@pytest.mark.parametrize("feedback", [-0.9, 0, 0.3])
def test_the_values_have_the_ornstein_uhlenbeck_distribution(feedback):
    (model, reference), theta = linear_case(), [0.8, 1.3, feedback, 0.4, 0.5, 0.6, -0.2, 0.2]
    sims = model.simulate([0, 0, *theta], n_sims=4000, keep_networks=True, seed=1)
    mean, covariance = reference.distribution(theta)
    errors = sims.behaviors["z"][:, 0] - mean
    assert_mean(errors, 0)
    assert_mean(errors[:, :, None] * errors[:, None], covariance)
    assert_mean(sims.statistics.iloc[:, 2:], reference.expected_statistics(theta))
    assert_mean(sims.scores, 0)


def test_the_steps_in_time_are_fine_enough():
    (model, reference), theta = linear_case(), [1, 0, -1, 0.4, 0.8, 0.6, -0.2, 0.2]
    found = model.simulate([0, 0, *theta], n_sims=1, keep_networks=True, seed=1).behaviors["z"]
    mean, _ = reference.distribution(theta)
    assert np.abs(found[0, 0] - mean).max() < 0.005 * np.abs(mean - reference.start).max()


@pytest.mark.parametrize(
    ("method", "feedback"), [("score_reduced", -0.9), ("score_reduced", 0), ("score_optimal", -2)]
)
def test_the_jacobian_is_that_of_the_closed_form(method, feedback):
    (model, reference), theta = linear_case(), [0.8, 1.3, feedback, 0.4, 0.5, 0.6, -0.2, 0.2]
    found = model.jacobian([0, 0, *theta], method=method, n_sims=10_000, seed=1)
    mean = reference.expected_statistics
    slopes = np.transpose([(mean(theta + h) - mean(theta - h)) / 2e-5 for h in 1e-5 * np.eye(8)])
    estimate, error = (np.asarray(x)[2:, 2:] for x in (found.estimate, found.mc_se))
    # The steps in time have an error of their own.
    assert_within_error(estimate, error + 0.002 * np.abs(slopes), slopes)


def test_scores_and_differences_agree_where_each_variable_moves_the_other():
    formulas = {"x": "density + simX(z) + RateX(z)", "y": "effFrom(z)", "z": "feedback + outdeg"}
    model, theta = model_of(formulas, panel_of(6)), [2, -0.5, 2, 0.3, 1.5, 0.8, 0.8, -0.7, 0.4]
    assert model.names[-3:] == ["z.rate[1]", "z.feedback", "z.outdeg"]
    assert_mean(model.simulate(theta, n_sims=2000, seed=1).scores, 0)
    by_scores = model.jacobian(theta, n_sims=6000, seed=2)
    moved = model.jacobian(theta, method="regression", step=0.1, n_sims=20_000, seed=3)
    error = np.hypot(by_scores.mc_se, moved.mc_se)
    assert_within_error(by_scores.estimate, error, moved.estimate)


def test_ties_follow_the_behavior_as_it_moves():
    """Without noise or feedback the values are known at all times, and so is a tie's chance."""
    ties = Network([np.zeros((2, 2)), 1 - np.eye(2)], keep_monotone=False)
    values = np.array([[-1.0, 0], [0.5, 2]])
    formulas = {"x": "altX(z) + RateX(z)", "z": "wiener + intercept"}
    model = model_of(formulas, panel_of(2, values=values, ties=ties))
    sims = model.simulate([2, 1.5, 0.4, 1, 0, 2], n_sims=4000, keep_networks=True, seed=1)

    def slope(time, chances):
        z = values[:, 0] + 2 * time
        return 2 * np.exp(0.4 * z) * (expit(1.5 * (z[::-1] - values.mean())) - chances)

    truth = solve_ivp(slope, (0, 1), [0, 0], rtol=1e-8).y[:, -1]
    assert_mean([x.sum(axis=1) for (x,) in sims.networks], truth)


def test_all_paths_of_the_core_simulate_one_model():
    model = model_of(BOTH_WAYS, panel_of(20))
    theta, run = np.array([3, -1.5, 1, 3, 0.8, 1.5, -0.6, 1.5, 0.3]), Run(1, 1, False)
    samples = [engine_of(model, **path).run(theta, 500, run).statistics[:, 0] for path in PATHS[:2]]
    assert_mean(samples[0] - samples[1], 0)
    # Under thinning the scores come from a replay, which must repeat the behavior's path.
    engine = engine_of(model, **PATHS[1])
    assert engine.estimates_scores
    plain, exact = (engine.run(theta, 300, run, exact_scores=x).scores[:, 0] for x in (False, True))
    assert_allclose(exact[:, 5:], plain[:, 5:])
    assert_mean(exact, 0)


@pytest.mark.parametrize(("shift", "unit"), [(0, 1), (170, 1), (-3e4, 1e4), (0, 1e-3)])
def test_the_estimates_are_those_of_a_regression_in_any_units(shift, unit):
    values = shift + unit * values_of(1, 30, 2)
    fit = model_of(panel=panel_of(30, values=values)).fit(seed=1)
    assert fit.converged
    assert np.all(np.abs(fit.params[2:] - regression_estimates(*values.T)) < 0.2 * fit.bse[2:])


def test_wiener_takes_the_place_of_the_first_scale():
    values = values_of(1, 30, 2)
    model = model_of("wiener + " + PLAIN, panel_of(30, values=values))
    with pytest.warns(DataWarning, match=r"z.rate\[1\] is fixed at 1"):
        fit = model.fit(seed=1)
    scale, feedback, intercept = regression_estimates(*values.T)
    truth = [np.sqrt(scale), feedback * scale, intercept * scale]
    assert np.all(np.abs(fit.params[3:] - truth) < 0.2 * fit.bse[3:])
    fit = model.fit(fixed={"z.wiener": 2}, seed=1)
    assert fit.fixed == ("z.wiener",)
    assert abs(fit.params["z.rate[1]"] - scale / 4) < 0.2 * fit.bse["z.rate[1]"]


def test_simulated_groups_recover_their_parameters():
    theta = [3, 4, -1.7, 1.5, 2, 0.3, 0.7, 1.1, -0.8, 0.9, 0.5]
    sizes = (35, 45)
    sims = model_of(BOTH_WAYS, [panel_of(n) for n in sizes]).simulate(
        theta, n_sims=1, keep_networks=True, seed=1
    )
    assert np.isnan(sims.behaviors["z"][0, 0, 35:]).all()
    groups = [
        panel_of(
            n,
            values=np.column_stack([values_of(1, n, 2)[:, 0], sims.behaviors["z"][0, m, :n]]),
            ties=[random_waves(1, n, 2)[0], sims.networks[0][m].toarray()],
        )
        for m, n in enumerate(sizes)
    ]
    fit = model_of(BOTH_WAYS, groups).fit(seed=1)
    assert fit.converged
    assert_within_error(fit.params, fit.bse, theta)


def test_joiners_and_leavers_do_not_disturb_the_clock():
    presence = {0: [(1.3, 2)], 1: [(1, 1.505)], 2: [(1, 1.2), (1.7, 2)]}
    model = model_of(panel=panel_of(presence=presence))
    sims = model.simulate([3, -1, 1.2, -0.5, 1], n_sims=2000, keep_networks=True, seed=1)
    decay = np.exp(-0.6)
    assert_mean(sims.behaviors["z"][:, 0], decay * values_of(1, 12, 2)[:, 0] + 2 * (1 - decay))
    assert_mean(sims.scores, 0)


def test_threads_and_event_logs_leave_the_results_alone():
    model, theta = small_fit().model, small_fit().params
    plain = model.simulate(theta, n_sims=30, seed=1, threads=1)
    logged = model.simulate(theta, n_sims=30, seed=1, threads=2, keep_events=True)
    assert plain.statistics.equals(logged.statistics)
    assert set(logged.events[0]["variable"]) == {"x"}
    assert logged.events[0]["time"].between(0, 1).all()


def test_goodness_of_fit():
    fit, ends = small_fit(), values_of(1, 25, 3)[:, 1:]
    found = fit.gof("z", levels=4, n_sims=200, seed=1)
    assert len(found.observed) == 4
    assert found.observed.sum() == 46
    assert (found.simulated.sum(axis=1) == 46).all()
    assert found.pvalue > 0.001
    ends[[0, 1, 1, 2], [0, 0, 1, 1]] = np.nan
    assert found.observed.iloc[0] == np.sum(ends < float(found.observed.index[0][2:]))
    total = fit.gof(lambda _, behaviors: behaviors["z"].sum(), n_sims=5, seed=1)
    assert_allclose(total.observed, np.nansum(ends))


def test_tests_forecasts_and_labels():
    fit = small_fit()
    assert list(fit.score_test({"z": "avAlt + indegSqrt"}, n_sims=200, seed=1).terms.index) == [
        "z.avAlt",
        "z.indegSqrt",
    ]
    assert "z.feedback" in fit.time_test(n_sims=200, seed=1).terms.index
    ahead = fit.simulate(n_sims=300, ahead=True, seed=1).behaviors["z"][:, 0]
    scale, feedback, intercept = fit.params[["z.rate[2]", "z.feedback", "z.intercept"]]
    decay, last = np.exp(scale * feedback), values_of(1, 25, 3)[3:, 2]
    assert_mean(ahead[:, 3:], decay * last + (decay - 1) * intercept / feedback)
    assert "z: scale, period 2" in fit._labels


def test_saving_and_describing(tmp_path):
    fit = small_fit()
    fit.save(tmp_path / "fit.netdyn")
    with ignoring_notes():
        again = netdyn.load(tmp_path / "fit.netdyn")
    pd.testing.assert_frame_equal(again.to_frame(), fit.to_frame())
    fit.simulate(n_sims=3, seed=1).save(tmp_path / "sims.netdyn")
    saved = netdyn.load(tmp_path / "sims.netdyn")
    assert_array_equal(saved.behaviors["z"], again.simulate(n_sims=3, seed=1).behaviors["z"])
    described = again.model.panel.describe()
    assert described.variables.loc["z", "kind"] == "continuous behavior"
    moves = np.diff(values_of(1, 25, 3))[2:, 0]
    assert_allclose(described.behavior_changes.loc[("z", 1), "changes"], np.abs(moves).sum())


def test_a_mean_far_from_zero_is_noted():
    panel = panel_of(values=100 + values_of(1, 12, 2))
    with pytest.warns(DataWarning, match="Subtract the mean"):
        saom.Model(panel, {"x": "density", "z": PLAIN + " + avAlt"})


def test_an_explosion_is_an_error():
    with pytest.raises(SimulationError, match="overflowed"):
        model_of(BOTH_WAYS).simulate([3, -1, 1, 1, 1, 1, 500, 0, 0], n_sims=2, seed=1)


THETA = [3, -1, 1, -0.5, 0.5]
OWN = saom.Effect("own", statistic=lambda x, z, i: z[i], on="behavior")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: model_of("scale + feedback"), r"z.rate\[1\]"),
        (lambda: model_of("linear + quad"), "linear is no effect on a continuous"),
        (lambda: model_of("feedback + outRate"), "outRate is no effect on a continuous"),
        (lambda: model_of("endow(feedback)"), "no endowment"),
        (lambda: model_of("wiener:effFrom(v)"), "no part of an interaction"),
        (lambda: model_of("effFrom(z)"), "is feedback"),
        (lambda: model_of("own", effects=[OWN]), "own is written in Python"),
        (lambda: model_of({"x": "density", "y": "feedback"}), "continuous=True"),
        (lambda: model_of({"x": "density + sameX(z)", "z": PLAIN}), "never are"),
        (lambda: model_of({"x": "density + egoX(z)"}), r"feedback \+ intercept"),
        (lambda: model_of({"x": "density", "z": PLAIN, "w": PLAIN}), "one continuous"),
        (lambda: model_of(model_type="absorbing"), "in whole numbers"),
        (lambda: model_of(model_type={"z": "absorbing"}), "has no model_type"),
        (lambda: model_of().fit(conditional=True), "cannot be conditional"),
        (lambda: model_of().simulate(THETA, conditional="x"), "cannot be conditional"),
        (lambda: model_of().reweight(THETA, [THETA]), "cannot be reweighted"),
        (lambda: model_of().fit(method="grid_cls"), "on grids"),
        (lambda: model_of().simulate([3, -1, -1, 0, 0]), "must be positive"),
        (lambda: model_of("wiener").jacobian([3, -1, 1, 0]), "wiener is 0"),
        (lambda: small_fit().influence_table(), "continuous"),
        (lambda: small_fit().score_test({"z": "wiener"}), "cannot be tested"),
        (lambda: small_fit().score_test({"z": "quad"}), "no effect on a continuous"),
        (lambda: panel_of(values=np.full((12, 2), 0.5)), "constant"),
        (lambda: panel_of(values=values_of(1, 12, 2) * np.inf), "inf"),
        (lambda: panel_of(values=values_of(1, 12, 2) + 1e8), "Subtract its mean"),
        (
            lambda: Panel({"x": random_waves(1, 12, 2)}, behaviors={"z": values_of(1, 12, 2)}),
            "=True",
        ),
    ],
)
def test_what_cannot_work_is_refused(call, message):
    with ignoring_notes(), pytest.raises(InputError, match=message):
        call()


def test_values_without_persistence_get_a_note():
    values = np.outer(np.random.default_rng(1).normal(size=12), [1, -1])
    panel = Panel({"x": waves_of("D", 1, 12)}, behaviors={"z": Behavior(values, continuous=True)})
    with pytest.warns(DataWarning, match="'z' has no positive correlation from one wave"):
        saom.Model(panel, {"x": "density", "z": "feedback + intercept"})
