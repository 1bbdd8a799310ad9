"""How actor-oriented models and their results are saved. See `storage.kinds`."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

from scipy import sparse

from netdyn._inference.kinds import ESTIMATES, TEST
from netdyn.data.panel import Panel
from netdyn.saom.diagnostics import kinds as _effect_size_kinds  # noqa: F401
from netdyn.saom.diagnostics.bootstrap import Bootstrap
from netdyn.saom.diagnostics.score_tests import ScoreTest
from netdyn.saom.diagnostics.tables import ObjectiveTable
from netdyn.saom.estimation.bayes.priors import spread_names
from netdyn.saom.estimation.likelihood.ratio import LikelihoodRatioTest
from netdyn.saom.estimation.overidentification import Overidentification
from netdyn.saom.independent_arcs import IndependentArcs
from netdyn.saom.meta import METHODS, MetaAnalysis
from netdyn.saom.model import Model
from netdyn.saom.pooling import Pooled
from netdyn.saom.posterior import Posterior
from netdyn.saom.results import METHODS as FIT_METHODS
from netdyn.saom.results import Fit
from netdyn.saom.simulation.simulations import Simulations
from netdyn.saom.specification.constraints import as_triples
from netdyn.saom.specification.user_effects import Effect, not_saved, with_user_effects
from netdyn.storage import fields as f
from netdyn.storage.kinds import BY_NAME, Kind, register, require

_PANEL = f.instance(Panel)
_NETWORK = f.instance(sparse.csr_array)


def _without_functions(name: str, **fields: Any) -> Effect:
    return Effect(name, statistic=partial(not_saved, name), **fields)


def effect_kind(effects: object) -> Kind:
    """The kind for one call of `load`: the effects that the user gives again take the place of
    the saved ones."""
    given = {name: entry.custom for name, entry in with_user_effects(effects).items()}

    def build(name: str, **fields: Any) -> Effect:
        return given.get(name) or _without_functions(name, **fields)

    return replace(BY_NAME["effect"], build=build)


def _model(**arguments: Any) -> Model:
    """In a file, `constraints=True` never stands for "at least one", which is always listed."""
    model = Model(**arguments)
    triples = as_triples(model._specification.options.constraints)
    others = [triple for triple in triples if triple[1] != "at_least_one"]
    if arguments["constraints"] is True and others != triples:
        arguments["constraints"] = others
        return Model(**arguments)
    return model


def _check_fit(fit: Fit) -> None:
    require(list(fit.names) == fit.model.names, "a fit's parameters are not those of its model")
    require(set(fit.fixed) <= set(fit.names), "a fit fixes a parameter that it lacks")
    fit.model._engine.conditioned(fit.conditional)


def _check_posterior(found: Posterior) -> None:
    require(set(found.fixed) <= set(found.names), "a posterior fixes a parameter that it lacks")
    model, checks = found._hierarchy, found.diagnostics
    require(
        found.names == model.names
        and found._draws.size
        and found._group_draws.shape[2:] == (model.groups, len(model.varying))
        and list(checks.index) == [*model.free_names, *spread_names(model)]
        and list(checks.columns) == ["r_hat", "ess"],
        "a posterior's parameters are not those of its model",
    )


def _check_pooled(found: Pooled) -> None:
    is_whole = tuple(found.estimates.columns) == found.names and len(found.estimates) > 1
    require(is_whole, "a table is for other parameters")


def _check_overidentification(test: Overidentification) -> None:
    names = test.statistics.index
    is_named = test.df <= len(names) and all(isinstance(name, str) for name in names)
    require(is_named, "a test lacks the names of its statistics")


def _check_bootstrap(found: Bootstrap) -> None:
    require(found.draws.index.equals(found.converged.index), "a bootstrap's rows do not match")


def _check_meta_analysis(found: MetaAnalysis) -> None:
    axes = (found.heterogeneity.index, found.estimates.columns, found.errors.columns)
    require(all(tuple(axis) == found.names for axis in axes), "a table is for other parameters")


register(
    "effect",
    Effect,
    {"name": f.TEXT, "takes": f.TEXT | f.NONE, "on": f.TEXT},
    build=_without_functions,
)
# A model is saved as its arguments, which its constructor checks.
register(
    "saom.Model",
    Model,
    {
        "panel": _PANEL | f.sequence(_PANEL, container=list),
        "formula": f.TEXT | f.by_name(f.TEXT),
        "model_type": f.by_name(f.TEXT) | f.NONE,
        "allow_no_change": f.FLAG,
        "max_degree": f.by_name(f.COUNT),
        "constraints": f.FLAG | f.sequence(f.sequence(f.TEXT, 3), container=list),
        "strict_presence": f.FLAG,
        "effects": f.sequence(f.instance(Effect), container=list),
    },
    parts=Model._arguments,
    build=_model,
)
register("saom.IndependentArcs", IndependentArcs, {"panel": _PANEL})
register(
    "saom.Overidentification",
    Overidentification,
    {**TEST, "statistics": f.numbers(None, 4), "formula": f.by_name(f.TEXT)},
    check=_check_overidentification,
)
register(
    "saom.Fit",
    Fit,
    {
        **ESTIMATES,
        "t_ratios": f.floats("parameters").kept_as("_t_ratios"),
        "bse_mc_se": f.floats("parameters").kept_as("_bse_mc_se"),
        "converged": f.FLAG,
        "convergence_ratio": f.NUMBER,
        "conditional": f.FLAG | f.TEXT,
        "n_sims": f.COUNT,
        "total_sims": f.COUNT,
        "fixed": f.TEXTS,
        "notes": f.TEXTS,
        "seed": f.SEED,
        "model": f.instance(Model, IndependentArcs),
        "method": f.choice(*FIT_METHODS),
        "trace": f.frame() | f.NONE,
        "overidentification": (f.instance(Overidentification) | f.NONE).optional(None),
        "mc_se": (f.floats("parameters") | f.NONE).optional(None).kept_as("_mc_se"),
    },
    check=_check_fit,
)
register(
    "saom.LikelihoodRatioTest", LikelihoodRatioTest, {**TEST, "mc_se": f.NUMBER, "seed": f.SEED}
)
register(
    "saom.Posterior",
    Posterior,
    {
        **ESTIMATES,
        "draws": f.floats("chains", "draws", "parameters").kept_as("_draws"),
        "spreads": f.floats("chains", "draws", "varying").kept_as("_spreads"),
        "group_draws": f.floats("chains", "draws", None, "varying").kept_as("_group_draws"),
        "correlations": f.floats("varying", "varying").kept_as("_correlations"),
        "converged": f.FLAG,
        "diagnostics": f.numbers("sampled", 2),
        "prior": f.frame("sampled", having=("distribution", "location", "scale")),
        "random": f.TEXTS,
        "fixed": f.TEXTS,
        "iterations": f.COUNT,
        "burn_in": f.COUNT,
        "notes": f.TEXTS,
        "seed": f.SEED,
        "model": f.instance(Model, IndependentArcs),
    },
    check=_check_posterior,
)
register(
    "saom.Pooled",
    Pooled,
    {
        **ESTIMATES,
        "estimates": f.numbers(None, "parameters"),
        "converged": f.FLAG,
        "fixed": f.TEXTS,
        "notes": f.TEXTS,
        "labels": f.sequence(f.TEXT, "parameters").kept_as("_row_labels"),
        "rates": f.TEXTS.kept_as("_rates"),
        "dependents": f.TEXTS.kept_as("_variables"),
    },
    check=_check_pooled,
)
register(
    "saom.Simulations",
    Simulations,
    {
        "statistics": f.numbers("simulations", "parameters"),
        "scores": f.numbers("simulations", "parameters"),
        "durations": f.numbers("simulations", "periods"),
        "networks": f.sequence(f.sequence(_NETWORK | f.by_name(_NETWORK), "periods"), "simulations")
        | f.NONE,
        "behaviors": f.by_name(
            f.integers("simulations", "periods", "actors")
            | f.floats("simulations", "periods", "actors")
        )
        | f.NONE,
        "events": f.sequence(f.frame(having=("period", "time", "sender")), "simulations") | f.NONE,
        "theta": f.series("parameters") | f.numbers("simulations", "parameters"),
        "conditional": f.FLAG | f.TEXT,
        "seed": f.SEED,
    },
)
register(
    "saom.Bootstrap",
    Bootstrap,
    {"draws": f.numbers("fits"), "converged": f.series("fits", kinds="b"), "seed": f.SEED},
    check=_check_bootstrap,
)
register(
    "saom.MetaAnalysis",
    MetaAnalysis,
    {
        **ESTIMATES,
        "heterogeneity": f.frame("parameters", having=("groups", "tau", "Q", "p", "I2")),
        "estimates": f.numbers("groups", "parameters"),
        "errors": f.numbers("groups", "parameters"),
        "method": f.choice(*METHODS),
        "notes": f.TEXTS,
        "labels": f.sequence(f.TEXT, "parameters").kept_as("_row_labels"),
    },
    check=_check_meta_analysis,
)
register(
    "saom.ScoreTest",
    ScoreTest,
    {
        **TEST,
        "terms": f.numbers(),
        "one_step": f.series(),
        "seed": f.SEED,
        "periods": f.numbers() | f.NONE,
    },
)
register(
    "saom.ObjectiveTable",
    ObjectiveTable,
    {
        "kind": f.choice("selection", "influence"),
        "variable": f.TEXT,
        "terms": f.TEXTS,
        "estimate": f.numbers("values", "values"),
        "se": f.numbers("values", "values"),
    },
)
