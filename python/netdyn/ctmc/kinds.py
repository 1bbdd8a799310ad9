"""How fits and paths of chains are saved. See `storage.kinds`."""

from __future__ import annotations

from functools import partial
from typing import Any, NoReturn

import numpy as np

from netdyn._inference.kinds import ESTIMATES
from netdyn.ctmc import families
from netdyn.ctmc.results import Fit, Paths
from netdyn.ctmc.transitions import Transitions
from netdyn.errors import InputError
from netdyn.storage import fields as f
from netdyn.storage.kinds import register, require

_FAMILY = {
    "names": f.sequence(f.TEXT, "parameters"),
    "positive": f.flags("parameters"),
    "states": f.labels(),
}


def _no_simulator(*_: object) -> NoReturn:
    raise InputError("A saved file holds no function, so it lacks the simulator.")


def _check_pairs(pairs: Any, states: int) -> None:
    require(
        pairs.dtype == np.uint32 and (pairs < states).all() and np.diff(pairs).all(),
        "a transition is not between two of the states",
    )


def _check_transitions(family: Transitions) -> None:
    _check_pairs(family.pairs, len(family.states))
    count = len(family.pairs)
    require(
        len(family.names) == count + len(family.effects)
        and all(type(place) is int and 0 <= place < count for _, place in family.effects),
        "the parameters do not match the transitions",
    )


def _check_fixed(family: families.Fixed) -> None:
    table = family.at_estimate
    require(
        (table.states, table.gradients.shape[2]) == (len(family.states), len(family.names)),
        "a generator does not match its states and parameters",
    )


def _family_of(fit: Fit) -> dict[str, families.Family]:
    """The family to save. A generator function is replaced by its value at the estimate."""
    family = fit._family
    if isinstance(family, families.FromGenerator):
        table = family.table(fit._params, np.zeros((1, 0)))
        family = families.Fixed(family.names, family.positive, family.states, table)
    return {"family": family}


register(
    "ctmc.table",
    families.Table,
    {
        "states": f.whole(2),
        "pairs": f.integers("transitions", 2),
        "rates": f.floats(1, "transitions"),
        "gradients": f.floats(1, "transitions", None),
    },
    check=lambda table: _check_pairs(table.pairs, table.states),
)
register(
    "ctmc.transitions",
    Transitions,
    {**_FAMILY, "pairs": f.integers(None, 2), "effects": f.sequence(f.sequence(f.LABEL, 2))},
    check=_check_transitions,
)
register(
    "ctmc.birth_death",
    families.BirthDeath,
    {**_FAMILY, "servers": f.whole(1, 2**31), "used": f.sequence(f.whole(0, 2), "parameters")},
    check=lambda family: require(len(family.states) > 1, "a chain has fewer than two states"),
)
register(
    "ctmc.fixed",
    families.Fixed,
    {**_FAMILY, "at_estimate": f.instance(families.Table)},
    check=_check_fixed,
)
register(
    "ctmc.simulator",
    families.FromSimulator,
    {**_FAMILY, "initial": f.floats("parameters")},
    build=partial(families.FromSimulator, function=_no_simulator),
)
register(
    "ctmc.Fit",
    Fit,
    {
        **ESTIMATES,
        "mc_se": f.floats("parameters").kept_as("_mc_se"),
        "family": f.instance(families.Family).kept_as("_family"),
        "method": f.choice("ml", "cls", "grid_cls"),
        "converged": f.FLAG,
        "llf": f.NUMBER,
        "nobs": f.COUNT,
        "boundary": f.TEXTS,
        "unidentified": f.TEXTS,
        "dropped": f.by_name(f.COUNT),
        "notes": f.TEXTS,
        "trace": f.frame() | f.NONE,
        "work": f.COUNT,
        "seed": f.SEED | f.NONE,
    },
    parts=_family_of,
    check=lambda fit: require(fit.names == fit._family.names, "a fit does not match its model"),
)
register(
    "ctmc.Paths",
    Paths,
    {
        "visits": f.frame(having=("subject", "time")),
        "scores": f.numbers() | f.NONE,
        "seed": f.SEED,
    },
)
