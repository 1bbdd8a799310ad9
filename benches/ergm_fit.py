"""ERGM fits at default settings, on the networks of ergm's tutorials and on a large simulated one.

`speed` gives processor seconds on one thread, without the log-likelihood. It takes turns with ergmx
where that is installed, and else uses the times recorded with the cases, from another machine.
`errors` compares the reported Monte Carlo errors with the spread over seeds. `large` simulates
20,000 nodes and fits them. `agreement` checks further fits by simulating them in R's ergm.
"""

import argparse
import importlib.util
import os
import resource
import runpy
import sys
import time

import networkx as nx
import numpy as np

import common
from netdyn import ergm

os.environ["RAYON_NUM_THREADS"] = "1"
network = runpy.run_path(str(common.HERE.parent / "tests/ergm_data.py"))["network"]

DIRECTED = ("samplike", "faux.desert.high")
# By network, further formulas. Constraints follow a bar.
FURTHER = {
    "flobusiness": ["edges + degree(1)", 'edges + gwesp(0.25, TRUE) + nodecov("wealth")'],
    "flomarriage": ["edges + kstar(2:3) + triangle"],
    "samplike": [
        "edges + mutual + transitiveties + cyclicalties",
        'edges + mutual + ttriple + ctriple + nodematch("group")',
        "edges + sender + receiver + mutual",
        "edges + mutual + gwesp(0.5, TRUE) + gwdsp(0.5, TRUE) + gwidegree(0.5, TRUE)",
        'mutual + nodematch("group") + gwesp(0.5, TRUE) | odegrees',
    ],
    "lazega": [
        'edges + gwesp(0.78, TRUE) + gwdegree(0.78, TRUE) + nodematch("Office")',
        'gwesp(0.7, TRUE) + nodematch("Office") | degrees',
        'gwesp(0.7, TRUE) + nodematch("Office") | edges',
    ],
    "kapferer": ["edges + gwesp(0.25, TRUE) + gwnsp(0.25, TRUE)"],
    "davis": ["edges + b1star(2) + b2star(2)", "edges + gwb1dsp(0.5, TRUE)"],
    "faux.mesa.high": [
        "edges + gwesp(0.5, TRUE)",
        'edges + nodematch("Grade") + nodematch("Sex") + degree(0:3)',
        'edges + nodematch("Grade") + gwdegree(0.5, TRUE) + gwesp(0.5, TRUE) + gwdsp(0.5, TRUE)',
        'edges + nodemix("Sex") + absdiffcat("Grade") + concurrent',
    ],
    "ecoli2": ['edges + degree(2:5) + gwdegree(0.25, TRUE) + nodemix("self")'],
    "faux.desert.high": ['edges + mutual + absdiff("grade") + gwesp(0.1, TRUE) + odegree(0:1)'],
}


def processor_seconds(call, *arguments, **options):
    began = time.process_time()
    result = call(*arguments, **options)
    return time.process_time() - began, result


def cases(names):
    """The cases in which ties depend on each other."""
    for name, case in common.reference_cases("ergm.jsonl").items():
        folder = common.shared(f"data/ergm/{case['data']}")
        y, options = network(folder, case["directed"], case["bipartite"])
        if name in names or (not names and case["ergmx_seconds"] > 0.1):
            yield case, y, options


def as_graph(y, directed, bipartite, attributes):
    graph = nx.from_numpy_array(y, create_using=nx.DiGraph if directed else nx.Graph)
    for name, values in attributes.items():
        nx.set_node_attributes(graph, dict(enumerate(values.tolist())), name)
    return graph, "bipartite" if bipartite else None


def distance(case, estimates):
    """From the reference, in standard errors. The programs agree if it is below 0.3."""
    return np.max(np.abs(np.subtract(estimates, case["theta"])) / case["se"])


