"""The networks of ergm's tutorials, from the folder of shared data."""

import numpy as np
import pandas as pd


def network(folder, directed, first_mode=None):
    """The adjacency matrix, with NaN for a missing tie, and the arguments that go with it."""
    nodes = pd.read_csv(folder / "nodes.csv")
    y = np.zeros((len(nodes), len(nodes)))
    for name, value in [("edges.csv", 1), ("missing.csv", np.nan)]:
        if (folder / name).exists():
            senders, receivers = pd.read_csv(folder / name).to_numpy().T - 1
            y[senders, receivers] = value
            if not directed:
                y[receivers, senders] = value
    attributes = {name: nodes[name].to_numpy() for name in nodes}
    return y, {"directed": directed, "bipartite": first_mode or False, "attributes": attributes}
