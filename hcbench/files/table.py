"""The one reader of tables, for graphs and for costs: delimited text or a workbook's sheets."""

import re
from collections import Counter
from dataclasses import dataclass, field
from functools import cached_property
from itertools import chain

from hcbench.files.cells import (
    SAMPLE_LINES,
    SEPARATORS,
    Row,
    choose_separator,
    is_number,
    is_value,
    split_cells,
    split_rows,
)
from hcbench.files.comments import (
    PROSE,
    TRAILING_MARK,
    plain_comments,
    sort_by_names,
    sort_by_width,
)
from hcbench.files.source import Line, Source

TITLE_LINES = 10
INDEX_NAMES = re.compile(r"|unnamed: ?0(\.\d)?|level_0|index|\.\.\.1", re.IGNORECASE)
# The dictionary that networkx writes after an edge, perhaps quoted by a spreadsheet.
ATTRIBUTES = re.compile(r"""(?:[\t,;|] ?| )"?\{(\}|['"\d])""")
# A node that is a tuple, as in networkx's grids.
TUPLE = re.compile(r"\(-?\d+(?:, -?\d+)+\)")
MARKDOWN_RULE = re.compile(r"\|?( *:?-+:? *\|)+( *:?-+:?)?")
# The margins of a matrix that R prints: [,1] above, and [1,] at the left.
R_COLUMN, R_ROW = re.compile(r"\[,(\d+)\]"), re.compile(r"^\[(\d+),\]")


@dataclass
class Table:
    """Rows of cells. Empty rows, and empty columns at the sides, are left out."""

    source: Source
    rows: list[Row]
    separator: str
    comments: list[Line] = field(default_factory=list)
    margin: int = 0  # how many empty columns stood at the left
    fields: dict[int, int] = field(default_factory=dict)  # by line, where the last were empty
    with_attributes: set[int] = field(default_factory=set)  # lines that ended in a dictionary
    sheet: str = ""

    @classmethod
    def of_rows(cls, source: Source, rows: list[Row], separator: str) -> "Table":
        """The table of these rows, which records the empty cells that it trims from them."""
        fields = {number: len(cells) for number, cells in rows if cells and not cells[-1]}
        for _, cells in rows:
            while cells and not cells[-1]:
                cells.pop()
        kept, margin = [row for row in rows if row.cells], 0
        if kept and not any(row.cells[0] for row in kept):
            margin = min(next(k for k, cell in enumerate(row.cells) if cell) for row in kept)
            kept = [Row(number, cells[margin:]) for number, cells in kept]
        return cls(source, kept, separator, margin=margin, fields=fields)

    @cached_property
    def uses(self) -> Counter[str]:
        """How many cells hold each text."""
        return Counter(chain.from_iterable(row.cells for row in self.rows))

    def width(self, row: Row) -> int:
        """How many fields the row has, with the empty ones at its end."""
        return self.fields.get(row.number, len(row.cells) + self.margin) - self.margin

    def commented_header(self) -> Row | None:
        """The last comment above the rows, if it has a name for each column, as NumPy writes it."""
        above = [line for line in self.comments if line.number < self.rows[0].number]
        if not above:
            return None
        text = above[-1].text.lstrip("#%/ \t")
        cells = split_cells(text, self.separator if self.separator in text else " ")
        fits = len(cells) == self.width(self.rows[0]) and not any(map(is_value, cells))
        return Row(above[-1].number, cells) if fits else None


