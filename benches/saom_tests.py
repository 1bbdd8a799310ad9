"""How often the score test and the test over time reject a true model, on simulated panels."""

import argparse
import warnings

import numpy as np
import pandas as pd
from tqdm import trange

from netdyn import NetdynWarning, Panel, saom

FORMULA, RATE, EFFECTS = "density + recip", 3.0, [-1.8, 1.8]


def p_values(seed, n):
    rng = np.random.default_rng(seed)
    covariates, waves = {"v": rng.normal(size=n)}, [np.zeros((n, n))]
    for rate in (10.0, RATE, RATE):
        start = saom.Model(Panel({"x": [waves[-1]] * 2}), FORMULA)
        sims = start.simulate(
            [rate, *EFFECTS], n_sims=1, keep_networks=True, seed=int(rng.integers(2**63))
        )
        waves.append(sims.networks[0][0])
    fit = saom.Model(Panel({"x": waves[1:]}, covariates=covariates), FORMULA).fit(seed=seed)
    if not fit.converged:
        return {}
    omitted, in_time = (
        fit.score_test("transTrip + altX(v)", n_sims=1000, seed=seed),
        fit.time_test(n_sims=1000, seed=seed),
    )
    return {
        "score test, joint": omitted.pvalue,
        **omitted.terms["p"],
        "time test, joint": in_time.pvalue,
        **in_time.terms["p"],
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--panels", type=int, default=1000)
    parser.add_argument("--actors", type=int, default=40)
    options = parser.parse_args()
    warnings.simplefilter("ignore", NetdynWarning)
    table = pd.DataFrame(
        [p_values(seed, options.actors) for seed in trange(options.panels, disable=None)]
    ).dropna()
    print(f"{len(table)} of {options.panels} fits converged. The share that each level rejects:")
    print(pd.DataFrame({level: (table < level).mean() for level in (0.01, 0.05, 0.1)}).round(3))
    print(f"The Monte Carlo error at 0.05 is {np.sqrt(0.05 * 0.95 / len(table)):.3f}.")
