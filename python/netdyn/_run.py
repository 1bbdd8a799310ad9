"""What every stochastic call shares: its seed, its threads and its progress bar."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from netdyn._checks import flag, resolve_seed, resolve_threads

QUIET_SECONDS = 2.0
# Starting a thread costs about as much as this many of the cheapest steps of any engine.
STEPS_PER_THREAD = 2000


class Run:
    """With `progress=None`, a bar appears on a terminal or in a notebook once a run is long."""

    def __init__(
        self, seed: int | None, threads: int | None, progress: bool | None, unit: str = "sims"
    ) -> None:
        self.seed = resolve_seed(seed)
        self._threads = resolve_threads(threads)
        self._wanted = None if progress is None else flag("progress", progress)
        self._unit = unit
        self._began = time.monotonic()
        self._bar: Any = None
        self._stage = ""
        self._total: int | None = None
        self._done = 0

    def __enter__(self) -> Run:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._bar is not None:
            self._bar.close()
            self._bar = None

    def without_progress(self) -> Run:
        return Run(self.seed, self._threads, progress=False)

    def threads_for(self, steps: float) -> int:
        """The threads worth starting for about this many steps of work."""
        return int(max(1, min(self._threads, steps / STEPS_PER_THREAD)))

    def stage(self, name: str, total: int | None) -> None:
        """Begins a stage of `total` units, if their number is known."""
        self._stage, self._total, self._done = name, total, 0
        if self._bar is not None:
            self._bar.total = total
            self._bar.set_description(name, refresh=False)
            self._bar.reset(total)

    @contextmanager
    def batch(self, units: int, jobs_per_unit: int = 1) -> Iterator[Callable[[int], None]]:
        """Gives the callback to which the core reports how many jobs of a batch are done."""
        yield lambda jobs: self._show(self._done + jobs // jobs_per_unit)
        self._done += units
        self._show(self._done)

    def _show(self, done: int) -> None:
        if self._bar is None:
            waited = time.monotonic() - self._began > QUIET_SECONDS
            if not (self._wanted or (self._wanted is None and waited)):
                return
            from tqdm.auto import tqdm

            self._bar = tqdm(
                desc=self._stage,
                total=self._total,
                initial=done,
                unit=f" {self._unit}",
                leave=False,
                disable=False if self._wanted or "ipykernel" in sys.modules else None,
            )
        self._bar.update(done - self._bar.n)
