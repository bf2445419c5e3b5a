"""The variables that MATLAB or Octave saved: its square matrices, or else its list of edges."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from scipy import sparse

from hcbench.files.graphs.arrays import graphs_of_array
from hcbench.files.graphs.build import Choices
from hcbench.files.graphs.declared import check_node_count
from hcbench.files.graphs.matrices import checked, graph_of_matrix
from hcbench.files.graphs.octave import octave_variables
from hcbench.files.matlab import matlab_variables
from hcbench.files.source import Source
from hcbench.graphs.graph import Graph

Variables = Iterable[tuple[str, Any]]


def read_matlab(source: Source, choices: Choices) -> list[Graph]:
    """Reads the graphs among the variables of a MATLAB file."""
    return _graphs(source, _flattened(matlab_variables(source).items()), choices)


def read_octave(source: Source, choices: Choices) -> list[Graph]:
    """Reads the graphs among the variables of a file in Octave's text format."""
    return _graphs(source, octave_variables(source), choices)


def _flattened(variables: Variables) -> Iterator[tuple[str, Any]]:
    """In the file's order, with each struct or cell replaced by what it holds."""
    for name, value in variables:
        if isinstance(value, dict):
            yield from _flattened(value.items())
        elif isinstance(value, list):
            yield from _flattened((name, item) for item in value)
        elif isinstance(value, np.ndarray) and value.dtype == object:
            yield from _flattened((name, item) for item in value.flat)
        elif hasattr(value, "_fieldnames"):
            yield from _flattened((field, getattr(value, field)) for field in value._fieldnames)
        else:
            yield name, value


def _is_real_matrix(value: Any) -> bool:
    return getattr(value, "ndim", 0) == 2 and value.dtype.kind in "biuf" and min(value.shape) > 1


def _may_be_edges(matrix: Any) -> bool:
    """Whether it has two or three columns, or two rows, that start with whole numbers."""
    if sparse.issparse(matrix) or not (matrix.shape[1] <= 3 or len(matrix) == 2):
        return False
    ends = matrix[:, :2] if matrix.shape[1] <= 3 else matrix
    is_whole = np.isfinite(ends).all() and not (ends % 1).any()
    least = int(matrix.shape[0] == matrix.shape[1])  # MATLAB has no node 0, and a matrix has zeros
    return bool(is_whole and ends.min() >= least and ends.max() > 1)


def _graphs(source: Source, variables: Variables, choices: Choices) -> list[Graph]:
    found = list(variables)
    matrices = [(name, value) for name, value in found if _is_real_matrix(value)]
    lists = [(name, matrix) for name, matrix in matrices if _may_be_edges(matrix)]
    squares = [
        matrix
        for _, matrix in matrices
        if matrix.shape[0] == matrix.shape[1]
        and (choices.format == "matrix" or not _may_be_edges(matrix))
    ]
    if squares and choices.format not in ("edgelist", "adjlist"):
        for name, matrix in lists:
            if not any(matrix is square for square in squares):
                source.note(f"{name[:40]!r} is skipped (--format edgelist reads it as edges)")
        return [
            graph_of_matrix(source, checked(source, matrix), directed=choices.directed)
            for matrix in squares
        ]
    if not lists:
        cause = "it holds no real square matrix and no list of edges"
        raise source.error(None, f"{cause}; of a graph G, save adjacency(G)")
    if len(lists) > 1:
        first, second = (repr(name[:40]) for name, _ in lists[:2])
        raise source.error(None, f"{first} and {second} may each list the edges; save only one")
    (graph,) = graphs_of_array(source, lists[0][1], choices)
    check_node_count(source, found, graph)
    source.note(f"the graph is that of the variable {lists[0][0][:40]!r}")
    return [graph]
