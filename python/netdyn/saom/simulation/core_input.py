"""Turns a specification into the input of the core's constructor.

The attributes of each namespace here are the fields of a struct in rust/src/python/saom_input.rs.
"""

from __future__ import annotations

from collections.abc import Mapping
from types import SimpleNamespace

import numpy as np

from netdyn._core import Saom
from netdyn._utils.types import Ints, Pairs
from netdyn.data.behaviors import BehaviorPeriod
from netdyn.data.covariates import Covariate, CovariateSummary
from netdyn.data.groups import Groups
from netdyn.data.network_periods import NetworkPeriod
from netdyn.data.periods import Period
from netdyn.saom.simulation.centers import center_of
from netdyn.saom.simulation.dyadic_input import DyadicInput
from netdyn.saom.specification.factors import Factor
from netdyn.saom.specification.layout import Layout
from netdyn.saom.specification.model import Specification
from netdyn.saom.specification.options import Options
from netdyn.saom.specification.terms import Term
from netdyn.saom.specification.user_effects import Adapter, Timing

_SETS = (
    *("start", "end", "frozen", "missing", "missing_at_start", "missing_at_end"),
    *("forced_absent", "forced_present", "uncounted"),
)


def build_core(
    specification: Specification, timings: Mapping[str, Timing] | None = None, **switches: bool
) -> Saom:
    """A user's effect that has a timing, by its term's label, is checked and timed at each call.
    The `switches` override the core's choice of method, for tests and benchmarks."""
    groups, periods, layout = specification.groups, specification.periods, specification.layout
    options = specification.options
    terms = [term for term in layout.slots if term]
    used = {name for term in terms for factor in term.factors for name in factor.covariates}
    monadic = [name for name in groups.first._covariates if name in used]
    factors = [factor for term in terms for factor in term.factors]
    dyadic = DyadicInput(factors, groups)
    centers = {panel: [center_of(factor, panel) for factor in factors] for panel in groups}
    inputs = []
    for period in periods:
        panel = period.panel
        evolving = [
            (period.behaviors[name], groups.summary(name, panel), panel._behaviors[name].lowest)
            for name in layout.behaviors
        ]
        given = [
            _covariate(panel._covariates[name], groups.summary(name, panel), period)
            for name in monadic
        ]
        inputs.append(
            SimpleNamespace(
                actors=panel.n_actors,
                networks=[
                    _network(period.networks[name], name, layout, options)
                    for name in layout.networks
                ],
                covariates=[_predictor(*each) for each in evolving] + given,
                dyadic=dyadic.of_period(period),
                centers=centers[panel],
                behaviors=[
                    _behavior(*each, options.model_types.get(name))
                    for name, each in zip(layout.behaviors, evolving, strict=True)
                ],
                present=period.present,
                present_at_end=period.present_at_end,
                strict_presence=options.strict_presence,
                composition_changes=period.composition_changes,
            )
        )
    positions = {name: k for k, name in enumerate([*layout.behaviors, *monadic])}

    def arguments(term: Term, factor: Factor) -> SimpleNamespace:
        covariates = [
            positions[name] if name in positions else dyadic.position(factor, name)
            for name in factor.covariates
        ]
        return SimpleNamespace(
            name="X" if dyadic.tabled(factor) else factor.effect.name,
            variables=[*covariates, 0, 0][:2],
            networks=[*map(layout.networks.index, factor.networks), 0, 0][:2],
            parameter=factor.parameter,
            center=factors.index(factor),
            foreign=_foreign(term, factor, groups, (timings or {}).get(term.label)),
        )

    def described(term: Term) -> SimpleNamespace:
        factors = [arguments(term, factor) for factor in term.factors]
        dependent = layout.dependents.index(term.dependent)
        return SimpleNamespace(
            label=term.label, dependent=dependent, effect_type=term.effect_type, factors=factors
        )

    return Saom(
        inputs,
        dyadic.matrices,
        list(map(described, terms)),
        allow_no_change=options.allow_no_change,
        independent_arcs=options.independent_arcs,
        **switches,
    )


def _foreign(
    term: Term, factor: Factor, groups: Groups, timing: Timing | None
) -> tuple[str, Adapter] | None:
    if not (effect := factor.effect.custom):
        return None
    network, covariate = (
        groups.first._networks.get(term.dependent),
        groups.first._covariates.get("".join(factor.covariates)),
    )
    # On a behavior, the network that the term names comes as the matrix of ties.
    takes = "".join(kind for kind in factor.effect.takes if network or kind != "network")
    return takes, Adapter(
        effect, network.shape if network else "", bool(covariate and covariate.mode), timing
    )


def _pairs(keys: Ints, n: int) -> Pairs:
    return np.column_stack(np.divmod(keys, n)).astype(np.uint32)


def _network(ties: NetworkPeriod, name: str, layout: Layout, options: Options) -> SimpleNamespace:
    return SimpleNamespace(
        **{each: _pairs(getattr(ties, each), ties.n) for each in _SETS},
        nodes=ties.n,
        model_type=options.model_types.get(name, "directed"),
        max_degree=options.max_degrees.get(name, ties.n),
        constraints=[
            (layout.networks.index(other), kind)
            for other, kind in options.constraints.get(name, ())
        ],
        may_create=ties.may_create,
        may_dissolve=ties.may_dissolve,
    )


def _covariate(covariate: Covariate, summary: CovariateSummary, period: Period) -> SimpleNamespace:
    before = (period.panel.n_actors if covariate.mode else 0, 0)
    # As in RSiena, groups share the mean of a covariate only if it is centered.
    is_own = not covariate.centered and covariate.observed.size
    mean = float(covariate.observed.mean()) if is_own else summary.mean
    return SimpleNamespace(
        values=np.pad(covariate.imputed(period.index, mean), before),
        missing=np.pad(np.isnan(covariate.at(period.index)), before),
        mean=0.0 if covariate.centered else mean,
        offset=0.0,
        range=summary.range or 1.0,
        mean_similarity=summary.mean_similarity,
    )


def _predictor(steps: BehaviorPeriod, summary: CovariateSummary, lowest: int) -> SimpleNamespace:
    """A behavior at the start of a period, as the other variables' statistics see it."""
    return SimpleNamespace(
        values=np.where(steps.missing_at_start, 0.0, steps.start - (summary.mean - lowest)),
        missing=steps.missing_at_start,
        mean=0.0,
        offset=summary.mean,
        range=summary.range,
        mean_similarity=summary.mean_similarity,
    )


def _behavior(
    steps: BehaviorPeriod, summary: CovariateSummary, lowest: int, model_type: str | None
) -> SimpleNamespace:
    is_continuous, level = steps.start.dtype.kind == "f", np.zeros(len(steps.start), np.int32)
    return SimpleNamespace(
        **vars(steps) | ({"start": level, "end": level} if is_continuous else {}),
        continuous=(steps.start, steps.end) if is_continuous else None,
        top=0 if is_continuous else int(summary.range),
        mean=summary.mean - lowest,
        is_absorbing=model_type == "absorbing",
    )
