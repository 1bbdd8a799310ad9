"""Times exact sampling on one thread: beside sna and ergmx where installed, and as n grows."""

import argparse
import importlib.util
import os
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import networkx as nx
import numpy as np

import common
from netdyn import biased_net, ergm

os.environ["RAYON_NUM_THREADS"] = "1"

# Nodes, sibling bias, and the numbers of draws for sna and for netdyn.
BIASED = [(25, 0.05, 1000, 20_000), (100, 0.02, 30, 600), (25, 0.1, 30, 200)]
ERGMS = [
    (100, "edges + gwesp(0.5, fixed=TRUE)", [-4, 0.3]),
    (100, "edges + gwesp(0.5, fixed=TRUE)", [-4, -0.3]),
    (100, "edges + gwdegree(0.5, fixed=TRUE)", [-4, 0.5]),
    (100, "edges + triangle", [-4, 0.03]),
    (16, "edges + gwesp(0.5, fixed=TRUE)", [-1.7, 0.1]),
    (5, "edges + kstar(2) + gwesp(0.7, fixed=TRUE)", [0.3, -0.35, 0.5]),
]
# The sizes at which growth is timed. A positive triangle leaves the change scores without a bound.
GROWTH = {
    "biased net": (125, 500, 2000),
    "edges + triangle + gwdegree(0.5)": (125, 500, 2000),
    "edges + gwdegree(0.5)": (125, 500, 2000, 20_000, 200_000),
}


def biased_nets():
    peer = common.has_r_package("sna")
    for n, sigma, few, many in BIASED:
        options = {"d": 3 / (n - 1), "sigma": sigma, "n_draws": many, "seed": 1, "threads": 1}
        seconds, draws = common.timed(lambda n=n, options=options: biased_net.sample(n, **options))
        line = f"biased net, n = {n}, sigma = {sigma}: {1e3 * seconds / many:.3f} ms a draw"
        if peer:
            theirs, ours = (
                common.run_r("rgbn.R", few, n, 3 / (n - 1), sigma, 1),
                draws.statistics["edges"],
            )
            edges, missing = theirs["edges"], int(theirs["missing"][0])
            if not missing:
                common.require_same_means(line, ours, edges.mean(), ours.std(), len(edges))
            line += f"; sna {1e3 * theirs['seconds'][0]:.1f} ms, {missing} of {few} draws missing"
            line += f"; ratio {theirs['seconds'][0] * many / seconds:.1f}"
        print(line)


def effective_size(chain):
    """By batch means, for the worst statistic. Its error is about 7%."""
    means = np.reshape(chain, (400, -1, chain.shape[1])).mean(1)
    return float(np.min(400 * chain.var(0) / means.var(0, ddof=1)))


def ergms():
    """The programs take turns three times, and the medians are printed."""
    if not (peer := importlib.util.find_spec("ergmx")):
        print("ergmx is absent, so there are no ratios against it.")
    for n, formula, theta in ERGMS:
        line, ours, theirs = f"n = {n}, {formula}, {theta}", [], []
        for seed in range(3):
            sample = partial(ergm.Model(n, formula).sample, theta, seed=seed, threads=1)
            seconds, draws = common.timed(partial(sample, n_draws=10_000))
            ours.append(10_000 / seconds)
            if peer:
                import ergmx

                simulate = partial(ergmx.simulate, nx.empty_graph(n), formula, theta, 20_000)
                seconds, chain = common.timed(
                    partial(simulate, seed=seed, output="stats", interval=5 * n)
                )
                size = effective_size(np.asarray(chain))
                common.require_same_means(line, draws.statistics, chain.mean(0), chain.std(0), size)
                theirs.append(size / seconds)
        line += f": {np.median(ours):,.0f} exact draws a second"
        if peer:
            line += f"; ergmx {np.median(theirs):,.0f} effective"
            line += f"; ratio {np.median(ours) / np.median(theirs):.2f}"
        print(line, flush=True)


def one_size(kind, n):
    """Seconds a draw, sweeps into the past, and the megabytes that the process grew by."""
    before, count = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, max(3, 4000 // n)
    options = {"n_draws": count, "seed": 1, "threads": 1}
    if kind == "biased net":
        seconds, draws = common.timed(lambda: biased_net.sample(n, d=3 / n, sigma=2 / n, **options))
    else:
        model, theta = ergm.Model(n, kind), [np.log(3 / n), *[2 / n] * ("triangle" in kind), 0.5]
        seconds, draws = common.timed(lambda: model.sample(theta, **options))
    grown = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    sweeps = draws.coalescence_steps.mean() / (n * (n - 1) / (1 if draws.directed else 2))
    return seconds / count, sweeps, grown / (2**20 if sys.platform == "darwin" else 2**10)


def growth():
    for kind, sizes in GROWTH.items():
        for n in sizes:
            with ProcessPoolExecutor(1, get_context("forkserver")) as fresh:
                seconds, sweeps, megabytes = fresh.submit(one_size, kind, n).result()
            print(
                f"{kind}, n = {n}: {1e3 * seconds:.1f} ms, {sweeps:.0f} sweeps, {megabytes:.0f} MB"
            )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (biased_nets, ergms, growth)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts, help="by default all")
    chosen = parser.parse_args().part
    for name in [chosen] if chosen else parts:
        parts[name]()
