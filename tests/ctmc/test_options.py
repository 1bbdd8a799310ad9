"""The options of multi-state models in least squares and in a study file, and their bad input."""

import json

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

from netdyn import DataWarning, InputError, ctmc, read_visits
from netdyn.cli import main
from netdyn.ctmc.likelihood import Likelihood
from reference import ctmc as reference
from support import assert_within_error

ILLNESS = [(0, 1), (1, 0), (1, 2)]
OPTIONS = {
    "covariates": {"site": [(0, 1)], "timeperiod": [(1, 2)]},
    "breaks": [1.5],
    "equal": [["site.b[0,1]", "site.c[0,1]"]],
}
MODEL = ctmc.Model.from_transitions(ILLNESS, **OPTIONS)
FIXED = {"q[1,0]": 0.3}


def observed(frame, **options):
    return ctmc.Observations(frame, subject="subject", **options)


def fitted(frame, data=None, fit=None, **model):
    chain = ctmc.Model.from_transitions(ILLNESS, **model)
    return chain.fit(observed(frame, **data or {}), **fit or {})


@pytest.fixture(scope="module")
def visits():
    sites = {"site": list("abc") * 100}
    theta = [0.4, 0.3, 0.3, 0.5, 0.5, 0.4]
    frame = MODEL.simulate(theta, range(4), initial=[0] * 300, covariates=sites, seed=1).visits
    return frame.assign(w=frame["subject"] % 4)


@pytest.fixture(scope="module")
def repeated(visits):
    """Each subject as often as its weight says."""
    return pd.concat(
        visits[visits["w"] > k].assign(subject=visits["subject"] + 300 * k) for k in range(3)
    )


@pytest.mark.parametrize("method", ["ml", "cls"])
def test_a_weight_counts_as_so_many_subjects(visits, repeated, method):
    weighted = MODEL.fit(observed(visits, weights="w"), method=method)
    assert_allclose(
        weighted.to_frame(), MODEL.fit(observed(repeated), method=method).to_frame(), 1e-3
    )
    assert weighted.dropped == {"a weight of zero": 300}


def test_least_squares_with_categories_breaks_and_constraints(visits):
    truth, rows = reference.MultiState(3, breaks=(1.5,)), reference.subjects(visits)
    pairs = [(own[k], own[k + 1]) for own in rows for k in range(3)]
    cells = {(a["site"], a["time"]): (a, b) for a, b in pairs}
    fit = MODEL.fit(observed(visits), method="cls", fixed=FIXED)

    def errors(free):
        theta = dict(zip(fit.names, [free[0], 0.3, free[1], free[2], *free[2:]], strict=True))
        means = {key: truth.passage(theta, *pair) for key, pair in cells.items()}
        return np.array(
            [np.eye(3)[b["state"]] - means[a["site"], a["time"]][a["state"]] for a, b in pairs]
        )

    free = optimize.least_squares(lambda at: errors(at).ravel(), [0.3] * 4, ftol=1e-14).x
    slopes = reference.derivatives(errors, free)
    scores = np.einsum("ik,ika->ia", errors(free), slopes)
    inverse = np.linalg.inv(np.einsum("ika,ikb->ab", slopes, slopes))
    own = [0, 2, 3, 5]
    assert_allclose(fit.params.iloc[own], free, rtol=1e-3)
    assert_allclose(
        fit.cov_params().iloc[own, own], inverse @ scores.T @ scores @ inverse, rtol=5e-3
    )


def test_grids_take_weights_categories_breaks_and_constraints(visits, repeated):
    exact = MODEL.fit(observed(repeated), method="cls", fixed=FIXED)
    fit = MODEL.fit(observed(visits, weights="w"), method="grid_cls", fixed=FIXED, seed=1)
    free = fit.params.index.drop("q[1,0]")
    assert (fit.converged, fit.params["q[1,0]"]) == (True, 0.3)
    assert "exact_entry=[2]" in fit.summary()
    with pytest.raises(InputError, match="weights stand for"):
        MODEL.fit(observed(visits.assign(w=1e9), weights="w"), method="grid_cls")
    assert fit.params["site.b[0,1]"] == fit.params["site.c[0,1]"]
    assert_within_error(fit.params[free], fit.mc_se[free], exact.params[free])
    assert_allclose(fit.bse[free], np.hypot(exact.bse, fit.mc_se)[free], rtol=0.1)


