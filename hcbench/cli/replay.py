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

from hcbench.experiments.replay_api import replay
from hcbench.experiments.replay_report import check_plot_file
from hcsolvers.core.result import Status

STDOUT, STDERR = 1, 2


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("sweep", help="a sweep's name or folder; SWEEP@N is its N-th revision")
    parser.add_argument("instance", help="as in trials.csv")
    parser.add_argument("solver", help="as in trials.csv")
    parser.add_argument("--start", type=int, default=0, metavar="K", help="default: 0")
    parser.add_argument("--constraints", metavar="NAME", help="default: the sweep's first")
    parser.add_argument("--family", metavar="NAME", help="if two have an instance of that name")
    parser.add_argument("--pdb", action="store_true", help="debug an exception; no time limit")
    parser.add_argument(
        "--plot",
        type=Path,
        metavar="OUT",
        help="draw it (.png, .svg, .pdf) or film it (.gif, .html)",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    parser.add_argument("--results-dir", type=Path, default=Path("results"), metavar="DIR")


def run(options: Namespace) -> int:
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
    """What a solver prints, from Python or from C, must not mix with the JSON."""
    saved = os.dup(STDOUT)
    os.dup2(STDERR, STDOUT)
    try:
        with contextlib.redirect_stdout(sys.stderr):
            yield
    finally:
        ctypes.CDLL(None).fflush(None)
        os.dup2(saved, STDOUT)
        os.close(saved)
