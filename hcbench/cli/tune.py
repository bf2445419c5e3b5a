"""`hcbench tune +sweep=NAME solvers=[SOLVER]`."""

import re
import shlex
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import pandas as pd

from hcbench.common.errors import UsageError, unknown
from hcbench.config.compose import compose_settings
from hcbench.config.overrides import PLURALS
from hcbench.config.settings import Settings, sweep_name, whole_number
from hcbench.experiments.compare import PairedResult
from hcbench.experiments.search_space import (
    Range,
    chosen_formulation,
    default_values,
    formulation_space,
    parse_range,
    search_space,
)
from hcbench.experiments.tune import SEARCH_SUFFIX, Goal, Request, Tuning, tune
from hcbench.report.summary import GRAPH
from hcbench.report.tables import number, to_terminal
from hcbench.running import grids
from hcbench.running.constraint_sets import FormulationEntry
from hcbench.running.grids import shown
from hcbench.running.planning import SolverEntry
from hcbench.store.plan import NATIVE

OPTION = re.compile(r"\+*((solver|constraint_set)\.([\w.]+:\w+|[^.=]+)\.([^=]+))=(.*)", re.DOTALL)
RANGES = """\
It takes a sweep's keys. These say what to search (quote them in the shell):

  solver.NAME.OPTION=interval(0,2)                real numbers
  solver.NAME.OPTION=tag(log,interval(0.01,1))    on a log scale
  solver.NAME.OPTION=range(1,20)                  whole numbers, 1 to 19
  solver.NAME.OPTION=[a,b,c]                      these values

With none of them, every option is searched around its default, except max_iterations,
tolerance, restarts and those that you set.

constraint_set.NAME.OPTION= takes the same forms, and tunes a formulation for one solver."""


def add_arguments(parser: ArgumentParser) -> None:
    parser.usage = "hcbench tune +sweep=NAME solvers=[SOLVER] [key=value ...] [options]"
    parser.epilog, parser.formatter_class = RANGES, RawDescriptionHelpFormatter
    parser.add_argument(
        "--goal",
        choices=get_args(Goal),
        default="evaluations",
        help="the fewest evaluations a cycle (default), or the highest success rate",
    )
    parser.add_argument(
        "--trials", type=int, default=40, metavar="N", help="settings to propose; default: 40"
    )
    parser.add_argument(
        "--held-out",
        type=float,
        default=0.5,
        metavar="SHARE",
        help="of the instances, kept for the test; default: 0.5",
    )
    parser.add_argument(
        "--output", type=Path, metavar="FILE", help="default: results/NAME/solver/SOLVER_tuned.yaml"
    )
    parser.set_defaults(keys=[])


def run(options: Namespace) -> int:
    request = _request(options)
    tuning = tune(request)
    print(_as_text(request, tuning))
    return int((tuning.table["status"] == "error").any())


def _request(options: Namespace) -> Request:
    whole_number("--trials", options.trials)
    if not 0 < options.held_out < 1:
        raise UsageError(f"--held-out must lie strictly between 0 and 1, not {options.held_out:g}")
    plain, ranges, fixed = _split_keys(options.keys)
    settings = compose_settings(plain)
    if not any(key.lstrip("+").startswith("name=") for key in plain):
        settings = replace(settings, name=sweep_name(f"{settings.name}-tuned"))
    entry: SolverEntry | FormulationEntry
    of_solvers, of_sets = ranges["solver"], ranges["constraint_set"]
    if formulation := chosen_formulation(settings, of_sets):
        if of_solvers:
            raise UsageError("tune searches a solver's options or a formulation's, but not both")
        entry, has_ranges = formulation, True
        space = formulation_space(entry, of_sets.get(entry.name, {}))
    else:
        entry = SolverEntry(_chosen_solver(settings, list(of_solvers)), settings.catalog["solver"])
        has_ranges = entry.name in of_solvers or bool(
            grids.grid_axes(entry.function, entry.options)
        )
        space = search_space(entry, of_solvers.get(entry.name, {}), fixed.get(entry.name, []))
    stem = re.sub(r"[^\w-]", "_", entry.name.rpartition(":")[2])
    folder = settings.results_dir / settings.name / entry.group
    output = options.output or folder / f"{stem}_tuned.yaml"
    if output.suffix != ".yaml" or output.is_dir():
        raise UsageError(f"--output must be a file whose name ends in .yaml, not {output}")
    command = shlex.join(["hcbench", *options.arguments])
    return Request(
        settings,
        entry,
        space,
        options.goal,
        options.trials,
        options.held_out,
        output,
        command,
        is_default_space=not has_ranges,
    )


