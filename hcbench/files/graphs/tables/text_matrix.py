"""An adjacency matrix typed as text, with or without the nodes' names around it."""

import itertools
import math
import re
from typing import NamedTuple

import numpy as np

from hcbench.files.cells import MISSING, Row, is_integer, is_number, is_value
from hcbench.files.graphs.build import Choices, whole
from hcbench.files.graphs.matrices import graph_of_matrix, refuse_one_triangle
from hcbench.files.graphs.tables.fit import Fit
from hcbench.files.graphs.tables.header import below_titles, find_header, table_direction
from hcbench.files.table import TITLE_LINES, Table, counts_up, is_default_header
from hcbench.graphs.graph import Graph
from hcsolvers.core.arrays import Array

WORDS = {"": 0.0, "-": 0.0, ".": 0.0, "false": 0.0, "true": 1.0, "x": 1.0}


class Block(NamedTuple):
    """A square of values at the foot of a table."""

    start: int  # the position of its first row, or of the names or the size above that
    values: Array
    labels: list[str] | None
    is_named: bool  # whether names stand on both sides, and so vouch for it


def _value(cell: str) -> float | None:
    word = cell.lower()
    if word in WORDS:
        return WORDS[word]
    if not is_value(cell):
        return None
    return math.nan if word in MISSING else float(cell.replace(",", ".").replace("∞", "inf"))


def _values(table: Table, rows: list[Row], skip: int, n: int) -> Array | None:
    """The rows' last n cells. A row may end in empty cells, but may not be cut short."""
    if any(not len(row.cells) <= skip + n <= table.width(row) for row in rows):
        return None
    known = {cell: _value(cell) for cell in {c for row in rows for c in row.cells[skip:]}}
    if None in known.values():
        return None
    values = np.zeros((n, n))
    for k, row in enumerate(rows):
        values[k, : len(row.cells) - skip] = [known[cell] for cell in row.cells[skip:]]
    return values


def _block(table: Table) -> Block | None:
    """The table as a square below any titles, if it is one."""
    rows = table.rows
    widest = max(len(row.cells) for row in rows[TITLE_LINES:] + rows[-TITLE_LINES:])
    for start in range(min(len(rows) - 1, TITLE_LINES)):
        if start and not _may_be_title(table, rows[start - 1]):
            break
        may_be_square = len(rows) - start <= widest + 2 + TITLE_LINES
        for shape in (_named, _headed, _bare) if may_be_square else ():
            if block := shape(table, start):
                return block
    return None


def _may_be_title(table: Table, row: Row) -> bool:
    """Whether a row may be a title, as `Road distances` may. Numbers and matrix rows may not."""
    cells = [cell for cell in row.cells if cell]
    if len(cells) == 1:
        return not is_number(cells[0])
    is_alike = table.width(row) == table.width(table.rows[-1]) and len(cells) == len(row.cells)
    is_split = table.separator != " " and len(cells) > 2
    is_data = all(_value(cell) is not None for cell in cells[1:])
    return not (is_split or is_data or (is_alike and len(cells) < 4))


def _named(table: Table, start: int) -> Block | None:
    """The block with names above and at the left, if there is one.

    >>> _named(table(",a,b / a,0,1 / b,1,0"), 0).labels
    ['a', 'b']
    """
    top, *body = table.rows[start:]
    n, labels = len(body), [whole(row.cells[0]) for row in body]
    columns = [whole(cell) for cell in top.cells[-n:]]
    if len(top.cells) not in (n, n + 1) or len(set(labels)) < n or not all(columns):
        return None
    if n < 2 or (len(top.cells) > n and is_number(top.cells[0])):
        return None
    if (values := _values(table, body, 1, n)) is None:
        return None
    for spelled in (str, str.casefold):
        place = {spelled(name): k for k, name in enumerate(columns)}
        if len(place) == n and place.keys() == set(map(spelled, labels)):
            values = values[:, [place[spelled(name)] for name in labels]]
            return Block(start, values, labels, is_named=not counts_up(labels) or n > 3)
    if is_default_header(columns) or counts_up(columns):
        return Block(start, values, labels, is_named=n > 3)
    # R turns the names of columns into identifiers, and numbers rows that have none.
    if columns == [re.sub(r"\W", ".", re.sub(r"^(?=[\W\d_])", "X", name)) for name in labels]:
        return Block(start, values, labels, is_named=True)
    is_numbered = counts_up(labels) and len(set(columns)) == n and np.isin(values, (0, 1)).all()
    return Block(start, values, columns, is_named=n > 3) if is_numbered else None


def _headed(table: Table, start: int) -> Block | None:
    """The block with only names, or the size, above it, if there is one.

    >>> _headed(table("a b / 0 1 / 1 0"), 0).labels
    ['a', 'b']
    """
    top, *body = table.rows[start:]
    n = len(body)
    is_size = top.cells in ([str(n)], [str(n)] * 2) and (n > 2 or len(top.cells) == 1)
    if not is_size and not len(top.cells) == len(set(top.cells) - {""}) == n:
        return None
    if not is_size and all(map(is_number, top.cells)) and not all(map(is_integer, top.cells)):
        return None
    values = _values(table, body, 0, n)
    return None if values is None else Block(start, values, None if is_size else top.cells, False)


