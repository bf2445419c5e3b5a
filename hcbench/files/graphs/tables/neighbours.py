"""Tables with a row for each node: networkx's two adjacency lists, METIS, SIF and TGF."""

from hcbench.files.cells import Row, is_integer, is_number, is_value
from hcbench.files.graphs.build import Choices, declared_graph, node_number
from hcbench.files.graphs.direction import (
    ASSUMED,
    graph_of_lists,
    listed_graph,
    stated_direction,
)
from hcbench.files.graphs.tables.fit import Fit
from hcbench.files.graphs.tables.header import below_titles, table_direction, title_count
from hcbench.files.table import Table, counts_up, is_from_networkx
from hcbench.graphs.graph import Graph

MAX_RELATIONS = 100
# Cytoscape's usual kinds of interaction.
RELATIONS = {"pp", "pd", "pr", "rc", "cr", "gl", "pm", "mp", "interacts", "interacts with"}


def _direction(table: Table, lists: dict[str, list[str]], chosen: bool | None) -> bool | None:
    if not is_from_networkx(table.comments):
        return table_direction(table, table.rows[title_count(table)].number, chosen)
    # For an undirected graph, networkx never lists a neighbour whose own row came before.
    place = {node: k for k, node in enumerate(lists)}
    looks_back = any(place.get(b, len(place)) < place[a] for a in lists for b in lists[a])
    own = [line for line in table.comments if line.number > 3]
    stated = stated_direction(table.source, own, chosen)
    return True if stated is None and looks_back else stated


def _without_count(rows: list[Row]) -> list[Row]:
    """The rows without a first one that counts the nodes and perhaps the edges.

    >>> len(_without_count(table("3 / a b / b c / c a").rows))
    3
    """
    (_, (nodes, *edges)), *lists = rows
    names = {cell for _, cells in lists for cell in cells}
    if len(lists) < 3 or nodes not in (str(len(lists)), str(len(names))):
        return rows
    pairs = {frozenset((cells[0], other)) for _, cells in lists for other in cells[1:]}
    is_count = not edges or (nodes, edges) == (str(len(names)), [str(len(pairs))])
    return lists if is_count else rows


def adjlist_fit(table: Table) -> Fit:
    """Fits if every name heads one row, and is marked by their count or networkx's comments.

    People leave out the rows that would list nothing new. Such a list fits too if it could pass
    for weighted edges, numbered edges or a matrix, so that it is not read as those.

    >>> adjlist_fit(table("a b c / b a / c a")).name, adjlist_fit(table("1 2 4 / 3 2 4")).name
    ('POSSIBLE', 'POSSIBLE')
    """
    if table.with_attributes:
        return Fit.NO
    if is_from_networkx(table.comments):
        return Fit.MARKED
    below = table.rows[title_count(table) :]
    if not below[0].cells[0] or len({row.cells[0] for row in below}) < len(below) - 1:
        return Fit.NO
    rows = [row.cells for row in _without_count(below)]
    if all(len(cells) < 3 for cells in rows):
        return Fit.NO  # it is an edge list too, of the same graph
    nodes = {cells[0] for cells in rows}
    if len(nodes) < len(rows) or any(len(set(cells)) < len(cells) for cells in rows):
        return Fit.NO
    names = {cell for cells in rows for cell in cells}
    closed = Fit.MARKED if len(rows) < len(below) else Fit.POSSIBLE
    if names == nodes:
        return closed
    width = len(rows[0])
    if not all(map(is_integer, names)) or any(len(cells) == 2 for cells in rows):
        return Fit.NO  # the edge list refuses uneven rows itself
    is_indexed = width == 4 and counts_up([cells[0] for cells in rows])
    if not (max(map(len, rows)) == 3 or is_indexed or width - len(rows) in (0, 1)):
        return Fit.NO
    are_ends = names == {cell for cells in rows for cell in cells[:2]}
    return closed if are_ends else Fit(counts_up(sorted(names, key=int)))


