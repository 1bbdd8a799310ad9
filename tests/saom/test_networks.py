"""Undirected, two-mode and multiple networks, against the Python reference and exact chains."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from netdyn import DataWarning, InputError, Network, Panel, saom
from netdyn._runtime.run import Run
from netdyn.saom.simulation.samples import Keep
from netdyn.saom.specification.registry import EFFECTS
from reference.networks import CROSS, DEGREES, Networks
from reference.saom import derivative
from reference.saom_effects import NAMES, PARAMETERS
from support import PATHS, assert_mean, assert_within_error, engine_of, ignoring_notes, waves_of

TYPES = ["forcing", "initiative", "joint"]
USES = [
    (name, shapes)
    for name, effect in EFFECTS.items()
    if name in (*NAMES, *CROSS, *DEGREES) or (effect.kind == "rate" and not effect.is_for_behaviors)
    for shapes in effect.suits
    # test_within_second_mode.py has XWX on a two-mode network.
    if shapes != "D" and (name, shapes) != ("XWX", "T")
]


def build(waves, network_kinds, terms, variables, bounds=(), **options):
    networks = {
        name: Network(
            each,
            directed=network_kinds[name] not in TYPES,
            two_mode=network_kinds[name] == "two-mode",
            keep_monotone=False,
            covariates={"u": variables["u"]} if name == "x" and "u" in variables else None,
        )
        for name, each in waves.items()
    }
    formulas = {
        name: " + ".join(
            f"{e}({', '.join(filter(None, [v, p is not None and f'p={p}']))})"
            for own, e, v, p in terms
            if own == name
        )
        for name in waves
    }
    with ignoring_notes():
        panel = Panel(
            networks,
            covariates={k: v for k, v in variables.items() if k == "v"},
            dyadic_covariates={k: v for k, v in variables.items() if k == "w"},
        )
        types = {
            name: model_type for name, model_type in network_kinds.items() if model_type in TYPES
        }
        model = saom.Model(
            panel, formulas, model_type=types or None, constraints=bool(bounds), **options
        )
    return model, Networks(waves, network_kinds, terms, variables, bounds, **options)


@pytest.mark.parametrize(("name", "shapes"), USES)
@settings(max_examples=3)
@given(seed=st.integers(0, 2**32))
def test_each_effect(name, shapes, seed):
    seed += USES.index((name, shapes))
    rng, effect = np.random.default_rng(seed), EFFECTS[name]
    n, m = [(7, 7), (4, 9), (8, 3)][seed % 3]
    waves = {
        "x": waves_of(shapes[0], seed, n, m),
        "y": waves_of(shapes[-1].replace("=", "T"), seed + 1, n, m + (shapes == "TT")),
    }
    waves = dict(list(waves.items())[: len(shapes)])
    kinds = {"D": "directed", "U": TYPES[seed // 3 % 3], "T": "two-mode", "=": "two-mode"}
    network_kinds = {key: kinds[shape] for key, shape in zip(waves, shapes, strict=True)}
    variable = {"": None, "dyadic": "w", "network": "y"}.get("".join(effect.takes), "v")
    variable = "u" if (shapes, effect.reach, variable) == ("T", "alter", "v") else variable
    values = {
        "v": np.arange(n) % 3.0,
        "u": rng.normal(size=m),
        "w": rng.normal(size=waves["x"][0].shape),
    }
    p = rng.choice(PARAMETERS.get(name, effect.choices)) if effect.choices else effect.parameter
    terms = [
        ("x", name, variable, p),
        ("x", "outAct" if name == "inPop" else "inPop", None, None),
        ("y", "density", None, None),
    ]
    terms = terms[: 1 + len(shapes)]
    model, reference = build(
        waves, network_kinds, terms, {variable: values[variable]} if variable in values else {}
    )
    assert_allclose(model.targets, reference.statistics(reference.observed), atol=1e-9)
    theta = rng.normal(size=len(model.names)) * 0.3
    theta[model._engine.is_rate] = [
        0.3 if model_type == "joint" else 0.8 for model_type in network_kinds.values()
    ]
    for path in PATHS:
        check_trajectory(engine_of(model, **path), reference, theta, seed)


def check_trajectory(engine, reference, theta, seed):
    sample = engine.run(
        theta,
        1,
        Run(seed, 1, False),
        keep=Keep("state"),
        events=True,
        exact_scores=engine.estimates_scores,
    )
    (ties, _, _, events), order = sample.kept[0], engine.placement[0]
    end, log_likelihood = reference.replay(theta, events.wait, np.column_stack(events[1:]))
    for found, (name, x) in zip(ties, end.items(), strict=True):
        assert_array_equal(
            found,
            np.add(np.argwhere(x), [0, len(x) * (reference.kinds[name] == "two-mode")]),
        )
    assert_allclose(sample.statistics[0, 0] @ order, reference.statistics(end), atol=1e-9)

    def replayed(at):
        return engine.core.replay(0, list(order @ at), events, 1 - events.wait.sum())[0]

    assert_allclose(replayed(theta), log_likelihood, atol=1e-9)
    assert_allclose(sample.scores[0, 0] @ order, derivative(replayed, theta), 1e-6, 1e-5)


PATH = np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0.0]])
EDGE = np.array([[0, 0, 1], [0, 0, 0], [1, 0, 0.0]])
ARCS = np.array([[0, 1.0], [0, 0]])
PICKS = np.array([[1.0, 0], [1, 1]])
ON_EDGES = [
    ("x", "density", None, None),
    ("x", "transTriads", None, None),
    ("x", "egoX", "v", None),
    ("x", "outRate", None, None),
]
ON_BOTH = [("x", "density", None, None), ("x", "recip", None, None), ("y", "density", None, None)]
V = {"v": np.array([1.0, 2, 4])}
TINY = {
    **{model_type: ({"x": [PATH, EDGE]}, {"x": model_type}, ON_EDGES, V) for model_type in TYPES},
    "wide": (
        {"x": [PATH[:2], EDGE[:2]]},
        {"x": "two-mode"},
        [("x", "cycle4", None, None), ("x", "inPop", None, None)],
        {},
    ),
    "mixed": (
        {"x": [ARCS, ARCS.T], "y": [PICKS, PICKS.T]},
        {"x": "directed", "y": "two-mode"},
        [
            ("x", "from", "y", None),
            ("x", "outRate", "y", None),
            ("y", "to", "x", None),
            ("y", "inActIntn", "x", 1),
        ],
        {},
    ),
    "disjoint": (
        {"x": [ARCS, ARCS.T], "y": [ARCS.T, ARCS]},
        dict.fromkeys("xy", "directed"),
        ON_BOTH,
        {},
        [lambda s: not (s["x"] * s["y"]).any()],
    ),
    "nested": (
        {"x": [np.triu(PATH), np.tril(EDGE)], "y": [PATH, EDGE]},
        {"x": "directed", "y": "joint"},
        ON_BOTH,
        {},
        [lambda s: (s["x"] <= s["y"]).all()],
    ),
}


@pytest.mark.parametrize("name", TINY)
def test_means_and_jacobians_follow_the_generator(name):
    model, reference = build(*TINY[name])
    theta = np.where(model._engine.is_rate, 0.9, 0.6 * np.cos(2.0 * np.arange(len(model.names))))
    sims = model.simulate(theta, n_sims=50_000, seed=1)
    assert_mean(sims.statistics, reference.exact_mean(theta))
    assert_mean(sims.scores, 0)
    found, direction = model.jacobian(theta, n_sims=50_000, seed=2), np.arange(1.0, len(theta) + 1)
    truth = derivative(lambda t: reference.exact_mean(theta + t * direction), np.zeros(1))[:, 0]
    assert_within_error(found.estimate @ direction, found.mc_se @ direction, truth)


@pytest.mark.parametrize("model_type", TYPES)
def test_max_degree_binds_both_ends(model_type):
    other = np.array([[0, 1, 0], [1, 0, 0], [0, 0, 0.0]])
    model, reference = build(
        {"x": [EDGE, other]}, {"x": model_type}, ON_EDGES[:1], {}, max_degree=1
    )
    theta = np.array([1.2, 0.5])
    assert_mean(
        model.simulate(theta, n_sims=20_000, seed=1).statistics, reference.exact_mean(theta)
    )


@pytest.mark.parametrize("conditional", [False, True])
@pytest.mark.parametrize("model_type", TYPES)
def test_known_parameters_of_an_undirected_network_come_back(model_type, conditional):
    first, truth = (
        waves_of("U", 1, 50)[0],
        {"forcing": [2, -1.6, 0.6], "initiative": [2, -1, 0.6], "joint": [0.5, -1.6, 0.4]}[
            model_type
        ],
    )

    def model(last):
        return saom.Model(
            Panel({"x": Network([first, last], directed=False)}),
            "density + transTriads",
            model_type=model_type,
        )

    last = model(first).simulate(truth, n_sims=1, keep_networks=True, seed=1).networks[0][0]
    fit = model(last).fit(conditional=conditional, seed=1)
    assert fit.converged
    assert_within_error(fit.params, fit.bse, truth)


def test_constraints_are_noted_and_can_be_lifted():
    x = waves_of("D", 1, 15)
    panel, formulas = (
        Panel({"x": x, "y": [np.triu(wave) for wave in x]}),
        dict.fromkeys("xy", "density"),
    )
    with pytest.warns(DataWarning, match="Every tie of 'y' is one of 'x'"):
        bound = saom.Model(panel, formulas)
    for model, holds in [(bound, True), (saom.Model(panel, formulas, constraints=False), False)]:
        ends = model.simulate([3, 0, 3, 0], n_sims=5, keep_networks=True, seed=1).networks
        assert all((end["y"] > end["x"]).nnz == 0 for (end,) in ends) == holds


def test_a_second_mode_is_aligned_by_label_and_has_covariates():
    waves, clubs = waves_of("T", 1, 8, 4), list("abcd")
    frames = [pd.DataFrame(wave, columns=clubs) for wave in waves]
    fees = pd.Series([1.0, 2, 3, 6], clubs)
    panel = Panel(
        {"x": Network([frames[0], frames[1][clubs[::-1]]], two_mode=True)},
        covariates={"fee": fees[::-1]},
    )
    with ignoring_notes():
        model = saom.Model(panel, "density + altX(fee)")
    assert model.targets["altX(fee)"] == pytest.approx(waves[1].sum(0) @ (fees - 3))
    sims = model.simulate([3, 0, 0], n_sims=1, keep_networks=True, keep_events=True, seed=1)
    last = sims.events[0].groupby(["sender", "receiver"])["tie"].last()
    for (actor, club), tie in last.items():
        frames[0].loc[actor, club] = tie
    assert_array_equal(sims.networks[0][0].toarray(), frames[0])


def test_one_triangle_gives_an_undirected_network():
    waves = waves_of("U", 1, 8)
    panel = Panel({"x": Network([np.triu(waves[0]), np.tril(waves[1])], directed=False)})
    assert_array_equal([panel.wave(1), panel.wave(2)], waves)
    assert panel.describe().networks["ties"].tolist() == [wave.sum() / 2 for wave in waves]


def model_of(formula, **options):
    networks = {
        "d": waves_of("D", 1, 8),
        "u": Network(waves_of("U", 2, 8), directed=False),
        "t": Network(waves_of("T", 3, 8, 5), two_mode=True, covariates={"fee": range(5)}),
    }
    return saom.Model(Panel(networks, covariates={"age": range(8)}), formula, **options)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: model_of("density"), "must be a dictionary"),
        (lambda: model_of({"u": "transTrip"}), "'u' is undirected. Use transTriads"),
        (lambda: model_of({"d": "degPlus"}), "directed=False"),
        (lambda: model_of({"t": "recip"}), "'t' is two-mode"),
        (lambda: model_of({"t": "altX(age)"}), "covariate of the second mode of 't'"),
        (lambda: model_of({"d": "egoX(fee)"}), "covariate of the actors alone"),
        (
            lambda: model_of({"d": "crprod(t)", "t": "density"}),
            "'d' is directed and 't' is two-mode",
        ),
        (lambda: model_of({"d": "crprod(d)"}), "another network"),
        (lambda: model_of({"d": "crprod(u)"}), "network 'u', which the model leaves out"),
        (lambda: model_of({"d": "density"}, model_type="joint"), "for an undirected network"),
        (lambda: model_of({"u": "density"}, model_type="join"), "joint"),
        (lambda: model_of({"u": "density"}, max_degree={"v": 3}), "'u'"),
        (lambda: Panel({"x": Network(waves_of("D", 1, 8), directed=False)}), "Make it symmetric"),
        (lambda: Panel({"x": waves_of("T", 1, 8, 5)}), "two_mode=True"),
        (
            lambda: Panel({"x": Network([np.ones((4, 3)), np.ones((4, 2))], two_mode=True)}),
            r"expected shape is \(4, 3\)",
        ),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(InputError, match=message):
        call()
