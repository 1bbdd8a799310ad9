"""What RSiena's algorithm object says about the model and its estimator.

The rest of it tunes RSiena's own search, and has no bearing on what is estimated.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from netdyn._utils.messages import listing
from netdyn.errors import InputError
from netdyn.readers.formats.r_values import RValue
from netdyn.saom.rsiena.data import Data
from netdyn.saom.rsiena.findings import Findings
from netdyn.saom.rsiena.objects import Analysis, is_fit
from netdyn.saom.rsiena.values import altered, by_name, is_true, number, numbers, text

_UNDIRECTED = {
    1: "forcing",
    2: "forcing",
    3: "initiative",
    4: "pairwise_forcing",
    5: "pairwise_mutual",
    6: "joint",
}
_LACKING = {**dict.fromkeys(range(7, 11), "double steps"), 11: "contemporaneous statistics"}
_OF_THE_MODEL = ("modelType", "behModelType", "MaxDegree", "UniversalOffset")
_FLAGS = ("maxlike", "simOnly", "useStdInits")


@dataclass(frozen=True)
class Settings:
    options: dict[str, Any]  # for `Model`
    conditional: str | None  # the variable to condition on
    is_stated: bool  # whether that is from an algorithm object, and not RSiena's default
    standard_start: bool  # whether RSiena would pass over the initial values
    by_likelihood: bool


def settings_of(analysis: Analysis, data: Data, findings: Findings) -> Settings:
    given = _merged(analysis)
    options: dict[str, Any] = {
        "model_type": _model_types(given, data, findings) or None,
        "max_degree": {name: int(most) for name, most in given.get("MaxDegree", {}).items()}
        or None,
        "constraints": data.constraints or False,
    }
    for key in _OF_THE_MODEL:
        if unknown := given.get(key, {}).keys() - {*data.dependents}:
            findings.refuse(
                f"The algorithm's {key} is for {listing(sorted(unknown))}, which the data lack. "
                "Name another with algorithm=, or pass over it with algorithm=False."
            )
            options |= {"model_type": None, "max_degree": None}
    if given.get("UniversalOffset"):
        findings.refuse(
            "The algorithm has an Offset, which netdyn's initiative model lacks. Create it without."
        )
    if given.get("targets"):
        findings.refuse(
            "The algorithm has targets of its own, and netdyn's are the observed ones. Pass over "
            "it with algorithm=False."
        )
    if given.get("simOnly"):
        findings.note(
            'RSiena was set only to simulate: use model.simulate(model.defaults["start"]).'
        )
    return Settings(
        options,
        _conditioned(given, data, findings),
        "conditioning" in given,
        bool(given.get("useStdInits")) and not is_fit(analysis.effects),
        bool(given.get("maxlike")),
    )


def _merged(analysis: Analysis) -> dict[str, Any]:
    """Several objects will do if they agree, or if each has its own part of the settings."""
    merged: dict[str, Any] = {}
    for name, algorithm in analysis.algorithms.items():
        for key, value in _read(algorithm, f"The algorithm object of {name!r}").items():
            if merged.setdefault(key, value) != value:
                names = list(analysis.algorithms)
                raise InputError(
                    f"{analysis.source} has algorithm objects that differ in {key}: "
                    f"{listing(names)}. Say which, as in algorithm={names[0]!r}; or take RSiena's "
                    "defaults, with algorithm=False."
                )
    return merged


def _read(algorithm: RValue, what: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if "sienaAlgorithmSettings" not in algorithm.classes:
        for key in _OF_THE_MODEL:
            values = by_name(algorithm.item(key), what)
            if not all(map(math.isfinite, values.values())):
                raise altered(what)
            usual = 1 if key.endswith("Type") else 0
            found[key] = {name: value for name, value in values.items() if value not in (0, usual)}
    if "cconditional" in algorithm.names:
        found |= {key: is_true(algorithm.item(key), what) for key in _FLAGS}
        found["targets"] = numbers(algorithm.item("targets"), what).tolist()
        wish = number(algorithm.item("cconditional"), what)
        name = text(algorithm.item("condname"), what, "")
        # It is None where RSiena is left to choose, and else false or the variable.
        found["conditioning"] = (
            None
            if math.isnan(wish)
            else wish > 0 and (name or number(algorithm.item("condvarno"), what, 1))
        )
    return found


def _model_types(given: dict[str, Any], data: Data, findings: Findings) -> dict[str, str]:
    panel, found = data.panels[0], {}
    for name, code in given.get("modelType", {}).items():
        if code not in _UNDIRECTED:
            findings.refuse(
                f"{name!r} has modelType {code:g} ({_LACKING.get(code, 'unknown')}), which netdyn "
                "lacks. Use one from 1 to 6."
            )
        elif name in panel._networks and not panel._networks[name].directed:
            found[name] = _UNDIRECTED[code]
        else:
            findings.note(
                f"modelType {code:g} is ignored, as in RSiena, since {name!r} is not symmetric."
            )
    for name, code in given.get("behModelType", {}).items():
        if code != 2:
            findings.refuse(f"{name!r} has behModelType {code:g}. Use 1 or 2.")
        elif name in panel._behaviors:
            found[name] = "absorbing"
    return found


def _conditioned(given: dict[str, Any], data: Data, findings: Findings) -> str | None:
    wish: Any = given.get("conditioning")
    if wish is None:
        wish = len(data.dependents) == 1 and not given.get("maxlike") and data.dependents[0]
    elif wish is not False and data.has_composition_change:
        findings.note("With joiners and leavers the fit is unconditional, as in RSiena.")
    if wish is False or data.has_composition_change:
        return None
    name = next((each for k, each in enumerate(data.dependents, 1) if k == wish), wish)
    if name not in data.dependents:
        findings.refuse(
            f"The algorithm conditions on the dependent variable {listing([wish])}, which the data "
            "lack. Name another with algorithm=, or pass over it with algorithm=False."
        )
    return str(name)
