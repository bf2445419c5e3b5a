"""f = −log of the chance that keeping each edge with probability κx leaves a spanning tree.

Think of the weights w = κx / (1 − κx) as conductances. Y_eg is then the voltage across edge g when
a unit current is driven across edge e, and every derivative comes from Y. The gradient needs its
diagonal, which a selected inverse gives. The Hessian needs all of it, a block of rows at a time.
A product with the Hessian needs only the change in that diagonal along the vector.

Let L be the Laplacian of the conductances, with one node earthed. By the matrix-tree theorem, det L
is the sum over spanning trees of the product of their w. With b_e the incidence vector of edge e,

    f = −log det L − Σ_e log(1 − κx_e),         Y_eg = b_eᵀ L⁻¹ b_g,
    ∂f/∂x_e = κ/(1 − κx_e) − w′_e Y_ee,         w′_e = κ/(1 − κx_e)²,
    ∂²f/∂x_e∂x_g = w′_e w′_g Y_eg²  (e ≠ g),    ∂²f/∂x_e² = (∂f/∂x_e)².

The *core* is the dense last block of the Cholesky factor of L (see `hcsolvers.parts.cholesky`).
"""

import math
from collections.abc import Iterator
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas

from hcbench.problems.cycle.edges import kernels
from hcbench.problems.cycle.edges.network import Network
from hcsolvers.core.arrays import Array
from hcsolvers.core.objective import Evaluation, Objective, Triangle
from hcsolvers.parts.cholesky import Factor, Pattern, complex_step

BLOCK = 64  # rows of Y at a time, so that the voltages stay in cache
SINGULAR = 1e-13  # a pivot below this times N² is rounding error: the weights do not connect
KEPT_HESSIAN = 2000  # variables; with more, products never store the Hessian
PACKED_HESSIAN = 200  # variables; with more, products store only one triangle of it
PRODUCTS_PER_HESSIAN = 1 / 250  # per variable: so many products cost as much as forming it
WHOLE_HESSIAN = 64  # variables; with no more, leaving entries out saves nothing
NEGLIGIBLE = 1e-3  # a Hessian entry times √(x(1 − x)) of each of its edges
SETTLED = 2e-3  # x(1 − x) of an edge whose row of the Hessian is all but its diagonal


class TreeObjective:
    """The objective on one network, where `keep` is κ. It holds what all evaluations share."""

    def __init__(self, network: Network, keep: float) -> None:
        nodes, edges = network.nodes, network.edges
        self.network, self.nodes, self.keep, self.size = network, nodes, keep, len(edges)
        pairs = np.vstack([edges, network.fixed])
        self.pattern = pattern = Pattern(nodes, pairs)
        tails, heads = np.array(pairs.T, order="C")
        self.places = np.column_stack(
            [pattern.places(*ends) for ends in ((tails, tails), (heads, heads), (tails, heads))]
        )
        self.ends = pattern.rank[edges]
        # Edges from one branch of the elimination tree reach few rows of the core.
        self.branches = pattern.branches()
        self.by_branch = np.argsort(self.branches[self.ends.min(axis=1)], kind="stable")

    def __call__(self, x: Array) -> Evaluation:
        return _Trees(self, np.array(x, dtype=float))


class _FirstOrder(NamedTuple):
    gradient: Array
    slopes: Array  # w′
    inverse: Array  # the entries of L⁻¹ that lie in the factor's pattern


