"""Continuous-time Markov chains, seen at intervals or continuously."""

from netdyn.ctmc import kinds as kinds  # registers what this package saves
from netdyn.ctmc.model import Model
from netdyn.ctmc.observations import Observations
from netdyn.ctmc.paths import Paths
from netdyn.ctmc.results import Fit

__all__ = ["Fit", "Model", "Observations", "Paths"]
