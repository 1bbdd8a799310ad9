"""msm's answers on the heart transplants, the psoriatic arthritis and the lung transplants."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import shared_data
from netdyn import InputError, ctmc

NAMES = (
    "cav_panel psor_plain psor_cov psor_constraint bos_exact cav_deathexact psor_pci cav_censor "
    "cav_misc"
)


def case_of(name):
    lines = shared_data.path("reference/chains.jsonl").read_text().splitlines()
    case = next(case for case in map(json.loads, lines) if case["name"] == name)
    frame = pd.read_csv(shared_data.path(f"data/{case['file']}"))
    return case, ctmc.Observations(frame, **case["observations"])


@pytest.mark.parametrize("name", NAMES.split())
def test_a_reference_case(name):
    case, data = case_of(name)
    options = case["model"] | {"alive_at_breaks": "breaks" in case["model"]}
    fit = ctmc.Model.from_transitions(case["transitions"], **options).fit(data, **case["fit"])
    assert fit.converged
    assert -2 * fit.llf == pytest.approx(case["minus_two_log_likelihood"], abs=1e-4)
    # msm's own search stops up to about a hundredth of a standard error short.
    pairs, rates = tuple(np.array(case["transitions"]).T - 1), case["intensities_at_covariates_0"]
    parts = {"q": (rates["estimates"], rates["SE"], pairs)}
    for covariate, effect in case.get("covariate_effects", {}).items():
        parts[covariate] = effect["log_hr"], effect["se"], pairs
    if errors := case.get("ematrix_at_covariates_0"):
        parts["e"] = (
            errors["estimates"],
            errors["SE"],
            tuple(np.array(options["misclassification"]).T - 1),
        )
    for prefix, (values, spreads, cells) in parts.items():
        names = [f"{prefix}[{a + 1},{b + 1}]" for a, b in zip(*cells, strict=True)]
        assert (abs(fit.params[names] - np.array(values)[cells]) < 0.01 * fit.bse[names]).all()
        if prefix != "e":
            assert_allclose(fit.bse[names], np.array(spreads)[cells], rtol=0.01)
    for ours, key in zip(fit.rates(), ["estimates", "L", "U"], strict=True):
        assert_allclose(ours, rates[key], rtol=0.02)
    if "pnext" in case:
        assert_allclose(fit.next_state_probabilities().estimate, case["pnext"], atol=1e-4)
        stays = np.array(case["totlos_from_1"], dtype=float)
        assert_allclose(fit.length_of_stay()["estimate"], stays, rtol=1e-4)
        counts = fit.prevalence(case["prevalence"]["times"])
        for key in ("observed", "expected"):
            ours = np.column_stack([getattr(counts, key), counts.at_risk])
            assert_allclose(ours, case["prevalence"][key], atol=0.01)


def test_breaks_without_effects_leave_the_likelihood_as_it_is():
    """msm's does change, since it rules out absorption before a break."""
    case, data = case_of("psor_plain")
    plain = ctmc.Model.from_transitions(case["transitions"]).fit(data)
    model = ctmc.Model.from_transitions(case["transitions"], breaks=[5, 10])
    held = model.fit(data, fixed=dict.fromkeys(model.names[3:], 0))
    assert held.llf == pytest.approx(plain.llf, abs=1e-8)
    assert model.fit(data).lr_test(plain).df == 6
    assert case_of("psor_pci")[0]["minus_two_log_likelihood"] > -2 * plain.llf + 10
    biased = ctmc.Model.from_transitions(case["transitions"], breaks=[5, 10], alive_at_breaks=True)
    with pytest.raises(InputError, match="alive_at_breaks"):
        biased.fit(data).lr_test(plain)


@pytest.fixture(scope="module")
def nine_rates():
    case, data = case_of("cav_panel")
    return ctmc.Model.from_transitions([*case["transitions"], (1, 3), (3, 1)]), data


@pytest.mark.filterwarnings("ignore:On the boundary")
@pytest.mark.parametrize("rate", [1e-300, 1e-8, 50, 1e12])
def test_a_start_cannot_mislead(nine_rates, rate):
    model, data = nine_rates
    fit = model.fit(data, start={"q[1,2]": rate})
    assert fit.converged
    assert -2 * fit.llf == pytest.approx(3985.61, abs=0.005)
    assert "q[1,2]" not in fit.boundary
