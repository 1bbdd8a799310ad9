from collections.abc import Callable, Sequence
from typing import Any, Self, final

from netdyn._typing import Floats, Pairs

__all__ = ["Saom", "__version__", "saom_effects"]
__version__: str

def saom_effects() -> list[dict[str, Any]]: ...

@final
class Saom:
    def __new__(
        cls,
        n: int,
        periods: Sequence[object],
        matrices: Sequence[Floats],
        terms: Sequence[tuple[str, int, float]],
        *,
        allow_no_change: bool,
        max_degree: int,
        independent_arcs: bool = False,
        bit_packed: bool | None = None,
        always_sweep: bool = False,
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
        distances: Sequence[int] | None = None,
        controls: bool = False,
        others: Floats | None = None,
        keep_networks: bool = False,
        keep_events: bool = False,
        progress: Callable[[int], object] | None = None,
    ) -> tuple[Floats, list[tuple[Pairs, Floats, Pairs]]]: ...
    def replay(
        self, period: int, theta: Sequence[float], waits: Floats, actors: Pairs, last_wait: float
    ) -> tuple[float, Floats]: ...
    def options(self, period: int, theta: Sequence[float], ego: int) -> tuple[Floats, Floats]: ...
