"""The stray terms in RSiena's simulations of effects on behaviors. See departures.py."""

from rsiena.similarity import mean_similarity


def stray_terms(effect, values):
    match effect:
        case "totSim":
            mean = mean_similarity(values)
            return {"endow(outdeg({}))": mean, "creation(outdeg({}))": -mean}
        case "avAltPop" | "totAltPop":
            # Both steps get what the step up gains by this effect and by the one without weights.
            plain = effect.removesuffix("Pop")
            return {
                f"endow({effect}({{}}))": -2,
                f"endow({plain}({{}}))": -1,
                f"creation({plain}({{}}))": 1,
            }
    return {}
