"""One thing of each kind that can be saved, from simulated data; and all that each shows.

Run as a script, this writes them to the folder of the current format version. The files of a
released version stay as they are.
"""

import datetime
import json
import warnings
from contextlib import chdir
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd

from netdyn import (
    Behavior,
    Network,
    Panel,
    SpeedWarning,
    biased_net,
    ctmc,
    ergm,
    gradients,
    optimize,
    saom,
)
from netdyn.storage.migrations import FORMAT_VERSION
from support import ignoring_notes, random_waves, waves_of

FOLDER = Path(__file__).parent / "saved"


def panel():
    rng, waves = np.random.default_rng(1), waves_of("D", 1, 20, missing=0.03, structural=0.02)
    networks = {
        "x": waves,
        "u": Network(waves_of("U", 2, 20), directed=False),
        "t": Network(
            waves_of("T", 3, 20, 8),
            two_mode=True,
            nodes=list("stuvwxyz"),
            covariates={"fee": range(8)},
        ),
    }
    return Panel(
        networks,
        behaviors={"z": np.clip(rng.integers(1, 5, (20, 1)) + rng.integers(-1, 2, (20, 2)), 1, 4)},
        covariates={"age": [np.nan, *rng.normal(size=19)], "club": rng.choice(["go", "ché"], 20)},
        dyadic_covariates={"w": rng.random((20, 20)) < 0.2},
        presence={"p3": (1, 1.5)},
        actors=[f"p{k}" for k in range(20)],
        uncentered=["fee"],
    )


MUTUAL = saom.Effect("mutual", change=lambda x, i: x[:, i])


def fit_with_a_users_effect():
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SpeedWarning)
        panel = Panel({"x": random_waves(1, 10, 2)})
        return saom.Model(panel, "density + mutual", effects=[MUTUAL]).fit(seed=1)


def continuous_fit():
    """Its model also has a type and a listed constraint."""
    inner, extra = (waves_of("U", seed, 15) for seed in (1, 2))
    waves = {"a": list(np.maximum(inner, extra)), "b": inner}
    values = np.random.default_rng(1).normal(size=(15, 2)) @ [[1, 0.6], [0, 0.8]]
    panel = Panel(
        {name: Network(each, directed=False) for name, each in waves.items()},
        behaviors={"z": Behavior(values, continuous=True)},
    )
    formulas = {"a": "density", "b": "density", "z": "feedback + intercept"}
    options = {"model_type": {"b": "pairwise_mutual"}, "constraints": [("a", "contains", "b")]}
    return saom.Model(panel, formulas, **options).fit(fixed={"b.rate[1]": 0.6}, seed=1)


def imported(name):
    # A panel keeps the path of its source, which must not depend on the machine.
    with chdir(Path(__file__).parent / "from_rsiena/saved"):
        return saom.from_rsiena(f"{name}.RData")


