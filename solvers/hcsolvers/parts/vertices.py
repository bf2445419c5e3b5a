"""Random points at or near the vertices of a region."""

from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem

NOISE = 10.0  # far more than the width of a region of weights


class RandomVertices:
    """Projects random far points onto the region, which lands them at or near vertices.

    It draws from the problem's random stream, and evaluates nothing.
    """

    def __init__(self, problem: Problem) -> None:
        self._problem, self._quick = problem, None
        if problem.region.rows and not problem.region.has_inequality_rows:
            from hcsolvers.parts.quick_projection import QuickProjector  # it loads Numba

            self._quick = QuickProjector(problem.region)

    def draw(self, centre: Array, noise: float = NOISE) -> Array:
        """The projection onto the region of `centre` plus Gaussian noise."""
        point = centre + noise * self._problem.rng.standard_normal(centre.shape)
        nearest = None if self._quick is None else self._quick.project(point)
        return self._problem.project(point) if nearest is None else nearest


def load_kernels() -> None:
    """Loads the compiled projection. A harness calls this before it starts the clock."""
    from hcsolvers.parts import quick_projection

    quick_projection.load_kernels()
