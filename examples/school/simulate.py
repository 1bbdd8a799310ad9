"""Writes the tutorial's files. The pupils are simulated, from the parameters below."""

from pathlib import Path

import numpy as np
import pandas as pd

from netdyn import Panel, saom

FRIENDS = {"density": -2.7, "recip": 2.0, "gwespFF": 0.9, "sameX(sex)": 0.6, "simX(drink)": 1.2}
DRINK = {"linear": 0.2, "quad": -0.2, "avAlt": 0.5}
N, HERE = 60, Path(__file__).parent

rng = np.random.default_rng(1)
pupils = pd.DataFrame(
    {"sex": rng.choice(["f", "m"], N)}, pd.Index([f"p{k + 1:02}" for k in range(N)], name="id")
)
ties, drink, edges = np.zeros((N, N)), rng.integers(1, 6, N), []
# The first wave is what a long period makes of an empty network.
for wave, rate in enumerate([15, 5, 5], 1):
    start = Panel(
        {"friends": [ties, ties]},
        behaviors={"drink": np.column_stack([drink, drink])},
        covariates=pupils[["sex"]],
        actors=pupils.index,
    )
    model = saom.Model(start, {"friends": " + ".join(FRIENDS), "drink": " + ".join(DRINK)})
    end = model.simulate(
        [rate, *FRIENDS.values(), 1.5, *DRINK.values()], n_sims=1, keep_networks=True, seed=wave
    )
    ties, drink = end.networks[0][0].toarray(), end.behaviors["drink"][0, 0]
    pupils[f"drink{wave}"] = drink
    edges += [(wave, *pupils.index[pair]) for pair in np.argwhere(ties)]
pupils.to_csv(HERE / "pupils.csv")
pd.DataFrame(edges, columns=["wave", "from", "to"]).to_csv(HERE / "friends.csv", index=False)
