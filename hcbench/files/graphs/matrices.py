"""Adjacency matrices: a nonzero entry is an arc, and a symmetric pattern is undirected."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from hcbench.files.graphs.build import build_graph
from hcbench.files.graphs.direction import FLAGS
from hcbench.files.source import Source
from hcbench.graphs.graph import Graph
from hcsolvers.core.arrays import Array


def graph_of_matrix(
    source: Source, matrix: Any, labels: Sequence[str] | None = None, directed: bool | None = None
) -> Graph:
    """The graph of a dense or sparse adjacency matrix. By default, symmetry makes it undirected."""
    n = source.node_count(None, matrix.shape[0])
    values = matrix.data if sparse.issparse(matrix) else matrix
    if ((values != 0) & (values != 1) & np.isfinite(values)).any():
        source.note("weights are ignored, so every finite entry but 0 is an edge, however large")
    matrix = matrix if sparse.issparse(matrix) else _pattern(source, matrix)
    count = matrix.nnz if sparse.issparse(matrix) else int(np.count_nonzero(matrix))
    source.check_room(edges=count // 2)  # an edge has two entries
    entries = sparse.coo_array(matrix)
    if np.isnan(entries.data).any():
        source.note("stored entries that are NaN are taken for edges without a weight")
    present = entries.data != 0
    if not present.all():
        source.note(f"{np.count_nonzero(~present)} stored entries are zero, and so are not edges")
    arcs = np.column_stack([entries.row, entries.col])[present].astype(np.int64)
    symmetric = np.array_equal(Graph(n, arcs, True).edges, Graph(n, arcs[:, ::-1], True).edges)
    if directed is None and not symmetric:
        source.note("the matrix is not symmetric, so the graph is directed")
    directed = not symmetric if directed is None else directed
    if symmetric and not directed:
        arcs = arcs[arcs[:, 0] <= arcs[:, 1]]
    return build_graph(source, n, arcs, directed, labels)


def refuse_one_triangle(source: Source, line: int, matrix: Array) -> None:
    """Refuses a triangular matrix, which may hold arcs or be half of a symmetric one."""
    present = np.isfinite(matrix) & (matrix != 0)
    if np.tril(present, -1).any() != np.triu(present, 1).any():
        raise source.error(line, f"only one triangle of the matrix is filled; choose with {FLAGS}")


def checked(source: Source, matrix: Any) -> Any:
    """Returns the matrix once its indices are checked, since wrong ones would crash SciPy."""
    try:
        if hasattr(matrix, "check_format"):
            matrix.check_format(full_check=True)
            if (np.diff(matrix.indptr) < 0).any():  # which SciPy skips if the last is 0
                raise ValueError("its index pointers decrease")
    except ValueError as error:
        raise source.error(None, f"the sparse matrix is damaged: {error}") from error
    return matrix


def _pattern(source: Source, matrix: Array) -> Array:
    """Where a dense matrix has arcs. NaN or infinity marks a gap only if zero does not."""
    unusual, off_diagonal = ~np.isfinite(matrix), ~np.eye(len(matrix), dtype=bool)
    if (unusual & off_diagonal).any():
        if ((matrix == 0) & off_diagonal).any():
            raise source.error(
                None,
                "the matrix has zeros and also NaN or infinite entries, and either may stand "
                "for no edge; write 0 for no edge and a finite weight for an edge",
            )
        source.note("the entries that are NaN or infinite are taken for no edge")
    return (matrix != 0) & ~unusual
