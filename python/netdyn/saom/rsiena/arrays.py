"""The values of RSiena's variables, as they were before `sienaDataCreate` or a fit recast them."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy import sparse

from netdyn._utils.types import Floats
from netdyn.readers.formats.r_matrices import is_of_matrix_package, sparse_entries
from netdyn.readers.formats.r_values import RValue
from netdyn.saom.rsiena.values import altered, is_true, number, numbers, texts

# Centering and undoing it leaves errors in the last of a number's sixteen digits.
_DIGITS = 13


def table(value: RValue, rows: int, what: str) -> Floats:
    """A row for each node."""
    values = numbers(value, what)
    if not len(values) or (value.shape or values.shape)[0] != rows:
        raise altered(what)
    return values.reshape(rows, -1, order="F")


def matrices(value: RValue, shape: tuple[int, int], what: str, *, one_mode: bool) -> list[Any]:
    """Those of a network or a dyadic covariate, as sparse arrays. One mode has no diagonal."""
    if value.kind != "list":
        if value.shape[:2] != shape:
            raise altered(what)
        array = numbers(value, what).reshape(*shape, -1, order="F")
        found = [sparse.coo_array(each) for each in np.moveaxis(array, 2, 0)]
    elif all(map(is_of_matrix_package, items := value.items())):
        found = [sparse_entries(item, what)[0] for item in items]
    else:
        found = [_of_edge_lists(each, shape, what) for each in _edge_lists(value)]
    if not found or any(each.shape != shape for each in found):
        raise altered(what)
    for each in found if one_mode else ():
        each.data[each.row == each.col] = 0
    return found


def is_stored_by_half(value: RValue) -> bool:
    """Whether it has a matrix of a symmetric class of Matrix, which holds only one triangle."""
    items = filter(is_of_matrix_package, value.items())
    return any("".join(item.classes[:1])[1:2] == "s" for item in items)


def _edge_lists(value: RValue) -> list[RValue]:
    """Those of a changing covariate are in a list, which has a place for the last wave too."""
    return [each for each in value.items() if each.kind == "list"] or [value]


def _of_edge_lists(pair: RValue, shape: tuple[int, int], what: str) -> Any:
    """A fit holds a dyadic covariate as the list of its values, and that of the missing ones. Each
    has a column for each pair: its sender, its receiver and its value."""
    lists = [numbers(each, what) for each in pair.items()]
    if len(lists) != 2 or any(len(each) % 3 for each in lists):
        raise altered(what)
    known, missing = (each.reshape(-1, 3) for each in lists)
    entries = np.concatenate([known, missing * [1, 1, np.nan]])
    if not ((entries[:, :2] >= 1) & (entries[:, :2] <= shape)).all():
        raise altered(what)
    rows, columns = entries[:, :2].astype(np.int64).T - 1
    return sparse.coo_array((entries[:, 2], (rows, columns)), shape=shape)


def dyadic_values(
    value: RValue, shape: tuple[int, int], what: str, *, one_mode: bool, in_group: bool
) -> list[Any]:
    """In a group, RSiena has repeated a constant covariate for each period. That is undone, since
    the missing values of a changing one have another stand-in."""
    found = matrices(value, shape, what, one_mode=one_mode)
    if not in_group or not found[1:]:
        return found
    first, *others = (np.nan_to_num(each.toarray(), nan=np.inf) for each in found)
    means = numbers(value.attribute("meanp"), what)
    repeated = np.allclose(means, number(value.attribute("mean"), what, 0))
    return found[:1] if repeated and all((each == first).all() for each in others) else found


def covariate_values(value: RValue, rows: int, what: str) -> tuple[Floats, Floats | None, float]:
    """The values and any stand-ins for the missing, not centered; and the sum of the values as
    RSiena uses them."""
    values = table(value, rows, what)
    known = ~np.isnan(values)
    # In a group, RSiena has repeated a constant covariate for each period.
    if number(value.attribute("nonMissingCount"), what, -1) == known[:, 0].sum() < known.sum():
        values, known = values[:, :1], known[:, :1]
    total, own = float(values[known].sum()), value.attribute("imputationValues")
    stand_ins = table(own, rows, what)[:, : values.shape[1]] if own.length else None
    if stand_ins is not None and (stand_ins.shape != values.shape or np.isnan(stand_ins).any()):
        raise altered(what)
    if not is_true(value.attribute("centered"), what, default=True) or not known.any():
        return values, stand_ins, total
    # The attribute has this group's mean, while the values may be centered on that of all groups.
    mean = number(value.attribute("mean"), what)
    values = values + (mean - total / known.sum())
    if not np.isfinite(size := np.abs(values[known]).max()):
        raise altered(what)
    digits = _DIGITS - int(np.clip(np.log10(size or 1), -200, 200))
    if stand_ins is not None:
        stand_ins = np.round(stand_ins + mean, digits)
    return np.round(values, digits), stand_ins, total


def spells(change: RValue, actors: int, waves: int, what: str) -> list[list[float]]:
    """For each actor, the times at which it joins and leaves."""
    if "activeStart" not in change.names:
        return [numbers(each, what).tolist() for each in change.items()]
    # A fit keeps only who is there at each wave, and who joins or leaves between two waves.
    there, events = table(change.item("activeStart"), actors, what) > 0, change.item("events")
    columns = [numbers(events.item(name), what) for name in ("actor", "period", "time")]
    kinds = texts(events.item("event"), what)
    if there.shape[1] != waves or any(len(column) != len(kinds) for column in columns):
        raise altered(what)
    who, when = columns[0], columns[1] + columns[2]
    joins, found = np.array(kinds, dtype=object) == "join", list[list[float]]()
    for actor in range(actors):
        found.append([])
        for wave in range(1, waves + 1):
            own = np.flatnonzero((who == actor + 1) & (columns[1] == wave))
            own = own[np.argsort(when[own])]
            found[-1] += [wave, wave] * bool(there[actor, wave - 1])
            if len(own):
                times = [wave] * (not joins[own[0]]) + when[own].tolist()
                found[-1] += times + [wave + 1] * (len(times) % 2)
            elif wave < waves and there[actor, wave - 1 : wave + 1].all():
                found[-1] += [wave, wave + 1]
    return found
