"""Selection and influence tables: the objective function by the values of ego and alter.

The core evaluates the fitted terms on a made-up network, so they keep their one definition.
"""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import special

from netdyn import _core
from netdyn._checks import finite_array
from netdyn._messages import listing, show, suggestion
from netdyn._typing import Floats
from netdyn.data.behaviors import Steps
from netdyn.data.panel import Panel
from netdyn.data.periods import network_periods
from netdyn.data.wave import Wave
from netdyn.errors import InputError
from netdyn.saom.layout import Layout
from netdyn.saom.marshal import build_core
from netdyn.saom.terms import Factor, Term

if TYPE_CHECKING:
    from netdyn.saom.results import Fit

_MAX_VALUES = 12


@dataclass(frozen=True, eq=False, repr=False)
class ObjectiveTable:
    """What the `terms` add to the objective function, in the variable's own units.

    For selection, a row is ego's value and a column the alter's. For influence, a row is the value
    of a single, mutual friend and a column the value that ego might take.
    """

    kind: str
    variable: str
    terms: tuple[str, ...]
    estimate: pd.DataFrame
    se: pd.DataFrame

    def plot(self) -> Any:
        """A matplotlib figure, with a line and its 95% band for each row."""
        from netdyn.plots.tables import plot_table

        return plot_table(self, float(special.ndtri(0.975)))

    def __repr__(self) -> str:
        title = f"{self.kind.capitalize()} on {self.variable}, from {', '.join(self.terms)}"
        return f"{title}\n{self.estimate.round(2).to_string()}"


def selection(fit: Fit, variable: str, values: Any) -> ObjectiveTable:
    panel, layout = fit.model.panel, fit.model._engine.layout

    def of_the_pair(factor: Factor) -> bool:
        return factor.variable == variable and factor.effect.reach in ("ego", "alter", "cells")

    places = _places(layout, layout.dependents[0], of_the_pair)
    if not places:
        known = {f.variable for t in layout.terms if t for f in t.factors if f.variable}
        raise InputError(
            f"No term such as egoX, altX or simX selects on {show(variable)}. "
            + suggestion(variable, sorted(known - {variable}))
        )
    grid, labels = _grid(panel, variable, values)
    made_up = np.tile(grid, 2)
    core, theta = _core_on(panel, layout, places, variable, made_up, np.zeros(0, dtype=np.int64))
    rows = [core.options(0, theta, 0, ego)[1].reshape(len(made_up), -1) for ego in range(len(grid))]
    design = np.array(rows)[:, len(grid) :]
    return _table(fit, "selection", variable, places, design, labels, ("ego", "alter"))


def influence(fit: Fit, behavior: str | None) -> ObjectiveTable:
    panel, layout = fit.model.panel, fit.model._engine.layout
    known = layout.dependents[1:]
    behavior = known[0] if behavior is None and len(known) == 1 else behavior
    if behavior is None or behavior not in known:
        raise InputError(f"Name one of the model's behaviors: {listing(known) or 'it has none'}.")
    grid, labels = _grid(panel, behavior, None)
    friend, own = (each.ravel() for each in np.meshgrid(grid, grid, indexing="ij"))
    egos, n = np.arange(len(own)), 2 * len(own)
    ties = np.sort([*(egos * n + egos + len(own)), *((egos + len(own)) * n + egos)])

    def design(places: list[int]) -> Floats:
        core, theta = _core_on(panel, layout, places, behavior, np.append(own, friend), ties)
        rows = [core.options(0, theta, 1, int(ego))[1].reshape(3, -1)[1] for ego in egos]
        return np.reshape(rows, (len(grid), len(grid), -1))

    places = _places(layout, behavior, lambda factor: factor.effect.takes in ("nothing", "network"))
    # Effects of degrees alone have no place in it.
    responds = np.ptp(design(places), axis=0).any(axis=0) if places else []
    places = [
        place
        for place, of_friend in zip(places, responds, strict=True)
        if of_friend or not any(f.variable for f in _term(layout, place).factors)
    ]
    if not places:
        raise InputError(f"No term such as linear, quad or avAlt bears on {behavior!r}.")
    return _table(fit, "influence", behavior, places, design(places), labels, ("friend", "ego"))


def _term(layout: Layout, place: int) -> Term:
    term = layout.terms[place]
    assert term is not None
    return term


def _places(layout: Layout, dependent: str, suits: Callable[[Factor], bool]) -> list[int]:
    return [
        place
        for place, term in enumerate(layout.terms)
        if term and term.dependent == dependent and all(map(suits, term.factors))
        if not term.is_rate and not term.role and term.period is None
    ]


def _grid(panel: Panel, variable: str, values: Any) -> tuple[Floats, list[Any]]:
    """The values as the panel holds them, and as the user knows them."""
    scale, covariate = panel._behaviors.get(variable), panel._covariates.get(variable)
    if covariate and covariate.categories:
        return np.arange(len(covariate.categories), dtype=float), list(covariate.categories)
    if values is not None:
        grid = finite_array("values", values, (1,))
        steps = range(scale.lowest, scale.lowest + scale.range + 1) if scale else grid
        if not 0 < len(grid) <= 200 or not np.isin(grid, steps).all():
            raise InputError("values must be 1 to 200 numbers; for a behavior, levels that it has.")
    elif scale:
        count = min(scale.range + 1, _MAX_VALUES)
        grid = scale.lowest + np.linspace(0, scale.range, count).round()
    else:
        grid = np.unique(panel._covariates[variable].observed)
        grid = np.linspace(grid[0], grid[-1], 5) if len(grid) > _MAX_VALUES else grid
    return grid, [int(value) if value.is_integer() else value for value in grid.tolist()]


def _core_on(
    panel: Panel, layout: Layout, places: list[int], variable: str, values: Floats, ties: Any
) -> tuple[_core.Saom, list[float]]:
    """The variable keeps its centre, range and mean similarity."""
    other, none = copy.copy(panel), ties[:0]
    other._actors, wave = pd.RangeIndex(len(values)), Wave(len(values), ties, none, none)
    (period,), dependents = network_periods([wave, wave], False), [layout.dependents[0]]
    if scale := panel._behaviors.get(variable):
        levels, known = (values - scale.lowest).astype(np.int32), np.zeros(len(values), dtype=bool)
        steps = Steps(levels, levels, known, known, may_rise=True, may_fall=True)
        period, dependents = replace(period, behaviors={variable: steps}), [*dependents, variable]
    else:
        other._covariates = {variable: panel._covariates[variable].holding(values)}
    small = Layout.of(dependents, [_term(layout, place) for place in places], [0])
    core = build_core(other, [period], small, allow_no_change=True, max_degree=None)
    return core, [0.0] * len(small.slots)


def _table(
    fit: Fit,
    kind: str,
    variable: str,
    places: list[int],
    design: Floats,
    labels: list[Any],
    axes: tuple[str, str],
) -> ObjectiveTable:
    covariance = fit._covariance[np.ix_(places, places)]
    held = np.isin(np.array(fit.names)[places], fit.fixed)
    covariance[held] = covariance[:, held] = 0
    errors = np.sqrt(np.maximum(((design @ covariance) * design).sum(axis=-1), 0))
    rows, columns = (pd.Index(labels, name=name) for name in axes)
    estimate, se = (pd.DataFrame(x, rows, columns) for x in (design @ fit._params[places], errors))
    return ObjectiveTable(kind, variable, tuple(fit.names[k] for k in places), estimate, se)
