"""The iterations of traced trials: a journal for each run, under `store/traces/`."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from hcbench.common.errors import UsageError
from hcbench.plan import Plan
from hcbench.store.files import Journal
from hcbench.store.iterate import Iterate
from hcbench.store.schema import IDENTITY
from hcbench.store.store import Store, open_store
from hcbench.store.table import identity_of

MEASURED = {
    "iteration": int,
    "nfev": int,
    "seconds": float,
    "objective": float,
    "vertex_distance": float,
}


def trace_journal(store: Store, run: str) -> Journal:
    """The journal that holds the traces of one run."""
    name = Path(f"{run}.jsonl").name  # a stored row must not lead out of the folder
    return Journal(store.folder / "store" / "traces" / name)


def append_trace(journal: Journal, key: str, trace: Sequence[Iterate]) -> None:
    """Stores a trial's trace. Call it before storing the row, so that no traced row lacks one."""
    rows = [iterate.to_row() for iterate in trace]
    names = dict.fromkeys(name for row in rows for name in row)
    journal.path.parent.mkdir(exist_ok=True)
    journal.append({"key": key, "columns": {n: [row.get(n) for row in rows] for n in names}})


def read_traces(store: Store, plan: Plan, notes: bool = True) -> pd.DataFrame:
    """A row for each accepted iterate of the plan's traced trials, in the order of the plan."""
    rows = store.latest_rows(plan.trials())
    run_of = {row["key"]: row["run"] for row in rows if row.get("traced")}
    traces = {
        line["key"]: line["columns"]
        for run in set(run_of.values())
        for line in trace_journal(store, run)
        if run_of.get(line["key"]) == run and line["columns"]
    }
    identities: list[tuple[Any, ...]] = []
    columns: dict[str, list[Any]] = {name: [] for name in MEASURED}
    for trial in plan.trials():
        if not traces:  # none is left, and a large plan is slow to go through
            break
        if (trace := traces.pop(trial.key, None)) is None:
            continue
        for name, values in trace.items():
            if notes or name in MEASURED:
                column = columns.setdefault(f"note.{name}" if name in IDENTITY else name, [])
                # Earlier trials may lack this note.
                column += [math.nan] * (len(identities) - len(column)) + values
        identities += [tuple(identity_of(trial))] * len(trace["iteration"])
    for column in columns.values():
        column += [math.nan] * (len(identities) - len(column))
    parts = [pd.DataFrame(identities, columns=IDENTITY), pd.DataFrame(columns)]
    return pd.concat(parts, axis=1).astype(MEASURED | {"n": int, "start": int})


def load_traces(sweep: str, results_dir: str | Path = "results") -> pd.DataFrame:
    """The iterations of a sweep that was run with `trace=true`.

    Args:
        sweep: A sweep's name or folder. Add `@N` for its N-th revision.
        results_dir: The folder that holds the sweep.

    Returns:
        A row for each accepted iterate. `family`, `instance`, `n`, `constraints`, `solver` and
        `start` name the trial, as in `load_trials`. `iteration` counts from 1; `nfev` and
        `seconds` are the cost so far; `objective` is the function that the solver minimizes;
        `vertex_distance` is the distance to the nearest 0/1 point. The notes that solvers pass
        to `problem.accept` follow.

    Example:
        >>> import hcbench, tempfile
        >>> folder = tempfile.mkdtemp()
        >>> trials = hcbench.run_sweep(
        ...     "smoke", solvers=["npasa"], families=["cubic_census"], sizes=[6], trace=True,
        ...     results_dir=folder, workers=1, report=False, tracking=False,
        ... )
        >>> len(hcbench.load_traces("smoke", folder)) == int(trials["nit"].sum())
        True
    """
    store = open_store(str(sweep), Path(results_dir).expanduser())
    plan = store.plan()
    if not any(row.get("traced") for row in store.latest_rows(plan.trials())):
        raise UsageError(f"{sweep} has no traces; run it again with trace=true")
    return read_traces(store, plan)
