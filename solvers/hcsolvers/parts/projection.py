"""Euclidean projection onto a polyhedron, and onto its tangent cones.

The compiled method of `dual_newton` serves regions whose rows are equalities. DAQP, a dense dual
active-set library, serves inequalities and regions too small to be worth loading Numba for, and
takes over where Newton's method fails. Both start warm.
"""

from functools import cache, cached_property
from typing import TYPE_CHECKING, Literal

import daqp
import numpy as np

from hcsolvers.core.arrays import Array, sup_norm
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.result import Status, Stop
from hcsolvers.parts import normal
from hcsolvers.parts.interior import is_shown_empty

if TYPE_CHECKING:
    from hcsolvers.parts.dual_newton import DualNewton

SPARSE_COLUMN = 8  # entries in the column of an average entry, if A is to count as very sparse
DAQP_VARIABLES = 900  # with more, Newton's method is faster even if A is not very sparse
DAQP_INFINITY = 1e30
DAQP_EQUALITY = 5
DAQP_ITERATIONS = 100  # for each constraint
DAQP_EMPTY = (-1, -6)  # its exit flags for inequalities, and for equalities, that cannot be met
DAQP_FAILURES = {-2: "it cycled", -4: "it reached its iteration limit"}
FEASIBILITY = 1e-11


class Projector:
    """Projects onto one region, starting each time from the previous solution.

    The last digits of a result thus depend on the earlier calls, so runs must not share one.
    `engine` chooses the method that is tried first; inequality rows always go to DAQP.
    """

    def __init__(
        self, region: Polyhedron, engine: Literal["auto", "daqp", "newton"] = "auto"
    ) -> None:
        self._region, self._engine = region, engine
        self._model: daqp.Model | None = None

    def project(self, point: Array) -> Array:
        """The nearest feasible point.

        It raises `Stop`, as `infeasible` if the region is empty, or as `stalled` if DAQP fails.
        """
        return self.project_within(point, self._region.all_lower, self._region.all_upper)

    def project_sparsely(self, point: Array) -> Array | None:
        """Projects by Newton's method alone, which needs little memory. None if that fails."""
        region = self._region
        if not region.rows:
            return self.project(point)
        if self._newton is None:
            return None
        return self._newton.project(point, region.all_lower, region.all_upper)

    def project_within(self, point: Array, lower: Array, upper: Array) -> Array:
        """Project with other limits on (x, Ax); the equalities must stay equalities."""
        size = self._region.size
        if self._region.rows:
            if self._newton and (nearest := self._newton.project(point, lower, upper)) is not None:
                return nearest
            point = self._daqp(point, lower, upper)
        return np.minimum(np.maximum(point, lower[:size]), upper[:size])

    @cached_property
    def _newton(self) -> "DualNewton | None":
        """Newton's method, if it is to be tried on this region."""
        region, engine = self._region, self._engine
        if engine == "daqp" or (engine == "auto" and not _is_large(region)):
            return None
        if region.has_inequality_rows or region.has_crossed_limits:
            return None
        counts = np.bincount(region.A.indices)
        is_sparse = bool(counts @ counts <= SPARSE_COLUMN * region.A.nnz)
        if engine == "auto" and not is_sparse and region.size <= DAQP_VARIABLES:
            return None
        from hcsolvers.parts.dual_newton import DualNewton  # it loads Numba

        return DualNewton(region, is_sparse)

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


def _is_large(region: Polyhedron) -> bool:
    return region.rows > normal.DENSE_ROWS or (region.rows > 0 and region.size > DAQP_VARIABLES)


def prepare(region: Polyhedron) -> None:
    """Loads the kernels of the projection and the normal equations, if this region may use them."""
    if _is_large(region):
        load_kernels()


@cache
def load_kernels() -> None:
    """Compiles the kernels or reads them from the cache, so that no solver's clock pays for it."""
    from hcsolvers.parts.dual_newton import DualNewton

    normal.load_kernels()
    region = Polyhedron(2, 0, 1, [[1, 1]], 1, 1)
    for is_sparse in (True, False):
        DualNewton(region, is_sparse).project(np.ones(2), region.all_lower, region.all_upper)
