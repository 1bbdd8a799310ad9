"""Large networks, where a far alter is drawn by rejection, and single precision.

The truth is the sweep in double precision, which other tests hold against the Python reference.
"""

import pickle
from itertools import product

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from netdyn import Network, Panel, load, saom
from netdyn._runtime.run import Run
from netdyn.saom.specification.registry import EFFECTS
from support import assert_mean, engine_of, frequency_p_value, ignoring_notes, waves_of

N = 60
VARIABLES = {"number": ["age", "z"], "category": ["sex"], "dyadic": ["sparse", "dense"]}
OF_CODES = {"homXOutAct2": ["year"], "sameXV": ["year, team"]}
OF_CODES |= dict.fromkeys(["sameXVInPop", "sameXVInPop2"], OF_CODES["sameXV"])


def arguments_of(effect):
    choices = (VARIABLES.get(kind, ["y"]) for kind in effect.takes)
    return OF_CODES.get(effect.name) or map(", ".join, product(*choices))


TERMS = [
    f"{name}({arguments})"
    for name, effect in EFFECTS.items()
    if effect.kind == "network" and name != "density"
    if any(set(shapes) == {"D"} for shapes in effect.suits)
    for arguments in arguments_of(effect)
]
TERMS += ["cycle4(p=2)", "sameXInPop(sex, p=4)", "sharedTo(y, p=4)", "endow(outTrunc)"]
TERMS += [
    *("egoX(age):inPop", "simX(age):outPopSqrt", "X(dense):sameX(club)", "outAct:altX(z)"),
    *("endow(simX(age))", "creation(inPopSqrt)", "balance:simX(z)", "gwespFF:recip"),
]


def model_of(formula, n=N, shape="D", second_mode=None, **options):
    """It has a behavior if the formula names `z`, and a second network if it names `y`."""
    rng = np.random.default_rng(1)
    waves = waves_of(shape, 1, n, second_mode, degree=1.5)
    covariates = {"age": rng.normal(size=n), "club": rng.integers(12, size=n), "fee": rng.random(n)}
    covariates |= {"fame": np.r_[9, 7, rng.random(n - 2)], "sex": np.arange(n) % 2}
    dense = rng.normal(size=(n, n))
    dense[rng.random((n, n)) < 0.02] = np.nan
    dyadic = {"dense": dense, "sparse": dense * (rng.random((n, n)) < 2 / n)}
    dyadic |= dict.fromkeys(["signs", "twin"], np.where(dense > 0, 1, -1))
    behaviors = {"z": rng.integers(4, size=(n, 2))} if "z)" in formula else {}
    others = {"y": waves_of("D", 2, n, degree=1.5)} if "(y" in formula else {}
    covariates |= {"year": np.arange(n) % 4, "team": np.arange(n) % 3}
    with ignoring_notes():
        panel = Panel(
            {"x": Network(waves, directed=shape != "U", two_mode=shape == "T")} | others,
            uncentered=["year", "team"],
            behaviors=behaviors,
            covariates=covariates,
            dyadic_covariates={name: dyadic[name] for name in dyadic if name in formula},
        )
        rest = dict.fromkeys(others, "density") | dict.fromkeys(behaviors, "linear")
        return saom.Model(panel, {"x": formula} | rest, **options)


def assert_unbiased(engine, theta, count):
    """Exact scores have mean zero only under the model's law. The estimates differ from them by
    noise that has mean zero, whatever the trajectory."""
    estimated, exact = (
        engine.run(np.array(theta), count, Run(1, 1, False), exact_scores=exact)
        for exact in (False, True)
    )
    assert_array_equal(estimated.statistics, exact.statistics)
    assert_mean(exact.scores, 0)
    if engine.estimates_scores:
        noise = (estimated.scores - exact.scores)[:, 0]
        assert_mean(noise, 0)
        assert_mean(noise * exact.scores[:, 0], 0)
    return estimated.scores, exact.scores


@pytest.mark.parametrize("term", TERMS)
def test_each_effect_is_bounded_and_scored(term):
    model = model_of(f"density + altX(fee) + {term}")
    theta = [1.5, -2.2, 0.5, 0.1 if "WW" in term or "Ass" in term else 0.3, 1, 0, 1, 0]
    engine = engine_of(model, near=True, bit_packed=False, single_precision=False)
    assert_unbiased(engine, theta[: len(model.names)], 150)


@pytest.mark.parametrize("term", TERMS)
def test_rejected_candidates_leave_no_trace_in_the_score(term):
    """Two equal covariates cancel, which the envelope cannot see. So candidates are drawn again and
    again, although their weights, near exp(-24), are too small to show in the score."""
    model = model_of(f"creation(density) + X(signs) + X(twin) + {term}")
    theta = np.array([1, -24, 12, -12, 0.01, 1, 0, 1, 0][: len(model.names)])
    engine = engine_of(model, near=True, bit_packed=False, single_precision=False)
    found, truth = (engine.run(theta, 3, Run(1, 1, False), exact_scores=e) for e in (False, True))
    assert_allclose(found.scores, truth.scores, atol=1e-4)


