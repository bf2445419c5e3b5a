"""Projects a point p onto {x : Ax = b, lower ≤ x ≤ upper} by Newton's method on the dual.

For multipliers y, the best point within the bounds is x(y) = clip(p + Aᵀy). The dual function is
concave, with the gradient b − A x(y), so x(y) is the projection as soon as it is feasible. With F
the diagonal matrix that marks the variables not clipped, a semismooth Newton step solves

    (A F Aᵀ + damping) step = b − A x(y),

and a line search follows. Importing this module loads Numba.
"""

import math

import numpy as np

from hcsolvers.core.arrays import Array, sup_norm
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.parts import dual_kernels as kernels
from hcsolvers.parts.elimination import find_links

MOST_STEPS = 300
FAR = 64.0  # a point with a larger entry is approached in stages
WARM_STEPS = 12  # a far point first gets this many from the previous solution
GROWTH = 16.0  # from stage to stage; a power of 2 multiplies without rounding


class DualNewton:
    """Projects onto one region, whose rows are equalities, starting from the previous solution.

    Steps are found by `elimination` if `is_sparse`, until its conjugate gradients fail to converge.
    Otherwise they are found from Cholesky factors.
    """

    def __init__(self, region: Polyhedron, is_sparse: bool) -> None:
        self._region, self._multipliers = region, np.zeros(region.rows)
        A = region.A.tocsc()
        A.sum_duplicates()
        rows, values = A.indices.astype(np.uint32), A.data
        columns = np.repeat(np.arange(region.size, dtype=np.uint32), np.diff(A.indptr))
        squared_norms = np.bincount(rows, values**2, region.rows)
        self._matrix = rows, columns, values, np.where(squared_norms > 0, squared_norms, 1.0)
        starts = A.indptr.astype(np.int64)
        self._links = find_links(starts, rows, values, region.rows) if is_sparse else None

    def project(self, point: Array, lower: Array, upper: Array) -> Array | None:
        """The nearest point within these limits on (x, Ax), or None if it is not found."""
        # Each kernel is compiled for one type of array: contiguous, writable and of floats.
        point, lower, upper = (np.array(array, dtype=float) for array in (point, lower, upper))
        size, largest = point.size, sup_norm(point)
        if not math.isfinite(largest):
            return None
        region = kernels.Constraints(*self._matrix, lower[size:], lower[:size], upper[:size])
        scale = max(1.0, largest)
        shifted, is_warm = kernels.warm_start(region, point, self._multipliers, scale)
        steps = MOST_STEPS if scale <= FAR else WARM_STEPS * is_warm
        if not self._ascend(region, shifted, scale, steps):
            staged = self._in_stages(region, point, scale)
            if staged is None:
                self._multipliers.fill(0.0)
                return None
            shifted = staged
        return np.minimum(np.maximum(shifted, region.low), region.high)

    def _in_stages(self, region: kernels.Constraints, point: Array, scale: float) -> Array | None:
        """Projects tp for t growing to 1, each from the last, and returns the final p + Aᵀy.

        Far from the region nearly every variable is clipped, so that Newton's method has little
        curvature to use. But there the multipliers grow almost in proportion to t.
        """
        stages = max(math.ceil(math.log(scale, GROWTH)), 1)
        shifted = point * GROWTH**-stages
        self._multipliers.fill(0.0)
        for _ in range(stages):
            shifted *= GROWTH
            self._multipliers *= GROWTH
            if not self._ascend(region, shifted, min(scale, GROWTH), MOST_STEPS):
                return None
        return shifted

    def _ascend(
        self, region: kernels.Constraints, shifted: Array, scale: float, most_steps: int
    ) -> bool:
        """Improves the multipliers and `shifted` in place, and says whether they are optimal."""
        y = self._multipliers
        if self._links is not None:
            is_optimal, had_steps = kernels.ascend(
                region, self._links, shifted, y, scale, most_steps
            )
            if had_steps:
                return is_optimal
            self._links = None
        free, typical = np.zeros(shifted.size), float(np.median(region.squared_norms))
        for _ in range(most_steps):
            residual, damping, _ = kernels.linearize(region, shifted, scale, free)
            if damping == 0:
                return True
            step = self._region.normal.solver(free, damping * typical)(residual)
            kernels.advance(region, shifted, y, step, residual)
        return False
