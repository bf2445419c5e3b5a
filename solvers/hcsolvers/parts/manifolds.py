"""Stiefel manifolds and products of spheres, with their Cayley curves."""

from functools import cached_property, partial

import numpy as np

from hcsolvers.core.arrays import Array, Sparse, norm
from hcsolvers.core.manifold import CayleyCurve, Manifold

DRIFT = 1e-13  # a relative violation beyond this is repaired


def _adjoint(matrix: Array) -> Array:
    return matrix.conj().T


def _power(matrix: Array, exponent: float) -> Array:
    """A power of a Hermitian positive definite matrix."""
    values, vectors = np.linalg.eigh(matrix)
    if not values[0] > 0:
        raise ValueError("K must be positive definite, and a point must have full column rank")
    return (vectors * values**exponent) @ _adjoint(vectors)


class Stiefel(Manifold):
    """The n × p matrices with X*MX = K, as a region for `cayley` and `cayley_bb`.

    Args:
        n: The rows of X.
        p: Its columns, at most n.
        M: A positive definite n × n matrix, dense or sparse; the identity by default.
        K: A positive definite p × p matrix; the identity by default.
        dtype: `float` or `complex`.

    Example:
        >>> import numpy as np
        >>> from hcsolvers import Stiefel
        >>> X = Stiefel(5, 2).random_point(np.random.default_rng(0))
        >>> np.allclose(X.T @ X, np.eye(2))
        True
    """

    def __init__(
        self, n: int, p: int, M: Sparse = None, K: Array | None = None, dtype: type = float
    ) -> None:
        self._M, self._K = M, np.eye(p) if K is None else np.asarray(K)
        if not 0 < p <= n or np.shape(M) not in ((), (n, n)) or self._K.shape != (p, p):
            raise ValueError("X is n × p with p ≤ n, M is n × n, and K is p × p")
        self.shape, self.dtype = (n, p), dtype

    def _weighted(self, x: Array) -> Array:
        return x if self._M is None else self._M @ x

    @cached_property
    def _root_of_k(self) -> Array:
        return _power(self._K, 0.5)

    def violation(self, x: Array) -> float:
        """The Frobenius norm of X*MX − K."""
        return norm(_adjoint(x) @ self._weighted(x) - self._K)

    def restore(self, x: Array) -> Array:
        """X (X*MX)^(−1/2) K^(1/2), applied twice in case X is ill-conditioned."""
        for _ in range(2):
            x = x @ (_power(_adjoint(x) @ self._weighted(x), -0.5) @ self._root_of_k)
        return x

    def curve(self, x: Array, gradient: Array) -> CayleyCurve:
        """Y(τ) = (I + τWM/2)⁻¹ (I − τWM/2) X, for W = G(MX)* − (MX)G*.

        With WM = `left` `right` = U V*, the Sherman–Morrison–Woodbury formula gives

            Y(τ) = X − τ U (I + τ V*U / 2)⁻¹ V*X.

        Where 2p < n, U and V have 2p columns. Otherwise U = I, which is written as None.
        """
        n, p = self.shape
        weighted = self._weighted(x)
        if 2 * p >= n:  # (2.7), with U = I and V* = WM
            half = gradient @ _adjoint(weighted)
            left, right = None, _adjoint(self._weighted(_adjoint(half) - half))
            small_matrix = right
        else:  # (2.10)
            # Taking a Hermitian multiple of MX from G leaves W alone, and steadies the formula.
            overlap = np.linalg.solve(self._K, _adjoint(x) @ gradient)
            gradient = gradient - weighted @ ((overlap + _adjoint(overlap)) / 2)
            left = np.hstack([gradient, weighted])
            right = _adjoint(self._weighted(np.hstack([weighted, -gradient])))
            small_matrix = right @ left
        identity, image = np.eye(len(small_matrix)), right @ x

        def cayley_solve(length: float, thin: Array) -> Array:
            solved = np.linalg.solve(identity + length / 2 * small_matrix, thin)
            return solved if left is None else left @ solved

        def at(length: float) -> Array:
            y = x - length * cayley_solve(length, image)
            return self.restore(y) if self.violation(y) > DRIFT * self._K.real.max() else y

        return CayleyCurve(
            image if left is None else left @ image,
            at,
            lambda length, y: -cayley_solve(length, (image + right @ y) / 2),
        )


class Spheres(Manifold):
    """Real matrices whose rows have unit length, as a region for `cayley` and `cayley_bb`.

    Args:
        count: The rows.
        dimension: The entries in each.

    Example:
        >>> import numpy as np
        >>> from hcsolvers import Spheres
        >>> Spheres(1, 2).restore(np.array([[3.0, 4.0]])).tolist()
        [[0.6, 0.8]]
    """

    def __init__(self, count: int, dimension: int) -> None:
        self.shape = (count, dimension)

    @property
    def vector_size(self) -> int:
        """The entries in a row, since the paper's unit vectors are columns and ours are rows."""
        return self.shape[-1]

    def _dots(self, a: Array, b: Array) -> Array:
        """The inner product on each sphere, shaped to multiply a point."""
        return np.einsum("ij,ij->i", a, b)[:, None]

    def violation(self, x: Array) -> float:
        """The norm of the errors in the lengths."""
        return norm(np.sqrt(self._dots(x, x)) - 1)

    def restore(self, x: Array) -> Array:
        """Scales the vector on each sphere to unit length."""
        return x / np.sqrt(self._dots(x, x))

    def curve(self, x: Array, gradient: Array) -> CayleyCurve:
        """(2.11) on each sphere: y = ((1 − c) x − τ d) / (1 + c), with c = τ²‖d‖²/4."""
        d, quarter = self._direction(x, gradient)

        def tangent(length: float, y: Array) -> Array:
            return -(2 * length * quarter * (x + y) + d) / (1 + length**2 * quarter)

        return CayleyCurve(d, partial(self._along, x, d, quarter), tangent)

    def _direction(self, x: Array, gradient: Array) -> tuple[Array, Array]:
        d = gradient - self._dots(x, gradient) * x
        return d, self._dots(d, d) / 4

    def _along(self, x: Array, d: Array, quarter: Array, length: float) -> Array:
        y = (1 / length - length * quarter) * x
        y -= d
        y /= np.sqrt(self._dots(y, y))  # 1 + c in exact arithmetic; this way nothing drifts
        return y


class RaggedSpheres(Spheres):
    """Vectors whose entries with one value of `group` have unit length together.

    The spheres have no common dimension, so `vector_size` counts the entries of them all. On
    cycles, their mean dimension would cost more evaluations, for about as many successes.
    """

    def __init__(self, group: Array) -> None:
        from hcsolvers.parts import sphere_kernels  # only now, since it loads Numba

        self.shape, self._kernels = group.shape, sphere_kernels
        self._groups = group, int(group.max(initial=0)) + 1

    def _dots(self, a: Array, b: Array) -> Array:
        return self._kernels.dots(*self._groups, a, b)

    def _direction(self, x: Array, gradient: Array) -> tuple[Array, Array]:
        return self._kernels.direction(*self._groups, x, gradient)

    def _along(self, x: Array, d: Array, quarter: Array, length: float) -> Array:
        return self._kernels.along(*self._groups, x, d, quarter, length)
