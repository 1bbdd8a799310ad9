"""Reads the stored panels.

A file is a JSON list of groups. In a matrix, a line of text holds one actor's row of every wave,
side by side, with one character for each entry. Elsewhere null is missing.
"""

import json
from functools import cache
from pathlib import Path

import numpy as np

from netdyn import Behavior, Network, Panel

FOLDER = Path(__file__).parent / "panels"
# A digit stands for itself. "o" and "i" are a structural 0 and 1.
CODES = {str(digit): digit for digit in range(10)} | {"o": 10, "i": 11, "?": np.nan}


def decode(lines):
    """An array of waves x rows x columns."""
    rows = [[[CODES[char] for char in row] for row in line.split()] for line in lines]
    return np.array(rows, dtype=float).swapaxes(0, 1)


@cache
def read(name):
    """For each group, its variables by name: a `kind`, `values`, and perhaps a second `mode`."""
    groups = json.loads((FOLDER / f"{name}.json").read_text(encoding="utf-8"))
    for group in groups:
        for variable in group.values():
            if variable["kind"] in ("directed", "undirected", "two-mode", "dyadic"):
                matrices = decode(variable["values"])
                variable["values"] = matrices[0] if len(matrices) == 1 else matrices
            elif variable["kind"] != "presence":
                variable["values"] = np.array(variable["values"], dtype=float)
    return groups


def select(name, wanted):
    """The groups with only the wanted variables, and with the times of joining and leaving."""
    return [
        {key: group[key] for key in [*wanted, "presence"] if key in group} for group in read(name)
    ]


def as_panel(group):
    def of_kind(kind, mode=None):
        return {
            name: variable["values"]
            for name, variable in group.items()
            if variable["kind"] == kind and variable.get("mode") == mode
        }

    networks = {}
    for name, variable in group.items():
        if variable["kind"] == "two-mode":
            covariates = of_kind("covariate", variable["mode"])
            networks[name] = Network(list(variable["values"]), two_mode=True, covariates=covariates)
        elif variable["kind"] in ("directed", "undirected"):
            directed = variable["kind"] == "directed"
            networks[name] = Network(list(variable["values"]), directed=directed)
    dyadic = {name: each["values"] for name, each in group.items() if each["kind"] == "dyadic"}
    return Panel(
        networks,
        behaviors=of_kind("behavior")
        | {name: Behavior(z, continuous=True) for name, z in of_kind("continuous").items()},
        covariates=of_kind("covariate"),
        dyadic_covariates={name: list(x) if x.ndim == 3 else x for name, x in dyadic.items()},
        presence=of_kind("presence").get("presence"),
        uncentered=[name for name, variable in group.items() if variable.get("uncentered")],
    )
