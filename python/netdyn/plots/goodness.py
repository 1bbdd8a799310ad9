"""The plot of a goodness-of-fit check."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from netdyn.plots import literal, panels

if TYPE_CHECKING:
    from netdyn._goodness import GoodnessOfFit


def plot_goodness(result: GoodnessOfFit) -> Any:
    table, values = result.to_frame(), result.simulated.to_numpy()
    figure, (axis,) = panels(1, height=4)
    figure.set_figwidth(min(14, max(6, 0.45 * len(table))))
    places = np.arange(len(table))
    if (varying := np.ptp(values, axis=0) > 0).any():
        axis.violinplot(
            values[:, varying], places[varying], widths=0.8, showextrema=False, bw_method=0.4
        )
    axis.vlines(places, table["lower"], table["upper"], color="C0", label="95% of simulations")
    axis.plot(places, table["observed"], color="C3", marker="o", markersize=4, label="observed")
    axis.set_xticks(places, [literal(level) for level in table.index])
    axis.set(xlabel=literal(result.statistic), ylabel="count")
    axis.set_title(f"Goodness of fit: p = {result.pvalue:.3f}")
    axis.legend()
    return figure
