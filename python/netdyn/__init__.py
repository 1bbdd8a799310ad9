"""Fast simulation and estimation of stochastic models of networks."""

from netdyn import saom
from netdyn._core import __version__
from netdyn.data.panel import Network, Panel
from netdyn.data.readers import read_network
from netdyn.errors import (
    ConvergenceWarning,
    DataWarning,
    InputError,
    NetdynError,
    NetdynWarning,
    SimulationError,
)

__all__ = [
    "ConvergenceWarning",
    "DataWarning",
    "InputError",
    "NetdynError",
    "NetdynWarning",
    "Network",
    "Panel",
    "SimulationError",
    "__version__",
    "read_network",
    "saom",
]
