"""The terms for which RSiena gives other answers than netdyn. docs/rsiena.md has the evidence."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netdyn._utils.types import Floats
from netdyn.data.covariates import Covariate
from netdyn.data.groups import Groups
from netdyn.saom.rsiena.rows import DUMMY
from netdyn.saom.rsiena.variables import ImputedCovariate
from netdyn.saom.specification.factors import Factor
from netdyn.saom.specification.model import Specification
from netdyn.saom.specification.terms import Term


class Use(NamedTuple):
    """One effect in one term."""

    factor: Factor
    term: Term
    groups: Groups
    beside_time_dummies: bool

    def values(self) -> list[Floats]:
        """Those of its covariates and behaviors, in each group."""
        known = [panel._covariates | panel._behaviors for panel in self.groups]
        return [
            each[name].values for each in known for name in self.factor.variables if name in each
        ]


def _always(use: Use) -> bool:
    return True


def _one_way(use: Use) -> bool:
    return bool(use.term.effect_type)


def _one_way_or_interaction(use: Use) -> bool:
    return _one_way(use) or len(use.term.factors) > 1


def _endowment(use: Use) -> bool:
    return use.term.effect_type == "endow"


def _creation(use: Use) -> bool:
    return use.term.effect_type == "creation"


def _with_threshold(use: Use) -> bool:
    return use.factor.parameter > 0


def _missing_covariate(use: Use) -> bool:
    known = (panel._covariates.get(name) for panel in use.groups for name in use.factor.covariates)
    return any(each and np.isnan(each.values).any() for each in known)


def _root(use: Use) -> bool:
    return use.factor.parameter == 2


def _one_way_root(use: Use) -> bool:
    return _one_way(use) and _root(use)


def _missing_values(use: Use) -> bool:
    return any(np.isnan(values).any() for values in use.values())


def _missing_behavior(use: Use) -> bool:
    return _missing_values(use) and use.factor.covariates[0] in use.groups.first._behaviors


def _uncentered_without_ego(use: Use) -> bool:
    covariate = use.groups.first._covariates.get(use.factor.covariates[0])
    return _root(use) and covariate is not None and not covariate.centered


def _interaction(use: Use) -> bool:
    return len(use.term.factors) > 1


def _two_mode(use: Use) -> bool:
    return use.groups.first._networks[use.term.dependent].shape == "T"


def _close_values(use: Use) -> bool:
    """Centering can round a difference of 1 down, though not that between the only two values."""
    gaps = np.diff(np.unique(np.concatenate([values.ravel() for values in use.values()])))
    covariate = use.groups.first._covariates.get(use.factor.covariates[0])
    is_rounded = len(gaps) > 1 and (covariate is None or covariate.centered)
    return _missing_values(use) or bool((gaps < 1 + (1e-9 if is_rounded else -1e-9)).any())


def _two_mode_with_missing_values(use: Use) -> bool:
    return _two_mode(use) and _missing_values(use)


def _one_way_with_missing_behavior(use: Use) -> bool:
    return _one_way(use) and _missing_behavior(use)


def _creation_with_missing_values(use: Use) -> bool:
    own = (panel._behaviors[use.term.dependent].values for panel in use.groups)
    return _creation(use) and (_missing_values(use) or any(np.isnan(z).any() for z in own))


def _endowment_with_missing_ties(use: Use) -> bool:
    waves = (wave for panel in use.groups for wave in panel._networks[use.term.dependent].waves)
    return _endowment(use) and any(len(wave.missing) for wave in waves)


def _unobserved_ties(use: Use) -> bool:
    """Whether a network that it reads at the end has missing or structural values."""
    names = [*use.factor.networks, *[use.term.dependent] * (use.factor.effect.name == "to_gmm")]
    waves = (wave for panel in use.groups for name in names for wave in panel._networks[name].waves)
    return any(len(wave.missing) or len(wave.structural) for wave in waves)


def _centered_in_groups(use: Use) -> list[Covariate]:
    """Its centered covariates whose size matters, if there are several groups."""
    kinds = dict(zip(use.factor.variables, use.factor.effect.takes, strict=False))
    return [
        covariate
        for panel in use.groups.panels[1:]
        for name, covariate in panel._covariates.items()
        if covariate.centered and kinds.get(name) == "number" and not DUMMY.fullmatch(name)
    ]


def _groups_with_time_dummies(use: Use) -> bool:
    return use.beside_time_dummies and bool(_centered_in_groups(use))


def _groups_with_stand_ins(use: Use) -> bool:
    return any(isinstance(each, ImputedCovariate) for each in _centered_in_groups(use))


@dataclass(frozen=True)
class Difference:
    effects: str  # short names; "*" is any
    when: Callable[[Use], bool]
    rsiena: str  # what it does
    outcome: str


_CHOICES = "netdyn follows the effect's definition, so the two fit different models"
_ERRORS = "its standard errors are wrong, and differ from netdyn's"
_COVARIATE = "netdyn takes the covariate as it was given, so the two can fit different models"
_FACTOR = "that changes no estimate"
_STATISTIC = "the model is the same, and the estimates differ as those of two estimators do"
_FOR_ZERO = "takes a missing value of the behavior for 0 and not for the mean"

DIFFERENCES = (
    Difference("reciPop reciPopSqrt", _always, "counts an existing mutual tie twice", _CHOICES),
    Difference(
        "sameXOutAct diffXOutAct", _always, "adds 1 for the alters that do not qualify", _CHOICES
    ),
    Difference(
        "totSim", _always, "subtracts the mean similarity from both steps, up and down", _CHOICES
    ),
    Difference("avSimEgoX totSimEgoX", _always, "leaves the similarity out", _CHOICES),
    Difference("avAltEgoX totAltEgoX", _always, "reads memory that it has not set", _CHOICES),
    Difference("avAltPop totAltPop", _always, "gives both steps the gain of the step up", _CHOICES),
    Difference(
        "avSimPopAlt totSimPopAlt", _always, "counts equal alters as higher for a step up", _CHOICES
    ),
    Difference(
        "avXAltDist2 totXAltDist2 avTXAltDist2 totAXAltDist2 avXInAltDist2 totXInAltDist2 "
        "avTXInAltDist2 totAXInAltDist2",
        _always,
        "subtracts ego's behavior instead of its covariate",
        _CHOICES,
    ),
    Difference("maxXAlt minXAlt", _missing_covariate, "leaves imputed values out", _CHOICES),
    Difference("infectCovar", _with_threshold, "takes no notice of p", _CHOICES),
    Difference(
        "sameXTransTrip diffXTransTrip",
        _close_values,
        "counts values less than 1 apart as equal, among them an imputed mean, and neighboring "
        "whole numbers if centering rounds their difference down",
        _CHOICES,
    ),
    Difference(
        "simXTransTrip sameXTransRecTrip diffXTransRecTrip contrastCovNetNetIn",
        _always,
        "tests a tie in the wrong direction",
        _CHOICES,
    ),
    Difference(
        "avDeg crossXOutAct homXOutAct2 sameXReciAct diffXReciAct homXTransRecTrip toAny",
        _always,
        "has a change statistic that is not the change in its statistic",
        _CHOICES,
    ),
    Difference(
        "allDifCovNetNet allDifCovNetNetIn",
        _always,
        "counts the pairs with equal values, and not those with different ones",
        _CHOICES,
    ),
    Difference("toU", _always, "exchanges the two networks", _CHOICES),
    Difference(
        "sameEgoDist2 sameEgoInDist2",
        _missing_values,
        "has no effect if ego's value is missing",
        _CHOICES,
    ),
    Difference(
        "totDist2 totDist2W",
        _uncentered_without_ego,
        "takes the covariate's mean for a total over nobody",
        _CHOICES,
    ),
    Difference(
        "avGroupEgoX",
        _two_mode,
        "averages over as many actors as the second mode has nodes",
        _CHOICES,
    ),
    Difference("reciAct", _root, "lowers the mutual degree for a one-way tie too", _CHOICES),
    Difference(
        "outRate outRateInv outRateLog recipRate",
        _always,
        "has a score whose mean is not zero",
        _ERRORS,
    ),
    Difference(
        "outTrunc outTrunc2 outMore outMore2 outMore3 outThreshold outThreshold2 outIso outXMore "
        "antiIso antiInIso antiInIso2 in2Plus in3Plus gwdspFF gwdspFB avDeg sameXCycle4 "
        "sameInXCycle4 outAct.c outInv outSqInv",
        _one_way,
        "has another statistic for endowment and creation",
        _STATISTIC,
    ),
    Difference(
        "antiIso antiInIso antiInIso2 in2Plus in3Plus",
        _interaction,
        "gives the whole statistic to the first actor",
        _STATISTIC,
    ),
    Difference(
        "maxAlt minAlt threshold threshold2 threshold3 threshold4 avGroup avAltW totAltW avInAltW "
        "totInAltW avSimPopEgo varAlt",
        _one_way,
        "has another statistic for endowment and creation",
        _STATISTIC,
    ),
    Difference(
        "avSimAltX totSimAltX avAltAltX",
        _endowment,
        "can have another statistic for endowment",
        _STATISTIC,
    ),
    Difference(
        "quad avSim totSim avAttHigher avAttLower totAttHigher totAttLower avAlt totAlt avInAlt "
        "totInAlt avInSim totInSim",
        _creation,
        "measures a step up from the end of the period onward",
        _STATISTIC,
    ),
    Difference(
        "avSimAltX totSimAltX avAltAltX totAltAltX",
        _creation_with_missing_values,
        "counts alters with missing values in the statistic for creation",
        _STATISTIC,
    ),
    Difference(
        "avSim avAttHigher avAttLower totAttHigher totAttLower",
        _endowment,
        "multiplies the statistic for endowment by a constant",
        _FACTOR,
    ),
    Difference(
        "degPlus",
        _one_way_root,
        "multiplies the statistic for endowment and creation by a constant",
        _FACTOR,
    ),
    Difference(
        "avXInAlt totXInAlt",
        _missing_values,
        "leaves out an actor if all whom it chooses lack the value, and not all who choose it",
        _STATISTIC,
    ),
    Difference(
        "inPopX sameWXClosure",
        _two_mode_with_missing_values,
        "leaves out the ties to the k-th node of the second mode if the k-th actor lacks the value",
        _STATISTIC,
    ),
    Difference(
        "homXTransTrip",
        _missing_values,
        "counts a third actor whose value is missing, if what stands in for it equals ego's",
        _STATISTIC,
    ),
    Difference(
        "doubleInPop",
        _endowment_with_missing_ties,
        "does not count a lost tie toward its receiver's degree if it was imputed",
        _STATISTIC,
    ),
    Difference("avSim totSim", _root, "takes no notice of p in the statistic", _STATISTIC),
    Difference(
        "avSim_gmm avAlt_gmm totAlt_gmm maxAlt_gmm minAlt_gmm crprod_gmm from_gmm to_gmm",
        _unobserved_ties,
        "counts missing and structural ties as imputed in the data, but as changed in simulations",
        _STATISTIC,
    ),
    Difference("transTrip2", _one_way_or_interaction, "weighs a tie as in transTrip1", _STATISTIC),
    Difference(
        "altDist2 totDist2 altInDist2 totInDist2 simEgoDist2 simEgoInDist2 altDist2W totDist2W "
        "altInDist2W totInDist2W simEgoDist2W simEgoInDist2W IndTies avGroupEgoX avXAlt totXAlt "
        "jumpXTransTrip",
        _missing_behavior,
        _FOR_ZERO,
        _STATISTIC,
    ),
    Difference("effFrom", _one_way_with_missing_behavior, _FOR_ZERO, _STATISTIC),
    Difference(
        "*",
        _groups_with_time_dummies,
        "shifts each group's covariate by that group's mean less the overall one, when it adds "
        "time dummies",
        _COVARIATE,
    ),
    Difference(
        "*",
        _groups_with_stand_ins,
        "centers imputationValues on the group's mean, and the other values on the overall one",
        _COVARIATE,
    ),
)


def differences(term: Term, groups: Groups, *, beside_time_dummies: bool) -> Iterator[str]:
    uses = [Use(factor, term, groups, beside_time_dummies) for factor in term.factors]
    for each in DIFFERENCES:
        own = [use for use in uses if {"*", use.factor.effect.name} & {*each.effects.split()}]
        if any(map(each.when, own)):
            yield f"For {term.label} on {term.dependent!r}, RSiena {each.rsiena}: {each.outcome}."


def differences_of_networks(model: Specification) -> Iterator[str]:
    """Those that do not depend on the terms."""
    for name in model.networks:
        shape, limit = model.groups.first._networks[name].shape, model.options.max_degrees.get(name)
        if shape == "U" and limit:
            yield (
                f"In the undirected network {name!r}, MaxDegree binds only the actor who chooses "
                "in RSiena, and both ends of a tie in netdyn."
            )
        if model.options.model_types.get(name) == "pairwise_mutual":
            yield (
                f"Under model type 5 for {name!r}, RSiena reverses the sign of the second actor's "
                "gain if it is positive. netdyn does not, so the two fit different models."
            )
        periods = [period.networks[name] for period in model.periods]
        one_way = not all(each.may_create and each.may_dissolve for each in periods)
        if shape == "T" and (one_way or limit == 1 or name in model.options.constraints):
            yield (
                f"In the two-mode network {name!r}, an actor may have just one tie that can "
                "change. RSiena then changes it more often than its own model says, and netdyn "
                "does not, so the estimates differ."
            )
