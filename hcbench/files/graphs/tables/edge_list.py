"""Edge lists and CSV: two nodes a row, and perhaps a weight. One name alone is a node."""

import re
from collections import Counter
from itertools import chain, compress

from hcbench.files.cells import (
    MISSING,
    SHEET_ERRORS,
    Row,
    is_integer,
    is_number,
    is_value,
    refuse_totals,
    usual_width,
)
from hcbench.files.graphs.build import Choices, Pair, both_kinds, counted, named_graph, whole
from hcbench.files.graphs.direction import stated_direction
from hcbench.files.graphs.tables.header import (
    ROW_NUMBERS,
    Header,
    find_header,
    forced_header,
    title_count,
)
from hcbench.files.graphs.tables.stray_counts import refuse_stray_counts
from hcbench.files.graphs.weights import are_edges, weight_column, weighted_graph
from hcbench.files.source import Line, Source
from hcbench.files.table import INDEX_NAMES, Table, counts_up
from hcbench.graphs.graph import Graph

KINDS = {
    "type": {"directed": True, "undirected": False, "mutual": False},
    "directed": {"true": True, "false": False, "1": True, "0": False, "yes": True, "no": False},
}
SECTION_WORDS = {"eof", "end", "nodes", "edges", "vertices", "arcs", "-1"}
OVERRULE = "--format edgelist reads it as it stands"


def read_edge_list(table: Table, choices: Choices) -> list[Graph]:
    header = find_header(table)
    if header and header.is_certain:
        return [_under_header(table, header, choices)]
    rows = below_titles(table, title_count(table))
    check_widths(table, rows)
    if choices.format is None:
        refuse_stray_counts(table.source, rows)
    return [graph_of_ends(table, _first_two(rows), third_column(rows), choices, bare=True)]


def third_column(rows: list[Row]) -> list[str]:
    """The weight of each row, or nothing if no row has one."""
    if all(len(row.cells) < 3 for row in rows):
        return []
    return ["".join(row.cells[2:3]) for row in rows]


def _first_two(rows: list[Row]) -> list[Row]:
    return [row if len(row.cells) < 3 else Row(row.number, row.cells[:2]) for row in rows]


def read_headed(table: Table, choices: Choices) -> list[Graph]:
    return [_under_header(table, find_header(table) or forced_header(table), choices)]


def read_indexed(table: Table, choices: Choices) -> list[Graph]:
    rows = [Row(number, cells[1:]) for number, cells in table.rows]
    check_widths(table, rows)
    table.source.note("the first column numbers the rows")
    return [graph_of_ends(table, _first_two(rows), third_column(rows), choices, bare=True)]


def may_be_indexed(rows: list[Row]) -> bool:
    """Whether the first column may number the rows, as pandas and R write them with no header."""
    if len(rows[0].cells) not in (3, 4) or not counts_up([row.cells[0] for row in rows]):
        return False
    if any(len(row.cells) < 3 for row in rows):
        return False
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


def _is_simple(pairs: list[Pair]) -> bool:
    return len(set(pairs)) == len(pairs) and all(tail != head for tail, head in pairs)


def below_titles(table: Table, count: int) -> list[Row]:
    for number, cells in table.rows[:count]:
        table.source.note(f"line {number}, {' '.join(cells)[:40]!r}, is skipped as a title")
    return table.rows[count:]


def table_direction(table: Table, first: int, chosen: bool | None) -> bool | None:
    """What the user, a comment, or a title above line `first` says."""
    titles = [Line(k, " ".join(cells)) for k, cells in table.rows[:20] if k < first]
    return stated_direction(table.source, [*table.comments, *titles], chosen)


def _under_header(table: Table, header: Header, choices: Choices) -> Graph:
    source, names = table.source, header.row.cells
    top, *body = below_titles(table, header.position)
    body = [row for row in body if row.cells != top.cells]
    refuse_totals(source, body)
    if not body:
        raise source.error(top.number, "it has a header but no edges")
    ends = []
    for row in body:
        number, cells = row
        if len(cells) > len(names) and not (len(cells) == 3 and is_value(cells[2])):
            raise source.error(number, f"it has {len(cells)} fields, and the header {len(names)}")
        if table.separator == " " and 1 < len(cells) < len(names) > 3:
            raise source.error(number, f"it has {len(cells)} fields, and the header {len(names)}")
        padded = cells + [""] * len(names)
        ends.append(Row(number, [padded[header.tail], padded[header.head]]))
    _account_for_columns(table, header, body)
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
    return graph_of_ends(table, ends, weights, choices._replace(directed=stated), first=top.number)


def _names_rows(header: Header) -> bool:
    first = header.row.cells[0]
    return bool(INDEX_NAMES.fullmatch(first) or ROW_NUMBERS.fullmatch(first) or first == "X")


