"""What the fields of a saved thing may hold.

A size is a number, None for any, or a name. A name stands for one size throughout a thing, so
`floats("p")` beside `floats("p", "p")` demands a vector and a square matrix that match.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

Size: TypeAlias = int | str | None
Sizes: TypeAlias = dict[str, int]


@dataclass(frozen=True)
class Field:
    expected: str  # for a message
    # Whether a value will do. It adds to the sizes those that it meets first.
    accepts: Callable[[Any, Sizes], bool]
    attribute: str | None = None  # where the object keeps it, if not under the field's name
    # Whether it only tells about the thing, and so is no part of a checkpoint's digest.
    is_descriptive: bool = False
    # For a field that a file leaves out if it has a certain value: that value, alone in a tuple.
    default: tuple[Any, ...] = ()

    def optional(self, default: Any) -> Field:
        return replace(self, default=(default,))

    def descriptive(self) -> Field:
        return replace(self, is_descriptive=True)

    def kept_as(self, attribute: str) -> Field:
        return replace(self, attribute=attribute)

    def __or__(self, other: Field) -> Field:
        return Field(
            f"{self.expected}, or {other.expected}",
            lambda value, sizes: self.accepts(value, sizes) or other.accepts(value, sizes),
        )


def _has_shape(shape: tuple[int, ...], expected: tuple[Size, ...], sizes: Sizes) -> bool:
    return len(shape) == len(expected) and all(
        (sizes.setdefault(size, length) if isinstance(size, str) else size) in (length, None)
        for length, size in zip(shape, expected, strict=True)
    )


def _shaped(what: str, shape: tuple[Size, ...], suits: Callable[[Any], bool]) -> Field:
    sizes = " x ".join("any" if size is None else str(size) for size in shape)
    return Field(
        f"{what} of size {sizes}" if shape else what,
        lambda value, known: suits(value) and _has_shape(value.shape, shape, known),
    )


def instance(*classes: type) -> Field:
    names = " or ".join(cls.__name__ for cls in classes)
    return Field(f"of type {names}", lambda value, _: isinstance(value, classes))


def whole(least: int = 0, most: float = math.inf) -> Field:
    limits = f"from {least:,}" + (f" to {most:,}" if most < math.inf else "")
    return Field(f"a whole number {limits}", lambda x, _: type(x) is int and least <= x <= most)


def choice(*texts: str) -> Field:
    expected = " or ".join(map(repr, texts))
    return Field(expected, lambda value, _: isinstance(value, str) and value in texts)


def _array(what: str, kinds: str, shape: tuple[Size, ...] | None) -> Field:
    def suits(value: Any) -> bool:
        return isinstance(value, np.ndarray) and value.dtype.kind in kinds

    return Field(what, lambda x, _: suits(x)) if shape is None else _shaped(what, shape, suits)


def floats(*shape: Size) -> Field:
    return _array("an array of real numbers", "f", shape)


def integers(*shape: Size) -> Field:
    return _array("an array of whole numbers", "iu", shape)


def flags(*shape: Size) -> Field:
    return _array("an array of truth values", "b", shape)


def labels(size: Size = None) -> Field:
    return _shaped("a list of labels", (size,), lambda value: isinstance(value, pd.Index))


def series(size: Size = None, *, kinds: str = "iuf") -> Field:
    return _shaped(
        "a series", (size,), lambda x: isinstance(x, pd.Series) and x.dtype.kind in kinds
    )


def frame(rows: Size = None, columns: Size = None, *, having: tuple[str, ...] = ()) -> Field:
    """It has at least the columns `having`."""

    def suits(value: Any) -> bool:
        return isinstance(value, pd.DataFrame) and all(name in value for name in having)

    what = f"a frame with the columns {', '.join(having)}," if having else "a frame"
    return _shaped(what, (rows, columns), suits)


def numbers(rows: Size = None, columns: Size = None) -> Field:
    def suits(value: Any) -> bool:
        return isinstance(value, pd.DataFrame) and all(t.kind in "iuf" for t in value.dtypes)

    return _shaped("a frame of numbers", (rows, columns), suits)


def sequence(item: Field, size: Size = None, *, container: Any = tuple) -> Field:
    def accepts(value: Any, sizes: Sizes) -> bool:
        return (
            isinstance(value, container)
            and _has_shape((len(value),), (size,), sizes)
            and all(item.accepts(each, sizes) for each in value)
        )

    length = "" if size is None else f" of size {size}"
    return Field(f"a {container.__name__}{length} whose items are each {item.expected}", accepts)


def by_name(item: Field) -> Field:
    def accepts(value: Any, sizes: Sizes) -> bool:
        return isinstance(value, dict) and all(
            isinstance(name, str) and item.accepts(each, sizes) for name, each in value.items()
        )

    return Field(f"a dictionary whose values are each {item.expected}", accepts)


ANYTHING = Field("anything", lambda *_: True)
NONE = Field("null", lambda value, _: value is None)
FLAG = Field("true or false", lambda value, _: isinstance(value, bool))
NUMBER = Field("a number", lambda value, _: type(value) in (int, float))
TEXT = Field("text", lambda value, _: isinstance(value, str))
LABEL = Field("a label", lambda value, _: pd.api.types.is_hashable(value))
ANY_FLOATS = _array("an array of real numbers", "f", None)
TEXTS = sequence(TEXT)
COUNT = whole()
SEED = whole(0, 2**64 - 1)
