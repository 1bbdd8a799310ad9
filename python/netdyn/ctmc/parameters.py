"""The free parameters of a fit, and how the model's own follow from them."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any

import numpy as np

from netdyn._utils.checks import is_named, named_values
from netdyn._utils.messages import listing, show
from netdyn._utils.types import Floats, Ints
from netdyn.ctmc.families import Family, OutsideDomainError
from netdyn.errors import InputError


def given_values(what: str, values: Any, family: Family) -> dict[int, float]:
    """A user's values for some of the parameters, by their positions."""
    if is_named(values):
        places = ((k, x) for name, x in values.items() for k in family.places(what, name))
        values = {family.names[k]: value for k, value in places}
    return named_values(what, values, family.names)


def check_range(family: Family, theta: Floats, *, may_be_zero: bool) -> None:
    if (wrong := family.positive & (theta < 0 if may_be_zero else theta <= 0)).any():
        name = family.names[int(np.argmax(wrong))]
        raise InputError(f"{name} is {theta[wrong][0]:g}, but must be positive.")
    for places in family.distributions:
        if (total := np.nansum(theta[places])) > 1 + 1e-12 or (total >= 1 and not may_be_zero):
            raise InputError(
                f"The probabilities {listing(family.names[k] for k in places)} sum to {total:g}, "
                "but must stay below 1."
            )


def leaders(family: Family) -> Ints:
    """For each parameter, the first of those that are held equal to it."""
    first = np.arange(len(family.names))
    kinds = np.where(family.positive, np.where(first < len(first) - family.n_chances, 0, 2), 1)
    for names in family.equal:
        places = [family.places("equal", name) for name in names]
        if len({(len(each), kinds[each[0]]) for each in places}) > 1:
            raise InputError(
                f"equal joins {listing(names)}, which are not alike. It takes rates, or "
                "probabilities, or effects with the same number of categories."
            )
        for tied in map(list, zip(*places, strict=True)):
            first[np.isin(first, first[tied])] = first[tied].min()
    return first


def count_free(family: Family, fixed: Collection[str]) -> int:
    return len({family.names[k] for k in leaders(family)} - set(fixed))


