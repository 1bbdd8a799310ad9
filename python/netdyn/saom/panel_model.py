"""What any model of a panel does at given parameters: simulations, Jacobians and reweighting."""

from __future__ import annotations

import time
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from netdyn._runtime.run import Run
from netdyn._utils.checks import (
    Parameters,
    flag,
    is_named,
    parameter_vector,
    whole_number,
)
from netdyn._utils.types import Floats
from netdyn.data.panel import Panel
from netdyn.errors import InputError
from netdyn.gradients import Estimate, Reweighted
from netdyn.gradients.likelihood import warn_of_collapse
from netdyn.saom.simulation import derivatives
from netdyn.saom.simulation.engine import Engine
from netdyn.saom.simulation.simulations import Simulations, simulate
from netdyn.saom.specification.model import Specification
from netdyn.saom.specification.registry import EFFECTS, Entry


class PanelModel:
    # The effects that a formula may name, the user's among them.
    _effects: Mapping[str, Entry] = EFFECTS
    # `gradients.perturbation` refuses a simulator whose owner has this.
    _no_path_derivative = derivatives.NO_PATH_DERIVATIVE

    def __init__(self, title: str, specification: Specification) -> None:
        self._title, self._specification = title, specification
        self._groups, self._engine = specification.groups, Engine(specification)

    @property
    def panel(self) -> Panel | list[Panel]:
        """The model's `Panel`, or its list of them."""
        return list(self._groups) if self._groups.several else self._groups.first

    @property
    def names(self) -> list[str]:
        """The parameters' names. Each dependent variable has its basic rates, then its terms."""
        return list(self._engine.names)

    @property
    def targets(self) -> pd.Series[float]:
        """The observed statistics."""
        return pd.Series(self._engine.targets, index=self.names, name="target", copy=True)

    def __repr__(self) -> str:
        return f"<{self._title}: {', '.join(self.names)}>"

    @property
    def _heading(self) -> str:
        """The first line of a summary."""
        panels = self._groups.panels
        size = f"{len(panels)} groups" if panels[1:] else f"{panels[0].n_waves} waves"
        return f"{self._title}: {sum(p.n_actors for p in panels):,} actors, {size}"

    def _theta(
        self, theta: Parameters, *, conditional: bool | str, needs_scores: bool = True
    ) -> Floats:
        vector = parameter_vector("theta", theta, self.names)
        self._engine.check(vector, conditional=conditional, needs_scores=needs_scores)
        return vector

    def simulate(
        self,
        theta: Parameters,
        *,
        n_sims: int = 1000,
        conditional: bool | str = False,
        keep_networks: bool = False,
        keep_events: bool = False,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> Simulations:
        """Simulate every period from its observed start.

        Parameters
        ----------
        theta : sequence or mapping
            The parameters, in the order of `names` or by name.
        n_sims : int, default 1000
            The number of simulations.
        conditional : bool or str, default False
            End a period when as many tie variables differ from its start as were observed to,
            instead of after one unit of time. With several dependent variables, name the one whose
            changes count; True means the first network.
        keep_networks, keep_events : bool, default False
            Also return the final networks and behaviors, or every change.
        seed : int, optional
            By default a new one, which the result keeps. One seed gives the same result on any
            number of threads or workers.
        threads : int, optional
            By default all cores; with an executor, 1 for each task.
        executor : dask.distributed.Client or concurrent.futures.Executor, optional
            Where to run the simulations, if not in this process.
        progress : bool, optional
            By default, a bar appears on a terminal or in a notebook once a run is long.

        Returns
        -------
        Simulations
            The statistics, and the scores of the complete data [1]_.

        References
        ----------
        .. [1] Schweinberger, M., & Snijders, T. A. B. (2007). Markov models for digraph panel data:
           Monte Carlo-based derivative estimation. Computational Statistics and Data Analysis, 51,
           4465-4483. Section 2, and Appendix A for the scores.

        Examples
        --------
        >>> from netdyn import Panel, read_waves, saom
        >>> model = saom.Model(Panel({"friends": read_waves("friends.csv")}), "density + recip")
        >>> sims = model.simulate([4, 6, -2, 2], n_sims=50, keep_networks=True, seed=1)
        >>> sims.statistics.shape, sims.networks[0][1].shape
        ((50, 4), (60, 60))
        """
        return simulate(
            self._engine,
            self._theta(theta, conditional=conditional, needs_scores=False),
            whole_number("n_sims", n_sims, 1),
            Run(seed, threads, progress, executor=executor),
            conditional=conditional,
            networks=flag("keep_networks", keep_networks),
            events=flag("keep_events", keep_events),
        )

    def jacobian(
        self,
        theta: Parameters,
        *,
        method: str = derivatives.DEFAULT_METHOD,
        n_sims: int = 1000,
        step: Any = None,
        conditional: bool | str = False,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> Estimate:
        """Estimate the derivative of the expected statistics in the parameters.

        Parameters
        ----------
        theta : sequence or mapping
            The parameters, in the order of `names` or by name.
        method : str, default "score_reduced"
            "score", "score_centered" and "score_optimal" are D_I, D_II and D_III of [1]_, and
            "finite_difference" is D_0, which takes `n_sims` more simulations for each parameter.
            "regression" fits a linear model around `theta`. "score_reduced" adds to the score
            method control variates from within the trajectories.
        n_sims : int, default 1000
            The number of simulations.
        step : float, sequence or "optimal", optional
            The step of the differences (0.1 by default), or the spread of the regression: one
            number, or one for each parameter.
        conditional, seed, threads, executor, progress : optional
            As in `simulate`.

        Returns
        -------
        gradients.Estimate
            A row for each statistic and a column for each parameter, with Monte Carlo errors.

        References
        ----------
        .. [1] Schweinberger, M., & Snijders, T. A. B. (2007). Markov models for digraph panel data:
           Monte Carlo-based derivative estimation. Computational Statistics and Data Analysis, 51,
           4465-4483. Equations 15 (D_0), 19 (D_I), 30 (D_II) and 36 (D_III).

        Examples
        --------
        >>> from netdyn import Panel, read_waves, saom
        >>> model = saom.Model(Panel({"friends": read_waves("friends.csv")}), "density + recip")
        >>> found = model.jacobian([4, 6, -2, 2], n_sims=200, seed=1)
        >>> bool(found.estimate.loc["recip", "recip"] > 5 * found.mc_se.loc["recip", "recip"])
        True
        """
        engine, began = self._engine, time.perf_counter()
        vector, count = (
            self._theta(theta, conditional=conditional),
            whole_number("n_sims", n_sims, 2),
        )
        chosen = derivatives.Method.checked(method, step, len(vector))
        with Run(seed, threads, progress, executor=executor) as run:
            run.progress.stage("simulating", None if chosen.moves else count)
            if chosen.moves:
                columns = np.arange(len(vector))
                found = derivatives.by_moving(
                    engine, vector, columns, count, run, chosen, conditional=conditional, seed=0
                )
            else:
                controls = method == derivatives.DEFAULT_METHOD
                sample = engine.run(vector, count, run, conditional=conditional, controls=controls)
                found = Estimate(derivatives.from_sample(engine, sample, chosen)[1], method, count)
        seconds = time.perf_counter() - began
        return replace(found, method=method, seconds=seconds, seed=run.seed, _names=engine.names)

    def reweight(
        self,
        theta: Parameters,
        others: Iterable[Parameters] | pd.DataFrame,
        *,
        n_sims: int = 1000,
        conditional: bool | str = False,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> list[Reweighted]:
        """Estimate the expected statistics and their Jacobian at other parameters, from one sample.

        Each trajectory is weighted by its likelihood ratio [1]_. A `MonteCarloWarning` tells when
        the effective sample size collapses.

        Parameters
        ----------
        theta : sequence or mapping
            The parameters at which to simulate.
        others : list or pandas.DataFrame
            The other parameter vectors; in a frame, the rows.
        n_sims, conditional, seed, threads, executor, progress : optional
            As in `simulate`.

        Returns
        -------
        list of gradients.Reweighted
            One for each of `others`.

        References
        ----------
        .. [1] Schweinberger, M., & Snijders, T. A. B. (2007). Markov models for digraph panel data:
           Monte Carlo-based derivative estimation. Computational Statistics and Data Analysis, 51,
           4465-4483. Equations 20 to 22, and Appendix A for the likelihood of a trajectory.

        Examples
        --------
        >>> from netdyn import Panel, read_waves, saom
        >>> model = saom.Model(Panel({"friends": read_waves("friends.csv")}), "density + recip")
        >>> same, more = model.reweight([4, 6, -2, 2], [[4, 6, -2, 2], [4, 6, -2, 2.05]], seed=1)
        >>> bool(more.mean.estimate["recip"] > same.mean.estimate["recip"])
        True
        """
        engine, count = self._engine, whole_number("n_sims", n_sims, 2)
        engine.require_no_continuous(
            "cannot be reweighted", "Use simulate or jacobian at each point."
        )
        if isinstance(others, pd.DataFrame):
            others = [row for _, row in others.iterrows()]
        if not isinstance(others, Iterable) or is_named(others):
            raise InputError("others must be a list of parameter vectors.")
        points = [self._theta(each, conditional=conditional) for each in (theta, *others)]
        moving = np.array(points)[:, engine.is_rate] > 0
        if (moving != moving[0]).any():
            raise InputError("A rate that is 0 at one point must be 0 at all, for reweighting.")
        with Run(seed, threads, progress, executor=executor) as run:
            run.progress.stage("simulating", count)
            sample = engine.run(points[0], count, run, conditional=conditional, others=points)
        results = []
        for index, point in enumerate(points[1:], 1):
            *found, size = derivatives.reweighted(engine, sample, index)
            mean, slope = (
                Estimate(each, "reweighting", count, seed=run.seed, _names=engine.names)
                for each in found
            )
            results.append(Reweighted(pd.Series(point, index=self.names), mean, slope, size))
        warn_of_collapse(results, count)
        return results
