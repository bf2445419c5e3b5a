"""What a problem with orthogonality constraints tells its solver. See `parts/stiefel.py`."""

from abc import ABC, abstractmethod
from collections.abc import Callable

import numpy as np

from hcsolvers.core.arrays import Array


class Manifold(ABC):
    """A set of matrices. Inner products are the real part of tr(A*B)."""

    shape: tuple[int, int]
    dtype: type = float

    @abstractmethod
    def violation(self, x: Array) -> float: ...

    @abstractmethod
    def restore(self, x: Array) -> Array:
        """A feasible point near x."""

    @abstractmethod
    def descent(self, x: Array, gradient: Array) -> Array:
        """−Y′(0) of the Cayley curve: zero exactly at a stationary point."""

    @abstractmethod
    def cayley(self, x: Array, gradient: Array) -> Callable[[float], Array]:
        """The feasible descent curve Y(τ) from x."""

    @abstractmethod
    def tangent(self, x: Array, gradient: Array, length: float, reached: Array) -> Array:
        """Y′(τ), given Y(τ)."""

    def random_point(self, rng: np.random.Generator) -> Array:
        drawn = rng.standard_normal(self.shape)
        if self.dtype is complex:
            drawn = drawn + 1j * rng.standard_normal(self.shape)
        return self.restore(drawn)
