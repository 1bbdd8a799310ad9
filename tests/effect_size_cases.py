"""Fits at given parameters, for the tests of effect sizes."""

import numpy as np

from netdyn import saom


def fit_at(model, theta, **fields):
    """A fit that needs no estimation. Its covariance is that of one random direction."""
    direction, none = np.random.default_rng(0).uniform(0.1, 0.3, len(theta)), np.zeros(len(theta))
    usual = {"converged": True, "convergence_ratio": 0.0, "conditional": False, "fixed": ()}
    return saom.Fit(
        tuple(model.names),
        np.array(theta, dtype=float),
        np.outer(direction, direction),
        none,
        none,
        n_sims=0,
        total_sims=0,
        notes=(),
        seed=0,
        model=model,
        **usual | fields,
    )
