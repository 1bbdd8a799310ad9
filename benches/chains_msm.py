"""Multi-state models beside msm: the speed of the reference cases, and further models' answers."""

import argparse
import re
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd

import common
from netdyn import NetdynWarning, ctmc

CAV = [(1, 2), (1, 4), (2, 1), (2, 3), (2, 4), (3, 2), (3, 4)]
FORWARD = [(1, 2), (1, 4), (2, 3), (2, 4), (3, 4)]
PSOR = [(1, 2), (2, 3), (3, 4)]
BOS = [(1, 2), (1, 5), (2, 3), (2, 5), (3, 4), (3, 5), (4, 5)]
NEIGHBORS = [(1, 2), (2, 1), (2, 3), (3, 2)]
TIGHT = "control=list(fnscale=2000, reltol=1e-12)"


def visits(file, subject, time):
    frame = pd.read_csv(common.shared(f"data/{file}"))
    return frame.rename(columns={subject: "subject", time: "time"})


def fitted(frame, transitions, data, model, options):
    chain = ctmc.Model.from_transitions(transitions, **model)
    return chain.fit(ctmc.Observations(frame, subject="subject", **data), threads=1, **options)


def vector(values):
    return f"c({', '.join(map(str, values))})"


def matrix(size, entries):
    cells = [entries.get((a, b), 0) for a in range(1, size + 1) for b in range(1, size + 1)]
    return f"matrix({vector(cells)}, {size}, byrow=TRUE)"


def msm_arguments(fit, transitions, data, model, at_estimate=False):
    """The same model in msm's terms, from its own start or from netdyn's estimate."""
    family, values, pairs = fit._family, fit.params, sorted(map(tuple, transitions))
    size, moves = len(family.states), [f"[{a},{b}]" for a, b in pairs]
    errors = sorted(map(tuple, model.get("misclassification", ())))
    rates = [f"q{move}" for move in moves]
    effects = {column: [f"{column}{move}" for move in moves] for column in family.columns}
    chances = [f"e[{a},{b}]" for a, b in errors]

    def start(name, usual):
        return max(values[name], 1e-12 if usual else -np.inf) if given(name) else usual

    def given(name):
        return name in values and (at_estimate or name in fit.fixed)

    def ties(names):
        first = {name: each[0] for each in model.get("equal", ()) for name in each}
        return pd.factorize(np.array([first.get(name, name) for name in names]))[0] + 1

    def by_column(part):
        items = (
            f"`{re.sub('(?<=[a-z])[.]', '', k)}`={vector(part(x))}" for k, x in effects.items()
        )
        return f"list({', '.join(items)})"

    found = {"qmatrix": matrix(size, {k: start(x, 0.1) for k, x in zip(pairs, rates, strict=True)})}
    if not any(map(given, rates)) and not errors and not data.get("censored"):
        found["gen.inits"] = "TRUE"
    if family.covariates:
        found["covariates"] = "~" + "+".join(family.covariates)
    if effects:
        found["covinits"] = by_column(lambda names: [start(name, 0) for name in names])
    if model.get("equal"):
        found["qconstraint"] = vector(ties(rates))
        found |= {"constraint": by_column(ties)} if effects else {}
        found |= {"econstraint": vector(ties(chances))} if errors else {}
    if any(map(given, rates)) or ties(rates).max() < len(rates):
        found["center"] = "FALSE"
    if errors:
        found["ematrix"] = matrix(
            size, {k: start(x, 0.1) for k, x in zip(errors, chances, strict=True)}
        )
    if initial := model.get("initial"):
        shares = fit.initial_probabilities()["estimate"]
        if not isinstance(initial, dict):
            found["est.initprobs"] = "TRUE"
        found["initprobs"] = vector(shares)
    own = [
        names[k]
        for names in (rates, *effects.values(), chances)
        for k in np.unique(ties(names), return_index=True)[1]
    ]
    held = [k + 1 for k, name in enumerate(own) if name not in values or name in fit.fixed]
    if held:
        found["fixedpars"] = vector(held)
    if family.breaks:
        found["pci"] = vector(family.breaks)
    if data.get("continuous") is True:
        found["exacttimes"] = "TRUE"
    elif "continuous" in data:
        entries = f"state %in% {vector(data.get('exact_entry', [0]))}"
        found["obstype"] = f"ifelse({data['continuous']}, 2, ifelse({entries}, 3, 1))"
    elif "exact_entry" in data:
        found["deathexact"] = vector(data["exact_entry"])
    if sets := data.get("censored"):
        found["censor"] = vector(sets)
        found["censor.states"] = f"list({', '.join(map(vector, sets.values()))})"
    if "known" in data:
        found["obstrue"] = data["known"]
    return ", ".join(f"{name}={value}" for name, value in found.items())


