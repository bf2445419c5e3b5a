"""Array type names and helpers that are cheap on the small arrays of inner loops."""

import math
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
Sparse: TypeAlias = Any  # a scipy.sparse array; SciPy ships no types


def norm(v: Array) -> float:
    """The Euclidean (Frobenius) norm, a third of the cost of `np.linalg.norm` on short vectors."""
    return math.sqrt(np.vdot(v, v).real)


def sup_norm(v: Array) -> float:
    """The largest absolute value of an entry, or 0 if there are none."""
    return float(np.maximum.reduce(np.abs(v), None)) if v.size else 0.0


def real_coordinates(x: Array) -> Array:
    """A copy of x as a real vector, in which a complex entry takes two places."""
    return x.flatten().view(float)


def from_coordinates(coordinates: Array, like: Array) -> Array:
    """The inverse of `real_coordinates`, for an array with the shape and type of `like`."""
    return np.ascontiguousarray(coordinates).view(like.dtype).reshape(like.shape)
