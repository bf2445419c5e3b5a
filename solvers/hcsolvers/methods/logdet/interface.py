"""What the restart loop of `logdet` requires of a kind of descent.

A `Search` is a kind of descent together with its rule for restarts. There are four:

    barrier.BarrierDescent    the barrier descent
    search.ScalingSearch      the scaling descent, with narrowing
    repair.RepairSearch       the scaling descent, with repairs
    reopening.ReopeningSearch the scaling descent, with reopening; it wraps one of the last two

Building a search does not evaluate the objective.
The loop then makes these calls, in this order:

    end = search.descend(search.start)
    end = search.descend(search.next_start())      once for each restart

When cuts change the region, the loop builds a new search and goes on with the second line. So
`next_start` must also work before the first `descend`.

Points are of two kinds. A point x holds the problem's variables. A point z is in the search's own
variables: it may have a slack for each inequality row, or only the free variables of a face.
"""

from typing import Protocol

from hcsolvers.core.arrays import Array

ENTRY_SHARE = 0.3  # a start on or outside the boundary moves this far towards a deep point


class Reached(Protocol):
    """The point at which a descent ended."""

    @property
    def x(self) -> Array:
        """The point, in the variables of the whole problem, even if the descent was on a face."""

    @property
    def value(self) -> float:
        """The logarithmic objective at x. It is finite unless it was not so at the start."""


class Search(Protocol):
    """A kind of descent, with its way of choosing where the next one begins.

    It evaluates the objective only through the problem or a `Restriction` of it, and draws random
    numbers only from `problem.rng`. Either method may raise `Stop`, which is how a run ends when a
    cycle is found or the budget is spent.

    Attributes:
        start: The point z at which the first descent begins, strictly inside the region.
    """

    start: Array

    def descend(self, z: Array) -> Reached:
        """Runs one descent, from `start` or from the point that `next_start` has just given.

        It takes at most `max_iterations` steps, and reports each with `problem.accept`. The end
        is the last point of finite value, which need not be the lowest one visited.
        """

    def next_start(self) -> Array:
        """Prepares the next descent, and returns the point z at which it begins.

        It may also choose that descent's face and settings, so z is valid for the next call of
        `descend` only. It may evaluate the objective and its derivatives, at the usual cost.
        """
