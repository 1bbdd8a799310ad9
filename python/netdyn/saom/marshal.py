"""Hands a model's data to the core, once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import accumulate
from types import SimpleNamespace

import numpy as np

from netdyn import _core
from netdyn._typing import Ints, Pairs
from netdyn.data.behaviors import Steps
from netdyn.data.covariates import Covariate, Spread
from netdyn.data.groups import Groups
from netdyn.data.matrix import Matrix
from netdyn.data.panel import Panel
from netdyn.data.periods import Period, Ties, carried_forward
from netdyn.data.wave import Wave
from netdyn.saom.custom import Adapter, Audit
from netdyn.saom.layout import Layout
from netdyn.saom.terms import Factor, Term

_SETS = (
    *("start", "end", "frozen", "missing", "missing_at_start", "missing_at_end"),
    *("forced_absent", "forced_present", "uncounted"),
)


@dataclass(frozen=True)
class Rules:
    """What the actors may do. The mappings are by network, and leave out the defaults."""

    allow_no_change: bool = True
    strict_presence: bool = False
    max_degrees: Mapping[str, int] = field(default_factory=dict)
    model_types: Mapping[str, str] = field(default_factory=dict)
    bounds: Mapping[str, Sequence[tuple[str, str]]] = field(default_factory=dict)


def build_core(
    groups: Groups,
    periods: Sequence[Period],
    layout: Layout,
    rules: Rules,
    audits: Mapping[str, Audit] | None = None,
    **switches: bool,
) -> _core.Saom:
    terms = [term for term in layout.slots if term]
    used = {factor.variable for term in terms for factor in term.factors}
    monadic = [name for name in groups.first._covariates if name in used]
    dyadic = [name for name in groups.first._dyadic if name in used]
    matrices: dict[int, SimpleNamespace] = {}
    factors = [factor for term in terms for factor in term.factors]
    centres = {panel: [_centre(factor, panel) for factor in factors] for panel in groups}
    inputs = []
    for period in periods:
        panel, places = period.panel, []
        for covariate in (panel._dyadic[name] for name in dyadic):
            matrix = covariate.matrices[period.index % len(covariate.matrices)]
            if id(matrix) not in matrices:
                matrices[id(matrix)] = _matrix(matrix, two_mode=covariate.mode is not None)
            places.append(
                (list(matrices).index(id(matrix)), covariate.centre, covariate.stand_in(matrix))
            )
        evolving = [
            (period.behaviors[name], groups.spread(name, panel), panel._behaviors[name].lowest)
            for name in layout.behaviors
        ]
        given = [
            _covariate(panel._covariates[name], groups.spread(name, panel), period)
            for name in monadic
        ]
        inputs.append(
            SimpleNamespace(
                actors=panel.n_actors,
                networks=[
                    _network(period.networks[name], name, layout, rules) for name in layout.networks
                ],
                covariates=[_predictor(*each) for each in evolving] + given,
                dyadic=places,
                centers=centres[panel],
                behaviors=[_behavior(*each) for each in evolving],
                present=period.present,
                present_at_end=period.present_at_end,
                strict_presence=rules.strict_presence,
                composition_changes=period.passages,
            )
        )
    lists = ([*layout.behaviors, *monadic], dyadic)
    position = {name: k for names in lists for k, name in enumerate(names)}

    def arguments(term: Term, factor: Factor) -> SimpleNamespace:
        return SimpleNamespace(
            name=factor.effect.name,
            variable=position.get(factor.variable or "", 0),
            network=layout.networks.index(factor.network) if factor.network else 0,
            parameter=factor.parameter,
            center=factors.index(factor),
            foreign=_foreign(term, factor, groups, (audits or {}).get(term.label)),
        )

    def described(term: Term) -> SimpleNamespace:
        factors = [arguments(term, factor) for factor in term.factors]
        dependent = layout.dependents.index(term.dependent)
        return SimpleNamespace(
            label=term.label, dependent=dependent, effect_type=term.role, factors=factors
        )

    return _core.Saom(
        inputs,
        list(matrices.values()),
        list(map(described, terms)),
        allow_no_change=rules.allow_no_change,
        **switches,
    )


def _foreign(
    term: Term, factor: Factor, groups: Groups, audit: Audit | None
) -> tuple[str, Adapter] | None:
    if not (effect := factor.effect.custom):
        return None
    network, covariate = (
        groups.first._networks.get(term.dependent),
        groups.first._covariates.get(factor.variable or ""),
    )
    # On a behavior, the network that the term names comes as the matrix of ties.
    takes = factor.effect.takes if network or factor.effect.takes != "network" else "nothing"
    return takes, Adapter(
        effect, network.shape if network else "", bool(covariate and covariate.mode), audit
    )


def _centre(factor: Factor, panel: Panel) -> float:
    name = factor.effect.name
    if not factor.network or factor.effect.custom:
        return 0.0
    waves = panel._networks[factor.network].waves
    if name in ("balance", "inStructEq"):
        return mean_difference(waves[:-1], outgoing=name == "balance")
    if not name.endswith("Intn"):
        return 0.0
    nodes = (name.startswith("in") and waves[0].second_mode) or waves[0].actors
    degrees = [len(wave.ties) / nodes for wave in accumulate(waves, carried_forward)]
    return float(np.mean(degrees) ** (1 / factor.parameter))


def mean_difference(waves: Sequence[Wave], *, outgoing: bool) -> float:
    """How often two actors' observed ties to a third, or from a third, differ."""
    differing = compared = 0.0
    for wave in waves:
        ties, missing = (
            np.bincount(np.divmod(keys, wave.n)[outgoing], minlength=wave.n).astype(float)
            for keys in (wave.ties, wave.missing)
        )
        known = wave.n - 1 - missing
        differing += 2 * ties @ (known - ties)
        compared += known @ (known - 1)
    return differing / max(compared, 1)


