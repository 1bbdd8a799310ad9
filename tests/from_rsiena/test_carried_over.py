"""An imported model is RSiena's. saved/make.R made the objects, and asked RSiena about them."""

import json
import pickle
import re
import warnings

import numpy as np
import pytest

from netdyn import DataWarning, load, saom
from support import ROOT, assert_within_error, ignoring_notes

SAVED = ROOT / "tests/from_rsiena/saved"


def imported(name, **options):
    with ignoring_notes():
        return saom.from_rsiena(SAVED / f"{name}.RData", **options)


def answers(name):
    return json.loads((SAVED / f"{name}.json").read_text())


def notes_on(name, **options):
    with pytest.warns(DataWarning) as caught:
        saom.from_rsiena(SAVED / f"{name}.RData", **options)
    return [str(each.message) for each in caught]


def assert_as_in_rsiena(model, theta, known):
    own = slice(len(known["targets"]))
    np.testing.assert_allclose(model.targets[own], known["targets"], rtol=1e-8, atol=1e-9)
    found = model.simulate(theta, n_sims=1000, seed=1).statistics.iloc[:, own]
    error = np.sqrt(found.var() / 1000 + np.square(known["sd"]) / known["n_sims"])
    assert_within_error(found.mean(), error, known["mean"])


@pytest.mark.parametrize(
    "name",
    [
        *("terms", "imputed", "modes", "option1", "option2", "option3", "fading", "growing"),
        *("constraints", "constrained_groups", "groups", "dummies", "continuous", "wiener"),
        "within",
    ],
)
def test_the_targets_the_initial_values_and_the_simulations(name):
    model, known = imported(name), answers(name)
    start = model.defaults["start"]
    np.testing.assert_allclose(list(start.values())[: len(known["theta"])], known["theta"])
    assert_as_in_rsiena(model, start, known)


@pytest.mark.parametrize(
    ("name", "changed"),
    [
        ("constraints", {"constraints": True}),
        ("constrained_groups", {"constraints": False}),
        ("modes", {"model_type": None}),
        ("imputed", {"model_type": None}),
    ],
)
def test_the_options_matter_to_that_comparison(name, changed):
    model = imported(name)
    with ignoring_notes():
        same = saom.Model(model.panel, model.formula, **model.options)
        other = saom.Model(model.panel, model.formula, **model.options | changed)
    assert_as_in_rsiena(same, model.defaults["start"], answers(name))
    with pytest.raises(AssertionError):
        assert_as_in_rsiena(other, model.defaults["start"], answers(name))


def test_terms_and_names():
    model = imported("terms")
    assert model.formula["best friends"].split(" + ") == [
        *("RateX(sex)", "density", "recip", "endow(recip)", "creation(transTrip)", "cycle3"),
        *("gwespFF(p=40)", "outTrunc(p=3)", "X(kin)", "X(near)", "X(same.street)"),
        *("simX(`pupils$age`)", "sameX(sex)", "egoX(income)", "altX(`mood (t)`)"),
        *("egoX(sex):gwespBB(p=25)", "egoX(sex):egoX(income):recip"),
    ]
    assert model.defaults["fixed"] == {"cycle3": 0, "outTrunc(p=3)": 0.25}
    assert model.panel.actors[:2].tolist() == ["p18", "p17"]
    assert {*model.panel._covariates["sex"].observed} == {1, 2}
    assert "terms.RData" in str(model.panel.describe())


@pytest.mark.parametrize(
    ("name", "options", "conditional"),
    [
        ("terms", {}, True),
        ("imputed", {}, "drink"),
        ("imputed", {"algorithm": False}, False),
        ("fading", {}, False),
        ("differing", {}, False),
    ],
)
def test_conditioning(name, options, conditional):
    assert imported(name, **options).defaults["conditional"] == conditional


def test_the_limit_on_degrees():
    assert imported("imputed").options["max_degree"] == {"friends": 9}


