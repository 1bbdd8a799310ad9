"""XWX, XWX1 and XWX2 on a two-mode network, with a dyadic covariate among its second mode."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from netdyn import InputError, Network, Panel, load, saom
from netdyn._runtime.run import Run
from support import PATHS, assert_mean, engine_of, ignoring_notes, waves_of

# The change statistics of an actor with the ties x, and what each of its ties contributes.
FORMULAS = {
    "XWX": (lambda x, w: x @ w + x @ w.T, lambda x, w: x @ w),
    "XWX1": (lambda x, w: x @ w, lambda x, w: x @ w),
    "XWX2": (lambda x, w: x @ w.T, lambda x, w: x @ w.T),
}


def covariate(m, share=1.0, seed=1):
    rng = np.random.default_rng(seed)
    return rng.normal(size=(m, m)) * (rng.random((m, m)) < share)


def as_used(w):
    return np.nan_to_num(w) * (1 - np.eye(len(w)))


def panel_of(waves, w, **others):
    with ignoring_notes():
        clubs = Network(waves, two_mode=True, keep_monotone=False)
        return Panel({"x": clubs, **others}, dyadic_covariates={"w": w})


def model_of(panel, formula):
    with ignoring_notes():
        return saom.Model(panel, {"x": formula})


def statistic(name, x, w):
    return np.sum(x * FORMULAS[name][1](x, as_used(w)))


def replayed(name, x, w, events, density, beta):
    """The score of the effect's parameter, and the last state."""
    x, score = x.copy(), 0.0
    for _, i, alter, step in zip(*events[1:], strict=True):
        signs = np.append(1 - 2 * x[i], 0)
        changes = signs * np.append(FORMULAS[name][0](x[i], as_used(w)), 0)
        weights = np.exp(density * signs + beta * changes)
        j = -1 if alter == i else alter - len(x)
        score += changes[j] - weights @ changes / weights.sum()
        x[i, j] += step
    return score, x


@pytest.mark.parametrize("name", FORMULAS)
@pytest.mark.parametrize("share", [0.2, 1.0])
@pytest.mark.parametrize(("n", "m"), [(12, 5), (7, 7), (6, 70), (20, 300)])
def test_the_formula_on_each_path(name, share, n, m):
    waves, w = waves_of("T", 1, n, m, degree=3), covariate(m, share)
    w[1, 2] = np.nan
    model = model_of(panel_of(waves, w), f"density + {name}(w)")
    assert_allclose(model.targets.iloc[2], statistic(name, waves[1], w), atol=1e-9)
    for path in PATHS:
        engine, run = engine_of(model, **path), Run(1, 1, False)
        sample = engine.run(np.array([4, -1, 0.3]), 1, run, events=True, exact_scores=True)
        score, end = replayed(name, waves[0], w, sample.kept[0].events, -1, 0.3)
        assert_allclose(sample.scores[0, 0, 2], score, atol=1e-8)
        assert_allclose(sample.statistics[0, 0, 2], statistic(name, end, w), atol=1e-8)


@pytest.mark.parametrize("share", [0.05, 1.0])
def test_each_path_draws_by_the_probabilities_that_it_scores(share):
    model = model_of(panel_of(waves_of("T", 1, 10, 80), covariate(80, share)), "density + XWX(w)")
    for path in PATHS:
        engine, run = engine_of(model, **path), Run(1, 1, False)
        sample = engine.run(np.array([3, -2, 0.4]), 500, run, exact_scores=True)
        assert_mean(sample.scores[:, 0], 0)


@pytest.mark.parametrize("share", [0.0, 0.2, 1.0])
def test_a_changing_covariate(share):
    first, second = waves_of("T", 1, 6, 20, degree=3)
    ws = [covariate(20, share), covariate(20, seed=2)]
    model = model_of(panel_of([first, second, first], ws), "density + XWX(w)")
    truth = statistic("XWX", second, ws[0]) + statistic("XWX", first, ws[1])
    assert_allclose(model.targets["XWX(w)"], truth)
    sims = model.simulate([3, 3, -1, 0.2], n_sims=1, keep_networks=True, seed=1)
    ends = (statistic("XWX", x.toarray(), w) for x, w in zip(sims.networks[0], ws, strict=True))
    assert_allclose(sims.statistics["XWX(w)"], sum(ends))


@pytest.mark.parametrize("n", [5, 9])
def test_labels_decide_and_the_panel_is_saved(n, tmp_path):
    waves, w, clubs = waves_of("T", 1, n, 5, degree=3), covariate(5), list("abcde")
    frame = pd.DataFrame(w, clubs, clubs).loc[list("cabed"), list("edcba")]
    panel = panel_of([pd.DataFrame(wave, columns=clubs) for wave in waves], frame)
    panel.save(tmp_path / "panel")
    for each in (panel, load(tmp_path / "panel")):
        assert_allclose(model_of(each, "XWX(w)").targets.iloc[1], statistic("XWX", waves[1], w))
        kind = each.describe().variables.loc["w", "kind"]
        assert kind == "dyadic covariate (within the second mode of x)"


def test_a_square_matrix_serves_each_reading(tmp_path):
    clubs, friends, w = waves_of("T", 1, 8, 8), waves_of("D", 2, 8), covariate(8)
    panel_of(clubs, w, y=friends).save(tmp_path / "panel")
    with ignoring_notes():
        model = saom.Model(load(tmp_path / "panel"), {"x": "X(w) + XWX(w)", "y": "XWX(w)"})
    truths = [np.sum(clubs[1] * (w - w.mean())), statistic("XWX", clubs[1], w)]
    assert_allclose(model.targets.iloc[[1, 2, 4]], [*truths, statistic("XWX", friends[1], w)])


@pytest.mark.parametrize(
    ("formula", "shape", "message"),
    [
        ({"x": "X(w)"}, (5, 5), "among the nodes of the second mode of 'x'.*'XWX2'"),
        ({"y": "X(w)"}, (5, 5), "a row for each actor"),
        ({"y": "XWX(w)"}, (5, 5), "a row for each actor"),
        ({"x": "XWX(w)"}, (8, 5), "a row and a column for each node of the second mode"),
        ({"x": "XWX(w)"}, (8, 8), "a row and a column for each node of the second mode"),
        ({"z": "XWX(w)"}, (5, 5), "on the two-mode network 'z'"),
    ],
)
def test_a_covariate_of_other_nodes_is_refused(formula, shape, message):
    others = {"y": waves_of("D", 2, 8), "z": Network(waves_of("T", 3, 8, 6), two_mode=True)}
    panel = panel_of(waves_of("T", 1, 8, 5), np.random.default_rng(1).random(shape), **others)
    with pytest.raises(InputError, match=message):
        saom.Model(panel, formula)


def test_a_users_effect_is_refused_it():
    effect = saom.Effect("mine", statistic=lambda x, i, w: x[i] @ w[i], takes="dyadic")
    with pytest.raises(InputError, match="a row for each actor"):
        saom.Model(panel_of(waves_of("T", 1, 8, 5), covariate(5)), "mine(w)", effects=[effect])
