"""What the measures of effect size refuse, and how their results print, plot and save."""

import os
import signal
import threading
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy import sparse

from effect_size_cases import fit_at
from netdyn import (
    Behavior,
    ConvergenceWarning,
    InputError,
    Network,
    Panel,
    SimulationError,
    load,
    saom,
)
from support import random_waves, waves_of

pytestmark = pytest.mark.filterwarnings("ignore::netdyn.DataWarning", "ignore::netdyn.SpeedWarning")
METHODS = ["relative_importance", "marginal_effects"]
V = np.arange(12) % 3 - 1.0


def small(formula="density + recip + egoX(v)", theta=(3, 3, -1, 1, 0.3), effects=(), **fields):
    panel = Panel({"x": random_waves(1, 12)}, covariates={"v": V}, actors=list("abcdefghijkl"))
    return fit_at(saom.Model(panel, formula, effects=effects), theta, **fields)


def groups_with_a_behavior():
    rng = np.random.default_rng(1)
    labels = [[("a", k) for k in range(10)], [*range(11), "$_"]]
    groups = [
        Panel(
            {"x": random_waves(len(each), len(each), 2)},
            behaviors={"z": rng.integers(0, 4, (len(each), 2))},
            actors=each,
        )
        for each in labels
    ]
    model = saom.Model(groups, {"x": "density + recip", "z": "linear + avAlt(x)"})
    return fit_at(model, [3, 3, -1, 1, 2, 2, 0.1, 0.5])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("make", [small, groups_with_a_behavior])
def test_results_print_plot_and_come_back_from_a_file(make, method, tmp_path):
    found = getattr(make(), method)()
    found.save(tmp_path / "saved")
    again = load(tmp_path / "saved")
    assert_frame_equal(again.to_frame(), found.to_frame())
    assert repr(again) == found.summary()
    assert "recip" in repr(found)
    again.plot().draw_without_rendering()
    if method == "relative_importance":
        assert_frame_equal(again.actor_shares, found.actor_shares)
        assert_allclose(found.shares.groupby(found.variables).sum(), 1)
        again.plot(by_actor=True).draw_without_rendering()
    plt.close("all")


def test_a_file_whose_tables_disagree_is_refused(tmp_path):
    importance, margins = small().relative_importance(), small().marginal_effects()
    for broken in (
        replace(importance, coefficients=importance.coefficients.iloc[::-1]),
        replace(importance, actor_certainty=importance.actor_certainty.iloc[::-1]),
        replace(margins, names=margins.names[::-1]),
    ):
        broken.save(tmp_path / "saved")
        with pytest.raises(InputError, match=r"tables? (is|are) for"):
            load(tmp_path / "saved")


@pytest.mark.parametrize("method", METHODS)
def test_a_users_effects_give_what_the_built_in_ones_do(method, tmp_path):
    effects = [
        saom.Effect("mutual", change=lambda x, i: x[:, i]),
        saom.Effect("own", statistic=lambda x, i: V[i] * x[i].sum()),
    ]
    fit = small("density + mutual + own", effects=effects)
    fit.save(tmp_path / "fit")
    expected = getattr(small(), method)().to_frame().select_dtypes("number")
    for each in (fit, load(tmp_path / "fit", effects=effects)):
        assert_allclose(getattr(each, method)().to_frame().select_dtypes("number"), expected)
    with pytest.raises(InputError, match="effects="):
        getattr(load(tmp_path / "fit"), method)()


def test_a_fixed_parameter_adds_no_uncertainty():
    fit = small(fixed=("recip",))
    zeros, missing = fit._covariance.copy(), fit._covariance.copy()
    zeros[3] = zeros[:, 3] = 0
    missing[3] = missing[:, 3] = np.nan
    found = replace(fit, _covariance=missing).marginal_effects()
    assert_allclose(found.bse, replace(fit, _covariance=zeros, fixed=()).marginal_effects().bse)
    assert list(found.to_frame()["p"].isna()) == [True, False] * 2


def test_an_effect_on_one_kind_of_change_has_no_row_for_the_other():
    found = small("density + endow(recip) + creation(egoX(v))").marginal_effects()
    assert found.names == ("egoX(v)[create]", "recip[dissolve]", "egoX(v)[dissolve]")


