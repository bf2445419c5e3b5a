"""Profiles, summaries and the report, from a table of trials."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd
from matplotlib.figure import Figure

from hcbench.analysis.clocks import comparable_times
from hcbench.analysis.contest import Contest, fair_costs
from hcbench.analysis.convergence import TRACE_COLUMNS
from hcbench.analysis.frames import as_trials, with_all_costs
from hcbench.analysis.ranking import ranked_summary
from hcbench.analysis.selection import relabelled
from hcbench.common.errors import UsageError, unknown
from hcbench.common.log import note
from hcbench.common.machine import environment
from hcbench.report.labels import with_math
from hcbench.report.provenance import describe_environment
from hcbench.report.render.figures import make_figure
from hcbench.report.render.page import write_pages
from hcbench.report.render.presentation import presented
from hcbench.report.render.style import ProfileStyle, looks_of, widths
from hcbench.report.sections.failures import Replays
from hcbench.report.sections.profile_plots import MEASURES, profile_plot
from hcbench.report.sweep_report import report_page
from hcbench.store.csv_text import to_csv


def performance_profile(
    table: pd.DataFrame,
    cost: str = "nfev",
    *,
    solvers: Sequence[str] | Mapping[str, str] | None = None,
    tolerance: float = 0.0,
    log: bool = True,
    width: float | str = "page",
    families: Sequence[str] | Mapping[str, str] | None = None,
    formulations: Sequence[str] | Mapping[str, str] | None = None,
    math: bool = False,
) -> Figure:
    """Draw the Dolan–Moré performance profile of a table of trials.

    A solver's curve gives the share of problems that it solved within a multiple of the least
    cost on each. A problem is an instance and a start; a failed or skipped trial is unsolved,
    and a problem that some solver has no row for is left out.
    Counts do not measure the work of a solver that searches the graph, so a profile by `nfev`,
    `nhvp` or `nhev` leaves such solvers out, and says so. Times from different machines are
    compared only if all are calibrated, here and in `summarize` and `write_report`.

    Args:
        table: Trials, as from `run_sweep` or `load_trials`. It needs the columns `instance`,
            `solver`, `success` and the cost.
        cost: The column to compare: `nfev`, `seconds`, `nhvp`, `nhev`, or one of your own.
        solvers: The solvers to show, in the legend's order. A dict gives them new labels.
        tolerance: Costs within `1 + tolerance` times the least are a tie.
        log: Whether the axis of ratios is logarithmic.
        width: Inches, a length such as `"8.5cm"`, or `"column"` or `"page"` of a two-column paper.
        families: The families whose problems are used.
        formulations: The formulations to show, as for `solvers`.
        math: Whether `$...$` in the labels that you give is typeset as mathematics.

    Returns:
        A Matplotlib figure, which shows itself in a notebook. `savefig` writes it.

    Example:
        >>> import hcbench, pandas
        >>> trials = pandas.DataFrame({
        ...     "instance": ["a", "a", "b", "b"], "solver": ["mine", "npasa"] * 2,
        ...     "success": [True, True, False, True], "nfev": [5, 10, 40, 8],
        ... })
        >>> figure = hcbench.performance_profile(trials, solvers={"npasa": "NPASA", "mine": "Ours"})
        >>> [text.get_text() for text in figure.legends[0].get_texts()]
        ['NPASA', 'Ours']
    """
    style = ProfileStyle(log, tolerance, *widths(width))
    trials = relabelled(as_trials(table, [cost]), families, with_math(formulations, math))
    contest = Contest.of(trials, with_math(solvers, math)).on_shared_problems()
    costs, measure = fair_costs(contest, cost), MEASURES.get(cost, cost)
    plot = profile_plot("", costs, measure, style, looks_of(contest), contest.chance_levels)
    return make_figure(plot.draw, style.width)


def summarize(table: pd.DataFrame, by: str | Sequence[str] = ()) -> pd.DataFrame:
    """Tabulate each solver's success rate and costs, as numbers.

    Graphs with no cycle and skipped trials are left out; errors and timeouts are failures.

    Args:
        table: Trials, as from `run_sweep` or `load_trials`. It needs the columns `instance`,
            `solver`, `success`, `nfev` and `seconds`.
        by: Columns that split a solver's trials further, such as `["family", "n"]`.

    Returns:
        A row for each group, solver and formulation, with the best of each group first. Among
        its columns are `successes`, `trials`, `success_rate`, and the cost of all trials over the
        successes: `evaluations_per_cycle`, `hessian_products_per_cycle`, `hessians_per_cycle` and
        `seconds_per_cycle`. `rate_low` to `rate_high` and `evaluations_low` to `evaluations_high`
        are 95% intervals for the rate and for the evaluations per cycle. They take a graph, with
        its starts and its isomorphic copies, as one observation.

    Example:
        >>> import hcbench, pandas
        >>> trials = pandas.DataFrame({
        ...     "instance": ["a", "a", "b", "b"], "solver": ["mine", "npasa"] * 2,
        ...     "success": [True, True, False, True], "nfev": [5, 10, 40, 8], "seconds": 0.1,
        ... })
        >>> hcbench.summarize(trials)[["solver", "successes", "evaluations_per_cycle"]]
          solver  successes  evaluations_per_cycle
        0  npasa          2                    9.0
        1   mine          1                   45.0
    """
    trials, groups = with_all_costs(table), [by] if isinstance(by, str) else list(by)
    for column in groups:
        if column not in trials:
            raise unknown("column", column, map(str, table.columns))
    trials, time_remark = comparable_times(trials)
    if time_remark:
        note(time_remark)
    return ranked_summary(trials, groups).rename(columns={"seconds": "total_seconds"})


def write_report(
    table: pd.DataFrame,
    folder: str | Path,
    *,
    title: str = "hcbench report",
    solvers: Sequence[str] | Mapping[str, str] | None = None,
    traces: pd.DataFrame | None = None,
    sweep: str | None = None,
    results_dir: str | Path = "results",
    tolerance: float = 0.0,
    log: bool = True,
    width: float | str = "page",
    families: Sequence[str] | Mapping[str, str] | None = None,
    formulations: Sequence[str] | Mapping[str, str] | None = None,
    columns: Mapping[str, Sequence[str] | dict[str, str]] | None = None,
    math: bool = False,
) -> Path:
    """Write the whole report of a table of trials, which may be a part of a sweep or join several.

    Args:
        table: Trials, as for `summarize`.
        folder: Where `index.html`, `figures/` and `tables/` go. Nothing in it is deleted, and a
            file that hcbench did not write, or that you have edited, is not replaced.
        title: The page's heading.
        solvers: The solvers to show, in order. A dict gives them new labels.
        traces: As from `load_traces`, for convergence curves.
        sweep: The stored sweep that the rows are from, to give each failure its replay command.
        results_dir: The folder that holds that sweep.
        tolerance: In profiles, costs within `1 + tolerance` times the least are a tie.
        log: Whether the profiles' axis is logarithmic.
        width: The width of every figure and LaTeX table, as for `performance_profile`. At the
            default, `"page"`, tables are kept narrow enough for a one-column article too; give
            a length, such as `"6.25in"`, to let them fill the page of a two-column paper.
        families: The families to show, as for `solvers`.
        formulations: The formulations to show, as for `solvers`.
        columns: For a table's name, such as `"ranking"`, the columns to show, in order. A dict
            gives them new headings. The CSV files keep every column.
        math: Whether `$...$` in the labels that you give is typeset as mathematics.

    Returns:
        The path of the page.

    Example:
        >>> import hcbench, pandas, tempfile
        >>> trials = pandas.DataFrame({
        ...     "instance": ["a", "b"], "solver": "mine", "kind": "combinatorial",
        ...     "success": True, "nfev": 0, "seconds": [0.1, 0.2],
        ... })
        >>> hcbench.write_report(trials, tempfile.mkdtemp()).name
        'index.html'
    """
    figure_width, table_width = widths(None if width == "page" else width)
    style = ProfileStyle(log, tolerance, figure_width, table_width, columns or {}, math)
    folder = Path(folder).expanduser()
    if traces is not None and (lacking := [key for key in TRACE_COLUMNS if key not in traces]):
        raise UsageError(f"the traces lack the column {lacking[0]}; pass what load_traces gives")
    replays = None if sweep is None else Replays(sweep, Path(results_dir).expanduser())
    solvers, families, formulations = (
        with_math(c, math) for c in (solvers, families, formulations)
    )
    trials = relabelled(with_all_costs(table), families, formulations)
    page = presented(report_page(trials, style, solvers, replays, traces), style)
    versions = {"Versions that drew this page": describe_environment(environment())}
    page = replace(page, title=title, provenance=versions)
    downloads = {"trials.csv": to_csv(table)}
    return write_pages(folder, {"index.html": page}, clear=False, downloads=downloads)
