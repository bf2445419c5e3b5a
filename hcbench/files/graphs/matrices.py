"""Adjacency matrices: a nonzero entry is an arc, and a symmetric pattern is undirected."""

import io
import re
import warnings
from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy.io
from scipy import sparse

from hcbench.common.errors import UsageError
from hcbench.files.cells import is_integer
from hcbench.files.comments import plain_comments
from hcbench.files.graphs.build import build_graph
from hcbench.files.graphs.direction import FLAGS
from hcbench.files.matlab import check_framing
from hcbench.files.source import Line, Source
from hcbench.graphs.graph import Graph
from hcsolvers.core.arrays import Array, Sparse

BANNER_WORDS = (
    ("matrix",),
    ("coordinate", "array"),
    ("pattern", "real", "integer", "complex", "double", "unsigned-integer"),
    ("general", "symmetric", "skew-symmetric", "hermitian"),
)
ENTRY = re.compile(
    r"(?:\s*+[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:[ed][-+]?\d++)?|nan|inf(?:inity)?)(?!\S))++\s*",
    re.IGNORECASE | re.ASCII,
)


def graph_of_matrix(
    source: Source, matrix: Any, labels: Sequence[str] | None = None, directed: bool | None = None
) -> Graph:
    """The graph of a dense or sparse adjacency matrix. By default, symmetry makes it undirected."""
    n = source.node_count(None, matrix.shape[0])
    entries = sparse.coo_array(matrix if sparse.issparse(matrix) else _pattern(source, matrix))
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


def _banner(source: Source) -> tuple[int, list[str]]:
    """The position of the %%MatrixMarket line, and its four words."""
    places = (k for k, line in enumerate(source.lines) if "%matrixmarket" in line.text.lower())
    if (place := next(places, None)) is None:
        raise source.error(None, "no %%MatrixMarket line says what it holds")
    number, text = source.lines[place]
    words = text.lower().partition("%matrixmarket")[2].split()
    if not words and (words := _implied_banner(source.lines[place + 1 :])):
        source.note(f"the banner is bare, and is taken for `{' '.join(words)}`")
    for k, allowed in enumerate(BANNER_WORDS):
        if k >= len(words) or words[k] not in allowed:
            found = f"has {words[k][:40]!r}" if k < len(words) else "ends"
            raise source.error(
                number,
                f"the %%MatrixMarket banner {found} where it needs {' or '.join(allowed)}, as in "
                "`%%MatrixMarket matrix coordinate pattern symmetric`",
            )
    if extra := words[len(BANNER_WORDS) :]:
        if set(extra) & {word for allowed in BANNER_WORDS for word in allowed}:
            raise source.error(number, f"the banner has a word too many: {' '.join(extra)[:40]!r}")
        source.note(f"{' '.join(extra)[:40]!r} at the end of the banner is ignored")
    return place, words[: len(BANNER_WORDS)]


def _implied_banner(lines: list[Line]) -> list[str]:
    """The words for entries that fill one triangle, or both alike; none for any others."""
    rows = [text.split() for _, text in plain_comments(lines).data]
    widths = {len(row) for row in rows[1:]}
    if widths not in ({2}, {3}) or len(rows[0]) != 3:
        return []
    if not all(is_integer(word) for row in rows for word in row[:2]):
        return []
    places = {(int(row[0]), int(row[1])) for row in rows[1:]}
    words = ["matrix", "coordinate", "pattern" if widths == {2} else "real"]
    if all(i >= j for i, j in places) or all(i <= j for i, j in places):
        return [*words, "symmetric"]
    return [*words, "general"] if all((j, i) in places for i, j in places) else []


def _matrix_market(source: Source) -> Any:
    """A square matrix. SciPy reads it once its sizes and fields have been checked."""
    place, words = _banner(source)
    _, storage, field, symmetry = words
    banner, is_sparse = source.lines[place], storage == "coordinate"
    body = [line for line in source.lines[place:] if not line.text.lstrip().startswith(("%", "#"))]
    body = [line for line in body if line is not banner]
    first = body[0].number if body else None
    sizes = [source.integer(body[0].number, word) for word in body[0].text.split()] if body else []
    if len(sizes) != 2 + is_sparse or min(sizes) < 0:
        raise source.error(first, f"expected the size: `ROWS COLUMNS{' ENTRIES' * is_sparse}`")
    if sizes[0] != sizes[1]:
        raise source.error(first, f"the matrix is {sizes[0]} × {sizes[1]}, and must be square")
    n = source.node_count(first, sizes[0])
    stored = {"general": n * n, "skew-symmetric": n * (n - 1) // 2}.get(symmetry, n * (n + 1) // 2)
    if (needed := sizes[2] if is_sparse else stored) != len(body) - 1:
        raise source.error(first, f"it declares {needed} entries but lists {len(body) - 1}")
    width = 2 * is_sparse + {"pattern": 0, "complex": 2}.get(field, 1)
    rows = [text.split() for _, text in body[1:]]
    for (number, text), cells in zip(body[1:], rows, strict=True):
        # SciPy stops at the first odd character of a value, and would read 0,5 as 0.
        if not width <= len(cells) <= max(width, 3 * is_sparse) or not ENTRY.fullmatch(text):
            raise source.error(number, f"expected {width} numbers, found {text[:40]!r}")
    if field.endswith("integer"):
        field = "integer" if all(c[-1].lstrip("-").isdigit() for c in rows) else "real"
    head = [f"%%MatrixMarket matrix {storage} {field} {symmetry}", " ".join(map(str, sizes))]
    clean = "\n".join([*head, *(" ".join(cells[:width]) for cells in rows), ""])
    try:
        return scipy.io.mmread(io.BytesIO(clean.encode(errors="replace")))
    except (ValueError, OverflowError, RuntimeError) as error:
        found = re.match(r"Line (\d+): (.*)", str(error))
        line = [banner, *body, body[-1]][int(found[1]) - 1].number if found else None
        raise source.error(line, found[2] if found else str(error)) from error


def matrix_market(source: Source) -> Sparse:
    """The square matrix in a Matrix Market file, with its values."""
    return sparse.coo_array(_matrix_market(source))


def read_matrix_market(source: Source) -> list[Graph]:
    """Reads a Matrix Market file as an adjacency matrix."""
    return [graph_of_matrix(source, _matrix_market(source))]


def matlab_variables(source: Source) -> dict[str, Any]:
    """The variables of a MATLAB file by name, with structs as dictionaries."""
    if source.data.startswith(b"MATLAB 7.3"):
        raise source.error(None, "MATLAB's -v7.3 format is not read; save it with -v7")
    try:
        check_framing(source)
        with warnings.catch_warnings():
            warnings.filterwarnings("error", "We do not support byte ordering")
            warnings.simplefilter("error", RuntimeWarning)  # from sizes that overflow
            return scipy.io.loadmat(io.BytesIO(source.data), simplify_cells=True)
    except UsageError:
        raise
    except Exception as error:  # SciPy's reader raises many kinds on a damaged file
        raise source.error(None, f"the MATLAB data is damaged or cut short: {error}") from error
