"""Generalized moments: calibration on simulated panels, and fits of s50 beside RSiena's."""

import argparse
import time
import warnings

import numpy as np
import pandas as pd
from tqdm import trange

import common
from netdyn import Behavior, NetdynWarning, Network, Panel, saom

# Each has a formula, the true values of a period's parameters, and the further statistics.
DESIGNS = {
    "network": (
        {"x": "density + recip + gwespFF"},
        [4, -2.0, 1.7, 1.0],
        {"x": "realrecip + persistrecip + realtrans"},
    ),
    "co-evolution": (
        {"x": "density + recip + simX(z)", "z": "linear + quad + avSim(x)"},
        [4, -2.2, 2.0, 1.5, 1.5, 0, -0.05, 3],
        {"x": "simX_gmm(z)", "z": "avSim_gmm(x)"},
    ),
}
# benches/peers/rsiena_gmm.R has the same two.
S50 = {
    "network": ("s50", "density + recip + transTrip", "realrecip + realtrans"),
    "co-evolution": (
        "s50_behavior",
        {
            "friends": "density + recip + transTrip + simX(alcohol)",
            "alcohol": "linear + quad + avAlt(friends)",
        },
        {"friends": "simX_gmm(alcohol)", "alcohol": "avAlt_gmm(friends)"},
    ),
}


def model_of(formula, waves, values):
    behaviors = {"z": Behavior(np.transpose(values), keep_monotone=False)} if "z" in formula else {}
    return saom.Model(
        Panel({"x": Network(waves, keep_monotone=False)}, behaviors=behaviors), formula
    )


def true_values(design, model):
    """The design's values are for a behavior with the mean 2 and the mean similarity 0.6."""
    theta = pd.Series(DESIGNS[design][1] @ model._engine.placement.max(axis=0), model.names)
    if "z.quad" in theta:
        z = model._groups.summary("z", model.panel)
        theta["x.density"] += theta["x.simX(z)"] * (z.mean_similarity - 0.6)
        theta["z.linear"] += 2 * theta["z.quad"] * (z.mean - 2)
    return theta


def simulated_model(design, n, rng):
    """Three waves, after three periods that lead away from an empty network."""
    formula = DESIGNS[design][0]
    waves, values = [np.zeros((n, n))], [rng.permutation(n) % 5]
    for _ in range(5):
        # The second wave only keeps the behavior's range, however far the first has drifted.
        start = model_of(formula, [waves[-1]] * 2, [values[-1], values[0]])
        truth = true_values(design, start)
        sims = start.simulate(truth, n_sims=1, keep_networks=True, seed=int(rng.integers(2**63)))
        waves.append(sims.networks[0][0])
        values.append(sims.behaviors["z"][0, 0] if sims.behaviors else values[-1])
    return model_of(formula, waves[-3:], values[-3:])


def calibration(design, panels, n):
    statistics = DESIGNS[design][2]
    rows, p_values, converged = [], [], []
    for seed in trange(panels, disable=None):
        model = simulated_model(design, n, np.random.default_rng(seed))
        fits = [model.fit(seed=seed), model.fit(method="gmm", statistics=statistics, seed=seed)]
        converged.append([fit.converged for fit in fits])
        p_values += [fits[1].overidentification.pvalue] if fits[1].converged else []
        if all(converged[-1]):
            errors = [fit.params - true_values(design, model) for fit in fits]
            rows.append([errors, [fit.bse for fit in fits]])
    errors, bse = np.array(rows).swapaxes(0, 1)
    table = {
        "bias": errors.mean(axis=0),
        "rmse": np.sqrt(np.square(errors).mean(axis=0)),
        "coverage": (np.abs(errors) < 1.96 * bse).mean(axis=0),
    }
    frames = {k: pd.DataFrame(v.T, model.names, ["moments", "gmm"]) for k, v in table.items()}
    print(f"{design}: of {panels} panels, moments and gmm converged on {np.sum(converged, axis=0)}")
    print(pd.concat(frames, axis=1).round(3).to_string())
    for level in (0.01, 0.05, 0.1):
        share, error = (
            np.mean(np.less(p_values, level)),
            np.sqrt(level * (1 - level) / len(p_values)),
        )
        print(f"At {level}, the test rejects {share:.3f} (Monte Carlo error {error:.3f})")


def beside_rsiena(design):
    data, formula, statistics = S50[design]
    model, began = saom.Model(common.panel(data), formula), time.process_time()
    fits = [model.fit(method="gmm", statistics=statistics, seed=k, threads=1) for k in range(5)]
    seconds, plain = (time.process_time() - began) / len(fits), model.fit(n_sims=5000, seed=1)
    table = {"moments": plain.params, "its se": plain.bse, "gmm": fits[1].params, "se": fits[1].bse}
    table["sd over seeds"] = pd.DataFrame([fit.params for fit in fits]).std()
    print(f"{design}: {seconds:.2f} processor seconds; {sum(f.converged for f in fits)} converged")
    if common.has_r_package("RSiena"):
        theirs = common.run_r("rsiena_gmm.R", design)
        table |= {"RSiena": theirs["theta"], "RSiena's se": theirs["se"]}
        print("RSiena:", {key: theirs[key].item() for key in ("seconds", "runs", "ratio")})
    print(pd.DataFrame(table).round(3).to_string())


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["calibration", "s50"])
    parser.add_argument("--design", choices=DESIGNS, action="append")
    parser.add_argument("--panels", type=int, default=500)
    parser.add_argument("--actors", type=int, default=50)
    options = parser.parse_args()
    warnings.simplefilter("ignore", NetdynWarning)
    for design in options.design or DESIGNS:
        if options.study == "s50":
            beside_rsiena(design)
        else:
            calibration(design, options.panels, options.actors)
