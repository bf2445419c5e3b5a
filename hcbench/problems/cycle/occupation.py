"""Discounted occupational measures: a formulation whose variables are not weights of 0 to 1.

The constraints are Feinberg's idea, and the quadratic objective that of Ejov, Filar and Gondzio
(2004). This is no reproduction of their work. It is a plug-in, and uses nothing that a user's own
formulation could not.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.arcs.formulation import Arcs
from hcbench.problems.cycle.formulation import Formulation
from hcbench.problems.protocol import Protocol
from hcsolvers.core.arrays import Array, Sparse
from hcsolvers.core.objective import Evaluation, FunctionObjective
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.result import Unsupported

LEAST_MEASURE = 1e-4  # a cycle's last arc must stand well above the solvers' tolerances


class Occupation(Formulation):
    """A walk starts at node 0, and x_ij is its discounted use of the arc (i, j).

    With out(i) and in(i) the sums of x over the arcs that leave and enter i, the region is x ≥ 0,

        out(0) − β in(0) = 1 − β^N,    out(0) = 1,
        out(i) − β in(i) = 0,          β^(N−1) ≤ out(i) ≤ β    at the other nodes.

    A Hamiltonian cycle has x = β^k on its k-th arc, from k = 0. The objective is
    Σ_i (out(i)² − Σ_j x_ij²), which is 0 at those points and positive at all others.

    Args:
        graph: Directed or not. One with fixed edges is skipped.
        protocol: Its `rounding` applies to the shares x_ij / out(i).
        beta: The discount β for each step. A graph with β^(N−1) below 1e-4 is skipped.
    """

    def __init__(self, graph: Graph, protocol: Protocol | None = None, beta: float = 0.99) -> None:
        super().__init__(graph, protocol)
        if not isinstance(beta, float) or not 0 < beta < 1:
            raise ValueError(f"beta must be a number strictly between 0 and 1, not {beta!r}")
        if graph.fixed.size:
            raise Unsupported("occupational measures cannot require an edge")
        if beta ** (graph.n - 1) < LEAST_MEASURE:
            raise Unsupported(
                f"on {graph.n} nodes, beta={beta} gives a cycle's last arc a measure below "
                f"{LEAST_MEASURE:g}; choose a beta nearer to 1"
            )
        self.beta = beta
        # Presolve and rounding are those of `Arcs`, so that neither sets the formulations apart.
        self._weights = Arcs(graph, protocol)
        self._tails, self._heads = np.vstack([self._weights.pairs, self._weights.forced]).T
        self._leaving = self._sums_by(self._tails)
        self.region = self._region()
        # With O the matrix of out(·), f = xᵀ(OᵀO − I)x.
        hessian = 2 * (self._leaving.T @ self._leaving - sparse.eye_array(self.region.size))
        self._quadratic = FunctionObjective(
            fun=lambda x: x @ (hessian @ x) / 2, jac=lambda x: hessian @ x, hess=lambda _: hessian
        )

    def _sums_by(self, nodes: Array) -> Sparse:
        """The matrix whose row i adds up the variables that have i in `nodes`."""
        entries = np.ones(nodes.size), (nodes, np.arange(nodes.size))
        return sparse.csr_array(entries, shape=(self.graph.n, nodes.size))

    def _region(self) -> Polyhedron:
        n, beta = self.graph.n, self.beta
        supply, least, most = np.zeros(n), np.full(n, beta ** (n - 1)), np.full(n, beta)
        supply[0], least[0], most[0] = 1 - beta**n, 1.0, 1.0
        balance = self._leaving - beta * self._sums_by(self._heads)
        return Polyhedron(
            self._tails.size,
            lower=0.0,
            A=sparse.vstack([balance, self._leaving]),
            row_lower=np.concatenate([supply, least]),
            row_upper=np.concatenate([supply, most]),
        )

    def objective(self, x: Array) -> Evaluation:
        return self._quadratic(x)

    def round(self, x: Array) -> list[int] | None:
        out = self._leaving @ x
        if not (out > 0).all():
            return None
        shares = x / out[self._tails]
        return self._weights.round(shares[: len(self._weights.pairs)])

    def point_of(self, cycle: Sequence[int]) -> Array:
        n = self.graph.n
        step = np.empty(n, dtype=int)  # at which the walk from node 0 leaves each node
        step[list(cycle)] = (np.arange(n) - list(cycle).index(0)) % n
        is_used = step[self._heads] == (step[self._tails] + 1) % n
        return np.where(is_used, self.beta ** step[self._tails], 0.0)
