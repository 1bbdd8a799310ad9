"""What can be done with any continuous-time model of a network panel."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from netdyn._checks import Parameters, flag, is_named, named_values, parameter_vector, whole_number
from netdyn._messages import warn
from netdyn._run import Run
from netdyn._typing import Floats, Pairs
from netdyn.data.panel import Panel
from netdyn.data.periods import Period
from netdyn.errors import DataWarning, InputError
from netdyn.saom.engine import Engine
from netdyn.saom.fitting import fit_moments
from netdyn.saom.results import Fit, Simulations

if TYPE_CHECKING:
    from scipy.sparse import csr_array

LOW_JACCARD = 0.2


class PanelModel(ABC):
    _title: str
    _panel: Panel
    _periods: list[Period]
    _engine: Engine
    _notes: tuple[str, ...] = ()

    @abstractmethod
    def _automatic_start(self, given: Mapping[int, float]) -> Floats:
        """Starting values that suit those already given, by position."""

    @property
    def panel(self) -> Panel:
        return self._panel

    @property
    def names(self) -> list[str]:
        """The parameters: a basic rate for each period, then the terms as written."""
        return list(self._engine.names)

    @property
    def targets(self) -> pd.Series[float]:
        """The observed statistics."""
        return pd.Series(self._engine.targets, index=self.names, name="target", copy=True)

    def __repr__(self) -> str:
        return f"<{self._title}: {', '.join(self.names)}>"

    def _theta(self, theta: Parameters, *, conditional: bool) -> Floats:
        vector = parameter_vector("theta", theta, self.names)
        self._engine.check(vector, conditional=flag("conditional", conditional))
        return vector

    def simulate(
        self,
        theta: Parameters,
        *,
        n_sims: int = 1000,
        conditional: bool = False,
        keep_networks: bool = False,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Simulations:
        """Simulates every period from its observed start.

        Parameters
        ----------
        theta
            The parameters, in the order of `names` or by name.
        conditional
            End a period when as many tie variables differ from its start as were observed to,
            instead of after one unit of time.
        keep_networks
            Also return the networks.
        seed, threads, progress
            By default: a new seed, kept in the result; all cores; a bar only on long runs.
        """
        engine = self._engine
        vector = self._theta(theta, conditional=conditional)
        count, keep = whole_number("n_sims", n_sims, 1), flag("keep_networks", keep_networks)
        with Run(seed, threads, progress) as run:
            run.stage("simulating", count)
            sample = engine.run(vector, count, run, conditional=conditional, keep_networks=keep)
        ends = [_sparse(ties, engine.n) for ties, _, _ in sample.kept]
        by_period = (ends[period :: engine.periods] for period in range(engine.periods))
        return Simulations(
            statistics=pd.DataFrame(engine.total(sample.statistics), columns=self.names),
            scores=pd.DataFrame(engine.total(sample.scores), columns=self.names),
            durations=pd.DataFrame(sample.durations, columns=range(1, engine.periods + 1)),
            networks=tuple(zip(*by_period, strict=True)) if keep else None,
            theta=pd.Series(vector, index=self.names),
            conditional=conditional,
            seed=run.seed,
        )

    def fit(
        self,
        *,
        conditional: bool = False,
        n_sims: int = 1000,
        fixed: Mapping[str, float] | None = None,
        start: Fit | Parameters | None = None,
        seed: int | None = None,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> Fit:
        """Estimates the parameters by the method of moments, and goes on until it has converged.

        If it cannot, it stops with `converged=False` and a `ConvergenceWarning` that says why.

        Parameters
        ----------
        conditional
            Condition on the observed numbers of changes. A basic rate is then estimated by the mean
            time that they take, with that time's standard deviation as its standard error.
        n_sims
            The least size of the sample behind the standard errors. It is raised where the
            convergence check needs more.
        fixed
            Values for parameters that are not to be estimated.
        start
            An earlier fit, of this model or one that shares terms with it; or values for some
            parameters by name, or for all in order.
        seed, threads, progress
            As in `simulate`.
        """
        engine = self._engine
        conditional, count = flag("conditional", conditional), whole_number("n_sims", n_sims, 2)
        held = {} if fixed is None else named_values("fixed", fixed, self.names)
        given = self._given_start(start)
        run = Run(seed, threads, progress)
        if conditional and any(engine.is_rate[position] for position in held):
            raise InputError("A conditional fit has no rate to fix. Use conditional=False.")
        notes = self._survey(held)
        theta = self._automatic_start(given | held)
        for position, value in (given | held).items():
            if value != 0 or position in held or not engine.is_rate[position]:
                theta[position] = value
        engine.check(theta, conditional=conditional)
        mask = np.isin(np.arange(len(theta)), list(held))
        with run:
            return fit_moments(
                self, theta, mask, run, conditional=conditional, n_sims=count, notes=notes
            )

    def _given_start(self, start: Fit | Parameters | None) -> dict[int, float]:
        if start is None:
            return {}
        if isinstance(start, Fit):
            shared = start.params[[name for name in start.names if name in self.names]]
            return named_values("start", shared.to_dict(), self.names)
        if is_named(start):
            return named_values("start", start, self.names)
        return dict(enumerate(parameter_vector("start", start, self.names)))

    def _survey(self, held: dict[int, float]) -> list[str]:
        """Fixes the rates of periods without change in `held`, and returns the notes on the data."""
        if not any(period.changes for period in self._periods):
            raise InputError(
                "No observed tie changes between any two waves, so there is nothing to estimate. "
                "Check that the waves differ, and that their codes were read as ties."
            )
        notes = []
        for position, period in enumerate(self._periods):
            waves = f"waves {position + 1} and {position + 2}"
            if not period.changes and position not in held:
                held[position] = 0.0
                notes.append(
                    f"There is no change between {waves}, so {self.names[position]} is fixed at 0."
                )
            elif period.jaccard < LOW_JACCARD and period.created and period.dissolved:
                notes.append(
                    f"Turnover between {waves} is high: the Jaccard index is {period.jaccard:.2f}. "
                    f"Below {LOW_JACCARD}, the waves may be too far apart for this kind of model."
                )
        for note in notes:
            warn(note, DataWarning)
        return [*self._panel.notes, *self._notes, *notes]


def _sparse(ties: Pairs, n: int) -> csr_array[np.int8]:
    from scipy.sparse import csr_array

    return csr_array((np.ones(len(ties), dtype=np.int8), (ties[:, 0], ties[:, 1])), shape=(n, n))