@pytest.mark.parametrize("method", ["cls", "grid_cls"])
@pytest.mark.parametrize(
    ("data", "model", "name"),
    [
        ({"exact_entry": [2]}, {}, "exact_entry"),
        ({"continuous": "exact"}, {}, "continuous"),
        ({"censored": {9: [0, 1]}}, {}, "censored"),
        ({}, {"misclassification": [(0, 1)]}, "misclassification"),
        ({}, {"breaks": [1.5], "alive_at_breaks": True}, "alive_at_breaks"),
    ],
)
def test_least_squares_refuses_by_name(visits, method, data, model, name):
    frame = visits.assign(exact=visits["time"] == 1)
    frame.loc[1, "state"] = 9 if name == "censored" else frame.loc[1, "state"]
    with pytest.raises(InputError, match=f"With {name}, use method='ml'"):
        fitted(frame, data, {"method": method}, **model)


def test_the_summary_mentions_exact_entry_for_an_absorbing_snapshot(visits):
    assert "exact_entry=[2]" in fitted(visits).summary()
    assert "exact_entry" not in fitted(visits, {"exact_entry": [2]}).summary()


def test_exact_entry_by_state_or_by_column_and_rows_after_death(visits):
    entered = (visits["state"] == 2) & (visits["state"].shift() != 2)
    alive = visits[(visits["state"] < 2) | entered]
    fits = [
        fitted(visits, {"exact_entry": 2}),
        fitted(alive, {"exact_entry": [2]}),
        fitted(visits.assign(died=entered), {"exact_entry": "died"}),
    ]
    assert_allclose([fit.llf for fit in fits], fits[0].llf)


def test_an_exact_death_of_unknown_cause():
    """With competing risks alone, the total rate is deaths over time, split by the known causes."""
    rng = np.random.default_rng(1)
    ends, causes = rng.exponential(2, 60), rng.choice([1, 2, 9], 60)
    rows = {"subject": np.tile(range(60), 2), "time": np.r_[0 * ends, ends]}
    frame = pd.DataFrame(rows | {"state": np.r_[0 * causes, causes]})
    model = ctmc.Model.from_transitions([(0, 1), (0, 2)])
    exact, vague = (
        model.fit(observed(frame, censored={9: [1, 2]}, exact_entry=states))
        for states in ([1, 2, 9], [1, 2])
    )
    counts = np.bincount(causes)[1:3]
    assert_allclose(exact.params, counts / counts.sum() / ends.mean(), rtol=1e-5)
    assert "exact_entry" not in exact.summary()
    assert "state 9 is fitted as a snapshot" in vague.summary()


def test_the_first_category_is_the_baseline_and_a_name_stands_for_all(visits):
    effect = {"covariates": {"site": [(0, 1), (1, 0)]}, "equal": [["site[0,1]", "site[1,0]"]]}
    plain = fitted(visits, **effect)
    other = fitted(visits.assign(site=pd.Categorical(visits["site"], list("zcab"))), **effect)
    assert other.names[3:] == ("site.a[0,1]", "site.a[1,0]", "site.b[0,1]", "site.b[1,0]")
    assert other.params["site.a[1,0]"] == pytest.approx(-plain.params["site.c[0,1]"], abs=1e-4)
    assert_allclose(*(fit.rates(covariates={"site": "b"}) for fit in (plain, other)), rtol=1e-4)
    held = fitted(visits, fit={"fixed": {"site[0,1]": 0}}, **effect)
    assert (held.llf, plain.lr_test(held).df) == (pytest.approx(fitted(visits).llf), 2)


def test_a_hidden_history_goes_on_over_a_visit_without_its_covariate(visits):
    gaps = visits.assign(site=visits["site"].mask((visits["time"] == 1) & (visits["w"] == 1)))
    model = {"covariates": {"site": [(0, 1)]}, "misclassification": [(1, 0)]}
    fits = [fitted(x, fit={"fixed": {"e[1,0]": 0.1}}, **model) for x in (gaps, gaps.dropna())]
    assert fits[0].llf == pytest.approx(fits[1].llf)
    assert fits[0].dropped == {"starts an interval without a covariate": 75}


def test_assumptions_that_the_data_put_in_doubt(visits):
    later = visits[visits["time"] > 0].groupby("subject").filter(lambda x: x["state"].iloc[0] < 2)
    with pytest.warns(DataWarning, match="taken to begin in state 0.*initial="):
        fitted(later, fit={"fixed": FIXED}, misclassification=[(0, 1)])
    frame = pd.DataFrame({"subject": 0, "time": range(6), "state": [0, 1, 0, 1, 9, 2]})
    with pytest.warns(DataWarning, match="1 rows at exact times may or may not be jumps"):
        fitted(frame, {"continuous": True, "censored": {9: [0, 1]}})


