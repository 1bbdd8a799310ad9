"""Turns RSiena's data object into panels."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from netdyn._utils.messages import listing
from netdyn._utils.types import Floats
from netdyn.data.network_periods import network_periods
from netdyn.data.panel import Panel
from netdyn.data.variables import Behavior, Network
from netdyn.data.wave import STRUCTURAL_ZERO
from netdyn.errors import InputError
from netdyn.readers.formats.r_values import RValue
from netdyn.saom.rsiena import arrays
from netdyn.saom.rsiena.findings import Findings
from netdyn.saom.rsiena.objects import Analysis
from netdyn.saom.rsiena.values import (
    altered,
    by_name,
    is_true,
    members,
    number,
    numbers,
    text,
    texts,
)
from netdyn.saom.rsiena.variables import (
    CompositionChange,
    ImputedBehavior,
    ImputedCovariate,
    recast,
)

_NETWORKS, _BEHAVIORS = ("oneMode", "bipartite"), ("behavior", "continuous")
_CONSTRAINTS = {"higher": "contains", "disjoint": "disjoint", "atLeastOne": "at_least_one"}


@dataclass
class Data:
    panels: list[Panel] = field(default_factory=list)
    dependents: list[str] = field(default_factory=list)  # all of RSiena's, in its order
    # The variables that are not carried over, each with the cause and the way out.
    left_out: dict[str, str] = field(default_factory=dict)
    constraints: list[tuple[str, str, str]] = field(default_factory=list)
    has_composition_change: bool = False


def data_of(analysis: Analysis, findings: Findings) -> Data:
    """It has no panels if there is a problem that leaves none."""
    data, totals = Data(), defaultdict[str, float](float)
    groups = [_Group(analysis, each, data, findings) for each in analysis.groups]
    if not groups:
        raise altered("The data object")
    data.dependents = list(groups[0].dependents)
    for group in groups:
        group.read()
        for name, total in group.totals.items():
            totals[name] += total
    for name, total in totals.items():
        size = sum(float(np.nansum(np.abs(group.covariates.get(name, 0)))) for group in groups)
        if abs(total) > 1e-8 * size:
            data.left_out[name] = (
                "its values were changed after sienaDataCreate centered them. Create the data "
                "object anew, with the values that are meant."
            )
    for name in (name for name in data.dependents if name in data.left_out):
        findings.refuse(f"The dependent variable {name!r}: {data.left_out[name]}")
    if not groups[0].networks:
        findings.refuse(
            f"The data have no network, only {listing(data.dependents)}. netdyn's actor-oriented "
            "model needs one. For a behavior alone, see netdyn.ctmc."
        )
        return data
    for number_, group in enumerate(groups, 1):
        try:
            data.panels.append(group.panel())
        except InputError as error:
            findings.refuse(f"Group {number_}: {error}" if groups[1:] else str(error))
    if len(data.panels) < len(groups):
        return replace(data, panels=[])
    data.constraints = _constraints(analysis, list(groups[0].networks))
    return data


def _constraints(analysis: Analysis, networks: list[str]) -> list[tuple[str, str, str]]:
    found = []
    for name, kind in _CONSTRAINTS.items():
        # A group, and a fit, have those that hold in all data objects.
        shared = analysis.data.attribute(f"all{name[0].upper()}{name[1:]}")
        holds = by_name(shared if shared.length else analysis.data.attribute(name), "A constraint")
        found += [
            (first, kind, second)
            for k, first in enumerate(networks)
            for second in (networks if name == "higher" else networks[k + 1 :])
            if holds.get(f"{first},{second}", 0) > 0
        ]
    return found


class _Group:
    def __init__(self, analysis: Analysis, value: RValue, data: Data, findings: Findings) -> None:
        self._analysis, self._value, self._data, self._findings = analysis, value, data, findings
        self.dependents = members(value.item("depvars"), "The list of dependent variables")
        sets = value.item("nodeSets").items()
        self._sets = {text(each.attribute("nodeSetName"), "A node set"): each for each in sets}
        self._waves = int(np.nan_to_num(number(value.item("observations"), "The data object")))
        if not self.dependents or not 2 <= self._waves <= 10_000:
            raise altered("The data object")
        self._actors = self._sets_of(next(iter(self.dependents.values())), "The data object")[0]
        self._modes: dict[str, str] = {}  # for each second mode, its first network
        self.networks: dict[str, list[Any]] = {}
        self.covariates: dict[str, Floats] = {}
        self.totals: dict[str, float] = {}  # of the covariates that should be centered
        self._behaviors: dict[str, Floats] = {}
        self._dyadic: dict[str, list[Any]] = {}
        self._stand_ins: dict[str, Floats] = {}
        self._owners: dict[str, str] = {}  # for each covariate of a second mode, its network
        self._uncentered: list[str] = []

    def _sets_of(self, value: RValue, what: str) -> tuple[str, str]:
        """The node sets of its rows and its columns."""
        names = texts(value.attribute("nodeSet"), what)
        if not names or not {*names} <= {*self._sets}:
            raise altered(f"{what}, with its node sets,")
        return names[0], names[-1]

    def _shape(self, sets: tuple[str, str]) -> tuple[int, int]:
        return self._sets[sets[0]].length, self._sets[sets[1]].length

    def _variables(self, *lists: str) -> dict[str, RValue]:
        items = (members(self._value.item(each), "The list of covariates") for each in lists)
        return {name: value for each in items for name, value in each.items()}

    def read(self) -> None:
        for name, value in self.dependents.items():
            self._read_dependent(name, value, f"The dependent variable {name!r}")
        for name, value in self._variables("cCovars", "vCovars").items():
            self._read_covariate(name, value, f"The covariate {name!r}")
        for name, value in self._variables("dycCovars", "dyvCovars").items():
            self._read_dyadic(name, value, f"The covariate {name!r}")
        for name, value in self._variables("depvars", "dycCovars", "dyvCovars").items():
            if arrays.is_stored_by_half(value):
                self._findings.note(
                    f"{name!r} is in sparse matrices of a symmetric class. RSiena reads only one "
                    "triangle of those, and netdyn reads both, so their answers differ."
                )

    def _read_dependent(self, name: str, value: RValue, what: str) -> None:
        sets, kind = self._sets_of(value, what), text(value.attribute("type"), what)
        if kind not in (*_NETWORKS, *_BEHAVIORS):
            raise altered(what)
        if sets[0] != self._actors:
            self._data.left_out[name] = (
                f"it is of the node set {sets[0]!r}, and netdyn's dependent variables all have the "
                f"same actors, here {self._actors!r}. Leave it out, or make it a covariate."
            )
        elif value.attribute("settingsinfo").length:
            self._data.left_out[name] = (
                "it has settings, and netdyn lacks the settings model. Create the data without."
            )
            self.networks[name] = arrays.matrices(value, self._shape(sets), what, one_mode=True)
        elif kind in _NETWORKS:
            one_mode = kind == "oneMode"
            self.networks[name] = arrays.matrices(value, self._shape(sets), what, one_mode=one_mode)
            if not one_mode:
                self._modes.setdefault(sets[1], name)
                zeros = (each.data == STRUCTURAL_ZERO for each in self.networks[name])
                if value.kind == "list" and any(map(np.any, zeros)):
                    self._findings.note(
                        f"RSiena passes over the structural zeros of {name!r}, a two-mode network "
                        "in sparse matrices. netdyn keeps to them, so their answers differ."
                    )
        else:
            self._behaviors[name] = values = arrays.table(value, self._shape(sets)[0], what)
            if value.attribute("imputationValues").length:
                own = arrays.table(value.attribute("imputationValues"), len(values), what)
                if own.shape != values.shape or np.isnan(own).any():
                    raise altered(what)
                self._stand_ins[name] = own

    def _read_covariate(self, name: str, value: RValue, what: str) -> None:
        own, _ = self._sets_of(value, what)
        if own != self._actors and own not in self._modes:
            self._data.left_out[name] = (
                f"it is of the node set {own!r}, which is neither the actors nor a second mode."
            )
            return
        values, stand_ins, total = arrays.covariate_values(value, self._sets[own].length, what)
        self.covariates[name] = values
        if stand_ins is not None:
            self._stand_ins[name] = stand_ins
        if own != self._actors:
            self._owners[name] = self._modes[own]
        if is_true(value.attribute("centered"), what, default=True):
            self.totals[name] = total
        else:
            self._uncentered.append(name)

    def _read_dyadic(self, name: str, value: RValue, what: str) -> None:
        sets = self._sets_of(value, what)
        if sets[0] not in (self._actors, sets[1]) or sets[1] not in (self._actors, *self._modes):
            self._data.left_out[name] = (
                f"it is from {sets[0]!r} to {sets[1]!r}, and netdyn's dyadic covariates are from "
                "the actors, to them or to a second mode, or else within a second mode."
            )
            return
        self._dyadic[name] = arrays.dyadic_values(
            value,
            self._shape(sets),
            what,
            one_mode=sets[0] == sets[1],
            in_group=len(self._analysis.groups) > 1,
        )
        # A fit keeps only the mean, which is 0 for a covariate that is not centered.
        has_mean = number(value.attribute("mean"), what, 0) != 0
        if not is_true(value.attribute("centered"), what, default=has_mean):
            self._uncentered.append(name)

    def _labels(self, name: str) -> list[Hashable]:
        """RSiena matches by position, so names that cannot be labels do no harm."""
        nodes = self._sets[name]
        if all(nodes.names) and len({*nodes.names}) == nodes.length:
            return list(nodes.names)
        if any(nodes.names):
            self._findings.note(
                f"The names in the node set {name!r} are not all different, so its nodes are "
                "numbered instead."
            )
        # Two second modes of one size must not be taken for one.
        numbers = range(1, nodes.length + 1)
        return list(numbers) if name == self._actors else [f"{name} {k}" for k in numbers]

    def _kept(self, variables: dict[str, Any], owner: str | None = None) -> dict[str, Any]:
        return {
            name: values
            for name, values in variables.items()
            if name not in self._data.left_out and self._owners.get(name) == owner
        }

    def panel(self) -> Panel:
        networks = {}
        for name, waves in self.networks.items():
            value, what = self.dependents[name], f"The dependent variable {name!r}"
            first, second = self._sets_of(value, what)
            networks[name] = Network(
                waves,
                directed=not is_true(value.attribute("symmetric"), what),
                two_mode=first != second,
                nodes=self._labels(second) if first != second else None,
                covariates=self._kept(self.covariates, name),
            )
        behaviors = {
            name: Behavior(values, continuous=self._is_continuous(name))
            for name, values in self._behaviors.items()
        }
        spells, option = self._composition_change()
        panel = Panel(
            networks,
            behaviors=behaviors,
            covariates=self._kept(self.covariates),
            dyadic_covariates=self._kept(self._dyadic),
            presence=spells,
            actors=self._labels(self._actors),
            uncentered=[name for name in self._uncentered if name not in self._data.left_out],
        )
        if panel.n_waves != self._waves:
            raise altered("The data object")
        for name in panel._reading.sources:
            panel._reading.sources[name] = self._analysis.source
        for name in (*networks, *behaviors):
            self._restrict(panel, name)
        for name, stand_ins in self._stand_ins.items():
            self._impute(panel, name, stand_ins)
        if panel._presence:
            panel._presence = presence = recast(panel._presence, CompositionChange, option=option)
            for name, network in panel._networks.items():
                if presence.replaced(network.waves):
                    self._findings.note(
                        f"In {name!r}, some ties to absent actors are observed, while those from "
                        "them are missing. As in RSiena, both are treated as missing ties of "
                        "joiners and leavers, and the observed values are not used."
                    )
        return panel

    def _is_continuous(self, name: str) -> bool:
        return text(self.dependents[name].attribute("type"), name) == "continuous"

    def _restrict(self, panel: Panel, name: str) -> None:
        """Sets whether the periods that go one way do so in simulations too."""
        value, what = self.dependents[name], f"The dependent variable {name!r}"
        flags = [numbers(value.attribute(key), what) > 0 for key in ("downonly", "uponly")]
        if any(len(each) != self._waves - 1 for each in flags):
            raise altered(what)
        if self._is_continuous(name):
            return
        variables: dict[str, Any] = panel._networks if name in panel._networks else panel._behaviors
        if name in panel._networks:
            ties = network_periods(variables[name].waves, keep_monotone=True)
            seen = np.array([(p.changes, p.may_create, p.may_dissolve) for p in ties]) > 0
        else:
            steps = map(variables[name].period, range(self._waves - 1))
            seen = np.array([(p.changes, p.may_rise, p.may_fall) for p in steps]) > 0
        allow_only = is_true(value.attribute("allowOnly"), what, default=True)
        allowed, observed = ~np.transpose(flags)[seen[:, 0]], seen[seen[:, 0], 1:]
        # A fit finds a network's one-way periods anew.
        if allow_only and name in panel._networks:
            allowed &= observed
        if allowed.all() and not (allow_only and observed.all()):
            variables[name] = replace(variables[name], keep_monotone=False)
        elif (allowed != observed).any():
            self._findings.refuse(
                f"{what} has attributes uponly or downonly that were set by hand. netdyn restricts "
                "either the periods that go one way in the data, or none. Create it anew, with "
                "allowOnly = TRUE or FALSE."
            )

    def _impute(self, panel: Panel, name: str, stand_ins: Floats) -> None:
        if covariate := panel._covariates.get(name):
            panel._covariates[name] = recast(covariate, ImputedCovariate, stand_ins=stand_ins)
        elif behavior := panel._behaviors.get(name):
            imputed = recast(behavior, ImputedBehavior, stand_ins=stand_ins)
            if not imputed.keeps_to_its_range():
                self._findings.refuse(
                    f"The imputationValues of {name!r} go beyond its observed range, to which a "
                    "behavior keeps. Choose values within that range."
                )
            else:
                panel._behaviors[name] = imputed

    def _composition_change(self) -> tuple[list[list[float]] | None, int]:
        what, spells, option = "The composition change", None, 1.0
        options = by_name(self._analysis.data.attribute("exooptions"), what)
        changes = [
            *self._value.item("compositionChange").items(),
            *self._value.item("exog").items(),
        ]
        for change in changes:
            self._data.has_composition_change = True
            nodes, _ = self._sets_of(change, what)
            own = number(change.attribute("ccOption"), what, options.get(nodes, 1))
            if nodes != self._actors:
                self._findings.refuse(
                    f"{what} of the node set {nodes!r}: in netdyn only actors join and leave. "
                    "Give the absent nodes structural zeros instead."
                )
            elif own not in (1, 2, 3):
                self._findings.refuse(f"{what} has option {own:g}. Use option 1, 2 or 3.")
            else:
                spells = arrays.spells(change, self._sets[nodes].length, self._waves, what)
                option = own
        return spells, int(option)
