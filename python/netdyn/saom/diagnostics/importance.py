"""The relative importance of effects (Indlekofer and Brandes 2013), the degree of certainty
(Snijders 2004), and the standard deviations of the change statistics."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from netdyn._inference.estimates import Summary
from netdyn._runtime.progress import Progress
from netdyn._utils.checks import flag
from netdyn._utils.types import Floats, Ints
from netdyn.errors import InputError
from netdyn.plots.effect_sizes import plot_actor_shares, plot_shares
from netdyn.report.text import note_lines, text_table
from netdyn.saom.diagnostics.choices import Batch, Choices
from netdyn.storage.saveable import Saveable

# With more waves, as there are in many groups, the summary has only their mean.
_MOST_COLUMNS = 8
_MOST_PANELS = 24


@dataclass(frozen=True, eq=False, repr=False)
class RelativeImportance(Saveable):
    """How much each effect matters to the actors' choices at each observed wave.

    The tables of means have a column for each wave, or for each group and wave. Those of actors
    have a row for each wave and each actor who is present at it. An actor with only one option has
    NaN, and is left out of the means.

    Attributes
    ----------
    actor_importance : pandas.DataFrame
        For each effect, the sum over an actor's options of the absolute change in probability if
        the effect's coefficient is set to zero. It lies between 0 and 2.
    actor_certainty : pandas.DataFrame
        For each dependent variable, one less the entropy of an actor's choice over its greatest
        possible value. It is 0 if all options are equally likely, and 1 if one is certain.
    actor_change_sd : pandas.DataFrame
        For each effect, the standard deviation over an actor's options of what they add to its
        statistic. Changing nothing is among the options.
    coefficients : pandas.DataFrame
        Each effect's coefficient at each wave, with its time dummies.
    variables : pandas.Series
        Each effect's dependent variable.
    notes : tuple of str
        What you should know about the measures. `summary` shows them.
    """

    actor_importance: pd.DataFrame
    actor_certainty: pd.DataFrame
    actor_change_sd: pd.DataFrame
    coefficients: pd.DataFrame
    variables: pd.Series[str]
    notes: tuple[str, ...]

    def _means(self, by_actor: pd.DataFrame) -> pd.DataFrame:
        waves = self.coefficients.columns
        return by_actor.groupby(level=list(waves.names)).mean().reindex(waves).T

    def _places(self) -> Ints:
        """For each row of the actors' tables, the position of its wave."""
        rows: Any = self.actor_importance.index
        return self.coefficients.columns.get_indexer(rows.droplevel("actor"))

    def _effects(self) -> dict[str, list[str]]:
        return {
            name: list(self.variables.index[self.variables == name])
            for name in self.actor_certainty.columns
        }

    @property
    def actor_shares(self) -> pd.DataFrame:
        """Each effect's part of the sum of `actor_importance` over its variable's effects."""
        parts = [self.actor_importance[effects] for effects in self._effects().values()]
        return pd.concat([part.div(part.sum(axis=1), axis=0) for part in parts], axis=1)

    @property
    def shares(self) -> pd.DataFrame:
        """The expected relative importance: the mean of `actor_shares`. A variable's sum to 1."""
        return self._means(self.actor_shares)

    @property
    def importance(self) -> pd.DataFrame:
        """The mean of `actor_importance`."""
        return self._means(self.actor_importance)

    @property
    def certainty(self) -> pd.DataFrame:
        """The degree of certainty of each dependent variable: the mean of `actor_certainty`."""
        return self._means(self.actor_certainty)

    @property
    def change_sd(self) -> pd.DataFrame:
        """The root mean square of `actor_change_sd`."""
        return self._means(self.actor_change_sd**2) ** 0.5

    @property
    def standardized(self) -> pd.DataFrame:
        """The `coefficients` times `change_sd`, which puts them on a common scale."""
        return self.coefficients * self.change_sd

    def to_frame(self) -> pd.DataFrame:
        """Give the means as one long frame.

        Returns
        -------
        pandas.DataFrame
            A row for each wave and effect, with the columns variable, share, importance,
            coefficient, change_sd and standardized.
        """
        tables = {
            "share": self.shares,
            "importance": self.importance,
            "coefficient": self.coefficients,
            "change_sd": self.change_sd,
            "standardized": self.standardized,
        }
        waves = self.coefficients.columns
        frames = [
            pd.DataFrame(
                {"variable": self.variables} | {name: x.iloc[:, k] for name, x in tables.items()}
            )
            for k in range(len(waves))
        ]
        return pd.concat(frames, keys=waves, names=[*waves.names, "effect"])

    def _wave_names(self) -> list[str]:
        return [
            f"group {wave[0]}, wave {wave[1]}" if isinstance(wave, tuple) else f"wave {wave}"
            for wave in self.coefficients.columns
        ]

    def summary(self) -> Summary:
        """Give the shares and the degree of certainty as text, with the notes.

        Returns
        -------
        str
            A table for each dependent variable, which shows as itself at a prompt.
        """
        shares, certainty, header = self.shares, self.certainty, self._wave_names()
        title, parts = "Relative importance of effects", list[str]()
        if len(header) > _MOST_COLUMNS:
            shares, certainty = shares.mean(axis=1).to_frame(), certainty.mean(axis=1).to_frame()
            header = [f"mean of {len(header)} waves"]
        elif shares.columns.nlevels > 1:
            title += ", by group/wave"
            header = ["/".join(map(str, wave)) for wave in shares.columns]
        for variable, effects in self._effects().items():
            values = np.vstack([shares.loc[effects], certainty.loc[[variable]]])
            prefix = f"{variable}." if all(e.startswith(f"{variable}.") for e in effects) else ""
            names = [*(effect.removeprefix(prefix) for effect in effects), "degree of certainty"]
            rows = [
                [name, *("" if np.isnan(value) else f"{value:.3f}" for value in row)]
                for name, row in zip(names, values, strict=True)
            ]
            *lines, last, rule = text_table([variable, *header], rows).split("\n")
            parts += [*[""] * bool(parts), *lines, rule, last, rule]
        notes = note_lines(self.notes)
        return Summary("\n".join([title, *parts, *notes]))

    def __repr__(self) -> str:
        return self.summary()

    def plot(self, *, by_actor: bool = False) -> Any:
        """Plot the effects' shares as stacked bars.

        Parameters
        ----------
        by_actor : bool, default False
            Draw a bar for each actor, in a panel for each wave, instead of one bar for each wave.

        Returns
        -------
        matplotlib.figure.Figure
            Each dependent variable has its own part, and its own legend.
        """
        effects, names, means = self._effects(), self._wave_names(), self.shares
        if not flag("by_actor", by_actor):
            means = means.set_axis(names, axis=1)
            return plot_shares({variable: means.loc[own].T for variable, own in effects.items()})
        shares, places = self.actor_shares, self._places()
        shares = shares.set_axis(shares.index.get_level_values("actor"))
        waves = {names[k]: shares[places == k] for k in np.unique(places)}
        if len(waves) * len(effects) > _MOST_PANELS:
            raise InputError(
                f"This plot would have {len(waves) * len(effects)} panels, and the limit is "
                f"{_MOST_PANELS}. Use by_actor=False, or plot a part of actor_shares."
            )
        return plot_actor_shares(
            {
                variable: {name: wave[own] for name, wave in waves.items()}
                for variable, own in effects.items()
            }
        )