def _split_keys(
    keys: Sequence[str],
) -> tuple[list[str], dict[str, dict[str, dict[str, Range]]], dict[str, list[str]]]:
    """The sweep's own keys; the ranges, by group and name; and by solver, the options set."""
    plain: list[str] = []
    ranges: dict[str, dict[str, dict[str, Range]]] = {"solver": {}, "constraint_set": {}}
    fixed: dict[str, list[str]] = {}
    for key in keys:
        if match := OPTION.fullmatch(key):
            path, group, name, option, text = match.groups()
            if (own := parse_range(path, text)) is not None:
                ranges[group].setdefault(name, {})[option] = own
                continue
            if group == "solver":
                fixed.setdefault(name, []).append(option)
        plain.append(key)
    return plain, ranges, fixed


def _chosen_solver(settings: Settings, ranged: list[str]) -> str:
    for name in ranged:
        if name not in settings.solvers:
            raise unknown("solver of this sweep", name, settings.solvers)
    if len(names := ranged or settings.solvers) > 1:
        raise UsageError(f"tune takes one solver; choose from {', '.join(names)} with solvers=[..]")
    return names[0]


def _as_text(request: Request, tuning: Tuning) -> str:
    entry, output, store = request.entry, request.output, tuning.store
    noun = entry.group.replace("_", " ")
    unit = "success" if (tuning.table["constraints"] == NATIVE).all() else "cycle"
    lines = [f"\nTried {tuning.tried} settings beside the defaults."]
    if tuning.ruled_out:
        lines.append(f"{tuning.ruled_out} are ruled out, for more errors or skipped trials.")
    if tuning.best:
        defaults = default_values(entry)
        values = [
            {"option": name, "default": shown(defaults.get(name, "")), "tuned": shown(value)}
            for name, value in tuning.best.items()
        ]
        lines += ["", to_terminal(pd.DataFrame(values))]
    else:
        lines.append("None beat the defaults on the training instances, so those are written.")
    parts = {"training": tuning.on_training, "held out": tuning.on_held_out}
    rows = [
        _row(part, {noun: name}, result, side, unit)
        for part, result in parts.items()
        for side, name in enumerate((entry.name, output.stem))
    ]
    test = tuning.on_held_out
    lines += [
        "",
        to_terminal(pd.DataFrame(rows)),
        "",
        f"Held out, {output.stem} against {entry.name}: {test.verdict}.",
        f"  Success: {test.gained} gained and {test.lost} lost, p = {test.success_p:.2g}. "
        f"Evaluations a {unit}: p = {test.cost_p:.2g}.",
        f"  The training rows flatter the tuned {noun}, which was chosen on them.",
        f"{noun.capitalize()}: {output}",
    ]
    if output.parent.name == entry.group:
        keys = ["--config-dir", str(output.parents[1]), f"{PLURALS[entry.group]}=[{output.stem}]"]
        lines.append(f"  Use it with: {shlex.join(keys)}")
    lines.append(f"Search: {store.folder}{SEARCH_SUFFIX}/trials.csv")
    lines.append(f"Trials: {store.folder / 'trials.csv'}")
    if request.settings.report:
        lines.append(f"Report: {store.folder / 'report' / 'index.html'}")
    return "\n".join(lines)


def _row(
    part: str, named: dict[str, str], result: PairedResult, side: int, unit: str
) -> dict[str, Any]:
    return {
        "instances": f"{result.trials.groupby(GRAPH).ngroups} {part}",
        **named,
        "solved": result.solved[side],
        "of": result.pairs,
        f"evals per {unit}": number(result.cost[side]) if result.solved[side] else "",
    }
