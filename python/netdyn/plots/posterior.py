"""Plots of draws from a posterior. Each parameter's are chains x draws."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from netdyn._utils.types import Floats
from netdyn.plots.figures import literal, panels


def plot_chains(draws: Mapping[str, Floats], checks: pd.DataFrame, span: tuple[int, int]) -> Any:
    """`span` holds the iterations between which the draws were kept."""
    figure, axes = panels(len(draws), columns=3, height=2.2)
    for axis, (name, chains) in zip(axes, draws.items(), strict=True):
        axis.plot(np.linspace(*span, chains.shape[1]), chains.T, lw=0.5, alpha=0.7)
        axis.set(title=f"{literal(name)}: R-hat {checks['r_hat'][name]:.3f}", xlabel="iteration")
    return figure


def plot_densities(draws: Mapping[str, Floats]) -> Any:
    figure, axes = panels(len(draws), columns=3, height=2.2)
    for axis, (name, chains) in zip(axes, draws.items(), strict=True):
        axis.hist(chains.ravel(), bins=40, density=True, color="#9ecae1", histtype="stepfilled")
        options = {"color": "#003f7d", "clip_on": False, "zorder": 3}
        axis.plot(np.quantile(chains, [0.025, 0.975]), [0, 0], lw=3, **options)
        axis.plot(chains.mean(), 0, "o", markerfacecolor="white", **options)
        axis.set(title=literal(name), xlabel="mean, with its 95% interval", yticks=[])
    return figure
