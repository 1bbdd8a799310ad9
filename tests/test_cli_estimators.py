"""Likelihood, the posterior and imputation from the command line."""

import json

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from netdyn import Panel, load, saom
from netdyn.cli import main
from support import random_waves

WAVES = random_waves(1, 12, 2, missing=0.05)
DATA = '[networks.x]\nfiles = ["w0.dat", "w1.dat"]\n'
MODEL = '[model]\nx = "density + recip"\n'
GROUPS = 'groups = ["group.toml", "other.toml"]\n'


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for k, wave in enumerate(WAVES):
        np.savetxt(f"w{k}.dat", wave, "%g")
    (tmp_path / "group.toml").write_text(DATA)
    (tmp_path / "other.toml").write_text(DATA.replace('"w0.dat", "w1.dat"', '"w1.dat", "w0.dat"'))

    def run(study):
        (tmp_path / "study.toml").write_text(study)
        code = main(["fit", "study.toml", "--json", "--seed", "1", "--save", "result", "--report"])
        out, err = capsys.readouterr()
        if code == 2:
            return err
        assert code == 0
        return json.loads(out), load("result"), (tmp_path / "study.html").read_text("utf-8")

    return run


def model_of(panel):
    return saom.Model(panel, "density + recip")


def test_likelihood_with_a_ratio_test(run):
    data, saved, report = run(DATA + MODEL + '[fit]\nmethod = "ml"\n[lr_test]\nwithout = ["recip"]')
    model = model_of(Panel({"x": WAVES}))
    fit, smaller = (model.fit(method="ml", fixed=fixed, seed=1) for fixed in ({}, {"recip": 0}))
    assert_array_equal(saved.to_frame(), fit.to_frame())
    assert data["lr_test"][0]["statistic"] == fit.lr_test(smaller, seed=1).statistic
    assert "Likelihood-ratio test" in report


def test_a_multilevel_posterior(run):
    section = '[posterior]\nrandom = ["density"]\nmin_ess = 40\nprior = {recip = [1, 1]}\n'
    data, saved, report = run(GROUPS + MODEL + section + '[labels]\n"sd(density)" = "<spread>"')
    model = model_of([Panel({"x": WAVES}), Panel({"x": WAVES[::-1]})])
    found = model.sample_posterior(random=["density"], min_ess=40, prior={"recip": (1, 1)}, seed=1)
    assert_array_equal(saved.draws, found.draws)
    assert [row["r_hat"] for row in data["parameters"]] == list(found.diagnostics["r_hat"])
    assert [row["density"] for row in data["groups"]] == list(found.group_params["density"])
    assert all(part in report for part in ("&lt;spread&gt;", "half-t(4)", "Goodness of fit"))


def test_imputations_are_fitted_and_pooled(run):
    data, saved, report = run(DATA + MODEL + "[impute]\nn_imputations = 3\n[fit]\nn_sims = 1200")
    panels = model_of(Panel({"x": WAVES})).impute(n_imputations=3, seed=1)
    fits = [model_of(panel).fit(n_sims=1200, seed=seed) for seed, panel in enumerate(panels, 2)]
    assert_array_equal(saved.to_frame(), saom.pool(fits).to_frame())
    assert "The imputations are from seed 1." in data["notes"]
    assert "3 imputations" in report


@pytest.mark.parametrize(
    ("study", "message"),
    [
        (DATA + MODEL + "[posterior]\n[fit]", "both [posterior] and [fit]"),
        (DATA + MODEL + "[impute]\n[lr_test]", "both [impute] and [lr_test]"),
        (DATA + MODEL + "[impute]\nn_imputations = 1", "n_imputations"),
        (GROUPS + MODEL + '[posterior]\n[labels]\n"sd(recip)" = "spread"', "sd(recip)"),
        (DATA + MODEL + "[posterior]\nrandon = []", "random"),
        (DATA + MODEL + '[lr_test]\nwithout = "recip"', 'needs method = "ml"'),
        (DATA + MODEL + '[fit]\nmethod = "ml"\n[lr_test]\nwithout = "recp"', "recip"),
        ('[ergm]\nfile = "w0.dat"\nformula = "edges"\n[posterior]', "for actor-oriented models"),
    ],
)
def test_mistakes_are_found_before_the_work(run, study, message):
    assert message in run(study)
