"""Selection and influence tables: the objective function by the values of ego and alter.

The core evaluates the fitted terms on a made-up network, so they keep their one definition.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from netdyn._utils.checks import finite_array, one_of
from netdyn._utils.messages import listing, show, suggestion, warn
from netdyn._utils.types import Floats
from netdyn.data.groups import Groups
from netdyn.data.panel import Panel
from netdyn.data.periods import periods_of
from netdyn.data.variables import Network
from netdyn.errors import InputError, NetdynWarning
from netdyn.plots.tables import plot_table
from netdyn.saom.diagnostics.fitted import FittedModel
from netdyn.saom.simulation.engine import Engine
from netdyn.saom.specification.factors import Factor
from netdyn.saom.specification.layout import Layout
from netdyn.saom.specification.model import Specification
from netdyn.saom.specification.options import Options
from netdyn.saom.specification.terms import Term
from netdyn.storage.saveable import Saveable

_MAX_VALUES = 12


@dataclass(frozen=True, eq=False, repr=False)
class ObjectiveTable(Saveable):
    """What some terms add to the objective function, in the variable's own units.

    For selection, a row is ego's value and a column the alter's. For influence, a row is the value
    of a single, mutual friend who has no other tie, and a column the value that ego might take.

    Attributes
    ----------
    kind : str
        "selection" or "influence".
    variable : str
        The covariate or behavior.
    terms : tuple of str
        The parameters that contribute.
    estimate, se : pandas.DataFrame
        The contribution, and its standard error.
    """

    kind: str
    variable: str
    terms: tuple[str, ...]
    estimate: pd.DataFrame
    se: pd.DataFrame

    def plot(self) -> Any:
        """Plot a curve for each row, with a 95% interval at each value.

        Returns
        -------
        matplotlib.figure.Figure
            The curves are shifted a little sideways, so that their intervals stay apart.
        """
        return plot_table(self.estimate, special.ndtri(0.975) * self.se, self.kind, self.variable)

    def __repr__(self) -> str:
        title = f"{self.kind.capitalize()} on {self.variable}, from {', '.join(self.terms)}"
        return f"{title}\n{self.estimate.round(2).to_string()}"


def selection(fit: FittedModel, variable: str, values: Any, network: str | None) -> ObjectiveTable:
    groups, layout = fit.engine.specification.groups, fit.engine.layout
    only = layout.networks[0] if network is None and not layout.networks[1:] else network
    network = one_of("network", only, layout.networks)

    def of_the_pair(factor: Factor) -> bool:
        return (
            set(factor.variables) == {variable}
            and factor.effect.topic.startswith("selection")
            and factor.effect.reach in ("ego", "alter", "pair")
        )

    places = _places(layout, network, of_the_pair)
    if not places:
        known = {name for t in layout.terms if t for f in t.factors for name in f.variables}
        raise InputError(
            f"No term such as egoX, altX or simX selects on {show(variable)}. "
            + suggestion(variable, sorted(known - {variable}))
        )
    labels = _grid(groups, variable, values)
    engine = _on_made_up_data(groups, layout, places, variable, labels * 2, 0)
    index, size = layout.networks.index(network), len(labels)
    rows = [engine.change_statistics(index, ego).reshape(-1, len(places)) for ego in range(size)]
    design = np.array(rows)[:, size : 2 * size]
    return _table(fit, "selection", variable, places, design, labels, ("ego", "alter"))


def influence(fit: FittedModel, behavior: str | None) -> ObjectiveTable:
    groups, layout = fit.engine.specification.groups, fit.engine.layout
    known = layout.behaviors
    behavior = known[0] if behavior is None and len(known) == 1 else behavior
    if behavior is None or behavior not in known:
        raise InputError(f"Name one of the model's behaviors: {listing(known) or 'it has none'}.")
    labels = _grid(groups, behavior, None)
    friend, own = (each.ravel() for each in np.meshgrid(labels, labels, indexing="ij"))

    def design(places: list[int], bystanders: Sequence[Any] = ()) -> Floats:
        """The terms' statistics by the friend's value, ego's value and ego's step."""
        values = [*own, *friend, *bystanders]
        engine = _on_made_up_data(groups, layout, places, behavior, values, len(own))
        rows = [engine.change_statistics(len(layout.networks), ego) for ego in range(len(own))]
        return np.reshape(rows, (len(labels), len(labels), 3, -1))

    def of_a_friend(factor: Factor) -> bool:
        one_mode = not factor.network or groups.first._networks[factor.network].nodes is None
        return factor.effect.takes in ((), ("network",)) and one_mode

    places = _places(layout, behavior, of_a_friend)
    if places:
        found, crowded = design(places), design(places, [labels[0], labels[0], labels[-1]])
        places = [
            place
            for k, place in enumerate(places)
            # A term such as avGroup has no value for one pair, since it reads everybody else too.
            if np.allclose(found[..., k], crowded[..., k])
            and _is_shown(_term(layout, place), found[:, :, 1, k])
        ]
    if not places:
        raise InputError(f"No term such as linear, quad or avAlt bears on {behavior!r}.")
    _warn_of_omissions(layout, behavior, places)
    statistics = design(places)[:, :, 1]
    return _table(fit, "influence", behavior, places, statistics, labels, ("friend", "ego"))


def _is_shown(term: Term, statistics: Floats) -> bool:
    """A term that names a network is shown only if the friend's value changes it, unlike a
    degree's. One that has gains for steps, but no value of its own, is 0 throughout."""
    if any(factor.variables for factor in term.factors):
        return bool(np.ptp(statistics, axis=0).max() > 1e-12)
    return bool(statistics.any())


