"""The exceptions and further cases of the effects on behaviors and on rates. See cases.py.

test_behavior_departures.py has the evidence for the faults that the reasons name.
"""

OTHER_P = {
    **{f"{degree}RateLog": [] for degree in ("out", "in", "recip")},
    "avSim": [],
    "totSim": [],
    **{f"{ways}Deg": [2] for ways in ("FF", "BB", "FB", "BF", "FR", "BR")},
    **{f"threshold{k}": [k or 5] for k in ("", 2, 3, 4)},
    "simAllFar": [1],
    "avGroup": [0, 3],
    "avExposure": [2, -2],
    "totExposure": [3, -3],
    "susceptAvIn": [-2],
    "susceptAvCovar": [-2],
    **{f"infect{weight}": [4] for weight in ("In", "Out", "Deg", "Covar")},
}

NOT_OFFERED = "RSiena does not offer the effect for an undirected network"
# Effects that RSiena 1.5.0 does not offer. All but totAltAltX, which is in its manual, are of 1.6.
_LATER = """
    quad_nc totGroup totPopAlt outdegMixedPop indegMixedPop totAltAltX avXRecAlt totXRecAlt
    avInAltDist2_nc totInAltDist2_nc avTInAltDist2_nc totAInAltDist2_nc avSameXAlt totSameXAlt
    avSameXInAlt totSameXInAlt avSameXRecAlt totSameXRecAlt avAltSameX totAltSameX avRecAltSameX
    totRecAltSameX
"""
LATER = _LATER.split()
# Cases that are not asked: a pattern for the start of their names, and the reason.
LEFT_OUT = {
    r".*/drink/((av|tot|avT|totA)InAltDist2|outIsolate)\(allies": NOT_OFFERED,
    rf".*/drink/({'|'.join(LATER)})\b": "RSiena 1.5.0 does not offer the effect",
    r".*/drink/FFDeg\(clubs": "RSiena lists it under a name that its core does not know",
    r".*/drink/(av|tot)SimEgoX": "RSiena has no similarity in it; effFrom:avSim stands for it",
    r".*/drink/(av|tot)AltEgoX": "RSiena's choices read memory that it has not set",
    r".*/drink/threshold\d?$": "every value reaches the default threshold of 0",
    r".*/drink/simAllFar$": "no two values differ by more than the default of 4",
}

SUMMARIES = ("av", "tot", "avT", "totA")
WITH_COVARIATE = [
    ("complete", "age, friends"),
    ("complete", "age, allies"),
    ("messy", "mood, friends"),
]
# Cases of which only the targets are compared, and the reason.
TARGETS_ONLY = {
    **{
        f"{panel}/drink/{summary}X{way}AltDist2({variables})": (
            "RSiena's choices subtract ego's behavior where they should subtract its covariate"
        )
        for summary in SUMMARIES
        for way in ("", "In")
        for panel, variables in WITH_COVARIATE + [("complete", "age, clubs")] * bool(way)
    },
    **{
        f"{panel}/drink/{summary}SimPopAlt({variables.split()[1]})": (
            "RSiena's step up counts the alters who are equal to ego as higher"
        )
        for summary in SUMMARIES[:2]
        for panel, variables in WITH_COVARIATE
    },
    **{
        f"messy/drink/{extreme}XAlt(mood, friends)": "RSiena's choices leave out imputed values"
        for extreme in ("max", "min")
    },
    **{
        f"{panel}/drink/{summary}AltPop({network})": "RSiena's form of it hardly moves the means"
        for summary in SUMMARIES[:2]
        for panel, network in [("complete", "allies"), ("messy", "friends")]
    },
    "complete/drink/infectCovar(friends, age, p=4)": "RSiena's rates take no notice of p",
}

# The effects of which no simulated means are compared, for the reasons above.
WITHOUT_MEANS = {
    *LATER,
    *(f"{summary}X{way}AltDist2" for summary in SUMMARIES for way in ("", "In")),
    *(summary + rest for summary in SUMMARIES[:2] for rest in ("SimPopAlt", "SimEgoX", "AltEgoX")),
}

# Further terms, by panel and dependent variable.
FURTHER = {
    ("complete", "drink"): """
        endow(linear) creation(linear) endow(effFrom(age)) effFrom(age):avAlt(friends)
        effFrom(age):outdeg(friends) RateX(age) outRate(friends) inRate(friends)
        recipRate(friends) effFrom(age):avSim(friends) effFrom(age):constant
        quad:avSimAltX(age, friends) avSim(friends):avGroup avXAlt(income, friends)
        maxXAlt(income, friends) degPosContrX(income, friends) endow(quad) endow(totAlt(friends))
        endow(avAltAltX(age, friends)) creation(avSimAltX(age, friends)) creation(indeg(friends))
        endow(avInAlt(friends):avAlt(friends)) creation(degAbsContrX(age, friends))
    """,
    ("messy", "drink"): """
        endow(linear) RateX(mood) threshold(p=3) simAllFar(p=1) endow(effFrom(income))
        endow(avAlt(friends)) endow(avInAlt(friends)) endow(avInSim(friends))
        endow(effFrom(mood):avAlt(friends)) creation(avXAlt(mood, friends)) totXAlt(income, friends)
        avXAlt(fee, clubs) avAltW(friends, near) infectCovar(friends, income)
    """,
    ("turnover", "drink"): """
        quad avAlt(friends) avSim(friends) avXAlt(mood, friends) avGroup avExposure(friends)
    """,
    ("groups", "drink"): """
        quad effFrom(age) avSim(friends) avAlt(friends) avAttHigher(friends) threshold(p=3)
        avGroup(p=3) simAllNear avXAlt(age, friends) totSimAltX(age, friends) totSimW(friends, near)
        avExposure(friends)
    """,
}
