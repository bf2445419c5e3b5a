"""From edge weights to an order of the nodes. Whether that is a cycle is checked elsewhere."""

import numpy as np
from scipy import optimize

from hcbench.problems.cycle.edges.polytope import EdgePolytope
from hcbench.problems.protocol import Rounding
from hcsolvers.core.arrays import Array


def round_to_order(polytope: EdgePolytope, x: Array, rounding: Rounding) -> list[int] | None:
    """The nodes in order along the edges that x rounds to, or None unless they form one cycle."""
    nodes = polytope.demand.size
    by_threshold = rounding == "threshold" or not x.size
    chosen = x > 0.5 if by_threshold else _heaviest_cover(polytope, x)
    if np.count_nonzero(chosen) + len(polytope.forced) != nodes:
        return None
    from hcbench.problems.cycle.edges.kernels import walk  # it loads Numba

    order = walk(np.concatenate([polytope.edges[chosen], polytope.forced]))
    return order.tolist() if order.size == nodes else None


def _heaviest_cover(polytope: EdgePolytope, x: Array) -> Array:
    """The heaviest set of disjoint cycles through all nodes; no edge if there is none."""
    region, cover = polytope.region, None
    if np.isfinite(x).all():
        cover = optimize.milp(
            -x,
            integrality=np.ones(x.size),
            bounds=optimize.Bounds(0, 1),
            constraints=optimize.LinearConstraint(region.A, region.row_lower, region.row_upper),
        ).x
    return np.zeros(x.size, dtype=bool) if cover is None else cover > 0.5
