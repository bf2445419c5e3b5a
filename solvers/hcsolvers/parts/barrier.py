"""The inside of a polyhedron as barrier methods see it: equalities, and strict bounds."""

import math
from functools import cache

import numpy as np

from hcsolvers.core.arrays import Array, sup_norm
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.problem import Problem
from hcsolvers.parts.interior import deepest_point, step_to_bounds, tighten
from hcsolvers.parts.normal import NormalMatrices, chain

INSIDE = 1e-9  # a start nearer than this to a bound is not inside
NO_INTERIOR = 1e-8


class Interior:
    """The region as Az = b with bounds, where z is x and a slack per inequality row.

    This is the form of Ng's §7.1.2. `moves` marks the variables that are not fixed, and only those
    have finite `lower` or `upper`. `binary_bounds` adds 0 ≤ x ≤ 1 for the variables that must end
    at 0 or 1.
    """

    def __init__(self, problem: Problem, binary_bounds: bool = False) -> None:
        self._problem, region = problem, problem.region
        if binary_bounds and problem.binary is not None:
            lower = np.where(problem.binary, np.maximum(region.lower, 0.0), region.lower)
            upper = np.where(problem.binary, np.minimum(region.upper, 1.0), region.upper)
            region = Polyhedron(
                region.size, lower, upper, region.A, region.row_lower, region.row_upper
            )
        self._use(region)

    def _use(self, region: Polyhedron) -> None:
        self.region = region
        self.standard = standard = region.with_slacks()
        self.A, self.transposed, self.right = standard.matrix, standard.matrix.T, standard.row_lower
        self.moves = standard.lower < standard.upper
        self.all_move = bool(self.moves.all())
        self.lower = np.where(self.moves, standard.lower, -np.inf)
        self.upper = np.where(self.moves, standard.upper, np.inf)
        self._sides = [np.flatnonzero(np.isfinite(side)) for side in (self.lower, self.upper)]

    def enter(self, x: Array, share: float = 0.05) -> Array:
        """A point z strictly inside the bounds, from any x.

        An x that is inside is kept. Any other is projected, and moved at least `share` of the way
        to the deepest point. If the region has no interior, its implicit equalities are first made
        explicit.
        """
        z = self.region.append_slacks(x)
        if self.region.violation(x) <= INSIDE and np.minimum(*self.gaps(z)).min() > INSIDE:
            return z
        deep, depth = deepest_point(self.region)
        if depth <= NO_INTERIOR:
            self._use(tighten(self.region))
            deep = deepest_point(self.region)[0]
        near = self.region.append_slacks(self._problem.project(x))
        deep = self.region.append_slacks(deep)
        share = max(share, 1 - 0.95 * step_to_bounds(deep, near - deep, self.lower, self.upper))
        return near + share * (deep - near)

    def point(self, z: Array) -> Array:
        """The x of z, without the slacks."""
        return z[: self.region.size]

    def padded(self, v: Array) -> Array:
        """The vector v over x, extended with zeros for the slacks."""
        return v if v.size == self.moves.size else np.pad(v, (0, self.moves.size - v.size))

    def gaps(self, z: Array) -> tuple[Array, Array]:
        """The distances from z to its lower and to its upper bounds."""
        return z - self.lower, self.upper - z

    def barrier(self, z: Array) -> float:
        """−Σ log(gap) over the finite bounds, or infinity unless z is strictly inside."""
        gaps = np.concatenate([gap[s] for gap, s in zip(self.gaps(z), self._sides, strict=True)])
        return -float(np.log(gaps).sum()) if gaps.min(initial=1.0) > 0 else math.inf

    def reach(self, z: Array, direction: Array) -> float:
        """The step along `direction` at which z meets a bound."""
        return step_to_bounds(z, direction, self.lower, self.upper)


class ScaledSpace:
    """The null space of A in the variables z / scales, as a projector.

    Conjugate gradients in it are preconditioned by diag(scales)², and keep Az = b.
    """

    def __init__(self, interior: Interior, scales: Array) -> None:
        self.scales = scales = scales * interior.moves
        self._A, normal = interior.A, interior.standard.normal
        self._compiled = None
        if normal.is_dense:
            self._transposed, self._solve = interior.transposed, normal.solver(scales**2)
        else:
            from hcsolvers.parts.scaling import Scaled  # late, since it loads Numba

            self._compiled = Scaled(normal, scales)

    def project(self, v: Array) -> Array:
        """v − S Aᵀ (A S² Aᵀ)⁻¹ A S v, with S = diag(scales)."""
        if self._compiled is not None:
            return self._compiled.projection(v)
        if not self._A.shape[0]:
            return v * (self.scales > 0)
        return v - self.scales * (self._transposed @ self._solve(self._A @ (self.scales * v)))

    def reduce(self, gradient: Array) -> Array:
        """The scaled gradient, projected twice: what is left may be tiny beside the rest."""
        return self.project(self.project(self.scales * gradient))

    def expand(self, reduced: Array) -> Array:
        """The step in z that a scaled step stands for."""
        return self.scales * self.project(reduced)

    def random_vector(self, rng: np.random.Generator) -> Array | None:
        """A Gaussian vector in the space, or None if the space has no dimensions."""
        vector = self.project(
            self.project(rng.standard_normal(self.scales.size) * (self.scales > 0))
        )
        return vector if sup_norm(vector) > 1e-7 else None


@cache
def load_kernels() -> None:
    """Loads the kernels of `ScaledSpace`, so that no solver's clock pays for it."""
    from hcsolvers.parts.scaling import Scaled

    A = chain()
    ones = np.ones(A.shape[1])
    Scaled(NormalMatrices(A), ones).projection(ones)
