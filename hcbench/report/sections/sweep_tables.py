"""The tables of a sweep's report, as text ready to show."""

from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from hcbench.analysis.chance import against_chance
from hcbench.analysis.clocks import comparable_times
from hcbench.analysis.contest import (
    Contest,
    graph_readers,
)
from hcbench.analysis.failures import (
    saddle_shares,
    trouble_table,
)
from hcbench.analysis.ranking import summary_cells
from hcbench.analysis.selection import listed
from hcbench.analysis.statistics import TIME_MARGIN
from hcbench.analysis.summary import CELL, CHANCE, best_of_starts, rated_trials
from hcbench.plan import FULLY_COUNTED_KINDS, NATIVE, UNCOUNTED_KINDS
from hcbench.report.published import published_beside
from hcbench.report.render.tables import interval, number, significant, three_digits, to_terminal
from hcbench.report.sections import chance, differences

if TYPE_CHECKING:
    from hcbench.report.render.page import Table

COUNTS = {"nfev": "evaluations", "nhvp": "hessian_products", "nhev": "hessians"}
SECONDS_IN = {"ms": 1e-3, "s": 1.0}
SHOWN_REASONS = 8
PUBLISHED = (
    "Our results beside the papers' (solved/tried, at mean evaluations), from their own protocols."
)


def goal_of(table: pd.DataFrame) -> str:
    """The word for a solved problem in the summary's headings: "cycle" if any row is of a graph."""
    return "success" if (table["constraints"] == NATIVE).all() else "cycle"


def time_unit(cells: pd.DataFrame) -> str:
    """The unit, "s" or "ms", in which a summary's times per success are shown."""
    return "s" if cells["seconds_per_cycle"].max() >= 10 else "ms"


def cost_columns(cells: pd.DataFrame, unit: str) -> dict[str, "pd.Series[str]"]:
    """Each cost per success, for the rows of a summary."""
    evaluates = ~cells["kind"].isin(UNCOUNTED_KINDS)
    costs = {key: cells[f"{name}_per_cycle"].where(evaluates) for key, name in COUNTS.items()}
    costs[unit] = cells["seconds_per_cycle"] / SECONDS_IN[unit]
    return {key: values.map(three_digits) for key, values in costs.items()}


def best_cells(
    cells: pd.DataFrame, is_fair: "pd.Series[bool]", evaluations: str, time: str
) -> set[tuple[int, str]]:
    """The cells to set in bold, by row index and heading. Evaluations count only where `is_fair`.

    Times within the noise of the least are all marked, and the chance level never is.
    """
    cells = cells[cells["kind"] != CHANCE]
    scores = {
        "solved": -cells["successes"].where(cells["successes"] > 0),
        evaluations: cells["evaluations_per_cycle"].where(is_fair),
        time: cells["seconds_per_cycle"],
    }
    if cells["mean_gap"].notna().any():
        scores["mean gap %"] = cells["mean_gap"].round(5)
    return {
        (row, column)
        for column, own in scores.items()
        for row in own.index[own <= (TIME_MARGIN if column == time else 1) * own.min()]
        if len(cells) > 1
    }


def _summary_text(table: pd.DataFrame, cells: pd.DataFrame, unit: str) -> pd.DataFrame:
    """The summary's numbers as text, without the columns that are empty or say nothing."""

    def counts(column: str, text: Callable[..., str]) -> "pd.Series[str] | str":
        if column not in cells:
            return ""
        return cells[column].map(text).mask(cells["kind"].isin(UNCOUNTED_KINDS), "")

    def unless_zero(values: "pd.Series[int]") -> list[int | str]:
        return [value or "" for value in values]

    sizes, goal = table.groupby("family")["n"].agg(set), goal_of(table)
    names = [key for key in ("family", "n", "constraints", "kind", "solver") if key in cells]
    costs, readers = cost_columns(cells, unit), graph_readers(table)
    has_intervals = "rate_interval" in cells
    columns = {
        "solved": cells["successes"],
        "of": cells["trials"],
        "rate %": (100 * cells["success_rate"]).map(number),
        "rate, 95%": [interval(r, 100) for r in cells["rate_interval"]] if has_intervals else "",
        "mean gap %": [number(100 * gap, 3) for gap in cells["mean_gap"]],
        "worst gap %": [number(100 * gap, 3) for gap in cells["worst_gap"]],
        "mean evals": counts("mean_evaluations", number),
        f"evals per {goal}": counts("evaluations_per_cycle", number),
        f"per {goal}, 95%": counts("cost_interval", interval),
        "seconds": [number(seconds, 2) for seconds in cells["seconds"]],
        "non-Hamiltonian": unless_zero(cells["non_hamiltonian"]),
        "skipped": unless_zero(cells["skipped"]),
        "errors": unless_zero(cells["errors"]),
        "published": [
            published_beside(
                {column: cell[f"stored_{column}"] for column in CELL},
                {cell["n"]} if "n" in cell else sizes[cell["family"]],
            )
            for cell in cells.to_dict("records")
        ],
        **{f"{key} per {goal}": costs[key] for key in ("nhvp", "nhev", unit)},
        "read the graph": np.where(cells["solver"].isin(readers), "yes", ""),
        "differences": cells["differences"],
    }
    shown = cells[names].assign(**columns)
    uniform = [key for key in ("constraints", "kind") if shown[key].nunique() == 1]
    return shown.drop(columns=[*uniform, *(key for key in shown if (shown[key] == "").all())])


