"""Our counts of cycles beside a published table of them."""

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import stats

from hcbench.paper.lab import Lab
from hcbench.paper.verdicts import (
    COST_RULE,
    COUNTS_RULE,
    FACTOR,
    LEVEL,
    Check,
    Finding,
    judged,
    same_cost,
    same_count,
)
from hcbench.report.published import published
from hcbench.report.render.page import Table
from hcbench.report.render.tables import number

CENSUS, HAYTHORPE = 571, 4  # graphs in the published experiments
SAMPLED_COST_RULE = (
    f"each published mean cost is within a factor of {FACTOR} of ours, or within the range that "
    f"chance gives a mean of so few of our runs (by a t test at the {LEVEL} significance level, "
    "shared among a solver's graphs)"
)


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
        """The comparison of successes, and that of costs if there is one."""
        return [check for check in (self.count_check, self.cost_check) if check is not None]


def census_sizes(lab: Lab) -> str:
    """Returns the override that selects the sizes of the census at the lab's scale."""
    return lab.pick("sizes=[10]", "sizes=[10,12,14]", "sizes=[10,12,14]")


def published_starts(lab: Lab) -> str:
    """Returns the override that selects how many of Henderson's 20 starts to use."""
    return lab.pick("starts=3", "starts=20", "starts=20")


def cells(trials: pd.DataFrame, source: str, table: str) -> Iterator[tuple[str, Any, pd.DataFrame]]:
    """Yields a label, the published row and our trials, for each row that we have run.

    A row that totals all sizes is left out unless we ran as many trials as the paper.
    """
    rows = published("cycles").query("source == @source and table == @table")
    for row in rows.itertuples():
        own = trials
        for column in ("family", "constraints", "solver", "n", "instance"):
            if not pd.isna(value := getattr(row, column)):
                own = own[own[column] == value]
        is_partial_total = pd.isna(row.n) and len(own) != row.trials
        if len(own) and not is_partial_total:
            yield _label(row), row, own


def _label(row: Any) -> str:
    if not pd.isna(row.instance):
        return str(row.instance)
    return "all" if pd.isna(row.n) else f"{row.n:g} nodes"


def compared(
    trials: pd.DataFrame, source: str, table: str, successes_only: bool = False
) -> Iterator[Cell]:
    """Compares our trials with each row of a published table.

    Set `successes_only` if the paper averages evaluations over the successful runs only.
    """
    for label, row, own in cells(trials, source, table):
        found = int(own["success"].sum())
        costs = (own[own["success"]] if successes_only else own)["nfev"]
        what, cost_check = f"{row.solver} ({label})", None
        if math.isnan(row.mean_evaluations):
            what = f"{row.constraints} ({row.family}, {label})"
        elif len(costs):
            cost_check = same_cost(
                f"{what} has a mean evaluation count of", costs.mean(), row.mean_evaluations
            )
        count_check = same_count(what, (found, len(own)), (row.successes, row.trials))
        yield Cell(label, row, found, len(own), costs, count_check, cost_check)


def _chance_factor(own: Cell, same_solver: list[Cell]) -> float:
    """The factor by which chance alone may part our mean cost from the published one.

    With s the deviation of log(cost), pooled over the graphs, and with j successes of ours and k
    published ones, it is exp(t s √(1/j + 1/k)). Student's quantile t has Bonferroni's correction.
    """
    logs = [np.log(cell.costs) for cell in same_solver if len(cell.costs)]
    freedom = sum(len(values) - 1 for values in logs)
    if not freedom or own.costs.empty:
        return 1.0
    deviation = math.sqrt(sum(len(values) * np.var(values) for values in logs) / freedom)
    quantile = stats.t.isf(LEVEL / 2 / len(same_solver), freedom)
    return math.exp(quantile * deviation * math.sqrt(1 / len(own.costs) + 1 / own.row.successes))


