"""The options that actors have at the observed waves, with their probabilities under a fit.

The measures of effect size are sums over these options. They come in batches of some actors each,
so that memory does not grow with the number of pairs.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from netdyn._core import saom_choices
from netdyn._runtime.progress import Progress
from netdyn._utils import formula
from netdyn._utils.checks import one_of
from netdyn._utils.messages import listing, show
from netdyn._utils.types import Flags, Floats, Ints
from netdyn.data.periods import Period
from netdyn.errors import InputError, SimulationError
from netdyn.saom.diagnostics.fitted import FittedModel
from netdyn.saom.simulation.core_input import build_core
from netdyn.saom.specification.model import Specification
from netdyn.saom.specification.options import PAIRWISE
from netdyn.saom.specification.terms import Term

# About so many change statistics are held at once.
BATCH_VALUES = 2**19


@dataclass(frozen=True)
class Batch:
    """The options of some actors. A row stands for all options of one actor that are alike."""

    actors: Ints
    ends: Ints  # for each actor, the row after its last
    steps: Floats  # 1 creates a tie or goes up, -1 dissolves one or goes down, and 0 stays
    counts: Floats  # of the options in the row
    log_probabilities: Floats  # of each one of them
    changes: Floats  # columns x rows: what the option adds to ego's statistics

    @cached_property
    def sizes(self) -> Ints:
        return np.diff(self.ends, prepend=0)

    @cached_property
    def probabilities(self) -> Floats:
        return np.exp(self.log_probabilities)

    def per_actor(self, values: Floats, how: np.ufunc = np.add) -> Floats:
        """Reduces the last axis from rows to actors."""
        reduced: Floats = how.reduceat(values, self.ends - self.sizes, axis=-1)
        return reduced

    def per_row(self, values: Floats) -> Floats:
        """Repeats each actor's value for its rows."""
        return np.repeat(values, self.sizes, axis=-1)

    def actor_sum(self, values: Floats) -> Floats:
        """For each row, the sum over all options of its actor."""
        return self.per_row(self.per_actor(self.counts * values))

    def with_gains(self, gains: Floats) -> Floats:
        """The probabilities, if the gains are added to the options' objective functions."""
        logs = self.log_probabilities + gains
        weights = np.exp(logs - self.per_row(self.per_actor(logs, np.maximum)))
        return weights / self.actor_sum(weights)


@dataclass(frozen=True)
class Objective:
    """One dependent variable's objective function. A time dummy is merged with its effect."""

    variable: str
    prefix: str  # of the names in results
    terms: Sequence[Term]
    factors: Sequence[Term]  # the single evaluation effects of which the terms are made
    placement: Floats  # periods x terms x parameters, as in `Layout`

    @property
    def columns(self) -> list[Term]:
        """Those of a batch: the terms, and then the factors that are not among them."""
        keys = {term.key for term in self.terms}
        return [*self.terms, *(factor for factor in self.factors if factor.key not in keys)]