def _pairs(keys: Ints, n: int) -> Pairs:
    return np.column_stack(np.divmod(keys, n)).astype(np.uint32)


def _network(ties: Ties, name: str, layout: Layout, rules: Rules) -> SimpleNamespace:
    return SimpleNamespace(
        **{each: _pairs(getattr(ties, each), ties.n) for each in _SETS},
        nodes=ties.n,
        model_type=rules.model_types.get(name, "directed"),
        max_degree=rules.max_degrees.get(name, ties.n),
        bounds=[(layout.networks.index(other), kind) for other, kind in rules.bounds.get(name, ())],
        may_create=ties.may_create,
        may_dissolve=ties.may_dissolve,
    )


def _matrix(matrix: Matrix, *, two_mode: bool) -> SimpleNamespace:
    first = matrix.shape[0] * two_mode
    pairs = np.column_stack([matrix.rows, first + matrix.columns]).astype(np.uint32)
    return SimpleNamespace(n=first + matrix.shape[1], pairs=pairs, values=matrix.values)


def _covariate(covariate: Covariate, spread: Spread, period: Period) -> SimpleNamespace:
    before = (period.panel.n_actors if covariate.mode else 0, 0)
    return SimpleNamespace(
        values=np.pad(covariate.imputed(period.index, spread.mean), before),
        missing=np.pad(np.isnan(covariate.at(period.index)), before),
        mean=0.0 if covariate.centered else spread.mean,
        offset=0.0,
        range=spread.range or 1.0,
        mean_similarity=spread.mean_similarity,
    )


def _predictor(steps: Steps, spread: Spread, lowest: int) -> SimpleNamespace:
    """A behaviour at the start of a period, as the other variables' statistics see it."""
    return SimpleNamespace(
        values=np.where(steps.missing_at_start, 0.0, steps.start - (spread.mean - lowest)),
        missing=steps.missing_at_start,
        mean=0.0,
        offset=spread.mean,
        range=spread.range,
        mean_similarity=spread.mean_similarity,
    )


def _behavior(steps: Steps, spread: Spread, lowest: int) -> SimpleNamespace:
    return SimpleNamespace(**vars(steps), top=int(spread.range), mean=spread.mean - lowest)
