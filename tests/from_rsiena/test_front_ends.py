"""RSiena's objects on the command line, and netdyn within R."""

import json
import os
import re
import shutil
import subprocess
import sys
import sysconfig

import numpy as np
import pandas as pd
import pytest

from netdyn import Panel, read_attributes, read_waves, saom
from netdyn.cli import main
from support import ROOT


def printed(capsys, *arguments):
    assert main([*arguments, "--json", "--seed", "1"]) == 0
    return json.loads(capsys.readouterr().out)


def test_a_study_file_and_the_file_itself(school, capsys):
    expected = saom.from_rsiena("study.RData").fit(seed=1).params.tolist()
    (school / "r.toml").write_text('[rsiena]\nfile = "study.RData"\neffects = "myeff"\n')
    for study in ("r.toml", "study.RData"):
        found = printed(capsys, "fit", study)
        assert found["conditional"] is True
        assert [row["estimate"] for row in found["parameters"]] == expected
    assert printed(capsys, "describe", "r.toml")["actors"] == 60
    assert len(printed(capsys, "simulate", "r.toml")["statistics"]) == 1000


def test_the_section_fit_replaces_the_defaults(school, capsys):
    text = '[rsiena]\nfiles = ["study.RData"]\n[fit]\nconditional = false\nfixed = {recip = 2}\n'
    (school / "r.toml").write_text(text)
    found = printed(capsys, "fit", "r.toml", "--save", "fit.netdyn")
    assert (found["conditional"], found["parameters"][3]["estimate"]) == (False, 2)


def test_the_groups_are_described(capsys):
    found = printed(capsys, "describe", str(ROOT / "tests/from_rsiena/saved/groups.RData"))
    assert [group["actors"] for group in found["groups"]] == [12, 15]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs file = "),
        ('file = "study.RData"\ndata = "other"', "named 'other'"),
        ('file = "study.RData"\n[options]\nmax_degree = 5', "Drop [options]"),
    ],
)
def test_a_wrong_section(text, message, school, capsys):
    (school / "r.toml").write_text(f"[rsiena]\n{text}\n")
    assert main(["fit", "r.toml"]) == 2
    assert message in capsys.readouterr().err


def r(*arguments):
    environment = os.environ | {"RETICULATE_PYTHON": sys.executable}
    return subprocess.run(
        ["Rscript", *arguments], capture_output=True, text=True, env=environment, timeout=300
    )


def test_the_recipe_for_reticulate(school):
    if not shutil.which("Rscript") or r("-e", "library(reticulate)").returncode:
        pytest.skip("needs R with reticulate")
    if sysconfig.get_config_var("Py_ENABLE_SHARED") == 0:
        pytest.skip("reticulate needs a Python with a shared library")
    page = (ROOT / "docs/from-r.md").read_text(encoding="utf-8")
    code = re.findall(r"(?ms)^```r\n(.*?)^```", page)
    code += ["stopifnot(is.data.frame(imported))"]
    code += [f'write.csv({name}, "{name}.csv")' for name in ("imported", "direct")]
    (school / "recipe.R").write_text("\n".join(code))
    done = r("recipe.R")
    assert done.returncode == 0, done.stderr
    sex = read_attributes("pupils.csv")["sex"]
    panel = Panel({"friends": read_waves("friends.csv")}, covariates={"sex": sex})
    fit = saom.Model(panel, "density + recip + transTrip + sameX(sex)").fit(
        conditional=True, seed=2
    )
    for name in ("imported", "direct"):
        found = pd.read_csv(f"{name}.csv", index_col=0)
        assert found.index.tolist() == list(fit.names)
        assert (np.abs(found["estimate"] - fit.params) < 0.3 * fit.bse).all()
        np.testing.assert_allclose(found["se"], fit.bse, rtol=0.25)
