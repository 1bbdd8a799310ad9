"""The ways in which parameters can define a chain."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from netdyn._core import Chain
from netdyn._runtime.executors import Parcel
from netdyn._runtime.run import Run
from netdyn._utils.messages import listing, show
from netdyn._utils.types import Flags, Floats, Ints, Pairs
from netdyn.ctmc.observations import Intervals
from netdyn.data.labels import Labels
from netdyn.errors import InputError


class OutsideDomainError(InputError):
    """The parameters give no generator."""


@dataclass(frozen=True)
class Table:
    """The transitions of a chain, sorted by their states, with their rates and gradients.

    A *group* is one distinct combination of values of the covariates.
    """

    states: int
    pairs: Pairs
    rates: Floats  # groups x transitions
    gradients: Floats  # groups x transitions x parameters

    def core(self) -> Chain:
        if not ((self.rates >= 0) & (self.rates < 1e200)).all():
            raise OutsideDomainError("A rate is negative, infinite or NaN at these parameters.")
        return Chain.table(self.states, self.pairs, self.rates, self.gradients)

    def exits(self) -> tuple[Floats, Floats]:
        """The total rate out of each state, and its gradient."""
        rates = np.zeros((len(self.rates), self.states))
        gradients = np.zeros((*rates.shape, self.gradients.shape[2]))
        np.add.at(rates.T, self.pairs[:, 0], self.rates.T)
        np.add.at(gradients.swapaxes(0, 1), self.pairs[:, 0], self.gradients.swapaxes(0, 1))
        return rates, gradients


class _Paths:
    """A wrapper that gives the core's simulator the signature that `Run.map` calls."""

    def __init__(self, build: Callable[[], Chain]) -> None:
        self._core = build()

    def simulate(self, given: Any, threads: int, progress: object) -> tuple[Pairs, Floats]:
        arguments: Any = (*given, threads)
        return self._core.simulate(*arguments)


@dataclass(frozen=True)
class Family(ABC):
    names: tuple[str, ...]
    positive: Flags  # these parameters are searched for on a log scale
    states: Labels

    @property
    def covariates(self) -> tuple[Hashable, ...]:
        return ()

    @property
    def labels(self) -> Sequence[str]:
        """What a table in a paper calls each parameter."""
        return self.names

    @abstractmethod
    def table(self, theta: Floats, design: Floats) -> Table: ...

    @abstractmethod
    def start(self, data: Intervals) -> Floats: ...

    def recentering(self, means: Floats) -> Floats:
        """The matrix that turns parameters for centered covariates into those for raw ones.

        It acts on the scale of the search, where rates are logarithms.
        """
        return np.eye(len(self.names))

    def codes(self, states: Any) -> Ints:
        if np.ndim(states) != 1:
            raise InputError("This model's state is one column, but the data give several.")
        codes = self.states.get_indexer(pd.Index(states))
        if (codes < 0).any():
            unknown = pd.unique(np.asarray(states)[codes < 0])
            raise InputError(
                f"The model has no state {listing(unknown)}. It has {listing(self.states[:11])}."
            )
        return codes

    def stepper(self, theta: Floats, design: Floats, run: Run) -> Callable[..., tuple[Any, Floats]]:
        """Make a function that simulates paths at `theta`.

        It takes each path's first state and group, the times between visits as paths x intervals,
        the purpose of the random numbers, the number of the first path, and whether to compute
        scores. It returns the states at the ends of the intervals, path by path, and the scores.
        """
        parcel = Parcel(partial(_Paths, self._simulator(theta, design)))

        def step(
            starts: Any, groups: Ints, legs: Floats, purpose: int, first: int, scores: bool
        ) -> tuple[Any, Floats]:
            codes, which = self.codes(starts).astype(np.uint32), groups.astype(np.uint32)
            tasks = [
                (
                    len(piece),
                    {
                        "given": (
                            *(x[piece.start : piece.stop] for x in (codes, which, legs)),
                            run.seed,
                            purpose,
                            first + piece.start,
                            scores,
                        )
                    },
                )
                for piece in run.pieces(len(codes), legs.shape[1])
            ]
            done = dict(run.map(parcel, "simulate", tasks, legs.shape[1]))
            ends, found = (
                np.concatenate([done[k][part].ravel() for k in sorted(done)]) for part in (0, 1)
            )
            return self.states.take(ends).to_numpy(), self._scores(found.reshape(len(starts), -1))

        return step

    def _simulator(self, theta: Floats, design: Floats) -> Callable[[], Chain]:
        return self.table(theta, design).core

    def _scores(self, scores: Floats) -> Floats:
        return scores


