"""A report as sections of tables and figures, written as files and as pages that work offline."""

import base64
import gzip
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

import jinja2
import pandas as pd
from markupsafe import Markup

from hcbench.report.provenance import Citation
from hcbench.report.render import formulas
from hcbench.report.render.earlier import GENERATOR, earlier_report
from hcbench.report.render.figures import FORMATS, Drawing, save_figure
from hcbench.report.render.live_profile import LiveProfile
from hcbench.report.render.style import ARTICLE_WIDTH, PAGE_WIDTH
from hcbench.report.render.tables import Cells, as_text, to_latex, to_markdown, to_terminal
from hcbench.store.csv_text import to_csv
from hcbench.store.files import replace_file
from hcbench.store.outputs import OutputFolder

SHOWN_ROWS = 500
PACK_ABOVE = 1_000_000  # bytes; a larger download is gzipped inside the page


class Link(NamedTuple):
    """A link to another page."""

    label: str
    address: str


@dataclass(frozen=True)
class Table:
    """A table on a page, which is also written to files of its own."""

    name: str  # of its files
    caption: str
    content: pd.DataFrame
    data: pd.DataFrame | None = None  # the CSV, where it differs from what is shown
    marked: Cells = ()  # in bold
    links: Mapping[str, Sequence[str]] = field(default_factory=dict)  # a column's addresses
    commands: Collection[str] = ()  # columns to copy into a shell
    folded: bool = False
    spare: Collection[str] = ()  # columns that a phone can do without
    optional: Sequence[str] = ()  # columns that LaTeX drops, in this order, to keep one table
    anchor: str = ""  # its id on the page
    row_anchors: Mapping[int, str] = field(default_factory=dict)


@dataclass(frozen=True)
class Plot:
    """A figure on a page, with the data that are written beside it as a CSV file."""

    name: str
    caption: str
    draw: Drawing
    data: pd.DataFrame | None = None
    folded: bool = False
    command: str = ""  # that draws it in full; such figures are small, and stand side by side


@dataclass(frozen=True)
class Section:
    """A titled part of a page: paragraphs, and then tables and figures."""

    name: str
    title: str
    paragraphs: Sequence[str] = ()
    items: Sequence[Table | Plot] = ()
    verdict: str = ""


@dataclass(frozen=True)
class Overview:
    """The first screen of a report: the headline, an interactive profile and the ranking."""

    headline: Sequence[str]  # sentences
    profile: LiveProfile
    ranking: Table | None = None
    remarks: Sequence[str] = ()
    comparison: Table | None = None  # of formulations; it goes above the ranking

    def as_text(self) -> str:
        """The tables, headline and remarks as plain text, for the terminal."""
        tables = [table for table in (self.comparison, self.ranking) if table]
        shown = [f"{to_terminal(table.content)}\n\n{table.caption}\n" for table in tables]
        return formulas.as_typed("\n".join([*shown, *self.headline, *self.remarks]))


class BoardRow(NamedTuple):
    """An entrant on a benchmark's first screen."""

    cells: Mapping[str, str]  # by heading
    # For each family: a text, its background, its colour, and the anchor of its failures, if any.
    heat: Sequence[tuple[str, str, str, str]]
    is_own: bool  # the sweep ran it, and it is no reference result
    is_folded: bool
    anchor: str  # of its failures, if the page lists any


@dataclass(frozen=True)
class Scoreboard:
    """The first screen of a benchmark's report: the leaderboard, joined to a heat map."""

    findings: Sequence[tuple[str, str]]  # where a solver stands, and the details of that
    warnings: Sequence[str]
    headings: Sequence[str]
    families: Sequence[str]
    groups: Mapping[str, Sequence[BoardRow]]  # by title
    caption: str

    @property
    def folded_rows(self) -> int:
        """The number of rows that are hidden until the reader asks for them."""
        return sum(row.is_folded for rows in self.groups.values() for row in rows)


