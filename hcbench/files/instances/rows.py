"""The lines of a file that holds nothing but numbers."""

import math
import re

from hcbench.files.cells import Row
from hcbench.files.source import Source

COMMENT = ("#", "%", "//")


def number_rows(source: Source) -> list[Row]:
    """The rows of words, without comments, titles or EOF. Any usual separator will do."""
    rows: list[Row] = []
    for number, text in source.lines:
        plain = not re.search("[,;\"']", text)
        cells = (text if plain else re.sub("[,;\"']", " ", text)).split()
        if not cells or cells[0].startswith(COMMENT) or cells[0].upper() == "EOF":
            continue
        if rows or re.fullmatch(r"[-+]?[\d.]+", cells[0]):
            rows.append(Row(number, cells))
    if not rows:
        raise source.error(None, "it holds no numbers")
    return rows


def real(source: Source, line: int, word: str) -> float:
    """The value of a word, which must be a finite number."""
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not math.isfinite(value) or "_" in word:
        raise source.error(line, f"expected a number, found {word[:40]!r}")
    return value


def read_entries(
    source: Source, rows: list[Row], position: int, lone_weight: bool = False
) -> tuple[int, list[list[float]], int]:
    """A line `SIZE COUNT`, then that many lines `I J VALUE`.

    Returns the size, the entries numbered from 0, and the position of the next row.
    With `lone_weight`, lines may all be `I J`, for a value of 1.
    """
    head = rows[position]
    if len(head.cells) != 2:
        raise source.error(head.number, "expected two numbers: the size, and how many entries")
    size, count = (source.integer(head.number, word) for word in head.cells)
    source.node_count(head.number, size)
    body = rows[position + 1 : position + 1 + max(count, 0)]
    width = 2 if lone_weight and all(len(row.cells) == 2 for row in body) else 3
    entries: list[list[float]] = []
    for number, cells in body:
        if len(cells) != width:
            raise source.error(
                number,
                f"expected `I J VALUE` for entry {len(entries) + 1} of the {count} declared on "
                f"line {head.number}, but the line has {len(cells)} fields",
            )
        i, j = source.integer(number, cells[0]), source.integer(number, cells[1])
        if not (1 <= i <= size and 1 <= j <= size):
            raise source.error(number, f"({i}, {j}) is outside the declared 1..{size}")
        entries.append([i - 1, j - 1, real(source, number, cells[2]) if width == 3 else 1.0])
    if len(entries) != count:
        raise source.error(
            rows[-1].number,
            f"the file ends after {len(entries)} of the {count} entries "
            f"declared on line {head.number}",
        )
    return size, entries, position + 1 + count