def _bare(table: Table, start: int) -> Block | None:
    """The block with nothing above it, and perhaps names at the left, if there is one.

    >>> _bare(table("a 0 1 / b 1 0"), 0).labels
    ['a', 'b']
    """
    rows = table.rows[start:]
    n, labels = len(rows), [whole(row.cells[0]) for row in rows]
    if (values := _values(table, rows, 0, n)) is not None:
        # With empty cells, an empty row and column at the side would be a node that is lost.
        has_gaps = any("" in row.cells or len(row.cells) < n for row in rows)
        is_framed = table.margin > 0 or table.width(rows[0]) > n
        return None if has_gaps and is_framed else Block(start, values, None, False)
    if len(set(labels) - {""}) == n and (values := _values(table, rows, 1, n)) is not None:
        return Block(start, values, labels, False)
    return None


def _pieces(table: Table) -> list[Table]:
    """The table, or its squares of 0 and 1 between blank lines, as House of Graphs lists them."""
    rows = table.rows
    if re.fullmatch("[01]{3,}", "_".join(rows[-1].cells)):
        rows = [Row(k, list(c[0]) if re.fullmatch("[01]+", "_".join(c)) else c) for k, c in rows]
        table = Table(table.source, rows, table.separator, table.comments)
    if not set(rows[0].cells) <= {"0", "1"} or len(rows[0].cells) < 3:
        return [table]
    runs = itertools.groupby(enumerate(rows), key=lambda entry: entry[1].number - entry[0])
    pieces = [[row for _, row in run] for _, run in runs]
    if all(len(row.cells) == len(piece) for piece in pieces for row in piece):
        return [Table(table.source, piece, table.separator, table.comments) for piece in pieces]
    return [table]


def matrix_fit(table: Table) -> Fit:
    """A square of values is marked by names on both sides, or by holding only 0 and 1.

    A square of up to four columns has the shape of an edge list too. It fits only if it has an
    empty diagonal or is symmetric.

    >>> matrix_fit(table("0 1 1 / 1 0 1 / 1 1 0")).name
    'MARKED'
    >>> matrix_fit(table("1 2 5 / 2 3 7 / 3 1 6")).name  # three weighted edges
    'NO'
    """
    piece = _pieces(table)[0]
    if table.with_attributes or not (block := _block(piece)):
        return Fit.NO
    start, values, labels, is_named = block
    n, is_binary = len(values), np.isin(values, (0, 1)).all()
    is_hollow = not np.nan_to_num(values.diagonal(), posinf=0).any()
    is_symmetric = np.array_equal(values, values.T, equal_nan=True)
    if is_named or (is_binary and (n > 2 or len(piece.rows[start:]) == len(piece.rows[-1].cells))):
        return Fit.MARKED
    if is_hollow and (n > 3 or (n == 3 and is_symmetric and labels)):
        return Fit.MARKED
    if n < 4 and start and (header := find_header(piece)) and header.is_certain:
        return Fit.NO  # what it would skip as a title names the columns of edges
    if n < 3:
        return Fit(bool(is_binary and is_hollow))
    return Fit(is_hollow or is_symmetric or n > 4 or (n == 4 and not labels))


def read_matrix(table: Table, choices: Choices) -> list[Graph]:
    """Reads the table as an adjacency matrix, or as several between blank lines."""
    return [_graph(piece, choices) for piece in _pieces(table)]


def _graph(table: Table, choices: Choices) -> Graph:
    source, block = table.source, _block(table)
    if not block:
        raise source.error(*why_not_square(table))
    start, values, labels, _ = block
    first = below_titles(table, start)[0].number
    if labels is None and choices.format is None and _may_be_framed(values):
        cause = "the first row and column may be the nodes' numbers (then empty the corner cell)"
        raise source.error(first, f"{cause} or weights (--format matrix)")
    directed = table_direction(table, first, choices.directed)
    if directed is None:
        refuse_one_triangle(source, first, values)
    return graph_of_matrix(source, values, labels, directed)


def _may_be_framed(values: Array) -> bool:
    """Whether the first row and column may number the nodes, as in `0 1 2 3 / 1 … / 2 … / 3 …`."""
    edge = [f"{value:g}" for value in values[0, 1:]]
    return len(edge) > 2 and counts_up(edge) and np.array_equal(values[0], values[:, 0])


def why_not_square(table: Table) -> tuple[int | None, str]:
    """The line and the cause, for a table that was meant as a matrix."""
    rows = table.rows
    width = table.width(rows[len(rows) // 2])
    for row in rows[1:]:
        if table.width(row) != width:
            return row.number, f"the row has {table.width(row)} entries, and others have {width}"
        if odd := [cell for cell in row.cells[1:] if _value(cell) is None]:
            return row.number, f"the entry {odd[0][:40]!r} is not a number"
    if len(rows) == width and not is_number(rows[0].cells[-1]):
        return rows[0].number, "the columns do not have the names of the rows"
    return None, f"a matrix must be square, and this has {len(rows)} rows of {width} entries"


def is_mostly_values(table: Table) -> bool:
    """Whether the table looks like a matrix, square or not: wide, even, and full of zeros."""
    sample = table.rows[1:20] or table.rows
    cells = [cell for row in sample for cell in row.cells[1:]]
    is_wide = min(map(table.width, sample[:-1] or sample)) > 3
    return is_wide and 4 * sum(_value(cell) in (0, 1) for cell in cells) > 3 * len(cells)
