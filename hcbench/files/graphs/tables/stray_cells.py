"""Refuses cells that an edge list would take for nodes, but that are likely something else."""

import re
from collections import Counter

from hcbench.files.cells import MISSING, SHEET_ERRORS, Row, is_integer, is_number
from hcbench.files.source import Source
from hcbench.files.table import Table

SECTION_WORDS = {"eof", "end", "nodes", "edges", "vertices", "arcs", "-1"}
COUNT_WORDS = {"n", "m", "nodes", "edges", "vertices", "arcs"}  # as in a line `nodes 4`
OVERRULE = "--format edgelist reads it as it stands"


def _line_of(rows: list[Row], name: str) -> int | None:
    return next((number for number, cells in rows if name in cells), None)


def check_name(source: Source, rows: list[Row], name: str) -> None:
    """Refuses a name that holds a line break or cannot be a label, and gives its line."""
    if "\n" in name:
        cause = "a quote is not closed; a name cannot hold a line break"
        raise source.error(_line_of(rows, name), cause)
    try:
        source.label(None, name)
    except ValueError:
        source.label(_line_of(rows, name), name)


def refuse_strays(
    source: Source, rows: list[Row], named: list[list[str]], uses: Counter[str]
) -> None:
    """Refuses cells such as `NaN` or `3;4` among numbered nodes, and a last row `0 0`.

    A stray cell would become a node of degree 1, and so a false proof that there is no cycle.
    `named` holds the names in each row, and `uses` counts them.
    """
    words = [name for name in uses if not is_integer(name)]
    for word in words:
        cause = None
        if re.fullmatch(r"[-\d.]+([\s,;|]+[-\d.]+)+", word) and uses[word] == 1:
            cause = "seems to use another separator than the other lines"
        elif len(words) == 1 and len(uses) > 2 and word.lower() in MISSING:
            cause = "seems to mark a missing node"
        elif word in SHEET_ERRORS:
            cause = "is a spreadsheet's error"
        if cause:
            raise source.error(_line_of(rows, word), f"{word[:40]!r} {cause}; {OVERRULE}")
    are_counts = len(words) < len(uses) and all(word.lower() in COUNT_WORDS for word in words)
    stand_out = bool(words) and (are_counts or 4 * len(words) <= len(uses))
    looped = {names[0] for names in named if names[:1] == names[1:]} if stand_out else set()
    if stand_out and all(uses[word] == 1 + (word in looped) for word in words):
        cause = f"{words[0][:40]!r} appears once, and the other nodes are numbers; {OVERRULE}"
        raise source.error(_line_of(rows, words[0]), cause)
    is_closing = named[-1] in (["0", "0"], ["-1", "-1"]) and uses[named[-1][0]] == 2
    if is_closing and len(named) > 1:
        raise source.error(rows[-1].number, f"it may be a loop or an end mark; {OVERRULE}")


def refuse_other_text(
    table: Table, rows: list[Row], named: list[list[str]], uses: Counter[str]
) -> None:
    """Refuses text that has two words per line but is code, settings or measurements.

    Examples are a last line `EOF`, names such as `width=3`, and the columns of `0.1 2.5 / 0.2 2.7`.
    """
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
    """Whether a name looks like a fragment of code or markup.

    >>> [_is_syntax(name) for name in ("edge(1", "x=2", "Paris(TX)")]
    [True, True, False]
    """
    is_unbalanced = any(name.count(left) != name.count(right) for left, right in ("()", "[]", "{}"))
    is_markup = re.match(r"</?\w+([^>]*$|>.)|[^<]*[\"/]>$", name) is not None
    return is_unbalanced or is_markup or "=" in name[1:] or name.endswith((";", ",", ":"))
