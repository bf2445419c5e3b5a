"""NumPy's .npy and .npz, and SciPy's sparse .npz. Pickles are never loaded."""

import io
import math
import warnings
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.lib import format as npy
from scipy import sparse

from hcbench.common.errors import UsageError
from hcbench.files.archives import is_zip, member_names, members
from hcbench.files.graphs.build import Choices, whole
from hcbench.files.graphs.declared import check_node_count
from hcbench.files.graphs.direction import graph_of_lists
from hcbench.files.graphs.matrices import checked, graph_of_matrix
from hcbench.files.graphs.weights import weighted_graph
from hcbench.files.source import MAX_BYTES, Source
from hcbench.graphs.graph import Graph
from hcsolvers.core.arrays import Array

SPARSE_PARTS = {"format", "shape", "data"}
NODE_ARRAYS = ("nodes", "labels", "names")


class NoGraphError(UsageError):
    """The data is well formed, but describes something other than a graph."""


def no_graph(source: Source, cause: str) -> NoGraphError:
    """An error, for the caller to raise, that lets a reader of many things skip this one."""
    return NoGraphError(str(source.error(None, cause)))


def is_numpy(source: Source) -> bool:
    """Whether the file is an .npy, or a zip of such files that is meant as one .npz."""
    if not is_zip(source):
        return source.data.startswith(npy.MAGIC_PREFIX)
    names = member_names(source)
    is_named_so = source.suffix == ".npz" or "format.npy" in names
    return (
        bool(names)
        and all(name.endswith(".npy") for name in names)
        and (is_named_so or source.suffix != ".zip")
    )


def _load(source: Source, data: bytes) -> Array:
    """The header is read first, so that no size is believed before it is checked."""
    file = io.BytesIO(data)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about headers from Python 2
            is_first = npy.read_magic(file) == (1, 0)
            read_header = npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0
            shape, _, dtype = read_header(file)
            is_whole = 0 <= math.prod(shape) * max(dtype.itemsize, 1) <= len(data) - file.tell()
            if is_whole and not dtype.hasobject and max(shape, default=0) <= MAX_BYTES:
                return np.load(io.BytesIO(data), allow_pickle=False)
    except Exception as error:  # NumPy raises many kinds on a damaged header
        raise source.error(None, f"the NumPy data is damaged: {error}") from error
    if dtype.hasobject:
        cause = "it holds pickled objects, which are never loaded because they can run code"
        raise source.error(None, cause)
    raise source.error(None, f"it declares an array of shape {shape}, but is cut short")


def read_numpy(source: Source, choices: Choices) -> list[Graph]:
    """Reads a sparse matrix, or each array that is a graph. Other arrays are noted and skipped."""
    if not is_zip(source):
        return graphs_of_array(source, _load(source, source.data), choices)
    arrays = {n.removesuffix(".npy"): _load(source, data) for n, data in members(source).items()}
    if arrays.keys() >= SPARSE_PARTS:
        return [graph_of_matrix(source, _sparse(source, arrays), directed=choices.directed)]
    listed = next((n for n in NODE_ARRAYS if n in arrays and arrays[n].ndim == 1), None)
    nodes = arrays.pop(listed) if listed else None
    graphs: list[Graph] = []
    failures: dict[str, UsageError] = {}
    for name, array in arrays.items():
        try:
            graphs += graphs_of_array(source, array, choices, nodes)
        except NoGraphError as error:
            failures[name] = error
    if not graphs:
        raise next(iter(failures.values()), source.error(None, "it holds no array of a graph"))
    if len(graphs) == 1:
        scalars = [(name, array.item()) for name, array in arrays.items() if array.size == 1]
        check_node_count(source, scalars, graphs[0])
    for name in failures:
        source.note(f"the array {name[:40]!r} is skipped, since it is no graph")
    return graphs


