"""`hcbench compare A B`."""

from argparse import ArgumentParser, Namespace

from hcbench.cli.arguments import add_folders
from hcbench.experiments.compare import compare
from hcbench.experiments.compare.result import COSTS


def add_arguments(parser: ArgumentParser) -> None:
    """Adds the arguments of `hcbench compare`."""
    add_folders(parser)
    parser.add_argument("first", metavar="A", help="SWEEP, SWEEP@REVISION or a sweep's folder")
    parser.add_argument(
        "second", metavar="B", help="the sweep to compare with A; either may be `reference`"
    )
    parser.add_argument(
        "--check",
        action="store_true",
        help="exit with 1 if B is significantly worse than A, or if most trials are missing",
    )
    for flag in ("--solvers", "--constraints"):
        parser.add_argument(
            flag,
            nargs="+",
            default=(),
            metavar="NAME",
            help="one name to compare on both sides, or two: A's and then B's",
        )
    parser.add_argument(
        "--cost", choices=COSTS, default="nfev", help="the cost to compare; default: nfev"
    )


def run(options: Namespace) -> int:
    """Prints the comparison and writes its page. Returns 1 if --check is given and fails."""
    comparison = compare(
        options.first,
        options.second,
        solvers=options.solvers,
        constraints=options.constraints,
        cost=options.cost,
        results_dir=options.results_dir,
    )
    print(comparison, flush=True)
    print(f"\nPage: {comparison.write_page()}")
    if not options.check:
        return 0
    if comparison.is_worse:
        print("B is significantly worse than A.")
    elif comparison.faults:
        print(f"The check fails: {comparison.faults[0]}.")
    else:
        print("B is not significantly worse than A.")
    return int(not comparison.passes)
