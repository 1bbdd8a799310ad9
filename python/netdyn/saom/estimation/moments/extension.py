"""A model with a term for each further statistic of generalized moments. The terms' parameters are
fixed at 0, so the process is the model's own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from netdyn._utils.types import Flags, Floats, Ints
from netdyn.errors import InputError
from netdyn.saom.estimation.solution import Solution
from netdyn.saom.simulation.engine import Engine
from netdyn.saom.simulation.user_effect_checks import check_user_effects
from netdyn.saom.specification.terms import Term


@dataclass(frozen=True)
class Extension:
    engine: Engine
    own: Ints  # the positions of the model's parameters
    fixed: Flags
    further: tuple[int, ...]  # the positions of the further statistics

    @classmethod
    def of(cls, engine: Engine, statistics: Sequence[Term], fixed: Flags) -> Extension:
        """A term that the model has may be among the `statistics` if its parameter is fixed."""
        larger, known = engine, _positions(engine)
        for place in (known.get((term.key, term.period)) for term in statistics):
            if place is not None and not fixed[place]:
                raise InputError(
                    f"{engine.names[place]} is estimated, so its statistic is matched already. "
                    "Drop it from statistics=."
                )
        if new := [term for term in statistics if (term.key, term.period) not in known]:
            specification = engine.specification.with_terms(new)
            check_user_effects(specification)
            larger = Engine(specification)
        own = np.array([larger.names.index(name) for name in engine.names])
        held, places = np.ones(len(larger.names), dtype=bool), _positions(larger)
        held[own] = fixed
        return cls(larger, own, held, tuple(places[term.key, term.period] for term in statistics))

    def padded(self, theta: Floats) -> Floats:
        whole = np.zeros(len(self.fixed))
        whole[self.own] = theta
        return whole

    def reduced(self, found: Solution) -> Solution:
        """With only the model's parameters."""
        return replace(
            found,
            theta=found.theta[self.own],
            covariance=found.covariance[np.ix_(self.own, self.own)],
            t_ratios=found.t_ratios[self.own],
            bse_mc_se=found.bse_mc_se[self.own],
        )


def _positions(engine: Engine) -> dict[object, int]:
    return {(t.key, t.period): k for k, t in enumerate(engine.layout.terms) if t}
