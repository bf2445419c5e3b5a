"""`minimize`: the library's solvers behind the signature of `scipy.optimize.minimize`."""

import inspect
from collections import Counter
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, HessianUpdateStrategy, LinearConstraint, OptimizeResult

from hcsolvers.core.arrays import Array
from hcsolvers.core.differences import without_overshoot
from hcsolvers.core.method import Method
from hcsolvers.core.objective import FunctionObjective
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.problem import Budget, Problem
from hcsolvers.core.result import Status
from hcsolvers.keep_feasible import KeptLimits, KeptProblem
from hcsolvers.methods.active_set import active_set
from hcsolvers.methods.arcopt import arcopt, bfgs_arc, bfgs_line, sr1_arc
from hcsolvers.methods.ipopt import ipopt
from hcsolvers.methods.pasa import npasa, npasa_cg, pasa
from hcsolvers.methods.scipy_methods import slsqp, trust_constr
from hcsolvers.methods.smoothing import smoothing, smoothing_pd
from hcsolvers.methods.uno import uno

METHODS: dict[str, Method[Any]] = {
    "active_set": active_set,
    "arcopt": arcopt,
    "bfgs_arc": bfgs_arc,
    "bfgs_line": bfgs_line,
    "ipopt": ipopt,
    "npasa": npasa,
    "npasa_cg": npasa_cg,
    "pasa": pasa,
    "slsqp": slsqp,
    "smoothing": smoothing,
    "smoothing_pd": smoothing_pd,
    "sr1_arc": sr1_arc,
    "trust_constr": trust_constr,
    "uno": uno,
}
# `status` is the place in this list, so that 0 means success as it does in SciPy.
CODES = (
    *(Status.CONVERGED, Status.MAX_ITERATIONS, Status.INFEASIBLE, Status.UNBOUNDED),
    *(Status.NOT_FINITE, Status.STALLED, Status.MAX_EVALS, Status.TIMEOUT, Status.FOUND),
    Status.ERROR,
)
ENDLESS = 10**9  # iterations; the compiled solvers count in 32 bits
APPROXIMATIONS = ("2-point", "3-point", "cs")  # SciPy's names; all get central differences here


def minimize(
    fun: Callable[..., Any],
    x0: ArrayLike,
    args: Any = (),
    method: str | None = "arcopt",
    jac: Callable[..., Any] | bool | str | None = None,
    hess: Callable[..., Any] | str | None = None,
    hessp: Callable[..., Any] | None = None,
    bounds: Any = None,
    constraints: Any = (),
    tol: float | None = None,
    callback: Callable[..., Any] | None = None,
    options: Mapping[str, Any] | None = None,
) -> OptimizeResult:
    """Minimize a function under bounds and linear constraints, as `scipy.optimize.minimize` does.

    Derivatives that are not given are found by central differences, whichever of SciPy's
    approximations is named. They stay within the bounds, and their points count toward
    `max_evals`. The difference along a fixed variable is taken as zero.

    With `Bounds(keep_feasible=True)`, no method calls the functions outside the bounds. The same
    mark on a `LinearConstraint` is honoured by `trust_constr`, `active_set`, `npasa`, `npasa_cg`
    and `pasa`, if no derivative is left to differences. A run that breaks a marked limit ends with
    an `OptimizeWarning`. As in SciPy, the mark has no effect on an equality.

    Args:
        fun: The objective, called as `fun(x, *args)`.
        x0: The start. It need not be feasible.
        args: Further arguments of `fun`, `jac`, `hess` and `hessp`.
        method: `active_set`, `arcopt`, `bfgs_arc`, `bfgs_line`, `sr1_arc`, `npasa`, `npasa_cg`,
            `pasa`, `smoothing`, `smoothing_pd`, `ipopt`, `uno`, `slsqp` or `trust_constr`.
        jac: The gradient, or True if `fun` returns it with the value.
        hess: The Hessian, as an array, a sparse matrix or a `LinearOperator`.
        hessp: The Hessian times a vector, called as `hessp(x, v, *args)`.
        bounds: A `Bounds`, or a (lower, upper) pair for each variable, with None for no limit.
        constraints: A `LinearConstraint`, or a list of them.
        tol: The method's `tolerance`.
        callback: Called with each iterate, or with an `OptimizeResult` if its one parameter is
            named `intermediate_result`. It may raise `StopIteration` to end the run.
        options: The method's own options, and `maxiter`, `max_evals` and `time_limit` (seconds).

    Returns:
        An `OptimizeResult`. Its `status` is 0 for convergence, then 1 iteration limit,
        2 infeasible, 3 unbounded, 4 NaN or infinity, 5 stalled, 6 evaluation limit, 7 time limit,
        8 stopped by the callback, and 9 an error inside the solver. `nfev`, `njev` and `nhev` count
        calls of the given functions, with those made after the run for the result's `fun` and
        `jac`.

    Example:
        >>> from scipy.optimize import LinearConstraint
        >>> from hcsolvers import minimize
        >>> result = minimize(lambda x: x @ x, [3, 0], constraints=LinearConstraint([[1, 1]], lb=1))
        >>> result.success, result.x.round(3).tolist()
        (True, [0.5, 0.5])
    """
    name = (method or "arcopt").lower().replace("-", "_")
    if name not in METHODS:
        raise ValueError(f"unknown method {method!r}; the choices are: {', '.join(METHODS)}")
    start = np.atleast_1d(np.asarray(x0, dtype=float))
    if start.ndim != 1 or not start.size:
        raise ValueError(f"x0 has shape {start.shape}, expected a vector")
    chosen, budget = _options_and_budget(tol, options or {})
    if not isinstance(args, tuple):
        args = (args,)
    calls: Counter[str] = Counter()
    given = {"fun": fun, "jac": jac, "hess": hess, "hessp": hessp}
    region, kept = _region(start.size, bounds, constraints)
    objective = _objective(given, args, region, kept, calls)
    monitor = _monitor(callback, objective)
    problem = Problem(objective, region, budget=budget, monitor=monitor)
    if kept and np.isfinite(start).all():  # the method refuses any other start
        if name == "trust_constr":
            problem = KeptProblem(objective, region, kept=kept, budget=budget, monitor=monitor)
            start = kept.interior_start(start)
        else:
            start = kept.feasible_start(start)
    result = METHODS[name](problem, start, **chosen)
    x = without_overshoot(result.x, region)

    with np.errstate(all="ignore"):
        unlimited = Problem(objective, region)  # the run's own may have spent its budget
        value, gradient = unlimited.value(x), unlimited.gradient(x)
    kept.warn_if_broken(name)
    status = result.status
    if status == Status.CONVERGED and not np.isfinite([value, *gradient]).all():
        status = Status.NOT_FINITE
    text = "stopped by the callback" if status == Status.FOUND else status.value
    return OptimizeResult(
        x=x,
        fun=value,
        jac=gradient,
        success=status == Status.CONVERGED,
        status=CODES.index(status),
        message=f"{text}: {result.message}" if result.message else text,
        maxcv=region.violation(x),
        nit=problem.counts["nit"],
        nfev=calls["fun"],
        njev=calls["fun" if jac is True else "jac"],
        nhev=calls["hess"] + calls["hessp"],
    )


