"""Stochastic actor-oriented models for network panels."""

from netdyn.saom.model import Model
from netdyn.saom.results import Fit, Simulations

__all__ = ["Fit", "Model", "Simulations"]
