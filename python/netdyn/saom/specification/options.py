"""A model's options, checked against its data."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from netdyn._utils.checks import one_of, whole_number
from netdyn._utils.messages import show
from netdyn.data.groups import Groups
from netdyn.errors import InputError

# The model types in which two actors meet, at the product of their rates.
PAIRWISE = ("pairwise_forcing", "pairwise_mutual", "joint")
# The first of each is the default.
NETWORK_TYPES = ("forcing", "initiative", *PAIRWISE)
BEHAVIOR_TYPES = ("standard", "absorbing")
_NOT_DIRECTED = "model_type is for an undirected network: write Network(waves, directed=False)."


@dataclass(frozen=True)
class Options:
    """What the actors may do. The mappings are by variable, and leave out the defaults."""

    allow_no_change: bool = True
    strict_presence: bool = False
    max_degrees: Mapping[str, int] = field(default_factory=dict)
    model_types: Mapping[str, str] = field(default_factory=dict)
    # For a network, the other ones to which it is bound, each with one of `constraints.RELATIONS`.
    constraints: Mapping[str, Sequence[tuple[str, str]]] = field(default_factory=dict)
    # Each tie changes by itself, with no actor who chooses among them.
    independent_arcs: bool = False


def _by_network(what: str, value: Any, names: Sequence[str]) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        return {} if value is None else dict.fromkeys(names, value)
    return {one_of(f"network for {what}:", name, names): each for name, each in value.items()}


def model_types(
    model_type: Any, groups: Groups, networks: Sequence[str], behaviors: Sequence[str]
) -> dict[str, str]:
    """The types of all undirected networks, and of the behaviors that are absorbing."""
    undirected = [name for name in networks if not groups.first._networks[name].directed]
    given, all_behaviors = model_type, behaviors
    behaviors = [name for name in behaviors if not groups.first._behaviors[name].continuous]
    if not isinstance(model_type, Mapping):
        for_behaviors = isinstance(model_type, str) and model_type in BEHAVIOR_TYPES
        names = behaviors if for_behaviors else undirected
        if model_type is not None:
            one_of("model_type", model_type, NETWORK_TYPES + BEHAVIOR_TYPES)
            if for_behaviors and not names:
                raise InputError(
                    f"model_type={model_type!r} is for a behavior in whole numbers, and the model "
                    "has no formula for one."
                )
            if not names:
                raise InputError(_NOT_DIRECTED)
        given = {} if model_type is None else dict.fromkeys(names, model_type)
    found = dict.fromkeys(undirected, NETWORK_TYPES[0])
    for name, each in given.items():
        if name in networks and name not in undirected:
            raise InputError(_NOT_DIRECTED)
        if name in all_behaviors and name not in behaviors:
            raise InputError(f"{name!r} is continuous, and so has no model_type. Drop it there.")
        one_of("variable for model_type:", name, [*undirected, *behaviors])
        known = BEHAVIOR_TYPES if name in behaviors else NETWORK_TYPES
        if one_of(f"model_type for {name!r}:", each, known) != BEHAVIOR_TYPES[0]:
            found[name] = each
    return found


def max_degrees(max_degree: Any, groups: Groups, networks: Sequence[str]) -> dict[str, int]:
    given = _by_network("max_degree", max_degree, networks)
    limits = {name: whole_number("max_degree", limit, 1) for name, limit in given.items()}
    for name, limit in limits.items():
        for panel in groups:
            for number, wave in enumerate(panel._networks[name].waves, 1):
                degrees = np.bincount(wave.ties // wave.n, minlength=wave.n)
                if degrees.max() > limit:
                    raise InputError(
                        f"max_degree is {limit}, but actor "
                        f"{show(panel.actors[int(degrees.argmax())])} has {degrees.max()} "
                        f"outgoing ties at wave {number} of {name!r}. Raise max_degree."
                    )
    return limits
