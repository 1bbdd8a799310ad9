"""Behaviors, joiners and leavers: the core against the Python reference, and awkward data."""

import itertools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.linalg import expm

from netdyn import Behavior, DataWarning, InputError, Network, Panel, saom
from netdyn._runtime.run import Run
from netdyn.saom.simulation.samples import Keep
from netdyn.saom.specification.registry import EFFECTS
from reference.coevolution import Coevolution
from reference.saom import derivative
from support import (
    PATHS,
    assert_mean,
    assert_within_error,
    engine_of,
    ignoring_notes,
    random_waves,
)

# The rates, which must follow the state; test_behavior_effects.py has every other effect's formula.
TERMS = [
    (name, "v" if "number" in effect.takes else None)
    for name, effect in EFFECTS.items()
    if effect.kind == "rate" and "D" in effect.suits
]
TERMS += [("totExposure", None, -2), ("infectIn", None, 2), ("effFrom", "v"), ("avGroup", None, 1)]
TERMS += [(name, None) for name in ("linear", "quad", "avSim", "avAlt", "indeg")]
SELECTION = ["egoX", "altX", "simX", "sameX", "egoXaltX", "simRecipX", "altDist2", "RateX"]


def random_behavior(seed, n, waves=3, missing=0.0):
    rng = np.random.default_rng(seed)
    values = np.clip(rng.integers(1, 5, (n, 1)) + rng.integers(-1, 2, (n, waves)), 1, 4) * 1.0
    values[:2] = [[1], [4]]
    values[2:][rng.random((n - 2, waves)) < missing] = np.nan
    return values


def formula(terms):
    def written(name, variable, p=None):
        options = [] if p is None or EFFECTS[name].parameter is None else [f"p={p}"]
        return f"{name}({', '.join(([variable] if variable else []) + options)})"

    return " + ".join(written(*term) for term in terms)


def build(waves, values, index, network_terms, terms, presence=None):
    covariates = {"v": np.arange(len(values)) % 3.0}
    with ignoring_notes():
        panel = Panel(
            {"x": waves}, behaviors={"z": values}, covariates=covariates, presence=presence
        )
        formulas = {"x": formula(network_terms), "z": formula(terms)}
        model = saom.Model(panel, formulas, strict_presence=True)
    return model, Coevolution(waves, values, index, network_terms, terms, covariates, presence)


@pytest.mark.parametrize("term", TERMS, ids=lambda term: formula([term]))
@settings(max_examples=6)
@given(
    seed=st.integers(0, 2**32),
    n=st.sampled_from([4, 12, 65]),
    missing=st.sampled_from([0, 0.15]),
    selection=st.lists(st.sampled_from(SELECTION), unique=True, min_size=1, max_size=3),
    turnover=st.booleans(),
)
def test_a_path_and_its_likelihood(term, seed, n, missing, selection, turnover):
    rng = np.random.default_rng(seed)
    network_terms = [("density", None, None), ("sameX", "v", None), ("inPop", None, None)]
    network_terms += [(each, "z", 1) for each in selection]
    presence = [(1, 2), (2.3, 3), (1, 2.6), (2.5, 2.8), *[(1, 3)] * (n - 4)] if turnover else None
    waves = random_waves(seed, n, missing=0 if turnover else missing)
    # The lowest value is 0, which for diffusion means that an actor has not adopted.
    values = random_behavior(seed, n, 3, missing) - 1
    model, reference = build(waves, values, 1, network_terms, [term], presence)
    theta = rng.normal(size=len(network_terms) + 3) * 0.2
    theta[[0, -2]] = 6 / n
    theta[-1] /= 20 if EFFECTS[term[0]].is_for_behaviors else 1
    full = np.insert(theta, [0, len(theta) - 2], 6 / n)
    for path in PATHS:
        engine = engine_of(model, **path)
        own = np.flatnonzero(engine.placement[1].any(axis=0))
        order = engine.placement[1][:, own]
        targets = reference.statistics(reference.network.observed, reference.observed)
        assert_allclose(engine.period_targets[1] @ order, targets, atol=1e-8)
        sample = engine.run(
            full,
            2,
            Run(seed, 1, False),
            keep=Keep("state"),
            events=True,
            exact_scores=engine.estimates_scores,
        )
        (ties,), levels, _, events = sample.kept[-1]
        x, z, log_likelihood = reference.replay(theta, events.wait, np.column_stack(events[1:]))
        assert_array_equal(ties, np.argwhere(x))
        assert_array_equal(levels, z)
        assert_allclose(sample.statistics[-1, 1] @ order, reference.statistics(x, z), atol=1e-8)

        def replayed(at, engine=engine, order=order, events=events):
            return engine.core.replay(1, list(order @ at), events, 1 - events.wait.sum())[0]

        assert_allclose(replayed(theta), log_likelihood, atol=1e-8)
        assert_allclose(sample.scores[-1, 1] @ order, derivative(replayed, theta), 1e-6, 1e-5)


