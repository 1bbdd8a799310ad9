"""Conditioning on one of several dependent variables."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from netdyn import InputError, Network, Panel, load, saom
from support import Z, assert_mean, ignoring_notes, random_waves, waves_of

FORMULAS = {"x": "density + recip + simX(z)", "z": "linear + quad"}
TRUTH = [4, 3, -2, 1.5, 0.8, 2, 1.5, 0.1, -0.3]


def model_of(waves, levels, formulas=FORMULAS):
    with ignoring_notes():
        return saom.Model(Panel({"x": waves}, behaviors={"z": levels}), formulas)


@pytest.fixture(scope="module")
def model():
    """Its second and third waves are simulated."""
    rng = np.random.default_rng(1)
    waves, levels = [random_waves(1, 60)[0]], [rng.integers(1, 6, 60)]
    for period in range(2):
        start = model_of(waves[-1:] * 2, np.transpose(levels[-1:] * 2))
        theta = np.delete(TRUTH, [1 - period, 6 - period])
        end = start.simulate(theta, n_sims=1, keep_networks=True, seed=period)
        waves.append(end.networks[0][0].toarray())
        levels.append(end.behaviors["z"][0, 0])
    return model_of(waves, np.transpose(levels))


@pytest.mark.parametrize(("conditional", "name"), [(True, "x"), ("x", "x"), ("z", "z")])
def test_a_period_ends_at_the_named_variable_s_distance(model, conditional, name):
    sims = model.simulate(TRUTH, n_sims=2000, conditional=conditional, seed=1)
    constant = sims.statistics.columns[sims.statistics.std() == 0]
    assert list(constant) == [f"{name}.rate[1]", f"{name}.rate[2]"]
    assert_array_equal(sims.statistics[constant].iloc[0], model.targets[constant])
    assert_mean(sims.scores, 0)


def test_missing_values_do_not_count_toward_the_distance():
    levels = np.random.default_rng(1).integers(1, 4, (20, 2)).astype(float)
    levels[:4, 0] = levels[4:7, 1] = np.nan
    model = model_of(random_waves(1, 20, 2), levels, {"x": "density", "z": "linear"})
    sims = model.simulate([2, -1, 2, 0], n_sims=200, conditional="z", seed=1)
    assert (sims.statistics["z.rate[1]"] == np.nansum(np.abs(np.diff(levels)))).all()


def test_the_time_to_one_change_is_exponential():
    """With density 0, each of n actors toggles one of its ties at the rate λ (n - 1) / n."""
    first, other = waves_of("D", 1, 10)[0], waves_of("U", 2, 10)
    last = first.copy()
    last[0, 1] = 1 - last[0, 1]
    networks = {
        "u": Network(other, directed=False),
        "x": Network([first, last], keep_monotone=False),
    }
    with ignoring_notes():
        model = saom.Model(Panel(networks), {"u": "density", "x": "density"})
    sims = model.simulate([5, -1, 2, 0], n_sims=20_000, conditional="x", seed=1)
    assert_mean(sims.durations, 1 / 18)


@pytest.mark.parametrize("conditional", [True, "z"])
def test_a_conditional_fit_agrees_with_an_unconditional_one(model, conditional, tmp_path):
    """They are two estimators, whose difference is of a smaller order than their errors."""
    plain = model.fit(seed=1)
    fit = model.fit(conditional=conditional, start={"x.rate[1]": 9, "z.rate[2]": 0.7}, seed=1)
    assert fit.converged
    assert np.all(np.abs(fit.params - plain.params) < 0.5 * plain.bse)
    effects = ~model._engine.is_rate
    assert_allclose(fit.bse[effects], plain.bse[effects], rtol=0.25)
    sims = model.simulate(fit.params, n_sims=4000, conditional=conditional, seed=2)
    assert_allclose(sims.durations.mean(), 1, atol=Z * sims.durations.std().max() / np.sqrt(800))
    gaps = (sims.statistics.mean() - model.targets) / sims.statistics.std()
    assert gaps.abs().max() < 0.1 + Z / np.sqrt(4000)
    assert f"conditional on {'z' if conditional == 'z' else 'x'}" in fit.summary()
    assert fit.score_test("transTrip", seed=1).pvalue > 1e-4
    assert fit.gof("indegree", n_sims=200, seed=1).pvalue > 1e-4
    fit.save(tmp_path / "fit")
    assert load(tmp_path / "fit").conditional == conditional


def test_the_conditioning_variable_must_change_where_another_does():
    levels = np.random.default_rng(1).integers(1, 4, (20, 2))[:, [0, 0, 1]]
    model = model_of(random_waves(1, 20), levels, {"x": "density", "z": "linear"})
    with ignoring_notes(), pytest.raises(InputError, match=r"x.rate\[1\] cannot be estimated"):
        model.fit(conditional="z", seed=1)
