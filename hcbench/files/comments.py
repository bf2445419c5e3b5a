"""Tells comments from data. A name may start with `#` or hold one, so the other rows decide."""

import re
from collections import Counter
from typing import NamedTuple

from hcbench.files.cells import (
    SAMPLE_LINES,
    SEPARATORS,
    SHEET_ERRORS,
    choose_separator,
    is_integer,
    is_number,
    is_value,
    split_cells,
)
from hcbench.files.source import Line, Source

MARKS = ("#", "%", "//", "```")
MARK = re.compile(r"\s*(#+|%+|//+|```)")
NUMBERED = re.compile(r" \d+\b")
TRAILING_MARK = re.compile(r"[ \t]#")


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


def sample_of_data(source: Source) -> list[Line]:
    """The first lines that are not comments, by which a format is recognised."""
    return plain_comments(source.lines[: 10 * SAMPLE_LINES]).data[:SAMPLE_LINES]


def separator_of_data(lines: list[Line]) -> str:
    """The separator, judged without the commas and tabs that comments may hold."""
    sample = [line for line in lines[: 50 * SAMPLE_LINES] if not starts_comment(line.text)]
    bare = []
    for number, text in (sample or lines)[:SAMPLE_LINES]:
        head = TRAILING_MARK.split(text, maxsplit=1)[0]
        is_row = any(mark in head for mark in SEPARATORS) or all(map(is_number, head.split()))
        is_pair = len(head.split()) > 1 and not re.search(r"# ?\d", text)  # unlike `Room # 1`
        bare.append(Line(number, head if is_row or is_pair else text))
    return choose_separator(bare)


def sort_lines(source: Source, lines: list[Line], separator: str, sure: set[int]) -> Sorted:
    """Divides lines into data and comments. Those numbered in `sure` are known to be data.

    >>> [row.cells for row in table("# my tags / #a b / b #a # twice").rows]
    [['#a', 'b'], ['b', '#a']]
    """
    if not any(mark in source.text for mark in MARKS):
        return Sorted(lines, [])
    marked = [line for line in lines if starts_comment(line.text) and line.number not in sure]
    # Most files have comments only at the top, and a large one need not be split twice for them.
    if all(_is_prose(line.text, separator) for line in marked) and not any(
        TRAILING_MARK.search(text) and not starts_comment(text) for _, text in lines
    ):
        comments = {line.number for line in marked}
        if not any(_marks_a_cell(text, separator) for k, text in lines if k not in comments):
            return Sorted([line for line in lines if line.number not in comments], marked)
    context = _Context(lines, {line.number for line in marked}, separator)
    is_data = {line.number: context.is_data(source, line) for line in marked}
    return Sorted(
        [context.without_trailer(source, line) for line in lines if is_data.get(line.number, True)],
        [line for line in marked if not is_data[line.number]],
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
        and (_is_prose(text, separator) or len(split_cells(text, separator)) != width)
    }
    return Sorted([line for line in lines if line.number not in comments], [*comments.values()])


def _is_prose(text: str, separator: str) -> bool:
    """Whether a space or nothing follows the mark, as in `# roads` but not in `#roads`."""
    first = _cells(text, separator)[:1]
    return not first or first[0].split()[:1] in (["#"], ["%"], ["//"], ["```"], ["##"], ["%%"])


def _marks_a_cell(text: str, separator: str) -> bool:
    return ("#" in text or "%" in text or "//" in text) and any(
        cell.startswith(MARKS) for cell in _cells(text, separator)
    )


def _cells(text: str, separator: str) -> list[str]:
    cells = split_cells(text, separator)
    while cells and not cells[-1]:
        cells.pop()
    return cells