class Free:
    """Parameters that are held equal are one free parameter, and fixed ones are none.

    A search is better conditioned in other terms than the user's. So it has each rate where the
    covariates are at their `centers`, and each probability as odds against the correct record, or
    against the first initial state. A vector of free parameters in those terms is called `x`.
    """

    def __init__(self, family: Family, fixed: Any) -> None:
        self.family, self._first = family, leaders(family)
        first, held = self._first, np.full(len(family.names), np.nan)
        for k, value in ({} if fixed is None else given_values("fixed", fixed, family)).items():
            if held[k] != value and not np.isnan(held[k]):
                raise InputError(
                    f"{family.names[k]} is fixed at {show(value)}, but is held equal to a "
                    f"parameter that is fixed at {show(held[k])}."
                )
            held[first == first[k]] = value
        check_range(family, held, may_be_zero=True)
        self._transitions = family.effect_places[:, 0].astype(np.int64)
        self._effects = np.arange(len(first))[family.effect_slice]
        alone = np.bincount(first)[first] == 1
        # Nothing acts on a rate that is fixed at zero.
        idle = self._effects[held[self._transitions] == 0]
        held[idle[alone[idle] & np.isnan(held[idle])]] = 0
        self.is_fixed, self._held = ~np.isnan(held), np.nan_to_num(held)
        self._is_own = alone & ~self.is_fixed
        self.places = np.flatnonzero((first == np.arange(len(first))) & ~self.is_fixed)
        self.matrix = (first[:, None] == self.places).astype(float)  # parameters x free ones
        self.is_whole = len(self.places) == len(first) and not family.n_chances
        self.names = tuple(family.names[k] for k in self.places)
        self.positive = family.positive[self.places]
        self.centers = np.zeros(len(self._effects))
        self.units = np.full(len(self.places), np.nan)
        # For each distribution, the probabilities that are searched for as odds, and the others.
        self._odds = [
            (np.array(places)[own], np.array(places)[~own])
            for places in family.distributions
            if (own := self._is_own[places]).any()
        ]

    def center(self, design: Floats, groups: Ints) -> None:
        """Choose the centers and the units of the effects, from the covariates' values.

        A covariate with two values keeps one as its baseline. Then that category's rate is still
        found if the other's is zero. A rate that is fixed or tied is so at covariates of 0.
        """
        if not len(self._effects):
            return
        shares, low, high = np.bincount(groups) / len(groups), design.min(0), design.max(0)
        is_binary = ((design == low) | (design == high)).all(axis=0)
        middle = np.where(is_binary, np.where(abs(low) < abs(high), low, high), shares @ design)
        spread = np.where(is_binary, high - low, np.sqrt(shares @ np.square(design - middle)))
        columns = self.family.effect_places[:, 1]
        self.centers = np.where(self._is_own[self._transitions], middle[columns], 0)
        units = np.full(len(self._first), np.nan)
        units[self._effects] = 1 / np.hypot(spread[columns], middle[columns] - self.centers)
        self.units = units[self.places]

    def filled(self, values: Floats) -> Floats:
        """All parameters, from the free ones in the user's terms."""
        theta: Floats = self._held + self.matrix @ values
        return theta

    def start(self, usual: Floats, given: dict[int, float]) -> Floats:
        """A start with the `given` values, where tied and fixed parameters have been made to agree.

        The `usual` probabilities shrink into the room that the fixed and the given ones leave.
        """
        theta, chosen = usual[self._first], self.is_fixed.copy()
        for k, value in sorted(given.items(), reverse=True):
            theta[self._first == self._first[k]], chosen[self._first == self._first[k]] = (
                value,
                True,
            )
        theta = np.where(self.is_fixed, self._held, theta)
        for places in self.family.distributions:
            room = 1 - theta[places] @ chosen[places]
            theta[np.isin(self._first, self._first[places]) & ~chosen] *= max(room, 1e-3)
        check_range(self.family, np.where(self.is_fixed, np.nan, theta), may_be_zero=False)
        check_range(self.family, theta, may_be_zero=True)
        return theta

    def _shifts(self, theta: Floats) -> Floats:
        """The factor by which each rate at the centers exceeds that at covariates of 0."""
        logs = np.bincount(self._transitions, self.centers * theta[self._effects], len(theta))
        factors: Floats = np.exp(np.clip(logs, -600, 600))
        return factors

    def runaway(self, x: Floats, usual: Floats) -> list[str]:
        """The rates that are e¹⁰ times their usual start, and the effects that are as strong."""
        first = self.point(usual, centered=True)
        far = np.where(self.positive, x > np.exp(10) * first, np.abs(x - first) > 10 * self.units)
        return [self.names[k] for k in np.flatnonzero(far)]

    def point(self, theta: Floats, *, centered: bool) -> Floats:
        """The `x` of some parameters, whose rates may already be those at the centers."""
        theta = theta * (1 if centered else self._shifts(theta))
        for own, others in self._odds:
            theta[own] /= max(1 - theta[own].sum() - theta[others].sum(), 1e-6)
        return theta[self.places]

    def centered(self, x: Floats) -> tuple[Floats, Floats]:
        """All parameters, with the rates at the centers, and their derivatives in `x`."""
        if self.is_whole:
            return x, self.matrix
        theta, slopes = self.filled(x), self.matrix.copy()
        for own, others in self._odds:
            room, total = 1 - theta[others].sum(), 1 + theta[own].sum()
            shares = theta[own, None] / total
            slopes[own] = room / total * (slopes[own] - shares * slopes[own].sum(axis=0))
            slopes[own] -= shares * slopes[others].sum(axis=0)
            theta[own] *= room / total
        if self.family.n_chances and any(
            theta[places].sum() > 1 + 1e-12 or theta[places].min() < 0
            for places in self.family.distributions
        ):
            raise OutsideDomainError("Some probabilities sum to more than 1.")
        return theta, slopes

    def natural(self, x: Floats) -> tuple[Floats, Floats]:
        """All parameters in the user's terms, and their derivatives in `x`.

        A rate is NaN if at covariates of 0 it is so extreme that no number can hold its square.
        """
        theta, slopes = self.centered(x)
        shifts = self._shifts(theta)
        theta, change = theta / shifts, np.diag(1 / shifts)
        change[self._transitions, self._effects] = -self.centers * theta[self._transitions]
        theta[(np.abs(np.log(shifts)) > 330) & (theta > 0)] = np.nan
        return theta, change @ slopes
