"""The tables that follow from a fit, against closed forms, quadrature and differences."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import integrate, special, stats

from netdyn import DataWarning, InputError, ctmc, load
from reference import ctmc as reference
from saved_things import shown

ILLNESS = [(0, 1), (1, 0), (1, 2), (0, 2)]
EFFECTS = {"site": [(0, 1)], "timeperiod": [(1, 2)]}
TRUTH = reference.MultiState(3, breaks=(2,))
AT_B = {"covariates": {"site": "b"}}


def observed(frame, **options):
    return ctmc.Observations(frame, subject="subject", **options)


@pytest.fixture(scope="module")
def hidden():
    """A fit with a category, a break and misclassification; and its visits."""
    model = ctmc.Model.from_transitions(
        ILLNESS, covariates=EFFECTS, breaks=[2], misclassification=[(1, 0)], initial=[0, 1]
    )
    visits = model.simulate(
        [0.4, 0.2, 0.2, 0.1, 0.5, 0.4, 0.15, 0.25],
        np.arange(0, 6, 0.75),
        initial=[0, 0, 0, 1] * 150,
        covariates={"site": list("abb") * 200},
        seed=1,
    ).visits
    return model.fit(observed(visits)), visits


def moved(theta, site, begin, end):
    return TRUTH.passage(
        theta, {"time": begin, "site": site, "state": 0}, {"time": end, "state": 0}
    )


def assert_delta_method(fit, function, table, link, unlink):
    """The table has the function's value, and limits that are symmetric on the link's scale."""

    def linked(vector):
        return link(function(dict(zip(fit.names, vector, strict=True))))

    slopes, center = reference.derivatives(linked, fit.params), linked(fit.params)
    margin = 1.959964 * np.sqrt(np.einsum("...a,ab,...b", slopes, fit.cov_params(), slopes))
    assert_allclose(table, unlink([center, center - margin, center + margin]), rtol=1e-5)


def test_transition_probabilities_across_a_break(hidden):
    fit, _ = hidden
    table = np.array(fit.transition_probabilities(3, since=0.5, **AT_B))[:, :2]
    assert_delta_method(
        fit, lambda theta: moved(theta, "b", 0.5, 3.5)[:2], table, special.logit, special.expit
    )


def test_rates_and_the_next_state_in_a_later_period(hidden):
    fit, _ = hidden

    def rates(theta):
        return TRUTH.generator(theta, {"site": "b"}, 2)[1]

    table = np.array(fit.next_state_probabilities(at=2, **AT_B))[:, 1, [0, 2]]
    assert_delta_method(
        fit,
        lambda theta: -rates(theta)[[0, 2]] / rates(theta)[1],
        table,
        special.logit,
        special.expit,
    )
    table = np.array(fit.rates(at=2, **AT_B))[:, 1, [0, 2]]
    assert_delta_method(fit, lambda theta: rates(theta)[[0, 2]], table, np.log, np.exp)
    assert fit.sojourn_times(at=2).loc[1, "estimate"] == pytest.approx(-1 / rates(fit.params)[1])


@pytest.mark.parametrize("time", [0.5, 4, None])
def test_the_length_of_stay_is_the_integral_of_the_probabilities(hidden, time):
    fit, _ = hidden
    end = 1 + (time or 150)

    def stays(theta):
        pieces = [(1, min(2, end)), (min(2, end), end)]

        def chances(times):
            return np.array([[0.3, 0.7, 0] @ moved(theta, "b", 1, t) for t in times]).T

        return sum(integrate.fixed_quad(chances, *each, n=40)[0] for each in pieces)[:2]

    table = fit.length_of_stay({0: 0.3, 1: 0.7}, time=time, since=1, **AT_B)
    assert_delta_method(fit, stays, table[["estimate", "lower", "upper"]].T[[0, 1]], np.log, np.exp)
    assert table["estimate"].sum() == pytest.approx(time or np.inf)


def test_an_endless_stay_is_infinite_only_where_it_can_be_reached():
    frame = pd.DataFrame({"subject": 0, "time": [0, 1], "state": ["well", "ill"]})
    model = ctmc.Model.from_transitions([("well", "ill"), ("ill", "dead"), ("well", "gone")])
    fit = model.fit(observed(frame), fixed=dict(zip(model.names, [1, 0.25, 3], strict=True)))
    assert dict(fit.length_of_stay()["estimate"]) == pytest.approx(
        {"well": 0.25, "ill": 1, "dead": np.inf, "gone": np.inf}
    )
    assert list(fit.length_of_stay("ill")["estimate"]) == [np.inf, 0, 4, 0]


def test_prevalence_allows_for_covariates_and_misclassification(hidden):
    fit, visits = hidden
    found = fit.prevalence([0, 1, 4])

    def shares(theta):
        mixed = [(moved(theta, "a", 0, t) + 2 * moved(theta, "b", 0, t)) / 3 for t in (1, 4)]
        return TRUTH.initial(theta) @ np.array(mixed) @ TRUTH.errors(theta)

    table = np.array([found.expected, found.lower, found.upper])[:, 1:] / 600
    assert_delta_method(fit, shares, table, special.logit, special.expit)
    assert list(found.observed.loc[4]) == list(np.bincount(visits["state"][visits["time"] == 3.75]))
    lines = found.plot().axes[1].lines
    assert_allclose(lines[0].get_ydata(), found.expected[1] / 6)
    assert_allclose(lines[1].get_ydata(), found.observed[1] / 6)


def test_who_counts_in_the_prevalence_and_from_when():
    rows = [("a", 0, 0, 1), ("a", 2, 0, 1), ("b", 1, 0, 2), ("b", 2, 1, 2)]
    frame = pd.DataFrame(rows, columns=["subject", "time", "state", "w"])
    fit = ctmc.Model.from_transitions([(0, 1)]).fit(
        observed(frame, weights="w"), fixed={"q[0,1]": 1}
    )
    times = [-1, 0.5, 1.5, 3]
    assert fit.prevalence(times).observed.to_numpy().tolist() == [[0, 0], [1, 0], [3, 0], [0, 2]]
    alive = [0, np.exp(-0.5), 3 * np.exp(-1.5), 2 * np.exp(-3)]
    assert_allclose(fit.prevalence(times).expected[0], alive)
    alive[2:] = np.exp(-1.5) + 2 * np.exp(-0.5), 2 * np.exp(-2)
    assert_allclose(fit.prevalence(times, from_entry=True).expected[0], alive)


def test_hazard_ratios_and_probabilities(hidden):
    fit, _ = hidden
    names = ["site.b[0,1]", "timeperiod[2,Inf)[1,2]"]
    assert list(fit.hazard_ratios().index) == names
    assert_delta_method(
        fit, lambda theta: np.exp([theta[x] for x in names]), fit.hazard_ratios().T, np.log, np.exp
    )
    table = np.array(fit.misclassification_probabilities())[:, 1, :2]
    logits = special.logit, special.expit
    assert_delta_method(fit, lambda theta: TRUTH.errors(theta)[1, :2], table, *logits)
    assert_allclose(fit.conf_int().loc["e[1,0]"], table[1:, 0])
    table = fit.initial_probabilities().T[[0, 1]]
    assert_delta_method(fit, lambda theta: TRUTH.initial(theta)[:2], table, *logits)


def test_the_likelihood_ratio_of_two_groups_survival():
    """30 of 100 die within a year in one group, and 45 of 100 in the other."""
    rows = [
        (k, t, int(t and k % 100 < 30 + k // 100 * 15), k // 100)
        for k in range(200)
        for t in (0, 1)
    ]
    frame = pd.DataFrame(rows, columns=["subject", "time", "state", "group"])
    smaller = ctmc.Model.from_transitions([(0, 1)]).fit(observed(frame))
    larger = ctmc.Model.from_transitions([(0, 1)], covariates=["group"]).fit(observed(frame))
    truth = stats.chi2_contingency([[30, 70], [45, 55]], correction=False, lambda_="log-likelihood")
    test = larger.lr_test(smaller)
    assert_allclose([test.statistic, test.pvalue, test.df], truth[:3])
    assert smaller.hazard_ratios().shape == (0, 3)
    model = ctmc.Model.from_transitions([(0, 1)])
    for other, message in [
        (larger, "Call lr_test on the larger"),
        (model.fit(observed(frame[2:])), "different data"),
        (model.fit(observed(frame, exact_entry=[1])), "different data"),
        (model.fit(observed(frame), method="cls"), "maximum likelihood"),
        (replace(smaller, llf=0.0), "not nested"),
    ]:
        with pytest.raises(InputError, match=message):
            larger.lr_test(other)
    named = ctmc.Model.from_generator(lambda x: [[0, x[0]], [0, 0]], {"rate": 1}, positive=True)
    with pytest.warns(DataWarning, match="Only the smaller model has 'rate'"):
        larger.lr_test(named.fit(observed(frame)))


def test_a_saved_fit_gives_all_its_tables(hidden, tmp_path):
    _, visits = hidden
    frame = visits.rename(columns={"site": "weight"}).assign(w=1 + visits["subject"] % 2)
    frame = frame.assign(
        sure=frame["time"] == 3, state=frame["state"].mask(frame["time"] == 3, frame["true_state"])
    )
    frame.loc[(frame["time"] == 1.5) & (frame["state"] < 2), "state"] = 9
    model = ctmc.Model.from_transitions(
        ILLNESS,
        covariates={"weight": [(0, 1)]},
        breaks=[2],
        equal=[["timeperiod[0,1]", "timeperiod[1,0]"]],
        misclassification=[(1, 0)],
        initial={0: 0.75, 1: 0.25},
    )
    data = observed(frame, censored={9: [0, 1]}, exact_entry=[2], known="sure", weights="w")
    fit = model.fit(data, fixed={"q[0,2]": 0.1})
    fit.save(tmp_path / "fit")
    again = load(tmp_path / "fit")
    assert (again.summary(), shown(again)) == (fit.summary(), shown(fit))
    assert shown(again.prevalence()) == shown(fit.prevalence())
    assert shown(again.most_likely_states()) == shown(fit.most_likely_states())
    without = replace(fit, _data=None)
    assert shown(without.most_likely_states(data)) == shown(fit.most_likely_states())
    with pytest.raises(InputError, match="Give them as data="):
        without.prevalence()
