"""The page of `hcbench profile`: for anyone's table of costs, or for a sweep's trials.csv."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from hcbench.analysis import profiles
from hcbench.analysis.contest import Contest, fair_costs
from hcbench.analysis.pairs import cheaper_duels, success_duels
from hcbench.analysis.ranking import Duels
from hcbench.analysis.selection import Choice, labels_of
from hcbench.analysis.statistics import TIME_MARGIN
from hcbench.report.render.live_profile import LiveProfile
from hcbench.report.render.page import Overview, Page, Plot, Section, Table
from hcbench.report.render.presentation import presented
from hcbench.report.render.style import Looks, ProfileStyle, looks_of, styles
from hcbench.report.render.tables import counting
from hcbench.report.sections.leads import leading, most_solved
from hcbench.report.sections.profile_plots import MEASURES, READING, pairwise_plot, profile_plot
from hcbench.report.sections.ranking import overview

NOTHING_SOLVED = "Nothing was solved: every run failed, so all the curves are flat at 0."
LEADS = (
    "Leads are tested on the problems that both solvers ran, with Holm's correction for all pairs: "
    "by McNemar's test on success, and by a sign test on which of the two is cheaper."
)
TIMED = f"These costs are taken as times, so a lead must exceed a factor of {TIME_MARGIN:g}."
TIME_NAME = re.compile(
    r"time|second|elapsed|duration|(?<![a-z])(m?s|secs?|cpu|wall)(?![a-z])", re.I
)


def costs_page(
    title: str, costs: pd.DataFrame, measure: str, style: ProfileStyle, solvers: Choice = None
) -> Page:
    """The page for a table of costs, with a row per problem and a column per solver."""
    labels = labels_of(solvers, {name: name for name in map(str, costs.columns)})
    own = styles(labels)
    looks = {label: own[name] for name, label in labels.items()}
    costs = costs[list(labels)].rename(columns=labels)
    rows = _solved(costs, style).sort_values(["solved", "cheapest"], ascending=False, kind="stable")
    marked = {
        (int(place), column)
        for column in ("solved", "cheapest")
        for place in np.flatnonzero(rows[column] == max(1, rows[column].max()))
    }
    caption = "Ranked by the number solved. A tie for cheapest counts for each solver in it."
    is_time = bool(TIME_NAME.search(measure))
    remarks = []
    if len(labels) > 1:
        remarks.append(LEADS)
        if is_time:
            remarks.append(TIMED)
    first_screen = Overview(
        list(_headline(costs, rows.set_index("solver"), style, TIME_MARGIN if is_time else 1.0)),
        LiveProfile({measure: costs}, style.log, style.tolerance, looks),
        Table("solved", caption, rows, _solved(costs, style), marked),
        remarks,
    )
    return _page(title, costs, measure, style, looks, first_screen)


def trials_page(
    title: str, table: pd.DataFrame, cost: str, style: ProfileStyle, solvers: Choice = None
) -> Page:
    """The page for a table of trials.

    It opens as a sweep's report does, so that every cost stands beside the chosen one.
    """
    whole = Contest.of(table, solvers)
    contest = whole.on_shared_problems()
    costs, measure = fair_costs(contest, cost), MEASURES.get(cost, cost)
    first_screen = overview(contest, Duels.of(contest), style, {measure: costs}, whole)
    return _page(
        title, costs, measure, style, looks_of(contest), first_screen, contest.chance_levels
    )


def _solved(costs: pd.DataFrame, style: ProfileStyle) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "solver": costs.columns,
            "solved": np.isfinite(costs.to_numpy()).sum(axis=0),
            "cheapest": (profiles.performance_ratios(costs, style.tolerance) == 1).sum().to_numpy(),
            "of": len(costs),
        }
    )


def _headline(
    costs: pd.DataFrame, rows: pd.DataFrame, style: ProfileStyle, margin: float
) -> Iterator[str]:
    solved = pd.DataFrame(np.isfinite(costs), dtype=float).where(costs.notna())
    totals = rows.rename(columns={"solved": "successes", "of": "trials"})
    yield most_solved(totals, success_duels(solved), "problems")
    if (
        len(rows) > 1
        and (wins := rows["cheapest"].sort_values(ascending=False, kind="stable")).any()
    ):
        record = f"the least cost on {wins.max():,} of {len(costs):,} problems"
        yield leading(wins, cheaper_duels(costs, style.tolerance, margin), record)


def _page(
    title: str,
    costs: pd.DataFrame,
    measure: str,
    style: ProfileStyle,
    looks: Looks,
    first_screen: Overview,
    baselines: Sequence[str] = (),
) -> Page:
    items: list[Table | Plot] = [profile_plot("profile", costs, measure, style, looks, baselines)]
    if len((contested := costs.drop(columns=list(baselines))).columns) > 2:
        items.append(pairwise_plot("pairwise", contested, style, looks, measure))
    if len(missing := profiles.missing_runs(costs)):
        items.append(Table("missing", "These runs are missing, and count as failures.", missing))
    scope = f"{counting(costs.shape[1], 'solver')} on {counting(len(costs), 'problem')}."
    sections = [Section("profile", "Profiles", [READING], items)]
    paragraphs = [scope] if np.isfinite(costs.to_numpy()).any() else [scope, NOTHING_SOLVED]
    return presented(Page(title, paragraphs, sections, overview=first_screen), style)
