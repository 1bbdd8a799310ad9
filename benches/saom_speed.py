"""Times actor-oriented simulations on one thread beside RSiena, where it is installed.

The two programs take turns, and each row is the round with the median ratio.
"""

import argparse
import tempfile

import numpy as np
from scipy import sparse

import common
from netdyn import saom

FORMULA = "density + recip + transTrip + cycle3"
# The parameters, RSiena's N, and netdyn's number of simulations.
WORKLOADS = {
    "s50": ([6.52, 5.22, -2.66, 2.45, 0.66, -0.11], 400, 20_000),
    "ring200": ([5, -2.693, 2.2, 0.4, -0.2], 100, 4000),
    "ring1000": ([5, -3.498, 2.2, 0.4, -0.2], 8, 600),
    "ring5000": ([5, -4.303, 2.2, 0.4, -0.2], 2, 120),
}


def rsiena(name, *arguments):
    waves = common.panel_data(name)["networks"]["friends"]
    with tempfile.NamedTemporaryFile("w") as file:
        for number, wave in enumerate(waves, 1):
            for i, j in zip(*sparse.coo_array(wave).nonzero(), strict=True):
                print(number, i + 1, j + 1, file=file)
        file.flush()
        return common.run_r("rsiena.R", file.name, waves[0].shape[0], *arguments)


def simulation(name, seed, peer):
    theta, few, many = WORKLOADS[name]
    model = saom.Model(common.panel(name), FORMULA)
    seconds, sims = common.timed(lambda: model.simulate(theta, n_sims=many, seed=seed, threads=1))
    if not peer:
        return seconds / many, np.nan
    theirs = rsiena(name, seed, few, *theta)
    # RSiena's sample is too small to give its own spread reliably.
    common.require_same_means(name, sims.statistics, theirs["mean"], sims.statistics.std(), 2 * few)
    return seconds / many, theirs["seconds"][0]


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", default=list(WORKLOADS)[:3])
    parser.add_argument("--rounds", type=int, default=3)
    options = parser.parse_args()
    peer = common.has_r_package("RSiena")
    print(f"{'':10}{'netdyn, ms':>12}{'RSiena, ms':>12}{'ratio':>8}  all ratios")
    for name in options.workloads:
        rounds = [simulation(name, seed + 1, peer) for seed in range(options.rounds)]
        rounds.sort(key=lambda pair: pair[1] / pair[0])
        ours, theirs = rounds[len(rounds) // 2]
        ratios = ", ".join(f"{b / a:.0f}" for a, b in rounds)
        print(f"{name:10}{ours * 1e3:12.3f}{theirs * 1e3:12.1f}{theirs / ours:8.0f}  {ratios}")


if __name__ == "__main__":
    main()
