"""Each effect on a behavior against its formula: in choices, and in the three statistics."""

from zlib import crc32

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netdyn import InputError, Network, Panel, saom
from netdyn.saom.specification.registry import EFFECTS
from reference.behavior_effects import BEHAVIOR, Behavior, Covariate, mean, sim
from reference.coevolution import imputed
from support import engine_of, ignoring_notes, waves_of

N, SECOND_MODE = 11, 6
USES = [(name, s) for name, e in EFFECTS.items() if e.kind == "behavior" for s in e.suits]
# In endowment and creation these keep the alters' values from the start.
HOLD_ALTERS = ("avSimAltX", "totSimAltX", "avAltAltX", "totAltAltX")
# In endowment and creation these count a missing value too.
IN_CHANGES = {
    "effFrom": lambda x, i, z, b, v, p: z * v.values[i],
    "avInAlt": lambda x, i, z, b, v, p: z * mean(x[:, i], b.values),
    "avInSim": lambda x, i, z, b, v, p: mean(x[:, i], b.known * sim(z, b)),
}


class Data:
    """Two random waves of networks with these shapes, a behavior and covariates, all with gaps."""

    def __init__(self, seed, shapes, uncentered=False, degree=4):
        rng = np.random.default_rng(seed)

        def with_gaps(values):
            return np.where(rng.random(values.shape) < 0.2, np.nan, values)

        self.z = with_gaps(rng.integers(1, 6, (N, 2)))
        self.z[:2] = [[1, 3], [5, 2]]
        self.v, self.u = (with_gaps(rng.integers(0, 3, n)) for n in (N, SECOND_MODE))
        self.v[:2] = self.u[:2] = 2, 0
        self.w, self.uncentered = with_gaps(rng.normal(size=(N, N))), uncentered
        np.fill_diagonal(self.w, 0)
        self.waves, self.networks = {}, {}
        for k, (name, shape) in enumerate(zip("xy", shapes.replace("=", "T"), strict=False)):
            waves = waves_of(shape, seed + k, N, SECOND_MODE, degree=degree, missing=0.05)
            # The first actor starts without a tie.
            waves[0][0] = 0
            if shape != "T":
                waves[0][:, 0] = 0
            self.waves[name], own = waves, {"u": self.u} if (k, shape) == (0, "T") else None
            options = {"two_mode": True, "covariates": own} if shape == "T" else {}
            self.networks[name] = Network(waves, directed=shape != "U", **options)

    def model(self, terms):
        with ignoring_notes():
            panel = Panel(
                self.networks,
                behaviors={"z": self.z},
                covariates={"v": self.v},
                dyadic_covariates={"w": self.w},
                uncentered=["v", "w"] if self.uncentered else [],
            )
            formulas = dict.fromkeys(self.networks, "density") | {"z": " + ".join(terms)}
            return saom.Model(panel, formulas)

    def behavior(self, wave, in_choices=False):
        center, first = np.nanmean(self.z, axis=0).mean(), self.z[:, 0]
        known = in_choices | ~np.isnan(self.z.sum(1))
        alike = np.nanmean((1 - np.abs(first[:, None] - first) / 4)[~np.eye(N, dtype=bool)])
        values = known * (imputed(self.z)[:, wave] - center)
        return Behavior(values, known, 4, alike, center, variance=np.nanvar(first))

    def variable(self, name, in_choices=False):
        if name in self.waves:
            first, last = self.waves[name]
            return np.nan_to_num(first if in_choices else first + 0 * last)
        raw = getattr(self, name)
        center = np.nanmean(raw[~np.eye(N, dtype=bool)] if name == "w" else raw)
        shift = center if self.uncentered and name != "u" else 0
        known = in_choices | ~np.isnan(raw)
        # An uncentered dyadic covariate has 0 in place of a missing value.
        values = np.nan_to_num(raw - center + shift, nan=0 if name == "w" else shift)
        return Covariate(values, known, mean=shift)


def arguments_of(effect, shapes):
    networks = iter("xy")
    of_alters = shapes == "T" and ("alters", "alters") in effect.nodes
    names = {"dyadic": "w", "number": "u" if of_alters else "v", "category": "v"}
    return [names.get(kind) or next(networks) for kind in effect.takes]


