"""How fits and paths of chains are saved. See `storage.kinds`."""

from __future__ import annotations

import datetime
import numbers
from functools import partial
from typing import Any, NoReturn

import numpy as np
import pandas as pd

from netdyn._inference.kinds import ESTIMATES
from netdyn.ctmc import families
from netdyn.ctmc.observations import Kind, Observations
from netdyn.ctmc.paths import Paths
from netdyn.ctmc.results import Fit
from netdyn.ctmc.transitions import Transitions
from netdyn.errors import InputError
from netdyn.storage import fields as f
from netdyn.storage.kinds import register, require

_FAMILY = {
    "names": f.sequence(f.TEXT, "parameters"),
    "positive": f.flags("parameters"),
    "states": f.labels(),
}
_LISTS = f.sequence(
    f.Field(
        "a label with a tuple of labels",
        lambda x, sizes: f.sequence(f.LABEL, 2).accepts(x, sizes) and isinstance(x[1], tuple),
    )
)
# The options of `Observations`, and the columns of a saved fit's visits that they name.
_ROLES = {
    "subject": "subject",
    "time": "time",
    "state": "state",
    "continuous": "exact",
    "exact_entry": "entry",
    "known": "known",
    "weights": "weight",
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
    count, size = len(family.pairs), len(family.states)
    require(
        all(state < size for states in (*family.errors, family.first_states) for state in states)
        and len(family.first_chances) in (0, len(family.first_states)),
        "a probability is not of one of the states",
    )
    require((np.diff(family.breaks) > 0).all(), "the breaks do not increase")
    require(
        len(family.names) == count + len(family.effects) + family.n_chances
        and all(type(place) is int and 0 <= place < count for _, place in family.effects),
        "the parameters do not match the transitions",
    )


def _check_fixed(family: families.Fixed) -> None:
    table = family.at_estimate
    require(
        (table.states, table.gradients.shape[2]) == (len(family.states), len(family.names)),
        "a generator does not match its states and parameters",
    )


def _parts_of(fit: Fit) -> dict[str, Any]:
    """A generator function is replaced by its value at the estimate, and the data by a frame."""
    family = fit._family
    if isinstance(family, families.FromGenerator):
        table = family.table(fit._params, np.zeros((1, 0)))
        family = families.Fixed(family.names, family.positive, family.states, table)
    if fit._data is None:
        return {"family": family, "visits": None, "values": None, "censored": ()}
    data = fit._data
    visits = {
        "subject": data._who if data._subject is None else _savable(data._values(data._subject)),
        "time": data._clock,
        "state": data._states,
        "exact": data._kinds == Kind.EXACT,
        "entry": data._kinds == Kind.ENTRY,
        "known": data._known,
        "weight": data._weights,
    }
    rows = pd.Index(_savable(data._frame.index[data._rows].to_numpy()), tupleize_cols=False)
    values = {name: data._values(name) for name in family.covariates}
    return {
        "family": family,
        "visits": pd.DataFrame(visits).set_axis(rows),
        "values": pd.DataFrame(values, index=pd.RangeIndex(len(rows))),
        "censored": tuple(data._censored.items()),
    }


def _savable(labels: Any) -> Any:
    """Labels of a type that no file can hold become text."""
    plain = str | numbers.Real | datetime.date
    if labels.dtype != object or all(isinstance(label, plain) for label in labels):
        return labels
    return np.array([str(label) for label in labels], dtype=object)


def _fit(visits: Any, values: Any, censored: Any, **fields: Any) -> Fit:
    if visits is None:
        return Fit(**fields)
    require(values is not None, "the visits lack their covariates")
    # A covariate may have any name, so the other columns get names that none has.
    prefix = "_" * max((len(str(name)) for name in values), default=0)
    frame = pd.concat([visits.add_prefix(prefix).reset_index(drop=True), values], axis=1)
    options: dict[str, Any] = {role: prefix + column for role, column in _ROLES.items()}
    data = Observations(frame.set_axis(visits.index), censored=dict(censored), **options)
    return Fit(_data=data, **fields)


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
    {
        **_FAMILY,
        "pairs": f.integers(None, 2),
        "effects": f.sequence(f.sequence(f.LABEL, 2)),
        "categories": _LISTS.optional(()),
        "breaks": f.sequence(f.NUMBER).optional(()),
        "alive_at_breaks": f.FLAG.optional(False),
        "equal": f.sequence(f.TEXTS).optional(()),
        "errors": f.sequence(f.sequence(f.COUNT, 2)).optional(()),
        "first_states": f.sequence(f.COUNT).optional(()),
        "first_chances": f.sequence(f.NUMBER).optional(()),
    },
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
        "fixed": f.TEXTS.optional(()),
        "interrupted": f.FLAG.optional(False),
        "remarks": f.TEXTS.optional(()).kept_as("_remarks"),
        "visits": (f.frame("visits", having=tuple(_ROLES.values())) | f.NONE).optional(None),
        "values": (f.frame("visits") | f.NONE).optional(None),
        "censored": _LISTS.optional(()),
    },
    parts=_parts_of,
    build=_fit,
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
