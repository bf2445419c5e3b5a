"""MkDocs hooks that let the site work from file://, with nothing fetched."""

import html
import logging
import re
from typing import Any

from latex2mathml.converter import convert

log = logging.getLogger("mkdocs.hooks")
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
FETCHED = re.compile(r'<(?:script|link|img|iframe)\b[^>]*\b(?:src|href)="((?:https?:)?//[^"]*)')


def on_page_content(content: str, page: Any, **_: Any) -> str:
    """Formulas become MathML, which browsers draw with no script or font of ours."""

    def mathml(formula: re.Match[str]) -> str:
        latex = html.unescape(formula[2])
        drawn = convert(latex, display="block" if formula[1] == "div" else "inline")
        if "\\" in drawn:  # what the converter does not know, it passes on
            log.warning("%s: the formula %s was not understood", page.file.src_uri, latex)
        return f'<{formula[1]} class="formula">{drawn}</{formula[1]}>'

    return FORMULA.sub(mathml, content)


def on_post_page(output: str, page: Any, **_: Any) -> None:
    for address in FETCHED.findall(output):
        log.warning("%s fetches %s, so it would not work offline", page.file.src_uri, address)
