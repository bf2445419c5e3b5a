"""The graph that a command is given: its flags, standard input, FILE#K, and what was read."""

import os
import re
from argparse import ArgumentParser, Namespace
from pathlib import Path

from hcbench.common.errors import UsageError
from hcbench.common.log import note
from hcbench.files.graphs.build import counted
from hcbench.files.graphs.reading import FORMAT_NAMES, checked_choices, read_source
from hcbench.files.graphs.weights import ZERO_WEIGHTS
from hcbench.files.source import named_source
from hcbench.graphs.graph import Graph


def add_graph_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("file", help="FILE#K is the K-th graph of a file; - is standard input")
    parser.add_argument(
        "--format", metavar="NAME", help=f"default: by the content. {', '.join(FORMAT_NAMES)}"
    )
    direction = parser.add_mutually_exclusive_group()
    for flag, value, text in (("--directed", True, "an arc"), ("--undirected", False, "an edge")):
        direction.add_argument(
            flag, dest="directed", action="store_const", const=value, help=f"each pair is {text}"
        )
    parser.add_argument(
        "--zero-weight", choices=ZERO_WEIGHTS, help="what a listed pair of weight 0 is"
    )


def read_one_graph(options: Namespace) -> tuple[Path, Graph]:
    """The file and its chosen graph. One line on standard error says how it was read."""
    choices = checked_choices(options.format, options.directed, options.zero_weight)
    numbered = (
        None if os.path.exists(options.file) else re.fullmatch(r"(.+)#(\d{1,9})", options.file)
    )
    name = numbered[1] if numbered else options.file
    source = named_source(name)
    readings = read_source(source, choices)
    k = int(numbered[2]) if numbered else int(len(readings) == 1)
    if not 1 <= k <= len(readings):
        how = "with `-- -#1`" if name == "-" else f"as in '{name}#1'"
        sweep = "" if name == "-" else f", or run them all with +sweep=files 'files=[{name}]'"
        graphs = counted(len(readings), "graph")
        raise UsageError(f"{source.path} holds {graphs}; choose one {how}{sweep}")
    note(f"{readings[k - 1]}" + (f"; graph {k} of {len(readings)}" if readings[1:] else ""))
    return source.path, readings[k - 1].graph
