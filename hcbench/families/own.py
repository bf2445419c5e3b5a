"""Makes instances of the `hcsolvers.Problem`s that a user's family yields."""

import math
from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from hcbench.common.errors import UsageError
from hcbench.common.log import note
from hcbench.problems.own import Definition, is_feasible
from hcbench.problems.smooth import WITHIN
from hcbench.problems.task import OWN, Instance
from hcbench.running.code.packing import snapshot_of
from hcsolvers import Problem
from hcsolvers.core.arrays import Array

SPELLING = (
    "write `yield name, problem, x0, best`, where problem is an hcsolvers.Problem and the rest "
    "may be left out, as in `yield problem, x0` or `yield problem, None, best`"
)


def holds_problem(item: Any, depth: int = 2) -> bool:
    """Whether a family meant this item as a problem, rightly spelt or not."""
    if isinstance(item, Mapping):
        item = list(item.values())
    if isinstance(item, tuple | list) and depth:
        return any(holds_problem(part, depth - 1) for part in item)
    return isinstance(item, Problem)


def is_one_problem(thing: Any) -> bool:
    """Whether this is a problem, or a tuple that describes one, and not a list of instances."""
    parts = thing if isinstance(thing, tuple) else (thing,)
    return sum(isinstance(part, Problem) for part in parts) == 1


def problem_instance(
    item: Any, family: str, default_name: str, files: Mapping[str, str]
) -> Instance:
    """The instance for `[name,] problem [, x0 [, best]]`. UsageError shows the right spelling.

    `files` holds the digests of the family's `depends_on`, which join the instance's key.
    """
    name, parts = _named_parts(item, default_name)
    label = f"problem {name} of family {family}"
    if len(parts) > 3 or not isinstance(parts[0], Problem):
        found = ", ".join(type(part).__name__ for part in parts)
        raise UsageError(f"{label} is given as ({found}); {SPELLING}")
    problem = parts[0]
    x0, best = (*parts[1:], None, None)[:2]
    try:
        _require_plain(problem)
        definition = Definition.of(problem, _start(problem, x0, label))
        best = _best(best)
    except ValueError as error:
        raise UsageError(f"{label}: {error}") from error
    target, code = snapshot_of(definition, f"problem {name}")
    data = {"target": target, "code": code, "files": dict(files), "has_start": x0 is not None}
    return Instance(name, problem.region.size, OWN, data, best=best, tolerance=WITHIN)


def _named_parts(item: Any, default_name: str) -> tuple[str, list[Any]]:
    parts = list(item) if isinstance(item, tuple | list) else [item]
    if len(parts) == 1 or not isinstance(parts[0], str | Real):
        return default_name, parts
    name, *parts = parts
    if len(parts) == 1 and isinstance(parts[0], tuple | list):  # an item of a dict of problems
        parts = list(parts[0])
    return str(name), parts


def _require_plain(problem: Problem) -> None:
    """Trials get a `Problem` of the harness's making, so anything more would be lost unseen."""
    replaced = [
        name
        for name, method in vars(Problem).items()
        if callable(method) and not name.startswith("__")
        if name in vars(problem) or getattr(type(problem), name) is not method
    ]
    if type(problem).__module__.startswith("hcbench.problems.cycle."):
        raise ValueError("it is a cycle problem, so yield its graph instead")
    if replaced:
        raise ValueError(
            f"it replaces Problem.{replaced[0]}, but the harness must do the counting; "
            "put your functions in the objective, as in FunctionObjective(fun, jac)"
        )
    if not hasattr(problem, "_objective"):
        raise ValueError("its constructor must call super().__init__(objective, region)")
    if not callable(problem._objective):
        raise ValueError("its objective is not callable; write FunctionObjective(fun, jac)")
    if not problem.region.size:
        raise ValueError("it has no variables")


def _start(problem: Problem, given: Any, label: str) -> Array | None:
    if given is None:
        return None
    try:
        x0 = problem.as_point(given).copy()
    except (TypeError, ValueError) as error:
        raise ValueError(f"its start is not a point ({error}); {SPELLING}") from error
    if not np.isfinite(x0).all():
        raise ValueError("its start contains NaN or infinity")
    violation = (problem.manifold or problem.region).violation(x0)
    if is_feasible(problem.manifold or problem.region, x0):
        return x0
    infeasible = f"the start of {label} breaks its constraints by {violation:.3g}"
    if problem.manifold is None:
        note(f"{infeasible}; solvers get it as it is")
        return x0
    # Solvers on a manifold move along it, and have no way to reach it.
    with np.errstate(all="ignore"):
        x0 = problem.manifold.restore(x0)
    if not np.isfinite(x0).all():
        raise ValueError("its start is off the manifold, and has no nearest point on it")
    note(f"{infeasible}; solvers get its projection onto the manifold")
    return x0


def _best(given: Any) -> float | None:
    if given is None:
        return None
    value = np.asarray(given) if np.isscalar(given) or hasattr(given, "shape") else np.array(None)
    if value.shape or value.dtype.kind not in "iuf" or not math.isfinite(value):
        raise ValueError(f"its best known value must be a finite number, not {given!r}; {SPELLING}")
    return float(value)


def note_missing_starts(family: str, instances: list[Instance]) -> None:
    """Says once for a family what is assumed of its problems that have no start."""
    lacking = [own.name for own in instances if own.kind == OWN and not own.data["has_start"]]
    if lacking:
        more = f" and {len(lacking) - 1} more" if lacking[1:] else ""
        note(
            f"family {family} gives no start for {lacking[0]}{more}, so all solvers share a random "
            "feasible one; `yield problem, x0` gives yours"
        )
