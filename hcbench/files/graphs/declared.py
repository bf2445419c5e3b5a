"""Checks of what a file declares about its graph against what it lists."""

from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any

import numpy as np

from hcbench.common.errors import UsageError
from hcbench.files.graphs.build import Choices
from hcbench.files.graphs.direction import FLAGS, stated_direction
from hcbench.files.source import Line, Source
from hcbench.graphs.graph import Graph

NODE_COUNTS = {"n", "nodes", "vertices", "num_nodes", "num_vertices", "n_nodes", "n_vertices"}


def are_arcs(source: Source, comments: Sequence[Line], choices: Choices) -> bool:
    """Whether pairs that are written as edges are arcs: only if a comment and the user say so.

    A comment that contradicts the format is refused until the user chooses.
    """
    try:
        is_stated = stated_direction(source, comments, None)
    except UsageError:  # a mere mention, as in `reduced from a directed problem`
        return False
    if is_stated and choices.directed is None:
        raise source.error(
            None, f"it says directed, but its format lists edges; choose with {FLAGS}"
        )
    return bool(is_stated and choices.directed)


def refuse_lone_nodes(source: Source, graph: Graph, doubt: str) -> None:
    """Refuses a file that may be cut short, for the reason `doubt`, if some node has no edge."""
    degrees = np.bincount(graph.edges.ravel(), minlength=graph.n)
    if not degrees.all():
        lone = graph.labels[degrees.argmin()]
        raise source.error(None, f"it seems to be cut short: {doubt}, and node {lone} has no edge")


def check_node_count(source: Source, variables: Iterable[tuple[Any, Any]], graph: Graph) -> None:
    """Refuses edges beside a variable such as `n` that counts other nodes than they name."""
    for name, value in variables:
        if str(name).lower() in NODE_COUNTS and isinstance(value, Real) and value != graph.n:
            cause = f"{name} is {str(value)[:20]}, but the edges name {graph.n} nodes"
            raise source.error(None, f"{cause}; list the nodes, or save the adjacency matrix")


def refuse_matrix_rows(source: Source, lists: dict[str, list[str]]) -> None:
    """Refuses lists of neighbours that are as long as the rows of a matrix, and repeat entries."""
    rows = lists.values()
    if all(len(row) == len(lists) for row in rows) and any(len(set(r)) < len(r) for r in rows):
        cause = "its lists seem to be the rows of a matrix; save them without the nodes' names"
        raise source.error(None, cause)
