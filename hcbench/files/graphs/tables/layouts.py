"""Decides how a table lays out its graph. Layouts that fit but disagree mean a refusal.

These tables each have two readings:

    example                   its first reading      its second reading
    0,1 / 0,2 / 2,1           edgelist               edgelist-header (pandas' unnamed columns)
    x y / a b / b c           edgelist               edgelist-header
    1 2 4 / 2 3 / 3 4         edgelist (a weight)    adjlist
    4 3 / 1 2 / 2 3 / 1 4     edgelist               edgelist-count
    0,7,8 / 1,8,9 / 2,9,7     edgelist (weights)     edgelist-index

The first example is an edge list if the file has comments, or if spaces separate the columns, as
networkx writes them, and node 0 occurs again. So pandas' header `0 1` between spaces is misread.
"""

from collections.abc import Callable
from typing import NamedTuple

from hcbench.common.errors import UsageError
from hcbench.files.graphs.build import Choices, quantity
from hcbench.files.graphs.tables import dialects, edge_list, headed, neighbours, text_matrix
from hcbench.files.graphs.tables.counted import counted_fit, read_counted
from hcbench.files.graphs.tables.fit import Fit
from hcbench.files.graphs.tables.header import find_header
from hcbench.files.graphs.weights import ZeroWeightError
from hcbench.files.table import Table
from hcbench.graphs.graph import Graph


class Layout(NamedTuple):
    """One way to read a table. `name` is its value of --format, and `title` is for messages."""

    name: str
    title: str
    fit: Callable[[Table], Fit]
    read: Callable[[Table, Choices], list[Graph]]
    suffixes: tuple[str, ...] = ()  # which decide where the content does not
    insists: bool = False  # whether, once it fits, its refusal stands against other readings


def _edge_list_fit(table: Table) -> Fit:
    """An edge list is always possible, and marked by a header such as `source,target`."""
    header = find_header(table)
    return Fit.MARKED if header and header.is_certain and header.names_ends else Fit.POSSIBLE


def _headed_fit(table: Table) -> Fit:
    """Possible if the first row may be a header or an edge, as in `x y / a b / b c`."""
    header = find_header(table)
    return Fit(header is not None and not header.is_certain)


EDGE_LIST = Layout(
    "edgelist", "an edge list", _edge_list_fit, headed.read_edge_list, (".edgelist", ".el")
)
MATRIX = Layout(
    "matrix", "an adjacency matrix", text_matrix.matrix_fit, text_matrix.read_matrix, insists=True
)
LAYOUTS = (
    EDGE_LIST,
    Layout("edgelist-header", "an edge list below a header", _headed_fit, headed.read_headed),
    Layout(
        "edgelist-index",
        "an edge list with numbered rows",
        lambda table: Fit(edge_list.may_be_indexed(table.rows)),
        edge_list.read_indexed,
    ),
    Layout(
        "edgelist-count", "an edge list below its size", counted_fit, read_counted, insists=True
    ),
    MATRIX,
    Layout(
        "adjlist",
        "an adjacency list",
        neighbours.adjlist_fit,
        neighbours.read_adjlist,
        (".adjlist",),
        insists=True,
    ),
    Layout(
        "multiline-adjlist",
        "a multiline adjacency list",
        neighbours.multiline_fit,
        neighbours.read_multiline,
        (".multiline_adjlist",),
    ),
    Layout("metis", "METIS", neighbours.metis_fit, neighbours.read_metis, (".metis",)),
    Layout("sif", "SIF", neighbours.sif_fit, neighbours.read_sif, (".sif",)),
    Layout("tgf", "TGF", neighbours.tgf_fit, neighbours.read_tgf, (".tgf",)),
    Layout("lgl", "LGL", dialects.lgl_fit, dialects.read_lgl, (".lgl",)),
    Layout("gdf", "GDF", dialects.gdf_fit, dialects.read_gdf, (".gdf",)),
)


class Attempt(NamedTuple):
    """The result of reading a table in one layout: graphs and notes, or an error."""

    layout: Layout
    graphs: list[Graph]
    notes: list[str]
    error: UsageError | None

    @property
    def fits(self) -> bool:
        """Whether the layout could read the rows, even if their zero weights are in doubt."""
        return self.error is None or isinstance(self.error, ZeroWeightError)

    def shape(self) -> list[tuple[list[str], bool, bytes]]:
        """What must be equal for two attempts to have read the same graphs."""
        return [(graph.labels, graph.directed, graph.edges.tobytes()) for graph in self.graphs]

    def __str__(self) -> str:
        if self.error:
            outcome = str(self.error).rpartition(": ")[2].partition("; choose")[0]
        else:
            graph = self.graphs[0]
            outcome = f"{quantity(graph.n, 'node')}, {quantity(len(graph.edges), 'edge')}"
        return f"{self.layout.title} ({outcome}; --format {self.layout.name})"


def read_table(table: Table, choices: Choices) -> tuple[str, list[Graph]]:
    """The title of the table's layout, and its graphs. The package's docstring has the steps."""
    table = dialects.with_ends_named(table)
    chosen = [layout for layout in LAYOUTS if layout.name == choices.format]
    attempts = [_attempt(layout, table, choices) for layout in chosen or _candidates(table)]
    # A count that does not add up is a sign of damage, which no other reading may hide.
    live = [a for a in attempts if a.fits or a.layout.insists]
    if not any(attempt.graphs for attempt in live):
        if not chosen and attempts[-1].layout is EDGE_LIST and text_matrix.is_mostly_values(table):
            raise table.source.error(*text_matrix.why_not_square(table))
        last = live[-1] if live else attempts[0]
        assert last.error
        raise last.error
    if not any(attempt.layout is EDGE_LIST for attempt in live):
        live = [attempt for attempt in live if attempt.fits]
    if any(attempt.shape() != live[0].shape() for attempt in live):
        readings = " or as ".join(map(str, live))
        cause = f"it can be read as {readings}. Choose one (in a sweep, with format=NAME)"
        raise table.source.error(None, cause)
    for text in live[0].notes:
        table.source.note(text)
    return live[0].layout.title, live[0].graphs


def _candidates(table: Table) -> list[Layout]:
    """The layouts that fit best, or the one that the suffix names.

    >>> [layout.name for layout in _candidates(table("x y / a b / b c"))]
    ['edgelist', 'edgelist-header']
    """
    with table.source.holding_notes():
        fits = {layout: layout.fit(table) for layout in LAYOUTS}
    if fits[MATRIX] is Fit.MARKED:
        fits[EDGE_LIST] = Fit.POSSIBLE  # its nodes may well be named `start` and `end`
    best = max(fits.values())
    fitting = [layout for layout in LAYOUTS if fits[layout] == best]
    named = [layout for layout in LAYOUTS if table.source.suffix in layout.suffixes]
    if named and (best is not Fit.MARKED or named[0] in fitting):
        return named
    return fitting


def _attempt(layout: Layout, table: Table, choices: Choices) -> Attempt:
    with table.source.holding_notes() as notes:
        try:
            return Attempt(layout, layout.read(table, choices), notes, None)
        except UsageError as error:
            return Attempt(layout, [], notes, error)
