"""The feasible region l ≤ (x, Ax) ≤ u."""

import copy
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from hcsolvers.core.arrays import Array, Sparse
from hcsolvers.parts.normal import NormalMatrices

# Up to this many entries, a dense product beats the overhead of a sparse one.
DENSE_ENTRIES = 40_000


def _limits(values: ArrayLike, size: int, name: str) -> Array:
    array = np.asarray(values, dtype=float)
    if array.shape not in ((), (1,), (size,)):
        raise ValueError(f"{name} has shape {array.shape}, expected ({size},)")
    if np.isnan(array).any():
        raise ValueError(f"{name} contains NaN")
    return _frozen(np.full(size, array))


def _frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array


class Polyhedron:
    """Bounds and linear rows. No solver changes one, so many runs can share it.

    Constraint k is the bound on x[k] for k < size, and row k − size after that. A limit is a
    number or an array, and equal limits make an equality.

    Args:
        size: The number of variables.
        lower: The least x.
        upper: The greatest x.
        A: The rows, dense or sparse; none by default.
        row_lower: The least Ax.
        row_upper: The greatest Ax.

    Example:
        >>> import numpy as np
        >>> from hcsolvers import Polyhedron
        >>> simplex = Polyhedron(3, lower=0, A=[[1, 1, 1]], row_lower=1, row_upper=1)
        >>> simplex.violation(np.array([0.5, 0.5, 0.25]))
        0.25
    """

    def __init__(
        self,
        size: int,
        lower: ArrayLike = -np.inf,
        upper: ArrayLike = np.inf,
        A: ArrayLike | Sparse | None = None,
        row_lower: ArrayLike = -np.inf,
        row_upper: ArrayLike = np.inf,
    ) -> None:
        self.size = size
        self.A = sparse.csr_array((0, size) if A is None else A, dtype=float, copy=True)
        if self.A.ndim != 2 or self.A.shape[1] != size:
            raise ValueError(f"A has shape {self.A.shape}, expected {size} columns")
        if not np.isfinite(self.A.data).all():
            raise ValueError("A contains NaN or infinity")
        self.rows: int = self.A.shape[0]
        self.lower = _limits(lower, size, "the lower bound")
        self.upper = _limits(upper, size, "the upper bound")
        self.row_lower = _limits(row_lower, self.rows, "the rows' lower bound")
        self.row_upper = _limits(row_upper, self.rows, "the rows' upper bound")
        self.all_lower = _frozen(np.concatenate([self.lower, self.row_lower]))
        self.all_upper = _frozen(np.concatenate([self.upper, self.row_upper]))
        self.is_equality = _frozen(self.all_lower == self.all_upper)
        self.is_small = self.rows * size <= DENSE_ENTRIES

    @cached_property
    def matrix(self) -> Array | Sparse:
        """A, dense or sparse, whichever multiplies faster."""
        return _frozen(self.A.toarray()) if self.is_small else self.A

    @cached_property
    def normal(self) -> NormalMatrices:
        """Solves with A diag(weights) Aᵀ. All who use this region share its ordering."""
        return NormalMatrices(self.A)

    @cached_property
    def has_crossed_limits(self) -> bool:
        """Whether some constraint's own limits leave it no finite value."""
        low, high = self.all_lower, self.all_upper
        return bool(((low > high) | (low == np.inf) | (high == -np.inf)).any())

    @cached_property
    def has_no_freedom(self) -> bool:
        """Whether the equalities determine every variable. Rows count only if A is small."""
        free, equal = ~self.is_equality[: self.size], self.is_equality[self.size :]
        if not free.any():
            return True
        if equal.sum() < free.sum() or not self.is_small:
            return False
        return bool(np.linalg.matrix_rank(self.matrix[np.ix_(equal, free)]) == free.sum())

    @property
    def has_inequality_rows(self) -> bool:
        """Whether the two limits of some row differ."""
        return not self.is_equality[self.size :].all()

    def copy(self) -> "Polyhedron":
        """The same region, which shares only read-only arrays with this one.

        SciPy sorts a sparse matrix's entries in place, so A cannot simply be made read-only.
        """
        _ = self.matrix, self.has_crossed_limits, self.has_no_freedom  # once for all the copies
        twin = copy.copy(self)
        twin.A = self.A.copy()
        vars(twin).pop("normal", None)  # each run pays for its own ordering
        if not self.is_small:
            twin.matrix = twin.A
        return twin

    def activities(self, x: Array) -> Array:
        """(x, Ax): the quantities that the constraints limit."""
        return np.concatenate([x, self.matrix @ x]) if self.rows else x

    def violation(self, x: Array) -> float:
        """The largest amount by which x breaks a constraint."""
        values = self.activities(x)
        return float(np.maximum(self.all_lower - values, values - self.all_upper).max(initial=0.0))

    def with_rows(self, A: Sparse, lower: ArrayLike, upper: ArrayLike) -> "Polyhedron":
        """A new region with the further rows lower ≤ Ax ≤ upper."""
        count = A.shape[0]
        return Polyhedron(
            self.size,
            self.lower,
            self.upper,
            sparse.vstack([self.A, A]),
            np.concatenate([self.row_lower, np.full(count, lower)]),
            np.concatenate([self.row_upper, np.full(count, upper)]),
        )

    def with_slacks(self) -> "Polyhedron":
        """The same region over (x, s), where each inequality row becomes a·x − s = 0.

        The slack s takes the limits of its row.
        """
        if not self.has_inequality_rows:
            return self
        loose = ~self.is_equality[self.size :]
        slacks = sparse.eye_array(self.rows, format="csc")[:, np.flatnonzero(loose)]
        right = np.where(loose, 0.0, self.row_lower)
        return Polyhedron(
            self.size + slacks.shape[1],
            np.concatenate([self.lower, self.row_lower[loose]]),
            np.concatenate([self.upper, self.row_upper[loose]]),
            sparse.hstack([self.A, -slacks]),
            right,
            right,
        )

    def append_slacks(self, x: Array) -> Array:
        """The point of `with_slacks()` that stands for x."""
        return np.concatenate([x, (self.matrix @ x)[~self.is_equality[self.size :]]])