class _Context:
    """What the lines that are surely data say about the others."""

    def __init__(self, lines: list[Line], marked: set[int], separator: str) -> None:
        self.separator, self.is_noted = separator, False
        rows = [_cells(self._head(text), separator) for k, text in lines if k not in marked]
        whole = [_cells(text, separator) for k, text in lines if k not in marked and " #" in text]
        self.first = next((k for k, _ in lines if k not in marked), 0)
        self.uses = Counter(cell for k, text in lines for cell in self._names(text, k in marked))
        # How often each word stands before a mark. One that never stands alone is part of a name.
        heads = [text.partition(" # ") for k, text in lines if separator == " " and k not in marked]
        self.cut = Counter(word for head, mark, _ in heads if mark for word in head.split()[-1:])
        self.all_have_trailers = all(
            mark and len(head.split()) > 1 for head, mark, _ in heads
        ) and any(self.uses[word] > count for word, count in self.cut.items())
        widths = Counter(len(cells) for cells in rows if len(cells) > 1)
        if not widths:
            widths = Counter(len(cells) for cells in whole) or Counter([2])
        self.width = widths.most_common(1)[0][0]
        self.is_numeric = bool(rows) and all(
            is_number(cell) for cells in rows[1:] or rows for cell in cells[:2] if cell
        )

    def _head(self, text: str) -> str:
        return text.partition(" # ")[0] if self.separator == " " else text

    def _names(self, text: str, is_marked: bool) -> list[str]:
        if not is_marked:
            return _cells(self._head(text), self.separator)
        if _is_prose(text, self.separator):
            return []
        return [cell for cell in _cells(text, self.separator)[1:] if cell.startswith(MARKS)]

    def is_data(self, source: Source, line: Line) -> bool:
        """Whether a marked line is a row, as `#a b` is if another row names `#a`."""
        first, *others = _cells(line.text, self.separator) or [""]
        if (self.uses[first] and first.strip("#%/`")) or first in SHEET_ERRORS:
            return True
        is_prose = _is_prose(line.text, self.separator)
        if is_prose and self.uses[first]:
            raise source.error(line.number, f"{first!r} is a name, but starts a comment; quote it")
        if is_prose or not others or not all(map(is_value, others[1:])):
            return False
        if len(others) + 1 != self.width and (self.separator == " " or line.number < self.first):
            return False
        if others[0].startswith(MARKS) and others[0].strip("#%/`"):
            return True
        bare = MARK.sub("", first, count=1)
        if self.uses[bare] or (self.is_numeric and is_number(bare)):
            source.note(f"line {line.number} is taken for a row that was commented out")
            return False
        is_linked, is_inside = self.uses[others[0]] > 0, line.number > self.first
        if is_inside and self.separator != " " and (is_linked or is_value(others[0])):
            return True
        if (is_linked and not self.is_numeric) or (is_inside and self.separator != " "):
            raise source.error(
                line.number,
                f"{first[:40]!r} may be a name or start a comment; quote the name, "
                "or put a space after the comment's mark",
            )
        if is_inside or is_linked:
            source.note(f"line {line.number} is taken for a comment")
        return False

    def without_trailer(self, source: Source, line: Line) -> Line:
        """The line without a comment after its data."""
        for mark in TRAILING_MARK.finditer(line.text):
            head, tail = line.text[: mark.start()], line.text[mark.end() :]
            if head.count('"') % 2 == 0 and head.strip() and self._ends_row(head, tail):
                if not self.is_noted and not is_number(_cells(head, self.separator)[-1]):
                    self.is_noted = True
                    source.note(f"'#{tail[:30]}' on line {line.number} is taken for a comment")
                return Line(line.number, head)
        return line

    def _ends_row(self, head: str, tail: str) -> bool:
        """Whether a `#` starts a comment, as in `a b # new` but not in `Room # 1`."""
        cells = _cells(head, self.separator)
        if not cells:
            return False
        if (
            NUMBERED.match(tail)
            and not self.all_have_trailers
            and not is_number(cells[-1])
            and self.uses[cells[-1]] <= self.cut[cells[-1]]
        ):
            return False  # as in `Room # 1`
        if self.separator == " ":
            if tail[:1].strip():  # `#word` is a comment only where no name can stand
                return len(cells) >= 2 and self.uses[f"#{tail.split()[0]}"] <= 1
            return len(cells) >= 2 or is_number(cells[0]) or self.uses[cells[0]] > 1
        if len(cells) != self.width or head.rstrip(" ").endswith(self.separator):
            return self.separator == "\t" and len(cells) >= 2 and tail.startswith(" ")
        uncut = _cells(f"{head} #{tail}", self.separator)[len(cells) - 1]
        if is_number(cells[-1]) and (self.width > 2 or is_number(cells[0])):
            return True
        is_named = self.uses[cells[-1]] > 0 and self.uses[uncut] <= 1
        return is_named and tail.startswith(" ") and not is_integer(tail.strip())
