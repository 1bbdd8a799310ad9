"""Maximizes a log-likelihood from one or several starts."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from netdyn import draws
from netdyn._runtime.seeds import resolve_seed
from netdyn._utils.checks import (
    finite_array,
    is_named,
    number_between,
    one_of,
    whole_number,
)
from netdyn._utils.messages import warn
from netdyn._utils.types import Floats
from netdyn.errors import ConvergenceWarning, InputError
from netdyn.optimize.ascent import METHODS, Ascent, ascend, is_positive_definite
from netdyn.optimize.flatness import flat_parameters
from netdyn.optimize.objective import LogLikelihood, Objective
from netdyn.optimize.results import COV_TYPES, Maximum, covariance_of

# Maxima less than this many standard errors apart count as the same one.
_SAME = 0.01


def maximize(
    loglike: LogLikelihood,
    start: Any = None,
    *,
    method: str = "bfgs",
    hessian: Callable[[Floats], Any] | None = None,
    weights: Any = None,
    names: Sequence[str] | None = None,
    cov_type: str = "hessian",
    bounds: Any = None,
    n_starts: int | None = None,
    tol: float = 1e-10,
    max_iter: int | None = None,
    seed: int | None = None,
) -> Maximum:
    """Maximize a log-likelihood by a gradient method.

    The methods, the stopping rule and the types of covariance are those of [1]_. Each step is
    halved until the log-likelihood rises, or doubled for as long as it does.

    Parameters
    ----------
    loglike : callable
        Takes the parameters as an array, and returns a pair: the log-likelihood, as a total or for
        each observation; and the scores, with a row for each observation. Outside the parameters'
        domain it may return NaN or -inf.
    start : array_like or dict, optional
        The starting values: a sequence, or a mapping from the parameters' names. Give `start`,
        `bounds` or both.
    method : {"bfgs", "dfp", "newton", "bhhh", "bhhh2", "steepest"}, default "bfgs"
        "bfgs" and "dfp" approximate the Hessian from the changes in the gradient. "newton" uses the
        Hessian itself. "bhhh" replaces it by the outer product of the scores, and "bhhh2" by their
        covariance. "steepest" follows the gradient.
    hessian : callable, optional
        Takes the parameters, and returns the second derivatives of the total log-likelihood. By
        default they are central differences of the scores.
    weights : array_like, optional
        How often each observation occurs: positive numbers, by default 1. They multiply the scores
        and the observations' log-likelihoods. A total or a Hessian that you return must already
        include them.
    names : sequence of str, optional
        The names of the parameters. By default the keys of `start`, or else "x0", "x1" and so on.
    cov_type : {"hessian", "outer_product", "score_covariance", "sandwich"}, default "hessian"
        The covariance of the estimates. The first three invert minus the Hessian, the outer product
        of the scores, and the scores' covariance. "sandwich" stays valid if the model is
        misspecified.
    bounds : array_like, optional
        A pair (low, high) for each parameter, within which a Halton sequence spreads further
        starts. The search itself may leave the bounds.
    n_starts : int, optional
        The number of starts within `bounds`, by default 20.
    tol : float, default 1e-10
        The search stops when g'(-H)⁻¹g is below this, for the total gradient g and Hessian H, or is
        too small to tell from rounding error in the log-likelihood.
    max_iter : int, optional
        The most iterations from each start. By default 500, or 50,000 for steepest ascent.
    seed : int, optional
        The seed of the starts within `bounds`. By default a new one, which the result keeps.

    Returns
    -------
    Maximum
        The highest maximum over all starts, with standard errors.

    Warns
    -----
    ConvergenceWarning
        If the search finds no maximum. The warning says why, and `converged` is False.

    References
    ----------
    .. [1] Train, K. E. (2009). Discrete choice methods with simulation (2nd ed.). Cambridge
       University Press. Sections 8.3 to 8.6.

    Examples
    --------
    The estimate of an exponential rate is one over the sample mean.

    >>> import numpy as np
    >>> from netdyn import optimize
    >>> x = np.random.default_rng(1).exponential(2.0, 1000)
    >>> def loglike(theta):
    ...     return np.log(theta[0]) - theta[0] * x, 1 / theta[0] - x
    >>> found = optimize.maximize(loglike, {"rate": 1.0})
    >>> found.converged, bool(np.isclose(found.params["rate"], 1 / x.mean()))
    (True, True)
    """
    one_of("method", method, METHODS)
    one_of("cov_type", cov_type, COV_TYPES)
    if not callable(loglike) or not (hessian is None or callable(hessian)):
        raise InputError("loglike and hessian must be functions of the parameters.")
    if weights is not None and ((weights := finite_array("weights", weights, (1,))) <= 0).any():
        raise InputError("weights must be positive.")
    if is_named(start):
        start = dict(start) if names is None else {name: dict(start).get(name) for name in names}
        names, start = list(start), list(start.values())
    seed = None if bounds is None else resolve_seed(seed)
    starts = _starts(start, bounds, n_starts, seed)
    labels = (
        tuple(f"x{k}" for k in range(starts.shape[1])) if names is None else tuple(map(str, names))
    )
    if not len(labels) == len(set(labels)) == starts.shape[1]:
        raise InputError(f"names must be {starts.shape[1]} different names.")
    limit = (50_000 if method == "steepest" else 500) if max_iter is None else max_iter
    rules = method, number_between("tol", tol, 0), whole_number("max_iter", limit, 0)
    result = search(Objective(loglike, hessian, weights), starts, labels, *rules, cov_type, seed)
    for note in result.notes:
        warn(note, ConvergenceWarning)
    return result


def search(
    objective: Objective,
    starts: Floats,
    names: tuple[str, ...],
    method: str,
    tol: float = 1e-10,
    max_iter: int = 500,
    cov_type: str = "hessian",
    seed: int | None = None,
) -> Maximum:
    """Do the work of `maximize` on arguments that are already checked, and give no warning."""
    points = [point for theta in starts if (point := objective.at(theta))]
    if not points:
        raise InputError(
            f"The log-likelihood or a score is not finite at the start, {starts[0]}. Start "
            "elsewhere."
        )
    runs = [ascend(objective, point, method, tol, max_iter) for point in points]
    runs.sort(key=lambda run: -run.point.value)
    peaks = [run for run in runs if run.fault is None and is_positive_definite(-run.hessian)]
    best = peaks[0] if peaks and peaks[0].point.value > runs[0].point.value - 1e-6 else runs[0]

    def change(shift: Floats) -> float:
        end = objective.at(best.point.theta + shift)
        return end.value - best.point.value if end else -np.inf

    flat = np.zeros(len(names), dtype=bool)
    if not best.fault:
        flat = flat_parameters(change, best.point.theta, best.hessian)
    unbounded, fault = tuple(np.array(names)[flat].tolist()), best.fault
    if unbounded:
        fault = (
            f"the log-likelihood does not fall along {', '.join(unbounded)}. The estimate may be "
            "infinite, the data may not identify it, or this is a saddle point"
        )
    return Maximum(
        names,
        best.point.theta,
        covariance_of(best, cov_type),
        llf=best.point.value,
        converged=fault is None,
        statistic=best.statistic,
        n_iter=best.iterations,
        method=method,
        cov_type=cov_type,
        unbounded=unbounded,
        local_maxima=_distinct(peaks, names),
        notes=() if fault is None else (f"The search found no maximum: {fault}.",),
        seed=seed,
        _found=best,
        _objective=objective,
        _row_labels=names,
    )


def _starts(start: Any, bounds: Any, n_starts: int | None, seed: int | None) -> Floats:
    given = [] if start is None else [finite_array("start", start, (0, 1)).ravel()]
    if bounds is None:
        if not given or n_starts is not None:
            raise InputError("Give start, or bounds within which to draw n_starts starts, or both.")
        return np.array(given)
    box = finite_array("bounds", bounds, (2,))
    if box.shape != (len(given[0]) if given else len(box), 2) or (box[:, 0] > box[:, 1]).any():
        raise InputError("bounds must hold a pair (low, high) for each parameter.")
    count = 20 if n_starts is None else whole_number("n_starts", n_starts, 1, 100_000)
    levels = draws.uniform(count, len(box), method="halton", seed=seed)
    return np.vstack([*given, box[:, 0] + levels * (box[:, 1] - box[:, 0])])


def _distinct(peaks: list[Ascent], names: tuple[str, ...]) -> pd.DataFrame:
    kept: list[Ascent] = []
    counts: list[int] = []
    for run in peaks:
        gaps = [(run.point.theta - known.point.theta, known.hessian) for known in kept]
        same = [k for k, (gap, hessian) in enumerate(gaps) if -gap @ hessian @ gap < _SAME**2]
        if not same:
            kept.append(run)
            counts.append(0)
        counts[same[0] if same else -1] += 1
    rows = [[*run.point.theta, run.point.value, n] for run, n in zip(kept, counts, strict=True)]
    return pd.DataFrame(rows, columns=[*names, "llf", "starts"])
