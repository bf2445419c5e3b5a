"""What turns an iteration into a solver: checked options, and one way to run."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import (
    Any,
    Generic,
    Literal,
    NamedTuple,
    Self,
    TypeVar,
    get_args,
    get_origin,
    get_type_hints,
)

import numpy as np
from numpy.typing import ArrayLike

from hcsolvers.core.arrays import Array
from hcsolvers.core.description import method_help
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import OUT_OF_BUDGET, Result, Status, Stop, Unsupported

FEASIBILITY = 1e-5  # among restarts, a descent that ends with a larger violation is passed over


class _Rank(NamedTuple):
    """Orders the ends of descents. One that was cut off is worse than any that was not."""

    was_cut_off: bool
    value: float


class Implication(NamedTuple):
    """A value that an option takes because of how another was set."""

    option: str
    value: Any
    reason: str


@dataclass(frozen=True)
class Options:
    """Base of the solvers' options. Numbers must be non-negative; `fractions` lie in (0, 1).

    Attributes:
        max_iterations: The most iterations in one descent.
        tolerance: How nearly the conditions for a minimum must hold.
        restarts: Further descents from random points, inside the one budget. The best end is kept.
    """

    max_iterations: int = 1000
    tolerance: float = 1e-6
    restarts: int = 0

    def fractions(self) -> tuple[str, ...]:
        """The names of the options that must lie strictly between 0 and 1."""
        return ()

    def implications(self) -> list[Implication]:
        """What these values decide for options that were left to choose for themselves."""
        return []

    def not_worth_tuning(self, problem: Problem) -> tuple[str, ...]:
        """The options that have no effect on this problem, or that switch to another algorithm."""
        return ()

    def for_descent(self, descent: int) -> Self:
        """The options of one descent among restarts."""
        return self

    @classmethod
    def checked(cls: type["Chosen"], values: Mapping[str, Any]) -> "Chosen":
        """Makes the options from `values`, or raises a ValueError that names a bad one."""
        types = get_type_hints(cls)
        values = {name: _as_count(value, types.get(name)) for name, value in values.items()}
        for name, value in values.items():
            if name not in types:
                raise ValueError(f"unknown option {name!r}; the options are {', '.join(types)}")
            if requirement := _unmet_requirement(value, types[name]):
                raise ValueError(f"option {name} must be {requirement}, not {value!r}")
        options = cls(**values)
        for name in options.fractions():
            if not 0 < getattr(options, name) < 1:
                raise ValueError(f"option {name} must lie strictly between 0 and 1")
        return options


Chosen = TypeVar("Chosen", bound=Options)


def _as_count(value: Any, expected: Any) -> Any:
    """Converts a whole float where an integer is expected, so that a count may be 1e3."""
    is_whole = expected is int and isinstance(value, float) and value.is_integer()
    return int(value) if is_whole else value


def _unmet_requirement(value: Any, expected: Any) -> str | None:
    """What a value of the expected type must be, or None if `value` is such a value."""
    if get_origin(expected) is Literal:
        choices = get_args(expected)
        return None if value in choices else f"one of {', '.join(choices)}"
    if type(None) in get_args(expected):
        return None if value is None else _unmet_requirement(value, get_args(expected)[0])
    if expected is bool:
        return None if isinstance(value, bool) else "true or false"
    if expected in (int, float):
        number = isinstance(value, int | np.integer | expected) and not isinstance(value, bool)
        kind = "integer" if expected is int else "number"
        return None if number and value >= 0 else f"a non-negative {kind}"
    container = get_origin(expected) or expected
    return None if isinstance(value, container) else f"a {container.__name__}"


def run(solve: Callable[..., Any], problem: Problem, x0: ArrayLike, /, **options: Any) -> Result:
    """Run any solver to its end. It may return a point, a `Result`, or an object with `.x`.

    Once the problem has ended the run, nothing that the solver returns or raises alters the result.
    """
    if problem._open_runs and problem.stopped is not None:
        problem.check_running()  # a solver that calls others in a loop would otherwise never end
    start = problem.as_point(x0)
    if not np.isfinite(start).all():
        raise ValueError("x0 contains NaN or infinity")
    answer: Any = None
    problem._open_runs += 1
    try:
        answer = solve(problem, start.copy(), **options)
    except Stop as stop:
        answer = stop
    except (Exception, SystemExit):
        if problem.stopped is None:
            raise
    finally:
        problem._open_runs -= 1
    stop_reason = problem.stopped or (answer if isinstance(answer, Stop) else None)
    if stop_reason is not None:
        last = start if problem.iterate is None else problem.iterate.copy()
        return Result(last, stop_reason.status, stop_reason.message)
    if answer is None:
        raise TypeError("the solver returned None; it must return its last point")
    x = problem.as_point(getattr(answer, "x", answer))
    result = answer if isinstance(answer, Result) else Result(x, Status.RETURNED)
    is_answer = result.status in (Status.CONVERGED, Status.FOUND, Status.RETURNED)
    if is_answer and not np.isfinite(x).all():
        return Result(x, Status.NOT_FINITE, "the point returned holds NaN or infinity")
    return Result(x, result.status, result.message)


def _only_point(problem: Problem, x0: Array) -> Result:
    """Solves a problem whose equalities leave nothing to choose, which many libraries refuse."""
    x = problem.project(x0)  # ends the run as infeasible if the constraints conflict
    value = problem.value(x)
    problem.accept(x, value=value)
    if not math.isfinite(value):
        return Result(x, Status.NOT_FINITE, "the objective is NaN or infinite")
    return Result(x, Status.CONVERGED, "the constraints leave a single point")


class Method(Generic[Chosen]):
    """A library solver, called as `method(problem, x0, **options)`.

    With a `summary`, its help is put together as `hcsolvers.core.description` says. `library`
    imports the optional module that it runs on, or raises `Unsupported`.
    """

    def __init__(
        self,
        iterate: Callable[[Problem, Array, Chosen], Result],
        defaults: Chosen,
        takes_manifolds: bool = False,
        restarts_itself: bool = False,
        *,
        name: str = "",
        summary: str = "",
        library: Callable[[], object] = lambda: None,
    ) -> None:
        self._takes_manifolds, self._restarts_itself = takes_manifolds, restarts_itself
        self.descend = iterate
        self.defaults = defaults
        self.name, self.summary, self._library = name, summary, library
        self.__doc__ = self.describe() if summary else iterate.__doc__

    def __repr__(self) -> str:
        return f"{self.name}(problem, x0, **options)" if self.name else super().__repr__()

    def load_library(self) -> None:
        """Imports the optional library. A harness calls this before it starts the clock."""
        self._library()

    def describe(self, **chosen: Any) -> str:
        """The solver's help, with `chosen` in place of the defaults."""
        return method_help(self.name, self.summary, self.descend, self.options(**chosen))

    def options(self, **chosen: Any) -> Chosen:
        """The defaults with `chosen` in their place; ValueError names a bad option."""
        # A sweep passes every option, and checking them would be a tenth of a small trial's time.
        own = vars(self.defaults)
        if all(k in own and type(v) is type(own[k]) and v == own[k] for k, v in chosen.items()):
            return self.defaults
        return self.defaults.checked(dataclasses.asdict(self.defaults) | chosen)

    def __call__(self, problem: Problem, x0: ArrayLike, **chosen: Any) -> Result:
        return run(self._start, problem, x0, options=self.options(**chosen))

    def _start(self, problem: Problem, x0: Array, options: Chosen) -> Result:
        if problem.region.has_crossed_limits:
            return Result(x0, Status.INFEASIBLE, "a lower limit exceeds its upper limit")
        if problem.manifold is not None and not self._takes_manifolds:
            raise Unsupported(
                "it takes linear constraints, and these are orthogonality constraints"
            )
        # Overflow and NaN at trial points are dealt with by the searches.
        with np.errstate(all="ignore"):
            if problem.region.has_no_freedom:
                return _only_point(problem, x0)
            if options.restarts and not self._restarts_itself:
                return self._restarting(problem, x0, options)
            return self.descend(problem, x0, options)

    def _restarting(self, problem: Problem, x0: Array, options: Chosen) -> Result:
        """The lowest feasible end of several descents, unless the monitor ends the run first."""
        best = Result(x0, Status.NOT_FINITE, "no descent ended at a feasible, finite value")
        least = _Rank(was_cut_off=True, value=math.inf)
        for descent in range(options.restarts + 1):
            try:
                start = problem.random_point() if descent else x0
                result = self.descend(problem, start, options.for_descent(descent))
                if result.status in (Status.INFEASIBLE, Status.UNBOUNDED, Status.ERROR):
                    return result
                rank = _Rank(result.status in OUT_OF_BUDGET, problem.value(result.x))
            except Stop as stop:
                if stop.status == Status.NOT_FINITE:
                    continue
                if stop.status in OUT_OF_BUDGET and least.value < math.inf:
                    problem.iterate = best.x  # what a run that is cut off returns
                raise
            if rank < least and problem.region.violation(result.x.real.ravel()) <= FEASIBILITY:
                best, least = result, rank
            if descent < options.restarts:
                problem.add_cuts(result.x)
        return best