@pytest.mark.parametrize(
    ("name", "original"),
    [
        ("dummies_fit", "dummies"),
        ("time_fixed", "dummies"),
        ("whole_fit", "option2"),
        ("continuous_fit", "continuous"),
    ],
)
def test_other_forms_of_one_analysis(name, original):
    model, first = imported(name), imported(original)
    assert (model.formula, model.defaults["fixed"]) == (first.formula, first.defaults["fixed"])
    assert_as_in_rsiena(model, first.defaults["start"], answers(original))


def test_with_time_dummies_rsiena_shifts_the_covariates_of_groups():
    model, known = imported("group_dummies"), answers("group_dummies")
    theirs = dict(zip(model.names, known["targets"], strict=True))
    moved = [name for name in model.names if abs(model.targets[name] - theirs[name]) > 1e-8]
    assert moved == ["friends.RateX(mood)", "friends.egoX(age)", "friends.simX(age)"]
    assert [n.split()[1] for n in notes_on("group_dummies") if "shifts" in n] == [
        name.removeprefix("friends.") for name in moved
    ]
    moods = [panel._covariates["mood"].observed for panel in model.panel]
    shifts = np.repeat([own.mean() - np.concatenate(moods).mean() for own in moods], [2, 3])
    shifted = model.targets["friends.RateX(mood)"] + shifts @ model.targets[:5]
    assert shifted == pytest.approx(theirs["friends.RateX(mood)"])


def test_a_period_without_change_rests_at_any_rate():
    model, known = imported("resting"), answers("resting")
    assert model.defaults["fixed"] == {"friends.rate[1]": 0}
    assert_as_in_rsiena(model, model.defaults["start"], known)
    assert known["mean"][model.names.index("free.rate[1]")] > 0
    assert any("friends.rate[1] is fixed at 0 and not at 1" in n for n in notes_on("resting"))


def test_just_the_statistics_that_differ_get_a_warning():
    model = imported("gappy")
    differing = model.targets.index[~np.isclose(model.targets, answers("gappy")["targets"])]
    found = (re.match(r"For (.*) on '(\w+)', RSiena", note) for note in notes_on("gappy"))
    assert {f"{each[2]}.{each[1]}" for each in found if each} == {*differing}
    assert len(differing) == 10


@pytest.fixture(scope="module")
def fit():
    return imported("workspace", effects="effects", algorithm="plain").fit(n_sims=3000, seed=1)


def test_a_plain_fit_gives_rsienas_estimates_and_score_test(fit):
    known = answers("workspace")
    se = np.array(known["se"], dtype=float)
    assert (fit.converged, fit.conditional, fit.fixed) == (True, True, ("cycle3",))
    assert (np.abs(fit.params - known["theta"]) <= 0.25 * np.nan_to_num(se)).all()
    (note,) = (note for note in fit.notes if note.startswith("Score test of cycle3 = 0: z = "))
    assert float(note.split()[8].rstrip(",")) == pytest.approx(known["z"][0], abs=0.15)
    assert note in fit.summary()


def test_a_fit_gives_its_estimates_as_initial_values():
    model = imported("workspace")
    np.testing.assert_allclose(
        list(model.defaults["start"].values()), answers("workspace")["theta"]
    )
    assert model.defaults["conditional"] is True


def test_rsienas_conditional_rates_of_pairs_are_the_squares():
    model, theirs = imported("pairs"), answers("pairs")["theta"]
    np.testing.assert_allclose(model.fit(seed=1).params.iloc[:2] ** 2, theirs[:2], rtol=0.05)
    found = model.simulate(model.defaults["start"], n_sims=1000, seed=1).statistics
    assert ((found.mean() - model.targets).abs() < 0.3 * found.std()).all()
    assert "reports other rates" in notes_on("pairs")[0]


def test_arguments_replace_the_defaults(fit):
    free = fit.model.fit(conditional=False, fixed={}, start=None, n_sims=100, seed=1)
    assert (free.conditional, free.fixed) == (False, ())
    assert not any("Score test" in note for note in free.notes)
    fit.model.defaults["fixed"].clear()
    assert fit.model.defaults["fixed"] == {"cycle3": 0}


