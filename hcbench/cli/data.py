"""`hcbench data fetch NAME`."""

import os
from argparse import ArgumentParser, Namespace
from pathlib import Path

from hcbench.families.public_data import fetch


def add_arguments(parser: ArgumentParser) -> None:
    """Adds the arguments of `hcbench data`."""
    parser.add_argument("action", choices=["fetch"], help="download a data set")
    parser.add_argument("name", help="a set from `hcbench list`, or all (which omits fhcp-all)")
    parser.add_argument(
        "--data-dir",
        type=Path,
        metavar="DIR",
        help="where to put it; default: HCBENCH_DATA_DIR, or else your cache folder",
    )
    parser.add_argument("--mirror", metavar="URL", help="a server laid out like the data folder")


def run(options: Namespace) -> int:
    """Downloads the chosen data sets, and prints their folder."""
    folder = options.data_dir or os.environ.get("HCBENCH_DATA_DIR")
    print(fetch(options.name, Path(folder).expanduser() if folder else None, options.mirror))
    return 0