def _options_and_budget(
    tol: float | None, options: Mapping[str, Any]
) -> tuple[dict[str, Any], Budget]:
    """Translates SciPy's `tol` and `options` into the method's own options, and a budget."""
    chosen: dict[str, Any] = {} if tol is None else {"tolerance": tol}
    chosen.update(options)
    chosen.pop("disp", None)  # the methods print nothing
    if (limit := chosen.pop("maxiter", None)) is not None:
        chosen["max_iterations"] = ENDLESS if limit == np.inf else limit
    budget = Budget(chosen.pop("max_evals", np.inf), chosen.pop("time_limit", np.inf))
    return chosen, budget


def _objective(
    given: Mapping[str, Any],
    args: tuple[Any, ...],
    region: Polyhedron,
    kept: KeptLimits,
    calls: Counter[str],
) -> FunctionObjective:
    """The user's functions as an objective, which counts each call of them in `calls`.

    `given` holds `fun`, `jac`, `hess` and `hessp`, in that order.
    """

    def wrapped(name: str) -> Any:
        function = given[name]

        def call(x: Array, *vector: Array) -> Any:
            calls[name] += 1
            point = without_overshoot(x, region)
            if kept:
                kept.record(point)
            return function(point, *vector, *args)

        if callable(function):
            return call
        is_named = isinstance(function, str) and function in APPROXIMATIONS
        if is_named or isinstance(function, HessianUpdateStrategy):
            return None  # it is left to differences
        return function  # None, the True of `jac=True`, or a bad value for the objective to refuse

    return FunctionObjective(*map(wrapped, given))


def _region(size: int, bounds: Any, constraints: Any) -> tuple[Polyhedron, KeptLimits]:
    """The polyhedron of SciPy's bounds and constraints, and its limits marked `keep_feasible`."""
    if bounds is None:
        bounds = Bounds()
    elif not isinstance(bounds, Bounds):
        pairs = [(-np.inf if a is None else a, np.inf if b is None else b) for a, b in bounds]
        if len(pairs) != size:
            raise ValueError(f"bounds has {len(pairs)} pairs, and x0 has shape ({size},)")
        bounds = Bounds(*zip(*pairs, strict=True))
    region = Polyhedron(size, bounds.lb, bounds.ub)
    marks = [np.broadcast_to(bounds.keep_feasible, size)]
    if not isinstance(constraints, list | tuple):
        constraints = [constraints]
    for rows in constraints:
        if isinstance(rows, LinearConstraint):
            if rows.A.shape[1] != size:
                raise ValueError(f"a constraint has shape {rows.A.shape}, expected {size} columns")
            region = region.with_rows(sparse.csr_array(rows.A), rows.lb, rows.ub)
            marks.append(np.broadcast_to(rows.keep_feasible, rows.A.shape[0]))
        elif rows is not None:
            raise ValueError(f"constraints must be LinearConstraint, not {type(rows).__name__}")
    return region, KeptLimits(region, np.concatenate(marks))


def _monitor(callback: Callable[..., Any] | None, objective: FunctionObjective) -> Any:
    """SciPy's callback as a problem's monitor, which returns True to end the run."""
    if callback is None:
        return None
    wants_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}

    def monitor(x: Array, notes: Mapping[str, Any]) -> bool:
        try:
            if wants_result:
                value = notes["value"] if "value" in notes else objective(x).value
                callback(intermediate_result=OptimizeResult(x=x.copy(), fun=value))
            else:
                callback(x.copy())
        except StopIteration:
            return True
        return False

    return monitor