@pytest.mark.parametrize(
    ("data", "model", "fit", "message"),
    [
        ({"exact_entry": [7]}, {}, {}, "exact_entry names 7"),
        ({"exact_entry": True}, {}, {}, "list of states"),
        ({"exact_entry": [2]}, {"misclassification": [(1, 2)]}, {}, "seen without error"),
        ({"censored": [9]}, {}, {}, "maps each code"),
        ({"censored": {9: []}}, {}, {}, "at least one state"),
        ({"censored": {9: [0, 7]}}, {}, {}, r"censored\[9\] names 7"),
        ({"censored": {1: [0, 1]}}, {}, {}, "also a state"),
        ({"known": "w"}, {}, {}, "holds 2, 3"),
        ({"continuous": "exakt"}, {}, {}, "one column 'exakt'"),
        ({"continuous": True}, {}, {}, "from state 0 to 2 at an exact time"),
        ({"weights": "time"}, {}, {}, "Subject 0 has more than one weight"),
        ({"weights": "loss"}, {}, {}, "Row 4 has the weight -1"),
        ({}, {"breaks": [2, 1]}, {}, "increasing"),
        ({}, {"breaks": [1, 30]}, {}, "between the times 30 and inf"),
        ({}, {"equal": ["q[0,1]", "q[1,0]"]}, {}, "list of lists"),
        ({}, {"equal": [["q[0,1]", "q[1,1]"]]}, {}, "Did you mean"),
        ({}, {"equal": [["q[0,1]", "w[0,1]"]], "covariates": ["w"]}, {}, "not alike"),
        (
            {},
            {"equal": [["q[0,1]", "q[1,0]"]]},
            {"fixed": {"q[0,1]": 1, "q[1,0]": 2}},
            "held equal",
        ),
        ({}, {}, {"fixed": {"q[0,1]": -1}}, "must be positive"),
        ({}, {}, {"fixed": ["q[0,1]"]}, "must map"),
        ({}, {"misclassification": [(0, 7)]}, {}, "state 7, which is in no transition"),
        ({}, {"misclassification": [(0, 1)]}, {"fixed": {"e[0,1]": 1.5}}, "sum to 1.5"),
        ({}, {"misclassification": [(0, 1)], "initial": {0: 0.5}}, {}, "sum to 1"),
        ({}, {"misclassification": [(0, 1)], "initial": [1]}, {}, "Row 0 begins in state 0"),
        ({}, {"initial": [0, 1]}, {}, "goes with misclassification"),
        ({}, {"covariates": ["typed"]}, {}, "looks like numbers, except for '1O'"),
        ({}, {"covariates": ["name"]}, {}, "300 categories"),
        ({}, {"covariates": ["same"]}, {}, "'same' is constant"),
    ],
)
def test_bad_input(visits, data, model, fit, message):
    numbers = (visits["subject"] % 20).astype(str)
    frame = visits.assign(
        loss=-visits["w"],
        typed=numbers.replace("10", "1O"),
        name="p" + visits["subject"].astype(str),
        same="x",
    )
    with pytest.raises(InputError, match=message):
        fitted(frame, data, fit, **model)


def test_a_history_that_no_path_explains_names_its_row():
    frame = pd.DataFrame(
        {"subject": 0, "time": range(4), "state": [0, 2, 9, 0]}, index=list("abcd")
    )
    with pytest.raises(InputError, match=r"Row 'd' goes from state 9 to 0.*earlier rows"):
        fitted(frame, {"censored": {9: [0, 2]}})


STUDY = """
[chain]
file = "visits.csv"
subject = "subject"
transitions = [[0, 1], [1, 0], [1, 2]]
exact_entry = [2]
censored = { 9 = [0, 1] }
known = "Sure"
weights = "w"
categories = { code = [3, 1, 2] }
breaks = [1.5]
covariates = { code = [[0, 1]], timeperiod = [[1, 2]] }
equal = [["code.1[0,1]", "code.2[0,1]"]]
misclassification = [[1, 0]]
initial = { 0 = 0.9, 1 = 0.1 }

[fit]
fixed = { "e[1,0]" = 0.05 }
"""
TABLES = """
[labels]
"code.1[0,1]" = "first clinic"

[chain.tables]
hazard_ratios = true
next_state_probabilities = { covariates = { code = 2 }, at = 2 }
length_of_stay = { start = 1, time = 5 }
prevalence = { times = [1, 2] }
most_likely_states = true
lr_test = { smaller = "smaller.toml" }
"""


