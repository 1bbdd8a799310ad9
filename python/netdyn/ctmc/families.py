"""The ways in which parameters can define a chain."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple, Self

import numpy as np
import pandas as pd

from netdyn._core import Chain
from netdyn._runtime.executors import Parcel
from netdyn._runtime.run import Run
from netdyn._utils.messages import listing, show, suggestion
from netdyn._utils.types import Flags, Floats, Ints, Pairs
from netdyn.ctmc.covariates import Levels, column_names, distinct
from netdyn.ctmc.observations import Intervals
from netdyn.data.labels import Labels, as_labels, find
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

    def check(self) -> None:
        if not ((self.rates >= 0) & (self.rates < 1e200)).all():
            raise OutsideDomainError("A rate is negative, infinite or NaN at these parameters.")

    def matrix(self, rates: Floats) -> Floats:
        """The dense generator with these rates, or its derivative with these derivatives."""
        matrix = np.zeros((self.states,) * 2)
        matrix[self.pairs[:, 0], self.pairs[:, 1]] = rates
        np.fill_diagonal(matrix, 0 - matrix.sum(axis=1))
        return matrix

    def core(self) -> Chain:
        self.check()
        return Chain.table(self.states, self.pairs, self.rates, self.gradients)

    def exits(self) -> tuple[Floats, Floats]:
        """The total rate out of each state, and its gradient."""
        rates = np.zeros((len(self.rates), self.states))
        gradients = np.zeros((*rates.shape, self.gradients.shape[2]))
        np.add.at(rates.T, self.pairs[:, 0], self.rates.T)
        np.add.at(gradients.swapaxes(0, 1), self.pairs[:, 0], self.gradients.swapaxes(0, 1))
        return rates, gradients


class Rates(NamedTuple):
    """The rates of all groups in a few numbers, as the core's `Histories` takes them.

    An effect multiplies a rate by exp(coefficient * (covariate - center)).
    """

    pairs: Pairs
    rates: Floats
    slopes: Floats | None  # transitions x parameters; None if the rates are the parameters
    effects: Pairs  # a transition and a column of the design
    centers: Floats
    coefficients: Floats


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
    _: KW_ONLY
    # Only `Transitions` has the rest.
    categories: tuple[tuple[Hashable, tuple[Hashable, ...]], ...] = ()  # of those covariates
    breaks: tuple[float, ...] = ()
    alive_at_breaks: bool = False
    equal: tuple[tuple[str, ...], ...] = ()
    errors: tuple[tuple[int, int], ...] = ()  # a true state, and one that is recorded for it
    # The states in which a subject may begin. Without `first_chances`, the probabilities of all but
    # the first are parameters.
    first_states: tuple[int, ...] = ()
    first_chances: tuple[float, ...] = ()

    @property
    def covariates(self) -> tuple[Hashable, ...]:
        return ()

    @property
    def levels(self) -> Levels:
        return dict(self.categories)

    @property
    def columns(self) -> list[Hashable]:
        """The columns of a design: those of the covariates, then those of the later periods."""
        own = [column for name in self.covariates for column in column_names(name, self.levels)]
        return own + period_names(self.breaks)

    @property
    def effect_places(self) -> Pairs:
        """For each log hazard ratio, its transition and its column of the design."""
        return np.zeros((0, 2), dtype=np.uint32)

    @property
    def n_chances(self) -> int:
        """How many of the parameters, at their end, are probabilities."""
        return len(self.errors) + max(len(self.first_states) - len(self.first_chances) - 1, 0)

    @property
    def effect_slice(self) -> slice:
        """Where the log hazard ratios stand among the parameters."""
        end = len(self.names) - self.n_chances
        return slice(end - len(self.effect_places), end)

    @property
    def distributions(self) -> list[list[int]]:
        """The sets of probabilities among the parameters whose sum is at most 1."""
        first, sets = len(self.names) - self.n_chances, dict[int, list[int]]()
        for k in range(self.n_chances):
            sets.setdefault(self.errors[k][0] if k < len(self.errors) else -1, []).append(first + k)
        return list(sets.values())

    def with_levels(self, levels: Levels) -> Self:
        """The family with an effect for each category but the first of these covariates."""
        return self

    def with_periods(self, design: Floats, groups: Ints, periods: Ints) -> tuple[Floats, Ints]:
        """Add the periods' columns to a design. Returns it, with the new groups."""
        if not self.breaks:
            return design, groups
        firsts, combined = distinct([groups, periods], len(groups))
        dummies = np.eye(len(self.breaks) + 1)[periods[firsts], 1:]
        return np.hstack([design[groups[firsts]], dummies]), combined

    def places(self, what: str, name: object) -> list[int]:
        """The parameters that a name stands for."""
        if name not in self.names:
            raise InputError(
                f"{what} names {show(name)}, which is no parameter of this model. "
                + suggestion(name, self.names)
            )
        return [self.names.index(name)]

    @property
    def labels(self) -> Sequence[str]:
        """What a table in a paper calls each parameter."""
        return self.names

    @abstractmethod
    def table(self, theta: Floats, design: Floats) -> Table: ...

    @abstractmethod
    def start(self, data: Intervals) -> Floats: ...

    def rates(self, theta: Floats, centers: Floats) -> Rates:
        table, none = self.table(theta, np.zeros((1, 0))), np.zeros(0)
        table.check()
        return Rates(
            table.pairs, table.rates[0], table.gradients[0], self.effect_places, none, none
        )

    def codes(self, states: Any, censored: Sequence[Hashable] = ()) -> Ints:
        """The positions of states. The codes of `censored` states come after the model's own."""
        if np.ndim(states) != 1:
            raise InputError("This model's state is one column, but the data give several.")
        if self._is_numbering(states) and not censored:
            return np.asarray(states - self.states[0], dtype=np.int64)
        which, seen = pd.factorize(np.asarray(states), use_na_sentinel=False)
        codes = find(as_labels(seen), self.states)
        if censored:
            extra = find(as_labels(seen), as_labels(censored))
            codes = np.where(extra >= 0, len(self.states) + extra, codes)
        if (codes < 0).any():
            raise InputError(
                f"The model has no state {listing(seen[codes < 0])}. It has "
                f"{listing(self.states[:11])}."
            )
        found: Ints = codes[which]
        return found

    def seen(self, data: Intervals) -> tuple[Ints, Ints, Flags]:
        """The codes before and after the intervals that have no censored state, and which those
        are."""
        codes = [*data.source._censored]
        try:
            before, after = (self.codes(x, codes) for x in (data.before, data.after))
        except InputError as error:
            hint = " If a code stands for a set of states, list it in censored=."
            raise InputError(f"{error}{hint * (data.before.ndim == 1)}") from None
        seen = np.maximum(before, after) < len(self.states)
        return before[seen], after[seen], seen

    def _is_numbering(self, states: Any) -> bool:
        """Whether the model's states are consecutive whole numbers, and these are among them."""
        own = self.states
        return bool(
            isinstance(states, np.ndarray)
            and states.dtype.kind == own.dtype.kind == "i"
            and own.is_monotonic_increasing
            and own[-1] - own[0] == len(own) - 1
            and states.size
            and own[0] <= states.min() <= states.max() <= own[-1]
        )

    def stepper(self, theta: Floats, design: Floats, run: Run) -> Callable[..., tuple[Any, Floats]]:
        """Make a function that simulates paths at `theta`.

        It takes each path's first state; the groups and the lengths of its legs, as paths x legs;
        the purpose of the random numbers; the number of the first path; and whether to compute
        scores. It returns the states at the ends of the legs, path by path, and the scores.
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


def period_names(breaks: Sequence[float]) -> list[Hashable]:
    """The names of the periods after the first, as msm has them."""
    edges = [*map(show, breaks), "Inf"]
    return [f"timeperiod[{low},{high})" for low, high in pairwise(edges)]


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
        before, after, seen = self.seen(data)
        size = before.sum() / max(len(before), 1) + 0.5
        activity = (np.square(after - before).sum() + 1) / (
            data.durations[seen].sum() or data.durations.mean()
        )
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
