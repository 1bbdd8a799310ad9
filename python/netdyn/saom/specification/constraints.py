"""Relations between two networks that hold at every wave, and that simulations keep."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from itertools import permutations
from typing import Any

import numpy as np

from netdyn._utils.checks import one_of
from netdyn._utils.messages import listing, show
from netdyn.data.groups import Groups
from netdyn.data.networks import ObservedNetwork
from netdyn.errors import InputError

# Each relation of one network to another, with that of the other to the one.
RELATIONS = {
    "disjoint": "disjoint",
    "contains": "within",
    "within": "contains",
    "at_least_one": "at_least_one",
}
# Under both of a pair, neither network could change.
_DEADLOCKS = ({"contains", "within"}, {"disjoint", "at_least_one"})

Triple = tuple[str, str, str]
# For a network, the others to which it is bound, each with the relation.
Constraints = Mapping[str, Sequence[tuple[str, str]]]


def _relations(one: ObservedNetwork, other: ObservedNetwork) -> set[str]:
    """Those that no observed tie variable contradicts."""
    covered = one.has_nodes_of(other) and all(
        len(np.unique(np.concatenate([a.ties, a.missing, b.ties, b.missing]))) == a.pairs
        for a, b in zip(one.waves, other.waves, strict=True)
    )
    return one.constraints(other) | ({"at_least_one"} if covered else set())


def _holding(groups: Groups, name: str, other: str) -> set[str]:
    return set.intersection(*(_relations(p._networks[name], p._networks[other]) for p in groups))


def resolve_constraints(given: Any, groups: Groups, networks: Sequence[str]) -> Constraints:
    """True stands for those that are found in the data, and False for none."""
    if isinstance(given, bool | np.bool_):
        return _observed(groups, networks) if given else {}
    if not isinstance(given, Iterable) or isinstance(given, str | Mapping):
        raise _malformed(given)
    kept: dict[tuple[str, str], set[str]] = {}
    for triple in given:
        name, relation, other = _checked(triple, groups, networks)
        kept.setdefault((other, name), set()).add(RELATIONS[relation])
        kept.setdefault((name, other), set()).add(relation)
        if both := next((pair for pair in _DEADLOCKS if pair <= kept[name, other]), None):
            raise InputError(
                f"Under the constraints {listing(sorted(both))}, no tie of {name!r} or {other!r} "
                "could ever change. Drop one of the two."
            )
    constraints: dict[str, list[tuple[str, str]]] = {}
    for name, other in permutations(networks, 2):
        for relation in sorted(kept.get((name, other), ())):
            constraints.setdefault(name, []).append((other, relation))
    return constraints


def _malformed(given: Any) -> InputError:
    return InputError(
        "constraints must be True or False, or a list of triples such as "
        f"[('likes', 'disjoint', 'dislikes')], but it has {show(given)}."
    )


def _checked(triple: Any, groups: Groups, networks: Sequence[str]) -> Triple:
    if not isinstance(triple, list | tuple) or len(triple) != 3:
        raise _malformed(triple)
    name, other = (one_of("network in constraints:", each, networks) for each in triple[::2])
    relation = one_of("constraint", triple[1], list(RELATIONS))
    if name == other:
        raise InputError(f"A constraint is between two networks, but one names {name!r} twice.")
    if not all(panel._networks[name].has_nodes_of(panel._networks[other]) for panel in groups):
        raise InputError(
            f"{name!r} and {other!r} are among different nodes, so no constraint can bind them."
        )
    if relation not in _holding(groups, name, other):
        problem = {
            "disjoint": "a tie is in both",
            "contains": f"a tie of {other!r} is not in {name!r}",
            "within": f"a tie of {name!r} is not in {other!r}",
            "at_least_one": "a tie is in neither",
        }[relation]
        raise InputError(
            f"The constraint {(name, relation, other)} does not hold in the data: at some wave, "
            f"{problem}. Drop it, or correct the data."
        )
    return name, relation, other


def _observed(groups: Groups, networks: Sequence[str]) -> Constraints:
    constraints: dict[str, list[tuple[str, str]]] = {}
    for name, other in permutations(networks, 2):
        found = _holding(groups, name, other)
        # RSiena looks for "at least one" on the diagonal too, where one-mode networks have no ties.
        # Beside another relation, it would leave a network no tie that can change.
        if found != {"at_least_one"} or groups.first._networks[name].shape != "T":
            found.discard("at_least_one")
        # Two networks that are alike, or one that is empty, meet several by accident.
        if len(found) == 1:
            constraints.setdefault(name, []).append((other, found.pop()))
    return constraints


def as_triples(constraints: Constraints) -> list[Triple]:
    """Each constraint once."""
    return [
        (name, relation, other)
        for name, each in constraints.items()
        for other, relation in each
        if relation == "within" or (relation != "contains" and name < other)
    ]


def constraint_notes(constraints: Constraints) -> list[str]:
    facts = {
        "within": "Every tie of {!r} is one of {!r}",
        "disjoint": "{!r} and {!r} share no tie",
        "at_least_one": "No tie is absent from both {!r} and {!r}",
    }
    return [
        f"{facts[relation].format(name, other)} at any wave, so simulations keep that true. "
        "constraints=False lifts this."
        for name, relation, other in as_triples(constraints)
    ]
