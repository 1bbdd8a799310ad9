"""The effects of reference/catalog.py, on each kind of network and with each internal parameter.

A trajectory is followed while the other networks and a behavior change too, so the tests also show
that all which the core stores for an effect is kept up to date.
"""

import zlib
from itertools import cycle

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netdyn import InputError, Network, Panel, saom
from netdyn._runtime.run import Run
from netdyn._runtime.seeds import Purpose
from netdyn.saom.simulation.chains import Chains
from netdyn.saom.simulation.paths import parcel_of
from netdyn.saom.specification.registry import EFFECTS
from reference import catalog, networks, saom_effects
from support import PATHS, engine_of, ignoring_notes, waves_of

N, SIZES = 9, {"T": 6, "=": 6}
ROOTED = ("inPopX", "outPopX", "inActX", "outActX")
OF_CODES = ("homXOutAct2", "sameXV", "sameXVInPop", "sameXVInPop2")


def uses():
    """Each kind of network, and each parameter, at least once; and likewise each covariate."""
    for name in catalog.NAMES:
        effect = EFFECTS[name]
        free = [None] if effect.parameter is None else [effect.parameter, effect.parameter + 1]
        parameters = effect.choices or free
        takes_covariate = bool({"number", "category"} & set(effect.takes))
        count = max(len(effect.suits), len(parameters) * (1 + 2 * takes_covariate))
        sources = (k // len(parameters) % 3 for k in range(count))
        for shapes, p, source in zip(cycle(effect.suits), cycle(parameters), sources):
            raw = name in OF_CODES or (name.replace("IntnX", "X") in ROOTED and p == 2)
            yield name, shapes, p, "raw" if raw else ["behavior", "centered", "raw"][source]


USES = sorted(set(uses()), key=repr)


class Study:
    """One term on the network x. Its covariate may be the behavior z."""

    def __init__(self, name, shapes, p, source):
        self.name, self.p, self.effect = name, p, EFFECTS[name]
        seed = zlib.crc32(repr((name, shapes, p, source)).encode())
        self.rng, self.is_centered = np.random.default_rng(seed), source != "raw"
        self.named = ["x" if letter == "x" else f"w{k}" for k, letter in enumerate(shapes[1:])]
        self.shapes = {"x": shapes[0]} | {
            key: letter for key, letter in zip(self.named, shapes[1:], strict=True) if key != "x"
        }
        self.waves = {
            key: waves_of(letter.replace("=", "T"), seed + k, N, self.columns(key), degree=3)
            for k, (key, letter) in enumerate(self.shapes.items())
        }
        self.z = self.rng.permutation(np.resize([0.0, 1, 2, 3], 2 * N)).reshape(N, 2)
        self.covariates, self.owners, self.u, arguments = {}, {}, None, []
        named = iter(self.named)
        for kind, (rows, whom) in zip(self.effect.takes, self.effect.nodes, strict=True):
            owner = {"alters": "x", "others": "".join(self.named[:1])}.get(whom)
            height = self.columns(owner) if owner and rows == whom else N
            arguments.append(
                next(named) if kind == "network" else self.add(kind, owner, source, height)
            )
        self.arguments = arguments
        self.term = f"{name}({', '.join(arguments + ([] if p is None else [f'p={p}']))})"

    def columns(self, key):
        return SIZES.get(self.shapes[key], N) + (
            key != "x" and self.shapes["x"] + self.shapes[key] == "TT"
        )

    def add(self, kind, owner, source, rows):
        size = self.columns(owner) if owner else N
        if kind == "dyadic":
            shape = (rows, size)
            self.u = self.rng.random(shape) * (self.rng.random(shape) < 0.5)
            self.u *= 1 - np.eye(*shape) * (size == rows)
            self.is_centered = self.p is None or self.p <= 3
            return "u"
        if source == "behavior" and size == N:
            return "z"
        key = f"v{len(self.covariates)}"
        self.covariates[key] = self.rng.permutation(np.resize([1.0, 0, 3], size))
        self.owners[key] = owner if size != N else None
        return key

    def model(self):
        def covariates_of(owner):
            return {key: v for key, v in self.covariates.items() if self.owners[key] == owner}

        dyadic = {} if self.u is None else {"u": self.u}
        with ignoring_notes():
            panel = Panel(
                {
                    key: Network(
                        self.waves[key],
                        directed=letter != "U",
                        two_mode=letter in SIZES,
                        keep_monotone=False,
                        covariates=covariates_of(key) or None,
                    )
                    for key, letter in self.shapes.items()
                },
                behaviors={"z": self.z},
                covariates=covariates_of(None),
                dyadic_covariates=dyadic,
                uncentered=[] if self.is_centered else [*self.covariates, *dyadic],
            )
            formula = dict.fromkeys(self.shapes, "density") | {"x": self.term, "z": "linear"}
            return saom.Model(panel, formula, constraints=False)

    def given(self, ties, z):
        g = catalog.Given(ties["x"], self.p or 0, *(ties[key] for key in self.named))
        g.waves = {"x": self.waves["x"], "w": self.waves[[*self.named, "x"][0]]}
        if self.u is not None:
            pairs = self.u.size - len(self.u) * (self.u.shape[1] == len(self.u))
            g.u, g.u_center = self.u, self.u.sum() / pairs * self.is_centered
        for key in self.arguments:
            if key == "z" or key in self.covariates:
                seen, first = (self.z, self.z[:, 0]) if key == "z" else [self.covariates[key]] * 2
                center = seen.mean() * (self.is_centered or key == "z")
                if g.v is not None:
                    g.v2 = first - center
                    continue
                g.v, g.v_mean = (z if key == "z" else first) - center, seen.mean() - center
                g.v_range, pairs = np.ptp(seen), len(first) * (len(first) - 1)
                g.v_similarity = 1 - np.abs(first[:, None] - first).sum() / g.v_range / pairs
        return g

    def score(self, events, beta):
        """The score of the term's parameter. It also returns the last state of x."""
        ties, z = {key: waves[0].copy() for key, waves in self.waves.items()}, self.z[:, 0].copy()
        total = 0.0
        for variable, i, alter, step in zip(*events[1:], strict=True):
            if variable == len(ties):
                z[i] += step
                continue
            key = list(ties)[variable]
            two_mode = self.shapes[key] in SIZES
            j = alter - N * two_mode
            if key == "x":
                signed = catalog.changes(self.name, self.given(ties, z), i) * (1 - 2 * ties["x"][i])
                signed = np.append(signed if two_mode else np.delete(signed, i), 0)
                chances = np.exp(beta * signed) / np.exp(beta * signed).sum()
                total += (
                    signed[-1 if alter == i else j - (j > i and not two_mode)] - chances @ signed
                )
            if step:
                ties[key][i, j] += step
                if self.shapes[key] == "U":
                    ties[key][j, i] += step
        return total, ties["x"]

    def statistic(self, x):
        start = {key: waves[0] for key, waves in self.waves.items()}
        return catalog.statistic(self.name, self.given(start | {"x": x}, self.z[:, 0]))


@pytest.mark.parametrize(("name", "shapes", "p", "source"), USES)
def test_each_effect(name, shapes, p, source):
    study = Study(name, shapes, p, source)
    model, beta, truths = study.model(), 0.1, {}
    assert_allclose(model.targets.iloc[1], study.statistic(study.waves["x"][1]), atol=1e-9)
    theta = np.where(model._engine.is_rate, 1.5, 0.0)
    theta[1] = beta
    for path in PATHS:
        engine = engine_of(model, **path)
        sample = engine.run(theta, 1, Run(1, 1, False), events=True, exact_scores=True)
        events = sample.kept[0].events
        if (key := np.array(events).tobytes()) not in truths:
            score, end = study.score(events, beta)
            truths[key] = score, study.statistic(end)
        assert_allclose(
            [sample.scores[0, 0, 1], sample.statistics[0, 0, 1]], truths[key], atol=1e-8
        )


@pytest.mark.parametrize("name", catalog.NAMES)
def test_proposals_of_paths_weigh_again_all_that_they_affect(name):
    """After each sweep the core compares the weights that it kept with a replay of the path."""
    for use in (use for use in USES if use[0] == name):
        engine = Study(*use).model()._engine
        theta = np.where(engine.is_rate, 2.0, -0.2)
        theta[1] = 0.15
        chains = Chains(engine, parcel_of(engine), Run(1, 1, False), Purpose.POSTERIOR, 1)
        drawn = chains.advance(engine.local(theta), np.ones(1, dtype=int), draws=5)
        assert np.ptp(drawn.log_likelihoods) > 0


def test_every_effect_has_a_reference():
    tables = [catalog.NAMES, networks.CROSS, networks.DEGREES, saom_effects.NAMES]
    built_in = {name for name, effect in EFFECTS.items() if effect.kind == "network"}
    assert built_in == set().union(*tables)


@pytest.mark.parametrize(
    ("term", "message"),
    [
        ("inPopX(v, p=2)", "it needs for p=2 a covariate that is uncentered and never negative"),
        ("sharedToU(w, u, p=4)", "it needs for p above 3 a covariate that is uncentered"),
        ("homXOutAct2(v)", "it needs uncentered covariates of whole numbers"),
        ("sameXV(v)", r"one actor covariate and then one actor covariate, as in sameXV\(v, v\)"),
        ("covNetNet(v, w)", r"no network 'v'. covNetNet takes one network and then one actor"),
        ("covNetNet(x, v)", "another network of the panel than 'x'"),
        ("from.w.ind(w)", "one network and then one network"),
    ],
)
def test_bad_terms(term, message):
    with ignoring_notes():
        panel = Panel(
            {"x": waves_of("D", 1, N), "w": waves_of("D", 2, N)},
            covariates={"v": np.arange(N) % 3},
            dyadic_covariates={"u": waves_of("D", 3, N)[0]},
        )
        with pytest.raises(InputError, match=message):
            saom.Model(panel, {"x": term, "w": "density"})


def test_the_only_other_network_goes_without_saying():
    with ignoring_notes():
        waves = {"x": waves_of("D", 1, N), "w": waves_of("D", 2, N)}
        panel = Panel(waves, covariates={"v": np.arange(N) % 3})
        short, full = (
            saom.Model(panel, {"x": term, "w": "density"}).targets.iloc[1]
            for term in ("covNetNet(v)", "covNetNet(w, v)")
        )
    assert short == full > 0


def test_a_missing_value_closes_no_four_cycle():
    star = np.zeros((5, 5))
    star[[0, 2, 3], 1] = 1
    with ignoring_notes():
        panel = Panel({"x": [star.T, star]}, covariates={"v": [1, np.nan, 2, 2, 1]})
        assert saom.Model(panel, "sameInXCycle4(v)").targets.iloc[1] == 0


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("name", ["egoL", "egoR", "altL", "altR"])
def test_a_centered_value_on_the_threshold_counts(name, seed):
    rng = np.random.default_rng(seed)
    # In tenths, the centered values are exact.
    centered = np.array([-20, -13, -10, -10, -4, 0, 0, 0, 10, 10, 17, 20])
    waves = rng.random((2, 12, 12)) < 0.4 * (1 - np.eye(12))
    with ignoring_notes():
        panel = Panel({"x": list(waves)}, covariates={"v": (centered + rng.integers(99)) / 10})
        model = saom.Model(panel, " + ".join(f"{name}ThresholdX(v, p={p})" for p in (-1, 0, 1)))
    degrees = waves[1].sum(axis=int(name.startswith("ego")))
    beyond = np.less_equal if name.endswith("L") else np.greater_equal
    assert model.targets.iloc[1:].tolist() == [degrees @ beyond(centered, p) for p in (-10, 0, 10)]


def test_a_selection_table_has_only_the_terms_of_the_pair():
    codes = np.random.default_rng(1).integers(3, size=(30, 2))
    with ignoring_notes():
        panel = Panel({"x": waves_of("D", 1, 30)}, covariates={"v": codes}, uncentered=["v"])
        terms = ["sameXV(v, v)", "egoRThresholdX(v, p=2)", "degAbsDiffX(v)", "inActX(v)"]
        model = saom.Model(panel, " + ".join([*terms, "totGroupEgoX(v)"]))
        fit = model.fit(
            fixed=dict(zip(model.names[1:], [1, 0.5, 0.1, 0.1, -0.05], strict=True)), seed=1
        )
    assert_allclose(fit.selection_table("v").estimate, [[0, 0, 0], [0, 1, 0], [0.5, 0.5, 1.5]])
