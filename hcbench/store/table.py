"""A store's rows as one table, in the order of the plan."""

import json
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from hcbench.common.privacy import abbreviated
from hcbench.plan import Plan, Trial
from hcbench.store.copies import originals
from hcbench.store.csv_text import to_csv
from hcbench.store.files import replace_file
from hcbench.store.judging import with_kinds, with_success
from hcbench.store.machines import machine_of
from hcbench.store.schema import IDENTITY, MEASURED, TYPES, column_order
from hcbench.store.store import Store, open_store

OPTION_PREFIX = "option."
FORMULATION_PREFIX = "constraint_option."


def identity_of(trial: Trial) -> list[Any]:
    """The values of the columns `IDENTITY`, which name a trial."""
    case = trial.case
    names = [case.family, case.instance.name, case.instance.n, trial.formulation.name]
    return [*names, trial.solver.name, trial.start]


def read_table(store: Store, plan: Plan, blind: bool = False) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Two tables: the planned trials that have ended, and the names of those that have not.

    With `blind`, they hold a benchmark's blind runs in place of the ordinary trials.
    """
    ended, missing = _ended_and_missing(store, plan, blind)
    table = _with_copies(with_kinds(_judged(ended, plan)), plan)
    solvers = {own.name: (own.base, own.grid) for own in plan.solvers}
    formulations = {own.name: (own.base, own.grid) for own in plan.formulations}
    solver_grid = _grid_columns(table["solver"], OPTION_PREFIX, solvers)
    formulation_grid = _grid_columns(table["constraints"], FORMULATION_PREFIX, formulations)
    table = table.assign(**solver_grid, **formulation_grid)
    order = column_order(solver_grid, formulation_grid)
    return table[order], pd.DataFrame(missing, columns=IDENTITY)


def judge_row(store: Store, plan: Plan, trial: Trial, row: Mapping[str, Any]) -> tuple[bool, str]:
    """The `success` and `ending` that a new row of the trial would have beside the stored rows."""
    plan = replace(plan, cases=[trial.case])
    ended = _ended_and_missing(store, plan)[0]
    judged = _judged([*ended, _cells(trial, _measured(row), None)], plan).iloc[-1]
    return bool(judged["success"]), str(judged["ending"])


def _ended_and_missing(
    store: Store, plan: Plan, blind: bool = False
) -> tuple[list[list[Any]], list[list[Any]]]:
    """The cells of each trial that has a row, and the identity of each that has none."""
    trials = plan.blind_trials if blind else plan.trials
    stored = store.latest_rows(trials())
    machines = {run["key"]: machine_of(run) for run in store.runs}
    rows = {row["key"]: _measured(row, machines.get(row.get("run"), "")) for row in stored}
    settled = {key: answer["hamiltonian"] for key, answer in store.answers(plan).items()}
    ended, missing = [], []
    for trial in trials():
        if (row := rows.get(trial.key)) is None:
            missing.append(identity_of(trial))
        else:
            known = settled.get(trial.case.id, trial.case.instance.hamiltonian)
            ended.append(_cells(trial, row, known))
    return ended, missing


def _measured(row: Mapping[str, Any], machine: str = "") -> list[Any]:
    return [*map(row.__getitem__, MEASURED), row.get("start_value"), machine]


def _cells(trial: Trial, measured: list[Any], hamiltonian: bool | None) -> list[Any]:
    return [*identity_of(trial), *measured, trial.solver.kind, hamiltonian]


def _judged(cells: Iterable[list[Any]], plan: Plan) -> pd.DataFrame:
    """The table of some trials' `_cells`, with `best`, `gap` and the final `success`."""
    table = pd.DataFrame(
        cells, columns=[*IDENTITY, *MEASURED, "start_value", "machine", "kind", "hamiltonian"]
    )
    types = {name: TYPES[name] for name in table.columns if name in TYPES}
    return with_success(table.astype(types | {"start_value": float}), plan)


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


def _grid_columns(
    names: pd.Series, prefix: str, points: dict[str, tuple[str, dict[str, Any]]]
) -> dict[str, pd.Series]:
    """A column for each option that a grid varies, empty in rows that do not vary it.

    `points` has the base and the varied options of each of the `names`.
    """
    columns: dict[str, dict[str, Any]] = {}
    if any(grid for _, grid in points.values()):
        columns[f"base_{names.name}"] = {name: base or name for name, (base, _) in points.items()}
    for name, (_, grid) in points.items():
        for option, value in abbreviated(grid).items():
            cell = json.dumps(value) if isinstance(value, list | tuple | dict) else value
            columns.setdefault(prefix + option, {})[name] = cell
    return {column: names.map(cells) for column, cells in columns.items()}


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
