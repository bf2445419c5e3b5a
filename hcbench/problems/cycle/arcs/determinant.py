"""φ = −det M and its relatives, with every derivative from one factorization.

M is I − P + eeᵀ/N, where P holds the arcs' weights and e is all ones; for `minor`, it is the
leading block of I − P. With W = M⁻¹ and arcs a = (i, j), b = (k, l):

    ∂φ/∂x_a = det M · W_ji        ∂²φ/∂x_a∂x_b = −det M · (W_ji W_lk − W_jk W_li)

M is singular at subtours, where φ is still a polynomial; an SVD then gives the same derivatives.
The compiled parts are imported late, so that a sweep without them does not load Numba.
"""

import math
import sys
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from hcbench.problems.protocol import Form
from hcsolvers.core.arrays import Array
from hcsolvers.core.objective import Evaluation

if TYPE_CHECKING:
    from hcbench.problems.cycle.arcs.factors import DenseFactors, SparseFactors

NEARLY_SINGULAR = 1e-5  # below this singular value the formulas in W cancel too many digits
LEAST_SCALED_VALUE = 1 / 16
LARGEST_LOG = math.log(sys.float_info.max)
SPARSE_CORE = 0.7  # a sparse LU is used if its dense core has less than this share of the nodes
MATRIX_COPIES = 6  # N × N matrices that are held at once, at most


class Determinant:
    """The objective over the variable arcs; `forced` arcs have weight 1.

    det: −det(I − P + eeᵀ/N).  logdet: −log of that determinant.
    minor: −N det of the leading block of I − P, equal to `det` where P is doubly stochastic.
    """

    def __init__(self, nodes: int, arcs: Array, forced: Array, form: Form = "det") -> None:
        from hcbench.problems.cycle.arcs import factors, kernels

        self._dense, self.hessian_of = factors.DenseFactors, kernels.hessian
        self.nodes, self.form, self._forced = nodes, form, forced
        self.tails, self.heads = np.array(arcs.T, int, order="C")
        self._places = self.tails * nodes + self.heads
        self._uniform = 0.0 if form == "minor" else 1 / nodes
        self.order = nodes - 1 if form == "minor" else nodes
        self.log_factor = math.log(nodes) if form == "minor" else 0.0
        self._pattern = None
        factors.load_small_kernels()
        if nodes > factors.SMALL_NODES:
            factors.load_kernels()
            if form != "minor" and len(arcs):
                pattern = factors.SparsePattern(nodes, arcs, forced)
                is_sparse = pattern.symmetric.core_size < SPARSE_CORE * nodes
                self._pattern = pattern if is_sparse else None

    def factor(self, x: Array) -> "DenseFactors | SparseFactors":
        """The factors of M at x: sparse where that is quicker and safe, and otherwise dense."""
        sparse = None if self._pattern is None else self._pattern.factor(np.array(x, float))
        return sparse or self._dense(self.matrix(x), self.nodes, self.tails, self.heads)

    def scale_for_size(self) -> None:
        """Multiply by the least power of two that makes |φ| at least 1/16 at the uniform walk.

        Unscaled, it is near 1e-33 there on 300 nodes, and absolute tolerances end a run at once.
        """
        uniform = 1 / np.bincount(self.tails)[self.tails]
        size = self(uniform).log_size
        if self.form != "logdet" and math.isfinite(size):
            doublings = math.ceil((math.log(LEAST_SCALED_VALUE) - size) / math.log(2))
            self.log_factor += max(doublings, 0) * math.log(2)

    @property
    def overflows(self) -> bool:
        """Whether φ at a cycle, which is −N before it is scaled, is beyond floating point."""
        log_at_cycle = self.log_factor + (0.0 if self.form == "minor" else math.log(self.nodes))
        return log_at_cycle > LARGEST_LOG

    def matrix(self, x: Array) -> Array:
        """M at x, as a new dense matrix."""
        full = np.full((self.nodes, self.nodes), self._uniform)
        full.flat[:: self.nodes + 1] += 1
        full[self._forced[:, 0], self._forced[:, 1]] -= 1
        full.put(self._places, self._uniform - x)
        return full if self.order == self.nodes else full[:-1, :-1]

    def padded(self, rows: Array) -> Array:
        """Zeros for the node that `minor` leaves out, so that arcs can index the array."""
        return np.pad(rows, ((0, self.nodes - self.order), (0, 0)))

    def __call__(self, x: Array) -> "_Factored":
        return _Factored(self, x)


