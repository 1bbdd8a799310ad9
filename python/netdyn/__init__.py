"""Fast simulation and estimation of stochastic models of networks."""

from netdyn import gradients, saom
from netdyn._core import __version__
from netdyn.data.panel import Network, Panel
from netdyn.data.readers import read_network
from netdyn.errors import (
    ConvergenceWarning,
    DataWarning,
    InputError,
    MonteCarloWarning,
    NetdynError,
    NetdynWarning,
    SimulationError,
)

__all__ = [
    "ConvergenceWarning",
    "DataWarning",
    "InputError",
    "MonteCarloWarning",
    "NetdynError",
    "NetdynWarning",
    "Network",
    "Panel",
    "SimulationError",
    "__version__",
    "gradients",
    "read_network",
    "saom",
]
