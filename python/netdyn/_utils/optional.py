"""Imports of the libraries that only some features need."""

from __future__ import annotations

import importlib
from typing import Any

from netdyn.errors import MissingExtraError

_EXTRAS = {
    "matplotlib": "plot",
    "networkx": "graphs",
    "igraph": "graphs",
    "openpyxl": "excel",
    "arviz": "arviz",
    "rdata": "r",
    "pyreadstat": "spss",
}


def require(module: str) -> Any:
    library = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtraError(
            f"This needs {library}, which is not installed: pip install {library}. "
            f"It is part of netdyn's extra {_EXTRAS[library]!r}."
        ) from error
