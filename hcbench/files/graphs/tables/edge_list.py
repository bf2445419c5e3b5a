"""Edge lists and CSV: two nodes per row, and perhaps a weight. One name alone is a node."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, compress

from hcbench.files.cells import (
    Row,
    is_integer,
    is_number,
    is_value,
    refuse_totals,
    usual_width,
)
from hcbench.files.graphs.build import Choices, Pair, both_kinds, named_graph, quantity, whole
from hcbench.files.graphs.tables.header import (
    ROW_NUMBERS,
    Header,
    below_titles,
    find_header,
    forced_header,
    table_direction,
    title_count,
)
from hcbench.files.graphs.tables.stray_cells import check_name, refuse_other_text, refuse_strays
from hcbench.files.graphs.tables.stray_counts import refuse_stray_counts
from hcbench.files.graphs.weights import are_edges, weight_column, weighted_graph
from hcbench.files.table import INDEX_NAMES, Table, counts_up
from hcbench.graphs.graph import Graph

KINDS = {
    "type": {"directed": True, "undirected": False, "mutual": False},
    "directed": {"true": True, "false": False, "1": True, "0": False, "yes": True, "no": False},
}


def read_edge_list(table: Table, choices: Choices) -> list[Graph]:
    """Reads each row as an edge, except for titles and a row that is certainly a header."""
    header = find_header(table)
    if header and header.is_certain:
        return [_under_header(table, header, choices)]
    rows = below_titles(table, title_count(table))
    check_widths(table, rows)
    if choices.format is None:
        refuse_stray_counts(table.source, rows)
    return [graph_of_ends(table, _first_two(rows), choices, bare=True, weights=third_column(rows))]


def third_column(rows: list[Row]) -> list[str]:
    """The weight of each row, or nothing if no row has one."""
    if all(len(row.cells) < 3 for row in rows):
        return []
    return ["".join(row.cells[2:3]) for row in rows]


def _first_two(rows: list[Row]) -> list[Row]:
    return [row if len(row.cells) < 3 else Row(row.number, row.cells[:2]) for row in rows]


def read_headed(table: Table, choices: Choices) -> list[Graph]:
    """Reads an edge list whose first row is a header, even if it could be an edge."""
    return [_under_header(table, find_header(table) or forced_header(table), choices)]


def read_indexed(table: Table, choices: Choices) -> list[Graph]:
    """Reads an edge list whose first column numbers or names the rows."""
    rows = [Row(number, cells[1:]) for number, cells in table.rows]
    check_widths(table, rows)
    table.source.note("the first column numbers the rows")
    return [graph_of_ends(table, _first_two(rows), choices, bare=True, weights=third_column(rows))]


def may_be_indexed(rows: list[Row]) -> bool:
    """Whether the first column may name the rows, as pandas and R write them with no header.

    >>> may_be_indexed(table("0,a,b / 1,b,c / 2,c,a").rows)
    True
    >>> may_be_indexed(table("1,2,5 / 2,3,7 / 3,1,6").rows)  # a weighted cycle
    False
    """
    if len(rows[0].cells) not in (3, 4) or any(len(row.cells) < 3 for row in rows):
        return False
    if not counts_up([row.cells[0] for row in rows]):
        return _first_names_second(rows)
    pairs = [(whole(row.cells[1]), whole(row.cells[2])) for row in rows]
    if len(rows[0].cells) == 4 or not all(is_integer(tail) for tail, _ in pairs):
        return True
    if not all(is_integer(head) for _, head in pairs):
        return not all(is_value(head) for _, head in pairs)
    # All are numbers, and may be weighted edges that happen to be in order.
    weighted = [(row.cells[0], row.cells[1]) for row in rows]
    if not _is_simple(weighted):
        return True
    heads = {head for _, head in weighted}
    is_ring = heads == {tail for tail, _ in weighted}
    is_scattered = len({name for pair in pairs for name in pair}) > len(rows) + 1
    return _is_simple(pairs) and not is_ring and not (is_scattered and len(heads) == len(rows))


def _first_names_second(rows: list[Row]) -> bool:
    """Whether the first column may only give a name to the node that the second one numbers.

    R's `which(A, arr.ind = TRUE)` names its rows in this way. Read as weighted edges, such rows
    would give no node two neighbours, and so a false proof that there is no cycle.

    >>> _first_names_second(table("b 2 1 / c 3 1 / a 1 2 / c 3 2").rows)
    True
    >>> _first_names_second(table("b 2 1 / c 2 3 / a 1 2 / c 3 2").rows)
    False
    """
    pair_of: dict[str, Pair] = {}
    for row in rows:
        pair = row.cells[0], row.cells[1]
        if any(pair_of.setdefault(name, pair) != pair for name in pair):
            return False  # a name is in two different pairs
    seconds, thirds = ({row.cells[k] for row in rows} for k in (1, 2))
    return all(map(is_integer, seconds | thirds)) and len(seconds & thirds) > 1


def _is_simple(pairs: list[Pair]) -> bool:
    return len(set(pairs)) == len(pairs) and all(tail != head for tail, head in pairs)


def _under_header(table: Table, header: Header, choices: Choices) -> Graph:
    """The graph of the rows below a header, whose other columns may give weights or direction."""
    source, names = table.source, header.row.cells
    top, *body = below_titles(table, header.position)
    body = [row for row in body if row.cells != top.cells]
    refuse_totals(source, body)
    if not body:
        raise source.error(top.number, "it has a header but no edges")
    ends = []
    for row in body:
        number, cells = row
        ends_in_weight = len(cells) == 3 and is_value(cells[2])
        is_too_long = len(cells) > len(names) and not ends_in_weight
        # Between spaces, nothing shows which of many columns a short row lacks.
        is_too_short = table.separator == " " and len(names) > 3 and 1 < len(cells) < len(names)
        if is_too_long or is_too_short:
            raise source.error(number, f"it has {len(cells)} fields, and the header {len(names)}")
        padded = cells + [""] * len(names)
        ends.append(Row(number, [padded[header.tail], padded[header.head]]))
    _account_for_columns(table, header, body)
    if choices.format is None and not header.names_ends:  # it may head the counts, as `n m` does
        refuse_stray_counts(source, [top, *body])
    pairs = [(whole(cells[0]), whole(cells[1])) for _, cells in ends]
    columns = {
        name: ["".join(row.cells[k : k + 1]) for row in body]
        for k, name in enumerate([*names, "weight"] if len(names) == 2 else names)
        if k not in (header.tail, header.head) and not (k == 0 and _names_rows(header))
    }
    weights = weight_column(source, pairs, columns, choices)
    kinds = _kinds(names, body)
    if choices.directed is None and len(set(kinds)) == 2:
        source.note("its undirected edges are each an arc both ways")
        present = are_edges(source, pairs, weights, choices)
        links = list(compress(zip(pairs, kinds, strict=True), present))
        edges, arcs = (
            [pair for pair, kind in links if kind == side and all(pair)] for side in (False, True)
        )
        nodes = [name for pair in pairs for name in pair if name]
        return named_graph(source, nodes, both_kinds(edges, arcs), True)
    stated = kinds[0] if kinds and choices.directed is None else choices.directed
    choices = choices._replace(directed=stated)
    return graph_of_ends(table, ends, choices, first=top.number, weights=weights)


def _names_rows(header: Header) -> bool:
    """Whether the first column's name, such as `id` or `Unnamed: 0`, makes it an index."""
    first = header.row.cells[0]
    return bool(INDEX_NAMES.fullmatch(first) or ROW_NUMBERS.fullmatch(first) or first == "X")


