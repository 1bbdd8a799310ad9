"""The Rust core against the Python reference, on random graphs, parameters and masks."""

from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse, stats

from netdyn import Panel, saom
from netdyn._runtime.run import Run
from netdyn.saom.simulation.samples import Keep
from netdyn.saom.specification.registry import EFFECTS
from reference.saom import Period
from reference.saom_effects import NAMES, PARAMETERS
from support import PATHS, engine_of, frequency_p_value, ignoring_notes, random_waves, slow

SIZES = [3, 5, 12, 63, 64, 65, 127, 128, 129]
ON_NETWORK = [
    name
    for name, effect in EFFECTS.items()
    if name in NAMES or (effect.kind == "rate" and not effect.is_for_behaviors)
    if "D" in effect.suits
]
VARIABLES = {"": [None], "number": ["few", "many"], "category": ["few"], "dyadic": ["w"]}


@dataclass
class Case:
    model: saom.Model
    reference: Period  # the second period, which starts from imputed ties
    theta: np.ndarray  # for that period, in the formula's order
    ego: int

    def engines(self):
        return [engine_of(self.model, **path) for path in PATHS]

    def order(self, engine):
        """The core's slots x the reference's parameters."""
        return engine.placement[1][:, 1:]

    def full_theta(self):
        return np.concatenate([self.theta[:1], self.theta])


def build_case(seed, n, terms, *, degree=3.0, missing=0.0, structural=0.0, scale=0.5, **options):
    rng = np.random.default_rng(seed)
    waves = random_waves(seed, n, 3, degree, missing, structural)
    if options.pop("monotone", None):
        waves[2] = np.where(waves[1] == seed % 2, waves[1], waves[2])
    if options.pop("limited", None):
        options["max_degree"] = max(1, *(int(np.nansum(w % 10, axis=1).max()) for w in waves))
    variables = {
        "few": rng.integers(0, 3, (n, 2)).astype(float),
        "many": rng.normal(size=n),
        "w": rng.normal(size=(n, n)),
    }
    variables["few"][:2] = [[0], [2]]
    if share := options.pop("nonzero_share", None):
        variables["w"] *= rng.random((n, n)) < share
    for values in variables.values():
        values[2:][rng.random(values[2:].shape) < missing] = np.nan
    labels = [
        f"{name}({', '.join(filter(None, [variable, p is not None and f'p={p}']))})"
        for name, variable, p in terms
    ]
    with ignoring_notes():
        panel = Panel(
            {"x": waves},
            covariates={name: variables[name] for name in ("few", "many")},
            dyadic_covariates={"w": variables["w"]},
        )
        model = saom.Model(panel, " + ".join(labels), **options)
    reference = Period(waves, 1, terms, variables, **options)
    theta = rng.normal(size=len(terms)) * np.where(reference.is_rate, 0.3 / degree, scale)
    return Case(model, reference, np.append(4 / n, theta), int(rng.integers(n)))


@st.composite
def terms_of(draw, name):
    effect = EFFECTS[name]
    choices = (
        PARAMETERS.get(name)
        or effect.choices
        or ([0, effect.parameter, 250] if effect.may_be_zero else [1, 3])
    )
    p = None if effect.parameter is None else draw(st.sampled_from(choices))
    return name, draw(st.sampled_from(VARIABLES["".join(effect.takes)])), p


@st.composite
def cases(draw, name=None):
    others = st.lists(st.sampled_from(sorted(set(ON_NETWORK) - {name})), unique=True, max_size=6)
    names = [name, *draw(others)[:1]] if name else draw(others.filter(len))
    return build_case(
        draw(st.integers(0, 2**32)),
        draw(st.sampled_from(SIZES)),
        [draw(terms_of(each)) for each in names],
        degree=draw(st.sampled_from([1.0, 3.0, 20.0])),
        missing=draw(st.sampled_from([0, 0.1])),
        structural=draw(st.sampled_from([0, 0.1])),
        scale=draw(st.sampled_from([0.1, 1, 50])),
        allow_no_change=draw(st.booleans()),
        monotone=draw(st.integers(0, 4)) == 4,
        limited=draw(st.integers(0, 4)) == 4,
    )


def check_options(case):
    reference, x = case.reference, case.reference.start
    logs, _ = reference.choices(case.theta, x, case.ego)
    changes = reference.changes(x, case.ego)
    for engine in case.engines():
        found = engine.core.options(1, list(case.order(engine) @ case.theta), 0, case.ego)
        assert_allclose(found[1].ravel(), changes.ravel(), atol=1e-9)
        assert_allclose(found[0], logs, rtol=1e-11, atol=1e-9)


