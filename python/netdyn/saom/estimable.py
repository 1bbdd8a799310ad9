"""What adds `fit` to a model of a panel: it checks the options, and runs the chosen estimator."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import ExitStack
from typing import Any

import numpy as np

from netdyn._runtime.run import Run
from netdyn._utils.checks import (
    Parameters,
    is_named,
    named_values,
    number_between,
    one_of,
    parameter_vector,
    whole_number,
)
from netdyn._utils.messages import warn_notes
from netdyn._utils.types import PathLike
from netdyn.errors import InputError
from netdyn.saom.estimation.grids import fit_on_grids
from netdyn.saom.estimation.likelihood.fit import fit_likelihood
from netdyn.saom.estimation.moments.fit import fit_moments
from netdyn.saom.estimation.starting_values import starting_values
from netdyn.saom.panel_model import PanelModel
from netdyn.saom.results import METHODS, Fit
from netdyn.saom.simulation import derivatives
from netdyn.saom.simulation.paths import require_paths
from netdyn.saom.specification.data_checks import change_notes, require_both_ways
from netdyn.saom.specification.statistics import resolve_statistics
from netdyn.saom.specification.terms import as_formulas


class EstimableModel(PanelModel):
    # What the user was told about the data when the model was made.
    _notes: tuple[str, ...] = ()

    def fit(
        self,
        *,
        method: str = "moments",
        statistics: str | Mapping[str, str] | None = None,
        conditional: bool | str = False,
        n_sims: int = 1000,
        fixed: Mapping[str, float] | None = None,
        start: Fit | Parameters | None = None,
        jacobian: str = derivatives.DEFAULT_METHOD,
        step: Any = None,
        se_precision: float | None = None,
        bounds: Any = None,
        checkpoint: PathLike | None = None,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> Fit:
        """Estimate the parameters, going on until the fit has converged.

        If it cannot, it stops with `converged=False` and a `ConvergenceWarning` that says why.

        Parameters
        ----------
        method : {"moments", "ml", "gmm", "grid_cls"}, default "moments"
            "moments": the method of moments, by stochastic approximation [1]_ [2]_. "ml": maximum
            likelihood, from draws of the unobserved ministeps [3]_. "gmm": the generalized method
            of moments, which also matches `statistics`, with optimal weights.
            "grid_cls": least squares of each period's statistics about their means, simulated
            `n_sims` times at each point of the last of several grids. That is far slower, and takes
            at most six free parameters.
        statistics : str or dict, optional
            For "gmm", the further statistics, written as formulas are: ``{"friends":
            "simX_gmm(drink) + realrecip"}``. Any effect that is not estimated can be among them.
        conditional : bool or str, default False
            Condition on the observed numbers of changes. A basic rate is then estimated by the mean
            time that they take, with that time's standard deviation as its standard error. With
            several dependent variables, name the one to condition on; True means the first network.
            The others' rates are estimated by moments, and put on the same scale of time.
        n_sims : int, default 1000
            The least size of the sample behind the standard errors. It is raised where the
            convergence check needs more.
        fixed : dict, optional
            Values for parameters that are not to be estimated.
        start : Fit, mapping or sequence, optional
            An earlier fit, of this model or one that shares terms with it; or values for some
            parameters by name, or for all in order. If they lead nowhere, automatic ones are tried.
        jacobian : str, default "score_reduced"
            The estimator of the Jacobian behind the standard errors: a `method` of
            `Model.jacobian`.
        step : float, sequence or "optimal", optional
            As in `Model.jacobian`.
        se_precision : float, optional
            Simulate until the Monte Carlo error of every standard error is at most this share of
            it.
        bounds : sequence or mapping, optional
            For "grid_cls", the box to search: (low, high) for each free parameter, or by name for
            some.
        checkpoint : str or path-like, optional
            A file in which the fit keeps its progress. The same call goes on from there, after a
            crash or Ctrl-C, to the result that it would have reached.
        seed, threads, executor, progress : optional
            As in `Model.simulate`.

        Returns
        -------
        Fit
            The estimates, with their standard errors and the convergence check.

        References
        ----------
        .. [1] Snijders, T. A. B. (2001). The statistical evaluation of social network dynamics.
           Sociological Methodology, 31, 361-395.
        .. [2] Schweinberger, M., & Snijders, T. A. B. (2007). Markov models for digraph panel data:
           Monte Carlo-based derivative estimation. Computational Statistics and Data Analysis, 51,
           4465-4483. Equation 9 is the moment equation, and equation 10 the covariance.
        .. [3] Snijders, T. A. B., Koskinen, J., & Schweinberger, M. (2010). Maximum likelihood
           estimation for social network dynamics. Annals of Applied Statistics, 4, 567-588.

        Examples
        --------
        >>> from netdyn import Panel, read_waves, saom
        >>> model = saom.Model(Panel({"friends": read_waves("friends.csv")}), "density + recip")
        >>> fit = model.fit(seed=1)
        >>> fit.converged, bool(fit.pvalues["recip"] < 0.001)
        (True, True)
        """
        if isinstance(method, str) and method in derivatives.METHODS:
            raise InputError(f"{method!r} is a method for the Jacobian: write jacobian={method!r}.")
        on_grids = one_of("method", method, METHODS) == "grid_cls"
        further = []
        if method == "gmm":
            further = resolve_statistics(statistics, self._specification, self._effects)
        elif statistics is not None:
            raise InputError(f"statistics goes with method='gmm', not with {method!r}.")
        if method == "ml":
            if conditional or step is not None or jacobian != derivatives.DEFAULT_METHOD:
                raise InputError(
                    "Maximum likelihood takes no conditional, jacobian or step. They go with "
                    "method='moments'."
                )
            require_paths(self._engine, "maximum likelihood")
        if (conditional or se_precision or step is not None) if on_grids else bounds is not None:
            raise InputError(
                "bounds goes with 'grid_cls'; conditional, step and se_precision with 'moments' "
                "and 'gmm'."
            )
        engine = self._engine
        engine.conditioned(conditional)
        conditional = str(conditional) if isinstance(conditional, str) else bool(conditional)
        count = whole_number("n_sims", n_sims, 2)
        held = {} if fixed is None else named_values("fixed", fixed, self.names)
        given = self._given_start(start)
        chosen = derivatives.Method.checked(jacobian, step, len(self.names))
        if se_precision is not None:
            se_precision = number_between("se_precision", se_precision, 0, 1)
        run = Run(seed, threads, progress, executor=executor)
        if conditional and any(engine.is_rate[position] for position in held):
            raise InputError(
                "A conditional fit sets its own unit of time, and so has no rate to fix. "
                "Use conditional=False."
            )
        notes = self._check_data(held)
        theta = starting_values(engine, given, held)
        engine.check(theta, conditional=conditional)
        mask = np.isin(np.arange(len(theta)), list(held))
        with run, ExitStack() as stack:
            if checkpoint is not None:
                # A checkpoint holds a digest of these two. Changing either refuses older files.
                model = (self, engine.period_targets)
                settings = (method, conditional, count, theta, mask, chosen.name, chosen.step)
                more = (se_precision, repr(bounds), *as_formulas(further).items())
                stack.enter_context(run.checkpointed(checkpoint, model, (*settings, *more)))
            if on_grids:
                found = fit_on_grids(engine, theta, mask, run, bounds, count)
            elif method == "ml":
                automatic = starting_values(engine, {}, held)
                found = fit_likelihood(
                    engine, theta, automatic, mask, run, n_sims=count, precision=se_precision
                )
            else:
                starts = [theta, starting_values(engine, {}, held)] if given else [theta]
                found = fit_moments(
                    engine,
                    starts,
                    mask,
                    run,
                    chosen,
                    se_precision,
                    conditional=conditional,
                    n_sims=count,
                    statistics=further,
                )
        return Fit(
            engine.names,
            found.theta,
            found.covariance,
            found.t_ratios,
            found.bse_mc_se,
            converged=found.converged,
            convergence_ratio=found.convergence_ratio,
            conditional=conditional,
            n_sims=found.n_sims,
            total_sims=found.total_sims,
            fixed=tuple(engine.names[position] for position in sorted(held)),
            notes=(*notes, *found.notes),
            seed=run.seed,
            model=self,
            method=method,
            trace=found.trace,
            overidentification=found.overidentification,
            _mc_se=found.mc_se,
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

    def _check_data(self, held: dict[int, float]) -> list[str]:
        """The notes on the data. It adds to `held` the rates of the periods without change."""
        periods, layout = self._specification.periods, self._engine.layout
        require_both_ways(periods, layout, held)
        notes = change_notes(periods, layout, held)
        warn_notes(notes)
        return [*self._data_notes, *notes]

    @property
    def _data_notes(self) -> list[str]:
        return [*(note for panel in self._groups for note in panel.notes), *self._notes]
