"""Wen and Yin's problems on spheres and Stiefel manifolds."""

import copy
import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh

from hcbench.common.identity import stream
from hcbench.problems.binary import Quadratic, symmetric_matrix
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import Instance, Task, Verdict
from hcsolvers import Budget, Evaluation, Problem, Result, Spheres, Status, Stiefel, Unsupported
from hcsolvers.core.arrays import Array, Sparse
from hcsolvers.core.manifold import Manifold
from hcsolvers.core.objective import Objective

FEASIBILITY = 1e-8


class FirstOrder(Evaluation):
    """An evaluation whose value and gradient were computed together. It has no Hessian."""

    def __init__(self, value: float, gradient: Array) -> None:
        self.value, self._gradient = float(value), gradient

    def gradient(self) -> Array:
        return self._gradient


class ManifoldProblem(Problem):
    """A problem on a manifold, which can hand its data to a specialized reference solver."""

    _shared_model: Any = None

    @cached_property
    def model(self) -> Any:
        """A copy of the problem's data, for outside references, which cannot be counted."""
        return copy.deepcopy(self._shared_model)


class ManifoldTask(Task):
    """A function on a manifold, for which every start is random.

    `reported` turns the minimized value into the paper's quantity.
    """

    def __init__(
        self,
        objective: Objective,
        manifold: Manifold,
        reported: Callable[[float], float] = float,
        model: Any = None,
    ) -> None:
        self._objective, self._manifold = objective, manifold
        self._reported, self._model = reported, model

    def problem(self, **run: Any) -> Problem:
        problem = ManifoldProblem(self._objective, copy.copy(self._manifold), **run)
        problem._shared_model = self._model
        return problem

    def start(self, index: int, rng: np.random.Generator) -> Array:
        return self._manifold.random_point(rng)

    def judge(self, x: Array, status: Status) -> Verdict:
        violation = self._manifold.violation(x)
        if not violation <= FEASIBILITY:
            return Verdict(False, math.nan, "", violation, "other")
        return Verdict(True, self._reported(self._objective(x).value), "", violation)


def negated(value: float) -> float:
    """The reported value of a problem that is maximized by minimizing its negative."""
    return -value


def _coulomb(points: Array) -> Evaluation:
    """Σ 1 / ‖x_i − x_j‖ over pairs, whose gradient in x_i is Σ_j (x_j − x_i) / ‖x_i − x_j‖³."""
    lengths = np.einsum("ij,ij->i", points, points)[:, None]
    ones = np.ones_like(lengths)
    # One product gives every ‖x_i − x_j‖² = −2 x_i·x_j + ‖x_i‖² + ‖x_j‖².
    squares = np.hstack([-2 * points, lengths, ones]) @ np.hstack([points, ones, lengths]).T
    np.fill_diagonal(squares, np.inf)
    inverse_squares = np.reciprocal(squares, out=squares)
    inverses = np.sqrt(inverse_squares)
    energy = inverses.sum() / 2
    pulls = np.multiply(inverses, inverse_squares, out=inverses) @ np.hstack([points, ones])
    return FirstOrder(energy, pulls[:, :-1] - pulls[:, -1:] * points)


def thomson_task(
    instance: Instance, _options: Mapping[str, Any], _: Protocol, memory: float
) -> Task:
    """Thomson's problem: place n charges on the unit sphere with the least Coulomb energy."""
    Budget(memory=memory).require(24.0 * instance.n**2, "the distances")
    return ManifoldTask(_coulomb, Spheres(instance.n, 3))


def maxcut_task(
    instance: Instance, _options: Mapping[str, Any], _: Protocol, _memory: float
) -> Task:
    """Maximize tr(VᵀLV) / 4 over unit rows: (4.8), with the rank of §5.4."""
    n = instance.n
    weights = symmetric_matrix(n, instance.data["edges"], diagonal=0.0)
    hessian = sparse.csr_array(weights - sparse.diags_array(weights.sum(axis=1))) / 2
    rank = max(min(round(math.sqrt(2 * n) / 2), 20), min(n, 3))
    return ManifoldTask(lambda v: Quadratic(hessian.dot, v), Spheres(n, rank), negated)


def correlation_task(
    instance: Instance, _options: Mapping[str, Any], _: Protocol, memory: float
) -> Task:
    """Example 1 of §5.5. The objective is reported as the residual ‖H∘(VVᵀ − C)‖."""
    n, data = instance.n, instance.data
    Budget(memory=memory).require(48.0 * n**2, "the correlation matrices")
    target = 0.5 + 0.5 * np.exp(-0.05 * np.abs(np.arange(n)[:, None] - np.arange(n)))
    squared_weights: Array | float = 1.0
    if data["weighted"]:
        rng = stream("correlation", data["seed"], n)
        weights, pairs = rng.uniform(0.1, 10, (n, n)), np.triu_indices(n, 1)
        extreme = rng.permutation(pairs[0].size)[:100]
        weights[pairs[0][extreme], pairs[1][extreme]] = rng.uniform(0.01, 100, extreme.size)
        squared_weights = (np.triu(weights) + np.triu(weights, 1).T) ** 2

    def objective(v: Array) -> Evaluation:
        miss = v @ v.T - target
        weighted = squared_weights * miss
        return FirstOrder(np.vdot(miss, weighted) / 2, 2 * (weighted @ v))

    return ManifoldTask(objective, Spheres(n, data["rank"]), lambda value: math.sqrt(2 * value))


def eigen_matrix(n: int, data: Mapping[str, Any]) -> Sparse:
    """An instance's symmetric matrix: from its entries, or else RᵀR for a seeded Gaussian R."""
    if "entries" in data:
        return symmetric_matrix(n, data["entries"])
    root = stream("eigen", data["seed"], n).standard_normal((n, n))
    return root.T @ root


def largest_eigenpairs(matrix: Sparse, count: int) -> tuple[Array, Array]:
    """The largest eigenvalues and their vectors, by ARPACK from a fixed start."""
    start = np.random.default_rng(0).standard_normal(matrix.shape[0])
    return eigsh(matrix, count, which="LA", v0=start)


def eigen_task(
    instance: Instance, _options: Mapping[str, Any], _: Protocol, _memory: float
) -> Task:
    """Maximize tr(XᵀAX): the sum of the largest eigenvalues (5.5)."""
    matrix = eigen_matrix(instance.n, instance.data)

    def objective(x: Array) -> Evaluation:
        return Quadratic(lambda v: -2 * (matrix @ v), x)

    return ManifoldTask(objective, Stiefel(instance.n, instance.data["vectors"]), negated, matrix)


def arpack(problem: Problem, x0: Array) -> Result:
    """SciPy's `eigsh`, with its defaults. Its products cannot be counted."""
    matrix = getattr(problem, "model", None)
    if not (sparse.issparse(matrix) or isinstance(matrix, np.ndarray)):
        raise Unsupported("it solves the eigenvalue problem only")
    return Result(largest_eigenpairs(matrix, x0.shape[1])[1], Status.RETURNED)