def _warn_of_omissions(layout: Layout, behavior: str, places: list[int]) -> None:
    omitted = [
        term.label
        for place, term in enumerate(layout.terms)
        if term and term.dependent == behavior and place not in places
        if any(factor.effect.topic.startswith("influence") for factor in term.factors)
    ]
    if omitted:
        warn(
            f"The influence table leaves out {', '.join(omitted)}. It holds only the terms that "
            "the values of ego and of a single friend determine, so it shows a part of the "
            "model's influence.",
            NetdynWarning,
        )


def _term(layout: Layout, place: int) -> Term:
    term = layout.terms[place]
    assert term is not None
    return term


def _places(layout: Layout, dependent: str, suits: Callable[[Factor], bool]) -> list[int]:
    """The positions of a variable's evaluation effects, for all periods, whose factors all suit."""
    return [
        place
        for place, term in enumerate(layout.terms)
        if term and term.dependent == dependent and all(map(suits, term.factors))
        if not term.is_rate and not term.effect_type and term.period is None
    ]


def _grid(groups: Groups, variable: str, values: Any) -> list[Any]:
    """The variable's values that the table shows."""
    covariates = [panel._covariates[variable] for panel in groups if variable in panel._covariates]
    if categories := sorted({text for each in covariates for text in each.categories or ()}):
        return categories
    lowest, extent = 0 if covariates else groups.lowest(variable), groups.summary(variable).range
    if values is not None:
        grid = finite_array("values", values, (1,))
        steps = grid if covariates else lowest + np.arange(extent + 1)
        if not 0 < len(grid) <= 200 or not np.isin(grid, steps).all():
            raise InputError("values must be 1 to 200 numbers; for a behavior, levels that it has.")
    elif covariates:
        grid = np.unique(np.concatenate([each.observed for each in covariates]))
        grid = np.linspace(grid[0], grid[-1], 5) if len(grid) > _MAX_VALUES else grid
    else:
        grid = lowest + np.linspace(0, extent, min(int(extent) + 1, _MAX_VALUES)).round()
    return [int(value) if value.is_integer() else value for value in grid.tolist()]


def _on_made_up_data(
    groups: Groups, layout: Layout, places: list[int], variable: str, values: list[Any], pairs: int
) -> Engine:
    """An engine with the terms at `places`, for actors who have these values of the variable.

    Actor k and actor k + `pairs` are mutual friends, for each k below `pairs`; there is no other
    tie. The variable keeps the mean, range and mean similarity that it has in the real data.
    """
    summary, covariate = groups.summary(variable), groups.first._covariates.get(variable)
    if not covariate:
        values = [*values, groups.lowest(variable), groups.lowest(variable) + summary.range]
    ties, first = np.zeros((len(values), len(values))), np.arange(pairs)
    ties[first, first + pairs] = ties[first + pairs, first] = 1
    made_up = Groups(
        Panel(
            {name: Network([ties, ties]) for name in layout.networks},
            behaviors=None if covariate else {variable: np.column_stack([values, values])},
            covariates={variable: values} if covariate else None,
            uncentered=[variable] if covariate and not covariate.centered else [],
        )
    )
    made_up._summaries[variable, made_up.first] = summary
    terms = [_term(layout, place) for place in places]
    behaviors = [] if covariate else [variable]
    periods = periods_of(made_up)
    return Engine(Specification(made_up, periods, layout.networks, behaviors, terms, Options()))


def _table(
    fit: FittedModel,
    kind: str,
    variable: str,
    places: list[int],
    design: Floats,
    labels: list[Any],
    axes: tuple[str, str],
) -> ObjectiveTable:
    covariance = fit.covariance[np.ix_(places, places)]
    held = fit.fixed[places]
    covariance[held] = covariance[:, held] = 0
    errors = np.sqrt(np.maximum(((design @ covariance) * design).sum(axis=-1), 0))
    rows, columns = (pd.Index(labels, name=name) for name in axes)
    estimate, se = (pd.DataFrame(x, rows, columns) for x in (design @ fit.theta[places], errors))
    return ObjectiveTable(kind, variable, tuple(fit.engine.names[k] for k in places), estimate, se)
