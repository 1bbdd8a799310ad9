"""The `[chain]` section of a study file, and the tables that it asks for."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from netdyn import ctmc
from netdyn._utils.messages import warn
from netdyn.cli.output import Extra
from netdyn.cli.study import Section, Study, keywords
from netdyn.ctmc.predictions import Probabilities
from netdyn.ctmc.prevalence import Prevalence
from netdyn.errors import DataWarning, NetdynError
from netdyn.readers import read_visits

# The methods of a fit that `[chain.tables]` may name.
_TITLES = {
    "hazard_ratios": "Hazard ratios",
    "rates": "Rates",
    "transition_probabilities": "Transition probabilities",
    "next_state_probabilities": "Probabilities of the next state",
    "sojourn_times": "Mean length of one stay",
    "length_of_stay": "Total length of stay",
    "misclassification_probabilities": "Misclassification probabilities",
    "initial_probabilities": "Initial probabilities",
    "prevalence": "Observed and expected prevalence",
    "most_likely_states": "Most likely states",
    "lr_test": "Likelihood-ratio test",
}


def _section(study: Study) -> Section:
    options = keywords(read_visits, ctmc.Model.from_transitions)
    return study.section("chain", ["file", "transitions", "tables", *options])


def _requests(study: Study) -> dict[str, Section]:
    """Each table that is asked for, by `true` or by its options."""
    tables = Section(study, "chain.tables", _section(study).values.get("tables", {}), _TITLES)
    return {
        name: Section(
            study,
            f"chain.tables.{name}",
            {} if options is True else options,
            sorted({*inspect.signature(getattr(ctmc.Fit, name)).parameters} - {"self", "data"}),
        )
        for name, options in tables.values.items()
        if options is not False
    }


def fitter(
    study: Study, settings: Section, running: dict[str, Any]
) -> tuple[Callable[[], list[str]], Callable[[], ctmc.Fit]]:
    """Reads all input. Returns a function that gives the parameters' names, and one that fits."""
    section = _section(study)
    model = section.call(ctmc.Model.from_transitions, section.needed("transitions"))
    data = section.call(read_visits, section.file())
    if test := _requests(study).get("lr_test"):
        _smaller(test, running)
    return (
        lambda: list(model._beside(data)[0].names),
        partial(settings.call, model.fit, data, **running),
    )


def _smaller(test: Section, running: dict[str, Any]) -> Callable[[], ctmc.Fit]:
    """The fit of the study that a likelihood-ratio test names. Its own tables are ignored."""
    study = Study(test.file(test.needed("smaller")), test.study.inputs)
    study.content["chain"] = {k: x for k, x in _section(study).values.items() if k != "tables"}
    return fitter(study, study.section("fit", keywords(ctmc.Model.fit)), running)[1]


def extras(study: Study, fit: ctmc.Fit, running: dict[str, Any]) -> list[Extra]:
    """The tables of `[chain.tables]`. One that fails is a warning, so that the fit is not lost."""
    found = []
    for name, section in {} if fit.interrupted else _requests(study).items():
        try:
            if name == "lr_test":
                test = fit.lr_test(_smaller(section, running)())
                row = {"statistic": test.statistic, "df": test.df, "p": test.pvalue}
                result = pd.DataFrame(row, pd.Index([section.values["smaller"]], name="against"))
            else:
                result = getattr(fit, name)(**section.values)
        except NetdynError as error:
            warn(f"{section.where} is left out: {error}", DataWarning)
            continue
        plot = result.plot if isinstance(result, Prevalence) else None
        found.append(Extra(name, _TITLES[name], _long(name, result), plot))
    return found


def _long(name: str, result: Any) -> Any:
    """One frame, whose rows' labels have names."""
    if isinstance(result, Prevalence):
        return result.to_frame()
    if isinstance(result, Probabilities):
        index = pd.MultiIndex.from_product(result.estimate.axes, names=["from", "to"])
        table = pd.DataFrame({k: x.to_numpy().ravel() for k, x in result._asdict().items()}, index)
        return table[table["estimate"] != 0]
    labels = {"hazard_ratios": "name", "most_likely_states": "line", "lr_test": "against"}
    # An index of numbers in a row would be taken for no labels at all.
    return result.set_axis(pd.Index(result.index.tolist(), name=labels.get(name, "state")))
