"""The stray terms in RSiena's simulations of effects on behaviors. See departures.py."""

from rsiena.similarity import mean_similarity


def stray_terms(effect, values):
    match effect:
        case "totSim":
            mean = mean_similarity(values)
            return {"endow(outdeg({}))": mean, "creation(outdeg({}))": -mean}
    return {}
