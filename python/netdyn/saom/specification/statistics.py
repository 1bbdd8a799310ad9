"""The further statistics that generalized moments match: `statistics=` as terms."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from netdyn._utils.messages import show
from netdyn.data.groups import Groups
from netdyn.errors import InputError
from netdyn.saom.specification.continuous import is_wiener, suited
from netdyn.saom.specification.model import Specification
from netdyn.saom.specification.registry import STATISTICS, Entry
from netdyn.saom.specification.terms import Term, resolve_formulas

Formulas = str | Mapping[str, str]


def resolve_statistics(
    formula: Formulas | None, model: Specification, known: Mapping[str, Entry]
) -> list[Term]:
    """`known` are the effects, whose statistics can serve as well as those made for the purpose."""
    if not isinstance(formula, str | Mapping) or not formula:
        raise InputError(
            "method='gmm' needs further statistics to match, written as a formula: "
            f"statistics={{{model.networks[0]!r}: 'realrecip + realtrans'}}, not {show(formula)}. "
            "Without any, use method='moments'."
        )
    return statistics_in(formula, model.networks, model.groups, known)


def statistics_in(
    formula: Formulas, networks: Sequence[str], groups: Groups, known: Mapping[str, Entry]
) -> list[Term]:
    terms = suited(resolve_formulas(formula, networks, groups, {**STATISTICS, **known}), groups)
    for term in terms:
        if is_wiener(term):
            raise InputError("wiener has the statistic of the scales, which is matched. Drop it.")
        if any(factor.effect.is_statistic for factor in term.factors):
            _require_plain(term, groups)
    return terms


def _require_plain(term: Term, groups: Groups) -> None:
    if term.effect_type or term.factors[1:]:
        raise InputError(
            f"{term.label}: a statistic of generalized moments has no interaction, endowment or "
            "creation form."
        )
    (factor,) = term.factors
    for name in factor.covariates:
        covariate = groups.first._covariates.get(name)
        if covariate and covariate.values.shape[1] > 1:
            raise InputError(
                f"{term.label} reads {name!r} at the end of each period, where a changing "
                f"covariate has no value. Use {factor.effect.name.removesuffix('_gmm')}({name})."
            )
