"""What stands above the rows of an edge list: titles, and the header that names the two ends."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from hcbench.files.cells import Row, is_integer, is_number, is_value, usual_width
from hcbench.files.graphs.build import whole
from hcbench.files.graphs.direction import stated_direction
from hcbench.files.graphs.end_names import USUAL_NODES, end_columns, end_role
from hcbench.files.source import Line
from hcbench.files.table import (
    INDEX_NAMES,
    TITLE_LINES,
    Table,
    counts_up,
    has_index,
    is_default_header,
    with_index_named,
)

ROW_NUMBERS = re.compile(r"#|n[or]\.?|row|number|(edge|link)?[ _]?(id|no)?", re.IGNORECASE)
WEIGHTS = re.compile(r"w|weights?|cost|dist(ance)?|length|value|capacity|time|km", re.IGNORECASE)


class Header(NamedTuple):
    """A row that names the columns: its place among the rows, and the columns of the ends."""

    position: int
    row: Row
    tail: int
    head: int
    is_certain: bool  # else the row can be read as an edge too
    names_ends: bool = False  # else the ends are taken to come first
    explained: tuple[int, ...] = ()  # the columns that number the rows or hold weights


def find_header(table: Table) -> Header | None:
    """The row that names the columns, or that may; None if there is none.

    >>> header = find_header(table("cost,to,from / 5,a,b / 7,b,c"))
    >>> header.tail, header.head, header.is_certain
    (2, 1, True)
    """
    for position in range(min(len(table.rows), TITLE_LINES)):
        if header := _naming_ends(table, position):
            return header
    position = title_count(table)
    body = table.rows[position + 1 :]
    header = _unnamed(table, position) if body else None
    return header and _with_explained(header, body)


def forced_header(table: Table) -> Header:
    """The first row below any titles, whatever it holds."""
    position = title_count(table)
    row = table.rows[position]
    if len(row.cells) < 2:
        raise table.source.error(row.number, "a header must name two columns")
    return Header(position, row, 0, 1, True)


def _naming_ends(table: Table, position: int) -> Header | None:
    """The row as a header, if it has names such as `from` and `to`.

    Names that other rows use too may be nodes.

    >>> _naming_ends(table("from to / to a / a from"), 0).is_certain
    False
    """
    row, body = table.rows[position], table.rows[position + 1 :]
    names = end_columns(row.cells)
    if names is None or row.number in table.with_attributes:
        return None
    copies = sum(other.cells == row.cells for other in table.rows)
    reused = [name for name in names if table.uses[name] > copies]
    names_more = not all(is_value(cell) and cell for cell in row.cells if cell not in names)
    if not names_more and (reused or _has_kin(table, names)):
        if position or (set(map(end_role, names)) <= USUAL_NODES and len(reused) != 1):
            return None
        tail, head = map(row.cells.index, names)
        return Header(position, row, tail, head, is_certain=False, names_ends=True)
    indexed = with_index_named(row, body)
    if len(row.cells) == 2 and body and all(len(other.cells) == 3 for other in body):
        is_indexed = _starts_with_row_names(table, row, body)
        indexed = Row(row.number, ["", *row.cells]) if is_indexed else row
    tail, head = map(indexed.cells.index, names)
    return Header(position, indexed, tail, head, is_certain=True, names_ends=True)


def _starts_with_row_names(table: Table, header: Row, body: list[Row]) -> bool:
    """Whether three cells below two names are R's row name and an edge, not an edge and a weight.

    They are in `from to / 1 a b / 2 b c`, and are not in `from to / a b 0.5 / b c 2`. Where both
    readings make sense, the table is refused.
    """
    firsts, seconds, thirds = _three_columns(body)
    is_distinct = len(set(firsts)) == len(body)
    if not all(map(is_value, thirds)):
        return is_distinct
    if not _may_name_rows(body):
        return False
    # R's `which(A, arr.ind = TRUE)` heads its columns `row` and `col`, and repeats row names.
    is_quoted = not table.sheet and table.source.lines[0].text.startswith('"')
    if is_quoted or (header.cells == ["row", "col"] and not is_distinct):
        return True
    # Read with weights, numbered rows would make a loop, or a node that only its own row names.
    is_simple = len(set(zip(seconds, thirds, strict=True))) == len(body)
    is_simple = is_simple and all(map(str.__ne__, seconds, thirds))
    is_odd = any(map(str.__eq__, firsts, seconds)) or len({*seconds, *thirds}) < len(body)
    if counts_up(firsts) and is_simple and is_odd:
        return True
    raise table.source.error(
        header.number,
        "the header has 2 names and the rows 3 fields, so either the first field names "
        "the rows or the last is a weight; give the header a third name",
    )


def _three_columns(body: list[Row]) -> list[list[str]]:
    return [[whole("".join(row.cells[k : k + 1])) for row in body] for k in range(3)]


def _may_name_rows(body: list[Row]) -> bool:
    """Whether the first column may name the rows, and the next two hold the numbers of nodes.

    >>> _may_name_rows(table("r1 1 2 / r2 2 3 / r3 3 1").rows)
    True
    """
    firsts, seconds, thirds = _three_columns(body)
    if not all(map(is_integer, [*seconds, *thirds])):
        return False
    is_apart = set(firsts).isdisjoint(seconds) and len(set(seconds) & set(thirds)) > 1
    return is_apart or firsts == seconds or len(set(firsts)) == len(body)


def _are_row_names(table: Table, body: list[Row]) -> bool:
    """Whether the first column seems to name the rows: it is quoted, or ascends.

    The column ascends in `1 5 6 / 2 6 7`. It does so in `1 2 / 2 3 / 3 1` too, but there the first
    two columns hold the same nodes, and are taken for edges.
    """
    is_quoted = not table.sheet and table.source.text.startswith('"')
    firsts = [row.cells[0] for row in body]
    seconds = ["".join(row.cells[1:2]) for row in body]
    is_ring = sorted(firsts) == sorted(seconds) and all(map(str.__ne__, firsts, seconds))
    in_order = all(is_integer(a) for a in firsts) and firsts == sorted(firsts, key=int)
    return is_quoted or (in_order and not is_ring)


def _has_kin(table: Table, names: Sequence[str]) -> bool:
    """Whether other cells continue the series of these names, which are then likely nodes.

    >>> _has_kin(table("V1 V2 / V3 V4"), ["V1", "V2"])
    True
    """
    stem = re.sub(r"\d+$|(?<=[ _.])[aA]$", "", names[0][:100])
    return stem != names[0] and any(
        cell.startswith(stem) and re.fullmatch(r"\d+|\w", cell[len(stem) :]) and cell not in names
        for cell in table.uses
    )


def _is_numbered_pair(names: list[str]) -> bool:
    """Whether the first two names differ only in a closing 1 and 2, or A and B.

    >>> _is_numbered_pair(["city1", "city2"]), _is_numbered_pair(["Protein A", "Protein B"])
    (True, True)
    """
    first = re.fullmatch(r"(.{3,}?)(1|[ _.]a)", names[0].lower())
    second = first and first[1] + first[2].translate(str.maketrans("1a", "2b"))
    return names[1].lower() == second


def _with_explained(header: Header, body: list[Row]) -> Header:
    """Takes for the ends the first two columns that neither number the rows nor hold weights.

    Under `id,cost,here,there`, these are `here` and `there`.
    """
    names, explained = header.row.cells, list[int]()
    for k, name in enumerate(names[:10]):
        if len(names) - len(explained) == 2:
            break
        cells = ["".join(row.cells[k : k + 1]) for row in body]
        is_first = len(explained) == k
        is_index = INDEX_NAMES.fullmatch(name) or ROW_NUMBERS.fullmatch(name)
        # X is what R calls the row names of a table that it has read back.
        is_reread = re.fullmatch(r"X(\.\d)?", name) and all(map(is_integer, cells))
        is_distinct = len(set(cells)) == len(cells)
        may_number_rows = is_first and is_distinct
        numbers_rows = may_number_rows and (is_index or (is_reread and names[k + 1] != "Y"))
        holds_weights = WEIGHTS.fullmatch(name) and all(map(is_value, cells))
        if numbers_rows or holds_weights:
            explained.append(k)
    tail, head, *_ = (k for k in range(len(names)) if k not in explained)
    if tail < header.tail:
        tail, head = header.tail, header.head
    return header._replace(tail=tail, head=head, explained=tuple(explained))


def _unnamed(table: Table, position: int) -> Header | None:
    """A header whose names say nothing of the ends, which are then the first two columns.

    >>> _unnamed(table("left right / 1 2 / 2 3"), 0).is_certain  # words above numbers
    True
    >>> _unnamed(table("left right / a b / b c"), 0).is_certain
    False
    """
    first, body = table.rows[position], table.rows[position + 1 :]
    if len(first.cells) < 2 or table.with_attributes:
        return None
    is_default = is_default_header(first.cells) or _is_numbered_pair(first.cells)
    is_default = is_default and not _has_kin(table, first.cells)
    is_default = is_default and all(table.uses[cell] == 1 for cell in first.cells)
    is_words = not any(map(is_value, first.cells))
    row = first
    if is_default or first.cells == ["0", "1"] or (is_words and _are_row_names(table, body)):
        row = with_index_named(first, body)
    if len(row.cells) > 2 and INDEX_NAMES.fullmatch(row.cells[0]):
        is_named = is_default_header(row.cells[1:]) or row.cells[1:3] == ["0", "1"]
        is_bare = row != first and first.cells == ["0", "1"]
        if is_bare and not _are_row_names(table, body):
            return None
        return Header(position, row, 1, 2, True) if has_index(row, body) or is_named else None
    if len(first.cells) != usual_width(body) and len(first.cells) != 3:
        return None
    if is_default:
        return Header(position, first, 0, 1, True)
    if first.cells in (["0", "1"], ["0", "1", "2"]):
        certainty = _pandas_header(table, first, body)
        return None if certainty is None else Header(position, first, 0, 1, certainty)
    if any(is_number(cell) or table.uses[cell] > 1 for cell in first.cells[:2]):
        return None
    over_numbers = all(is_number(cell) for row in body for cell in row.cells[:2] if cell)
    names_a_weight = len(first.cells) > 2 and not is_value(first.cells[2])
    return Header(position, first, 0, 1, over_numbers or names_a_weight)


def _pandas_header(table: Table, first: Row, body: list[Row]) -> bool | None:
    """Whether a first row `0,1` is pandas' header: surely (True), perhaps (False) or not (None).

    It surely is in `0,1 / a,b / b,c`, and is an edge in `0,1 / 1,2 / 2,3`.
    """
    ends = {cell for row in body for cell in row.cells[:2]}
    if not any(map(is_integer, ends)) or (not ends & {"0", "1"} and not all(map(is_integer, ends))):
        return True
    is_path = all(row.cells[:2] == [str(k), str(k + 1)] for k, row in enumerate(body, 1))
    if table.comments or is_path or (table.separator == " " and "0" in ends):
        return None
    if table.separator != " " and not {"0", "1"} <= ends:
        return False
    if len(first.cells) == 3 and not any(is_integer(row.cells[-1]) for row in body):
        return False
    if all(row.cells[:2] != ["0", "1"] for row in body):
        table.source.note(
            f"line {first.number} is taken for the edge 0–1 (--format edgelist-header takes it "
            "for pandas' names of the columns)"
        )
    return None


def title_count(table: Table) -> int:
    """How many rows at the top are sentences, which name no node and fit no column.

    >>> title_count(table("Roads of the north / a b / b c"))
    1
    """
    rows = table.rows
    count = 0
    while count < min(len(rows) - 1, TITLE_LINES) and _is_title(table, count):
        count += 1
    return count


def _is_title(table: Table, position: int) -> bool:
    """Whether a row is a title: words that name no node, in another width than the rows below.

    `Roads of the north` is a title above `a b`. So is the one word `Roads` above `1 2`, but above
    `a b` it is a node.
    """
    row, below = table.rows[position], table.rows[position + 1 : position + 200]
    cells = [cell for cell in row.cells if cell]
    if row.number in table.with_attributes or all(map(is_number, cells[:2])):
        return False
    if any(table.uses[cell] > 1 and not is_number(cell) for cell in (*cells[:2], cells[-1])):
        # Words may recur in a second title, but a node is named in the rows proper.
        data = {cell for other in table.rows[position + 1 :] for cell in other.cells}
        is_numeric = all(is_number(cell) for cell in below[-1].cells)
        if not is_numeric and not data.isdisjoint((*cells[:2], cells[-1])):
            return False
    if len(cells) == 1:
        over_numbers = all(is_number(c) for r in below[-3:] for c in r.cells[:2] if c)
        return " " in cells[0] or over_numbers
    width = usual_width(below)
    if table.separator != " " or len(cells) == width:
        return False
    if len(cells) == width - 1:  # R's header, above row names
        return not (
            is_default_header(cells) or _are_row_names(table, below) or _may_name_rows(below)
        )
    return len(cells) > 3 or not is_value(cells[-1]) or all(map(is_number, below[-1].cells))


def below_titles(table: Table, count: int) -> list[Row]:
    """The rows below the first `count`, each of which is noted as a skipped title."""
    for number, cells in table.rows[:count]:
        table.source.note(f"line {number}, {' '.join(cells)[:40]!r}, is skipped as a title")
    return table.rows[count:]


def table_direction(table: Table, first: int, chosen: bool | None) -> bool | None:
    """The direction that the user, a comment, or a title above line `first` states, if any."""
    titles = [Line(k, " ".join(cells)) for k, cells in table.rows[:20] if k < first]
    return stated_direction(table.source, [*table.comments, *titles], chosen)
