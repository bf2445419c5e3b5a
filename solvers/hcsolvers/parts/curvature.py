"""The reduced Hessian ZᵀHZ: dense LAPACK when it is small, Krylov methods when it is large."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from scipy.linalg import lapack

from hcsolvers.core.arrays import Array, norm
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Status, Stop
from hcsolvers.parts import dense

Product: TypeAlias = Callable[[Array], Array]
LANCZOS_STEPS = 150
FIRST_TEST = 5  # Lanczos steps before a test of convergence; an earlier one could pass by chance
GUESS_NOISE = 1e-3  # added to a guess, which may otherwise lie in an invariant subspace


class NullSpace(Protocol):
    """The directions that keep the working constraints, as the range of a matrix Z."""

    @property
    def basis(self) -> Array | None:
        """Z itself, where it is small enough to form."""

    def expand(self, reduced: Array) -> Array:
        """Z times a reduced vector."""

    def reduce(self, full: Array) -> Array:
        """Zᵀ times a full vector."""


def _finite(array: Array) -> Array:
    if not math.isfinite(array.sum()):
        raise Stop(Status.NOT_FINITE, "the Hessian is NaN or infinite")
    return array


class ReducedHessian:
    """ZᵀHZ at x. `model` is a matrix to use in place of the problem's Hessian."""

    def __init__(
        self, problem: Problem, x: Array, space: NullSpace, model: Array | None = None
    ) -> None:
        self._problem, self._x, self._space, self._model = problem, x, space, model

    @cached_property
    def matrix(self) -> Array | None:
        """ZᵀHZ as a dense matrix, or None where Z is too large to form."""
        basis = self._space.basis
        if basis is None:
            return None
        if basis.shape[1] == 0:
            return np.zeros((0, 0))
        full = self._problem.hessian(self._x) if self._model is None else self._model
        return _finite(basis.T @ full @ basis)

    def times(self, reduced: Array) -> Array:
        """ZᵀHZ times a vector, by the matrix if there is one."""
        return self.operator(reduced) if self.matrix is None else self.matrix @ reduced

    def operator(self, reduced: Array) -> Array:
        """ZᵀHZ times a vector, by a Hessian product and without forming a matrix."""
        v = self._space.expand(reduced)
        full = self._problem.hessian_product(self._x, v) if self._model is None else self._model @ v
        return _finite(self._space.reduce(full))

    def least(self) -> tuple[float, Array]:
        """The least eigenvalue and a unit eigenvector; +inf on a space of no dimensions."""
        if self.matrix is not None:
            if self.matrix.size == 0:
                return math.inf, np.zeros(0)
            return dense.least_eigenpair(self.matrix)
        probe = self._problem.rng.standard_normal(self._x.size)
        start = self._space.reduce(probe)
        if norm(start) <= 1e-9 * norm(probe):
            return math.inf, np.zeros_like(start)
        return lanczos(self.operator, start, LANCZOS_STEPS, accuracy=1e-2, test_every=1)

    def least_near(self, guess: Array) -> tuple[float, Array]:
        """The least Ritz pair from a nonzero guess, such as the eigenvector at a nearby point.

        It takes few products. Its value bounds the least eigenvalue from above, so it can show
        negative curvature, but only `least` can rule it out.
        """
        noise = self._problem.rng.standard_normal(guess.size)
        start = guess / norm(guess) + GUESS_NOISE * noise / norm(noise)
        return lanczos(self.operator, start, LANCZOS_STEPS, 1e-2, test_every=1, first_test=1)

    def newton(self, gradient: Array, shift: float = 0.0) -> Array:
        """Solve (ZᵀHZ + shift I) p = −gradient, where that matrix should be positive definite."""
        if self.matrix is not None:
            step = dense.solve_positive_definite(dense.shifted(self.matrix, shift), -gradient)
            if step is not None:
                return step
        accuracy = max(min(1e-2, norm(gradient)), 1e-10)
        return truncated_cg(lambda v: self.times(v) + shift * v, gradient, accuracy).descent


