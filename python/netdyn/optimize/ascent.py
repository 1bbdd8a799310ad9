"""The iteration that all methods of maximization share (Train 2009, sections 8.3 and 8.4).

Each step is a multiple of M g, where g is the gradient. The methods differ in the matrix M.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netdyn._utils.linalg import solve_covariance
from netdyn._utils.types import Floats
from netdyn.optimize.objective import Objective, Point

METHODS = ("newton", "bhhh", "bhhh2", "steepest", "dfp", "bfgs")
_MAX_HALVINGS = 100
_MAX_DOUBLINGS = 60


@dataclass(frozen=True)
class Ascent:
    """Where one search ended. `statistic` is g'(-H)⁻¹g, and `fault` says why it failed, if so."""

    point: Point
    hessian: Floats
    statistic: float
    iterations: int
    fault: str | None


def inverse(matrix: Floats) -> Floats:
    return solve_covariance(matrix, np.eye(len(matrix)), ridge=1e-13)


def is_positive_definite(matrix: Floats) -> bool:
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        return False
    return True


def _safe_inverse(hessian: Floats, point: Point) -> Floats:
    """The inverse of minus the Hessian, where the function is concave.

    Elsewhere it is the inverse of the scores' outer product. That is the matrix of BHHH, whose
    direction always leads uphill (Train 2009, section 8.3.2).
    """
    return inverse(-hessian if is_positive_definite(-hessian) else point.outer_product)


def ascend(objective: Objective, point: Point, method: str, tol: float, max_iter: int) -> Ascent:
    matrix, length, fault = inverse(point.outer_product), 1.0, None
    for iteration in range(max_iter + 1):
        gradient, hessian = point.gradient, None
        if method == "newton":
            hessian = objective.hessian(point)
            matrix = _safe_inverse(hessian, point)
        elif method not in ("dfp", "bfgs"):
            matrix = inverse(point.score_covariance if method == "bhhh2" else point.outer_product)
        # A gain smaller than this is lost in the rounding of the function's value.
        resolution = 1e-14 * abs(point.value)
        statistic, found = float(gradient @ matrix @ gradient), None
        if statistic > max(tol, resolution) and iteration < max_iter:
            direction = gradient if method == "steepest" else matrix @ gradient
            found, length = _line_search(
                objective, point, direction, length if method == "steepest" else 1
            )
        if found is None:
            # The method has met its own criterion, found no higher point, or run out of iterations.
            # Its matrix may only approximate the Hessian, so judge convergence by the Hessian
            # itself, and try a Newton step if that fails.
            hessian = objective.hessian(point) if hessian is None else hessian
            matrix = _safe_inverse(hessian, point)
            statistic = float(gradient @ matrix @ gradient)
            if statistic <= max(tol, resolution):
                break
            if iteration == max_iter:
                fault = f"it used all of max_iter={max_iter}. Allow more, or try another method"
                break
            found, _ = _line_search(objective, point, matrix @ gradient, 1)
            if found is None:
                if statistic > max(tol, 1e4 * resolution):
                    fault = (
                        "no step along the gradient raises the log-likelihood. Check that the "
                        "scores are its derivatives, and that the maximum is not on the edge of "
                        "its domain"
                    )
                break
        if method in ("dfp", "bfgs"):
            matrix = updated(matrix, found.theta - point.theta, gradient - found.gradient, method)
        point = found
    assert hessian is not None
    return Ascent(point, hessian, statistic, iteration, fault)


def _line_search(
    objective: Objective, start: Point, direction: Floats, length: float
) -> tuple[Point | None, float]:
    """Find a higher point along `direction`; return it, or None, and the length of the step.

    If the first step raises the function, the step is doubled for as long as that raises it
    further. Otherwise it is halved until the function rises (Train 2009, section 8.3).
    """

    def better(than: Point, length: float) -> Point | None:
        with np.errstate(over="ignore"):
            trial = objective.at(start.theta + length * direction)
        return trial if trial and trial.value > than.value else None

    best, factor, tries = better(start, length), 2.0, _MAX_DOUBLINGS
    for _ in range(_MAX_HALVINGS):
        if best:
            break
        length, factor = length / 2, 0.5
        best = better(start, length)
    if best is None:
        return None, 1.0
    # The first halved step that gains may still be far past the maximum, so halving, like doubling,
    # goes on for as long as it gains.
    while tries and (further := better(best, factor * length)):
        best, length, tries = further, factor * length, tries - 1
    return best, length


def updated(matrix: Floats, step: Floats, fall: Floats, method: str) -> Floats:
    """The DFP or BFGS update of the approximation to the inverse of minus the Hessian.

    `fall` is the gradient before `step` minus the gradient after it (Train 2009, section 8.3.5).
    """
    curvature, image = float(step @ fall), matrix @ fall
    stretch = float(fall @ image)
    if curvature <= 0 or stretch <= 0:
        return matrix  # The function is not concave along this step.
    result: Floats = matrix + np.outer(step, step) / curvature - np.outer(image, image) / stretch
    if method == "bfgs":
        difference = step / curvature - image / stretch
        result += stretch * np.outer(difference, difference)
    return result
