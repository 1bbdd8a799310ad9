"""Delivers a command's result to standard output and to files, so that no failure loses it."""

from __future__ import annotations

import json
import os
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from netdyn.errors import NetdynError


class File(NamedTuple):
    path: Path
    write: Callable[[Path], object]


class Extra(NamedTuple):
    """A table that follows from a fit, for the printed result, the JSON and the report."""

    name: str
    title: str
    table: Any  # a frame
    plot: Callable[[], Any] | None = None

    @property
    def text(self) -> str:
        return f"{self.title}\n{self.table.to_string(float_format='{:.4g}'.format)}"


@dataclass(frozen=True)
class Outcome:
    text: str
    data: Any  # for --json
    converged: bool = True
    saved: File | None = None  # the result itself, from which all else can be made again
    files: Sequence[File] = ()
    interrupted: bool = False  # whether Ctrl-C cut the work short


def deliver(outcome: Outcome, *, as_json: bool) -> list[NetdynError]:
    """Saves the result, prints it, and writes the other files. Each is tried even if another
    failed. Returns the failures, which have been reported."""
    text = json.dumps(outcome.data, indent=2, allow_nan=False) if as_json else outcome.text
    steps = [partial(_write, outcome.saved)] if outcome.saved else []
    steps += [partial(_print, text), *(partial(_write, file) for file in outcome.files)]
    failures = []
    for step in steps:
        try:
            step()
        except NetdynError as error:
            say(error)
            failures.append(error)
    return failures


def say(message: object, *_: object, **__: object) -> None:
    """Writes to standard error, if it can. It also serves as `warnings.showwarning`."""
    try:
        print(f"netdyn: {message}", file=sys.stderr, flush=True)
    except OSError:
        _discard(sys.stderr)


def _write(file: File) -> None:
    file.write(file.path)
    say(f"wrote {file.path}")


def _print(text: str) -> None:
    """A character that the terminal lacks is replaced. A reader that has gone, as `head` does, is
    no failure."""
    encoding = getattr(sys.stdout, "encoding", None) or "utf-8"
    try:
        print(text.encode(encoding, "replace").decode(encoding), flush=True)
    except OSError as error:
        _discard(sys.stdout)
        if not isinstance(error, BrokenPipeError):
            raise NetdynError(f"Cannot write to standard output: {error.strerror}.") from None


def _discard(stream: TextIO) -> None:
    """Python would try again at exit to write what is left, and fail with a traceback."""
    with suppress(OSError, ValueError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
