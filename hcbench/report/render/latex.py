"""A table that fits a given width in LaTeX, with booktabs as its only package.

The remedies, in order: wrap the headings, use smaller type, wrap long cells, and split the columns
into parts that each repeat the columns which name a row. A long table is cut into pages.
"""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import NamedTuple

from hcbench.report.render import formulas
from hcbench.report.render.latex_text import ems, escaped, printable
from hcbench.report.render.style import ARTICLE_WIDTH, UNITS_PER_INCH

PAGE_HEIGHT = 480.0  # points, of article's 550; a caption needs room
BOLD = 1.22  # how much wider bold type can be
WRAPPED_EMS = 11.0  # a cell is wrapped no narrower, and a longer word may be broken
SQUEEZED_EMS = 5.0  # the same, in a table that must not be split
SQUEEZES = (0.9, 0.7, 0.5, 0.0)  # the longest few cells wrap first, which keeps a table short
NAMES_SHARE = 0.55  # of the width, the most that the names repeated in each part may take
NAMING_HEADINGS = (
    *("solver", "first", "second", "instance", "formulation", "constraints", "family", "n"),
    "source",
)
TOO_TALL = "% Too tall for a float: input this outside one, or choose fewer columns.\n"
ROW_GAP = 2.0  # points between rows of several lines


class Size(NamedTuple):
    """A size of type and the spacing that goes with it. Lengths are in points."""

    points: int | None  # None is the document's own, which may be as large as 12
    em: float  # small sizes of Computer Modern are wide for their height
    leading: float
    padding: int
    room: float = 0.0  # points, for the whole table


SIZES = (Size(None, 10.4, 12.8, 6), Size(9, 9.3, 11, 4), Size(8, 8.55, 9.5, 3))


@dataclass(frozen=True)
class Column:
    """A column of a table, with the measurements that decide its width."""

    heading: str
    cells: list[str]
    numeric: bool
    bold: Collection[int] = ()  # rows
    width: float = 0.0  # ems
    squeezed: float | None = None  # if given, the share of its cells that must stay on one line

    def widest(self, by_word: bool = False) -> float:
        """The width in ems of the widest cell, or of the widest word in any cell."""
        widths = (
            ems(piece) * (BOLD if row in self.bold else 1)
            for row, cell in enumerate(self.cells)
            for piece in (cell.split() if by_word else [cell])
        )
        return max(widths, default=0.0)

    @property
    def unwrapped(self) -> float:
        """The least width at which only the heading wraps."""
        longest_word = max(map(ems, self.heading.split()), default=0.0)
        # The second keeps a heading to a few lines.
        heading = min(max(longest_word, ems(self.heading) / 4), WRAPPED_EMS)
        return max(self.widest(), heading, self.widest_formula, 1.5)

    @property
    def widest_formula(self) -> float:
        """The width of the widest formula, which cannot be broken across lines."""
        texts = "".join([self.heading, *self.cells])
        return max((ems(formulas.mark(f)) for f in formulas.split(texts)[1::2]), default=0.0)

    @property
    def narrowest(self) -> float:
        """The least width that the column may be given when its cells wrap."""
        if self.squeezed is not None and self.cells:
            usual = sorted(map(ems, self.cells))[int(self.squeezed * (len(self.cells) - 1))]
            return min(self.unwrapped, max(usual, SQUEEZED_EMS, self.widest_formula))
        whole_words = min(self.widest(by_word=True), 1.3 * WRAPPED_EMS)
        return min(self.unwrapped, max(WRAPPED_EMS, whole_words, self.widest_formula))


def without_optional(
    columns: Sequence[Column], optional: Sequence[str], inches: float
) -> list[Column]:
    """The columns that fit in one table. If the essential ones do not, their texts are squeezed.

    A row that is left with no number is dropped too.
    """
    size = SIZES[-1]._replace(room=inches * UNITS_PER_INCH["pt"])

    def fit(part: Sequence[Column]) -> bool:
        return sum(column.narrowest for column in part) <= _room(len(part), size)

    kept = list(columns)
    for heading in optional:
        if not fit(kept):
            kept = [column for column in kept if column.heading != heading]
    every_row = range(len(kept[0].cells))
    rows = [k for k in every_row if any(c.numeric and c.cells[k] for c in kept)] or every_row
    kept = [
        replace(
            column,
            cells=[column.cells[k] for k in rows],
            bold={place for place, k in enumerate(rows) if k in column.bold},
        )
        for column in kept
    ]
    for share in SQUEEZES:
        if not fit(kept):
            kept = [c if c.numeric else replace(c, squeezed=share) for c in kept]
    return kept


def fitted_table(columns: Sequence[Column], inches: float = ARTICLE_WIDTH) -> str:
    """The LaTeX source of a table that is no wider than `inches`."""
    sizes = [size._replace(room=inches * UNITS_PER_INCH["pt"]) for size in SIZES]
    columns = [
        replace(column, heading=printable(column.heading), cells=list(map(printable, column.cells)))
        for column in columns
    ]
    size = next(
        (size for size in sizes if sum(c.unwrapped for c in columns) <= _room(len(columns), size)),
        sizes[-1],
    )
    pieces = [
        piece for part in _parts(columns, size) for piece in _tabulars(_widened(part, size), size)
    ]
    setup = rf"\setlength{{\tabcolsep}}{{{size.padding}pt}}"
    if size.points:
        setup += rf"\fontsize{{{size.points}}}{{{size.leading:g}}}\selectfont"
    # Inside a box or a float the pieces must be stacked, and elsewhere be free to take new pages.
    stack = r"\ifinner\vbox\fi" if len(pieces) > 1 else ""
    lines = sum(piece.count("\n") for piece in pieces)
    advice = TOO_TALL if len(pieces) > 1 and lines * size.leading > 1.2 * PAGE_HEIGHT else ""
    return f"{advice}{stack}{{{setup}%\n" + "\\par\\medskip\n".join(pieces) + "\\par}%\n"