@dataclass(frozen=True)
class BirthDeath(Family):
    servers: int
    used: tuple[int, ...]  # which of arrival, birth and death the parameters are

    def _rates(self, theta: Floats) -> Floats:
        rates: Floats = theta @ np.eye(3)[list(self.used)]
        return rates

    def table(self, theta: Floats, design: Floats) -> Table:
        lower = np.arange(len(self.states) - 1)
        pairs = np.column_stack([lower, lower + 1, lower + 1, lower]).reshape(-1, 2)
        slopes = np.zeros((len(pairs), 3))
        slopes[::2, 0], slopes[::2, 1] = 1, lower
        slopes[1::2, 2] = np.minimum(lower + 1, self.servers)
        slopes = slopes[None, :, self.used]
        return Table(len(self.states), pairs.astype(np.uint32), slopes @ theta, slopes)

    def start(self, data: Intervals) -> Floats:
        """Rates that would give the observed mean square change."""
        before, after = self.codes(data.before), self.codes(data.after)
        size = before.mean() + 0.5
        activity = (np.square(after - before).sum() + 1) / data.durations.sum()
        rises = activity / 2 / (len(self.used) - 1)
        rates = np.array([rises, rises / size, activity / 2 / min(size, self.servers)])
        return rates[list(self.used)]

    def _simulator(self, theta: Floats, design: Floats) -> Callable[[], Chain]:
        return partial(self._core, theta)

    def _core(self, theta: Floats) -> Chain:
        return Chain.birth_death(len(self.states) - 1, self.servers, self._rates(theta).tolist())

    def _scores(self, scores: Floats) -> Floats:
        return scores[:, self.used] if scores.size else scores


@dataclass(frozen=True)
class FromGenerator(Family):
    function: Callable[[Floats], Any]
    derivatives: Callable[[Floats], Any] | None
    initial: Floats

    def start(self, data: Intervals) -> Floats:
        return self.initial

    def table(self, theta: Floats, design: Floats) -> Table:
        if self.derivatives is None:
            steps = np.diag(6e-6 * np.where(theta == 0, 1e-3, np.abs(theta)))
            slopes = [(self._at(theta + h) - self._at(theta - h)) / (2 * h.sum()) for h in steps]
        else:
            slopes = [self._off_diagonal(matrix) for matrix in self.derivatives(theta.copy())]
            if len(slopes) != len(theta):
                raise InputError(
                    f"derivatives must return {len(theta)} matrices, not {len(slopes)}."
                )
        rates = self._at(theta)
        pattern = sum((abs(slope) for slope in slopes), abs(rates)).tocsr()
        pattern.sort_indices()
        pairs = np.column_stack(pattern.nonzero())
        if not len(pairs):
            raise OutsideDomainError("The generator has no transition.")
        values = np.array([matrix[pairs[:, 0], pairs[:, 1]] for matrix in (rates, *slopes)])
        return Table(len(self.states), pairs.astype(np.uint32), values[:1], values[1:].T[None])

    def _at(self, theta: Floats) -> Any:
        return self._off_diagonal(self.function(theta.copy()))

    def _off_diagonal(self, matrix: Any) -> Any:
        full = square_matrix(matrix, len(self.states))
        diagonal, sums = full.diagonal(), full.sum(axis=1)
        # The diagonal may be left at zero. Where it is given, the row must sum to zero, which
        # catches a transposed matrix.
        if (wrong := (diagonal != 0) & (np.abs(sums) > 1e-8 * np.abs(diagonal))).any():
            raise InputError(
                f"The generator's row for state {show(self.states[wrong][0])} sums to "
                f"{sums[wrong][0]:g}, not 0. Row i holds the rates out of state i."
            )
        from scipy.sparse import diags_array

        return full - diags_array(diagonal)


@dataclass(frozen=True)
class Fixed(Family):
    """A saved `FromGenerator`. A file cannot hold the function, only its table at the estimate."""

    at_estimate: Table

    def start(self, data: Intervals) -> Floats:
        raise InputError("A saved file holds no function, so this model cannot be fitted.")

    def table(self, theta: Floats, design: Floats) -> Table:
        return self.at_estimate


def square_matrix(matrix: Any, size: int | None = None) -> Any:
    from scipy import sparse

    try:
        given: Any = matrix if sparse.issparse(matrix) else np.asarray(matrix)
        found: Any = sparse.csr_array(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"A generator is a matrix of numbers, not {show(matrix)}.") from None
    size = size or found.shape[0]
    if found.shape != (size, size):
        raise InputError(f"The generator has shape {found.shape}, but {(size, size)} was expected.")
    return found


@dataclass(frozen=True)
class FromSimulator(Family):
    function: Callable[[Floats, Any, Floats, np.random.Generator], Any]
    initial: Floats

    def start(self, data: Intervals) -> Floats:
        return self.initial

    def table(self, theta: Floats, design: Floats) -> Table:
        raise InputError("A model from a simulator has no generator. Use method='grid_cls'.")

    def stepper(self, theta: Floats, design: Floats, run: Run) -> Callable[..., tuple[Any, Floats]]:
        def step(
            starts: Any, groups: Ints, legs: Floats, purpose: int, first: int, scores: bool
        ) -> tuple[Any, Floats]:
            rng, states = np.random.default_rng([run.seed, purpose, first]), [starts]
            for durations in legs.T:
                states.append(
                    np.array(self.function(theta.copy(), states[-1].copy(), durations, rng))
                )
                if states[-1].shape != starts.shape:
                    raise InputError(
                        f"The simulator was given states of shape {starts.shape}, and returned "
                        f"{states[-1].shape}. It must return the state at the end of each interval."
                    )
            return np.stack(states[1:], axis=1).reshape(-1, *starts.shape[1:]), np.zeros(0)

        return step
