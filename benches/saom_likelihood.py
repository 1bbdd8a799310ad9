"""Maximum likelihood: its speed, real data beside moments, and its coverage and efficiency.

python benches/saom_likelihood.py reference [seeds]
python benches/saom_likelihood.py real [name ...]
python benches/saom_likelihood.py coverage [panels]
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd

from common import reference_cases, reference_model, timed
from netdyn import ConvergenceWarning, saom
from simulated import next_wave, panel_of, waves_from


def reference(seeds="10"):
    """Beside RSiena's recorded run."""
    for name, case in reference_cases("likelihood.jsonl").items():
        rows = []
        for seed in range(1, int(seeds) + 1):
            seconds, fit = timed(
                lambda case=case, seed=seed: reference_model(case).fit(
                    method="ml", seed=seed, threads=2
                )
            )
            gaps = (fit.params - case["theta"]) / case["se"], fit.bse / case["se"] - 1
            rows.append([seconds, fit.converged, *(gap.abs().max() for gap in gaps)])
        table = pd.DataFrame(rows, columns=["seconds", "converged", "gap in s.e.", "gap of s.e."])
        ratio = case["default_run"]["seconds"] / table["seconds"].median()
        print(f"{name}\n{table.round(2)}\nRSiena's seconds over the median: {ratio:.0f}")


def real(*names):
    cases = reference_cases("fits.jsonl") | reference_cases("studies.jsonl")
    for name in names or ["vandebunt_2007", "glasgow"]:
        model, columns = reference_model(cases[name]), {}
        for method in ("moments", "ml"):
            began = time.process_time()
            fit = model.fit(method=method, seed=1, progress=True)
            print(f"{fit}\n{time.process_time() - began:.1f} processor seconds")
            columns |= {method: fit.params, f"s.e. {method}": fit.bse}
        table = pd.DataFrame(columns)
        table["gap in s.e."] = (table["ml"] - table["moments"]) / table["s.e. moments"]
        table["ratio of s.e."] = table["s.e. ml"] / table["s.e. moments"]
        print(table.round(3).to_string(), flush=True)


def coverage(panels="100"):
    """Simulated second waves of 20 actors, all from one first wave."""
    formula, truth = "density + recip + transTrip + outAct", np.array([3, -0.7, 1.5, 0.25, -0.12])
    rng, fits = np.random.default_rng(1), {"moments": [], "ml": []}
    (first,) = waves_from(20, formula, [], truth[1:], rng)
    warnings.simplefilter("ignore", ConvergenceWarning)
    for seed in range(int(panels)):
        model = saom.Model(panel_of([first, next_wave(first, formula, truth, rng)]), formula)
        for method, own in fits.items():
            own.append(model.fit(method=method, seed=seed))
    both = np.all([[fit.converged for fit in own] for own in fits.values()], axis=0)
    columns = {}
    for method, own in fits.items():
        print(f"{method}: {sum(fit.converged for fit in own)} of {panels} converged")
        errors = pd.DataFrame([fit.params - truth for fit in own])[both]
        bse = np.array([fit.bse for fit in own])[both]
        columns[f"coverage, {method}"] = (errors.abs() < 1.96 * bse).mean()
        columns[f"root mse, {method}"] = np.sqrt((errors**2).mean())
    table = pd.DataFrame(columns)
    table["efficiency of moments"] = (table["root mse, ml"] / table["root mse, moments"]) ** 2
    print(f"Over the {both.sum()} panels on which both converged:\n{table.round(3).to_string()}")


if __name__ == "__main__":
    {"reference": reference, "real": real, "coverage": coverage}[sys.argv[1]](*sys.argv[2:])
