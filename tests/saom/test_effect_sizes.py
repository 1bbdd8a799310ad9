"""Relative importance and marginal effects, against plain Python, closed forms and RSiena."""

import json
from dataclasses import replace

import numpy as np
import pytest
from numpy.testing import assert_allclose

from effect_size_cases import fit_at
from netdyn import Network, Panel, saom
from netdyn.saom.diagnostics import choices as batches
from reference import effect_sizes as reference
from reference.coevolution import Coevolution
from reference.networks import Networks
from reference.saom import Period, derivative
from rsiena import models, panels
from support import ROOT, Z, random_waves, waves_of

pytestmark = pytest.mark.filterwarnings("ignore::netdyn.DataWarning")
STEPS = {"create": 1, "propose": 1, "up": 1, "dissolve": -1, "down": -1}
ANSWERS = (ROOT / "tests/rsiena/importance.jsonl").read_text("utf-8").splitlines()


def check(fit, variable, waves, terms, betas, regressors):
    """`waves` has each wave's choices, and `betas` each period's coefficients. `regressors` gives
    an effect's position, whether it is of ego, and the two values that it may have."""
    found = fit.relative_importance(variable)
    expected = [
        reference.measures(choice, terms, np.array(beta))
        for wave, beta in zip(waves, [*betas, betas[-1]], strict=True)
        for choice in wave
    ]
    tables = [found.actor_certainty, found.actor_importance, found.actor_change_sd]
    assert_allclose(np.hstack(tables), expected, atol=1e-10)

    margins = fit.marginal_effects(variable)
    frame = margins.to_frame()
    assert set(frame["effect"]) == set(regressors)
    pooled = [(c, np.array(beta)) for k, beta in enumerate(betas) for c in waves[k]]
    for row in frame.itertuples():
        effect, of_ego, values = regressors[row.effect]
        truth = reference.marginal_effect(pooled, terms, effect, STEPS[row.change], of_ego, values)
        assert (row.of == "ego", row.contrast == "slope") == (of_ego, values is None)
        assert row.estimate == pytest.approx(truth, rel=1e-6, abs=1e-10), row.Index

    def estimates(theta):
        return replace(fit, _params=theta).marginal_effects(variable).params.to_numpy()

    # The covariance of `fit_at` is that of one direction, so one difference tests all gradients.
    direction = fit._covariance[0] / np.sqrt(fit._covariance[0, 0])
    slopes = derivative(lambda t: estimates(fit._params + t * direction), np.zeros(1))
    assert_allclose(margins.cov_params(), slopes @ slopes.T, rtol=1e-5, atol=1e-11)
    return frame


def tie_choices(waves, effects, variables, present=None, **options):
    """Of a directed network, at each wave. The last has the last period's restrictions."""
    periods = [
        Period([*waves, waves[-1]], k, effects, variables, **options) for k in range(len(waves))
    ]
    periods[-1].may_create = periods[-2].may_create
    periods[-1].may_dissolve = periods[-2].may_dissolve
    found = []
    for k, period in enumerate(periods):
        found.append([])
        for i in range(period.n) if present is None else np.flatnonzero(present[k]):
            logs, signed = period.choices(np.zeros(1 + len(effects)), period.start, i)
            steps = (1 - 2 * period.start[i]) * (np.arange(period.n) != i)
            found[-1].append(reference.choice_of(steps, signed, np.isfinite(logs)))
    return found


