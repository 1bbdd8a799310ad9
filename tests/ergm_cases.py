"""A way to write each ERGM term, and the supports, in netdyn's terms and in the reference's."""

from contextlib import contextmanager
from dataclasses import dataclass
from unittest import mock

import numpy as np

from netdyn import _core, ergm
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
PLAIN = ["edges", "isolates", "mutual", "twopath", "triangle", "ttriple", "ctriple"]
# These share their code with the terms above, and are drawn on fewer supports.
FURTHER = {
    ("nodematch",): ["sex, levels=-2"],
    ("nodefactor",): ["sex, base=2"],
    ("nodemix",): ["sex, levels=1:2"],
    ("absdiffcat",): ["rank"],
    ("sender", "receiver", "sociality", "b2sociality"): ["nodes=2:3"],
    ("b1cov", "b2cov"): ["age"],
    ("b1factor",): ["sex, levels=1"],
    ("b2factor",): ["sex, levels=m"],
    ("degree", "idegree"): ["1, by=sex, levels=1:2"],
    ("b1degree", "b2degree", "b1dsp", "b2dsp"): ["0", "1"],
    ("degrange", "odegrange", "idegrange", "b1degrange", "b2degrange"): ["1, 3"],
    ("gwb1degree", "gwb2degree", "gwb1dsp", "gwb2dsp", "gwnsp"): ["0.7"],
    ("esp", "dsp", "nsp"): ["0", "1"],
    ("b1nodematch", "b2nodematch"): ["sex", "sex, alpha=0.5", "sex, beta=0.5"],
    ("b1sociality", "concurrent", "b1concurrent", "b2concurrent"): [""],
    ("asymmetric", "transitiveties", "cyclicalties"): [""],
}
TYPED = [
    f"{term}, type={kind})"
    for term in ("gwesp(0.7", "gwdsp(0.7", "nsp(1")
    for kind in ("ITP", "OSP", "ISP", "RTP")
]


def written(name, table):
    arguments = [each for names, all in table.items() if name in names for each in all]
    return [f"{name}({argument})" if argument else name for argument in arguments]


@contextmanager
def using(chains):
    """Makes exact draws by these bounding chains, in place of the core's own choice of method."""

    def sampler(model, theta):
        return _core.Sampler.ergm(model.content, theta.tolist(), chains)

    with mock.patch("netdyn.ergm.model._sampler", sampler):
        yield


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

    def further_terms(self):
        return self.terms(FURTHER) + TYPED * self.directed

    def terms(self, table=ARGUMENTS | {tuple(PLAIN): [""]}):
        kinds = {"any", "directed" if self.directed else "undirected"} | set(self.options) - {
            "directed"
        }
        return [
            term
            for name, entry in TERMS.items()
            if entry.graphs in kinds
            for term in written(name, table)
        ]

    def model(self, terms, **options):
        n = len(self.lower)
        return ergm.Model(
            n,
            " + ".join(terms),
            attributes={
                "sex": reference.SEX[:n],
                "age": reference.AGE[:n],
                "rank": reference.RANK[:n],
            },
            edge_covariates={"distance": reference.DISTANCE[:n, :n]},
            **self.options | options,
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