def relative_importance(choices: Choices, progress: Progress) -> RelativeImportance:
    objectives, waves = choices.objectives, range(len(choices.periods))
    progress.stage("Relative importance", len(objectives) * sum(map(len, choices.egos)))
    importance, certainty, deviations, coefficients = [], [], [], []
    for objective in objectives:
        betas = [choices.coefficients(objective, wave) for wave in waves]
        found = [
            _measures(batch, betas[wave])
            for wave in waves
            for batch in choices.batches(objective, wave, progress)
        ]
        if not found:
            raise InputError("None of these actors is present at a wave. Name others.")
        measures, count = np.hstack(found), len(objective.terms)
        certainty.append(measures[0])
        importance += list(measures[1 : 1 + count])
        deviations += list(measures[1 + count :])
        coefficients += list(np.transpose(betas))
    variables = {each.prefix + t.label: each.variable for each in objectives for t in each.terms}
    effects = pd.Index(list(variables), name="effect")
    columns, rows = _axes(choices)
    names = pd.Index([each.variable for each in objectives], name="variable")
    return RelativeImportance(
        pd.DataFrame(np.transpose(importance), rows, effects),
        pd.DataFrame(np.transpose(certainty), rows, names),
        pd.DataFrame(np.transpose(deviations), rows, effects),
        pd.DataFrame(np.array(coefficients), effects, columns),
        pd.Series(list(variables.values()), effects, name="variable"),
        tuple(choices.notes),
    )


def _measures(batch: Batch, beta: Floats) -> Floats:
    """A column for each actor: its certainty, the effects' importance, and their deviations."""
    counts, p = batch.counts, batch.probabilities
    options = batch.per_actor(counts)
    options[options < 2] = np.nan
    entropy = -batch.per_actor(counts * p * batch.log_probabilities)
    distances, deviations = [], []
    for coefficient, changes in zip(beta, batch.changes, strict=True):
        gains = -coefficient * changes
        distance = batch.per_actor(counts * np.abs(batch.with_gains(gains) - p))
        # A gain that is the same for all options changes nothing. Rounding would give it a share.
        matters = batch.per_actor(gains, np.maximum) > batch.per_actor(gains, np.minimum)
        distances.append(np.where(np.isnan(options), np.nan, distance * matters))
        centered = changes - batch.per_row(batch.per_actor(counts * changes) / options)
        deviations.append(np.sqrt(batch.per_actor(counts * centered**2) / (options - 1)))
    return np.array([np.clip(1 - entropy / np.log(options), 0, 1), *distances, *deviations])


def _axes(choices: Choices) -> tuple[pd.Index[Any], pd.MultiIndex]:
    """The labels of the waves, and those of the actors at each wave."""
    levels = {"wave": choices.waves}
    if choices.periods[0].group is not None:
        levels = {"group": [(period.group or 0) + 1 for period in choices.periods]} | levels
    first, *rest = (
        period.panel.actors[egos].to_flat_index()
        for period, egos in zip(choices.periods, choices.egos, strict=True)
    )
    sizes = list(map(len, choices.egos))
    rows: list[Any] = [*(np.repeat(level, sizes) for level in levels.values()), first.append(rest)]
    waves = pd.MultiIndex.from_arrays(list(levels.values()), names=list(levels))
    return (
        waves if waves.nlevels > 1 else waves.get_level_values(0),
        pd.MultiIndex.from_arrays(rows, names=[*levels, "actor"]),
    )
