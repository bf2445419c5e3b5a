"""Takes a user's table of trials, which may be filtered, joined, or read back from a CSV."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd

from hcbench.analysis.summary import PROBLEM, rated_trials
from hcbench.common.errors import UsageError, unknown
from hcbench.plan import NATIVE, SOLVER_KINDS
from hcbench.store.judging import with_kinds
from hcbench.store.schema import CONTEXT, IDENTITY, MEASURED, TYPES

# What stands for an absent column or an empty cell.
TEXTS = {name: "" for name in (*IDENTITY, *MEASURED, *CONTEXT) if name not in TYPES}
TEXTS |= {"family": "all", "constraints": NATIVE, "kind": "descent"}
NUMBERS = {
    name: 0 if own is int else math.nan for name, own in TYPES.items() if own in (int, float)
}
TRUTHS = {"true": True, "1": True, "1.0": True, "false": False, "0": False, "0.0": False}


def as_trials(table: pd.DataFrame, costs: Collection[str]) -> pd.DataFrame:
    """A checked copy of the table, with a default for each absent column of `trials.csv`.

    The columns named in `costs` are required.
    """
    if not isinstance(table, pd.DataFrame):
        raise UsageError(f"expected a DataFrame, as load_trials gives, not {type(table).__name__}")
    table = table.reset_index(drop=not any(name in TEXTS for name in table.index.names))
    if "instance" not in table:
        table = table.rename(columns={"problem": "instance"})
    for column in ("instance", "solver", "success", *costs):
        if column not in table:
            raise unknown("column", column, map(str, table.columns))
    if not len(table):
        raise UsageError("the table has no rows")
    for column, default in TEXTS.items():
        table[column] = _column(table, column).fillna(default).astype(str)
    if "base_solver" in table:
        table["base_solver"] = _column(table, "base_solver").fillna(table["solver"]).astype(str)
    for column in {*NUMBERS, *costs}:
        table[column] = _numbers(table, column, math.nan if column in costs else NUMBERS[column])
    table["hamiltonian"] = _truths(table, "hamiltonian")
    for column in ("success", "read_graph"):
        table[column] = _truths(table, column).fillna(False).astype(bool)
    table = with_kinds(table)
    _check(table, costs)
    return table


def _column(table: pd.DataFrame, column: str) -> "pd.Series[Any]":
    """A column in which every empty cell is missing, however the CSV was read."""
    values = table[column] if column in table else pd.Series(None, table.index, dtype=object)
    values = values.astype("string" if column in (*TEXTS, "base_solver") else object)
    return values.mask(values.isna() | (values.astype(str) == ""))


def _numbers(table: pd.DataFrame, column: str, default: float) -> "pd.Series[Any]":
    values = _column(table, column)
    numbers = pd.to_numeric(values, errors="coerce")
    if len(words := values[numbers.isna() & values.notna()]):
        raise UsageError(f"the column {column} holds {words.iloc[0]!r}, which is not a number")
    numbers = numbers.astype(float).fillna(default)
    return numbers.astype(int) if column in ("n", "start") else numbers


def _truths(table: pd.DataFrame, column: str) -> "pd.Series[bool]":
    values = _column(table, column)
    truths = values.astype(str).str.lower().map(TRUTHS)
    if len(words := values[truths.isna() & values.notna()]):
        raise UsageError(f"the column {column} holds {words.iloc[0]!r}, not true or false")
    return truths.astype("boolean")


def _check(table: pd.DataFrame, costs: Collection[str]) -> None:
    def refuse(rows: pd.DataFrame, fault: str) -> None:
        if len(rows):
            raise UsageError(f"{rows['solver'].iloc[0]} on {rows['instance'].iloc[0]} {fault}")

    if strange := set(table["kind"]) - SOLVER_KINDS.keys():
        raise unknown("kind of solver", min(strange), SOLVER_KINDS)
    refuse(
        table[table.duplicated([*PROBLEM, "constraints", "solver"])],
        "has two rows for one start; in tables that are joined, give the solvers different names",
    )
    kinds = table.drop_duplicates(["solver", "kind"])
    refuse(kinds[kinds.duplicated("solver")], "is of another kind than in its earlier rows")
    for cost in costs:
        trials = rated_trials(table)
        refuse(trials[trials[cost] < 0], f"has a negative {cost}")
        refuse(trials[trials["success"] & ~np.isfinite(trials[cost])], f"succeeds with no {cost}")


def with_all_costs(table: pd.DataFrame) -> pd.DataFrame:
    """Like `as_trials`, but failures need costs too, since a cost per success includes them."""
    table = as_trials(table, ["nfev", "seconds"])
    trials = rated_trials(table)
    if len(unpaid := trials[~np.isfinite(trials[["nfev", "seconds"]]).all(axis=1)]):
        solver, instance = unpaid.iloc[0][["solver", "instance"]]
        raise UsageError(f"{solver} on {instance} lacks nfev or seconds; failures need them too")
    counts = ["nfev", "nhvp", "nhev", "variables"]
    return table.assign(**{name: table[name].fillna(0).round().astype(int) for name in counts})