class _Trees(Evaluation):
    def __init__(self, objective: TreeObjective, x: Array) -> None:
        self._objective, self._x, self.value = objective, x, math.inf
        self._products = 0
        laplacian = np.zeros(objective.pattern.entries)
        fixed, offset = objective.network.conductances, objective.network.offset
        log_dropped = kernels.assemble(laplacian, objective.places, x, objective.keep, fixed)
        self._factor = Factor(objective.pattern, laplacian)
        if self._factor.least_pivot > SINGULAR * objective.nodes and math.isfinite(log_dropped):
            self.value = offset - self._factor.log_determinant - log_dropped

    def restricted(self, x: Array, free: Array) -> Objective:
        keep = self._objective.keep
        return TreeObjective(self._objective.network.holding(keep * x, free), keep)

    @cached_property
    def _first_order(self) -> _FirstOrder:
        objective = self._objective
        if self.value == math.inf:
            inverse = np.full(objective.pattern.entries, math.nan)
        else:
            inverse = self._factor.selected_inverse()
        gradient, slopes = kernels.gradient(inverse, objective.places, self._x, objective.keep)
        return _FirstOrder(gradient, slopes, inverse)

    def gradient(self) -> Array:
        return self._first_order.gradient

    def _core_inverse(self, precision: type) -> Array:
        pattern = self._objective.pattern
        core: Array = np.empty((pattern.core_size,) * 2, precision)
        kernels.mirror(self._first_order.inverse[pattern.rows.size :], core)
        return core

    def _voltages(self, edges: Array, precision: type, onward: bool) -> Iterator[tuple[int, Array]]:
        """For each block of `edges`: where it begins, and each node's voltage for each edge.

        `onward` leaves out the nodes that only earlier edges meet.
        """
        branches = self._objective.branches
        pattern, ends = self._objective.pattern, self._objective.ends[edges]
        core = self._core_inverse(precision)
        columns: Array = self._factor.flat[: pattern.rows.size].astype(precision)
        for first in range(0, len(ends), BLOCK):
            block = ends[first : first + BLOCK]
            voltages: Array = np.zeros((pattern.size, len(block)), precision)
            reached = kernels.forward_substitute(
                pattern.starts, pattern.rows, columns, block, voltages
            )
            inner = voltages[pattern.size - pattern.core_size :]
            inner[:] = core[reached].T @ inner[reached]
            wanted = branches >= (branches[block[0].min()] if onward else 0)
            kernels.back_substitute(pattern.starts, pattern.rows, columns, wanted, voltages)
            yield first, voltages

    @cached_property
    def _hessian(self) -> Array:
        objective, (gradient, slopes, inverse) = self._objective, self._first_order
        if not objective.pattern.rows.size:
            return kernels.hessian(inverse, objective.nodes, objective.ends, slopes, gradient)
        result = np.empty((objective.size,) * 2)
        for first, voltages in self._voltages(objective.by_branch, np.float64, onward=False):
            edges = objective.by_branch[first : first + BLOCK]
            kernels.hessian_rows(voltages, objective.ends, edges, slopes, gradient, result)
        kernels.symmetrize(result)
        return result

    def hessian(self) -> Array:
        return self._hessian

    @cached_property
    def _packed_hessian(self) -> Array:
        """One triangle, with the edges in the order `by_branch`. It takes half of the work."""
        order, (gradient, slopes, _) = self._objective.by_branch, self._first_order
        packed = np.empty(order.size * (order.size + 1) // 2)
        ends, slopes = self._objective.ends[order], slopes[order]
        for first, voltages in self._voltages(order, np.float64, onward=True):
            kernels.packed_columns(voltages, ends, slopes, first, packed)
        packed[np.arange(1, order.size + 1).cumsum() - 1] = gradient[order] ** 2
        return packed

    @cached_property
    def _for_products(self) -> tuple[Array, Array, Array]:
        """The Laplacian, the core of its inverse, and each ∂²f/∂x_e² − (w′_e Y_ee)²."""
        objective, (gradient, slopes, inverse) = self._objective, self._first_order
        laplacian, fixed = np.zeros(objective.pattern.entries), objective.network.conductances
        kernels.assemble(laplacian, objective.places, self._x, objective.keep, fixed)
        own = slopes * kernels.resistances(inverse, objective.places[: objective.size])
        return laplacian, self._core_inverse(np.float64), gradient**2 - own**2

    def hessian_product(self, v: Array) -> Array:
        # A stored Hessian is quicker to multiply by, but pays only if many products follow.
        self._products += 1
        if v.size > KEPT_HESSIAN or self._products <= PRODUCTS_PER_HESSIAN * v.size:
            return self._product(v)
        if v.size <= PACKED_HESSIAN:
            return self._hessian @ v
        order, product = self._objective.by_branch, np.empty(v.size)
        product[order] = blas.dspmv(v.size, 1.0, self._packed_hessian, v[order])
        return product

    def _product(self, v: Array) -> Array:
        """Along v, the conductances change by w′v, and Y_ee by −Σ_g Y_eg² w′_g v_g."""
        if self.value == math.inf:
            return np.full(v.size, math.nan)
        places, slopes = self._objective.places[: v.size], self._first_order.slopes
        laplacian, core, diagonal = self._for_products
        stepped, step = laplacian.astype(complex), complex_step(v)
        kernels.add_imaginary(stepped, places, step * slopes * v)
        change = kernels.resistances(self._factor.selected_inverse_change(stepped, core), places)
        return diagonal * v - slopes * change / step

    def approximate_hessian(self) -> Triangle:
        """The entries that matter to a step scaled by the distance to the bounds.

        Y decays quickly with distance, so an edge keeps a few dozen of them at any size.
        """
        objective, x, (gradient, slopes, _) = self._objective, self._x, self._first_order
        if x.size <= WHOLE_HESSIAN:
            return Triangle.of(self._hessian)
        variance = x * (1 - x)
        edges = objective.by_branch[variance[objective.by_branch] > SETTLED]
        importance = (slopes[edges] * np.sqrt(variance[edges] / NEGLIGIBLE)).astype(np.float32)
        ends, everyone = objective.ends[edges], np.arange(x.size)
        rows, columns, values = [everyone], [everyone], [gradient**2]
        for first, voltages in self._voltages(edges, np.float32, onward=True):
            these, those, squares = kernels.large_entries(voltages, ends, importance, first)
            rows.append(edges[these])
            columns.append(edges[those])
            values.append(slopes[rows[-1]] * squares * slopes[columns[-1]])
        return Triangle(*map(np.concatenate, (rows, columns, values)))


@cache
def load_kernels() -> None:
    """Compiles the kernels, or reads them from Numba's cache, before any solver's clock starts."""
    for nodes in (3, 2 * WHOLE_HESSIAN):
        ring = np.column_stack([np.arange(nodes), np.roll(np.arange(nodes), 1)])
        objective = TreeObjective(Network.of(nodes, ring, ring[:0], 0.5), 0.5)
        evaluation = _Trees(objective, np.full(nodes, 0.5))
        evaluation._product(np.ones(nodes))
        evaluation.restricted(np.ones(nodes), np.arange(nodes) == 0)
        evaluation.hessian()
        _ = evaluation._packed_hessian
        evaluation.approximate_hessian()
