"""Wen and Yin's feasible method: `cayley` is their Algorithm 1, and `cayley_bb` Algorithm 2.

It searches along the Cayley transform, a curve that keeps orthogonality constraints exactly. On a
polyhedron it optimizes over Y with x = Y∘Y:

- where x is a permutation matrix, Y is orthogonal, and Y ≥ 0 is left to the augmented Lagrangian
  (§5.8);
- where disjoint rows of ones cover x ≥ 0, Y is a product of spheres, and the other rows are left
  to the augmented Lagrangian. An entry that starts at zero then stays there.

Paper: Wen and Yin, "A feasible method for optimization with orthogonality constraints",
Mathematical Programming 142 (2013), https://doi.org/10.1007/s10107-012-0584-1.

Departures:

- Drift from X*MX = K is repaired by the polar factor, not by Gram–Schmidt.
- Algorithm 1 uses the library's Wolfe search, not DCSRCH.
- The paper leaves δ, η and the subproblems' limits open. Ours are δ = 0.1, η = 0.85 and the options
  below. The limits and the penalty were chosen on ten QAPLIB problems and an eighth of the cubic
  graphs with 10 to 14 nodes.
- The penalty is relative to the size of the gradient at the start, so that one range of μ₀ serves
  objectives of any scale. Restarts take μ₀ times 1, 10 and 0.1 in turn, as §5.8 does.
- On permutation matrices, a descent starts near the given point, and ends as soon as Y∘Y is nearly
  a permutation matrix, whatever the signs in Y.

`authors_settings` removes the last two departures on permutation matrices. It follows the authors'
package OptM (github.com/optsuite/OptM), which also allows 100 subproblems of 100 iterations.
"""

import math
from dataclasses import dataclass, replace
from functools import partial
from types import ModuleType
from typing import Self

import numpy as np

from hcsolvers.core.arrays import Array, norm, sup_norm
from hcsolvers.core.manifold import Manifold
from hcsolvers.core.method import Method
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Result, Status, Unsupported
from hcsolvers.parts.curvilinear import CurvilinearOptions, descend
from hcsolvers.parts.manifolds import RaggedSpheres, Stiefel
from hcsolvers.parts.search import sample, sample_finite

FEASIBILITY = 1e-6  # how far the limits that the Lagrangian handles may be broken at the end
NEARLY_BINARY = 0.05  # a matrix this near a permutation matrix is rounded to it
NEARLY_NONNEGATIVE = 1e-3  # OptM's limit on the matrix norm ‖min(Y, 0)‖₁
RESTART_PENALTIES = (1, 10, 0.1)  # these multiply μ₀ in turn
# The penalty that μ₀ = 1 stands for, as a multiple of the gradient's root mean square at the start.
UNIT_FOR_SIGNS, UNIT_FOR_ROWS = 0.005, 10.0


@dataclass(frozen=True)
class CayleyOptions(CurvilinearOptions):
    """The options of `cayley` and `cayley_bb`.

    Attributes:
        penalty: The augmented Lagrangian's first penalty (μ₀). This and the next three act on a
            polyhedron only.
        penalty_growth: Multiplies the penalty after each subproblem.
        subproblems: The most subproblems, with the multipliers updated between them.
        subproblem_iterations: The most iterations in each.
        authors_settings: On permutation matrices, starts from a random orthogonal matrix, takes
            the penalty in the objective's own units, and goes on until ‖min(Y, 0)‖₁ ≤ 0.001.
    """

    penalty: float = 1.0
    penalty_growth: float = 1.2
    subproblems: int = 40
    subproblem_iterations: int = 20
    authors_settings: bool = False

    def not_worth_tuning(self, problem: Problem) -> tuple[str, ...]:
        """The switch that changes the meaning of `penalty`."""
        return ("authors_settings",)

    def for_descent(self, descent: int) -> Self:
        """The options of one descent among restarts, which differ in their first penalty."""
        factor = RESTART_PENALTIES[descent % len(RESTART_PENALTIES)]
        return replace(self, penalty=self.penalty * factor)


