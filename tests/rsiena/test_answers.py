"""Agreement with RSiena's stored answers on simulated panels. This needs no R or other data."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netdyn import saom
from rsiena import behavior_cases, cases, departures, models, network_cases
from support import Z, assert_within_error, ignoring_notes

ANSWERS = models.stored_answers()
SIMULATED = [name for name in ANSWERS if name not in cases.TARGETS_ONLY]
FITS = [name for name, case in ANSWERS.items() if "se" in case]
EFFECTS = [name for name in SIMULATED if name not in FITS]


def simulated_means(case, theta, n_sims):
    """netdyn's means, and the Monte Carlo errors of their differences from RSiena's."""
    model, theta, own = departures.as_rsiena_simulates(case, theta)
    found = model.simulate(theta, n_sims=n_sims, seed=1, threads=1).statistics.to_numpy()[:, own]
    variance = found.var(0, ddof=1) / n_sims + np.square(case["sd"]) / case["n_sims"]
    return found.mean(0), np.sqrt(variance)


def test_every_effect_has_a_stored_case():
    probed = {name.split("/")[2].split("(")[0] for name in EFFECTS if ":" not in name}
    exempt = network_cases.WITHOUT_MEANS | behavior_cases.WITHOUT_MEANS
    assert set(saom.effects().index) - probed - exempt == set(), "see tests/rsiena/README.md"


def test_every_planned_case_is_answered():
    lacking = [name for name, case in cases.plan().items() if not cases.is_answered(case, ANSWERS)]
    assert lacking == [], "see tests/rsiena/README.md"


@pytest.mark.parametrize("name", ANSWERS)
def test_targets(name):
    case = ANSWERS[name]
    # The absolute tolerance is for a sum that is 0 but for rounding.
    assert_allclose(models.build(case).targets, case["targets"], rtol=1e-8, atol=1e-12)


@pytest.mark.parametrize("name", SIMULATED)
def test_simulated_means(name):
    case = ANSWERS[name]
    assert_within_error(*simulated_means(case, case["theta"], 1000), case["mean"])


@pytest.mark.parametrize("name", EFFECTS)
def test_the_means_would_differ_without_the_effect(name):
    case = ANSWERS[name]
    theta = list(case["theta"])
    theta[models.probed(case)] = 0
    means, errors = simulated_means(case, theta, 200)
    assert np.any(np.abs(means - case["mean"]) > Z * errors)


@pytest.mark.parametrize("name", FITS)
def test_estimates_and_standard_errors(name):
    case = ANSWERS[name]
    with ignoring_notes():
        fit = models.build(case).fit(conditional=case["conditional"], n_sims=5000, seed=1)
    assert fit.converged
    assert np.all(np.abs(fit.params - case["theta"]) < 0.25 * np.array(case["se"]))
    assert_allclose(fit.bse, case["se"], rtol=0.25)
