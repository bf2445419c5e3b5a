"""Finds rows that no trial can give, without running anything."""

from collections.abc import Iterator, Mapping
from typing import Any

from hcbench.plan import UNCOUNTED_KINDS, Trial
from hcbench.problems.task import CYCLE
from hcbench.store.store import Store
from hcsolvers.core.problem import COUNTERS


def contradictions(store: Store) -> Iterator[str]:
    """Names each row that contradicts itself or the protocol, and says how."""
    plan = store.plan()
    trials = {trial.key: trial for trial in plan.all_trials()}
    for row in store.latest_rows(trials.values()):
        trial = trials[row["key"]]
        if fault := next(_faults(trial, row), None):
            yield f"{trial.case.instance.name}, {trial.solver_label}, start {trial.start}: {fault}"


def _faults(trial: Trial, row: Mapping[str, Any]) -> Iterator[str]:
    """`nit`, `nhev` and `nhvp` may exceed `nfev`, since a point can be used again for nothing."""
    protocol, nfev = trial.formulation.protocol, row["nfev"]
    for name in (*COUNTERS, "seconds"):
        if not row[name] >= 0:
            yield f"{name} is {row[name]}"
    if row["ngev"] > nfev:
        yield f"nfev is {nfev}, but each of its {row['ngev']} gradients costs an evaluation"
    for name, limit in (("nfev", protocol.max_evals), ("nit", protocol.max_iterations)):
        if limit and row[name] > limit:
            yield f"{name} is {row[name]}, above the limit of {limit}"
    if row["success"] and row["status"] in ("error", "skipped"):
        yield f"it is a success with the status {row['status']}"
    if row["success"] and row["ending"] and trial.case.instance.kind == CYCLE:
        yield f"it is a success with the ending of a failure, {row['ending']!r}"
    if row["total_seconds"] < row["seconds"]:
        yield "total_seconds is less than seconds"
    # Before format 3, whose rows have loads, a point that was only guessed was free.
    is_paid = row["loads"] and row["variables"] and trial.solver.kind not in UNCOUNTED_KINDS
    if is_paid and not nfev and row["nit"]:
        yield f"nfev is 0, but it accepted {row['nit']} iterates"
