"""Our counts of cycles beside a published table of them."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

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
from hcbench.report.published import published
from hcbench.report.render.page import Table
from hcbench.report.render.tables import number


class Cell(NamedTuple):
    """Our trials for one row of a published table, and how they compare."""

    label: str
    row: Any  # of datasets/published/cycles.csv
    found: int
    tried: int
    costs: "pd.Series[int]"  # of the runs that the paper averages
    count_check: Check
    cost_check: Check | None  # None where either side has no cost

    @property
    def checks(self) -> list[Check]:
        return [check for check in (self.count_check, self.cost_check) if check is not None]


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


def compared(
    trials: pd.DataFrame, source: str, table: str, successes_only: bool = False
) -> Iterator[Cell]:
    """`successes_only`: the paper averages evaluations over the successful runs."""
    for label, row, own in cells(trials, source, table):
        found = int(own["success"].sum())
        costs = (own[own["success"]] if successes_only else own)["nfev"]
        what, cost_check = f"{row.solver} ({label})", None
        if math.isnan(row.mean_evaluations):
            what = f"{row.constraints} ({row.family}, {label})"
        elif len(costs):
            cost_check = same_cost(f"{what} takes", costs.mean(), row.mean_evaluations)
        count_check = same_count(what, (found, len(own)), (row.successes, row.trials))
        yield Cell(label, row, found, len(own), costs, count_check, cost_check)


def _names(cell: Cell) -> dict[str, str]:
    if math.isnan(cell.row.mean_evaluations):
        return {"graphs": f"{cell.row.family}, {cell.label}", "constraints": cell.row.constraints}
    return {"graphs": cell.label, "solver": cell.row.solver}


def cycle_table(
    trials: pd.DataFrame, source: str, table: str, remark: str, successes_only: bool = False
) -> Finding:
    """`successes_only`: the paper averages evaluations over the successful runs."""
    checks: list[Check] = []
    rows, misses = [], set()
    for place, cell in enumerate(compared(trials, source, table, successes_only)):
        row, checks = cell.row, checks + cell.checks
        shown = _names(cell) | {
            "cycles": f"{cell.found}/{cell.tried}",
            "published": f"{row.successes}/{row.trials}",
        }
        if not math.isnan(row.mean_evaluations):
            shown |= {
                "evaluations": str(cell.costs.sum()),
                "published total": f"{row.total_evaluations:.0f}",
                "mean": number(cell.costs.mean()),
                "published mean": f"{row.mean_evaluations:g}",
            }
        rows.append(shown)
        for column, check in (("cycles", cell.count_check), ("mean", cell.cost_check)):
            if check is not None and not check.holds:
                misses.add((place, column))
    rule = f"{COUNTS_RULE}, and {COST_RULE}" if rows and "mean" in rows[0] else COUNTS_RULE
    caption = "Ours, beside the paper's." + " Misses are bold." * bool(misses)
    return judged(
        checks, rule, [Table("table", caption, pd.DataFrame(rows), marked=misses)], remark
    )


def _in_brief(found: int, tried: int, mean: float) -> str:
    return f"{found}/{tried}" + ("" if math.isnan(mean) else f" at {mean:.1f}")


def control_table(
    runs: Mapping[str, pd.DataFrame], source: str, table: str, successes_only: bool = False
) -> Table:
    """A column for each variant of an experiment, beside the published one."""
    rows: dict[int, dict[str, str]] = {}
    misses = []
    for heading, trials in runs.items():
        for cell in compared(trials, source, table, successes_only):
            row = cell.row
            theirs = {"published": _in_brief(row.successes, row.trials, row.mean_evaluations)}
            mean = math.nan if cell.cost_check is None else cell.costs.mean()
            shown = rows.setdefault(row.Index, _names(cell) | theirs)
            shown[heading] = _in_brief(cell.found, cell.tried, mean)
            if not all(check.holds for check in cell.checks):
                misses.append((row.Index, heading))
    order = sorted(rows)
    content = pd.DataFrame([rows[index] for index in order]).fillna("")
    costs = ", at mean evaluations" * ("solver" in content)
    return Table(
        "controls",
        f"Controls: cycles of those tried{costs}. Bold cells miss the published one by the rule.",
        content,
        marked={(order.index(index), heading) for index, heading in misses},
    )
