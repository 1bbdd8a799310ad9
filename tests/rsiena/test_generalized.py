"""The statistics of generalized moments beside RSiena's and the reference's, and whole fits."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from netdyn._runtime.run import Run
from netdyn.saom.estimation.moments.extension import Extension
from netdyn.saom.rsiena.differences import differences
from netdyn.saom.simulation.simulations import simulate
from netdyn.saom.specification.registry import STATISTICS
from netdyn.saom.specification.statistics import resolve_statistics
from reference import generalized as reference
from rsiena import cases, generalized, models
from support import assert_within_error, ignoring_notes

ANSWERS = generalized.stored_answers()
FITS = [name for name, case in ANSWERS.items() if "se" in case]
GAPS = [name for name, case in ANSWERS.items() if case["panel"] == "messy"]


class Measured:
    """A case's model with its further statistics. `order` is that of the stored vectors."""

    def __init__(self, case):
        self.case, self.model = case, models.build(case)
        model = self.model
        self.terms = resolve_statistics(case["statistics"], model._specification, model._effects)
        self.extension = Extension.of(model._engine, self.terms, np.zeros(len(model.names), bool))
        self.engine = self.extension.engine
        self.further = list(self.extension.further)
        self.order = [*self.extension.own, *self.further]
        self.data = {name: each["values"] for name, each in models.groups_of(case)[0].items()}

    def agreeing(self):
        """Marks the statistics for which `from_rsiena` knows of no difference."""
        groups = self.model._groups
        known = [any(differences(t, groups, beside_time_dummies=False)) for t in self.terms]
        return ~np.array([False] * len(self.model.names) + known)

    def simulated(self, count):
        theta = self.extension.padded(np.array(self.case["theta"]))
        return self.engine.total(self.engine.run(theta, count, Run(1, 1, False)).statistics)

    def by_formula(self, ends, **options):
        """The further statistics, from a function that gives a variable's end of a period."""

        def of_period(term, m):
            (factor,), state = term.factors, {name: ends(name, m) for name in self.case["formula"]}
            names = (term.dependent, factor.effect.name, next(iter(factor.variables), None))
            return reference.statistic(self.data, state, m, *names, **options)

        return [sum(of_period(t, m) for m in range(self.engine.periods)) for t in self.terms]

    def observed(self, name, period):
        raw = self.data[name]
        return raw[:, period + 1] if raw.ndim == 2 else reference.carried(raw[: period + 2])


def test_every_statistic_has_a_stored_case():
    assert all(cases.is_answered(case, ANSWERS) for case in generalized.plan().values())
    asked = {term.split("(")[0] for case in ANSWERS.values() for _, term in models.statistics(case)}
    assert asked == set(STATISTICS)


@pytest.mark.parametrize("name", ANSWERS)
def test_targets_and_simulated_means(name):
    case = ANSWERS[name]
    measured = Measured(case)
    same, found = (
        measured.agreeing() | (name not in GAPS),
        measured.simulated(2000)[:, measured.order],
    )
    targets = measured.engine.targets[measured.order]
    assert_allclose(targets[same], np.array(case["targets"])[same], rtol=1e-8, atol=1e-12)
    error = np.sqrt(found.var(0, ddof=1) / len(found) + np.square(case["sd"]) / case["n_sims"])
    assert_within_error(found.mean(0)[same], error[same], np.array(case["mean"])[same])


@pytest.mark.parametrize("name", GAPS)
def test_rsiena_differs_only_by_not_masking_the_network_that_it_reads(name):
    measured = Measured(ANSWERS[name])
    theirs = ANSWERS[name]["targets"][len(measured.model.names) :]
    assert_allclose(measured.by_formula(measured.observed, as_rsiena=True), theirs, rtol=1e-8)


@pytest.mark.parametrize(
    "case",
    [
        *(pytest.param(ANSWERS[name], id=name) for name in GAPS),
        # RSiena lacks these.
        generalized.statistics_case(
            "messy",
            {"allies": "density", "clubs": "density", "drink": "linear + quad"},
            {
                "clubs": "egoX_gmm(drink) + to_gmm(allies)",
                "drink": " + ".join(f"{name}_gmm(allies)" for name in generalized.INFLUENCES),
            },
        ),
        generalized.statistics_case(
            "graded",
            {"friends": "density", "grade": "feedback + intercept"},
            {"friends": "egoX_gmm(grade) + simX_gmm(grade)"},
        ),
    ],
)
def test_observed_and_simulated_statistics_follow_their_formulas(case):
    measured = Measured(case)
    further = measured.further
    assert_allclose(measured.engine.targets[further], measured.by_formula(measured.observed))
    theta = measured.extension.padded(np.array(case["theta"]))
    sims = simulate(
        measured.engine, theta, 3, Run(1, 1, False), conditional=False, networks=True, events=False
    )
    for k, found in enumerate(sims.statistics.to_numpy()):

        def ends(name, period, k=k):
            if name in (sims.behaviors or {}):
                return sims.behaviors[name][k, period]
            kept = sims.networks[k][period]
            return (kept[name] if isinstance(kept, dict) else kept).toarray().astype(float)

        assert_allclose(found[further], measured.by_formula(ends), atol=1e-9)


@pytest.mark.parametrize("name", FITS)
def test_estimates_and_standard_errors(name):
    case = ANSWERS[name]
    options = {key: case[key] for key in ("conditional", "statistics")}
    with ignoring_notes():
        fit = models.build(case).fit(method="gmm", **options, n_sims=5000, seed=1)
    assert fit.converged
    assert np.all(np.abs(fit.params - case["theta"]) < 0.25 * np.array(case["se"]))
    assert_allclose(fit.bse, case["se"], rtol=0.25)
