"""Times whole fits at default settings beside RSiena, where it is installed.

netdyn has two threads, and its time is the mean of several seeds. With --errors, both programs
give the standard errors of one case from a long run at the reference estimate instead.
"""

import argparse
import json
import subprocess
import tempfile

import numpy as np
import pandas as pd

import common
from netdyn import saom

CASES = [
    *(
        "s50_structure",
        "s50_covariates",
        "s50_coevolution",
        "s50_undirected_forcing",
        "s50_undirected_initiative",
    ),
    *("s50_undirected_joint", "s50_two_mode", "s50_two_networks", "baerveldt_groups"),
]
PATIENCE = 400
MODEL_TYPES = {"forcing": 2, "initiative": 3, "joint": 6}


def case_of(name):
    if name.endswith("joint"):
        return common.reference_fit("s50_undirected_forcing") | {"model_type": "joint"}
    return common.reference_fit(name)


def rsiena(case, model, **options):
    layout, periods = model._engine.layout, model._engine.periods
    rates = iter(
        [{"dependent": name, "period": k + 1} for name in layout.dependents for k in range(periods)]
    )
    parameters = [
        {
            "dependent": t.dependent,
            "effect": t.factors[0].effect.name,
            "variable": "".join(t.factors[0].variables),
        }
        if t
        else next(rates)
        for t in layout.terms
    ]
    types = {
        name: MODEL_TYPES[kind] for name, kind in model._specification.options.model_types.items()
    }
    spec = {
        "groups": common.groups(case["data"]),
        "parameters": parameters,
        "types": types,
        **options,
    }
    with tempfile.NamedTemporaryFile("w") as file:
        json.dump(spec, file, default=lambda array: np.where(np.isnan(array), None, array).tolist())
        file.flush()
        return common.run_r(
            "rsiena_fit.R", file.name, timeout=None if "theta" in options else PATIENCE
        )


def compare(name, peer, rounds):
    case = case_of(name)
    panel, found = common.panel(case["data"]), []

    def fit(seed):
        return saom.Model(panel, case["model"], model_type=case.get("model_type")).fit(
            seed=seed, threads=2
        )

    for seed in range(1, rounds + 1):
        runs = [common.timed(lambda k=k: fit(k)) for k in range(10 * seed, 10 * seed + 6)]
        if not all(each.converged for _, each in runs):
            raise SystemExit(f"{name}: a fit did not converge.")
        ours, theirs = runs[0][1], np.nan
        if peer:
            try:
                result = rsiena(case, ours.model, seed=seed)
            except subprocess.TimeoutExpired:
                seconds = np.mean([seconds for seconds, _ in runs])
                return print(f"{name:28}{seconds:10.3f}  RSiena was stopped after {PATIENCE} s")
            if np.any(np.abs(result["theta"] - ours.params) > 0.4 * ours.bse):
                raise SystemExit(f"{name}: the estimates disagree.\n{ours}\n{result}")
            theirs = result["seconds"][0]
        found.append((np.mean([seconds for seconds, _ in runs]), theirs))
    found.sort(key=lambda pair: pair[1] / pair[0])
    (seconds, theirs), ratios = found[len(found) // 2], ", ".join(f"{b / a:.0f}" for a, b in found)
    print(f"{name:28}{seconds:10.3f}{theirs:11.1f}{theirs / seconds:8.0f}  {ratios}", flush=True)


def errors(name, count):
    case = case_of(name)
    model = saom.Model(common.panel(case["data"]), case["model"])
    slopes = model.jacobian(case["theta"], n_sims=4 * count, seed=1).estimate
    inverse, spread = (
        np.linalg.inv(slopes),
        model.simulate(case["theta"], n_sims=4 * count, seed=2).statistics.cov(),
    )
    table = {
        "netdyn": np.sqrt(np.diag(inverse @ spread.to_numpy() @ inverse.T)),
        "reference": case["se"],
    }
    table["RSiena"] = rsiena(case, model, seed=1, theta=case["theta"], n_sims=count)["se"]
    print(pd.DataFrame(table, model.names).round(3))


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", default=CASES)
    parser.add_argument("--rounds", type=int, default=1)
    parser.add_argument("--errors", type=int, metavar="N_SIMS")
    options, peer = parser.parse_args(), common.has_r_package("RSiena")
    if options.errors:
        return errors(options.cases[0], options.errors)
    print(f"{'':28}{'netdyn, s':>10}{'RSiena, s':>11}{'ratio':>8}  all ratios")
    for name in options.cases:
        compare(name, peer, options.rounds)


if __name__ == "__main__":
    main()