class _Factored(Evaluation):
    """One evaluation. `log_size` is log |det M|, plus the logarithm of φ's constant factor."""

    def __init__(self, objective: Determinant, x: Array) -> None:
        self._objective, self._x = objective, x
        self._slopes: Array | _Singular | None = None
        self._factors = factors = objective.factor(x)
        self.log_size = factors.log_size + objective.log_factor
        if objective.form == "logdet":
            self.value = -factors.log_size if factors.sign > 0 else math.inf
            self._weight = 1.0
        else:
            size = math.inf if self.log_size > LARGEST_LOG else math.exp(self.log_size)
            self._weight = factors.sign * size
            self.value = -self._weight

    def _first_order(self) -> "Array | _Singular":
        """The gradient of −log det M, or what takes its place where M is nearly singular."""
        if self._slopes is None:  # `cached_property` would add a tenth to a small gradient
            self._slopes = self._find_slopes()
        return self._slopes

    def _find_slopes(self) -> "Array | _Singular":
        slopes, largest = self._factors.on_arcs()
        is_regular = largest < 1 / NEARLY_SINGULAR
        if is_regular or self._objective.form == "logdet" or not np.isfinite(self._x).all():
            return slopes
        return _Singular(self._objective, self._x)

    def gradient(self) -> Array:
        slopes = self._first_order()
        return slopes.gradient() if isinstance(slopes, _Singular) else self._weight * slopes

    def hessian(self) -> Array:
        objective, slopes = self._objective, self._first_order()
        if isinstance(slopes, _Singular):
            return slopes.hessian()
        if objective.form == "logdet":
            slopes = np.zeros(slopes.size)
        inverse = self._factors.inverse()
        return objective.hessian_of(inverse, objective.tails, objective.heads, slopes, self._weight)

    def hessian_product(self, v: Array) -> Array:
        slopes = self._first_order()
        if isinstance(slopes, _Singular):
            return slopes.hessian_product(v)
        product = self._factors.sandwich(v)
        if self._objective.form == "logdet":
            return product
        return self._weight * (product - (slopes @ v) * slopes)


class _Singular:
    """Derivatives from M = U S Vᵀ, in which no singular value is divided by unless it is large.

    With σ = det U · det V, det M · W = σ V diag(π) Uᵀ, where π_k is the product of all singular
    values but the k-th. The second derivatives use the products that leave out two.
    """

    def __init__(self, objective: Determinant, x: Array) -> None:
        left, values, right = np.linalg.svd(objective.matrix(x))
        self._sign = np.linalg.slogdet(left)[0] * np.linalg.slogdet(right)[0]
        self._values = np.maximum(values, 1e-40)
        self._logs = np.log(self._values)
        self._log_size = self._logs.sum() + objective.log_factor
        self._left = objective.padded(left)[objective.tails]
        self._right = objective.padded(right.T)[objective.heads]

    @cached_property
    def _without_two(self) -> Array:
        """The product of all singular values but the k-th and l-th."""
        products = np.exp(self._log_size - self._logs[:, None] - self._logs)
        np.fill_diagonal(products, 0.0)
        return products

    def gradient(self) -> Array:
        return self._sign * (self._left * self._right) @ np.exp(self._log_size - self._logs)

    def hessian_product(self, v: Array) -> Array:
        change = (self._left.T * v) @ self._right
        response = np.diag(self._without_two @ change.diagonal()) - self._without_two * change.T
        return -self._sign * ((self._left @ response) * self._right).sum(axis=1)

    def hessian(self) -> Array:
        def paired(first: Array, second: Array) -> Array:
            one, other = ((self._left * w) @ self._right.T for w in (first, second))
            return one.diagonal()[:, None] * other.diagonal() - one * other.T

        small = self._values < 100 * NEARLY_SINGULAR
        reciprocals = np.where(small, 0.0, 1 / self._values)
        total = math.exp(self._log_size) * paired(reciprocals, reciprocals)
        for k in np.flatnonzero(small):
            unit = (np.arange(small.size) == k).astype(float)
            term = paired(unit, self._without_two[k] * np.where(small, 0.5, 1.0))
            total += term + term.T
        return -self._sign * total
