"""The objective of a blind run, which knows nothing of the graph."""

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.core.objective import Evaluation, Objective, Triangle
from hcsolvers.core.polyhedron import Polyhedron


def blind_objective(region: Polyhedron) -> Objective:
    """Σ u(1 − u), where u is x scaled so that its bounds are 0 and 1.

    An open side is taken to be 1 wide, so u is x itself in every shipped formulation on pairs.
    """
    lower, upper = region.lower, region.upper
    low = np.where(np.isfinite(lower), lower, np.where(np.isfinite(upper), upper - 1, 0.0))
    width = np.where(np.isfinite(upper) & (upper > low), upper - low, 1.0)
    return lambda x: _Blind((x - low) / width, width)


class _Blind(Evaluation):
    def __init__(self, u: Array, width: Array) -> None:
        self._u, self._width, self.value = u, width, float(u @ (1 - u))

    @property
    def _curvature(self) -> Array:
        return -2 / self._width**2

    def gradient(self) -> Array:
        return (1 - 2 * self._u) / self._width

    def hessian_product(self, v: Array) -> Array:
        return self._curvature * v

    def hessian(self) -> Array:
        return np.diag(self._curvature)

    def approximate_hessian(self) -> Triangle:
        diagonal = np.arange(self._u.size)
        return Triangle(diagonal, diagonal, self._curvature)
