"""Finds RSiena's objects in files of R, and picks those of one analysis."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from netdyn._utils.messages import listing, show, suggestion
from netdyn._utils.types import PathLike
from netdyn.errors import InputError
from netdyn.readers.formats.r_stream import is_r
from netdyn.readers.formats.r_values import RValue, read_objects
from netdyn.readers.text import read_bytes
from netdyn.saom.rsiena.rows import rows_of
from netdyn.saom.rsiena.values import members, number

# RSiena 1.6 renamed the data's class, and split the algorithm object in two.
_CLASSES = {
    "data": {"siena", "sienadata", "sienaGroup"},
    "effects": {"sienaEffects", "sienaFit"},
    "algorithm": {"sienaAlgorithm", "sienaModel", "sienaAlgorithmSettings"},
}
_TITLES = {
    "data": "data object (from sienaDataCreate or sienaGroupCreate)",
    "effects": "effects object (from getEffects) or fit (from siena07)",
    "algorithm": "algorithm object",
}
_MAX_DEPTH = 3


@dataclass(frozen=True)
class Analysis:
    source: str  # the files' names
    data: RValue  # its attributes hold the constraints
    groups: list[RValue]
    effects: RValue  # or a fit
    algorithms: dict[str, RValue]


def analysis_in(
    path: PathLike | Sequence[PathLike], data: object, effects: object, algorithm: object
) -> Analysis:
    shelf = _Shelf(_listed(path) or [path])
    chosen = shelf.named("effects", effects) if effects is not None else shelf.only_model()
    if data is not None:
        holder = shelf.named("data", data)
    elif groups_of(chosen.item("f")):
        holder = chosen.item("f")
    else:
        holder = shelf.only_data(chosen)
    if algorithm is None:
        own = {"the fit": chosen.item("x")}
        algorithms = own if is_fit(chosen) else shelf.of_kind("algorithm")
    else:
        names = [name for name in _listed(algorithm) if name is not False]
        algorithms = {str(name): shelf.named("algorithm", name) for name in names}
    return Analysis(shelf.source, holder, groups_of(holder), chosen, algorithms)


def _listed(given: object) -> list[Any]:
    return list(given) if isinstance(given, list | tuple) else [given]


def is_fit(value: RValue) -> bool:
    return "sienaFit" in value.classes


def groups_of(holder: RValue) -> list[RValue]:
    """Those of a data object. A fit has them among the items of its `f`, if it kept them."""
    if "sienaGroup" in holder.classes:
        return holder.items()
    if holder.classes:
        return [holder]
    return [item for item in holder.items() if item.item("depvars").length]


class _Shelf:
    """All objects in some files, under the names that they have in R."""

    def __init__(self, paths: Sequence[Any]) -> None:
        self._objects: dict[str, RValue] = {}
        for path in paths:
            raw, file = read_bytes(path), os.fspath(path)
            if not is_r(raw):
                raise InputError(
                    f"{file} is no file of R's objects, or its start is damaged. In R, write one "
                    'with save(mydata, myeff, file = "study.RData").'
                )
            for title, value in read_objects(raw, file, None).items():
                for name, each in _within(title, value, 0):
                    name = name or Path(file).stem
                    self._objects[f"{file}:{name}" if name in self._objects else name] = each
        self.source = ", ".join(os.fspath(path) for path in paths)

    def of_kind(self, kind: str) -> dict[str, RValue]:
        return {k: v for k, v in self._objects.items() if _CLASSES[kind] & {*v.classes}}

    def named(self, kind: str, name: object) -> RValue:
        found = self.of_kind(kind)
        if not isinstance(name, str):
            raise InputError(f"{kind} is the name that an object has in R, not {show(name)}.")
        if name not in found:
            raise InputError(
                f"{self.source} has no {_TITLES[kind]} named {name!r}. {suggestion(name, found)}"
            )
        return found[name]

    def only_model(self) -> RValue:
        """Of an effects object and its own fit, the fit."""
        found = self._some("effects", "")
        fits = [each for each in found.values() if is_fit(each)]
        if len(found) == 2 and len(fits) == 1:
            first, second = map(_specification, found.values())
            if first == second:
                return fits[0]
        return self._single("effects", found, lambda _: True)

    def only_data(self, effects: RValue) -> RValue:
        """Of several, the only one that has the effects' dependent variables and periods."""
        rates = [row.dependent for row in rows_of(effects) if row.is_basic_rate]
        wanted = {name: rates.count(name) for name in rates if name != "sde"}

        def suits(holder: RValue) -> bool:
            groups = groups_of(holder)
            periods = sum(number(each.item("observations"), "The data", 1) - 1 for each in groups)
            names = [members(each.item("depvars"), "The data") for each in groups]
            return all(wanted[name] == periods and name in own for name in wanted for own in names)

        kept = " A fit holds its data only after siena07(returnDeps = TRUE)." * is_fit(effects)
        return self._single("data", self._some("data", kept), suits)

    def _some(self, kind: str, remark: str) -> dict[str, RValue]:
        if found := self.of_kind(kind):
            return found
        kinds = {name: (*each.classes, each.kind)[0] for name, each in self._objects.items()}
        others = ", ".join(f"{show(name)} ({kinds[name]})" for name in list(kinds)[:8])
        raise InputError(
            f"{self.source} has no {_TITLES[kind]}, but {others or 'nothing'}"
            f"{' and more' * (len(kinds) > 8)}.{remark} In R, save both the data and the effects, "
            'with save(mydata, myeff, file = "study.RData"); or give a list of their files.'
        )

    def _single(
        self, kind: str, found: dict[str, RValue], suits: Callable[[RValue], bool]
    ) -> RValue:
        names = [name for name in found if len(found) == 1 or suits(found[name])] or list(found)
        if names[1:]:
            raise InputError(
                f"{self.source} has more than one {_TITLES[kind]}: {listing(names)}. Say which, "
                f"as in {kind}={names[0]!r}."
            )
        return found[names[0]]


def _within(name: str, value: RValue, depth: int) -> Iterator[tuple[str, RValue]]:
    """The object, or else the items of a plain list."""
    if value.kind != "list" or value.classes or depth == _MAX_DEPTH or not value.length:
        yield name, value
        return
    for k, (own, item) in enumerate(zip(value.names, value.items(), strict=True), 1):
        title = f"{name}${own}".removeprefix("$") if own else f"{name}[[{k}]]"
        yield from _within(title, item, depth + 1)


def _specification(effects: RValue) -> set[object]:
    return {
        replace(row, title="", value=row.value * row.fixed, target=0)
        for row in rows_of(effects)
        if row.included and not row.is_basic_rate and not row.is_dummy
    }
