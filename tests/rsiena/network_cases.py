"""The exceptions and further cases of the effects on networks. See cases.py."""

from netdyn.saom.specification.registry import EFFECTS
from reference import networks, saom_effects
from rsiena import faults

OTHER_P = {"outTrunc": [3], "outMore": [3], "outThreshold": [3], "outXMore": [2]}
OTHER_P |= {name: [25] for name in EFFECTS if name.startswith(("gwesp", "gwdsp"))}

# Effects for which RSiena's default is refused by RSiena itself, or depends on the kind of network.
STATED_P = {"avAlt.2M.tie": 1, "outXMore": 1, "both": 2}
OF_CODES = ["homXOutAct2", "sameXV", "sameXVInPop", "sameXVInPop2"]
WITH_ROOTS = ["inPopX", "outPopX", "inActX", "outActX"]
WITH_ROOTS += [name.replace("X", "IntnX") for name in WITH_ROOTS]


def needs_codes(name, p):
    takes_shares = name.endswith(("XInPop", "XInPopIntn", "XInActIntn")) and p in (3, 4)
    return (
        name in OF_CODES
        or takes_shares
        or (name in ("sharedToU", "avAltU.2M.tie") and (p or 0) > 3)
    )


def covariates(name, p, shape):
    """Those to use for an effect that does not take just any covariate."""
    if needs_codes(name, p):
        return ["kind"] if shape == "T" else ["year", "team"]
    if name == "avGroupEgoX":
        return ["drink"]
    return ["income"] if name in WITH_ROOTS and p == 2 else []


def simulated(name, cases):
    """Those of an effect's cases that RSiena is to simulate. changes.py compares them all."""
    if name in WITHOUT_MEANS:
        return []
    if name in (*saom_effects.NAMES, *networks.CROSS, *networks.DEGREES):
        return cases
    return cases[:1] if name in NOT_WITH_MISSING_VALUES else cases[-1:]


# RSiena simulates another model if a value is missing, or crashes on a changing covariate.
NOT_WITH_MISSING_VALUES = [
    "avGroupEgoX",
    "sameEgoDist2",
    "sameEgoInDist2",
    "sameXInPopIntn",
    "sameXInActIntn",
]
# Effects that RSiena 1.5.0 lists but cannot run, and those of later releases.
_LACKING = """
    inPop_ego outOutDist2AvIntn outPopMore outPopSqrtMore outPopThreshold outActMore_ego
    outActSqrtMore_ego outMore_ego divIn_ego divOut_ego totGroupEgoX
"""
LACKING = _LACKING.split()
# Those, and the effects whose faults in RSiena test_changes.py reproduces.
WITHOUT_MEANS = {*LACKING, *faults.CHANGES}

NOT_OFFERED = "RSiena does not offer the effect for an undirected network"
# Cases that are not asked: a pattern for the start of their names, and the reason.
LEFT_OUT = {
    r".*/allies/gwdspFB|.*/in(Pop|Act)Intn\(partners": NOT_OFFERED,
    r"messy/friends/(same|diff)XInPop\(mood": "RSiena crashes on a changing covariate",
    r".*/clubs/XWX": "the panels have no covariate among the nodes of a second mode",
    r"messy/friends/simXTransTrip": "RSiena's stray term would need each period's covariate",
}

# Cases of which only the targets are compared, and the reason.
TARGETS_ONLY = {
    "complete/friends/reciAct(p=2)": "for a one-way tie, RSiena lowers a mutual degree even of 0",
}

# Further terms, by panel and dependent variable.
FURTHER = {
    ("complete", "friends"): """
        endow(recip) creation(recip) endow(transTrip) creation(transTrip) endow(inPop)
        creation(gwespFF) endow(cycle3) endow(simX(age)) creation(altX(age)) endow(X(near))
        endow(crprod(advice)) egoX(age):recip recip:gwespFF sameX(age):recip
        egoX(age):inPopSqrt egoX(age):outAct X(near):altX(age) egoX(age):altX(income):recip
        endow(egoX(age):recip) egoX(income) altSqX(income) simX(income) altDist2(income)
        egoX(drink) altX(drink) simX(drink) sameX(drink) egoXaltX(drink) RateX(drink)
    """,
    ("complete", "allies"): "endow(transTriads) creation(sameX(age)) sameX(age):gwesp",
    ("complete", "clubs"): "endow(inPop) egoX(age):altX(fee) egoX(drink)",
    ("messy", "friends"): """
        endow(recip) creation(transTrip) egoX(mood):recip egoX(age) simX(age) altX(income) X(near)
        WWX(near) WXX(near) XWX(near) altInDist2(income)
        altX(drink) simX(drink) sameXInPop(age) diffXInPop(age)
    """,
    ("messy", "allies"): "density transTriads inPop simX(mood) X(kin) to(friends)",
    ("messy", "clubs"): "density cycle4 inPop altX(fee) X(access) to(friends)",
    ("turnover", "friends"): """
        recip transTrip inPop outAct nbrDist2 balance isolateNet simX(age) altX(mood) X(contact)
        outRate endow(recip)
    """,
    ("turnover", "allies"): "transTriads",
    ("turnover", "clubs"): "cycle4",
    ("groups", "friends"): """
        recip transTrip balance inStructEq egoX(age) altSqX(age) egoXaltX(age) simX(age)
        simDist2(age) altX(income) X(near) simX(drink) altX(drink) crprod(advice)
        inPopIntn(advice) outActIntn(advice) RateX(age)
    """,
}
