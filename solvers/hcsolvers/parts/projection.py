"""Euclidean projection onto a polyhedron, and onto its tangent cones.

DAQP, a dense dual active-set library, is faster on small regions and takes any rows. A dual
Newton method on sparse factors is faster on large regions with equality rows. Both start warm.
"""

from typing import Literal

import daqp
import numpy as np

from hcsolvers.core.arrays import Array, norm, sup_norm
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.result import Status, Stop
from hcsolvers.parts.interior import is_shown_empty
from hcsolvers.parts.normal import Normal

DAQP_VARIABLES = 900  # near the crossover that benchmarks/kernels.py measures
DAQP_INFINITY = 1e30
DAQP_EQUALITY = 5
DAQP_ITERATIONS = 100  # for each constraint
DAQP_EMPTY = (-1, -6)  # its exit flags for inequalities, and for equalities, that cannot be met
DAQP_FAILURES = {-2: "it cycled", -4: "it reached its iteration limit"}
FEASIBILITY = 1e-11
NEWTON_STEPS = 200


class Projector:
    """Projects onto one region, starting each time from the previous solution.

    `engine` chooses the method, and DAQP takes over where Newton's method fails. `normal` replaces
    `region.normal.solver` in Newton's method.
    """

    def __init__(
        self,
        region: Polyhedron,
        engine: Literal["auto", "daqp", "newton"] = "auto",
        normal: Normal | None = None,
    ) -> None:
        self._region, self._normal = region, normal
        large = region.size > DAQP_VARIABLES and not region.has_inequality_rows
        self._use_newton = engine == "newton" or (engine == "auto" and large)
        self._multipliers = np.zeros(region.rows)
        self._model: daqp.Model | None = None

    def project(self, point: Array) -> Array:
        """The nearest feasible point.

        It raises `Stop`, as `infeasible` if the region is empty, or as `stalled` if DAQP fails.
        """
        return self.project_within(point, self._region.all_lower, self._region.all_upper)

    def project_sparsely(self, point: Array) -> Array | None:
        """Projects by Newton's method alone, for equality rows. None if that fails."""
        return self._newton(point, self._region.all_lower, self._region.all_upper)

    def project_within(self, point: Array, lower: Array, upper: Array) -> Array:
        """Project with other limits on (x, Ax); the equalities must stay equalities."""
        size = self._region.size
        if self._region.rows:
            nearest = self._newton(point, lower, upper) if self._use_newton else None
            point = self._daqp(point, lower, upper) if nearest is None else nearest
        return np.minimum(np.maximum(point, lower[:size]), upper[:size])

    def _daqp(self, point: Array, lower: Array, upper: Array) -> Array:
        """Tries a warm start, then a cold one, and then a cold one with a looser tolerance."""
        low, high = np.maximum(lower, -DAQP_INFINITY), np.minimum(upper, DAQP_INFINITY)
        if self._model is not None:
            self._model.update(f=-point, bupper=high, blower=low)
            nearest, _, outcome, _ = self._model.solve()
            if outcome > 0:
                return nearest
        region = self._region
        matrix = region.matrix.copy() if region.is_small else region.A.toarray()
        sense = (DAQP_EQUALITY * region.is_equality).astype(np.intc)
        for tolerance in (FEASIBILITY, 1e-7 * max(1.0, 1e-4 * sup_norm(point))):
            self._model = daqp.Model()
            limit = DAQP_ITERATIONS * low.size
            self._model.settings = {"primal_tol": tolerance, "iter_limit": limit}
            outcome, _ = self._model.setup(np.eye(region.size), -point, matrix, high, low, sense)
            if outcome >= 0:
                nearest, _, outcome, _ = self._model.solve()
                if outcome > 0:
                    return nearest
        self._model = None
        if outcome in DAQP_EMPTY and is_shown_empty(region):
            raise Stop(Status.INFEASIBLE, "no point satisfies the constraints")
        cause = DAQP_FAILURES.get(outcome, f"its exit flag is {outcome}")
        raise Stop(Status.STALLED, f"DAQP could not project onto the constraints: {cause}")

    def _newton(self, point: Array, lower: Array, upper: Array) -> Array | None:
        """Maximizes the dual by semismooth Newton steps, each with a line search.

        For multipliers y the nearest point is x(y) = clip(point + Aᵀy), and the dual's gradient is
        b − A x(y). With F the diagonal matrix that marks the variables not clipped, a step solves

            (A F Aᵀ + damping I) step = b − A x(y).
        """
        A, size = self._region.matrix, self._region.size
        transposed, normal = A.T, self._normal or self._region.normal.solver
        right, low, high = lower[size:], lower[:size], upper[:size]
        scale = max(1.0, sup_norm(point))
        for _ in range(NEWTON_STEPS):
            shifted = point + transposed @ self._multipliers
            nearest = np.clip(shifted, low, high)
            residual = right - A @ nearest
            if sup_norm(residual) <= max(FEASIBILITY, 1e-14 * scale):
                return nearest
            free = ((shifted > low) & (shifted < high)).astype(float)
            damping = 1e-10 + 1e-3 * min(1.0, norm(residual)) / scale
            step = normal(free, damping)(residual)
            length = _dual_step(shifted, transposed @ step, float(step @ right), low, high)
            self._multipliers = self._multipliers + length * step
        self._multipliers = np.zeros(self._region.rows)
        return None


def _dual_step(shifted: Array, change: Array, target: float, low: Array, high: Array) -> float:
    """Roughly where the dual's slope, which falls piecewise linearly, reaches zero in (0, 1]."""

    def slope(length: float) -> float:
        return target - float(change @ np.clip(shifted + length * change, low, high))

    initial = slope(0.0)
    if slope(1.0) >= -1e-3 * initial:
        return 1.0
    near, far = 0.0, 1.0
    for _ in range(50):
        middle = (near + far) / 2
        value = slope(middle)
        if 0 <= value <= 0.5 * initial:
            return middle
        near, far = (middle, far) if value > 0 else (near, middle)
    return near