class _Lifted:
    """A problem on a polyhedron, lifted to a manifold by x = Y∘Y, the entrywise square.

    The limits that the manifold does not keep are l ≤ c(Y) ≤ u, where c(Y) is either Y itself or
    the remaining rows times Y∘Y. With multipliers λ and a penalty μ, the augmented Lagrangian is

        L(Y) = f(Y∘Y) / s + (μ/2) ‖e‖²,      e = t − clip(t, l, u),      t = c(Y) + λ/μ,

    where s is a fixed scale of the objective. After each subproblem, λ becomes μ e, and μ grows.
    """

    manifold: Manifold

    def __init__(self, problem: Problem, x: Array, options: CayleyOptions) -> None:
        self.problem, self.penalty, region = problem, float(options.penalty), problem.region
        self._rows = None
        self._follows_authors = options.authors_settings and bool(problem.permutation_order)
        if order := problem.permutation_order:
            self.manifold = Stiefel(order, order)
            self._lower, self._upper = np.zeros(x.size), np.full(x.size, np.inf)
            if self._follows_authors:
                root = problem.rng.standard_normal(x.size)
            else:
                # Few doubly stochastic matrices have an orthogonal root; random signs come near.
                root = np.sqrt(np.abs(x)) * problem.rng.choice([-1.0, 1.0], x.size)
            left, _, right = np.linalg.svd(root.reshape(order, order))
            self.y: Array = left @ right
        else:
            group, others = _simplices(region)
            self.manifold, self._kernels, rows = RaggedSpheres(group), _kernels(), region.A[others]
            self._rows = rows.indptr.astype(int), rows.indices.astype(int), rows.data.astype(float)
            self._lower, self._upper = region.row_lower[others], region.row_upper[others]
            x = np.maximum(x, 0.0)
            # A group of zeros has no direction on its sphere, so it gets equal weights.
            in_zero_group = (np.bincount(group, x) == 0)[group]
            self.y = self.manifold.restore(np.sqrt(x + in_zero_group))
        self.multipliers = np.zeros(self._lower.size)
        gradient = sample_finite(problem, self.point(self.y))[1]
        unit = UNIT_FOR_SIGNS if order else UNIT_FOR_ROWS
        typical = norm(gradient) / math.sqrt(x.size) or 1.0
        self._scale = unit * typical if self._lower.size and not self._follows_authors else 1.0

    def point(self, y: Array) -> Array:
        """The polyhedron's point x = Y∘Y, as a vector."""
        return (y * y).ravel()

    def is_at_permutation(self) -> bool:
        """Whether Y is near enough to a permutation matrix to be rounded to it."""
        if self._follows_authors:
            return bool(np.linalg.norm(np.minimum(self.y, 0.0), 1) <= NEARLY_NONNEGATIVE)
        x = self.point(self.y)
        return sup_norm(x - np.round(x)) <= NEARLY_BINARY

    def excess(self, y: Array, shift: Array) -> Array:
        """How far c(Y) + shift lies beyond its limits. With the shift λ/μ, this is e."""
        if self._rows is not None:
            return self._kernels.penalty_terms(self._rows, self._lower, self._upper, shift, y)[0]
        return np.minimum(y.ravel() + shift, 0.0)

    def sample(self, y: Array) -> tuple[float, Array]:
        """L and its gradient in Y."""
        value, gradient = sample(self.problem, self.point(y))
        if self._rows is None:
            excess = self.excess(y, self.multipliers / self.penalty)
            term = float(self.penalty * excess @ excess) / 2
            slopes = 2 * y.ravel() * (gradient / self._scale) + self.penalty * excess
            return value / self._scale + term, slopes.reshape(y.shape)
        limits = self._rows, self._lower, self._upper
        term, slopes = self._kernels.lagrangian(
            *limits, self.multipliers, self.penalty, y, gradient, self._scale
        )
        return value / self._scale + term, slopes

    def accept(self, y: Array, value: float) -> None:
        """Reports an iterate to the problem."""
        self.problem.accept(self.point(y), lagrangian=value, penalty=self.penalty)


