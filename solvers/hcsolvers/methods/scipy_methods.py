"""SciPy's SLSQP and trust-constr, behind the problem's counters.

Papers: for SLSQP, Kraft, "A software package for sequential quadratic programming", DFVLR-FB 88-28
(1988). For trust-constr, Byrd, Hribar and Nocedal, "An interior point algorithm for large-scale
nonlinear programming", SIAM Journal on Optimization 9 (1999).

Departures: none in the methods. SLSQP's `ftol` is the square of `tolerance`, and trust-constr's
`gtol` a hundredth of it. A run has converged only if its point is feasible to 1e-6.
"""

import math
import warnings
from typing import Any

import numpy as np
from scipy import optimize

from hcsolvers.core.arrays import Array
from hcsolvers.core.method import Method, Options
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Result, Status, Stop
from hcsolvers.parts.search import sample_finite

FEASIBILITY = 1e-6
HESSIAN_COPIES = 12  # the work space allowed for, in matrices of the Hessian's size


def _minimize(problem: Problem, x: Array, limit: int, **arguments: Any) -> Result:
    """Runs `scipy.optimize.minimize` with these arguments, and translates how it ended."""

    def gradient(point: Array) -> Array:
        return sample_finite(problem, point)[1]

    def value(point: Array) -> float:
        result = problem.value(point)
        return math.inf if math.isnan(result) else result

    problem.require_dense_hessian(copies=HESSIAN_COPIES)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # degenerate vertices make both warn at every step
        found = optimize.minimize(
            value,
            x,
            jac=gradient,
            bounds=problem.bounds,
            constraints=problem.constraints,
            callback=lambda intermediate_result: problem.accept(intermediate_result.x),
            **arguments,
        )
    status = Status.MAX_ITERATIONS if found.nit >= limit else Status.STALLED
    if problem.region.violation(found.x) > FEASIBILITY:
        problem.project(x)  # ends the run as infeasible if that is the cause
    elif found.success and math.isfinite(found.fun):
        status = Status.CONVERGED
    return Result(found.x, status, found.message)


def _slsqp(problem: Problem, x: Array, options: Options) -> Result:
    # SLSQP's tolerance is on the value, which is quadratic in the gradient near a minimizer.
    settings = {"maxiter": options.max_iterations, "ftol": options.tolerance**2}
    return _minimize(problem, x, options.max_iterations, method="SLSQP", options=settings)


def _trust_constr(problem: Problem, x: Array, options: Options) -> Result:
    def hessian(point: Array) -> Array:
        matrix = problem.hessian(point)
        if not np.isfinite(matrix).all():
            raise Stop(Status.NOT_FINITE, "the Hessian is NaN or infinite")
        return matrix

    # Its optimality test leaves the barrier parameter out, so it needs the smaller tolerance.
    settings = {"maxiter": options.max_iterations, "gtol": 1e-2 * options.tolerance}
    return _minimize(
        problem, x, options.max_iterations, method="trust-constr", hess=hessian, options=settings
    )


slsqp = Method(
    _slsqp,
    Options(),
    name="slsqp",
    summary="SciPy's SLSQP, a quasi-Newton SQP method, under linear constraints.",
)
trust_constr = Method(
    _trust_constr,
    Options(),
    name="trust_constr",
    summary="SciPy's trust-constr with the exact Hessian, under linear constraints.",
)
