"""The pairwise model types, the absorbing model and listed constraints, against exact chains."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import netdyn
from netdyn import DataWarning, InputError, Network, Panel, saom
from netdyn._runtime.run import Run
from netdyn.saom.simulation.samples import Keep
from netdyn.storage.kinds import BY_NAME
from reference import model_types as exact
from reference.saom import derivative
from support import (
    PATHS,
    assert_mean,
    assert_within_error,
    engine_of,
    ignoring_notes,
    random_waves,
    waves_of,
)

PAIRWISE = ["pairwise_forcing", "pairwise_mutual"]
PATH = np.array([[0, 1, 0, 0], [1, 0, 1, 0], [0, 1, 0, 1], [0, 0, 1, 0.0]])
V = np.array([-1.5, 0, 0.5, 1])
LEVELS = np.array([[1, 2], [3, 2], [2, 3], [1, 1.0]])
# Each tie is in at least one of these two, at both waves.
FIRST = np.array([[[1, 0, 1], [0, 1, 1]], [[1, 1, 0], [0, 1, 1.0]]])
SECOND = np.array([[[1, 1, 0], [1, 0, 1]], [[0, 1, 1], [1, 1, 0.0]]])
DENSITIES = {"a": "density", "b": "density"}


def pairwise(model_type):
    ties = Network([PATH, 1 - np.eye(4) - PATH], directed=False)
    with ignoring_notes():
        panel = Panel({"x": ties}, covariates={"v": V})
    formula = "RateX(v) + density + transTriads + egoX(v)"
    model = saom.Model(panel, formula, model_type=model_type)
    theta = np.array([0.7, 0.3, -0.4, 0.8, 0.9])
    return model, theta, lambda at: exact.pairwise_mean(PATH, V, at, model_type)


def absorbing(model_type="absorbing"):
    with ignoring_notes():
        panel = Panel({"x": Network([PATH, 1 - np.eye(4) - PATH])}, behaviors={"z": LEVELS})
    model = saom.Model(panel, {"x": "density", "z": "linear + quad"}, model_type=model_type)

    def mean(at):
        return exact.absorbing_mean(LEVELS[:, 0], (1, 3), LEVELS.mean(), at[2:])

    return model, np.array([1, -0.5, 2, 0.4, -0.3]), mean


def covering(**options):
    with ignoring_notes():
        waves = {"a": FIRST, "b": SECOND}
        panel = Panel({name: Network(list(x), two_mode=True) for name, x in waves.items()})
        model = saom.Model(panel, DENSITIES, **options)
    theta = np.array([2, -0.7, 1.5, -1])
    return model, theta, lambda at: exact.covering_mean(FIRST[0], SECOND[0], at)


CASES = {
    **{name: lambda name=name: pairwise(name) for name in PAIRWISE},
    "absorbing": absorbing,
    "at_least_one": covering,
}


@pytest.mark.parametrize("name", CASES)
def test_means_and_jacobians_are_those_of_the_exact_chain(name):
    model, theta, mean = CASES[name]()
    truth = mean(theta)
    sims = model.simulate(theta, n_sims=20_000, seed=1)
    assert_mean(sims.statistics.to_numpy()[:, -len(truth) :], truth)
    assert_mean(sims.scores, 0)
    found = model.jacobian(theta, n_sims=20_000, seed=2)
    estimate, error = (np.asarray(x)[-len(truth) :] for x in (found.estimate, found.mc_se))
    slopes = [(mean(theta + h) - mean(theta - h)) / 2e-5 for h in 1e-5 * np.eye(len(theta))]
    assert_within_error(estimate, error, np.transpose(slopes))


@pytest.mark.parametrize("path", PATHS)
@pytest.mark.parametrize("name", CASES)
def test_the_score_is_the_slope_of_the_replayed_likelihood(name, path):
    model, theta, _ = CASES[name]()
    engine = engine_of(model, **path)
    order, run = engine.placement[0], Run(3, 1, False)
    exactly = engine.estimates_scores
    sample = engine.run(theta, 5, run, keep=Keep("state"), events=True, exact_scores=exactly)
    for kept, score in zip(sample.kept, sample.scores, strict=True):

        def replayed(at, events=kept.events):
            return engine.core.replay(0, list(order @ at), events, 1 - events.wait.sum())[0]

        assert_allclose(score[0] @ order, derivative(replayed, theta), 1e-6, 1e-5)


@pytest.mark.parametrize("conditional", [False, True])
@pytest.mark.parametrize("model_type", PAIRWISE)
def test_a_simulated_panel_recovers_its_parameters(model_type, conditional):
    def model_of(waves):
        with ignoring_notes():
            panel = Panel({"x": Network(waves, directed=False)})
            return saom.Model(panel, "density + transTriads", model_type=model_type)

    waves = waves_of("U", 1, 40)
    theta = [0.5, -2.8 if model_type == "pairwise_forcing" else -1.1, 0.6]
    sims = model_of(waves).simulate(theta, n_sims=1, keep_networks=True, seed=1)
    fit = model_of([waves[0], sims.networks[0][0]]).fit(conditional=conditional, seed=1)
    assert fit.converged
    assert_within_error(fit.params, fit.bse, theta)


def test_the_standard_model_is_the_default():
    model, theta, _ = absorbing(None)
    expected = model.simulate(theta, n_sims=50, seed=1).statistics
    for model_type, same in [("standard", True), ({"z": "standard"}, True), ("absorbing", False)]:
        found = absorbing(model_type)[0].simulate(theta, n_sims=50, seed=1).statistics
        assert found.equals(expected) == same


def one_mode(first, second, **options):
    with ignoring_notes():
        return saom.Model(Panel({"a": first, "b": second}), DENSITIES, **options)


def ends(model):
    sims = model.simulate([4, -0.5, 4, -0.5], n_sims=20, keep_networks=True, seed=1)
    return (np.array([each[0][name].toarray() for each in sims.networks]) for name in "ab")


def test_at_least_one_is_found_between_two_mode_networks_only():
    with pytest.warns(DataWarning, match="No tie is absent from both 'a' and 'b'"):
        saom.Model(covering()[0].panel, DENSITIES)
    first, extra = (random_waves(seed, 8, 2) for seed in (1, 2))
    second = [np.maximum(1 - np.eye(8) - x, y) for x, y in zip(first, extra, strict=True)]
    for constraints, kept in [(True, False), ([("b", "at_least_one", "a")], True)]:
        a, b = ends(one_mode(first, second, constraints=constraints))
        assert (a + b + np.eye(8)).all() == kept


def test_exactly_the_listed_constraints_are_kept():
    inner, extra = (random_waves(seed, 8, 2) for seed in (1, 2))
    outer = list(np.maximum(inner, extra))
    found = list(ends(one_mode(outer, inner)))
    for listed in [("a", "contains", "b"), ["b", "within", "a"]]:
        assert_array_equal(list(ends(one_mode(outer, inner, constraints=[listed]))), found)
    a, b = ends(one_mode(outer, inner, constraints=[]))
    assert np.all(found[0] >= found[1])
    assert np.any(a < b)


@pytest.mark.parametrize(
    "case", [*CASES.values(), lambda: covering(constraints=[("a", "at_least_one", "b")])]
)
def test_a_saved_model_is_the_same(case):
    model, theta, _ = case()
    kind = BY_NAME["saom.Model"]
    with ignoring_notes():
        again = kind.put_together(kind.taken_apart(model))
    first, second = (each.simulate(theta, n_sims=20, seed=1) for each in (model, again))
    assert first.statistics.equals(second.statistics)


def test_listed_constraints_go_through_a_file(tmp_path):
    inner, extra = (random_waves(seed, 15, 2) for seed in (1, 2))
    model = one_mode(list(np.maximum(inner, extra)), inner, constraints=[("a", "contains", "b")])
    with ignoring_notes():
        model.fit(seed=1).save(tmp_path / "fit.netdyn")
        again = netdyn.load(tmp_path / "fit.netdyn").model
    assert_array_equal(list(ends(again)), list(ends(model)))


def test_a_model_that_was_saved_without_at_least_one_stays_without():
    kind, free = BY_NAME["saom.Model"], covering(constraints=False)[0]
    with ignoring_notes():
        opened = kind.put_together(kind.taken_apart(free) | {"constraints": True})
    assert_array_equal(list(ends(opened)), list(ends(free)))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: pairwise("absorbing"), "is for a behavior"),
        (lambda: pairwise({"x": "absorbing"}), "no model_type for 'x'"),
        (lambda: pairwise("pairwise"), "pairwise_"),
        (lambda: absorbing({"z": "joint"}), "no model_type for 'z'"),
        (lambda: absorbing({"x": "absorbing"}), "for an undirected network"),
        (lambda: absorbing({"y": "absorbing"}), "no variable for model_type"),
        (lambda: covering(constraints="disjoint"), "list of triples"),
        (lambda: covering(constraints=("a", "disjoint", "b")), "list of triples"),
        (lambda: covering(constraints=None), "True or False"),
        (lambda: covering(constraints=[("a", "higher", "b")]), "no constraint 'higher'"),
        (lambda: covering(constraints=[("a", "disjoint", "c")]), "no network in constraints"),
        (lambda: covering(constraints=[("a", "within", "a")]), "twice"),
        (lambda: covering(constraints=[("a", "disjoint", "b")]), "a tie is in both"),
        (lambda: covering(constraints=[("a", "contains", "b")]), "of 'b' is not in 'a'"),
        (
            lambda: one_mode(
                *[random_waves(1, 8, 2)] * 2,
                constraints=[("a", "contains", "b"), ("b", "contains", "a")],
            ),
            "could ever change",
        ),
    ],
)
def test_bad_options(call, message):
    with pytest.raises(InputError, match=message):
        call()