def read_adjlist(table: Table, choices: Choices) -> list[Graph]:
    """Reads rows that each hold a node and then its neighbours."""
    source, is_written = table.source, is_from_networkx(table.comments)
    lists: dict[str, list[str]] = {}
    rows = table.rows if is_written else below_titles(table, title_count(table))
    if not is_written and len(_without_count(rows)) < len(rows):
        source.note(f"line {rows[0].number} gives the size")
        rows = rows[1:]
    for number, (node, *others) in rows:
        if not node or (is_written and node in lists):
            cause = f"{node[:40]!r} already has a row" if node else "the row names no node"
            raise source.error(number, f"{cause}; do names hold the separator?")
        lists.setdefault(node, []).extend(filter(None, others))
    if is_written:
        _refuse_unlisted(table, lists)
    directed = _direction(table, lists, choices.directed)
    return [graph_of_lists(source, lists, directed, once_is_usual=True)]


def _refuse_unlisted(table: Table, lists: dict[str, list[str]]) -> None:
    for node, others in lists.items():
        if missing := [other for other in others if other not in lists]:
            raise table.source.error(
                None,
                f"{missing[0][:40]!r}, a neighbour of {node[:40]!r}, has no row of its own; the "
                "file is cut short, or its names hold the separator or start with #",
            )


def multiline_fit(table: Table) -> Fit:
    """Marked if a node and its degree stand above lone neighbours with attributes.

    >>> multiline_fit(table("a 1 / b {} / b 0")).name
    'MARKED'
    """
    rows = table.rows
    if any(len(row.cells) == 1 for row in rows if row.number in table.with_attributes):
        is_headed = len(rows[0].cells) == 2 and rows[0].number not in table.with_attributes
        return Fit.MARKED if is_headed else Fit.NO
    has_no_edges = is_from_networkx(table.comments) and all(row.cells[1:] == ["0"] for row in rows)
    return Fit.MARKED if has_no_edges else Fit.NO


def read_multiline(table: Table, choices: Choices) -> list[Graph]:
    """Reads networkx's multiline list: `NODE DEGREE`, and then one line per neighbour."""
    source, position = table.source, 0
    lists: dict[str, list[str]] = {}
    while position < len(table.rows):
        number, cells = table.rows[position]
        if len(cells) != 2 or not is_integer(cells[1]) or cells[0] in lists or "-" in cells[1]:
            raise source.error(number, "expected a new node and the number of its neighbours")
        below = table.rows[position + 1 : position + 1 + int(cells[1])]
        if len(below) < int(cells[1]) or any(len(row.cells) > 1 for row in below):
            raise source.error(number, f"expected {cells[1]} lines below, each with one neighbour")
        lists[cells[0]] = [row.cells[0] for row in below]
        position += 1 + len(below)
    _refuse_unlisted(table, lists)
    directed = _direction(table, lists, choices.directed)
    return [graph_of_lists(source, lists, directed, once_is_usual=True)]