def _account_for_columns(table: Table, header: Header, body: list[Row]) -> None:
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
    """Whether, of three columns, the last two may be the ends and the first a number or weight."""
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
    weights: list[str],
    choices: Choices,
    bare: bool = False,
    first: int | None = None,
) -> Graph:
    """From rows of one or two names. A `bare` list has no header to vouch for it."""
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
            _check_name(source, rows, name)
    if choices.format is None:
        _refuse_strays(source, rows, named, uses)
        if bare:
            _refuse_other_text(table, rows, named, uses)
    directed = table_direction(table, first or rows[0].number, choices.directed)
    pairs = [(names[0], names[1]) for names in named if len(names) == 2]
    if not pairs:
        raise source.error(rows[0].number, "no line has two nodes")
    if len(pairs) < len(rows):
        lone = next(row.number for row, names in zip(rows, named, strict=True) if len(names) == 1)
        count = counted(len(rows) - len(pairs), "line")
        source.note(f"{count} with a node but no edge, from line {lone} on")
        weights = list(compress(weights, (len(names) == 2 for names in named)))
    return weighted_graph(source, uses, pairs, weights, choices._replace(directed=directed))


def _line_of(rows: list[Row], name: str) -> int | None:
    return next((number for number, cells in rows if name in cells), None)


def _check_name(source: Source, rows: list[Row], name: str) -> None:
    if "\n" in name:
        cause = "a quote is not closed; a name cannot hold a line break"
        raise source.error(_line_of(rows, name), cause)
    try:
        source.label(None, name)
    except ValueError:
        source.label(_line_of(rows, name), name)


def _refuse_strays(
    source: Source, rows: list[Row], named: list[list[str]], uses: Counter[str]
) -> None:
    """A stray cell would become a node of degree 1, and so a false proof that there is no cycle."""
    words = [name for name in uses if not is_integer(name)]
    for word in words:
        cause = None
        if re.fullmatch(r"[-\d.]+([\s,;|]+[-\d.]+)+", word) and uses[word] == 1:
            cause = "seems to use another separator than the other lines"
        elif len(words) == 1 < len(uses) - 1 and word.lower() in MISSING:
            cause = "seems to mark a missing node"
        elif word in SHEET_ERRORS:
            cause = "is a spreadsheet's error"
        if cause:
            raise source.error(_line_of(rows, word), f"{word[:40]!r} {cause}; {OVERRULE}")
    is_few = bool(words) and 4 * len(words) <= len(uses)
    looped = {names[0] for names in named if names[:1] == names[1:]} if is_few else set()
    if is_few and all(uses[word] == 1 + (word in looped) for word in words):
        cause = f"{words[0][:40]!r} appears once, and the other nodes are numbers; {OVERRULE}"
        raise source.error(_line_of(rows, words[0]), cause)
    is_closing = named[-1] in (["0", "0"], ["-1", "-1"]) and uses[named[-1][0]] == 2
    if is_closing and len(named) > 1:
        raise source.error(rows[-1].number, f"it may be a loop or an end mark; {OVERRULE}")


def _refuse_other_text(
    table: Table, rows: list[Row], named: list[list[str]], uses: Counter[str]
) -> None:
    """Two words a line are not yet a graph: they may be code, settings or measurements."""
    source = table.source
    pairs = [names for names in named if len(names) == 2]
    for (number, _), names in zip(rows, named, strict=True):
        if len(names) == 1 and uses[name := names[0]] == 1:
            is_mark = name.lower().strip("*:[]") in SECTION_WORDS
            if is_mark or not any(map(str.isalnum, name)) or number in table.with_attributes:
                raise source.error(number, f"{name[:40]!r} may be a node or a mark; {OVERRULE}")
    if table.with_attributes or not pairs:
        return
    syntax = [name for name in uses if not name.isalnum() and _is_syntax(name)]
    if 3 * len(syntax) > len(uses):
        cause = f"names such as {syntax[0][:40]!r} seem to be part of a format that is not read"
        raise source.error(_line_of(rows, syntax[0]), f"{cause}; {OVERRULE}")
    if len(pairs) > 2 and uses.keys() <= {"0", "1"} and len(table.rows[-1].cells) > 2:
        raise source.error(None, "it holds only 0 and 1, like a matrix, but is not square")
    is_measured = any(not is_integer(name) and is_number(name) for name in uses)
    if is_measured and {tail for tail, _ in pairs}.isdisjoint(head for _, head in pairs):
        cause = f"its two columns share no node, and seem to be measurements; {OVERRULE}"
        raise source.error(None, cause)


def _is_syntax(name: str) -> bool:
    is_unbalanced = any(name.count(left) != name.count(right) for left, right in ("()", "[]", "{}"))
    is_markup = re.match(r"</?\w+([^>]*$|>.)|[^<]*[\"/]>$", name) is not None
    return is_unbalanced or is_markup or "=" in name[1:] or name.endswith((";", ",", ":"))