def _kernels() -> ModuleType:
    """The compiled loops, which are imported late because they load Numba."""
    from hcsolvers.parts import sphere_kernels

    sphere_kernels.load_kernels()
    return sphere_kernels


def _simplices(region: Polyhedron) -> tuple[Array, Array]:
    """For each variable, the row of ones that sums it to 1; and the rows that are left."""
    group, others, A = np.full(region.size, -1), [], region.A
    for row in range(region.rows):
        span = slice(A.indptr[row], A.indptr[row + 1])
        is_unit_sum = region.row_lower[row] == region.row_upper[row] == 1
        if is_unit_sum and (A.data[span] == 1).all() and (group[A.indices[span]] < 0).all():
            group[A.indices[span]] = row
        else:
            others.append(row)
    if (group < 0).any() or region.lower.any() or (region.upper < 1).any():
        raise Unsupported("it needs orthogonality constraints, or weights that sum to 1 in groups")
    return group, np.array(others, dtype=int)


def _iterate(problem: Problem, x: Array, options: CayleyOptions) -> Result:
    """Runs one descent on a manifold, or one for each subproblem on a polyhedron.

    The descent is `parts.curvilinear.descend`. At a point X with XᵀX = I and gradient G, it takes
    the skew-symmetric matrix W = G Xᵀ − X Gᵀ, and searches along the paper's curve

        Y(τ) = (I + τW/2)⁻¹ (I − τW/2) X,                                          (2.7)

    on which YᵀY = I for every τ. Algorithm 1 chooses τ by the Armijo–Wolfe conditions (3.2).
    Algorithm 2 tries a Barzilai–Borwein length (3.9), and shrinks it until the nonmonotone test
    (3.10) holds.

    Example:
        >>> import numpy as np
        >>> from hcsolvers import FunctionObjective, Problem, Stiefel, {name}
        >>> A = np.diag([1.0, 2.0, 3.0])
        >>> trace = FunctionObjective(lambda X: np.sum(X * (A @ X)), lambda X: 2 * A @ X)
        >>> problem = Problem(trace, Stiefel(3, 2))
        >>> X = {name}(problem, problem.random_point()).x
        >>> round(problem.value(X), 4)  # the sum of the two least eigenvalues
        3.0
    """
    if (manifold := problem.manifold) is not None:
        start = manifold.restore(x) if manifold.violation(x) > 1e-13 else x
        return descend(
            partial(sample, problem),
            manifold,
            start,
            options,
            lambda point, value: problem.accept(point, value=value),
        )
    lifted = _Lifted(problem, x, options)
    if lifted.multipliers.size:
        options = replace(options, max_iterations=options.subproblem_iterations)
    for _ in range(options.subproblems):
        result = descend(lifted.sample, lifted.manifold, lifted.y, options, lifted.accept)
        lifted.y, x = result.x, lifted.point(result.x)
        if problem.permutation_order and lifted.is_at_permutation():
            return Result(np.round(x), Status.CONVERGED)
        if not lifted.multipliers.size:
            return replace(result, x=x)
        feasible = (
            sup_norm(lifted.excess(lifted.y, np.zeros_like(lifted.multipliers))) <= FEASIBILITY
        )
        if feasible and result.status != Status.MAX_ITERATIONS:
            return replace(result, x=x)
        shift = lifted.multipliers / lifted.penalty
        lifted.multipliers = lifted.penalty * lifted.excess(lifted.y, shift)
        lifted.penalty *= options.penalty_growth
    problem.project(x)  # ends the run as infeasible if that is the cause
    return Result(x, Status.MAX_ITERATIONS)


cayley = Method(
    _iterate,
    CayleyOptions(search="wolfe"),
    takes_manifolds=True,
    library=_kernels,
    name="cayley",
    summary="Wen and Yin's Algorithm 1, with a Wolfe search, under orthogonality constraints.",
)
cayley_bb = Method(
    _iterate,
    CayleyOptions(),
    takes_manifolds=True,
    library=_kernels,
    name="cayley_bb",
    summary="Wen and Yin's Algorithm 2, Barzilai–Borwein steps under orthogonality constraints.",
)
