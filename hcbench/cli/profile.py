"""`hcbench profile COSTS.csv --out DIR`."""

from argparse import ArgumentParser, Namespace
from pathlib import Path

from hcbench.analysis.frames import as_trials, with_all_costs
from hcbench.analysis.profiles import missing_runs
from hcbench.analysis.selection import names_in, relabelled
from hcbench.cli.report import add_presentation, chosen, profile_style
from hcbench.common.errors import UsageError
from hcbench.common.log import note
from hcbench.files.costs import read_costs, read_trials
from hcbench.files.source import named_source
from hcbench.report.cost_report import NOTHING_SOLVED, costs_page, trials_page
from hcbench.report.render.page import Page, write_page

OUTPUTS = ("profile.csv", "solved.csv", "missing.csv", "ranking.csv", "formulations.csv")


def add_arguments(parser: ArgumentParser) -> None:
    """Adds the arguments of `hcbench profile`."""
    parser.add_argument(
        "costs",
        type=Path,
        help="a table with the columns problem, solver and cost, or with one column per "
        "solver, or a trials.csv",
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="the folder to write to"
    )
    parser.add_argument("--cost", metavar="COLUMN", help="the column of costs, such as nfev")
    parser.add_argument(
        "--problem", metavar="A[,B]", help="the columns that name a problem, or none"
    )
    parser.add_argument(
        "--success",
        metavar="COLUMN",
        help="the column that holds true and false, or statuses; or none",
    )
    parser.add_argument(
        "--solved", metavar="WORD[,WORD]", help="the statuses that mean success; all others fail"
    )
    add_presentation(parser)


def run(options: Namespace) -> int:
    """Writes the page of profiles, and prints its overview."""
    page = _page(options)
    if options.costs.resolve() in [(options.out / name).resolve() for name in OUTPUTS]:
        raise UsageError(f"{options.costs} would be overwritten; choose another --out")
    path = write_page(options.out, page, owned=False)
    if NOTHING_SOLVED in page.paragraphs:
        note(NOTHING_SOLVED)
    if page.overview is not None:
        print(page.overview.as_text())
    print(f"\nReport: {path}")
    return 0


def _page(options: Namespace) -> Page:
    style, source = profile_style(options), named_source(options.costs)
    title = f"Profiles of {source.path.name}"
    solved = options.solved.split(",") if options.solved else ()
    # These flags describe a table of costs, so with them even a trials.csv is read as one.
    describes_columns = options.problem or options.success or solved
    if not describes_columns and (trials := read_trials(source)) is not None:
        cost = options.cost or "nfev"
        trials = with_all_costs(as_trials(trials, [cost]))
        solvers = chosen(options, "solvers", names_in(trials, "solver"))
        families = chosen(options, "families", names_in(trials, "family"))
        formulations = chosen(options, "formulations", names_in(trials, "constraints"))
        trials = relabelled(trials, families, formulations)
        return trials_page(title, trials, cost, style, solvers)
    if options.families or options.formulations:
        raise UsageError("a table of costs has no families or formulations; a trials.csv has them")
    problem = options.problem.split(",") if options.problem else ()
    costs = read_costs(source, options.cost, problem, options.success, solved)
    solvers = chosen(options, "solvers", list(costs.columns))
    if len(missing := missing_runs(costs[list(solvers or costs.columns)])):
        problem, solver = missing.iloc[0]
        note(f"{len(missing)} runs are missing and count as failures, as is {solver} on {problem}")
    return costs_page(title, costs, options.cost or "cost", style, solvers)
