"""A model's statistics, and the forms in which the core takes them."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netdyn._utils.types import Floats

MAX_DECAY = 30.0


class Form(NamedTuple):
    """One of the core's general terms. A code below 0 stands for no statistic, or no group.

    ================ ================== ========================== =================================
    kind             variant            values                     codes
    ================ ================== ========================== =================================
    edges
    sum                                 senders', then receivers'
    difference                          the nodes', then the power
    matrix                              the pairs', row by row
    factor                                                         the statistic of each sender,
                                                                   then of each receiver
    match                                                          each node's level, then each
                                                                   level's statistic
    mix                                                            each node's level, then each pair
                                                                   of levels' statistic
    degree           the ends that it   the function's increments  the nodes that count, if not all
                     reads
    esp, dsp, nsp    the partners' type the function at 0, then    the nodes' groups, if only pairs
                                        its increments             within one count
    stars                               the function's increments  the groups of the stars' ends
    ================ ================== ========================== =================================

    The kinds mutual, asymmetric, twopath, triangle, ttriple, ctriple, triple and cycle4 are plain
    counts.
    """

    kind: str
    variant: str
    values: Floats
    codes: NDArray[np.int32]


def form(kind: str, variant: str = "", *, values: Any = (), codes: Any = ()) -> Form:
    return Form(kind, variant, np.asarray(values, np.float64), np.asarray(codes, np.int32))


@dataclass(frozen=True)
class Statistic:
    """One statistic of a model, which has one parameter.

    A curved term has two. The first is the term's statistic at the current decay. The second
    belongs to the decay, and is the first one's derivative in it.
    """

    name: str
    # What fills the {} in the term's label: an attribute or one of its levels, an order, or a
    # decay.
    subject: object = ""
    # A form that computes several statistics comes with the first of them.
    form: Form | None = None
    dependent: bool = False  # whether it makes ties depend on each other
    when_empty: float = 0.0  # its value in the empty graph, which the core leaves out
    # Whether it counts the ties in some cell of a table. Its parameter may be infinite.
    is_cell: bool = False
    curve: Callable[[float], Form] | None = None  # in a curved term, the form at any decay
    decay: float | None = None  # for the decay of a curved term, its starting value
    remark: str = ""  # for the summary of a fit
    label: str = ""
    offset: bool = False