def test_two_actors_follow_the_exponential_of_the_generator():
    waves, values = (
        [np.array([[0, 1.0], [0, 0]]), np.array([[0, 0], [1.0, 0]])],
        np.array([[1.0, 2], [3, 2]]),
    )
    network_terms = [("density", None, None), ("simX", "z", None), ("RateX", "z", None)]
    model, reference = build(waves, values, 0, network_terms, [("avAlt", None), ("outRate", None)])
    states = list(itertools.product((0, 1), (0, 1), (1, 2, 3), (1, 2, 3)))

    def unpacked(state):
        return np.array([[0, state[0]], [state[1], 0.0]]), np.array(state[2:], dtype=float)

    def exact(theta):
        q = np.zeros((36, 36))
        for (k, state), i in itertools.product(enumerate(states), (0, 1)):
            x, z = unpacked(state)
            reference.see(z, np.ones(2, dtype=bool))
            toggle = reference.network.rates(theta[:4], x)[i] * np.exp(
                reference.network.choices(theta[:4], x, i)[0][1 - i]
            )
            steps = theta[4] * np.exp(
                theta[6] * x[i].sum() + reference.steps(theta[5:], x, z, i)[0]
            )
            for place, change, rate in [
                (i, 1 - 2 * state[i], toggle),
                (2 + i, -1, steps[0]),
                (2 + i, 1, steps[2]),
            ]:
                if rate:
                    q[k, states.index(tuple(state + change * np.eye(4, dtype=int)[place]))] = rate
        chances = expm(q - np.diag(q.sum(1)))[states.index((1, 0, 1, 3))]
        return chances @ np.array([reference.statistics(*unpacked(state)) for state in states])

    theta = np.array([1.5, -0.3, 1.2, 0.2, 2.0, 0.8, -0.5])
    assert_mean(model.simulate(theta, n_sims=100_000, seed=1).statistics, exact(theta))
    found = model.jacobian(theta, n_sims=100_000, seed=1)
    assert_within_error(found.estimate, found.mc_se, derivative(exact, theta))


WAVES, VALUES = random_waves(1, n=30), random_behavior(1, 30)
FORMULAS = {"x": "density + recip + simX(z)", "z": "linear + quad + avAlt(x)"}
THETA = [3, 3, -1.5, 1, 1, 2, 2, 0.1, -0.2, 0.5]


def model_of(values=VALUES, formulas=FORMULAS, **options):
    return saom.Model(Panel({"x": WAVES}, behaviors={"z": values}, **options), formulas)


def test_the_fast_path_follows_behaviors_without_drift():
    model = model_of(formulas={"x": "density + inPop + altX(z) + simX(z)", "z": "linear + avAlt"})
    theta = np.array([1, 1500, -2, 0.1, 1, 3, 1, 1500, 0, 1.0])
    fast, plain = engine_of(model, near=True), engine_of(model, near=False)
    kept, local = (
        fast.run(theta, 1, Run(1, 1, False), events=True).kept[1],
        list(fast.local(theta)[1]),
    )
    found, truth = (e.core.replay(1, local, kept.events, 0.0) for e in (fast, plain))
    assert_allclose(found[0], truth[0], rtol=1e-10)
    assert_allclose(found[1], truth[1], atol=1e-8)


