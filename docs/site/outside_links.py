"""MkDocs hooks for links that leave docs/.

Pages link to the repository's files by relative paths, which a git host follows. The site gets a
copy of each such file, under repository/.
"""

import os
import re
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files, InclusionLevel

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
# The first alternatives pass over code, where brackets are not links.
LINK = re.compile(r"(?s:```.*?```)|`[^`\n]*`|(?<=\]\()(?![a-z]+:)(?P<path>[^)#\s]+)")
COPIED_AS_IS = {".md", ".html", ".png", ".svg", ".gif", ".pdf", ".gz"}  # the rest are shown as text


def _place(path: Path) -> str:
    """Where a file or folder of the repository lies among the site's sources."""
    if path.is_relative_to(DOCS) and not path.is_relative_to(DOCS / "site"):
        return path.relative_to(DOCS).as_posix()
    parts = (part.lstrip(".") for part in path.relative_to(ROOT).parts)
    name = "/".join(["repository", *parts])
    return name if path.suffix in COPIED_AS_IS else f"{name}.md"


def _text(path: Path) -> str:
    title = f"# `{path.relative_to(ROOT).as_posix()}`\n\n"
    if path.is_dir():
        names = sorted(own.name for own in path.iterdir() if not own.name.startswith((".", "__")))
        return title + "".join(f"- [`{name}`]({path.name}/{name})\n" for name in names)
    text = path.read_text(encoding="utf-8")
    language = {".py": "python", ".yaml": "yaml", ".cff": "yaml"}.get(path.suffix, "text")
    return text if path.suffix == ".md" else f"{title}````{language}\n{text}\n````\n"


def on_files(files: Files, config: Any) -> Files:
    waiting = [(page, DOCS / page.src_uri) for page in files.documentation_pages()]

    def included(target: Path) -> str:
        """The place of a file in the site, which gets a copy of it if it has none."""
        place = _place(target)
        if files.get_file_from_path(place) is None:
            is_page = place.endswith(".md")
            source = {"content": _text(target)} if is_page else {"abs_src_path": str(target)}
            copy = File.generated(config, place, inclusion=InclusionLevel.NOT_IN_NAV, **source)
            files.append(copy)
            if is_page:
                waiting.append((copy, target))
        return place

    def relinked(link: re.Match[str], page: File, origin: Path) -> str:
        target = (origin.parent / (link["path"] or "")).resolve()
        if not link["path"] or not target.exists() or not target.is_relative_to(ROOT):
            return link[0]  # MkDocs reports a broken link
        return Path(os.path.relpath(included(target), Path(page.src_uri).parent)).as_posix()

    included(ROOT / "CHANGELOG.md")  # the navigation lists it
    while waiting:
        page, origin = waiting.pop()
        page.content_string = LINK.sub(
            lambda link, page=page, origin=origin: relinked(link, page, origin), page.content_string
        )
    return files
