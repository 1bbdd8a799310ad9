"""The cases of model types and other options, and of whole fits. See cases.py."""

# Terms to try under options of the model, on the complete panel.
UNDIRECTED_TERMS = "density transTriads gwesp inPop degPlus egoX(age) simX(age) X(kin) RateX(age)"
WITH_OPTIONS = [
    ("allies", {"model_type": "initiative"}, UNDIRECTED_TERMS),
    ("allies", {"model_type": "joint"}, UNDIRECTED_TERMS),
    ("friends", {"max_degree": 8}, "outAct"),
    ("drink", {"model_type": "absorbing"}, "linear quad avAlt(friends) effFrom(age)"),
]

# In the pairwise model types, each ordered pair meets at the square of the rate.
PAIRWISE = {"allies.rate[1]": 0.6}
# RSiena has the wrong sign where the second actor gains by a change: see test_process.py. At these
# values no actor ever does.
NEVER_GAINING = {
    "density": -0.2,
    "transTriads": 0.15,
    "egoX(age)": 0.25,
    "RateX(age)": 0.15,
}

# Terms on the continuous behavior, and terms that have it as their covariate.
EQUATION = {"grade.feedback": -0.6, "grade.intercept": 1.2, "grade.wiener": 1.6}
SCALES = {"grade.rate[1]": 0.8, "grade.rate[2]": 0.5}
CONTINUOUS = {
    ("graded", "grade"): """
        scale wiener feedback intercept effFrom(age) effFrom(income) effFrom(mood) effFrom(drink)
        avAlt(friends) maxAlt(friends) minAlt(friends) indeg(friends) indegSqrt(friends)
        outdeg(friends) outdegSqrt(friends) isolateOut(friends) recipDeg(friends)
        nonrecipDeg(friends) outInBalance(friends)
        avAlt(allies) maxAlt(allies) minAlt(allies) indeg(allies) indegSqrt(allies) outdeg(allies)
        outdegSqrt(allies) isolateOut(allies) recipDeg(allies)
        outdeg(clubs) outdegSqrt(clubs) isolateOut(clubs)
        avAlt(friends):effFrom(age) maxAlt(friends):indeg(friends):effFrom(mood)
    """,
    ("graded", "friends"): """
        egoX(grade) altX(grade) altSqX(grade) simX(grade) egoXaltX(grade) diffSqX(grade)
        absDiffX(grade) higher(grade) simX(grade):recip
    """,
    ("graded", "allies"): "simX(grade) egoPlusAltX(grade)",
    ("graded", "clubs"): "egoX(grade)",
    ("graded_groups", "grade"): "feedback avAlt(friends) minAlt(friends) effFrom(income)",
    ("graded_groups", "friends"): "altX(grade) simX(grade)",
}

STRUCTURE = "density + recip + gwespFF + simX(age)"
FITS = {
    "directed": {"formula": {"friends": STRUCTURE + " + altX(mood) + X(near)"}},
    "conditional": {"formula": {"friends": STRUCTURE}, "conditional": True},
    "undirected": {
        "formula": {"allies": "density + transTriads + sameX(age)"},
        "options": {"model_type": "initiative"},
    },
    "two-mode": {"formula": {"clubs": "density + inPop + altX(fee)"}},
    "co-evolution": {
        "formula": {
            "friends": "density + recip + transTrip + egoXaltX(drink)",
            "drink": "linear + quad + avAlt(friends)",
        }
    },
    "pairwise forcing": {
        "formula": {"allies": "density + transTriads"},
        "options": {"model_type": "pairwise_forcing"},
        "base": {"allies.rate[1]": 0.5, "allies.rate[2]": 0.5, "allies.density": -2},
    },
    "absorbing": {
        "formula": {"friends": "density + recip", "drink": "linear + quad + effFrom(age)"},
        "options": {"model_type": "absorbing"},
    },
    "continuous": {
        "panel": "graded_large",
        # RSiena's scores of the scales are too noisy for standard errors, so it takes differences.
        "findiff": True,
        "formula": {
            "friends": "density + recip + simX(grade)",
            "grade": "feedback + intercept + avAlt(friends)",
        },
    },
}


def continuous_case(effect_case, panel, variable, term):
    """The case of a term, in a model that also has the continuous behavior."""
    own = ["feedback", "intercept"]
    if variable == "grade":
        own += [] if term in ("scale", *own) else [term]
        case = effect_case(
            panel, next((x for x in ("allies", "clubs") if x in term), "friends"), "density"
        )
        case["formula"] |= {"drink": "linear + quad"} if "drink" in term else {}
    else:
        case = effect_case(panel, variable, term)
    case["formula"]["grade"] = " + ".join(own)
    # RSiena simulates all groups with the last group's scales, so here they are equal.
    scales = SCALES | ({"grade.rate[1]": 0.5} if panel == "graded_groups" else {})
    return case | {"name": f"{panel}/{variable}/{term}", "base": EQUATION | scales}


def mutual_case(effect_case, term, value):
    case = effect_case("complete", "allies", term, {"model_type": "pairwise_mutual"})
    case["formula"]["allies"] += " + endow(density)"
    values = {"density": -1.3, "endow(density)": 2.6, term: value}
    return case | {"base": PAIRWISE | {f"allies.{key}": x for key, x in values.items()}}


def cases(effect_case):
    for variable, options, terms in WITH_OPTIONS:
        yield from (effect_case("complete", variable, term, options) for term in terms.split())
    for term in UNDIRECTED_TERMS.split():
        options = {"model_type": "pairwise_forcing"}
        yield effect_case("complete", "allies", term, options) | {"base": PAIRWISE}
    yield from (mutual_case(effect_case, term, value) for term, value in NEVER_GAINING.items())
    yield effect_case("messy", "drink", "quad", {"model_type": "absorbing"})
    yield effect_case("covering", "clubs", "crprod(boards)")
    # In groups, a missing value of an uncentered covariate gets the mean of its own group.
    yield from (
        effect_case("graded_groups", "friends", t) for t in ("altX(income)", "simX(income)")
    )
    for (panel, variable), terms in CONTINUOUS.items():
        yield from (continuous_case(effect_case, panel, variable, term) for term in terms.split())
    for name, fit in FITS.items():
        yield {"name": f"fit/{name}", "panel": "large", "conditional": False} | fit