def _sparse(source: Source, arrays: dict[str, Array]) -> Any:
    shape = arrays["shape"].ravel().tolist()
    if len(shape) != 2 or shape[0] != shape[1] or not isinstance(shape[0], int):
        raise source.error(None, f"the sparse matrix has shape {shape[:3]}, and must be square")
    source.node_count(None, shape[0])
    try:
        matrix = sparse.load_npz(io.BytesIO(source.data))
    except Exception as error:
        raise source.error(None, f"the sparse matrix is damaged: {error}") from error
    source.check_room(edges=checked(source, matrix).nnz // 2)
    # These two fill their blocks and diagonals with zeros, which say nothing.
    return sparse.csr_array(matrix != 0) if matrix.format in ("bsr", "dia") else matrix


def _names(column: Array) -> list[str] | None:
    """The entries as names; None if they are fractions or missing, and so name nothing."""
    if column.dtype.kind == "S":
        return [entry.decode(errors="surrogateescape") for entry in column.tolist()]
    if column.dtype.kind == "f":
        if not (np.abs(column) < 2**53).all() or (column % 1).any():
            return None
        column = column.astype(np.int64)
    return list(map(str, column.tolist())) if column.dtype.kind in "iuU" else None


def graphs_of_array(
    source: Source, array: Array, choices: Choices, nodes: Array | None = None
) -> list[Graph]:
    """Reads a square matrix, a stack of them, rows of edges, or the two rows of their ends."""
    is_numeric = array.dtype.kind in "biuf"
    listed = None if nodes is None else _names(nodes)
    if array.ndim == 3 and is_numeric and array.size and array.shape[1] == array.shape[2]:
        source.check_room(graphs=len(array))
        return [graph_of_matrix(source, matrix, None, choices.directed) for matrix in array]
    if array.ndim == 2 and is_numeric and choices.format == "adjlist":
        source.check_room(edges=array.size // 2)
        return [graph_of_lists(source, _numbered_lists(array.tolist()), choices.directed)]
    if array.ndim == 2 and is_numeric and _is_matrix(source, array, choices):
        labels = listed if listed and len(listed) == len(array) else None
        return [graph_of_matrix(source, array, labels, choices.directed)]
    shape = " × ".join(map(str, array.shape)) or "1"
    if array.ndim != 2 or not (array.shape[1] in (2, 3) or len(array) == 2) or not array.size:
        cause = f"an array of shape {shape} is neither a square matrix nor a list of edges"
        raise no_graph(source, cause)
    source.check_room(edges=max(array.shape))
    if is_numeric and (lists := lists_by_position(source, array.tolist(), choices)):
        return [graph_of_lists(source, lists, choices.directed)]
    if array.shape == (2, 3) and choices.format != "edgelist" and _names(array[:, 2]):
        raise source.error(
            None,
            "a 2 × 3 array may be two weighted edges (--format edgelist) or the ends of three "
            "(then save its transpose)",
        )
    rows = array if array.shape[1] in (2, 3) else array.T
    tails, heads = _names(rows[:, 0]), _names(rows[:, 1])
    if not (tails and heads) or (len(rows) > 2 and {*tails, *heads} <= {"0", "1"}):
        raise no_graph(source, f"the {shape} array is not square, and its entries are no nodes")
    if listed and not {*tails, *heads} <= set(listed):
        raise source.error(None, "its edges name nodes that are not in its list of nodes")
    weights = list(map(str, rows[:, 2:].ravel().tolist()))
    if weights:
        source.note("weights are ignored")
    pairs = list(zip(tails, heads, strict=True))
    return [weighted_graph(source, listed or (), pairs, weights, choices)]


def _numbered_lists(rows: Sequence[Sequence[float]]) -> dict[str, list[str]]:
    entries = {entry for row in rows for entry in row}
    first = int(0 not in entries and len(rows) in entries)  # MATLAB, R and Julia count from 1
    return {str(k): [whole(str(entry)) for entry in row] for k, row in enumerate(rows, first)}


def lists_by_position(
    source: Source, rows: Sequence[Sequence[float]], choices: Choices
) -> dict[str, list[str]] | None:
    """Each node's neighbours, if the k-th row lists those of node k. None if the rows do not.

    `[[1, 2, 3], [0], [0], [0]]` is a star, and `[[0, 1], [1, 2]]` is two edges, since node 2 has
    no row. `[[1, 3], [0, 2], [1, 3], [0, 2]]` may be either, and is refused.
    """
    if choices.format in ("edgelist", "matrix"):
        return None
    lists = _numbered_lists(rows)
    if choices.format == "adjlist":
        return lists
    arcs = {(a, b) for a, others in lists.items() for b in others}
    named = {b for _, b in arcs}
    if not named <= lists.keys() or len(arcs) < sum(map(len, rows)):
        return None
    widths = set(map(len, rows))
    loops = sum(a == b for a, b in arcs)
    # Weighted edges are not mutual by chance, but the pairs of a ring may well be.
    is_mutual = all((b, a) in arcs for a, b in arcs)
    if not widths <= {2, 3}:
        return None if loops else lists
    if is_mutual and widths != {2} and not loops:
        return lists
    # Unless arcs are asked for, rows that name fewer nodes than there are rows are edges. Three
    # pairs are the same triangle in both readings.
    names_all = len(named) == len(rows) and (len(rows) > 3 or bool(choices.directed))
    if loops:  # most lists of edges have a row that holds its own number
        is_in_doubt = names_all and not _in_order_of_edges(rows, loops)
    else:
        is_in_doubt = names_all or bool(choices.directed)
    if is_in_doubt or len(widths) > 1:
        raise source.error(
            None,
            "it can be read as an edge list (--format edgelist) or as the neighbours of each node "
            "in turn (--format adjlist). Choose one",
        )
    return None


def _in_order_of_edges(rows: Sequence[Sequence[float]], loops: int) -> bool:
    """Whether the rows are sorted by first node, follow a path, or mostly hold their own number."""
    steps = list(pairwise(rows))
    is_sorted = all(row[0] <= after[0] for row, after in steps)
    is_path = all(row[1] == after[0] for row, after in steps)
    return is_sorted or is_path or 2 * loops > len(rows)


def _is_matrix(source: Source, array: Array, choices: Choices) -> bool:
    """Whether the array is an adjacency matrix, and not a list of two or three edges.

    `[[0, 1], [1, 0]]` is a matrix, `[[1, 2], [2, 3]]` is two edges, and `[[0, 2], [3, 0]]` is
    refused.
    """
    n = len(array)
    if choices.format == "matrix" and n != array.shape[1]:
        raise source.error(None, f"a matrix must be square, and this is {n} × {array.shape[1]}")
    if n != array.shape[1] or choices.format == "edgelist":
        return False
    if n > 3 or choices.format == "matrix" or np.isin(array, (0, 1)).all():
        return True
    if _names(array[:, :2].ravel()) is None:
        return True
    if array.diagonal().any() and not (n == 3 and np.array_equal(array, array.T)):
        return False
    raise source.error(
        None,
        f"a {n} × {n} array can be read as an adjacency matrix (--format matrix) or as {n} edges "
        "(--format edgelist). Choose one",
    )
