"""The exceptions and warnings of netdyn."""

__all__ = [
    "ConvergenceWarning",
    "DataWarning",
    "InputError",
    "MonteCarloWarning",
    "NetdynError",
    "NetdynWarning",
    "SimulationError",
]


class NetdynError(Exception):
    """The base of every error that netdyn raises."""


class InputError(NetdynError, ValueError):
    """Data, a formula or an option cannot be used. The message says why, and what to change."""


class SimulationError(NetdynError):
    """A simulation could not be finished at the given parameters."""


class NetdynWarning(UserWarning):
    """The base of every warning that netdyn gives."""


class DataWarning(NetdynWarning):
    """The data were usable, but needed a treatment that the user should know of."""


class ConvergenceWarning(NetdynWarning):
    """An estimate should not be trusted."""


class MonteCarloWarning(NetdynWarning):
    """A simulation is less accurate than was asked, or than its standard error says."""
