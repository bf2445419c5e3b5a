"""Edge lists below a header, whose names say which columns hold the ends, weights or direction."""

import re
from itertools import compress

from hcbench.files.cells import Row, is_integer, is_value, refuse_totals
from hcbench.files.graphs.build import Choices, both_kinds, named_graph, whole
from hcbench.files.graphs.end_names import end_columns
from hcbench.files.graphs.tables.edge_list import (
    check_widths,
    graph_of_ends,
    may_be_indexed,
    read_bare,
)
from hcbench.files.graphs.tables.header import (
    below_titles,
    column,
    find_header,
    may_have_row_names,
    title_count,
)
from hcbench.files.graphs.tables.strays import refuse_stray_counts
from hcbench.files.graphs.weights import are_edges, weight_column
from hcbench.files.table import INDEX_NAMES, Table, counts_up, is_default_header
from hcbench.graphs.graph import Graph

ROW_NUMBERS = re.compile(
    rf"{INDEX_NAMES.pattern}|#|n[or]\.?|row|number|(edge|link)?[ _]?(id|no)?", re.IGNORECASE
)
WEIGHTS = re.compile(r"w|weights?|cost|dist(ance)?|length|value|capacity|time|km", re.IGNORECASE)
KINDS = {
    "type": {"directed": True, "undirected": False, "mutual": False},
    "directed": {"true": True, "false": False, "1": True, "0": False, "yes": True, "no": False},
}


def read_edge_list(table: Table, choices: Choices) -> list[Graph]:
    """Reads each row as an edge, except for titles and a row that can only be a header."""
    header = find_header(table)
    return (read_headed if header and header.is_certain else read_bare)(table, choices)


def read_headed(table: Table, choices: Choices) -> list[Graph]:
    """Reads an edge list whose first row below any titles is a header."""
    source, header = table.source, find_header(table)
    top, *body = below_titles(table, header.position if header else title_count(table))
    if len(top.cells) < 2:
        raise source.error(top.number, "a header must name two columns")
    if not is_integer(top.cells[0]):  # files that were joined repeat their header
        body = [row for row in body if row.cells != top.cells]
    refuse_totals(source, body)
    if not body:
        raise source.error(top.number, "it has a header but no edges")
    names = _names(table, top, body, choices)
    if ends := end_columns(names):
        tail, head = map(names.index, ends)
    else:
        if choices.format is None:  # it may head the counts, as `n m` does
            refuse_stray_counts(source, [top, *body])
        tail, head = _unnamed_ends(table, Row(top.number, names), body)
    others = [k for k in range(len(names)) if k not in (tail, head)]
    if others[:1] == [0] and _numbers_rows(names, 0, body):
        source.note("the first column names the rows")
        others.pop(0)
    if others:
        listed = ", ".join(repr(names[k][:20]) for k in others[:5])
        source.note(f"ignored column{'s' * (len(others) > 1)}: {listed}")
    cells = zip(body, column(body, tail), column(body, head), strict=True)
    rows = [Row(row.number, [first, second]) for row, first, second in cells]
    pairs = [(whole(first), whole(second)) for _, (first, second) in rows]
    weights = weight_column(source, pairs, {names[k]: column(body, k) for k in others}, choices)
    kinds = _kinds(names, body) if choices.directed is None else []
    if len(set(kinds)) == 2:
        source.note("its undirected edges are each an arc both ways")
        present = are_edges(source, pairs, weights, choices)
        links = list(compress(zip(pairs, kinds, strict=True), present))
        edges, arcs = (
            [pair for pair, kind in links if kind == side and all(pair)] for side in (False, True)
        )
        nodes = [name for pair in pairs for name in pair if name]
        return [named_graph(source, nodes, both_kinds(edges, arcs), True)]
    choices = choices._replace(directed=kinds[0]) if kinds else choices
    return [graph_of_ends(table, rows, weights, choices, top.number)]


