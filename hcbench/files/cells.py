"""Delimited text as people and spreadsheets write it, split into rows of cells."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from hcbench.files.source import Line, Source

SEPARATORS = ("\t", ";", ",", "|")
NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?")
MISSING = frozenset({"", "nan", "na", "n/a", "#n/a", "<na>", "null", "none"})
INFINITE = frozenset({"inf", "+inf", "infinity", "+infinity", "∞"})
NEGATIVE_INFINITE = frozenset({"-inf", "-infinity", "-∞"})
SHEET_ERRORS = frozenset({"#N/A", "#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!"})
SAMPLE_LINES = 200
_QUOTED = re.compile(r'"[^"]*"')
_DECIMAL_COMMA = re.compile(r"[^,]*|([^\s,]+\s+){2,}-?\d+,\d+([eE][-+]?\d+)?")


class Row(NamedTuple):
    """The cells of a row, and the number of the line on which it starts."""

    number: int
    cells: list[str]


def is_number(cell: str) -> bool:
    """Whether the cell is a number in digits, with a decimal point or a decimal comma."""
    return NUMBER.fullmatch(cell) is not None


def is_integer(cell: str) -> bool:
    """Whether the cell is an integer that is short enough to fit in 64 bits."""
    return cell.isascii() and cell.removeprefix("-").isdigit() and len(cell) < 19


def is_value(cell: str) -> bool:
    """A number, or what programs write for a missing or an infinite one."""
    word = cell.lower()
    return is_number(cell) or word in MISSING or word in INFINITE or word in NEGATIVE_INFINITE


def choose_separator(lines: list[Line]) -> str:
    """The usual separator that most lines hold outside quotes, and otherwise a space.

    >>> choose_separator(file("a;b;0,5 / b;c;2").lines), choose_separator(file("a b 0,5").lines)
    (';', ' ')
    """
    bare = [_QUOTED.sub("_", line.text).strip(" ") for line in lines[:SAMPLE_LINES]]
    held = [mark for mark in SEPARATORS if 2 * sum(mark in text for text in bare) > len(bare)]
    if "," in held and all(_DECIMAL_COMMA.fullmatch(text) for text in bare):
        held.remove(",")
    if "\t" in held and not any("\t" in text.strip() for text in bare):
        held.remove("\t")
    if not held:
        return " "
    best = max(held, key=lambda mark: sum(mark in text for text in bare))
    return " " if best != "\t" and _is_inside_names(best, bare) else best


def _is_inside_names(mark: str, texts: list[str]) -> bool:
    """Whether spaces split every line alike, and the mark is only part of some of the names.

    >>> _is_inside_names(",", ["a,1 b", "a,1 c", "b c"])
    True
    """
    split = [text.split() for text in texts]
    if len({len(words) for words in split}) > 1 or len(split[0]) < 2:
        return False
    marked = {word for words in split if mark in "".join(words) for word in words}
    return any(marked.intersection(words) for words in split if mark not in "".join(words))


def split_cells(text: str, separator: str) -> list[str]:
    """The cells of one row, with any empty ones at its end."""
    if '"' not in text:
        if separator == " ":
            return text.split()
        return [cell.strip() for cell in text.split(separator)]
    if separator == " ":
        text = text.replace("\t", " ").strip()
    # A cell may hold a long tour. The limit is the process's, so it is only ever raised.
    csv.field_size_limit(max(csv.field_size_limit(), len(text)))
    cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def whole_rows(source: Source, lines: list[Line], separator: str) -> Iterator[Line]:
    """The lines, joined where a quoted cell holds a line break."""
    edge = r"\s" if separator == " " else re.escape(separator)
    closed = re.compile(rf'(?:^|(?<={edge})) ?"(?:[^"]|"")*+"')
    opened = re.compile(rf'(?:^|{edge}) ?"')
    following = iter(lines)
    for line in following:
        if '"' not in line.text or not opened.search(closed.sub("_", line.text)):
            yield line
            continue
        parts = [line.text]
        for _, text in following:
            parts.append(text)
            if text.count('"') % 2:
                break
        else:
            raise source.error(line.number, "a quote is not closed")
        yield Line(line.number, "\n".join(parts))


def split_rows(source: Source, lines: list[Line], separator: str) -> list[Row]:
    """Splits the lines into rows, and keeps their empty cells."""
    rows = []
    for number, text in whole_rows(source, lines, separator):
        try:
            rows.append(Row(number, split_cells(text, separator)))
        except csv.Error as error:
            raise source.error(number, "its quotes do not pair up") from error
    return rows


def refuse_totals(source: Source, rows: list[Row]) -> None:
    """Refuses a last row that starts with a word such as `Total`, which is not data."""
    for cell in rows[-1].cells[:1] if rows else ():
        is_summary = cell.lower().rstrip(":") in ("total", "totals", "sum", "mean", "average")
        if is_summary and not any(cell in row.cells for row in rows[:-1]):
            raise source.error(
                rows[-1].number, f"the row {cell!r} seems to be a summary; remove it"
            )


def usual_width(rows: list[Row]) -> int:
    """The most common number of cells in a row; in a tie, the larger."""
    counts = Counter(len(row.cells) for row in rows)
    return max(counts, key=lambda width: (counts[width], width))
