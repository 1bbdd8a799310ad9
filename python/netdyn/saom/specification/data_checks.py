"""What a user should know about the data before a fit, and what rules one out."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence
from itertools import chain

import numpy as np

from netdyn._utils.messages import listing
from netdyn.data.doubts import slope_note
from netdyn.data.groups import Groups
from netdyn.data.periods import Period
from netdyn.errors import InputError
from netdyn.saom.specification.continuous import hold_unit_of_time
from netdyn.saom.specification.layout import Layout
from netdyn.saom.specification.terms import Term

LOW_JACCARD = 0.2


def _motion(period: Period, name: str) -> tuple[float, bool, bool]:
    """A dependent variable's changes, and whether it may rise and may fall."""
    if steps := period.behaviors.get(name):
        return steps.changes, steps.may_rise, steps.may_fall
    ties = period.networks[name]
    return ties.changes, ties.may_create, ties.may_dissolve


def _in(network: str, period: Period) -> str:
    return f" in {network!r}" if len(period.networks) > 1 else ""


def monotone_notes(periods: Sequence[Period], dependents: Sequence[str]) -> list[str]:
    notes = []
    for name in dependents:
        for period in periods:
            _, rises, falls = _motion(period, name)
            what, lifted = (
                f"Ties are only {'added' if rises else 'dropped'}{_in(name, period)}",
                "Network(waves",
            )
            if name in period.behaviors:
                what, lifted = f"{name!r} only {'rises' if rises else 'falls'}", "Behavior(values"
            if not (rises and falls):
                notes.append(
                    f"{what} between {period}, so simulations of that period allow nothing "
                    f"else. {lifted}, keep_monotone=False) lifts this."
                )
    return notes


def require_both_ways(periods: Sequence[Period], layout: Layout, held: Collection[int]) -> None:
    """Refuses `density` or `linear` if no period lets the variable both rise and fall: the term
    then adds the same to all changes.
    """
    for name in layout.dependents:
        effect, what, lifted = "density", "ties are only added or only dropped", "Network(waves"
        if name in periods[0].behaviors:
            effect, what, lifted = "linear", "it only rises or only falls", "Behavior(values"
        place = layout.position(name, effect)
        motions = [motion for period in periods if (motion := _motion(period, name))[0]]
        if motions and place is not None and place not in held and not any(map(all, motions)):
            raise InputError(
                f"{layout.names[place]} is not identified: in every period, {what}. Drop {effect} "
                "from the formula, give it in fixed=, or let simulations do both with "
                f"{lifted}, keep_monotone=False)."
            )


def _require_change(periods: Sequence[Period], layout: Layout, held: Collection[int]) -> None:
    """A variable that never changes can only be the setting of others, with its effects fixed."""
    still = [name for name in layout.dependents if not any(_motion(p, name)[0] for p in periods)]
    for name in still:
        terms = enumerate(layout.terms)
        free = [layout.names[k] for k, t in terms if t and t.dependent == name and k not in held]
        others_change = len(still) < len(layout.dependents)
        if free or not others_change:
            advice = f" To keep it constant while the rest changes, give {listing(free)} in fixed=."
            raise InputError(
                f"No observed {'value' if name in periods[0].behaviors else 'tie'} of {name!r} "
                "changes between any two waves, so there is nothing to estimate. Check that the "
                f"waves differ, and that their codes were read as meant.{advice * others_change}"
            )


def change_notes(periods: Sequence[Period], layout: Layout, held: dict[int, float]) -> list[str]:
    """Notes on periods with no change, or too much. It adds the rates of the former to `held`, as
    0, and any scale that must be fixed to identify a continuous behavior's parameters.
    """
    notes, places = [], np.flatnonzero(layout.is_rate).reshape(-1, len(periods)).tolist()
    _require_change(periods, layout, held)
    for name, rates in zip(layout.dependents, places, strict=True):
        is_network = name not in periods[0].behaviors
        for place, period in zip(rates, periods, strict=True):
            if not _motion(period, name)[0] and place not in held:
                held[place] = 0.0
                notes.append(
                    f"There is no change between {period}, so {layout.names[place]} is fixed at 0."
                )
            elif (
                (ties := period.networks.get(name))
                and ties.jaccard < LOW_JACCARD
                and ties.created * ties.dissolved
            ):
                notes.append(
                    f"Turnover{_in(name, period)} between {period} is high: the Jaccard index is "
                    f"{ties.jaccard:.2f}. Below {LOW_JACCARD}, the waves may be too far apart "
                    "for this kind of model."
                )
        if not is_network and periods[0].panel._behaviors[name].continuous:
            notes += hold_unit_of_time(layout, name, held)
    return notes


def category_notes(groups: Groups, terms: Sequence[Term]) -> Iterator[str]:
    """On terms that take the numbers of categories for amounts."""
    for term in terms:
        taken = (zip(f.variables, f.effect.takes, strict=False) for f in term.factors)
        for name, kind in chain.from_iterable(taken):
            if kind == "number" and name in groups.first._covariates:
                found = {
                    x: None for panel in groups for x in panel._reading.categories.get(name, ())
                }
                instead = f"Use sameX({name}), or a covariate of 0 and 1 for each category."
                yield from slope_note(term.label, name, list(found), instead)


def diffusion_notes(groups: Groups, terms: Sequence[Term]) -> Iterator[str]:
    """On diffusion effects, which take any value but 0 for an adoption."""
    for term in terms:
        if term.factors[0].effect.is_for_behaviors and (lowest := groups.lowest(term.dependent)):
            yield (
                f"{term.label} takes {term.dependent!r} uncentered, and its lowest value is "
                f"{lowest}, so even those who have not adopted expose others. Code it from 0."
            )
