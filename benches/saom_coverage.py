"""The coverage of 95% intervals, over panels simulated from the demo's model."""

import argparse
import warnings

import numpy as np
import pandas as pd
from tqdm import trange

from netdyn import NetdynWarning, saom
from netdyn.cli import demo


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--panels", type=int, default=1000)
    parser.add_argument("--threads", type=int)
    options = parser.parse_args()
    warnings.simplefilter("ignore", NetdynWarning)
    fits = [
        saom.Model(demo.simulated_panel(seed), demo.FORMULA).fit(seed=seed, threads=options.threads)
        for seed in trange(options.panels, disable=None)
    ]
    truth = np.array([*demo.RATES, *demo.EFFECTS.values()])
    estimates, errors = (
        pd.DataFrame([getattr(f, name) for f in fits]) for name in ("params", "bse")
    )
    covered = [(f.conf_int()["lower"] < truth) & (truth < f.conf_int()["upper"]) for f in fits]
    table = {
        "truth": truth,
        "mean estimate": estimates.mean(),
        "sd of estimates": estimates.std(),
        "mean s.e.": errors.mean(),
        "coverage": pd.DataFrame(covered).mean(),
    }
    print(f"{sum(fit.converged for fit in fits)} of {len(fits)} fits converged; all are counted.")
    print(pd.DataFrame(table).round(3))
    print(f"The Monte Carlo error of a coverage of 0.95 is {np.sqrt(0.0475 / len(fits)):.3f}.")


if __name__ == "__main__":
    main()