def msm(frame, arguments, repeats=1, tables=False):
    """msm 1.7 has no weights, so a subject is repeated as often as its weight says."""
    if "weight" in frame:
        copies = range(frame["weight"].max())
        frame = pd.concat(
            frame[frame["weight"] > k].assign(subject=lambda x, k=k: x["subject"] + k * 10**6)
            for k in copies
        )
    with tempfile.TemporaryDirectory() as folder:
        frame.to_csv(path := Path(folder, "visits.csv"), index=False)
        return common.run_r("msm.R", path, arguments, repeats, tables, timeout=600)


def speed(names):
    """A whole fit with standard errors, from a frame, on one thread; msm at its defaults."""
    has_msm = common.has_r_package("msm")
    for name, case in common.reference_cases("chains.jsonl").items():
        if names and name not in names:
            continue
        data = dict(case["observations"])
        frame = visits(case["file"], data.pop("subject"), data.pop("time"))
        model = case["model"] | {"alive_at_breaks": "breaks" in case["model"]}
        given = frame, case["transitions"], data, model, case["fit"]
        runs = [common.timed(lambda given=given: fitted(*given)) for _ in range(21)]
        seconds, fit = np.median([run[0] for run in runs]), runs[0][1]
        gap = -2 * fit.llf - case["minus_two_log_likelihood"]
        line = f"{name:16} −2 log L {-2 * fit.llf:.3f} ({gap:+.0e}), {1000 * seconds:.1f} ms"
        if has_msm:
            theirs = msm(frame, msm_arguments(fit, *given[1:4]), 3)
            taken = np.median(theirs["seconds"])
            line += f"; msm {-2 * theirs['llf'][0]:.3f}, {1000 * taken:.0f} ms"
            line += f"; ratio {taken / seconds:.0f}"
            if abs(theirs["llf"][0] - fit.llf) > 0.01:
                line += " (msm stopped short of the maximum)"
        print(line, flush=True)


