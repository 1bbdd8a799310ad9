"""Turns the included rows of RSiena's table into terms, by the registry of effects."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from netdyn._utils import formula
from netdyn._utils.messages import listing
from netdyn.data.covariates import Covariate
from netdyn.data.groups import Groups
from netdyn.errors import InputError
from netdyn.saom.rsiena.data import Data
from netdyn.saom.rsiena.findings import Findings
from netdyn.saom.rsiena.rows import DUMMY, Row
from netdyn.saom.specification.continuous import resolve_terms
from netdyn.saom.specification.registry import CONTINUOUS_EFFECTS, EFFECTS, STATISTICS, Entry
from netdyn.saom.specification.statistics import statistics_in
from netdyn.saom.specification.terms import Term

_INTERACTIONS = ("unspInt", "behUnspInt", "contUnspInt")
# RSiena's default internal parameter, for the effects that have another one in netdyn, or none. The
# two defaults mean the same. An effect without an internal parameter may also have 0.
_DEFAULTS = {
    "diffXInPop": 0,
    "diffXOutAct": 0,
    "sameXOutAct": 0,
    "altXOutAct": 1,
    "homXOutAct": 1,
    "outActSqrt": 1,
    "outIso": 1,
    "sameXV": 1,
    "simDist2": 1,
    "simDist2W": 1,
    "simEgoDist2": 1,
    "simEgoDist2W": 1,
    "simEgoInDist2": 1,
    "simEgoInDist2W": 1,
    "JinMix": 2,
    "JoutMix": 2,
    "Jout": 69,
}
_LEAVE_OUT = "In R, leave it out with include = FALSE."


@dataclass(frozen=True)
class Parameter:
    row: Row
    term: Term | None  # None for a basic rate

    @property
    def dependent(self) -> str:
        return self.row.dependent


def parameters_of(
    rows: Sequence[Row], data: Data, findings: Findings, *, of_fit: bool
) -> list[Parameter]:
    """For each dependent variable, its basic rates and then its terms."""
    translator, found = _Translator(rows, data, findings), list[Parameter]()
    continuous = translator.continuous
    # The rates of continuous behaviors are under a name of their own.
    rows = [
        replace(row, dependent=continuous[0]) if row.dependent == "sde" and continuous else row
        for row in rows
        if of_fit or not row.is_dummy  # A fit makes these anew.
        if row.type != "gmm"
    ]
    if unknown := {row.dependent: None for row in rows if row.included}.keys() - {*data.dependents}:
        findings.refuse(
            f"The effects are for {listing(sorted(unknown))}, but the data's dependent variables "
            f"are {listing(data.dependents)}. Give the data object from which getEffects made them."
        )
        return []
    for dependent in (name for name in data.dependents if name not in data.left_out):
        own = [row for row in rows if row.dependent == dependent]
        rates = [row for row in own if row.is_basic_rate and row.included]
        if len(rates) != len(translator.periods):
            findings.refuse(
                f"The effects include {len(rates)} basic rates for {dependent!r}, but the data "
                f"have {len(translator.periods)} periods. Give the data object from which "
                "getEffects made them, and include all rates."
            )
        found += [Parameter(row, None) for row in rates]
        terms = [(row, 0) for row in own if row.included and not row.is_basic_rate]
        terms += [] if of_fit else translator.time_dummies(own)
        if not terms:
            findings.note(
                f"{dependent!r} has only its basic rates. A formula needs a term, so it gets "
                f"{translator.constant(dependent)}, fixed at 0."
            )
            terms = [(translator.constant_row(dependent, "eval"), 0)]
        translated = [translator.parameter(*each) for each in terms]
        found += sorted(filter(None, translated), key=translator.rank)
    return found


def statistics_of(rows: Sequence[Row], data: Data, findings: Findings) -> list[Term]:
    """The further statistics of generalized moments."""
    translator = _Translator(rows, data, findings)
    asked = (row for row in rows if row.type == "gmm" and row.included)
    found = (translator.parameter(row, 0) for row in asked if row.dependent not in data.left_out)
    return [each.term for each in found if each and each.term]


class _Translator:
    def __init__(self, rows: Sequence[Row], data: Data, findings: Findings) -> None:
        self._groups, self._data, self._findings = Groups(data.panels), data, findings
        self._by_number = {row.number: row for row in rows}
        panel = self._groups.first
        self.continuous = [name for name, each in panel._behaviors.items() if each.continuous]
        # RSiena numbers a period by its first wave, counting on through the groups.
        self.periods, first = list[int](), 1
        for each in data.panels:
            self.periods += range(first, first + each.n_waves - 1)
            first += each.n_waves

    def constant(self, dependent: str) -> str:
        if dependent in self._groups.first._networks:
            return "density"
        return "intercept" if dependent in self.continuous else "linear"

    def constant_row(self, dependent: str, type: str) -> Row:
        """The effect of which a time dummy's own term is a multiple, fixed at 0."""
        name = self.constant(dependent)
        return Row(dependent, name, name, type, (), 0, "", 0, (), False, True, True, False, 0.0)

    def rank(self, parameter: Parameter) -> int:
        """RSiena's order, but that it mixes the types of a time dummy's terms."""
        row, term = parameter.row, parameter.term
        if row.type == "rate":
            return 0
        if term and term.period is not None:
            names = [factor.effect.name for factor in term.factors]
            return 3 + (names == [self.constant(row.dependent)])
        return 1 + (row.effect in _INTERACTIONS)

    def time_dummies(self, rows: Sequence[Row]) -> list[tuple[Row, int]]:
        """The rows that a fit adds for one dependent variable, each with its period. As in RSiena,
        a dummy comes with its own term, which is fixed unless it was asked for."""
        asked = [(row, period) for row in rows for period in self._dummy_periods(row)]
        fresh = {"fixed": False, "tested": False, "value": 0.0}
        found = [(replace(row, **fresh), period) for row, period in asked]  # type: ignore[arg-type]
        objective = [(row, period) for row, period in asked if row.type != "rate"]
        own = {
            (r.type, period) for r, period in objective if r.effect == self.constant(r.dependent)
        }
        found += [
            (self.constant_row(rows[0].dependent, type), period)
            for period in sorted({period for _, period in objective})
            for type in dict.fromkeys(row.type for row, _ in objective)
            if (type, period) not in own
        ]
        constant = self.constant(rows[0].dependent) if rows else ""
        return sorted(found, key=lambda each: each[1] * (each[0].effect == constant))

    def _dummy_periods(self, row: Row) -> Iterator[int]:
        if not row.time_dummy:
            return
        words = re.split("[, ]+", row.time_dummy)
        words = list(map(str, self.periods[1:])) if words == ["all"] else words
        start = f"The time dummy {row.time_dummy!r} of {_title(row)}"
        if not self.periods[1:]:
            self._findings.note(f"{start} is ignored, as in RSiena: there is only one period.")
        elif row.type == "rate" and row.effect != "RateX":
            self._findings.note(f"{start} is ignored: RSiena has none for this kind of effect.")
        else:
            for word in dict.fromkeys(words):
                if word in map(str, self.periods):
                    yield int(word)
                else:
                    self._findings.note(
                        f"{start}: {word} is ignored, as in RSiena, whose numbers of the periods "
                        f"are {listing(self.periods, 30)}."
                    )

    def parameter(self, row: Row, period: int) -> Parameter | None:
        """`period` is RSiena's number, for a time dummy of the row's effect; or else 0."""
        try:
            text = self._text(row, period)
            (term,) = self._resolved(text, row)
        except InputError as error:
            advice = "" if "In R, " in str(error) else f" {_LEAVE_OUT}"
            self._findings.refuse(f"{_title(row)}: {error}{advice}")
            return None
        return Parameter(row, term)

    def _resolved(self, text: str, row: Row) -> list[Term]:
        if row.type == "gmm":
            return statistics_in({row.dependent: text}, [], self._groups, EFFECTS)
        return resolve_terms({row.dependent: text}, self._groups, EFFECTS)

    def _text(self, row: Row, period: int) -> str:
        if row.type not in ("rate", "eval", "endow", "creation", "gmm"):
            raise InputError(f"netdyn has no effects of the type {row.type!r}.")
        parts = [row]
        if row.effect in _INTERACTIONS:
            if len(row.parts) < 2 or not {*row.parts} <= {*self._by_number}:
                raise InputError("the effects of this interaction are not in the table.")
            parts = [self._by_number[number] for number in row.parts]
        calls = []
        for part in parts:
            if dummy := self._dummy_in(part):
                period = int(dummy["period"])
                if part.effect != "RateX":
                    continue
                part = replace(part, variables=(dummy["covariate"],))
            calls.append(self._call(part))
            if period and part.effect == "RateX":
                return self._call(replace(part, variables=(self._rate_dummy(part, period),)))
        text = ":".join(calls) or self.constant(row.dependent)
        text = f"{row.type}({text})" if row.type in ("endow", "creation") else text
        return f"{text}:period({self.periods.index(period) + 1}, centered=TRUE)" if period else text

    def _rate_dummy(self, row: Row, period: int) -> str:
        """For `RateX`, RSiena makes a covariate that has the effect's own in one period and 0 in
        the others, and centers that. This adds it to the panels, and gives its name."""
        (variable,) = row.variables
        name, before = f"{variable}Dummy{period}:{row.dependent}", 0
        if name in self._groups.first._covariates:
            return name
        self._resolved(self._call(row), row)
        for panel in self._groups:
            values = np.zeros((panel.n_actors, panel.n_waves - 1))
            if 0 <= (own := self.periods.index(period) - before) < panel.n_waves - 1:
                if covariate := panel._covariates.get(variable):
                    mean = self._groups.summary(variable).mean
                    values[:, own] = covariate.at(own) - mean * covariate.centered
                else:
                    values[:, own] = panel._behaviors[variable].values[:, own]
            before += panel.n_waves - 1
            panel._covariates[name] = Covariate(values, centered=True)
            panel._reading.sources[name] = f"the time dummy of RateX({variable})"
            panel._reading.matched[name] = panel._reading.matched[variable]
        return name

    def _dummy_in(self, row: Row) -> re.Match[str] | None:
        """If the row is the effect of a covariate that RSiena made for a time dummy."""
        found = DUMMY.fullmatch(row.variables[0]) if row.is_dummy and row.variables else None
        return found if found and int(found["period"]) in self.periods else None

    def _call(self, row: Row) -> str:
        name = row.effect.removesuffix(" (#)")
        known = EFFECTS | CONTINUOUS_EFFECTS if row.dependent in self.continuous else EFFECTS
        known = known | STATISTICS if row.type == "gmm" else known
        if name not in known:
            raise InputError(
                f"netdyn lacks the effect {name}. {_LEAVE_OUT} It can then be written in Python, "
                "as a saom.Effect."
            )
        for variable in row.variables:
            if variable in self._data.left_out:
                raise InputError(f"it needs {variable!r}, but {self._data.left_out[variable]}")
        variables = row.variables
        if variables == (row.dependent,) and not known[name].takes:  # as in feedback
            variables = ()
        arguments = tuple(formula.Term((formula.Call(each),)) for each in variables)
        return str(formula.Call(name, arguments, self._keywords(known[name], row)))

    def _keywords(self, effect: Entry, row: Row) -> tuple[tuple[str, float], ...]:
        if not math.isfinite(row.parameter):
            raise InputError("its internal parameter is no number. In R, set one with setEffect.")
        name, default, value = effect.name, effect.parameter, float(math.trunc(row.parameter))
        if value != row.parameter:
            self._findings.note(
                f"{_title(row)} has the internal parameter {row.parameter:g}. RSiena cuts that "
                f"down to {value:g}, and so does this model."
            )
        if value in (default or 0, _DEFAULTS.get(name)):
            return ()
        if default is None:
            raise InputError(
                f"it has the internal parameter {value:g}, and netdyn has {name} only with "
                "RSiena's default. In R, set that with setEffect, or leave the effect out."
            )
        return (("p", value),)


def _title(row: Row) -> str:
    kind = f"{row.type}, " * (row.type not in ("eval", "rate"))
    return f"{row.title!r} ({kind}{row.effect} on {row.dependent!r})"
