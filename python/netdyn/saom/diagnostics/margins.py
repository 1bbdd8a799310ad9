"""Average marginal effects on the probabilities of the options in a ministep.

The regressors of the logit are the change statistics of the model's single effects: for a tie,
ego's statistic with it less that without it; for a behavior, that at the higher of two levels less
that at the lower. A term adds to an option's objective function its coefficient, times the option's
step, times the product of its effects' change statistics.

An effect of a tie is varied for one option at a time. An effect of ego is varied for all of ego's
options together. Each function of these returns sums over the options of each step, with their
derivatives in the terms' coefficients for the delta method.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from netdyn._inference.estimates import Estimates, Summary
from netdyn._runtime.progress import Progress
from netdyn._utils.checks import whole_number
from netdyn._utils.types import Flags, Floats
from netdyn.errors import InputError
from netdyn.plots.effect_sizes import plot_margins
from netdyn.report.text import note_lines, p_value, text_table
from netdyn.saom.diagnostics.choices import Batch, Choices, Objective
from netdyn.saom.diagnostics.fitted import FittedModel
from netdyn.saom.specification.terms import Term

_STEPS = (1, -1)
# The steps on which a term of each type acts.
_ACTS_ON = {"": (1, -1), "creation": (1,), "endow": (-1,)}
# Their change statistics are always 1, so they are the logit's intercepts.
_INTERCEPTS = ("density", "linear")
EVENTS = {
    "create": "creating a given tie",
    "propose": "proposing a given tie",
    "dissolve": "dissolving a given tie",
    "up": "a step up",
    "down": "a step down",
}


@dataclass(frozen=True, eq=False, repr=False)
class MarginalEffects(Estimates):
    """Average marginal effects on the probability that an actor makes a given change.

    Attributes
    ----------
    names : tuple of str
        An effect and a change, as in "recip[create]". The changes are create and dissolve, or up
        and down. A new tie that needs confirmation has propose in place of create.
    probabilities : pandas.DataFrame
        For each dependent variable and change: the number of such `options`; the mean probability
        of one, `per_option`; and the mean probability that an actor takes any, `per_actor`.
    notes : tuple of str
        What you should know about the measures. `summary` shows them.
    """

    _rows: pd.DataFrame  # for each name: its variable, change, effect, of, contrast and tested
    probabilities: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def _untested(self) -> list[str]:
        return list(self._rows.index[~self._rows["tested"]])

    def to_frame(self) -> pd.DataFrame:
        """Give the marginal effects as a frame.

        Returns
        -------
        pandas.DataFrame
            A row for each name. The columns variable, change and effect take it apart; of is "tie"
            or "ego", by what is varied; contrast is "slope" or the two values that are compared.
            Then come estimate, se, z, p, lower and upper.
        """
        estimates = super().to_frame()
        estimates.loc[self._untested, ["z", "p"]] = np.nan
        return pd.concat([self._rows.drop(columns="tested"), estimates], axis=1)

    def _parts(self) -> list[tuple[str, str, float, pd.DataFrame]]:
        """For each variable and change: its name, the event, its probability, and the rows."""
        frame, parts = self.to_frame(), []
        for (variable, change), mean in zip(
            self.probabilities.index, self.probabilities["per_option"], strict=True
        ):
            rows = frame[(frame["variable"] == variable) & (frame["change"] == change)]
            parts += [(variable, EVENTS[change], mean, rows)] if len(rows) else []
        return parts

    def summary(self) -> Summary:
        """Give the marginal effects as text, with the notes.

        Returns
        -------
        str
            A table for each dependent variable and change, which shows as itself at a prompt.
        """
        lines = ["Average marginal effects on the probabilities of a ministep"]
        header = ["", "of", "contrast", "estimate", "s.e.", "p", "[0.025", "0.975]"]
        for variable, event, mean, rows in self._parts():
            # Enough decimals for three digits of the mean probability.
            digits = int(np.clip(2 - np.floor(np.log10(max(mean, 1e-12))), 4, 12))
            cells = [
                [
                    *row[["effect", "of", "contrast"]],
                    *(f"{row[column]:.{digits}f}" for column in ("estimate", "se")),
                    p_value(row["p"]),
                    *(f"{row[column]:.{digits}f}" for column in ("lower", "upper")),
                ]
                for _, row in rows.iterrows()
            ]
            title = f"{variable}: {event}, whose mean probability is {mean:.{digits}f}"
            lines += ["", title, text_table(header, cells)]
        notes = note_lines(self.notes)
        return Summary("\n".join([*lines, *notes]))

    def _repr_html_(self) -> str:
        return self.to_frame().to_html(index=False, na_rep="")

    def plot(self) -> Any:
        """Plot the marginal effects with their 95% intervals.

        Returns
        -------
        matplotlib.figure.Figure
            A panel for each dependent variable and change, each on its own scale.
        """
        return plot_margins(self._parts())


@dataclass(frozen=True)
class _Regressor:
    term: Term
    column: int  # of a batch
    of_ego: bool
    values: tuple[float, ...]  # the two that are compared; or none, for the slope

    @property
    def contrast(self) -> str:
        return " to ".join(f"{value:.3g}" for value in self.values) or "slope"


class _Logit:
    """The choices of one batch, at the coefficients `beta`."""

    def __init__(self, batch: Batch, objective: Objective, beta: Floats) -> None:
        self.batch, self.beta, self.p = batch, beta, batch.probabilities
        self.changes, self.statistics = batch.changes[: len(beta)], batch.changes * batch.steps
        self.weights = np.array([batch.counts * (batch.steps == step) for step in _STEPS])
        self.factors = _factor_columns(objective)
        signs = {
            kind: batch.steps * np.isin(batch.steps, steps) for kind, steps in _ACTS_ON.items()
        }
        self.signs = [signs[term.effect_type] for term in objective.terms]
        # The derivatives of the log-probabilities in the coefficients.
        self.scores = self.changes - batch.actor_sum(self.p * self.changes)
        for term, columns in enumerate(self.factors):
            product = self._product(term, columns)
            if not np.allclose(product, self.changes[term], 1e-7, 1e-9 * np.abs(product).max()):
                raise InputError(
                    f"{objective.terms[term].label} has no marginal effects, because its change "
                    "statistic is not the product of those of its effects."
                )

    def _product(self, term: int, columns: Iterable[int]) -> Floats:
        product = self.signs[term]
        for column in columns:
            product = product * self.statistics[column]
        return product

    def sums(self, regressor: _Regressor) -> tuple[Floats, Floats]:
        """For each step, the sum of its options' marginal effects; and that sum's gradient."""
        column = regressor.column
        terms = [term for term, columns in enumerate(self.factors) if column in columns]
        powers = np.array([[self.factors[term].count(column)] for term in terms])
        others = np.array(
            [self._product(term, (c for c in self.factors[term] if c != column)) for term in terms]
        )
        if not regressor.values:
            slopes = others * powers * self.statistics[column] ** (powers - 1)
            return (self._ego_slope if regressor.of_ego else self._tie_slope)(terms, slopes)
        moved = self._ego_moved if regressor.of_ego else self._tie_moved
        low, high = (
            moved(terms, others * value**powers - self.changes[terms]) for value in regressor.values
        )
        return high[0] - low[0], high[1] - low[1]

    def _tie_slope(self, terms: list[int], slopes: Floats) -> tuple[Floats, Floats]:
        """`slopes` are the derivatives of these terms' changes in the regressor."""
        p, (rest, _), gain = self.p, self._other_options, self.beta[terms] @ slopes
        gradient = (self.weights * (p * (rest - p) * gain)) @ self.scores.T
        gradient[:, terms] += (self.weights * (p * rest)) @ slopes.T
        return self.weights @ (p * rest * gain), gradient

    def _ego_slope(self, terms: list[int], slopes: Floats) -> tuple[Floats, Floats]:
        batch, weighted = self.batch, self.weights * self.p
        # The chance of a step is a sum over options, so its slope is a covariance with the gain.
        centered = batch.counts * self.p * (self.weights > 0)
        centered -= batch.counts * self.p * batch.per_row(batch.per_actor(weighted))
        gain = self.beta[terms] @ slopes
        gradient = (centered * (gain - batch.actor_sum(self.p * gain))) @ self.scores.T
        gradient[:, terms] += centered @ slopes.T
        return centered @ gain, gradient

    def _tie_moved(self, terms: list[int], shifts: Floats) -> tuple[Floats, Floats]:
        """The probabilities, if these terms' changes are shifted for each option by itself."""
        rest, means = self._other_options
        logs = np.log(rest, out=np.full_like(rest, -np.inf), where=rest > 0)
        odds = self.batch.log_probabilities - logs + self.beta[terms] @ shifts
        p = special.expit(odds)
        weighted = self.weights * (p * special.expit(-odds))
        gradient = weighted @ self.changes.T - weighted @ means.T
        gradient[:, terms] += weighted @ shifts.T
        return self.weights @ p, gradient

    def _ego_moved(self, terms: list[int], shifts: Floats) -> tuple[Floats, Floats]:
        """The same, if they are shifted for all options together."""
        batch, p = self.batch, self.batch.with_gains(self.beta[terms] @ shifts)
        weighted = self.weights * p
        centered = weighted - batch.counts * p * batch.per_row(batch.per_actor(weighted))
        gradient = centered @ self.changes.T
        gradient[:, terms] += centered @ shifts.T
        return weighted.sum(axis=1), gradient

    @cached_property
    def _other_options(self) -> tuple[Floats, Floats]:
        """For each option, the probability of all others, and their mean changes.

        An option that is nearly certain is left out of the sums, where it would swamp the others.
        """
        is_likely = self.p > 0.75
        likely, small = self.p * is_likely, self.p * ~is_likely

        def over_others(values: Floats) -> Floats:
            unlikely = self.batch.actor_sum(small * values) - small * values
            return unlikely + self.batch.actor_sum(likely * values) * ~is_likely

        rest = over_others(np.ones_like(self.p))
        return rest, over_others(self.changes) / np.where(rest > 0, rest, 1)


