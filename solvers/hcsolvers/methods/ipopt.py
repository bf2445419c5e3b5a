"""Ipopt (Wächter and Biegler, 2006) through the ipyopt wheel, with the exact Hessian.

Its settings are Ipopt's defaults but for the iteration limit and the tolerances, which follow
Henderson's Table 5.4. The Hessian is passed as a dense lower triangle.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import ipyopt
import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.core.method import Method, Options
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Result, Status

HESSIAN_COPIES = 20  # ipyopt's index lists and the work space of MUMPS
STATUSES = {
    0: Status.CONVERGED,
    1: Status.CONVERGED,  # to Ipopt's "acceptable" level
    2: Status.INFEASIBLE,
    4: Status.UNBOUNDED,
    -1: Status.MAX_ITERATIONS,
    -13: Status.NOT_FINITE,
}


@dataclass(frozen=True)
class IpoptOptions(Options):
    settings: dict[str, Any] = field(default_factory=dict)  # any of Ipopt's own options


class _Callbacks:
    """Exceptions cannot cross Ipopt's C++, so the first is held until Ipopt has returned."""

    def __init__(self, problem: Problem, x0: Array) -> None:
        self.problem = problem
        self.triangle = np.tril_indices(x0.size)
        self.iterate = x0.copy()
        self.raised: BaseException | None = None

    def _guarded(self, compute: Callable[[], Any], otherwise: Any) -> Any:
        if self.raised is None:
            try:
                return compute()
            except BaseException as error:
                self.raised = error
        return otherwise

    def value(self, x: Array) -> float:
        return self._guarded(lambda: self.problem.value(x), math.nan)

    def gradient(self, x: Array, out: Array) -> None:
        # Ipopt asks for gradients at accepted iterates only, and never shows them otherwise.
        self.iterate = x.copy()
        out[:] = self._guarded(lambda: self.problem.gradient(x), 0.0)

    def hessian(self, x: Array, _multipliers: Array, weight: float, out: Array) -> None:
        out[:] = self._guarded(lambda: weight * self.problem.hessian(x)[self.triangle], 0.0)

    def iteration(self, _mode: int, count: int, value: float, *details: float) -> bool:
        if count:
            notes = {"value": value, "infeasibility": details[0], "barrier": details[2]}
            self._guarded(lambda: self.problem.accept(self.iterate, **notes), None)
        return self.raised is None


def _iterate(problem: Problem, x: Array, options: IpoptOptions) -> Result:
    problem.require_dense_hessian(HESSIAN_COPIES)
    region = problem.region
    rows = region.A.tocoo()
    calls = _Callbacks(problem, x)
    solver = ipyopt.Problem(
        region.size,
        problem.lower,
        problem.upper,
        region.rows,
        problem.row_lower,
        problem.row_upper,
        (rows.row.tolist(), rows.col.tolist()),
        (calls.triangle[0].tolist(), calls.triangle[1].tolist()),
        calls.value,
        calls.gradient,
        lambda point, out: np.copyto(out, region.matrix @ point),
        lambda _, out: np.copyto(out, rows.data),
        calls.hessian,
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
    return Result(x, STATUSES.get(code, Status.STALLED), f"Ipopt's return code is {code}")


ipopt = Method(_iterate, IpoptOptions())