def check_trajectory(case):
    """The core records a trajectory; the reference follows it."""
    theta, truths = case.full_theta(), {}
    for engine in case.engines():
        sample = engine.run(
            theta,
            2,
            Run(1, 1, False),
            keep=Keep("state"),
            events=True,
            exact_scores=engine.estimates_scores,
        )
        (ties,), _, _, events = sample.kept[-1]
        waits, pairs = events.wait, np.column_stack([events.ego, events.alter])
        # The reference is slow, and several paths take the same trajectory.
        if (key := (tuple(waits), pairs.tobytes())) not in truths:
            end, *rest = case.reference.replay(case.theta, waits, pairs, 1 - sum(waits))
            truths[key] = end, case.reference.statistics(end), *rest
        end, statistics, log_likelihood, score = truths[key]
        order = case.order(engine)
        assert_array_equal(ties, np.argwhere(end))
        assert_allclose(sample.statistics[-1, 1], order @ statistics, atol=1e-8)
        assert_allclose(sample.scores[-1, 1], order @ score, atol=1e-8)
        replayed = engine.core.replay(1, list(order @ case.theta), events, 1 - sum(waits))
        assert_allclose(replayed[0], log_likelihood, atol=1e-8)
        assert_allclose(replayed[1].sum(0), order @ score, atol=1e-8)


@pytest.mark.parametrize("name", ON_NETWORK)
@settings(max_examples=8)
@given(data=st.data())
def test_each_effect(name, data):
    case = data.draw(cases(name))
    engine = case.model._engine
    observed = case.reference.statistics(case.reference.observed)
    assert_allclose(engine.period_targets[1], case.order(engine) @ observed, atol=1e-8)
    check_options(case)
    check_trajectory(case)


@settings(max_examples=80)
@given(cases())
@pytest.mark.slow
def test_effects_together(case):
    check_options(case)
    check_trajectory(case)


ALL_TERMS = [
    (name, VARIABLES["".join(effect.takes)][0], effect.parameter)
    for name, effect in EFFECTS.items()
    if name in ON_NETWORK
]


RICH = [
    *("sameX(town)", "unequalX(club)", "simX(age)", "sameX(sex)", "inPopSqrt", "altX(age)"),
    *("simX(z)", "gwespFF", "simRecipX(age)", "cycle4", "outPop"),
]


def rich_model(seed, n, terms, scale):
    """Its parameters are the rate, density and the terms, then the behavior's rate and linear."""
    rng = np.random.default_rng(seed)
    covariates = {
        name: rng.integers(k, size=n) for name, k in {"town": 9, "club": 5, "sex": 2}.items()
    }
    covariates["age"], levels = rng.normal(size=n).round(1), rng.integers(3, size=(n, 2))
    for values in (*covariates.values(), levels):
        values[0], values[1] = 0, 1
    waves = [sparse.random_array((n, n), density=1.5 / n, rng=rng) > 0 for _ in range(2)]
    with ignoring_notes():
        panel = Panel({"x": waves}, behaviors={"z": levels}, covariates=covariates)
        model = saom.Model(panel, {"x": " + ".join(["density", *terms]), "z": "linear"})
    return model, np.r_[2, -1, rng.normal(size=len(terms)) * scale, 1, 0]


def assert_same_scores(fast, plain, theta):
    """Returns the number of ministeps."""
    kept, local = (
        fast.run(theta, 1, Run(1, 1, False), events=True).kept[0],
        list(fast.local(theta)[0]),
    )
    found, truth = (e.core.replay(0, local, kept.events, 0.0) for e in (fast, plain))
    assert_allclose(found[0], truth[0], rtol=1e-10)
    assert np.abs(found[1] - truth[1]).max(initial=0) < 1e-8
    return len(kept.events.wait)


@pytest.mark.parametrize("n", [40, slow(256), slow(257)])
def test_all_effects_at_once(n):
    case = build_case(n, n, ALL_TERMS, scale=0.1, structural=0.02)
    check_options(case)
    check_trajectory(case)


