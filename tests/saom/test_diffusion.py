"""The diffusion of innovations. test_coevolution.py checks each effect's rates and scores."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import expm

import shared_data
from netdyn import DataWarning, InputError, Network, Panel, saom
from netdyn._runtime.run import Run
from reference.behavior_effects import DIFFUSION
from reference.saom import derivative
from support import assert_mean, assert_within_error, ignoring_notes, random_waves, waves_of


def model_of(networks, adopted, formulas, **options):
    with ignoring_notes():
        return saom.Model(Panel(networks, behaviors=adopted, **options), formulas)


def test_adoption_in_a_fixed_network_follows_the_exponential_of_the_generator():
    x = np.array([[0, 1, 1, 0], [1, 0, 0, 0], [0, 1, 0, 1], [1, 0, 1, 0.0]])
    adopted = {"z": [[1, 1], [0, 1], [0, 0], [0, 0]]}
    model = model_of({"x": [x, x.T]}, adopted, {"x": "density", "z": "avExposure + infectIn"})
    states = [np.array([1, *rest]) for rest in itertools.product((0, 1), repeat=3)]

    def values(y):
        return np.array([DIFFUSION[name](x, y, None, 0) for name in ("avExposure", "infectIn")])

    def exact(theta):
        q = np.zeros((8, 8))
        for (k, y), i in itertools.product(enumerate(states), (1, 2, 3)):
            if not y[i]:
                # One of an actor's two options is to adopt.
                q[k, k + 2 ** (3 - i)] = theta[0] * np.exp(theta[1:] @ values(y)[:, i]) / 2
        new = expm(q - np.diag(q.sum(1)))[0] @ states - states[0]
        return np.r_[new.sum(), values(states[0]) @ new]

    theta = np.array([0.8, 1.1, -0.2])
    sims = model.simulate([0, 0, *theta], n_sims=40_000, seed=1)
    statistics, scores = (each.to_numpy()[:, 2:] for each in (sims.statistics, sims.scores))
    assert_mean(statistics, exact(theta))
    assert_mean((statistics - exact(theta))[:, :, None] * scores[:, None], derivative(exact, theta))


def test_a_fit_in_a_constant_network_gives_the_hazards_of_the_closed_form():
    """Followers choose one actor who has adopted, and loners nobody. 30 of the 40 followers adopt,
    and 15 of the 60 loners, so their hazards are log 4 and log 4/3."""
    x = np.zeros((101, 101))
    x[1:41, 0] = 1
    who = np.arange(101)
    adopted = {"z": np.column_stack([who == 0, (who <= 30) | (who > 85)]) * 1}
    model = model_of({"x": [x, x]}, adopted, {"x": "density", "z": "avExposure"})
    with pytest.raises(InputError, match=r"constant while the rest changes, give 'x\.density' in"):
        model.fit(seed=1)
    with ignoring_notes():
        fit = model.fit(fixed={"x.density": 0}, seed=1)
    assert (fit.converged, fit.params["x.rate[1]"]) == (True, 0)
    exact = [2 * np.log(4 / 3), np.log(np.log(4) / np.log(4 / 3))]
    assert (np.abs(fit.params.iloc[2:] - exact) < 0.25 * fit.bse.iloc[2:]).all()


def test_rates_follow_the_named_network_and_the_own_behavior():
    """A path's likelihood and scores, among two networks and two behaviors."""
    rng, n = np.random.default_rng(1), 12
    networks = {"x": waves_of("D", 1, n), "u": Network(waves_of("U", 2, n), directed=False)}
    other, first = rng.integers(1, 4, (n, 2)), np.arange(n) % 3 == 0
    adopted = {"a": other, "z": np.column_stack([first, first | (np.arange(n) < 3)]) * 1}
    formulas = {"x": "density", "u": "density", "a": "linear"}
    model = model_of(networks, adopted, formulas | {"z": "infectDeg(u) + susceptAvCovar(u, a)"})
    theta = np.array([2, -1, 2, -0.5, 2, 0, 1.5, 0.1, 0.7])
    sample = model._engine.run(theta, 1, Run(1, 1, False), events=True)
    events = sample.kept[0].events
    u, a, z = waves_of("U", 2, n)[0], other[:, 0] - other.mean(), first * 1.0
    waits, score = [*events.wait, 1 - events.wait.sum()], np.zeros(3)
    for wait, event in zip(waits, [*np.column_stack(events[1:]), [-1] * 4], strict=True):
        share = DIFFUSION["avExposure"](u, z, None, 0)
        values = np.array([DIFFUSION["infectDeg"](u, z, None, 0), a * share])
        slopes = np.vstack([np.full(n, 1 / theta[6]), values])
        score -= wait * theta[6] * slopes @ np.exp(theta[7:] @ values)
        variable, i, j, step = event
        if variable == 1:
            u[i, j] = u[j, i] = u[i, j] + step
        elif variable == 2:
            a[i] += step
        elif variable == 3:
            score, z[i] = score + slopes[:, i], z[i] + step
    assert z.sum() > first.sum()
    assert_allclose(sample.scores[0, 0, -3:], score, atol=1e-9)


