"""Several groups in one model, and the meta-analysis of separate fits."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from statsmodels.stats.meta_analysis import combine_effects

from netdyn import DataWarning, InputError, Panel, saom
from support import assert_within_error, ignoring_notes, random_waves

WAVES = [random_waves(1, 20, 3), random_waves(2, 30, 2)]
AGES = [np.full(20, 12.0), 13.0 + np.arange(30) % 3]
PANELS = [
    Panel({"x": waves}, covariates={"age": age}) for waves, age in zip(WAVES, AGES, strict=True)
]


def test_groups_add_up():
    model, theta = saom.Model(PANELS, "density + recip + balance"), [3, 4, 5, -1.5, 1, 0.05]
    parts = [saom.Model(panel, "density + recip + balance") for panel in PANELS]
    assert model.names[:4] == ["rate[1]", "rate[2]", "rate[3]", "density"]
    assert_allclose(model.targets.iloc[3:], parts[0].targets.iloc[2:] + parts[1].targets.iloc[1:])
    found = model.simulate(theta, n_sims=2000, seed=1).statistics.iloc[:, 2:]
    first = parts[0].simulate(np.delete(theta, 2), n_sims=2000, seed=2).statistics.to_numpy() * [
        0,
        0,
        1,
        1,
        1,
    ]
    both = first[:, 1:] + parts[1].simulate(theta[2:], n_sims=2000, seed=3).statistics
    assert_within_error(found.mean(), np.hypot(found.sem(), both.sem().to_numpy()), both.mean())


def test_a_covariate_may_be_constant_in_one_group_and_has_one_mean():
    model, mean = saom.Model(PANELS, "density + egoX(age) + simX(age)"), np.concatenate(AGES).mean()
    degrees = [np.sum(waves[1:], axis=(0, 2)) for waves in WAVES]
    assert model.targets["egoX(age)"] == pytest.approx(
        np.concatenate(degrees) @ (np.concatenate(AGES) - mean)
    )
    fit = model.fit(seed=1)
    assert fit.converged
    assert "50 actors, 2 groups" in fit.summary()
    assert list(fit.selection_table("age").estimate) == [12, 13, 14, 15]
    ahead = fit.simulate(n_sims=1, ahead=True, seed=1)
    assert [end.shape for end in ahead.networks[0]] == [(20, 20), (30, 30)]


def test_a_behavior_keeps_each_groups_own_scale():
    rng = np.random.default_rng(1)
    values = [rng.integers(1, 4, (20, 3)), rng.integers(2, 6, (30, 2))]
    panels = [
        Panel({"x": waves}, behaviors={"z": z}) for waves, z in zip(WAVES, values, strict=True)
    ]
    model = saom.Model(panels, {"x": "density", "z": "quad"})
    assert model.targets["z.quad"] == pytest.approx(
        sum(np.sum((z[:, 1:] - z.mean()) ** 2) for z in values)
    )
    with ignoring_notes():
        fit = model.fit(fixed={f"z.rate[{k}]": 2 for k in (1, 2, 3)}, seed=1)
    ends = fit.simulate(n_sims=20, seed=1).behaviors["z"]
    assert np.isnan(ends[:, :2, 20:]).all()
    assert (np.nanmax(ends[:, :2]), ends[:, 2].min()) == (3, 2)
    observed = np.concatenate([z[:, 1:].ravel() for z in values])
    assert list(fit.gof("z", n_sims=5, seed=1).observed) == list(np.bincount(observed)[1:])


def test_groups_need_the_same_variables():
    with pytest.raises(InputError, match="Groups 1 and 2 differ in 'age'"):
        saom.Model([PANELS[0], Panel({"x": WAVES[1]})], "density")
    with pytest.raises(InputError, match="'age' is constant"):
        saom.Model([PANELS[0]] * 2, "egoX(age)")


@pytest.fixture(scope="module")
def fits_with():
    fit = saom.Model(Panel({"x": WAVES[1]}), "density").fit(seed=1)
    return lambda values, variances: [
        replace(fit, _params=np.array([3, value]), _covariance=np.diag([1, variance]))
        for value, variance in zip(values, variances, strict=True)
    ]


VALUES, VARIANCES = np.array([0.1, 0.9, -0.4, 0.5, 1.6]), np.array([0.04, 0.1, 0.2, 0.05, 0.3])


def test_the_moment_estimate_matches_statsmodels(fits_with):
    found, truth = (
        saom.meta_analysis(fits_with(VALUES, VARIANCES), method="dl"),
        combine_effects(VALUES, VARIANCES, method_re="dl"),
    )
    assert found.names == ("density",)
    assert_allclose([*found.params, *found.bse], [truth.mean_effect_re, truth.sd_eff_w_re])
    assert_allclose(
        found.heterogeneity.iloc[0],
        [5, truth.tau2**0.5, truth.q, truth.test_homogeneity().pvalue, truth.i2],
    )


@pytest.mark.parametrize(("method", "ddof"), [("reml", 1), ("ml", 0)])
@pytest.mark.parametrize("variance", [0.1, 5])
def test_the_likelihood_estimates_have_closed_forms_for_equal_errors(
    fits_with, method, ddof, variance
):
    found, total = (
        saom.meta_analysis(fits_with(VALUES, [variance] * 5), method=method),
        max(VALUES.var(ddof=ddof), variance),
    )
    assert_allclose(found.heterogeneity["tau"] ** 2, total - variance, atol=1e-7)
    assert_allclose([*found.params, *found.bse], [VALUES.mean(), np.sqrt(total / 5)], rtol=1e-6)


def test_fits_that_cannot_be_trusted_are_left_out(fits_with):
    fits = dict(zip("abcde", fits_with(VALUES, VARIANCES), strict=True))
    fits["a"] = replace(fits["a"], converged=False)
    with pytest.warns(DataWarning, match="'a' did not converge|1 estimates have"):
        found = saom.meta_analysis(fits, max_se=0.5)
    assert found.params.equals(saom.meta_analysis([fits[k] for k in "bcd"]).params)
    axis = found.forest_plot("density").axes[0]
    assert [label.get_text() for label in axis.get_yticklabels()] == [*"abcde", "mean"]
    assert_allclose(axis.lines[0].get_xdata(), [np.nan, *VALUES[1:4], np.nan])
    with pytest.raises(InputError, match="two or more fits"):
        saom.meta_analysis([fits["b"]])