def things():
    formulas = {
        "x": "density + sameX(club) + X(w)",
        "u": "density + egoX(age)",
        "t": "density + altX(fee)",
        "z": "linear + quad",
    }
    fit = saom.Model(panel(), formulas, model_type="initiative", max_degree={"t": 8}).fit(seed=1)
    small = [saom.Model(Panel({"x": random_waves(k, 15)}), "density").fit(seed=1) for k in (1, 2)]
    generalized = small[0].model.fit(method="gmm", statistics="newrecip", seed=1)
    graph, queue = nx.gnp_random_graph(12, 0.3, seed=1), ctmc.Model.queue(3)
    paths = queue.simulate([1, 1.5], np.arange(80), initial=0, seed=1)
    visits = ctmc.Observations(paths.visits)
    jumps = [(a, b) for a in range(4) for b in (a - 1, a + 1) if 0 <= b < 4]
    two = ctmc.Observations(
        paths.visits.assign(state=paths.visits["state"].clip(upper=1), w=np.arange(80) % 2)
    )
    dates = [datetime.date(2024, 1, 1), pd.Timestamp("2024-01-02 10:00"), "later"]
    values = np.array([1.0, 2, 4])
    gapped = [Panel({"x": random_waves(k, 8, 2, missing=0.05)}) for k in (1, 2)]
    posterior = saom.Model(gapped, "density").sample_posterior(random="density", min_ess=20, seed=1)
    by_likelihood = [
        small[0].model.fit(method="ml", fixed=x, seed=1) for x in ({}, {"density": -1})
    ]
    return {
        "posterior": posterior,
        "likelihood_fit": by_likelihood[0],
        "ratio_test": by_likelihood[0].lr_test(by_likelihood[1], seed=1),
        "pooled": saom.pool(small),
        "panel": panel(),
        "dated_panel": Panel({"x": random_waves(1, 3)}, actors=dates),
        "imported_fit": imported("imputed").fit(seed=1),
        "imported_panel": imported("option2").panel,
        "importance": fit.relative_importance("x"),
        "marginal_effects": fit.marginal_effects("x"),
        "continuous_fit": continuous_fit(),
        "effect_fit": fit_with_a_users_effect(),
        "grid_fit": saom.Model(Panel({"x": random_waves(1, 15, 2)}), "density").fit(
            method="grid_cls", n_sims=40, seed=1
        ),
        "generalized_fit": generalized,
        "overidentification": generalized.overidentification,
        "score_test": small[0].score_test("recip", n_sims=200, seed=1),
        "influence_table": fit.influence_table(),
        "dependent_ergm_fit": ergm.fit(
            graph,
            "edges + triangle + offset(edgecov(w))",
            edge_covariates={"w": np.add.outer(range(12), range(12)) % 3},
            offsets={"offset(edgecov(w))": 0.1},
            fixed=np.where(np.add.outer(range(12), range(12)) == 1, graph.has_edge(0, 1), np.nan),
            n_draws=200,
            seed=1,
        ),
        "covariate_fit": ctmc.Model.from_transitions(jumps[:2], covariates=["w"]).fit(two),
        "difference": gradients.finite_difference(
            lambda mean, rng, n: rng.normal(mean, size=n), 1.0, n_sims=20, seed=1
        ),
        "description": panel().describe(),
        "saom_fit": fit,
        "groups_fit": saom.Model([each.model.panel for each in small], "density").fit(
            conditional=True, seed=1
        ),
        "arcs_fit": saom.IndependentArcs(small[0].model.panel).fit(seed=1),
        "simulations": fit.model.simulate(
            fit.params, n_sims=2, keep_networks=True, keep_events=True, seed=1
        ),
        "bootstrap": small[0].bootstrap(n_boot=3, seed=1),
        "meta_analysis": saom.meta_analysis(small),
        "time_test": small[0].time_test(n_sims=200, seed=1),
        "wald_test": fit.wald_test("z.quad"),
        "selection_table": fit.selection_table("club", network="x"),
        "goodness": fit.gof("z", n_sims=20, seed=1),
        "jacobian": small[0].model.jacobian(small[0].params, n_sims=20, seed=1),
        "reweighted": small[0].model.reweight(
            small[0].params, [small[0].params], n_sims=50, seed=1
        )[0],
        "ergm_fit": ergm.fit(
            graph, "edges + nodematch(a)", attributes={"a": list("ab" * 6)}, seed=1
        ),
        "draws": biased_net.sample(6, d=0.2, n_draws=3, seed=1),
        "degeneracy_map": ergm.Model(5, "edges").degeneracy_map(
            {"edges": [-1, 1]}, n_draws=5, seed=1
        ),
        "paths": paths,
        "queue_fit": queue.fit(visits),
        "transitions_fit": ctmc.Model.from_transitions(jumps[:2]).fit(two),
        "generator_fit": ctmc.Model.from_generator(
            lambda q: [[0, q[0]], [q[1], 0]], [1, 1], positive=True
        ).fit(two),
        "simulator_fit": ctmc.Model.from_simulator(
            lambda p, x, t, rng: rng.poisson(p[0] * t), [1], positive=True
        ).fit(visits, method="grid_cls", n_sims=4, seed=1),
        "maximum": optimize.maximize(
            lambda m: (-np.sum((values - m) ** 2) / 2, (values - m)[:, None]), [0.0]
        ),
    }


def checkpointed_model():
    return saom.Model(Panel({"x": random_waves(1, 20, 2)}), "density + recip")


def shown(value):
    """All that a user can read from it, as nested lists."""
    if isinstance(value, pd.Series | pd.DataFrame):
        return [shown(list(map(str, axis))) for axis in value.axes] + shown(value.to_numpy(object))
    if hasattr(value, "toarray") or isinstance(value, np.ndarray | pd.Index):
        return shown((value.toarray() if hasattr(value, "toarray") else value).tolist())
    if isinstance(value, list | tuple | dict):
        return [shown(each) for each in (value.items() if isinstance(value, dict) else value)]
    if isinstance(value, Panel):
        waves = [
            value.wave(k + 1, name).to_frame()
            for name in value._networks
            for k in range(value.n_waves)
        ]
        return shown([waves, value.describe(), value.notes])
    if not type(value).__module__.startswith("netdyn"):
        return f"{value:.10g}" if isinstance(value, float) else str(value)
    found = {"adjacency": shown(value.adjacency())} if hasattr(value, "adjacency") else {}
    for name in (name for name in dir(value) if not name.startswith("_")):
        if name != "generator" or len(value._family.states):
            found |= {} if callable(each := getattr(value, name)) else {name: shown(each)}
    return found


if __name__ == "__main__":
    (folder := FOLDER / f"v{FORMAT_VERSION}").mkdir(parents=True)
    checkpointed_model().fit(seed=7, checkpoint=folder / "fit.checkpoint")
    with ignoring_notes():
        for name, thing in things().items():
            thing.save(folder / f"{name}.netdyn")
            (folder / f"{name}.json").write_text(
                json.dumps(shown(thing), separators=(",", ":")) + "\n"
            )
