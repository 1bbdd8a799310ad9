import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy import special, stats

from netdyn import ConvergenceWarning, InputError, optimize
from netdyn.optimize.ascent import METHODS

RNG = np.random.default_rng(1)
X = np.column_stack([np.ones(600), RNG.normal(size=(600, 2))])
BINARY = (RNG.random(600) < special.expit(X @ [0.3, 1, -0.7])).astype(float)
CHOICE = np.argmax(X @ [[0, 0.4, -0.2], [0, 1, 0.3], [0, -0.5, 0.8]] + RNG.gumbel(size=(600, 3)), 1)


def logit(beta, x=X, y=BINARY):
    return special.log_expit((2 * y - 1) * (x @ beta)), (y - special.expit(x @ beta))[:, None] * x


def multinomial(beta):
    logs = special.log_softmax(np.column_stack([np.zeros(600), X @ beta.reshape(2, 3).T]), axis=1)
    residuals = (np.eye(3)[CHOICE] - np.exp(logs))[:, 1:]
    return logs[np.arange(600), CHOICE], (residuals[:, :, None] * X[:, None, :]).reshape(600, -1)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    ("loglike", "peer"), [(logit, sm.Logit(BINARY, X)), (multinomial, sm.MNLogit(CHOICE, X))]
)
def test_all_methods_agree_with_statsmodels(loglike, peer, method):
    plain, robust = peer.fit(disp=0), peer.fit(disp=0, cov_type="HC0")
    params = plain.params.ravel(order="F")
    found = optimize.maximize(loglike, np.full(len(params), 2.0), method=method)
    assert found.converged
    assert found.statistic < 1e-9
    assert_allclose(found.params, params, atol=1e-5)
    assert_allclose([found.llf, found.aic], [plain.llf, plain.aic])
    scores = peer.score_obs(params)
    for cov_type, expected in {
        "hessian": plain.cov_params(),
        "sandwich": robust.cov_params(),
        "outer_product": np.linalg.inv(scores.T @ scores),
        "score_covariance": np.linalg.inv(600 * np.cov(scores.T, ddof=0)),
    }.items():
        assert_allclose(found.cov_params(cov_type), expected, atol=1e-7)


@pytest.mark.parametrize("method", [m for m in METHODS if m != "steepest"])
def test_units_do_not_matter(method):
    units = np.array([1, 1e6, 1e-5])
    plain = optimize.maximize(logit, np.zeros(3))
    found = optimize.maximize(lambda b: logit(b, X * units), np.zeros(3), method=method)
    assert_allclose(found.params * units, plain.params, atol=1e-5)
    assert_allclose(found.bse * units, plain.bse, rtol=1e-4)


def test_weights_stand_for_repeated_rows():
    weights = 1 + np.arange(600) % 3
    rows = np.repeat(np.arange(600), weights)
    start = {"a": 0, "b": 0, "c": 0}
    weighted = optimize.maximize(logit, start, weights=weights, cov_type="sandwich")
    repeated = optimize.maximize(
        lambda b: logit(b, X[rows], BINARY[rows]), start, cov_type="sandwich"
    )
    assert_allclose(weighted.to_frame(), repeated.to_frame(), atol=1e-6)
    assert "1,200 observations" in weighted.summary()


def cauchy(location):
    gaps = np.array([-10, -9.5, 0.2, 7.6, 8, 8.3]) - location[0]
    return -np.log1p(gaps**2), 2 * gaps / (1 + gaps**2)


@pytest.mark.parametrize("method", METHODS)
def test_local_maxima_are_reported_from_starts_that_are_not_concave(method):
    grid = np.linspace(-12, 12, 24_001)
    heights = np.array([cauchy([point])[0].sum() for point in grid])
    peaks = np.flatnonzero((heights[1:-1] > heights[:-2]) & (heights[1:-1] > heights[2:])) + 1
    found = optimize.maximize(cauchy, bounds=[(-12, 12)], n_starts=60, method=method, seed=1)
    assert_allclose(found.local_maxima["x0"], grid[peaks[np.argsort(-heights[peaks])]], atol=1e-3)
    assert found.local_maxima["starts"].sum() == 60
    assert found.llf == pytest.approx(heights.max(), abs=1e-5)


def normal(data):
    def loglike(theta):
        z = (data - theta[0]) / theta[1]
        return -np.log(theta[1]) - z**2 / 2, np.column_stack([z, z**2 - 1]) / theta[1]

    return loglike


@pytest.mark.parametrize("method", METHODS)
def test_steps_out_of_the_domain_are_halved(method):
    data = X[:, 1] / 10
    found = optimize.maximize(normal(data), [1, 3], method=method)
    assert_allclose(found.params, [data.mean(), data.std()], atol=1e-6)


def test_the_information_identity():
    rng = np.random.default_rng(2)
    right, wrong = (
        optimize.maximize(normal(data), [0, 1]).information_check()
        for data in (rng.normal(size=50_000), rng.laplace(size=50_000))
    )
    assert right.df == wrong.df == 2  # skewness and kurtosis
    assert wrong.pvalue < 1e-6 < 0.001 < right.pvalue
    # The second ratio is (kurtosis - 1) / 2, whose standard errors here are 0.011 and 0.08.
    assert_allclose(right.ratios, [1, 1], atol=4.5 * 0.011)
    assert_allclose(wrong.ratios, [1, (stats.laplace.stats(moments="k") + 2) / 2], atol=4.5 * 0.08)


@pytest.mark.parametrize("method", ["newton", "bhhh", "bfgs"])
def test_an_infinite_estimate_is_named(method):
    separated = np.column_stack([X[:, :2], BINARY * (X[:, 2] > 1.5)])
    with pytest.warns(ConvergenceWarning, match="does not fall along x2\\."):
        found = optimize.maximize(lambda b: logit(b, separated), np.zeros(3), method=method)
    assert not found.converged
    assert found.unbounded == ("x2",)


def test_other_failures_are_explained():
    with pytest.warns(ConvergenceWarning, match="does not fall along x1, x2\\."):
        optimize.maximize(lambda b: logit(b, X[:, [0, 1, 1]]), np.zeros(3))
    with pytest.warns(ConvergenceWarning, match="max_iter=1"):
        optimize.maximize(logit, np.zeros(3), max_iter=1)
    with pytest.warns(ConvergenceWarning, match="scores are its derivatives"):
        optimize.maximize(lambda b: (logit(b)[0], -logit(b)[1]), np.zeros(3))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"method": "bfsg"}, "'bfgs'"),
        ({"start": [0, np.nan, 0]}, "must be finite"),
        ({"start": None}, "Give start"),
        ({"bounds": [(0, 1)]}, "for each parameter"),
        ({"names": ["a"]}, "3 different names"),
        ({"loglike": lambda b: 1.0}, "must return a pair"),
        ({"loglike": lambda b: (1.0, np.ones(3))}, "a row for each observation"),
        ({"loglike": lambda b: (np.nan, np.ones((5, 3)))}, "not finite at the start"),
    ],
)
def test_mistakes(arguments, message):
    with pytest.raises(InputError, match=message):
        optimize.maximize(**{"loglike": logit, "start": np.zeros(3)} | arguments)
