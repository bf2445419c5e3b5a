import numpy as np
import pytest

from hcsolvers import Budget, FunctionObjective, Polyhedron, Problem, check_derivatives
from hcsolvers.core.restriction import Restriction
from hcsolvers.core.result import Stop

X, FREE = np.array([1.0, 0.0, 0.3, 0.5, 0.2]), np.array([False, False, True, True, True])
ROWS = [[1, 1, 0, 0, 0], [1, 0, 1, 1, 1]]


def restricted(**keywords):
    objective = FunctionObjective(
        lambda x: (x @ x) ** 2,
        lambda x: 4 * (x @ x) * x,
        hessp=lambda x, v: 4 * (x @ x) * v + 8 * (x @ v) * x,
    )
    whole = Problem(objective, Polyhedron(5, 0, 1, ROWS, [1, 2], [1, 2]), **keywords)
    whole.value(X)
    return whole, Restriction(whole, X, FREE)


def test_it_is_the_whole_problem_with_some_variables_held():
    _, face = restricted()
    x = np.array([0.1, 0.2, 0.7])
    assert face.lift(x).tolist() == [1, 0, 0.1, 0.2, 0.7]
    assert face.value(x) == pytest.approx(1.54**2)
    assert check_derivatives(face, x).within(1e-6)
    assert face.region.A.toarray().tolist() == [[1, 1, 1]] and face.row_upper.tolist() == [1]


def test_it_spends_the_whole_problems_budget():
    whole, face = restricted(budget=Budget(max_evals=3))
    face.gradient([1, 0, 0])
    face.value([0, 1, 0])
    assert (whole.counts["nfev"], whole.counts["ngev"]) == (3, 1)
    with pytest.raises(Stop):
        face.value([0, 0, 1])
    assert whole.stopped.status == "max_evals"


def test_the_monitor_sees_whole_points_and_their_values():
    seen = []
    whole, face = restricted(monitor=lambda x, _: seen.append((x.tolist(), whole.known_value(x))))
    inner = Restriction(face, np.array([0.0, 0.5, 0.5]), np.array([False, True, True]))
    inner.value([1, 0])
    inner.accept([1, 0])
    inner.accept([0, 1])
    assert seen == [([1, 0, 0, 1, 0], 4.0), ([1, 0, 0, 0, 1], None)]