def _account_for_columns(table: Table, header: Header, body: list[Row]) -> None:
    """Notes the columns that are ignored, and refuses a table whose ends are in doubt."""
    source, names = table.source, header.row.cells
    others = [k for k in range(len(names)) if k not in (header.tail, header.head)]
    if others[:1] == [0] and INDEX_NAMES.fullmatch(names[0]):
        source.note("the first column names the rows")
        others.pop(0)
    if not header.names_ends:
        # Nothing says which columns are the ends, so the rest must be no more than a weight.
        unexplained = [k for k in others if k not in header.explained]
        columns = [header.tail, header.head, *unexplained]
        rows = [Row(k, ["".join(cells[c : c + 1]) for c in columns]) for k, cells in body]
        check_widths(table, rows, quiet=True)
        if unexplained and _may_end_later(rows):
            first, second, third = (repr(names[k][:20]) for k in columns[:3])
            cause = f"the ends may be {first} and {second}, or {second} and {third}"
            raise source.error(header.row.number, f"{cause}; head them `source` and `target`")
        source.note(f"line {header.row.number} is taken for a header")
    if len(names) == 2 and any(len(row.cells) > 2 for row in body):
        source.note("the third field, which has no name, is taken for a weight")
    if others:
        listed = ", ".join(repr(names[k][:20]) for k in others[:5])
        source.note(f"ignored column{'s' * (len(others) > 1)}: {listed}")


