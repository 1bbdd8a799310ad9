"""The methods of a fit that measure the sizes of its effects."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable
from contextlib import closing
from typing import Any

from netdyn._runtime.progress import Progress
from netdyn._utils.checks import flag
from netdyn._utils.messages import warn
from netdyn.errors import ConvergenceWarning, InputError
from netdyn.saom.diagnostics import importance, margins, tables
from netdyn.saom.diagnostics.choices import Choices
from netdyn.saom.diagnostics.fitted import FittedModel


class EffectSizes(ABC):
    converged: bool

    @property
    @abstractmethod
    def _fitted(self) -> FittedModel: ...

    def relative_importance(
        self,
        variable: str | None = None,
        *,
        actors: Iterable[Hashable] | None = None,
        progress: bool | None = None,
    ) -> importance.RelativeImportance:
        """Measure how much each effect matters to the actors' choices, at each observed wave.

        An effect's importance to an actor is how far the probabilities of its options in a ministep
        move if the effect's coefficient is set to zero [1]_. The result also has the degree of
        certainty of those choices [2]_, and the standard deviations of the change statistics.

        Parameters
        ----------
        variable : str, optional
            One dependent variable; by default all.
        actors : list, optional
            The labels of the actors whose choices count; by default all. The work grows with their
            number times that of all nodes, so in a very large network give a sample.
        progress : bool, optional
            As in `Model.simulate`.

        Returns
        -------
        RelativeImportance
            The measures for each actor, and their means, with a plot.

        References
        ----------
        .. [1] Indlekofer, N., & Brandes, U. (2013). Relative importance of effects in stochastic
           actor-oriented models. Network Science, 1, 278-304.
        .. [2] Snijders, T. A. B. (2004). Explained variation in dynamic network models.
           Mathematics and Social Sciences, 168(4).

        Examples
        --------
        >>> from netdyn import Panel, read_waves, saom
        >>> model = saom.Model(Panel({"friends": read_waves("friends.csv")}), "density + recip")
        >>> found = model.fit(seed=1).relative_importance()
        >>> found.shares.idxmax().to_dict()
        {1: 'density', 2: 'density', 3: 'density'}
        """
        with closing(_progress(progress)) as bar:
            choices = Choices(self._fitted, variable, actors, last_wave=True, factors=False)
            if not self.converged:
                note = "The fit did not converge, so these measures are not those of an estimate."
                choices.notes.insert(0, note)
                warn(note, ConvergenceWarning)
            return importance.relative_importance(choices, bar)

    def marginal_effects(
        self,
        variable: str | None = None,
        *,
        period: int | None = None,
        actors: Iterable[Hashable] | None = None,
        progress: bool | None = None,
    ) -> margins.MarginalEffects:
        """Give each effect's average marginal effect on the probabilities of a ministep.

        That is the slope in the effect's change statistic of the probability that an actor, given
        an opportunity, creates a given tie or dissolves one, or moves a behavior up or down [1]_.
        It is averaged over all such options at the start of each period. For a change statistic
        with just two values, it is the difference between the probabilities at those.

        An effect of a tie, such as `recip`, is varied for that tie alone. An effect of ego, such as
        `egoX` or any effect on a behavior, is varied for all of ego's options together.
        Interactions move with their effects; all other effects are held as they are. The standard
        errors are by the delta method.

        Parameters
        ----------
        variable : str, optional
            One dependent variable; by default all.
        period : int, optional
            One period, from 1. By default the options of all periods are pooled.
        actors : list, optional
            As in `relative_importance`.
        progress : bool, optional
            As in `Model.simulate`.

        Returns
        -------
        MarginalEffects
            The estimates with their standard errors and intervals, and a plot.

        References
        ----------
        .. [1] Train, K. E. (2009). Discrete choice methods with simulation (2nd ed.). Cambridge
           University Press.

        Examples
        --------
        A tie that would be returned is more likely to be created, and less so to be dissolved:

        >>> from netdyn import Panel, read_waves, saom
        >>> model = saom.Model(Panel({"friends": read_waves("friends.csv")}), "density + recip")
        >>> model.fit(seed=1).marginal_effects().params.gt(0).to_dict()
        {'recip[create]': True, 'recip[dissolve]': False}
        """
        if not self.converged:
            raise InputError(
                "Marginal effects need a converged fit, for their standard errors. Fit again, with "
                "start=fit or with fewer effects."
            )
        with closing(_progress(progress)) as bar:
            choices = Choices(self._fitted, variable, actors, last_wave=False, factors=True)
            return margins.marginal_effects(self._fitted, choices, period, bar)

    def selection_table(
        self, variable: str, *, values: Any = None, network: str | None = None
    ) -> tables.ObjectiveTable:
        """Tabulate how attractive a tie is, by a variable's values at its two ends.

        Parameters
        ----------
        variable : str
            A covariate or a behavior.
        values : sequence, optional
            By default those observed, or a few across the range if they are many.
        network : str, optional
            Which one, if there are several.

        Returns
        -------
        ObjectiveTable
            A row for each of ego's values, and a column for each of the alter's.
        """
        return tables.selection(self._fitted, variable, values, network)

    def influence_table(self, behavior: str | None = None) -> tables.ObjectiveTable:
        """Tabulate how attractive each value of a behavior is, by that of ego's friend.

        Parameters
        ----------
        behavior : str, optional
            Which one, if there are several.

        Returns
        -------
        ObjectiveTable
            A row for each of the friend's values, and a column for each of ego's.
        """
        return tables.influence(self._fitted, behavior)


def _progress(wanted: bool | None) -> Progress:
    return Progress(None if wanted is None else flag("progress", wanted), "actors")
