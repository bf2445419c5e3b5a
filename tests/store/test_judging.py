"""A replay is judged as the table is."""

import numpy as np
import pytest

import hcbench
from hcsolvers import FunctionObjective, Polyhedron, Problem


@pytest.mark.parametrize(("solver", "succeeds"), [("mine:idle", False), ("npasa", True)])
def test_a_replay_of_a_problem_on_a_tiny_scale_has_the_verdict_of_its_row(desk, solver, succeeds):
    def family():
        bowl = FunctionObjective(lambda x: x @ x, lambda x: 2 * x)
        yield "bowl", Problem(bowl, Polyhedron(2)), np.full(2, 1e-5), 0.0

    keys = {"name": "own", "report": False, "tracking": False, "workers": 1}
    trials = hcbench.run_sweep(families={"f": family}, solvers=[solver], **keys)
    again = hcbench.replay("own", "bowl", solver).row
    assert trials["success"].tolist() == [again["success"]] == [succeeds]
    assert trials["ending"].tolist() == [again["ending"]]
