"""Plots of estimates with their intervals."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from netdyn.plots.figures import add_legend, literal, panels, series_style

# Dark enough to print, and distinct to color-blind readers.
_COLORS = ("#003f7d", "#d55e00", "#00805e", "#a4508b", "#000000", "#2b8cbe")


def _intervals(axis: Any, places: Any, rows: pd.DataFrame, style: Mapping[str, Any]) -> Any:
    (points,) = axis.plot(rows["estimate"].to_numpy(), places, **{**style, "linestyle": ""})
    axis.hlines(places, rows["lower"], rows["upper"], color=style["color"], zorder=1)
    return points


def _frame(axis: Any, labels: Sequence[object]) -> None:
    axis.axvline(0, color="0.6", lw=0.8, zorder=0)
    axis.set_yticks(range(len(labels)), [literal(label) for label in labels])
    axis.set(ylim=(len(labels) - 0.5, -0.5), xlabel="estimate, with its 95% interval")


def plot_coefficients(fits: Mapping[str, pd.DataFrame], labels: Mapping[str, str]) -> Any:
    """Each fit has the columns estimate, lower, upper and tested, by the parameters' names."""
    tested = {name for rows in fits.values() for name in rows.index[rows["tested"]]}
    names = [name for name in labels if name in tested or not tested]
    figure, (axis,) = panels(1, height=1.2 + len(names) * (0.2 + 0.1 * len(fits)))
    figure.set_figwidth(max(7, 4.5 + 0.075 * max(len(labels[name]) for name in names)))
    points = []
    for k, rows in enumerate(fits.values()):
        places = np.arange(len(names)) + 0.7 * (k - (len(fits) - 1) / 2) / len(fits)
        style = series_style(k, _COLORS[k % len(_COLORS)])
        points.append(_intervals(axis, places, rows.reindex(names), style))
    _frame(axis, [labels[name] for name in names])
    if len(fits) > 1:
        add_legend(figure, points, fits, loc="outside upper center", ncols=min(len(fits), 4))
    return figure


def plot_forest(estimates: pd.DataFrame, margins: pd.DataFrame, means: pd.DataFrame) -> Any:
    """The first two are groups x parameters. `means` has a row for each parameter to show, with
    its label, estimate, lower, upper and tau."""
    groups = len(estimates)
    figure, axes = panels(len(means), height=1.3 + 0.25 * groups)
    for k, (axis, name) in enumerate(zip(axes, means.index, strict=True)):
        values, margin = estimates[name].to_numpy(), margins[name].to_numpy()
        rows = pd.DataFrame(
            {"estimate": values, "lower": values - margin, "upper": values + margin}
        )
        _intervals(axis, range(groups), rows, {"marker": "s", "color": _COLORS[0]})
        _intervals(axis, [groups], means.iloc[[k]], {"marker": "D", "color": _COLORS[1]})
        _frame(axis, [*estimates.index, "mean"])
        axis.set_title(f"{literal(means['label'].iloc[k])}: τ = {means['tau'].iloc[k]:.2f}")
    return figure


def plot_groups(
    means: pd.DataFrame, lower: pd.DataFrame, upper: pd.DataFrame, population: pd.DataFrame
) -> Any:
    """The first three are groups x parameters. `population` has a row for each parameter, with its
    label, estimate, lower and upper."""
    figure, axes = panels(means.shape[1])
    for axis, name in zip(axes, means.columns, strict=True):
        own, groups = population.loc[name], means.index.to_numpy()
        band = axis.axhspan(own["lower"], own["upper"], color=_COLORS[1], alpha=0.15, lw=0)
        line = axis.axhline(own["estimate"], color=_COLORS[1], lw=1)
        axis.vlines(groups, lower[name], upper[name], color=_COLORS[0], lw=0.8)
        (points,) = axis.plot(groups, means[name].to_numpy(), "o", color=_COLORS[0], ms=3)
        axis.set(title=literal(own["label"]), xlabel="group")
        axis.xaxis.get_major_locator().set_params(integer=True)
    labels = ["group, with its 95% interval", "population, with its 95% interval"]
    add_legend(
        figure, [points, (band, line)], labels, loc="outside upper center", ncols=min(len(axes), 2)
    )
    return figure
