"""A model that remembers how RSiena was to fit it."""

from __future__ import annotations

import copy
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import wraps
from typing import Any

from netdyn.data.panel import Panel
from netdyn.errors import NetdynError
from netdyn.saom.model import Model
from netdyn.saom.posterior import Posterior
from netdyn.saom.results import Fit
from netdyn.saom.specification.constraints import as_triples
from netdyn.saom.specification.terms import as_formulas

_RUNNING = ("threads", "executor", "progress")


class ImportedModel(Model):
    """A `Model` whose `fit` has defaults of its own."""

    def __init__(
        self,
        model: Model,
        *,
        conditional: bool | str,
        fixed: Mapping[str, float],
        start: Mapping[str, float],
        statistics: Mapping[str, str] | None,
        tested: tuple[str, ...],
        notes: tuple[str, ...],
        by_likelihood: bool = False,
    ) -> None:
        vars(self).update(vars(model))
        self._plain, self._tested, self._own_notes = model, tested, notes
        self._defaults: dict[str, Any] = {
            "conditional": conditional,
            "fixed": dict(fixed),
            "start": dict(start),
        }
        if statistics:
            self._defaults |= {"method": "gmm", "statistics": dict(statistics)}
        if by_likelihood:
            self._defaults["method"] = "ml"
        self._notes = (*model._notes, *notes)

    @property
    def formula(self) -> dict[str, str]:
        """The terms of each dependent variable, as `Model` takes them."""
        return dict(self._formula) if isinstance(self._formula, dict) else {}

    @property
    def options(self) -> dict[str, Any]:
        """The other arguments of `Model` that make this one."""
        options = self._specification.options
        return {
            "model_type": dict(options.model_types) or None,
            "max_degree": dict(options.max_degrees) or None,
            "constraints": as_triples(options.constraints),
        }

    @property
    def defaults(self) -> dict[str, Any]:
        """The arguments `conditional`, `fixed` and `start`, as `fit` has them unless given. For
        another method than moments, also `method`; and for "gmm", `statistics`."""
        return copy.deepcopy(self._defaults)

    # Its signature and its docstring are those of `Model.fit`, for `help` and the study file.
    @wraps(Model.fit)
    def fit(self, **options: Any) -> Fit:
        defaults = self.defaults
        method = (defaults | options).get("method", "moments")
        if method != "gmm":
            defaults.pop("statistics", None)
        if method not in ("moments", "gmm"):
            defaults["conditional"] = False
        options = defaults | options
        return self._with_tests(super().fit(**options), options)

    @wraps(Model.sample_posterior)
    def sample_posterior(self, **options: Any) -> Posterior:
        return super().sample_posterior(**{"fixed": self.defaults["fixed"]} | options)

    @wraps(Model.impute)
    def impute(self, **options: Any) -> list[Panel] | list[list[Panel]]:
        return super().impute(**{"fixed": self.defaults["fixed"]} | options)

    def _on(self, panel: Panel | Sequence[Panel]) -> Model:
        other = copy.copy(self)
        other._plain = self._plain._on(panel)
        vars(other).update(vars(other._plain), _notes=self._notes)
        return other

    def _with_tests(self, fit: Fit, options: Mapping[str, Any]) -> Fit:
        """Adds to the notes the score tests that RSiena's `test=TRUE` asks for."""
        terms = dict(zip(self.names, self._engine.layout.terms, strict=True))
        names = [name for name in self._tested if name in fit.fixed]
        if not (formulas := as_formulas([term for name in names if (term := terms[name])])):
            return fit
        running = {key: options[key] for key in _RUNNING if key in options}
        try:
            test = fit.score_test(formulas, seed=fit.seed, **running)
        except NetdynError as error:
            return replace(fit, notes=(*fit.notes, f"{', '.join(names)} went untested. {error}"))
        notes = [
            f"Score test of {name} = {fit.params[name]:g}: z = {z:.2f}, p = {p:.3g}."
            for name, z, p in test.terms[["z", "p"]].itertuples()
        ]
        if names[1:]:
            notes.append(
                f"Joint score test: chi-squared = {test.statistic:.2f} with {test.df} degrees of "
                f"freedom, p = {test.pvalue:.3g}."
            )
        return replace(fit, notes=(*fit.notes, *notes))
