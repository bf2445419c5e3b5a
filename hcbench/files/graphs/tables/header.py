"""What stands above the rows of an edge list: titles, and the header that names the two ends."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from hcbench.files.cells import Row, is_integer, is_number, is_value, usual_width
from hcbench.files.graphs.build import whole
from hcbench.files.graphs.direction import stated_direction
from hcbench.files.graphs.end_names import end_columns
from hcbench.files.source import Line
from hcbench.files.table import INDEX_NAMES, TITLE_LINES, Table, counts_up, is_default_header

# Two names that differ only in a closing 1 and 2, or A and B.
NUMBERED_PAIR = re.compile(r"(.{3,})(1\n\1[2]|[ _.]a\n\1[ _.]b)", re.IGNORECASE)


class Header(NamedTuple):
    """A row that names the columns, and its place among the rows."""

    position: int
    is_certain: bool  # else the row can be read as an edge too
    names_ends: bool = False  # as `from` and `to` do


def column(rows: Sequence[Row], k: int) -> list[str]:
    """The k-th cell of each row, which is empty where the row is shorter."""
    return [cells[k] if k < len(cells) else "" for _, cells in rows]


def find_header(table: Table) -> Header | None:
    """The row that names the columns, or that may; None if there is none.

    >>> find_header(table("cost,to,from / 5,a,b / 7,b,c"))
    Header(position=0, is_certain=True, names_ends=True)
    >>> find_header(table("left right / 1 2 / 2 3")).is_certain  # words above numbers
    True
    >>> find_header(table("left right / a b / b c")).is_certain
    False
    """
    for position, row in enumerate(table.rows[:TITLE_LINES]):
        ends = end_columns(row.cells)
        if ends is None or row.number in table.with_attributes:
            continue
        recurs = any(table.uses[name] > 1 for name in ends)
        copies = sum(other.cells == row.cells for other in table.rows) if recurs else 1
        reused = sum(table.uses[name] > copies for name in ends)
        names_more = not all(is_value(cell) and cell for cell in row.cells if cell not in ends)
        if names_more or not (reused or _has_kin(table, ends)):
            return Header(position, is_certain=True, names_ends=True)
        if position == 0 and reused < 2:
            return Header(position, is_certain=False, names_ends=True)
    position = title_count(table)
    top, *body = table.rows[position:]
    if not body or len(top.cells) < 2 or table.with_attributes:
        return None
    if top.cells in (["0", "1"], ["0", "1", "2"]):
        return _pandas_header(table, position)
    if INDEX_NAMES.fullmatch(top.cells[0]) and len(top.cells) > 2:
        is_default = is_default_header(top.cells[1:]) or top.cells[1:3] == ["0", "1"]
        is_index = is_default or all(map(is_integer, column(body, 0)))
        return Header(position, is_certain=True) if is_index else None
    if any(is_number(cell) or table.uses[cell] > 1 for cell in top.cells[:2]):
        return None
    is_pair = NUMBERED_PAIR.fullmatch("\n".join(top.cells[:2])) is not None
    is_default = is_pair or is_default_header(top.cells)
    over_numbers = all(is_number(cell) for row in body for cell in row.cells[:2] if cell)
    names_more = len(top.cells) > 2 and not is_value(top.cells[2])
    if names_more and (table.uses[top.cells[2]] > 1 or table.width(body[0]) < 3):
        return None
    is_short = all(len(row.cells) > len(top.cells) for row in body)
    is_certain = over_numbers or names_more or is_short
    return Header(position, is_certain or (is_default and not _has_kin(table, top.cells)))


def _has_kin(table: Table, names: Sequence[str]) -> bool:
    """Whether other cells continue the series of these names, which may then be nodes.

    >>> _has_kin(table("V1 V2 / V3 V4"), ["V1", "V2"])
    True
    """
    stem = re.sub(r"\d+$|(?<=[ _.])[aA]$", "", names[0][:100])
    return stem != names[0] and any(
        cell.startswith(stem) and re.fullmatch(r"\d+|\w", cell[len(stem) :]) and cell not in names
        for cell in table.uses
    )


def _pandas_header(table: Table, position: int) -> Header | None:
    """A first row `0,1`, which is pandas' header of unnamed columns and also a common first edge.

    >>> find_header(table("0,1 / 1,2 / 2,0")).is_certain, find_header(table("0 1 / 1 2 / 2 0"))
    (False, None)
    """
    top, *body = table.rows[position:]
    if all(len(row.cells) > len(top.cells) for row in body):  # as pandas prints its index
        return Header(position, is_certain=True) if counts_up(column(body, 0)) else None
    ends = {whole(cell) for row in body for cell in row.cells[:2]}
    if not ends & {"0", "1"} and not all(map(is_integer, ends)):
        return Header(position, is_certain=True)
    if table.comments or len(top.cells) != usual_width(body):  # pandas writes neither
        return None
    has_odd_weight = len(top.cells) == 3 and not any(map(is_integer, column(body, 2)))
    is_from_networkx = table.separator == " " and "0" in ends and not has_odd_weight
    is_from_networkx = is_from_networkx and not table.source.text.startswith('"')
    return None if is_from_networkx else Header(position, is_certain=False)


def title_count(table: Table) -> int:
    """How many rows at the top are sentences, which name no node and fit no column.

    >>> title_count(table("Roads of the north / a b / b c"))
    1
    """
    count = 0
    while count < min(len(table.rows) - 1, TITLE_LINES) and _is_title(table, count):
        count += 1
    return count


def _is_title(table: Table, position: int) -> bool:
    """Whether a row is a title: words that name no node, in another width than the rows below.

    The one word `Roads` is a title above `1 2`, but above `a b` it is a node.
    """
    row, below = table.rows[position], table.rows[position + 1 : position + 200]
    cells = [cell for cell in row.cells if cell]
    if row.number in table.with_attributes or all(map(is_number, cells[:2])):
        return False
    over_numbers = all(is_number(cell) for r in below[-3:] for cell in r.cells[:2] if cell)
    ends = (*cells[:2], cells[-1])
    if not over_numbers and any(table.uses[c] > 1 and not is_number(c) for c in ends):
        return False
    if len(cells) == 1:
        return " " in cells[0] or over_numbers
    width = usual_width(below)
    if table.separator != " " or len(cells) == width:
        return False
    if len(cells) == width - 1:  # R's header has no cell above the row names
        return not (is_default_header(cells) or may_have_row_names(below))
    return len(cells) > 3 or not is_value(cells[-1]) or over_numbers


def may_have_row_names(rows: Sequence[Row]) -> bool:
    """Whether the first column may name the rows, and the next two hold the ends.

    >>> may_have_row_names(table("r1 1 2 / r2 2 3 / r3 3 1").rows)
    True
    >>> may_have_row_names(table("a b 1 / b c 2 / c a 3").rows)
    False
    """
    firsts, seconds, thirds = (list(map(whole, column(rows, k))) for k in range(3))
    is_distinct = len(set(firsts)) == len(rows)
    if not all(map(is_value, thirds)):
        return is_distinct and set(firsts).isdisjoint([*seconds, *thirds])
    if not all(map(is_integer, [*seconds, *thirds])):
        return False
    # R's `which(A, arr.ind = TRUE)` repeats the name of the node that the second column numbers.
    names_second = len(set(zip(firsts, seconds, strict=True))) == len({*firsts}) == len({*seconds})
    is_apart = firsts == seconds or set(firsts).isdisjoint(seconds)
    return is_distinct or (names_second and is_apart and len({*seconds} & {*thirds}) > 1)


def below_titles(table: Table, count: int) -> list[Row]:
    """The rows below the first `count`, each of which is noted as a skipped title."""
    for number, cells in table.rows[:count]:
        table.source.note(f"line {number}, {' '.join(cells)[:40]!r}, is skipped as a title")
    return table.rows[count:]


def table_direction(table: Table, first: int, chosen: bool | None) -> bool | None:
    """The direction that the user, a comment, or a title above line `first` states, if any."""
    titles = [Line(k, " ".join(cells)) for k, cells in table.rows[:20] if k < first]
    return stated_direction(table.source, [*table.comments, *titles], chosen)
