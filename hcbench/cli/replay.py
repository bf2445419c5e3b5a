"""`hcbench replay SWEEP INSTANCE SOLVER`."""

import contextlib
import ctypes
import os
import pdb
import sys
import traceback
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from pathlib import Path

from hcbench.cli.arguments import add_results_dir
from hcbench.experiments.replay import replay
from hcbench.experiments.replay.result import check_plot_file
from hcsolvers.core.result import Status

STDOUT, STDERR = 1, 2


def add_arguments(parser: ArgumentParser) -> None:
    """Adds the arguments of `hcbench replay`."""
    parser.add_argument("sweep", help="a sweep's name or folder; SWEEP@N is its N-th revision")
    parser.add_argument("instance", help="the instance's name, as in trials.csv")
    parser.add_argument("solver", help="the solver's name, as in trials.csv")
    parser.add_argument(
        "--start", type=int, default=0, metavar="K", help="which start, counted from 0; default: 0"
    )
    parser.add_argument(
        "--constraints", metavar="NAME", help="the formulation; default: the sweep's first"
    )
    parser.add_argument(
        "--family", metavar="NAME", help="needed only if two families have an instance of that name"
    )
    parser.add_argument(
        "--pdb",
        action="store_true",
        help="open the debugger on an exception, and lift the time limit",
    )
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="OUT",
        help="draw the descent (.png, .svg, .pdf) or animate it (.gif, .html)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument(
        "--trust",
        action="store_true",
        help="run the sweep's code as it was stored, even if somebody else wrote the sweep",
    )
    add_results_dir(parser)


def run(options: Namespace) -> int:
    """Replays the trial and prints it. Returns 1 if it ended in error."""
    if options.plot:
        check_plot_file(options.plot)
    with _output_to_stderr() if options.json else contextlib.nullcontext():
        outcome = replay(
            options.sweep,
            options.instance,
            options.solver,
            start=options.start,
            constraints=options.constraints,
            family=options.family,
            timed=not options.pdb,
            trust=options.trust,
            results_dir=options.results_dir,
        )
    print(outcome.to_json() if options.json else outcome, flush=True)
    if outcome.error is not None:
        traceback.print_exception(outcome.error)
    if options.plot:
        outcome.plot(options.plot)
    if options.pdb and outcome.error is not None:
        with _output_to_stderr() if options.json else contextlib.nullcontext():
            pdb.post_mortem(outcome.error.__traceback__)
    return int(outcome.row["status"] == Status.ERROR)


@contextlib.contextmanager
def _output_to_stderr() -> Iterator[None]:
    """Keeps what a solver prints, from Python or from C, apart from the JSON."""
    saved = os.dup(STDOUT)
    os.dup2(STDERR, STDOUT)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(saved, STDOUT)
        os.close(saved)
