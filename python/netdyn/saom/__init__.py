"""Stochastic actor-oriented models for network panels."""

from netdyn.saom.bootstrap import Bootstrap
from netdyn.saom.events import EventModel
from netdyn.saom.independent_arcs import IndependentArcs
from netdyn.saom.model import Model
from netdyn.saom.results import Fit
from netdyn.saom.simulations import Simulations

__all__ = ["Bootstrap", "EventModel", "Fit", "IndependentArcs", "Model", "Simulations"]
