"""Score-type tests of terms that a fit leaves out or fixes, after Schweinberger (2012)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from netdyn._inference.hypotheses import ChiSquaredTest, quadratic_form
from netdyn._runtime.run import Run
from netdyn._runtime.seeds import Purpose
from netdyn._utils.linalg import dependent_set, scales
from netdyn._utils.messages import show, suggestion
from netdyn._utils.types import Floats, Ints
from netdyn.errors import InputError
from netdyn.saom.diagnostics.fitted import FittedModel
from netdyn.saom.simulation.engine import Engine
from netdyn.saom.simulation.moments import moments
from netdyn.saom.simulation.user_effect_checks import check_user_effects
from netdyn.saom.specification.continuous import is_wiener, suited
from netdyn.saom.specification.terms import Term


@dataclass(frozen=True, eq=False, repr=False)
class ScoreTest(ChiSquaredTest):
    """A score-type test of some terms together, and of each by itself.

    Attributes
    ----------
    statistic : float
        The chi-squared statistic of the joint test.
    df : int
        Its degrees of freedom.
    terms : pandas.DataFrame
        A row for each term by itself: a z that has the sign of the parameter, its p, and the
        one-step estimate. In a test over time, a term's row tests all of its periods by
        `statistic`, `df` and `p`.
    one_step : pandas.Series
        All parameters after one Newton step, with all the tested terms set free.
    seed : int
        The seed that gives this test again.
    periods : pandas.DataFrame or None
        In a test over time, the rows of the differences from the first period.
    """

    terms: pd.DataFrame
    one_step: pd.Series[float]
    seed: int
    periods: pd.DataFrame | None = None

    def __repr__(self) -> str:
        return f"Score test: {super().__repr__()}\n{self.terms.round(3).to_string()}"


class _Comparison:
    """Simulates a larger model at the fit's estimate, with its further parameters at 0."""

    def __init__(
        self, fit: FittedModel, engine: Engine, tested: list[str], count: int, run: Run
    ) -> None:
        self.names, smaller = np.array(engine.names), np.array(fit.engine.names)
        self.theta = pd.Series(fit.theta, smaller).reindex(self.names, fill_value=0.0).to_numpy()
        timed = engine.timed(fit.conditional)
        with run:
            run.progress.stage("simulating", count)
            sample = engine.run(
                self.theta,
                count,
                run,
                conditional=fit.conditional,
                purpose=Purpose.DIAGNOSTICS.number(),
                controls=True,
            )
        found = moments(engine, sample)
        # In units of their spread, the statistics and parameters suit a linear solver.
        rows, self.units = scales(found.covariance), scales(found.information)
        self.excess, self.covariance = (
            -found.deviation / rows,
            found.covariance / np.outer(rows, rows),
        )
        self.jacobian = found.jacobian / np.outer(rows, self.units)
        estimated = np.isin(self.names, smaller[~fit.fixed]) & ~timed
        self.free = np.flatnonzero(estimated)
        self.tested = np.array([engine.names.index(name) for name in tested])
        both = np.append(self.free, self.tested)
        for matrix in (found.covariance, found.information):
            block = matrix[np.ix_(both, both)]
            wrong = np.flatnonzero(np.diag(block) <= 0)
            if len(wrong := wrong if len(wrong) else dependent_set(block)):
                raise InputError(
                    f"These terms are constant or collinear: {', '.join(self.names[both[wrong]])}. "
                    "Leave one out of the test."
                )

    def residual(self, tested: Ints) -> tuple[Floats, Floats]:
        """How far the tested statistics exceed their means, less the part of that which the
        estimated statistics' own excess predicts; and the covariance of this residual.
        """
        free, both = self.free, np.append(self.free, tested)
        slopes = np.linalg.solve(
            self.jacobian[np.ix_(free, free)].T, self.jacobian[np.ix_(tested, free)].T
        )
        weights = np.hstack([-slopes.T, np.eye(len(tested))])
        return weights @ self.excess[both], weights @ self.covariance[
            np.ix_(both, both)
        ] @ weights.T

    def test(self, tested: Ints) -> ChiSquaredTest:
        return ChiSquaredTest(quadratic_form(*self.residual(tested)), len(tested))

    def one_step(self, tested: Ints) -> Floats:
        both, theta = np.append(self.free, tested), self.theta.copy()
        step = np.linalg.solve(self.jacobian[np.ix_(both, both)], self.excess[both])
        theta[both] += step / self.units[both]
        return theta

    def each(self) -> pd.DataFrame:
        rows = []
        for place in self.tested:
            excess, variance = self.residual(np.array([place]))
            z = excess[0] / np.sqrt(variance[0, 0])
            rows.append((z, 2 * special.ndtr(-abs(z)), self.one_step(np.array([place]))[place]))
        return pd.DataFrame(rows, index=self.names[self.tested], columns=["z", "p", "one_step"])

    def result(self, terms: pd.DataFrame, seed: int, periods: pd.DataFrame | None) -> ScoreTest:
        joint = self.test(self.tested)
        one_step = pd.Series(self.one_step(self.tested), index=self.names, name="one_step")
        return ScoreTest(joint.statistic, joint.df, terms, one_step, seed, periods)


