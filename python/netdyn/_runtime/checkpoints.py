"""Keeps a fit's progress in a file.

A fit is a function of its seed. So one that is resumed starts again from the beginning, and finds
in the file what it had made of each batch of simulations. Only of the batch that is under way does
the file hold the simulations themselves.
"""

from __future__ import annotations

import hashlib
import json
import time
from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from netdyn._core import __version__
from netdyn._utils.files import as_path
from netdyn._utils.types import Floats, PathLike
from netdyn.errors import InputError
from netdyn.storage import archive
from netdyn.storage.codec import Encoder

Arrays: TypeAlias = dict[str, Floats]
# A length of -1 stands for any.
Shapes: TypeAlias = Mapping[str, tuple[int, ...]]

# Writing takes at most about one part in so many of the time.
_SHARE = 20


def digest(thing: object, *, notes: bool = False) -> str:
    """A short text that differs between things that a saved file would tell apart."""
    encoder = Encoder(descriptive=False, notes=notes)
    found = hashlib.sha256(json.dumps(encoder.encode(thing)).encode())
    for array in encoder.arrays:
        found.update(f"{array.dtype}{array.shape}".encode() + array.tobytes())
    return found.hexdigest()[:32]


def _has_shape(found: tuple[int, ...], expected: tuple[int, ...]) -> bool:
    return len(found) == len(expected) and all(
        wanted in (length, -1) for length, wanted in zip(found, expected, strict=True)
    )


class Checkpoint:
    """Holds named arrays for each request: any value that says which simulations are meant.

    Whoever asks for arrays also gives their shapes. A file that has others is damaged.
    """

    def __init__(self, path: PathLike, model: object, settings: object, seed: int) -> None:
        self._path, self.seed = path, seed
        self._thing, self._model, self._settings = model, digest(model), digest(settings)
        self._batches: dict[str, Arrays] = {}
        # The batch that is under way, with NaN for the simulations that are still to do.
        self._begun: dict[str, Arrays] = {}
        # The batches that have been asked for, in order.
        self._asked: list[str] = []
        self._due = 0.0

    def _header(self) -> dict[str, Any]:
        return {
            "type": "checkpoint",
            "netdyn_version": __version__,
            "model": self._model,
            "settings": self._settings,
            "seed": self.seed,
        }

    def open(self, *, any_seed: bool) -> None:
        """Reads the file, if there is one. It then writes it, to show early that it can."""
        if (file := as_path(self._path)).exists() and file.stat().st_size:
            self._read(any_seed=any_seed)
        self.write()

    def _read(self, *, any_seed: bool) -> None:
        content, arrays = archive.read(self._path)
        advice = "Give another path, or delete that file to start again."
        if not isinstance(content, dict) or content.get("type") != "checkpoint":
            raise InputError(f"{self._path} is no checkpoint, and would be overwritten. {advice}")
        if type(seed := content.get("seed")) is not int or not 0 <= seed < 2**64:
            raise archive.damaged(self._path, "it has no valid seed")
        self.seed = seed if any_seed else self.seed
        # In format version 1 the digest covered a panel's notes too.
        if content.get("model") != self._model and content.get("model") == digest(
            self._thing, notes=True
        ):
            content["model"] = self._model
        causes = {
            "model": "another model or data set",
            "settings": "a fit with other options",
            "seed": f"a fit with seed={seed}",
            "netdyn_version": (
                f"netdyn {content.get('netdyn_version')}, whose random draws may differ"
            ),
        }
        for field, cause in causes.items():
            if content.get(field) != self._header()[field]:
                raise InputError(f"The checkpoint {self._path} is from {cause}. {advice}")
        try:
            self._batches, self._begun = (
                {
                    key: {name: arrays[index] for name, index in places.items()}
                    for key, places in content[field].items()
                }
                for field in ("batches", "begun")
            )
        except (LookupError, TypeError, AttributeError) as error:
            raise archive.damaged(self._path, error) from None
        if any(array.dtype != np.float64 for array in arrays):
            raise archive.damaged(self._path, "an array does not hold real numbers")

    def write(self) -> None:
        began, arrays, content = time.monotonic(), list[Floats](), self._header()
        for field, each in (("batches", self._batches), ("begun", self._begun)):
            content[field] = {}
            for key, own in each.items():
                content[field][key] = {name: k for k, name in enumerate(own, len(arrays))}
                arrays += own.values()
        archive.write(self._path, content, arrays)
        self._due = began + _SHARE * (time.monotonic() - began)

    def _checked(self, arrays: Arrays, shapes: Shapes) -> Arrays:
        found = {name: array.shape for name, array in arrays.items()}
        for name in sorted({*found, *shapes}):
            if name not in found or name not in shapes or not _has_shape(found[name], shapes[name]):
                raise archive.damaged(
                    self._path,
                    f"its array {name!r} has shape {found.get(name)}, not {shapes.get(name)}",
                )
        return arrays

    def recall(self, request: object, shapes: Shapes) -> Arrays | None:
        """The simulations of a finished batch, if the file has them."""
        self._asked.append(key := digest(request))
        return self._checked(self._batches[key], shapes) if key in self._batches else None

    def condensed(self, request: object, shapes: Shapes, compute: Callable[[], Arrays]) -> Arrays:
        """Recalls or computes a result, and drops the batches that computing it asked for."""
        if (key := digest(request)) not in self._batches:
            first = len(self._asked)
            self._batches[key] = compute()
            for used in self._asked[first:]:
                self._batches.pop(used, None)
            del self._asked[first:]
        return self._checked(self._batches[key], shapes)

    def empty(self, request: object, names: Iterable[str]) -> None:
        """Leaves no rows in some arrays of a result, which later ones have made needless."""
        if found := self._batches.get(key := digest(request)):
            self._batches[key] = found | {name: found[name][:0].copy() for name in names}

    def begin(self, request: object, arrays: Arrays) -> None:
        """Copies in what an earlier run had of this batch, and from now on keeps these arrays."""
        if (key := digest(request)) in self._begun:
            shapes = {name: array.shape for name, array in arrays.items()}
            for name, earlier in self._checked(self._begun[key], shapes).items():
                arrays[name][:] = earlier
        self._begun[key] = arrays

    def advance(self) -> None:
        """Writes the file, if that is due."""
        if time.monotonic() >= self._due:
            self.write()

    def finish(self, request: object, arrays: Arrays) -> None:
        self._batches[digest(request)] = arrays
        del self._begun[digest(request)]
