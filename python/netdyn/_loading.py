"""`load`, which stands above all model families because a file may be from any of them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

# Importing a package registers its kinds.
from netdyn import ctmc, ergm, optimize  # noqa: F401
from netdyn._utils.types import PathLike
from netdyn.saom import Effect
from netdyn.saom.kinds import effect_kind
from netdyn.storage.kinds import BY_NAME
from netdyn.storage.saveable import restore


def load(path: PathLike, *, effects: Iterable[Effect] = ()) -> Any:
    """Read a panel or a result that ``save`` wrote, in this release or an earlier one.

    Nothing in the file is run as code.

    Parameters
    ----------
    path : str or path-like
        The file.
    effects : list of saom.Effect, optional
        A file holds no function. To simulate from a fit whose model has effects written in Python,
        give them again here.

    Returns
    -------
    object
        What was saved.

    Raises
    ------
    InputError
        If the file is damaged, contradicts itself, or is from a newer format.

    Examples
    --------
    >>> from netdyn import Panel, load, read_waves
    >>> Panel({"friends": read_waves("friends.csv")}).save("school.netdyn")
    >>> load("school.netdyn")
    <Panel of 60 actors at 3 waves; networks: friends>
    """
    return restore(path, BY_NAME | {"effect": effect_kind(effects)})
