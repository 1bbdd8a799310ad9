"""What adds `sample_posterior` and `impute` to a model of a panel."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np
import pandas as pd

from netdyn._runtime.run import Run
from netdyn._runtime.seeds import Purpose
from netdyn._utils.checks import whole_number
from netdyn._utils.messages import warn
from netdyn._utils.types import PathLike
from netdyn.data.panel import Panel
from netdyn.errors import ConvergenceWarning, InputError, NetdynWarning
from netdyn.saom.estimable import EstimableModel
from netdyn.saom.estimation.bayes.hierarchy import Hierarchy
from netdyn.saom.estimation.bayes.imputation import imputations
from netdyn.saom.estimation.bayes.mixing import UNMIXED, run_until_mixed
from netdyn.saom.estimation.bayes.priors import Prior
from netdyn.saom.estimation.bayes.sampler import WARM_UP, Sampler
from netdyn.saom.estimation.starting_values import starting_values
from netdyn.saom.posterior import Posterior
from netdyn.saom.simulation.chains import Chains
from netdyn.saom.simulation.paths import parcel_of, require_paths
from netdyn.saom.specification.data_checks import require_both_ways

_CHAINS = 4
# Imputations need the parameters to wander over their posterior, but not its precise summary.
_SIZE_FOR_IMPUTATION = 100


class BayesianModel(EstimableModel):
    def sample_posterior(
        self,
        *,
        random: str | Iterable[str] | None = None,
        prior: Mapping[str, Any] | None = None,
        fixed: Mapping[str, float] | None = None,
        n_chains: int = _CHAINS,
        min_ess: int = 400,
        max_iterations: int = 20_000,
        checkpoint: PathLike | None = None,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> Posterior:
        """Sample the posterior, going on until the chains agree.

        With several groups this is the multilevel model of [1]_, in which the basic rates always
        vary. If the chains do not agree in time, the result has `converged=False` and a
        `ConvergenceWarning` says so.

        Parameters
        ----------
        random : list of str, optional
            The coefficients that vary between the groups.
        prior : dict, optional
            For a parameter, the mean and the standard deviation of its prior, which is normal, or
            lognormal for a basic rate. For "sd(name)", the scale of the half-t prior of the
            standard deviation between groups. By default a coefficient has (0, 10), such a scale is
            0.5, and a log rate is normal about its automatic starting value with a standard
            deviation of 1.
        fixed : dict, optional
            Values for parameters that are not to be sampled.
        n_chains : int, default 4
            The number of independent chains.
        min_ess : int, default 400
            The effective size that each parameter must reach, with an R-hat below 1.02. Those of
            single groups, and their standard deviations, need a quarter of it and 1.05.
        max_iterations : int, default 20000
            The greatest length of a chain, which is rounded up to a multiple of 50.
        checkpoint : str or path-like, optional
            As in `Model.fit`. A call with larger limits goes on from the same file.
        seed, threads, executor, progress : optional
            As in `Model.simulate`.

        Returns
        -------
        Posterior
            The draws, with their summaries and checks.

        References
        ----------
        .. [1] Koskinen, J., & Snijders, T. A. B. (2023). Multilevel longitudinal analysis of social
           networks. Journal of the Royal Statistical Society A, 186, 376-400.

        Examples
        --------
        >>> from netdyn import Panel, read_waves, saom
        >>> waves = [wave.to_numpy()[:15, :15] for wave in read_waves("friends.csv")]
        >>> model = saom.Model(Panel({"friends": waves}), "density + recip")
        >>> posterior = model.sample_posterior(prior={"recip": (1.5, 1)}, min_ess=100, seed=1)
        >>> posterior.converged, bool(posterior.conf_int().loc["recip", "lower"] > 0)
        (True, True)
        """
        size, most = whole_number("min_ess", min_ess, 20, 2000), _limit(max_iterations)
        count = whole_number("n_chains", n_chains, 2, 64)
        run = Run(seed, threads, progress, unit="iterations", executor=executor)
        model = self._hierarchy("the Bayesian sampler", random, fixed)
        with self._sampler(model, prior, count, Purpose.POSTERIOR, checkpoint, run) as sampler:
            draws, fault = run_until_mixed(sampler, size, most)
        values = model.natural(draws.points)
        flat = values.reshape(-1, values.shape[2])
        covariance = np.where(np.outer(model.free, model.free), np.cov(flat.T), np.nan)
        points, spreads = (np.concatenate(each) for each in (draws.points, draws.spreads))
        cautions = sampler.prior.notes(model, points, spreads, prior)
        for note in cautions:
            warn(note, NetdynWarning)
        correlations = draws.covariances / draws.spreads[..., None] / draws.spreads[..., None, :]
        return Posterior(
            model.names,
            np.where(model.free, flat.mean(axis=0), model.origin),
            covariance,
            values,
            draws.spreads,
            model.of_groups(draws.points, draws.deviations),
            correlations.mean(axis=(0, 1)),
            converged=fault is None,
            diagnostics=pd.concat([draws.of_population, draws.of_spreads]),
            prior=sampler.prior.to_frame(model),
            random=model.random,
            fixed=tuple(model.names[position] for position in sorted(model.held)),
            iterations=draws.iterations,
            burn_in=draws.burn_in,
            notes=(*self._data_notes, *_unmixed(fault, draws.iterations), *cautions),
            seed=run.seed,
            model=self,
        )

    def impute(
        self,
        *,
        n_imputations: int = 20,
        random: str | Iterable[str] | None = None,
        prior: Mapping[str, Any] | None = None,
        fixed: Mapping[str, float] | None = None,
        max_iterations: int = 20_000,
        checkpoint: PathLike | None = None,
        seed: int | None = None,
        threads: int | None = None,
        executor: Any = None,
        progress: bool | None = None,
    ) -> list[Panel] | list[list[Panel]]:
        """Draw the missing ties and behavior from their posterior predictive distribution.

        Fit a model to each imputed panel, and combine the fits with `saom.pool` [1]_. This model
        should have all the terms of that one. Covariates, and the values of actors who are absent,
        stay missing.

        Parameters
        ----------
        n_imputations : int, default 20
            The number of panels.
        random, prior, fixed, max_iterations, checkpoint : optional
            As in `Model.sample_posterior`.
        seed, threads, executor, progress : optional
            As in `Model.simulate`.

        Returns
        -------
        list of Panel
            If the model has a list of panels, each imputation is such a list.

        References
        ----------
        .. [1] Krause, R. W., Huisman, M., & Snijders, T. A. B. (2018). Multiple imputation for
           longitudinal network data. Italian Journal of Applied Statistics, 30, 33-57.

        Examples
        --------
        >>> import numpy as np
        >>> from netdyn import Panel, read_waves, saom
        >>> waves = [wave.to_numpy()[:25, :25] for wave in read_waves("friends.csv")]
        >>> waves[2][:2] = np.nan
        >>> model = saom.Model(Panel({"friends": waves}), "density + recip")
        >>> panels = model.impute(n_imputations=4, seed=1)
        >>> fits = [saom.Model(panel, "density + recip").fit(seed=1) for panel in panels]
        >>> saom.pool(fits).names
        ('rate[1]', 'rate[2]', 'density', 'recip')
        """
        count, most = (
            whole_number("n_imputations", n_imputations, 1, 10_000),
            _limit(max_iterations),
        )
        run = Run(seed, threads, progress, unit="iterations", executor=executor)
        model, layout = self._hierarchy("imputation", random, fixed), self._engine.layout
        if not any(
            any(len(wave.missing) for name in layout.networks for wave in p._networks[name].waves)
            or any(np.isnan(p._behaviors[name].values).any() for name in layout.behaviors)
            for p in self._groups
        ):
            raise InputError(
                "No tie or behavior of this model is missing, so there is nothing to impute. If "
                "there should be, check that the missing values were read as NaN."
            )
        with self._sampler(model, prior, _CHAINS, Purpose.IMPUTATION, checkpoint, run) as sampler:
            draws, fault = run_until_mixed(sampler, _SIZE_FOR_IMPUTATION, most)
            found = imputations(sampler, draws.time, count)
        notes = _unmixed(fault, draws.iterations)
        for panel in (panel for panels in found for panel in panels):
            panel._notes += notes
        return found if self._groups.several else [panels[0] for panels in found]

    def _hierarchy(self, method: str, random: object, fixed: object) -> Hierarchy:
        require_paths(self._engine, method)
        return Hierarchy(self._engine, random, fixed)

    @contextmanager
    def _sampler(
        self,
        model: Hierarchy,
        given: object,
        count: int,
        purpose: Purpose,
        checkpoint: PathLike | None,
        run: Run,
    ) -> Iterator[Sampler]:
        engine = self._engine
        held = {engine.names.index(model.names[k]): value for k, value in model.held.items()}
        require_both_ways(self._specification.periods, engine.layout, held)
        theta = starting_values(engine, {}, held)
        engine.check(theta, conditional=False)
        kinship = model.kinship[:, model.free]
        logged = engine.is_rate & kinship.any(axis=1)
        start = (
            np.where(logged, np.log(np.where(logged, theta, 1)), theta)
            @ kinship
            / kinship.sum(axis=0)
        )
        prior = Prior.of(model, start, given)
        with run, ExitStack() as stack:
            if checkpoint is not None:
                settings = (
                    purpose.name,
                    count,
                    model.random,
                    model.origin,
                    model.free,
                    vars(prior),
                )
                stack.enter_context(run.checkpointed(checkpoint, self, settings))
            chains = Chains(engine, parcel_of(engine, linked=True), run, purpose, count)
            yield Sampler(model, prior, chains, start)


def _limit(max_iterations: object) -> int:
    return whole_number("max_iterations", max_iterations, 2 * WARM_UP)


def _unmixed(fault: str | None, done: int) -> list[str]:
    if fault is None:
        return []
    note = (
        f"{UNMIXED}: after {done:,} iterations, {fault}. Raise max_iterations, "
        "or give a narrower prior where the data say little."
    )
    warn(note, ConvergenceWarning)
    return [note]