def further_cases():
    """By name: the frame, the transitions, and the options of the data, the model and the fit."""
    rng = np.random.default_rng(1)
    cav, vague = (visits(f"chains/cav_{x}.csv", "PTNUM", "years") for x in ("full", "censored"))
    psor, bos = visits("chains/psor.csv", "ptnum", "months"), visits("chains/bos.csv", "ptnum", "")
    aneur = visits("chains/aneur.csv", "ptnum", "age")
    cav["donor"] = np.array(["a", "b", "c"])[np.searchsorted([24, 35], cav["dage"])]
    alive, later = cav["state"] < 4, cav["firstobs"] == 0
    blurred = cav["state"].mask(alive & (rng.random(len(cav)) < 0.15), 97 + cav["state"] // 2)
    blurred = cav.assign(state=blurred)
    sets = {97: [1, 2], 98: [2, 3]}
    gaps = cav.assign(dage=cav["dage"].mask(later & (rng.random(len(cav)) < 0.1)))
    sure = cav.assign(firstobs=(~later | (cav["state"] == 1) & (cav["time"] < 2)).astype(int))
    late = cav[cav["time"] > 2]
    mixed = bos.assign(exact=(rng.random(len(bos)) < 0.5).astype(int))
    death, living = {"exact_entry": [4]}, {"exact_entry": [4], "censored": {99: [1, 2, 3]}}
    known, wrong = death | {"known": "firstobs"}, {"misclassification": NEIGHBORS}
    onset = {"sex": [(1, 2), (1, 4)], "dage": [(1, 2)]}
    both = [(1, 2), (2, 1), (2, 3), (3, 2), (3, 4), (4, 3)]
    cases = {
        "two covariates": (cav, CAV, death, {"covariates": ["dage", "ihd"]}),
        "sex on all": (cav, CAV, death, {"covariates": ["sex"]}),
        "some transitions": (cav, CAV, death, {"covariates": onset}),
        "changing covariates": (cav, CAV, death, {"covariates": ["cumrej", "age"]}),
        "text": (cav, CAV, death, {"covariates": {"donor": [(1, 2), (1, 4), (2, 3)]}}),
        "rare categories": (cav, CAV, death, {"covariates": {"pdiag": [(1, 2)]}}),
        "equal rates": (cav, CAV, death, {"equal": [["q[1,2]", "q[2,3]"], ["q[1,4]", "q[2,4]"]]}),
        "equal, covariates": (cav, CAV, {}, {"equal": [["q[1,2]", "q[2,3]"]], "covariates": onset}),
        "fixed rate": (cav, CAV, death, {}, {"fixed": {"q[3,2]": 0.25}}),
        "fixed, covariates": (
            *(cav, CAV, death, {"covariates": onset}),
            {"fixed": {"q[1,2]": 0.05, "sex[1,4]": 0.3}},
        ),
        "all nine rates": (cav, [*CAV, (1, 3), (3, 1)], death, {}),
        "weights": (cav.assign(weight=cav["subject"] % 3), CAV, death | {"weights": "weight"}, {}),
        "days": (cav.assign(time=365 * cav["time"]), CAV, death, {}),
        "breaks, deaths": (cav, CAV, death, {"breaks": [5]}),
        "breaks, covariates": (cav, CAV, death, {"breaks": [3.5, 7], "covariates": onset}),
        "breaks, censored": (vague, CAV, living, {"breaks": [5]}),
        "censored, covariates": (vague, CAV, living, {"covariates": onset}),
        "two censored sets": (blurred, CAV, death | {"censored": sets}, {}),
        "hidden": (cav, FORWARD, death, wrong),
        "hidden, snapshots": (cav, FORWARD, {"known": "firstobs"}, wrong),
        "hidden, covariates": (cav, FORWARD, known, wrong | {"covariates": onset}),
        "hidden, gaps": (gaps, FORWARD, known, wrong | {"covariates": onset}),
        "hidden, breaks": (cav, FORWARD, known, wrong | {"breaks": [5]}),
        "hidden, censored": (vague, FORWARD, living | known, wrong),
        "hidden, two sets": (blurred, FORWARD, known | {"censored": sets}, wrong),
        "hidden, more known": (sure, CAV, known, wrong),
        "hidden, equal": (cav, FORWARD, known, wrong | {"equal": [["e[1,2]", "e[3,2]"]]}),
        "hidden, fixed": (cav, FORWARD, known, wrong, {"fixed": {"e[1,2]": 0.05}}),
        "given initial": (late, FORWARD, death, wrong | {"initial": {1: 0.8, 2: 0.15, 3: 0.05}}),
        "estimated initial": (late, FORWARD, death, wrong | {"initial": [1, 2, 3]}),
        "initial, some known": (
            *(late.assign(firstobs=1 * (late["time"] < 2.02)), CAV, known),
            wrong | {"initial": [1, 2, 3]},
        ),
        "psor, breaks": (
            *(psor, PSOR, {}),
            {"breaks": [8], "covariates": ["hieffusn"], "alive_at_breaks": True},
        ),
        "psor, hidden": (psor, PSOR, {}, wrong | {"initial": [1, 2, 3]}),
        "bos, snapshots": (bos, BOS, {"exact_entry": [5]}, {}),
        "bos, mixed": (mixed, BOS, {"continuous": "exact", "exact_entry": [5]}, {}),
        "aneur": (aneur, both, {}, {}),
        "aneur, breaks": (aneur, both, {}, {"breaks": [70]}),
        "aneur, hidden": (aneur, PSOR, {}, {"misclassification": both, "initial": [1, 2, 3, 4]}),
    }
    return {name: (*case, {})[:5] for name, case in cases.items()}


def tables(fit):
    """What `msm.R` prints, from netdyn."""
    family, errors = fit._family, fit.bse.fillna(0)
    states, counts, path = family.states, fit.prevalence(), fit.most_likely_states()

    def square(values, prefix):
        return [values.get(f"{prefix}[{a},{b}]", np.nan) for a in states for b in states]

    return {
        "rates": fit.generator,
        "rates_se": square(errors, "q"),
        "effects": [square(fit.params, column) for column in family.columns],
        "effects_se": [square(errors, column) for column in family.columns],
        "errors": square(fit.params, "e"),
        "next_state": fit.next_state_probabilities().estimate,
        "probabilities": fit.transition_probabilities(7).estimate,
        "stay": fit.length_of_stay(time=12)["estimate"],
        "observed": counts.observed,
        "expected": counts.expected,
        "path": path["state"],
        "chances": path.filter(like="p["),
    }


def agreement(names):
    """msm searches on from netdyn's estimate. Prints its −2 log L less netdyn's; then for each
    table the largest gap, over the entry or a hundredth of the table's largest entry."""
    for name, (frame, *given, options) in further_cases().items():
        if names and name not in names:
            continue
        fit = fitted(frame, *given, options)
        theirs = msm(frame, f"{msm_arguments(fit, *given, at_estimate=True)}, {TIGHT}", tables=True)
        line = f"{name}: {-2 * fit.llf:.3f}, gap {2 * (fit.llf - theirs['llf'][0]):+.0e}"
        for key, table in tables(fit).items():
            ours = np.ravel(table).astype(float)
            if np.isfinite(ours).any() and len(ours) == len(theirs.get(key, ())):
                sizes = np.maximum(np.abs(ours), np.nanmax(np.abs(ours)) / 100)
                line += f"; {key} {np.nanmax(np.abs(ours - theirs[key]) / sizes):.0e}"
        print(line, *fit.boundary, *fit.unidentified, flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", NetdynWarning)
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=["speed", "agreement"])
    parser.add_argument("cases", nargs="*", help="by default all")
    chosen = parser.parse_args()
    if chosen.part == "speed":
        speed(chosen.cases)
    elif common.has_r_package("msm"):
        agreement(chosen.cases)
