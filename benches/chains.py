"""Markov chains: wild starts, a large cohort, coverage on a queue, the grids' work, a huge chain.

All data but the heart transplants are simulated.
"""

import argparse
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from tqdm import trange

import common
from chains_msm import CAV
from netdyn import ctmc

QUEUE = ctmc.Model.queue(8)
TRUTH = np.array([0.8, 1.0])
BOX = [(0.2, 2), (0.2, 2)]


def series(n, seed):
    return ctmc.Observations(QUEUE.simulate(TRUTH, np.arange(n + 1), initial=3, seed=seed).visits)


def starts():
    """Random starts on the heart transplants, with each rate log-uniform from 1e-8 to 100."""
    frame = pd.read_csv(common.shared("data/cav/cav.csv"))
    data, rng = ctmc.Observations(frame, subject="PTNUM", time="years"), np.random.default_rng(1)
    for pairs in (CAV, [*CAV, (1, 3), (3, 1)]):
        model = ctmc.Model.from_transitions(pairs)
        runs = [
            common.timed(partial(model.fit, data, start=start, threads=1))
            for start in 10 ** rng.uniform(-8, 2, (100, len(pairs)))
        ]
        seconds, values = [run[0] for run in runs], [-2 * run[1].llf for run in runs]
        print(
            f"{len(pairs)} rates: {sum(run[1].converged for run in runs)} of 100 converged, at "
            f"−2 log L from {min(values):.6f} to {max(values):.6f}; median "
            f"{np.median(seconds):.2f} s, longest {max(seconds):.2f} s"
        )


def cohort(subjects=100_000):
    """Ten visits at uneven times, and two continuous covariates on each of seven rates."""
    rng, model = np.random.default_rng(1), ctmc.Model.from_transitions(CAV, covariates=["x", "z"])
    truth = np.append([0.13, 0.04, 0.22, 0.34, 0.04, 0.13, 0.3], rng.normal(0, 0.2, 14))
    times = rng.uniform(0.5, 1.5, (subjects, 10)).cumsum(axis=1)
    values = {name: rng.normal(size=subjects) for name in "xz"}
    visits = model.simulate(truth, times, initial=1, covariates=values, seed=1).visits
    for threads in (1, 2):
        seconds, fit = common.timed(
            lambda n=threads: model.fit(ctmc.Observations(visits, subject="subject"), threads=n)
        )
        print(
            f"threads={threads}: {seconds:.1f} s; converged {fit.converged}; "
            f"largest error {np.abs((fit.params - truth) / fit.bse).max():.1f} s.e."
        )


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
    parts = {part.__name__: part for part in (starts, cohort, coverage, work, huge)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=parts)
    parser.add_argument("--seeds", type=int, nargs=2, default=[0, 500], help="for coverage")
    options = parser.parse_args()
    for name in [options.part] if options.part else parts:
        parts[name](*options.seeds if name == "coverage" else ())
