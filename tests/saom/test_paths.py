"""The sampler of paths: its mean score is the gradient of the exact log-likelihood."""

from functools import partial

import numpy as np
import pytest

from netdyn import InputError, Network, Panel, saom
from netdyn._runtime.run import Run
from netdyn._runtime.seeds import Purpose
from netdyn.saom.simulation.chains import Chains, autocorrelation_times
from netdyn.saom.simulation.gaps import gaps_of
from netdyn.saom.simulation.paths import parcel_of
from path_cases import N, tiny_model, tiny_panel
from reference.likelihood import Tiny, gradient
from reference.networks import Networks
from support import Z, ignoring_notes, random_waves

THREE = [[[0, 1, 0], [1, 0, 0], [0, 1, 0]], [[0, 1, 1], [0, 0, 0], [1, 1, 0]]]
FOUR = [
    [[0, 1, 0, 0], [1, 0, 1, 0], [0, 0, 0, 1], [1, 0, 0, 0]],
    [[0, 1, 1, 0], [0, 0, 1, 0], [0, 1, 0, 1], [0, 0, 0, 0]],
]
GAPPED = [[[0, N, 0], [1, 0, N], [0, 1, 0]], [[0, 1, N], [0, 0, N], [1, 1, 0]]]
MIDDLE = [THREE[0], [[0, N, N], [0, 0, 1], [N, 1, 0]], [[0, 0, 1], [1, 0, 1], [N, 0, 0]]]
CLOSURE = ["density", "recip", "transTrip"]


def z_scores(model, theta, exact, *, linked=False, flawed=False, draws=2500):
    """Of the mean scores of 24 independent chains, against the gradient of `exact`."""
    engine, theta = model._engine, np.array(theta, dtype=float)
    parcel = parcel_of(engine, linked=linked, flawed=flawed)
    chains = Chains(engine, parcel, Run(1, 1, False), Purpose.LIKELIHOOD_FIT, 24)
    sweeps = np.ones(engine.periods, dtype=int)
    chains.advance(engine.local(theta), 100 * sweeps)
    means = engine.total(chains.advance(engine.local(theta), sweeps, draws=draws).scores.mean(2))
    truth = gradient(exact, theta) * np.where(engine.is_rate, theta, 1)
    return (means.mean(0) - truth) / (means.std(0, ddof=1) / np.sqrt(len(means)))


def first_chances(tiny, model, x, z):
    """The states that the first wave allows, with the prior of its missing values."""
    specification, chances = model._specification, tiny.matches(x, z)
    gaps = gaps_of(specification.periods[0], specification.layout)
    for (variable, i, j), prior in zip(gaps.starts, gaps.priors, strict=True):
        cell = len(tiny.pairs) + i if variable else tiny.pairs.index((i, j))
        chances *= np.array(prior)[tiny.states[:, cell]]
    return chances


def case(waves, terms, z=None, behavior_terms=(), frozen=()):
    """A model, and its exact log-likelihood. Periods agree on the values that they share."""
    model = tiny_model(tiny_panel(waves, z), terms, behavior_terms)
    levels, mean = (1, 0) if z is None else (int(np.nanmax(z)) + 1, np.nanmean(z, axis=0).mean())
    tiny = Tiny(len(waves[0]), terms, behavior_terms, levels, mean)
    columns = [None] * len(waves) if z is None else np.transpose(z)

    def exact(theta):
        chances = first_chances(tiny, model, waves[0], columns[0])
        for own, x, values in zip(model._engine.local(theta), waves[1:], columns[1:], strict=True):
            # The core's slots have the rate effects first, as these formulas do.
            chances = tiny.forward(chances, own, frozen=frozen) * tiny.matches(x, values)
        return np.log(chances.sum())

    return model, exact


