"""A continuous-time Markov chain, to simulate and to fit."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from typing import Any

from netdyn._runtime.run import Run
from netdyn._utils.checks import (
    Parameters,
    is_named,
    number_between,
    one_of,
    parameter_vector,
    whole_number,
)
from netdyn.ctmc.families import Family
from netdyn.ctmc.fitting import Fitter
from netdyn.ctmc.observations import Intervals, Observations, checked_data
from netdyn.ctmc.parameters import Free, count_free, given_values
from netdyn.ctmc.paths import Paths, simulate
from netdyn.ctmc.remarks import require_varying
from netdyn.ctmc.results import Fit
from netdyn.ctmc.simulated import cells_of
from netdyn.ctmc.specification import Specification
from netdyn.errors import InputError
from netdyn.optimize.ascent import METHODS
from netdyn.optimize.grid import Schedule


class Model(Specification):
    """A continuous-time Markov chain whose rates depend on parameters.

    Make one with `from_transitions`, `from_generator`, `from_simulator`, `queue` or `birth_death`.
    """

    def simulate(
        self,
        theta: Parameters,
        times: Any,
        *,
        initial: Any,
        covariates: Mapping[Hashable, Any] | None = None,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> Paths:
        """Simulate subjects, and record their states at visits.

        Parameters
        ----------
        theta : array_like or dict
            The parameters, in the order of `names` or by name.
        times : array_like
            Two or more increasing times of visits: for all subjects, or a row for each.
        initial : state or list of states
            The true state at the first visit: one for all subjects, or a list with that of each.
        covariates : dict, optional
            By name, a value for all subjects or one for each; 0 where none is given. Text has an
            effect for each category but the first, as in `fit`.
        seed : int, optional
            The seed of the random numbers. By default a new one, which the result keeps.
        threads : int, optional
            By default one for each available core; with an executor, one for each task.
        executor : dask.distributed.Client or concurrent.futures.Executor, optional
            Where to run the simulations. Neither it nor `threads` changes the result.
        progress : bool, optional
            Whether to show progress. By default, only in long runs in a terminal or a notebook.

        Returns
        -------
        Paths
            The visits, and each subject's complete-data scores.

        Examples
        --------
        >>> from netdyn import ctmc
        >>> paths = ctmc.Model.queue(8).simulate([0.8, 1], [0, 1, 2], initial=[3] * 100, seed=1)
        >>> len(paths.visits), list(paths.visits.columns)
        (300, ['subject', 'time', 'state'])
        """
        with Run(seed, threads, progress, "paths", executor) as run:
            return simulate(self._family, theta, times, initial, covariates, run)

    def grid_cost(
        self, data: Observations, *, delta: float | None = None, k: int | None = None
    ) -> int:
        """Count the intervals that the grids of `schedule="paper"` would simulate at most.

        Parameters
        ----------
        data : Observations
            The visits.
        delta, k : float and int, optional
            As in `fit`.

        Returns
        -------
        int
            An upper bound. It leaves out the further simulations for the standard errors.
        """
        family, intervals = self._beside(data)
        cells = len(cells_of(family, intervals)[0])
        return _schedule(intervals, delta, k).cost(count_free(family, ()), cells)

    def fit(
        self,
        data: Observations,
        *,
        method: str = "ml",
        f: Any = None,
        start: Parameters | None = None,
        fixed: Mapping[str, float] | None = None,
        optimizer: str = "bfgs",
        bounds: Any = None,
        n_sims: int = 32,
        schedule: str = "practical",
        delta: float | None = None,
        k: int | None = None,
        max_work: int = 10**9,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> Fit:
        """Estimate the parameters, and name any that the data cannot identify.

        Parameters
        ----------
        data : Observations
            The visits.
        method : {"ml", "cls", "grid_cls"}, default "ml"
            "ml" maximizes the exact likelihood. "cls" is conditional least squares [1]_: it fits
            `f` of each state by its exact mean given the state before. "grid_cls" simulates those
            means on grids, for any number of states and at most six free parameters. Least squares
            refuses exact times, censored states and misclassification.
        f : callable or dict, optional
            For least squares: a function from an array of states to a value or a row of values for
            each, or a mapping from states to those. By default the indicators of the states; or the
            state itself, if there are more than 50 or the model is from a simulator.
        start : array_like or dict, optional
            Starting values, for all parameters or by name for some. By default those that the model
            was made with, or else rough estimates from the data. "ml" and "cls" search from those
            too, and keep the higher maximum.
        fixed : dict, optional
            By name, parameters to hold at given values. A rate is that at covariates of 0.
        optimizer : str, default "bfgs"
            For "ml", how the search approximates the Hessian: a `method` of `optimize.maximize`.
        bounds : array_like or dict, optional
            For "grid_cls", the box to search: (low, high) for each parameter, or by name for some.
            By default a rate lies within a factor of 8 of its starting value.
        n_sims : int, default 32
            For "grid_cls", the simulations for each observed interval at each point of the last
            grid.
        schedule : {"practical", "paper"}, default "practical"
            For "grid_cls", the sequence of grids. "practical" adapts them to the estimate's
            uncertainty. "paper" is that of [1]_, and prints its cost unless `progress` is False.
        delta, k : float and int, optional
            For "paper", the exponent δ and the number of grids. If one is given, the other makes kδ
            just exceed 1/2. If neither is, δ = log 2 / (2 log n) for n intervals.
        max_work : int, default 10**9
            "paper" is refused if its `grid_cost` is above this. So are weights whose sum, times
            `n_sims`, is above it.
        seed, threads, executor, progress : optional
            As in `simulate`. "ml" and "cls" use only `threads` and `progress`.

        Returns
        -------
        Fit
            The estimates. A warning names any rate at zero, and any failure of the search. Ctrl-C
            ends "ml" or "cls" with the best point so far, as a fit that is `interrupted`.

        References
        ----------
        .. [1] Ensor, K. B., & Glynn, P. W. (n.d.). Grid-based simulation and the method of
           conditional least squares. Section 2, theorem 1 in section 3, and section 4.

        Examples
        --------
        >>> from netdyn import ctmc
        >>> model = ctmc.Model.from_transitions([("well", "ill"), ("ill", "well")])
        >>> visits = model.simulate([0.2, 0.5], range(6), initial=["well"] * 500, seed=1).visits
        >>> fit = model.fit(ctmc.Observations(visits, subject="subject"))
        >>> fit.converged, bool((abs(fit.params - [0.2, 0.5]) < 4 * fit.bse).all())
        (True, True)
        """
        one_of("method", method, ["ml", "cls", "grid_cls"])
        by_paper = one_of("schedule", schedule, ["practical", "paper"]) == "paper"
        if f is not None and method == "ml":
            raise InputError("f goes with least squares: method='cls' or 'grid_cls'.")
        if (method != "grid_cls" and (by_paper or bounds is not None)) or (
            not by_paper and (delta or k)
        ):
            raise InputError(
                "bounds and schedule go with method='grid_cls'; delta and k with 'paper'."
            )
        family, intervals = self._beside(data)
        if start is None or is_named(start):
            given = {} if start is None else given_values("start", start, family)
            # An earlier fit may have a rate on the boundary, where no search can begin.
            given = {k: x for k, x in given.items() if x or not family.positive[k]}
        else:
            given = dict(enumerate(parameter_vector("start", start, family.names).tolist()))
        with Run(seed, threads, progress, unit="points", executor=executor) as run:
            fitter = Fitter(Free(family, fixed), intervals, given, run)
            if method != "grid_cls":
                return fitter.exact(method, f, one_of("optimizer", optimizer, METHODS))
            plan = _schedule(intervals, delta, k) if by_paper else None
            limit = int(number_between("max_work", max_work, 0))
            return fitter.on_grids(
                f, bounds, whole_number("n_sims", n_sims, 2), plan, limit, progress is False
            )

    def _beside(self, data: object) -> tuple[Family, Intervals]:
        """The family with the effects of the data's categories, and the data's intervals."""
        family = self._family
        intervals = checked_data(data)._intervals(family.covariates, hidden=bool(family.errors))
        require_varying(family, intervals)
        return family.with_levels(intervals.levels), intervals


def _schedule(data: Intervals, delta: float | None, k: int | None) -> Schedule:
    delta = None if delta is None else number_between("delta", delta, 0.005, 1)
    return Schedule.of(
        len(data.durations), delta, None if k is None else whole_number("k", k, 1, 100)
    )
