"""Runs batches in the core, and maps between its periods and the model's parameters."""

from __future__ import annotations

import copy
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

import numpy as np

from netdyn._core import Saom
from netdyn._runtime.checkpoints import Arrays
from netdyn._runtime.executors import Parcel
from netdyn._runtime.run import Run
from netdyn._runtime.seeds import Purpose
from netdyn._utils.messages import listing, show
from netdyn._utils.types import Flags, Floats, Ints
from netdyn.errors import InputError, SimulationError
from netdyn.gradients.batch_means import GROUPS, dealt
from netdyn.saom.simulation.core_input import build_core
from netdyn.saom.simulation.samples import Events, Keep, Kept, Sample
from netdyn.saom.specification.continuous import is_wiener
from netdyn.saom.specification.model import Specification
from netdyn.saom.specification.options import PAIRWISE

# False, True for the first dependent variable, or the name of one.
Conditional = bool | str

MAX_RESULT_BYTES = 2**32
_CHUNK_BYTES = 2**26
# A ministep that calls Python costs about as much as this many that do not.
_PYTHON_STEP = 100
# A period of a continuous behavior costs about as much as this many ministeps of each actor.
_CONTINUOUS_WORK = 5
# For a rough drift, one replicate in so many gets a bracket.
_ROUGH_BRACKETS = 4
_SIMULATE = Purpose.SIMULATE.number()