def _factor_columns(objective: Objective) -> list[list[int]]:
    """For each term, the columns of a batch that hold its effects."""
    keys = [term.key for term in objective.columns]
    return [
        [keys.index(Term("", term.dependent, (factor,)).key) for factor in term.factors]
        for term in objective.terms
    ]


def _regressors(objective: Objective, batches: Iterable[Batch]) -> list[_Regressor]:
    """Looks at all options, to see which effects have two values and which vary within an actor."""
    keys = [term.key for term in objective.columns]
    effects = [t for t in objective.factors if t.factors[0].effect.name not in _INTERCEPTS]
    columns = [keys.index(term.key) for term in effects]
    seen: list[Floats] = [np.zeros(0)] * len(effects)
    # Whether it differs among an actor's options; and whether among those with the same step.
    varies, by_alter = [False] * len(effects), [False] * len(effects)
    for batch in batches:
        for k, column in enumerate(columns):
            if len(seen[k]) > 2 and by_alter[k]:
                continue
            values = batch.changes[column] * batch.steps
            seen[k] = _few_values(np.append(seen[k], values[batch.steps != 0]))
            tolerance = 1e-9 * np.abs(seen[k]).max(initial=0)
            varies[k] |= _differ(batch, values, batch.steps != 0, tolerance)
            by_alter[k] |= any(_differ(batch, values, batch.steps == s, tolerance) for s in _STEPS)
    regressors = []
    for k, (term, column) in enumerate(zip(effects, columns, strict=True)):
        effect, values, differs = term.factors[0].effect, seen[k], varies[k]
        of_ego = effect.kind == "behavior" or (effect.reach == "ego" and not by_alter[k])
        if effect.custom and effect.kind == "network":
            # Only the data tell whether a user's effect is one of ego.
            of_ego = not differs and len(values) > 1
        elif effect.kind == "network" and "network" in effect.takes:
            # A tie in another network that no option has looks like a constant of ego.
            of_ego &= len(values) > 1
        is_binary = len(values) == 2 and not (of_ego and differs)
        pair = tuple((values + 0.0).tolist()) if is_binary else ()
        regressors.append(_Regressor(term, column, of_ego, pair))
    return regressors