SCENARIOS = {
    "alike": ("density + recip + transTrip", [-2, 2, 0.5], {}),
    "mild": ("density + recip + inPopSqrt + simX(age)", [-2, 2, 0.3, 1], {}),
    "strata": ("density + sameX(club) + diffSqX(age)", [-2, 4, -1], {}),
    "hubs": ("density + altX(fame) + recip", [-3, 0.8, 1], {}),
    "loose": ("density + X(dense) + egoX(age):altX(fame)", [-4, 2.5, 1], {}),
    "high tail": ("density + X(dense) + recip", [-3, 1.5, 1], {}),
    "low tail": ("density + X(dense) + egoX(age):X(dense)", [-3, -1, 1], {}),
    "must change": ("density + altX(age) + recip", [-2, 1, 1], {"allow_no_change": False}),
    "large gains": ("density + altX(age) + recip", [70, 1, 1], {}),
    "small gains": ("density + altX(age)", [-70, 1], {"allow_no_change": False}),
    "undirected": ("density + degPlus + simX(age)", [-2, 0.2, 1], {"shape": "U"}),
    "two-mode": ("density + inPop + gwdspFB", [-2, 0.3, 0.3], {"shape": "T", "second_mode": 50}),
}


@pytest.mark.parametrize("single", [False, True])
@pytest.mark.parametrize("name", SCENARIOS)
def test_choices_have_their_probabilities(name, single):
    formula, beta, options = SCENARIOS[name]
    model, theta = model_of(formula, **options), np.array([2 / N, *beta])
    sweep = engine_of(model, near=False).core
    chances = np.exp([sweep.options(0, list(theta), 0, ego)[0] for ego in range(N)]) / N
    engine = engine_of(model, near=True, bit_packed=False, single_precision=single)
    assert engine.core.paths() == [["near" if name == "alike" else "thinning"]]
    kept = engine.run(theta, 40_000, Run(1, 1, False), events=True).kept
    firsts = [
        each.events.ego[0] * chances.shape[1] + each.events.alter[0]
        for each in kept
        if len(each.events.ego)
    ]
    assert frequency_p_value(firsts, chances.ravel()) > 1e-4


@pytest.mark.parametrize(
    "name", ["mild", "strata", "hubs", "loose", "high tail", "low tail", "must change", "two-mode"]
)
def test_estimated_scores_are_unbiased(name):
    formula, beta, options = SCENARIOS[name]
    engine = engine_of(model_of(formula, **options), near=True, single_precision=False)
    estimated, exact = assert_unbiased(engine, [1, *beta], 2000)
    assert np.all(estimated.var(axis=0) < 1.5 * exact.var(axis=0))


@pytest.mark.parametrize("model_type", ["initiative", "joint"])
def test_the_other_end_of_an_undirected_tie_may_be_far(model_type):
    model = model_of("density + degPlus + simX(age)", shape="U", model_type=model_type)
    rate = 0.2 if model_type == "joint" else 2
    assert_unbiased(engine_of(model, near=True, single_precision=False), [rate, -1.5, 0.1, 1], 500)


def test_popularity_that_runs_away_outgrows_the_envelope():
    engine = engine_of(model_of("density + inPop"), near=True, single_precision=False)
    assert_unbiased(engine, [4, -3, 0.8], 500)


@pytest.mark.parametrize("shape", ["D", "U"])
def test_a_sweep_takes_over_from_a_loose_envelope(shape):
    options = {"model_type": "initiative"} if shape == "U" else {}
    model = model_of("density + inPop + XWX(dense)", n=400, shape=shape, **options)
    engine, theta = model._engine, np.array([1, -3.5, 0.1, 0.6])
    assert engine.core.paths() == [["thinning"]]
    estimated, exact = assert_unbiased(engine, theta, 400)
    # A sweep's scores are exact, so little of thinning's noise is left.
    thinned = assert_unbiased(engine_of(model, near=True), theta, 100)
    assert np.var((estimated - exact)[..., 1]) < np.var((thinned[0] - thinned[1])[..., 1]) / 2
    one, two = (engine.run(theta, 9, Run(1, threads, False)) for threads in (1, 2))
    assert_array_equal(one.scores, two.scores)


