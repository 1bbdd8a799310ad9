"""The plot of observed against expected prevalence."""

from __future__ import annotations

from typing import Any

import pandas as pd

from netdyn.plots.figures import add_legend, literal, panels


def plot_prevalence(
    observed: pd.DataFrame, expected: pd.DataFrame, lower: pd.DataFrame, upper: pd.DataFrame
) -> Any:
    """Each frame has percentages, with a row for each time and a column for each state."""
    figure, axes = panels(observed.shape[1])
    times = observed.index.to_numpy()
    for axis, state in zip(axes, observed.columns, strict=True):
        band = axis.fill_between(times, lower[state], upper[state], color="C0", alpha=0.25, lw=0)
        (line,) = axis.plot(times, expected[state], color="C0")
        (points,) = axis.plot(times, observed[state], "o", color="C3", markersize=4, clip_on=False)
        axis.set(title=f"State {literal(state)}", xlabel="time", ylabel="percent of those at risk")
        axis.set_ylim(bottom=0)
    labels = ["observed", "expected", "confidence interval of the expected"]
    add_legend(figure, [points, line, band], labels, loc="outside lower center", ncols=3)
    return figure