def text_table(source: Source, has_header: bool = False) -> Table:
    """Splits a text into a table: finds its separator, and sets comments and attributes aside.

    With `has_header`, a line that starts like a comment is judged by its width, and not its names.
    """
    excel = re.fullmatch(r'"?sep=([^"])"?', source.lines[0].text, re.IGNORECASE)
    declared = excel[1] if excel else None
    lines = source.lines[bool(declared) :]
    if any(R_ROW.match(line.text) for line in lines[:TITLE_LINES]):
        lines = [Line(k, R_ROW.sub(r"\1", R_COLUMN.sub(r"V\1", text))) for k, text in lines]
    before_attributes: dict[int, str] = {}
    if "{" in source.text and not has_header:
        lines = [_without_attributes(line, before_attributes) for line in lines]
    sure = with_attributes = set(before_attributes)
    if before_attributes:
        declared = declared or Counter(before_attributes.values()).most_common(1)[0][0]
    if is_from_networkx(lines):
        sure = {number for number, text in lines[3:] if text.split()[:1] != ["#"]}
        declared = declared or _closing_separator(lines[3 : 3 + 50 * SAMPLE_LINES])
    if TUPLE.search(source.text[:100_000]) and '"' not in source.text:
        lines = [Line(number, TUPLE.sub(r'"\g<0>"', text)) for number, text in lines]
    separator = declared or _usual_separator(lines)
    if separator == "|":
        lines = [line for line in lines if not MARKDOWN_RULE.fullmatch(line.text)]
    if has_header:
        data, comments = sort_by_width(lines, separator)
    else:
        data, comments = sort_by_names(source, lines, separator, sure)
    table = Table.of_rows(source, split_rows(source, data, separator), separator)
    if not table.rows:
        raise source.error(None, "it holds nothing but comments")
    table.comments, table.with_attributes = comments, with_attributes
    return table


def is_from_networkx(lines: list[Line]) -> bool:
    """Whether the lines start with the command and the time, as networkx's adjacency lists do."""
    return any(line.text.startswith("# GMT ") for line in lines[:3])


def _usual_separator(lines: list[Line]) -> str:
    """The separator, judged without the commas and tabs that comments may hold."""
    bare = []
    for number, text in (plain_comments(lines[: 50 * SAMPLE_LINES]).data or lines)[:SAMPLE_LINES]:
        head = TRAILING_MARK.split(text, maxsplit=1)[0]
        is_row = any(mark in head for mark in SEPARATORS) or all(map(is_number, head.split()))
        is_pair = len(head.split()) > 1 and not re.search(r"# ?\d", text)  # unlike `Room # 1`
        bare.append(Line(number, head if is_row or is_pair else text))
    return choose_separator(bare)


def _closing_separator(lines: list[Line]) -> str:
    """The one under which most neighbours have rows of their own, though few rows may hold it."""

    def listed(mark: str) -> int:
        rows = [text.split(mark) for _, text in lines]
        nodes = {row[0] for row in rows}
        return sum(1 if cell in nodes else 0 for row in rows for cell in row[1:])

    best = max((" ", *SEPARATORS), key=listed)
    return best if listed(best) else _usual_separator(lines)


def _without_attributes(line: Line, found: dict[int, str]) -> Line:
    """Enters in `found` the mark that stood before the dictionary, which is the separator."""
    start = ATTRIBUTES.search(line.text) if line.text.rstrip('"\t,;').endswith("}") else None
    if start is None:
        return line
    # `#hub a {}` is an edge, and `# a b {}` one that was commented out.
    if not PROSE.match(line.text):
        found[line.number] = start[0][0]
    return Line(line.number, line.text[: start.start()])


def counts_up(cells: list[str]) -> bool:
    """Whether the cells are 0, 1, 2, … or 1, 2, 3, …, as a program numbers rows or columns."""
    first = int(cells[:1] == ["1"])
    return all(cell == str(k) for k, cell in enumerate(cells, first))


def is_default_header(cells: list[str]) -> bool:
    """Names that R, MATLAB, Julia or Excel gives to unnamed columns: V1, V2 and the like."""
    stem = re.fullmatch(r"(v|x|x\.|var|col|column ?|column_|field)[01]", cells[0], re.IGNORECASE)
    if stem is None or not all(cell.startswith(stem[1]) for cell in cells):
        return False
    return counts_up([cell.removeprefix(stem[1]) for cell in cells])


def with_index_named(header: Row, body: list[Row]) -> Row:
    """The header, with an empty name for the row names where R or spaces have left it out."""
    is_short = all(len(row.cells) == len(header.cells) + 1 for row in body)
    if body and is_short and len({row.cells[0] for row in body}) == len(body):
        return Row(header.number, ["", *header.cells])
    return header
