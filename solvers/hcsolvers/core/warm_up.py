"""Uses an objective once before any clock starts, since a first call may compile it."""

import contextlib

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.core.generic_points import generic_point
from hcsolvers.core.objective import if_given, own_hessian
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Stop

# In variables. A larger Hessian could use up the set-up time of a solver that never asks for it.
LARGEST_HESSIAN = 1000


def warm_up(problem: Problem, x0: Array) -> None:
    """Computes the value and each derivative that the objective has. Nothing is counted.

    The point is a random one near x0, so an objective that remembers its results has none that
    a solver will ask for. Give it a problem that no solver gets, because projecting leaves state.
    """
    # An objective that fails will fail for the solver too, whose row then gives the cause.
    with contextlib.suppress(Exception, Stop), np.errstate(all="ignore"):
        x, directions = generic_point(problem, problem.as_point(x0), np.random.default_rng(0))
        if not directions:  # x0 is the only feasible point
            return
        evaluation = problem._objective(x)
        if_given(evaluation.gradient)
        if_given(evaluation.hessian_product, directions[0])
        evaluation.approximate_hessian()
        if x.size <= LARGEST_HESSIAN:
            problem.require_dense_hessian()
            own_hessian(evaluation)
