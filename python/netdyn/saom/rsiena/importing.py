"""`from_rsiena`: from the files to the model, with its fit's defaults and its notes."""

from __future__ import annotations

import math
import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

from netdyn._utils.messages import listing, warn, warn_notes
from netdyn._utils.types import PathLike
from netdyn.errors import InputError
from netdyn.readers.formats.r_values import RValue
from netdyn.saom.model import Model
from netdyn.saom.rsiena.data import Data, data_of
from netdyn.saom.rsiena.differences import differences, differences_of_networks
from netdyn.saom.rsiena.findings import Findings
from netdyn.saom.rsiena.model import ImportedModel
from netdyn.saom.rsiena.objects import Analysis, analysis_in, is_fit
from netdyn.saom.rsiena.parameters import Parameter, parameters_of, statistics_of
from netdyn.saom.rsiena.rows import rows_of
from netdyn.saom.rsiena.settings import Settings, settings_of
from netdyn.saom.rsiena.values import is_true, numbers
from netdyn.saom.specification.options import PAIRWISE
from netdyn.saom.specification.terms import as_formulas


def from_rsiena(
    path: PathLike | Sequence[PathLike],
    *,
    data: str | None = None,
    effects: str | None = None,
    algorithm: str | Sequence[str] | Literal[False] | None = None,
) -> ImportedModel:
    """Make the model of an RSiena analysis from its saved objects.

    This needs the extra "r", but neither R nor RSiena. What cannot be carried over is an error that
    lists it all. Where RSiena's answers will differ, there is a `DataWarning`.

    Parameters
    ----------
    path : str, path-like or list of them
        An .RData or .rds file, or several, with a data object or a group of them, and an effects
        object or a fit. They may be in a list. A fit with `returnDeps=TRUE` is enough by itself.
    data, effects : str, optional
        The objects' names in R, if there are several. `effects` may name a fit.
    algorithm : str, list of str or False, optional
        The name of the algorithm object, which has the model types, the limits on degrees and the
        conditioning. By default it is the fit's own, or else any in the files. Without one, or with
        False, RSiena's defaults hold.

    Returns
    -------
    Model
        Its `fit` by default has RSiena's fixed effects, initial values, conditioning and statistics
        of generalized moments, and makes the score tests that were asked for. `model.defaults`
        shows those arguments, and `model.formula` and `model.options` those of `Model`.

    Examples
    --------
    In R, this file was written by `save(mydata, myeff, file = "study.RData")`.

    >>> from netdyn import saom
    >>> model = saom.from_rsiena("study.RData")
    >>> model.formula
    {'friends': 'density + recip + transTrip + sameX(sex)'}
    >>> fit = model.fit(seed=1)
    >>> fit.converged, fit.conditional
    (True, True)
    """
    analysis, findings = analysis_in(path, data, effects, algorithm), Findings()
    # The warnings wait until it is known that there will be a model.
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        model = _imported(analysis, findings)
    for message, category in dict.fromkeys((str(w.message), w.category) for w in caught):
        warn(message, category)
    warn_notes(findings.notes)
    return model


def _imported(analysis: Analysis, findings: Findings) -> ImportedModel:
    rows, data = rows_of(analysis.effects), data_of(analysis, findings)
    if not data.panels:
        findings.stop_at_problems(analysis.source)
    parameters = parameters_of(rows, data, findings, of_fit=is_fit(analysis.effects))
    statistics = statistics_of(rows, data, findings)
    settings = settings_of(analysis, data, findings)
    model = _model(data, parameters, settings, findings)
    named = _by_name(model, parameters) if model and not findings.problems else {}
    if model and named:
        named |= _per_pair(model, named, analysis.effects)
        named |= _at_rest(model, named, findings)
    defaults = _defaults(named, settings, findings)
    findings.stop_at_problems(analysis.source)
    assert model
    for name, cause in data.left_out.items():
        findings.note(f"{name!r}, which no effect uses, is left out: {cause}")
    _compare(model, named, findings)
    for name in _pairwise(model) if defaults["conditional"] else ():
        findings.note(
            f"In {name!r} pairs meet at the square of the rate, so a conditional fit multiplies "
            "the rate by the root of the mean time. RSiena multiplies it by that time itself, and "
            "so reports other rates. The other estimates are the same."
        )
    for term in statistics:
        for note in differences(term, model._groups, beside_time_dummies=False):
            findings.note(note)
    if model._engine.layout.dependents == (defaults["conditional"],):
        defaults["conditional"] = True
    return ImportedModel(
        model,
        **defaults,
        statistics=as_formulas(statistics),
        notes=tuple(findings.notes),
        by_likelihood=settings.by_likelihood,
    )


def _model(
    data: Data, parameters: Sequence[Parameter], settings: Settings, findings: Findings
) -> Model | None:
    """Each term that the model refuses is set aside, so that the others are heard too."""
    terms = [each.term for each in parameters if each.term]
    while {term.dependent for term in terms} == {*data.dependents}:
        formula = {
            name: " + ".join(term.label for term in terms if term.dependent == name)
            for name in data.dependents
        }
        try:
            panel = data.panels if data.panels[1:] else data.panels[0]
            return Model(panel, formula, **settings.options)
        except InputError as error:
            findings.refuse(str(error))
            if not (blamed := [term for term in terms if str(error).startswith(term.label)]):
                break
            terms.remove(max(blamed, key=lambda term: len(term.label)))
    return None


