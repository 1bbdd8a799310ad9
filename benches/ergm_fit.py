"""ERGM fits beside ergmx, where it is installed: mean estimates over several seeds, and times."""

import argparse
import importlib.util
import warnings

import networkx as nx
import numpy as np

import common
from netdyn import ergm

FLORENTINE, KARATE = nx.florentine_families_graph(), nx.karate_club_graph()
CASES = [
    ("Florentine", FLORENTINE, "edges + triangle"),
    ("Florentine", FLORENTINE, "edges + gwesp(0.5, fixed=TRUE)"),
    ("karate", KARATE, "edges + nodematch('club') + gwdegree(0.5, fixed=TRUE)"),
    ("karate", KARATE, "edges + gwesp(0.5, fixed=TRUE)"),
]


def ours(graph, formula, seed):
    fit = ergm.fit(graph, formula, mcmc=True, seed=seed)
    return [*fit.params, *fit.bse, fit.llf, fit.approximate]


def theirs(graph, formula, seed):
    import ergmx

    fit = ergmx.ergm(graph, formula, seed=seed)
    return [*fit.coef.values(), *fit.stderr.values(), fit.loglik, True]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=20)
    seeds, programs = parser.parse_args().seeds, {"netdyn": ours}
    if importlib.util.find_spec("ergmx"):
        programs["ergmx"] = theirs
    else:
        print("ergmx is absent.")
    warnings.simplefilter("ignore")
    for name, graph, formula in CASES:
        print(f"{name}, {formula}: estimates, standard errors, log-likelihood")
        for program, fit in programs.items():
            runs = [
                common.timed(lambda f=fit, a=(graph, formula, seed): f(*a)) for seed in range(seeds)
            ]
            seconds, values = (
                np.median([took for took, _ in runs]),
                np.array([row for _, row in runs]),
            )
            mean, error = values[:, :-1].mean(0), values[:, :-1].std(0, ddof=1) / np.sqrt(seeds)
            kind = "MCMC" if values[:, -1].any() else "exact"
            print(
                f"{program}, {kind}, {seconds:.2f} s: {mean.round(4).tolist()} ± "
                f"{error.round(4).tolist()}"
            )


if __name__ == "__main__":
    main()
