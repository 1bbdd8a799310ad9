"""Interactions, endowment and creation effects, and effects in one period."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from netdyn import InputError, Panel, saom
from netdyn.saom.specification.registry import EFFECTS
from reference import saom_effects as effects
from reference.saom import Period
from support import PATHS, engine_of, ignoring_notes, random_waves

SUMS_OVER_TIES = [
    name
    for name in effects.ELEMENTARY | effects.PER_TIE
    if EFFECTS[name].takes != ("dyadic",) and "D" in EFFECTS[name].suits
]
V = np.arange(14) % 3.0


def model_of(formula, waves=None):
    with ignoring_notes():
        return saom.Model(Panel({"x": waves or random_waves(1, 14)}, covariates={"v": V}), formula)


@settings(max_examples=150)
@given(
    seed=st.integers(0, 2**32),
    names=st.lists(st.sampled_from(SUMS_OVER_TIES), min_size=1, max_size=3),
    effect_type=st.sampled_from(["", "endow", "creation"]),
)
def test_products_and_effect_types_against_the_reference(seed, names, effect_type):
    waves = random_waves(seed, 14, 2)
    terms = [(k, "v" if EFFECTS[k].takes else None, EFFECTS[k].parameter) for k in names]
    label = ":".join(f"{name}({v or ''})" for name, v, _ in terms)
    model = model_of(f"{effect_type}({label})" if effect_type else label, waves)
    reference, (x, y), ego = Period(waves, 0, terms, {"v": V}), waves, seed % 14
    changes = (
        reference.changes(x, ego).prod(axis=1)
        * {"": 1, "endow": x[ego], "creation": 1 - x[ego]}[effect_type]
    )
    for path in PATHS:
        found = engine_of(model, **path).core.options(0, [1, 0.01], 0, ego)[1]
        assert_allclose(found, changes, atol=1e-9)
    counted = {"": y, "endow": -x * (1 - y), "creation": y * (1 - x)}[effect_type]
    of_degrees = names in (["inAct"], ["inActSqrt"], ["outAct"], ["outActSqrt"])
    at = x if effect_type == "endow" or (effect_type and of_degrees) else y
    worths = np.prod(
        [effects.worths(k, at, reference.missing, v, p) for k, v, p in reference.terms], 0
    )
    assert model.targets.iloc[1] == pytest.approx((counted * worths)[counted != 0].sum(), abs=1e-9)


@pytest.mark.parametrize("name", effects.PER_ACTOR)
def test_an_ego_effect_weighs_a_sum_over_actors(name):
    waves, p = random_waves(1, 14, 2), EFFECTS[name].parameter
    shares = [effects.PER_ACTOR[name](waves[1], i, waves[1] < 0, p) for i in range(14)]
    target = model_of(f"egoX(v):{name}", waves).targets.iloc[-1]
    assert target == pytest.approx(shares @ (V - V.mean()))


@pytest.mark.parametrize("name", [*effects.PER_ACTOR, *effects.SHARED])
def test_other_forms_of_a_sum_over_actors_add_up_the_ties_change_statistics(name):
    x, y = waves = random_waves(1, 14, 2, degree=1.5)
    before, after = (
        np.array(
            [
                effects.change_statistics(name, w, i, None, EFFECTS[name].parameter)
                for i in range(14)
            ]
        )
        for w in waves
    )
    model = model_of(f"endow({name}) + creation({name}) + recip:{name}", waves)
    expected = [-before * x * (1 - y), after * y * (1 - x), after * y * y.T]
    assert_allclose(model.targets.iloc[1:], np.sum(expected, axis=(1, 2)), atol=1e-9)
    changes = before[3, :, None] * np.column_stack([x[3], 1 - x[3], x[:, 3]])
    assert_allclose(model._engine.change_statistics(0, 3), changes.ravel(), atol=1e-9)


def test_endowment_and_creation_add_up_to_the_plain_effect():
    plain = model_of("density + transTrip").simulate([3, 3, -1, 0.3], n_sims=50, seed=1)
    parts = model_of("density + endow(transTrip) + creation(transTrip)")
    parts = parts.simulate([3, 3, -1, 0.3, 0.3], n_sims=50, seed=1)
    assert_allclose(parts.scores.iloc[:, 3:].sum(axis=1), plain.scores["transTrip"], atol=1e-9)


def test_a_period_effect_acts_in_that_period_alone():
    model, plain = model_of("density + recip + recip:period(2)"), model_of("density + recip")
    found = model.simulate([3, 3, -1, 1, 0.7], n_sims=50, seed=1).statistics
    for column, recip in [("rate[1]", 1), ("rate[2]", 1.7)]:
        same = plain.simulate([3, 3, -1, recip], n_sims=50, seed=1).statistics
        assert_allclose(found[column], same[column])
    last = random_waves(1, 14)[2]
    assert model.targets["recip:period(2)"] == np.sum(last * last.T)


def test_a_centered_time_dummy_is_ego_of_a_centered_covariate():
    waves, dummy = random_waves(1, 14, 4), np.tile([0, 1, 0.0], (14, 1))
    with ignoring_notes():
        panel = Panel({"x": waves}, covariates={"second": dummy})
        models = [
            saom.Model(panel, f"density + recip + recip:{term}")
            for term in ("period(2, centered=TRUE)", "egoX(second)")
        ]
    assert_allclose(models[0].targets, models[1].targets)
    found, truth = (m.simulate([3, 3, 3, -1, 1, 0.7], n_sims=20, seed=1) for m in models)
    assert_allclose(found.statistics, truth.statistics, atol=1e-9)
    assert_allclose(found.scores, truth.scores, atol=1e-4)


@pytest.mark.parametrize(
    ("formula", "message"),
    [
        ("endow(recip, density)", "takes one term"),
        ("endow(creation(recip))", "no effect 'creation'"),
        ("recip:outRate", "rate effect"),
        ("recip:inPop:outPop:inAct", "one to three"),
        ("recip:period(3)", "from 1 to 2"),
        ("recip:period(2, centred=TRUE)", "the one option is centered"),  # codespell:ignore
        ("period(2)", "one to three"),
        ("recip:egoX(v) + egoX(v):recip", "the same term"),
        ("denseTriads(p=4)", "one of 5, 6"),
        ("outInv(p=0)", "a positive number"),
    ],
)
def test_bad_terms(formula, message):
    with pytest.raises(InputError, match=message):
        model_of(formula)


def test_a_tie_that_was_missing_is_not_created_by_becoming_structural():
    first, second = np.zeros((2, 14, 14))
    first[0, 1], second[0, 1] = np.nan, 11
    second[2, 3], second[4, 5] = 11, 1
    model = model_of("creation(density)", [first, second])
    assert model.targets.iloc[1] == 2
    # Without any ministep, only the tie that is known to be new and structural is there.
    assert model.simulate([0, 0], n_sims=2, seed=1).statistics.iloc[0, 1] == 1
