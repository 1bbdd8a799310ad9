"""How ERGMs, their fits and their draws are saved. See `storage.kinds`."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from netdyn._inference.kinds import ESTIMATES
from netdyn._utils.messages import show
from netdyn._utils.types import Pairs
from netdyn.data.labels import Labels
from netdyn.ergm.degeneracy import DegeneracyMap
from netdyn.ergm.draws import Draws, Graphs
from netdyn.ergm.model import Model, node_labels
from netdyn.ergm.results import Fit
from netdyn.storage import fields as f
from netdyn.storage.kinds import register, require


def _check_ties(ties: Pairs, nodes: int) -> None:
    require(
        ties.dtype == np.uint32 and (ties < nodes).all(), "a tie is to a node that is not there"
    )


def _check_graphs(graphs: Graphs) -> None:
    counts, total = graphs.counts, len(graphs.ties)
    adds_up = ((counts >= 0) & (counts <= total)).all() and counts.sum() == total
    require(adds_up, "the graphs' numbers of ties do not add up")


def _check_draws(draws: Draws) -> None:
    _check_ties(draws._graphs.ties, len(node_labels(draws.nodes)))
    require(
        len(draws._graphs.counts) == len(draws), "the graphs and their statistics differ in number"
    )


def _model(nodes: Labels, attributes: dict[str, Any], **arguments: Any) -> Model:
    """Only with labels does an attribute keep the order of its categories."""
    labels = pd.Index(nodes.to_numpy(), tupleize_cols=False)
    labeled = {
        name: pd.Series(values, labels) if isinstance(values, pd.Categorical) else values
        for name, values in attributes.items()
    }
    return Model(nodes, attributes=labeled, **arguments)


def _fit(names: tuple[str, ...], model: Model, **fields: Any) -> Fit:
    """Format version 1 lost the order of an attribute's categories. The fit's names still show it:
    the level that they lack is the baseline."""
    if list(names) != model.names:
        attributes = {}
        for name, values in model._specification["attributes"].items():
            own = [each for each in names if name in each.rpartition("[")[0]]

            def place(level: object, own: list[str] = own) -> int:
                text = f"[{level if isinstance(level, str) else show(level)}]"
                return next((k for k, each in enumerate(own) if text in each), -1)

            levels = sorted(pd.unique(values), key=place)
            attributes[name] = pd.Categorical(values, levels) if own else values
        specification: dict[str, Any] = model._specification | {"attributes": attributes}
        model = _model(**specification)
    return Fit(names=names, model=model, **fields)


def _check_fit(fit: Fit) -> None:
    require(list(fit.names) == fit.model.names, "a fit does not match its model")
    for pairs in (fit._ties, fit._missing_pairs):
        _check_ties(pairs, fit.model._support.n)
    require(fit._trace is None or fit._trace.shape[1] >= 4, "a fit's sample is too short")


def _known_likelihood(fit: Fit) -> dict[str, Any]:
    """Saving does not compute the log-likelihood, but keeps it if it is known."""
    known = {"llf": fit.llf, "llf_mc_se": fit.llf_mc_se} if fit._llf_is_known else {}
    return known | {"llf_is_due": not known}


def _check_map(found: DegeneracyMap) -> None:
    needed = {f"{each}:{name}" for each in ("mean", "sd") for name in found.table.index.names}
    require(needed <= set(found.table), "a map does not match its parameters")


# A model is saved as its arguments, which its constructor checks.
register(
    "ergm.Model",
    Model,
    {
        "nodes": f.labels(),
        "formula": f.TEXT,
        "directed": f.FLAG,
        "loops": f.FLAG,
        "bipartite": f.NUMBER | f.NONE,
        "ego": f.LABEL,
        "fixed": f.floats("nodes", "nodes") | f.NONE,
        "attributes": f.by_name(f.instance(np.ndarray, pd.Categorical)),
        "edge_covariates": f.by_name(f.floats("nodes", "nodes")),
        "constraints": (f.TEXT | f.NONE).optional(None),
    },
    parts=lambda model: model._specification,
    build=_model,
)
register(
    "graphs",
    Graphs,
    {"ties": f.integers(None, 2), "counts": f.integers(None)},
    check=_check_graphs,
)
register(
    "ergm.Draws",
    Draws,
    {
        "statistics": f.numbers("draws"),
        "coalescence_steps": f.integers("draws") | f.NONE,
        "exact": f.FLAG,
        "seed": f.SEED,
        "nodes": f.labels(),
        "directed": f.FLAG,
        "graphs": f.instance(Graphs).kept_as("_graphs"),
    },
    check=_check_draws,
)
register(
    "ergm.Fit",
    Fit,
    {
        **ESTIMATES,
        "mc_se": f.floats("parameters").kept_as("_mc_se"),
        "bse_mc_se": f.floats("parameters").kept_as("_bse_mc_se"),
        "method": f.choice("mle", "mple"),
        "approximate": f.FLAG,
        "converged": f.FLAG,
        "llf": f.NUMBER.kept_as("_llf"),
        "llf_mc_se": f.NUMBER.kept_as("_llf_mc_se"),
        "llf_is_due": f.FLAG.kept_as("_llf_is_due").optional(False),
        "observed": f.series("parameters"),
        "n_draws": f.COUNT,
        "notes": f.TEXTS,
        "seed": f.SEED,
        "model": f.instance(Model),
        "ties": f.integers(None, 2).kept_as("_ties"),
        "mcmc": (f.FLAG | f.NONE).kept_as("_mcmc"),
        "missing": (f.integers(None, 2) | f.NONE).kept_as("_missing").optional(None),
        "trace": (f.floats(None, None, "parameters") | f.NONE).kept_as("_trace").optional(None),
        "thin": f.COUNT.kept_as("_thin").optional(0),
    },
    parts=_known_likelihood,
    build=_fit,
    check=_check_fit,
)
register(
    "ergm.DegeneracyMap",
    DegeneracyMap,
    {"table": f.frame(having=("empty", "complete", "steps")), "n_draws": f.COUNT, "seed": f.SEED},
    check=_check_map,
)
