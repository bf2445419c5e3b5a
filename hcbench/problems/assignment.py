"""The quadratic assignment problem, over doubly stochastic matrices X: minimize ⟨A, XBXᵀ⟩."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy import optimize, sparse

from hcbench.problems.binary import BinaryTask, Quadratic
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import Instance
from hcsolvers import Polyhedron, Problem, Result, Status, Unsupported
from hcsolvers.core.arrays import Array


def assignment_cost(a: Array, b: Array, places: Array) -> float:
    """Σ a_ij b_p(i)p(j), where p(i) = `places[i]`."""
    return float((a * b[np.ix_(places, places)]).sum())


def nearest_permutation(x: Array, n: int) -> Array:
    """Each row's column in the permutation matrix nearest to x, a flattened n × n matrix."""
    return optimize.linear_sum_assignment(x.reshape(n, n), maximize=True)[1]


def _vertex(places: Array) -> Array:
    return np.eye(places.size)[places].ravel()


class AssignmentProblem(Problem):
    """The relaxed problem, with `matrices` A and B for references whose work cannot be counted."""

    def __init__(self, task: "AssignmentTask", **run: Any) -> None:
        order = len(task.a)
        super().__init__(
            task.objective, task.region, binary=task.binary, permutation_order=order, **run
        )
        self.matrices = task.a.copy(), task.b.copy()


class AssignmentTask(BinaryTask):
    """One instance. Its variables are the entries of X, row by row."""

    def __init__(
        self, instance: Instance, _options: Mapping[str, Any], protocol: Protocol, _memory: float
    ) -> None:
        n = instance.n
        self.a, self.b = (np.reshape(instance.data[key], (n, n)) for key in "ab")
        self._symmetric = np.array_equal(self.a, self.a.T) and np.array_equal(self.b, self.b.T)
        self._target = instance.data["target"] if protocol.stop == "first_cycle" else None
        ones, unit = np.ones((1, n)), sparse.eye_array(n, format="csr")
        # The sums of X's rows, and of all its columns but the last, which the others imply.
        rows = sparse.vstack([sparse.kron(unit, ones), sparse.kron(ones, unit[: n - 1])])
        rows.eliminate_zeros()
        region = Polyhedron(n * n, 0, np.inf, rows, 1, 1)
        super().__init__(lambda x: Quadratic(self._product, x), region, np.full(n * n, 1 / n))

    def _product(self, v: Array) -> Array:
        """The Hessian's product with a flattened matrix V: AVBᵀ + AᵀVB."""
        matrix = v.reshape(self.a.shape)
        image = self.a @ matrix @ self.b.T
        return (image + (image if self._symmetric else self.a.T @ matrix @ self.b)).ravel()

    def problem(self, **run: Any) -> Problem:
        return AssignmentProblem(self, **run)

    def stops_at(self, x: Array, _notes: Mapping[str, Any]) -> bool:
        """As in Wen and Yin's §5.8, a run ends on reaching the best known cost."""
        n = len(self.a)
        if self._target is None or np.count_nonzero(x > 0.5) != n:
            return False
        return assignment_cost(self.a, self.b, nearest_permutation(x, n)) <= self._target

    def rounded(self, x: Array) -> str:
        """The nearest permutation, as places numbered from 1."""
        return " ".join(str(place + 1) for place in nearest_permutation(x, len(self.a)))

    def cost_of(self, solution: str) -> float:
        places = np.array(solution.split(), dtype=int) - 1
        if sorted(places) != list(range(len(self.a))):
            raise ValueError(f"it is not a permutation of 1..{len(self.a)}")
        return assignment_cost(self.a, self.b, places)


def _order_of(problem: Problem) -> int:
    if not problem.permutation_order:
        raise Unsupported("it solves the quadratic assignment problem only")
    return problem.permutation_order


def two_opt(problem: Problem, x0: Array) -> Result:
    """Exchange two places while that helps. Each neighbour tried is a counted evaluation."""
    n = _order_of(problem)
    places = nearest_permutation(x0, n)
    least, improved = problem.value(_vertex(places)), True
    problem.accept(_vertex(places), value=least)
    while improved:
        improved = False
        for pair in map(list, itertools.combinations(range(n), 2)):
            places[pair] = places[pair[::-1]]
            if (value := problem.value(_vertex(places))) < least:
                least, improved = value, True
                problem.accept(_vertex(places), value=least)
            else:
                places[pair] = places[pair[::-1]]
    return Result(_vertex(places), Status.CONVERGED)


def scipy_assignment(problem: Problem, x0: Array, method: str = "faq") -> Result:
    """SciPy's `quadratic_assignment`, with its defaults. Its evaluations cannot be counted.

    Args:
        method: `faq` (fast approximate QAP) or `2opt`.
    """
    _order_of(problem)
    assert isinstance(problem, AssignmentProblem)
    found = optimize.quadratic_assignment(*problem.matrices, method, {"rng": problem.rng})
    return Result(_vertex(found.col_ind), Status.RETURNED)
