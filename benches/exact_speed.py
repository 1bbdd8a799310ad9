"""Times exact sampling on one thread: beside sna and ergmx where installed, and as n grows."""

import importlib.util
import resource
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import networkx as nx
import numpy as np

import common
from netdyn import CoalescenceError, biased_net, ergm

# Nodes, sibling bias, and the numbers of draws for sna and for netdyn.
BIASED = [(25, 0.05, 1000, 20_000), (100, 0.02, 30, 600), (25, 0.1, 30, 200)]
ERGMS = [
    (100, "edges + gwesp(0.5, fixed=TRUE)", [-4, 0.3]),
    (100, "edges + gwesp(0.5, fixed=TRUE)", [-4, -0.3]),
    (100, "edges + gwdegree(0.5, fixed=TRUE)", [-4, 0.5]),
    (100, "edges + triangle", [-4, 0.03]),
    (16, "edges + gwesp(0.5, fixed=TRUE)", [-1.7, 0.1]),
]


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
    """By batch means, for the worst statistic."""
    means = np.reshape(chain, (50, -1, chain.shape[1])).mean(1)
    return float(np.min(50 * chain.var(0) / means.var(0, ddof=1)))


def ergms():
    if not (peer := importlib.util.find_spec("ergmx")):
        print("ergmx is absent, so there are no ratios against it.")
    for n, formula, theta in ERGMS:
        model, line = ergm.Model(n, formula), f"n = {n}, {formula}, {theta}: "
        try:
            seconds, draws = common.timed(
                lambda m=model, t=theta: m.sample(t, n_draws=1000, seed=1, threads=1)
            )
            line += f"{1000 / seconds:,.0f} exact draws a second"
        except CoalescenceError:
            seconds, draws = common.timed(
                lambda m=model, t=theta: m.sample(
                    t, n_draws=10_000, method="gibbs", thin=1, seed=1, threads=1
                )
            )
            size = effective_size(draws.statistics.to_numpy())
            line += (
                f"no coalescence; Gibbs gives an effective size of {size / seconds:,.0f} a second"
            )
        if peer:
            import ergmx

            seconds, chain = common.timed(
                lambda n=n, f=formula, t=theta: ergmx.simulate(
                    nx.empty_graph(n), f, t, 20_000, seed=1, output="stats", interval=5 * n
                )
            )
            size = effective_size(np.asarray(chain))
            common.require_same_means(line, draws.statistics, chain.mean(0), chain.std(0), size)
            line += f"; ergmx {size / seconds:,.0f} effective"
        print(line)


def one_size(kind, n):
    """Seconds a draw, sweeps into the past, and the megabytes that the process grew by."""
    before, count = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss, max(3, 4000 // n)
    options = {"n_draws": count, "seed": 1, "threads": 1}
    if kind == "biased net":
        seconds, draws = common.timed(lambda: biased_net.sample(n, d=3 / n, sigma=2 / n, **options))
    else:
        model, theta = ergm.Model(n, kind), [np.log(3 / n), 2 / n, 0.5]
        seconds, draws = common.timed(lambda: model.sample(theta, **options))
    grown = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before
    sweeps = draws.coalescence_steps.mean() / (n * (n - 1) / (1 if draws.directed else 2))
    return seconds / count, sweeps, grown / (2**20 if sys.platform == "darwin" else 2**10)


def growth():
    for kind in ("biased net", "edges + triangle + gwdegree(0.5)"):
        for n in (125, 250, 500, 1000, 2000):
            with ProcessPoolExecutor(1, get_context("forkserver")) as fresh:
                seconds, sweeps, megabytes = fresh.submit(one_size, kind, n).result()
            print(
                f"{kind}, n = {n}: {1e3 * seconds:.1f} ms, {sweeps:.0f} sweeps, {megabytes:.0f} MB"
            )


if __name__ == "__main__":
    biased_nets()
    ergms()
    growth()
