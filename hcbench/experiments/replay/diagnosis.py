"""How a replayed trial differs from its stored row, and what may explain that."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from hcbench.common.machine import environment
from hcbench.plan import Code, Plan, Trial
from hcbench.running.code.dependencies import read_again, with_dependencies
from hcbench.running.code.inputs import Inputs
from hcbench.running.objects import code_of
from hcbench.running.planning import with_code
from hcbench.running.records import TrialRecord
from hcbench.store.differences import changed_values, solver_differences, task_code_differences
from hcbench.store.loads import input_changes
from hcbench.store.recorder import DISPROVED
from hcbench.store.store import Store
from hcsolvers.core.problem import COUNTERS
from hcsolvers.core.result import Status

COMPARED = ("status", "success", *COUNTERS, "objective", "solution")


def row_differences(stored: Mapping[str, Any], record: TrialRecord) -> list[str]:
    """A phrase for each compared column whose value has changed."""
    row, found = record.to_row(), []
    for name in COMPARED:
        before, now = stored[name], row[name]
        both_nan = str(before) == "nan" and str(now) == "nan"
        if before == now or both_nan:
            continue
        if name == "solution":
            found.append("the solution differs")
        else:
            found.append(f"{name} was {before}, and is now {now}")
    return found


def possible_causes(
    store: Store, plan: Plan, trial: Trial, stored: Mapping[str, Any], record: TrialRecord
) -> list[str]:
    """What may explain why the replay differs from the stored row."""
    if stored["reason"].startswith(DISPROVED):
        return ["the sweep did not run this trial, since the graph has no Hamiltonian cycle"]
    solver, then = trial.solver, replace(plan, formulations=[trial.formulation])
    today = replace(solver, code=code_of([solver.target]) if solver.code.digest else Code())
    if declared := solver.code.dependencies:
        today = replace(today, code=with_dependencies(today.code, read_again(declared)))
    causes = [f"{solver.name}: {text}" for text in solver_differences(solver, today)]
    now = replace(then, formulations=[with_code(trial.formulation, {trial.case.instance.kind})])
    causes += task_code_differences(then, now)
    records, inputs = store.latest_loads(), Inputs()
    for role, key in stored["loads"].items():
        changes = input_changes(records[key]["inputs"], inputs.as_now(records[key]["inputs"]))
        causes += (f"{trial.parts[role].name}: {change}" for change in changes)
    if Status.TIMEOUT in (stored["status"], record.status):
        causes.append("a time limit ends a run wherever it happens to be")
    if stored["reason"].startswith(("out of memory", "the worker process")):
        causes.append("the sweep lost its worker process, and a replay has no limit on memory")
    before = store.runs.latest().get(stored["run"], {}).get("environment", {})
    here = environment()
    shared = [key for key in here if key in before and key not in ("cores", "git_commit")]
    causes += changed_values(*({key: own[key] for key in shared} for own in (before, here)))
    return causes or [
        "the code, files and versions are the same, so the solver may depend on the clock, a file "
        "that depends_on lacks, random numbers that are not problem.rng's, the order of a set, "
        "or an earlier trial"
    ]
