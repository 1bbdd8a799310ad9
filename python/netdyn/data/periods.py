"""The periods of a model: for each pair of consecutive waves, all that a simulation starts from."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import reduce

import numpy as np

from netdyn._utils.types import Flags
from netdyn.data.behaviors import BehaviorPeriod
from netdyn.data.groups import Groups
from netdyn.data.network_periods import NetworkPeriod, carried_forward, network_periods
from netdyn.data.panel import Panel


@dataclass(frozen=True)
class Period:
    panel: Panel
    group: int | None  # from 0, if there are several
    index: int  # within the panel: the column of the changing covariates
    number: int  # among the periods of all groups, from 0
    networks: dict[str, NetworkPeriod]
    behaviors: dict[str, BehaviorPeriod]
    # Who is there at the start, and who then joins or leaves; both empty if all always are.
    present: Flags = field(default_factory=lambda: np.zeros(0, dtype=bool))
    composition_changes: Sequence[tuple[float, int, bool]] = ()
    present_at_end: Flags = field(default_factory=lambda: np.zeros(0, dtype=bool))

    def __str__(self) -> str:
        group = "" if self.group is None else f" of group {self.group + 1}"
        return f"waves {self.index + 1} and {self.index + 2}{group}"


def periods_of(
    groups: Groups, *, monotone: bool = True, strict_presence: bool = False
) -> list[Period]:
    periods: list[Period] = []
    for group, panel in enumerate(groups):
        presence, networks = panel._presence, {}
        for name, found in panel._networks.items():
            waves = presence.filled(found.waves) if presence else found.waves
            networks[name] = network_periods(waves, monotone and found.keep_monotone)
        for first in range(panel.n_waves - 1):
            ties = {name: each[first] for name, each in networks.items()}
            steps = {name: behavior.period(first) for name, behavior in panel._behaviors.items()}
            period = Period(
                panel, group if groups.panels[1:] else None, first, len(periods), ties, steps
            )
            if presence:
                present = (presence.just_after if strict_presence else presence.at)(first + 1)
                composition_changes = presence.composition_changes(first + 1)
                period = replace(
                    period,
                    present=present if composition_changes or not present.all() else period.present,
                    composition_changes=composition_changes,
                    present_at_end=presence.at(first + 2),
                )
            periods.append(period)
    return periods


def period_after(last: Period) -> Period:
    """A period from a panel's last wave onward, with its last period's covariates and
    restrictions."""
    panel, networks = last.panel, {}
    for name, ties in last.networks.items():
        final = reduce(carried_forward, panel._networks[name].waves)
        (still,) = network_periods([replace(final, missing=final.missing[:0])] * 2, False)
        networks[name] = replace(still, may_create=ties.may_create, may_dissolve=ties.may_dissolve)
    none = np.zeros(panel.n_actors, dtype=bool)
    behaviors = {
        name: replace(
            steps, start=steps.end, missing_at_start=none, missing_at_end=none, missing=none
        )
        for name, steps in last.behaviors.items()
    }
    present = panel._presence.at(panel.n_waves) if panel._presence else none[:0]
    return Period(panel, last.group, last.index, last.number, networks, behaviors, present)