@pytest.mark.parametrize(
    "case", ["plain", "messy", "max_degree", "no staying", "up only", "down only", "small batches"]
)
def test_a_directed_network(case, monkeypatch):
    share = 0.1 * (case == "messy")
    waves, options = random_waves(1, 10, 3, missing=share, structural=share), {}
    if case == "max_degree":
        options = {"max_degree": int(np.sum(waves, axis=2).max())}
    elif case == "no staying":
        options = {"allow_no_change": False}
        waves[0][0, 1:] += 10
    elif case == "up only":
        waves = list(np.maximum.accumulate(waves))
    elif case == "down only":
        waves[1] = np.minimum(*waves[:2])
    elif case == "small batches":
        monkeypatch.setattr(batches, "BATCH_VALUES", 200)
    v, b = np.random.default_rng(1).normal(size=10), np.arange(10.0) % 5 == 0
    v[3] = np.nan if share else v[3]
    formula = (
        "outRate + density + recip + transTrip + egoX(v) + egoX(b):recip + endow(recip:altX(v)) "
        "+ creation(transTrip) + altX(v):altX(v) + recip:period(2) "
        "+ transTrip:period(2, centered=TRUE) + outAct:period(1)"
    )
    model = saom.Model(Panel({"x": waves}, covariates={"v": v, "b": b}), formula, **options)
    fit = fit_at(model, [3, 4, 0.1, -1.5, 1.2, 0.3, 0.4, 0.8, -0.5, 0.2, 0.1, 0.6, 0.2, -0.1])
    effects = [(name, None, 1) for name in ("density", "recip", "transTrip", "outAct")]
    effects += [("egoX", "v", 1), ("egoX", "b", 1), ("altX", "v", 1)]
    terms = [([0], ""), ([1], ""), ([2], ""), ([4], ""), ([5, 1], ""), ([1, 6], "endow")]
    terms += [([2], "creation"), ([6, 6], ""), ([3], "")]
    rest = [0.4, 0.8, -0.5, 0.2, 0.1]
    betas = [[-1.5, 1.2, 0.2, *rest, -0.1], [-1.5, 1.8, 0.4, *rest, 0]]
    regressors = {
        "recip": (1, False, (0, 1)),
        "transTrip": (2, False, None),
        "outAct": (3, True, None),
        "egoX(v)": (4, True, None),
        "egoX(b)": (5, True, (-0.2, 0.8)),
        "altX(v)": (6, False, None),
    }
    choices = tie_choices(waves, effects, {"v": v, "b": 1.0 * b}, **options)
    frame = check(fit, "x", choices, terms, betas, regressors)
    assert set(frame["change"]) == {"create"} | ({"dissolve"} if case != "up only" else set())
    assert list(fit.relative_importance().shares.index) == [
        *formula.split(" + ")[1:9],
        "outAct",
    ]


@pytest.mark.parametrize("strict", [False, True])
def test_joiners_and_leavers(strict):
    waves, presence = random_waves(2, 10, 3), {0: (1.5, 3), 1: (1, 2.5)}
    present = np.ones((3, 10), dtype=bool)
    present[0, 0] = present[2, 1] = False
    panel = Panel({"x": waves}, presence=presence)
    model = saom.Model(panel, "density + inPop", strict_presence=strict)
    seen = [x * np.outer(p, p) + 10 * ~p for x, p in zip(waves, present, strict=True)]
    effects = [("density", None, 1), ("inPop", None, 1)]
    choices = tie_choices(seen if strict else waves, effects, {}, present)
    fit, terms = fit_at(model, [3, 3, -1, 0.2]), [([0], ""), ([1], "")]
    check(fit, "x", choices, terms, [[-1, 0.2]] * 2, {"inPop": (1, False, None)})
    assert list(fit.relative_importance().actor_shares.loc[3].index) == [0, *range(2, 10)]


