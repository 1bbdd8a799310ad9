"""Simulated panels with known parameters, for the benchmarks of likelihood and posterior."""

import numpy as np

from netdyn import Behavior, Network, Panel, saom


def panel_of(waves, values=None, covariates=None):
    """Nothing in it depends on the simulated waves: no period is held to one direction."""
    behaviors = None if values is None else {"z": Behavior(values, keep_monotone=False)}
    return Panel(
        {"x": Network(list(waves), keep_monotone=False)},
        behaviors=behaviors,
        covariates=covariates,
        uncentered=list(covariates or ()),
    )


def next_wave(wave, formula, theta, rng, covariates=None):
    """`theta` is the rate and the terms."""
    model = saom.Model(panel_of([wave, wave], covariates=covariates), formula)
    sims = model.simulate(theta, n_sims=1, keep_networks=True, seed=int(rng.integers(2**32)))
    return sims.networks[0][0].toarray().astype(float)


def waves_from(n, formula, rates, beta, rng, covariates=None, before=None):
    """The first wave is a long period away from a random network, under `before` or else `beta`."""
    random = (rng.random((n, n)) < 3 / n) * (1 - np.eye(n))
    waves = [
        next_wave(random, formula, [15, *(beta if before is None else before)], rng, covariates)
    ]
    for rate in rates:
        waves.append(next_wave(waves[-1], formula, [rate, *beta], rng, covariates))
    return waves
