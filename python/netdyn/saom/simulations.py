"""Simulations of actor-oriented models, as users get them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from netdyn._run import Run
from netdyn._typing import Floats, Ints, Pairs
from netdyn.saom.engine import Kept

if TYPE_CHECKING:
    from scipy.sparse import csr_array

    from netdyn.saom.base import PanelModel


@dataclass(frozen=True, eq=False, repr=False)
class Simulations:
    """Each frame has a row for each simulation.

    Attributes
    ----------
    statistics, scores
        A column for each parameter. The scores are those of the complete data.
    durations
        A column for each period. They are 1 unless the simulation is conditional.
    networks
        If they were kept, `networks[s][m]` is the network of simulation `s` at the end of period
        `m`.
    behaviors
        With the networks: for each behavior, an array of simulations x periods x actors.
    events
        If they were kept, a frame for each simulation with a row for each change: its period, its
        time within that, sender, receiver, and the tie's new value. With behaviors there are also
        `variable` and `step`; the sender is then the actor, and a behavior has no receiver or tie.
    theta
        The parameters; a row for each simulation, if they differ.
    """

    statistics: pd.DataFrame
    scores: pd.DataFrame
    durations: pd.DataFrame
    networks: tuple[tuple[csr_array[np.int8], ...], ...] | None
    behaviors: dict[str, Ints] | None
    events: tuple[pd.DataFrame, ...] | None
    theta: pd.Series[float] | pd.DataFrame
    conditional: bool
    seed: int

    def __repr__(self) -> str:
        kind = "conditional simulations" if self.conditional else "simulations"
        return f"<{len(self.statistics):,} {kind} from seed {self.seed}>"


def simulate(
    model: PanelModel,
    theta: Floats,
    count: int,
    run: Run,
    *,
    conditional: bool,
    networks: bool,
    events: bool,
) -> Simulations:
    engine, names = model._engine, model.names
    with run:
        run.stage("simulating", count)
        keep = ("state", 0) if networks else None
        sample = engine.run(theta, count, run, conditional=conditional, keep=keep, events=events)
    kept = [sample.kept[k : k + engine.periods] for k in range(0, len(sample.kept), engine.periods)]
    ends = (tuple(sparse(end.ties, engine.n) for end in periods) for periods in kept)
    behaviors = {
        name: np.array([[end.levels[k] for end in periods] for periods in kept])
        + model.panel._behaviors[name].lowest
        for k, name in enumerate(engine.layout.dependents[1:] if networks else ())
    }
    table = pd.DataFrame(np.atleast_2d(theta), columns=names, copy=True)
    return Simulations(
        statistics=pd.DataFrame(engine.total(sample.statistics), columns=names),
        scores=pd.DataFrame(engine.total(sample.scores), columns=names),
        durations=pd.DataFrame(sample.durations, columns=range(1, engine.periods + 1)),
        networks=tuple(ends) if networks else None,
        behaviors=behaviors if networks else None,
        events=tuple(_event_log(model, periods) for periods in kept) if events else None,
        theta=table if theta.ndim == 2 else table.iloc[0].rename("theta"),
        conditional=conditional,
        seed=run.seed,
    )


def _event_log(model: PanelModel, periods: Sequence[Kept]) -> pd.DataFrame:
    """The ties that joiners bring and leavers take are no changes."""
    frames, actors, dependents = [], model.panel.actors, model._engine.layout.dependents
    for number, kept in enumerate(periods, 1):
        changed = (kept.events[:, 0] >= 0) & (kept.events[:, 3] != 0)
        variables, senders, receivers, steps = kept.events[changed].astype(np.int64).T
        columns = {
            "period": number,
            "time": np.cumsum(kept.waits)[changed],
            "sender": actors[senders],
            "receiver": actors[receivers],
            "tie": (steps > 0).astype(int),
        }
        frames.append(frame := pd.DataFrame(columns))
        if len(dependents) > 1:
            for name in ("receiver", "tie"):
                frame[name] = frame[name].convert_dtypes().where(variables == 0)
            frame["variable"], frame["step"] = np.array(dependents)[variables], steps
    return pd.concat(frames, ignore_index=True)


def sparse(ties: Pairs, n: int) -> csr_array[np.int8]:
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(ties), dtype=np.int8), (ties[:, 0], ties[:, 1])), shape=(n, n))
