"""Projects a point p onto {x : Ax = b, lower ≤ x ≤ upper} by Newton's method on the dual.

For multipliers y, the best point within the bounds is x(y) = clip(p + Aᵀy). The dual function is
concave, with the gradient b − A x(y), so x(y) is the projection as soon as it is feasible. With F
the diagonal matrix that marks the variables not clipped, a semismooth Newton step solves

    (A F Aᵀ + damping) step = b − A x(y),

and a line search follows. Importing this module loads Numba.
"""

import math

import numpy as np

from hcsolvers.core.arrays import Array, norm
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.parts import dual_kernels as kernels
from hcsolvers.parts.elimination import find_links
from hcsolvers.parts.normal import Solve

MOST_STEPS = 300
FAR = 64.0  # a point with a larger entry is approached in stages
WARM_STEPS = 12  # a far point first gets this many from the previous solution
GROWTH = 16.0  # from stage to stage; a power of 2 multiplies without rounding
FEW_CG_STEPS, MOST_CG_STEPS = 50, 1000
SMALL_CORE = 128  # rows; a factor with no larger a dense core costs about as much as FEW_CG_STEPS
STILL_SLOW = 0.9  # slow elimination is tried again when the free variables fall below this share


class DualNewton:
    """Projects onto one region, whose rows are equalities, starting from the previous solution.

    If A `is_sparse`, steps are found by `elimination`, which is quick near a vertex and on well
    connected graphs. Where its conjugate gradients are slow, as inside the region of a narrow
    graph, and for any other A, they are found from Cholesky factors.
    """

    def __init__(self, region: Polyhedron, is_sparse: bool) -> None:
        self._region, self._multipliers = region, np.zeros(region.rows)
        A = region.A.tocsc()
        A.sum_duplicates()
        rows, values = A.indices.astype(np.uint32), A.data
        columns = np.repeat(np.arange(region.size, dtype=np.uint32), np.diff(A.indptr))
        squared_norms = np.bincount(rows, values**2, region.rows)
        self._matrix = rows, columns, values, np.where(squared_norms > 0, squared_norms, 1.0)
        self._whole = self._within(region.all_lower, region.all_upper)
        starts = A.indptr.astype(np.int64)
        self._links = find_links(starts, rows, values, region.rows) if is_sparse else None
        self._cg_steps = FEW_CG_STEPS
        self._factored_from = math.inf  # with this many free variables, elimination is not tried
        self._free = np.zeros(region.size)  # those of the latest factor
        self._solve: Solve | None = None

    def project(self, point: Array, lower: Array, upper: Array) -> Array | None:
        """The nearest point within these limits on (x, Ax), or None if it is not found."""
        is_whole = lower is self._region.all_lower and upper is self._region.all_upper
        region = self._whole if is_whole else self._within(lower, upper)
        point = np.array(point, dtype=float)
        if point.shape != region.low.shape:  # kernels do not check their indices
            raise ValueError(f"the point has shape {point.shape}, expected {region.low.shape}")
        shifted, scale, is_warm = kernels.warm_start(region, point, self._multipliers)
        if scale == math.inf:
            return None
        steps = MOST_STEPS if scale <= FAR else WARM_STEPS * is_warm
        if not self._ascend(region, shifted, scale, steps):
            staged = self._in_stages(region, point, scale)
            if staged is None:
                self._multipliers.fill(0.0)
                return None
            shifted = staged
        return np.minimum(np.maximum(shifted, region.low), region.high)

    def _within(self, lower: Array, upper: Array) -> kernels.Constraints:
        # Copies are contiguous and writable. Any other type of array would be compiled for anew.
        lower, upper, size = lower.astype(float), upper.astype(float), self._region.size
        return kernels.Constraints(*self._matrix, lower[size:], lower[:size], upper[:size])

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
        is_known_slow = self._factored_from < math.inf and self._free.sum() >= self._factored_from
        while self._links is not None and not is_known_slow:
            is_optimal, was_quick = kernels.ascend(
                region, self._links, shifted, self._multipliers, scale, most_steps, self._cg_steps
            )
            if was_quick:
                return is_optimal
            if self._cg_steps == MOST_CG_STEPS or self._has_cheap_factors():
                free = np.count_nonzero((region.low < shifted) & (shifted < region.high))
                self._factored_from, is_known_slow = STILL_SLOW * free, True
            else:
                self._cg_steps = MOST_CG_STEPS
        return self._ascend_by_factors(region, shifted, scale, most_steps)

    def _has_cheap_factors(self) -> bool:
        return self._region.normal.analysis.pattern.core_size <= SMALL_CORE

    def _ascend_by_factors(
        self, region: kernels.Constraints, shifted: Array, scale: float, most_steps: int
    ) -> bool:
        """A factor is used again while the same variables are free and the residual falls fast."""
        previous, typical = math.inf, float(region.squared_norms.mean())
        for _ in range(most_steps):
            residual, damping, changes = kernels.linearize(region, shifted, scale, self._free)
            if damping == 0:
                return True
            error = norm(residual)
            if self._solve is None or changes or error > 0.01 * previous:
                self._solve = self._region.normal.solver(self._free, damping * typical)
            kernels.advance(region, shifted, self._multipliers, self._solve(residual), residual)
            previous = error
        return False