def _differ(batch: Batch, values: Floats, among: Flags, tolerance: float) -> bool:
    """Whether any actor has two different values among these rows."""
    chosen = np.where(among, values, np.nan)
    ranges = batch.per_actor(chosen, np.fmax) - batch.per_actor(chosen, np.fmin)
    return bool((ranges > tolerance).any())


def _few_values(values: Floats) -> Floats:
    """The least value, the greatest, and one between them, as far as they exist and differ."""
    if not len(values):
        return values
    low, high = values.min(), values.max()
    tolerance = 1e-9 * max(-low, high)
    between = values[(values > low + tolerance) & (values < high - tolerance)]
    return np.array([low, *between[:1], high] if high - low > tolerance else [low])


def marginal_effects(
    fit: FittedModel, choices: Choices, period: int | None, progress: Progress
) -> MarginalEffects:
    waves = all_waves = range(len(choices.periods))
    if period is not None:
        waves = range(whole_number("period", period, 1, len(waves)) - 1, period)
    if not (actors := sum(len(choices.egos[wave]) for wave in waves)):
        raise InputError("None of these actors is present when a period starts. Name others.")
    visits = actors + sum(map(len, choices.egos))
    progress.stage("Marginal effects", len(choices.objectives) * visits)
    rows, estimates, gradients, chances = {}, [], [], {}
    for objective in choices.objectives:
        batches = (b for wave in all_waves for b in choices.batches(objective, wave, progress))
        regressors = _regressors(objective, batches)
        options, mass, sums, derivatives = _totals(choices, objective, regressors, waves, progress)
        for side, change in enumerate(_changes(fit, objective.variable)):
            if not (count := options[side]):
                continue
            chances[objective.variable, change] = (
                int(count),
                mass[side] / count,
                mass[side] / actors,
            )
            for k, regressor in enumerate(regressors):
                # An effect of ego that acts on one step also takes probability from the other.
                steps = _STEPS if regressor.of_ego else _STEPS[side : side + 1]
                acts = _parameters(objective, regressor, steps, waves)
                if not acts.any():
                    continue
                rows[f"{objective.prefix}{regressor.term.label}[{change}]"] = {
                    "variable": objective.variable,
                    "change": change,
                    "effect": regressor.term.label,
                    "of": "ego" if regressor.of_ego else "tie",
                    "contrast": regressor.contrast,
                    "tested": not fit.fixed[acts].all(),
                }
                estimates.append(sums[k, side] / count)
                gradients.append(derivatives[k, side] / count)
    if not rows:
        raise InputError(
            "There is no marginal effect: that needs an effect other than density and linear, "
            "and a change that an actor may make."
        )
    used = np.any(gradients, axis=0) & ~fit.fixed
    jacobian, frame = np.array(gradients)[:, used], pd.DataFrame.from_dict(rows, orient="index")
    where = "each period" if period is None else f"period {period}"
    notes = [f"The means are over the options at the start of {where}.", *choices.notes]
    if not frame["tested"].all():
        notes.append(
            "An effect whose parameters are all fixed is not tested. Its standard error comes "
            "from the other parameters."
        )
    index = pd.MultiIndex.from_tuples(list(chances), names=["variable", "change"])
    return MarginalEffects(
        tuple(rows),
        np.array(estimates),
        jacobian @ fit.covariance[np.ix_(used, used)] @ jacobian.T,
        frame,
        pd.DataFrame(list(chances.values()), index, ["options", "per_option", "per_actor"]),
        tuple(notes),
    )