def _names(table: Table, top: Row, body: list[Row], choices: Choices) -> list[str]:
    """The header's names, with one more for R's row names or for a weight that it leaves out."""
    names = top.cells
    if all(len(row.cells) == len(names) + 1 for row in body) and _has_row_names(table, top, body):
        names = ["", *names]
    elif len(names) == 2 and any(column(body, 2)) and all(map(is_value, column(body, 2))):
        check_widths(table, body, choices, quiet=True)
        table.source.note("the third field, which has no name, is taken for a weight")
        names = [*names, "weight"]
    for number, cells in body:
        # Between spaces, nothing shows which of many columns a short row lacks.
        is_short = table.separator == " " and len(names) > 3 and 1 < len(cells) < len(names)
        if is_short or len(cells) > len(names):
            cause = f"it has {len(cells)} fields, and the header {len(names)}"
            raise table.source.error(number, cause)
    return names


def _has_row_names(table: Table, top: Row, body: list[Row]) -> bool:
    """Whether the field that the header lacks is the first, as R writes it, and not a weight."""
    firsts, seconds, thirds = (list(map(whole, column(body, k))) for k in range(3))
    if len(top.cells) > 2:
        return len(set(firsts)) == len(body)
    if not may_have_row_names(body):
        return False
    is_quoted = not table.sheet and table.source.lines[0].text.startswith('"')
    is_default = is_default_header(top.cells) or top.cells in (["0", "1"], ["row", "col"])
    if is_quoted or is_default or not all(map(is_value, thirds)):
        return True
    # Read with weights, numbered rows would make a loop, or a node that only its own row names.
    is_odd = any(map(str.__eq__, firsts, seconds)) or len({*seconds, *thirds}) < len(body)
    is_simple = len(set(zip(seconds, thirds, strict=True))) == len(body)
    if counts_up(firsts) and is_odd and is_simple and all(map(str.__ne__, seconds, thirds)):
        return True
    raise table.source.error(
        top.number,
        "the header has 2 names and the rows 3 fields, so either the first field names "
        "the rows or the last is a weight; give the header a third name",
    )


def _numbers_rows(names: list[str], k: int, body: list[Row]) -> bool:
    """Whether column k is an index: it has a name such as `id`, and no cell twice."""
    cells = column(body, k)
    # X is what R calls the row names of a table that it has read back.
    is_reread = re.fullmatch(r"X(\.\d)?", names[k]) and "Y" not in names
    is_named = ROW_NUMBERS.fullmatch(names[k]) or (is_reread and all(map(is_integer, cells)))
    return not names[k] or (bool(is_named) and len(set(cells)) == len(cells))


def _unnamed_ends(table: Table, top: Row, body: list[Row]) -> tuple[int, int]:
    """The first two columns that neither number the rows nor are headed as weights.

    Under `id,cost,here,there`, these are `here` and `there`. One more may hold a weight.
    """
    names, left = top.cells, list(range(len(top.cells)))
    for k, name in enumerate(names[:10]):
        holds_weights = WEIGHTS.fullmatch(name) and all(map(is_value, column(body, k)))
        if len(left) > 2 and (holds_weights or (k == left[0] and _numbers_rows(names, k, body))):
            left.remove(k)
    rows = [Row(number, [cells[k] for k in left if k < len(cells)]) for number, cells in body]
    # The header has said what a third field is, so rows may lack it.
    check_widths(table, rows, Choices("edgelist-header"), quiet=True)
    if len(left) > 2:
        first, second, third = (set(map(whole, column(rows, k))) for k in range(3))
        if may_be_indexed(rows) or (first.isdisjoint(second) and len(second & third) > 1):
            a, b, c = (repr(names[k][:20]) for k in left[:3])
            cause = f"the ends may be {a} and {b}, or {b} and {c}; head them `source` and `target`"
            raise table.source.error(top.number, cause)
    table.source.note(f"line {top.number} is taken for a header")
    return left[0], left[1]


def _kinds(names: list[str], body: list[Row]) -> list[bool]:
    """For each row, whether a column such as Gephi's Type makes it an arc; or nothing."""
    for k, name in enumerate(names):
        meanings = KINDS.get(name.lower(), {})
        cells = [cell.lower() for cell in column(body, k)] if meanings else []
        if known := [meanings[cell] for cell in cells if cell in meanings]:
            return [meanings.get(cell, all(known)) for cell in cells]
    return []
