"""Projections and trust-region steps in scaled variables, on one sparse pattern of A Aᵀ.

With S = diag(scales), a step is written as S u, and it keeps Az = b if u is in the null space of
AS. A ball in u is an ellipsoid in z, as in affine scaling (Dikin, 1967).

This is the compiled form of `normal` and `trust_region`, for a solver that uses one A many times.
Importing it loads Numba.
"""

from collections.abc import Callable
from functools import cache, partial

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from hcsolvers.core.arrays import Array, Sparse, norm
from hcsolvers.core.objective import Triangle
from hcsolvers.core.result import Status, Stop
from hcsolvers.parts import scaling_kernels as kernels
from hcsolvers.parts.cholesky import Factor, Pattern
from hcsolvers.parts.ordering import ALL_DENSE
from hcsolvers.parts.trust_region import diagonal_step

REGULARIZATIONS = (1e-12, 1e-9, 1e-6)  # of the diagonal, tried in turn: rows may be dependent
FACTORED_CORE = 400  # rows; past this, conjugate gradients cost less than a factor


class NormalMatrices:
    """Factors A diag(weights) Aᵀ + shift I, with the ordering found once. A has some rows."""

    def __init__(self, A: Sparse) -> None:
        self.rows = A.indptr.astype(np.int64), A.indices.astype(np.int64), A.data
        these, those, self._columns, self._products = kernels.normal_terms(*self.rows, A.shape[1])
        self._pattern = pattern = Pattern(A.shape[0], np.array([these, those]).T)
        self._places = pattern.places(these, those)
        self._diagonal = pattern.places(pattern.order, pattern.order)

    def factor(self, weights: Array, shift: float = 0.0) -> Factor:
        """The Cholesky factor, with the least of `REGULARIZATIONS` that gives one."""
        terms = self._products * weights[self._columns]
        for share in REGULARIZATIONS:
            flat = np.bincount(self._places, terms, self._pattern.entries)
            flat[self._diagonal] = flat[self._diagonal] * (1 + share) + (shift + 1e-100)
            if (factor := Factor(self._pattern, flat)).least_pivot > 0:
                return factor
        raise Stop(Status.NOT_FINITE, "the projection's matrix could not be factored")

    def solver(self, weights: Array, shift: float = 0.0) -> Callable[[Array], Array]:
        """A function that solves with the matrix, as `normal.normal_solver` returns."""
        return self.factor(weights, shift).solve

    def rough_solver(self, weights: Array, shift: float) -> Callable[[Array], Array]:
        """Like `solver`, but solves only to 1% where a factor would be costly.

        That suits a matrix that is used once, for a Newton step.
        """
        if self._pattern.core_size <= FACTORED_CORE:
            return self.solver(weights, shift)
        return partial(kernels.conjugate_gradients, *self.rows, weights, shift)

    def scaled(self, scales: Array) -> "Scaled":
        """The null space of A in the variables z / scales."""
        return Scaled(self, scales)


class Scaled:
    """The null space of A in the variables z / scales."""

    def __init__(self, normal: NormalMatrices, scales: Array) -> None:
        factor, self.scales = normal.factor(scales * scales), scales
        pattern = factor.pattern
        self._space = kernels.Space(
            *normal.rows, scales, pattern.starts, pattern.rows, pattern.order, factor.flat
        )

    def project(self, v: Array) -> Array:
        """Projects v in place, and twice, since what is left may be tiny beside what is removed."""
        kernels.project(self._space, v)
        kernels.project(self._space, v)
        return v

    def _lanczos(
        self, hessian: Triangle, shift: Array, start: Array, steps: int
    ) -> tuple[Array, Array, Array]:
        """The Ritz values in rising order, their vectors in the Krylov basis, and that basis."""
        vectors, diagonal, off_diagonal = kernels.lanczos(
            self._space, *hessian, shift, start / norm(start), steps
        )
        values, axes, failed = lapack.dstev(diagonal, off_diagonal)
        if failed or not abs(values[0]) < np.inf:
            raise Stop(Status.NOT_FINITE, "the Hessian is NaN or infinite")
        return values, axes, vectors

    def trust_region_step(
        self, hessian: Triangle, shift: Array, gradient: Array, radius: float, steps: int
    ) -> Array:
        """Minimizes g·u + ½ u·S(H + diag(shift))S u subject to ‖u‖ ≤ radius.

        The `gradient` g is scaled and projected, and u is sought in its Krylov space of dimension
        at most `steps` (Gould, Lucidi, Roma and Toint, 1999).
        """
        values, axes, vectors = self._lanczos(hessian, shift, gradient, steps)
        return axes @ diagonal_step(values, norm(gradient) * axes[0], radius) @ vectors

    def modes(self, hessian: Triangle, start: Array, steps: int) -> Array:
        """The Ritz vectors of S H S as rows, from the least curvature up."""
        _, axes, vectors = self._lanczos(hessian, np.zeros(start.size), start, steps)
        return axes.T @ vectors

    def within(self, step: Array, below: Array, above: Array, stride: float, clips: int) -> Array:
        """Overwrites a scaled step with an unscaled one, as `kernels.clipped_step` describes."""
        kernels.clipped_step(self._space, step, below, above, stride, clips)
        return step


@cache
def load_kernels() -> None:
    """Compiles the kernels or reads them from the cache, so that no solver's clock pays for it."""
    rows = ALL_DENSE + 2
    chain = sparse.eye_array(rows, rows + 1) + sparse.eye_array(rows, rows + 1, k=1)
    ones, every = np.ones(rows + 1), np.arange(rows + 1)
    normal = NormalMatrices(chain.tocsr())
    kernels.conjugate_gradients(*normal.rows, ones, 1.0, np.ones(rows))
    normal.solver(ones)(np.ones(rows))
    space = normal.scaled(ones)
    gradient = space.project(ones.copy())
    step = space.trust_region_step(Triangle(every, every, ones), ones, gradient, 1.0, 2)
    space.within(step, ones, ones, 0.5, 1)
