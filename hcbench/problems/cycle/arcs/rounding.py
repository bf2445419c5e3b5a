"""From arc weights to an order of the nodes. Whether that is a cycle is checked elsewhere."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import min_weight_full_bipartite_matching

from hcbench.graphs.walks import follow_successors
from hcbench.problems.protocol import Rounding
from hcsolvers.core.arrays import Array


def round_to_order(
    nodes: int, arcs: Array, forced: Array, x: Array, rounding: Rounding
) -> list[int] | None:
    """The first N nodes of the walk from node 0 along the arcs that x rounds to.

    It is None unless each node has one arc out, and the walk's next step returns to node 0.
    """
    if rounding == "threshold":
        heavy = x > 0.5
        if np.count_nonzero(heavy) + len(forced) != nodes:
            return None
        tails, heads = arcs.compress(heavy, axis=0).T.tolist()
        successor = dict(zip(tails, heads, strict=True))
        successor.update(forced.tolist())
    else:
        successor = _heaviest_permutation(nodes, np.vstack([arcs, forced]), x)
    if len(successor) != nodes:
        return None
    order = follow_successors(successor)
    return order if successor[order[-1]] == 0 else None


def _heaviest_permutation(nodes: int, arcs: Array, x: Array) -> dict[int, int]:
    """Each node's successor in the perfect matching of most weight; empty if there is none."""
    if not np.isfinite(x).all():
        return {}
    weights = np.concatenate([x, np.ones(len(arcs) - x.size)])
    # Whole-number costs: rounding noise cannot break ties, or make the matching routine cycle.
    costs = 1 + np.round(1e9 * (weights.max() - weights) / max(1.0, np.ptp(weights)))
    matrix = sparse.csr_array((costs, tuple(arcs.T.astype(np.int32))), shape=(nodes, nodes))
    try:
        tails, heads = min_weight_full_bipartite_matching(matrix)
    except ValueError:  # no permutation at all
        return {}
    return dict(zip(tails.tolist(), heads.tolist(), strict=True))
