"""Lines `NODES EDGES` that `counted` does not read, and that must not be taken for edges."""

from hcbench.files.cells import Row, is_integer
from hcbench.files.source import Source

LEADING_ROWS = 4  # a count is looked for among so many


def _block_end(rows: list[Row], start: int) -> int | None:
    """Where the edges end that the row at `start` counts; None if it is no such count."""
    cells = rows[start].cells
    if len(cells) != 2 or not all(map(is_integer, cells)):
        return None
    n, m = map(int, cells)
    if n < 3 or not 2 <= m < len(rows) - start:
        return None
    ends = (cell for row in rows[start + 1 : start + 1 + m] for cell in row.cells[:2])
    return start + 1 + m if all(is_integer(end) and int(end) <= n for end in ends) else None


def _counted_blocks(rows: list[Row], start: int) -> int:
    """How many counts, each above its edges, make up all rows from `start` on; else 0.

    >>> _counted_blocks(table("3 2 / 1 2 / 2 3 / 4 2 / 1 4 / 2 4").rows, 0)
    2
    """
    blocks = 0
    while start < len(rows):
        if (end := _block_end(rows, start)) is None:
            return 0
        start, blocks = end, blocks + 1
    return blocks


def _names_a_new_node(rows: list[Row], position: int) -> bool:
    others = {cell for row in rows[:position] + rows[position + 1 :] for cell in row.cells[:2]}
    return not others.issuperset(rows[position].cells)


def _starts_with_wide_count(rows: list[Row]) -> bool:
    """Whether the first row counts the pairs below it, and has a further field, such as a flag.

    >>> _starts_with_wide_count(table("3 2 0 / 1 2 / 2 3").rows)
    True
    """
    (number, cells), *body = rows
    is_wide = len(cells) > 2 and all(len(row.cells) == 2 for row in body)
    return is_wide and _counted_blocks([Row(number, cells[:2]), *body], 0) == 1


def refuse_stray_counts(source: Source, rows: list[Row]) -> None:
    """Refuses a size that has a further field or is not at the top, and several sized graphs."""
    overrule = "--format edgelist reads every line as an edge"
    if _starts_with_wide_count(rows):
        cause = "it seems to count the nodes and the edges below it; keep only those two numbers"
        raise source.error(rows[0].number, f"{cause} ({overrule})")
    for start in range(min(LEADING_ROWS, len(rows))):
        blocks = _counted_blocks(rows, start)
        follows_no_edge = all(len(set(row.cells)) == 1 for row in rows[:start])
        if blocks > 1 and follows_no_edge:
            cause = f"it seems to hold {blocks} graphs, each below its size; put one in each file"
            raise source.error(rows[start].number, f"{cause} ({overrule})")
        if blocks == 1 and start and (follows_no_edge or _names_a_new_node(rows, start)):
            cause = "it seems to count the nodes and the edges below it; remove the lines above it"
            raise source.error(rows[start].number, f"{cause} ({overrule})")
    *body, last = rows
    if last.cells[1:] == [str(len(body))]:
        names = {cell for row in body for cell in row.cells[:2]}
        if (
            last.cells[0] == str(len(names))
            and last.cells[1] not in names
            and len(body) > len(names)
        ):
            cause = "it seems to count the nodes and the edges above it; move it to the top"
            raise source.error(last.number, f"{cause} ({overrule})")
