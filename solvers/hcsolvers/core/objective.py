"""An objective is a function from a point to an `Evaluation`."""

from abc import ABC
from collections.abc import Callable
from functools import cache, cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from hcsolvers.core.arrays import Array, Sparse
from hcsolvers.core.result import MissingDerivative, NoGradient, NoHessian

NO_GRADIENT = "the objective has no gradient of its own; a Problem finds it by differences"
NO_HESSIAN = "the objective has no second derivatives; a Problem finds them by differences"
FORWARD, CENTRAL = "2-point", "3-point"  # SciPy's names for the kinds of differences
SMALL_ORDER = 64  # up to here a cached index of the whole triangle is used, zeros included


class Triangle(NamedTuple):
    """A sparse symmetric matrix. Each entry off the diagonal is given on one side only.

    Values that are given for the same entry add up.
    """

    rows: Array
    columns: Array
    values: Array

    @classmethod
    def of(cls, matrix: Array) -> "Triangle":
        """The upper triangle of a dense symmetric matrix."""
        size = len(matrix)
        if size <= SMALL_ORDER:
            rows, columns = _small_triangle(size)
        else:
            rows, columns = np.nonzero(np.triu(matrix))
        return cls(np.array(rows), np.array(columns), matrix[rows, columns])


@cache
def _small_triangle(size: int) -> tuple[Array, ...]:
    return np.triu_indices(size)


class Evaluation(ABC):
    """The objective at one point. Derivatives are computed when asked for, from shared work.

    Subclass it where the value and its derivatives share work, such as a factorization. Set `value`
    and define `gradient()`. For second-order solvers define `hessian_product(v)`, and `hessian()`
    too if that is cheaper than a product for each variable. A `Problem` finds any derivative that
    is left out by differences, at a cost in evaluations.

    Attributes:
        value: The objective's value.

    Example:
        >>> from hcsolvers import Evaluation, Polyhedron, Problem
        >>> class Bowl(Evaluation):
        ...     def __init__(self, x):
        ...         self.x, self.value = x, float(x @ x)
        ...
        ...     def gradient(self):
        ...         return 2 * self.x
        >>> Problem(Bowl, Polyhedron(2)).gradient([3, 4]).tolist()
        [6.0, 8.0]
    """

    value: float

    def gradient(self) -> Array:
        """The gradient, in the shape of the point."""
        raise NoGradient(NO_GRADIENT)

    def hessian_product(self, v: Array) -> Array:
        """The Hessian times v."""
        raise NoHessian(NO_HESSIAN)

    def hessian(self) -> Array:
        """The dense Hessian. By default it takes one product per variable."""
        return np.array([self.hessian_product(unit) for unit in np.eye(self.gradient().size)])

    @property
    def has_whole_hessian(self) -> bool:
        """Whether `hessian()` is more than a product for each variable."""
        return type(self).hessian is not Evaluation.hessian

    def approximate_hessian(self) -> Triangle | None:
        """A sparse stand-in for the Hessian, for solvers that ask for one by name; None if none."""
        return None

    def restricted(self, x: Array, free: Array) -> "Objective | None":
        """The same objective in the variables that `free` marks, with the others held as in x.

        Define it where that is cheaper than the whole. x need not be this evaluation's point.
        """
        return None


Objective: TypeAlias = Callable[[Array], Evaluation]


def _with_shape(result: Any, shape: tuple[int, ...], source: str) -> Array | Sparse:
    """What the user's function `source` returned, once its shape has been checked."""
    dtype = complex if np.iscomplexobj(result) else float
    is_implicit = sparse.issparse(result) or isinstance(result, LinearOperator)
    array = result if is_implicit else np.array(result, dtype=dtype, ndmin=len(shape))
    if array.shape != shape:
        raise ValueError(f"{source} returned shape {array.shape}, expected {shape}")
    return array


def _check_spelling(name: str, given: Any, choices: tuple[Any, ...]) -> None:
    is_choice = isinstance(given, str | bool | None) and given in choices
    if not (is_choice or callable(given)):
        listed = ", ".join(map(repr, choices))
        raise ValueError(f"{name} must be a function or one of {listed}, not {given!r}")


