"""Simulations of actor-oriented models, as users get them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from netdyn._runtime.run import Run
from netdyn._utils.types import Floats, Pairs
from netdyn.data.periods import Period
from netdyn.saom.simulation.engine import Engine
from netdyn.saom.simulation.samples import Keep, Kept
from netdyn.storage.saveable import Saveable

if TYPE_CHECKING:
    from scipy.sparse import csr_array


@dataclass(frozen=True, eq=False, repr=False)
class Simulations(Saveable):
    """Simulations of a panel model. Each frame has a row for each simulation.

    Attributes
    ----------
    statistics, scores : pandas.DataFrame
        A column for each parameter. The scores are those of the complete data.
    durations : pandas.DataFrame
        A column for each period. They are 1 unless the simulation is conditional.
    networks : tuple or None
        If they were kept, `networks[s][m]` is the network of simulation `s` at the end of period
        `m`, as a sparse matrix; or, with several networks, a dictionary of them.
    behaviors : dict or None
        With the networks: for each behavior, an array of simulations x periods x actors. Where
        groups differ in size, the smaller are filled up with NaN.
    events : tuple of pandas.DataFrame, or None
        If they were kept, a frame for each simulation with a row for each change: its period, its
        time within that, sender, receiver, and the tie's new value. With several dependent
        variables there are also `variable` and `step`; a behavior has a sender, and no receiver or
        tie. A continuous behavior has no events.
    theta : pandas.Series or pandas.DataFrame
        The parameters; a row for each simulation, if they differ.
    conditional : bool or str
        As it was given.
    seed : int
        The seed that gives these simulations again.
    """

    statistics: pd.DataFrame
    scores: pd.DataFrame
    durations: pd.DataFrame
    networks: tuple[tuple[Any, ...], ...] | None
    behaviors: dict[str, Any] | None
    events: tuple[pd.DataFrame, ...] | None
    theta: pd.Series[float] | pd.DataFrame
    conditional: bool | str
    seed: int

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            """On a large network, the exact scores are computed when they are first needed."""
            if name != "scores" or "_find_scores" not in vars(self):
                raise AttributeError(f"'Simulations' object has no attribute {name!r}")
            vars(self)["scores"] = vars(self)["_find_scores"]()
            del vars(self)["_find_scores"]
            return self.scores

    def __repr__(self) -> str:
        kind = "conditional simulations" if self.conditional else "simulations"
        return f"<{len(self.statistics):,} {kind} from seed {self.seed}>"


def simulate(
    engine: Engine,
    theta: Floats,
    count: int,
    run: Run,
    *,
    conditional: bool | str,
    networks: bool,
    events: bool,
) -> Simulations:
    names = list(engine.names)
    with run:
        run.progress.stage("simulating", count)
        keep = Keep("state") if networks else None
        sample = engine.run(theta, count, run, conditional=conditional, keep=keep, events=events)
    kept = [sample.kept[k : k + engine.periods] for k in range(0, len(sample.kept), engine.periods)]
    table = pd.DataFrame(np.atleast_2d(theta), columns=names, copy=True)
    result = Simulations(
        statistics=pd.DataFrame(engine.total(sample.statistics), columns=names),
        scores=pd.DataFrame(engine.total(sample.scores), columns=names),
        durations=pd.DataFrame(sample.durations, columns=range(1, engine.periods + 1)),
        networks=tuple(_networks(engine, periods) for periods in kept) if networks else None,
        behaviors=_behaviors(engine, kept) if networks else None,
        events=tuple(_event_log(engine, periods) for periods in kept) if events else None,
        theta=table if theta.ndim == 2 else table.iloc[0].rename("theta"),
        conditional=conditional,
        seed=run.seed,
    )
    if engine.estimates_scores:
        del vars(result)["scores"]
        again = (engine, theta.copy(), count, conditional, run.here())
        vars(result)["_find_scores"] = partial(_exact_scores, *again)
    return result


def _exact_scores(
    engine: Engine, theta: Floats, count: int, conditional: bool | str, run: Run
) -> pd.DataFrame:
    """Makes the same simulations again, and weighs all alters in each of their ministeps."""
    with run:
        run.progress.stage("scoring", count)
        sample = engine.run(theta, count, run, conditional=conditional, exact_scores=True)
    return pd.DataFrame(engine.total(sample.scores), columns=list(engine.names))


def _networks(engine: Engine, ends: Sequence[Kept]) -> tuple[Any, ...]:
    names = engine.layout.networks
    each = (
        {name: sparse(ties, period, name) for name, ties in zip(names, end.ties, strict=True)}
        for period, end in zip(engine.specification.periods, ends, strict=True)
    )
    return tuple(found if names[1:] else found[names[0]] for found in each)


def _behaviors(engine: Engine, kept: Sequence[Sequence[Kept]]) -> dict[str, Any]:
    names = engine.layout.behaviors
    levels = np.full((len(names), len(kept), engine.periods, engine.n), np.nan)
    for m, period in enumerate(engine.specification.periods):
        n = period.panel.n_actors
        for k, name in enumerate(names):
            own = np.array([ends[m].levels[k * n : (k + 1) * n] for ends in kept])
            levels[k, :, m, :n] = own + period.panel._behaviors[name].lowest
    return {
        name: own
        if np.ptp(engine.sizes) or name == engine.specification.continuous
        else own.astype(np.int64)
        for name, own in zip(names, levels, strict=True)
    }


def _event_log(engine: Engine, ends: Sequence[Kept]) -> pd.DataFrame:
    """A frame of one simulation's changes. The ties that joiners bring and leavers take are not
    listed.
    """
    frames, layout = [], engine.layout
    for period, kept in zip(engine.specification.periods, ends, strict=True):
        events = kept.events
        assert events is not None
        changed = (events.variable >= 0) & (events.step != 0)
        variables, senders, receivers, steps = (
            column[changed].astype(np.int64)
            for column in (events.variable, events.ego, events.alter, events.step)
        )
        # The actors are followed by each network's second mode.
        labels, panel = period.panel.actors, period.panel
        for k, name in enumerate(layout.networks):
            if (nodes := panel._networks[name].nodes) is not None:
                receivers[variables == k] += len(labels) - panel.n_actors
                labels = labels.append(nodes)
        columns = {
            "period": period.number + 1,
            "time": np.cumsum(events.wait)[changed],
            "sender": panel.actors[senders],
            "receiver": labels[receivers],
            "tie": (steps > 0).astype(int),
        }
        frames.append(frame := pd.DataFrame(columns))
        if len(layout.dependents) > 1:
            for name in ("receiver", "tie"):
                frame[name] = frame[name].convert_dtypes().where(variables < len(layout.networks))
            frame["variable"], frame["step"] = np.array(layout.dependents)[variables], steps
    return pd.concat(frames, ignore_index=True)


def sparse(ties: Pairs, period: Period, network: str) -> csr_array[np.int8]:
    from scipy.sparse import csr_array

    actors, nodes = period.panel.n_actors, period.networks[network].n
    first = actors if nodes > actors else 0
    ends = (ties[:, 0], ties[:, 1] - first)
    return csr_array((np.ones(len(ties), dtype=np.int8), ends), shape=(actors, nodes - first))
