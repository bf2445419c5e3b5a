"""The Matrix Market format. SciPy reads it, once what SciPy takes on trust has been checked."""

import io
import re

from scipy import sparse

from hcbench.files.graphs.build import Choices
from hcbench.files.graphs.direction import redirected
from hcbench.files.graphs.matrices import graph_of_matrix
from hcbench.files.source import Line, Source
from hcbench.graphs.graph import Graph
from hcsolvers.core.arrays import Sparse

BANNER = re.compile(
    r"matrix (coordinate|array) (pattern|real|integer|complex|double|unsigned-integer) "
    r"(general|symmetric|skew-symmetric|hermitian)( (?!general|symm|skew|herm)\S+)*"
)
EXAMPLE = "`%%MatrixMarket matrix coordinate pattern symmetric`"
ENTRY = re.compile(
    r"(?:\s*+[-+]?(?:(?:\d++\.?\d*+|\.\d++)(?:[ed][-+]?\d++)?|nan|inf(?:inity)?)(?!\S))++\s*",
    re.IGNORECASE | re.ASCII,
)


def read_matrix_market(source: Source, choices: Choices) -> list[Graph]:
    """Reads a Matrix Market file as an adjacency matrix."""
    return [redirected(source, graph_of_matrix(source, _matrix(source)), choices.directed)]


def matrix_market(source: Source) -> Sparse:
    """The square matrix in a Matrix Market file, with its values."""
    return sparse.coo_array(_matrix(source))


def _matrix(source: Source) -> Sparse:
    banner = next((line for line in source.lines if "%matrixmarket" in line.text.lower()), None)
    if banner is None:
        raise source.error(None, "no %%MatrixMarket line says what it holds")
    below = (line for line in source.lines if line.number > banner.number)
    body = [line for line in below if not line.text.lstrip().startswith(("%", "#"))]
    if not body:
        raise source.error(None, "it ends before the size of its matrix")
    words = " ".join(banner.text.lower().partition("%matrixmarket")[2].split())
    if kind := BANNER.fullmatch(words):
        return _parsed(source, body, kind[1], kind[2], kind[3])
    if not words:  # as some collections write it, above one triangle or both
        field = "pattern" if len(body[-1].text.split()) == 2 else "real"
        matrix = _parsed(source, body, "coordinate", field, "general")
        if not (sparse.triu(matrix, 1).nnz and sparse.tril(matrix, -1).nnz):
            source.note("the banner is bare, and the matrix is taken for half of a symmetric one")
            return _parsed(source, body, "coordinate", field, "symmetric")
        if not (matrix != matrix.T).nnz:
            return matrix
    raise source.error(banner.number, f"the %%MatrixMarket banner must be like {EXAMPLE}")


def _parsed(source: Source, body: list[Line], storage: str, field: str, symmetry: str) -> Sparse:
    """The matrix of a line of sizes and the lines of entries."""
    import scipy.io  # slow to load, and few formats need it

    (first, text), *entries = body
    is_sparse = storage == "coordinate"
    sizes = [source.integer(first, word) for word in text.split()]
    if len(sizes) != 2 + is_sparse:
        raise source.error(first, f"expected the size: `ROWS COLUMNS{' ENTRIES' * is_sparse}`")
    if sizes[0] != sizes[1]:
        raise source.error(first, f"the matrix is {sizes[0]} × {sizes[1]}, and must be square")
    n = source.node_count(first, sizes[0])
    # SciPy allocates as much as is declared.
    stored = {"general": n * n, "skew-symmetric": n * (n - 1) // 2}.get(symmetry, n * (n + 1) // 2)
    if (needed := sizes[2] if is_sparse else stored) != len(entries):
        raise source.error(first, f"it declares {needed} entries but lists {len(entries)}")
    # SciPy stops at the first odd character of a value: it reads 0,5 as 0, and an integer 0.5 too.
    field = "real" if field.endswith("integer") else field
    width = 2 * is_sparse + {"pattern": 0, "complex": 2}.get(field, 1)
    clean = [f"%%MatrixMarket matrix {storage} {field} {symmetry}", " ".join(map(str, sizes))]
    for number, text in entries:
        cells = text.split()
        if not width <= len(cells) <= max(width, 3 * is_sparse) or not ENTRY.fullmatch(text):
            raise source.error(number, f"expected {width} numbers, found {text[:40]!r}")
        clean.append(" ".join(cells[:width]))
    try:
        return scipy.io.mmread(io.BytesIO("\n".join([*clean, ""]).encode()), spmatrix=False)
    except (ValueError, OverflowError, RuntimeError) as error:
        found = re.match(r"Line (\d+): (.*)", str(error))
        line = [body[0], *body, body[-1]][int(found[1]) - 1].number if found else None
        raise source.error(line, found[2] if found else str(error)) from error
