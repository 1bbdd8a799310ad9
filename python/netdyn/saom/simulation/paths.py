"""The door to the core's sampler of the unobserved paths of ministeps between the waves.

A *job* is one path of one period. Parameters come as each job's slots. Scores, curvatures and
changes of parameters have the basic rates as logarithms.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from netdyn._core import Saom, SaomPaths
from netdyn._runtime.executors import Parcel
from netdyn._utils.messages import show
from netdyn._utils.types import Floats, Ints
from netdyn.errors import InputError, SimulationError
from netdyn.saom.simulation.engine import Engine
from netdyn.saom.simulation.gaps import gaps_of
from netdyn.saom.simulation.links import with_links
from netdyn.saom.specification.model import Specification

# A path has a row for each ministep, after one for each cell that is missing at the start. The
# columns are the time, the variable, ego, the alter and the step; or for such a cell, its value.
Path = Floats
VARIABLE, VALUE, COLUMNS = 1, 4, 5
# The time of a sweep grows with the square of a period's ministeps. At this many it is a minute.
MAX_MINISTEPS = 100_000


@dataclass(frozen=True)
class Drawn:
    """Each field has an entry for each job."""

    paths: list[Path]  # the last that was drawn
    ends: list[Ints]  # its values of the cells that are missing at the end
    log_likelihoods: Floats  # of the complete data, for each draw
    scores: Floats  # draws x slots
    curvatures: Floats  # minus the Hessian of the last path's log-likelihood, if it was asked for


def require_paths(engine: Engine, method: str) -> None:
    """Refuses a model whose paths cannot be sampled. `method` is for the message."""
    advice = "Use fit(method='moments')."
    engine.require_no_continuous(f"has no path of ministeps, which {method} needs", advice)
    for term in filter(None, engine.layout.slots):
        if any(factor.effect.custom for factor in term.factors):
            raise InputError(
                f"{term.label} is written in Python, and {method} would call it many millions of "
                f"times. {advice}"
            )
    if engine.changes.max() > MAX_MINISTEPS / 4:
        raise InputError(
            f"A period has {engine.changes.max():,.0f} changes, with which {method} would take "
            f"weeks. {advice} With so much data it is nearly as efficient."
        )


def parcel_of(engine: Engine, *, linked: bool = False, flawed: bool = False) -> Parcel[PathCore]:
    """If `linked`, two periods agree on the missing values of the wave that they share.

    A `flawed` sampler leaves out its proposals' densities, which the tests must notice.
    """
    return Parcel(partial(PathCore, engine._parcel, engine.specification, linked, flawed))


class PathCore:
    def __init__(
        self, core: Parcel[Saom], specification: Specification, linked: bool, flawed: bool
    ) -> None:
        self.specification, self._flawed = specification, flawed
        self.gaps = [gaps_of(period, specification.layout) for period in specification.periods]
        self.is_rate = np.array([term is None for term in specification.layout.slots])
        self.gaps = with_links(specification, self.gaps) if linked else self.gaps
        self.is_linked = np.array([(gaps.links >= 0).any() for gaps in self.gaps])
        self._core = SaomPaths(core.content, self.gaps)

    def moved(self, theta: Floats, change: Floats) -> Floats:
        with np.errstate(over="ignore", invalid="ignore"):
            return np.where(self.is_rate, theta * np.exp(change * self.is_rate), theta + change)

    def sample(
        self,
        *,
        periods: Ints,
        theta: Floats,
        paths: Sequence[Path | None],
        stream: tuple[int, int],
        replicates: Ints,
        draws: int,
        sweeps: Ints,
        threads: int,
        with_curvature: bool = False,
        progress: object = None,
    ) -> Drawn:
        """Goes on from each path, or from a new one, with `sweeps` before each draw. A job's
        random numbers follow from its replicate, its period and the `stream`: a seed and a purpose.
        """
        try:
            found = self._core.sample(
                periods.tolist(),
                theta,
                list(paths),
                seed=stream[0],
                purpose=stream[1],
                replicates=replicates.tolist(),
                draws=draws,
                sweeps=sweeps.astype(np.uint32),
                max_steps=MAX_MINISTEPS,
                threads=threads,
                flawed=self._flawed,
            )
        except SimulationError as error:
            raise self._explained(error) from None
        last, values, ends = map(list, zip(*found, strict=True))
        table = np.array(values)
        scores = table[..., 1:] * np.where(self.is_rate, theta, 1.0)[:, None]
        curvatures: Floats = np.zeros((len(last), 0, 0))
        if with_curvature:
            curvatures = self.curvatures(periods, theta, last, threads)
        return Drawn(last, ends, table[..., 0], scores, curvatures)

    def weigh(
        self, periods: Ints, theta: Floats, paths: Sequence[Path | None], threads: int
    ) -> tuple[Floats, Floats]:
        """Each path's log-likelihood and score. Where they overflow, they are -inf and 0."""
        table = self._core.weigh(periods.tolist(), theta, list(paths), threads=threads)
        finite = np.asarray(np.isfinite(table).all(axis=1))
        table[~finite] = 0
        scores = table[:, 1:] * np.where(self.is_rate & finite[:, None], theta, 1.0)
        return np.where(finite, table[:, 0], -np.inf), scores

    def curvatures(
        self, periods: Ints, theta: Floats, paths: Sequence[Path | None], threads: int
    ) -> Floats:
        """By differences of the score, which serve every kind of ministep and rate alike."""
        width = theta.shape[1]

        def with_steps(steps: Floats, jobs: slice) -> Floats:
            changes = steps[:, None] * np.eye(width + 1, width)
            points = self.moved(theta[jobs, None], changes).reshape(-1, width)
            copies = [path for path in paths[jobs] for _ in range(width + 1)]
            scores = self.weigh(periods[jobs].repeat(width + 1), points, copies, threads)[1]
            scores = scores.reshape(-1, width + 1, width)
            found: Floats = (scores[:, -1:] - scores[:, :-1]) / steps[..., None]
            return found

        steps = np.full(theta.shape, 1e-7)
        found = with_steps(steps, slice(None))
        # The step suits a covariate in ordinary units. For any other, the first result gives one.
        sizes = np.abs(np.diagonal(found, axis1=1, axis2=2))
        for job in np.flatnonzero((sizes > 1e8).any(axis=1)):
            own = slice(job, job + 1)
            found[own] = with_steps(1e-6 / np.sqrt(np.maximum(sizes[own], 100)), own)
        symmetric: Floats = (found + found.mT) / 2
        return symmetric

    def _explained(self, error: SimulationError) -> Exception:
        model = self.specification
        if "lost track" in str(error):
            return SimulationError(
                f"While paths were drawn, {error}. The parameters may be extreme."
            )
        if not (match := re.search(r"no ministeps .* (\d+): (\d+) (\d+) (\d+)$", str(error))):
            return SimulationError(f"While paths were drawn, {error}. Use smaller parameters.")
        number, variable, ego, alter = map(int, match.groups())
        period, name = model.periods[number - 1], model.layout.dependents[variable]
        panel = period.panel
        what = f"the value of {name!r} for actor {show(panel.actors[ego])}"
        if network := panel._networks.get(name):
            nodes = [*panel.actors, *([] if network.nodes is None else network.nodes)]
            what = f"the tie from {show(nodes[ego])} to {show(nodes[alter])} in {name!r}"
        return InputError(
            f"Between {period}, {what} changes in a way that the model rules out, so the "
            "likelihood is 0. The cause can be a rate that is fixed at 0, max_degree, a constraint "
            "between networks, or a period that only goes one way, which keep_monotone=False "
            "lifts. Change that, or use fit(method='moments')."
        )
