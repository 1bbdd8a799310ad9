"""Warnings about a forgotten column of subjects, and categories that are written as numbers."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

from netdyn import DataWarning, InputError, ctmc, read_visits
from netdyn.cli import main

SWITCH = [(1, 2), (2, 1)]
CHAIN = ctmc.Model.from_transitions(SWITCH)


def herd(name, subjects=40, visits=12):
    """Subjects at times of their own, beside other columns."""
    rng = np.random.default_rng(1)
    times = rng.uniform(0.5, 1.5, (subjects, visits)).cumsum(axis=1)
    frame = CHAIN.simulate([0.25, 0.25], times, initial=[1, 2] * (subjects // 2), seed=1).visits
    others = {"sex": frame["subject"] % 2, "visit": np.tile(np.arange(visits), subjects)}
    others |= {"weight": rng.normal(size=len(frame)), "ward": rng.integers(3, size=len(frame))}
    return pd.concat([pd.DataFrame(others), frame.rename(columns={"subject": name})], axis=1)


ORDERS = {
    "by subject": lambda frame: frame,
    "backward": lambda frame: frame[::-1],
    "by visit": lambda frame: frame.sort_values("visit"),
    "by time": lambda frame: frame.sort_values("time"),
    "shuffled": lambda frame: frame.sample(frac=1, random_state=1),
}


@pytest.mark.parametrize("order", ORDERS)
@pytest.mark.parametrize("name", ["ear tag", "PTNUM", 0])
def test_the_subjects_are_found_under_any_name_and_the_advice_works(name, order):
    frame = ORDERS[order](herd(name))
    with pytest.warns(DataWarning, match=f"subject={name!r}.*subject=False") as seen:
        assert ctmc.Observations(frame).n_intervals == 479
    assert seen[0].filename == __file__
    assert ctmc.Observations(frame, subject=name).n_intervals == 440
    assert ctmc.Observations(frame, subject=False).n_intervals == 479


@pytest.mark.parametrize("name", ["Patient ID", "subject", "id", "USUBJID"])
def test_a_name_is_enough_where_the_values_say_nothing(name):
    frame = pd.DataFrame({name: list("aabb"), "time": range(4), "state": [1, 2, 2, 1]})
    with pytest.warns(DataWarning, match=f"subject={name!r}"):
        ctmc.Observations(frame)


def test_subjects_who_share_their_times():
    frame = pd.DataFrame({"cow": list("abab"), "time": [0, 0, 3, 3], "state": [1, 1, 2, 2]})
    with pytest.warns(DataWarning, match="subject='cow'"):
        ctmc.Observations(frame)
    frame = herd("cow").assign(time=lambda frame: frame["visit"])
    with pytest.raises(InputError, match=r"two states.*subject='cow'"):
        ctmc.Observations(frame)
    with pytest.raises(InputError, match=r"\d\. Correct or remove one"):
        ctmc.Observations(frame, subject=False)


@pytest.mark.parametrize("rate", [0.05, 0.5, 5])
@pytest.mark.parametrize("order", ["by time", "backward", "shuffled"])
def test_one_series_with_covariates_is_not_doubted(order, rate):
    rng, n = np.random.default_rng(2), 600
    frame = CHAIN.simulate([rate, rate], range(n), initial=1, seed=2).visits.assign(
        id=range(n),
        weekday=np.arange(n) % 7,
        year=np.arange(n) // 100,
        rain=rng.normal(size=n).round(1),
        label=lambda frame: frame["state"].map({1: "dry", 2: "wet"}),
        marker=lambda frame: 5 * frame["state"] + rng.integers(7, size=n),
        notes=[[]] * n,
        empty=None,
    )
    assert ctmc.Observations(ORDERS[order](frame)).n_intervals == n - 1
    twice = pd.concat([frame, frame[:9]]).drop(columns="id").sort_values("time")
    assert ctmc.Observations(ORDERS[order](twice)).dropped == {"repeats another row": 9}


def test_files_are_doubted_too(tmp_path, capsys):
    herd("cow").to_csv(tmp_path / "herd.csv", index=False)
    with pytest.warns(DataWarning, match="subject='cow'"):
        read_visits(tmp_path / "herd.csv")
    assert read_visits(tmp_path / "herd.csv", subject="cow").n_intervals == 440
    study = tmp_path / "study.toml"
    for line, doubted in [("", True), ("subject='cow'", False)]:
        study.write_text(f"[chain]\nfile = 'herd.csv'\ntransitions = [[1, 2], [2, 1]]\n{line}")
        assert main(["fit", str(study)]) == 0 or doubted
        assert ("subject='cow'" in "".join(capsys.readouterr())) == doubted


def test_a_study_file_can_say_that_there_is_one_series(tmp_path, capsys):
    (tmp_path / "one.csv").write_text("id,time,state\n1,0,1\n1,1,2\n2,0.5,1\n2,1.5,1\n2,2,2\n1,3,2")
    study = tmp_path / "study.toml"
    for line, doubted in [("", True), ("subject=false", False)]:
        study.write_text(f"[chain]\nfile = 'one.csv'\ntransitions = [[1, 2], [2, 1]]\n{line}")
        main(["fit", str(study)])
        said = capsys.readouterr()
        assert ("5 intervals" in said.out, "subject='id'" in said.err) == (True, doubted)


def clinics(categories):
    """Three clinics, of which the middle one has rates e times those of the others."""
    model = ctmc.Model.from_transitions(SWITCH, covariates=["fast"])
    clinic = np.arange(900) % 3
    frame = model.simulate(
        [0.2, 0.2, 1, 1], range(8), initial=[1] * 900, covariates={"fast": clinic == 1}, seed=3
    ).visits
    codes = np.array(categories[-3:])[frame["subject"] % 3]
    return frame.assign(clinic=pd.Categorical(codes, categories))


def fitted(frame, covariates):
    model = ctmc.Model.from_transitions(SWITCH, covariates=covariates)
    return model.fit(ctmc.Observations(frame, subject="subject"))


@pytest.mark.parametrize("categories", [[1, 2, 3], [0.5, 10.0, 20.0, 30.0]])
def test_numbered_categories_have_an_effect_each_unless_made_amounts(categories):
    frame = clinics(categories)
    fit = fitted(frame, ["clinic"])
    assert np.all(np.abs(fit.params - [0.2, 0.2, 1, 1, 0, 0]) < 4 * fit.bse)
    dummies = pd.get_dummies(frame, columns=["clinic"], dtype=float)
    assert_allclose(fitted(dummies, list(dummies.columns[-2:])).params, fit.params, rtol=1e-6)
    slope = fitted(frame.assign(clinic=frame["clinic"].astype(float)), ["clinic"])
    assert slope.names[2:] == ("clinic[1,2]", "clinic[2,1]")
    assert slope.llf < fit.llf - 20


def test_a_missing_category_is_not_taken_for_the_first():
    frame = clinics([1, 2, 3])
    frame.loc[0, "clinic"] = np.nan
    fit = fitted(frame, ["clinic"])
    assert fit.dropped == {"starts an interval without a covariate": 1}
    assert_allclose(fit.params, fitted(frame.iloc[1:], ["clinic"]).params)


def test_two_categories_in_use_and_other_columns_are_not_doubted():
    frame = clinics([1, 2, 3])
    assert fitted(frame, ["fast"]).converged
    assert fitted(frame[frame["clinic"] != 3], ["clinic"]).converged
