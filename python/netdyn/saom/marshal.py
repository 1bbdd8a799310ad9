"""Hands a model's data to the core, once."""

from __future__ import annotations

from collections.abc import Sequence
from types import SimpleNamespace

import numpy as np

from netdyn import _core
from netdyn._typing import Floats, Ints, Pairs
from netdyn.data.behaviors import Scale, Steps
from netdyn.data.covariates import Covariate
from netdyn.data.panel import Panel
from netdyn.data.periods import Period
from netdyn.data.wave import Wave
from netdyn.saom.layout import Layout
from netdyn.saom.terms import Factor

_SETS = (
    *("start", "end", "frozen", "missing", "missing_at_start", "missing_at_end"),
    *("forced_absent", "forced_present", "uncounted"),
)


def build_core(
    panel: Panel,
    periods: Sequence[Period],
    layout: Layout,
    *,
    allow_no_change: bool,
    max_degree: int | None,
    strict_presence: bool = False,
    **switches: bool,
) -> _core.Saom:
    n, (network, *behaviors) = panel.n_actors, layout.dependents
    terms = [term for term in layout.slots if term]
    used = {factor.variable for term in terms for factor in term.factors}
    monadic = [name for name in panel._covariates if name in used]
    dyadic = [name for name in panel._dyadic if name in used]
    matrices: list[Floats] = []
    places = []
    for name in dyadic:
        own, centre = panel._dyadic[name].dense(), panel._dyadic[name].centre
        entries = [(len(matrices) + k, centre, imputed) for k, (_, imputed) in enumerate(own)]
        places.append([entries[period.index % len(own)] for period in periods])
        matrices += [matrix for matrix, _ in own]
    inputs = []
    for index, period in enumerate(periods):
        evolving = [(panel._behaviors[name], period.behaviors[name]) for name in behaviors]
        given = [_covariate(panel._covariates[name], period.index) for name in monadic]
        inputs.append(
            SimpleNamespace(
                **{name: _pairs(getattr(period, name), n) for name in _SETS},
                may_create=period.may_create,
                may_dissolve=period.may_dissolve,
                covariates=[_predictor(*each) for each in evolving] + given,
                dyadic=[place[index] for place in places],
                behaviours=[_behavior(*each) for each in evolving],
                present=period.present,
                present_at_end=period.present_at_end,
                strict_presence=strict_presence,
                passages=period.passages,
            )
        )
    position = {name: k for names in (behaviors + monadic, dyadic) for k, name in enumerate(names)}

    def arguments(factor: Factor) -> tuple[str, int, float]:
        name, parameter = factor.effect.name, factor.parameter
        if name in ("balance", "inStructEq"):
            parameter = mean_difference(panel._waves[network][:-1], outgoing=name == "balance")
        return name, position.get(factor.variable or "", 0), parameter

    return _core.Saom(
        n,
        inputs,
        matrices,
        [
            SimpleNamespace(
                label=term.label,
                dependent=layout.dependents.index(term.dependent),
                role=term.role,
                factors=list(map(arguments, term.factors)),
            )
            for term in terms
        ],
        allow_no_change=allow_no_change,
        max_degree=max_degree or n,
        **switches,
    )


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


def _covariate(covariate: Covariate, period: int) -> SimpleNamespace:
    return SimpleNamespace(
        values=covariate.imputed(period),
        missing=np.isnan(covariate.values[:, period]),
        mean=0.0 if covariate.centered else covariate.mean,
        offset=0.0,
        range=covariate.range,
        mean_similarity=covariate.mean_similarity,
    )


def _predictor(scale: Scale, steps: Steps) -> SimpleNamespace:
    """A behaviour at the start of a period, as the other variables' statistics see it."""
    return SimpleNamespace(
        values=np.where(steps.missing_at_start, 0.0, steps.start - (scale.mean - scale.lowest)),
        missing=steps.missing_at_start,
        mean=0.0,
        offset=scale.mean,
        range=scale.range,
        mean_similarity=scale.mean_similarity,
    )


def _behavior(scale: Scale, steps: Steps) -> SimpleNamespace:
    return SimpleNamespace(**vars(steps), top=scale.range, mean=scale.mean - scale.lowest)
