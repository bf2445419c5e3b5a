"""Wen and Yin's polynomials on spheres (§5.3)."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from hcbench.common.identity import stream
from hcbench.problems.binary import symmetric_matrix
from hcbench.problems.orthogonal import FirstOrder, ManifoldTask, negated
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import Instance, Task
from hcsolvers import Budget, Evaluation, Spheres
from hcsolvers.core.arrays import Array

# Σ over i < j < … of a product with one factor per index, each factor being weight · x^power.
Term: TypeAlias = Sequence[tuple[Array | float, int]]


def _ordered_sum(terms: Sequence[Term], point: Array) -> Evaluation:
    """The sum of the terms. Running sums make each O(n), though it has O(n³) or O(n⁴) monomials.

    `before[k][i]` sums the products of the factors before the k-th, over indices below i. `after`
    does the same from the other end, so the derivative through factor k at i is the product of the
    two sums and that factor's slope.
    """
    x, value, gradient = point[0], 0.0, np.zeros(point.size)
    for term in terms:
        factors = [weight * x**power for weight, power in term]
        before, after = [np.ones(x.size)], [np.ones(x.size)]
        for factor, mirrored in zip(factors[:-1], factors[:0:-1], strict=True):
            before.append(np.cumsum(before[-1] * factor) - before[-1] * factor)
            after.append(np.cumsum((after[-1] * mirrored)[::-1])[::-1] - after[-1] * mirrored)
        value += before[-1] @ factors[-1]
        for (weight, power), left, right in zip(term, before, after[::-1], strict=True):
            gradient += left * right * weight * power * x ** max(power - 1, 0)
    return FirstOrder(value, gradient[None])


def _monomials(*powers: tuple[int, ...]) -> list[Term]:
    return [[(1.0, power) for power in each] for each in powers]


def _chain(point: Array) -> Evaluation:
    """Σ x_i⁶ + Σ x_i³ x_{i+1}³."""
    cubes = point[0] ** 3
    neighbours = np.append(cubes[1:], 0) + np.append(0, cubes[:-1])
    return FirstOrder(cubes @ (cubes + neighbours / 2), 3 * point**2 * (2 * cubes + neighbours))


def polynomial_task(
    instance: Instance, _options: Mapping[str, Any], _: Protocol, _m: float
) -> Task:
    """Minimize the polynomial in one row of their Table 5.2 over the unit sphere."""
    index = np.arange(1.0, instance.n + 1)
    terms: dict[int, list[Term]] = {
        # (−i − j + k + l) x_i x_j x_k x_l
        1: [
            [(sign * index if place == weighted else 1.0, 1) for place in range(4)]
            for weighted, sign in enumerate((-1, -1, 1, 1))
        ],
        2: [*_monomials((1, 1, 1), (2, 1, 0), (0, 1, 2)), [(-1.0, 2), (1.0, 0), (1.0, 1)]],
        4: _monomials((2, 2, 2), (3, 2, 1), (2, 3, 1), (1, 3, 2)),
    }
    row = instance.data["row"]
    objective = _chain if row == 3 else partial(_ordered_sum, terms[row])
    return ManifoldTask(objective, Spheres(1, instance.n))


def stability_task(instance: Instance, _options: Mapping[str, Any], _: Protocol, _m: float) -> Task:
    """The least of Σ x_i⁴ + 2 Σ_edges x_i² x_j² is 1 / α(G); its reciprocal is reported."""
    adjacency = symmetric_matrix(instance.n, [[i, j, 1.0] for i, j in instance.data["edges"]])

    def objective(point: Array) -> Evaluation:
        squares = point[0] ** 2
        loads = squares + adjacency @ squares
        return FirstOrder(squares @ loads, 4 * point * loads)

    return ManifoldTask(objective, Spheres(1, instance.n), lambda value: 1 / value)


def tensor_task(
    instance: Instance, _options: Mapping[str, Any], _: Protocol, memory: float
) -> Task:
    """Maximize Σ a_ijkl x_i y_j z_k w_l over four unit vectors, for a Gaussian tensor."""
    n = instance.n
    Budget(memory=memory).require(8.0 * n**4, "the tensor")
    tensor = stream("tensor", instance.data["seed"], n).standard_normal((n * n, n * n))

    def objective(vectors: Array) -> Evaluation:
        x, y, z, w = vectors
        front = (tensor @ np.outer(z, w).ravel()).reshape(n, n)
        back = (np.outer(x, y).ravel() @ tensor).reshape(n, n)
        return FirstOrder(-x @ front @ y, -np.array([front @ y, x @ front, back @ w, z @ back]))

    return ManifoldTask(objective, Spheres(4, n), negated)
