"""The command line."""

import json
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

from netdyn import Network, Panel, biased_net, ctmc, ergm, load, saom
from netdyn.cli import main
from support import ignoring_notes, random_waves

WAVES = random_waves(1, 25)
AGE = np.arange(25) % 4
DATA = """
[networks."<b>x"]
files = ["w0.dat", "w1.dat", "w2.dat"]
[covariates.age]
file = "pupils.csv"
"""
MODEL = '[model]\n"<b>x" = "density + recip + egoX(age)"\n'


@pytest.fixture
def run(tmp_path, capsys, monkeypatch):
    (folder := tmp_path / "study").mkdir()
    for k, wave in enumerate(WAVES):
        np.savetxt(folder / f"w{k}.dat", wave, "%d")
    pd.DataFrame({"age": AGE, "other": 1}).to_csv(folder / "pupils.csv", index=False)
    (folder / "group.toml").write_text(DATA)
    monkeypatch.chdir(tmp_path)

    def run(command, study, *options):
        (folder / "study.toml").write_text(study)
        code = main([command, "study/study.toml", *options])
        out, err = capsys.readouterr()
        return code, json.loads(out) if out and "--json" in options else out, err

    return run


def model():
    return saom.Model(
        Panel({"<b>x": WAVES}, covariates={"age": AGE}), "density + recip + egoX(age)"
    )


def estimates(data):
    return [row["estimate"] for row in data["parameters"]]


def test_fit_gives_what_the_library_does(run, tmp_path):
    options = [
        "--json",
        "--seed",
        "3",
        "--threads",
        "1",
        "--save",
        "fit",
        "--table",
        "fit.csv",
        "--report",
    ]
    code, data, err = run("fit", DATA + MODEL + "[fit]\nconditional = true\nseed = 1", *options)
    fit = model().fit(conditional=True, seed=3)
    assert (code, data["converged"], data["seed"], estimates(data)) == (
        0,
        True,
        3,
        list(fit.params),
    )
    assert "sims" in err
    assert "\r" not in err
    assert load("fit").params.equals(fit.params)
    assert list(pd.read_csv("fit.csv")["se"]) == pytest.approx(list(fit.bse))
    page = (tmp_path / "study/study.html").read_text()
    assert re.findall("<h2>(.*?)</h2>", page) == [
        "Data",
        "Estimates",
        "Convergence",
        "Goodness of fit",
        "Study file",
    ]
    assert set(re.findall('(?:src|href)="(.{5})', page)) == {"data:"}
    assert f"{fit.params['recip']:.3f}" in page
    assert "<b>" not in page
    code, data, _ = run(
        "simulate", DATA + MODEL + "[simulate]\nn_sims = 5", "--fit", "fit", "--json", "--seed", "1"
    )
    assert_array_equal(
        pd.DataFrame(data["statistics"]), model().simulate(fit.params, n_sims=5, seed=1).statistics
    )


def test_describe_and_groups(run):
    code, data, _ = run("describe", DATA, "--json")
    assert (code, [row["ties"] for row in data["networks"]]) == (0, [wave.sum() for wave in WAVES])
    code, out, err = run(
        "fit", 'groups = ["group.toml", "group.toml"]\n' + MODEL, "--quiet", "--seed", "1"
    )
    assert (code, err, "50 actors, 2 groups" in out) == (0, "", True)


def test_the_other_families(run, tmp_path):
    study = (
        '[ergm]\nnodes = 6\nformula = "edges + triangle"\n[sample]\ntheta = [-1, 0.2]\nn_draws = 4'
    )
    assert run("sample", study, "--seed", "1", "--save", "draws")[0] == 0
    assert_array_equal(
        load("draws").adjacency(),
        ergm.Model(6, "edges + triangle").sample([-1, 0.2], n_draws=4, seed=1).adjacency(),
    )
    data = run("sample", "[biased_net]\nnodes = 6\nd = 0.3\n[sample]\nseed = 2", "--json")[1]
    assert (
        data["statistics"][0]["edges"] == biased_net.sample(6, d=0.3, seed=2).statistics["edges"][0]
    )
    data = run("fit", '[ergm]\nfile = "w0.dat"\nformula = "edges"', "--json", "--report")[1]
    assert estimates(data) == pytest.approx([np.log(WAVES[0].sum() / (600 - WAVES[0].sum()))])
    chain = ctmc.Model.from_transitions([(1, 2), (2, 1)])
    visits = chain.simulate([0.3, 0.5], range(99), initial=1, seed=1).visits
    visits.to_csv(tmp_path / "study/visits.csv", index=False)
    data = run(
        "fit", '[chain]\nfile = "visits.csv"\ntransitions = [[1, 2], [2, 1]]', "--json", "--report"
    )[1]
    assert estimates(data) == list(chain.fit(ctmc.Observations(visits)).params)