@pytest.fixture
def study(visits, tmp_path):
    frame = visits.assign(sure=visits["time"] == 2, code=visits["subject"] % 3 + 1)
    frame.loc[(frame["time"] == 1) & (frame["w"] == 1) & (frame["state"] < 2), "state"] = 9
    frame.to_csv(tmp_path / "visits.csv", index=False)
    (tmp_path / "study.toml").write_text(STUDY + TABLES)
    (tmp_path / "smaller.toml").write_text(STUDY.replace("0.05", '0.05, "code[0,1]" = 0'))
    return tmp_path / "study.toml", frame


def test_a_study_file_takes_all_options(study, capsys):
    path, frame = study
    assert main(["fit", str(path), "--json", "--report"]) == 0
    found = json.loads(capsys.readouterr().out)
    fit = fitted(
        frame.assign(code=pd.Categorical(frame["code"], [3, 1, 2])),
        {"exact_entry": [2], "censored": {9: [0, 1]}, "known": "sure", "weights": "w"},
        {"fixed": {"e[1,0]": 0.05}},
        breaks=[1.5],
        covariates={"code": [(0, 1)], "timeperiod": [(1, 2)]},
        equal=[["code.1[0,1]", "code.2[0,1]"]],
        misclassification=[(1, 0)],
        initial={0: 0.9, 1: 0.1},
    )
    for name, column, expected in [
        ("parameters", "estimate", fit.params),
        ("hazard_ratios", "upper", fit.hazard_ratios()["upper"]),
        ("length_of_stay", "estimate", fit.length_of_stay(1, time=5)["estimate"]),
        ("length_of_stay", "state", [0, 1, 2]),
        ("prevalence", "expected", fit.prevalence([1, 2]).to_frame()["expected"]),
        ("most_likely_states", "state", fit.most_likely_states()["state"]),
        ("lr_test", "df", [1]),
    ]:
        assert_allclose([row[column] for row in found[name]], expected)
    page = path.with_suffix(".html").read_text(encoding="utf-8")
    assert 'alt="Observed and expected prevalence"' in page
    assert "first clinic" in page


def test_a_misspelled_table_is_refused_and_a_failed_one_loses_no_fit(study, capsys):
    path, _ = study
    path.write_text(STUDY + "[chain.tables]\nprevalence = { time = 1 }")
    assert main(["fit", str(path)]) == 2
    assert "Did you mean 'times'" in capsys.readouterr().err
    path.write_text(STUDY + "[chain.tables]\nlength_of_stay = { start = 7 }\nrates = true")
    assert main(["fit", str(path)]) == 0
    said = capsys.readouterr()
    assert "no state 7" in said.err
    assert "Log-likelihood" in said.out
    assert "Rates\n" in said.out


def test_ctrl_c_on_the_command_line_still_prints_the_best_point(study, capsys, monkeypatch):
    answers = [Likelihood.__call__]

    def once(*arguments):
        if not answers:
            raise KeyboardInterrupt
        return answers.pop()(*arguments)

    monkeypatch.setattr(Likelihood, "__call__", once)
    assert main(["fit", str(study[0])]) == 130
    assert "best point so far" in " ".join(capsys.readouterr().out.split())


def test_a_file_with_words_for_states_and_truths(tmp_path):
    rows = ["id,time,state,jump", "a,0,well,no", "a,2,alive,no", "a,3,dead,no"]
    (tmp_path / "v.csv").write_text("\n".join([*rows, "b,0,well,", "b,5,dead,TRUE"]))
    options = {"exact_entry": "dead", "censored": {"alive": ["well"]}, "continuous": "jump"}
    data = read_visits(tmp_path / "v.csv", subject="id", **options)
    assert_allclose(ctmc.Model.from_transitions([("well", "dead")]).fit(data).params, 2 / 8, 1e-5)


def test_known_first_states_are_given_unless_the_model_has_initial_probabilities(visits):
    later = visits[visits["time"] > 0].groupby("subject").filter(lambda x: x["state"].iloc[0] < 2)
    counts = np.bincount(later.groupby("subject")["state"].first())
    options = later.assign(sure=True), {"known": "sure"}, {"fixed": {"e[1,0]": 0.1}}
    given = fitted(*options, misclassification=[(1, 0)])
    modeled = fitted(*options, misclassification=[(1, 0)], initial=[0, 1])
    assert given.llf == pytest.approx(fitted(later).llf)
    assert modeled.llf == pytest.approx(given.llf + counts @ np.log(counts / counts.sum()))
    assert modeled.params["initial[1]"] == pytest.approx(counts[1] / counts.sum(), abs=1e-5)
