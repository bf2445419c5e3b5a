"""A table of text as Markdown, LaTeX or aligned columns."""

import math
import re
from typing import Any

import pandas as pd

LATEX = {char: f"\\{char}" for char in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "[": "{[}",  # after \\ or a rule, a bracket or a star would be read as an argument
    "*": "{*}",
    "\n": " ",
}
STARTS_WITH_NUMBER = re.compile(r"[-+<]?\d|$")


def number(value: Any, digits: int = 1) -> str:
    if value is None or math.isnan(value):
        return ""
    return f"{value:z.{digits}f}"


def significant(value: float, digits: int = 7) -> str:
    return "" if math.isnan(value) else f"{value + 0.0:.{digits}g}"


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


def to_markdown(table: pd.DataFrame) -> str:
    def line(cells: list[str]) -> str:
        special = r"[\\`*\[\]<>|$&~]|(?<![^\W_])_|_(?![^\W_])"
        escaped = (re.sub(special, lambda match: f"\\{match[0]}", cell) for cell in cells)
        return f"| {' | '.join(escaped)} |".replace("\n", " ")

    headings, rows, numeric = as_text(table)
    rule = f"|{'|'.join('--:' if right else ':--' for right in numeric)}|"
    return "\n".join([line(headings), rule, *map(line, rows), ""])


def _latex_text(text: str) -> str:
    # pdfLaTeX stops at a character that it has no glyph for, so those beyond Latin are spelt out.
    plain = (LATEX.get(c, c if c < "\u0100" else f"{{[}}U+{ord(c):04X}]") for c in text)
    return "".join(plain).replace("--", "-{}-")


def to_latex(table: pd.DataFrame) -> str:
    """Needs the booktabs package."""

    def line(cells: list[str]) -> str:
        return " & ".join(map(_latex_text, cells)) + r" \\"

    headings, rows, numeric = as_text(table)
    columns = "".join("r" if right else "l" for right in numeric)
    top = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", line(headings), r"\midrule"]
    return "\n".join([*top, *map(line, rows), r"\bottomrule", r"\end{tabular}", ""])


def to_terminal(table: pd.DataFrame) -> str:
    headings, rows, numeric = as_text(table)
    widths = [max(map(len, column)) for column in zip(headings, *rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.rjust(width) if right else cell.ljust(width)
            for cell, width, right in zip(cells, widths, numeric, strict=True)
        ).rstrip()
        for cells in (headings, *rows)
    )
