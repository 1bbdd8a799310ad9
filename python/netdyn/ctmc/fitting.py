"""Fits a family of chains to data, exactly or by simulation on grids."""

from __future__ import annotations

import sys
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netdyn._runtime.run import Run
from netdyn._utils.messages import warn
from netdyn._utils.types import Flags, Floats
from netdyn.ctmc import remarks, simulated
from netdyn.ctmc.families import FromSimulator, OutsideDomainError
from netdyn.ctmc.likelihood import Likelihood
from netdyn.ctmc.observations import Intervals
from netdyn.ctmc.parameters import Free
from netdyn.ctmc.records import Records
from netdyn.ctmc.results import Fit
from netdyn.ctmc.squares import Squares, require_snapshots
from netdyn.ctmc.transitions import Transitions
from netdyn.errors import ConvergenceWarning, DataWarning, InputError, SimulationError
from netdyn.optimize import grid
from netdyn.optimize.nonnegative import Climber, Summit, Value


@dataclass(frozen=True)
class Fitter:
    free: Free
    data: Intervals
    given: dict[int, float]  # the user's starting values, by position
    run: Run

    def exact(self, method: str, f: Any, optimizer: str) -> Fit:
        """Fit by "ml" or "cls"."""
        free, family, data = self.free, self.free.family, self.data
        if method == "cls":
            require_snapshots(family, data)
        usual = free.start(family.start(data), {})
        family.rates(usual, free.centers)  # A model that has no generator says so here.
        likelihood = Likelihood(family, data, usual, self.run)
        free.center(likelihood.histories.design, likelihood.histories.groups)
        squares = None
        if method == "cls":
            likelihood.require_possible(usual)
            values = simulated.outcome_function(family, f)(family.states.to_numpy())
            squares = Squares(
                family, likelihood.steps, data.design, values, self.run, likelihood.max_jumps
            )
        found = self._climb(squares or likelihood, usual, optimizer)
        if found is None:
            likelihood.require_possible(usual)
            raise InputError(
                "The likelihood is zero or not finite at the starting values, and at any that are "
                "fixed. Give others."
            )
        inverse = found.inverse
        if squares and not found.fault:
            centered, slopes = free.centered(found.x)
            middle = slopes.T @ squares.outer_product(centered, free.centers) @ slopes
            inverse = inverse @ middle @ inverse
        theta, slopes = free.natural(found.x)
        boundary = free.matrix @ found.boundary > 0
        unidentified = (slopes[:, found.unidentified] != 0).any(axis=1) & ~boundary
        doubts, lines = remarks.about(family, data, likelihood.records, usual, method)
        if remote := np.array(family.names)[np.isnan(theta)].tolist():
            doubts += (
                f"At covariates of 0, {', '.join(remote)} is beyond the range of numbers, and is "
                "given as NaN. Subtract a typical value from each covariate.",
            )
        fault = found.fault
        if fault and not found.interrupted and (far := free.runaway(found.x, usual)):
            fault += (
                f" It ran away in {', '.join(far)}, which the data may not identify. Simplify the "
                "model there, or use fixed=."
            )
        with np.errstate(all="ignore"):
            covariance = slopes @ inverse @ slopes.T
        fit = self._result(method, theta, covariance, fault, boundary, unidentified, doubts)
        llf = found.value if method == "ml" else np.nan
        return replace(fit, llf=llf, interrupted=found.interrupted, _remarks=lines)

    def _climb(self, objective: Likelihood | Squares, usual: Floats, method: str) -> Summit | None:
        free, progress = self.free, self.run.progress
        nothing = np.zeros((0, 0))

        def function(x: Floats, informed: bool) -> Value | None:
            try:
                with progress.batch(1):
                    theta, slopes = free.centered(x)
                    value, gradient, information = objective(theta, free.centers, informed)
            except (OutsideDomainError, SimulationError):
                return None
            if not free.is_whole:
                gradient = gradient @ slopes
                information = None if information is None else slopes.T @ information @ slopes
            return Value(x, value, gradient, nothing if information is None else information)

        others = []
        if self.given:
            # A rate that the user leaves out is the usual one for typical covariates, not at 0.
            theta = free.start(usual, self.given)
            is_given = free.matrix[list(self.given)].any(axis=0)
            starts = (free.point(theta, centered=each) for each in (False, True))
            others.append(np.where(is_given, *starts))
        progress.stage("fitting", None)
        count = objective.count if isinstance(objective, Likelihood) else None
        climber = Climber(function, free.positive, free.units, method, count)
        level = usual.copy()
        if isinstance(free.family, Transitions):
            size = len(free.family.pairs)
            level[:size] = usual[:size].mean()
        return climber.highest(
            free.point(usual, centered=True), others, free.point(level, centered=True)
        )

    def on_grids(
        self,
        f: Any,
        bounds: Any,
        replicates: int,
        schedule: grid.Schedule | None,
        max_work: int,
        quiet: bool,
    ) -> Fit:
        free, family, data = self.free, self.free.family, self.data
        require_snapshots(family, data)
        grid.require_few(free.names)
        if not free.names:
            raise InputError("All parameters are fixed, so there is no grid to search.")
        if not isinstance(family, FromSimulator):
            family.codes(data.after)
        if data.weights.max() > 1 and data.weights.sum() * replicates > max_work:
            raise InputError(
                f"The weights stand for {data.weights.sum():.3g} intervals, and each is simulated "
                f"{replicates} times at a point: more than max_work. Use method='cls'."
            )
        theta = free.start(family.start(data), self.given)
        start, lines = theta[free.places], tuple[str, ...]()
        if isinstance(family, Transitions):
            lines = remarks.about(family, data, Records(family, data, theta), theta, "grid_cls")[1]
        # By default a covariate may multiply a rate by up to e³.
        largest = np.append(np.abs(data.design).max(axis=0), np.ones(len(family.breaks)))
        reach = np.full(len(family.names), np.nan)
        reach[family.effect_slice] = 3 / largest[family.effect_places[:, 1]]
        spread = np.where(
            np.isnan(reach[free.places]), np.maximum(abs(start), 1), reach[free.places]
        )
        default = np.where(
            free.positive, [start / 8, start * 8], [start - spread, start + spread]
        ).T
        box = grid.box_of(bounds, free.names, default, free.positive)
        # The grids of Ensor and Glynn are uniform in the parameters. Those of the practical
        # schedule are uniform in the logarithms of the rates.
        logged = free.positive & (box[:, 0] > 0) & (schedule is None)

        def natural(point: Floats) -> Floats:
            theta = grid.from_scale(point, logged)
            return np.where(free.positive, np.maximum(theta, 0), theta)

        scaled = grid.to_scale(box.T, logged).T
        outcome = simulated.outcome_function(family, f)
        problem = simulated.grid_problem(
            family, free.names, data, outcome, scaled, lambda x: free.filled(natural(x)), self.run
        )
        search = grid.Search(problem, self.run)
        if schedule is None:
            found = search.practical(replicates)
        else:
            cost = schedule.cost(len(start), len(search.counts))
            statement = (
                f"The paper's schedule, with delta={schedule.delta:.3g} and k={schedule.k}, "
                f"simulates up to {cost:.3g} intervals."
            )
            if cost > max_work:
                raise InputError(
                    f"{statement} That is above max_work={max_work:.3g}. Use schedule='practical'."
                )
            if not quiet:
                print(statement, file=sys.stderr)
            found = search.paper(schedule, replicates)
        values = natural(found.point)
        slopes = free.matrix * np.where(logged, values, 1)
        fit = self._result(
            "grid_cls",
            free.filled(values),
            slopes @ found.covariance @ slopes.T,
            found.fault and f"The search failed: {found.fault}.",
            np.zeros(len(family.names), dtype=bool),
            free.matrix @ found.unidentified > 0,
        )
        return replace(
            fit,
            _remarks=lines,
            _mc_se=slopes @ found.mc_se,
            trace=grid.trace_frame(found, free.names, natural),
            work=found.work,
            seed=self.run.seed,
        )

    def _result(
        self,
        method: str,
        theta: Floats,
        covariance: Floats,
        fault: str | None,
        boundary: Flags,
        unidentified: Flags,
        doubts: tuple[str, ...] = (),
    ) -> Fit:
        family, notes = self.free.family, list(doubts)
        names, unknown = np.array(family.names), boundary | unidentified | self.free.is_fixed
        unknown |= np.isnan(theta)
        covariance[unknown] = covariance[:, unknown] = np.nan
        if boundary.any():
            what = "jump or record" if boundary[family.effect_slice.stop :].any() else "jump"
            notes.append(
                f"On the boundary: {', '.join(names[boundary])}. The data show no sign of such a "
                f"{what}, so the estimate is 0, with no standard error."
            )
        for note in notes:
            warn(note, DataWarning)
        if unidentified.any():
            advice = "" if method == "ml" else ", or use an f that tells more states apart"
            fault = (
                f"The data cannot identify {', '.join(names[unidentified])}: other values fit as "
                f"well. Simplify the model{advice}."
            )
            if unidentified[family.effect_slice].any():
                fault += (
                    " An effect is infinite if a category or a period shows no sign of that jump. "
                    "Take it off that transition, or hold it with fixed= or equal=."
                )
        if fault:
            notes.append(fault)
            warn(fault, ConvergenceWarning)
        return Fit(
            *(family.names, theta, covariance, family),
            _data=None if isinstance(family, FromSimulator) else self.data.source,
            _mc_se=np.zeros(len(theta)),
            method=method,
            converged=not fault,
            llf=np.nan,
            nobs=len(self.data.first),
            boundary=tuple(names[boundary].tolist()),
            unidentified=tuple(names[unidentified].tolist()),
            fixed=tuple(names[self.free.is_fixed].tolist()),
            dropped=self.data.dropped,
            notes=tuple(notes),
        )
