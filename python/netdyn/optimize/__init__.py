"""Maximum likelihood by gradient methods."""

from netdyn.optimize.results import InformationCheck, Maximum
from netdyn.optimize.search import maximize

__all__ = ["InformationCheck", "Maximum", "maximize"]