def lanczos(
    product: Product,
    start: Array,
    steps: int,
    accuracy: float = 0.0,
    test_every: int = 5,
    first_test: int = FIRST_TEST,
    project: Product | None = None,
) -> tuple[float, Array]:
    """The least Ritz pair from `start`, ending early once its residual is relatively small.

    Unlike ARPACK it answers after a fixed number of products, and never worse than `start`.

    If `product` is symmetric only on a subspace, `project` must be the projector on it. Each step
    magnifies any rounding error outside that subspace, which would end as a false Ritz value.
    """
    steps = min(steps, start.size)
    vectors = np.empty((steps, start.size))
    diagonal, off_diagonal = np.empty(steps), np.empty(steps)
    vectors[0] = start / norm(start)
    for k in range(steps):
        image = product(vectors[k])
        diagonal[k] = vectors[k] @ image
        scale = norm(image)
        # Full reorthogonalization, done twice so that it holds to rounding error.
        for _ in range(2):
            image = image - (vectors[: k + 1] @ image) @ vectors[: k + 1]
        if project is not None:
            image = project(image)
        off_diagonal[k] = norm(image)
        exhausted = k + 1 == steps or off_diagonal[k] <= 1e-8 * scale
        is_test_due = accuracy > 0 and k + 1 >= first_test and (k + 1) % test_every == 0
        if exhausted or is_test_due:
            value, weights = _least_tridiagonal(diagonal[: k + 1], off_diagonal[:k])
            # A Ritz pair's residual is β_k times the last entry of its vector in the Krylov basis.
            if exhausted or off_diagonal[k] * abs(weights[-1]) <= accuracy * abs(value):
                break
        vectors[k + 1] = image / off_diagonal[k]
    return value, weights @ vectors[: k + 1]


def _least_tridiagonal(diagonal: Array, off_diagonal: Array) -> tuple[float, Array]:
    """The least eigenpair of a symmetric tridiagonal matrix, by bisection and inverse iteration."""
    if _finite(diagonal).size == 1:
        return float(diagonal[0]), np.ones(1)
    by_index = 2
    _, values, blocks, splits, _ = lapack.dstebz(
        diagonal, off_diagonal, by_index, 0, 1, 1, 1, 0, "B"
    )
    vectors, _ = lapack.dstein(diagonal, off_diagonal, values[:1], blocks, splits)
    return float(values[0]), vectors[:, 0]


class Directions(NamedTuple):
    """A descent direction, and one of non-positive curvature if any was found."""

    descent: Array
    negative_curvature: Array | None  # the first direction met whose curvature is not positive
    curvature: float  # its Rayleigh quotient


def truncated_cg(
    product: Product,
    gradient: Array,
    accuracy: float,
    precondition: Product | None = None,
    limit: int | None = None,
) -> Directions:
    """Conjugate gradients on H p = −g, stopped at non-positive curvature (Dembo and Steihaug).

    With the residual r and the preconditioner M, it has converged when r·Mr has fallen by the
    factor `accuracy`². It takes at most `limit` products.
    """
    solution, residual = np.zeros_like(gradient), -gradient
    direction = residual if precondition is None else precondition(residual)
    residual_square = float(residual @ direction)
    enough = accuracy**2 * residual_square
    for iteration in range(limit or 2 * gradient.size + 10):
        if residual_square <= enough:
            break
        image = product(direction)
        curvature, length_squared = float(direction @ image), float(direction @ direction)
        if curvature <= 1e-14 * length_squared:
            descent = solution if iteration else direction
            return Directions(descent, direction, curvature / length_squared)
        length = residual_square / curvature
        solution = solution + length * direction
        residual = residual - length * image
        scaled = residual if precondition is None else precondition(residual)
        residual_square, previous = float(residual @ scaled), residual_square
        direction = scaled + (residual_square / previous) * direction
    return Directions(solution, None, 0.0)


def downhill(direction: Array, gradient: Array) -> Array:
    """The direction or its opposite, whichever does not point uphill."""
    return -direction if gradient @ direction > 0 else direction


def coordinate_search(
    product: Product, start: Array, steps: int, project: Product
) -> tuple[float, Array]:
    """Lower the Rayleigh quotient along one projected coordinate at a time (Ng's Algorithm 5.3)."""
    vector = start / norm(start)
    image = product(vector)
    for _ in range(steps):
        residual = image - (vector @ image) * vector
        axis = project((np.arange(vector.size) == np.abs(residual).argmax()).astype(float))
        axis = axis - (axis @ vector) * vector
        if norm(axis) < 1e-8:
            break
        plane = np.array([vector, axis / norm(axis)])
        images = np.array([image, product(plane[1])])
        weights = np.linalg.eigh(plane @ images.T)[1][:, 0]
        vector, image = weights @ plane, weights @ images
    return float(vector @ image), vector
