import numpy as np
import pytest

from hcsolvers import Polyhedron, Status
from hcsolvers.core.result import Stop
from hcsolvers.parts import projection
from hcsolvers.parts.projection import Projector


def ending(region, point):
    with pytest.raises(Stop) as stop:
        Projector(region, "daqp").project(np.array(point, float))
    return stop.value


def test_daqps_iteration_limit_is_no_proof_that_the_region_is_empty(monkeypatch):
    class Hurried(projection.daqp.Model):
        def solve(self):
            self.settings = {"iter_limit": 2}
            return super().solve()

    monkeypatch.setattr(projection.daqp, "Model", Hurried)
    stop = ending(Polyhedron(9, 0, A=np.ones((1, 9)), row_upper=1), np.arange(9) - 4)
    assert stop.status == Status.STALLED and "iteration limit" in stop.message


@pytest.mark.parametrize(("lower", "upper"), [([3, -np.inf], [np.inf, 1]), ([1, 2], [1, 2])])
def test_inequalities_or_equalities_that_conflict_are_infeasible(lower, upper):
    region = Polyhedron(2, A=np.ones((2, 2)), row_lower=lower, row_upper=upper)
    assert ending(region, [0, 0]).status == Status.INFEASIBLE