@pytest.mark.parametrize("model_type", ["standard", "absorbing"])
def test_a_behavior(model_type):
    rng, waves = np.random.default_rng(3), random_waves(3, 12, 3, missing=0.05)
    z, v = rng.integers(1, 5, (12, 3)).astype(float), rng.normal(size=12)
    z[2, 1] = z[5, 0] = z[7, 2] = np.nan
    formulas = {
        "x": "density",
        "z": "linear + quad + avSim(x) + effFrom(v):avSim(x) + endow(avAlt(x)) + outRate(x)",
    }
    panel = Panel({"x": waves}, behaviors={"z": z}, covariates={"v": v})
    beta = [0.2, -0.3, 2, 0.7, 0.5]
    fit = fit_at(saom.Model(panel, formulas, model_type=model_type), [3, 3, -1, 2, 2, *beta, 0.1])
    effects = [(name, None) for name in ("linear", "quad", "avSim", "avAlt")] + [("effFrom", "v")]
    periods = [Coevolution(waves, z, k, [], effects, {"v": v}) for k in (0, 1)]
    states = [(each.network.start, each.start) for each in periods]
    states.append((np.where(np.isnan(waves[2]), states[1][0], waves[2]), periods[1].observed))
    choices = []
    for (x, levels), period in zip(states, [*periods, periods[1]], strict=True):
        choices.append([])
        for i, level in enumerate(levels):
            logs, signed = period.steps(np.zeros(5), x, levels, i)
            weight = 1 + (model_type == "absorbing" and level in (1, 4))
            choices[-1].append(reference.choice_of([-1, 0, 1], signed, np.isfinite(logs), weight))
    terms = [([0], ""), ([1], ""), ([2], ""), ([4, 2], ""), ([3], "endow")]
    names = ["quad", "avSim(x)", "avAlt(x)", "effFrom(v)"]
    regressors = {name: (k, True, None) for k, name in enumerate(names, 1)}
    assert len(check(fit, "z", choices, terms, [beta] * 2, regressors)) == 8


@pytest.mark.parametrize("kind", ["two-mode", "forcing", "initiative", "disjoint"])
def test_other_kinds_of_network(kind):
    shape = {"two-mode": "T", "disjoint": "D"}.get(kind, "U")
    other = waves_of(shape, 5, 9, 11 if shape == "T" else None)
    own = waves_of(shape, 4, 9, 11 if shape == "T" else None)
    if kind == "disjoint":
        own = [x * (1 - y) for x, y in zip(own, other, strict=True)]
    options = {"T": {"two_mode": True}, "U": {"directed": False}, "D": {}}[shape]
    waves = {"y": other, "x": own}
    model = saom.Model(
        Panel({name: Network(each, **options) for name, each in waves.items()}),
        {"y": "density", "x": "density + inPop + crprod(y)"},
        model_type=kind if shape == "U" else None,
    )
    kinds = dict.fromkeys(waves, "directed" if shape == "D" else kind)
    effects = [("x", "density", None, 1), ("x", "inPop", None, 1), ("x", "crprod", "y", 1)]
    plain, choices = Networks(waves, kinds, effects, {}), []
    for state in (plain.start, plain.observed):
        choices.append([])
        for i, row in enumerate(state["x"]):
            is_open = (np.arange(len(row)) != i) | (shape == "T")
            is_open &= (state["y"][i] == 0) | (kind != "disjoint")
            statistics = np.vstack([plain.changes("x", state, i)[is_open], np.zeros(3)])
            choices[-1].append(reference.Choice(np.r_[1 - 2 * row[is_open], 0], statistics))
    beta, terms = [-1, 0.2, 0.9], [([k], "") for k in range(3)]
    binary = None if kind == "disjoint" else (0, 1)
    regressors = {"inPop": (1, False, None), "crprod(y)": (2, False, binary)}
    frame = check(fit_at(model, [3, -1, 3, *beta]), "x", choices, terms, [beta], regressors)
    assert ("propose" in set(frame["change"])) == (kind == "initiative")


def test_groups_have_their_own_waves():
    waves, formula = [random_waves(6, 9, 3), random_waves(7, 12, 2)], "density + transTrip"
    groups = [Panel({"x": each}) for each in waves]
    fit = fit_at(saom.Model(groups, f"{formula} + density:period(3)"), [3, 3, 3, -1, 0.3, -0.5])
    found, effects = fit.relative_importance(), [("density", None, 1), ("transTrip", None, 1)]
    assert list(found.shares.columns) == [(1, 1), (1, 2), (1, 3), (2, 1), (2, 2)]
    terms, pooled = [([0], ""), ([1], "")], []
    for group, beta in enumerate(np.array([[-1, 0.3], [-1.5, 0.3]])):
        choices = tie_choices(waves[group], effects, {})
        expected = [[reference.measures(c, terms, beta)[1:3] for c in wave] for wave in choices]
        assert_allclose(found.importance[group + 1].T, np.mean(expected, axis=1))
        pooled += [[(c, beta) for c in wave] for wave in choices[:-1]]
    for period, some in ((None, [*pooled[0], *pooled[1], *pooled[2]]), (3, pooled[2])):
        truth = [reference.marginal_effect(some, terms, 1, step, False) for step in (1, -1)]
        assert_allclose(fit.marginal_effects(period=period).params, truth, rtol=1e-6)


