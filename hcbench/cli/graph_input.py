"""The graph that a command is given: its flags, standard input, FILE#K, and what was read."""

import os
import re
from argparse import ArgumentParser, Namespace
from pathlib import Path

from hcbench.common.errors import UsageError
from hcbench.common.log import note
from hcbench.files.graphs.build import quantity
from hcbench.files.graphs.reading import FORMAT_NAMES, checked_choices, read_source
from hcbench.files.graphs.weights import ZERO_WEIGHTS
from hcbench.files.source import named_source
from hcbench.graphs.graph import Graph


def add_graph_arguments(parser: ArgumentParser) -> None:
    """Adds the graph's file, and the flags that say how to read it."""
    parser.add_argument(
        "file", help="a graph file; FILE#K is its K-th graph, and - is standard input"
    )
    parser.add_argument(
        "--format",
        metavar="NAME",
        help=f"one of {', '.join(FORMAT_NAMES)}; default: detected from the content",
    )
    direction = parser.add_mutually_exclusive_group()
    for flag, value, text in (("--directed", True, "an arc"), ("--undirected", False, "an edge")):
        direction.add_argument(
            flag,
            dest="directed",
            action="store_const",
            const=value,
            help=f"read each pair of nodes as {text}",
        )
    parser.add_argument(
        "--zero-weight",
        choices=ZERO_WEIGHTS,
        help="how to read a pair of nodes that is listed with weight 0",
    )


def read_one_graph(options: Namespace) -> tuple[Path, Graph]:
    """The file and its chosen graph. One line on standard error says how it was read."""
    choices = checked_choices(options.format, options.directed, options.zero_weight)
    name, k = _split_number(options.file)
    source = named_source(name)
    readings = read_source(source, choices)
    if k is None and len(readings) == 1:
        k = 1
    if k is None or not 1 <= k <= len(readings):
        how = "with `-- -#1`" if name == "-" else f"as in '{name}#1'"
        sweep = "" if name == "-" else f", or run them all with +sweep=files 'files=[{name}]'"
        graphs = quantity(len(readings), "graph")
        raise UsageError(f"{source.path} holds {graphs}; choose one {how}{sweep}")
    reading = readings[k - 1]
    place = f"; graph {k} of {len(readings)}" if len(readings) > 1 else ""
    note(f"{reading}{place}")
    return source.path, reading.graph


def _split_number(argument: str) -> tuple[str, int | None]:
    """Splits FILE#K into the name and K, unless a file has that whole name."""
    numbered = re.fullmatch(r"(.+)#(\d{1,9})", argument)
    if numbered is None or os.path.exists(argument):
        return argument, None
    return numbered[1], int(numbered[2])
