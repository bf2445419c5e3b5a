"""A report's first screen, and the tests behind it."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from hcbench.analysis.chance import Standing
from hcbench.analysis.contest import READER_MARK, Contest
from hcbench.analysis.profiles import cost_table
from hcbench.analysis.ranking import Duels, places
from hcbench.analysis.selection import listed
from hcbench.analysis.statistics import TIME_MARGIN
from hcbench.analysis.summary import PROBLEM
from hcbench.report.render.live_profile import LiveProfile
from hcbench.report.render.page import Overview, Section, Table
from hcbench.report.render.style import ProfileStyle, looks_of
from hcbench.report.render.tables import number
from hcbench.report.sections import formulations
from hcbench.report.sections.leads import headline
from hcbench.report.sections.significance import cost_tests, success_tests
from hcbench.report.sections.sweep_tables import best_cells, cost_columns, remarks, time_unit

TESTS = (
    "Each pair of solvers is compared on the trials that both ran, by a permutation test that "
    "takes {} as one observation. A difference is significant if p is below 0.05 after Holm's "
    "correction for all the pairs. Even identical solvers differ in time, so the quicker of two "
    f"must remain significantly quicker when its times are multiplied by {TIME_MARGIN:g}."
)


def overview(
    contest: Contest,
    duels: Duels,
    style: ProfileStyle,
    first_costs: Mapping[str, pd.DataFrame] | None = None,
    whole: Contest | None = None,
) -> Overview:
    """The first screen of a report.

    `contest` is the part of `whole` on shared problems, and the profile opens on `first_costs` if
    they are given.
    """
    measures = {
        "evaluations": ("nfev", contest.with_chance(contest.fair_by_evaluations)),
        "time": ("seconds", contest.with_chance(contest.contestants)),
    }
    costs = {
        measure: cost_table(contest.trials, column, entrants)
        for measure, (column, entrants) in measures.items()
        if entrants and (column != "seconds" or contest.has_times)
    }
    if len(contest.fair_by_evaluations) < 2 and len(contest.contestants) >= 2:
        costs = dict(reversed(costs.items()))  # open on the profile that compares something
    profile = LiveProfile(
        {**(first_costs or {}), **costs},
        style.log,
        style.tolerance,
        looks_of(contest),
        contest.chance_levels,
    )
    notes = [*_left_out(contest, whole or contest), *_remarks(contest)]
    ranking, comparison = ranking_table(contest, duels.chance), formulations.comparison(contest)
    return Overview(headline(contest, duels), profile, ranking, notes, comparison)


def ranking_table(contest: Contest, against_chance: Mapping[str, Standing] | None = None) -> Table:
    """The table of ranks. Each kind of solver is ranked separately, and the best's comes first."""
    against_chance = against_chance or {}
    rows = contest.standings
    rows = rows.iloc[np.argsort(pd.factorize(rows["kind"])[0], kind="stable")].reset_index()
    unit, per = time_unit(rows), f" per {contest.goal}"
    shown = pd.DataFrame(
        {
            "kind": rows["kind"],
            "rank": places(rows),
            "solver": rows["entrant"],
            "solved": rows["successes"],
            "of": rows["trials"],
            "rate %": (100 * rows["success_rate"]).map(number),
            "mean gap %": rows["mean_gap"].map(lambda gap: number(100 * gap, 3)),
        }
        | {cost + per: values for cost, values in cost_columns(rows, unit).items()}
        | {"against chance": [str(against_chance.get(name, "")) for name in rows["entrant"]]}
    )
    uniform = [key for key in ("kind", "of") if shown[key].nunique() == 1]
    shown = shown.drop(columns=[*uniform, *(key for key in shown if (shown[key] == "").all())])
    within = "" if "kind" in uniform else " within each kind"
    of_all = f" (of {rows['trials'][0]:,})" if "of" in uniform else ""
    by_gap = "" if contest.is_of_cycles else ", then by the mean gap"
    caption = (
        f"Ranked{within} by trials solved{of_all}{by_gap}, then by cost. Costs include failures: "
        "nfev counts evaluations, nhvp Hessian products, and nhev whole Hessians."
    )
    is_fair = rows["entrant"].isin(contest.fair_by_evaluations)
    marked = best_cells(rows, is_fair, "nfev" + per, unit + per)
    return Table("ranking", caption, shown, marked=marked, spare=["rank", "rate %"])


def _left_out(contest: Contest, whole: Contest) -> Iterator[str]:
    ranked, every = (own.trials.groupby(PROBLEM).ngroups for own in (contest, whole))
    if ranked < every:
        yield (
            f"Ranks, profiles and tests use the {ranked:,} problems that all solvers ran, of "
            f"{every:,}. The tables by family and size hold every trial."
        )


def _remarks(contest: Contest) -> Iterator[str]:
    rows = contest.standings
    if remark := contest.time_remark:
        yield f"{remark[0].upper()}{remark[1:]}."
    if len(fewer := rows.index[rows["trials"] < rows["trials"].max()]):
        yield (
            f"Fewer trials were run by {listed(list(fewer))}. A skipped or missing trial "
            "counts as unsolved in ranks and profiles, and is left out of rates, costs and tests."
        )
    # Readers have a remark of their own.
    fair = {*contest.with_chance(contest.fair_by_evaluations), *contest.readers}
    if contest.fair_by_evaluations and (others := [n for n in contest.entrants if n not in fair]):
        yield f"Evaluations do not measure all the work of {listed(others)}; only time does."
    yield from remarks(contest.table, READER_MARK)


def tests_section(contest: Contest, duels: Duels) -> Iterator[Section]:
    """The section with the table of paired tests on each measure."""
    if not duels.success:
        return
    tables = [Table("tests", "Tests on success.", success_tests(duels.success), folded=True)]
    costs = {
        "evaluations": (f"evaluations per {contest.goal}", cost_tests(duels.evaluations)),
        "time": (f"seconds per {contest.goal}", cost_tests(duels.time)),
        "gap": ("the mean gap, in %", cost_tests(duels.gap, 100)),
    }
    tables += [
        Table(f"tests_{name}", f"Tests on {measure}.", tests, folded=True)
        for name, (measure, tests) in costs.items()
        if len(tests)
    ]
    yield Section(
        "tests", "Which differences are significant", [TESTS.format(contest.unit)], tables
    )
