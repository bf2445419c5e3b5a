"""A table of text as Markdown, LaTeX or aligned columns."""

import math
import re
from collections.abc import Collection, Sequence
from typing import Any, TypeAlias

import pandas as pd

from hcbench.report.render import formulas
from hcbench.report.render.latex import Column, fitted_table
from hcbench.report.render.latex_text import LATEX as LATEX
from hcbench.report.render.style import ARTICLE_WIDTH

Cells: TypeAlias = Collection[tuple[int, str]]  # by the row's position and the column's name
STARTS_WITH_NUMBER = re.compile(r"[-+<]?\d|$")
MARKDOWN = re.compile(r"[\\`*\[\]<>|$&~]|(?<![^\W_])_|_(?![^\W_])")


def number(value: Any, digits: int = 1) -> str:
    if value is None or math.isnan(value):
        return ""
    return f"{value:z.{digits}f}"


def significant(value: float, digits: int = 7) -> str:
    return "" if math.isnan(value) else f"{value + 0.0:.{digits}g}"


def three_digits(value: float) -> str:
    """Or all the digits of a whole part that has more; never an exponent."""
    if not math.isfinite(value) or not value:
        return "0" if value == 0 else ""
    return number(value, max(0, 2 - math.floor(math.log10(abs(float(f"{value:.3g}"))))))


def duration(seconds: float) -> str:
    return f"{three_digits(seconds)} s" if seconds >= 1 else f"{three_digits(1e3 * seconds)} ms"


def counting(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def listed(names: Sequence[str], most: int = 3) -> str:
    """As in "a, b and c"; a longer list is cut short."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def rounded(table: pd.DataFrame, digits: int = 7) -> pd.DataFrame:
    """With its real numbers as text."""
    reals = table.select_dtypes(float)
    return table.assign(**{str(c): [significant(v, digits) for v in reals[c]] for c in reals})


def interval(ends: tuple[float, float], scale: float = 1.0) -> str:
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


def to_latex(table: pd.DataFrame, bold: Cells = (), inches: float = ARTICLE_WIDTH) -> str:
    """It is at most so wide, and needs the booktabs package."""
    headings, rows, numeric = as_text(table)
    columns = [
        Column(name, [row[k] for row in rows], numeric[k], {r for r, c in bold if c == name})
        for k, name in enumerate(headings)
    ]
    return fitted_table(columns, inches) if columns else ""


def to_terminal(table: pd.DataFrame) -> str:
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
