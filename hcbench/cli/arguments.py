"""Flags that several commands share."""

from argparse import ArgumentParser
from pathlib import Path


def add_results_dir(parser: ArgumentParser) -> None:
    """Adds --results-dir."""
    parser.add_argument(
        "--results-dir",
        type=Path,
        default=Path("results"),
        metavar="DIR",
        help="the folder that holds the sweeps; default: results",
    )


def add_folders(parser: ArgumentParser) -> None:
    """Adds --results-dir and --data-dir."""
    add_results_dir(parser)
    parser.add_argument("--data-dir", metavar="DIR", help="a folder with a copy of the public data")


def add_profile_style(parser: ArgumentParser) -> None:
    """Adds the flags that say how performance profiles are drawn."""
    parser.add_argument("--linear", action="store_true", help="draw profiles on a linear axis")
    parser.add_argument(
        "--tolerance",
        type=float,
        default=0.0,
        metavar="T",
        help="count a cost within a factor 1+T of the least as a tie; default: 0",
    )
