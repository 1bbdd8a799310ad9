"""Runs the chains until they agree, by ArviZ's R-hat and effective sizes (Vehtari et al. 2021)."""

from __future__ import annotations

import importlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from netdyn._runtime.checkpoints import Arrays
from netdyn._utils.types import Floats
from netdyn.saom.estimation.bayes.hierarchy import Hierarchy
from netdyn.saom.estimation.bayes.priors import spread_names
from netdyn.saom.estimation.bayes.sampler import WARM_UP, Sampler

UNMIXED = "The chains did not converge"
MAX_R_HAT = 1.02
# The groups' own parameters and their spreads need this R-hat, and a quarter of the effective size.
MAX_GROUP_R_HAT = 1.05
# A checkpoint can be written after so many iterations.
SEGMENT = 50
# The burn-in is so many autocorrelation times, but never more than half of a chain.
_BURN_IN = 3
_MOST_KEPT = 1000


def checks(draws: Floats, names: list[str]) -> pd.DataFrame:
    """For chains x draws x quantities."""
    # It takes a second to import.
    array_stats = importlib.import_module("arviz_stats.base").array_stats
    series = np.moveaxis(draws, 2, 0)
    if not names:
        return pd.DataFrame({"r_hat": [], "ess": []})
    # A chain that is stuck has no variance within.
    with np.errstate(divide="ignore", invalid="ignore"):
        found = {"r_hat": array_stats.rhat(series), "ess": array_stats.ess(series)}
    return pd.DataFrame(found, index=names).fillna({"r_hat": np.inf, "ess": 1.0})


@dataclass(frozen=True)
class Draws:
    """Those that are kept, after burn-in and thinning. The first axes are the chains and draws."""

    model: Hierarchy
    points: Floats
    deviations: Floats
    covariances: Floats
    iterations: int  # of each chain, with all that were dropped
    burn_in: int

    @property
    def spreads(self) -> Floats:
        found: Floats = np.sqrt(np.diagonal(self.covariances, 0, 2, 3))
        return found

    @cached_property
    def of_population(self) -> pd.DataFrame:
        return checks(self.model.natural(self.points)[..., self.model.free], self.model.free_names)

    @cached_property
    def of_spreads(self) -> pd.DataFrame:
        return checks(self.spreads, spread_names(self.model))

    @cached_property
    def of_groups(self) -> pd.DataFrame:
        model = self.model
        names = [f"{model.varying_names[k]} in group {g + 1}" for g, k in np.argwhere(model.acts)]
        return checks(model.of_groups(self.points, self.deviations)[:, :, model.acts], names)

    @property
    def time(self) -> float:
        """The longest autocorrelation time of a population's parameter, in iterations."""
        kept = len(self.points) * (self.iterations - self.burn_in)
        return kept / float(self.of_population["ess"].min())

    def shortfall(self, size: float) -> tuple[float, str | None]:
        """By what factor the chains should be longer; and what is amiss, if anything is."""
        for name, limit, wanted in [
            ("of_population", MAX_R_HAT, size),
            ("of_spreads", MAX_GROUP_R_HAT, size / 4),
            ("of_groups", MAX_GROUP_R_HAT, size / 4),
        ]:
            table = getattr(self, name)
            needs = np.maximum(wanted / table["ess"], (table["r_hat"] - 1) / (limit - 1))
            if (needs >= 1).any():
                worst = table.loc[needs.idxmax()]
                return float(wanted / table["ess"].min()), (
                    f"{worst.name} has an R-hat of {worst['r_hat']:.3f} (limit {limit}) and an "
                    f"effective size of {worst['ess']:.0f} (least {wanted:.0f})"
                )
        return 1.0, None


def run_until_mixed(sampler: Sampler, size: float, most: int) -> tuple[Draws, str | None]:
    """The draws, and what is amiss with them after the `most` iterations, if anything is.

    Segments are always whole, so that a run with other limits finds them in a checkpoint.
    """
    segments, goal, burn_in = list[Arrays](), 3 * WARM_UP, WARM_UP
    sampler.chains.run.progress.stage("sampling", None)
    while True:
        while sampler.iterations < min(goal, most):
            segments.append(sampler.run(SEGMENT))
        done = sampler.iterations
        time = _kept(sampler.model, segments, burn_in).time
        burn_in = max(int(min(WARM_UP / 2 + _BURN_IN * time, done / 2)), WARM_UP)
        draws = _kept(sampler.model, segments, burn_in)
        factor, fault = draws.shortfall(size)
        if fault is None or done >= most:
            return draws, fault
        goal = int(done * np.clip(0.85 * factor, 1.07, 2))


def _kept(model: Hierarchy, segments: list[Arrays], burn_in: int) -> Draws:
    lengths = [len(each["points"][0]) for each in segments]
    done, firsts = sum(lengths), np.cumsum([0, *lengths[:-1]])
    chosen = np.zeros(done, dtype=bool)
    chosen[burn_in :: -(-(done - burn_in) // _MOST_KEPT)] = True
    flags = np.split(chosen, firsts[1:])
    points, deviations, covariances = (
        np.concatenate([each[name][:, own] for each, own in zip(segments, flags, strict=True)], 1)
        for name in ("points", "deviations", "covariances")
    )
    return Draws(model, points, deviations, covariances, done, burn_in)
