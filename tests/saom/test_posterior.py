"""The Bayesian sampler, against posteriors that quadrature gives from exact likelihoods."""

from functools import cache

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import interpolate, stats

from netdyn import (
    ConvergenceWarning,
    InputError,
    NetdynWarning,
    Panel,
    SimulationError,
    Table,
    saom,
)
from netdyn.saom import bayesian
from netdyn.saom.simulation import paths
from path_cases import simulated_waves, states_of, tiny_model, tiny_panel
from reference.likelihood import Tiny
from support import Z, assert_within_error, random_waves

TINY = Tiny(3, ["density", "recip"])


def lognormal(mean, sd):
    variance = np.log1p((sd / mean) ** 2)
    return stats.norm(np.log(mean) - variance / 2, np.sqrt(variance))


def moments(values, weights):
    mean = np.average(values, axis=0, weights=weights)
    return mean, np.sqrt(np.average((values - mean) ** 2, axis=0, weights=weights))


def z_scores(draws, mean, sd, truth_error=0.0):
    """Of the means and the variances, by 40 batches of each column's draws."""
    found = []
    for values, truth in [(draws, mean), ((draws - mean) ** 2, sd**2)]:
        batches = np.array([part.mean(axis=0) for part in np.array_split(np.asarray(values), 40)])
        error = np.hypot(stats.sem(batches), truth_error * np.std(values, axis=0))
        found.append((batches.mean(axis=0) - truth) / error)
    return np.abs(found)


@cache
def one_group():
    """Two periods, and the exact posterior's means and standard deviations."""
    waves = simulated_waves(TINY, [2.5, -0.5, 1.5], 3, seed=3)
    prior = {"rate[1]": (3, 1.5), "rate[2]": (2, 1), "density": (-0.5, 1), "recip": (1, 1)}
    nodes, weights = np.polynomial.hermite_e.hermegauss(12)
    rates = [np.exp(lognormal(*prior[name]).ppf(stats.norm.cdf(nodes))) for name in list(prior)[:2]]
    states, points, masses = states_of(TINY, waves), [], []
    for a, b in np.ndindex(12, 12):
        beta = [nodes[a] - 0.5, nodes[b] + 1]
        first, second = (
            weights * [TINY.transitions([rate, *beta])[states[m], states[m + 1]] for rate in own]
            for m, own in enumerate(rates)
        )
        points += [[one, other, *beta] for one in rates[0] for other in rates[1]]
        masses += list(weights[a] * weights[b] * np.outer(first, second).ravel())
    return (
        tiny_model(tiny_panel(waves), ["density", "recip"]),
        prior,
        moments(np.array(points), masses),
    )


def assert_exact_posterior():
    model, prior, truth = one_group()
    found = model.sample_posterior(prior=prior, min_ess=1500, seed=1)
    assert z_scores(found.draws, *truth).max() < Z
    assert_within_error(found.params, found.to_frame()["mc_se"], truth[0])


def test_one_group_has_the_exact_posterior():
    assert_exact_posterior()


def test_a_flawed_sampler_misses_the_posterior(monkeypatch):
    """Its paths can also grow without end."""
    monkeypatch.setattr(bayesian, "parcel_of", lambda e, linked: paths.parcel_of(e, flawed=True))
    monkeypatch.setattr(paths, "MAX_MINISTEPS", 300)
    with pytest.raises((AssertionError, SimulationError)):
        assert_exact_posterior()


def test_random_coefficients_have_the_exact_posterior():
    """The truth weighs draws from the prior by the groups' exact likelihoods."""
    empty, full, one = np.zeros((3, 3)), 1 - np.eye(3), np.eye(3, k=1)
    groups, tiny = (
        [[one, full], [full, empty], [one, one.T], [empty, full - one]],
        Tiny(3, ["density"]),
    )
    prior = {"rate[1]": (2, 0.8), "density": (0, 0.7), "sd(rate[1])": 0.3, "sd(density)": 0.8}
    rng, count = np.random.default_rng(1), 400_000
    means = np.column_stack([lognormal(2, 0.8).rvs(count, rng), rng.normal(0, 0.7, count)])
    roots = np.linalg.cholesky(stats.invwishart.rvs(5, 4 * np.eye(2), count, random_state=rng))
    roots *= rng.normal(0, [0.3, 0.8], (count, 2))[..., None]
    own = means[:, None] + rng.standard_normal((count, 4, 2)) @ roots.mT
    axes = np.linspace(-4, 5, 37), np.linspace(-9, 9, 49)
    table = np.array([[tiny.transitions([np.exp(a), b]) for b in axes[1]] for a in axes[0]])
    logs = np.zeros(count)
    for waves, values in zip(groups, own.swapaxes(0, 1), strict=True):
        first, last = states_of(tiny, waves)
        spline = interpolate.RectBivariateSpline(*axes, np.log(table[..., first, last].clip(1e-60)))
        logs += spline.ev(*values.clip([-4, -9], [5, 9]).T)
    # Logarithms tame the tails of the standard deviations.
    values = np.column_stack(
        [means, np.log(np.square(roots).sum(axis=2)) / 2, own[..., 1].clip(-4, 4)]
    )
    weights = np.exp(logs - logs.max())

    model = tiny_model([tiny_panel(waves) for waves in groups], ["density"])
    found = model.sample_posterior(random="density", prior=prior, min_ess=1000, seed=1)
    draws = np.column_stack([found.draws, np.concatenate(found._group_draws)[..., 1].clip(-4, 4)])
    draws[:, [0, 2, 3]] = np.log(draws[:, [0, 2, 3]])
    error = np.sqrt(weights @ weights) / weights.sum()
    assert z_scores(draws, *moments(values, weights), error).max() < Z


