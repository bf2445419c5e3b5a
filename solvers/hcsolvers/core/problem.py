"""The problem that a solver is handed. It counts, and enforces the budget; solvers never do."""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, NoReturn, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import Bounds, LinearConstraint

from hcsolvers.core.arrays import Array, Sparse, sup_norm
from hcsolvers.core.differences import difference_product, gradient_of
from hcsolvers.core.manifold import Manifold
from hcsolvers.core.objective import Evaluation, Objective, Triangle, own_hessian
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.receipts import Receipts
from hcsolvers.core.result import MissingDerivative, Status, Stop, TooLarge
from hcsolvers.parts.projection import Projector, prepare

COUNTERS = ("nfev", "ngev", "nhev", "nhvp", "nit")
_POINTS, _GRADIENTS, _HESSIANS, _PRODUCTS, _ITERATIONS = range(len(COUNTERS))
DIVERGED = 1e15  # an iterate this large means that the problem is unbounded
HESSIAN_COPIES = 4  # a dense Hessian, its work arrays and a factorization

# Sees each accepted iterate with the solver's notes on it; True ends the run as `found`.
Monitor: TypeAlias = Callable[[Array, Mapping[str, Any]], bool]


@dataclass(frozen=True)
class Budget:
    """What one run may spend. The problem ends the run when any of it is used up.

    Args:
        max_evals: Points at which the objective or a derivative may be computed.
        seconds: Wall time, from when the problem is made.
        memory: Bytes. A solver whose matrices would need more raises `Unsupported`.
        max_iterations: Iterates that may be accepted.

    Example:
        >>> from hcsolvers import Budget
        >>> Budget(max_evals=100).seconds
        inf
    """

    max_evals: float = math.inf
    seconds: float = math.inf
    memory: float = math.inf  # bytes
    max_iterations: float = math.inf

    def require(self, memory: float, purpose: str) -> None:
        """Raises `TooLarge` if `purpose` needs more bytes of memory than are allowed."""
        if memory > self.memory:
            raise TooLarge(
                f"{purpose} would need about {memory / 1e9:.3g} GB of memory, "
                f"and {self.memory / 1e9:.3g} GB is allowed"
            )


class _Latest(NamedTuple):
    key: bytes  # those of the point
    evaluation: Evaluation


class _Known(NamedTuple):
    key: bytes
    value: float


