"""The exceptions and further cases of the effects on behaviors and on rates. See cases.py."""

OTHER_P = {}

NOT_OFFERED = "RSiena does not offer the effect for an undirected network"
# Cases that are not asked: a pattern for the start of their names, and the reason.
LEFT_OUT = {
    r".*/drink/(avInAltDist2|totInAltDist2|outIsolate)\(allies": NOT_OFFERED,
}

# Cases of which only the targets are compared, and the reason.
TARGETS_ONLY = {}

# Further terms, by panel and dependent variable.
FURTHER = {
    ("complete", "drink"): """
        endow(linear) creation(linear) endow(effFrom(age)) effFrom(age):avAlt(friends)
        effFrom(age):outdeg(friends) RateX(age) outRate(friends) inRate(friends)
        recipRate(friends)
    """,
    ("messy", "drink"): "endow(linear) RateX(mood)",
    ("turnover", "drink"): "quad avAlt(friends) avSim(friends)",
    ("groups", "drink"): "quad effFrom(age) avSim(friends) avAlt(friends) avAttHigher(friends)",
}
