"""Formulations side by side, with the same solvers on the same graphs."""

from collections.abc import Iterator

import pandas as pd

from hcbench.analysis.contest import CHANCE_MARK, Contest
from hcbench.analysis.formulations import (
    chance_solvers_of,
    evaluating_trials,
    solved_by_formulation,
    without_chance,
)
from hcbench.analysis.pairs import success_duels
from hcbench.analysis.sizes import has_sizes, rates_by_size
from hcbench.plan import UNCOUNTED_KINDS
from hcbench.report.render import figures, size_plots
from hcbench.report.render.page import Plot, Section, Table
from hcbench.report.render.style import PAGE_WIDTH, in_turn
from hcbench.report.render.tables import number
from hcbench.report.sections.leads import leading
from hcbench.report.sections.significance import success_tests
from hcbench.report.sections.sizes import by_family


def _solvers(contest: Contest) -> list[str]:
    rows = contest.standings.loc[contest.entrants]
    return list(rows.loc[~rows["kind"].isin(UNCOUNTED_KINDS), "solver"].unique())


def comparison(contest: Contest) -> Table | None:
    """A table of success rates, whose caption names the best formulation, for the first screen.

    It is None unless several formulations ran on the same trials.
    """
    if len(contest.formulations) < 2:
        return None
    solved, chance_solvers = solved_by_formulation(contest), chance_solvers_of(contest)
    if not len(contested := without_chance(contest, solved)):
        return None
    totals = contested.sum().astype(int).sort_values(ascending=False, kind="stable")
    rates = solved.groupby("solver").mean().reindex(_solvers(contest)).dropna()[totals.index]
    marked = {
        (place, str(name))
        for place, (solver, row) in enumerate(rates.iterrows())
        if solver not in chance_solvers
        for name in row.index[row == row.max()]
    }
    rates = rates.rename(index={name: name + CHANCE_MARK for name in chance_solvers})
    shown = (100 * rates).map(number).rename_axis(columns=None).reset_index()
    caption = "Percentage solved under each formulation, among the trials that ran under all."
    if totals.any():
        record = f"{totals.max():,} of {len(contested):,} trials solved"
        caption += f" Over all solvers, {leading(totals, success_duels(contested), record)}"
    return Table("formulations", caption, shown, marked=marked)


def section(contest: Contest, width: float = PAGE_WIDTH) -> Iterator[Section]:
    """The section that compares formulations, for figures of this width in inches."""
    if len(contest.formulations) < 2:
        return
    items: list[Table | Plot] = []
    if has_sizes(trials := evaluating_trials(contest)):
        items += _success_plots(contest, trials, width)
    if len(solved := without_chance(contest, solved_by_formulation(contest))):
        caption = "Tests on success between formulations, over all solvers."
        tests = success_tests(success_duels(solved))
        items.append(Table("tests_formulations", caption, tests, folded=True))
    if items:
        yield Section("formulations", "Formulations", items=items)


def _success_plots(contest: Contest, trials: pd.DataFrame, width: float) -> Iterator[Plot]:
    points = rates_by_size(trials, ["solver", "family", "constraints"])
    panels: dict[tuple[str, str], dict[str, pd.DataFrame]] = {}
    for solver in _solvers(contest):
        own = by_family(points[points["solver"] == solver], "constraints", contest.formulations)
        panels |= {(solver, family): own.get(family, {}) for family in points["family"].unique()}
    caption = "Success against size for each formulation, with 95% intervals."
    for suffix, batch in figures.in_batches(panels, width):
        rows: dict[str, dict[str, dict[str, pd.DataFrame]]] = {}
        for (solver, family), lines in batch.items():
            rows.setdefault(solver, {})[family] = lines
        drawing = size_plots.rates_in_grid(rows, in_turn(contest.formulations))
        yield Plot(f"success_by_formulation{suffix}", caption, drawing, points)
