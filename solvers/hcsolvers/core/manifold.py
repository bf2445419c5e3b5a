"""What a problem with orthogonality constraints tells its solver."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from hcsolvers.core.arrays import Array


class CayleyCurve(NamedTuple):
    """The feasible descent curve Y(τ) of Wen and Yin's (2.7) and (4.6)."""

    gradient: Array  # −Y′(0), which is zero exactly at a stationary point
    at: Callable[[float], Array]
    tangent: Callable[[float, Array], Array]  # Y′(τ), given Y(τ)


class Manifold(ABC):
    """A set of matrices. Inner products are the real part of tr(A*B)."""

    shape: tuple[int, ...]
    dtype: type = float

    @property
    def vector_size(self) -> int:
        """The entries in each constrained vector: the n of Wen and Yin's stopping rule (5.1)."""
        return self.shape[0]

    @abstractmethod
    def violation(self, x: Array) -> float:
        """How far x is from satisfying the constraints; 0 on the manifold."""

    @abstractmethod
    def restore(self, x: Array) -> Array:
        """A feasible point near x."""

    @abstractmethod
    def curve(self, x: Array, gradient: Array) -> CayleyCurve:
        """The descent curve from the feasible x, where the Euclidean gradient is `gradient`."""

    def random_point(self, rng: np.random.Generator) -> Array:
        """A Gaussian matrix, moved onto the manifold by `restore`."""
        drawn: Array = rng.standard_normal(self.shape)
        if self.dtype is complex:
            drawn = drawn + 1j * rng.standard_normal(self.shape)
        return self.restore(drawn)
