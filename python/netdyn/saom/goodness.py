"""Goodness of fit: statistics that the model was not fitted to, at the ends of the periods."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from netdyn._checks import finite_array, one_of, whole_number
from netdyn._goodness import GoodnessOfFit
from netdyn._messages import listing, show
from netdyn._run import Run
from netdyn._typing import Floats
from netdyn.errors import InputError
from netdyn.saom.engine import Kept, Purpose
from netdyn.saom.simulations import sparse

if TYPE_CHECKING:
    from netdyn.saom.base import PanelModel
    from netdyn.saom.results import Fit

TRIADS = "003 012 102 021D 021U 021C 111D 111U 030T 030C 201 120D 120U 120C 210 300"
_LEVELS = {"indegree": 9, "outdegree": 9, "geodesic": 6, "esp": 7}
# A chunk of simulations keeps about this many actors' ties at once.
_CHUNK_ACTORS = 200_000


def goodness(
    fit: Fit, statistic: Any, period: int | None, levels: int | None, count: int, run: Run
) -> GoodnessOfFit:
    model, engine = fit.model, fit.model._engine
    chosen = slice(None)
    if period is not None:
        chosen = slice(whole_number("period", period, 1, engine.periods) - 1, period)
    if levels is not None and not (isinstance(statistic, str) and statistic in _LEVELS):
        raise InputError(f"levels goes with {listing(_LEVELS)}.")
    if callable(statistic):
        name, keep = getattr(statistic, "__name__", "statistic"), ("comparable", 0)
        ends = [Kept(*end) for end in engine.core.observed(keep)]
        measure, labels = _users(model, statistic, ends[chosen][0])
    else:
        name, keep, labels = _built_in(model, statistic, levels)
        ends, measure = [Kept(*end) for end in engine.core.observed(keep)], _counts

    def totals(kept: Sequence[Kept]) -> list[Floats]:
        each = (kept[k : k + engine.periods] for k in range(0, len(kept), engine.periods))
        return [np.sum([measure(end) for end in periods[chosen]], axis=0) for periods in each]

    rows, size = totals(ends), max(run.threads, _CHUNK_ACTORS // (engine.n * engine.periods))
    with run:
        run.stage("simulating", count)
        for first in range(0, count, size):
            sample = engine.run(
                fit._params,
                min(size, count - first),
                run,
                conditional=fit.conditional,
                purpose=Purpose.CHECK,
                first=first,
                keep=keep,
            )
            rows += totals(sample.kept)
    table = pd.DataFrame(rows, columns=labels)
    return GoodnessOfFit(name, table.iloc[0], table[1:].reset_index(drop=True), run.seed)


def _counts(end: Kept) -> Floats:
    return end.counts


def _built_in(
    model: PanelModel, statistic: Any, levels: int | None
) -> tuple[str, tuple[str, int], list[Any]]:
    """Its name, what the core is to keep, and the levels' labels."""
    behaviors = model._engine.layout.dependents[1:]
    if statistic == "behavior" and statistic not in behaviors:
        if len(behaviors) != 1:
            raise InputError(f"Name one of the model's behaviors: {listing(behaviors) or 'none'}.")
        statistic = behaviors[0]
    name = one_of("statistic", statistic, [*_LEVELS, "triad_census", *behaviors])
    if name in behaviors:
        scale = model.panel._behaviors[name]
        values = range(scale.lowest, scale.lowest + scale.range + 1)
        return name, ("behaviour", behaviors.index(name)), list(map(str, values))
    if name == "triad_census":
        return name, ("triads", 16), TRIADS.split()
    if levels is None and name.endswith("degree"):
        ends = [period.end for period in model._periods]
        n = model.panel.n_actors
        degrees = [np.bincount(np.divmod(e, n)[name == "indegree"], minlength=n) for e in ends]
        levels = int(np.clip(np.quantile(degrees, 0.98) + 2, _LEVELS[name], 40))
    size = whole_number("levels", _LEVELS[name] if levels is None else levels, 2, 1000)
    labels = [str(level + (name == "geodesic")) for level in range(size)]
    return name, (name, size), [*labels[:-1], labels[-1] + "+"]


def _users(
    model: PanelModel, function: Callable[..., Any], first: Kept
) -> tuple[Callable[[Kept], Floats], list[Any]]:
    panel, behaviors = model.panel, list(model._engine.layout.dependents[1:])
    lowest = [panel._behaviors[name].lowest for name in behaviors]

    def call(end: Kept) -> Any:
        network = sparse(end.ties, panel.n_actors).astype(np.int64)
        if not behaviors:
            return function(network)
        values = np.where(end.levels.T < 0, np.nan, end.levels.T + lowest)
        return function(network, pd.DataFrame(values, index=panel.actors, columns=behaviors))

    example = call(first)
    named = isinstance(example, dict | pd.Series)
    labels = list(dict(example)) if named else list(range(np.size(example)))

    def measure(end: Kept) -> Floats:
        found = call(end)
        if isinstance(found, dict | pd.Series):
            same, found = list(dict(found)) == labels, list(dict(found).values())
        else:
            same = np.size(found) == len(labels)
        if not same or not labels:
            raise InputError(
                f"The statistic must always give the same {len(labels)} values, but gave "
                f"{show(found)}. Give np.bincount a minlength, and clip what lies beyond."
            )
        return finite_array("The statistic", found, (0, 1, 2)).ravel()

    return measure, labels