def test_two_behaviors_see_each_other_as_at_the_start():
    other = random_behavior(2, 30)
    panel = Panel({"x": WAVES}, behaviors={"z": VALUES, "y": other})
    model = saom.Model(panel, {"x": "density", "y": "linear + effFrom(z)", "z": "effFrom(y)"})
    z, y = VALUES - VALUES.mean(), other - other.mean()
    assert model.targets["y.effFrom(z)"] == pytest.approx(np.sum(y[:, 1:] * z[:, :-1]))
    assert model.targets["z.effFrom(y)"] == pytest.approx(np.sum(z[:, 1:] * y[:, :-1]))
    assert_mean(model.simulate(np.full(10, 0.7), n_sims=4000, seed=1).scores, 0)


def test_a_behaviors_interactions_endowment_and_creation():
    v, z = np.arange(30) % 3.0, VALUES - VALUES.mean()
    formulas = {"x": "density", "z": "endow(linear) + creation(quad) + effFrom(v):outdeg:quad"}
    model = model_of(formulas=formulas, covariates={"v": v})
    moves, degrees = np.diff(z), np.sum(WAVES[:2], axis=2).T
    product = (v - 1)[:, None] * degrees * z[:, 1:] ** 2
    expected = [moves[moves < 0].sum(), np.diff(z**2)[moves > 0].sum(), product.sum()]
    assert_allclose(model.targets.iloc[-3:], expected)
    i = int(np.argmax((VALUES[:, 0] == 2) & (v == 2) & (degrees[:, 0] > 0)))
    logs, _ = model._engine.core.options(0, [1, 0, 1, 0.3, 0.5, 0.1], 1, i)
    down, up = 1 - 2 * z[i, 0], 1 + 2 * z[i, 0]
    gains = [-0.3 + 0.1 * degrees[i, 0] * down, 0, (0.5 + 0.1 * degrees[i, 0]) * up]
    assert_allclose(logs - logs[1], gains)


def test_events_lead_to_the_kept_behaviors():
    sims = model_of().simulate(THETA, n_sims=2, keep_networks=True, keep_events=True, seed=1)
    steps = sims.events[1].query("variable == 'z' and period == 2")
    moved = steps.groupby("sender")["step"].sum().reindex(range(30), fill_value=0)
    assert_array_equal(VALUES[:, 1] + moved, sims.behaviors["z"][1, 1])
    assert steps[["receiver", "tie"]].isna().all(axis=None)


def test_threads_do_not_change_the_bits():
    model = model_of(presence={0: (1.5, 3), 1: [(1, 1.2), (2.5, 3)]})
    first, other = (model.simulate(THETA, n_sims=300, seed=1, threads=k) for k in (1, 7))
    pd.testing.assert_frame_equal(first.scores, other.scores, check_exact=True)


def test_a_fit_forecasts_and_is_reweighted():
    fit = model_of().fit(seed=1)
    assert fit.converged
    ahead = fit.simulate(n_sims=50, ahead=True, parameter_uncertainty=True, seed=1)
    assert_array_equal(
        np.abs(ahead.behaviors["z"][:, 0] - VALUES[:, 2]).sum(1), ahead.statistics["z.rate[2]"]
    )
    moved = fit.params + 0.2 * fit.bse * (fit.params.index == "z.avAlt(x)")
    (found,) = fit.model.reweight(fit.params, [moved], n_sims=2000, seed=1)
    direct = fit.model.simulate(moved, n_sims=4000, seed=2).statistics
    assert_within_error(
        found.mean.estimate, np.hypot(found.mean.mc_se, direct.sem()), direct.mean()
    )


def test_a_behavior_that_only_rises():
    rising = np.maximum.accumulate(VALUES, axis=1)
    with pytest.warns(DataWarning, match="'z' only rises"):
        model = model_of(rising)
    sims = model.simulate(THETA, n_sims=50, keep_networks=True, seed=1)
    assert (sims.behaviors["z"] >= rising.T[:2]).all()
    with pytest.raises(InputError, match=r"z\.linear is not identified"):
        model.fit(seed=1)
    free = model_of(Behavior(rising, keep_monotone=False))
    assert (
        free.simulate(THETA, n_sims=50, keep_networks=True, seed=1).behaviors["z"] < rising.T[:2]
    ).any()


