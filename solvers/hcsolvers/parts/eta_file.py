"""A factorization of the basis matrix B that is updated when one of its columns is replaced."""

from functools import cache

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from hcsolvers.core.arrays import Array, Sparse
from hcsolvers.parts import basis_kernels as kernels
from hcsolvers.parts.basis_kernels import Columns

SINGULAR = 1e-11  # a pivot this small, relative to the largest, makes B singular
UNSTABLE = 1e-5  # an update with a pivot this small, relative to its column, is refused
MOST_UPDATES = 100
GROWTH = 2  # the updates may hold this many times the entries of L and U
LEAST_ROOM = 2000  # and this many more, which cost less than a call of SuperLU


def _columns(matrix: Sparse) -> Columns:
    """A CSC matrix in the types that the kernels take."""
    return matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data


class EtaFile:
    """B = E₁ E₂ ⋯ Eₖ, the product form of Dantzig and Orchard-Hays (1954).

    An *eta* E differs from the identity in one column, which is stored with its pivot first. The
    first etas are the columns of SuperLU's L and U. To replace column p of B by a is to append the
    eta whose column p is B⁻¹a.

    Attributes:
        basic: The columns of [A −I] that form B. They are ordered so that no solve permutes.
    """

    def __init__(self, A: Sparse) -> None:
        """Starts from the slacks' columns, for which B = −I."""
        rows, size = A.shape
        A, steps = A.tocsc(), np.arange(rows + 1)
        self._matrix: Columns = (
            np.concatenate([A.indptr[:-1], A.nnz + steps]).astype(np.uint32),
            np.concatenate([A.indices, steps[:-1]]).astype(np.uint32),
            np.concatenate([A.data, np.full(rows, -1.0)]),
        )
        self.basic = size + steps[:-1]
        self._allocate(2 * rows)
        starts, places, values = self._store
        starts[: rows + 1], places[:rows], values[:rows] = steps, steps[:-1], -1.0
        self._keep(rows)

    def factorize(self, basic: Array) -> bool:
        """Makes B of these columns. False, with nothing changed, if they are nearly dependent."""
        try:
            lu = splu(_square(self._matrix, basic), relax=1, panel_size=1)
        except RuntimeError:
            return False
        lower, upper, order = lu.L, lu.U, basic.size
        pivots = np.abs(upper.diagonal())
        if not pivots.min() > SINGULAR * pivots.max():
            return False
        self._allocate(lower.nnz + upper.nnz)
        names, forward = np.argsort(lu.perm_r), np.arange(order)
        count = kernels.append_triangle(self._store, 0, _columns(lower), forward, names)
        backward = forward[::-1].copy()
        self._keep(kernels.append_triangle(self._store, count, _columns(upper), backward, names))
        self.basic = np.empty_like(basic)
        self.basic[names[lu.perm_c]] = basic
        return True

    def replace(self, place: int, entering: int) -> bool:
        """Puts a column at `place` in `basic`. False means that B must be factorized afresh."""
        self.basic[place] = entering
        starts, rows, _ = self._store
        count, order = self._count, self.basic.size
        if self._updates == MOST_UPDATES or int(starts[count]) + order > rows.size:
            return False
        pivot = kernels.append_exchange(self._store, count, self._matrix, entering, place, order)
        self._keep(count + 1)
        self._updates += 1
        return pivot > UNSTABLE

    def entering(self, place: int, candidates: Array, room: Array) -> int | None:
        """The candidate for `place` that has a fair pivot and the most room, if any can enter."""
        best, largest = kernels.choose_entering(
            self._etas, self._matrix, self.basic.size, place, candidates, room
        )
        return best if largest > SINGULAR else None

    def correct_basics(self, points: Array) -> None:
        """Changes the basic entries of each row z of `points`, so that [A −I] z = 0."""
        kernels.correct_basics(self._etas, self._matrix, self.basic, points)

    def price(self, costs: Array) -> None:
        """Overwrites the costs c with c − [A −I]ᵀy, where Bᵀy = c_B."""
        kernels.price(self._etas, self._matrix, self.basic, costs)

    def _allocate(self, factor_entries: int) -> None:
        entries = (1 + GROWTH) * factor_entries + LEAST_ROOM
        starts = np.zeros(2 * self.basic.size + MOST_UPDATES + 1, np.uint32)
        self._store: Columns = starts, np.empty(entries, np.uint32), np.empty(entries)
        self._updates = 0

    def _keep(self, count: int) -> None:
        starts, rows, values = self._store
        self._count, self._etas = count, (starts[: count + 1], rows, values)


@cache
def load_kernels() -> None:
    """Calls each kernel once, so that no solver's clock pays for Numba's first call."""
    factors, first = EtaFile(sparse.csr_array([[1.0]])), np.zeros(1, int)
    factors.entering(0, first, np.ones(2))
    factors.replace(0, 0)
    factors.factorize(first)
    factors.correct_basics(np.ones((1, 2)))
    factors.price(np.ones(2))


def _square(matrix: Columns, chosen: Array) -> Sparse:
    """The chosen columns as a SciPy matrix, at a third of the cost of SciPy's indexing."""
    starts, rows, values = matrix
    firsts, ends = starts[chosen].astype(int), starts[chosen + 1].astype(int)
    new_starts = np.concatenate([[0], np.cumsum(ends - firsts)])
    entries = np.repeat(firsts - new_starts[:-1], ends - firsts) + np.arange(new_starts[-1])
    parts = values[entries], rows[entries].astype(np.intc), new_starts.astype(np.intc)
    return sparse.csc_array(parts, shape=(chosen.size,) * 2)
