"""Stochastic actor-oriented models for network panels."""

from netdyn.saom.bootstrap import Bootstrap
from netdyn.saom.custom import Effect
from netdyn.saom.events import EventModel
from netdyn.saom.independent_arcs import IndependentArcs
from netdyn.saom.meta import MetaAnalysis, meta_analysis
from netdyn.saom.model import Model
from netdyn.saom.registry import effects
from netdyn.saom.results import Fit
from netdyn.saom.simulations import Simulations

__all__ = [
    "Bootstrap",
    "Effect",
    "EventModel",
    "Fit",
    "IndependentArcs",
    "MetaAnalysis",
    "Model",
    "Simulations",
    "effects",
    "meta_analysis",
]
