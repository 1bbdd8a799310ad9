"""Which terms a continuous behavior takes, and what its parameters need to be identified."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np

from netdyn._utils.messages import listing
from netdyn.data.groups import Groups
from netdyn.errors import InputError
from netdyn.saom.specification.factors import Factor
from netdyn.saom.specification.layout import Layout
from netdyn.saom.specification.registry import CONTINUOUS_EFFECTS, Entry
from netdyn.saom.specification.terms import Term, resolve_formulas

# A mean of so many standard deviations weakens the statistic of avAlt, which is not centered.
_FAR_FROM_ZERO = 2


def is_continuous(name: object, groups: Groups) -> bool:
    return any(name == key and z.continuous for key, z in groups.first._behaviors.items())


def resolve_terms(
    formula: str | Mapping[str, str], groups: Groups, known: Mapping[str, Entry]
) -> list[Term]:
    """The terms of all variables. Of two effects with one name, each variable gets its own."""
    networks = list(groups.first._networks)
    if not isinstance(formula, Mapping):
        return suited(resolve_formulas(formula, networks, groups, known), groups)
    users = {name: entry for name, entry in known.items() if entry.custom}
    terms = []
    for name, text in formula.items():
        own = {**known, **CONTINUOUS_EFFECTS, **users} if is_continuous(name, groups) else known
        terms += resolve_formulas({name: text}, networks, groups, own)
    return suited(terms, groups)


def suited(terms: Sequence[Term], groups: Groups) -> list[Term]:
    """Refuses the terms that mix up the two kinds of behavior, and gives those of a continuous one
    its own entries of the registry."""
    found = []
    for term in terms:
        for factor in term.factors:
            _require_amounts(factor, term, groups)
        if is_continuous(term.dependent, groups):
            factors = tuple(_in_the_equation(factor, term) for factor in term.factors)
            found.append(replace(term, factors=factors))
            continue
        for effect in (factor.effect for factor in term.factors):
            if effect.kind == "continuous":
                raise InputError(
                    f"{effect.name} is an effect on a continuous behavior, but {term.dependent!r} "
                    "changes by whole levels. Use effects such as linear and quad, or write "
                    "Behavior(values, continuous=True)."
                )
        found.append(term)
    return found


def _require_amounts(factor: Factor, term: Term, groups: Groups) -> None:
    for name, kind in zip(factor.variables, factor.effect.takes, strict=False):
        if kind == "category" and is_continuous(name, groups):
            raise InputError(
                f"{term.label} asks whether values of {name!r} are equal, and those of a "
                f"continuous behavior never are. Use simX({name})."
            )


def _in_the_equation(factor: Factor, term: Term) -> Factor:
    name, behavior = factor.effect.name, term.dependent
    if factor.effect.custom:
        raise InputError(
            f"{name} is written in Python, and {behavior!r} is continuous, which takes only "
            f"built-in effects. Drop {term.label}."
        )
    if name == "scale":
        raise InputError(
            f"The scale is part of every model: for each period, it is the basic rate of "
            f"{behavior!r}, as in {behavior}.rate[1]. Drop 'scale'."
        )
    if name not in CONTINUOUS_EFFECTS:
        names = ", ".join(each for each in CONTINUOUS_EFFECTS if each != "scale")
        raise InputError(
            f"{name} is no effect on a continuous behavior, which {behavior!r} is. Use {names}; "
            "for a start, 'feedback + intercept'."
        )
    problems = {
        "a continuous behavior has no endowment or creation effects": term.effect_type,
        f"{name} is no part of an interaction": name in ("wiener", "intercept")
        and term.factors[1:],
        f"the effect of {behavior!r} on itself is feedback": behavior in factor.variables,
        f"on a continuous behavior, {name} has no internal parameter": (
            factor.parameter != (factor.effect.parameter or 0)
        ),
    }
    for problem, applies in problems.items():
        if applies:
            raise InputError(f"{term.label}: {problem}.")
    return replace(factor, effect=CONTINUOUS_EFFECTS[name], parameter=0.0)


def continuous_last(behaviors: Sequence[str], groups: Groups) -> list[str]:
    """A model's behaviors, in the order of their parameters."""
    continuous = [name for name in behaviors if is_continuous(name, groups)]
    if continuous[1:]:
        raise InputError(
            f"A model can have one continuous behavior, not {listing(continuous)}. Give a formula "
            "to one, and make the others changing covariates, or group them into levels."
        )
    return [name for name in behaviors if name not in continuous] + continuous


def is_wiener(term: Term | None) -> bool:
    return term is not None and term.factors[0].effect is CONTINUOUS_EFFECTS["wiener"]


def hold_unit_of_time(layout: Layout, behavior: str, held: dict[int, float]) -> list[str]:
    """If `wiener` is estimated, this adds the first scale to `held`, and returns a note on that.

    Multiplying all scales by c, and dividing the drift's parameters by c and `wiener` by √c, leaves
    the model as it is. So one of them must be given, and not as 0.
    """
    periods, wiener = len(layout.placement), layout.position(behavior, "wiener")
    # The behavior's parameters come last, and begin with its scales.
    scales = np.flatnonzero(layout.is_rate)[-periods:].tolist()
    free = [place for place in scales if place not in held]
    if wiener is None or not free or any(held[place] for place in held if place >= scales[0]):
        return []
    held[free[0]] = 1.0
    return [
        f"The data cannot tell wiener from the scales of {behavior!r}, so {layout.names[free[0]]} "
        "is fixed at 1. Without wiener in the formula, that is 1 and all scales are estimated."
    ]


def location_notes(groups: Groups, terms: Sequence[Term]) -> Iterator[str]:
    """On a behavior whose values lie far from zero, where that costs precision."""
    averages = CONTINUOUS_EFFECTS["avAlt"]
    for term in [t for t in terms if any(f.effect is averages for f in t.factors)][:1]:
        values = np.concatenate([p._behaviors[term.dependent].values.ravel() for p in groups])
        mean, sd = np.nanmean(values), np.nanstd(values)
        if abs(mean) > _FAR_FROM_ZERO * sd:
            yield (
                f"{term.dependent!r} has the mean {mean:.3g} and the standard deviation {sd:.3g}. "
                f"The statistic of {term.label} is not centered, and is weak so far from zero. "
                "Subtract the mean: that changes only the intercept of the model, and makes the "
                "estimates more precise."
            )


def persistence_notes(groups: Groups, behaviors: Sequence[str]) -> Iterator[str]:
    """On a continuous behavior that forgets its last value, which no finite feedback gives."""
    for name in (name for name in behaviors if groups.first._behaviors[name].continuous):
        tables = [panel._behaviors[name].values for panel in groups]
        centered = [table - np.nanmean(table, axis=0) for table in tables]
        if sum(np.nansum(table[:, :-1] * table[:, 1:]) for table in centered) <= 0:
            yield (
                f"{name!r} has no positive correlation from one wave to the next, so a fit of its "
                "feedback cannot converge. Check that its rows are the same actors at each wave."
            )
