"""Uno's filter SQP, through the unopy wheel.

It needs the `uno` extra, whose wheel bundles the quadratic solver BQPD under that solver's terms.

Paper: Vanaret and Leyffer, "Implementing a unified solver for nonlinearly constrained
optimization", Mathematical Programming Computation (2026),
https://doi.org/10.1007/s12532-026-00310-9.

Departures: none in the method. Its settings are those of the preset `filtersqp` but for the
iteration limit, the tolerances and `unbounded_objective_threshold`. By default Uno calls a problem
unbounded once its objective is below −1e20, which a bounded objective can be. We turn that test
off, so that diverging iterates are the sign, as for the other solvers. The Hessian is passed as a
dense lower triangle.
"""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.core.method import Method, Options
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Result, Status
from hcsolvers.parts.foreign import Callbacks, confirmed, optional_library

HESSIAN_COPIES = 20  # unopy's index lists and the work space of BQPD
HOW_TO_INSTALL = "pip install '.[uno]' in hcbench's folder, or pip install unopy"
# By Uno's names: how the run ended, or else what kind of point it ended at.
STATUSES = {
    "ITERATION_LIMIT": Status.MAX_ITERATIONS,
    "TIME_LIMIT": Status.TIMEOUT,
    "EVALUATION_ERROR": Status.NOT_FINITE,
    "FEASIBLE_KKT_POINT": Status.CONVERGED,
    "INFEASIBLE_STATIONARY_POINT": Status.INFEASIBLE,
    "DIVERGING_ITERATE": Status.UNBOUNDED,
    "UNBOUNDED_OBJECTIVE": Status.UNBOUNDED,
}


@dataclass(frozen=True)
class UnoOptions(Options):
    """The options of `uno`.

    Attributes:
        tolerance: Uno's `primal_tolerance` and `dual_tolerance`.
        settings: Any of Uno's own options, by name. They override ours.
    """

    settings: dict[str, Any] = field(default_factory=dict)


def _model(unopy: Any, calls: Callbacks, x: Array) -> Any:
    """The problem and its start, in Uno's form."""
    problem, entries = calls.problem, calls.jacobian_entries
    hessian_rows, hessian_columns = calls.triangle
    model = unopy.Model(
        unopy.PROBLEM_NONLINEAR, x.size, problem.lower, problem.upper, unopy.ZERO_BASED_INDEXING
    )
    model.set_objective(unopy.MINIMIZE, calls.value, calls.gradient)
    if problem.region.rows:
        model.set_constraints(
            problem.region.rows,
            calls.rows,
            problem.row_lower,
            problem.row_upper,
            entries.nnz,
            entries.row.tolist(),
            entries.col.tolist(),
            calls.jacobian,
        )
    model.set_lagrangian_hessian(
        hessian_rows.size,
        unopy.LOWER_TRIANGLE,
        hessian_rows.tolist(),
        hessian_columns.tolist(),
        lambda point, weight, _multipliers, out: calls.hessian(point, weight, out),
    )
    model.set_initial_primal_iterate(x)
    return model


def _set_option(solver: Any, name: str, value: Any) -> None:
    try:
        solver.set_option(name, value)
    except KeyError:
        raise ValueError(f"Uno has no option {name!r}") from None
    except TypeError:
        if type(value) is not int:
            raise
        solver.set_option(name, float(value))  # a real number may be written as 1


def _library() -> Any:
    return optional_library("unopy", HOW_TO_INSTALL)


def _iterate(problem: Problem, x: Array, options: UnoOptions) -> Result:
    unopy = _library()
    problem.require_dense_hessian(HESSIAN_COPIES)
    calls, solver = Callbacks(problem), unopy.UnoSolver()
    solver.set_preset("filtersqp")
    settings = {
        "logger": "SILENT",
        "max_iterations": options.max_iterations,
        "primal_tolerance": float(options.tolerance),
        "dual_tolerance": float(options.tolerance),
        "unbounded_objective_threshold": -math.inf,
    }
    for name, value in (settings | options.settings).items():
        _set_option(solver, name, value)
    solver.set_notify_acceptable_iterate_callback(
        lambda point, *_: calls.guarded(lambda: problem.accept(point[: x.size]), None)
    )
    solver.set_termination_callback(lambda *_: calls.raised is not None)
    found = solver.optimize(_model(unopy, calls, x))
    if calls.raised is not None:
        raise calls.raised
    ending, kind = found.optimization_status.name, found.solution_status.name
    status = STATUSES.get(ending) or STATUSES.get(kind, Status.STALLED)
    # Uno reports a bad setting as an evaluation error too.
    if status == Status.NOT_FINITE and not calls.met_non_finite:
        return Result(x, Status.ERROR, f"Uno says {ending} at finite values: check its settings")
    last = np.array(found.primal_solution)[: x.size]
    return confirmed(Result(last, status, f"Uno says {ending}, {kind}"), problem)


uno = Method(
    _iterate,
    UnoOptions(),
    name="uno",
    summary="Uno's trust-region filter SQP with the exact Hessian, under linear constraints.",
    library=_library,
)
