"""Feasible points with no symmetry, for work on an objective that no solver is charged for."""

from typing import NamedTuple

import numpy as np

from hcsolvers.core.arrays import Array, norm
from hcsolvers.core.manifold import Manifold
from hcsolvers.core.problem import Problem

CORNERS = 8
LONGEST_STEP = 1 / (2 * CORNERS)  # the least weight of a corner
COORDINATES = 12  # the most directions along single variables
TANGENT_STEP = 1e-5
ZERO_BELOW = 1e-12  # of the largest variable
NEGLIGIBLE = 1e-6  # a projection's error is below this share of the distance moved


class Neighbourhood(NamedTuple):
    """A point x, and directions d such that x ± t d is feasible for t up to `LONGEST_STEP`.

    On a manifold the directions are tangents. There are none if the region is a single point.
    """

    x: Array
    directions: list[Array]


def generic_point(
    problem: Problem, x0: Array, rng: np.random.Generator, reach: float = 0.3
) -> Neighbourhood:
    """A random convex combination of feasible points, called corners, around x0.

    Each variable is scattered by `reach` times its own size, so its units do not matter. Every
    corner has a weight of at least `LONGEST_STEP`, so the difference of two is a feasible
    direction.
    """
    if problem.manifold is not None:
        return _on_manifold(problem.manifold, rng)
    region, centre = problem.region, problem.project(x0)
    # A zero has no size to go by, and projecting onto rows leaves rounding errors in its place.
    threshold = ZERO_BELOW * np.abs(centre).max() if region.rows else 0.0
    is_zero = np.abs(centre) <= threshold
    sizes = np.minimum(np.where(is_zero, 1.0, np.abs(centre)), region.upper - region.lower)
    scattered = centre + reach * sizes * rng.uniform(-1, 1, (CORNERS, centre.size))
    corners = np.clip([problem.project(point) for point in scattered], region.lower, region.upper)
    weights = LONGEST_STEP + rng.dirichlet(np.ones(CORNERS)) / 2
    directions = list(corners[::2] - corners[1::2])
    if not region.rows:  # one variable at a time, so that a steep one does not hide the others
        spans = np.ptp(corners, axis=0)
        for k in rng.permutation(centre.size)[:COORDINATES]:
            directions.append(spans[k] * np.eye(1, centre.size, k)[0])
    moving = [d for d in directions if (np.abs(d) > NEGLIGIBLE * reach * sizes).any()]
    return Neighbourhood(np.clip(weights @ corners, region.lower, region.upper), moving)


def _on_manifold(manifold: Manifold, rng: np.random.Generator) -> Neighbourhood:
    x, tangents = manifold.random_point(rng), []
    for _ in range(CORNERS // 2):
        shift = TANGENT_STEP * manifold.random_point(rng)
        chord = manifold.restore(x + shift) - manifold.restore(x - shift)
        if norm(chord) > NEGLIGIBLE * TANGENT_STEP:
            tangents.append(chord / (2 * TANGENT_STEP))
    return Neighbourhood(x, tangents)
