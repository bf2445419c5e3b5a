"""Edge lists below a line of counts: `N`, `N M` as in Gset, `N N M`, or N and M on two lines."""

from typing import NamedTuple

from hcbench.files.cells import Row, is_integer
from hcbench.files.graphs.build import Choices, first_node, whole
from hcbench.files.graphs.tables.edge_list import (
    check_widths,
    third_column,
)
from hcbench.files.graphs.tables.fit import Fit
from hcbench.files.graphs.tables.header import below_titles, table_direction, title_count
from hcbench.files.graphs.weights import weighted_graph
from hcbench.files.source import MAX_NODES
from hcbench.files.table import Table
from hcbench.graphs.graph import Graph


class Counts(NamedTuple):
    """What a line of counts declares, and the rows of edges below it."""

    line: int
    nodes: int
    edges: int | None
    body: list[Row]

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """The two ends of each row."""
        return [(whole(cells[0]), whole(cells[1])) for _, cells in self.body]

    def edges_agree(self) -> bool:
        """Whether the declared number of edges matches the rows.

        The file may count each edge once and list it both ways, or the reverse.
        """
        listed = len(self.body)
        if self.edges in (None, listed):
            return True
        if self.edges not in (listed // 2, 2 * listed):
            return False
        arcs = set(self.pairs)
        mutual = sum((head, tail) in arcs for tail, head in arcs)
        is_doubled = mutual == len(arcs) and self.edges == listed // 2 and listed % 2 == 0
        return is_doubled or (mutual == 0 and self.edges == 2 * listed)


def _counts(table: Table) -> Counts | None:
    """The counts at the top of the table, or None if its first row cannot be such."""
    rows = table.rows[title_count(table) :]
    first = Row(rows[0].number, [whole(cell) for cell in rows[0].cells])
    if table.with_attributes or not all(is_integer(c) and c[0] != "-" for c in first.cells):
        return None
    numbers, body = [int(cell) for cell in first.cells], rows[1:]
    if len(numbers) == 1 and body and len(body[0].cells) == 1 and is_integer(body[0].cells[0]):
        numbers, body = [numbers[0], int(body[0].cells[0])], body[1:]
    if len(numbers) == 3 and numbers[0] == numbers[1]:  # the rows and columns of a sparse matrix
        numbers.pop(0)
    if len(numbers) > 2 or not body or not all(len(r.cells) > 1 and r.cells[0] for r in body):
        return None
    return Counts(first.number, numbers[0], numbers[1] if numbers[1:] else None, body)


def counted_fit(table: Table) -> Fit:
    """Rates whether the first row counts the graph. It is certain if it makes no sense as an edge.

    >>> counted_fit(table("3 / a b / b c / c a")).name
    'CERTAIN'
    >>> counted_fit(table("4 3 / 1 2 / 2 3 / 1 4")).name  # or the edge from 4 to 3
    'POSSIBLE'
    """
    counts = _counts(table)
    if counts is None or any(len(row.cells) > 3 for row in counts.body):
        return Fit.NO
    n, m, body = counts.nodes, counts.edges, counts.body
    width = len(table.rows[-len(body) - 1].cells)
    # Two numbers above rows of three, as in Gset, are not one of those rows.
    if width == 2 and all(len(row.cells) == 3 for row in body):
        return Fit.CERTAIN if counts.edges_agree() else Fit.POSSIBLE
    if n < 2:
        return Fit.NO
    names = set(map(whole, {cell for _, cells in body for cell in cells[:2]}))
    is_exact = len(names) == n
    in_range = is_exact or (n <= MAX_NODES and first_node(names, n) is not None)
    if m is None:
        if is_exact:
            return Fit.CERTAIN
        is_a_count = in_range or n == len(body) or len(names) - 1 <= n <= 2 * len(names)
        return Fit.POSSIBLE if is_a_count and str(n) not in names else Fit(in_range)
    if in_range and counts.edges_agree():
        # Read as an edge, the line would be a loop or bring in a node that nothing else names.
        is_new = str(m) not in names and m != 0
        return Fit.CERTAIN if (is_new and m >= n) or m == n or width != 2 else Fit.POSSIBLE
    # The counts of a file that was cut short, or in the other order.
    is_cut = in_range and 2 * len(names) > n and n < m <= n * (n - 1) and str(m) not in names
    if is_cut and (m > n + 1 or str(n) not in names):
        return Fit.POSSIBLE
    is_swapped = n == len(body) and m == len(names) and str(n) not in names
    return Fit(is_swapped or width == 1)


def read_counted(table: Table, choices: Choices) -> list[Graph]:
    """Reads the edges below the counts, which they must match. Nodes without edges are kept."""
    source, counts = table.source, _counts(table)
    if counts is None:
        cause = "expected the number of nodes, perhaps that of edges, and then an edge a line"
        raise source.error(table.rows[0].number, cause)
    below_titles(table, title_count(table))
    pairs = counts.pairs
    names = {name for pair in pairs for name in pair}
    if not counts.edges_agree() and (counts.nodes, counts.edges) == (len(pairs), len(names)):
        counts = counts._replace(nodes=len(names), edges=len(pairs))
    if not counts.edges_agree():
        cause = f"it declares {counts.edges} edges but lists {len(pairs)}"
        raise source.error(counts.line, cause)
    if counts.edges is None and counts.nodes == len(pairs) and len(names) > len(pairs):
        counts = counts._replace(nodes=len(names))  # the one number counts the edges
    check_widths(table, counts.body)
    n = source.node_count(counts.line, counts.nodes)
    first = first_node(names, n)
    if first is None and len(names) != n:
        cause = f"it declares {n} nodes, but the edges name {len(names)}, not all in 1..{n}"
        raise source.error(counts.line, cause)
    nodes = [] if first is None else [str(k) for k in range(first, first + n)]
    source.note(f"line {counts.line} gives the size")
    directed = table_direction(table, counts.line, choices.directed)
    weights = third_column(counts.body)
    return [weighted_graph(source, nodes, pairs, weights, choices._replace(directed=directed))]
