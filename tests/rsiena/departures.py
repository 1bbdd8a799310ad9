"""Where RSiena's change statistic is not the change in its own statistic: see docs/rsiena.md.

There RSiena simulates the effect together with a stray term. The tests add that term to netdyn's
model, which checks the effect and the account of RSiena's fault at once.
"""

from functools import partial

import numpy as np

from netdyn import saom
from rsiena import behavior_departures, models
from rsiena.similarity import mean_similarity, similarities


def mutual_tie_counted_twice(x, i):
    mutual_degrees = (x * x.T).sum(1)
    return x[i] * x[:, i] * (np.sqrt(mutual_degrees + 1) - np.sqrt(mutual_degrees))


def third_tie_reversed(similar, x, i):
    """What is added by asking whether h has a tie to the alter, instead of one from the alter."""
    return (x[i] * similar[i]) @ (x - x.T)


def stray_terms(effect, values):
    """The stray terms' weights, as multiples of the effect's coefficient.

    `values` are those of the effect's covariate or behavior. A term is text, in which {} stands for
    the effect's argument, or a function that gives ego's change statistics.
    """
    match effect:
        case "reciPop":
            return {"endow(recip)": 1}
        case "reciPopSqrt":
            return {mutual_tie_counted_twice: 1}
        case "sameXOutAct":
            return {"unequalX({})": 1}
        case "diffXOutAct":
            return {"sameX({})": 1}
        case "simXTransTrip":
            return {partial(third_tie_reversed, similarities(values) - mean_similarity(values)): 1}
    return behavior_departures.stray_terms(effect, values)


def as_rsiena_simulates(case, theta):
    """The model with any stray terms, its parameters, and the positions of the case's own."""
    own = models.parameters(case)
    values, effects = dict(zip(own, theta, strict=True)), []
    if "se" not in case:
        variable, term = own[models.probed(case)]
        _, (factor, *_) = models.parse(term)
        argument = "".join(factor["variables"][:1])
        group = models.groups_of(case)[0]
        data = group[variable if group[variable]["kind"] == "behavior" else argument or variable]
        for stray, weight in stray_terms(factor["effect"], data["values"]).items():
            if callable(stray):
                effects, stray = [saom.Effect("stray", change=stray, elementary=True)], "stray"
            stray = stray.format(argument)
            formula = case["formula"] | {variable: f"{case['formula'][variable]} + {stray}"}
            case = case | {"formula": formula}
            values[variable, stray] = weight * values[variable, term]
    order = models.parameters(case)
    positions = [order.index(parameter) for parameter in own]
    return models.build(case, effects), [values[each] for each in order], positions
