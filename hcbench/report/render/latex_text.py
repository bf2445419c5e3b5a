"""Text as pdfLaTeX takes it with no package loaded, and an upper bound on its width.

pylatexenc cannot replace these tables, since many of its commands need a package or do not exist.
"""

import re
import unicodedata
from functools import cache, lru_cache

from hcbench.report.render import formulas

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
_LETTERS = {"ß": "ss", "æ": "ae", "Æ": "AE", "œ": "oe", "Œ": "OE", "ø": "o", "Ø": "O", "ı": "i"}
_LETTERS |= {"ł": "l", "Ł": "L", "–": "textendash", "—": "textemdash", "…": "dots"}
_LETTERS |= {"‘": "textquoteleft", "’": "textquoteright", "¡": "textexclamdown"}
_LETTERS |= {"“": "textquotedblleft", "”": "textquotedblright", "¿": "textquestiondown"}
# The default encoding lacks these. T1 has them, and is built into LaTeX.
_T1 = {"«": "guillemotleft", "»": "guillemotright", "þ": "th", "Þ": "TH", "ð": "dh", "Ð": "DH"}
_T1 |= {"đ": "dj", "Đ": "DJ", "„": "quotedblbase"}
_MATH = {"−": "-", "×": r"\times", "±": r"\pm", "≤": r"\leq", "≥": r"\geq", "≈": r"\approx"}
_MATH |= {"∞": r"\infty", "→": r"\to", "·": r"\cdot", "‖": r"\|", "∇": r"\nabla", "µ": r"\mu"}
_MATH |= {"†": r"\dagger", "§": r"\S", "°": r"^\circ", "²": "^2", "³": "^3", "ᵀ": "^T"}
_MATH |= {
    letter: "\\" + unicodedata.name(letter).split()[-1].lower().replace("lamda", "lambda")
    for letter in "αβγδεζηθικλμνξπρστυφχψω"
}
_MATH |= {letter: "\\" + _MATH[letter.lower()][1:].title() for letter in "ΓΔΘΛΞΠΣΦΨΩ"}
_SYMBOLS = (
    LATEX
    | {char: f"{{\\{name}}}" for char, name in _LETTERS.items()}
    | {char: f"\\UseTextSymbol{{T1}}{{\\{name}}}" for char, name in _T1.items()}
    | {char: f"${{{formula}}}$" for char, formula in _MATH.items()}
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)

# Each of these is measured as another character, which is at least as wide as LaTeX sets it: with
# the space after a full stop, with the kern after an f or a quote, or from another font.
_STAND_INS = str.maketrans(" f'`<>_|", "c(((++(.")
_KERN = 0.03  # ems; the most that TeX adds after any other letter
_WIDEST = 1.2  # ems, for any character beyond ASCII
_FORMULA_MARGIN = 1.3  # TeX's spaces and small scripts are wider than Matplotlib's


def _accented(char: str) -> str:
    letter, *marks = list(unicodedata.normalize("NFD", char))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return ""


def printable(text: str) -> str:
    """Spells out as [U+XXXX] each character at which pdfLaTeX would stop for lack of a glyph."""

    def spelt(char: str) -> str:
        if char.isspace():
            return " "
        known = " " < char <= "~" or char in _SYMBOLS or _accented(char)
        return char if known else f"[U+{ord(char):04X}]"

    if text.isascii() and text.isprintable():
        return text
    return formulas.rendered(
        text, lambda words: "".join(map(spelt, unicodedata.normalize("NFC", words))), formulas.mark
    )


def escaped(text: str) -> str:
    """The LaTeX source of text that `printable` has returned."""
    return formulas.rendered(text, _escaped_words, "${}$".format)


def _escaped_words(text: str) -> str:
    source = "".join(_SYMBOLS.get(c) or (c if c.isascii() else _accented(c)) for c in text)
    return re.sub(r"(-(?=-)|[!?`](?=`)|'(?='))", r"\1{}", source)  # these would be ligatures


@cache
def _ascii_ems() -> dict[str, float]:
    """The width of each ASCII character in Computer Modern, from Matplotlib's copy of the font."""
    import matplotlib  # tables for the terminal need no Matplotlib
    from matplotlib.ft2font import FT2Font, LoadFlags

    font = FT2Font(f"{matplotlib.get_data_path()}/fonts/ttf/cmr10.ttf")
    return {
        char: font.load_char(ord(char), LoadFlags.NO_SCALE).horiAdvance / font.units_per_EM
        + (_KERN if char.isalpha() else 0.0)
        for char in map(chr, range(ord("!"), ord("~") + 1))
    }


@lru_cache(maxsize=2**16)
def ems(text: str) -> float:
    """An upper bound on the width in ems of text that `printable` has returned."""
    pieces = formulas.split(text)
    widths, text = _ascii_ems(), "".join(pieces[::2]).translate(_STAND_INS)
    words = sum(widths.get(char, _WIDEST) for char in text)
    return words + _FORMULA_MARGIN * sum(map(formulas.formula_ems, pieces[1::2]))
