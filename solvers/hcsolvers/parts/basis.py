"""Henderson's partition into basic, superbasic and nonbasic variables (§4.5 to §4.7).

Each row has a slack, so that the constraints are [A −I] z = 0 and bounds on z = (x, Ax).

B is the square matrix of the basic variables' columns, and S holds those of the superbasic ones,
which are free to move. The nonbasic variables are held at bounds.
"""

from typing import Literal, TypeAlias

import numpy as np

from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.parts.dense import independent_columns
from hcsolvers.parts.face import DENSE_VARIABLES

FirstBasis: TypeAlias = Literal["crash", "slack"]
AT_LOWER, SUPERBASIC, AT_UPPER, BASIC = -1, 0, 1, 2
LAST_RESORT = 1e-3  # the weight, in a repair, of a slack that is on a bound
TIE_BREAK = 1e-4  # the most that a weight is changed, in a repair, to set equal columns apart
CRASH_ENTRIES = 250_000  # up to here a dense QR chooses the first basis


def load_kernels() -> None:
    """Loads the compiled factorization. A harness calls this before it starts the clock."""
    from hcsolvers.parts import eta_file

    eta_file.load_kernels()


class Basis:
    """The point `z`, each variable's `state`, and Z = [−B⁻¹S; I; 0] as an operator."""

    _dense: Array | None  # Z, if it has been formed

    def __init__(self, problem: Problem, x: Array, first: FirstBasis = "crash") -> None:
        from hcsolvers.parts.eta_file import EtaFile  # Numba is slow to import

        region = problem.region
        self._budget, self._A = problem.budget, region.A
        self.size, self.rows = region.size, region.rows
        self.lower, self.upper, self.fixed = region.all_lower, region.all_upper, region.is_equality
        self._factors = EtaFile(region.A)
        self.z = np.clip(region.activities(x), self.lower, self.upper)
        self.state = self._resting_states()
        self.state[self.basic] = BASIC
        self._note_states()
        if first == "crash":
            self._crash()
        self.recompute_basics()

    def _crash(self) -> None:
        """Replaces the slacks that would block the first steps by columns of A."""
        if 0 < self.rows * self.z.size <= CRASH_ENTRIES:
            self._repair()
        # A fixed variable in the basis would block every step that moves it.
        room = self._room()
        for slack in self.basic[self.fixed[self.basic]]:
            self._exchange(slack, AT_LOWER, room)

    @property
    def basic(self) -> Array:
        """The indices of the basic variables, in the order of B's columns."""
        return self._factors.basic

    @property
    def basis(self) -> Array | None:
        """Z's rows for x, where the problem is small enough for a dense reduced Hessian."""
        if self._dense is None and self.size <= DENSE_VARIABLES:
            self._dense = self.motion(np.eye(self.superbasic.size))[: self.size]
        return self._dense

    def motion(self, reduced: Array) -> Array:
        """Z times a vector or matrix, slacks included (Procedure 4.12)."""
        change = np.zeros((*reduced.shape[1:], self.z.size))
        change.T[self.superbasic] = reduced
        self._factors.correct_basics(change.reshape(-1, self.z.size))
        return change.T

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
        self._factors.price(costs)
        return costs

    def gains(self, costs: Array) -> Array:
        """For each nonbasic variable, the rate at which leaving its bound lowers the cost."""
        is_nonbasic = np.abs(self.state) == 1  # AT_LOWER or AT_UPPER
        return np.where(is_nonbasic & ~self.fixed, self.state * costs, 0.0)

    def free(self, variable: int) -> None:
        """Makes a nonbasic variable superbasic."""
        self.state[variable] = SUPERBASIC
        self._note_states()

    def hold(self, variable: int, side: int) -> None:
        """Make nonbasic a variable that has met a bound (Procedure 4.2)."""
        if self.state[variable] == BASIC:
            self._exchange(variable, side, self._room())
        else:
            self.state[variable] = side
            self._note_states()

    def recompute_basics(self) -> None:
        """Corrects the basic variables, so that [A −I] z = 0 holds again."""
        self._factors.correct_basics(self.z[None])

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

    def _note_states(self) -> None:
        """Lists the superbasic variables, in the order of reduced vectors, and forgets Z."""
        self.superbasic = (self.state == SUPERBASIC).nonzero()[0]
        self._dense = None

    def _room(self) -> Array:
        """Each variable's distance from its nearer bound."""
        return np.minimum(self.z - self.lower, self.upper - self.z)

    def _exchange(self, leaving: int, side: int, room: Array) -> None:
        """The superbasic with a fair pivot that is farthest from a bound enters (Procedure 4.4)."""
        if self.state[leaving] != BASIC:
            return  # a repair has removed it
        place = int((self.basic == leaving).argmax())
        entering = self._factors.entering(place, self.superbasic, room)
        if entering is None:
            return  # no superbasic moves it, so it can stay
        self.state[entering], self.state[leaving] = BASIC, side
        self._note_states()
        if not (self._factors.replace(place, entering) or self._factors.factorize(self.basic)):
            self._repair()

    def _repair(self) -> None:
        """Choose B afresh from [B S], and slacks where that lacks rank (Procedures 4.9–4.11)."""
        self._budget.require(24.0 * self.rows * self.z.size, "repairing the basis")
        resting = self._resting_states()
        weights = ((self.state == BASIC) | (self.state == SUPERBASIC)).astype(float)
        weights[self.size :] = np.where(resting[self.size :] == SUPERBASIC, 2.0, LAST_RESORT)
        candidates = np.flatnonzero(weights)
        columns = np.hstack([self._A.toarray(), -np.eye(self.rows)])[:, candidates]
        lengths = np.maximum(np.linalg.norm(columns, axis=0), 1e-300)
        # Among columns of equal length rounding would choose, and differently on each processor.
        uneven = 1 + TIE_BREAK * np.cos(np.arange(candidates.size) ** 2)
        chosen = candidates[independent_columns(columns * (uneven * weights[candidates] / lengths))]
        self.state[self.basic] = resting[self.basic]
        if chosen.size < self.rows or not self._factors.factorize(chosen):
            self._factors.factorize(np.arange(self.size, self.z.size))  # −I is always a basis
        self.state[self.basic] = BASIC
        self._note_states()