def _for_reading(text: pd.DataFrame) -> pd.DataFrame:
    """Drops the total time, and moves the columns of remarks after those of costs."""
    last = ["read the graph", "differences", "non-Hamiltonian", "skipped", "errors", "published"]
    first = [key for key in text if key not in ("seconds", *last)]
    return text[[*first, *(key for key in last if key in text)]]


def summary_listings(contest: Contest, by_size: bool) -> Iterator["Table"]:
    """The summary, and then its rows that a paper has figures for."""
    from hcbench.report.render.page import Table  # the terminal's summary needs no Matplotlib

    cells = summary_cells(contest.table, by_size, True, ranked=not contest.keeps_order)
    data, unit = _summary_text(contest.table, cells, "s"), time_unit(cells)
    per = f"per {goal_of(contest.table)}"
    evaluations, time = f"evals {per}", f"{unit} {per}"
    shown = data.rename(columns={f"s {per}": time, f"{per}, 95%": f"{evaluations}, 95%"})
    if time in shown:
        shown[time] = cost_columns(cells, unit)[unit]
    shown = _for_reading(shown).drop(columns=["non-Hamiltonian", "published"], errors="ignore")
    marked = {
        cell
        for _, own in cells.groupby("group")
        if own["is_shared"].all()  # totals over different problems have no best
        for cell in best_cells(own, own["kind"].isin(FULLY_COUNTED_KINDS), evaluations, time)
    }
    name, caption = (
        ("by_size", "Results by size.") if by_size else ("summary", "Results over all sizes.")
    )
    yield Table(name, caption, shown, data, marked, folded=by_size)
    if "published" in data:
        columns = [
            "family",
            "n",
            "constraints",
            "solver",
            "solved",
            "of",
            "mean evals",
            "published",
        ]
        beside = data.loc[data["published"] != "", [key for key in columns if key in data]]
        caption = "Published figures, by size." if by_size else PUBLISHED
        yield Table(f"{name}_published", caption, beside, folded=by_size)


def terminal_summary(table: pd.DataFrame) -> str:
    """What a sweep prints as it ends."""
    table, time_remark = comparable_times(table)
    cells, goal = summary_cells(table, by_size=False, intervals=False), goal_of(table)
    shown = _for_reading(_summary_text(table, cells, time_unit(cells)))
    shown.columns = shown.columns.str.replace("evals per ", "nfev/").str.replace(" per ", "/")
    key = (
        f"Costs per {goal} include failures. "
        "nfev counts evaluations, nhvp Hessian products, and nhev whole Hessians."
    )
    troubles = [
        f"{row.solver}: {row.trials} {row.status}, first on {row.first}: {row.reason}"
        for row in trouble_table(table).head(SHOWN_REASONS).itertuples()
    ]
    notes = list(remarks(table))
    if time_remark:
        notes.append(f"Note: {time_remark}.")
    if not cells["is_shared"].all():
        notes.append("The solvers ran different problems, and are ordered on those they share.")
    if (rated_trials(table)["kind"] == CHANCE).any():
        standings = against_chance(Contest.of(table))
        notes += chance.sentences(standings, len(standings))
    return "\n".join([to_terminal(shown), "", key, *notes, *troubles])


def remarks(table: pd.DataFrame, mark: str = "") -> Iterator[str]:
    """Warnings about solvers that read the graph, used differences, or stalled at saddles."""
    if readers := graph_readers(table):
        yield (
            f"{mark} {listed(readers)} read the graph, which costs no evaluations. Such a solver "
            "is ranked with the hybrids."
        ).strip()
    yield from differences.remarks(table)
    yield from saddle_remarks(table)


def saddle_remarks(table: pd.DataFrame) -> list[str]:
    """A remark on the solvers that ended at a saddle in over 90% of their trials, if any did."""
    shares = saddle_shares(table)
    stuck = " and ".join(map(str, shares.index[shares > 0.9]))
    remark = (
        f"{stuck} nearly always ended at a saddle. The centre of an undirected graph is symmetric, "
        "and gradient steps keep it so; start=perturbed moves every solver off it."
    )
    return [remark] if stuck else []


def instance_table(table: pd.DataFrame) -> pd.DataFrame:
    """A row for each instance and solver, with its best start, for problems other than cycles."""
    rows = best_of_starts(table)
    uncounted = rows["kind"].isin(UNCOUNTED_KINDS)
    shown = rows[["instance", "n", "solver", "status"]].assign(
        **{
            "objective": rows["objective"].map(lambda value: significant(value, 9)),
            "best known": rows["best"].map(lambda value: significant(value, 9)),
            "gap %": rows["gap"].map(lambda gap: number(100 * gap, 4)),
            "median gap %": rows["median_gap"].map(lambda gap: number(100 * gap, 4)),
            "evals": rows["nfev"].mask(uncounted).map(lambda count: number(count, 0)),
            "Hessian products": rows["nhvp"].mask(uncounted).map(lambda count: number(count, 0)),
            "seconds": rows["seconds"].map(lambda seconds: number(seconds, 2)),
            "violation": rows["violation"].map(lambda amount: significant(amount, 2)),
            "Hessians": rows["nhev"].mask(uncounted).map(lambda count: number(count, 0)),
        }
    )
    unused = {"median gap %": not table["start"].any(), "Hessian products": not rows["nhvp"].any()}
    unused["Hessians"] = not rows["nhev"].any()
    return shown.drop(columns=[column for column, is_unused in unused.items() if is_unused])
