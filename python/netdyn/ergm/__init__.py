"""Exponential random graph models, sampled exactly."""

from netdyn.ergm.degeneracy import DegeneracyMap
from netdyn.ergm.draws import Draws
from netdyn.ergm.model import Model

__all__ = ["DegeneracyMap", "Draws", "Model"]
