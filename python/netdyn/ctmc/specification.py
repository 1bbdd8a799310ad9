"""The ways to make a model of a continuous-time Markov chain."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from typing import Any, Self

import numpy as np
import pandas as pd

from netdyn._utils.checks import (
    Parameters,
    finite_array,
    flag,
    is_named,
    named_values,
    whole_number,
)
from netdyn._utils.types import Flags, Floats
from netdyn.ctmc import families
from netdyn.ctmc.transitions import specified
from netdyn.data.labels import as_labels, require_unique
from netdyn.errors import InputError

_MAX_STATES = 2**31 - 2


class Specification:
    """The constructors of `Model`, which adds simulation and fitting."""

    def __init__(self, family: families.Family) -> None:
        if not isinstance(family, families.Family):
            raise InputError(
                "Make a model with Model.from_transitions, from_generator, from_simulator, queue "
                "or birth_death."
            )
        self._family = family

    @classmethod
    def from_transitions(
        cls,
        transitions: Iterable[tuple[Hashable, Hashable]],
        *,
        covariates: Iterable[Hashable]
        | Mapping[Hashable, Iterable[tuple[Hashable, Hashable]]] = (),
        breaks: Sequence[float] = (),
        alive_at_breaks: bool = False,
        equal: Iterable[Iterable[str]] = (),
        misclassification: Iterable[tuple[Hashable, Hashable]] = (),
        initial: Iterable[Hashable] | Mapping[Any, float] | None = None,
    ) -> Self:
        """Make a chain with a free rate `q[a,b]` for each allowed transition (a, b).

        Parameters
        ----------
        transitions : list of tuple
            The allowed pairs (from, to) of states.
        covariates : list or dict, optional
            Columns of the data that act log-linearly on all rates; or a mapping from each to the
            transitions that it acts on. They add log hazard ratios such as `sex[a,b]`. A column
            of text or categories has one for each category but the first, such as `site.Oslo[a,b]`.
        breaks : list of float, optional
            Times at which the rates change. Each later period has log hazard ratios against the
            first, such as `timeperiod[5,10)[a,b]`. To let only some rates change, list them in
            `covariates` under "timeperiod".
        alive_at_breaks : bool, default False
            Whether to assume, as msm 1.7 does, that nobody is in an absorbing state at a break
            between two visits. It biases the fit if such a state is seen as a snapshot, and serves
            only to reproduce msm.
        equal : list of lists, optional
            Sets of parameters that are held equal, by name. Rates are so at covariates of 0.
        misclassification : list of tuple, optional
            The pairs (true, recorded) of states that can be confused. Each adds the probability
            `e[a,b]` that the state a is recorded as b, and the model is a hidden Markov model.
        initial : list or dict, optional
            With misclassification, the true states at a subject's first visit. A mapping
            gives their probabilities. For a list, those of all but the first are estimated, as
            `initial[a]`. By default a subject whose first state is not `known` begins in the lowest
            state; or if the states are text, in the first that `transitions` names.

        Returns
        -------
        Model
            Its parameters are the rates, the log hazard ratios, and then the probabilities.

        Examples
        --------
        >>> from netdyn import ctmc
        >>> ctmc.Model.from_transitions([(1, 2), (2, 1)], covariates={"age": [(1, 2)]}).names
        ['q[1,2]', 'q[2,1]', 'age[1,2]']
        """
        options = breaks, alive_at_breaks, equal, misclassification, initial
        return cls(specified(transitions, covariates, *options))

    @classmethod
    def from_generator(
        cls,
        function: Callable[[Floats], Any],
        start: Parameters,
        *,
        states: Sequence[Hashable] | None = None,
        positive: bool | Iterable[str] = False,
        derivatives: Callable[[Floats], Any] | None = None,
    ) -> Self:
        """Make a chain whose generator is any function of the parameters.

        Parameters
        ----------
        function : callable
            Takes the parameters as an array, and returns a dense or sparse matrix whose row i holds
            the rates out of state i. Each row sums to zero, or has 0 on the diagonal.
        start : array_like or dict
            Starting values: a sequence, or a mapping from the parameters' names.
        states : sequence, optional
            The labels of the rows; by default 0, 1 and so on.
        positive : bool or list of str, default False
            The names of the parameters that are rates, or True for all. They are searched for on a
            log scale.
        derivatives : callable, optional
            Takes the parameters, and returns the generator's derivative in each. By default they
            are central differences.

        Returns
        -------
        Model
            Its parameters are named as in `start`, or else "x0", "x1" and so on.

        Examples
        --------
        >>> from netdyn import ctmc
        >>> def generator(theta):
        ...     return [[-theta[0], theta[0]], [theta[0], -theta[0]]]
        >>> ctmc.Model.from_generator(generator, {"switch": 1.0}, positive=True).names
        ['switch']
        """
        names, theta, logged = _parameters(function, start, positive)
        size = families.square_matrix(function(theta.copy())).shape[0]
        labels = pd.RangeIndex(size) if states is None else as_labels(states)
        require_unique(labels, "The list of states")
        family = families.FromGenerator(names, logged, labels, function, derivatives, theta)
        family.table(theta, np.zeros((1, 0))).core()
        return cls(family)

    @classmethod
    def from_simulator(
        cls,
        function: Callable[[Floats, Any, Floats, np.random.Generator], Any],
        start: Parameters,
        *,
        positive: bool | Iterable[str] = False,
    ) -> Self:
        """Make a chain from a simulator alone. Only `method="grid_cls"` can fit it.

        Parameters
        ----------
        function : callable
            `function(theta, states, durations, rng)` returns where each of an array of states is
            after its duration. It must draw from the numpy generator `rng`.
        start : array_like or dict
            As in `from_generator`.
        positive : bool or list of str, default False
            As in `from_generator`.

        Returns
        -------
        Model
            Its simulations run in the calling process, even with an executor.

        Examples
        --------
        >>> from netdyn import ctmc
        >>> def arrivals(theta, states, durations, rng):
        ...     return states + rng.poisson(theta[0] * durations)
        >>> model = ctmc.Model.from_simulator(arrivals, {"rate": 1.0}, positive=True)
        >>> len(model.simulate([2.0], [0, 1, 2], initial=0, seed=1).visits)
        3
        """
        names, theta, logged = _parameters(function, start, positive)
        return cls(families.FromSimulator(names, logged, pd.RangeIndex(0), function, theta))

    @classmethod
    def queue(cls, capacity: int, *, servers: int = 1) -> Self:
        """Make the chain of the number of customers in an M/M/c/K queue.

        Parameters
        ----------
        capacity : int
            The largest number K of customers, including those being served.
        servers : int, default 1
            The number c of servers.

        Returns
        -------
        Model
            Its parameters are the rates `arrival` and, for each busy server, `service`.
        """
        states = pd.RangeIndex(whole_number("capacity", capacity, 1, _MAX_STATES) + 1)
        servers = whole_number("servers", servers, 1)
        return cls(
            families.BirthDeath(("arrival", "service"), np.ones(2, bool), states, servers, (0, 2))
        )

    @classmethod
    def birth_death(cls, max_size: int, *, immigration: bool = False) -> Self:
        """Make the chain of a population's size under births and deaths.

        Parameters
        ----------
        max_size : int
            The largest size.
        immigration : bool, default False
            Whether individuals also arrive from outside, at the constant rate `immigration`.

        Returns
        -------
        Model
            Its first parameters are the rates `birth` and `death` for each individual.
        """
        states = pd.RangeIndex(whole_number("max_size", max_size, 1, _MAX_STATES) + 1)
        size = 2 + flag("immigration", immigration)
        names, used = ("birth", "death", "immigration")[:size], (1, 2, 0)[:size]
        return cls(families.BirthDeath(names, np.ones(size, bool), states, len(states), used))

    @property
    def names(self) -> list[str]:
        """The names of the parameters, in order. A fit has one for each category of a covariate."""
        return list(self._family.names)

    def __repr__(self) -> str:
        return f"<Markov chain: {', '.join(self.names)}>"


def _parameters(
    function: object, start: Any, positive: Any
) -> tuple[tuple[str, ...], Floats, Flags]:
    if not callable(function):
        raise InputError(f"A function of the parameters is needed, not {type(function).__name__}.")
    named = (
        dict(start)
        if is_named(start)
        else {f"x{k}": x for k, x in enumerate(finite_array("start", start, (0, 1)).flat)}
    )
    names, theta = tuple(map(str, named)), finite_array("start", list(named.values()), (1,))
    chosen = (names if positive else ()) if isinstance(positive, bool) else positive
    places = named_values(
        "positive", dict.fromkeys([chosen] if isinstance(chosen, str) else chosen, 0), names
    )
    return names, theta, np.isin(np.arange(len(names)), list(places))
