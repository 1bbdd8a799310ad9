"""Describes all that a program may rely on: names, parameters, effects and flags.

Run as a script with a release installed, this writes that release's file in `released`:

    python tests/public_surface.py NAME
"""

import argparse
import dataclasses
import inspect
import json
import re
import sys
from pathlib import Path

import netdyn
from netdyn import cli, load

FOLDER = Path(__file__).parent / "released"
SAVED = Path(__file__).parent / "saved"


def parameters(function):
    """Each as in a signature: its name, with `*` in front if it is keyword-only, and `=default`."""
    return [
        "*" * (each.kind is each.KEYWORD_ONLY)
        + each.name
        + ("" if each.default is each.empty else f"={each.default!r}")
        for each in inspect.signature(function).parameters.values()
        if each.name != "self"
    ]


def members(cls):
    """A method's parameters, or None for an attribute."""
    fields = (
        [each.name for each in dataclasses.fields(cls)] if dataclasses.is_dataclass(cls) else []
    )
    found = dict.fromkeys(fields)
    for name in dir(cls):
        owner = next(base for base in cls.__mro__ if name in vars(base))
        if owner.__module__.startswith("netdyn") and not name.startswith("_"):
            member = getattr(cls, name)
            found[name] = parameters(member) if inspect.isroutine(member) else None
    return {name: each for name, each in found.items() if not name.startswith("_")}


def public_objects():
    """By their full names. The classes that only come as results have just their own."""
    found = {}
    for name in netdyn.__all__:
        if inspect.ismodule(thing := getattr(netdyn, name)):
            found |= {f"netdyn.{name}.{each}": getattr(thing, each) for each in thing.__all__}
        else:
            found[f"netdyn.{name}"] = thing
    results = {type(load(path)) for path in SAVED.glob("v*/*.netdyn")}
    returned = sorted(results - set(found.values()), key=lambda cls: cls.__name__)
    return found | {cls.__name__: cls for cls in returned}


def is_made_by_users(cls):
    """Whether the constructor is public. Results, and models with class methods, hide theirs."""
    if cls is netdyn.saom.Effect:
        return True
    hidden = dataclasses.is_dataclass(cls) or issubclass(cls, tuple | Exception)
    return not hidden and cls not in (netdyn.Adjacency, netdyn.ctmc.Model)


def surface():
    found = {}
    for name, thing in public_objects().items():
        found[name] = parameters(thing) if inspect.isfunction(thing) else None
        if inspect.isclass(thing):
            found[name] = parameters(thing) if is_made_by_users(thing) else None
            found |= {f"{name}.{member}": each for member, each in members(thing).items()}
            if issubclass(thing, Exception):
                found[f"bases of {name}"] = [base.__name__ for base in thing.__mro__]
    (commands,) = (a for a in cli._parser()._actions if isinstance(a, argparse._SubParsersAction))
    for name, parser in commands.choices.items():
        for action in parser._actions:
            for flag in action.option_strings or [action.dest.upper()]:
                found[f"netdyn {name} {flag}"] = [f"nargs={action.nargs}"]
    effects = netdyn.saom.effects()
    for row in effects.itertuples():
        # A term may leave out its internal parameter.
        for term in (row.term, re.sub(r", p=[^)]*|\(p=[^)]*\)", "", row.term)):
            found[f"effect {term}"] = row.networks.split()
    found["columns of saom.effects"] = list(effects)
    return found


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(each)}" for name, each in surface().items()]
    (FOLDER / f"{sys.argv[1]}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
