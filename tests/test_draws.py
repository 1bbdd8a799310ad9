import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from netdyn import InputError, MonteCarloWarning, SimulationError, draws
from support import assert_mean

METHODS = ["random", "antithetic", "halton"]
COVARIANCE = np.array([[1, 0.6], [0.6, 2]])


@pytest.mark.parametrize("method", METHODS)
def test_inverse_cdf(method):
    for source in (stats.gumbel_r(), lambda u: -np.log(-np.log(u))):
        values = draws.inverse_cdf(source, 5001, method=method, seed=1)
        assert len(values) == 5001
        assert stats.kstest(values, stats.gumbel_r.cdf).pvalue > 1e-4


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(("low", "high"), [(-1, 0.5), (12, np.inf), (-np.inf, -12)])
def test_truncation_also_far_in_the_tails(method, low, high):
    values = draws.truncated(stats.norm(), 5000, low=low, high=high, method=method, seed=1)
    assert stats.kstest(values, stats.truncnorm(low, high).cdf).pvalue > 1e-4


@pytest.mark.parametrize("low", [1, 5])
def test_truncation_of_counts_keeps_both_ends(low):
    values = draws.truncated(stats.poisson(3), 20_000, low=low, high=7, seed=1)
    counts = np.arange(low, 8)
    chances = stats.poisson(3).pmf(counts)
    assert_mean(values[:, None] == counts, chances / chances.sum())


@pytest.mark.parametrize("covariance", [COVARIANCE, np.ones((2, 2))])
def test_multivariate_normal(covariance):
    values = draws.multivariate_normal([1, -2], covariance, 20_000, seed=1) - [1, -2]
    assert_mean(values, 0)
    assert_mean(values[:, :, None] * values[:, None, :], covariance)


def test_antithetic_and_halton_draws_reduce_variance_without_bias():
    means = np.array(
        [
            [np.exp(draws.uniform(100, method=m, seed=seed)).mean() for m in METHODS]
            for seed in range(200)
        ]
    )
    assert_mean(means, np.e - 1)
    assert np.all(means.var(0)[1:] < means.var(0)[0] / 5)


def test_accept_reject_and_importance_agree_on_a_truncated_normal():
    target, correlation = stats.multivariate_normal(cov=COVARIANCE), 0.6 / np.sqrt(2)
    quadrant = 1 / 4 + np.arcsin(correlation) / (2 * np.pi)
    truth = np.sqrt([1, 2]) * (1 + correlation) / (2 * np.sqrt(2 * np.pi) * quadrant)
    kept = draws.accept_reject(
        lambda rng, n: target.rvs(n, rng), lambda x: (x > 0).all(1), 20_000, seed=1
    )
    assert kept.shape == (20_000, 2)
    assert_mean(kept, truth)
    for method in METHODS:
        found = draws.importance(
            target.logpdf, [stats.halfnorm(scale=2)] * 2, 20_000, method=method, seed=1
        )
        error = np.sqrt(found.weights**2 @ (found.values - truth) ** 2)
        assert np.all(np.abs(found.mean() - truth) < 4.5 * error)


def test_acceptance_by_probability():
    values = draws.accept_reject(lambda rng, n: rng.random(n), lambda x: x**2, 5000, seed=1)
    assert stats.kstest(values, stats.beta(3, 1).cdf).pvalue > 1e-4


def test_a_proposal_equal_to_the_target_has_equal_weights():
    for proposal in (stats.t(4), stats.multivariate_normal([1, 2], COVARIANCE)):
        assert_allclose(draws.importance(proposal.logpdf, proposal, 50, seed=1).effective_size, 50)


def test_failures():
    with pytest.warns(MonteCarloWarning, match="effective sample size"):
        draws.importance(stats.norm(9).logpdf, stats.norm(), 1000, seed=1)
    with pytest.raises(SimulationError, match="Only 0 of 1,000"):
        draws.accept_reject(
            lambda rng, n: rng.random(n), lambda x: x > 1, 5, max_proposals=1000, seed=1
        )
    with pytest.raises(InputError, match="no mass"):
        draws.truncated(stats.expon(), 5, high=-1)
    with pytest.raises(InputError, match="negative eigenvalue"):
        draws.multivariate_normal([0, 0], [[1, 2], [2, 1]], 5)
    with pytest.raises(InputError, match="'halton'"):
        draws.uniform(5, method="haltn")
