"""Conditional least squares on grids, for actor-oriented panels."""

import numpy as np
import pytest

from netdyn import InputError, Panel, saom
from support import random_waves


def test_one_period_gives_the_method_of_moments():
    """With as many statistics as parameters, the least squares are zero at the moment estimate."""
    model = saom.Model(Panel(networks={"x": random_waves(1, n=40, waves=2)}), "density + recip")
    moments, fit = model.fit(seed=1, n_sims=4000), model.fit(method="grid_cls", seed=1)
    assert fit.converged
    assert (np.abs(fit.params - moments.params) < 0.25 * moments.bse).all()
    np.testing.assert_allclose(fit.bse, moments.bse, rtol=0.15)
    assert fit.trace["action"].iloc[-1] == "final"


def test_too_many_parameters_are_refused():
    formula = "density + recip + transTrip + cycle3 + inPop"
    model = saom.Model(Panel(networks={"x": random_waves(1)}), formula)
    with pytest.raises(InputError, match="7 parameters are too many for a grid"):
        model.fit(method="grid_cls", seed=1)
