"""Simulates subjects, and records their states at visits."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd

from netdyn._runtime.run import Run
from netdyn._runtime.seeds import Purpose
from netdyn._utils.checks import Parameters, finite_array, parameter_vector, whole_number
from netdyn._utils.types import Floats, Ints
from netdyn.ctmc.covariates import categories_of, distinct, given_design
from netdyn.ctmc.families import Family
from netdyn.ctmc.parameters import check_range, leaders
from netdyn.ctmc.records import error_matrix
from netdyn.errors import InputError
from netdyn.storage.saveable import Saveable

_MAX_VISITS = 2**28


@dataclass(frozen=True, eq=False)
class Paths(Saveable):
    """The simulated visits that `Model.simulate` returns.

    Attributes
    ----------
    visits : pandas.DataFrame
        A row for each visit, with the columns `subject`, `time` and `state`, and any covariates. A
        state of several numbers has the columns `state0`, `state1` and so on. With
        misclassification, `state` is what was recorded, and `true_state` is added.
    scores : pandas.DataFrame or None
        The complete-data scores: for each subject, the gradient of the log-density of its whole
        path, with a column for each parameter. None for a model from a simulator.
    seed : int
        The seed of the simulation.
    """

    visits: pd.DataFrame
    scores: pd.DataFrame | None
    seed: int


@dataclass(frozen=True)
class Legs:
    """The stretches between visits and breaks, as paths x legs. In each the rates are constant.

    A break outside a path's times gives a leg of length zero, so all paths have as many legs.
    """

    durations: Floats
    groups: Ints
    design: Floats
    visits: Ints  # the legs that end at a visit

    @classmethod
    def of(cls, family: Family, clock: Floats, design: Floats, groups: Ints) -> Self:
        """`clock` has the times of the visits, and `groups` the row of `design`, for each path."""
        times = np.hstack([clock, np.clip(family.breaks, clock[:, :1], clock[:, -1:])])
        order = np.argsort(times, axis=1, kind="stable")
        times = np.take_along_axis(times, order, axis=1)
        periods = np.searchsorted(family.breaks, times[:, :-1], "right")
        design, groups = family.with_periods(
            design, np.repeat(groups, periods.shape[1]), periods.ravel().astype(np.int64)
        )
        visits = np.argsort(order, axis=1)[:, 1 : clock.shape[1]] - 1
        return cls(np.diff(times), groups.reshape(periods.shape), design, visits)


def simulate(
    family: Family,
    theta: Parameters,
    times: Any,
    initial: Any,
    covariates: Mapping[Hashable, Any] | None,
    run: Run,
) -> Paths:
    """Do the work of `Model.simulate`."""
    given = {} if covariates is None else dict(covariates)
    given = {k: pd.Series(x if np.ndim(x) else [x]) for k, x in given.items() if np.ndim(x) < 2}
    found = {name: categories_of(name, given[name]) for name in family.covariates if name in given}
    family = family.with_levels({name: levels for name, levels in found.items() if levels})
    vector = parameter_vector("theta", theta, family.names)
    check_range(family, vector, may_be_zero=True)
    if (differs := vector != vector[leaders(family)]).any():
        raise InputError(
            f"{family.names[int(np.argmax(differs))]} is held equal to another parameter, but "
            "theta gives them different values."
        )
    clock, starts = np.atleast_2d(finite_array("times", times, (1, 2))), np.atleast_1d(initial)
    count = max(len(clock), len(starts))
    if {len(clock), len(starts)} - {1, count} or clock.shape[1] < 2 or (np.diff(clock) <= 0).any():
        raise InputError("times must hold two or more increasing times: once, or for each subject.")
    whole_number("The number of visits", count * clock.shape[1], 2, _MAX_VISITS)
    clock, starts = (np.broadcast_to(x, (count, *x.shape[1:])) for x in (clock, starts))
    values = given_design(family.covariates, family.levels, covariates, count)
    firsts, groups = distinct(values.T, count)
    legs = Legs.of(family, clock, values[firsts], groups)
    run.progress.stage("simulating", count)
    ends, scores = family.stepper(vector, legs.design, run)(
        starts, legs.groups, legs.durations, Purpose.SIMULATE.number(), 0, True
    )
    ends = ends.reshape(count, -1, *starts.shape[1:])[np.arange(count)[:, None], legs.visits]
    states = np.concatenate([starts[:, None], ends], axis=1).reshape(clock.size, -1)
    subjects = np.repeat(np.arange(count), clock.shape[1])
    visits = pd.DataFrame({"subject": subjects, "time": clock.ravel()})
    for k, column in enumerate(states.T):
        visits["state" if starts.ndim == 1 else f"state{k}"] = column
    if family.errors:
        visits["true_state"] = visits["state"]
        recorded, slopes = _misclassified(family, vector, family.codes(states[:, 0]), run)
        visits["state"] = family.states.take(recorded)
        scores[:, -family.n_chances :] = slopes.reshape(count, clock.shape[1], -1).sum(axis=1)
    for name in family.covariates:
        if name in family.levels:
            visits[name] = given[name].array.take(subjects % len(given[name]))
        else:
            visits[name] = values[subjects, family.columns.index(name)]
    frame = pd.DataFrame(scores, columns=list(family.names)) if scores.size else None
    return Paths(visits, frame, run.seed)


def _misclassified(family: Family, theta: Floats, true: Ints, run: Run) -> tuple[Ints, Floats]:
    """Draw what each visit records. Also returns each record's score in the probabilities."""
    constant, slopes = error_matrix(family)
    matrix = constant + slopes @ theta[-family.n_chances :]
    draws = np.random.default_rng([run.seed, Purpose.MISCLASSIFY.number()]).random(len(true))
    bounds = matrix.cumsum(axis=1)
    recorded = (draws[:, None] >= (bounds / bounds[:, -1:])[true]).sum(axis=1)
    return recorded, slopes[true, recorded] / matrix[true, recorded, None]