class FunctionObjective:
    """An objective from plain functions, as SciPy takes them. Called at x, it evaluates there.

    A `Problem` finds the derivatives that are left out by central differences, and counts each
    point that they take as an evaluation. In place of a function, `jac` and `hess` may be
    `"3-point"`, which means the same, or `"2-point"` for forward differences, which cost half as
    much and are less accurate.

    Args:
        fun: The value at x.
        jac: The gradient at x, or True if `fun` returns it with the value.
        hess: The Hessian at x, as an array, a sparse matrix or a `LinearOperator`.
        hessp: The Hessian at x times v. Either this or `hess` gives the other.

    Example:
        >>> import numpy as np
        >>> from hcsolvers import FunctionObjective
        >>> at_point = FunctionObjective(lambda x: x @ x, lambda x: 2 * x)(np.array([3.0, 4.0]))
        >>> at_point.value, at_point.gradient().tolist()
        (25.0, [6.0, 8.0])
    """

    def __init__(
        self,
        fun: Callable[[Array], Any],
        jac: Callable[[Array], Any] | bool | str | None = None,
        hess: Callable[[Array], Any] | str | None = None,
        hessp: Callable[[Array, Array], Any] | None = None,
    ) -> None:
        if not callable(fun):
            raise ValueError(f"fun must be a function, not {fun!r}")
        _check_spelling("jac", jac, (None, True, False, FORWARD, CENTRAL))
        _check_spelling("hess", hess, (None, FORWARD, CENTRAL))
        _check_spelling("hessp", hessp, (None,))
        self.fun, self.jac, self.hess, self.hessp = fun, jac, hess, hessp

    def __call__(self, x: Array) -> Evaluation:
        return _FunctionEvaluation(self, x)


class _FunctionEvaluation(Evaluation):
    def __init__(self, functions: FunctionObjective, x: Array) -> None:
        self._functions, self._x = functions, x
        value = functions.fun(x.copy())
        if functions.jac is True:
            value, self._gradient = value
        if np.size(value) != 1:
            raise ValueError(f"fun returned shape {np.shape(value)}, expected a scalar")
        self.value = float(np.asarray(value).item())

    def gradient(self) -> Array:
        jac = self._functions.jac
        if jac is not True and not callable(jac):
            raise NoGradient(NO_GRADIENT, is_forward=jac == FORWARD)
        gradient = jac(self._x.copy()) if callable(jac) else self._gradient
        return _with_shape(gradient, self._x.shape, "jac")

    @property
    def has_whole_hessian(self) -> bool:
        return callable(self._functions.hess)

    @cached_property
    def _matrix(self) -> Sparse:
        if not callable(self._functions.hess):
            raise NoHessian(NO_HESSIAN, is_forward=self._functions.hess == FORWARD)
        return _with_shape(self._functions.hess(self._x.copy()), (self._x.size,) * 2, "hess")

    def hessian(self) -> Array:
        if not self.has_whole_hessian:
            return np.array([self.hessian_product(unit) for unit in np.eye(self._x.size)])
        if isinstance(self._matrix, LinearOperator):
            return np.column_stack([self._matrix @ unit for unit in np.eye(self._x.size)])
        return self._matrix.toarray() if sparse.issparse(self._matrix) else self._matrix

    def hessian_product(self, v: Array) -> Array:
        if self._functions.hessp is not None:
            product = self._functions.hessp(self._x.copy(), v.copy())
            return _with_shape(product, self._x.shape, "hessp")
        return (self._matrix @ v.ravel()).reshape(v.shape)


def if_given(derivative: Callable[..., Array], *arguments: Array) -> Array | None:
    """Calls one of an evaluation's methods, and returns None if it lacks that derivative."""
    try:
        return derivative(*arguments)
    except MissingDerivative:
        return None


def own_hessian(evaluation: Evaluation) -> Array | None:
    """The Hessian, if the objective computes it whole and not by a product per variable."""
    return if_given(evaluation.hessian) if evaluation.has_whole_hessian else None
