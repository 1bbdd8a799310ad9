"""Which questions RSiena is asked.

An effect case is a small model that probes one term. Most come from the registry, so a new effect
gets its cases by itself. Each family's module has the tables of its exceptions and further cases.
"""

import re

from netdyn import saom
from netdyn.saom.specification.registry import EFFECTS
from rsiena import behavior_cases, network_cases, process_cases

CATALOG = saom.effects()
# Each has its own file of answers.
FAMILIES = {"networks": network_cases, "behaviors": behavior_cases, "process": process_cases}
TARGETS_ONLY = network_cases.TARGETS_ONLY | behavior_cases.TARGETS_ONLY

# The terms that every model of a variable has, and their values.
BASE_TERMS = {"friends": ["density", "recip"], "drink": ["linear", "quad"]}
BASE_VALUES = {"density": -1.1, "recip": 1.3, "linear": 0.3, "quad": -0.2}

# In the order that RSiena needs: those with one mode first.
NETWORKS = ["friends", "advice", "allies", "partners", "clubs", "boards", "places"]
# The dependent network of each shape, and the other network of a cross-network effect.
OWN = {"D": "friends", "U": "allies", "T": "clubs"}
OTHER = {"D": "advice", "U": "partners", "T": "places", "=": "boards"}

# The values of an internal parameter to try besides its default. For an effect that is not here,
# those are its other choices, or else one more than the default.
OTHER_P = network_cases.OTHER_P | behavior_cases.OTHER_P


def base_value(case, term):
    if not term.startswith("rate["):
        return BASE_VALUES.get(term, 0)
    # In the joint model, each ordered pair meets at the square of the rate.
    return 0.6 if case.get("options", {}).get("model_type") == "joint" else 3


def effect_case(panel, variable, term, options=None):
    """The model of `term` on `variable`, with the other dependent variables that it needs."""
    needed = {variable, *re.findall(r"\w+", term)}
    # A panel must have a network.
    needed |= set() if needed.intersection(NETWORKS) else {"friends"}
    order = [each for each in [*NETWORKS, "drink"] if each in needed]
    terms = {each: BASE_TERMS.get(each, ["density"]) for each in order}
    terms[variable] = [*(base for base in terms[variable] if base != term), term]
    label = "".join(f"/{key}={value}" for key, value in (options or {}).items())
    return {
        "name": f"{panel}/{variable}/{term}{label}",
        "panel": panel,
        "formula": {each: " + ".join(terms[each]) for each in order},
        **({"options": options} if options else {}),
    }


def catalog_case(panel, name, shape, p=None):
    """The case of one effect of the catalog on one of the shapes of network that it suits."""
    effect, p = EFFECTS[name], network_cases.STATED_P.get(name) if p is None else p
    panel = "codes" if network_cases.needs_codes(name, p) else panel
    networks = [OWN[shape[0]], *(OTHER.get(letter, OWN[shape[0]]) for letter in shape[1:])]
    if shape[1:] == "T=":
        networks[1] = "clubs"
    if any("others" in nodes for nodes in effect.nodes):
        # Only the societies have covariates.
        swap = {"places": "boards"} | ({"clubs": "places"} if shape == "TT" else {})
        networks = [swap.get(each, each) for each in networks]
    on_behavior = effect.kind == "behavior" or effect.is_for_behaviors
    named, arguments = iter(networks[not on_behavior :]), []
    receivers = {
        "actors": "D",
        "alters": shape[0],
        "others": shape.replace("x", shape[0])[not on_behavior :][:1],
    }
    for kind, (_, whom) in zip(effect.takes, effect.nodes, strict=True):
        letter, changing = receivers[whom].replace("=", "T"), panel == "messy"
        if kind == "network":
            arguments.append(next(named))
        elif kind == "dyadic":
            arguments.append({"U": "kin", "T": "access"}.get(letter, ["near", "contact"][changing]))
        else:
            covariate = "fee" if letter == "T" else "mood" if changing else "age"
            others = network_cases.covariates(name, p, letter)
            arguments.append(next((v for v in others if v not in arguments), covariate))
    arguments += [] if p is None else [f"p={p:g}"]
    term = f"{name}({', '.join(arguments)})" if arguments else name
    return effect_case(panel, "drink" if on_behavior else networks[0], term)


def other_parameters(effect):
    if effect.parameter is None:
        return []
    return OTHER_P.get(effect.name, effect.choices[1:] or [effect.parameter + 1])


def catalog_cases(effect):
    """One for each kind of network and each other parameter, and then one with missing values."""
    name, first = effect.name, effect.suits[0]
    found = [catalog_case("complete", name, shape) for shape in effect.suits]
    found += [catalog_case("complete", name, first, p) for p in other_parameters(effect)]
    return [*found, catalog_case("messy", name, first)]


def all_cases():
    """Pairs of a family's name and a case."""
    for effect in EFFECTS.values():
        if effect.kind == "network":
            simulated = network_cases.simulated(effect.name, catalog_cases(effect))
            yield from (("networks", case) for case in simulated)
        elif effect.kind in ("rate", "behavior"):
            yield from (("behaviors", case) for case in catalog_cases(effect))
    for family in ("networks", "behaviors"):
        for (panel, variable), terms in FAMILIES[family].FURTHER.items():
            terms = re.split(r"(?<!,)\s+", terms.strip())
            yield from ((family, effect_case(panel, variable, term)) for term in terms)
    for family, module in FAMILIES.items():
        yield from ((family, case) for case in getattr(module, "cases", lambda _: ())(effect_case))


def plan(family=None):
    """The cases by name: those of one family, or all."""
    left_out = network_cases.LEFT_OUT | behavior_cases.LEFT_OUT
    return {
        case["name"]: case
        for own, case in all_cases()
        if family in (None, own) and not any(re.match(each, case["name"]) for each in left_out)
    }


def is_answered(case, answers):
    """Whether an answer is stored, and is to this very question."""
    return case.items() <= answers.get(case["name"], {}).items()