def expected_targets(name, data, other, p):
    x, v, start, end = data.variable("x"), data.variable(other), *map(data.behavior, (0, 1))
    formula, changing = BEHAVIOR[name], IN_CHANGES.get(name, BEHAVIOR[name])
    sums = np.zeros(3)
    for i in np.flatnonzero(end.known):
        before, after = start.values[i], end.values[i]
        # `constant` compares with the start.
        seen = start if name == "constant" else end
        change = changing(x, i, after, start if name in HOLD_ALTERS else seen, v, p)
        change -= changing(x, i, before, start, v, p)
        sums += (
            formula(x, i, after, seen, v, p),
            change * (after < before),
            change * (after > before),
        )
    return sums


@pytest.mark.parametrize(("name", "shapes"), USES)
def test_each_effect(name, shapes):
    effect = EFFECTS[name]
    arguments, seen = arguments_of(effect, shapes), []
    other = next((each for each in arguments if each != "x"), "v")
    for k, p in enumerate(effect.choices or ([None] * 2 if effect.parameter is None else [2, 3])):
        data = Data(crc32(name.encode()) + k, shapes, uncentered=k == 1, degree=4 - k)
        term = f"{name}({', '.join(arguments + ([] if p is None else [f'p={p}']))})"
        model = data.model([term, f"endow({term})", f"creation({term})"])
        engine = engine_of(model, bit_packed=k == 0)
        assert_allclose(engine.targets[-3:], expected_targets(name, data, other, p), atol=1e-9)
        x, v, b = data.variable("x", True), data.variable(other, True), data.behavior(0, True)
        for i in range(N):
            truth = [BEHAVIOR[name](x, i, b.values[i] + step, b, v, p) for step in (-1, 0, 1)]
            found = engine.change_statistics(len(shapes), i).reshape(3, 3)[:, 0]
            assert_allclose(found, truth, atol=1e-9)
            seen.append(np.ptp(truth))
    assert any(seen), "these data do not exercise the effect"


def test_an_interaction_of_two_effects_that_are_not_linear():
    data = Data(1, "D")
    model = data.model(["quad:avSimAltX(v, x):outdeg(x)"])
    x, v, b = data.variable("x"), data.variable("v"), data.behavior(1)
    parts = [b.values[i] * BEHAVIOR["avSimAltX"](x, i, b.values[i], b, v) for i in range(N)]
    assert model.targets.iloc[-1] == pytest.approx(x.sum(1) @ parts)
    x, v, b = data.variable("x", True), data.variable("v", True), data.behavior(0, True)
    for i in range(N):
        z = b.values[i] + np.array([-1, 0, 1])
        similar = np.array([BEHAVIOR["avSimAltX"](x, i, each, b, v) for each in z])
        truth = x[i].sum() * (z**2 - z[1] ** 2) * (similar - similar[1]) * [-1, 0, 1]
        assert_allclose(model._engine.change_statistics(1, i).ravel(), truth, atol=1e-9)


def test_another_behavior_must_be_known_at_both_ends():
    data, other = Data(2, "D"), Data(3, "D")
    other.z[2], data.z[2] = [5, np.nan], [4, 5]
    with ignoring_notes():
        panel = Panel(data.networks, behaviors={"z": data.z, "y": other.z})
        model = saom.Model(panel, {"x": "density", "y": "linear", "z": "effFrom(y)"})
    truth = data.behavior(1).values @ other.behavior(0).values
    assert model.targets["z.effFrom(y)"] == pytest.approx(truth)


def test_a_behavior_follows_the_network_that_it_names():
    data = Data(4, "DT")
    b, y = data.behavior(1), data.variable("y")
    truth = sum(BEHAVIOR["avInAltDist2"](y, i, b.values[i], b, None) for i in range(N))
    assert data.model(["avInAltDist2(y)"]).targets.iloc[-1] == pytest.approx(truth)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("avSimEgoX(v, x):quad", "must be linear"),
        ("avXAlt(x, v)", "takes one actor covariate and then one network"),
        ("avXAlt(v, y)", "a covariate of the second mode of 'y'"),
        ("avAltW(y, w)", "does not suit"),
        ("recipRate(y)", "does not suit"),
        ("behDenseTriads(x, p=4)", "one of 5, 6"),
        ("simAllNear(p=0)", "a positive number"),
        ("infectIn(x, p=-1)", "not negative"),
    ],
)
def test_bad_input(term, message):
    with pytest.raises(InputError, match=message):
        Data(5, "DT").model([term])