@pytest.mark.parametrize("recip", [1.5, 60.0])
def test_closed_forms_on_a_large_cycle(recip):
    """Each actor can dissolve one tie, return one, create one of n - 3 others, or stay."""
    n, density, edges = 1500, -2.0, np.arange(1500)
    first, second = np.zeros((2, n, n), dtype=bool)
    first[edges, edges - 1] = second[edges, edges - 2] = True
    fit = fit_at(saom.Model(Panel({"x": [first, second]}), "density + recip"), [1, density, recip])
    counts = np.array([1, 1, n - 3, 1])

    def chances(a, b):
        weights = np.exp([-a, a + b, a, 0])
        return weights / (counts @ weights)

    found, p = fit.relative_importance(actors=range(0, n, 7)), chances(density, recip)
    distances = [counts @ np.abs(p - q) for q in (chances(0, recip), chances(density, 0))]
    assert_allclose(found.importance, np.transpose([distances] * 2), atol=1e-12)
    assert_allclose(found.certainty, 1 + counts @ (p * np.log(p)) / np.log(n))
    assert_allclose(found.change_sd.loc["recip"], n**-0.5)

    def moved(step, others):
        low, high = np.exp([step * density, step * (density + recip)])
        return high / (high + others) - low / (low + others)

    drop, back, new = np.exp([-density, density + recip, density])
    create = moved(1, 1 + drop + (n - 3) * new) + (n - 3) * moved(
        1, 1 + drop + back + (n - 4) * new
    )
    margins = fit.marginal_effects(actors=[0, 700])
    assert_allclose(margins.params, [create / (n - 2), moved(-1, 1 + back + (n - 3) * new)])
    assert_allclose(margins.probabilities["per_actor"], [p[1] + (n - 3) * p[2], p[0]])
    assert list(margins.probabilities["options"]) == [2 * (n - 2), 2]


@pytest.mark.parametrize("case", list(map(json.loads, ANSWERS)), ids=lambda case: case["name"])
def test_the_answers_of_rsiena(case):
    """They are from the functions behind sienaRI in RSiena 1.5.0. With several dependent variables
    or structural values only the first wave is stored: at later ones, RSiena mixes in the wave
    before. Both programs were given zeros for the missing ties."""
    (group,) = models.groups_of(case)
    filled = {
        name: each | {"values": np.nan_to_num(each["values"])} for name, each in group.items()
    }
    model = saom.Model(panels.as_panel(filled), case["formula"])
    found = fit_at(model, case["theta"]).relative_importance()
    for table in ("shares", "importance", "change_sd", "certainty"):
        for name, values in case[table].items():
            assert_allclose(getattr(found, table).loc[name].iloc[: len(values)], values, atol=1e-8)
    for name, values in case["actor_certainty"].items():
        assert_allclose(found.actor_certainty.loc[1, name], values, atol=1e-8)


@pytest.mark.slow
def test_the_standard_errors_agree_with_the_parametric_bootstrap():
    panel = Panel({"x": random_waves(8, 30, 2)}, covariates={"v": np.arange(30) % 4})
    fit = saom.Model(panel, "density + recip + egoX(v)").fit(seed=1)
    draws = fit.bootstrap(n_boot=50, seed=1).draws.to_numpy()
    values = [replace(fit, _params=theta).marginal_effects().params for theta in draws]
    ratios = np.std(values, axis=0, ddof=1) / fit.marginal_effects().bse
    assert np.all(np.abs(np.log(ratios)) < Z / np.sqrt(2 * len(draws)))
