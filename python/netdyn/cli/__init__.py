"""The `netdyn` command."""

from __future__ import annotations

import argparse
import os
import warnings
from collections.abc import Sequence

from netdyn._core import __version__
from netdyn.cli.output import deliver, say
from netdyn.errors import InputError, NetdynError, NetdynWarning

FAILED = 1
BAD_INPUT = 2
NOT_CONVERGED = 3
INTERRUPTED = 130

_COMMANDS = {
    "describe": "describe a study's panel",
    "fit": "estimate a study's model",
    "simulate": "simulate a study's actor-oriented model",
    "sample": "draw graphs from a study's ERGM or biased net",
    "effects": "list the effects of actor-oriented models",
    "demo": "fit a simulated panel, and show the truth beside the estimates",
}


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="netdyn",
        description="Simulate and estimate stochastic models of networks.",
        epilog="Exit codes: 0 done, 1 a run or its output failed, 2 bad input, 3 no convergence.",
    )
    parser.add_argument("--version", action="version", version=f"netdyn {__version__}")
    choices = parser.add_subparsers(dest="command", required=True)
    for name, purpose in _COMMANDS.items():
        add = choices.add_parser(
            name, help=purpose, description=purpose, allow_abbrev=False
        ).add_argument
        if name == "effects":
            add(
                "search",
                nargs="?",
                default="",
                help="part of a word in a name, a meaning or a topic",
            )
        elif name != "demo":
            add("study", help="a TOML study file")
        add("--json", action="store_true", help="print JSON in place of a table")
        add("--seed", type=int, help="the same seed gives the same result")
        add("--threads", type=int, help="default: all cores")
        add("--quiet", action="store_true", help="show no progress")
        if name not in ("effects", "demo"):
            add("--save", metavar="FILE", help="write the result, for netdyn.load")
        if name == "fit":
            add(
                "--table",
                metavar="FILE",
                action="append",
                default=[],
                help="write the estimates as .txt, .md, .tex, .html or .csv",
            )
            add(
                "--report",
                metavar="FILE",
                nargs="?",
                const="",
                help="write an HTML page; by default beside the study file",
            )
            add("--checkpoint", metavar="FILE", help="keep the progress there, and go on from it")
        if name == "simulate":
            add("--fit", metavar="FILE", help="take the parameters from a saved fit")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    options = _parser().parse_args(arguments)
    # Only now, so that --help and --version need not load the library.
    from netdyn.cli import commands

    os.environ.setdefault("MPLBACKEND", "agg")
    with warnings.catch_warnings():
        warnings.simplefilter("default", NetdynWarning)
        warnings.showwarning = say
        try:
            outcome = getattr(commands, options.command)(options)
            failures = deliver(outcome, as_json=options.json)
        except NetdynError as error:
            say(error)
            return BAD_INPUT if isinstance(error, InputError) else FAILED
        except KeyboardInterrupt:
            say("stopped.")
            return INTERRUPTED
    if failures:
        return BAD_INPUT if isinstance(failures[0], InputError) else FAILED
    if outcome.interrupted:
        return INTERRUPTED
    return 0 if outcome.converged else NOT_CONVERGED
