"""Random points at or near the vertices of a region."""

from collections.abc import Callable

from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.parts.projection import Projector

NOISE = 10.0  # far more than the width of a region of weights


class RandomVertices:
    """Projects random far points onto the region, which lands them at or near vertices.

    It draws from the problem's random stream, and evaluates nothing.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._project: Callable[[Array], Array] = problem.project
        if problem.region.rows and not problem.region.has_inequality_rows:
            # At far points, Newton's method beats DAQP on the smallest regions too.
            self._project = Projector(problem.region, "newton").project

    def draw(self, centre: Array, noise: float = NOISE) -> Array:
        """The projection onto the region of `centre` plus Gaussian noise."""
        return self._project(centre + noise * self._problem.rng.standard_normal(centre.shape))
