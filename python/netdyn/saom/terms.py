"""Resolves a formula against the registry of effects and a panel's variables."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace

from netdyn import _core, _formula
from netdyn._formula import Call, parse, plain_name
from netdyn._messages import listing, suggestion
from netdyn.data.panel import Panel
from netdyn.errors import InputError

_ROLES = ("endow", "creation")


@dataclass(frozen=True)
class Effect:
    """One line of the core's registry."""

    name: str
    kind: str  # "network", "behavior" or "rate"
    takes: str  # "nothing", "number", "category", "dyadic" or "network"
    parameter: float | None
    choices: tuple[float, ...]  # if the parameter has only a few values
    may_be_zero: bool
    reach: str  # what a ministep visits for it: "ego", "alter", "near", "cells" or "all"
    formula: str
    meaning: str


EFFECTS = {row["name"]: Effect(**row) for row in _core.saom_effects()}


@dataclass(frozen=True)
class Factor:
    effect: Effect
    variable: str | None
    parameter: float


@dataclass(frozen=True)
class Term:
    """One effect, or the product of several, on one dependent variable."""

    label: str
    dependent: str
    factors: tuple[Factor, ...]
    role: str = ""  # or one of _ROLES
    period: int | None = None  # from 0, if it acts in only one

    @property
    def is_rate(self) -> bool:
        return self.factors[0].effect.kind == "rate"

    @property
    def key(self) -> Hashable:
        """The same for terms that the core need compute only once."""
        factors = sorted((f.effect.name, f.variable or "", f.parameter) for f in self.factors)
        return self.dependent, self.role, tuple(factors)

    def in_period(self, period: int) -> Term:
        return replace(self, label=f"{self.label}:period({period + 1})", period=period)


def resolve(formula: object, dependent: str, panel: Panel) -> list[Term]:
    terms = [_term(parsed, dependent, panel) for parsed in parse(formula)]
    require_distinct(terms)
    for name, covariate in (panel._covariates | panel._dyadic).items():
        users = [t.label for t in terms if any(f.variable == name for f in t.factors)]
        if users and (defect := covariate.defect()):
            raise InputError(
                f"The covariate {name!r} is {defect}, so {', '.join(users)} cannot be estimated. "
                "Correct the covariate, or drop it from the formula."
            )
    return terms


def require_distinct(terms: list[Term]) -> None:
    seen: dict[Hashable, Term] = {}
    for term in terms:
        if (other := seen.setdefault((term.key, term.period), term)) is not term:
            raise InputError(f"{other.label} and {term.label} are the same term. Drop one.")


def _term(parsed: _formula.Term, dependent: str, panel: Panel) -> Term:
    calls, role, periods = [], "", []
    for call in parsed.factors:
        if call.name == "period":
            periods.append(_period(call, panel))
        elif call.name not in _ROLES:
            calls.append(call)
        elif role or call.keywords or len(call.arguments) != 1:
            raise InputError(f"{parsed}: {call.name} takes one term, as in {call.name}(recip).")
        else:
            role, (inner,) = call.name, call.arguments
            calls += inner.factors if isinstance(inner, _formula.Term) else [Call(str(inner))]
    if not 1 <= len(calls) <= 3 or len(periods) > 1:
        raise InputError(f"{parsed}: a term is one to three effects, and at most one period.")
    factors = tuple(_factor(call, dependent, panel) for call in calls)
    if (role or len(calls) > 1) and any(factor.effect.kind == "rate" for factor in factors):
        raise InputError(f"{parsed}: a rate effect has no interaction, endowment or creation form.")
    return Term(str(parsed), dependent, factors, role, periods[0] if periods else None)


def _period(call: Call, panel: Panel) -> int:
    for period in range(panel.n_waves - 1):
        if call == Call("period", (period + 1.0,)):
            return period
    raise InputError(f"{call}: period takes a number from 1 to {panel.n_waves - 1}.")


def _factor(call: Call, dependent: str, panel: Panel) -> Factor:
    kind = "behavior" if dependent in panel._behaviors else "network"
    if call.name not in EFFECTS:
        if call.name.lower() == "rate":
            raise InputError("The basic rates are part of every model. Drop 'rate'.")
        known = [name for name, effect in EFFECTS.items() if effect.kind in (kind, "rate")]
        raise InputError(f"There is no effect {call.name!r}. {suggestion(call.name, known)}")
    effect = EFFECTS[call.name]
    if effect.kind not in (kind, "rate"):
        raise InputError(
            f"{call} is an effect on a {effect.kind}, but {dependent!r} is a {kind}. A model takes "
            "a formula for each: {'friends': 'density + recip', 'alcohol': 'linear + quad'}."
        )
    # The rate of a behaviour may name the network whose degrees it depends on.
    named = kind == "behavior" and effect.kind == "rate" and effect.takes == "nothing"
    variable = _variable(call, "network" if named else effect.takes, panel)
    if variable == dependent and effect.kind != "rate":
        raise InputError(f"{call}: the effect of {dependent!r} on itself is quad.")
    return Factor(effect, variable, _parameter(call, effect))


def _parameter(call: Call, effect: Effect) -> float:
    if not call.keywords:
        return effect.parameter or 0.0
    if effect.parameter is None:
        raise InputError(f"{call}: {effect.name} has no internal parameter.")
    (key, value), *others = call.keywords
    if isinstance(value, float) and key == "p" and not others:
        in_range = value > 0 or (value == 0 and effect.may_be_zero)
        if value in effect.choices if effect.choices else in_range:
            return value
    allowed = "a number that is not negative" if effect.may_be_zero else "a positive number"
    allowed = f"one of {listing(effect.choices)}" if effect.choices else allowed
    raise InputError(
        f"{call}: the one option is p, {allowed}, as in {effect.name}(p={effect.parameter:g})."
    )


def _variable(call: Call, takes: str, panel: Panel) -> str | None:
    if takes == "nothing":
        if call.arguments:
            default = EFFECTS[call.name].parameter
            usage = "" if default is None else f"(p={default:g})"
            raise InputError(f"{call}: {call.name} takes no variable. Write {call.name}{usage}.")
        return None
    kind, known = {
        "dyadic": ("dyadic covariate", [*panel._dyadic]),
        "network": ("network", [*panel._waves]),
    }.get(takes, ("actor covariate", [*panel._covariates, *panel._behaviors]))
    if takes == "network" and not call.arguments and len(known) == 1:
        return known[0]
    name = plain_name(call.arguments[0]) if len(call.arguments) == 1 else None
    if name is None:
        example = known[0] if known else "name"
        raise InputError(f"{call}: {call.name} takes one {kind}, as in {call.name}({example}).")
    if name not in known:
        raise InputError(f"{call}: the panel has no {kind} {name!r}. {suggestion(name, known)}")
    covariate = panel._covariates.get(name)
    if takes == "number" and covariate and covariate.categories is not None:
        raise InputError(
            f"{call}: {name!r} holds text categories, which have no size or order, and "
            f"{call.name} needs numbers. Use sameX({name}), or code a category as 0 and 1."
        )
    return name
