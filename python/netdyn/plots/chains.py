"""The traces of Markov chains."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from netdyn._utils.types import Floats
from netdyn.plots.figures import literal, panels

_MOST_PANELS = 24


def plot_chains(gaps: Floats, sizes: pd.Series[float]) -> Any:
    """`gaps` are chains x draws x statistics. `sizes` has each statistic's effective size, or NaN
    if it is constant."""
    varying = np.flatnonzero(sizes.notna())
    shown = varying[np.argsort(sizes.to_numpy()[varying], kind="stable")][:_MOST_PANELS]
    figure, axes = panels(max(len(shown), 1), columns=2 if len(shown) < 9 else 3, height=2.2)
    for axis, column in zip(axes, sorted(shown) or [0], strict=True):
        values = gaps[..., column]
        axis.plot(values.T, lw=0.5, alpha=0.8)
        axis.set(xlabel="draw of each chain", ylabel="less observed", xlim=(0, values.shape[1]))
        title = f"{literal(sizes.index[column])}\neffective size {sizes.iloc[column]:,.0f}"
        axis.set_title(title, fontsize="medium")
        side = axis.inset_axes((1, 0, 0.2, 1), sharey=axis)
        distinct = np.unique(values.round(6))
        # Few distinct values get a bar each, since equal bins would hold unequal numbers of them.
        middles = np.r_[distinct[0] - 0.5, (distinct[1:] + distinct[:-1]) / 2, distinct[-1] + 0.5]
        bins = middles if len(distinct) < 100 else 25
        side.hist(values.ravel(), bins, density=True, orientation="horizontal", color="0.6")
        side.set_axis_off()
        for each in (axis, side):
            each.axhline(0, color="black", lw=0.8)
    return figure
