"""Projections and trust-region steps in scaled variables, on one sparse pattern of A Aᵀ.

With S = diag(scales), a step is written as S u, and it keeps Az = b if u is in the null space of
AS. A ball in u is an ellipsoid in z, as in affine scaling (Dikin, 1967).

This is the compiled form of `trust_region`, for a solver that uses one A many times.
Importing it loads Numba.
"""

from functools import cache

import numpy as np
from scipy.linalg import lapack

from hcsolvers.core.arrays import Array, norm
from hcsolvers.core.objective import Triangle
from hcsolvers.core.result import Status, Stop
from hcsolvers.parts import scaling_kernels as kernels
from hcsolvers.parts.normal import NormalMatrices, chain
from hcsolvers.parts.normal import load_kernels as load_normal_kernels
from hcsolvers.parts.trust_region import diagonal_step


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

    def projection(self, v: Array) -> Array:
        """A copy of v, projected once."""
        v = np.array(v, dtype=float)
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
    load_normal_kernels()
    A = chain()
    ones, every = np.ones(A.shape[1]), np.arange(A.shape[1])
    space = Scaled(NormalMatrices(A), ones)
    gradient = space.project(ones.copy())
    step = space.trust_region_step(Triangle(every, every, ones), ones, gradient, 1.0, 2)
    space.within(step, ones, ones, 0.5, 1)