def test_no_convergence_has_its_own_code(run, tmp_path):
    for k, wave in enumerate(WAVES):
        np.savetxt(tmp_path / f"study/w{k}.dat", np.triu(wave), "%d")
    code, out, err = run(
        "fit", DATA + '[model]\n"<b>x" = "density + recip"', "--seed", "1", "--report", "--quiet"
    )
    assert (code, "NOT CONVERGED" in out, "did not converge" in err) == (3, True, True)
    assert "Do not use these estimates" in (tmp_path / "study/study.html").read_text()


@pytest.mark.parametrize(
    ("study", "options", "message"),
    [
        ("[networks", [], "not valid TOML"),
        (DATA + "[modle]", [], "Did you mean 'model'"),
        (DATA, [], r"needs one of the sections \[model\]"),
        (
            DATA + MODEL + "[fit]\nnsims = 3",
            [],
            r"\[fit\]: there is no key 'nsims'. Did you mean 'n_sims'",
        ),
        (DATA + MODEL + '[fit]\nconditional = "yes"', [], "True or False"),
        (DATA + MODEL.replace("recip", "recp"), [], "Did you mean 'recip'"),
        (DATA.replace("w1", "w9") + MODEL, [], r"Cannot read study.w9\.dat"),
        (DATA + 'column = "agee"\n' + MODEL, [], "no column 'agee'"),
        ("networks = 3\n" + MODEL, [], "must be a section"),
        (DATA + MODEL, ["--table", "study/pupils.csv"], "is an input"),
        (DATA + MODEL, ["--save", "absent/fit"], "Cannot write"),
        (DATA + MODEL + '[labels]\nrecp = "x"', [], r"\[labels\].*Did you mean 'recip'"),
        ('[ergm]\nfile = "w0.dat"\nformula = "edges"\n[labels]\nedge = "x"', [], "mean 'edges'"),
        (DATA + MODEL, ["--threads", "0"], "threads"),
    ],
    ids=lambda _: "",
)
def test_bad_input(run, study, options, message):
    code, out, err = run("fit", study, *options)
    assert (code, out) == (2, "")
    assert re.search(message, err)


def test_effects(capsys):
    assert main(["effects", "gwesp", "--json"]) == 0
    assert "gwespFF(p=69)" in [row["term"] for row in json.loads(capsys.readouterr().out)]
    assert main(["effects", "tranzTrip"]) == 2
    assert "transTrip" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("words", "some", "other"),
    [
        ("recipro", {"recip", "transRecTrip", "sameXRecip"}, "transTrip"),
        ("transitiv", {"transTrip", "gwespFF"}, "recip"),
        ("Homophily", {"sameX", "simX", "absDiffX"}, "egoX"),
        ("influence", {"avAlt", "avSim", "totSim"}, "linear"),
        ("influence total", {"totAlt"}, "avAlt"),
    ],
)
def test_effects_are_found_by_what_they_model(capsys, words, some, other):
    assert main(["effects", words, "--json"]) == 0
    found = {row["name"] for row in json.loads(capsys.readouterr().out)}
    assert some <= found
    assert other not in found


