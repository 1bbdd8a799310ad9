"""The `netdyn` command."""

from __future__ import annotations

import argparse
import sys
from collections.abc import Sequence

from netdyn import __version__, demo
from netdyn._checks import resolve_seed
from netdyn.errors import NetdynError

BAD_INPUT = 2
NOT_CONVERGED = 3
INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="netdyn", description="Simulate and estimate stochastic models of networks."
    )
    parser.add_argument("--version", action="version", version=f"netdyn {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    command = commands.add_parser(
        "demo", help="fit a simulated panel, and show the truth beside it"
    )
    command.add_argument("--seed", type=int, default=1, help="default: 1")
    command.add_argument("--threads", type=int, help="default: all cores")
    options = parser.parse_args(arguments)
    try:
        text, converged = demo.report(resolve_seed(options.seed), options.threads)
    except NetdynError as error:
        print(f"netdyn: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        return INTERRUPTED
    print(text)
    return 0 if converged else NOT_CONVERGED
