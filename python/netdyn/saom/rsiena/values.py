"""The parts of RSiena's objects as plain values, checked to be what RSiena puts there."""

from __future__ import annotations

from typing import Any

import numpy as np

from netdyn._utils.types import Floats
from netdyn.errors import InputError
from netdyn.readers.formats.r_values import NUMERIC, RValue


def altered(what: str) -> InputError:
    return InputError(
        f"{what} is not as RSiena makes it. Create the object anew in R, and save it again."
    )


def texts(value: RValue, what: str) -> list[str]:
    """With "" for NA. Old versions of R made factors of the texts in a data frame."""
    if levels := value.attribute("levels").labels():
        codes = numbers(value, what)
        if ((codes < 1) | (codes > len(levels))).any():
            raise altered(what)
        return ["" if np.isnan(code) else levels[int(code) - 1] for code in codes]
    if value.kind not in ("null", "character", *NUMERIC):
        raise altered(what)
    return [each or "" for each in value.texts()]


def numbers(value: RValue, what: str) -> Floats:
    if value.kind not in ("null", *NUMERIC):
        raise altered(what)
    return value.numbers()


def text(value: RValue, what: str, default: str | None = None) -> str:
    found: str = _one(texts(value, what), what, default)
    return found


def number(value: RValue, what: str, default: float | None = None) -> float:
    return float(_one(numbers(value, what), what, default))


def is_true(value: RValue, what: str, *, default: bool = False) -> bool:
    return number(value, what, default) > 0


def by_name(value: RValue, what: str) -> dict[str, float]:
    if not value.length:
        return {}
    return dict(zip(value.names, numbers(value, what).tolist(), strict=True))


def members(value: RValue, what: str) -> dict[str, RValue]:
    """The items of a list, which all have names."""
    if value.kind not in ("null", "list") or not all(value.names):
        raise altered(what)
    return dict(zip(value.names, value.items(), strict=True))


def _one(values: Any, what: str, default: object) -> Any:
    if len(values) > 1 or (not len(values) and default is None):
        raise altered(what)
    return values[0] if len(values) else default
