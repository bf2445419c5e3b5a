"""Regions that hold a single point."""

import numpy as np
import pytest

import hcsolvers
import textbook
from hcsolvers import Budget, FunctionObjective, Polyhedron, Problem
from hcsolvers.core.method import Method

EVERY = [name for name in hcsolvers.__all__ if isinstance(getattr(hcsolvers, name), Method)]
BOWL = FunctionObjective(lambda x: x @ x - 9, lambda x: 2 * x, lambda x: 2 * np.eye(2))
BY_EQUALITIES = [
    Polyhedron(2, [1, 2], [1, 2]),
    Polyhedron(2, [1, 0], [1, 5], [[1, 1]], 3, 3),
    Polyhedron(2, 0, 5, [[1, 1], [1, -1], [2, 0]], [3, -1, 2], [3, -1, 2]),
]
BY_INEQUALITIES = [Polyhedron(2, [1, 2], 9, [[1, 1]], least, 3) for least in (3, -np.inf)]


@pytest.mark.parametrize("name", textbook.installed(EVERY))
def test_every_solver_returns_the_point_or_says_that_there_is_none(name):
    solve = getattr(hcsolvers, name)
    for region in BY_EQUALITIES + ([] if name.startswith("cayley") else BY_INEQUALITIES):
        result = solve(Problem(BOWL, region, budget=Budget(seconds=20)), [0, 0])
        assert result.status == "converged" and result.x == pytest.approx([1, 2], abs=1e-5)
    empty = Polyhedron(2, [1, 2], [1, 2], [[1, 1]], 4, 5)
    assert solve(Problem(BOWL, empty), [0, 0]).status == "infeasible"


def test_minimize_takes_variables_that_are_all_fixed():
    result = hcsolvers.minimize(lambda x: x @ x, [0, 0], bounds=[(1, 1), (2, 2)], method="slsqp")
    assert (result.success, result.x.tolist(), result.fun) == (True, [1, 2], 5)