def test_some_actors_have_the_values_that_they_have_among_all():
    some, whole = small().relative_importance(actors=["c", "a"]), small().relative_importance()
    assert_frame_equal(some.actor_shares, whole.actor_shares.query("actor in ['a', 'c']"))
    found = groups_with_a_behavior().relative_importance(actors=[("a", 2)])
    assert list(found.shares.notna().all()) == [True, True, False, False]
    assert "recip" in found.summary()


def test_without_any_effect_there_are_no_shares():
    found = small(theta=[3, 3, 0, 0, 0]).relative_importance()
    assert found.shares.isna().all(axis=None)
    assert_allclose(np.vstack([found.importance, found.certainty]), 0, atol=1e-12)


def test_an_unconverged_fit():
    fit = small(converged=False)
    with pytest.warns(ConvergenceWarning):
        assert "did not converge" in fit.relative_importance().summary()
    with pytest.raises(InputError, match="converged fit"):
        fit.marginal_effects()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("model_type", ["joint", "pairwise_forcing", "pairwise_mutual"])
def test_pairs_who_meet_have_no_choice_among_alters(model_type, method):
    panel = Panel({"u": Network(waves_of("U", 1, 10), directed=False), "x": waves_of("D", 2, 10)})
    model = saom.Model(panel, dict.fromkeys("ux", "density + inPop"), model_type=model_type)
    measure = getattr(fit_at(model, [1, -1, 0.1] * 2), method)
    with pytest.raises(InputError, match="two actors meet"):
        measure("u")
    assert set(measure().to_frame()["variable"]) == {"x"}
    assert model_type in measure().summary()


def test_a_continuous_behavior_is_only_a_covariate_of_the_choices():
    waves, z = random_waves(1, 12), np.random.default_rng(1).normal(size=(12, 3))
    panel = Panel({"x": waves}, behaviors={"z": Behavior(z, continuous=True)})
    model = saom.Model(panel, {"x": "density + altX(z)", "z": "wiener + feedback + intercept"})
    fit = fit_at(model, [3, 3, -1, 0.5, 1, 1, 1, -1, 0.2])
    for method in METHODS:
        with pytest.raises(InputError, match="continuous behavior has no ministeps"):
            getattr(fit, method)("z")
    assert fit.marginal_effects().names == ("x.altX(z)[create]", "x.altX(z)[dissolve]")
    for wave in range(3):
        panel = Panel(
            {"x": [waves[wave]] * 2}, covariates={"z": z[:, wave] - z.mean()}, uncentered=["z"]
        )
        plain = fit_at(saom.Model(panel, "density + altX(z)"), [3, -1, 0.5]).relative_importance()
        assert_allclose(fit.relative_importance().importance[wave + 1], plain.importance[1])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"variable": "y"}, "variable"),
        ({"actors": "a"}, "list of actors' labels"),
        ({"actors": []}, "list of actors' labels"),
        ({"actors": [["a"]]}, "list of actors' labels"),
        ({"actors": pd.Series([True, False])}, "list of actors' labels"),
        ({"actors": ["a", "zz"]}, "unknown labels: 'zz'"),
        ({"progress": "yes"}, "progress"),
    ],
)
def test_bad_arguments(method, options, message):
    with pytest.raises(InputError, match=message):
        getattr(small(), method)(**options)


def test_other_refusals():
    with pytest.raises(InputError, match="period"):
        small().marginal_effects(period=3)
    with pytest.raises(InputError, match="other than density"):
        small("density", [3, 3, -1]).marginal_effects()
    with pytest.raises(InputError, match="only rate effects"):
        small("outRate", [3, 3, 0.1]).relative_importance()
    with pytest.raises(SimulationError, match="overflows at wave 1"):
        small(theta=[3, 3, 1e308, 1e308, 0]).relative_importance()
    arcs = saom.IndependentArcs(Panel({"x": random_waves(1, 12, 2)}))
    with pytest.raises(InputError, match="no actor makes a choice"):
        fit_at(arcs, [1, -1]).relative_importance()


@pytest.mark.skipif(os.name == "nt", reason="sends a signal")
def test_ctrl_c_stops_a_large_network():
    n = 50_000
    waves = [sparse.eye_array(n, k=k, format="csr") for k in (1, 2)]
    fit = fit_at(saom.Model(Panel({"x": waves}), "density + recip"), [1, -5, 2])
    timer = threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT))
    timer.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            fit.relative_importance()
    finally:
        timer.cancel()
