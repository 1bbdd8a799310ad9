"""Reads a study file. Its keys are the arguments of the library's own functions."""

from __future__ import annotations

import inspect
import json
import tomllib
from argparse import Namespace
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import Any

from netdyn._runtime.progress import is_interactive
from netdyn._utils.messages import show, suggestion
from netdyn.errors import InputError
from netdyn.readers.formats.r_stream import is_r
from netdyn.readers.text import decoded, read_bytes, split_lines

DATA_SECTIONS = ("networks", "behaviors", "covariates", "dyadic_covariates", "panel")
_SECTIONS = (
    *DATA_SECTIONS,
    "groups",
    "rsiena",
    "model",
    "options",
    "fit",
    "lr_test",
    "posterior",
    "impute",
    "labels",
    "simulate",
    "ergm",
    "biased_net",
    "chain",
    "sample",
)
# The command line gives these.
_NOT_IN_FILES = {"threads", "executor", "progress", "checkpoint", "effects"}


def keywords(*functions: Callable[..., Any]) -> list[str]:
    found = (each for f in functions for each in inspect.signature(f).parameters.values())
    return [
        each.name
        for each in found
        if each.kind is each.KEYWORD_ONLY and each.name not in _NOT_IN_FILES
    ]


class Section:
    def __init__(
        self, study: Study, name: str, values: object, valid: Iterable[str] | None
    ) -> None:
        self.study, self.where = study, f"{study.path}, [{name}]"
        if not isinstance(values, Mapping):
            raise InputError(f"{self.where} must be a section with keys, not {show(values)}.")
        self.values: dict[str, Any] = dict(values)
        known = list(values if valid is None else dict.fromkeys(valid))
        for key in values:
            if key not in known:
                raise InputError(f"{self.where}: there is no key {key!r}. {suggestion(key, known)}")

    def needed(self, key: str) -> Any:
        if key not in self.values:
            raise InputError(f"{self.where} needs {key} = ...")
        return self.values[key]

    def file(self, name: object = None) -> Path:
        """By default that of the key `file`. A path starts from the study file's folder."""
        name = self.needed("file") if name is None else name
        if not isinstance(name, str):
            raise InputError(f"{self.where}: a file is named in quotes, not as {show(name)}.")
        self.study.inputs.append(self.study.path.parent / Path(name).expanduser())
        return self.study.inputs[-1]

    def call(self, function: Callable[..., Any], *arguments: Any, **overrides: Any) -> Any:
        """Passes on those of the section's keys that the function takes."""
        own = {key: self.values[key] for key in keywords(function) if key in self.values}
        try:
            inspect.signature(function).bind(*arguments, **own | overrides)
        except TypeError as error:
            raise InputError(f"{self.where}: {error}.") from None
        try:
            return function(*arguments, **own | overrides)
        except InputError as error:
            raise InputError(f"{self.where}: {error}") from None


class Study:
    def __init__(self, path: str | Path, inputs: list[Path] | None = None) -> None:
        self.path = Path(path).expanduser()
        # Every file that has been read, which no output may replace.
        self.inputs = [] if inputs is None else inputs
        self.inputs.append(self.path)
        if is_r(raw := read_bytes(self.path)):  # It stands for the study file that names it.
            raw = f"[rsiena]\nfile = {json.dumps(self.path.name, ensure_ascii=False)}\n".encode()
        self.text = "\n".join(split_lines(decoded(raw, self.path, None)))
        try:
            self.content = tomllib.loads(self.text)
        except (tomllib.TOMLDecodeError, RecursionError) as error:
            raise InputError(
                f"{self.path} is not valid TOML: {error}. Text goes in plain quotes, and a path "
                f"with backslashes in single ones."
            ) from None
        for name in self.content:
            if name not in _SECTIONS:
                raise InputError(
                    f"{self.path}: there is no section [{name}]. {suggestion(name, _SECTIONS)}"
                )

    def section(self, name: str, valid: Iterable[str] | None = None) -> Section:
        return Section(self, name, self.content.get(name, {}), valid)

    def variables(self, kind: str, valid: Iterable[str]) -> dict[str, Section]:
        return {
            name: Section(self, f"{kind}.{name}", values, valid)
            for name, values in self.section(kind).values.items()
        }

    def one_of(self, *names: str) -> str:
        """The one of some sections that the study has."""
        found = [name for name in names if name in self.content]
        if len(found) != 1:
            raise InputError(
                f"{self.path} needs one of the sections "
                f"{', '.join(f'[{name}]' for name in names)}, and has {len(found)}."
            )
        return found[0]


def running(options: Namespace, *sections: Section) -> dict[str, Any]:
    """The seed, threads and progress of a call. The command line overrides the sections."""
    seeds = [options.seed, *(section.values.get("seed") for section in sections)]
    seed = next((seed for seed in seeds if seed is not None), None)
    return {
        "seed": seed,
        "threads": options.threads,
        "progress": not options.quiet and (None if is_interactive() else True),
    }
