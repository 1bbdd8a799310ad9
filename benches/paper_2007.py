"""Regenerates the tables and figures of Schweinberger and Snijders (2007), beside their numbers.

All estimators of one sample use its simulations at the estimate, as in the paper.
"""

import argparse

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import optimize, stats
from tqdm import trange

import common
from netdyn import gradients, saom

ESTIMATORS = ["D0(.2)", "D0(1.0)", "DI", "DII", "DIII"]
STEADY = [0, 1, 3, 4]  # DI is too noisy to give standard errors
SIZES = [100, 200, 500, 1000]

# The paper's figures. Rows follow ESTIMATORS, and matrices are given row by row.
TABLE_1 = [
    [51.34, 122.98, 46.67, 137.76],
    [48.22, 151.00, 43.83, 161.08],
    [52.60, 115.42, 49.72, 135.43],
    [52.03, 114.29, 47.30, 130.67],
    [51.92, 114.06, 47.21, 130.41],
]
TABLE_2 = [
    [0.53, 0.87, 0.53, 1.01],
    [0.21, 0.32, 0.22, 0.33],
    [26.36, 62.27, 111.36, 262.31],
    [2.39, 5.53, 2.28, 5.84],
    [2.40, 5.54, 2.28, 5.87],
]
TABLE_3 = """
78.96 23.93 17.14 2.84 28.88 30.33 37.48 6.23 150.35 64.81 270.23 15.64 3.41 4.53 5.33 17.82
51.86 19.26 22.85 0.85 16.00 26.36 40.10 2.13 91.13 57.63 342.82 7.79 4.82 3.65 4.97 17.52
88.38 25.63 -6.80 2.31 34.30 31.36 22.27 6.75 172.60 67.40 203.58 15.29 2.85 4.60 6.53 17.61
86.74 25.04 7.26 3.24 33.52 31.08 28.94 7.20 170.02 66.47 225.66 16.76 2.93 4.63 5.83 17.57
86.55 24.98 7.27 3.23 33.44 31.02 28.88 7.18 169.65 66.31 225.25 16.70 2.93 4.62 5.80 17.54
"""
TABLE_4 = [
    [1.55, 1.54, 5.63, 0.73],
    [0.32, 0.32, 1.43, 0.16],
    [108.17, 24.67, 267.89, 2.46],
    [4.69, 1.96, 19.84, 0.94],
    [4.70, 1.97, 19.95, 0.95],
]
# In units of 0.0001: a row for each steady estimator, by sample size and then parameter.
TABLE_5 = [
    [188, 813, 134, 409, 122, 514, 84, 272, 74, 296, 51, 167, 52, 207, 36, 114],
    [143, 322, 61, 191, 100, 221, 44, 136, 65, 138, 28, 85, 46, 99, 20, 60],
    [257, 864, 392, 454, 155, 505, 203, 265, 90, 289, 119, 156, 62, 208, 80, 108],
    [293, 925, 408, 508, 162, 534, 206, 279, 91, 294, 120, 160, 62, 210, 81, 110],
]


def one_sample(model, theta, free, conditional, seed, threads):
    """The Jacobians at the full size, and the standard errors at each size."""

    def simulate(shift):
        options = {"conditional": conditional, "seed": seed, "threads": threads, "progress": False}
        sims = model.simulate(theta + shift, n_sims=SIZES[-1], **options)
        return sims.statistics.to_numpy()[:, free], sims.scores.to_numpy()[:, free]

    values, scores = simulate(0)
    units = np.eye(len(theta))[free]
    quotients = [
        np.stack([(simulate(step * unit)[0] - values) / step for unit in units], axis=2)
        for step in (0.2, 1.0)
    ]
    errors = []
    for size in SIZES:
        draws = values[:size], scores[:size]
        by_scores = [
            gradients.likelihood_ratio(*draws, control="none"),
            gradients.likelihood_ratio(*draws, control="centered", center=model.targets.iloc[free]),
            gradients.likelihood_ratio(*draws, control="optimal"),
        ]
        jacobians = [q[:size].mean(0) for q in quotients] + [each.estimate for each in by_scores]
        errors.append([standard_errors(jacobian, np.cov(draws[0].T)) for jacobian in jacobians])
    return jacobians, errors


