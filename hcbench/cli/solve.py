"""`hcbench solve FILE`."""

from __future__ import annotations

import json
import re
import sys
import time
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from hcbench.cli.graph_input import add_graph_arguments, read_one_graph
from hcbench.common.alarm import cut_off_after
from hcbench.common.errors import UsageError
from hcbench.files.graphs.tsplib import format_tour
from hcbench.graphs.graph import Graph
from hcbench.graphs.labels import join_cycle
from hcbench.store.outputs import check_output_file, drafted

if TYPE_CHECKING:
    from hcbench.running.answer import Answer

PLOT_SUFFIXES = (".png", ".svg", ".pdf")
LEAST_READING_SECONDS = 2.0  # so that a small file is read, or refused, however short the limit is


def add_arguments(parser: ArgumentParser) -> None:
    """Adds the arguments of `hcbench solve`."""
    add_graph_arguments(parser)
    parser.add_argument(
        "--solver", metavar="NAME", help="the solver to use; default: a portfolio of solvers"
    )
    parser.add_argument(
        "--constraints",
        metavar="NAME",
        help="the formulation for a continuous solver, such as edges",
    )
    parser.add_argument(
        "--time-limit",
        type=float,
        default=60.0,
        metavar="S",
        help="seconds of wall time in all; default: 60",
    )
    parser.add_argument(
        "--memory-limit",
        type=float,
        metavar="GB",
        help="gigabytes of memory; default: half of the machine's",
    )
    parser.add_argument("--cores", type=int, metavar="N", help="use at most N cores; default: all")
    parser.add_argument("--seed", type=int, default=0, help="the random seed; default: 0")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--plot", type=Path, metavar="OUT", help="draw the graph and its cycle (.png, .svg or .pdf)"
    )
    parser.add_argument("--tour", type=Path, metavar="OUT", help="write the cycle as a TSPLIB tour")
    parser.add_argument("--verbose", action="store_true", help="show attempts and iterations")


def run(options: Namespace) -> int:
    """Searches the graph for a cycle and prints the answer. Returns 0 only if one is found."""
    began = time.monotonic()
    with cut_off_after(max(LEAST_READING_SECONDS, options.time_limit)) as alarm:
        path, graph = read_one_graph(options)
    if alarm.has_rung:
        print(_unread(options))
        return 1
    _check_outputs(options, path)
    for output in (options.tour, options.plot):
        if output and not _is_stream(output):
            check_output_file(output)
    # Loaded only now, so that a bad file is refused at once.
    from hcbench.config.numbers import positive_number, whole_number
    from hcbench.experiments.solve import solve_graph

    seconds = positive_number("--time-limit", options.time_limit)
    seed = whole_number("--seed", options.seed, least=0)
    limit, cores = options.memory_limit, options.cores
    answer = solve_graph(
        graph,
        options.solver,
        seconds,
        seed,
        options.verbose,
        constraints=options.constraints,
        memory=None if limit is None else 1e9 * positive_number("--memory-limit", limit),
        began=began,
        cores=None if cores is None else whole_number("--cores", cores),
    )
    if options.verbose:
        _show_iterations(answer, options.json)
    if answer.status == "error":
        raise UsageError(f"the search could not be finished: {answer.reason}")
    print(_as_json(graph, answer) if options.json else _as_text(graph, answer))
    if options.tour and answer.cycle:
        with nullcontext(options.tour) if _is_stream(options.tour) else drafted(options.tour) as to:
            to.write_text(format_tour(path.name, graph, answer.cycle), encoding="utf-8")
    if options.plot:
        _plot(graph, answer, path.name, options.plot)
    return 0 if answer.cycle else 1


def _unread(options: Namespace) -> str:
    """The answer where the time ran out before there was a graph."""
    reason = f"the {options.time_limit:g} s had passed before the file was read"
    if not options.json:
        return f"none found: {reason}"
    unknown = dict.fromkeys(["nodes", "edges", "directed", "cycle", "solver"])
    return json.dumps(
        {"status": "none_found", **unknown, "reason": reason, "evaluations": 0, "seconds": 0}
    )


def _plot(graph: Graph, answer: Answer, name: str, path: Path) -> None:
    """Draws the cycle, or else the last point of a continuous solver, if one ran."""
    from hcbench.report.drawing.descent import weighted_graph
    from hcbench.report.drawing.drawings import graph_with_cycle
    from hcbench.report.render.figures import save_figure

    drawing = graph_with_cycle(graph, answer.cycle, name)
    for solver, record in answer.attempts.items():
        if answer.cycle is None and record.nfev and record.last_point is not None:
            drawing = weighted_graph(graph, record.last_point, f"{name}: where {solver} ended")
    with drafted(path) as draft:
        save_figure(drawing, [draft])


def _is_stream(path: Path) -> bool:
    """Whether this is a name like /dev/stdout, which is written to but never replaced."""
    return path.parent in (Path("/dev"), Path("/dev/fd"))


def _check_outputs(options: Namespace, source: Path) -> None:
    if options.plot and options.plot.suffix.lower() not in PLOT_SUFFIXES:
        raise UsageError(f"--plot {options.plot} must end in one of {', '.join(PLOT_SUFFIXES)}")
    for path in filter(None, (options.plot, options.tour)):
        if not path.parent.is_dir():
            raise UsageError(f"cannot write {path}: the folder {path.parent} does not exist")
        if path.exists() and source.exists() and path.samefile(source):
            raise UsageError(f"{path} is the input, and would be overwritten")


def _show_iterations(answer: Answer, to_stderr: bool) -> None:
    import pandas as pd

    from hcbench.report.render.tables import rounded, to_terminal

    attempts = [
        (name, record.status.value, record.nit, record.nfev, record.setup_seconds, record.seconds)
        for name, record in answer.attempts.items()
    ]
    columns = ["solver", "status", "iterations", "evaluations", "set-up seconds", "seconds"]
    tables = {
        name: pd.DataFrame([iterate.to_row() for iterate in record.trace or ()])
        for name, record in answer.attempts.items()
    } | {"attempts": pd.DataFrame(attempts, columns=columns)}
    for name, table in tables.items():
        if len(table):
            text = to_terminal(rounded(table, 5))
            print(f"{name}:\n{text}\n", file=sys.stderr if to_stderr else sys.stdout)


def _as_text(graph: Graph, answer: Answer) -> str:
    if answer.cycle is None:
        if answer.status == "none_found":
            return f"none found: {answer.reason}"
        prover = f" ({answer.solver})" if answer.solver else ""
        return f"no cycle exists: {answer.reason}{prover}"
    record = answer.attempts[str(answer.solver)]
    work = f"{record.nfev} evaluations and " if record.nfev else ""
    heading = f"cycle found by {answer.solver}, in {work}{record.seconds:.2f} s:"
    return f"{heading}\n{join_cycle(graph.labelled(answer.cycle))}"


def _as_json(graph: Graph, answer: Answer) -> str:
    cycle: list[str] | list[int] | None = answer.cycle and graph.labelled(answer.cycle)
    # Labels become numbers only if a JSON reader's doubles hold them exactly: up to 15 digits.
    if cycle and all(re.fullmatch(r"0|-?[1-9][0-9]{0,14}", label) for label in graph.labels):
        cycle = [int(label) for label in cycle]
    return json.dumps(
        {
            "status": answer.status,
            "nodes": graph.n,
            "edges": len(graph.edges),
            "directed": graph.directed,
            "cycle": cycle,
            "solver": answer.solver,
            "reason": answer.reason,
            "evaluations": answer.evaluations,
            "seconds": sum(record.seconds for record in answer.attempts.values()),
        }
    )
