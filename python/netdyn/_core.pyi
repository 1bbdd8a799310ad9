from collections.abc import Callable, Sequence
from typing import Any, Self, TypedDict, final, type_check_only

import numpy as np
from numpy.typing import NDArray

from netdyn._utils.types import Floats, Ints, Pairs

__all__ = [
    "Chain",
    "Ergm",
    "Histories",
    "Sampler",
    "Saom",
    "SaomPaths",
    "__version__",
    "saom_choices",
    "saom_effects",
]
__version__: str

@type_check_only
class _Graphs(TypedDict):
    ties: Pairs
    counts: Ints

@type_check_only
class _Design(TypedDict):
    ends: NDArray[np.uint32]
    columns: NDArray[np.uint32]
    values: Floats
    present: NDArray[np.bool_]
    counts: Floats

@type_check_only
class _Traces(TypedDict):
    rows: Floats
    graphs: _Graphs
    accepted: int

@type_check_only
class _ExactDraws(TypedDict):
    graphs: _Graphs
    depths: list[int]
    gaps: list[int]

@type_check_only
class _Means(TypedDict):
    means: Floats
    gradients: Floats

def saom_choices(
    core: Saom, period: int, dependent: int, beta: Sequence[float], egos: Pairs, enough: int
) -> tuple[Ints, Floats, Floats, Floats, Floats]: ...
def saom_effects() -> list[dict[str, Any]]: ...

@final
class Saom:
    def __new__(
        cls,
        periods: Sequence[object],
        matrices: Sequence[object],
        terms: Sequence[object],
        *,
        allow_no_change: bool,
        independent_arcs: bool = False,
        bit_packed: bool = True,
        near: bool | None = None,
        single_precision: bool | None = None,
    ) -> Self: ...
    def targets(self) -> Floats: ...
    def simulate(
        self,
        theta: Floats,
        *,
        seed: int,
        purpose: int,
        first: int,
        count: int,
        max_steps: int,
        threads: int,
        distances: tuple[int, Sequence[int]] | None = None,
        controls: bool = False,
        bracket_every: int = 0,
        exact_scores: bool = False,
        others: Floats | None = None,
        keep: tuple[str, int, int] | None = None,
        keep_events: bool = False,
        progress: Callable[[int], object] | None = None,
    ) -> tuple[dict[str, Floats], list[dict[str, Any]]]: ...
    def observed(self, keep: tuple[str, int, int]) -> list[dict[str, Any]]: ...
    def paths(self) -> list[list[str]]: ...
    def replay(
        self, period: int, theta: Sequence[float], events: object, last_wait: float
    ) -> tuple[float, Floats]: ...
    def options(
        self, period: int, theta: Sequence[float], dependent: int, ego: int
    ) -> tuple[Floats, Floats]: ...

@final
class Ergm:
    def __new__(
        cls,
        n: int,
        directed: bool,
        loops: bool,
        first_mode: int,
        free: Pairs | None,
        present: Pairs,
        terms: Sequence[tuple[int, tuple[str, str, Floats, NDArray[np.int32]]]],
        width: int,
    ) -> Self: ...
    def statistics(self, ties: Pairs, counts: Sequence[int], threads: int) -> Floats: ...
    def summarize(
        self, ties: Pairs, counts: Sequence[int], summary: str, levels: int, threads: int
    ) -> Floats: ...
    def changes(self, ties: Pairs) -> Floats: ...
    def bases(self, theta: Sequence[float]) -> Floats: ...
    def base_range(self, theta: Sequence[float]) -> list[float]: ...
    def bounds(self, theta: Sequence[float], lower: Pairs, upper: Pairs) -> Floats: ...
    def design(self, ties: Pairs, missing: Pairs, share: float) -> _Design: ...
    def mcmc(
        self,
        theta: Sequence[float],
        ties: Pairs,
        counts: Sequence[int],
        kept: Sequence[bool],
        bounds: Sequence[Sequence[int]] | None,
        burn_in: int,
        thin: int,
        draws_per_chain: int,
        keeps_graphs: bool,
        max_ties: int,
        packed: bool | None,
        seed: int,
        purpose: int,
        threads: int,
        progress: Callable[[int], object] | None,
    ) -> _Traces | None: ...

@final
class Sampler:
    @staticmethod
    def ergm(model: Ergm, theta: Sequence[float], chains: str | None) -> Sampler: ...
    @staticmethod
    def biased(n: int, baseline: Floats, biases: Sequence[float], dichotomize: bool) -> Sampler: ...
    def method(self) -> tuple[str, float]: ...
    def exact(
        self,
        seed: int,
        purpose: int,
        replicates: Sequence[int],
        failed_depths: Sequence[int],
        max_depth: int,
        threads: int,
        progress: Callable[[int], object] | None,
    ) -> _ExactDraws: ...
    def forward(
        self,
        seed: int,
        purpose: int,
        count: int,
        start: Pairs,
        burn_in: int,
        thin: int,
        draws_per_chain: int,
        threads: int,
        progress: Callable[[int], object] | None,
    ) -> _Graphs: ...
    def evolve(self, lower: Pairs, upper: Pairs, sweeps: int, seed: int) -> tuple[_Graphs, int]: ...

@final
class Chain:
    @staticmethod
    def table(states: int, pairs: Pairs, rates: Floats, gradients: Floats) -> Chain: ...
    @staticmethod
    def birth_death(top: int, servers: int, rates: Sequence[float]) -> Chain: ...
    def simulate(
        self,
        starts: Pairs,
        groups: Pairs,
        durations: Floats,
        seed: int,
        purpose: int,
        first: int,
        scores: bool,
        threads: int,
    ) -> tuple[Pairs, Floats]: ...
    def means(
        self, keys: Pairs, times: Floats, values: Floats | None, max_jumps: int, threads: int
    ) -> _Means: ...

@final
class Histories:
    def __new__(
        cls,
        states: int,
        heads: Pairs,
        weights: Floats,
        keys: Pairs,
        durations: Floats,
        design: Floats,
    ) -> Self: ...
    def evaluate(self, law: tuple[object, ...], output: str, threads: int) -> Floats: ...

@final
class SaomPaths:
    def __new__(cls, core: Saom, gaps: Sequence[Any]) -> Self: ...
    def sample(
        self,
        periods: Sequence[int],
        theta: Floats,
        paths: Sequence[Floats | None],
        *,
        seed: int,
        purpose: int,
        replicates: Sequence[int],
        draws: int,
        sweeps: Any,
        max_steps: int,
        threads: int,
        flawed: bool = False,
    ) -> list[tuple[Floats, Floats, Ints]]: ...
    def weigh(
        self, periods: Sequence[int], theta: Floats, paths: Sequence[Floats | None], *, threads: int
    ) -> Floats: ...