def test_a_saved_fit_keeps_the_defaults(fit, tmp_path):
    fit.save(tmp_path / "fit")
    again = load(tmp_path / "fit")
    assert again.summary() == fit.summary()
    assert again.model.defaults == fit.model.defaults
    assert again.model.fit(n_sims=3000, seed=1).summary() == fit.summary()


@pytest.mark.parametrize("effects", ["effects", "fit"])
def test_the_statistics_of_generalized_moments(effects, tmp_path):
    model = imported("generalized", effects=effects)
    statistics = {"friends": "realrecip + simX_gmm(drink)", "drink": "avAlt_gmm(friends)"}
    assert (model.defaults["method"], model.defaults["statistics"]) == ("gmm", statistics)
    fit = model.fit(seed=1)
    assert fit.converged
    observed = fit.overidentification.statistics["observed"]
    np.testing.assert_allclose(sorted(observed), sorted(answers("generalized")["targets"]))
    fit.save(tmp_path / "fit")
    assert load(tmp_path / "fit").model.defaults == model.defaults
    assert model.fit(method="moments", seed=1).overidentification is None


def test_a_checkpoint(fit, tmp_path):
    first = fit.model.fit(n_sims=100, seed=1, checkpoint=tmp_path / "kept")
    again = fit.model.fit(n_sims=100, seed=1, checkpoint=tmp_path / "kept")
    assert first.params.equals(again.params)


@pytest.mark.parametrize("name", ["imputed", "option2", "dummies", "continuous"])
def test_a_panel_is_saved_and_pickled_with_all_that_was_imported(name, tmp_path):
    model = imported(name)
    model.panel.save(tmp_path / "panel")
    with ignoring_notes():
        loaded = saom.Model(load(tmp_path / "panel"), model.formula, **model.options)
    first, *others = (
        each.simulate(model.defaults["start"], n_sims=5, seed=1).statistics
        for each in (model, loaded, pickle.loads(pickle.dumps(model)))
    )
    np.testing.assert_allclose(others, [first, first], rtol=1e-12)


def test_a_symmetric_sparse_matrix_is_read_whole():
    (note,) = notes_on("halves")
    assert "'kin' is in sparse matrices of a symmetric class" in note
    panel = imported("halves").panel
    assert len(panel._dyadic["kin"].matrices[0].values) == panel.wave(1).to_numpy().sum()


@pytest.mark.parametrize("name", ["terms", "imputed", "constraints", "groups", "dummies_fit"])
def test_no_warning_without_a_cause(name):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        saom.from_rsiena(SAVED / f"{name}.RData")


@pytest.mark.parametrize(
    ("name", "options", "parts"),
    [
        ("differing", {}, ["time dummy '2' of .* is ignored", "2.5. RSiena cuts that down to 2"]),
        ("differing", {}, ["For outRate", r"For reciAct\(p=2\)", "For simXTransTrip"]),
        ("differing", {}, [r"unconditional, since 'rate\[1\]' is fixed"]),
        ("group_dummies", {}, ["3 is ignored, as in RSiena, .* 1, 2, 4, 5, 6"]),
        ("modes", {}, ["'size', which no effect uses, is left out"]),
        ("growing", {}, ["'adopted' has only its basic rates"]),
        ("restricted", {}, ["MaxDegree binds only", "just one tie", "structural zeros of 'clubs'"]),
        (
            "restricted",
            {},
            ["modelType 3 is ignored, as in RSiena, since 'clubs' is not symmetric"],
        ),
        ("option1", {}, ["observed values are not used"]),
    ],
)
def test_warnings(name, options, parts):
    notes = "\n".join(notes_on(name, **options))
    for part in parts:
        assert re.search(part, notes), notes
    assert "For outAct" not in notes
    assert {*notes.splitlines()} <= {*imported(name, **options)._notes}


def test_maxlike_is_fitted_by_likelihood(tmp_path):
    model = imported("workspace", algorithm="likelihood")
    assert (model.defaults["method"], model.defaults["conditional"]) == ("ml", False)
    with ignoring_notes():
        model.fit(method="moments", seed=1).save(tmp_path / "fit")
    assert load(tmp_path / "fit").model.defaults == model.defaults