@dataclass(frozen=True)
class Page:
    """Everything that one HTML page of a report shows."""

    title: str
    paragraphs: Sequence[str]
    sections: Sequence[Section]
    provenance: Mapping[str, str] = field(default_factory=dict)
    downloads: Sequence[Path] = ()
    links: Sequence[Link] = ()  # to other pages
    overview: Overview | None = None
    figure_width: float = PAGE_WIDTH  # inches
    citation: Citation = field(default_factory=Citation)
    scoreboard: Scoreboard | None = None  # it goes above the overview
    table_width: float = ARTICLE_WIDTH  # inches, in LaTeX

    @property
    def anchors(self) -> set[str]:
        """The ids of the sections, and of the tables and rows in them, to which links may lead."""
        tables = [item for one in self.sections for item in one.items if isinstance(item, Table)]
        ids = {name for table in tables for name in (table.anchor, *table.row_anchors.values())}
        return {*filter(None, ids), *(section.name for section in self.sections)}


class _Cell(NamedTuple):
    text: str
    classes: str
    address: str


class _Download(NamedTuple):
    name: str
    label: str
    address: str


class _ShownTable(NamedTuple):
    caption: str
    files: list[_Download]
    folded: bool
    headings: list[str]
    rows: list[list[_Cell]]
    numeric: list[bool]  # for each column
    spare: Collection[str]
    anchor: str
    row_anchors: Mapping[int, str]


class _ShownPlot(NamedTuple):
    caption: str
    files: list[_Download]
    folded: bool
    image: str  # its address
    command: str


def _embedded(path: Path) -> _Download:
    """A file as a download link whose address holds its content, so the page stands alone."""
    content, name = path.read_bytes(), path.name
    media = "image/svg+xml" if path.suffix == ".svg" else "application/octet-stream"
    if len(content) > PACK_ABOVE and path.suffix == ".csv":
        content, name = gzip.compress(content, 3, mtime=0), f"{name}.gz"
    address = f"data:{media};base64,{base64.b64encode(content).decode()}"
    return _Download(name, path.suffix[1:].upper(), address)


def _write_table(folder: Path, table: Table, width: float) -> _ShownTable:
    """Writes a table's files, and returns what the template needs to show it."""
    data = table.content if table.data is None else table.data
    texts = {"csv": formulas.as_typed(to_csv(data))}
    if len(table.content) <= 10 * SHOWN_ROWS and not table.commands:
        texts["md"] = to_markdown(table.content, table.marked)
        texts["tex"] = to_latex(table.content, table.marked, width, table.optional)
    paths = [folder / f"{table.name}.{suffix}" for suffix in texts]
    for path, text in zip(paths, texts.values(), strict=True):
        path.write_text(text, encoding="utf-8")
    headings, rows, numeric = as_text(table.content.head(SHOWN_ROWS))

    def cell(row: int, column: int) -> _Cell:
        text, heading = rows[row][column], headings[column]
        classes = {
            "number": numeric[column],
            "command": heading in table.commands,
            "wraps": formulas.letters(text) > 16,
            "long": formulas.letters(text) > 45 and heading not in table.commands,
            "spare": heading in table.spare,
            "best": (row, heading) in table.marked,
        }
        address = table.links[heading][row] if heading in table.links else ""
        return _Cell(text, " ".join(name for name, on in classes.items() if on), address)

    hidden = len(table.content) - len(rows)
    return _ShownTable(
        caption=table.caption + (f" {hidden} more rows are in the download." if hidden else ""),
        files=[_embedded(path) for path in paths],
        folded=table.folded,
        headings=headings,
        rows=[[cell(row, k) for k in range(len(headings))] for row in range(len(rows))],
        numeric=numeric,
        spare=table.spare,
        anchor=table.anchor,
        row_anchors=table.row_anchors,
    )