def _totals(
    choices: Choices,
    objective: Objective,
    regressors: Sequence[_Regressor],
    waves: range,
    progress: Progress,
) -> tuple[Floats, Floats, Floats, Floats]:
    """For each step, the number of its options and the sum of their probabilities. Then for each
    regressor and step, the sum of the marginal effects and its gradient in the parameters."""
    options, mass, sums = np.zeros(2), np.zeros(2), np.zeros((len(regressors), 2))
    derivatives = np.zeros((*sums.shape, objective.placement.shape[-1]))
    for wave in waves:
        for batch in choices.batches(objective, wave, progress):
            logit = _Logit(batch, objective, choices.coefficients(objective, wave))
            options += logit.weights.sum(axis=1)
            mass += logit.weights @ logit.p
            for k, regressor in enumerate(regressors):
                total, gradient = logit.sums(regressor)
                sums[k] += total
                derivatives[k] += gradient @ objective.placement[wave]
    return options, mass, sums, derivatives


def _parameters(
    objective: Objective, regressor: _Regressor, steps: Sequence[int], waves: range
) -> Any:
    """Marks the parameters through which a regressor acts on any of these steps and waves."""
    terms = [
        regressor.column in columns and not set(steps).isdisjoint(_ACTS_ON[term.effect_type])
        for term, columns in zip(objective.terms, _factor_columns(objective), strict=True)
    ]
    return objective.placement[list(waves)][:, terms].any(axis=(0, 1))


def _changes(fit: FittedModel, variable: str) -> tuple[str, str]:
    """What the two steps are called."""
    if variable in fit.engine.layout.behaviors:
        return "up", "down"
    is_confirmed = fit.engine.specification.options.model_types.get(variable) == "initiative"
    return "propose" if is_confirmed else "create", "dissolve"
