"""Edge lists below a line of counts: `N`, `N M` as in Gset, `N N M`, or N and M on two lines."""

from typing import NamedTuple

from hcbench.files.cells import Row, is_integer
from hcbench.files.graphs.build import Choices, first_node, whole
from hcbench.files.graphs.tables.edge_list import (
    check_widths,
    third_column,
)
from hcbench.files.graphs.tables.fit import Fit
from hcbench.files.graphs.tables.header import below_titles, column, table_direction, title_count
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
        # With three numbers per row, twice as many edges may be two neighbours of each node.
        is_halved = mutual == 0 and not all(map(is_integer, column(self.body, 2)))
        return is_doubled or (is_halved and self.edges == 2 * listed)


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
    """Marked if the counts add up and their line is unlike an edge.

    Counts that do not add up still fit, since the file may have been cut short.

    >>> counted_fit(table("3 / a b / b c / c a")).name
    'MARKED'
    >>> counted_fit(table("4 3 / 1 2 / 2 3 / 1 4")).name  # or the edge from 4 to 3
    'POSSIBLE'
    """
    counts = _counts(table)
    if counts is None or counts.nodes < 2 or any(len(row.cells) > 3 for row in counts.body):
        return Fit.NO
    _, n, m, body = counts
    names = set(map(whole, {cell for _, cells in body for cell in cells[:2]}))
    in_range = len(names) == n or (n <= MAX_NODES and first_node(names, n) is not None)
    if m is None:  # the line may also declare a node
        return Fit.MARKED if len(names) == n else Fit(in_range or str(n) not in names)
    width = len(table.rows[-len(body) - 1].cells)
    is_other_width = all(len(row.cells) != width for row in body)
    # Read as an edge, the line would be a loop or bring in a node that nothing else names.
    is_unlike_edge = is_other_width or m == n or (m > n and str(m) not in names)
    if counts.edges_agree() and (in_range or is_other_width):
        return Fit.MARKED if is_unlike_edge else Fit.POSSIBLE
    is_cut = in_range and 2 * len(names) > n and n < m <= n * (n - 1) and str(m) not in names
    is_cut = is_cut and (m > n + 1 or str(n) not in names)
    is_swapped = n == len(body) and m == len(names) and str(n) not in names
    return Fit(is_other_width or is_cut or is_swapped)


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
    check_widths(table, counts.body, choices, layout="edgelist-count")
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