def _by_name(model: Model, parameters: Sequence[Parameter]) -> dict[str, Parameter]:
    order = model._engine.layout.dependents
    ordered = sorted(parameters, key=lambda each: order.index(each.dependent))
    return dict(zip(model.names, ordered, strict=True))


def _pairwise(model: Model) -> list[str]:
    types = model._specification.options.model_types
    return [name for name, each in types.items() if each in PAIRWISE]


def _rates_of(dependent: str, named: dict[str, Parameter]) -> list[str]:
    return [name for name, each in named.items() if each.dependent == dependent and not each.term]


def _per_pair(model: Model, named: dict[str, Parameter], fit: RValue) -> dict[str, Parameter]:
    """A conditional fit's rates of the pairwise model types, as those that give its changes."""
    if not is_fit(fit) or not is_true(fit.item("cconditional"), "The fit"):
        return {}
    times = numbers(fit.item("rate"), "The fit's rate").tolist()
    return {
        name: Parameter(replace(named[name].row, value=named[name].row.value / time**0.5), None)
        for dependent in _pairwise(model)
        for name, time in zip(_rates_of(dependent, named), times, strict=False)
        if time > 0
    }


def _at_rest(model: Model, named: dict[str, Parameter], findings: Findings) -> dict[str, Parameter]:
    """The rates of the periods without change, as 0. With `allowOnly`, RSiena takes such a period
    for one that only goes up and only goes down, so nothing happens in it at any rate."""
    found = {}
    for dependent in model._engine.layout.dependents:
        rates = _rates_of(dependent, named)
        for name, period in zip(rates, model._specification.periods, strict=True):
            panel, row = period.panel, named[name].row
            variable = panel._networks.get(dependent) or panel._behaviors[dependent]
            observed = period.networks.get(dependent) or period.behaviors[dependent]
            if observed.changes or not variable.keep_monotone:
                continue
            found[name] = Parameter(replace(row, value=0.0), None)
            if row.fixed and row.value:
                findings.note(
                    f"{name} is fixed at 0 and not at {row.value:g}. There is no change between "
                    f"{period}, so RSiena simulates none at any rate."
                )
    return found


def _defaults(
    named: dict[str, Parameter], settings: Settings, findings: Findings
) -> dict[str, Any]:
    start = {name: each.row.value for name, each in named.items()}
    fixed = {name: value for name, value in start.items() if named[name].row.fixed}
    if settings.standard_start:
        start = {}
        if changed := [name for name, value in fixed.items() if value != 0]:
            findings.refuse(
                f"{listing(changed)} are fixed, but with useStdInits = TRUE RSiena may replace "
                "their values by its own. Create the algorithm with useStdInits = FALSE."
            )
    rates = [name for name, each in named.items() if not each.term]
    if wrong := [k for k, x in start.items() if not math.isfinite(x) or (k in rates and x < 0)]:
        start = {name: value for name, value in start.items() if name not in wrong}
        if fixed.keys() & wrong:
            findings.refuse(
                f"{listing(fixed.keys() & wrong)} cannot be fixed at such a value. In R, give one "
                "with setEffect(initialValue = )."
            )
        findings.note(f"{listing(wrong)} have no usable initial values, and get automatic ones.")
    conditional = settings.conditional
    if conditional and (held := [name for name in rates if name in fixed]):
        if not settings.is_stated:
            conditional = None
            findings.note(f"The fit is unconditional, since {listing(held)} is fixed.")
        elif all(named[name].dependent == conditional for name in held):
            fixed = {name: value for name, value in fixed.items() if name not in held}
            findings.note(
                f"{listing(held)} is not kept fixed: as in RSiena, a conditional fit estimates the "
                "rates. For fixed ones, give fit conditional=False and fixed=."
            )
        else:
            findings.refuse(
                f"{listing(held)} is fixed in a conditional fit, which in netdyn fixes no rates. "
                "Create the algorithm with cond = FALSE, or pass over it with algorithm=False."
            )
    tested = [name for name, each in named.items() if each.row.tested]
    if untested := [name for name in tested if name not in fixed or name in rates]:
        findings.note(
            f"{listing(untested)} has test = TRUE, but gets no score test: that is for the fixed "
            "effects, other than basic rates."
        )
    return {
        "conditional": conditional or False,
        "fixed": fixed,
        "start": start,
        "tested": tuple(name for name in tested if name not in untested),
    }


def _compare(model: Model, named: dict[str, Parameter], findings: Findings) -> None:
    """Notes where RSiena is known to differ, and where its fit shows that it does."""
    targets, odd = model.targets, []
    dummies = any(each.row.time_dummy for each in named.values())
    for name, each in named.items():
        term, groups = each.term, model._groups
        known = list(differences(term, groups, beside_time_dummies=dummies)) if term else []
        for note in known:
            findings.note(note)
        theirs = each.row.target
        # RSiena's dummy for density is an egoX, whose statistic counts an undirected tie twice.
        if term and each.row.is_dummy and each.row.effect == "egoX":
            theirs /= 1 if groups.first._networks[term.dependent].directed else 2
        if not known and abs(targets[name] - theirs) > 1e-6 * (1 + abs(theirs)):
            odd.append(f"{name} is {targets[name]:.8g} here and {theirs:.8g} there")
    if odd:
        findings.note(
            f"Some observed statistics are not those of RSiena's fit: {'; '.join(odd)}. Check that "
            "the fit was made from these data."
        )
    for note in differences_of_networks(model._specification):
        findings.note(note)
