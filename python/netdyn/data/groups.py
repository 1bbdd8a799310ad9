"""The panels of one model, and the means and ranges that they share."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from netdyn._utils.messages import listing
from netdyn.data.covariates import CovariateSummary, own_name, summary_of
from netdyn.data.panel import Panel
from netdyn.errors import InputError


class Groups:
    def __init__(self, panels: object) -> None:
        self.several = isinstance(panels, list | tuple)
        given: Sequence[Any] = panels if isinstance(panels, list | tuple) and panels else [panels]
        for panel in given:
            if not isinstance(panel, Panel):
                raise InputError(
                    f"A model needs a Panel, or a list of them, not {type(panel).__name__}: "
                    "Panel(networks={'name': waves})."
                )
        self.panels: tuple[Panel, ...] = tuple(given)
        self.first = self.panels[0]
        self._summaries: dict[tuple[str, Panel | None], CovariateSummary] = {}
        for number, panel in enumerate(self.panels, 1):
            if odd := sorted({name for name, *_ in _kinds(panel) ^ _kinds(self.first)}):
                raise InputError(
                    f"Groups 1 and {number} differ in {listing(odd)}. All groups need the same "
                    "variables, of the same kinds and with the same options."
                )

    def __iter__(self) -> Iterator[Panel]:
        return iter(self.panels)

    def summary(self, name: str, panel: Panel | None = None) -> CovariateSummary:
        """Of a covariate or a behavior, in one group or else in all together.

        As in RSiena, a covariate has one mean and range for all groups, and a behavior does not.
        The mean similarity is each group's own, within its own range.
        """
        if (name, panel) not in self._summaries:
            chosen = [panel] if panel else self.panels
            if name in self.first._behaviors:
                tables = [each._behaviors[name].values for each in chosen]
                mean = np.concatenate([np.nanmean(table, axis=0) for table in tables]).mean()
                compared = [table[:, :-1] for table in tables]
            else:
                tables = [each._covariates[name].values for each in self]
                mean = np.nanmean(np.concatenate([table.ravel() for table in tables]))
                compared = [each._covariates[name].values for each in chosen]
            found = summary_of(tables, float(mean), compared)
            if panel and self.panels[1:]:
                own = [panel._behaviors[name].values] if name in panel._behaviors else compared
                found = replace(found, mean_similarity=summary_of(own, 0, compared).mean_similarity)
            self._summaries[name, panel] = found
        return self._summaries[name, panel]

    def lowest(self, behavior: str) -> int:
        """The first of a behavior's levels, by which tables list it."""
        if self.first._behaviors[behavior].continuous:
            raise InputError(
                f"{behavior!r} is continuous, and so has no levels to tabulate. Read its effects "
                "from the estimates."
            )
        return min(panel._behaviors[behavior].lowest for panel in self)

    def defect(self, name: str) -> str | None:
        """Why a covariate can explain nothing, if so."""
        if name in self.first._dyadic:
            defects = [panel._dyadic[name].defect() for panel in self]
            return defects[0] if all(defects) else None
        defects = [panel._covariates[name].defect() for panel in self]
        if set(defects) == {"missing for every actor"}:
            return defects[0]
        text = self.first._covariates[name].categories is not None
        return "constant" if (all(defects) if text else not self.summary(name).range) else None


def _kinds(panel: Panel) -> set[tuple[Any, ...]]:
    return {
        *((name, "network", found.shape) for name, found in panel._networks.items()),
        *((name, "behavior", z.continuous) for name, z in panel._behaviors.items()),
        *(
            (name, "covariate", v.mode, v.centered, bool(v.categories))
            for name, v in panel._covariates.items()
        ),
        *(
            (name, "dyadic", w.mode, w.within_mode, w.centered)
            for name, w in panel._dyadic.items()
            if name == own_name(name)
        ),
    }
