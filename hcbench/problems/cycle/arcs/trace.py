"""The trace of a Markov chain's fundamental matrix, which is least at a Hamiltonian cycle.

The idea is that of Ejov, Litvak, Nguyen and Taylor. This is no reproduction of their work. It is a
plug-in, and uses nothing that a user's own formulation could not.
"""

import math
from functools import cached_property

import numpy as np

from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.arcs.formulation import Arcs
from hcbench.problems.protocol import Protocol
from hcsolvers.core.arrays import Array
from hcsolvers.core.objective import Evaluation

MATRIX_COPIES = 6  # N × N matrices that are held at once, at most


class FundamentalTrace(Evaluation):
    """f = tr G, where G = (I − P_ε + J/N)⁻¹, P_ε = aP + (ε/N)J, a = 1 − ε and J is all ones.

    Since dG = a G dP G, the derivatives in the weights of the arcs (i, j) and (k, l) are

        ∂f/∂P_ij = a (G²)_ji,      ∂²f/∂P_ij∂P_kl = a² ((G²)_jk G_li + G_jk (G²)_li).
    """

    def __init__(self, weights: Array, arcs: Array, epsilon: float) -> None:
        nodes = len(weights)
        self._tails, self._heads = arcs.T
        self._a = 1 - epsilon
        try:
            self._G = np.linalg.inv(np.eye(nodes) - self._a * (weights - 1 / nodes))
            self.value = float(np.trace(self._G))
        except np.linalg.LinAlgError:  # only outside the region, where some solvers look
            self._G, self.value = np.full_like(weights, math.nan), math.inf

    @cached_property
    def _G2(self) -> Array:
        return self._G @ self._G

    def gradient(self) -> Array:
        return self._a * self._G2[self._heads, self._tails]

    def hessian_product(self, v: Array) -> Array:
        # With v as a matrix V, the change in G² is a (G² V G + G V G²).
        G, V = self._G, np.zeros_like(self._G)
        V[self._tails, self._heads] = v
        GVG = G @ V @ G
        return self._a**2 * (G @ GVG + GVG @ G)[self._heads, self._tails]

    def hessian(self) -> Array:
        jk = np.ix_(self._heads, self._tails)
        half = self._G2[jk] * self._G[jk].T
        return self._a**2 * (half + half.T)


class Trace(Arcs):
    """Doubly stochastic weights on arcs; the objective is the trace of the fundamental matrix.

    At a Hamiltonian cycle it is 1 + N/(1 − (1 − ε)^N) − 1/ε, and nowhere is it less.

    Args:
        graph: Directed or not; an undirected edge is two arcs.
        protocol: Its `rounding` applies, and its `objective` does not.
        epsilon: The chance ε that the walk jumps to a random node. It keeps the trace finite.
    """

    def __init__(
        self, graph: Graph, protocol: Protocol | None = None, epsilon: float = 0.01
    ) -> None:
        if not isinstance(epsilon, float) or not 0 < epsilon < 1:
            raise ValueError(f"epsilon must be a number strictly between 0 and 1, not {epsilon!r}")
        super().__init__(graph, protocol)
        self.epsilon = epsilon
        self.memory_needed = 8.0 * MATRIX_COPIES * graph.n**2

    def prepare(self) -> None:
        """The determinant, which `Arcs` would set up here, is not used."""

    def objective(self, x: Array) -> Evaluation:
        weights = np.zeros((self.graph.n, self.graph.n))
        weights[self.forced[:, 0], self.forced[:, 1]] = 1.0
        weights[self.pairs[:, 0], self.pairs[:, 1]] = x
        return FundamentalTrace(weights, self.pairs, self.epsilon)

    def reported_value(self, x: Array) -> float:
        return self.objective(x).value
