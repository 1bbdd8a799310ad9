"""Constraints on the number of ties and on the degrees, in ergm's spelling."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netdyn._utils.formula import Call, parse
from netdyn._utils.messages import show, suggestion
from netdyn._utils.types import Pairs
from netdyn.ergm.support import Support
from netdyn.ergm.terms.arguments import bind, number
from netdyn.errors import InputError

# The graphs that each suits; and whether it keeps the number of ties, the out- and the in-degrees.
# The first mode of a bipartite graph sends all its ties.
_KEEPING = {
    "edges": ("", (True, False, False)),
    "degrees": ("", (True, True, True)),
    "nodedegrees": ("", (True, True, True)),
    "odegrees": ("directed", (True, True, False)),
    "idegrees": ("directed", (True, False, True)),
    "b1degrees": ("bipartite", (True, True, False)),
    "b2degrees": ("bipartite", (True, False, True)),
}
_LIMITS = ("minout", "maxout", "minin", "maxin")


@dataclass(frozen=True)
class Constraints:
    """What all graphs of a model have in common, beyond its support. It is false if nothing."""

    kept: tuple[bool, ...] = (False, False, False)
    # The least and the greatest out-degree, and the same for in-degrees.
    bounds: tuple[tuple[int, int], tuple[int, int]] | None = None

    def __bool__(self) -> bool:
        return any(self.kept) or self.bounds is not None

    def require_met(self, ties: Pairs, support: Support, what: str) -> None:
        if self.bounds is None:
            return
        ends = (
            ties[ties[:, 0] != ties[:, 1]].T
            if support.directed
            else ties[ties[:, 0] != ties[:, 1]].reshape(1, -1)
        )
        kinds = ["out-degree", "in-degree"] if support.directed else ["degree"]
        for own, kind, (least, most) in zip(ends, kinds, self.bounds, strict=False):
            degrees = np.bincount(own, minlength=support.n)
            if (outside := (degrees < least) | (degrees > most)).any():
                node = int(np.argmax(outside))
                raise InputError(
                    f"In {what}, node {show(support.nodes[node])} has the {kind} {degrees[node]}, "
                    f"but bd() allows {least} to {most}. Widen the bounds."
                )


def constraints_of(text: object, support: Support) -> Constraints:
    if text is None:
        return Constraints()
    kept, limits = np.zeros(3, dtype=bool), dict(zip(_LIMITS, [0, support.n] * 2, strict=True))
    suits = {"": True, "directed": support.directed, "bipartite": bool(support.first_mode)}
    for term in parse(text):
        call = term.factors[0]
        if term.factors[1:] or call.name not in (names := [*_KEEPING, "bd"]):
            raise InputError(f"There is no constraint {str(term)!r}. {suggestion(term, names)}")
        if call.name == "bd":
            _narrow(limits, call, support.directed)
            continue
        graphs, keeps = _KEEPING[call.name]
        bind(call, ())
        if not suits[graphs]:
            raise InputError(f"The constraint {call.name} is for {graphs} graphs. Use degrees.")
        kept |= keeps
    if kept[1:].any() and (support.loops or support.listed is not None):
        raise InputError(
            "Degrees cannot be kept together with loops, ego or fixed, as the sampler might then "
            "not reach every graph. Drop one of them."
        )
    least_out, most_out, least_in, most_in = limits.values()
    sent = (least_out, most_out)
    bounds = (sent, (least_in, most_in) if support.directed else sent)
    unbounded = bounds == ((0, support.n),) * 2
    return Constraints(tuple(kept.tolist()), None if unbounded else bounds)


def _narrow(limits: dict[str, int], call: Call, directed: bool) -> None:
    if call.arguments or not call.keywords:
        raise InputError(f"{call}: name the bounds, as in bd(maxout=5).")
    for key, given in bind(call, _LIMITS).items():
        if (value := number(given)) is None or value < 0 or not value.is_integer():
            raise InputError(f"{call}: {key} must be one whole number, from 0.")
        own = key if directed else key[:3] + "out"
        limits[own] = (min if key.startswith("max") else max)(limits[own], int(min(value, 2**31)))
