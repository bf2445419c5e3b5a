"""`keep_feasible`, on a quartic whose minimum lies outside the limits."""

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, OptimizeWarning

from hcsolvers import minimize
from hcsolvers.scipy_api import METHODS
from textbook import installed

TARGET = np.array([-1.0, 3.0, 2.0])
STARTS = [[0.2, 0.3, 0.1], [0.0, 0.0, 1.0], [2.0, -1.0, 3.0]]  # inside, at a vertex, and outside
BOX = Bounds(0, 1, keep_feasible=True)
ROW = LinearConstraint([[1, 1, 1]], ub=1.5, keep_feasible=True)


def visits(method, start, derivatives=True, **limits):
    """The result, and each point at which a function was called."""
    points = []

    def watched(function):
        return lambda x: (points.append(x.copy()), function(x - TARGET))[1]

    given = {"jac": watched(lambda d: 4 * d**3), "hess": watched(lambda d: np.diag(12 * d**2))}
    value = watched(lambda d: (d**4).sum())
    result = minimize(value, start, method=method, **(given if derivatives else {}), **limits)
    return result, np.array(points)


@pytest.mark.parametrize("derivatives", [True, False])
@pytest.mark.parametrize("start", STARTS)
def test_trust_constr_keeps_marked_bounds(start, derivatives):
    result, points = visits("trust_constr", start, derivatives, bounds=BOX)
    assert points.min() >= 0 and points.max() <= 1
    assert result.success and result.x == pytest.approx([0, 1, 1], abs=1e-3)


def test_trust_constr_is_free_to_leave_bounds_that_are_not_marked():
    assert visits("trust_constr", STARTS[2], bounds=Bounds(0, 1))[1].max() > 1
    points = visits("trust_constr", STARTS[2], bounds=Bounds(0, 1, [False, True, False]))[1]
    assert points[:, 1].min() >= 0 and points[:, 2].max() > 1


@pytest.mark.parametrize("method", installed(METHODS))
def test_every_method_keeps_marked_bounds(method):
    points = visits(method, STARTS[2], bounds=BOX)[1]
    assert points.min() >= 0 and points.max() <= 1


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("method", ["trust_constr", "active_set", "npasa", "npasa_cg", "pasa"])
@pytest.mark.parametrize("start", STARTS)
def test_a_marked_row_is_kept(method, start):
    result, points = visits(method, start, bounds=BOX, constraints=ROW)
    assert points.sum(axis=1).max() <= 1.5 + 1e-12
    assert result.success and result.x == pytest.approx([0, 1, 0.5], abs=1e-3)


def test_a_marked_row_that_differences_cross_gets_a_warning():
    with pytest.warns(OptimizeWarning, match="keep_feasible=True was not honoured: pasa"):
        visits("pasa", STARTS[0], derivatives=False, bounds=BOX, constraints=ROW)


def test_a_fixed_variable_needs_no_interior():
    result, _ = visits("trust_constr", STARTS[0], bounds=Bounds([0, 0.5, 0], [1, 0.5, 1], True))
    assert result.x == pytest.approx([0, 0.5, 1], abs=1e-3)
