"""Plots of how an estimate was reached."""

from __future__ import annotations

from typing import Any

import pandas as pd

from netdyn.errors import InputError
from netdyn.plots import literal, panels


def plot_refinement(trace: pd.DataFrame | None) -> Any:
    if trace is None:
        raise InputError("Only a fit with method='grid_cls' has a trace of its grids.")
    names = [column.removeprefix("low:") for column in trace.columns if column.startswith("low:")]
    figure, axes = panels(len(names))
    for axis, name in zip(axes, names, strict=True):
        low, high = trace[f"low:{name}"], trace[f"high:{name}"]
        axis.fill_between(trace.index, low, high, alpha=0.25, label="reach of the grid")
        axis.plot(trace.index, trace[name], marker="o", label="estimate")
        axis.set(xlabel="grid", ylabel=literal(name))
        axis.xaxis.get_major_locator().set_params(integer=True)
        if low.min() > 0 and high.max() > 30 * low.min():
            axis.set_yscale("log")
    axes[0].legend()
    return figure
