"""Stochastic actor-oriented models for network panels."""

from netdyn.saom import kinds as kinds  # registers what this package saves
from netdyn.saom.diagnostics.bootstrap import Bootstrap
from netdyn.saom.events import EventModel
from netdyn.saom.independent_arcs import IndependentArcs
from netdyn.saom.meta import MetaAnalysis, meta_analysis
from netdyn.saom.model import Model
from netdyn.saom.pooling import Pooled, pool
from netdyn.saom.posterior import Posterior
from netdyn.saom.results import Fit
from netdyn.saom.rsiena import kinds as _rsiena_kinds  # noqa: F401
from netdyn.saom.rsiena.importing import from_rsiena
from netdyn.saom.simulation.simulations import Simulations
from netdyn.saom.specification.registry import effects
from netdyn.saom.specification.user_effects import Effect

__all__ = [
    "Bootstrap",
    "Effect",
    "EventModel",
    "Fit",
    "IndependentArcs",
    "MetaAnalysis",
    "Model",
    "Pooled",
    "Posterior",
    "Simulations",
    "effects",
    "from_rsiena",
    "meta_analysis",
    "pool",
]
