"""A compiled projection onto {x : Ax = b, lower ≤ x ≤ upper}, for points far outside it.

For multipliers y, the point within the bounds that is nearest to p is x(y) = clip(p + Aᵀy). The
dual function is concave with gradient b − A x(y), and is maximized here by Nesterov's accelerated
gradient method, restarted whenever the momentum points downhill (O'Donoghue and Candès, 2015).

Far from the region nearly every variable is clipped, so the Newton method of `projection` has
little curvature to use, and is several times slower. Importing this module loads Numba.
"""

from functools import cache

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.parts.compiling import compiled

FEASIBILITY = 1e-7
MOST_STEPS = 50_000


class QuickProjector:
    """Projects onto one region, whose rows must all be equalities."""

    def __init__(self, region: Polyhedron) -> None:
        A = region.A
        # Gershgorin's bound on each row of A Aᵀ gives that row a safe step length.
        curvature = abs(A) @ (abs(A).T @ np.ones(region.rows))
        step_lengths = 1 / np.where(curvature > 0, curvature, 1.0)
        # Unsigned indices spare Numba a test for negative ones.
        self._rows = A.indptr.astype(np.uint32), A.indices.astype(np.uint32), A.data.copy()
        self._limits = region.row_lower.copy(), region.lower.copy(), region.upper.copy()
        self._step_lengths = step_lengths

    def project(self, point: Array) -> Array | None:
        """The nearest feasible point, or None if the iteration does not reach one."""
        shifted = np.array(point, dtype=float)
        nearest, is_feasible = _ascend(*self._rows, *self._limits, self._step_lengths, shifted)
        return nearest if is_feasible else None


@compiled
def _ascend(
    starts: Array,
    columns: Array,
    values: Array,
    right: Array,
    lower: Array,
    upper: Array,
    step_lengths: Array,
    shifted: Array,
) -> tuple[Array, bool]:
    """Maximizes the dual, and returns x(y) and whether it is feasible.

    With the residual r = b − A x(y), the step lengths T, and μ = k / (k + 3) at the k-th step since
    a restart, an iteration is v ← μ v + T r and then y ← y + μ v + T r. The multipliers y are not
    kept themselves: `shifted` holds p + Aᵀy. A is in compressed sparse row form.
    """
    nearest, velocity = np.empty(shifted.size), np.zeros(right.size)
    steps_since_restart = 0
    for _ in range(MOST_STEPS):
        for j in range(shifted.size):
            nearest[j] = min(max(shifted[j], lower[j]), upper[j])
        momentum = steps_since_restart / (steps_since_restart + 3)
        largest_residual, slope = 0.0, 0.0
        for row in range(right.size):
            residual = right[row]
            for k in range(starts[row], starts[row + 1]):
                residual -= values[k] * nearest[columns[k]]
            largest_residual = max(largest_residual, abs(residual))
            gradient_step = step_lengths[row] * residual
            velocity[row] = momentum * velocity[row] + gradient_step
            slope += residual * velocity[row]
            change = momentum * velocity[row] + gradient_step
            for k in range(starts[row], starts[row + 1]):
                shifted[columns[k]] += values[k] * change
        if largest_residual <= FEASIBILITY:
            return nearest, True
        steps_since_restart = steps_since_restart + 1 if slope > 0 else 0
    return nearest, False


@cache
def load_kernels() -> None:
    """Compiles the loop, or reads it from Numba's cache, so that no solver's clock pays for it."""
    QuickProjector(Polyhedron(2, 0, 1, [[1, 1]], 1, 1)).project(np.ones(2))