class Choices:
    """The choices of a fit's actors, at the start of each period and perhaps at the last wave.

    The last wave has the parameters, covariates and restrictions of the period that it ends.
    """

    def __init__(
        self, fit: FittedModel, variable: str | None, actors: Any, *, last_wave: bool, factors: bool
    ) -> None:
        model = fit.engine.specification
        variables, self.notes = _variables(model, variable)
        self.objectives = [_objective(model, name, factors) for name in variables]
        # Each wave, by its number within its group, with the period that starts from it.
        waves = [(period.index + 1, period) for period in model.periods]
        waves += [(period.index + 2, period) for period in model.ahead().periods if last_wave]
        waves.sort(key=lambda wave: (wave[1].number, wave[0]))
        self.waves, self.periods = [wave for wave, _ in waves], [period for _, period in waves]
        self.egos = _egos(self.periods, actors)
        added = [term for each in self.objectives for term in each.columns[len(each.terms) :]]
        larger = replace(model, periods=self.periods, terms=[*model.terms, *added])
        self._core, self._theta = build_core(larger), fit.theta
        self._dependents = model.layout.dependents
        if any(not period.present.all() for period in self.periods):
            self.notes.append("Actors who are absent at a wave are left out there.")
        if any(term and term.is_rate and term.dependent in variables for term in model.terms):
            self.notes.append(
                "Rate effects have no part in a choice. All actors count alike, however often "
                "they act."
            )

    def coefficients(self, objective: Objective, wave: int) -> Floats:
        """The terms' coefficients at the wave with this position."""
        coefficients: Floats = objective.placement[self.periods[wave].number] @ self._theta
        return coefficients

    def batches(self, objective: Objective, wave: int, progress: Progress) -> Iterator[Batch]:
        beta = np.zeros(len(objective.columns))
        beta[: len(objective.terms)] = self.coefficients(objective, wave)
        where = (self._core, wave, self._dependents.index(objective.variable), beta.tolist())
        egos = self.egos[wave]
        while len(egos):
            # The work of a call is bounded also where most options are alike.
            some = egos[: max(64, 64 * BATCH_VALUES // self.periods[wave].panel.n_actors)]
            try:
                ends, steps, counts, logs, changes = saom_choices(
                    *where, some.astype(np.uint32), BATCH_VALUES // len(beta) + 1
                )
            except SimulationError:
                raise SimulationError(
                    f"The objective function of {objective.variable!r} overflows at wave "
                    f"{self.waves[wave]}. Check the estimates, and any values that are fixed."
                ) from None
            with progress.batch(len(ends)):
                yield Batch(egos[: len(ends)], ends, steps, counts, logs, changes.T.copy())
            egos = egos[len(ends) :]


def _variables(model: Specification, variable: str | None) -> tuple[list[str], list[str]]:
    """The dependent variables whose choices are measured, and notes on them and on the others."""
    if model.options.independent_arcs:
        raise InputError("In the independent arcs model no actor makes a choice. Use saom.Model.")
    names = model.layout.dependents
    kept, notes = [], []
    for name in names if variable is None else [one_of("variable", variable, names)]:
        model_type = model.options.model_types.get(name)
        terms = [term for term in model.terms if term.dependent == name]
        if model_type in PAIRWISE:
            notes.append(
                f"{name!r} has no such measure: under model_type={model_type!r} two actors meet "
                "and decide on one tie, so nobody chooses among alters. The types 'forcing' and "
                "'initiative' have such a choice."
            )
        elif any(term.factors[0].effect.kind == "continuous" for term in terms):
            notes.append(f"{name!r} has no such measure: a continuous behavior has no ministeps.")
        elif all(term.is_rate for term in terms):
            notes.append(f"{name!r} has no such measure: it has only rate effects.")
        else:
            kept.append(name)
            if model_type == "initiative":
                notes.append(
                    f"In {name!r} the choice is that of the actor who takes the initiative, "
                    "before the other confirms a new tie."
                )
    if not kept:
        raise InputError(" ".join(notes))
    return kept, notes


def _objective(model: Specification, variable: str, with_factors: bool) -> Objective:
    layout, terms, slots = model.layout, [], []
    factors: dict[Hashable, Term] = {}
    for slot, term in enumerate(layout.slots):
        if not term or term.dependent != variable or term.is_rate:
            continue
        # Of the terms that share the slot, the one for all periods gives it its name.
        term = next((t for t in model.terms if t.key == term.key and t.period is None), term)
        calls = [call for call in formula.parse(term.label)[0].factors if call.name != "period"]
        label = str(formula.Term(tuple(calls)))
        terms.append(Term(label, variable, term.factors, term.effect_type))
        slots.append(slot)
        for name, factor in zip(_effect_names(calls, term.effect_type), term.factors, strict=True):
            alone = Term(name, variable, (factor,))
            factors.setdefault(alone.key, alone)
    prefix = f"{variable}." if layout.dependents[1:] else ""
    singles = list(factors.values()) if with_factors else []
    return Objective(variable, prefix, terms, singles, layout.placement[:, slots])


def _effect_names(calls: Iterable[formula.Call], effect_type: str) -> Iterator[str]:
    """A term's effects as they were written, without the `endow` or `creation` around them."""
    for call in calls:
        inner = call.arguments[0] if call.name == effect_type else None
        yield from map(str, inner.factors if isinstance(inner, formula.Term) else [call])


def _egos(periods: Sequence[Period], actors: Any) -> list[Ints]:
    """For each period, the wanted actors who are present at its start."""
    wanted = None if actors is None else _labels(actors, periods)
    egos = []
    for period in periods:
        chosen: Flags = np.ones(period.panel.n_actors, dtype=bool)
        if wanted is not None:
            chosen = period.panel.actors.isin(wanted)
        egos.append(np.flatnonzero(chosen & period.present if len(period.present) else chosen))
    return egos


def _labels(actors: Any, periods: Sequence[Period]) -> list[Any]:
    is_list = pd.api.types.is_list_like(actors) and not isinstance(actors, dict | pd.DataFrame)
    labels = list(actors) if is_list else []
    if not labels or any(
        isinstance(label, bool | np.bool_) or not pd.api.types.is_hashable(label)
        for label in labels
    ):
        raise InputError(
            f"actors must be a list of actors' labels, such as panel.actors[mask], not "
            f"{show(actors)}."
        )
    known = {label for panel in {period.panel for period in periods} for label in panel.actors}
    if unknown := [label for label in labels if label not in known]:
        raise InputError(
            f"actors has unknown labels: {listing(unknown)}. The actors are "
            f"{listing(periods[0].panel.actors, 5)}."
        )
    return labels
