"""Refuses what an edge list would take for a node or an edge, but may be something else.

A stray cell would become a node of degree 1, and so a false proof that there is no cycle. These
checks never choose a reading, and `--format edgelist` turns them off.
"""

import re
from collections import Counter

from hcbench.files.cells import MISSING, SHEET_ERRORS, Row, is_integer, is_number
from hcbench.files.source import Source

LEADING_ROWS = 4  # a count is looked for among so many
SECTION_WORDS = {"eof", "end", "nodes", "edges", "vertices", "arcs", "-1"}
OVERRULE = "--format edgelist reads it as it stands"
# Markup, a setting such as `width=3`, or a word with its punctuation.
SYNTAX = re.compile(r"""</?\w+([^>]*$|>.)|[^<]*["/]>$|.+=|.*[;,:]$""")


def line_of(rows: list[Row], name: str) -> int | None:
    """The first line that holds the name."""
    return next((number for number, cells in rows if name in cells), None)


def refuse_stray_names(source: Source, rows: list[Row], uses: Counter[str]) -> None:
    """Refuses cells such as `NaN` or `3;4` among numbered nodes, and a last row `0 0`."""
    words = [name for name in uses if not is_integer(name)]
    are_few = len(words) < len(uses) and (
        4 * len(words) <= len(uses) or {word.lower() for word in words} <= {*SECTION_WORDS, *"nm"}
    )
    for word in words:
        if word in SHEET_ERRORS:
            cause = "is a spreadsheet's error"
        elif uses[word] == 1 and re.fullmatch(r"[-\d.]+([\s,;|]+[-\d.]+)+", word):
            cause = "seems to use another separator than the other lines"
        elif len(words) == 1 and len(uses) > 2 and word.lower() in MISSING:
            cause = "seems to mark a missing node"
        else:
            continue
        raise source.error(line_of(rows, word), f"{word[:40]!r} {cause}; {OVERRULE}")
    if words and are_few and all(uses[word] == 1 for word in words):
        cause = f"{words[0][:40]!r} appears once, and the other nodes are numbers; {OVERRULE}"
        raise source.error(line_of(rows, words[0]), cause)
    number, last = rows[-1]
    if last in (["0", "0"], ["-1", "-1"]) and uses[last[0]] == 2 and len(rows) > 1:
        raise source.error(number, f"it may be a loop or an end mark; {OVERRULE}")


def refuse_other_text(source: Source, rows: list[Row], uses: Counter[str]) -> None:
    """Refuses text that has two words per line but is code, settings or measurements."""
    for number, (name, *others) in rows:
        if not others and uses[name] == 1:
            is_word = any(map(str.isalnum, name))
            if not is_word or name.lower().strip("*:[]") in SECTION_WORDS:
                raise source.error(number, f"{name[:40]!r} may be a node or a mark; {OVERRULE}")
    syntax = [name for name in uses if not name.isalnum() and _is_syntax(name)]
    if 3 * len(syntax) > len(uses):
        cause = f"names such as {syntax[0][:40]!r} seem to be part of a format that is not read"
        raise source.error(line_of(rows, syntax[0]), f"{cause}; {OVERRULE}")
    is_measured = any(not is_integer(name) and is_number(name) for name in uses)
    if is_measured and {row.cells[0] for row in rows}.isdisjoint(row.cells[-1] for row in rows):
        cause = f"its two columns share no node, and seem to be measurements; {OVERRULE}"
        raise source.error(None, cause)


def _is_syntax(name: str) -> bool:
    """Whether a name looks like a fragment of code or markup.

    >>> [_is_syntax(name) for name in ("edge(1", "x=2", "Paris(TX)")]
    [True, True, False]
    """
    is_unbalanced = any(name.count(left) != name.count(right) for left, right in ("()", "[]", "{}"))
    return is_unbalanced or SYNTAX.match(name) is not None


def refuse_stray_counts(source: Source, rows: list[Row]) -> None:
    """Refuses a line `NODES EDGES` that has a further field, is not at the top, or is repeated."""
    for start, (number, cells) in enumerate(rows[:LEADING_ROWS]):
        if not (blocks := _counted_blocks(rows, start)):
            continue
        follows_no_edge = all(len(set(row.cells)) == 1 for row in rows[:start])
        others = {cell for row in rows if row.number != number for cell in row.cells[:2]}
        cause = "it seems to count the nodes and the edges below it"
        if blocks > 1 and follows_no_edge:
            cause = f"it seems to hold {blocks} graphs, each below its size; put one in each file"
        elif blocks == 1 and len(cells) > 2 == len(rows[-1].cells):
            cause += "; keep only those two numbers"
        elif blocks == 1 and start and (follows_no_edge or not others.issuperset(cells[:2])):
            cause += "; remove the lines above it"
        else:
            continue
        raise source.error(number, f"{cause} ({OVERRULE})")
    *body, (number, last) = rows
    if last[1:] == [str(len(body))]:
        names = {cell for row in body for cell in row.cells[:2]}
        if last[0] == str(len(names)) and last[1] not in names and len(body) > len(names):
            cause = "it seems to count the nodes and the edges above it; move it to the top"
            raise source.error(number, f"{cause} ({OVERRULE})")


def _counted_blocks(rows: list[Row], start: int) -> int:
    """How many counts, each above its edges, make up all rows from `start` on; else 0.

    >>> _counted_blocks(table("3 2 / 1 2 / 2 3 / 4 2 / 1 4 / 2 4").rows, 0)
    2
    """
    blocks = 0
    while start < len(rows):
        cells = rows[start].cells
        is_a_row = len(cells) > 2 and len(rows[-1].cells) > 2
        if len(cells) < 2 or is_a_row or not all(map(is_integer, cells[:2])):
            return 0
        n, m = map(int, cells[:2])
        if n < 3 or not 2 <= m < len(rows) - start:
            return 0
        ends = (cell for row in rows[start + 1 : start + 1 + m] for cell in row.cells[:2])
        if not all(is_integer(end) and int(end) <= n for end in ends):
            return 0
        start, blocks = start + 1 + m, blocks + 1
    return blocks