CASES = {
    "three actors": ((THREE, CLOSURE), [2.5, -0.4, 0.8, 0.3]),
    "four actors": (
        (FOUR, [*CLOSURE, "cycle3", "inPop", "outAct"]),
        [2, -0.6, 1, 0.4, -0.3, 0.2, -0.1],
    ),
    "rate effects": (
        (THREE, ["outRate", "inRate", "density", "recip"]),
        [1.5, 0.5, -0.4, -0.3, 0.9],
    ),
    "missing ties": ((GAPPED, ["outRate", *CLOSURE]), [1.5, 0.3, -0.4, 0.8, 0.5]),
    "behavior": (
        (
            THREE,
            ["RateX(z)", "density", "egoX(z)", "altX(z)"],
            [[0, 2], [1, 1], [2, 1]],
            ["outRate", "linear", "quad", "avAlt"],
        ),
        [1.5, 0.4, -0.3, 0.5, -0.6, 1.2, 0.3, 0.2, -0.3, 0.9],
    ),
    "missing behavior": (
        (GAPPED, ["density", "altX(z)"], [[N, 2], [0, N], [2, 1]], ["linear", "avAlt"]),
        [1.5, -0.3, 0.6, 1.4, 0.2, 0.9],
    ),
    "structural ties": (
        (
            [[[0, 11, 0], [1, 0, 10], [0, 1, 0]], [[0, 11, 1], [0, 0, 10], [1, 1, 0]]],
            CLOSURE,
            None,
            (),
            [(0, 1), (1, 2)],
        ),
        [2.5, -0.4, 0.8, 0.3],
    ),
    "linked ties": ((MIDDLE, ["outRate", *CLOSURE]), [1.2, 2, 0.3, -0.4, 0.8, 0.5]),
    "linked behavior": (
        (MIDDLE, ["density", "altX(z)"], [[0, N, 2], [N, N, 1], [2, 1, N]], ["linear", "avAlt"]),
        [1.2, 2, -0.3, 0.6, 1.4, 0.8, 0.2, 0.9],
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_the_mean_score_is_the_exact_gradient(name):
    arguments, theta = CASES[name]
    model, exact = case(*arguments)
    assert np.abs(z_scores(model, theta, exact, linked=True)).max() < Z


@pytest.mark.parametrize("name", CASES)
def test_a_sampler_that_leaves_out_its_proposal_ratios_fails(name):
    arguments, theta = CASES[name]
    model, exact = case(*arguments)
    assert np.abs(z_scores(model, theta, exact, linked=True, flawed=True)).max() > Z


def test_unlinked_periods_each_have_their_own_likelihood():
    model, tiny = tiny_model(tiny_panel(MIDDLE), CLOSURE), Tiny(3, CLOSURE)
    gaps = gaps_of(model._specification.periods[1], model._engine.layout)
    second = tiny.matches(MIDDLE[1])
    for (_, i, j), prior in zip(gaps.starts, gaps.priors, strict=True):
        second *= np.array(prior)[tiny.states[:, tiny.pairs.index((i, j))]]

    def exact(theta):
        ends = zip(
            [tiny.matches(MIDDLE[0]), second], model._engine.local(theta), MIDDLE[1:], strict=True
        )
        return sum(np.log(tiny.forward(start, own) @ tiny.matches(x)) for start, own, x in ends)

    assert np.abs(z_scores(model, [1.2, 2, -0.4, 0.8, 0.5], exact)).max() < Z


@pytest.mark.parametrize("strict", [False, True])
def test_joiners_and_leavers(strict):
    waves = np.array(FOUR, dtype=float)
    waves[0, 3], waves[0, :, 3], waves[1, 0], waves[1, :, 0], waves[1, 3, 1] = 0, 0, N, N, 1
    presence = {3: [(1.3, 2)], 0: [(1, 1.7)]}
    model, tiny = (
        tiny_model(tiny_panel(waves, presence=presence), CLOSURE, strict_presence=strict),
        Tiny(4, CLOSURE),
    )
    forward = partial(tiny.forward, strict=strict)

    def exact(theta):
        chances = forward(tiny.matches(waves[0]), theta, 0.3, present=[True, True, True, False])
        chances = tiny.without_ties_of(forward(chances, theta, 0.4), 0)
        chances = forward(chances, theta, 0.3, present=[False, True, True, True])
        return np.log(chances @ tiny.matches(waves[1]))

    assert np.abs(z_scores(model, [2.5, -0.4, 0.8, 0.3], exact)).max() < Z


UNDIRECTED = np.array([[[0, 1, 0], [1, 0, 1], [0, 1, 0]], [[0, 1, 1], [1, 0, 0], [1, 0, 0]]], float)
TWO_MODE = np.array([[[1, 0], [1, 1], [0, 0]], [[1, 1], [0, 1], [1, 0]]], float)


@pytest.mark.parametrize("kind", ["forcing", "initiative", "joint", "two-mode"])
def test_each_kind_of_network(kind):
    is_two_mode = kind == "two-mode"
    waves, names = TWO_MODE if is_two_mode else UNDIRECTED, ["outRate", "density", "inPop"]
    network = Network(list(waves), directed=is_two_mode, two_mode=is_two_mode, keep_monotone=False)
    with ignoring_notes():
        model = saom.Model(
            Panel({"x": network}), " + ".join(names), model_type=None if is_two_mode else kind
        )
    truth = Networks({"x": waves}, {"x": kind}, [("x", name, None, 0) for name in names], {})
    theta = [0.8 if kind == "joint" else 2, 0.2, -0.5, 0.4]
    assert np.abs(z_scores(model, theta, truth.log_likelihood)).max() < Z


@pytest.mark.parametrize("constrained", [False, True])
def test_two_networks(constrained):
    inner = np.array([[[0, 1, 0], [1, 0, 0], [0, 0, 0]], [[0, 0, 1], [0, 0, 0], [1, 0, 0]]], float)
    waves = {"x": UNDIRECTED, "w": inner}
    networks = {k: Network(list(v), directed=False, keep_monotone=False) for k, v in waves.items()}
    formulas = {"x": "density + outActIntn(w, p=1)", "w": "density + inPop"}
    with ignoring_notes():
        model = saom.Model(Panel(networks), formulas, constraints=constrained)
    terms = [("x", "density", None, 0), ("x", "outActIntn", "w", 1)]
    terms += [("w", "density", None, 0), ("w", "inPop", None, 0)]
    within = [lambda state: (state["w"] <= state["x"]).all()] * constrained
    truth = Networks(waves, dict.fromkeys(waves, "forcing"), terms, {}, within)
    theta = [1.5, -0.3, 0.7, 1.2, 0.2, -0.3]
    assert np.abs(z_scores(model, theta, truth.log_likelihood)).max() < Z


def test_the_prior_of_a_missing_behavior_is_the_distribution_at_its_wave():
    model = tiny_model(tiny_panel(FOUR, [[N, 1], [0, 1], [0, 0], [1, 1]]), ["density"], ["linear"])
    gaps = gaps_of(model._specification.periods[0], model._engine.layout)
    assert gaps.starts.tolist() == [[1, 0, 0]]
    assert gaps.priors == [[(2 + 0.5) / 4, (1 + 0.5) / 4]]


def test_a_change_that_the_model_rules_out_is_named():
    model = tiny_model(tiny_panel([*THREE, THREE[0]]), ["density"])
    with (
        ignoring_notes(),
        pytest.raises(InputError, match=r"rate\[2\] is 0|Between waves 2 and 3, the tie from"),
    ):
        model.fit(method="ml", fixed={"rate[2]": 0}, seed=1)


def test_periods_that_go_one_way_get_first_paths_through_missing_waves():
    waves = np.maximum.accumulate(random_waves(3, 8, 5, degree=1.0))
    waves[1:3, :2], waves[3, 2], waves[:2, 3] = N, N, N
    z = (
        np.maximum.accumulate(np.random.default_rng(1).integers(0, 9, (8, 5)), axis=1)[:, ::-1]
        * 1.0
    )
    z[0, 1:4], z[1, :2], z[2, 2:] = N, N, N
    with ignoring_notes():
        model = saom.Model(
            Panel({"x": list(waves)}, behaviors={"z": z}), {"x": "recip", "z": "quad"}
        )
    engine = model._engine
    parcel = parcel_of(engine, linked=True)
    chains = Chains(engine, parcel, Run(1, 1, False), Purpose.POSTERIOR, 2)
    drawn = chains.advance(engine.local(np.where(engine.is_rate, 2, 0.1)), np.full(4, 20))
    assert parcel.content.is_linked.tolist() == [False, True, True, True]
    assert np.isfinite(drawn.log_likelihoods).all()


def test_autocorrelation_times_of_an_autoregression():
    noise = np.random.default_rng(1).standard_normal((8, 20_000))
    for k in range(1, noise.shape[1]):
        noise[:, k] += 0.8 * noise[:, k - 1]
    # Over 160,000 draws and about 40 lags, the estimate's standard error is 3%.
    assert autocorrelation_times(noise) == pytest.approx((1 + 0.8) / (1 - 0.8), rel=Z * 0.03)
