"""The prior distribution: the defaults, and what users give in their place."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from netdyn._utils.checks import finite_array, number_between, one_of
from netdyn._utils.messages import show
from netdyn._utils.types import Floats
from netdyn.errors import InputError
from netdyn.saom.estimation.bayes.hierarchy import Hierarchy

COEFFICIENT_SD = 10.0
LOG_RATE_SD = 1.0
# A standard deviation between groups is half-t, with this scale and these degrees of freedom.
SPREAD_SCALE, SPREAD_DF = 0.5, 4


@dataclass(frozen=True)
class Prior:
    """The entries of a point are independent and normal. The deviations' covariance has the prior
    of Huang and Wand (2013), with these `scales`."""

    means: Floats
    sds: Floats
    scales: Floats

    @classmethod
    def of(cls, model: Hierarchy, start: Floats, given: object) -> Prior:
        """The default for a rate is centered on its entry in the point `start`."""
        if not isinstance(given, Mapping | None):
            raise InputError(
                f"prior must be a dictionary, as in {{'recip': (1.5, 1)}}, not {show(given)}."
            )
        means = np.where(model.logged, start, 0.0)
        sds = np.where(model.logged, LOG_RATE_SD, COEFFICIENT_SD)
        scales, spreads = np.full(len(model.varying), SPREAD_SCALE), spread_names(model)
        for name, value in (given or {}).items():
            one_of("free parameter for prior:", name, [*model.free_names, *spreads])
            what = f"The prior of {name}"
            if name in spreads:
                scales[spreads.index(name)] = number_between(
                    f"{what}, its scale,", value, 1e-9, 1e9
                )
                continue
            k, pair = model.free_names.index(name), finite_array(what, value, (0, 1))
            if pair.shape != (2,) or pair[1] <= 0 or (model.logged[k] and pair[0] <= 0):
                raise InputError(
                    f"{what} is {show(value)}. It must be a pair: the mean, which for a rate is "
                    "positive, and a positive standard deviation."
                )
            means[k], sds[k] = pair[0], number_between(f"{what}, its sd,", pair[1], 1e-9, 1e9)
            if model.logged[k]:
                variance = np.log1p((pair[1] / pair[0]) ** 2)
                means[k], sds[k] = np.log(pair[0]) - variance / 2, np.sqrt(variance)
        return cls(means, sds, scales)

    def to_frame(self, model: Hierarchy) -> pd.DataFrame:
        kinds = np.where(model.logged, "lognormal", "normal").tolist()
        return pd.DataFrame(
            {
                "distribution": kinds + [f"half-t({SPREAD_DF})"] * len(self.scales),
                "location": np.append(self.means, 0 * self.scales),
                "scale": np.append(self.sds, self.scales),
            },
            index=[*model.free_names, *spread_names(model)],
        )

    def notes(self, model: Hierarchy, points: Floats, spreads: Floats, given: object) -> list[str]:
        """On the default priors that have shaped the posterior. The arrays have a row a draw."""
        # With no data at all, the ratio of the standard deviations would be 1.
        matters = np.append(
            (points.std(axis=0) > np.where(model.logged, 0.6, 0.35) * self.sds)
            | (np.abs(points.mean(axis=0) - self.means) > 2 * self.sds),
            spreads.mean(axis=0) > 4 * self.scales,
        )
        own = given if isinstance(given, Mapping) else {}
        names = np.array([*model.free_names, *spread_names(model)])[matters]
        if not (listed := ", ".join(name for name in names if name not in own)):
            return []
        return [
            f"The default prior has much weight for {listed}: the data say little there, or the "
            "units are unusual. Give one that suits in prior=."
        ]


def spread_names(model: Hierarchy) -> list[str]:
    return [f"sd({name})" for name in model.varying_names]
