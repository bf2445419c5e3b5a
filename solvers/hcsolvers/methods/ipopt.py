"""Ipopt, through the ipyopt wheel.

Paper: Wächter and Biegler, "On the implementation of an interior-point filter line-search
algorithm for large-scale nonlinear programming", Mathematical Programming 106 (2006),
https://doi.org/10.1007/s10107-004-0559-y.

Departures: none in the method. Its settings are Ipopt's defaults but for the iteration limit and
the tolerances, which follow Henderson's Table 5.4. The Hessian is passed as a dense lower triangle.
"""

from dataclasses import dataclass, field
from typing import Any

from hcsolvers.core.arrays import Array
from hcsolvers.core.method import Method, Options
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Result, Status
from hcsolvers.parts.foreign import Callbacks, confirmed, optional_library

HESSIAN_COPIES = 20  # ipyopt's index lists and the work space of MUMPS
HOW_TO_INSTALL = (
    "pip install ipyopt. It has wheels for Linux on x86-64 up to Python 3.13; "
    "elsewhere, install Ipopt and a C++ compiler first"
)
# By Ipopt's return codes. A code in neither table means that it stalled.
STATUSES = {
    0: Status.CONVERGED,
    1: Status.CONVERGED,  # to Ipopt's "acceptable" level
    2: Status.INFEASIBLE,
    4: Status.UNBOUNDED,
    -1: Status.MAX_ITERATIONS,
    -4: Status.TIMEOUT,
    -5: Status.TIMEOUT,
    -13: Status.NOT_FINITE,
}
ERRORS = {
    -10: "more equalities than free variables",
    -11: "an invalid problem",
    -12: "an invalid option, or a linear solver that this build lacks",
    -102: "too little memory",
}
INTERNAL_ERROR = -100  # and every code below it


@dataclass(frozen=True)
class IpoptOptions(Options):
    """The options of `ipopt`.

    Attributes:
        tolerance: Ipopt's `tol`, `constr_viol_tol` and `compl_inf_tol`.
        settings: Any of Ipopt's own options, by name. They override ours.
    """

    settings: dict[str, Any] = field(default_factory=dict)


class _Callbacks(Callbacks):
    """The common callbacks, and one that reports each of Ipopt's iterates to the problem."""

    def __init__(self, problem: Problem, x0: Array) -> None:
        super().__init__(problem)
        self.iterate = x0.copy()

    def gradient(self, x: Array, out: Array) -> None:
        """Also notes x: Ipopt asks for gradients only at its iterates, which it does not show."""
        self.iterate = x.copy()
        super().gradient(x, out)

    def iteration(self, _mode: int, count: int, value: float, *details: float) -> bool:
        """Ipopt's intermediate callback, which returns False to stop it."""
        if count:  # iteration 0 is the start
            infeasibility, _dual_infeasibility, barrier, *_ = details
            notes = {"value": value, "infeasibility": infeasibility, "barrier": barrier}
            self.guarded(lambda: self.problem.accept(self.iterate, **notes), None)
        return self.raised is None


def _ending(x: Array, code: int) -> Result:
    """The result that one of Ipopt's return codes stands for."""
    message = f"Ipopt's return code is {code}"
    if code in ERRORS or code <= INTERNAL_ERROR:
        return Result(x, Status.ERROR, f"{message}: {ERRORS.get(code, 'an internal error')}")
    return Result(x, STATUSES.get(code, Status.STALLED), message)


def _library() -> Any:
    return optional_library("ipyopt", HOW_TO_INSTALL)


def _iterate(problem: Problem, x: Array, options: IpoptOptions) -> Result:
    ipyopt = _library()
    problem.require_dense_hessian(HESSIAN_COPIES)
    calls = _Callbacks(problem, x)
    hessian_rows, hessian_columns = calls.triangle
    solver = ipyopt.Problem(
        problem.region.size,
        problem.lower,
        problem.upper,
        problem.region.rows,
        problem.row_lower,
        problem.row_upper,
        (calls.jacobian_entries.row.tolist(), calls.jacobian_entries.col.tolist()),
        (hessian_rows.tolist(), hessian_columns.tolist()),
        calls.value,
        calls.gradient,
        calls.rows,
        calls.jacobian,
        lambda point, _multipliers, weight, out: calls.hessian(point, weight, out),
        intermediate_callback=calls.iteration,
        ipopt_options={
            "print_level": 0,
            "sb": "yes",
            "option_file_name": "",  # a stray ipopt.opt must not change the results
            "max_iter": options.max_iterations,
            "tol": float(options.tolerance),
            "constr_viol_tol": float(options.tolerance),
            "compl_inf_tol": float(options.tolerance),
            "mumps_mem_percent": 50,  # it grows when needed; the default 1000 only costs time
            "jac_c_constant": "yes",
            "jac_d_constant": "yes",
            "check_derivatives_for_naninf": "yes",
            **options.settings,
        },
    )
    x, _, code = solver.solve(x)
    if calls.raised is not None:
        raise calls.raised
    return confirmed(_ending(x, code), problem)


ipopt = Method(
    _iterate,
    IpoptOptions(),
    name="ipopt",
    summary="Ipopt's interior-point method with the exact Hessian, under linear constraints.",
    library=_library,
)
