"""RSiena's answers on generalized moments: the statistics on each kind of network, and whole fits.

Run as a script, this asks an installed RSiena for those that are missing.
"""

import json
from pathlib import Path

from rsiena import ask, cases, models

FILE = Path(__file__).with_name("generalized.jsonl")
ANTECEDENTS = "newrecip + realrecip + persistrecip + realtrans + agreetrans"
INFLUENCES = ("avSim", "avAlt", "totAlt", "maxAlt", "minAlt")
# Strong enough that the statistics at the end differ from those with the start.
VALUES = {"simX": 2.0, "avSim": 4.0, "crprod": 1.5, "from": 0.5, "to": 0.4}


def statistics_case(panel, formula, statistics):
    case = {"name": "/".join([panel, *formula]), "panel": panel, "formula": formula}
    values = (
        VALUES.get(term.split("(")[0], cases.base_value(case, term))
        for _, term in models.parameters(case)
    )
    return case | {"statistics": statistics, "theta": list(values)}


def with_behavior(panel, network):
    formula = {network: "density + simX(drink)", "drink": f"linear + quad + avSim({network})"}
    statistics = {network: "egoX_gmm(drink) + simX_gmm(drink)"}
    # RSiena has the others only for a directed network.
    if network == "friends":
        statistics[network] += f" + {ANTECEDENTS}"
        statistics["drink"] = " + ".join(f"{name}_gmm({network})" for name in INFLUENCES)
    return statistics_case(panel, formula, statistics)


def with_network(panel, own, other, names):
    formulas = {own: f"density + {names[0]}({other})", other: "density"}
    formula = {name: formulas[name] for name in cases.NETWORKS if name in formulas}
    case = statistics_case(panel, formula, {own: " + ".join(f"{n}_gmm({other})" for n in names)})
    return case | {"name": f"{panel}/{own}/{other}"}


def fit_case(name, formula, statistics, conditional=False):
    case = {"name": f"fit/{name}", "panel": "large", "conditional": conditional}
    return case | {"formula": formula, "statistics": statistics}


def plan():
    everything, structure = ("crprod", "from", "to"), {"friends": "density + recip + transTrip"}
    found = [
        *(with_behavior(p, n) for p in ("complete", "messy") for n in ("friends", "allies")),
        *(with_behavior(panel, "friends") for panel in ("groups", "turnover")),
        *(
            with_network(p, "friends", "advice", everything)
            for p in ("complete", "messy", "groups")
        ),
        with_network("complete", "friends", "allies", everything),
        with_network("complete", "allies", "friends", everything),
        with_network("complete", "allies", "partners", everything),
        with_network("complete", "friends", "clubs", ["from"]),
        with_network("complete", "allies", "clubs", ["from"]),
        with_network("complete", "clubs", "friends", ["to"]),
        with_network("complete", "clubs", "allies", ["to"]),
        with_network("complete", "clubs", "boards", ["crprod"]),
        fit_case("network", structure, {"friends": "realrecip + persistrecip + realtrans"}),
        fit_case("conditional", structure, {"friends": "realrecip + agreetrans"}, True),
        fit_case(
            "co-evolution",
            {"friends": "density + recip + simX(drink)", "drink": "linear + quad"},
            {"friends": "simX_gmm(drink)"},
        ),
    ]
    return {case["name"]: case for case in found}


def stored_answers():
    return {case["name"]: case for case in map(json.loads, FILE.read_text("utf-8").splitlines())}


def main():
    ask.require_rsiena()
    planned, answers = plan(), stored_answers()
    asked = [case for case in planned.values() if not cases.is_answered(case, answers)]
    for case, reply in zip(asked, ask.replies(asked), strict=True):
        print(case["name"], reply.get("error", "done"), sep=": ", flush=True)
        if "error" not in reply:
            numbers = {k: ask.rounded(reply[k], n) for k, n in ask.DIGITS.items() if k in reply}
            answers[case["name"]] = case | numbers | {"n_sims": ask.N_SIMS}
        kept = (json.dumps(answers[k], separators=(",", ":")) for k in planned if k in answers)
        FILE.write_text("".join(f"{line}\n" for line in kept), encoding="utf-8")


if __name__ == "__main__":
    main()
