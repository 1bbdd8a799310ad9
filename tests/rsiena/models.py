"""A case's model: its terms, its netdyn `Model`, and the files of RSiena's answers.

A case has a `name`, a `panel`, and a `formula` for each dependent variable, networks first. It may
have `options`, which are those of `saom.Model`; and `base`, the values of some parameters by
their names, from which a fit starts. Its `statistics` are formulas of further ones, for
generalized moments.
"""

import json
import re
import warnings
from pathlib import Path

from netdyn import DataWarning, SpeedWarning, saom
from rsiena import panels

ANSWERS = Path(__file__).parent / "answers"


def stored_answers():
    lines = [
        line
        for path in sorted(ANSWERS.glob("*.jsonl"))
        for line in path.read_text("utf-8").splitlines()
    ]
    return {case["name"]: case for case in map(json.loads, lines)}


def parse(term):
    """A term's role ("endow", "creation" or ""), and its factors: one, or an interaction's."""
    role = ""
    if wrapped := re.fullmatch(r"(endow|creation)\((.*)\)", term):
        role, term = wrapped.groups()
    factors = []
    for factor in term.split(":"):
        effect, *arguments = re.split(r"\(|, ", factor.removesuffix(")"))
        p = float(arguments.pop()[2:]) if arguments and arguments[-1].startswith("p=") else None
        factors.append({"effect": effect, "variables": arguments, "p": p})
    return role, factors


def groups_of(case):
    """The case's data: the dependent variables in its order, and the covariates that it uses."""
    words = re.findall(
        r"\w+", " ".join([*case["formula"].values(), *case.get("statistics", {}).values()])
    )
    return panels.select(case["panel"], [*case["formula"], *words])


def parameters(case):
    """Pairs of a variable and a term, in the order of every stored vector."""
    first = next(iter(case["formula"]))
    periods = sum(len(group[first]["values"]) - 1 for group in groups_of(case))
    rates = [f"rate[{period + 1}]" for period in range(periods)]
    return [
        (variable, term)
        for variable, formula in case["formula"].items()
        for term in [*rates, *formula.split(" + ")]
    ]


def statistics(case):
    """The same for the further statistics, which follow the parameters."""
    formulas = case.get("statistics", {}).items()
    return [(variable, term) for variable, formula in formulas for term in formula.split(" + ")]


def probed(case):
    """The position of the term that an effect case is named for: panel/variable/term."""
    variable, term = case["name"].split("/")[1:3]
    return parameters(case).index((variable, "rate[1]" if term == "scale" else term))


def build(case, effects=()):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", DataWarning)
        warnings.simplefilter("ignore", SpeedWarning)
        groups = [panels.as_panel(group) for group in groups_of(case)]
        data = groups if len(groups) > 1 else groups[0]
        return saom.Model(data, case["formula"], effects=effects, **case.get("options", {}))
