"""A store's rows as one table, in the order of the plan."""

import json
import math
from pathlib import Path
from typing import Any

import pandas as pd

from hcbench.common.privacy import abbreviated
from hcbench.plan import NATIVE, Plan, Trial
from hcbench.problems.task import OWN
from hcbench.store.copies import originals
from hcbench.store.csv_text import to_csv
from hcbench.store.files import replace_file
from hcbench.store.own_gaps import best_and_gaps
from hcbench.store.store import Store, open_store
from hcsolvers.core.problem import COUNTERS

IDENTITY = ["family", "instance", "n", "constraints", "solver", "start"]
MEASURED = ["status", "success", *COUNTERS, "seconds", "objective", "solution", "reason"]
MEASURED += ["ending", "violation", "variables"]
# Columns that came after the first release, and what a row without them shows.
LATER = {"read_graph": False, "setup_seconds": math.nan, "traceback": "", "differences": ""}
OPTION_PREFIX = "option."
FORMULATION_PREFIX = "constraint_option."
TYPES: dict[str, Any] = {
    **dict.fromkeys(["n", "start", "variables", *COUNTERS], int),
    **dict.fromkeys(["seconds", "objective", "violation", "setup_seconds"], float),
    **dict.fromkeys(["success", "read_graph"], bool),
    "hamiltonian": "boolean",  # pandas' type that can also be missing
}


def identity_of(trial: Trial) -> list[Any]:
    """The values of the columns `IDENTITY`, which name a trial."""
    case = trial.case
    names = [case.family, case.instance.name, case.instance.n, trial.formulation.name]
    return [*names, trial.solver.name, trial.start]


def read_table(store: Store, plan: Plan) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Two tables: the planned trials that have ended, and the names of those that have not."""
    rows = {
        row["key"]: [
            *map(row.__getitem__, MEASURED),
            *map(row.get, LATER, LATER.values()),
            row.get("start_value", math.nan),
        ]
        for row in store.latest_rows(trial.key for trial in plan.trials())
    }
    settled = {key: answer["hamiltonian"] for key, answer in store.answers(plan).items()}
    ended, missing = [], []
    for trial in plan.trials():
        if (row := rows.get(trial.key)) is None:
            missing.append(identity_of(trial))
        else:
            known = settled.get(trial.case.id, trial.case.instance.hamiltonian)
            ended.append([*identity_of(trial), *row, trial.solver.kind, known])
    columns = [*IDENTITY, *MEASURED, *LATER, "start_value", "kind", "hamiltonian"]
    table = pd.DataFrame(ended, columns=columns).astype(TYPES)
    table = _with_gaps(table, plan).drop(columns="start_value")
    # Users' scripts may count on the places of the released columns.
    table = table[[*table.columns.drop(list(LATER)), *LATER]]
    table = _readers_as_hybrids(table)
    table = _with_options(table, plan)
    table = _with_copies(table, plan)
    table = _with_formulation_options(table, plan)
    table = table[[*table.columns.drop("differences"), "differences"]]  # the newest comes last
    return table, pd.DataFrame(missing, columns=IDENTITY)


def _with_copies(table: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """`copy_of` is FAMILY/INSTANCE of the first isomorphic graph, and empty for that first one."""
    firsts = originals(plan.cases)
    names = {
        (case.family, case.instance.name): f"{first.family}/{first.instance.name}"
        for case in plan.cases
        if (first := firsts.get(case.id))
    }
    instances = zip(table["family"], table["instance"], strict=True)
    return table.assign(copy_of=pd.Series([names.get(key, "") for key in instances], dtype=str))


def _with_options(table: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Adds the columns of the grids over solvers' options."""
    points = {own.name: (own.base, own.grid) for own in plan.solvers}
    return _with_grid(table, "solver", OPTION_PREFIX, points)


