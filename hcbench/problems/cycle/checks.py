"""Checks a formulation before a sweep runs, so that a broken one is refused by name."""

import contextlib
import inspect
import math
from collections.abc import Iterable, Mapping
from typing import Any, get_args

import numpy as np

from hcbench.common.errors import UsageError, unknown
from hcbench.common.log import note
from hcbench.common.targets import load
from hcbench.graphs.cycles import is_hamiltonian_cycle
from hcbench.graphs.graph import Graph
from hcbench.problems.cycle.arcs.formulation import Arcs
from hcbench.problems.cycle.arcs.polytope import ConstraintSet
from hcbench.problems.cycle.baselines.exact import settle
from hcbench.problems.cycle.formulation import Formulation
from hcbench.problems.cycle.task import FEASIBLE_START, CycleTask, graph_instance
from hcbench.problems.derivative_check import require_right_derivatives
from hcbench.problems.protocol import Protocol, StartKind
from hcbench.problems.task import CYCLE, Instance
from hcsolvers.core.arrays import Array
from hcsolvers.core.objective import Evaluation
from hcsolvers.core.polyhedron import Polyhedron
from hcsolvers.core.result import Stop, Unsupported

GRAPHS_TRIED = 20  # the smallest of a sweep, until one has variables and a cycle
LARGEST_TRIED = 500  # nodes; this runs outside the limits of a worker
SEARCH_SECONDS = 1.0


def checked_options(name: str, entry: Mapping[str, Any], protocol: Protocol) -> dict[str, Any]:
    """A catalog entry as the options of a `CycleTask`."""
    options = {key: value for key, value in entry.items() if key != "description"}
    if options.get("start", "centre") not in get_args(StartKind):
        raise unknown("start", options["start"], get_args(StartKind))
    if "target" not in options:
        return _arc_options(name, options, protocol)
    formulation = load(options["target"])
    if not (isinstance(formulation, type) and issubclass(formulation, Formulation)):
        raise UsageError(f"formulation {name} must be a subclass of hcbench.Formulation")
    if inspect.isabstract(formulation):
        lacking = ", ".join(sorted(formulation.__abstractmethods__))
        raise UsageError(f"formulation {name} does not define {lacking}")
    keywords = {key: value for key, value in options.items() if key not in ("target", "start")}
    if formulation.__init__ is Arcs.__init__:
        _arc_options(name, keywords, protocol)
    elif protocol.objective != Protocol.objective and not issubclass(formulation, Arcs):
        note(f"objective={protocol.objective} is a form of the arcs' objective; {name} ignores it")
    try:
        inspect.signature(formulation).bind("graph", "protocol", **keywords)
    except TypeError as error:
        raise UsageError(
            f"formulation {name} is made as Class(graph, protocol, **options), but its signature "
            f"is {inspect.signature(formulation)}: {error}"
        ) from error
    return options


def _arc_options(name: str, given: Mapping[str, Any], protocol: Protocol) -> dict[str, Any]:
    """The options of `Arcs` with their defaults, after checking their names and types."""
    defaults = vars(ConstraintSet())
    for key, value in given.items():
        if key not in defaults:
            raise unknown(f"option of formulation {name}", key, defaults)
        if type(value) is not type(defaults[key]):
            raise UsageError(f"formulation {name}: {key} cannot be {value!r}")
    options = ConstraintSet(**given)
    if options.subtour_cuts and not options.columns:
        raise UsageError(f"formulation {name}: subtour_cuts needs columns: true")
    if protocol.objective == "minor" and not options.columns:
        raise UsageError(
            f"objective=minor holds for doubly stochastic weights only, so not under {name}; "
            "use det or logdet"
        )
    return vars(options)


def try_formulation(
    name: str,
    options: Mapping[str, Any],
    protocol: Protocol,
    instances: Iterable[Instance],
    check_derivatives: bool = True,
) -> None:
    """Use each part once on a small graph of the sweep, or on a prism if they are all large.

    A user's derivatives are checked too, on the first graph whose region leaves room for that.
    """
    if "target" not in options:
        return
    graphs = [case for case in instances if case.kind == CYCLE]
    if not graphs:
        return
    small = sorted((case for case in graphs if case.n <= LARGEST_TRIED), key=lambda case: case.n)
    checks: list[bool] = []  # for each graph tried, whether its derivatives could be checked
    for instance in [*small[:GRAPHS_TRIED], _prism()]:
        try:
            task = CycleTask(instance, options, protocol, math.inf)
            works = _works(task)
            if check_derivatives and not task.is_shipped and task.formulation.region.size:
                x0 = task.start(0, np.random.default_rng(0))
                checks.append(require_right_derivatives(task.problem(), x0))
                works = works and any(checks)
            if works:
                return
        except (Unsupported, Stop):
            continue
        except (Exception, SystemExit) as error:
            cause = error if type(error) is ValueError else f"{type(error).__name__}: {error}"
            raise UsageError(f"formulation {name}, tried on {instance.name}: {cause}") from error
    if checks and not any(checks):
        note(
            f"the derivatives of formulation {name} are not checked: "
            "no two feasible points with a finite value were found"
        )


def _prism() -> Instance:
    edges = [(0, 1), (1, 2), (2, 0), (3, 4), (4, 5), (5, 3), (0, 3), (1, 4), (2, 5)]
    return graph_instance("a prism", Graph(6, edges))


def _works(task: CycleTask) -> bool:
    """Uses each part of the formulation once, and raises ValueError to say what is wrong.

    It returns False if this graph cannot test them all, for want of variables or of a cycle.
    """
    formulation = task.formulation
    region = getattr(formulation, "region", None)
    if not isinstance(region, Polyhedron):
        raise ValueError("its constructor must set `region` to an hcsolvers.Polyhedron")
    if not region.size:
        return False
    x = task.start(0, np.random.default_rng(0))
    _check_objective(formulation.objective(x.copy()), x)
    task.cycle_at(x)
    cycle = settle(task.graph, SEARCH_SECONDS).cycle
    if cycle is None:
        return False
    point = _shaped("the point of a cycle", formulation.point_of(cycle), x.shape)
    if not region.violation(point) <= FEASIBLE_START:
        raise ValueError("the point of a cycle is infeasible")
    order = formulation.round(point)
    if order is None or not is_hamiltonian_cycle(task.graph, order):
        raise ValueError("the point of a cycle does not round to a Hamiltonian cycle")
    return True


def _check_objective(evaluation: object, x: Array) -> None:
    if not isinstance(evaluation, Evaluation):
        found = type(evaluation).__name__
        raise ValueError(f"its objective must return an hcsolvers.Evaluation, not {found}")
    if np.isnan(_shaped("the value", evaluation.value, ())):
        raise ValueError("the value at the start is NaN")
    # Any of the derivatives may be left out, whichever others are given.
    with contextlib.suppress(Unsupported):
        _shaped("the gradient", evaluation.gradient(), x.shape)
    with contextlib.suppress(Unsupported):
        _shaped("a Hessian product", evaluation.hessian_product(np.ones(x.size)), x.shape)
    with contextlib.suppress(Unsupported):
        _shaped("the Hessian", evaluation.hessian(), x.shape * 2)


def _shaped(what: str, given: Any, shape: tuple[int, ...]) -> Array:
    if np.shape(given) != shape:
        raise ValueError(f"{what} has shape {np.shape(given)}, expected {shape}")
    if shape and not isinstance(given, np.ndarray):
        raise ValueError(f"{what} must be a NumPy array, not {type(given).__name__}")
    return np.asarray(given, dtype=float)
