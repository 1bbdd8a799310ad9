"""Fast simulation and estimation of stochastic models of networks."""

from netdyn import biased_net, ctmc, draws, ergm, gradients, optimize, saom
from netdyn._core import __version__
from netdyn.data.panel import Behavior, Network, Panel
from netdyn.data.readers import read_network
from netdyn.errors import (
    CoalescenceError,
    ConvergenceWarning,
    DataWarning,
    InputError,
    MissingExtraError,
    MonteCarloWarning,
    NetdynError,
    NetdynWarning,
    SimulationError,
)

__all__ = [
    "Behavior",
    "CoalescenceError",
    "ConvergenceWarning",
    "DataWarning",
    "InputError",
    "MissingExtraError",
    "MonteCarloWarning",
    "NetdynError",
    "NetdynWarning",
    "Network",
    "Panel",
    "SimulationError",
    "__version__",
    "biased_net",
    "ctmc",
    "draws",
    "ergm",
    "gradients",
    "optimize",
    "read_network",
    "saom",
]
