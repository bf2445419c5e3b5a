"""Tells comments from data. A name may start with `#` or hold one, so the other rows decide."""

import re
from collections import Counter
from itertools import islice
from typing import NamedTuple

from hcbench.common.errors import UsageError
from hcbench.files.cells import SAMPLE_LINES, SHEET_ERRORS, is_number, is_value, split_cells
from hcbench.files.source import Line, Source

MARKS = ("#", "%", "//", "```")
# A space or nothing follows the mark, as in `# roads` but not in `#roads`.
PROSE = re.compile(r"\s*(#+|%+|//+|```)([\s,;|]|$)")
TRAILING_MARK = re.compile(r"[ \t]#")
MAX_MARKS = 5  # on one line, so many are tried as the start of a comment


class Sorted(NamedTuple):
    """A file's lines, divided into data and comments."""

    data: list[Line]
    comments: list[Line]


def starts_comment(text: str) -> bool:
    """Whether the text starts with one of the marks of a comment."""
    return text.lstrip().startswith(MARKS)


def plain_comments(lines: list[Line]) -> Sorted:
    """Takes every marked line for a comment, for formats whose names cannot start with a mark."""
    return Sorted(
        [line for line in lines if not starts_comment(line.text)],
        [line for line in lines if starts_comment(line.text)],
    )


def sort_by_width(lines: list[Line], separator: str) -> Sorted:
    """A marked line is data if it has as many cells as most, and no space follows the mark."""
    widths = Counter(len(split_cells(text, separator)) for _, text in lines[:SAMPLE_LINES])
    width = widths.most_common(1)[0][0] if widths else 0
    comments = {
        number: Line(number, text)
        for number, text in lines
        if starts_comment(text)
        and not text.startswith(f"#{separator.strip() or ','}")  # a column named #
        and (PROSE.match(text) or len(split_cells(text, separator)) != width)
    }
    return Sorted([line for line in lines if line.number not in comments], [*comments.values()])


def sort_by_names(source: Source, lines: list[Line], separator: str, sure: set[int]) -> Sorted:
    """Divides a graph's lines into data and comments. Those numbered in `sure` are data.

    >>> [row.cells for row in table("# my tags / #a b / b #a # twice").rows]
    [['#a', 'b'], ['b', '#a']]
    """
    if not any(mark in source.text for mark in MARKS):
        return Sorted(lines, [])
    comments = {line for line in lines if line.number not in sure and PROSE.match(line.text)}
    data = [line for line in lines if line not in comments]
    if any(mark in text for _, text in data for mark in MARKS):
        names = _Names(source, data, separator)
        comments.update(line for line in data if line.number not in sure and names.rule_out(line))
        data = [names.without_trailer(line) for line in data if line not in comments]
    return Sorted(data, sorted(comments))


class _Names:
    """The names that stand where no comment could, by which the other lines are judged."""

    def __init__(self, source: Source, lines: list[Line], separator: str) -> None:
        self.source, self.separator = source, separator
        rows = {number: self._cells(text) for number, text in lines}
        self.uses = Counter(cell for cells in rows.values() for cell in cells)
        self.known: set[str] = set()
        plain = plain_comments(lines).data
        for number, text in plain:
            if " # " not in text and (separator == " " or " #" not in text):
                self.known.update(rows[number])
            elif separator == " ":
                *cells, last = self._cells(text.partition(" # ")[0]) or [""]
                self.known.update([*cells, last] if starts_comment(last) else cells)
            else:
                self.known.update(rows[number][:-1])
        self.is_numeric = all(
            is_number(cell) for k, _ in plain[1:] or plain for cell in rows[k][:2]
        )
        self.first = plain[0].number if plain else 0
        self.widths = {
            len(self._cells(text.partition(" # ")[0])) for _, text in plain[:SAMPLE_LINES]
        }
        self.widths |= {len(rows[number]) for number, _ in plain} or {2, 3}

    def _cells(self, text: str) -> list[str]:
        return list(filter(None, split_cells(text, self.separator)))

    def rule_out(self, line: Line) -> bool:
        """Whether a line such as `#a b` is a comment. One that may as well be a row is refused."""
        if not starts_comment(line.text):
            return False
        first, *others = self._cells(line.text)
        if first in self.known or first in SHEET_ERRORS:
            return False
        if not others or len(others) + 1 not in self.widths or not all(map(is_value, others[1:])):
            return True
        bare = first.lstrip("#%/`")
        if bare in self.known or (is_number(bare) and is_number(others[0])):
            self.source.note(f"line {line.number} is taken for a row that was commented out")
            return True
        is_linked = others[0] in self.known or starts_comment(others[0])
        # A spreadsheet does not quote a name for its `#`, and writes no comments among its rows.
        is_among_cells = line.number > self.first and self.separator != " "
        if is_linked and (is_among_cells or not self.known):
            return False
        if is_among_cells or (is_linked and not self.is_numeric):
            raise self._unclear(line, first)
        return True

    def without_trailer(self, line: Line) -> Line:
        """The line without a comment after its data, as in `a b # new` but not in `a,Room # 1`."""
        for mark in islice(TRAILING_MARK.finditer(line.text), MAX_MARKS):
            head, tail = line.text[: mark.start()], line.text[mark.end() :]
            if head.count('"') % 2 == 0 and self._ends_row(line, self._cells(head), tail):
                self.source.note("the text after a `#` is taken for a comment")
                return Line(line.number, head)
        return line

    def _ends_row(self, line: Line, cells: list[str], tail: str) -> bool:
        """Whether the `#` between these cells and `tail` starts a comment."""
        if not cells:
            return False
        whole, is_glued = self._cells(line.text), bool(tail[:1].strip())
        if whole[: len(cells)] == cells and is_glued:  # `#word` is a cell of its own
            is_name = self.uses[whole[len(cells)]] > 1 and not self.is_numeric
            return self.separator == " " and len(cells) > 1 and not is_name
        if whole[len(cells) - 1] != cells[-1] and whole[len(cells) - 1] in self.known:
            return cells[-1] in self.known
        if cells[-1] in self.known or is_number(cells[-1]):
            return True
        if len(cells) < 2 or tail.strip()[:1].isdigit():  # `a b # 3 km`, unlike `a Room # 3`
            return len(cells) > 1 and len(tail.split()) > 1 and self.separator == " "
        if is_glued:
            raise self._unclear(line, f"#{tail}")
        return True

    def _unclear(self, line: Line, text: str) -> UsageError:
        return self.source.error(
            line.number,
            f"{text[:40]!r} may belong to a name or start a comment; quote the name, "
            "or put a space after the comment's mark",
        )
