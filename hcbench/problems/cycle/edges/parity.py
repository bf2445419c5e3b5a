"""A smooth parity check on the cut around a set of nodes. docs/formulations.md derives it.

Every cover by cycles crosses the boundary of a set of nodes an even number of times. If each edge
is kept with probability x_e, the chance of an even crossing is (1 + Π) / 2, where Π is the product
of 1 − 2x_e over the boundary. Each set adds the term

    t(x) = −λ log((1 + ρΠ) / (1 + ρ)),

which is never negative, and is 0 at every cover by cycles. Write D = 1 + ρΠ, and Π_e or Π_eg for
the product without those edges. Then

    ∂t/∂x_e = 2λρ Π_e / D,
    ∂²t/∂x_e² = (∂t/∂x_e)² / λ,
    ∂²t/∂x_e∂x_g = (∂t/∂x_e)(∂t/∂x_g) / λ − 4λρ Π_eg / D.

No factor is ever divided out, since x_e can be exactly 1/2. Importing this module loads Numba.
"""

import math
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from hcsolvers.core.arrays import Array, Sparse
from hcsolvers.core.objective import Evaluation, Objective, Triangle
from hcsolvers.parts.compiling import compiled

SHARPNESS = 0.999  # ρ; below 1, so that the term stays finite at an odd crossing
NEGLIGIBLE = 1e-3  # a Hessian entry times √(x(1 − x)) of each of its edges, as in `trees`


class Checks(NamedTuple):
    """Check k multiplies `coefficients[k]` by 1 − 2x for `variables[starts[k]:starts[k + 1]]`.

    A coefficient is ρ times the factors of the boundary's edges that have no variable.
    """

    starts: Array
    variables: Array
    coefficients: Array

    @classmethod
    def of_boundaries(cls, boundaries: Sparse, coefficients: Array) -> "Checks":
        """From a CSR matrix with a row for each check, and an entry for each of its variables."""
        starts, variables = boundaries.indptr.astype(np.int64), boundaries.indices.astype(np.int64)
        return cls(starts, variables, coefficients)

    def holding(self, x: Array, free: Array) -> "Checks":
        """The same checks in the variables that `free` marks, with the others held as in x."""
        coefficients = _products(*self, np.where(free, 0.0, x))
        is_kept = free[self.variables]
        starts = np.append(0, np.cumsum(is_kept))[self.starts]
        return Checks(starts, (np.cumsum(free) - 1)[self.variables[is_kept]], coefficients)


class ParityObjective:
    """The sum of the terms of some checks. `weight` is λ."""

    def __init__(self, checks: Checks, weight: float) -> None:
        self.checks, self.weight = checks, float(weight)

    def __call__(self, x: Array) -> Evaluation:
        return _Parity(self, np.array(x, dtype=float))


class _Parity(Evaluation):
    def __init__(self, objective: ParityObjective, x: Array) -> None:
        self._checks, self._weight, self._x = objective.checks, objective.weight, x
        chances = (1 + _products(*self._checks, x)) / (1 + SHARPNESS)
        is_defined = (chances > 0).all()  # as it is wherever x lies within its bounds
        self.value = -self._weight * float(np.log(chances).sum()) if is_defined else math.inf

    def restricted(self, x: Array, free: Array) -> Objective:
        return ParityObjective(self._checks.holding(x, free), self._weight)

    def gradient(self) -> Array:
        return _gradient(*self._checks, self._x, self._weight)

    def _entries(self, importance: Array, least: float) -> Triangle:
        return Triangle(*_hessian(*self._checks, self._x, self._weight, importance, least))

    @cached_property
    def _matrix(self) -> Sparse:
        size = self._x.size
        rows, columns, values = self._entries(np.ones(size), 0.0)
        one_side = sparse.csr_array((values, (rows, columns)), shape=(size, size))
        return one_side + one_side.T - sparse.diags_array(one_side.diagonal())

    def hessian(self) -> Array:
        return self._matrix.toarray()

    def hessian_product(self, v: Array) -> Array:
        return self._matrix @ v

    def approximate_hessian(self) -> Triangle:
        return self._entries(np.sqrt(np.abs(self._x * (1 - self._x))), NEGLIGIBLE)


@compiled
def _products(starts: Array, variables: Array, coefficients: Array, x: Array) -> Array:
    """ρΠ for each check."""
    result = coefficients.copy()
    for check in range(result.size):
        for p in range(starts[check], starts[check + 1]):
            result[check] *= 1 - 2 * x[variables[p]]
    return result


@compiled
def _partial_products(members: Array, x: Array, before: Array, after: Array) -> None:
    """Fills in the product of the factors before each member, and of those after it."""
    before[0] = after[members.size - 1] = 1.0
    for k in range(members.size):
        before[k + 1] = before[k] * (1 - 2 * x[members[k]])
    for k in range(members.size - 1, 0, -1):
        after[k - 1] = after[k] * (1 - 2 * x[members[k]])


@compiled
def _gradient(
    starts: Array, variables: Array, coefficients: Array, x: Array, weight: float
) -> Array:
    result, before, after = np.zeros(x.size), np.empty(x.size + 1), np.empty(x.size + 1)
    for check in range(coefficients.size):
        members = variables[starts[check] : starts[check + 1]]
        _partial_products(members, x, before, after)
        share = coefficients[check] / (1 + coefficients[check] * before[members.size])  # ρ / D
        for k in range(members.size):
            result[members[k]] += 2 * weight * share * before[k] * after[k]
    return result


@compiled
def _hessian(
    starts: Array,
    variables: Array,
    coefficients: Array,
    x: Array,
    weight: float,
    importance: Array,
    least: float,
) -> tuple[Array, Array, Array]:
    """The diagonal, and each check's entries that exceed `least` when scaled by `importance`."""
    room = x.size
    for check in range(coefficients.size):
        room += (starts[check + 1] - starts[check]) ** 2 // 2
    rows, columns, values = np.empty(room, np.int64), np.empty(room, np.int64), np.empty(room)
    for e in range(x.size):
        rows[e], columns[e], values[e] = e, e, 0.0
    found = x.size
    before, after, slopes = np.empty(x.size + 1), np.empty(x.size + 1), np.empty(x.size)
    for check in range(coefficients.size):
        members = variables[starts[check] : starts[check + 1]]
        _partial_products(members, x, before, after)
        share = coefficients[check] / (1 + coefficients[check] * before[members.size])  # ρ / D
        for k in range(members.size):
            slopes[k] = 2 * weight * share * before[k] * after[k]
            values[members[k]] += slopes[k] ** 2 / weight
        for k in range(members.size):
            e, skipping_e = members[k], before[k]  # the factors before g, without that of e
            for j in range(k + 1, members.size):
                g = members[j]
                entry = slopes[k] * slopes[j] / weight - 4 * weight * share * skipping_e * after[j]
                skipping_e *= 1 - 2 * x[g]
                if abs(entry) * importance[e] * importance[g] > least:
                    rows[found], columns[found], values[found] = e, g, entry
                    found += 1
    return rows[:found], columns[:found], values[:found]


@cache
def load_kernels() -> None:
    """Compiles the kernels, or reads them from Numba's cache, before any solver's clock starts."""
    checks = Checks.of_boundaries(sparse.csr_array(np.ones((1, 3))), np.array([SHARPNESS]))
    evaluation = ParityObjective(checks, 1.0)(np.full(3, 0.25))
    evaluation.gradient()
    evaluation.approximate_hessian()