def test_a_period_in_which_the_behavior_stands_still():
    with pytest.warns(DataWarning, match=r"z\.rate\[1\] is fixed at 0"):
        fit = model_of(VALUES[:, [1, 1, 2]], {"x": "density", "z": "linear"}).fit(seed=1)
    assert fit.converged
    assert fit.fixed == ("z.rate[1]",)


@pytest.mark.parametrize("strict", [False, True])
def test_an_absent_actor_makes_no_change(strict):
    panel = Panel({"x": Network(WAVES)}, presence={0: (1.5, 2.25), 1: (1, 2)})
    sims = saom.Model(panel, "density", strict_presence=strict).simulate(
        [9, 9, 0], n_sims=30, keep_events=True, seed=1
    )
    log = pd.concat(sims.events).eval("clock = period + time")
    assert log.query("sender == 0")["clock"].between(1.5, 2.25).all()
    assert log.query("receiver == 0")["clock"].between(1.5, 2.25).all() == strict
    assert (log.query("sender == 1")["clock"] < 2).all() == strict


def test_a_leavers_missing_ties_keep_their_last_values():
    waves = [wave.copy() for wave in WAVES]
    waves[2][0], waves[2][:, 0] = np.nan, np.nan
    kept = [*WAVES[:2], np.where(np.isnan(waves[2]), WAVES[1], WAVES[2])]
    leaver = saom.Model(Panel({"x": waves}, presence={0: (1, 2.5)}), "density + recip")
    assert_array_equal(leaver.targets, saom.Model(Panel({"x": kept}), "density + recip").targets)


def test_the_description_of_a_panel():
    first = np.array([[0, 1, 1], [1, 0, 0], [0, np.nan, 0]])
    last = np.array([[0, 1, 0], [1, 0, 1], [1, 1, 0]])
    found = Panel({"x": [first, last]}, behaviors={"z": [[1, 3], [2, 1], [np.nan, 2]]}).describe()
    assert_allclose(found.networks.loc["x", 1], [3, 3 / 5, 6 / 5, 2 / 3, 1 / 6])
    assert_allclose(found.network_changes.loc["x", 1], [2, 1, 2, 3, 2 / 5, 1 / 6])
    assert_allclose(found.behaviors.loc["z", 2], [2, 1, 1, 3, 0])
    assert_allclose(found.behavior_changes.loc["z", 1], [1, 1, 0, 3, 1 / 3])
    assert "Behavior changes" in repr(found)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: model_of(VALUES + 0.5 * np.eye(30, 3, -7)), "for actor 7 at wave 1"),
        (lambda: model_of(VALUES[:, :2]), r"shape \(30, 2\), but the expected shape is \(30, 3\)"),
        (lambda: model_of(VALUES * 0), "constant"),
        (lambda: model_of(VALUES * [1, np.nan, 1]), "every actor at wave 2"),
        (lambda: model_of(VALUES * 9999), "at most 1000"),
        (lambda: model_of(formulas="density + simX(z)"), "Give it a formula"),
        (lambda: model_of(formulas="density + avAlt(x)"), "effect on a behavior"),
        (lambda: model_of(formulas={"z": "linear"}), "'x' needs a formula"),
        (lambda: model_of(formulas={"x": "density", "z": "avAlt(y)"}), "no network 'y'"),
        (lambda: model_of(formulas={"x": "density", "z": "avSin"}), "avSim"),
        (lambda: model_of(formulas={"x": "density", "z": "effFrom(z)"}), "on itself is quad"),
        (lambda: model_of(formulas={"x": "density", "z": "quad:avSim"}), "must be linear"),
        (lambda: model_of().fit(conditional="y"), r"dependent variable \('x', 'z'\), not 'y'"),
        (lambda: model_of(presence={4: (1, 2)}).fit(conditional=True), "conditional=False"),
        (lambda: model_of(presence=[(1, 3)] * 29), "30 actors, but has 29"),
        (lambda: model_of(presence={4: (0, 3)}), "actor 4"),
        (lambda: model_of(presence={40: (1, 3)}), "40"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
