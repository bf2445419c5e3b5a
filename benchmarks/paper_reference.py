"""Rebuilds the gallery in results/reference/paper from the output of a whole `hcbench paper` run.

    python benchmarks/paper_reference.py results/paper

It writes an index, and a Markdown page for each paper with its tables and figures in place.
`--preview FOLDER` writes them to a new folder instead, and takes a quick or partial run too.
"""

import html
import json
import re
import shutil
import sys
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import pandas as pd
from PIL import Image

from hcbench.paper.book import CONTENTS, ITEMS, PAPERS, WHOSE, tally
from hcbench.paper.verdicts import MEANINGS, Outcome
from hcbench.report.render.tables import MARKDOWN

REFERENCE = Path(__file__).parents[1] / "results" / "reference" / "paper"
WIDTH, COLOURS = 900, 64
LONG_TABLE = 30  # lines; a longer table is folded, so that the text around it stays in view
CODE = re.compile(r"(`[^`]+`)")
INTRODUCTION = """# The papers, rerun

A {scale} run of `hcbench paper` gives {tally}.
Each paper has a page with every item's verdict, explanation, tables and figures.
[The manual](../../../docs/papers.md) gives the rules, and says how to repeat the run.
"(reduced)" marks an item that ran on smaller problems than the paper's.
"""

Outline = dict[str, Any]  # an item, or one of its parts, as contents.json describes it


def _prose(text: str) -> str:
    """Escapes text so that Markdown shows it literally, except that `code` stays code."""
    return "".join(
        piece if CODE.fullmatch(piece) else MARKDOWN.sub(r"\\\g<0>", piece)
        for piece in CODE.split(text)
    )


def _tally(items: Sequence[Outline]) -> str:
    return tally(item["outcome"] for item in items)


def _anchor(heading: str) -> str:
    """The name that GitHub gives to a heading."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-")


def _verdicts(items: Sequence[Outline], page: str = "") -> str:
    rows = [
        f"| [{_prose(item['title'])}]({page}#{_anchor(item['title'])}) | {item['outcome']} "
        f"| {_prose(item['in_brief'])} |"
        for item in items
    ]
    return "\n".join(["| item | verdict | detail |", "|:--|:--|:--|", *rows])


def _figure(part: Outline, run: Path, gallery: Path) -> str:
    """Copies a figure in a small size, and returns the Markdown that shows it."""
    file = f"figures/{part['name']}.png"
    with Image.open(run / file) as image:
        small = image.convert("RGB")
    small.thumbnail((WIDTH, WIDTH), Image.Resampling.LANCZOS)
    small.quantize(COLOURS, Image.Quantize.MAXCOVERAGE).save(gallery / file, optimize=True)
    return f"![{part['name']}]({file})"


def _part(part: Outline, run: Path, gallery: Path) -> str:
    table, folded = run / "tables" / part["name"], part["folded"]
    if part["kind"] == "figure":
        body = _figure(part, run, gallery)
    elif part["name"].endswith("-sweeps"):
        commands = "\n".join(pd.read_csv(f"{table}.csv")["command"])
        body = f"```text\n{commands}\n```"
    else:
        body = Path(f"{table}.md").read_text(encoding="utf-8").strip()
        folded = folded or len(body.splitlines()) > LONG_TABLE
    if folded:  # a summary is HTML, and not Markdown
        summary = html.escape(part["caption"], quote=False)
        # Without the attribute, MkDocs leaves the body as raw text. Git hosts ignore it.
        return f'<details markdown="1">\n<summary>{summary}</summary>\n\n{body}\n\n</details>'
    return f"*{_prose(part['caption'])}*\n\n{body}"


def _paper_page(key: str, items: Sequence[Outline], run: Path, gallery: Path) -> str:
    authors, title = PAPERS[key]
    blocks = [
        f"# {authors}, rerun",
        f"{title[0].upper()}{title[1:]}. [All papers](README.md).",
        f"{_tally(items)}. {WHOSE}",
        _verdicts(items),
    ]
    for item in items:
        blocks.append(f"## {_prose(item['title'])}")
        blocks.append(f"**{item['outcome'].capitalize()}:** {_prose(item['detail'])}.")
        blocks += map(_prose, item["paragraphs"])
        blocks += (_part(part, run, gallery) for part in item["parts"])
    return "\n\n".join(blocks) + "\n"


def write_gallery(contents: Outline, run: Path, gallery: Path) -> None:
    """Writes the pages for the output in `run` to `gallery`, a folder that must not yet exist."""
    (gallery / "figures").mkdir(parents=True)
    index = [
        INTRODUCTION.format(scale=contents["scale"], tally=_tally(contents["items"])).strip(),
        "\n".join(f"- **{name.capitalize()}:** {meaning}." for name, meaning in MEANINGS.items()),
    ]
    for key, paper in PAPERS.items():
        if items := [item for item in contents["items"] if item["paper"] == key]:
            page = f"{key}.md"
            (gallery / page).write_text(_paper_page(key, items, run, gallery), encoding="utf-8")
            index += [f"## [{paper.authors}]({page})", f"{_tally(items)}.", _verdicts(items, page)]
    (gallery / "README.md").write_text("\n\n".join(index) + "\n", encoding="utf-8")


def main(run: Path, preview: Path | None = None) -> None:
    """Replaces the reference gallery with that of a whole run, or writes a preview of any run."""
    if not (run / CONTENTS).is_file():
        sys.exit(f"{run} has no {CONTENTS}; give the folder that `hcbench paper` wrote")
    contents = json.loads((run / CONTENTS).read_text(encoding="utf-8"))
    if preview is not None:
        if preview.exists():
            sys.exit(f"{preview} exists; name a new folder")
        write_gallery(contents, run, preview)
        return
    if len(contents["items"]) < len(ITEMS) or contents["scale"] == "quick":
        sys.exit(
            f"{run} holds {len(contents['items'])} of {len(ITEMS)} items at the "
            f"{contents['scale']} scale; run without --only and --quick, or use --preview"
        )
    if absent := [item["name"] for item in contents["items"] if item["outcome"] == Outcome.NOT_RUN]:
        sys.exit(f"{', '.join(absent)} did not run; supply what is missing, or use --preview")
    # Delete the old gallery only once the new one is complete.
    with TemporaryDirectory() as temporary:
        write_gallery(contents, run, new := Path(temporary) / "paper")
        shutil.rmtree(REFERENCE, ignore_errors=True)
        shutil.copytree(new, REFERENCE)


if __name__ == "__main__":
    parser = ArgumentParser(description="Rebuild the gallery of the papers' results.")
    parser.add_argument("run", type=Path, help="the folder that `hcbench paper` wrote")
    parser.add_argument("--preview", type=Path, metavar="FOLDER", help="write to this new folder")
    main(**vars(parser.parse_args()))