def _may_end_later(rows: list[Row]) -> bool:
    """Whether, of three columns, the last two may be the ends and the first a number or weight.

    >>> _may_end_later(table("0.5,1,2 / 0.7,2,3 / 0.2,3,1").rows)
    True
    """
    first, second, third = ({whole(row.cells[k]) for row in rows} for k in range(3))
    return may_be_indexed(rows) or (first.isdisjoint(second) and len(second & third) > 1)


def _kinds(names: list[str], body: list[Row]) -> list[bool]:
    """For each row, whether a column such as Gephi's Type makes it an arc; or nothing."""
    for column, name in enumerate(names):
        meanings = KINDS.get(name.lower(), {})
        cells = ["".join(row.cells[column : column + 1]).lower() for row in body if meanings]
        if known := [meanings[cell] for cell in cells if cell in meanings]:
            return [meanings.get(cell, all(known)) for cell in cells]
    return []


def check_widths(table: Table, rows: list[Row], quiet: bool = False) -> None:
    """Refuses rows that are not a node, or two nodes with or without a weight."""
    source = table.source
    edges = [row for row in rows if len(row.cells) > 1]
    if not edges:
        raise source.error(rows[0].number, "no line has two nodes, and no other format fits")
    width = usual_width(edges)
    is_konect = any(re.match("% ?a?sym ", line.text) for line in table.comments[:1])
    top = edges[0]
    is_short = table.width(top) < width and not any(map(is_number, top.cells))
    if is_short and all(table.uses[cell] == 1 for cell in top.cells):
        cause = f"it seems to be a header, with {len(top.cells)} names for {width} fields"
        raise source.error(top.number, f"{cause}; name each, and the ends `source` and `target`")
    for row in edges:
        number, cells = row
        if len(cells) == width == 2:
            continue
        if len(cells) > 3 + is_konect:  # KONECT adds a time
            raise source.error(
                number,
                f"it has {len(cells)} fields, but an edge is two nodes and perhaps a weight. "
                "Quote names that hold spaces, head the ends `source` and `target`, or choose "
                "--format adjlist or --format matrix",
            )
        if not all(map(is_value, cells[2:])):
            raise source.error(
                number,
                f"the third field {cells[2][:40]!r} is no weight. Quote names that hold spaces, "
                "head the ends `source` and `target`, or choose --format adjlist or --format sif",
            )
        # An empty cell is a missing weight, but between spaces nothing marks its place.
        if len(cells) != width and table.width(row) != table.width(edges[0]):
            raise source.error(
                number,
                f"it has {len(cells)} fields, and most lines have {width}; write NaN for a "
                "missing weight, or choose --format adjlist if these are lists of neighbours",
            )
    if not quiet and (width > 2 or table.with_attributes):
        source.note("weights are ignored" if width > 2 else "attributes are ignored")


def graph_of_ends(
    table: Table,
    rows: list[Row],
    choices: Choices,
    bare: bool = False,
    first: int | None = None,
    weights: Sequence[str] = (),
) -> Graph:
    """The graph of rows that each hold one or two names.

    A `bare` list has no header, and so is checked more strictly. `first` is the line below the
    titles, if that is not the first row's. `weights` has one entry per row, or none.
    """
    source = table.source
    if bare:
        refuse_totals(source, table.rows)
    named = [cells if all(cells) else list(filter(None, cells)) for _, cells in rows]
    uses = Counter(chain.from_iterable(named))
    if any(whole(name) != name for name in uses):
        named = [list(map(whole, names)) for names in named]
        uses = Counter(chain.from_iterable(named))
    if not all(named):
        raise source.error(rows[named.index([])].number, "it names no node")
    for name in uses:
        if not (name.isascii() and name.isprintable()):
            check_name(source, rows, name)
    if choices.format is None:
        refuse_strays(source, rows, named, uses)
        if bare:
            refuse_other_text(table, rows, named, uses)
    directed = table_direction(table, first or rows[0].number, choices.directed)
    pairs = [(names[0], names[1]) for names in named if len(names) == 2]
    if not pairs:
        raise source.error(rows[0].number, "no line has two nodes")
    if len(pairs) < len(rows):
        lone = next(row.number for row, names in zip(rows, named, strict=True) if len(names) == 1)
        count = quantity(len(rows) - len(pairs), "line")
        source.note(f"{count} with a node but no edge, from line {lone} on")
        weights = list(compress(weights, (len(names) == 2 for names in named)))
    return weighted_graph(source, uses, pairs, weights, choices._replace(directed=directed))
