"""Plots of the relative importance of effects, and of marginal effects."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from netdyn._utils.optional import require
from netdyn.plots.figures import add_legend, literal, panels

# Light and dark in turn, and distinct to color-blind readers. Further effects get a hatching.
_COLORS = ("#003f7d", "#e69f00", "#00805e", "#9ad0f0", "#a4508b", "#f0e442", "#d55e00", "#c8c8c8")
_DARK = (0, 2, 4, 6)
_HATCHES = ("", "///", "...", "xxx", "\\\\\\", "ooo")
# More actors than this are not named, and are drawn without gaps.
_MOST_NAMED = 80


def _fill(index: int) -> dict[str, Any]:
    turn, color = divmod(index, len(_COLORS))
    edge = "white" if color in _DARK else "0.3"
    hatch = _HATCHES[turn % len(_HATCHES)]
    return {"facecolor": _COLORS[color], "hatch": hatch, "edgecolor": edge, "linewidth": 0}


def _parts(tables: Mapping[str, pd.DataFrame], width: float, heights: Sequence[float]) -> list[Any]:
    """A figure's parts, one above another: for each variable, one with a title and a legend."""
    heights = [
        max(height, 0.7 + 0.22 * table.shape[1])
        for height, table in zip(heights, tables.values(), strict=True)
    ]
    longest = max(len(str(name)) for table in tables.values() for name in table.columns)
    figure = require("matplotlib.pyplot").figure(
        figsize=(width + 0.9 + 0.08 * longest, sum(heights)), layout="constrained"
    )
    parts = figure.subfigures(len(tables), height_ratios=heights, squeeze=False)[:, 0]
    patch = require("matplotlib.patches").Patch
    for part, (variable, table) in zip(parts, tables.items(), strict=True):
        part.suptitle(f"Relative importance of effects on {literal(variable)}")
        keys = [patch(**_fill(k)) for k in range(table.shape[1])]
        add_legend(part, keys, table.columns, loc="outside right center", frameon=False)
    return list(parts)


def plot_shares(tables: Mapping[str, pd.DataFrame]) -> Any:
    """For each variable, a table of waves x effects."""
    parts = _parts(tables, 6.5, [1.2 + 0.35 * len(table) for table in tables.values()])
    for part, table in zip(parts, tables.values(), strict=True):
        axis, shares = part.subplots(), table.fillna(0).to_numpy()
        places, starts = np.arange(len(table)), shares.cumsum(axis=1) - shares
        for k in range(table.shape[1]):
            bars = axis.barh(places, shares[:, k], left=starts[:, k], **_fill(k))
            texts = [f"{share:.0%}" if share >= 0.06 else "" for share in shares[:, k]]
            color = _COLORS[k % len(_COLORS)]
            axis.bar_label(
                bars,
                texts,
                label_type="center",
                color="white" if k % len(_COLORS) in _DARK else "black",
                fontsize="small",
                bbox={"facecolor": color, "linewidth": 0, "pad": 1},
            )
        axis.set_yticks(places, list(table.index))
        axis.set(xlim=(0, 1), ylim=(len(table) - 0.5, -0.5), xlabel="mean share")
    return parts[0].figure.figure


def plot_actor_shares(tables: Mapping[str, Mapping[str, pd.DataFrame]]) -> Any:
    """For each variable and wave, a table of actors x effects."""
    firsts = {variable: next(iter(waves.values())) for variable, waves in tables.items()}
    parts = _parts(firsts, 10, [0.5 + 1.7 * len(waves) for waves in tables.values()])
    for part, waves in zip(parts, tables.values(), strict=True):
        axes = part.subplots(len(waves), 2, squeeze=False, sharey=True, width_ratios=[30, 1])
        for (axis, beside), (wave, table) in zip(axes, waves.items(), strict=True):
            _stack(axis, table)
            _stack(beside, table.mean().to_frame("mean").T)
            axis.set(ylim=(0, 1), ylabel=wave.replace(", ", ",\n"))
    return parts[0].figure.figure


def _stack(axis: Any, table: pd.DataFrame) -> None:
    """A bar for each row, with the first effect on top as it is in the legend."""
    shares, count = table.fillna(0).to_numpy(), len(table)
    tops = shares[:, ::-1].cumsum(axis=1)[:, ::-1]
    half = 0.42 if count <= _MOST_NAMED else 0.5
    # One outline for each effect, since a patch for each actor would be slow for thousands.
    edges = (np.arange(count)[:, None] + [-half, -half, half, half]).ravel()
    for k in range(table.shape[1]):
        bottom, top = (np.outer(y, [0, 1, 1, 0]) for y in (tops[:, k] - shares[:, k], tops[:, k]))
        if count > _MOST_NAMED:
            bottom, top = (np.repeat(y[:, 1], 4) for y in (bottom, top))
        axis.fill_between(edges, bottom.ravel(), top.ravel(), **_fill(k))
    axis.set_xlim(-0.5, count - 0.5)
    named = range(0, count, 1 if count <= _MOST_NAMED else count // 20)
    labels = [literal(table.index[k])[:16] for k in named]
    axis.set_xticks(named, labels, rotation=90 * (count > 1), fontsize="x-small")


def plot_margins(parts: Sequence[tuple[str, str, float, pd.DataFrame]]) -> Any:
    """Each part is a variable, an event, its mean probability, and rows with the columns effect,
    contrast, estimate, lower and upper."""
    figure, axes = panels(len(parts), height=1.5 + 0.3 * max(len(part[3]) for part in parts))
    longest = max(len(name) for part in parts for name in part[3]["effect"])
    figure.set_figwidth(min(len(parts), 2) * (5 + 0.07 * longest))
    for axis, (variable, event, mean, rows) in zip(axes, parts, strict=True):
        places = np.arange(len(rows))
        axis.axvline(0, color="0.6", lw=0.8, zorder=0)
        axis.hlines(places, rows["lower"], rows["upper"], color=_COLORS[0])
        axis.plot(rows["estimate"].to_numpy(), places, "o", color=_COLORS[0])
        labels = [
            literal(effect if contrast == "slope" else f"{effect}, {contrast}")
            for effect, contrast in zip(rows["effect"], rows["contrast"], strict=True)
        ]
        axis.set_yticks(places, labels)
        axis.locator_params(axis="x", nbins=5)
        axis.set(ylim=(len(rows) - 0.5, -0.5), xlabel="change in probability, with 95% interval")
        axis.set_title(f"{literal(variable)}: {event}\nmean probability {mean:.3g}")
    return figure
