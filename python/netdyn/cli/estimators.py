"""How `netdyn fit` estimates an actor-oriented model, and the tables that it adds."""

from __future__ import annotations

import itertools
from argparse import Namespace
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import pandas as pd

from netdyn import saom
from netdyn._runtime.seeds import resolve_seed
from netdyn._utils.checks import one_of, whole_number
from netdyn._utils.messages import warn
from netdyn.cli.output import Extra
from netdyn.cli.study import Section, Study, keywords, running
from netdyn.errors import DataWarning, InputError, NetdynError
from netdyn.saom.estimation.bayes.hierarchy import Hierarchy
from netdyn.saom.estimation.bayes.imputation import NOTE
from netdyn.saom.estimation.bayes.priors import spread_names

SECTIONS = ("posterior", "impute", "lr_test")


def fitter(study: Study, model: saom.Model, options: Namespace) -> Callable[[], Any]:
    """Checks the sections. Returns a function that gives a fit, a posterior or pooled fits."""
    content, settings = study.content, study.section("fit", keywords(saom.Model.fit))
    for first, second in [("posterior", "fit"), *itertools.combinations(SECTIONS, 2)]:
        if first in content and second in content:
            raise InputError(
                f"{study.path} has both [{first}] and [{second}], which are different analyses. "
                "Give each a study file of its own."
            )
    if "posterior" in content:
        own = study.section("posterior", keywords(saom.Model.sample_posterior))
        return partial(
            own.call, model.sample_posterior, checkpoint=options.checkpoint, **running(options, own)
        )
    if "impute" in content:
        own = study.section("impute", keywords(saom.Model.impute))
        own.call(whole_number, "n_imputations", own.values.get("n_imputations", 2), 2)
        return partial(_pooled, model, own, settings, options)
    if "lr_test" in content:
        _dropped(study, model)
    return partial(
        settings.call, model.fit, checkpoint=options.checkpoint, **running(options, settings)
    )


def row_names(study: Study, model: saom.Model) -> list[str]:
    """Those of the result's table, which `[labels]` may name."""
    if "posterior" not in study.content:
        return model.names
    section = study.section("posterior")
    found = section.call(Hierarchy, model._engine, section.values.get("random"))
    return [*found.names, *spread_names(found)]


def _pooled(model: saom.Model, own: Section, settings: Section, options: Namespace) -> saom.Pooled:
    how = running(options, own, settings)
    how["seed"] = seed = resolve_seed(how["seed"])
    panels = own.call(model.impute, checkpoint=options.checkpoint, **how)
    fits = [
        settings.call(model._on(panel).fit, **how | {"seed": (seed + number) % 2**64})
        for number, panel in enumerate(panels, 1)
    ]
    pooled = saom.pool(fits)
    # The fits' own notes would say the same once for each panel.
    notes = [note for note in fits[0].notes if all(note in fit.notes for fit in fits)]
    notes = [f"The imputations are from seed {seed}.", *(note for note in notes if note != NOTE)]
    return replace(pooled, notes=tuple(dict.fromkeys([*notes, *pooled.notes])))


def _dropped(study: Study, model: saom.Model) -> list[str]:
    """The terms that `[lr_test]` leaves out."""
    section = study.section("lr_test", ["without"])
    defaults = getattr(model, "defaults", {}) | study.section("fit").values
    if defaults.get("method") != "ml":
        raise InputError(f'{section.where} needs method = "ml" in [fit].')
    terms = [
        name for name, term in zip(model.names, model._engine.layout.terms, strict=True) if term
    ]
    given = section.needed("without")
    names = given if isinstance(given, list) and given else [given]
    return [section.call(one_of, "term", name, terms) for name in names]


def extras(study: Study, found: Any, options: Namespace) -> list[Extra]:
    """One that fails is a warning, so that the fit is not lost."""
    if isinstance(found, saom.Posterior) and found.group_params.size:
        table = found.group_params.set_axis(
            pd.Index(found.group_params.index.tolist(), name="group")
        )
        return [Extra("groups", "The groups' posterior means", table, found.plot_groups)]
    if "lr_test" not in study.content or not found.converged:
        return []
    names, how = _dropped(study, found.model), running(options) | {"seed": found.seed}
    fixed = found.params[list(found.fixed)].to_dict() | dict.fromkeys(names, 0.0)
    try:
        test = found.lr_test(study.section("fit").call(found.model.fit, fixed=fixed, **how), **how)
    except NetdynError as error:
        warn(f"{study.path}, [lr_test] is left out: {error}", DataWarning)
        return []
    row = {"statistic": test.statistic, "mc_se": test.mc_se, "df": test.df, "p": test.pvalue}
    table = pd.DataFrame(row, pd.Index([", ".join(names)], name="without"))
    return [Extra("lr_test", "Likelihood-ratio test", table)]
