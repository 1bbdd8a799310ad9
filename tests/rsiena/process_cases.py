"""The cases of model types and other options, and of whole fits. See cases.py."""

# Terms to try under options of the model, on the complete panel.
UNDIRECTED_TERMS = "density transTriads gwesp inPop degPlus egoX(age) simX(age) X(kin) RateX(age)"
WITH_OPTIONS = [
    ("allies", {"model_type": "initiative"}, UNDIRECTED_TERMS),
    ("allies", {"model_type": "joint"}, UNDIRECTED_TERMS),
    ("friends", {"max_degree": 8}, "outAct"),
]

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
}


def cases(effect_case):
    for variable, options, terms in WITH_OPTIONS:
        yield from (effect_case("complete", variable, term, options) for term in terms.split())
    for name, fit in FITS.items():
        yield {"name": f"fit/{name}", "panel": "large", "conditional": False} | fit