def _with_formulation_options(table: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Adds the columns of the grids over formulations' options."""
    points = {own.name: (own.base, own.grid) for own in plan.formulations}
    return _with_grid(table, "constraints", FORMULATION_PREFIX, points)


def _with_grid(
    table: pd.DataFrame, key: str, prefix: str, points: dict[str, tuple[str, dict[str, Any]]]
) -> pd.DataFrame:
    """A column for each option that a grid varies, empty in rows that do not vary it.

    `points` has the base and the varied options of each name in the column `key`.
    """
    columns: dict[str, dict[str, Any]] = {}
    if any(grid for _, grid in points.values()):
        columns[f"base_{key}"] = {name: base or name for name, (base, _) in points.items()}
    for name, (_, grid) in points.items():
        for option, value in abbreviated(grid).items():
            cell = json.dumps(value) if isinstance(value, list | tuple | dict) else value
            columns.setdefault(prefix + option, {})[name] = cell
    return table.assign(**{name: table[key].map(cells) for name, cells in columns.items()})


def _readers_as_hybrids(table: pd.DataFrame) -> pd.DataFrame:
    """Gives the kind `hybrid` to all rows of a continuous solver that ever read the graph.

    If only some rows changed kind, the solver's other trials would be ranked apart from them.
    """
    readers = table["solver"].isin(table.loc[table["read_graph"], "solver"].unique())
    table.loc[readers & table["kind"].isin(["descent", "restarting"]), "kind"] = "hybrid"
    return table


def gap(value: Any, best: float, is_maximized: bool) -> Any:
    """(f − best) / max(1, |best|) for a value f or for many, negated if f is maximized."""
    sign = -1 if is_maximized else 1
    return sign * (value - best) / max(1.0, abs(best)) + 0.0  # the sum turns -0.0 into 0.0


def _with_gaps(table: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Adds `best` and `gap` for problems other than cycles, and judges their success.

    `best` is the instance's best known value, or else the best valid answer in the table. A trial
    succeeds if its answer is valid and its gap is at most the instance's tolerance.
    """
    table = table.assign(best=math.nan, gap=math.nan)
    instances = {(case.family, case.instance.name): case.instance for case in plan.cases}
    native = table[table["constraints"] == NATIVE]
    for key, rows in native.groupby(["family", "instance"], sort=False):
        instance = instances[key]
        if instance.kind == OWN:
            best, gaps = best_and_gaps(rows[rows["success"]], instance.best, instance.tolerance)
            gaps = gaps.reindex(rows.index)
        else:
            sign = -1.0 if instance.maximize else 1.0
            values = rows["objective"].where(rows["success"])
            best = sign * (sign * values).min() if instance.best is None else instance.best
            gaps = gap(values, best, instance.maximize)
        table.loc[rows.index, "best"] = best
        table.loc[rows.index, "gap"] = gaps
        table.loc[rows.index, "success"] = gaps <= instance.tolerance
        table.loc[rows.index[gaps > instance.tolerance], "ending"] = "higher value"
    return table


def export_table(store: Store, table: pd.DataFrame) -> None:
    """Writes the table as the sweep's `trials.csv`."""
    replace_file(store.outputs / "trials.csv", to_csv(table))


def load_trials(sweep: str, results_dir: str | Path = "results") -> pd.DataFrame:
    """Read a sweep's table of trials from its store.

    It holds the rows of `trials.csv`, with exact types and text. Nothing is run or written.

    Args:
        sweep: A sweep's name, such as `"cubic"`, or the path of its folder. Add `@N` for the
            table as it was at revision N; `hcbench history` lists the revisions.
        results_dir: The folder that holds the sweeps.

    Returns:
        A row for each planned trial that has ended, in the order of the plan. `family`,
        `instance`, `constraints`, `solver` and `start` name the trial, `success` is the
        harness's verdict, and `nfev` and `seconds` are its cost. docs/store.md explains
        every column.

    Raises:
        UsageError: There is no such sweep or revision. The message gives the nearest.

    Example:
        >>> import hcbench, tempfile
        >>> folder = tempfile.mkdtemp()
        >>> _ = hcbench.run_sweep(
        ...     "smoke", solvers=["backtracking"], families=["cubic_census"], sizes=[6],
        ...     results_dir=folder, workers=1, report=False, tracking=False,
        ... )
        >>> hcbench.load_trials("smoke@1", folder)[["instance", "success"]]
           instance  success
        0  cubic6#1     True
        1  cubic6#2     True
    """
    store = open_store(str(sweep), Path(results_dir).expanduser())
    return read_table(store, store.plan())[0]