def _extended(engine: Engine, terms: list[Term]) -> Engine:
    larger = engine.specification.with_terms(terms)
    check_user_effects(larger)
    return Engine(larger)


def score_test(fit: FittedModel, asked: list[Term], count: int, run: Run) -> ScoreTest:
    names, layout = fit.engine.names, fit.engine.layout
    if not asked:
        raise InputError("The score test needs a term to test.")
    asked = suited(asked, fit.engine.specification.groups)
    own = {(t.key, t.period): name for t, name in zip(layout.terms, names, strict=True) if t}
    held = [own[term.key, term.period] for term in asked if (term.key, term.period) in own]
    for name in held:
        if not fit.fixed[names.index(name)]:
            raise InputError(f"{name} is estimated in this fit. Test it with wald_test.")
    if any(is_wiener(term) and (term.key, term.period) not in own for term in asked):
        raise InputError(
            "wiener cannot be tested: the scales already give each period its own variance."
        )
    larger = _extended(fit.engine, [term for term in asked if (term.key, term.period) not in own])
    tested = [name for name in larger.names if name in held or name not in names]
    comparison = _Comparison(fit, larger, tested, count, run)
    return comparison.result(comparison.each(), run.seed, None)


def time_test(
    fit: FittedModel, names: str | Iterable[str] | None, count: int, run: Run
) -> ScoreTest:
    engine = fit.engine
    terms = {name: t for name, t in zip(engine.names, engine.layout.terms, strict=True) if t}
    varying = {(t.key, t.period) for t in terms.values() if t.period is not None}
    added = {}
    for name, term in terms.items():
        # Where the variable's rate is 0 a term has no bearing; one period is the baseline.
        rates = fit.theta[engine.is_rate].reshape(-1, engine.periods)
        moving = np.flatnonzero(rates[engine.layout.dependents.index(term.dependent)]).tolist()
        periods = [period for period in moving if (term.key, period) not in varying][1:]
        # The scales already give a continuous behavior its own variance in each period.
        is_shared = term.period is None and not is_wiener(term)
        if periods and is_shared and not fit.fixed[engine.names.index(name)]:
            added[name] = [term.in_period(period) for period in periods]
    if not added:
        raise InputError("A test over time needs two periods with change that share a parameter.")
    if names is not None:
        chosen = [names] if isinstance(names, str) else list(names)
        for name in chosen or [""]:
            if name not in added:
                raise InputError(
                    f"{show(name)} cannot be tested over time. {suggestion(name, added)}"
                )
        added = {name: added[name] for name in chosen}
    new = [term for each in added.values() for term in each]
    larger = _extended(engine, new)
    place = larger.layout.terms.index
    comparison = _Comparison(fit, larger, [larger.names[place(term)] for term in new], count, run)
    tests = [comparison.test(np.array(list(map(place, each)))) for each in added.values()]
    rows = [(test.statistic, test.df, test.pvalue) for test in tests]
    table = pd.DataFrame(rows, index=list(added), columns=["statistic", "df", "p"])
    return comparison.result(table, run.seed, comparison.each())
