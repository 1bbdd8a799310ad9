"""The registry of the classes that a file can hold. Each package adds its own, in its `kinds.py`.

A kind's name and the names of its fields are the format. A change to either needs a new format
version, and a step in `migrations`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from netdyn._utils.messages import listing
from netdyn.storage.fields import Field, Sizes


@dataclass(frozen=True)
class Kind:
    name: str
    fields: Mapping[str, Field]
    parts: Callable[[Any], Mapping[str, Any]]
    build: Callable[..., Any]
    check: Callable[[Any], None] | None

    def _attribute(self, name: str) -> str:
        return self.fields[name].attribute or name

    def taken_apart(self, thing: Any) -> dict[str, Any]:
        given = self.parts(thing)
        values = {
            name: given[name] if name in given else getattr(thing, self._attribute(name))
            for name in self.fields
        }
        return {
            name: value
            for name, value in values.items()
            if not any(value is default for default in self.fields[name].default)
        }

    def put_together(self, values: Mapping[str, Any]) -> Any:
        """Raises `ValueError` for values that netdyn cannot have saved."""
        defaults = {name: value for name, field in self.fields.items() for value in field.default}
        values = {**defaults, **values}
        if odd := sorted(values.keys() ^ self.fields.keys()):
            raise ValueError(f"a {self.name} lacks, or should not have, the fields {listing(odd)}")
        sizes: Sizes = {}
        for name, field in self.fields.items():
            if not field.accepts(values[name], sizes):
                known = ", ".join(f"{size} = {length:,}" for size, length in sizes.items())
                raise ValueError(
                    f"the field {name!r} of a {self.name} must be {field.expected}"
                    + (f" (here {known})" if known else "")
                )
        thing = self.build(**{self._attribute(name): values[name] for name in self.fields})
        if self.check:
            self.check(thing)
        return thing


BY_NAME: dict[str, Kind] = {}
BY_CLASS: dict[type, Kind] = {}


def register(
    name: str,
    cls: type,
    fields: Mapping[str, Field],
    *,
    parts: Callable[[Any], Mapping[str, Any]] = lambda _: {},
    build: Callable[..., Any] | None = None,
    check: Callable[[Any], None] | None = None,
) -> None:
    """Lets files hold a class.

    `parts` gives the values of the fields that are no plain attributes. `build`, by default the
    class, takes the fields as keywords. `check` tests with `require` what ties the fields together.
    """
    BY_NAME[name] = BY_CLASS[cls] = Kind(name, fields, parts, build or cls, check)


def require(holds: Any, otherwise: str) -> None:
    if not holds:
        raise ValueError(otherwise)