class Engine:
    """A specification with its compiled model, which is built when first needed.

    The core knows only periods, each with `width` slots for its basic rates and terms. `local`
    takes the parameters to those slots, and `total` takes the slots' statistics back.
    """

    def __init__(self, specification: Specification, **switches: bool) -> None:
        self.specification, self.layout = specification, specification.layout
        self._parcel = Parcel(partial(build_core, specification, None, **switches))
        layout, periods = specification.layout, specification.periods
        model_types = specification.options.model_types
        self.names, self.is_rate, self.placement = layout.names, layout.is_rate, layout.placement
        self.periods, self.width, _ = self.placement.shape
        self.sizes: Ints = np.array([period.panel.n_actors for period in periods])
        self.n = int(self.sizes.max())
        # For each basic rate: its period's actors; and 2 if pairs of them meet, 0 if it is a
        # continuous behavior's scale, or else 1.
        self.rate_sizes = np.tile(self.sizes, len(layout.dependents))
        self.powers = np.repeat(
            [1 + (model_types.get(name) in PAIRWISE) for name in layout.dependents], self.periods
        )
        # Marks the parameters of a continuous behavior, which come last.
        self.is_continuous = np.zeros(len(self.names), dtype=bool)
        if specification.continuous:
            self.is_continuous[np.flatnonzero(self.is_rate)[-self.periods] :] = True
            self.powers[-self.periods :] = 0
        self._ties = sum(len(p.networks[name].end) for p in periods for name in layout.networks)
        self._has_presence = any(p.panel._presence for p in periods)
        self._calls_python = any(
            f.effect.custom for term in layout.slots if term for f in term.factors
        )
        # Beyond this, a period of one simulation is taken to be endless.
        self.max_steps = max(
            2_000_000, 2000 * self.n, min(200 * self.n**2, 10**9) * (int(self.powers.max()) - 1)
        )

    @property
    def core(self) -> Saom:
        return self._parcel.content

    @cached_property
    def estimates_scores(self) -> bool:
        """Whether simulations give unbiased estimates of the scores, unless asked for more."""
        return any("thinning" in paths for paths in self.core.paths())

    @cached_property
    def period_targets(self) -> Floats:
        return self.core.targets()

    def ministeps(self, theta: Floats) -> Floats:
        """For each basic rate, about how many ministeps it gives its period. A continuous
        behavior counts one for each actor."""
        steps: Floats = np.power(theta[..., self.is_rate] * self.rate_sizes, self.powers)
        steps[..., self.powers == 0] = self.rate_sizes[self.powers == 0]
        return steps

    @property
    def changes(self) -> Floats:
        """The observed change that goes with each basic rate."""
        return self.targets[self.is_rate]

    @property
    def targets(self) -> Floats:
        return self.total(self.period_targets)

    def with_targets(self, period_targets: Floats) -> Engine:
        """The same model and starts, with other observed ends."""
        other = copy.copy(self)
        other.period_targets = period_targets
        return other

    def with_parameters(self, placement: Floats) -> Engine:
        """The same model for simulations, with further parameters that add to the slots."""
        other, count = copy.copy(self), placement.shape[2]
        other.names = (*self.names, *[""] * count)
        other.is_rate = np.pad(self.is_rate, (0, count))
        other.placement = np.concatenate([self.placement, placement], axis=2)
        return other

    def total(self, by_period: Floats) -> Floats:
        """Sums the last two axes, periods x slots, into all parameters."""
        flat = by_period.reshape(*by_period.shape[:-2], -1)
        return flat @ self.placement.reshape(-1, len(self.names))

    def local(self, theta: Floats) -> Floats:
        """Turns the last axis, all parameters, into periods x slots."""
        flat = theta @ self.placement.reshape(-1, len(self.names)).T
        return flat.reshape(*theta.shape[:-1], self.periods, self.width)

    def total_matrix(self, by_period: Floats) -> Floats:
        """Sums the last three axes, periods x slots x slots, into parameters x parameters."""
        summed: Floats = (self.placement.mT @ by_period @ self.placement).sum(axis=-3)
        return summed

    def conditioned(self, conditional: Conditional) -> int | None:
        """The dependent variable whose observed changes end each period, if one's do."""
        names = self.layout.dependents
        if isinstance(conditional, bool | np.bool_) and not conditional:
            return None
        self.require_no_continuous("cannot be conditional", "Use conditional=False.")
        if isinstance(conditional, bool | np.bool_):
            return 0
        if not isinstance(conditional, str) or conditional not in names:
            raise InputError(
                "conditional must be True or False, or the name of a dependent variable "
                f"({listing(names)}), not {show(conditional)}."
            )
        return names.index(conditional)

    def require_no_continuous(self, problem: str, advice: str) -> None:
        if name := self.specification.continuous:
            raise InputError(f"A model with the continuous behavior {name!r} {problem}. {advice}")

    def timed(self, conditional: Conditional) -> Flags:
        """Marks the conditioning variable's basic rates, which only set the unit of time."""
        timed, variable = np.zeros(len(self.names), dtype=bool), self.conditioned(conditional)
        if variable is not None:
            timed[np.flatnonzero(self.is_rate).reshape(-1, self.periods)[variable]] = True
        return timed

    def check(self, theta: Floats, *, conditional: Conditional, needs_scores: bool = True) -> None:
        timed = self.timed(conditional)
        if conditional and self._has_presence:
            raise InputError(
                "A model with joiners or leavers runs for a fixed time. Use conditional=False."
            )
        names = np.array(self.names)[self.is_rate]
        rows = zip(
            names,
            theta[self.is_rate],
            self.changes * timed[self.is_rate],
            self.ministeps(theta.clip(max=1e100)),
            strict=True,
        )
        for name, rate, changes, steps in rows:
            if rate < 0 or (rate == 0 and changes):
                raise InputError(f"{name} is {rate:g}, but a rate must be positive.")
            if steps > self.max_steps and not conditional:
                raise InputError(
                    f"{name} is {rate:g}, which would take {steps:.3g} ministeps in one "
                    f"period; the limit is {self.max_steps:,}. Use a smaller rate."
                )
        for slot in (k for k, term in enumerate(self.layout.slots) if is_wiener(term)):
            weights = self.local(theta)[:, slot]
            if weights.min() < 0 or (needs_scores and weights.min() == 0):
                raise InputError(
                    f"wiener is {weights.min():g} in period {weights.argmin() + 1}, but must be "
                    "positive in every period. Without it in the formula, it is 1."
                )

    def run(
        self,
        theta: Floats,
        count: int,
        run: Run,
        *,
        conditional: Conditional = False,
        purpose: int = _SIMULATE,
        first: int = 0,
        max_steps: int | None = None,
        controls: bool = False,
        free: Flags | None = None,
        exact_scores: bool = False,
        others: Sequence[Floats] = (),
        keep: Keep | None = None,
        events: bool = False,
    ) -> Sample:
        """Simulates the replicates from `first` on. `theta` may have a row for each.

        `controls` asks for the arrays that reduce the Jacobian's noise, and `free` marks the
        parameters that are being solved for. `others` are further parameter vectors, at which to
        weigh each trajectory.
        """
        if not np.isfinite(theta).all():
            raise SimulationError("A parameter is infinite or NaN, so nothing can be simulated.")
        width, controlled = self.width, self.width * controls
        # What the core returns for one period of one replicate.
        entry = {
            "statistics": (width,),
            "scores": (width,),
            "durations": (),
            "slopes": (controlled,),
            "variation": (controlled, width),
            "other_log_likelihoods": (len(others),),
            "other_scores": (len(others), width),
        }
        steps = self.sizes.sum() + (
            3 * self.changes.sum() if conditional else self.ministeps(theta).sum(axis=-1).max()
        )
        steps += _CONTINUOUS_WORK * self.sizes.sum() * self.is_continuous.any()
        row_bytes = 8 * self.periods * sum(map(math.prod, entry.values()))
        kept_bytes = (
            16 * (self._ties + self.sizes.sum()) * (keep is not None and not keep.levels)
            + 80 * steps * events
        )
        # The variation is summed within groups, so it does not grow with the count.
        _require_room(count, row_bytes - 8 * self.periods * controlled * width + kept_bytes)
        variable = self.conditioned(conditional)
        distances = [int(distance) for distance in self.targets[self.timed(conditional)]]
        options = {
            "seed": run.seed,
            "purpose": purpose,
            "max_steps": max_steps or self.max_steps,
            "distances": None if variable is None else (variable, distances),
            "controls": controls,
            "bracket_every": self._bracket_every(free),
            "exact_scores": exact_scores,
            "others": np.reshape([self.local(other) for other in others], (-1, width)),
            "keep": keep,
            "keep_events": events,
        } | ({"threads": 1} if self._calls_python else {})
        steps *= (1 + len(others) + exact_scores) * (_PYTHON_STEP if self._calls_python else 1)
        chunk = GROUPS * max(1, _CHUNK_BYTES // (GROUPS * row_bytes))
        variation = np.zeros((min(count, GROUPS), self.periods, *entry["variation"]))
        chunks, kept = [], list[Kept]()
        for done in range(0, count, chunk):
            size = min(chunk, count - done)
            own = theta if theta.ndim == 1 else theta[done : done + chunk]
            request = (own, first + done, size, purpose, conditional, controls)
            shapes = {name: (size, self.periods, *shape) for name, shape in entry.items()}
            grouped = shapes | {"variation": (min(size, GROUPS), *variation.shape[1:])}
            arrays = run.checkpoint.recall(request, grouped) if run.checkpoint else None
            if arrays is None:
                arrays = {name: np.full(shape, np.nan) for name, shape in shapes.items()}
                if run.checkpoint:
                    run.checkpoint.begin(request, arrays)
                with _explained(conditional):
                    kept += self._fill(arrays, own, first + done, options, steps, run)
                arrays = arrays | {"variation": dealt(arrays["variation"]).sum(axis=1)}
                if run.checkpoint:
                    run.checkpoint.finish(request, arrays)
            variation[: min(size, GROUPS)] += arrays["variation"]
            chunks.append({name: arrays[name] for name in entry if name != "variation"})
        joined = {name: np.concatenate([each[name] for each in chunks]) for name in chunks[0]}
        # The core's slopes are for all basic rates growing together. That gives the derivative in
        # time; but the derivative in one rate only if there is one dependent variable.
        drift = joined["slopes"] * self.local(theta)[..., :1]
        if self.layout.dependents[1:]:
            joined["slopes"] *= np.nan
        return Sample(**joined, drift=drift, variation=variation, kept=kept)

    def observed(self, keep: Keep) -> list[Kept]:
        """What a simulation would keep, of each period's observed end."""
        return [Kept.from_core(arrays) for arrays in self.core.observed(keep)]

    def replay(self, theta: Floats, events: Events, last_wait: float) -> tuple[float, Floats]:
        """The log-likelihood of the first period's events; and the scores, with a row for each
        event and one for the wait after the last."""
        value, scores = self.core.replay(0, self.local(theta)[0].tolist(), events, last_wait)
        return value, scores @ self.placement[0]

    def change_statistics(self, dependent: int, ego: int) -> Floats:
        """Those of ego's options at the first period's start, option after option."""
        return self.core.options(0, [0.0] * self.width, dependent, ego)[1]

    def _bracket_every(self, free: Flags | None) -> int:
        """One replicate in so many gets a bracket; at 0, none does.

        A bracket measures one trajectory at two more moments, around its end, to find how fast the
        statistics change. With one dependent variable that is the Jacobian of the basic rates. With
        several it is only the drift, of which a solver needs a rough value.
        """
        if free is None:
            return int(len(self.layout.dependents) == 1)
        if not (free & self.is_rate).any():
            return 0
        return _ROUGH_BRACKETS if self.layout.dependents[1:] else 1

    def _fill(
        self,
        arrays: Arrays,
        theta: Floats,
        first: int,
        options: Mapping[str, Any],
        steps: float,
        run: Run,
    ) -> list[Kept]:
        """Simulates the replicates that the arrays still lack: those whose duration is NaN."""
        lacking = np.isnan(arrays["durations"][:, 0])
        edges = np.flatnonzero(np.diff(lacking, prepend=False, append=False))
        pieces = [
            slice(start + piece.start, start + piece.stop)
            for start, stop in edges.reshape(-1, 2).tolist()
            for piece in run.pieces(stop - start, steps)
        ]
        tasks = []
        for piece in pieces:
            own, count = theta if theta.ndim == 1 else theta[piece], piece.stop - piece.start
            where = {"theta": self.local(own).reshape(-1, self.width), "first": first + piece.start}
            tasks.append((count, {**options, **where, "count": count}))
        kept = {}
        for position, (found, kept[position]) in run.map(
            self._parcel, "simulate", tasks, steps, self.periods
        ):
            # The durations come last, so that Ctrl-C cannot leave a part that counts as done.
            for name in sorted(arrays, key=lambda name: name == "durations"):
                arrays[name][pieces[position]] = found[name]
            if run.checkpoint:
                run.checkpoint.advance()
        return [Kept.from_core(each) for position in sorted(kept) for each in kept[position]]


def _require_room(count: int, bytes_each: float) -> None:
    if (size := count * bytes_each) > MAX_RESULT_BYTES:
        raise InputError(
            f"The results of {count:,} simulations would take {size / 2**30:.0f} GiB, and the "
            f"limit is {MAX_RESULT_BYTES >> 30}. Use a smaller n_sims, in several calls with "
            f"different seeds if need be."
        )


@contextmanager
def _explained(conditional: Conditional) -> Iterator[None]:
    try:
        yield
    except SimulationError as error:
        advice = (
            "The observed number of changes may be out of reach at these parameters: use others, "
            "or conditional=False."
            if conditional
            else "Use smaller parameters, above all for the rate effects."
        )
        raise SimulationError(f"In a simulation, {error}. {advice}") from None
