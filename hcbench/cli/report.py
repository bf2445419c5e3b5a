"""`hcbench report [SWEEP[@REVISION]]`."""

from argparse import ArgumentParser, Namespace
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import pandas as pd

from hcbench.analysis.leaderboard import reference_board
from hcbench.analysis.rivals import chosen_rivals, rival_names
from hcbench.analysis.selection import Choice, names_in
from hcbench.cli.arguments import add_folders, add_profile_style
from hcbench.common.errors import Unavailable, UsageError
from hcbench.config.checks import data_folder
from hcbench.report.labels import parse_choice, with_math
from hcbench.report.render.style import ProfileStyle, widths
from hcbench.report.sections.leaderboard.screen import write_reference_report
from hcbench.report.sweep_report import write_report
from hcbench.store.store import find_stores, open_store
from hcbench.store.table import export_table, read_table
from hcbench.tracking.database import repoint_artifacts

NOUNS = {"solvers": "solver", "families": "family", "formulations": "formulation"}  # by flag


def add_presentation(parser: ArgumentParser) -> None:
    """Adds the flags that choose what a report shows, and how."""
    add_profile_style(parser)
    for flag in NOUNS:
        parser.add_argument(
            f"--{flag}",
            nargs="+",
            action="extend",
            metavar="NAME[=LABEL]",
            help="show only these, in this order, and under these labels",
        )
    parser.add_argument(
        "--columns",
        nargs="+",
        action="append",
        metavar=("TABLE", "COLUMN[=LABEL]"),
        help="show only these columns of a table, such as ranking; repeat it for other tables",
    )
    parser.add_argument(
        "--math", action="store_true", help="typeset $...$ in your labels as mathematics"
    )
    parser.add_argument(
        "--width",
        help="the width of figures and LaTeX tables: column or page (of a two-column paper), or "
        "a length such as 8.5cm",
    )


def profile_style(options: Namespace) -> ProfileStyle:
    """Returns the style that the flags of `add_presentation` ask for."""
    if not 0 <= options.tolerance < float("inf"):
        raise UsageError(f"--tolerance must be 0 or more, not {options.tolerance}")
    columns: dict[str, list[str]] = {}
    for table, *names in options.columns or ():
        if not names:
            raise UsageError("--columns takes a table and then its columns: ranking solver solved")
        columns.setdefault(table, []).extend(names)
    sizes, math = widths(options.width), options.math
    return ProfileStyle(not options.linear, options.tolerance, *sizes, columns, math)


def chosen(options: Namespace, flag: str, known: Collection[str]) -> Choice:
    """What --solvers, --families or --formulations chose among the known names."""
    if not (words := getattr(options, flag)):
        return None
    return with_math(parse_choice(words, known, NOUNS[flag]), options.math)


def add_arguments(parser: ArgumentParser) -> None:
    """Adds the arguments of `hcbench report`."""
    parser.add_argument(
        "sweep", nargs="?", help="SWEEP, SWEEP@REVISION or a sweep's folder; default: all"
    )
    add_folders(parser)
    add_presentation(parser)
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        help="the folder to write to; default: the sweep's report/",
    )
    parser.add_argument(
        "--reference",
        metavar="BENCHMARK",
        help="report only the shipped results of a benchmark, such as standard; needs --out",
    )


def _report_reference(options: Namespace, style: ProfileStyle) -> None:
    if options.sweep or options.solvers:
        raise UsageError("--reference shows the shipped results alone; name no sweep or solver")
    if not options.out:
        raise UsageError("--reference needs a folder to write to; add --out DIR")
    board = reference_board(options.reference)
    families = chosen(options, "families", board.families)
    formulations = chosen(options, "formulations", board.formulations)
    print(write_reference_report(board.relabelled(families, formulations), options.out, style))


def run(options: Namespace) -> int:
    """Rebuilds the report and trials.csv of each chosen sweep, and prints the report's path."""
    style = profile_style(options)
    if options.reference:
        _report_reference(options, style)
        return 0
    data_dir, out = data_folder(options.data_dir), options.out
    choices = [f"--{flag}" for flag in (*NOUNS, "columns") if getattr(options, flag)]
    if options.sweep is None:
        stores = find_stores(options.results_dir)
    else:
        stores = [open_store(options.sweep, options.results_dir)]
    if len(stores) > 1 and (choices or out):
        flag = choices[0] if choices else "--out"
        raise UsageError(f"{flag} is for one sweep; name it first, before the flags")
    for store in stores:
        plan = store.plan()
        table, missing = read_table(store, plan)
        own = {name for spec in plan.solvers for name in (spec.name, spec.base) if name}
        known = set(own)
        if options.solvers:
            with suppress(Unavailable):
                known |= rival_names(plan).keys()
        solvers = chosen(options, "solvers", known)
        others = set(solvers or ()) - own
        rivals = chosen_rivals(plan, others) if others else None
        families = chosen(options, "families", names_in(table, "family"))
        posed = names_in(pd.concat([table, rivals]), "constraints")
        formulations = chosen(options, "formulations", posed)
        export_table(store, table)
        if choices and not out:  # so that the sweep's next run brings everything back
            (store.outputs / "report" / ".inputs").unlink(missing_ok=True)
        page = write_report(
            store,
            plan,
            table,
            missing,
            style,
            solvers,
            out,
            families=families,
            formulations=formulations,
            data_dir=data_dir,
            rivals=rivals,
        )
        print(page)
    repoint_artifacts(options.results_dir)
    return 0
