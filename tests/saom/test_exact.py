"""For three actors, simulations against the matrix exponential of the 64 x 64 generator."""

import numpy as np
import pytest

from netdyn import Panel, saom
from reference.saom import Period, derivative
from support import assert_mean

WAVES = [
    np.array([[0, 1, 0], [0, 0, 1], [0, 1, 0.0]]),
    np.array([[0, 1, 1], [1, 0, 0], [0, 1, 0.0]]),
]
VARIABLES = {"v": np.array([1.0, 2.0, 4.0])}
MODELS = {
    "constant rates": {"density": -0.4, "recip": 0.8, "transTrip": 0.5, "cycle3": -0.6},
    "covariates": {"density": 0.2, "inPop": -0.3, "simX(v)": 0.7, "egoX(v)": 0.3},
    "rate effects": {"density": -0.3, "outRate": 0.4, "recip": 0.9, "RateX(v)": -0.3},
    "other rate effects": {"inRate": -0.4, "recipRate": 0.5, "outRateLog": 0.3, "density": 0.1},
}


def build(name, allow_no_change):
    labels = MODELS[name]
    terms = [(label.removesuffix("(v)"), "v" if "(" in label else None, None) for label in labels]
    panel = Panel({"x": WAVES}, covariates=VARIABLES)
    model = saom.Model(panel, " + ".join(labels), allow_no_change=allow_no_change)
    return (
        model,
        Period(WAVES, 0, terms, VARIABLES, allow_no_change),
        np.array([1.5, *labels.values()]),
    )


def products(sims, mean):
    return (sims.statistics.to_numpy() - mean)[:, :, None] * sims.scores.to_numpy()[:, None, :]


@pytest.mark.parametrize("allow_no_change", [True, False])
@pytest.mark.parametrize("name", MODELS)
def test_means_and_jacobians(name, allow_no_change):
    model, reference, theta = build(name, allow_no_change)
    sims = model.simulate(theta, n_sims=100_000, seed=1)
    mean = reference.exact_mean(theta)
    assert_mean(sims.statistics, mean)
    assert_mean(sims.scores, 0)
    assert_mean(products(sims, mean), derivative(reference.exact_mean, theta))


@pytest.mark.parametrize("name", ["constant rates", "rate effects"])
def test_conditional_simulation(name):
    model, reference, theta = build(name, True)
    sims = model.simulate(theta, n_sims=100_000, conditional=True, seed=2)
    mean, duration = reference.exact_conditional(theta)
    assert (sims.statistics["rate[1]"] == 3).all()
    assert_mean(sims.statistics, mean)
    assert_mean(sims.durations, duration)
    assert_mean(
        products(sims, mean), derivative(lambda t: reference.exact_conditional(t)[0], theta)
    )
