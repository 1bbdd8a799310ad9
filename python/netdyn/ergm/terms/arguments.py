"""Reads a term's arguments as ergm would, and the data that they name."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from netdyn._utils.formula import Argument, Call, Term, elements, plain_name
from netdyn._utils.messages import listing, show, suggestion
from netdyn._utils.types import Flags, Floats, Ints
from netdyn.data.doubts import alike_notes, code_notes, slope_note
from netdyn.data.matrix import as_floats
from netdyn.ergm.support import Support
from netdyn.errors import InputError

_TRUTH = {"TRUE": True, "True": True, "T": True, "FALSE": False, "False": False, "F": False}
_FUNCTIONS = {"log": math.log, "exp": math.exp, "sqrt": math.sqrt}
_SELECTIONS = ("levels", "levels2", "nodes")
_ALL = Term((Call("TRUE"),))
MAX_LEVELS = 1000


class Attribute(NamedTuple):
    values: Any  # an array or a Categorical, in the nodes' order
    numbered_categories: list[Any]  # if its numbers were declared to be categories


class Levels(NamedTuple):
    names: list[str]
    codes: Ints  # each node's position in `names`, or -1

    def only(self, kept: Sequence[int]) -> Levels:
        places = np.full(len(self.names) + 1, -1)
        places[list(kept)] = np.arange(len(kept))
        return Levels([self.names[k] for k in kept], places[self.codes])


def number(argument: Argument) -> float | None:
    """The value of a number, of Inf, or of a function of one such as log(3)."""
    match argument:
        case float():
            return argument
        case Term((Call("Inf", (), ()),)):
            return math.inf
        case Term((Call(name, (inner,), ()),)) if name in _FUNCTIONS:
            value = number(inner)
            return _FUNCTIONS[name](value) if value is not None and 0 < value < 700 else None
    return None


def bind(call: Call, parameters: Sequence[str]) -> dict[str, Argument]:
    """The arguments by name. Those without a name take the remaining parameters in order."""
    if not parameters and call != Call(call.name):
        raise InputError(f"{call}: {call.name} takes no arguments.")
    given: dict[str, Argument] = {}
    for key, value in call.keywords:
        if key not in parameters:
            raise InputError(f"{call}: there is no option {key!r}. {suggestion(key, parameters)}")
        if key in given:
            raise InputError(f"{call}: {key} is given twice. Drop one.")
        given[key] = value
    unnamed = call.arguments
    if parameters[:1] in (("k",), ("d",)) and unnamed[1:] and not any(map(plain_name, unnamed)):
        # kstar(2, 3) is kstar(c(2, 3)).
        unnamed = (Term((Call("c", tuple(v for each in unnamed for v in elements(each))),)),)
    left = [name for name in parameters if name not in given]
    if len(unnamed) > len(left):
        raise InputError(f"{call}: there are too many arguments. It takes {', '.join(parameters)}.")
    given |= zip(left, unnamed, strict=False)
    # NULL selects all levels. For any other option it stands for the default.
    return {
        key: _ALL if _keyword(value) == "NULL" else value
        for key, value in given.items()
        if _keyword(value) != "NULL" or key in _SELECTIONS
    }


def _keyword(argument: Argument) -> str | None:
    """The argument, if it is a name without quotes."""
    is_quoted = isinstance(argument, Term) and argument.factors[0].is_quoted
    return None if is_quoted else plain_name(argument)


def _spelled(word: str, names: Sequence[str]) -> str:
    """The levels that R writes TRUE and FALSE are True and False in Python."""
    return word.title() if word in ("TRUE", "FALSE") and word.title() in names else word


@dataclass(frozen=True)
class TermCall:
    """One term as written, and the data that it may read."""

    call: Call
    given: Mapping[str, Argument]
    support: Support
    attributes: Mapping[str, Any]
    edge_covariates: Mapping[str, Any]

    def error(self, problem: str) -> InputError:
        return InputError(f"{self.call}: {problem}")

    def subject(self, key: str = "attr") -> str:
        """The name of the attribute or edge covariate that an argument gives."""
        return ".".join(plain_name(each) or "" for each in elements(self.given[key]))

    def flag(self, key: str, default: bool) -> bool:
        value = _TRUTH.get(plain_name(self.given[key]) or "") if key in self.given else default
        if value is None:
            raise self.error(f"{key} must be TRUE or FALSE.")
        return value

    def number(self, key: str, default: float) -> float:
        if (value := number(self.given.get(key, default))) is None:
            raise self.error(f"{key} must be a number.")
        return value

    def choice(self, key: str, valid: Sequence[str]) -> str:
        """One of some words, by default the first."""
        if (word := plain_name(self.given[key]) if key in self.given else valid[0]) not in valid:
            raise self.error(f"{key} must be one of {', '.join(valid)}.")
        return str(word)

    def numbers(self, key: str, example: str) -> list[float]:
        given = [number(each) for each in elements(self.given[key])] if key in self.given else []
        found = [value for value in given if value is not None and value >= 0]
        if not given or len(found) < len(given):
            raise self.error(f"write {self.call.name}({example}), with no negative number.")
        return found

    def orders(self, key: str, least: int) -> list[int]:
        found = self.numbers(key, "2")
        if not all(value.is_integer() and least <= value < 2 * self.support.n for value in found):
            raise self.error(
                f"{key} must be a whole number, from {least} and in reach of the graph."
            )
        return [int(value) for value in found]

    def variables(self, key: str, known: Mapping[str, Any], where: str) -> list[str]:
        names = [plain_name(each) for each in elements(self.given.get(key, 0.0))]
        for name in names:
            if name is None:
                raise self.error(f"write {self.call.name}(name), with a name from {where}=.")
            if name not in known:
                raise self.error(f"there is no {name!r} in {where}=. {suggestion(name, known)}")
        return [str(name) for name in names]

    def variable(self, key: str, known: Mapping[str, Any], where: str) -> str:
        name, *others = self.variables(key, known, where)
        if others:
            raise self.error(f"give one name from {where}=, and a term for each of the others.")
        return name

    def nodes(self, mode: int) -> Flags:
        """Which nodes are in the first or the second mode. Mode 0 has all."""
        first = np.arange(self.support.n) < (self.support.first_mode or 0)
        return first if mode == 1 else ~first if mode == 2 else np.ones_like(first)

    def _column(self, name: str, mode: int) -> pd.Series[Any]:
        """An attribute's values for the nodes of a mode."""
        column: pd.Series[Any] = pd.Series(self.attributes[name].values)[self.nodes(mode)]
        if (absent := column.isna().to_numpy()).any():
            node = self.support.nodes[self.nodes(mode)][absent][0]
            raise self.error(f"node {show(node)} has no {name!r}. Impute it.")
        self._note(alike_notes(column.unique(), "categories", f"The attribute {name!r}: "))
        return column

    def _note(self, notes: Iterable[str]) -> None:
        for note in notes:
            self.support.actors.log.note(note)

    def quantity(self, mode: int = 0) -> Floats:
        """A number for each node, which is 0 outside the mode."""
        name = self.variable("attr", self.attributes, "attributes")
        own = as_floats(self._column(name, mode), f"The attribute of {self.call}")
        if not (np.abs(own) < 1e100).all():
            raise self.error("the attribute must be finite.")
        categories = self.attributes[name].numbered_categories
        self._note(slope_note(self.call, name, categories, "Use nodefactor or nodematch."))
        self._note(code_notes(own, f"The attribute {name!r}", is_scale=False))
        values = np.zeros(self.support.n)
        values[self.nodes(mode)] = own
        return values

    def levels(self, key: str = "attr", mode: int = 0) -> Levels:
        """All levels of an attribute in increasing order, or the combinations of several.

        As in ergm, combinations are sorted as text, so that "10.F" comes before "7.F".
        """
        names, own = [""], np.zeros(self.nodes(mode).sum(), np.int64)
        for position, name in enumerate(self.variables(key, self.attributes, "attributes")):
            codes, values = pd.factorize(self._column(name, mode), sort=True)
            texts = [value if isinstance(value, str) else show(value) for value in values]
            used, own = np.unique(own * len(texts) + codes, return_inverse=True)
            dot = "." * bool(position)
            names = [names[k // len(texts)] + dot + texts[k % len(texts)] for k in used.tolist()]
        codes = np.full(self.support.n, -1)
        codes[self.nodes(mode)] = own
        found = Levels(names, codes)
        return found.only(sorted(range(len(names)), key=names.__getitem__)) if position else found

    def require_few(self, levels: Levels) -> Levels:
        if len(levels.names) > MAX_LEVELS:
            raise self.error(
                f"the attribute has {len(levels.names):,} levels. Is it a number? Use nodecov."
            )
        return levels

    def chosen(self, names: Sequence[str], *keys: str, but_first: bool = False) -> list[int]:
        """The positions of the levels that the first of these arguments to be given selects.

        As in ergm, numbers are positions from 1, negative ones leave levels out, and text or I(...)
        gives the levels themselves. `base` selects those to leave out.
        """
        everything = list(range(len(names)))
        if (key := next((key for key in keys if key in self.given), None)) is None:
            if len(names) <= but_first:
                raise self.error("the attribute has only one level.")
            return everything[but_first:]
        items, by_value = elements(self.given[key]), False
        match self.given[key]:
            case Term((Call("I", (inner,), ()),)):
                items, by_value = elements(inner), True
        words = [_spelled(plain_name(each) or show(each), names) for each in items]
        truths = [_TRUTH.get(_keyword(each) or "") for each in items]
        # Quotes are optional, so T and F are levels if there are such.
        is_mask = None not in truths and not set(words) <= set(names) & {"T", "F"}
        if not by_value and all(isinstance(each, float) for each in items):
            kept = self._at(key, [each for each in items if isinstance(each, float)], names)
        elif not by_value and is_mask and len(truths) <= len(names):
            kept = [k for k in everything if truths[k % len(truths)] != (key == "base")]
        elif unknown := [word for word in words if word not in names]:
            raise self.error(f"there is no level {unknown[0]!r}. {suggestion(unknown[0], names)}")
        else:
            named = [names.index(word) for word in words]
            kept = [k for k in everything if k not in named] if key == "base" else named
        if not kept:
            raise self.error(f"{key} leaves none of the levels, which are {listing(names)}.")
        return list(dict.fromkeys(kept))

    def _at(self, key: str, places: list[float], names: Sequence[str]) -> list[int]:
        places = [-place if key == "base" else place for place in places if place]
        whole = all(place.is_integer() and abs(place) <= len(names) for place in places)
        if not whole or len({place > 0 for place in places}) > 1:
            raise self.error(
                f"{key} takes positions from 1 to {len(names)} among {listing(names)}, either all "
                "positive, or all negative to leave them out. For the values themselves, write "
                "I(...)."
            )
        if places[0] < 0 if places else key == "base":
            return [k for k in range(len(names)) if -(k + 1) not in places]
        return [int(place) - 1 for place in places]
