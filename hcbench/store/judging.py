"""The two verdicts that depend on other rows than a trial's own: `success` and `kind`."""

import math

import pandas as pd

from hcbench.plan import FULLY_COUNTED_KINDS, NATIVE, Plan
from hcbench.problems.task import OWN, Instance
from hcbench.store.own_gaps import best_and_gaps


def with_success(table: pd.DataFrame, plan: Plan) -> pd.DataFrame:
    """Adds `best` and `gap` for problems other than cycles, and judges their success.

    `best` is the instance's best known value, or else the best valid answer in the table. A trial
    succeeds if its answer is valid and its gap is at most the instance's tolerance.
    """
    table = table.assign(best=math.nan, gap=math.nan)
    instances = {(case.family, case.instance.name): case.instance for case in plan.cases}
    native = table[table["constraints"] == NATIVE]
    for key, rows in native.groupby(["family", "instance"], sort=False):
        instance = instances[key]
        best, gaps = _best_and_gaps(rows, instance)
        table.loc[rows.index, "best"] = best
        table.loc[rows.index, "gap"] = gaps
        table.loc[rows.index, "success"] = gaps <= instance.tolerance
        table.loc[rows.index[gaps > instance.tolerance], "ending"] = "higher value"
    return table


def _best_and_gaps(rows: pd.DataFrame, instance: Instance) -> tuple[float, pd.Series]:
    """The gap of a valid answer f is (f − best) / max(1, |best|), negated if f is maximized."""
    if instance.kind == OWN:
        best, gaps = best_and_gaps(rows[rows["success"]], instance.best, instance.tolerance)
        return best, gaps.reindex(rows.index)
    sign = -1.0 if instance.maximize else 1.0
    values = rows["objective"].where(rows["success"])
    best = sign * (sign * values).min() if instance.best is None else instance.best
    return best, sign * (values - best) / max(1.0, abs(best)) + 0.0  # the sum turns -0.0 into 0.0


def with_kinds(table: pd.DataFrame) -> pd.DataFrame:
    """Gives the kind `hybrid` to all rows of a continuous solver that ever read the graph.

    If only some rows changed kind, the solver's other trials would be ranked apart from them.
    """
    readers = table["solver"].isin(table.loc[table["read_graph"], "solver"].unique())
    is_hybrid = readers & table["kind"].isin(FULLY_COUNTED_KINDS)
    return table.assign(kind=table["kind"].mask(is_hybrid, "hybrid"))
