"""Rounding that keeps a point feasible."""

import numpy as np
from scipy import optimize

from hcsolvers.core.arrays import Array
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.parts.projection import Projector

FEASIBILITY = 1e-7


def round_feasibly(region: Polyhedron, binary: Array, x: Array) -> Array | None:
    """The feasible point whose binary entries are nearest to x's.

    It uses the constraints alone, never the objective. Other entries move as little as they can.

    Args:
        region: The constraints.
        binary: Marks the entries that must be 0 or 1.
        x: The point to round.

    Returns:
        The rounded point, or None if no feasible point has those entries at 0 or 1.

    Example:
        >>> import numpy as np
        >>> from hcsolvers import Polyhedron, round_feasibly
        >>> simplex = Polyhedron(3, lower=0, A=[[1, 1, 1]], row_lower=1, row_upper=1)
        >>> round_feasibly(simplex, np.full(3, True), np.array([0.3, 0.4, 0.3])).tolist()
        [0.0, 1.0, 0.0]
    """
    rounded = np.where(binary, x > 0.5, x)
    if region.violation(rounded) <= FEASIBILITY:
        return rounded
    lower = np.where(binary, np.maximum(region.lower, 0.0), region.lower)
    upper = np.where(binary, np.minimum(region.upper, 1.0), region.upper)
    # For y of 0 or 1, (y − x)² = (1 − 2x) y + x², so the nearest point minimizes a linear cost.
    nearest = optimize.milp(
        np.where(binary, 1 - 2 * x, 0.0),
        integrality=binary,
        bounds=optimize.Bounds(lower, upper),
        constraints=optimize.LinearConstraint(region.A, region.row_lower, region.row_upper),
    ).x
    if nearest is None:
        return None
    nearest = np.where(binary, nearest > 0.5, nearest)
    if binary.all():
        return nearest
    lower, upper = (np.where(binary, nearest, side) for side in (lower, upper))
    fixed = Polyhedron(x.size, lower, upper, region.A, region.row_lower, region.row_upper)
    return Projector(fixed).project(x)