class Problem:
    """Minimize a smooth objective over a region.

    `nfev` is the number of points at which anything was computed: asking again at the latest
    point is free. A point that is accepted and never evaluated counts too, so that guessing is not
    free. `ngev` and `nhev` count the points at which that derivative was used.

    A derivative that the objective lacks is found by differences within the bounds, and each point
    that they take counts in `nfev`. The set `differenced` then holds "gradient" or "hessian".

    Args:
        objective: A function from a point to an `Evaluation`, such as a `FunctionObjective`.
        region: A `Polyhedron`, or a manifold, whose points are then matrices.
        binary: Marks the variables that must end at 0 or 1.
        permutation_order: Says that they are a permutation matrix of this order, row by row.
        budget: The limits of the run; none by default.
        monitor: Called with each accepted iterate and the solver's notes. True ends the run.
        rng: The solver's random stream.
        counters: A buffer of five integers, for another process to watch.

    Example:
        >>> from hcsolvers import FunctionObjective, Polyhedron, Problem
        >>> problem = Problem(FunctionObjective(lambda x: x @ x, lambda x: 2 * x), Polyhedron(2))
        >>> problem.value([3, 4]), problem.gradient([3, 4]).tolist(), problem.counts["nfev"]
        (25.0, [6.0, 8.0], 1)
    """

    is_logarithmic = False  # whether the objective is −log of a quantity to maximize
    has_ridges = False  # whether it is high between its minima, so that long blind moves land badly

    def __init__(
        self,
        objective: Objective,
        region: Polyhedron | Manifold,
        *,
        binary: ArrayLike | None = None,
        permutation_order: int | None = None,
        budget: Budget | None = None,
        monitor: Monitor | None = None,
        rng: np.random.Generator | None = None,
        counters: Any = None,
    ) -> None:
        if not isinstance(region, Polyhedron | Manifold):
            raise TypeError(
                f"the region must be a Polyhedron or a manifold, not {type(region).__name__}; "
                "write Polyhedron(size) for no constraints, or Polyhedron(size, lower, upper)"
            )
        self.manifold = region if isinstance(region, Manifold) else None
        self.shape = region.shape if isinstance(region, Manifold) else (region.size,)
        if isinstance(region, Manifold):
            region = Polyhedron(math.prod(self.shape))  # no linear constraints
        self.region: Polyhedron = region
        self.binary = None if binary is None else np.full(self.shape, binary, dtype=bool)
        self.permutation_order = permutation_order
        self.budget = budget or Budget()
        self.rng = np.random.default_rng(0) if rng is None else rng
        self.iterate: Array | None = None  # the last accepted one
        self.stopped: Stop | None = None
        self.differenced: set[str] = set()
        self._open_runs = 0  # more than one while a solver calls another
        self._on_stop: Callable[[], None] = lambda: None  # tells a harness, once
        self._objective = objective
        self._monitor = monitor
        self._counters = [0] * len(COUNTERS) if counters is None else counters
        self._load_kernels()  # before the clock starts
        self._deadline = time.monotonic() + self.budget.seconds
        self._latest: _Latest | None = None
        self._known: _Known | None = None  # a restriction's values come here too
        self._derivatives: dict[int, Array] = {}
        self._receipts = Receipts()

    def value(self, x: ArrayLike) -> float:
        """The objective at x."""
        return self._evaluation(x).value

    def gradient(self, x: ArrayLike) -> Array:
        """The gradient at x, as an array that the caller may change."""
        evaluation = self._evaluation(x)
        return self._derivative(_GRADIENTS, lambda: gradient_of(self, evaluation, self.as_point(x)))

    def hessian(self, x: ArrayLike) -> Array:
        """The dense Hessian at x. It raises `Unsupported` if that would not fit in memory."""
        self.require_dense_hessian()
        evaluation = self._evaluation(x)
        return self._derivative(_HESSIANS, lambda: self._hessian(evaluation, self.as_point(x)))

    def hessian_product(self, x: ArrayLike, v: ArrayLike) -> Array:
        """The Hessian at x times v. Every call counts in `nhvp`."""
        evaluation = self._evaluation(x)
        self._counters[_PRODUCTS] += 1
        return self._product(evaluation, self.as_point(x), self.as_point(v))

    def approximate_hessian(self, x: ArrayLike) -> Triangle:
        """The objective's sparse stand-in, or else its whole Hessian. It counts in `nhev`."""
        entries = self._evaluation(x).approximate_hessian()
        if entries is None:
            return Triangle.of(self.hessian(x))
        self._counters[_HESSIANS] += 1
        return entries

    def accept(self, x: ArrayLike, **notes: Any) -> None:
        """Report an accepted iterate. The notes are columns for an iteration table.

        It costs one evaluation, unless the objective is evaluated at x before or afterwards.
        """
        self.check_running()
        if self._counters[_ITERATIONS] >= self.budget.max_iterations:
            self.stop(Status.MAX_ITERATIONS, f"the limit is {self.budget.max_iterations:g}")
        self.pay_for(x)
        self.iterate = self.as_point(x).copy()
        self._counters[_ITERATIONS] += 1
        if self._monitor is not None and self._monitor(self.iterate, notes):
            self.stop(Status.FOUND)
        if self.manifold is None and sup_norm(self.iterate) > DIVERGED:
            self.stop(Status.UNBOUNDED, "the iterates diverge")

    def pay_for(self, x: ArrayLike) -> None:
        """Count one evaluation for a point that a judge is to see, unless it is paid for."""
        receipt = self._receipt(self.as_point(x))
        if receipt not in self._receipts:
            self._count_point()
            self._receipts.add(receipt, in_advance=True)

    @property
    def counts(self) -> dict[str, int]:
        """What the run has spent so far, under the names in `COUNTERS`."""
        return dict(zip(COUNTERS, self._counters, strict=True))

    @property
    def seconds_left(self) -> float:
        """The time until the budget's deadline."""
        return max(self._deadline - time.monotonic(), 0.0)

    def known_value(self, x: Array) -> float | None:
        """The objective at x if that is the latest point evaluated. It computes nothing."""
        if self._known is None or self._known.key != x.tobytes():
            return None
        return self._known.value

    def shorten_time_limit(self, seconds: float) -> None:
        """Ends the run `seconds` from now, if that is before its deadline."""
        self._deadline = min(self._deadline, time.monotonic() + seconds)

    def lift_time_limit(self) -> None:
        """Removes the deadline, for a debugger. A sweep's own clock keeps running."""
        self._deadline = math.inf

    def check_running(self) -> None:
        """Raise `Stop` if the run has been ended or is out of time."""
        if self.stopped is not None:
            raise self.stopped.with_traceback(None)  # which would grow with each refusal
        if time.monotonic() > self._deadline:
            self.stop(Status.TIMEOUT, f"the limit is {self.budget.seconds:g} s")

    def stop(self, status: Status, message: str = "") -> NoReturn:
        """End the run for good: every later call raises too, and the first reason stands."""
        if self.stopped is None:
            self.stopped = Stop(status, message)
            self._on_stop()
        raise self.stopped

    def require_dense_hessian(self, copies: int = HESSIAN_COPIES) -> None:
        """Raises `TooLarge` unless that many dense Hessians fit in the memory allowed."""
        size = self.region.size
        self.budget.require(8.0 * copies * size**2, f"a dense Hessian of order {size}")

    def as_point(self, x: ArrayLike) -> Array:
        """Converts x to an array of the problem's type, and checks its shape."""
        point: Array = np.asarray(x, dtype=float if self.manifold is None else self.manifold.dtype)
        if point.shape != self.shape:
            raise ValueError(f"expected an array of shape {self.shape}, got {point.shape}")
        return point

    # The constraints, for solvers from outside the library. They are copies, free to be changed.

    @property
    def lower(self) -> Array:
        """The lower bounds on x."""
        return self.region.lower.copy()

    @property
    def upper(self) -> Array:
        """The upper bounds on x."""
        return self.region.upper.copy()

    @property
    def A(self) -> Sparse:
        """The sparse matrix of the linear constraints."""
        return self.region.A.copy()

    @property
    def row_lower(self) -> Array:
        """The lower limits on Ax."""
        return self.region.row_lower.copy()

    @property
    def row_upper(self) -> Array:
        """The upper limits on Ax."""
        return self.region.row_upper.copy()

    @property
    def bounds(self) -> Bounds:
        """The bounds on x as SciPy takes them."""
        return Bounds(self.lower, self.upper)

    @property
    def constraints(self) -> list[LinearConstraint]:
        """The rows as SciPy takes them, with the equalities apart from the inequalities."""
        matrix, lower, upper = self.A.toarray(), self.row_lower, self.row_upper
        groups = (lower == upper, lower != upper)
        return [LinearConstraint(matrix[g], lower[g], upper[g]) for g in groups if g.any()]

    def project(self, x: ArrayLike) -> Array:
        """The feasible point nearest to x. It costs no evaluation."""
        point = self.as_point(x)
        return self.manifold.restore(point) if self.manifold else self._projector.project(point)

    def random_point(self) -> Array:
        """A feasible point: uniform in the bounds (an open side is 1 wide), then projected."""
        if self.manifold is not None:
            return self.manifold.random_point(self.rng)
        lower, upper = self.region.lower, self.region.upper
        low = np.where(np.isfinite(lower), lower, np.where(np.isfinite(upper), upper - 1, -0.5))
        high = np.where(np.isfinite(upper), upper, low + 1)
        return self.project(self.rng.uniform(low, high))

    def add_cuts(self, x: Array) -> bool:
        """Lets a subclass cut off x, where a descent ended. True if `region` gained rows."""
        return False

    def _load_kernels(self) -> None:
        prepare(self.region)

    def _restrict(self, region: Polyhedron) -> None:
        """Replaces the region, and forgets the projector of the old one."""
        self.region = region
        self.__dict__.pop("_projector", None)

    @cached_property
    def _projector(self) -> Projector:
        return Projector(self.region)

    def _evaluation(self, x: ArrayLike) -> Evaluation:
        """The objective at x. It is computed and counted unless x is the latest point."""
        self.check_running()
        point = self.as_point(x)
        key = point.tobytes()
        if self._latest is None or key != self._latest.key:
            receipt = self._receipt(point)
            if not self._receipts.redeem(receipt):
                self._count_point()
                self._receipts.add(receipt, in_advance=False)
            self._latest = None  # frees the old factorization before the new one is made
            self._derivatives = {}
            # An array on the immutable bytes is read-only, so the objective cannot change x.
            evaluation = self._objective(np.ndarray(self.shape, point.dtype, key))
            self._latest, self._known = _Latest(key, evaluation), _Known(key, evaluation.value)
        return self._latest.evaluation

    def _probe(self, point: Array) -> Evaluation:
        """An evaluation for a difference. It is counted, but pays for no guess at that point."""
        self.check_running()
        self._count_point()
        return self._objective(point)

    def _count_gradient(self) -> None:
        self._counters[_GRADIENTS] += 1

    def _hessian(self, evaluation: Evaluation, x: Array) -> Array:
        try:
            return evaluation.hessian()
        except MissingDerivative:
            units = np.eye(x.size, dtype=x.dtype).reshape(-1, *x.shape)
            columns = np.array([self._product(evaluation, x, unit).ravel() for unit in units])
            return (columns + columns.T) / 2  # differences are symmetric only up to their error

    def _product(self, evaluation: Evaluation, x: Array, v: Array) -> Array:
        try:
            return evaluation.hessian_product(v)
        except MissingDerivative as missing:
            is_forward = missing.is_forward
        # A whole Hessian, whether the objective's or from earlier differences, costs no new point.
        if _HESSIANS not in self._derivatives:
            if (hessian := own_hessian(evaluation)) is None:
                return difference_product(self, x, v, is_forward)
            self._derivative(_HESSIANS, lambda: hessian)
        return (self._derivatives[_HESSIANS] @ v.ravel()).reshape(v.shape)

    def _receipt(self, point: Array) -> int:
        return hash(point.tobytes())

    def _count_point(self) -> None:
        if self._counters[_POINTS] >= self.budget.max_evals:
            self.stop(Status.MAX_EVALS, f"the limit is {self.budget.max_evals:g} evaluations")
        self._counters[_POINTS] += 1

    def _derivative(self, counter: int, compute: Callable[[], Array]) -> Array:
        """A copy of a derivative at the latest point, which is computed and counted once."""
        if counter not in self._derivatives:
            self._derivatives[counter] = compute()
            self._counters[counter] += 1
        return self._derivatives[counter].copy()
