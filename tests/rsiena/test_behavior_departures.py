"""Where RSiena departs from its manual in the effects on behaviors: see docs/rsiena.md.

Each test reproduces RSiena's answer from an account of the departure. behavior_departures.py has
the further ones that test_answers.py can allow for.
"""

from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netdyn import saom
from reference.behavior_effects import BEHAVIOR, Covariate
from reference.saom_effects import Variable
from rsiena import cases, models, panels
from rsiena.similarity import mean_similarity
from support import Z, assert_within_error

DATA = {name: variable["values"] for name, variable in panels.read("complete")[0].items()}
X, DRINK, AGE = DATA["friends"][0], DATA["drink"], DATA["age"] - DATA["age"].mean()
START, END = (DRINK - DRINK.mean()).T
FELL, ROSE, RANGE = END < START, END > START, np.ptp(DRINK)
KNOWN = np.ones(len(X), dtype=bool)


def ours(term):
    return models.build(cases.effect_case("complete", "drink", term)).targets.iloc[-1]


def statistics(effect, own, alters=None, v=None, p=0):
    """Each actor's statistic by the manual, at its `own` value and the alters' values."""
    alters = own if alters is None else alters
    b = Variable(alters, KNOWN, RANGE, mean_similarity(DRINK), DRINK.mean())
    return np.array([BEHAVIOR[effect](X, i, own[i], b, v, p) for i in range(len(X))])


def creation_from_the_end_onward(effect):
    """The period's change is made once more from the end, and not from the start."""
    return ROSE @ (statistics(effect, 2 * END - START) - statistics(effect, END))


def endowment_times_egos_value():
    w = DATA["near"] - DATA["near"][~np.eye(len(X), dtype=bool)].mean()
    totals = partial(statistics, "totAltW", v=Variable(w, np.isfinite(w)))
    return FELL @ ((totals(END) - totals(START)) * END)


def endowment_of_a_step_up():
    totals = partial(statistics, "totSimAltX", alters=START, v=Covariate(AGE, KNOWN))
    return FELL @ (totals(START) - totals(2 * START - END))


def isolates_without_egos_value():
    extra = DATA["income"].mean() * (1 - END) @ (X.sum(1) == 0)
    return ours("avXAltDist2(income, friends)") + extra


# A term on the panel `complete`, the target of RSiena 1.5.0, and what that is.
TARGETS = {
    "creation(quad)": (0.45, lambda: creation_from_the_end_onward("quad")),
    "creation(avAlt(friends))": (0.049583333333, lambda: creation_from_the_end_onward("avAlt")),
    "creation(totInSim(friends))": (-0.25, lambda: creation_from_the_end_onward("totInSim")),
    "endow(avSim(friends))": (-1.6, lambda: -RANGE * ours("endow(avSim(friends))")),
    "endow(totAttHigher(friends))": (13, lambda: -RANGE * ours("endow(totAttHigher(friends))")),
    "endow(avSimPopEgo(friends))": (-1.6, lambda: -RANGE * ours("endow(avSim(friends))")),
    "endow(maxAlt(friends))": (
        -1,
        lambda: FELL @ (statistics("maxAlt", KNOWN, END) - statistics("maxAlt", KNOWN, START)),
    ),
    "endow(threshold(p=3))": (2, lambda: FELL @ statistics("threshold", END, p=3)),
    "endow(avGroup)": (-4.42, lambda: FELL @ ((START - END) * statistics("avGroup", END, p=1))),
    "endow(totAltW(friends, near))": (13.147754934, endowment_times_egos_value),
    "endow(totSimAltX(age, friends))": (-7.5, endowment_of_a_step_up),
    "avSimEgoX(age, friends)": (-4.125, lambda: AGE @ X.any(1)),
    "totSimEgoX(age, friends)": (-21, lambda: AGE @ X.sum(1)),
    "avSim(friends, p=2)": (1.0949561404, lambda: ours("avSim(friends)")),
    "avXAltDist2(income, friends)": (10.834849702, isolates_without_egos_value),
}


@pytest.mark.parametrize("term", TARGETS)
def test_targets(term):
    target, account = TARGETS[term]
    assert account() == pytest.approx(target)
    assert ours(term) != pytest.approx(target)


@pytest.mark.parametrize("effect", ["avAlt", "avSim"])
def test_rsienas_interaction_stands_for_its_effect_with_egos_covariate(effect):
    case = models.stored_answers()[f"complete/drink/effFrom(age):{effect}(friends)"]
    model = models.build(cases.effect_case("complete", "drink", f"{effect}EgoX(age, friends)"))
    assert_allclose(model.targets, case["targets"], rtol=1e-8)
    found = model.simulate(case["theta"], n_sims=1000, seed=1, threads=1).statistics
    error = np.sqrt(found.var() / len(found) + np.square(case["sd"]) / case["n_sims"])
    assert_within_error(found.mean(), error, case["mean"])


def ego_taken_for_its_covariate(paths_back):
    """Ego's covariate less its behavior, for each path back to ego. A step times ego's behavior is
    half of what the step gains by quad and constant together."""
    parts = {"effFrom(age)": 1, "quad": -0.5, "constant": -0.5}
    return {f"{part}:{paths_back}(friends)": weight for part, weight in parts.items()}


def below_ego(x, z, i):
    """A step up gains this for the alters who are equal to ego."""
    return 2 / RANGE * x[i] @ (x.sum(0) * (z < z[i] - 0.5)) / max(x[i].sum(), 1)


# The terms that RSiena simulates besides the effect, as multiples of its coefficient.
STRAY_TERMS = {
    "totXAltDist2(age, friends)": ego_taken_for_its_covariate("recipDeg"),
    "totXInAltDist2(age, friends)": ego_taken_for_its_covariate("outdeg"),
    "avSimPopAlt(friends)": {"creation(below_ego)": 1},
    "infectCovar(friends, age, p=4)": {"infectCovar(friends, age)": 1},
}


@pytest.mark.parametrize("term", STRAY_TERMS)
def test_simulated_means(term):
    case, strays = models.stored_answers()[f"complete/drink/{term}"], STRAY_TERMS[term]
    *base, beta = case["theta"]
    formula = case["formula"] | {"drink": " + ".join([case["formula"]["drink"], *strays])}
    effects = [saom.Effect("below_ego", statistic=below_ego, on="behavior")]
    model = models.build(case | {"formula": formula}, effects)

    def means(theta, n_sims):
        found = model.simulate(theta, n_sims=n_sims, seed=1, threads=1).statistics
        found = found.to_numpy()[:, : len(case["mean"])]
        return found.mean(0), np.sqrt(
            found.var(0) / n_sims + np.square(case["sd"]) / case["n_sims"]
        )

    # Without its parameter, infectCovar takes the place of the effect.
    own, n_sims = beta * ("p=" not in term), 300 if "Pop" in term else 2000
    theta = [*base, own, *(beta * weight for weight in strays.values())]
    assert_within_error(*means(theta, n_sims), case["mean"])
    plain, errors = means([*base, beta, *[0] * len(strays)], n_sims)
    assert np.any(np.abs(plain - case["mean"]) > Z * errors)
