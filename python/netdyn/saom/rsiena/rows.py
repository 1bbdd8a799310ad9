"""The rows of RSiena's table of effects, from an effects object or from a fit."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass, replace

import numpy as np

from netdyn.readers.formats.r_values import RValue
from netdyn.saom.rsiena.values import altered, is_true, numbers, texts

# RSiena's name of the covariate that it makes for a time dummy.
DUMMY = re.compile(r"(?P<covariate>.*)Dummy(?P<period>\d+):(?P<dependent>.+)", re.DOTALL)
_TEXTS = ("name", "shortName", "effectName", "type", "interaction1", "interaction2", "timeDummy")
_NUMBERS = (
    *("include", "basicRate", "fix", "test", "initialValue", "parm"),
    *("effect1", "effect2", "effect3", "effectNumber"),
)


@dataclass(frozen=True)
class Row:
    dependent: str
    effect: str  # the short name
    title: str
    type: str  # "rate", "eval", "endow", "creation" or "gmm"
    variables: tuple[str, ...]
    parameter: float
    time_dummy: str
    number: float
    parts: tuple[float, ...]  # of an interaction: the numbers of its effects
    is_basic_rate: bool
    included: bool
    fixed: bool
    tested: bool
    value: float  # the initial value, or a fit's estimate
    target: float = math.nan  # the observed statistic, which only a fit has

    @property
    def is_dummy(self) -> bool:
        """Whether RSiena has added it, for the time dummy of another row."""
        return self.time_dummy.startswith("isDummy")


def rows_of(effects: RValue) -> list[Row]:
    return (
        _of_fit(effects) if "sienaFit" in effects.classes else _of_table(effects, "effects object")
    )


def _of_table(table: RValue, owner: str) -> list[Row]:
    what = f"The {owner}'s column"
    words = {name: texts(table.item(name), f"{what} {name!r}") for name in _TEXTS}
    values = {name: numbers(table.item(name), f"{what} {name!r}").tolist() for name in _NUMBERS}
    count = max(map(len, (words | values).values()))
    for name, column in (words | values).items():
        if not count or len(column) != count:
            raise altered(f"{what} {name!r}")
    return [
        Row(
            dependent=words["name"][k],
            effect=words["shortName"][k],
            title=words["effectName"][k],
            type=words["type"][k],
            variables=tuple(filter(None, (words[f"interaction{i}"][k] for i in "12"))),
            parameter=values["parm"][k],
            time_dummy=words["timeDummy"][k].strip(", "),
            number=values["effectNumber"][k],
            parts=tuple(values[f"effect{i}"][k] for i in "123" if values[f"effect{i}"][k] > 0),
            is_basic_rate=values["basicRate"][k] > 0 or words["shortName"][k] == "scale",
            included=values["include"][k] > 0,
            fixed=values["fix"][k] > 0,
            tested=values["test"][k] > 0,
            value=values["initialValue"][k],
        )
        for k in range(count)
    ]


def _of_fit(fit: RValue) -> list[Row]:
    """A fit has the rows that were asked for in one table, and the parts of their interactions in
    another. A conditional one keeps one variable's rates apart."""
    asked = _of_table(fit.item("requestedEffects"), "fit")
    theta = numbers(fit.item("theta"), "The fit's theta")
    targets = numbers(fit.item("targets"), "The fit's targets")
    # The statistics of generalized moments have no parameter.
    free = [k for k, row in enumerate(asked) if len(theta) == len(asked) or row.type != "gmm"]
    if len(theta) != len(free):
        raise altered("The fit's theta")
    if is_true(fit.item("maxlike"), "The fit") or len(targets) != len(asked):
        targets = np.full(len(asked), np.nan)
    for k, value in zip(free, theta.tolist(), strict=True):
        asked[k] = replace(asked[k], value=value, target=float(targets[k]))
    rates = []
    if is_true(fit.item("cconditional"), "The fit"):
        rates = _of_table(fit.item("f").attribute("condEffects"), "fit")
        times = numbers(fit.item("rate"), "The fit's rate").tolist()
        if len(times) == len(rates):
            rates = [replace(row, value=time) for row, time in zip(rates, times, strict=True)]
    known = {row.number for row in asked}
    parts = [row for row in _of_table(fit.item("effects"), "fit") if row.number not in known]
    return [*rates, *asked, *(replace(row, included=False) for row in parts)]
