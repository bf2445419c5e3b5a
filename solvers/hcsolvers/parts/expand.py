"""EXPAND (Gill, Murray, Saunders and Wright, 1989), and the phase 1 built on it.

The bounds widen a little at each iteration, so that every step is positive and none can cycle.
"""

import math
from typing import NamedTuple

import numpy as np

from hcsolvers.core.arrays import Array, sup_norm
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Status, Stop
from hcsolvers.parts.basis import AT_LOWER, AT_UPPER, SUPERBASIC, Basis

FIRST_SHARE, LAST_SHARE = 0.5, 0.99  # δ_A and δ_B, of the feasibility tolerance
RESET_FREQUENCY = 10_000  # expfrq
NEGLIGIBLE = 1e-11  # δ_S


class Ratio(NamedTuple):
    """The result of a ratio test: the step, and the variable and bound that limit it.

    A `degenerate` step is the least one allowed, which may pass the true bound.
    """

    length: float
    variable: int
    side: int
    degenerate: bool


class Expand:
    """The working tolerance `width`, by which a variable may pass its bound."""

    def __init__(self, feasibility: float) -> None:
        self.feasibility = feasibility  # δ_P
        self.width = FIRST_SHARE * feasibility  # δ_E
        self._growth = (LAST_SHARE - FIRST_SHARE) * feasibility / RESET_FREQUENCY  # δ_T

    def widen(self) -> bool:
        """Grows the width. True if it reached the tolerance, and so has started again."""
        self.width += self._growth
        used_up = self.width >= self.feasibility
        if used_up:
            self.width = FIRST_SHARE * self.feasibility
        return used_up

    def ratio_test(self, z: Array, change: Array, lower: Array, upper: Array) -> Ratio:
        """Chooses the variable that blocks a step along `change` (Procedure 4.17).

        The first pass finds the longest step within the widened bounds. Among the variables that
        meet a true bound within that step, the second takes the one with the largest pivot.
        """
        moving = np.flatnonzero(np.abs(change) > NEGLIGIBLE * sup_norm(change))
        rates = change[moving]
        lengths = (np.where(rates > 0, upper[moving], lower[moving]) - z[moving]) / rates
        pivots = np.abs(rates)
        widest = (lengths + self.width / pivots).min(initial=math.inf)
        if widest == math.inf:
            return Ratio(math.inf, -1, SUPERBASIC, False)
        k = np.where(lengths <= widest, pivots, 0.0).argmax()
        least = self._growth / pivots[k]
        side = AT_UPPER if rates[k] > 0 else AT_LOWER
        return Ratio(float(max(lengths[k], least)), moving[k], side, bool(lengths[k] <= least))


def phase_one(problem: Problem, basis: Basis, expand: Expand) -> None:
    """Lower the sum of infeasibilities to zero, one variable at a time (Henderson's §4.3)."""
    for _ in range(1000 + 50 * basis.z.size):
        problem.check_running()
        if expand.widen():
            basis.reset()
        z, lower, upper = basis.z, basis.lower, basis.upper
        below, above = z < lower - expand.width, z > upper + expand.width
        if not (below | above).any():
            return
        costs = basis.reduced_costs(above - below.astype(float))
        gains = np.where(basis.state == SUPERBASIC, np.abs(costs), basis.gains(costs))
        entering = int(gains.argmax())
        if gains[entering] <= 1e-9:
            raise Stop(Status.INFEASIBLE, "no point satisfies the constraints")
        basis.free(entering)
        change = basis.motion((basis.superbasic == entering) * -np.sign(costs[entering]))
        ratio = expand.ratio_test(
            z, change, np.where(below, -np.inf, lower), np.where(above, np.inf, upper)
        )
        # Go as far as removes the most infeasibilities, and no farther.
        tiny = NEGLIGIBLE * sup_norm(change)
        mending = np.flatnonzero((below & (change > tiny)) | (above & (change < -tiny)))
        lengths = (np.where(below, lower, upper) - z)[mending] / change[mending]
        if mending.size and lengths.max() <= ratio.length:
            last = mending[lengths.argmax()]
            ratio = Ratio(lengths.max(), last, AT_LOWER if below[last] else AT_UPPER, False)
        if ratio.length == math.inf:
            break
        basis.z = z + ratio.length * change
        basis.hold(ratio.variable, ratio.side)
    raise Stop(Status.STALLED, "phase 1 neither found a feasible point nor ruled one out")
