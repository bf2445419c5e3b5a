"""A user's own problem is judged on its own scales."""

import numpy as np
import pytest

import hcbench
from hcbench.problems.own import is_feasible
from hcsolvers import FunctionObjective, Polyhedron, Problem

BARE = {"report": False, "tracking": False, "name": "own"}


def bowl(scale=1.0, offset=0.0, lower=-np.inf):
    objective = FunctionObjective(
        lambda x: offset + scale * (x - 3) @ (x - 3), lambda x: 2 * scale * (x - 3)
    )
    return Problem(objective, Polyhedron(2, lower))


def idle(problem, x0):
    return x0


def exact(problem, x0):
    return problem.project([3, 3])


@pytest.mark.parametrize(
    ("region", "inside", "outside"),
    [
        (Polyhedron(2, [10, -np.inf]), [10 - 1e-6, 1e8], [0, 1e8]),
        (Polyhedron(2, [1e8, 0]), [1e8 - 1, 0], [1e8, -1e-3]),
        (Polyhedron(2, 1e-9, 2e-9), [1e-9, 2e-9], [0, 2e-9]),
        (Polyhedron(2, A=[[1e-9, 0]], row_lower=1e-8), [10 - 1e-6, 0], [0, 0]),
        (Polyhedron(2, A=[[1, -1]], row_lower=0, row_upper=0), [1e8, 1e8 + 1e-5], [1e8, 1e8 + 1]),
        (Polyhedron(2, A=[[1, -1e7]], row_upper=0), [1e-7, 0], [1, 0]),
    ],
)
def test_each_constraint_has_its_own_scale(region, inside, outside):
    assert is_feasible(region, np.array(inside, dtype=float))
    assert not is_feasible(region, np.array(outside, dtype=float))


def test_the_start_succeeds_only_where_it_is_the_minimum(desk):
    family = {
        "small": (bowl(1e-6), [0, 0], 0),
        "small_unstated": (bowl(1e-6), [0, 0]),
        "offset": (bowl(offset=1e9), [0, 0], 1e9),
        "mistaken": (bowl(), [0, 0], 50),
        "mistaken_as_start": (bowl(), [0, 0], 18),
        "outside": (bowl(lower=4), [0, 0], 2),
        "minimum": (bowl(), [3, 3], 0),
    }
    table = hcbench.run_sweep(families={"f": family}, solvers=[idle, exact], **BARE)
    idlers, solvers = table.iloc[::2], table.iloc[1::2]
    assert idlers["success"].tolist() == [False] * 6 + [True] and solvers["success"].all()
    assert solvers["best"].tolist() == pytest.approx([0, 0, 1e9, 0, 0, 2, 0])
    assert idlers["gap"].tolist()[:3] == pytest.approx([1, 1, 1])


def test_a_mistaken_best_value_gives_no_success_to_an_idle_solver_alone(desk):
    table = hcbench.run_sweep(families={"f": [(bowl(), [0, 0], 50)]}, solvers=[idle], **BARE)
    assert table[["success", "best"]].to_numpy().tolist() == [[False, 18]]


def test_a_slight_violation_does_not_refute_the_best_value(desk):
    def relaxed(problem, x0):
        return x0 - 1e-8

    family = [(bowl(lower=4), [4, 4], 2)]
    table = hcbench.run_sweep(families={"f": family}, solvers=[exact, relaxed], **BARE)
    assert table["success"].all() and set(table["best"]) == {2}
