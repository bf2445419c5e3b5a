"""A short cut for long edge lists of plain numbers, which NumPy reads many times faster.

It takes only files that `layouts.read_table` would read as an edge list without any doubt, and
gives the same graph and notes. Every other file is left to the general readers.
"""

import re

import numpy as np

from hcbench.files.graphs.build import Choices
from hcbench.files.graphs.direction import graph_of_numbers
from hcbench.files.graphs.tables.strays import LEADING_ROWS
from hcbench.files.source import Source
from hcbench.graphs.graph import Graph
from hcsolvers.core.arrays import Array

LEAST_BYTES = 100_000
SUFFIXES = ("", ".txt", ".csv", ".tsv", ".edge", ".edges", ".edgelist", ".el")
NODE = rb"(?:0|[1-9][0-9]{0,8})"
# An optional header, and then two numbers per line, with the same separator throughout.
PLAIN = re.compile(
    rb"(?=\w+(?P<mark>[ ,\t]))(?P<header>source(?P=mark)target\r?\n)?"
    rb"(?P<rows>(?:%b(?P=mark)%b(?:\r?\n|\Z))++)" % (NODE, NODE)
)


def read_plain_pairs(source: Source, choices: Choices) -> Graph | None:
    """The file's graph, or None if the general readers must look at it."""
    if len(source.data) < LEAST_BYTES or source.suffix not in SUFFIXES:
        return None
    if choices.format not in (None, "edgelist") or not (plain := PLAIN.fullmatch(source.data)):
        return None
    pairs = np.fromstring(plain["rows"].replace(b",", b" "), np.int64, sep=" ").reshape(-1, 2)
    if choices.format is None and _is_doubtful(pairs, plain["mark"], bool(plain["header"])):
        return None
    nodes, ends = np.unique(pairs.ravel(), return_inverse=True)
    labels = [str(node) for node in nodes.tolist()]
    return graph_of_numbers(source, labels, ends.reshape(-1, 2), choices.directed)


def _is_doubtful(pairs: Array, mark: bytes, has_header: bool) -> bool:
    """Whether one of the first rows or the last may be something other than an edge.

    Examples are a first row that is pandas' header `0,1` or a count, and the end mark `0 0`.
    """
    may_be_end_mark = not pairs[-1].any()
    may_be_matrix = pairs[:2].max() <= 1
    if has_header:
        return bool(may_be_end_mark or may_be_matrix)
    # A count of the rows is at least half their number, and a count of nodes may name no node.
    first, others = pairs[0], pairs[1:]
    may_be_counts = first.max() >= len(others) // 2 or not np.isin(first, others).all()
    may_be_counts |= pairs[-1, 1] == len(others) or any(
        n > 2 and 1 < m < len(pairs) - k and pairs[k + 1 : k + 1 + m].max() <= n
        for k, (n, m) in enumerate(pairs[:LEADING_ROWS].tolist())
    )
    may_be_pandas_header = first.tolist() == [0, 1] and mark != b" "
    return bool(may_be_end_mark or may_be_matrix or may_be_counts or may_be_pandas_header)
