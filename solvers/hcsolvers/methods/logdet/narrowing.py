"""The jump from inside the region to a face of it, where the rest of a descent is cheap.

A few steps show where most variables are going, and the many that follow only take them there. So
the move d that those steps made is extended and projected, which puts those variables at their
bounds at once. With P the projection onto the region, the candidates are

    P(x + t d)    for t = t₀, 1.3 t₀, 1.3² t₀, ...

until one lies on a small enough face. The jump goes to the last one whose objective is finite.
"""

import math

import numpy as np

from hcsolvers.core.arrays import Array, Sparse
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.restriction import Restriction
from hcsolvers.methods.logdet.scaling import ScalingDescent
from hcsolvers.parts.projection import Projector

GROWTH = 1.3  # of t, from one candidate to the next
EXTENSIONS = 14  # the most candidates
AT_BOUND = 1e-7  # a projected variable this near a bound is put on it


def jump(
    descent: ScalingDescent, x: Array, move: Array, freedom: float
) -> tuple[Restriction, Array] | None:
    """Jumps from x along `move`, aiming at a face with fewer degrees of freedom than `freedom`.

    Returns the problem restricted to the face, and the free variables of the point reached. Where
    the objective is infinite it falls back on a shorter jump, and returns None if none is left.
    """
    for point in reversed(_projections(descent, x, move, freedom)):
        free = (point > 0) & (point < 1)
        if has_free_row(descent.problem.region, free) and not free.all():
            face = Restriction(descent.problem, point, free)
            if math.isfinite(value := face.value(point[free])):
                face.accept(point[free], value=value)
                return face, point[free]
    return None


def has_free_row(region: Polyhedron, free: Array) -> bool:
    """Whether some constraint involves a free variable, as a scaling descent on the face needs."""
    return bool((abs(region.A) @ free).any())


def onto_face(point: Array) -> tuple[Array, Array]:
    """Rounds the variables that are nearly 0 or 1. Returns the point, and a mask of the others."""
    free = (point > AT_BOUND) & (point < 1 - AT_BOUND)
    return np.where(free, point, point.round()), free


def degrees_of_freedom(rows: Sparse, free: Array) -> int:
    """Estimates a face's dimension: its free variables, less the rows that involve them.

    `rows` holds the absolute values of the constraints' coefficients.
    """
    return int(np.count_nonzero(free) - np.count_nonzero(rows @ free))


def _projections(descent: ScalingDescent, x: Array, move: Array, freedom: float) -> list[Array]:
    """The candidates P(x + t d), from the shortest jump to the longest."""
    region, moving = descent.problem.region, move != 0
    if not moving.any():
        return []
    # At t₀, as many variables have met a bound as a vertex would need.
    lengths = np.sort(np.where(move > 0, 1 - x, x)[moving] / abs(move[moving]))
    length = lengths[min(descent.freedom, lengths.size - 1)]
    projector, points = Projector(region, "newton"), []
    for _ in range(EXTENSIONS):
        descent.problem.check_running()
        if (point := projector.project_sparsely(x + length * move)) is None:
            break
        point, free = onto_face(point)
        points.append(point)
        if degrees_of_freedom(abs(region.A), free) < freedom:
            break
        length *= GROWTH
    return points