def _write_plot(folder: Path, plot: Plot, width: float) -> _ShownPlot:
    """Writes a figure's files, and returns what the template needs to show it."""
    paths = [folder / f"{plot.name}.{suffix}" for suffix in FORMATS]
    save_figure(plot.draw, paths, width)
    if plot.data is not None:
        paths.append(paths[0].with_suffix(".csv"))
        paths[-1].write_text(formulas.as_typed(to_csv(plot.data)), encoding="utf-8")
    files = [_embedded(path) for path in paths]
    image = files[FORMATS.index("svg")].address
    return _ShownPlot(plot.caption, files, plot.folded, image, plot.command)


def _typeset(value: Any) -> Any:
    """Typesets the formulas in whatever the template prints.

    Within an attribute, the template must apply `as_typed` first.
    """
    is_text = isinstance(value, str) and not isinstance(value, Markup)
    return formulas.as_html(value) if is_text else value


@cache
def _template() -> jinja2.Template:
    loader = jinja2.FileSystemLoader(Path(__file__).with_name("templates"))
    templates = jinja2.Environment(
        loader=loader, autoescape=True, trim_blocks=True, finalize=_typeset
    )
    templates.filters["as_typed"] = formulas.as_typed
    return templates.get_template("page.html")


def _write_html(path: Path, page: Page, tables: Path, figures: Path) -> None:
    def written(item: Table | Plot) -> _ShownTable | _ShownPlot:
        if isinstance(item, Table):
            return _write_table(tables, item, page.table_width)
        return _write_plot(figures, item, page.figure_width)

    for folder in (tables, figures):
        folder.mkdir(parents=True, exist_ok=True)
    rankings = [page.overview.comparison, page.overview.ranking] if page.overview else []
    html = _template().render(
        page=page,
        generator=GENERATOR,
        rankings=[written(table) for table in rankings if table],
        sections=[vars(one) | {"parts": list(map(written, one.items))} for one in page.sections],
        downloads=[_embedded(download) for download in page.downloads],
    )
    path.write_text(html, encoding="utf-8")


def _deliver(draft: Path, folder: Path, is_own: bool) -> None:
    """Copies a finished report to its folder, or refuses if that would harm the user's files."""
    paths = [path for path in draft.rglob("*") if path.is_file()]
    paths.sort(key=lambda path: (path.suffix == ".html", path))  # pages go last
    files = {path.relative_to(draft).as_posix(): path.read_bytes() for path in paths}
    output = OutputFolder(folder)
    if not output.has_record_of("index.html"):
        output.adopt(earlier_report(output, is_own))
    output.write(files, clear=is_own)


def write_pages(
    folder: Path,
    pages: Mapping[str, Page],
    clear: bool = True,
    downloads: Mapping[str, str] | None = None,
) -> Path:
    """Writes pages under their file names, and returns the path of the first.

    They share `tables/` and `figures/`. With `clear`, which is for folders that hcbench chose, what
    is left of the previous report is deleted. `downloads` gives the text of further files in
    `tables/`, which the pages offer.
    """
    with TemporaryDirectory() as scratch:
        draft = Path(scratch)
        tables, figures = draft / "tables", draft / "figures"
        extras = {tables / name: text for name, text in (downloads or {}).items()}
        for path, text in extras.items():
            replace_file(path, text)
        for name, page in pages.items():
            whole = replace(page, downloads=[*page.downloads, *extras])
            _write_html(draft / name, whole, tables, figures)
        _deliver(draft, folder, is_own=clear)
    return folder / next(iter(pages))


def write_page(folder: Path, page: Page, owned: bool = True) -> Path:
    """Writes one page as index.html, and returns its path.

    In a folder that hcbench owns, it renews `tables/` and `figures/`. In any other, it adds files
    beside the page.
    """
    if owned:
        return write_pages(folder, {"index.html": page})
    with TemporaryDirectory() as scratch:
        draft = Path(scratch)
        _write_html(draft / "index.html", page, draft, draft)
        _deliver(draft, folder, is_own=False)
    return folder / "index.html"
