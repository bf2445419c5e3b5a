"""Times the alternatives that hcbench chooses between by size, as ratios.

They are SciPy's and our compiled Hessian products (Hv), the gradient (W) from a dense or a sparse
LU factorization, and projection by DAQP or by Newton's method.
"""

from common import seconds  # isort: skip

import math
from functools import partial

import numpy as np
from scipy import sparse

from hcbench.families.random_graphs import random_regular
from hcbench.problems.cycle.arcs.determinant import Determinant
from hcbench.problems.cycle.arcs.factors import DenseFactors, SparsePattern
from hcbench.problems.cycle.arcs.kernels import sandwich
from hcbench.problems.cycle.task import CycleTask
from hcbench.problems.protocol import Protocol
from hcsolvers.core.arrays import Array
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.parts.projection import Projector


def scipy_sandwich(inverse: Array, tails: Array, heads: Array, v: Array) -> Array:
    """Computes the same product as the compiled `sandwich`, with SciPy and NumPy."""
    right = sparse.csr_array((v, (tails, heads)), shape=inverse.shape) @ inverse
    return np.einsum("ak,ak->a", inverse[heads], right.T[tails])


def project_along(region: Polyhedron, engine: str, points: Array) -> None:
    projector = Projector(region, engine)
    for point in points:
        projector.project(point)


def compare(nodes: int) -> str:
    """Returns the table's row for a random cubic graph with this many nodes."""
    task = CycleTask(next(random_regular(nodes, 1, 0, 3)), {}, Protocol(), math.inf)
    arcs, forced, region = task.formulation.pairs, task.formulation.forced, task.formulation.region
    rng, objective = np.random.default_rng(0), Determinant(nodes, arcs, forced)
    x, pattern = task.start(0, rng), SparsePattern(nodes, arcs, forced)

    def dense() -> DenseFactors:
        return DenseFactors(objective.matrix(x), nodes, objective.tails, objective.heads)

    given = dense().inverse(), objective.tails, objective.heads, x.copy()
    product = seconds(partial(scipy_sandwich, *given)) / seconds(partial(sandwich, *given))
    inverse = seconds(lambda: dense().on_arcs()) / seconds(lambda: pattern.factor(x).on_arcs())
    row = f"{nodes:5} {product:18.1f} {inverse:18.2f}"
    if nodes > 300:
        return row
    points = x + np.cumsum(0.1 * rng.standard_normal((20, x.size)), axis=0)
    daqp, newton = (
        seconds(partial(project_along, region, e, points), 2) for e in ("daqp", "newton")
    )
    return f"{row} {daqp / newton:14.2f}"


def main() -> None:
    print("nodes  SciPy / compiled Hv  dense / sparse W  DAQP / Newton")
    for nodes in (14, 60, 100, 150, 300, 1000):
        print(compare(nodes), flush=True)


if __name__ == "__main__":
    main()