@cache
def classes():
    """The first group has a wave less. `level` is a covariate of the groups."""
    panels = [
        Panel(
            {"x": random_waves(k, 10, 2 + bool(k), degree=2 + k / 2)},
            covariates={"level": np.full(10, k)},
        )
        for k in range(4)
    ]
    model = saom.Model(panels, "density + recip + egoX(level) + transTrip")
    return model.sample_posterior(random=["density"], fixed={"transTrip": 0}, min_ess=100, seed=1)


def test_the_tables_of_a_multilevel_model():
    found = classes()
    assert found.converged
    assert found.names == ("rate[1]", "rate[2]", "density", "recip", "egoX(level)", "transTrip")
    assert list(found.group_params) == ["rate[1]", "rate[2]", "density"]
    assert found.group_params.isna().sum().tolist() == [0, 1, 0]
    assert (found.group_bse["density"] > 0).all()
    assert_allclose(np.diag(found.group_correlations), 1)
    table, draws = found.to_frame(), found.draws
    assert_allclose(table["estimate"][:6], found.params)
    assert_allclose(table["se"][:6], found.bse)
    assert_allclose(found.conf_int(0.5).loc["recip"], draws["recip"].quantile([0.25, 0.75]))
    assert found.pvalues["recip"] == pytest.approx(2 * (draws["recip"] > 0).mean())
    assert found.prior.loc["sd(density)"].tolist() == ["half-t(4)", 0, 0.5]
    assert "fixed" in found.summary()
    assert "outdegree (density), s.d. between groups" in str(Table(found))


def test_arviz_finds_the_same_checks():
    data = classes().to_arviz()
    import arviz

    assert data.posterior["group:density"].shape[::2] == (4, 4)
    for name, (r_hat, size) in classes().diagnostics.iterrows():
        assert float(arviz.rhat(data, var_names=[name])[name]) == pytest.approx(r_hat)
        assert float(arviz.ess(data, var_names=[name])[name]) == pytest.approx(size)


def test_plots(school):
    found = classes()
    assert len(found.plot_trace().axes) == len(found.plot_posterior().axes) == 8
    (axis,) = found.plot_groups().axes
    assert_array_equal(axis.lines[-1].get_ydata(), found.group_params["density"])
    with pytest.raises(InputError, match="recip"):
        found.plot_trace("recipp")


def test_predictions_use_each_groups_own_parameters():
    """The number of ties in one group, against simulations of that group alone."""
    found = classes()
    check = found.gof(lambda x: x.sum(), period=6, n_sims=1500, seed=1)
    alone = saom.Model(
        Panel({"x": [found.model.panel[3].wave(k) for k in (1, 2)]}), "density + recip"
    )
    own, draws = np.concatenate(found._group_draws)[:, 3], found.draws
    theta = np.column_stack([own[:, 0], own[:, 2] + 1.5 * draws["egoX(level)"], draws["recip"]])
    ties = [
        alone.simulate(row, n_sims=1, seed=k).statistics["density"][0]
        for k, row in enumerate(theta[::4])
    ]
    error = np.hypot(stats.sem(ties), stats.sem(check.simulated[0]))
    assert_within_error(check.simulated[0].mean(), error, np.mean(ties))


def test_chains_that_are_too_short_say_so():
    with pytest.warns(ConvergenceWarning, match="after 200 iterations, .* effective size"):
        found = one_group()[0].sample_posterior(prior=one_group()[1], max_iterations=200, seed=1)
    assert not found.converged
    assert "NOT CONVERGED" in found.summary()


def test_a_default_prior_that_matters_is_noted():
    panel = Panel({"x": random_waves(1, 10, 2)}, covariates={"v": np.arange(10) * 1e-4})
    with pytest.warns(NetdynWarning, match=r"much weight for altX\(v\):"):
        found = saom.Model(panel, "density + altX(v)").sample_posterior(min_ess=100, seed=1)
    assert len(found.notes) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"random": ["recp"]}, "recip"),
        ({"random": 3}, "list of the parameters' names"),
        ({"random": ["recip"], "fixed": {"recip": 1}}, "recip varies between the groups"),
        ({"fixed": {"rate[1]": 2}}, r"rate\[1\] varies between the groups"),
        ({"prior": [1, 2]}, "must be a dictionary"),
        ({"prior": {"sd(recip)": 1}}, r"sd\(recip\)"),
        ({"prior": {"recip": 1}}, "must be a pair"),
        ({"prior": {"recip": (1, 0)}}, "positive standard deviation"),
        ({"prior": {"recip": (np.nan, 1)}}, "prior of recip"),
        ({"prior": {"rate[1]": (-1, 1)}}, "for a rate is positive"),
        ({"prior": {"sd(rate[1])": (0, 1)}}, "its scale"),
        ({"n_chains": 1}, "n_chains"),
        ({"max_iterations": 10}, "max_iterations"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        classes().model.sample_posterior(**options)


def test_one_group_has_no_random_coefficients():
    with pytest.raises(InputError, match="list of panels"):
        one_group()[0].sample_posterior(random=["density"])
