"""What a table in a paper calls a model's parameters."""

from __future__ import annotations

from netdyn.data.covariates import own_name
from netdyn.saom.specification.factors import Factor
from netdyn.saom.specification.model import Specification
from netdyn.saom.specification.terms import Term

_EFFECT_TYPES = {"": "", "endow": ", endowment", "creation": ", creation"}


def labels_of(model: Specification) -> list[str]:
    """One for each parameter. With several dependent variables, each begins with its own."""
    labels, several = [], len(model.layout.dependents) > 1
    for dependent in model.layout.dependents:
        rate = "scale" if dependent == model.continuous else "rate"
        own = [f"{rate}, period {period.number + 1}" for period in model.periods]
        own += [_label(term, model) for term in model.terms if term.dependent == dependent]
        labels += [f"{dependent}: {label}" if several else label for label in own]
    return labels


def _label(term: Term, model: Specification) -> str:
    label = " × ".join(_factor_label(factor, term, model) for factor in term.factors)
    label += _EFFECT_TYPES[term.effect_type]
    if term.period is None:
        return label
    return f"{label}, period {term.period + 1}" + " (centered)" * bool(term.period_mean)


def _factor_label(factor: Factor, term: Term, model: Specification) -> str:
    effect, names = factor.effect, list(map(own_name, factor.variables))
    label = effect.label.format(*names) if effect.label else effect.name
    # A network that goes without saying is left out, as is a parameter that has its default.
    details = [
        name
        for k, name in enumerate(names)
        if "{}" not in effect.label and f"{{{k}}}" not in effect.label
        if name != term.dependent and [name] != list(model.networks)
    ]
    if effect.parameter not in (None, factor.parameter):
        details.append(f"p = {factor.parameter:g}")
    return f"{label} ({', '.join(details)})" if details else label
