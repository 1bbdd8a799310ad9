"""Resolves a formula against the registry of effects and a panel's variables."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

from netdyn._utils.formula import Call, parse, plain_name
from netdyn._utils.formula import Term as ParsedTerm
from netdyn._utils.messages import listing, show, suggestion
from netdyn.data.groups import Groups
from netdyn.errors import InputError
from netdyn.saom.specification.factors import Factor, resolve_factor
from netdyn.saom.specification.registry import EFFECTS, Entry

_EFFECT_TYPES = ("endow", "creation")


@dataclass(frozen=True)
class Term:
    """One effect, or the product of several, on one dependent variable."""

    label: str
    dependent: str
    factors: tuple[Factor, ...]
    effect_type: str = ""  # "endow", "creation", or "" for an evaluation effect
    period: int | None = None  # from 0, if it acts in only one
    # What a centered time dummy subtracts in every period: its own period's share of the data.
    period_mean: float = 0.0

    @property
    def is_rate(self) -> bool:
        return self.factors[0].effect.kind == "rate"

    @property
    def key(self) -> Hashable:
        """Equal for terms that differ only in their period, or in the order of their factors."""
        factors = sorted((f.effect.name, f.variables, f.parameter) for f in self.factors)
        return self.dependent, self.effect_type, tuple(factors)

    def weight(self, period: int) -> float:
        """The multiple of its parameter that acts in a period."""
        return (self.period in (None, period)) - self.period_mean

    def in_period(self, period: int) -> Term:
        return replace(self, label=f"{self.label}:period({period + 1})", period=period)


def resolve_formulas(
    formula: str | Mapping[str, str],
    networks: Sequence[str],
    groups: Groups,
    known: Mapping[str, Entry],
) -> list[Term]:
    """The terms of a formula for each dependent variable, or of one for the only network."""
    variables = [*groups.first._networks, *groups.first._behaviors]
    if not isinstance(formula, Mapping) and networks[1:]:
        raise InputError(
            f"There are the networks {listing(networks)}, so the formula must be a dictionary: "
            f"{{{networks[0]!r}: 'density + ...'}}."
        )
    formulas = formula if isinstance(formula, Mapping) else {networks[0]: formula}
    for key in formulas:
        if key not in variables:
            raise InputError(
                f"There is no network or behavior {show(key)}. {suggestion(key, variables)}"
            )
    return [term for key, text in formulas.items() for term in resolve(text, key, groups, known)]


def resolve(
    formula: object, dependent: str, groups: Groups, known: Mapping[str, Entry] = EFFECTS
) -> list[Term]:
    terms = [_term(parsed, dependent, groups, known) for parsed in parse(formula)]
    require_distinct(terms)
    for name in (*groups.first._covariates, *groups.first._dyadic):
        users = [t.label for t in terms if any(name in f.variables for f in t.factors)]
        if users and not all(name in panel._covariates | panel._dyadic for panel in groups):
            raise InputError(
                f"{users[0]}: in some groups, the covariate does not suit the second mode."
            )
        if users and (defect := groups.defect(name)):
            raise InputError(
                f"The covariate {name!r} is {defect}, so {', '.join(users)} cannot be estimated. "
                "Correct the covariate, or drop it from the formula."
            )
    return terms


def as_formulas(terms: Sequence[Term]) -> dict[str, str]:
    """The formula of each dependent variable that has some of the terms."""
    variables = dict.fromkeys(term.dependent for term in terms)
    return {name: " + ".join(t.label for t in terms if t.dependent == name) for name in variables}


def require_distinct(terms: Sequence[Term]) -> None:
    seen: dict[Hashable, Term] = {}
    for term in terms:
        if (other := seen.setdefault((term.key, term.period), term)) is not term:
            raise InputError(f"{other.label} and {term.label} are the same term. Drop one.")


def _term(parsed: ParsedTerm, dependent: str, groups: Groups, known: Mapping[str, Entry]) -> Term:
    calls, effect_type, periods = [], "", []
    for call in parsed.factors:
        if call.name == "period":
            periods.append(_period(call, groups))
        elif call.name not in _EFFECT_TYPES:
            calls.append(call)
        elif effect_type or call.keywords or len(call.arguments) != 1:
            raise InputError(f"{parsed}: {call.name} takes one term, as in {call.name}(recip).")
        else:
            effect_type, (inner,) = call.name, call.arguments
            calls += inner.factors if isinstance(inner, ParsedTerm) else [Call(str(inner))]
    if not 1 <= len(calls) <= 3 or len(periods) > 1:
        raise InputError(f"{parsed}: a term is one to three effects, and at most one period.")
    factors = tuple(resolve_factor(call, dependent, groups.first, known) for call in calls)
    if (effect_type or len(calls) > 1) and any(factor.effect.kind == "rate" for factor in factors):
        raise InputError(f"{parsed}: a rate effect has no interaction, endowment or creation form.")
    return Term(str(parsed), dependent, factors, effect_type, *(periods[0] if periods else ()))


def _period(call: Call, groups: Groups) -> tuple[int, float]:
    """A time dummy's period, and the mean on which it is centered."""
    actors = [panel.n_actors for panel in groups for _ in range(panel.n_waves - 1)]
    options = {key: (plain_name(value) or "").upper() for key, value in call.keywords}
    if options not in ({}, {"centered": "TRUE"}, {"centered": "FALSE"}):
        raise InputError(f"{call}: the one option is centered, as in period(2, centered=TRUE).")
    for period, size in enumerate(actors):
        if call.arguments == (period + 1.0,):
            return period, size / sum(actors) if "TRUE" in options.values() else 0.0
    raise InputError(f"{call}: period takes a number from 1 to {len(actors)}.")
