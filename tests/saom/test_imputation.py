"""Multiple imputation, against the exact distribution of the missing values; and Rubin's rules."""

from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

from netdyn import ConvergenceWarning, DataWarning, InputError, Network, Panel, saom
from path_cases import N, tiny_model, tiny_panel
from reference.likelihood import Tiny
from support import frequency_p_value, ignoring_notes, random_waves, waves_of


def test_imputations_of_a_middle_wave_have_the_exact_distribution():
    """They depend on the waves before and after. A narrow prior holds the one free parameter."""
    waves = [
        [[0, 1, 0], [1, 0, 0], [0, 1, 0]],
        [[0, N, N], [0, 0, 1], [0, 1, 0]],
        [[0, 0, 1], [1, 0, 1], [0, 0, 0]],
    ]
    z, terms = (
        np.array([[0, N, 1], [1, 1, 0], [0, 1, 1]]),
        (["density", "recip"], ["linear", "avAlt"]),
    )
    model = tiny_model(tiny_panel(waves, z), *terms)
    theta = np.array([1, 2, -0.3, 1, 1.5, 1, 0.2, 1.5])
    fixed = dict(zip(model.names[1:], theta[1:], strict=True))
    panels = model.impute(n_imputations=400, fixed=fixed, prior={"x.rate[1]": (1, 1e-6)}, seed=1)

    tiny = Tiny(3, *terms, 2, np.nanmean(z, axis=0).mean())
    first, second = (tiny.transitions(own) for own in model._engine.local(theta))
    start, middle, end = (tiny.matches(x, values) for x, values in zip(waves, z.T, strict=True))
    chances = start @ first * middle * (second @ end)
    codes = [tiny.matches(p.wave(2), p._behaviors["z"].values[:, 1]).argmax() for p in panels]
    assert frequency_p_value(codes, chances / chances.sum()) > 1e-3
    forward = start @ first * middle
    assert frequency_p_value(codes, forward / forward.sum()) < 1e-6


def test_only_what_is_missing_is_filled():
    rng, options = np.random.default_rng(1), {"missing": 0.1, "degree": 2}
    arcs, z = (
        np.array(random_waves(1, 8, 2, structural=0.1, **options)),
        rng.integers(1, 4, (8, 2)) * 1.0,
    )
    arcs[1, 7], arcs[1, :, 7], z[[0, 1, 7], [0, 1, 1]] = N, N, N
    given = {"x": list(arcs), "u": Network(waves_of("U", 2, 8, **options), directed=False)}
    given["t"] = Network(waves_of("T", 3, 8, 5, **options), two_mode=True)
    with ignoring_notes():
        panel = Panel(
            given, behaviors={"z": z}, presence={7: (1, 1.5)}, covariates={"v": [N, *range(7)]}
        )
        model = saom.Model([panel, panel], dict.fromkeys(given, "density") | {"z": "linear"})
    prior = {f"{name}.rate[1]": (2, 0.3) for name in "xutz"} | {"z.linear": (0, 0.3)}
    prior |= {f"{name}.density": (-1, 0.3) for name in "xut"}
    prior |= {f"sd({name}.rate[1])": 0.05 for name in "xutz"}
    imputed = model.impute(n_imputations=2, prior=prior, seed=1)
    assert [len(each) for each in imputed] == [2, 2]
    for name in given:
        old, new = (
            np.array([p.wave(k, name).to_numpy() for k in (1, 2)]) for p in (panel, imputed[1][1])
        )
        assert_array_equal(new[~np.isnan(old)], old[~np.isnan(old)])
        stays = np.zeros(old.shape, dtype=bool)
        stays[1] = old[0] >= 10
        stays[1, 7], stays[1, :, 7:] = True, True
        assert_array_equal(np.isnan(new), np.isnan(old) & stays)
        assert name != "u" or np.array_equal(new, new.mT, equal_nan=True)
    values = imputed[0][0]._behaviors["z"].values
    assert_array_equal(np.argwhere(np.isnan(values)), [[7, 1]])
    assert_array_equal(values[~np.isnan(z)], z[~np.isnan(z)])
    assert "imputed" in imputed[0][0].notes[-1]
    assert_array_equal(panel._behaviors["z"].values, z)


def test_complete_data_are_refused():
    with pytest.raises(InputError, match="nothing to impute"):
        saom.Model(Panel({"x": random_waves(1, 8)}), "density").impute()


@pytest.fixture(scope="module")
def fits():
    return [
        saom.Model(Panel({"x": random_waves(k, 20, 2)}), "density").fit(seed=1) for k in range(3)
    ]


def test_rubins_rules_by_hand(fits):
    made = [
        replace(fit, _params=np.array([2.0, value]), _covariance=np.diag([1.0, variance]))
        for fit, value, variance in zip(fits, [1, 2, 6], [1, 2, 3], strict=True)
    ]
    found = saom.pool(made)
    total = 2 + (1 + 1 / 3) * 7
    df = 2 * (1 + 2 / (4 / 3 * 7)) ** 2
    assert_allclose(found.params, [2, 3])
    assert_allclose(found.bse, [1, np.sqrt(total)])
    assert_allclose(found.missing_share, [0, 4 / 3 * 7 / total])
    assert found.df["density"] == pytest.approx(df)
    assert found.pvalues["density"] == pytest.approx(2 * stats.t.sf(3 / np.sqrt(total), df))
    assert_allclose(
        found.conf_int(),
        [stats.norm.interval(0.95, 2), stats.t.interval(0.95, df, 3, np.sqrt(total))],
    )
    assert "3 imputations" in found.summary()
    assert found.converged


def test_a_fit_that_did_not_converge_is_left_out(fits):
    with pytest.warns(DataWarning, match="The fits 2 did not converge"):
        found = saom.pool([fits[0], replace(fits[1], converged=False), fits[2]])
    assert list(found.estimates.index) == [1, 3]
    assert not found.converged


def test_imputations_from_chains_that_disagree_taint_the_pool():
    waves = random_waves(1, 15, 2, missing=0.3)
    with ignoring_notes():
        model = saom.Model(Panel({"x": waves}), "density + recip")
        with pytest.warns(ConvergenceWarning):
            panels = model.impute(n_imputations=2, max_iterations=200, seed=1)
        assert not saom.pool(saom.Model(p, "density").fit(seed=1) for p in panels).converged


def test_bad_lists(fits):
    other = saom.Model(fits[0].model.panel, "density + recip").fit(seed=1)
    for given, message in [
        (fits[0], "list of two or more"),
        (fits[:1], "list of two or more"),
        ([fits[0], other], "Fits 1 and 2 differ"),
        ([fits[0], replace(fits[1], converged=False)], "Fewer than two"),
    ]:
        with pytest.raises(InputError, match=message):
            saom.pool(given)
