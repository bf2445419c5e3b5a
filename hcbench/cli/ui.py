"""`hcbench ui`."""

import contextlib
from argparse import ArgumentParser, Namespace

from hcbench.cli.arguments import add_folders
from hcbench.tracking.dashboard import serve


def add_arguments(parser: ArgumentParser) -> None:
    """Adds the arguments of `hcbench ui`."""
    add_folders(parser)
    parser.add_argument(
        "--port", type=int, help="the port; default: 5000 if it is free, or else any free port"
    )


def run(options: Namespace) -> int:
    """Serves the dashboard until the user stops it."""
    with contextlib.suppress(KeyboardInterrupt):
        serve(options.results_dir, options.port)
    return 0
