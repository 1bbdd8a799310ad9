"""Hands a model's data to the core, once."""

from __future__ import annotations

from collections.abc import Sequence
from types import SimpleNamespace

import numpy as np

from netdyn import _core
from netdyn._typing import Floats, Ints, Pairs
from netdyn.data.covariates import Covariate
from netdyn.data.panel import Panel
from netdyn.data.periods import Period
from netdyn.saom.terms import Term

_SETS = ("start", "end", "frozen", "missing", "forced_absent", "forced_present", "uncounted")


def build_core(
    panel: Panel,
    periods: Sequence[Period],
    terms: Sequence[Term],
    *,
    allow_no_change: bool,
    max_degree: int | None,
    **switches: bool,
) -> _core.Saom:
    n = panel.n_actors
    used = {term.variable for term in terms}
    monadic = [name for name in panel._covariates if name in used]
    dyadic = [name for name in panel._dyadic if name in used]
    matrices: list[Floats] = []
    places = []
    for name in dyadic:
        own = panel._dyadic[name].dense()
        entries = [(len(matrices) + k, imputed) for k, (_, imputed) in enumerate(own)]
        places.append([entries[period.index % len(own)] for period in periods])
        matrices += [matrix for matrix, _ in own]
    inputs = [
        SimpleNamespace(
            **{name: _pairs(getattr(period, name), n) for name in _SETS},
            may_create=period.may_create,
            may_dissolve=period.may_dissolve,
            covariates=[_covariate(panel._covariates[name], period.index) for name in monadic],
            dyadic=[place[index] for place in places],
        )
        for index, period in enumerate(periods)
    ]
    position = {name: k for names in (monadic, dyadic) for k, name in enumerate(names)}
    return _core.Saom(
        n,
        inputs,
        matrices,
        [(t.effect.name, position.get(t.variable or "", 0), t.parameter) for t in terms],
        allow_no_change=allow_no_change,
        max_degree=max_degree or n,
        **switches,
    )


def _pairs(keys: Ints, n: int) -> Pairs:
    return np.column_stack(np.divmod(keys, n)).astype(np.uint32)


def _covariate(covariate: Covariate, period: int) -> SimpleNamespace:
    return SimpleNamespace(
        values=covariate.imputed(period),
        missing=np.isnan(covariate.values[:, period]),
        range=covariate.range,
        mean_similarity=covariate.mean_similarity,
    )
