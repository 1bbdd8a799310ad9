"""Compares a distribution in the observed graph with that in draws from its fit."""

from __future__ import annotations

import numpy as np
import pandas as pd

from netdyn._inference.goodness import GoodnessOfFit
from netdyn._runtime.run import Run
from netdyn.ergm.draws import Graphs
from netdyn.ergm.model import Model
from netdyn.ergm.observed import Observed

_MAX_LEVELS = 200


def statistics_for(model: Model) -> list[str]:
    return [
        *(["indegree", "outdegree"] if model._support.directed else ["degree"]),
        "esp",
        "geodesic",
    ]


def compare(observed: Observed, graphs: Graphs, statistic: str, run: Run) -> GoodnessOfFit:
    model, ties, missing = observed
    support, count = model._support, len(graphs.counts)
    if len(missing):
        known = ~support.among(graphs.ties, missing)
        graphs = Graphs(graphs.ties[known], np.bincount(graphs.owners()[known], minlength=count))
    levels = min(support.n, _MAX_LEVELS)
    counts = model._core.summarize(
        np.concatenate([ties, graphs.ties]),
        [len(ties), *graphs.counts.tolist()],
        "outdegree" if statistic == "degree" else statistic,
        levels,
        run.threads_for(support.n * count),
    ) / (1 if support.directed or statistic == "degree" else 2)
    labels = [str(level + (statistic == "geodesic")) for level in range(levels)]
    labels[-1] = "none" if statistic == "geodesic" else labels[-1] + "+" * (levels < support.n)
    shown = np.arange(levels) <= np.flatnonzero(counts[:, :-1].any(axis=0)).max(initial=0)
    shown[-1] = counts[:, -1].any()
    table = pd.DataFrame(counts, columns=labels).loc[:, shown]
    return GoodnessOfFit(statistic, table.iloc[0], table[1:].reset_index(drop=True), run.seed)
