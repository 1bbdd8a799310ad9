"""A way to write each ERGM term, and the supports, in netdyn's terms and in the reference's."""

from dataclasses import dataclass

import numpy as np

from netdyn import ergm
from netdyn.ergm.terms import TERMS
from reference import ergm as reference

ARGUMENTS = {
    ("nodematch",): ["sex", "sex, diff=TRUE"],
    ("nodefactor", "nodeofactor", "nodeifactor"): ["sex"],
    ("nodecov", "nodeocov", "nodeicov"): ["age"],
    ("absdiff",): ["age", "age, pow=2"],
    ("edgecov",): ["distance"],
    ("kstar", "ostar", "istar", "b1star", "b2star"): ["2", "3"],
    ("degree", "odegree", "idegree"): ["1", "2"],
    ("gwdegree", "gwodegree", "gwidegree", "gwesp", "gwdsp"): ["0", "0.7"],
    ("cycle",): ["4"],
}


def written(name):
    arguments = next((each for names, each in ARGUMENTS.items() if name in names), None)
    return [f"{name}({argument})" for argument in arguments] if arguments else [name]


@dataclass
class Support:
    options: dict
    lower: np.ndarray
    upper: np.ndarray

    @property
    def directed(self):
        return self.options["directed"]

    @property
    def kind(self):
        """The reference's last arguments."""
        return self.directed, self.options.get("bipartite", 0)

    def terms(self):
        kinds = {"any", "directed" if self.directed else "undirected"} | set(self.options) - {
            "directed"
        }
        return [
            term for name, entry in TERMS.items() if entry.graphs in kinds for term in written(name)
        ]

    def model(self, terms):
        n = len(self.lower)
        return ergm.Model(
            n,
            " + ".join(terms),
            attributes={"sex": reference.SEX[:n], "age": reference.AGE[:n]},
            edge_covariates={"distance": reference.DISTANCE[:n, :n]},
            **self.options,
        )


def support(kind, n, directed=False):
    lower, upper, options = np.zeros((n, n)), 1 - np.eye(n), {"directed": directed}
    if kind == "loops":
        upper, options["loops"] = np.ones((n, n)), True
    elif kind == "bipartite":
        first = np.arange(n) < (n - 1) // 2
        upper, options["bipartite"] = 1.0 * (first[:, None] != first), int(first.sum())
    elif kind == "ego":
        lower[1], options["ego"] = upper[1], 1
        lower = lower if directed else lower + lower.T
    elif kind == "mask":
        draw = np.add.outer(np.arange(n) * (3 if directed else 1), np.arange(n)) % 4
        lower, upper = upper * (draw == 1), upper * (draw != 2)
        options["fixed"] = np.where(lower == upper, lower, np.nan)
    return Support(options, lower, upper)
