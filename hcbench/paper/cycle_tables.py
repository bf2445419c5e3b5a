"""Our counts of cycles beside a published table of them."""

import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from hcbench.paper.lab import Lab
from hcbench.paper.verdicts import (
    COST_RULE,
    COUNTS_RULE,
    Check,
    Finding,
    judged,
    same_cost,
    same_count,
)
from hcbench.report.page import Table
from hcbench.report.published import published
from hcbench.report.tables import number


def census_sizes(lab: Lab) -> str:
    return lab.pick("sizes=[10]", "sizes=[10,12,14]", "sizes=[10,12,14]")


def published_starts(lab: Lab) -> str:
    return lab.pick("starts=3", "starts=20", "starts=20")


def cells(trials: pd.DataFrame, source: str, table: str) -> Iterator[tuple[str, Any, pd.DataFrame]]:
    """A label, the published row and our trials, for each row that we have run in full size."""
    rows = published("cycles").query("source == @source and table == @table")
    for row in rows.itertuples():
        own = trials
        for column in ("family", "constraints", "solver", "n", "instance"):
            if not pd.isna(value := getattr(row, column)):
                own = own[own[column] == value]
        if len(own) and (not pd.isna(row.n) or len(own) == row.trials):
            sized = "all" if pd.isna(row.n) else f"{row.n:g} nodes"
            yield (sized if pd.isna(row.instance) else row.instance), row, own


def cycle_table(
    trials: pd.DataFrame, source: str, table: str, remark: str, successes_only: bool = False
) -> Finding:
    """`successes_only`: the paper averages evaluations over the successful runs."""
    checks: list[Check] = []
    rows = []
    for label, row, own in cells(trials, source, table):
        found, costed = int(own["success"].sum()), own[own["success"]] if successes_only else own
        what, mean = f"{row.solver} ({label})", costed["nfev"].mean()
        has_costs = not math.isnan(row.mean_evaluations)
        if not has_costs:
            what = f"{row.constraints} ({row.family}, {label})"
        checks.append(same_count(what, (found, len(own)), (row.successes, row.trials)))
        shown = {"graphs": label, "solver": row.solver}
        if not has_costs:
            shown = {"graphs": f"{row.family}, {label}", "constraints": row.constraints}
        shown |= {"cycles": f"{found}/{len(own)}", "published": f"{row.successes}/{row.trials}"}
        if has_costs:
            if len(costed):
                checks.append(same_cost(f"{what} takes", mean, row.mean_evaluations))
            shown |= {
                "evaluations": str(costed["nfev"].sum()),
                "published total": f"{row.total_evaluations:.0f}",
                "mean": number(mean),
                "published mean": f"{row.mean_evaluations:g}",
            }
        rows.append(shown)
    rule = f"{COUNTS_RULE}, and {COST_RULE}" if rows and "mean" in rows[0] else COUNTS_RULE
    return judged(
        checks, rule, [Table("table", "Ours, beside the paper's.", pd.DataFrame(rows))], remark
    )
