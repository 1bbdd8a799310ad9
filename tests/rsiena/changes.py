"""RSiena's exact change statistics and targets, for all effects on networks.

RSiena reports the change statistics of the ministeps that it simulates. The first ministep of a
simulation is at the period's start, so those can be compared without Monte Carlo error. Run this
module to ask an installed RSiena for the answers that are missing.
"""

import json
import re
from pathlib import Path

import numpy as np

from netdyn.saom.specification.registry import EFFECTS
from rsiena import ask, cases, models, network_cases

ANSWERS = Path(__file__).with_name("changes.json")
EGOS = 8


def variations(case):
    """With other covariates, in groups, for endowment and creation, and in an interaction."""
    panel, variable, term = case["name"].split("/")
    constant = term.replace("mood", "age")
    terms = {term.replace("mood", "drink"), term.replace("mood", "income")}
    terms |= {term.replace("contact", "near"), f"endow({constant})", f"creation({constant})"}
    for each in sorted(terms | {f"{constant}:egoX(age)"}):
        yield cases.effect_case(panel, variable, each)
    if (panel, variable) == ("messy", "friends") and "partners" not in term:
        yield cases.effect_case("groups", variable, constant.replace("contact", "near"))


def plan():
    """The cases by name."""
    found = []
    for effect in EFFECTS.values():
        if effect.kind == "network" and effect.name not in network_cases.LACKING:
            own = cases.catalog_cases(effect)
            found += [*own, *variations(own[-1])]
    found.append(cases.effect_case("complete", "friends", "homXTransRecTrip(income)"))
    return {case["name"]: case for case in found if "/clubs/XWX" not in case["name"]}


def stored_answers():
    """For each case, its target, some egos and their `checksum`; or why RSiena has no answer."""
    return json.loads(ANSWERS.read_text(encoding="utf-8")) if ANSWERS.exists() else {}


def checksum(rows):
    """One number for the egos' signed change statistics, with 0 for a tie that cannot change."""
    values = np.nan_to_num(np.array(rows, dtype=float)).ravel()
    return values @ np.cos(np.arange(len(values)))


def as_asked(case):
    """Only the variable of the term changes, and seldom."""
    own = case["name"].split("/")[1]
    rates = [
        (0.4 if name == own else 1e-9) * term.startswith("rate[")
        for name, term in models.parameters(case)
    ]
    return case | {"theta": rates, "changes": True}


def answer(case, reply):
    if "error" in reply:
        return "not offered" if re.search("RSiena has no", reply["error"]) else "fails"
    parameters, k = models.parameters(case), models.probed(case)
    variable = parameters[k][0]
    own = [
        m for m, (name, term) in enumerate(parameters) if name == variable and "rate[" not in term
    ]
    row = sorted(own, key=lambda m: reply["order"][m]).index(k)
    alters = models.groups_of(case)[0][variable]["values"].shape[-1]
    steps = (step for step in reply["steps"] if step and step["variable"] == variable)
    rows = {s["ego"]: np.array(s["c"], float).reshape(len(own), -1)[row, :alters] for s in steps}
    egos = list(rows)[:EGOS]
    return [*ask.rounded([reply["targets"][k], checksum([rows[i] for i in egos])], 10), *egos]


def save(answers):
    lines = [
        f"{json.dumps(name)}:{json.dumps(answers[name], separators=(',', ':'))}" for name in plan()
    ]
    ANSWERS.write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


def main():
    ask.require_rsiena()
    answers = stored_answers()
    asked = [case for name, case in plan().items() if name not in answers]
    for case, reply in zip(asked, ask.replies(map(as_asked, asked)), strict=True):
        answers[case["name"]] = answer(case, reply)
    save(answers)


if __name__ == "__main__":
    main()
