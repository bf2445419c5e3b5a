"""`hcbench tune +sweep=NAME solvers=[SOLVER]`."""

import shlex
from argparse import ArgumentParser, Namespace, RawDescriptionHelpFormatter
from pathlib import Path
from typing import get_args

from hcbench.experiments.tune import tune
from hcbench.experiments.tune.request import Goal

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
    """Adds the arguments of `hcbench tune`."""
    parser.usage = "hcbench tune +sweep=NAME solvers=[SOLVER] [key=value ...] [options]"
    parser.epilog, parser.formatter_class = RANGES, RawDescriptionHelpFormatter
    parser.add_argument(
        "--goal",
        choices=get_args(Goal),
        default="evaluations",
        help="the fewest evaluations per cycle (default), or the highest success rate or score",
    )
    parser.add_argument(
        "--trials",
        type=int,
        default=40,
        metavar="N",
        help="how many settings to propose; default: 40",
    )
    parser.add_argument(
        "--held-out",
        type=float,
        default=0.5,
        metavar="SHARE",
        help="the share of the instances that is kept for the test; default: 0.5",
    )
    parser.add_argument(
        "--output",
        type=Path,
        metavar="FILE",
        help="the YAML file to write; default: results/NAME-tuned/solver/SOLVER_tuned.yaml",
    )
    parser.set_defaults(keys=[])  # tells `main` to pass on the sweep's keys


def run(options: Namespace) -> int:
    """Tunes and prints the result. Returns 1 if a held-out trial ended in error."""
    tuning = tune(
        overrides=options.keys,
        goal=options.goal,
        trials=options.trials,
        held_out=options.held_out,
        output=options.output,
        command=shlex.join(["hcbench", *options.arguments]),
    )
    print(f"\n{tuning}")
    return int((tuning.trials["status"] == "error").any())
