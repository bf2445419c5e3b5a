"""Mathematics in the labels that a user gives.

A label is joined to names from data, in legends, cells and sentences, and a dollar sign in such a
name is only a dollar sign. So each formula is put between two of Unicode's noncharacters, which are
reserved for a program's internal use, and every kind of output looks for those.
"""

import base64
import io
import re
from collections.abc import Callable
from functools import cache
from itertools import pairwise

from markupsafe import Markup, escape

from hcbench.analysis.selection import CLOSE, OPEN, SPACE
from hcbench.common.errors import UsageError

MARKED = re.compile(f"{OPEN}([^{OPEN}{CLOSE}]*){CLOSE}")
BREAKS = (r"(?<= )", r"(?<=,)|(?=\[)", r"(?<=[-_/.:=])", "")  # of a line, the best first
WIDEST_EMS = 14.0  # a formula is never broken, and must fit in a column beside another cell
POINTS = 10.0  # the size at which formulas are measured and drawn


def marked(label: str) -> str:
    r"""The label with each `$...$` marked as a formula. `\$` is a dollar sign."""
    pieces = re.split(r"(?<!\\)\$", label)
    if len(pieces) % 2 == 0:
        raise UsageError(rf"the label {label} has a $ that is not closed; a dollar sign is \$")
    for formula in pieces[1::2]:
        if fault := _fault(formula):
            raise UsageError(f"cannot typeset ${formula}$ in the label {label}: {fault}")
    pieces[::2] = [text.replace(r"\$", "$") for text in pieces[::2]]
    pieces[1::2] = map(mark, pieces[1::2])
    return "".join(pieces)


def mark(formula: str) -> str:
    """Puts the markers around a formula, and protects its spaces from line breaks."""
    return OPEN + formula.replace(" ", SPACE) + CLOSE


def wrapped(text: str, fits: Callable[[str], bool]) -> list[str]:
    """Breaks the text into lines that each satisfy `fits`.

    Lines end at spaces, and a word that is too long breaks at punctuation, or else anywhere.
    """
    pieces = [text]
    for boundary in BREAKS:
        pieces = [
            part
            for piece in pieces
            for part in ([piece] if fits(piece.rstrip()) else _broken(piece, boundary))
        ]
    lines = [""]
    for piece in pieces:
        if not fits((lines[-1] + piece).rstrip()):
            lines.append("")
        lines[-1] += piece
    return [line.strip() for line in lines if line.strip()] or [""]


def _broken(text: str, boundary: str) -> list[str]:
    """Cut wherever the regular expression matches, except in a formula."""
    inside = {k for match in MARKED.finditer(text) for k in range(match.start() + 1, match.end())}
    cuts = [match.start() for match in re.finditer(boundary, text) if match.start() not in inside]
    return [text[start:end] for start, end in pairwise([0, *cuts, len(text)])]


@cache
def _fault(formula: str) -> str:
    """Why Matplotlib or LaTeX would not take the formula, or nothing if both would."""
    if not formula.strip():
        return "it is empty"
    if not (formula.isascii() and formula.isprintable()):
        return r"write each symbol as a command, such as \delta"
    if special := re.search(r"(?<!\\)[%#&$]", formula):
        return rf"write \{special[0]} for {special[0]}"
    try:
        width = formula_ems(formula)
    except ValueError as error:
        cause = str(error).strip().splitlines()[-1]
        return re.sub(r"^Parse\w+: |\s*\(at char.*", "", cause)
    return "it is too long for one line; split it into several" if width > WIDEST_EMS else ""


@cache
def formula_ems(formula: str) -> float:
    """The width of a formula in ems of Computer Modern, as Matplotlib sets it."""
    from matplotlib.font_manager import FontProperties
    from matplotlib.mathtext import MathTextParser

    font = FontProperties(size=POINTS, math_fontfamily="cm")
    return float(MathTextParser("path").parse(f"${formula}$", 72, font).width) / POINTS


def split(text: str) -> list[str]:
    """Splits the text into ordinary text and formulas in turn, beginning and ending with text."""
    pieces = [""]
    for place, piece in enumerate(MARKED.split(text)):
        if place % 2 == 0 or _fault(formula := piece.replace(SPACE, " ")):
            pieces[-1] += piece
        else:
            pieces += [formula, ""]
    return pieces


def rendered(text: str, words: Callable[[str], str], formula: Callable[[str], str]) -> str:
    """Applies `words` to the ordinary text and `formula` to each formula, and joins the results."""
    if OPEN not in text:
        return words(text)
    return "".join(formula(p) if k % 2 else words(p) for k, p in enumerate(split(text)))


def as_typed(text: str) -> str:
    """The text with its formulas between dollar signs, for CSV files and the terminal."""
    return rendered(text, str, "${}$".format)


def as_mathtext(text: str) -> str:
    """The text as Matplotlib must be given it when it parses mathematics."""
    return rendered(text, lambda words: words.replace("$", r"\$"), "${}$".format)


def as_html(text: str) -> Markup:
    """The text as HTML. Each formula is an image, so the page needs no script or font for it."""
    return Markup(rendered(text, escape, _image))


@cache
def _image(formula: str) -> Markup:
    import matplotlib
    from matplotlib.font_manager import FontProperties
    from matplotlib.mathtext import math_to_image

    image, font = io.BytesIO(), FontProperties(size=POINTS)
    with matplotlib.rc_context(
        {"savefig.transparent": True, "svg.fonttype": "path", "text.parse_math": True}
    ):
        depth = math_to_image(f"${formula}$", image, font, format="svg")
    height = re.search(rb'height="([\d.]+)pt"', image.getvalue())
    assert height is not None
    place = f"height: {float(height[1]) / POINTS:.2f}em; vertical-align: {-depth / POINTS:.2f}em"
    address = f"data:image/svg+xml;base64,{base64.b64encode(image.getvalue()).decode()}"
    tag = Markup('<img class="formula" alt="${}$" style="{}" src="{}">')
    return tag.format(formula, place, address)


def letters(text: str) -> int:
    """About how many letters wide the text is."""
    return len(rendered(text, str, lambda formula: "x" * round(2 * formula_ems(formula))))


def has_formula(text: str) -> bool:
    """Whether the text holds a marked formula."""
    return OPEN in text