def _room(count: int, size: Size) -> float:
    """The width in ems that `count` columns can share."""
    return (size.room - 2 * size.padding * (count - 1)) / size.em


def _parts(columns: Sequence[Column], size: Size) -> Iterator[list[Column]]:
    """Splits the columns into parts that each fit the width and repeat the rows' names."""
    columns = [replace(column, width=column.narrowest) for column in columns]

    def fit(part: Sequence[Column]) -> bool:
        return sum(column.width for column in part) <= _room(len(part), size)

    if fit(columns):
        yield columns
        return
    names = _naming_columns(columns)
    others = [column for column in columns if all(column is not name for name in names)]
    is_brief = sum(name.width for name in names) <= NAMES_SHARE * _room(len(names) + 1, size)
    if not (names and is_brief and all(fit([*names, column]) for column in others)):
        numbers = Column("row", [str(k + 1) for k in range(len(columns[0].cells))], numeric=True)
        names, others = [replace(numbers, width=numbers.narrowest)], columns
    part: list[Column] = []
    for column in others:
        if part and not fit([*names, *part, column]):
            yield [*names, *part]
            part = []
        part.append(column)
    yield [*names, *part]


def _naming_columns(columns: list[Column]) -> list[Column]:
    """The few columns that tell the rows apart, or none if no few do.

    Columns with the usual headings are tried, or else the first three.
    """

    def distinct_rows(own: Sequence[Column]) -> int:
        return len(set(zip(*(column.cells for column in own), strict=True)))

    usual = [c for heading in NAMING_HEADINGS for c in columns if c.heading == heading]
    names: list[Column] = []
    for column in usual or columns[:3]:
        if distinct_rows([*names, column]) > distinct_rows(names):
            names.append(column)
    if distinct_rows(names) < len(columns[0].cells):
        return []
    return [column for column in columns if any(column is name for name in names)]


def _widened(columns: Sequence[Column], size: Size) -> list[Column]:
    """Spare room goes to wrapped cells and then to wrapped headings, the least needy first."""
    widths = [column.width for column in columns]
    spare = _room(len(columns), size) - sum(widths)
    for wanted in ([c.unwrapped for c in columns], [ems(c.heading) for c in columns]):
        needs = sorted(
            (wanted[k] - width, k) for k, width in enumerate(widths) if wanted[k] > width
        )
        for served, (need, k) in enumerate(needs):
            given = max(0.0, min(need, spare / (len(needs) - served)))
            widths[k], spare = widths[k] + given, spare - given
    return [replace(column, width=width) for column, width in zip(columns, widths, strict=True)]


def _wrapped(text: str, width: float) -> list[str]:
    if ems(text) <= width + 1e-9:
        return [text]
    return formulas.wrapped(text, lambda line: ems(line) <= width + 1e-9)


def _cell(column: Column, row: int) -> list[str]:
    if row in column.bold:
        lines = _wrapped(column.cells[row], column.width / BOLD)
        return [rf"\textbf{{{escaped(line)}}}" for line in lines]
    return list(map(escaped, _wrapped(column.cells[row], column.width)))


def _lines(cells: Sequence[Sequence[str]]) -> list[str]:
    return [" & ".join(line) + r" \\" for line in zip_longest(*cells, fillvalue="")]


def _tabulars(columns: Sequence[Column], size: Size) -> Iterator[str]:
    """A tabular environment for each page of the table."""
    # Headings are aligned at the bottom, so their lines are joined from the last one up.
    upside_down = [list(map(escaped, _wrapped(c.heading, c.width)))[::-1] for c in columns]
    headings = _lines(upside_down)[::-1]
    rows = [_lines([_cell(c, row) for c in columns]) for row in range(len(columns[0].cells))]
    is_squeezed = any(column.squeezed is not None for column in columns)
    gap = ROW_GAP if any(len(row) > 1 for row in rows) and not is_squeezed else 0.0
    room = max(PAGE_HEIGHT - size.leading * (len(headings) + 1), 5 * size.leading)
    most_lines = int(room / size.leading) - 1
    pages: list[list[str]] = [[]]
    used = 0.0
    for row in rows:
        for first in range(0, len(row), most_lines):  # even one row can be taller than a page
            lines = row[first : first + most_lines]
            height = size.leading * len(lines) + gap
            if used + height > room:
                pages.append([])
                used = 0.0
            if gap and used:
                pages[-1].append(rf"\addlinespace[{gap:g}pt]")
            pages[-1] += lines
            used += height
    alignment = "".join("r" if column.numeric else "l" for column in columns)
    top = [rf"\noindent\begin{{tabular}}{{@{{}}{alignment}@{{}}}}", r"\toprule", *headings]
    for page in pages:
        yield "\n".join([*top, r"\midrule", *page, r"\bottomrule", r"\end{tabular}"])
