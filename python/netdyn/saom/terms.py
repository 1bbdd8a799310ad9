"""Resolves a formula against the registry of effects and a panel's variables."""

from __future__ import annotations

from dataclasses import dataclass

from netdyn import _core
from netdyn._formula import Call, parse, plain_name
from netdyn._messages import suggestion
from netdyn.data.panel import Panel
from netdyn.errors import InputError


@dataclass(frozen=True)
class Effect:
    """One line of the core's registry."""

    name: str
    is_rate: bool
    takes: str  # "nothing", "number", "category" or "dyadic"
    parameter: float | None
    formula: str
    meaning: str


EFFECTS = {row["name"]: Effect(**row) for row in _core.saom_effects()}


@dataclass(frozen=True)
class Term:
    label: str
    effect: Effect
    variable: str | None
    parameter: float


def resolve(formula: object, panel: Panel) -> list[Term]:
    terms: list[Term] = []
    for parsed in parse(formula):
        if len(parsed.factors) > 1:
            raise InputError(f"{parsed} is an interaction, which netdyn cannot fit.")
        term = _term(parsed.factors[0], panel)
        for other in terms:
            if (other.effect, other.variable) == (term.effect, term.variable) and (
                other.parameter == term.parameter
            ):
                raise InputError(f"{other.label} and {term.label} are the same term. Drop one.")
        terms.append(term)
    for name, covariate in (panel._covariates | panel._dyadic).items():
        users = [term.label for term in terms if term.variable == name]
        if users and (defect := covariate.defect()):
            raise InputError(
                f"The covariate {name!r} is {defect}, so {', '.join(users)} cannot be estimated. "
                "Correct the covariate, or drop it from the formula."
            )
    return terms


def _term(call: Call, panel: Panel) -> Term:
    if call.name not in EFFECTS:
        if call.name.lower() == "rate":
            raise InputError("The basic rates are part of every model. Drop 'rate'.")
        raise InputError(f"There is no effect {call.name!r}. {suggestion(call.name, EFFECTS)}")
    effect = EFFECTS[call.name]
    return Term(str(call), effect, _variable(call, effect, panel), _parameter(call, effect))


def _parameter(call: Call, effect: Effect) -> float:
    if not call.keywords:
        return effect.parameter or 0.0
    if effect.parameter is None:
        raise InputError(f"{call}: {effect.name} has no internal parameter.")
    (key, value), *others = call.keywords
    if others or key != "p" or not isinstance(value, float) or value < 0:
        raise InputError(
            f"{call}: the one option is p, a number that is not negative, as in "
            f"{effect.name}(p={effect.parameter:g})."
        )
    return value


def _variable(call: Call, effect: Effect, panel: Panel) -> str | None:
    if effect.takes == "nothing":
        if call.arguments:
            usage = "" if effect.parameter is None else f"(p={effect.parameter:g})"
            raise InputError(
                f"{call}: {effect.name} takes no variable. Write {effect.name}{usage}."
            )
        return None
    dyadic = effect.takes == "dyadic"
    kind = "dyadic covariate" if dyadic else "actor covariate"
    known = list(panel._dyadic if dyadic else panel._covariates)
    name = plain_name(call.arguments[0]) if len(call.arguments) == 1 else None
    if name is None:
        example = known[0] if known else "name"
        raise InputError(f"{call}: {effect.name} takes one {kind}, as in {effect.name}({example}).")
    if name not in known:
        raise InputError(f"{call}: the panel has no {kind} {name!r}. {suggestion(name, known)}")
    if effect.takes == "number" and panel._covariates[name].categories is not None:
        raise InputError(
            f"{call}: {name!r} holds text categories, which have no size or order, and "
            f"{effect.name} needs numbers. Use sameX({name}), or code a category as 0 and 1."
        )
    return name
