"""Markov chains: speed beside msm, coverage on a queue, the grids' work, and a huge chain.

All data but the heart transplants are simulated.
"""

import argparse

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from tqdm import trange

import common
from netdyn import ctmc

QUEUE = ctmc.Model.queue(8)
TRUTH = np.array([0.8, 1.0])
BOX = [(0.2, 2), (0.2, 2)]


def series(n, seed):
    return ctmc.Observations(QUEUE.simulate(TRUTH, np.arange(n + 1), initial=3, seed=seed).visits)


def speed():
    path = common.shared("data/cav/cav.csv")
    frame = pd.read_csv(path)

    def fit():
        allowed = [(1, 2), (1, 4), (2, 1), (2, 3), (2, 4), (3, 2), (3, 4)]
        data = ctmc.Observations(frame, subject="PTNUM", time="years", state="state")
        return ctmc.Model.from_transitions(allowed).fit(data, threads=1)

    seconds, llf = np.median([common.timed(fit)[0] for _ in range(9)]), fit().llf
    print(f"cav: netdyn {seconds:.3f} s, log-likelihood {llf:.4f}")
    if common.has_r_package("msm"):
        msm = common.run_r("msm.R", path, 5)
        if abs(msm["llf"][0] - llf) > 1e-3:
            raise SystemExit(f"msm reached another log-likelihood, {msm['llf'][0]}.")
        theirs = np.median(msm["seconds"])
        print(f"cav: msm {theirs:.3f} s; ratio {theirs / seconds:.1f} (required 5)")


def coverage(first=0, last=500, n=1000):
    replications = last - first
    fits = {"ml": [], "cls": [], "grid_cls": []}
    for seed in trange(first, last, disable=None):
        data = series(n, seed)
        for method, found in fits.items():
            found.append(QUEUE.fit(data, method=method, seed=last + seed, progress=False))
    exact = np.array([fit.params for fit in fits["cls"]])
    for method, found in fits.items():
        values, limits = (
            np.array([f.params for f in found]),
            np.array([f.conf_int() for f in found]),
        )
        covered = (limits[..., 0] <= TRUTH) & (limits[..., 1] >= TRUTH)
        print(
            f"{method}: {sum(fit.converged for fit in found)} of {replications} converged; "
            f"coverage {covered.mean(0).round(3)}; sd {values.std(0, ddof=1).round(4)}"
        )
    for n_sims in (8, 32, 128, 512):
        found = [
            QUEUE.fit(series(n, seed), method="grid_cls", n_sims=n_sims, seed=last + seed)
            for seed in range(first, first + 30)
        ]
        gaps = np.array([fit.params for fit in found]) - exact[:30]
        stated = np.mean([fit.mc_se for fit in found], axis=0).round(4)
        print(
            f"n_sims={n_sims}: rms gap to cls {np.sqrt((gaps**2).mean(0)).round(4)}; mc_se {stated}"
        )


def work():
    sizes = [30, 100, 300, 1000, 3000, 10_000, 30_000, 100_000]
    data = [series(n, 1) for n in sizes]
    options = {"method": "grid_cls", "bounds": BOX, "seed": 2, "progress": False}
    default = [QUEUE.fit(each, **options).work for each in data]
    stated = [QUEUE.grid_cost(each) for each in data]
    done = [QUEUE.fit(each, schedule="paper", **options).work for each in data[:2]]
    print(pd.DataFrame({"default": default, "paper, stated": stated}, index=sizes))
    figure, axis = plt.subplots(layout="constrained")
    axis.loglog(sizes, stated, "--", label="the paper's schedule, stated cost")
    axis.loglog(sizes[:2], done, "s", color="C0", label="the paper's schedule, run")
    axis.loglog(sizes, default, "o-", label="the default schedule, run")
    axis.set(xlabel="observed intervals", ylabel="simulated intervals", title="M/M/1/8 queue")
    axis.legend()
    common.save(figure, "grid-work.png")


def huge():
    """A population of up to five million, near its equilibrium of a thousand."""
    model, truth = ctmc.Model.queue(5_000_000, servers=5_000_000), [100, 0.1]
    initial = np.random.default_rng(1).integers(500, 1500, 500)
    visits = model.simulate(truth, [0, 1], initial=initial, seed=1).visits
    data = ctmc.Observations(visits, subject="subject")
    seconds, fit = common.timed(lambda: model.fit(data, method="grid_cls", seed=2))
    print(f"5,000,001 states, truth {truth}, {seconds:.1f} s\n{fit.summary()}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (speed, coverage, work, huge)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts)
    parser.add_argument("--seeds", type=int, nargs=2, default=[0, 500], help="for coverage")
    options = parser.parse_args()
    for name in [options.part] if options.part else parts:
        parts[name](*options.seeds if name == "coverage" else ())
