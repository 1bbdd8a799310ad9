"""The Bayesian sampler: many classes, real schools, its calibration, and imputation.

python benches/saom_posterior.py classes [seed]
python benches/saom_posterior.py schools
python benches/saom_posterior.py calibration [panels]
python benches/saom_posterior.py imputation [panels]
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy import stats

from common import reference_fit, reference_model, timed
from netdyn import ConvergenceWarning, saom
from simulated import next_wave, panel_of, waves_from

# For each term: the population's mean, and the standard deviation between classes.
CLASSES = {
    "density": (-1.7, 0.3),
    "recip": (1.7, 0.3),
    "transTrip": (0.4, 0.05),
    "transRecTrip": (-0.25, 0),
    "inPop": (-0.04, 0),
    "outAct": (-0.04, 0),
    "egoX(sex)": (0.1, 0),
    "altX(sex)": (-0.1, 0),
    "sameX(sex)": (0.6, 0.2),
    "egoX(climate)": (0.2, 0),  # the same for a whole class
}
RATE, SPREAD_OF_LOG_RATES = 5.0, 0.2


def classes(seed="1"):
    """50 simulated classes of 25, with three waves."""
    rng, formula = np.random.default_rng(int(seed)), " + ".join(CLASSES)
    (means, spreads), panels = np.transpose(list(CLASSES.values())), []
    # A covariate must vary in the panel from which a class is simulated, so that one lacks climate.
    own = formula.removesuffix(" + egoX(climate)")
    for _ in range(50):
        sex, climate, beta = (
            rng.permutation(np.arange(25) % 2),
            rng.normal(),
            rng.normal(means, spreads),
        )
        beta[0] += beta[-1] * climate
        rates = RATE * np.exp(rng.normal(0, SPREAD_OF_LOG_RATES, 2))
        # The model takes a class's first wave to say nothing about its deviations.
        waves = waves_from(25, own, rates, beta[:-1], rng, {"sex": sex}, before=means[:-1])
        panels.append(panel_of(waves, covariates={"sex": sex, "climate": np.full(25, climate)}))
    model, random = saom.Model(panels, formula), [name for name in CLASSES if CLASSES[name][1]]
    print(f"Mean degree: {model.targets['density'] / (2 * 50 * 25):.1f}")
    seconds, found = timed(lambda: model.sample_posterior(random=random, seed=1, threads=2))
    truth = [RATE, RATE, *means, *[SPREAD_OF_LOG_RATES] * 2, *spreads[spreads > 0]]
    table = found.to_frame().assign(truth=truth)
    table["z"] = (table["estimate"] - table["truth"]) / table["se"]
    print(table[["truth", "estimate", "se", "z", "r_hat", "ess"]].round(3).to_string())
    print(f"{seconds:.0f} s, {found.iterations} iterations, converged: {found.converged}")


def schools():
    """The four Baerveldt schools, with every coefficient random."""
    model = reference_model(reference_fit("baerveldt_groups"))
    random = [name for name in model.names if not name.startswith("rate")]
    seconds, found = timed(lambda: model.sample_posterior(random=random, seed=1))
    print(f"{found}\n{found.group_params.round(2)}\n{seconds:.0f} s")


def calibration(panels="100"):
    """Simulation-based calibration (Talts et al. 2018), on four groups of six actors.

    Parameters are drawn from the prior and data from those. If the sampler is right, the true
    value's rank among the posterior's draws is uniform.
    """
    rng, formula = np.random.default_rng(1), "density + recip"
    prior = {"rate[1]": (2.0, 0.5), "density": (-0.7, 0.3), "recip": (1.0, 0.5)}
    prior |= {"sd(rate[1])": 0.15, "sd(density)": 0.3}
    firsts, ranks = [waves_from(6, formula, [], [-0.7, 1], rng)[0] for _ in range(4)], []
    variance = np.log1p((0.5 / 2) ** 2)
    for seed in range(int(panels)):
        rate = rng.normal(np.log(2) - variance / 2, np.sqrt(variance))
        density, recip = rng.normal(-0.7, 0.3), rng.normal(1, 0.5)
        scales = rng.normal(0, [0.15, 0.3])
        covariance = stats.invwishart.rvs(5, 4 * np.diag(scales**2), random_state=rng)
        own = rng.multivariate_normal([rate, density], covariance, 4)
        groups = [
            panel_of([first, next_wave(first, formula, [np.exp(a), b, recip], rng)])
            for first, (a, b) in zip(firsts, own, strict=True)
        ]
        found = saom.Model(groups, formula).sample_posterior(
            random=["density"], prior=prior, min_ess=100, seed=seed
        )
        truth = [np.exp(rate), density, recip, *np.sqrt(np.diag(covariance))]
        ranks.append((found.draws < truth).mean())
    ranks = pd.DataFrame(ranks)
    table = {
        "p of uniform ranks": ranks.apply(lambda each: stats.kstest(each, "uniform").pvalue),
        "coverage of 95%": ((ranks - 0.5).abs() < 0.475).mean(),
        "coverage of 50%": ((ranks - 0.5).abs() < 0.25).mean(),
    }
    print(pd.DataFrame(table).round(3).to_string())


def imputation(panels="40"):
    """Simulated panels of 25 actors. At each of three waves, five random actors do not answer."""
    formula, truth = (
        "density + recip + transTrip + outAct",
        np.array([3, 3, -0.7, 1.5, 0.25, -0.12]),
    )
    rng, fits = np.random.default_rng(1), {"complete": [], "moments' rules": [], "imputed": []}
    warnings.simplefilter("ignore", ConvergenceWarning)
    for seed in range(int(panels)):
        waves = np.array(waves_from(25, formula, truth[:2], truth[2:], rng))
        fits["complete"].append(saom.Model(panel_of(waves), formula).fit(seed=seed))
        for wave in waves:
            wave[rng.choice(25, 5, replace=False)] = np.nan
        model = saom.Model(panel_of(waves), formula)
        fits["moments' rules"].append(model.fit(seed=seed))
        each = [
            saom.Model(p, formula).fit(seed=seed) for p in model.impute(n_imputations=8, seed=seed)
        ]
        if sum(fit.converged for fit in each) > 1:
            fits["imputed"].append(saom.pool(each))
    for name, own in fits.items():
        own = [fit for fit in own if fit.converged]
        errors = pd.DataFrame([fit.params - truth for fit in own])
        covers = [
            fit.conf_int().eval("lower < @truth < upper", local_dict={"truth": truth})
            for fit in own
        ]
        table = {"bias": errors.mean(), "root mse": np.sqrt((errors**2).mean())}
        table["coverage"] = pd.DataFrame(covers).mean()
        print(f"{name}, {len(own)} panels\n{pd.DataFrame(table).T.round(3).to_string()}")


if __name__ == "__main__":
    {each.__name__: each for each in (classes, schools, calibration, imputation)}[sys.argv[1]](
        *sys.argv[2:]
    )
