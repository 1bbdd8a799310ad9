"""What the diagnostics need to know of a fit."""

from __future__ import annotations

from dataclasses import dataclass

from netdyn._utils.types import Flags, Floats
from netdyn.saom.simulation.engine import Conditional, Engine


@dataclass(frozen=True)
class FittedModel:
    engine: Engine
    theta: Floats  # for goodness of fit, it may have a row for each simulation
    covariance: Floats
    fixed: Flags  # the parameters that were not estimated
    conditional: Conditional
