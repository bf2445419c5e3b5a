"""`hcbench merge A B ... --name NEW`."""

from argparse import ArgumentParser, Namespace

from hcbench.cli.arguments import add_folders
from hcbench.experiments.merge import merge


def add_arguments(parser: ArgumentParser) -> None:
    """Adds the arguments of `hcbench merge`."""
    add_folders(parser)
    parser.add_argument(
        "sweeps", nargs="+", metavar="SWEEP", help="SWEEP, SWEEP@REVISION or a sweep's folder"
    )
    parser.add_argument("--name", required=True, metavar="NEW", help="the name of the merged sweep")
    parser.add_argument(
        "--mixed-code",
        action="store_true",
        help="accept rows that were posed or judged by different code",
    )
    parser.add_argument("--no-report", action="store_true", help="write no report")
    parser.add_argument("--no-tracking", action="store_true", help="log nothing to MLflow")


def run(options: Namespace) -> int:
    """Merges the sweeps, and prints where the results are."""
    table = merge(
        options.sweeps,
        options.name,
        mixed_code=options.mixed_code,
        report=not options.no_report,
        tracking=not options.no_tracking,
        results_dir=options.results_dir,
    )
    folder, missing = options.results_dir / options.name, table.attrs["missing"]
    print(f"{options.name}: {len(table)} trials; {missing} were run by none of the sweeps")
    print(f"Trials: {folder / 'trials.csv'}")
    if not options.no_report:
        print(f"Report: {folder / 'report' / 'index.html'}")
    return 0
