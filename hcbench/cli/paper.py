"""`hcbench paper`."""

import shlex
from argparse import ArgumentParser, Namespace

from hcbench.cli.arguments import add_folders
from hcbench.config.checks import data_folder
from hcbench.config.numbers import whole_number
from hcbench.paper.book import ITEMS, Entry, choose, tally, write_book
from hcbench.paper.lab import Lab, Scale
from hcbench.paper.needs import advice, find_lacks

NAME_WIDTH = max(len(item.name) for item in ITEMS) + 2


def add_arguments(parser: ArgumentParser) -> None:
    """Adds the arguments of `hcbench paper`."""
    add_folders(parser)
    parser.add_argument(
        "--only", nargs="+", metavar="NAME", help="regenerate only these papers, tables or figures"
    )
    parser.add_argument("--list", action="store_true", help="show the names that --only takes")
    parser.add_argument(
        "--workers", type=int, help="the number of worker processes; default: one per core"
    )
    parser.add_argument("--seed", type=int, default=0, help="the random seed; default: 0")
    parser.add_argument("--no-tracking", action="store_true", help="log no sweep to MLflow")
    scale = parser.add_mutually_exclusive_group()
    scale.add_argument(
        "--quick", action="store_true", help="run only a few small instances for each item"
    )
    scale.add_argument("--full", action="store_true", help="run the sizes that the papers used")


def _announce(entry: Entry) -> None:
    item, finding, _, seconds = entry
    coverage = f"; {finding.coverage}" if finding.coverage else ""
    print(f"{item.name:{NAME_WIDTH}}{seconds:5.0f} s  {finding.verdict}{coverage}", flush=True)


def run(options: Namespace) -> int:
    """Regenerates the chosen tables and figures. Returns 1 if a trial ended in error."""
    if options.list:
        print(*(f"{item.name:{NAME_WIDTH}}{item.title}" for item in ITEMS), sep="\n")
        return 0
    items = choose([name for names in options.only or () for name in names.split(",")])
    scale: Scale = "default"
    if options.quick:
        scale = "quick"
    elif options.full:
        scale = "full"
    command = shlex.join(["hcbench", *options.arguments])
    data_dir, tracking = data_folder(options.data_dir), not options.no_tracking
    seed = whole_number("--seed", options.seed, least=0)
    lab = Lab(scale, options.results_dir, data_dir, options.workers, command, tracking, seed)
    if lacks := find_lacks([item.name for item in items], data_dir):
        print(advice(lacks), end="\n\n", flush=True)
    path, findings = write_book(lab, items, lacks, _announce)
    print(f"\n{tally(finding.outcome for finding in findings)}\nReport: {path}")
    return int(lab.had_errors)