def compared_on_successes(trials: pd.DataFrame, source: str, table: str, starts: int) -> list[Cell]:
    """Compares with a table whose means are over a few successful runs, by `SAMPLED_COST_RULE`.

    Successes are counted on the first `starts` starts, which are the paper's. Costs are taken from
    all. Where no run of ours succeeded, the comparison of costs fails.
    """
    sampled = list(compared(trials, source, table, successes_only=True))
    counted = compared(trials[trials["start"] < starts], source, table)
    result = []
    for cell, count in zip(sampled, counted, strict=True):
        row = cell.row
        same_solver = [other for other in sampled if other.row.solver == row.solver]
        factor = max(FACTOR, _chance_factor(cell, same_solver))
        what = (
            f"{row.solver} ({cell.label}), allowed a factor of {factor:.2g} with "
            f"{len(cell.costs)} successes, has a mean evaluation count of"
        )
        check = same_cost(what, cell.costs.mean(), row.mean_evaluations, factor)
        result.append(count._replace(costs=cell.costs, cost_check=check))
    return result


def _names(cell: Cell) -> dict[str, str]:
    if math.isnan(cell.row.mean_evaluations):
        return {"graphs": f"{cell.row.family}, {cell.label}", "constraints": cell.row.constraints}
    return {"graphs": cell.label, "solver": cell.row.solver}


def cycle_table(trials: pd.DataFrame, source: str, table: str, remark: str) -> Finding:
    """Judges our trials against a published table whose means are over all runs."""
    return judged_cells(compared(trials, source, table), remark, with_totals=True)


def judged_cells(compared_cells: Iterable[Cell], remark: str, with_totals: bool) -> Finding:
    """Judges the cells' checks, and shows the cells as a table.

    Totals of evaluations are worth showing only if we made as many runs as the paper.
    """
    checks: list[Check] = []
    rows, misses = [], set()
    for place, cell in enumerate(compared_cells):
        row = cell.row
        checks += cell.checks
        shown = _names(cell) | {
            "cycles": f"{cell.found}/{cell.tried}",
            "published": f"{row.successes}/{row.trials}",
        }
        if not math.isnan(row.mean_evaluations):
            if with_totals:
                shown["evaluations"] = str(cell.costs.sum())
                shown["published total"] = f"{row.total_evaluations:.0f}"
            else:
                shown["runs averaged"] = str(len(cell.costs))
            shown |= {
                "mean": number(cell.costs.mean()),
                "published mean": f"{row.mean_evaluations:g}",
            }
        rows.append(shown)
        for column, check in (("cycles", cell.count_check), ("mean", cell.cost_check)):
            if check is not None and not check.holds:
                misses.add((place, column))
    rule = f"{COUNTS_RULE}, and {COST_RULE}" if rows and "mean" in rows[0] else COUNTS_RULE
    caption = "Runs that found a cycle, out of those tried, in our experiment and in the paper."
    if rows and "mean" in rows[0]:
        caption += " The means are numbers of evaluations."
    if misses:
        caption += " Bold cells fail their comparison."
    return judged(
        checks, rule, [Table("table", caption, pd.DataFrame(rows), marked=misses)], remark
    )


def _in_brief(found: int, tried: int, mean: float) -> str:
    return f"{found}/{tried}" + ("" if math.isnan(mean) else f" at {mean:.1f}")


def control_table(
    runs: Mapping[str, pd.DataFrame], source: str, table: str, successes_only: bool = False
) -> Table:
    """Returns a table with a column for each variant of an experiment, beside the published one."""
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
    has_costs = "solver" in content  # see `_names`
    costs = ", followed by the mean number of evaluations" if has_costs else ""
    return Table(
        "controls",
        f"Controls. Each cell gives the runs that found a cycle out of those tried{costs}. Bold "
        "cells fail the comparison with the published value.",
        content,
        marked={(order.index(index), heading) for index, heading in misses},
    )
