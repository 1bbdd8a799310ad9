"""Which parameters vary between the groups, and how they make up each period's slots.

A group's parameter is the population's plus, if it varies, the group's *deviation*. The deviations
are multivariate normal (Koskinen and Snijders 2023). With several groups, the basic rates always
vary: the population has one for each period of a group, and they deviate as logarithms.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from netdyn._utils.checks import named_values, one_of
from netdyn._utils.messages import show
from netdyn._utils.types import Flags, Floats, Ints
from netdyn.errors import InputError
from netdyn.saom.simulation.engine import Engine
from netdyn.saom.specification.labels import labels_of


class Hierarchy:
    """`names` are the population's parameters. A *point* has the free ones, with rates as
    logarithms. `varying` are the positions in a point of those that vary."""

    def __init__(self, engine: Engine, random: object = None, fixed: object = None) -> None:
        self.engine, periods = engine, engine.specification.periods
        self.group_of: Ints = np.array([period.group or 0 for period in periods])
        self.groups = int(self.group_of[-1]) + 1
        names, labels = list(engine.names), labels_of(engine.specification)
        for k, position in enumerate(np.flatnonzero(engine.is_rate)):
            number = periods[k % len(periods)].index + 1
            names[position] = f"{names[position].rpartition('[')[0]}[{number}]"
            labels[position] = f"{labels[position].rpartition(' ')[0]} {number}"
        self.names = tuple(dict.fromkeys(names))
        self.labels = tuple(labels[names.index(name)] for name in self.names)
        # The model's parameters x the population's.
        self.kinship: Floats = np.equal.outer(names, self.names).astype(float)
        self.is_rate: Flags = engine.is_rate @ self.kinship > 0
        self.held = {} if fixed is None else named_values("fixed", fixed, self.names)
        self.free: Flags = ~np.isin(np.arange(len(self.names)), list(self.held))
        self.random = self._checked(random)
        varies = np.isin(self.names, self.random) | (self.is_rate & (self.groups > 1))
        self.varying: Ints = np.flatnonzero(varies[self.free])
        self.free_names = [name for name, free in zip(self.names, self.free, strict=True) if free]
        self.varying_names = [self.free_names[position] for position in self.varying]
        self.logged: Flags = self.is_rate[self.free]
        self.placement: Floats = engine.placement @ self.kinship[:, self.free]
        self.own_placement: Floats = self.placement[..., self.varying]
        # The values at the point 0.
        self.origin: Floats = self.is_rate.astype(float)
        self.origin[list(self.held)] = list(self.held.values())

    def _checked(self, random: object) -> tuple[str, ...]:
        if isinstance(random, Mapping) or not isinstance(random, Iterable | None):
            raise InputError(f"random takes a list of the parameters' names, not {show(random)}.")
        given = [random] if isinstance(random, str) else [] if random is None else list(random)
        names = {one_of("parameter for random:", name, self.names) for name in given}
        if names and self.groups == 1:
            raise InputError(
                "Random coefficients vary between groups, and this model has one. Give Model a "
                "list of panels, or leave random= out."
            )
        for name in (self.names[position] for position in self.held):
            if name in names or (self.groups > 1 and self.is_rate[self.names.index(name)]):
                raise InputError(
                    f"{name} varies between the groups, and so cannot be fixed. Drop it from "
                    "fixed=, and give it a narrow prior= if need be."
                )
        if not self.free.any():
            raise InputError("All parameters are fixed, so there is nothing to sample.")
        return tuple(name for name in self.names if name in names)

    def changes(self, points: Floats, deviations: Floats) -> Floats:
        """What these add to the slots at the point 0. The first axis of each is the chains."""
        found: Floats = (points @ self.placement.reshape(-1, points.shape[1]).T).reshape(
            len(points), *self.placement.shape[:2]
        ) + (self.own_placement @ deviations[:, self.group_of, :, None])[..., 0]
        return found

    def by_group(self, by_period: Floats) -> Floats:
        """Sums the second axis over each group's periods."""
        return np.add.reduceat(
            by_period, np.flatnonzero(np.diff(self.group_of, prepend=-1)), axis=1
        )

    def natural(self, points: Floats) -> Floats:
        """All the population's parameters, in their own units."""
        found = np.broadcast_to(self.origin, (*points.shape[:-1], len(self.names))).copy()
        found[..., self.free] = np.where(self.logged, np.exp(points * self.logged), points)
        return found

    def of_groups(self, points: Floats, deviations: Floats) -> Floats:
        """Each group's varying parameters, in their own units."""
        own, logged = points[..., None, self.varying] + deviations, self.logged[self.varying]
        return np.where(logged, np.exp(own * logged), own)

    @property
    def acts(self) -> Flags:
        """Groups x varying parameters: false for the rate of a period that the group lacks."""
        found: Flags = self.by_group(np.abs(self.own_placement).sum(axis=1)[None])[0] > 0
        return found

    def predictor(self, population: Floats, groups: Floats) -> tuple[Engine, Floats]:
        """An engine, and a row of its parameters for each row of `natural` and of `of_groups`."""
        theta, engine = population @ self.kinship.T, self.engine
        logged, columns = self.logged[self.varying], np.flatnonzero(self.free)[self.varying]
        if self.groups > 1:
            owners = np.tile(self.group_of, len(engine.layout.dependents))
            rates = self.kinship[engine.is_rate][:, columns].argmax(axis=1)
            theta[:, engine.is_rate] = groups[:, owners, rates]
        deviations = (groups - population[:, None, columns])[..., ~logged]
        members = np.equal.outer(self.group_of, np.arange(self.groups))
        placement = np.einsum("mg,msk->msgk", members, self.own_placement[..., ~logged])
        wider = engine.with_parameters(placement.reshape(engine.periods, engine.width, -1))
        return wider, np.column_stack([theta, deviations.reshape(len(theta), -1)])
