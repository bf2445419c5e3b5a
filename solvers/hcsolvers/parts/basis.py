"""Henderson's partition into basic, superbasic and nonbasic variables (§4.5 to §4.7).

Each row has a slack, so that the constraints are [A −I] z = 0 and bounds on z = (x, Ax).

B is the square matrix of the basic variables' columns, and S holds those of the superbasic ones,
which are free to move. The nonbasic variables are held at bounds.
"""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from hcsolvers.core.arrays import Array, Sparse
from hcsolvers.core.problem import Problem
from hcsolvers.parts.dense import DenseLU, independent_columns
from hcsolvers.parts.face import DENSE_VARIABLES

AT_LOWER, SUPERBASIC, AT_UPPER, BASIC = -1, 0, 1, 2
SINGULAR = 1e-11  # a pivot this small, relative to the largest, calls for a repair
LAST_RESORT = 1e-3  # the weight, in a repair, of a slack that is on a bound
DENSE_ROWS = 60  # up to here the set-up of a sparse LU costs more than a dense one
CRASH_ENTRIES = 250_000  # up to here a dense QR chooses the first basis


class Basis:
    """The point `z`, each variable's `state`, and Z = [−B⁻¹S; I; 0] as an operator on B's LU."""

    def __init__(self, problem: Problem, x: Array) -> None:
        region = problem.region
        self._budget = problem.budget
        self.size, self.rows = region.size, region.rows
        self.lower, self.upper, self.fixed = region.all_lower, region.all_upper, region.is_equality
        self._matrix: Sparse
        if region.is_small and self.rows <= DENSE_ROWS:
            self._matrix = np.hstack([region.matrix, -np.eye(self.rows)])
        else:
            self._matrix = sparse.hstack([region.A, -sparse.eye_array(self.rows)], format="csc")
        self._transposed = self._matrix.T
        self.z = np.clip(region.activities(x), self.lower, self.upper)
        self.state = self._resting_states()
        self.basic = np.arange(self.size, self.size + self.rows)
        self.state[self.basic] = BASIC
        self._lu: Any = None
        self._dense: Array | None = None
        if 0 < self.rows * self.z.size <= CRASH_ENTRIES:
            self._repair()
        self._factorize()
        # A fixed variable in the basis would block every step that moves it.
        for slack in self.basic[self.fixed[self.basic]]:
            self._exchange(slack, AT_LOWER)
        self.recompute_basics()

    @property
    def superbasic(self) -> Array:
        """The indices of the superbasic variables, in the order of reduced vectors."""
        return (self.state == SUPERBASIC).nonzero()[0]

    @property
    def basis(self) -> Array | None:
        """Z's rows for x, where the problem is small enough for a dense reduced Hessian."""
        if self._dense is None and self.size <= DENSE_VARIABLES:
            self._dense = self.motion(np.eye(self.superbasic.size))[: self.size]
        return self._dense

    def motion(self, reduced: Array) -> Array:
        """Z times a vector or matrix, slacks included (Procedure 4.12)."""
        change = np.zeros((self.z.size, *reduced.shape[1:]))
        change[self.superbasic] = reduced
        if self.rows and reduced.size:
            change[self.basic] = -self._lu.solve(self._matrix @ change)
        return change

    def expand(self, reduced: Array) -> Array:
        """The change in x that a change in the superbasic variables causes."""
        return self.motion(reduced)[: self.size]

    def reduce(self, full: Array) -> Array:
        """Zᵀ times a vector, such as the gradient (Procedure 4.13)."""
        return self.reduced_costs(full)[self.superbasic]

    def reduced_costs(self, cost: Array) -> Array:
        """c − Aᵀy with Bᵀy = c_B. Slacks cost nothing unless `cost` is long enough to say so."""
        costs = np.zeros(self.z.size)
        costs[: cost.size] = cost
        if self.rows:
            costs -= self._transposed @ self._lu.solve(costs[self.basic], "T")
        return costs

    def gains(self, costs: Array) -> Array:
        """For each nonbasic variable, the rate at which leaving its bound lowers the cost."""
        is_nonbasic = np.abs(self.state) == 1  # AT_LOWER or AT_UPPER
        return np.where(is_nonbasic & ~self.fixed, self.state * costs, 0.0)

    def free(self, variable: int) -> None:
        """Makes a nonbasic variable superbasic."""
        self.state[variable] = SUPERBASIC
        self._dense = None

    def hold(self, variable: int, side: int) -> None:
        """Make nonbasic a variable that has met a bound (Procedure 4.2)."""
        self._dense = None
        if self.state[variable] == BASIC:
            self._exchange(variable, side)
        else:
            self.state[variable] = side

    def recompute_basics(self) -> None:
        """Corrects the basic variables, so that [A −I] z = 0 holds again."""
        if self.rows:
            self.z[self.basic] -= self._lu.solve(self._matrix @ self.z)

    def reset(self) -> None:
        """Put every other variable back within its true bounds, and let the basic ones follow."""
        self.z = np.clip(self.z, self.lower, self.upper)
        for side, bound in ((AT_LOWER, self.lower), (AT_UPPER, self.upper)):
            self.z[self.state == side] = bound[self.state == side]
        self.recompute_basics()

    def _resting_states(self) -> Array:
        """The state that each variable would have, by its value, if it were not basic."""
        above = np.where(self.z >= self.upper, AT_UPPER, SUPERBASIC)
        return np.where((self.z <= self.lower) | self.fixed, AT_LOWER, above)

    def _exchange(self, leaving: int, side: int) -> None:
        """The superbasic with a fair pivot that is farthest from a bound enters (Procedure 4.4)."""
        place, candidates = self.basic == leaving, self.superbasic
        pivots = np.abs(self._transposed @ self._lu.solve(place.astype(float), "T"))[candidates]
        if pivots.max(initial=0.0) <= SINGULAR:
            return  # no superbasic moves it, so it can stay
        room = np.minimum(self.z - self.lower, self.upper - self.z)[candidates]
        entering = candidates[np.where(pivots >= 0.1 * pivots.max(), room, -np.inf).argmax()]
        self.basic[place] = entering
        self.state[[entering, leaving]] = BASIC, side
        self._factorize()

    def _factorize(self) -> None:
        if self.rows and not self._try_lu():
            self._repair()
            self._try_lu()

    def _try_lu(self) -> bool:
        """Factors B, and returns whether it is safely nonsingular."""
        if not sparse.issparse(self._matrix):
            self._lu = DenseLU(self._matrix[:, self.basic])
            pivots = np.abs(self._lu.factors.diagonal())
        else:
            try:
                self._lu = splu(self._matrix[:, self.basic])
            except RuntimeError:
                return False
            pivots = np.abs(self._lu.U.diagonal())
        return bool(pivots.min() > SINGULAR * pivots.max())

    def _repair(self) -> None:
        """Choose B afresh from [B S], and slacks where that lacks rank (Procedures 4.9–4.11)."""
        self._budget.require(24.0 * self.rows * self.z.size, "repairing the basis")
        resting = self._resting_states()
        weights = np.isin(self.state, (BASIC, SUPERBASIC)).astype(float)
        weights[self.size :] = np.where(resting[self.size :] == SUPERBASIC, 2.0, LAST_RESORT)
        candidates = np.flatnonzero(weights)
        columns = self._matrix[:, candidates]
        columns = columns.toarray() if sparse.issparse(columns) else columns
        lengths = np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
        self.state[self.basic] = resting[self.basic]
        self.basic = candidates[independent_columns(columns * (weights[candidates] / lengths))]
        self.state[self.basic] = BASIC
        self._dense = None