def test_labels_of_ones_own(run, tmp_path):
    np.savetxt(tmp_path / "study/z.dat", np.random.default_rng(1).integers(1, 3, (25, 3)), "%d")
    study = DATA.replace('"<b>x"', "x") + '[behaviors.z]\nfile = "z.dat"\n'
    study += '[model]\nx = "density + recip"\nz = "linear"\n'
    study += '[fit]\nfixed = {"z.rate[1]" = 2, "z.rate[2]" = 2}\n'
    study += '[labels]\nx.density = "<ties>"\n"z.linear" = "trend"\n'
    assert run("fit", study, "--seed", "1", "--table", "table.txt", "--report")[0] == 0
    rows = [line.split("  ")[0] for line in Path("table.txt").read_text().splitlines()]
    assert {"<ties>", "x: reciprocity", "trend"} <= set(rows)
    assert ">&lt;ties&gt;</th>" in (tmp_path / "study/study.html").read_text()


def test_help_does_not_load_the_library():
    command = [sys.executable, "-X", "importtime", "-m", "netdyn", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "netdyn.cli" in loaded
    assert not loaded & {"numpy", "pandas", "scipy"}


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="this system has no full device")
@pytest.mark.parametrize("both", [False, True])
def test_a_full_disk_under_the_output_loses_no_file(run, both):
    assert run("describe", DATA + MODEL)[0] == 0
    command = [sys.executable, "-m", "netdyn", "fit", "study/study.toml", "--seed", "1"]
    with open("/dev/full", "w") as full:
        done = subprocess.run(
            [*command, "--save", "fit", "--table", "fit.md"],
            stdout=full,
            stderr=full if both else subprocess.PIPE,
            text=True,
        )
    assert done.returncode == 1
    assert both or done.stderr.endswith("No space left on device.\nnetdyn: wrote fit.md\n")
    assert load("fit").params.equals(model().fit(seed=1).params)
    assert "reciprocity" in Path("fit.md").read_text()


def test_a_file_that_cannot_be_saved_does_not_stop_the_output(run, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    code, out, err = run("fit", DATA + MODEL, "--seed", "1", "--save", "fit")
    assert (code, "Converged" in out, "Cannot write fit" in err) == (2, True, True)


@pytest.mark.parametrize(
    ("line", "options"),
    [
        ('model_type = "pairwise_forcing"', {"model_type": "pairwise_forcing"}),
        ('model_type = "pairwise_mutual"', {"model_type": "pairwise_mutual"}),
        ('model_type = "absorbing"', {"model_type": "absorbing"}),
        (
            'model_type = { a = "pairwise_mutual", z = "absorbing" }',
            {"model_type": {"a": "pairwise_mutual", "z": "absorbing"}},
        ),
        ('constraints = [["a", "disjoint", "b"]]', {"constraints": [("a", "disjoint", "b")]}),
        ("constraints = []", {"constraints": False}),
    ],
)
def test_model_types_and_constraints(run, tmp_path, line, options):
    upper = [np.triu(wave) + np.triu(wave).T for wave in WAVES[:2]]
    lower = [(np.tril(w) + np.tril(w).T) * (1 - u) for w, u in zip(WAVES, upper, strict=False)]
    networks, z = {"a": upper, "b": lower}, np.column_stack([AGE, np.roll(AGE, 1)])
    study = '[behaviors.z]\nfile = "z.dat"\n'
    np.savetxt(tmp_path / "study/z.dat", z, "%d")
    for name, waves in networks.items():
        study += f'[networks.{name}]\nfiles = ["{name}0.dat", "{name}1.dat"]\ndirected = false\n'
        for k, wave in enumerate(waves):
            np.savetxt(tmp_path / f"study/{name}{k}.dat", wave, "%d")
    formulas, theta = {"a": "density", "b": "density", "z": "linear"}, [1, 0, 1, 0, 2, 0.5]
    study += "[model]\n" + "".join(f'{name} = "{text}"\n' for name, text in formulas.items())
    study += f"[options]\n{line}\n[simulate]\ntheta = {theta}\nn_sims = 5\n"
    code, _, err = run("simulate", study, "--seed", "1", "--save", "sims")
    assert code == 0, err
    with ignoring_notes():
        undirected = {name: Network(waves, directed=False) for name, waves in networks.items()}
        model = saom.Model(Panel(undirected, behaviors={"z": z}), formulas, **options)
    assert load("sims").statistics.equals(model.simulate(theta, n_sims=5, seed=1).statistics)
