"""A panel's dependent variables as the user gives them, with their options."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import pandas as pd

from netdyn._utils.checks import flag
from netdyn.data.actors import given_labels
from netdyn.data.tables import named_variables
from netdyn.errors import InputError


class Network:
    """The waves of one network, with options. A plain list of waves stands for the defaults.

    Parameters
    ----------
    waves : list or array
        Two or more arrays, sparse matrices, labeled frames, or networkx or igraph graphs.
    directed : bool, default True
        If False, each wave is symmetric, or has only one triangle filled.
    two_mode : bool, default False
        The rows are the actors, and the columns the nodes of a second mode, which make no choices.
    nodes : list, optional
        The labels of a second mode.
    covariates : dict or pandas.DataFrame, optional
        The covariates of a second mode's nodes, as `Panel` takes the actors'.
    keep_monotone : bool, default True
        If ties are only added, or only dropped, between two waves, allow only that in simulations
        of the period.

    Examples
    --------
    >>> from netdyn import Network, Panel
    >>> waves = [[[1, 0], [0, 1], [0, 0]], [[1, 1], [0, 0], [0, 1]]]
    >>> Panel({"clubs": Network(waves, two_mode=True, nodes=["choir", "chess"])}).wave(2)
    <Adjacency of 3 x 2, with 3 ties>
    """

    def __init__(
        self,
        waves: Any,
        *,
        directed: bool = True,
        two_mode: bool = False,
        nodes: Iterable[Hashable] | None = None,
        covariates: Mapping[str, Any] | pd.DataFrame | None = None,
        keep_monotone: bool = True,
    ) -> None:
        self.waves = waves
        self.two_mode = flag("two_mode", two_mode)
        self.directed = flag("directed", directed) or two_mode
        self.nodes = None if nodes is None else given_labels(nodes, "nodes")
        self.covariates = named_variables("covariates", covariates)
        self.keep_monotone = flag("keep_monotone", keep_monotone)
        # Whether the user has said what kind of network it is, so that it needs no second guess.
        self._declared = True
        if not two_mode and (nodes is not None or self.covariates):
            raise InputError("nodes and covariates go with two_mode=True. The actors' go to Panel.")


class Behavior:
    """The values of one behavior, with options. Plain values stand for the defaults.

    Parameters
    ----------
    values : array or pandas.DataFrame
        Whole numbers, unless it is continuous, as actors x waves. NaN is missing.
    continuous : bool, default False
        Whether it takes any real value and follows a stochastic differential equation, instead of
        changing by one level at a time. Its formula then has terms such as `feedback + intercept`.
    keep_monotone : bool, default True
        If the behavior only rises, or only falls, between two waves, allow only that in simulations
        of the period. A continuous behavior can always do both.

    Examples
    --------
    >>> from netdyn import Behavior, Panel, read_attributes, read_waves
    >>> values = read_attributes("pupils.csv")[["drink1", "drink2", "drink3"]]
    >>> drink = Behavior(values, keep_monotone=False)
    >>> Panel({"friends": read_waves("friends.csv")}, behaviors={"drink": drink})
    <Panel of 60 actors at 3 waves; networks: friends; behaviors: drink>
    """

    def __init__(
        self, values: Any, *, continuous: bool = False, keep_monotone: bool = True
    ) -> None:
        self.values = values
        self.continuous = flag("continuous", continuous)
        self.keep_monotone = flag("keep_monotone", keep_monotone)
