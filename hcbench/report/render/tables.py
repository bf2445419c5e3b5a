"""A table of text as Markdown, LaTeX or aligned columns."""

import math
import re
from collections.abc import Collection, Sequence
from typing import Any, TypeAlias

import pandas as pd

from hcbench.report.render import formulas
from hcbench.report.render.latex import Column, fitted_table, without_optional
from hcbench.report.render.style import ARTICLE_WIDTH

Cells: TypeAlias = Collection[tuple[int, str]]  # by the row's position and the column's name
STARTS_WITH_NUMBER = re.compile(r"[-+<]?\d|$")
MARKDOWN = re.compile(r"[\\`*\[\]<>|$&~]|(?<![^\W_])_|_(?![^\W_])")


def number(value: Any, digits: int = 1) -> str:
    """A number with this many decimals, or empty text if it is missing."""
    if value is None or math.isnan(value):
        return ""
    return f"{value:z.{digits}f}"


def significant(value: float, digits: int = 7) -> str:
    """A number with this many significant digits, or empty text if it is NaN."""
    return "" if math.isnan(value) else f"{value:z.{digits}g}"


def three_digits(value: float) -> str:
    """A number with three significant digits, or all those of a longer whole part.

    It never has an exponent, and is empty text if the number is not finite.
    """
    if not math.isfinite(value):
        return ""
    if value == 0:
        return "0"
    rounded_value = float(f"{value:.3g}")  # rounding can add a digit, as from 9.996 to 10.0
    exponent = math.floor(math.log10(abs(rounded_value)))
    return number(value, max(0, 2 - exponent))


def counting(count: int, noun: str) -> str:
    """A count with its noun, as in "1 graph" or "2,000 graphs"."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def rounded(table: pd.DataFrame, digits: int = 7) -> pd.DataFrame:
    """The table with its floating-point columns as text, to this many significant digits."""
    reals = table.select_dtypes(float)
    return table.assign(**{str(c): [significant(v, digits) for v in reals[c]] for c in reals})


def interval(ends: tuple[float, float], scale: float = 1.0) -> str:
    """An interval as "low to high" after scaling, or empty text if it is undefined."""
    return "" if math.isnan(ends[0]) else f"{scale * ends[0]:.1f} to {scale * ends[1]:.1f}"


def as_text(table: pd.DataFrame) -> tuple[list[str], list[list[str]], list[bool]]:
    """The headings, the cells, and which columns hold numbers."""
    rows = [["" if pd.isna(cell) else str(cell) for cell in row] for row in table.to_numpy(object)]
    numeric = [
        all(STARTS_WITH_NUMBER.match(row[k]) and len(row[k]) < 22 for row in rows)
        for k in range(table.shape[1])
    ]
    return [str(name) for name in table.columns], rows, numeric


def to_markdown(table: pd.DataFrame, bold: Cells = ()) -> str:
    """The table in Markdown, with its text escaped and the cells `bold` in bold."""

    def words(text: str) -> str:
        return MARKDOWN.sub(lambda match: f"\\{match[0]}", text).replace("\n", " ")

    def formula(source: str) -> str:  # a bar would end the cell
        return "$" + source.replace(r"\|", r"\Vert{}").replace("|", r"\vert{}") + "$"

    def inert(cell: str) -> str:
        return formulas.rendered(cell, words, formula)

    headings, rows, numeric = as_text(table)
    cells = [list(map(inert, row)) for row in rows]
    for row, heading in bold:
        column = headings.index(heading)
        cells[row][column] = cells[row][column] and f"**{cells[row][column]}**"
    top, *body = (f"| {' | '.join(line)} |" for line in [map(inert, headings), *cells])
    rule = f"|{'|'.join('--:' if right else ':--' for right in numeric)}|"
    return "\n".join([top, rule, *body, ""])


def to_latex(
    table: pd.DataFrame,
    bold: Cells = (),
    inches: float = ARTICLE_WIDTH,
    optional: Sequence[str] = (),
) -> str:
    """The table in LaTeX, no wider than `inches`. It needs the booktabs package.

    A table with `optional` columns drops them, in that order, rather than be split.
    """
    headings, rows, numeric = as_text(table)
    columns = [
        Column(name, [row[k] for row in rows], numeric[k], {r for r, c in bold if c == name})
        for k, name in enumerate(headings)
    ]
    if optional:
        columns = without_optional(columns, optional, inches)
    return fitted_table(columns, inches) if columns else ""


def to_terminal(table: pd.DataFrame) -> str:
    """The table as aligned columns of plain text."""
    headings, rows, numeric = as_text(table)
    headings, *rows = (list(map(formulas.as_typed, line)) for line in (headings, *rows))
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(cells, widths, numeric, strict=True)
        ).rstrip()
        for cells in (headings, *rows)
    )