@pytest.mark.parametrize("path", [p if p["bit_packed"] else slow(p) for p in PATHS])
@pytest.mark.parametrize("allow_no_change", [slow(True), False])
def test_alters_are_drawn_with_their_probabilities(path, allow_no_change):
    terms = [
        (name, None, None) for name in ("density", "recip", "transTrip", "inPopSqrt", "inRate")
    ]
    terms += [("altX", "many", None), ("simX", "few", None), ("outAct", None, None)]
    case = build_case(3, 14, terms, degree=1.5, structural=0.05, allow_no_change=allow_no_change)
    x, theta = case.reference.start, case.theta
    rates = case.reference.rates(theta, x)
    chances = [np.exp(case.reference.choices(theta, x, i)[0]) * rates[i] for i in range(14)]
    chances = np.ravel(chances) / rates.sum()
    only_second = np.append(1e-9, theta)
    sample = engine_of(case.model, **path).run(only_second, 40_000, Run(1, 1, False), events=True)
    firsts = np.array(
        [
            (kept.events.ego[0], kept.events.alter[0])
            for kept in sample.kept[1::2]
            if len(kept.events.ego)
        ]
    )
    counts = np.bincount(firsts @ [14, 1], minlength=14 * 14)
    assert not counts[chances == 0].any()
    expected = chances[chances > 0] * len(firsts)
    assert stats.chisquare(counts[chances > 0], expected).pvalue > 1e-4


@settings(max_examples=40)
@given(
    seed=st.integers(0, 2**32),
    n=st.sampled_from([3, 9, 33, 70]),
    scale=st.sampled_from([0.3, 3, 50]),
    chosen=st.sets(st.integers(0, 10), min_size=2),
)
def test_the_near_path_gives_what_the_sweep_does(seed, n, scale, chosen):
    model, theta = rich_model(seed, n, [RICH[k] for k in sorted(chosen)], scale)
    fast, plain = engine_of(model, near=True), engine_of(model, near=False)
    assert fast.core.paths() != [["sweep"]]
    for ego in range(0, n, 4):
        found, truth = (
            e.core.options(0, list(fast.local(theta)[0]), 0, ego) for e in (fast, plain)
        )
        assert_allclose(found[0], truth[0], rtol=1e-11, atol=1e-9)
        assert_allclose(found[1], truth[1], atol=1e-9)
    assert_same_scores(fast, plain, theta)


@pytest.mark.parametrize("terms", [RICH, slow(RICH[2:5]), slow(RICH[:2])])
def test_thinning_draws_alters_with_their_probabilities(terms):
    model, theta = rich_model(1, 45, terms, 0.7)
    engine, theta[0], theta[-2] = engine_of(model, near=True), 0.1, 0
    local = list(engine.local(theta)[0])
    plain = engine_of(model, near=False).core
    chances = np.exp([plain.options(0, local, 0, ego)[0] for ego in range(45)]).ravel() / 45
    kept = engine.run(theta, 60_000, Run(1, 1, False), events=True).kept
    firsts = [
        each.events.ego[0] * 45 + each.events.alter[0] for each in kept if len(each.events.ego)
    ]
    assert frequency_p_value(firsts, chances) > 1e-4


@pytest.mark.parametrize("terms", [RICH, ["inPop", "simX(z)", "sameX(sex)"]])
@pytest.mark.slow
def test_a_million_updates_leave_no_trace(terms):
    model, theta = rich_model(2, 12, terms, 0.2)
    theta[[0, -2]] = 70_000, 20_000
    assert (
        assert_same_scores(
            engine_of(model, near=terms is RICH), engine_of(model, near=False), theta
        )
        > 1e6
    )


@pytest.mark.parametrize("n", [1025, 2048, 8100])
def test_the_layouts_of_large_networks_give_the_same_scores(n):
    model, theta = rich_model(3, n, RICH[:-2], 0.3)
    theta[[0, 1, -2]] = 0.1, -4, 0.05
    assert model._engine.core.paths() == [["thinning"]]
    assert_same_scores(engine_of(model, near=True), engine_of(model, near=False), theta)


@pytest.mark.parametrize("scale", [0.2, 3.0])
def test_the_fast_path_does_not_drift(scale):
    terms = [(name, None, None) for name in ("density", "recip", "inPop", "outPop", "outAct")]
    case = build_case(5, 70, [*terms, ("sameX", "few", None)], scale=scale)
    theta = case.full_theta()
    theta[:3] = 1, 1500, -3
    fast, plain = engine_of(case.model, near=True), engine_of(case.model, near=False)
    *_, events = fast.run(theta, 1, Run(1, 1, False), events=True).kept[1]
    assert len(events.wait) > 100_000
    found, truth = (e.core.replay(1, list(theta[1:]), events, 0.0) for e in (fast, plain))
    assert_allclose(found[0], truth[0], rtol=1e-10)
    assert_allclose(found[1], truth[1], atol=1e-8)


@pytest.mark.parametrize("nonzero_share", [0.04, 0.18, 1])
def test_two_paths_of_a_covariate_are_the_same_walked_or_tabled(nonzero_share):
    terms = [("WWX", "w", None), ("X", "w", None), ("WXX", "w", None)]
    case = build_case(1, 65, terms, missing=0.02, scale=0.1, nonzero_share=nonzero_share)
    check_options(case)
    check_trajectory(case)
