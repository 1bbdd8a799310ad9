"""Asks an installed RSiena for the answers that are missing, or for the named ones again."""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import zlib
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from netdyn.saom.specification.registry import STATISTICS
from rsiena import cases, models

VERSION = "1.5.0"  # of RSiena, for all stored answers
N_SIMS = 1000
MODEL_TYPES = {
    "forcing": 2,
    "initiative": 3,
    "pairwise_forcing": 4,
    "pairwise_mutual": 5,
    "joint": 6,
}
# Significant digits to store. Those of a mean are far finer than its Monte Carlo error.
DIGITS = {"theta": 5, "se": 3, "targets": 11, "mean": 5, "sd": 3}


def choose_theta(case):
    """The base values, and for the probed term a coefficient that clearly moves its statistic.

    That is the smallest one that moves it by 1.5 standard deviations, or else the one that moves it
    most. netdyn's simulations only guide this choice: the answers are all RSiena's.
    """
    k = models.probed(case)
    theta = [
        case.get("base", {}).get(f"{variable}.{term}", cases.base_value(case, term))
        for variable, term in models.parameters(case)
    ]
    if theta[k]:
        return theta
    model = models.build(case)

    def at(beta):
        return [*theta[:k], beta, *theta[k + 1 :]]

    def sample(beta):
        return model.simulate(at(beta), n_sims=200, seed=0, threads=1).statistics.to_numpy()

    without, shifts = sample(0), {}
    # A statistic that cannot vary, as that of diffX in an undirected network, shows in the others.
    watched = [k] if without[:, k].std() > 1e-9 else without.std(0) > 1e-9
    without = without[:, watched]
    for size in np.geomspace(0.004, 4, 19):
        for beta in rounded([size, -size], 2):
            moved = sample(beta)[:, watched]
            spread = np.sqrt((moved.var(0, ddof=1) + without.var(0, ddof=1)) / 2)
            shifts[beta] = np.max(np.abs(moved.mean(0) - without.mean(0)) / spread)
            if shifts[beta] > 1.5:
                return at(beta)
    return at(max(shifts, key=shifts.get))


def group_for_r(group):
    node_sets, variables = {}, {}
    for name, variable in group.items():
        x = variable["values"]
        if variable["kind"] == "presence":
            variables[name] = variable
            continue
        if x.ndim == 3:
            x = np.moveaxis(x, 0, -1)  # RSiena has the waves last
            node_sets |= {"Actors": x.shape[0], variable.get("mode", "Actors"): x.shape[1]}
        flat = np.where(np.isnan(x), None, x).ravel(order="F").tolist()
        variables[name] = variable | {"values": flat, "dim": x.shape}
    return {"node_sets": node_sets, "variables": variables}


def parameter_for_r(variable, term):
    if term.startswith("rate["):
        return {"variable": variable, "factors": []}
    role, factors = models.parse(term)
    if factors[0]["effect"] in STATISTICS:
        return {"variable": variable, "type": "gmm", "factors": factors}
    is_rate = cases.CATALOG.kind[factors[0]["effect"]] == "rate"
    kind = "rate" if is_rate else role or "eval"
    return {"variable": variable, "type": kind, "factors": factors}


def question(case):
    """All that ask.R needs. Without `theta` it fits the model, and simulates at the estimate."""
    options, settings = case.get("options", {}), {}
    first = next(iter(case["formula"]))
    if options.get("model_type") == "absorbing":
        settings["behModelType"] = {list(case["formula"])[-1]: 2}
    elif "model_type" in options:
        settings["modelType"] = {first: MODEL_TYPES[options["model_type"]]}
    if "max_degree" in options:
        settings["MaxDegree"] = {first: options["max_degree"]}
    if "statistics" in case:
        settings["gmm"] = True
    return {
        "groups": [group_for_r(group) for group in models.groups_of(case)],
        "parameters": [
            parameter_for_r(*pair) for pair in [*models.parameters(case), *models.statistics(case)]
        ],
        "settings": settings,
        "theta": case.get("theta"),
        "start": [case.get("base", {}).get(".".join(pair)) for pair in models.parameters(case)],
        "findiff": case.get("findiff", False),
        "conditional": case.get("conditional"),
        "n_sims": N_SIMS,
        "changes": case.get("changes", False),
        # By the name, so that an answer does not depend on which others are asked for.
        "seed": zlib.crc32(case["name"].encode()) % 10**8,
    }


def replies(asked):
    """Yields RSiena's reply to each case, as soon as it is there."""
    waiting = [json.dumps(question(case)) + "\n" for case in asked]
    while waiting:
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "questions.jsonl")
            path.write_text("".join(waiting), encoding="utf-8")
            command = ["Rscript", Path(__file__).resolve().with_name("ask.R"), path]
            with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, cwd=folder) as r:
                for line in r.stdout:
                    if line.startswith("="):
                        del waiting[0]
                        yield json.loads(line[1:])
        if waiting:
            # Some inputs crash RSiena. A new R process takes the questions after that one.
            del waiting[0]
            yield {"error": "R crashed"}


def require_rsiena():
    check = 'library(jsonlite); library(RSiena); cat(format(packageVersion("RSiena")))'
    found = shutil.which("Rscript") and subprocess.run(
        ["Rscript", "-e", check], capture_output=True, text=True
    )
    if not found or found.stdout != VERSION:
        sys.exit(f"This needs Rscript, with the packages jsonlite and RSiena {VERSION}.")


def rounded(values, digits):
    numbers = [float(f"{value:.{digits}g}") for value in values]
    return [int(number) if number.is_integer() else number for number in numbers]


def save(answers, plans):
    """Writes the answers in the order of each family's plan, without those that it lacks."""
    for family, planned in plans.items():
        kept = (answers[name] for name in planned if name in answers)
        text = "".join(json.dumps(case, separators=(",", ":")) + "\n" for case in kept)
        (models.ANSWERS / f"{family}.jsonl").write_text(text, encoding="utf-8")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help="cases to ask again; * stands for any text")
    parser.add_argument("--list", action="store_true", help="only name what would be asked")
    parser.add_argument("--family", action="append", choices=cases.FAMILIES, help="only this one")
    given = parser.parse_args()

    plans = {family: cases.plan(family) for family in given.family or cases.FAMILIES}
    planned = {name: case for plan in plans.values() for name, case in plan.items()}
    answers = models.stored_answers()
    if given.names:
        names = [name for name in planned if any(fnmatchcase(name, p) for p in given.names)]
        if not names:
            parser.error("no case has such a name")
    else:
        names = [name for name in planned if not cases.is_answered(planned[name], answers)]
    if given.list:
        print(*names, sep="\n")
        return
    require_rsiena()
    asked = [planned[name] for name in names]
    asked = [c if "conditional" in c else c | {"theta": choose_theta(c)} for c in asked]
    failures = 0
    for case, reply in zip(asked, replies(asked), strict=True):
        print(case["name"], reply.get("error", "done"), sep=": ", flush=True)
        if "error" in reply:
            failures += 1
            continue
        numbers = {key: rounded(reply[key], DIGITS[key]) for key in DIGITS if key in reply}
        answers[case["name"]] = case | numbers | {"n_sims": N_SIMS}
        save(answers, plans)
    save(answers, plans)
    if failures:
        sys.exit(f"RSiena did not answer {failures} of {len(asked)} cases.")


if __name__ == "__main__":
    main()
