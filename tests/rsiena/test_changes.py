"""Agreement with RSiena's exact change statistics and targets. This needs no R or other data."""

import re

import numpy as np
import pytest

from netdyn.saom.specification.registry import EFFECTS
from reference.catalog import Given
from rsiena import cases, changes, faults, models

PLAN, ANSWERS = changes.plan(), changes.stored_answers()
ANSWERED = [name for name, answer in ANSWERS.items() if not isinstance(answer, str)]

# Patterns for the cases in which RSiena's choices differ. docs/rsiena.md has the reasons.
OTHER_CHOICES = [
    *(rf"\b{re.escape(name)}\b" for name in faults.CHANGES),
    r"\b(reciPop|reciPopSqrt|sameXOutAct|diffXOutAct|simXTransTrip)\b|reciAct\(p=2",
    r"messy.*\bsameEgo(In)?Dist2",
    r"clubs/avGroupEgoX",
]
# The same, for its statistics.
OTHER_STATISTICS = [
    r"\b(allDifCovNetNet|allDifCovNetNetIn|contrastCovNetNetIn|toU)\b",
    r"(endow|creation)\((transTrip2|gwdspF.|outAct\.c|outTrunc2?|outMore.?|outThreshold2?|outIso)\)",
    r"(endow|creation)\((avDeg|outXMore|antiIso|antiInIso2?|in.Plus|same(In)?XCycle4)\b",
    r"(antiIso|antiInIso2?|in.Plus):",
    r"messy.*(avGroupEgoX|IndTies|(simEgo|simEgoIn|altIn|totIn)Dist2W?)\((advice, )?drink",
    r"clubs/avGroupEgoX",
]


def agrees(patterns, name):
    return not any(re.search(pattern, name) for pattern in patterns)


def checksum_of(model, case, egos, formula=None):
    """Of netdyn's change statistics; or of those that `formula(ego)` gives."""
    engine, k = model._engine, models.probed(case)
    variable = models.parameters(case)[k][0]
    terms = [term for term in engine.layout.terms if term and term.dependent == variable]
    dependent, period = engine.layout.dependents.index(variable), model._specification.periods[0]
    ties, actors, rows = period.networks[variable], period.panel.n_actors, []
    for i in egos:
        chances, found = engine.core.options(0, [0.0] * engine.width, dependent, i)
        found = found.reshape(ties.n, -1)[:, terms.index(engine.layout.terms[k])]
        sign = 1 - 2 * np.isin(i * ties.n + np.arange(ties.n), ties.start)
        may_change = np.isfinite(chances) & (np.arange(ties.n) != i)
        rows.append(
            (may_change * sign * (formula(i) if formula else found))[actors * (ties.n > actors) :]
        )
    return changes.checksum(rows)


def test_every_planned_case_is_answered():
    assert list(ANSWERS) == list(PLAN), "see tests/rsiena/README.md"


@pytest.mark.parametrize("name", ANSWERED)
def test_targets_and_change_statistics(name):
    (target, checksum, *egos), case = ANSWERS[name], PLAN[name]
    model = models.build(case)
    assert egos
    if agrees(OTHER_STATISTICS, name):
        assert model.targets.iloc[models.probed(case)] == pytest.approx(target, 1e-8, 1e-10)
    if agrees(OTHER_CHOICES, name):
        assert checksum_of(model, case, egos) == pytest.approx(checksum, 1e-8, 1e-8)


@pytest.mark.parametrize("effect", faults.CHANGES)
def test_the_account_of_a_fault_gives_what_rsiena_does(effect):
    case = cases.catalog_cases(EFFECTS[effect])[0]
    if effect == "homXTransRecTrip":  # few triplets have one age
        case = PLAN["complete/friends/homXTransRecTrip(income)"]
    data = {name: each["values"] for name, each in models.groups_of(case)[0].items()}
    u = data.get("near", np.zeros((2, 2)))
    given = Given(
        data["friends"][0],
        EFFECTS[effect].parameter,
        data.get("advice", [None])[0],
        u=u,
        u_center=u.sum() / (u.size - len(u)),
        v=data.get("age", data.get("year", data.get("income"))),
    )
    (_, checksum, *egos), model = ANSWERS[case["name"]], models.build(case)
    theirs = checksum_of(model, case, egos, lambda i: faults.CHANGES[effect](given, i))
    assert theirs == pytest.approx(checksum, 1e-8, 1e-8)
    assert checksum_of(model, case, egos) != pytest.approx(checksum, 1e-8, 1e-8)