def test_a_simulated_panel_recovers_its_parameters():
    n, rng = 300, np.random.default_rng(1)
    formulas = {"x": "density + recip", "z": "totExposure + RateX(v)"}
    theta, options = (
        np.array([2, -3.3, 2, 0.4, 0.6, -0.5]),
        {"covariates": {"v": rng.normal(size=n)}},
    )
    waves, first = random_waves(1, n, 2), rng.random(n) < 0.25
    model = model_of(
        {"x": waves}, {"z": np.column_stack([first, np.ones(n)]) * 1}, formulas, **options
    )
    sims = model.simulate(theta, n_sims=1, keep_networks=True, seed=1)
    adopted = {"z": np.column_stack([first, sims.behaviors["z"][0, 0]])}
    with ignoring_notes():
        fit = model_of({"x": [waves[0], sims.networks[0][0]]}, adopted, formulas, **options).fit(
            seed=1
        )
    assert fit.converged
    assert np.all(np.abs(fit.params - theta) < 3 * fit.bse)
    assert fit.params["z.totExposure"] > 3 * fit.bse["z.totExposure"]


@pytest.mark.parametrize("case", shared_data.cases("diffusion.jsonl"))
def test_agreement_with_rsiena(case):
    shared_data.path("reference")
    with ignoring_notes():
        model = shared_data.model(case)
        fit = model.fit(conditional=case["conditional"], n_sims=5000, seed=1)
    assert model.names == case["names"]
    assert_allclose(model.targets, case["targets"], rtol=1e-8)
    found = model.simulate(case["theta"], n_sims=2000, seed=1).statistics
    error = np.sqrt(found.var() / len(found) + np.square(case["sd"]) / case["n_sims"])
    assert_within_error(found.mean(), error, case["mean"])
    assert fit.converged
    assert np.all(np.abs(fit.params - case["theta"]) < 0.25 * np.array(case["se"]))
    assert_allclose(fit.bse, case["se"], rtol=0.25)


def test_a_network_has_no_exposure():
    with pytest.raises(InputError, match="effect on a behavior"):
        saom.Model(Panel({"x": random_waves(1)}), "density + avExposure(x)")


def test_a_behavior_that_is_not_coded_from_0_gets_a_note():
    values = np.random.default_rng(1).integers(1, 3, (12, 2))
    panel = Panel({"x": waves_of("D", 1, 12)}, behaviors={"z": values})
    with pytest.warns(
        DataWarning, match=r"avExposure takes 'z' uncentered, and its lowest value is 1"
    ):
        saom.Model(panel, {"x": "density", "z": "avExposure"})