def standard_errors(jacobian, covariance):
    inverse = np.linalg.inv(jacobian)
    return np.sqrt(np.diag(inverse @ covariance @ inverse.T))


def study(options, *arguments):
    samples = [
        one_sample(*arguments, seed, options.threads)
        for seed in trange(options.samples, disable=None)
    ]
    return (np.array(part) for part in zip(*samples, strict=True))


def show(title, rows, estimators, ours, papers, digits=2):
    columns = {}
    for name, mine, theirs in zip(estimators, ours, papers, strict=True):
        columns[name, "netdyn"], columns[name, "paper"] = np.ravel(mine), theirs
    print(f"\n{title}\n{pd.DataFrame(columns, index=rows).round(digits).to_string()}")


def plot(errors, names, file, exact=None):
    figure, axes = plt.subplots(
        len(names) // 2, 2, figsize=(9, 1.7 * len(names)), layout="constrained"
    )
    for k, (name, axis) in enumerate(zip(names, axes.flat, strict=True)):
        values = errors[:, STEADY, k]
        grid = np.linspace(values.min(), values.max(), 300)
        for index, column, style in zip(STEADY, values.T, ["-.", ":", "-", "--"], strict=True):
            axis.plot(grid, stats.gaussian_kde(column)(grid), style, label=ESTIMATORS[index])
        if exact is not None:
            axis.axvline(exact[k], color="black", linewidth=0.8, label="exact")
        axis.set(xlabel=f"standard error of {name}", ylabel="kernel density")
    axes.flat[0].legend()
    common.save(figure, file)


def elements(size):
    return [f"d{i + 1}{j + 1}" for i in range(size) for j in range(size)]


def eies(options):
    model = saom.IndependentArcs(common.panel("eies"))
    theta = optimize.root(lambda at: model.exact_moments(at).mean - model.targets, [2, 1]).x
    exact = model.exact_jacobian(theta).to_numpy()
    exact_errors = standard_errors(exact, model.exact_moments(theta).covariance.to_numpy())
    print(f"EIES: estimate {theta.round(4)} (paper 2.418, 1.557)")
    print(f"exact Jacobian {exact.ravel().round(2)} (paper 52.18, 114.55, 47.44, 130.85)")
    print(f"exact standard errors {exact_errors.round(3)} (paper 0.477, 0.191)")
    jacobians, errors = study(options, model, theta, [0, 1], False)
    show("Table 1: mean estimates", elements(2), ESTIMATORS, jacobians.mean(0), TABLE_1)
    show("Table 2: their spread", elements(2), ESTIMATORS, jacobians.std(0, ddof=1), TABLE_2)
    plot(errors[:, -1], model.names, "2007-figure-1.png", exact_errors)


def vandebunt(options):
    model = saom.Model(common.panel("vandebunt"), "density + recip + nbrDist2 + egoX(gender)")
    theta = model.fit(conditional=True, n_sims=20_000, seed=1).params.to_numpy()
    print(f"\nVan de Bunt: estimate {theta[2:].round(3)} (paper -1.058, 2.507, -0.535, -0.562)")
    jacobians, errors = study(options, model, theta, [2, 3, 4, 5], True)
    papers = np.array(TABLE_3.split(), dtype=float).reshape(5, -1)
    show("Table 3: mean estimates", elements(4), ESTIMATORS, jacobians.mean(0), papers)
    spread = np.diagonal(jacobians.std(0, ddof=1), axis1=1, axis2=2)
    show("Table 4: spread of the diagonal", elements(4)[::5], ESTIMATORS, spread, TABLE_4)
    rows = [f"N = {size}, {name}" for size in SIZES for name in model.names[2:]]
    spread = errors.std(0, ddof=1).swapaxes(0, 1)[STEADY]
    names = [ESTIMATORS[index] for index in STEADY]
    show("Table 5: spread of the standard errors", rows, names, spread, np.divide(TABLE_5, 1e4), 4)
    plot(errors[:, -1], model.names[2:], "2007-figure-2.png")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--samples", type=int, default=1000)
    parser.add_argument("--threads", type=int)
    eies(parser.parse_args())
    vandebunt(parser.parse_args())
