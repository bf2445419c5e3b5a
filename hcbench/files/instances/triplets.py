"""Sparse symmetric matrices, as the OR-Library's bqp files and the Gset graphs list them."""

from typing import NamedTuple

from hcbench.files.instances.rows import number_rows, read_entries
from hcbench.files.source import Source


class Triplets(NamedTuple):
    """A symmetric matrix of order `size`, with rows and columns numbered from 0."""

    size: int
    entries: list[list[float]]  # i, j and the value, each pair once


def read_orlib(source: Source) -> list[Triplets]:
    """The matrices of a bqp file. Its first line counts them; without that line, there is one."""
    rows = number_rows(source)
    has_count = len(rows[0].cells) == 1
    count = source.integer(rows[0].number, rows[0].cells[0]) if has_count else 1
    problems, position = [], int(has_count)
    for k in range(count):
        if position >= len(rows):
            raise source.error(rows[-1].number, f"the file ends after {k} of its {count} problems")
        size, entries, after = read_entries(source, rows, position)
        seen = set()
        for row, (i, j, _) in zip(rows[position + 1 : after], entries, strict=True):
            if (pair := (min(i, j), max(i, j))) in seen:
                raise source.error(row.number, "this entry, or its mirror image, is given twice")
            seen.add(pair)
        problems.append(Triplets(size, entries))
        position = after
    if position < len(rows) or not problems:
        line = rows[min(position, len(rows) - 1)].number
        raise source.error(line, f"there is more than the {count} declared problems hold")
    return problems


def read_gset(source: Source) -> Triplets:
    """The weighted edges of a Gset graph. If the file has no weights, each is 1."""
    rows = number_rows(source)
    size, edges, after = read_entries(source, rows, 0, lone_weight=True)
    if after < len(rows):
        raise source.error(
            rows[after].number, f"there are more than the {len(edges)} declared edges"
        )
    return Triplets(size, edges)
