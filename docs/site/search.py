"""MkDocs hooks that prepare the index for theme/search.js.

MkDocs indexes whole sections. Each definition in the glossary becomes an entry of its own, so that
a search can show it and link to it.
"""

import html
import json
import re
from pathlib import Path
from typing import Any

from markdown.extensions.toc import slugify

GLOSSARY = "glossary.html"
ITEM = re.compile(r"<li>(.*?)</li>", re.DOTALL)
TERM = re.compile(r"<strong>(.*?)</strong>", re.DOTALL)
definitions: list[dict[str, Any]] = []


def _plain(markup: str) -> str:
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", markup)).split())


def on_page_content(content: str, page: Any, **_: Any) -> str:
    if page.url != GLOSSARY:
        return content

    def anchored(item: re.Match[str]) -> str:
        terms = [_plain(term) for term in TERM.findall(item[1])]
        title = ", ".join(terms)
        anchor = slugify(f"term {title}", "-")
        location, text = f"{GLOSSARY}#{anchor}", _plain(item[1])
        definitions.append({"location": location, "title": title, "text": text, "terms": terms})
        return f'<li id="{anchor}">{item[1]}</li>'

    definitions.clear()  # `mkdocs serve` builds more than once
    return ITEM.sub(anchored, content)


def on_post_build(config: Any) -> None:
    """Writes the index as a script, since a page on file:// may not load JSON."""
    index = Path(config.site_dir, "search/search_index.json")
    sections = [
        entry
        for entry in json.loads(index.read_text(encoding="utf-8"))["docs"]
        if "#" in entry["location"] and not entry["location"].startswith(GLOSSARY)
    ]
    script = f"const searchIndex = {json.dumps([*definitions, *sections])};"
    index.with_suffix(".js").write_text(script, encoding="utf-8")
    index.unlink()