def metis_fit(table: Table) -> Fit:
    """Marked if the first row counts the rows and edges below, and all lists are mutual.

    >>> metis_fit(table("3 3 / 2 3 / 1 3 / 1 2")).name
    'MARKED'
    """
    head, count = table.rows[0].cells, len(table.rows) - 1
    if (
        len(head) < 2
        or "".join(head[2:]).strip("0")
        or head[0] != str(count)
        or table.with_attributes
    ):
        return Fit.NO
    arcs = {(str(k), cell) for k, row in enumerate(table.rows[1:], 1) for cell in row.cells}
    is_mutual = all(a != b and (b, a) in arcs for a, b in arcs)
    return Fit.MARKED if is_mutual and head[1] == str(len(arcs) // 2) else Fit.NO


def read_metis(table: Table, choices: Choices) -> list[Graph]:
    """Reads `N M`, and then node k's neighbours from the k-th line, which may be blank."""
    source, (top, head) = table.source, table.rows[0]
    if len(head) < 2 or any(cell.strip("0") for cell in head[2:]):
        raise source.error(top, "expected `NODES EDGES`; METIS files with weights are not read")
    n = source.node_count(top, source.integer(top, head[0]))
    comments = {line.number for line in table.comments}
    lines = [row.number for row in table.rows[1:]]
    if len(lines) != n:
        lines = [k for k in range(top + 1, top + 1 + n + len(comments)) if k not in comments][:n]
    rows = dict(table.rows[1:])
    lists = {
        str(node): [str(node_number(source, k, cell, n) + 1) for cell in rows.pop(k, [])]
        for node, k in enumerate(lines, 1)
    }
    listed = sum(map(len, lists.values()))
    if rows or listed != 2 * source.integer(top, head[1]):
        raise source.error(top, f"the lines below are not {n} lists of {head[1]} edges both ways")
    return [graph_of_lists(source, lists, choices.directed)]


def sif_fit(table: Table) -> Fit:
    """Rates whether the second column holds a few kinds of interaction, and no nodes.

    >>> sif_fit(table("a pp b / b pp c")).name, sif_fit(table("a likes b / b likes c")).name
    ('MARKED', 'POSSIBLE')
    """
    rows = table.rows
    if table.with_attributes or any(len(row.cells) == 2 for row in rows):
        return Fit.NO
    links = [row.cells for row in rows if len(row.cells) > 2]
    relations = {cells[1] for cells in links}
    if not links or len(relations) > MAX_RELATIONS or any(map(is_value, relations)):
        return Fit.NO
    tails = {row.cells[0] for row in rows}
    heads = {cell for cells in links for cell in cells[2:]}
    if relations & (tails | heads):
        return Fit.NO
    if relations <= RELATIONS:
        return Fit.MARKED
    if table.separator == " " and any(len(cells) > 3 for cells in links):
        return Fit.NO  # `Oslo to New York` has one target, not two
    is_weighted = all(map(is_number, heads)) and not all(map(is_number, tails))
    return Fit(2 * len(relations) <= len(links) and bool(tails & heads) and not is_weighted)


def read_sif(table: Table, choices: Choices) -> list[Graph]:
    """Reads Cytoscape's rows: a node, a kind of interaction, and the nodes that it reaches."""
    for number, cells in table.rows:
        if len(cells) == 2 or not all(cells):
            raise table.source.error(number, "expected a node, an interaction, and its targets")
    nodes = [cell for _, cells in table.rows for cell in (cells[0], *cells[2:])]
    pairs = [(cells[0], other) for _, cells in table.rows for other in cells[2:]]
    table.source.note("the kinds of interaction are ignored")
    directed = table_direction(table, 0, choices.directed)
    return [listed_graph(table.source, nodes, pairs, directed)]


def _tgf_divider(table: Table) -> int | None:
    dividers = [line.number for line in table.comments if line.text.strip() == "#"]
    is_inside = len(dividers) == 1 and table.rows[0].number < dividers[0] < table.rows[-1].number
    return dividers[0] if is_inside else None


def tgf_fit(table: Table) -> Fit:
    """Rates whether a line `#` separates the nodes from edges between them.

    >>> tgf_fit(table("1 Oslo / 2 Rome / # / 1 2")).name
    'MARKED'
    """
    if (divider := _tgf_divider(table)) is None:
        return Fit.NO
    nodes = [cells for number, cells in table.rows if number < divider]
    ids = {cells[0] for cells in nodes}
    edges = [cells for number, cells in table.rows if number > divider]
    if len(ids) < len(nodes) or not all(len(c) > 1 and ids.issuperset(c[:2]) for c in edges):
        return Fit.NO
    may_be_edges = all(len(cells) > 1 and cells[1] in ids for cells in nodes)
    return Fit.POSSIBLE if may_be_edges else Fit.MARKED


def read_tgf(table: Table, choices: Choices) -> list[Graph]:
    """Reads yEd's Trivial Graph Format: `ID LABEL` lines, a line `#`, and `ID ID` lines."""
    source, divider = table.source, _tgf_divider(table)
    if divider is None or tgf_fit(table) is Fit.NO:
        raise source.error(None, "expected the nodes, a line `#`, and edges between those nodes")
    names = {cells[0]: " ".join(cells[1:]) for number, cells in table.rows if number < divider}
    pairs = [(cells[0], cells[1]) for number, cells in table.rows if number > divider]
    if choices.directed is None:
        source.note(ASSUMED)
    edges, arcs = ([], pairs) if choices.directed else (pairs, [])
    namings = [names] if any(names.values()) else []
    return [declared_graph(source, list(names), namings, edges, arcs, bool(choices.directed))]
