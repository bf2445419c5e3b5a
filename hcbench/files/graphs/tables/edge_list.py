"""Edge lists: two nodes per row, and perhaps a weight. One name alone is a node."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, compress

from hcbench.files.cells import Row, is_integer, is_value, refuse_totals, usual_width
from hcbench.files.graphs.build import Choices, Pair, quantity, whole
from hcbench.files.graphs.tables import strays
from hcbench.files.graphs.tables.header import (
    below_titles,
    column,
    may_have_row_names,
    table_direction,
    title_count,
)
from hcbench.files.graphs.weights import weighted_graph
from hcbench.files.table import Table, counts_up
from hcbench.graphs.graph import Graph


def read_bare(table: Table, choices: Choices) -> list[Graph]:
    """Reads each row below any titles as an edge."""
    rows = below_titles(table, title_count(table))
    if choices.format is None:
        strays.refuse_stray_counts(table.source, rows)
    return [_bare_graph(table, rows, choices)]


def read_indexed(table: Table, choices: Choices) -> list[Graph]:
    """Reads an edge list whose first column numbers or names the rows."""
    table.source.note("the first column numbers the rows")
    rows = below_titles(table, title_count(table))
    return [_bare_graph(table, [Row(number, cells[1:]) for number, cells in rows], choices)]


def _bare_graph(table: Table, rows: list[Row], choices: Choices) -> Graph:
    check_widths(table, rows, choices)
    refuse_totals(table.source, rows)
    is_wide = len(rows) > 2 and len(rows[-1].cells) > 2
    if (
        is_wide
        and not choices.format
        and all(whole(c) in ("0", "1") for r in rows for c in r.cells[:2])
    ):
        raise table.source.error(None, "its ends are all 0 or 1, like a matrix that is not square")
    ends = [row if len(row.cells) < 3 else Row(row.number, row.cells[:2]) for row in rows]
    return graph_of_ends(table, ends, third_column(rows), choices)


def third_column(rows: list[Row]) -> list[str]:
    """The weight of each row, or nothing if no row has one."""
    return column(rows, 2) if any(len(row.cells) > 2 for row in rows) else []


def may_be_indexed(rows: list[Row]) -> bool:
    """Whether the first column may name the rows, as pandas and R write them with no header.

    >>> may_be_indexed(table("0,a,b / 1,b,c / 2,c,a").rows)
    True
    >>> may_be_indexed(table("1,2,5 / 2,3,7 / 3,1,6").rows)  # 2–5, 3–7 and 1–6 share no node
    False
    """
    if len(rows[0].cells) not in (3, 4) or any(len(row.cells) < 3 for row in rows):
        return False
    firsts = column(rows, 0)
    if not counts_up(firsts):
        if not all(is_integer(row.cells[2]) for row in rows):
            return False
        # Read as edges, the first two columns would give no node two neighbours.
        seconds = column(rows, 1)
        is_apart = firsts == seconds or set(firsts).isdisjoint(seconds)
        return is_apart and len({*seconds} & {*column(rows, 2)}) > 1 and may_have_row_names(rows)
    seconds, thirds = (list(map(whole, column(rows, k))) for k in (1, 2))
    if len(rows[0].cells) == 4 or not all(map(is_integer, seconds)):
        return True
    if not all(map(is_integer, thirds)):
        return not all(map(is_value, thirds))
    # All are numbers, and may as well be weighted edges that are in order.
    if not _is_simple(list(zip(firsts, seconds, strict=True))):
        return True
    # Nodes 1, 2, 3, … that each lead to a different one of them make a weighted ring or path.
    new = set(seconds) - set(firsts)
    is_walk = len(set(seconds)) == len(rows) and len(new) < 2
    is_scattered = len({*seconds, *thirds}) > len(rows) + len(new)
    return _is_simple(list(zip(seconds, thirds, strict=True))) and not (is_walk and is_scattered)


def _is_simple(pairs: list[Pair]) -> bool:
    return len(set(pairs)) == len(pairs) and all(tail != head for tail, head in pairs)


def check_widths(
    table: Table, rows: list[Row], choices: Choices, quiet: bool = False, layout: str = "edgelist"
) -> None:
    """Refuses rows that are not a node or a perhaps weighted edge. `layout` is for the message."""
    source = table.source
    edges = [row for row in rows if len(row.cells) > 1]
    if not edges:
        raise source.error(rows[0].number, "no line has two nodes, and no other format fits")
    width = usual_width(edges)
    is_konect = any(re.match("% ?a?sym ", line.text) for line in table.comments[:1])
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
    # An empty cell is a missing weight. Without one, a third number may be a neighbour.
    odd = next((row for row in edges if len(row.cells) != width), None)
    if odd and choices.format is None and len(set(map(table.width, edges))) > 1:
        nodes = [cell for row in edges for cell in row.cells[:2]]
        if any(map(is_value, nodes)) or width == 2:
            raise source.error(
                odd.number,
                f"it has {len(odd.cells)} fields, and other lines have {width}, so a third may be "
                f"a weight (--format {layout}) or a neighbour (--format adjlist)",
            )
    if not quiet and (width > 2 or odd or table.with_attributes):
        source.note("attributes are ignored" if table.with_attributes else "weights are ignored")


def graph_of_ends(
    table: Table, rows: list[Row], weights: Sequence[str], choices: Choices, header: int = 0
) -> Graph:
    """The graph of rows that each hold one or two names.

    `weights` has one entry per row, or none. `header` is the header's line, if there is one.
    """
    source = table.source
    rows = [row if all(row.cells) else Row(row[0], [*filter(None, row[1])]) for row in rows]
    uses = Counter(chain.from_iterable(row.cells for row in rows))
    if any(whole(name) != name for name in uses):
        rows = [Row(number, list(map(whole, names))) for number, names in rows]
        uses = Counter(chain.from_iterable(row.cells for row in rows))
    lone = [row for row in rows if len(row.cells) < 2]
    for number, names in lone:
        if not names or number in table.with_attributes:
            raise source.error(number, "it names no node" if not names else "it has only one end")
    if len(lone) == len(rows):
        raise source.error(rows[0].number, "no line has two nodes")
    for name in uses:
        if not (name.isascii() and name.isprintable()):
            _check_name(table, rows, name)
    if choices.format is None:
        strays.refuse_stray_names(source, rows, uses)
        if not header and not table.with_attributes:
            strays.refuse_other_text(source, rows, uses)
    directed = table_direction(table, header or rows[0].number, choices.directed)
    pairs = [(names[0], names[1]) for _, names in rows if len(names) == 2]
    if lone:
        count = quantity(len(lone), "line")
        source.note(f"{count} with a node but no edge, from line {lone[0].number} on")
        weights = list(compress(weights, (len(row.cells) == 2 for row in rows)))
    return weighted_graph(source, uses, pairs, weights, choices._replace(directed=directed))


def _check_name(table: Table, rows: list[Row], name: str) -> None:
    """Refuses a name that holds a line break or cannot be a label, and gives its line."""
    if "\n" in name:
        cause = "a quote is not closed; a name cannot hold a line break"
        raise table.source.error(strays.line_of(rows, name), cause)
    try:
        table.source.label(None, name)
    except ValueError:
        table.source.label(strays.line_of(rows, name), name)
