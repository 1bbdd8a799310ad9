"""The space in which the likelihood is maximized: the free parameters, with rates as logarithms."""

from __future__ import annotations

import numpy as np

from netdyn._utils.types import Flags, Floats
from netdyn.saom.estimation.starting_values import high_rates
from netdyn.saom.simulation.engine import Engine


class Space:
    """A *point* has an entry for each free parameter."""

    def __init__(self, engine: Engine, start: Floats, fixed: Flags) -> None:
        self.engine, self.free, self._start = engine, ~fixed, start
        self.names, self.logged = np.array(engine.names)[self.free], engine.is_rate[self.free]
        self.placement: Floats = engine.placement[..., self.free]
        self.start = start[self.free].copy()
        self.start[self.logged] = np.log(self.start[self.logged])
        # A path's cost grows with the square of the rate, so the search must not go far beyond.
        self.high: Floats = np.log(high_rates(engine)[self.free])
        self.ceiling: Floats = np.maximum(self.high + 0.3, self.start)
        # The dependent variable of each slot.
        self.owners = np.cumsum([term is None for term in engine.layout.slots]) - 1

    def theta(self, point: Floats) -> Floats:
        theta = self._start.copy()
        with np.errstate(over="ignore"):
            theta[self.free] = np.where(self.logged, np.exp(point * self.logged), point)
        return theta

    def slots(self, point: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return self.engine.local(self.theta(point))

    def total(self, by_period: Floats) -> Floats:
        """Sums the last two axes, periods x slots, into a gradient."""
        return self.engine.total(by_period)[..., self.free]

    def total_matrix(self, by_period: Floats) -> Floats:
        summed: Floats = (self.placement.mT @ by_period @ self.placement).sum(axis=-3)
        return summed

    def upheaval(self, change: Floats, curvatures: Floats) -> Floats:
        """For each period, by how much a change of its slots alters the log-probability of a usual
        ministep, in the variable where it does so most."""
        parts = change[:, None] * (self.owners == np.unique(self.owners)[:, None])
        squares = np.einsum("mvs,mst,mvt->mv", parts, curvatures, parts)
        # The curvature of a log rate is the expected number of its ministeps.
        rates = np.flatnonzero(np.diff(self.owners, prepend=-1))
        counts = curvatures[:, rates, rates]
        found: Floats = np.sqrt((squares / np.maximum(counts, 1e-9)).max(axis=1).clip(min=0))
        return found