def speed(names, seeds):
    if not (peer := importlib.util.find_spec("ergmx")):
        print("ergmx is absent, so the ratios are against its times on another machine.")
    ratios = []
    for case, y, options in cases(names):
        runs = [
            processor_seconds(ergm.fit, y, case["formula"], seed=seed, threads=1, **options)
            for seed in range(seeds or 5)
        ]
        ours, fits = np.mean([seconds for seconds, _ in runs]), [fit for _, fit in runs]
        gap = max(distance(case, fit.params) for fit in fits)
        if gap > 0.3 or not all(fit.converged for fit in fits):
            raise SystemExit(f"{case['name']}: netdyn is {gap:.2f} standard errors off.")
        line = (
            f"{case['name']}: {ours:.3f} s, {'MCMC' if fits[0].approximate else 'exact'}, at most "
            f"{gap:.2f} s.e. off, errors to {max((f.mc_se / f.bse).max() for f in fits):.1%}"
        )
        theirs, remark = case["ergmx_seconds"], "as recorded"
        if peer:
            import ergmx

            graph, modes = as_graph(y, **options)
            theirs, fit = processor_seconds(
                ergmx.ergm, graph, case["formula"], bipartite=modes, seed=1, eval_loglik=False
            )
            remark = f"{distance(case, list(fit.coef.values())):.2f} off"
        ratios.append(theirs / ours)
        print(f"{line}; ergmx {theirs:.2f} s, {remark}; ratio {ratios[-1]:.1f}", flush=True)
    print(f"Geometric mean of the ratios: {np.exp(np.mean(np.log(ratios))):.1f}")


def errors(names, seeds):
    for case, y, options in cases(names):
        fits = [ergm.fit(y, case["formula"], seed=seed, **options) for seed in range(seeds or 40)]
        spread = np.std([fit.params for fit in fits], axis=0, ddof=1) / fits[0].bse
        stated = np.sqrt(np.mean([fit.mc_se**2 for fit in fits], axis=0)) / fits[0].bse
        print(
            f"{case['name']}: {sum(fit.converged for fit in fits)} of {len(fits)} converged; over "
            f"seeds, the estimates spread by up to {spread.max():.1%} of their s.e., and by "
            f"{np.sqrt(np.mean((spread / stated) ** 2)):.2f} times their stated errors",
            flush=True,
        )


def agreement(names, seed):
    """From ergm's draws at each estimate: Newton's step, and the standard errors."""
    for data in (names or FURTHER) if common.has_r_package("ergm") else ():
        folder, directed = common.shared(f"data/ergm/{data}"), data.startswith(DIRECTED)
        first_mode = 18 * (data == "davis")
        y, options = network(folder, directed, first_mode)
        np.fill_diagonal(y, 0)
        for text in FURTHER[data]:
            formula, _, kept = text.partition(" | ")
            fit = ergm.fit(y, formula, constraints=kept or None, seed=seed or 1, **options)
            given = folder, directed, first_mode, formula, kept or ".", *fit.params
            theirs = common.run_r("ergm.R", *given)
            step, ratios = np.abs(theirs["step"] / fit.bse).max(), theirs["se"] / fit.bse
            print(
                f"{data}, {text}: converged {fit.converged}; a step of {step:.2f} s.e.; ergm's "
                f"s.e. are {ratios.min():.2f} to {ratios.max():.2f} times netdyn's",
                flush=True,
            )


def large(_, seed):
    n, rng = 20_000, np.random.default_rng(seed or 1)
    attributes = {"grade": rng.integers(7, 13, n), "sex": rng.choice(["f", "m"], n)}
    formula = "edges + nodematch(grade) + nodematch(sex) + gwesp(0.25, fixed=TRUE)"
    truth, model = [-11.0, 2.5, 0.7, 2.0], ergm.Model(n, formula, attributes=attributes)
    seconds, draws = processor_seconds(model.sample, truth, method="mcmc", seed=seed or 1)
    print(f"Simulated in {seconds:.0f} processor seconds:\n{draws.statistics}", flush=True)
    options = {"attributes": attributes, "seed": 2}
    elapsed, (seconds, fit) = common.timed(
        lambda: processor_seconds(ergm.fit, draws.to_sparse()[0], formula, **options)
    )
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak /= 2**20 if sys.platform == "darwin" else 2**10
    print(f"{fit}\nFrom the truth, in s.e.: {((fit.params - truth) / fit.bse).round(2).tolist()}")
    print(f"Fitted in {elapsed:.0f} s, {seconds:.0f} processor seconds; at most {peak:.0f} MiB")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, errors, agreement, large)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", choices=parts)
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--seeds", type=int, help="how many; or for agreement and large, which")
    given = parser.parse_args()
    parts[given.part](given.cases, given.seeds)