def test_simulations_give_the_exact_scores(tmp_path):
    model, theta = model_of("density + recip + simX(age)", n=600), [0.5, -3, 2, 1]
    assert model._engine.core.paths() == [["thinning"]]
    sims = model.simulate(theta, n_sims=3, seed=1)
    copied = pickle.loads(pickle.dumps(sims))
    sims.save(tmp_path / "sims")
    kept = model._engine.run(np.array(theta), 3, Run(1, 1, False), events=True).kept
    sweep = engine_of(model, near=False).core
    truth = [sweep.replay(0, theta, k.events, 1 - k.events.wait.sum())[1].sum(0) for k in kept]
    assert_allclose(sims.scores, truth, atol=1e-8)
    assert_frame_equal(load(tmp_path / "sims").scores, sims.scores)
    assert_frame_equal(copied.scores, sims.scores)
    assert_frame_equal(model.simulate(theta, n_sims=3, seed=1, threads=2).scores, sims.scores)


def test_threads_give_the_same_bits():
    engine = model_of("density + inPop + sameX(club) + simX(z)", n=600)._engine
    theta = np.array([2, -4, 0.3, 4, 1, 1, 0])
    one, two = (engine.run(theta, 9, Run(1, threads, False), controls=True) for threads in (1, 2))
    for field in ("statistics", "scores", "variation"):
        assert_array_equal(getattr(one, field), getattr(two, field))


@pytest.mark.parametrize("term", TERMS)
def test_single_precision_is_close_to_double(term):
    """A score adds up some 100 ministeps, each of which is right to about 1e-6 of its terms."""
    model = model_of(f"density + altX(fee) + {term}")
    theta = np.array([1.5, -2, 1.5, 0.05, 1, 0, 1, 0][: len(model.names)])
    single, double = (
        model._engine.run(theta, 5, Run(1, 1, False), exact_scores=exact).scores
        for exact in (False, True)
    )
    assert_allclose(single, double, atol=1e-4 * max(1, np.abs(double).max()))
    assert (single != double).any()


@pytest.mark.parametrize(("unit", "origin"), [(1e25, 0), (1e-25, 0), (1, 1e7)])
def test_extreme_covariates_get_double_precision(unit, origin):
    values = np.random.default_rng(1).normal(size=N) * unit + origin
    panel = Panel({"x": waves_of("D", 1, N)}, covariates={"v": values}, uncentered=["v"])
    engine = saom.Model(panel, "density + altX(v) + diffSqX(v)")._engine
    theta = np.array([2, -2 - 0.3 * origin, 0.3 / unit, -0.1 / unit**2])
    found, truth = (engine.run(theta, 3, Run(1, 1, False), exact_scores=e) for e in (False, True))
    assert_allclose(found.scores, truth.scores, rtol=1e-9)


@pytest.mark.parametrize(("n", "second_mode", "degree"), [(400, 20, 30), (280, None, 200)])
def test_tables_of_narrow_and_of_dense_networks(n, second_mode, degree):
    """Many actors with few alters are tabled. Walks in a dense network overflow narrow integers."""
    waves = waves_of("T" if second_mode else "D", 1, n, second_mode, degree=degree)
    if not second_mode:
        waves[0][0, 1:] = waves[0][2:, 1] = 1
    formula = "density + cycle4 + gwdspFB" + ("" if second_mode else " + transTrip")
    with ignoring_notes():
        model = saom.Model(Panel({"x": Network(waves, two_mode=bool(second_mode))}), formula)
    theta = np.array([0.2, -1, 1e-5, 1e-3, 1e-3][: len(model.names)])
    kept = model._engine.run(theta, 1, Run(1, 1, False), events=True).kept[0]
    cores = [model._engine.core, engine_of(model, near=True, bit_packed=False).core]
    found, truth = (core.replay(0, list(theta), kept.events, 0.0) for core in cores)
    assert_allclose(found[1], truth[1], rtol=1e-9, atol=1e-6)
    assert_allclose(*(core.options(0, list(theta), 0, 0)[1] for core in cores), atol=1e-9)


@pytest.mark.parametrize("shared", [63, 64, 127, 128])
def test_a_tally_holds_the_walks_between_two_hubs(shared):
    """Six rows take two tallies, and a count of 128 no longer fits in one."""
    n, formula = 140, "recip + transTrip + cycle3 + transMedTrip + transTrip2"
    x = np.zeros((n, n))
    x[:2, 2 : 2 + shared] = x[2 : 2 + shared, :2] = 1
    with ignoring_notes():
        model = saom.Model(Panel({"x": [x, x]}), formula)
    core = engine_of(model, near=True, bit_packed=False).core
    assert core.paths() == [["near"]]
    for ego in (0, 2, n - 1):
        changes = core.options(0, [1, *[0.01] * 5], 0, ego)[1].reshape(n, -1)
        rows = [x.T, x @ x + x @ x.T, x.T @ x.T, x.T @ x, x @ x.T]
        expected = np.column_stack([row[ego] for row in rows])
        np.testing.assert_array_equal(np.delete(changes, ego, 0), np.delete(expected, ego, 0))
