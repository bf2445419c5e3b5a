"""The variables that equations pin to a bound, and the equations that are redundant.

`interior.tighten` and `dense.independent_columns` answer the same questions for any region. These
take only a few sparse factorizations, so they suit regions with thousands of rows.
"""

import numpy as np

from hcsolvers.core.arrays import Array, Sparse, sup_norm
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.result import Status, Stop
from hcsolvers.parts.interior import step_to_bounds, tighten
from hcsolvers.parts.normal import NormalMatrices

MOST_STEPS = 40
TO_BOUNDARY = 0.9
FEASIBLE = 1e-6  # nearer to a bound than this, the normal matrix loses too many digits
INSIDE = 1e-4  # a feasible point this far from every bound shows that nothing is pinned
PINNED = 1e-3  # a variable is pinned if no feasible point has it this far from its bound
EMPTY_BEYOND = 1e-6  # a gap this far below 0, relative to the multipliers, is no rounding error
DEPENDENT = 1e-6  # the squared sine of the angle between a row and the span of the earlier ones


def pinned_bounds(region: Polyhedron, x: Array) -> tuple[Array, Array, Array]:
    """Which variables are at their lower bound all over the region, which at their upper, and a
    point that is away from the other bounds.

    The region has only equations and finite bounds, and x is strictly inside the bounds. Raises
    `Stop` with status `infeasible` if the region is empty.

    This is the primal-dual Newton method for the analytic centre, from an infeasible start. With
    the multipliers z of the lower bounds and w of the upper, it solves

        Ax = b,    Aᵀy + z − w = 0,    (x − l) z = 1,    (u − x) w = 1.

    If some variables are pinned there is no solution, and y runs off in a direction that proves it.
    Now and then that proves only some of them, and the rest show once those have been removed.
    """
    A, lower, upper = region.A, region.lower, region.upper
    z, w = 1 / (x - lower), 1 / (upper - x)
    y, nothing = np.zeros(region.rows), np.zeros(region.size, dtype=bool)
    at_lower = at_upper = nothing
    for _ in range(MOST_STEPS):
        below, above, residual = x - lower, upper - x, region.row_lower - A @ x
        scale, pull = 1 / (z / below + w / above), A.T @ y + 1 / below - 1 / above
        dy = region.normal.solver(scale)(residual - A @ (scale * pull))
        dx = scale * (pull + A.T @ dy)
        if np.minimum(below + dx, above - dx).min() > INSIDE:
            return nothing, nothing, x + dx
        # Proofs are kept, since the last steps are too inexact to repeat them.
        lower_now, upper_now = _proven_pinned(region, dy)
        at_lower, at_upper = at_lower | lower_now, at_upper | upper_now
        if sup_norm(residual) < FEASIBLE and (at_lower | at_upper).any():
            is_near = np.minimum(below, above) < INSIDE
            if (at_lower | at_upper)[is_near].all():
                return at_lower, at_upper, x
        dz, dw = (1 - z * dx) / below - z, (1 + w * dx) / above - w
        x = x + min(1.0, TO_BOUNDARY * step_to_bounds(x, dx, lower, upper)) * dx
        length = TO_BOUNDARY / max(TO_BOUNDARY, (-dz / z).max(), (-dw / w).max())
        y, z, w = y + length * dy, z + length * dz, w + length * dw
        if not np.minimum(x - lower, upper - x).min() > 0:
            break
    if (at_lower | at_upper).any():
        return at_lower, at_upper, x
    tight = tighten(region)  # much slower, but it always decides
    return tight.upper == lower, tight.lower == upper, x


def _proven_pinned(region: Polyhedron, y: Array) -> tuple[Array, Array]:
    """The bounds that these multipliers prove to be tight, however they were found.

    Let c = Aᵀy. Every feasible x has c·x = b·y, and so

        Σ_{c < 0} |c| (x − l) + Σ_{c > 0} |c| (u − x) = Σ max(c l, c u) − b·y = gap.

    No term is negative, so no x is farther than gap/|c| from that bound, and a negative gap shows
    that there is no x (Farkas' lemma).
    """
    y = y / (sup_norm(y) or 1.0)
    c = region.A.T @ y
    gap = np.maximum(c * region.lower, c * region.upper).sum() - region.row_lower @ y
    if gap < -EMPTY_BEYOND:
        raise Stop(Status.INFEASIBLE, "no point satisfies the constraints")
    is_pinned = PINNED * np.abs(c) > max(gap, 0.0) + EMPTY_BEYOND
    return is_pinned & (c < 0), is_pinned & (c > 0)


def independent_rows(A: Sparse) -> Array:
    """A largest set of linearly independent rows, for a matrix of small whole numbers.

    In the Cholesky factorization of AAᵀ, a row's pivot is its squared distance from the span of the
    rows before it.
    """
    squares = A.multiply(A).sum(axis=1)
    rows = np.flatnonzero(squares)
    if not rows.size:
        return rows
    factor = NormalMatrices(A[rows]).factor(np.ones(A.shape[1]))
    pattern, flat = factor.pattern, factor.flat
    pivots = np.concatenate([flat[pattern.starts[:-1]], pattern.core_of(flat).diagonal() ** 2])
    return rows[pivots[pattern.rank] > DEPENDENT * squares[rows]]
