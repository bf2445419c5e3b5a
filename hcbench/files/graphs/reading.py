"""From a file to its graphs, with an account of how it was read."""

from pathlib import Path, PurePosixPath
from typing import NamedTuple

import numpy as np

from hcbench.common.collector import without_collector
from hcbench.common.errors import UsageError, unknown
from hcbench.common.log import note
from hcbench.files import archives
from hcbench.files.graphs.arrays import NoGraphError, is_numpy
from hcbench.files.graphs.build import Choices, quantity
from hcbench.files.graphs.formats import FORMATS, format_of
from hcbench.files.graphs.tables.header import find_header
from hcbench.files.graphs.tables.layouts import EDGE_LIST, LAYOUTS, read_table
from hcbench.files.graphs.tables.plain_pairs import read_plain_pairs
from hcbench.files.graphs.weights import ZERO_WEIGHTS
from hcbench.files.source import MAX_BYTES, MAX_REMARKS, Source, plain_name
from hcbench.files.table import text_table
from hcbench.graphs.graph import Graph

FORMAT_NAMES = (*(layout.name for layout in LAYOUTS), *(known.name for known in FORMATS))
OTHER_NAMES = {"python": "json", "tuples": "json"} | {
    suffix[1:]: known.name for known in FORMATS for suffix in known.suffixes
}
CONTAINERS = ("csv", "tsv", "xlsx", "zip")  # which may hold any layout, so the content decides
# Beside the formats' own, the suffixes of files in a folder or a zip that are taken for graphs.
TABLE_SUFFIXES = {".csv", ".tsv", ".txt", ".edge", ".edges", ".adj", ".xlsx"}
GRAPH_SUFFIXES = (TABLE_SUFFIXES | {".mat", ".gr", ".graph", ".lst", ".zip"}).union(
    *(known.suffixes for known in FORMATS), *(layout.suffixes for layout in LAYOUTS)
)
# Files with these often hold something else, such as a data set's description.
GENERAL_SUFFIXES = {".json", ".jsonl", ".xlsx", ".zip", ".npy", ".npz", ".lp", ".asp", ".lst"}


class Reading(NamedTuple):
    """A graph, and how it was got."""

    graph: Graph
    place: Path  # the file, or one inside a zip
    format: str
    notes: list[str]  # what was skipped or assumed, in the whole of that file

    def __str__(self) -> str:
        graph = self.graph
        links = quantity(len(graph.edges), "arc" if graph.directed else "edge")
        size = f"{quantity(graph.n, 'node')}, {links}, {'' if graph.directed else 'un'}directed"
        remarks = self.notes[:MAX_REMARKS]
        if more := len(self.notes) - len(remarks):
            remarks.append(f"and {quantity(more, 'more remark')}")
        degrees = np.bincount(graph.edges.ravel(), minlength=graph.n)
        if (alone := np.flatnonzero(degrees == 0)).size:
            name = graph.labels[alone[0]][:40]
            remarks.append(f"{quantity(alone.size, 'node')} without edges ({name!r} is one)")
        return "; ".join([f"read {self.place} as {self.format}: {size}", *remarks])


def checked_choices(
    format: str | None, directed: bool | None, zero_weight: str | None = None
) -> Choices:
    """The user's options as `Choices`, with a format's other names resolved, or a UsageError."""
    name = format if format is None else str(format).lower()
    name = None if name in CONTAINERS else name
    name = name if name in FORMAT_NAMES else OTHER_NAMES.get(name or "", name)
    if name is not None and name not in FORMAT_NAMES:
        raise unknown("format", format, FORMAT_NAMES)
    if directed is not None and not isinstance(directed, bool | np.bool_):
        raise UsageError(f"directed must be true, false or left out, not {directed!r}")
    if zero_weight is not None and zero_weight not in ZERO_WEIGHTS:
        raise UsageError(f"zero_weight must be edge, no-edge or left out, not {zero_weight!r}")
    return Choices(name, None if directed is None else bool(directed), zero_weight)


def is_graph_file(path: Path) -> bool:
    """Whether a file met in a folder should be read. A tour there is an answer, not a graph."""
    name = plain_name(Path(path.name.lower()))
    is_known = name.suffix in GRAPH_SUFFIXES - {".tour"} and not name.name.startswith("~$")
    return is_known and name.stem not in ("readme", "license", "licence", "manifest")


def holds_graphs(path: Path, choices: Choices) -> bool:
    """Whether to take a file in a folder. One with a general suffix, such as .json, is tried."""
    if plain_name(path).suffix.lower() not in GENERAL_SUFFIXES or not is_graph_file(path):
        return is_graph_file(path)
    try:
        read_source(Source(path), choices)
    except UsageError as error:
        note(f"not taken for a graph: {error}")
        return False
    return True


def read_source(source: Source, choices: Choices) -> list[Reading]:
    """Reads every graph in a file, and returns the notes with them without printing any."""
    if archives.is_workbook(source):
        return _read_workbook(source, choices)
    if _is_archive(source):
        return _read_archive(source, choices)
    with source.holding_notes() as notes, without_collector():
        if graph := read_plain_pairs(source, choices):
            title, graphs = EDGE_LIST.title, [graph]
        elif known := format_of(source, choices.format):
            title, graphs = known.title, known.read(source, choices)
            if choices.zero_weight and not known.holds_layouts and known.name != "asp":
                source.note("the format itself says which pairs are edges, whatever they weigh")
        else:
            title, graphs = read_table(text_table(source), choices)
    return [Reading(graph, source.path, title, notes) for graph in graphs]


def _is_archive(source: Source) -> bool:
    return archives.is_zip(source) and not is_numpy(source) and not archives.is_workbook(source)


def _hold(source: Source, graphs: list[Graph]) -> None:
    """Counts the graphs of one sheet or member against the limits of the whole file."""
    for graph in graphs:
        source.hold(graphs=1, nodes=graph.n, edges=len(graph.edges))


def _read_workbook(source: Source, choices: Choices) -> list[Reading]:
    """The sheets that name the ends of edges, if any do, and else all that can be read."""
    sheets = archives.sheets(source)
    with source.holding_notes():
        headers = [find_header(sheet) for sheet in sheets]
    headed = [s for s, header in zip(sheets, headers, strict=True) if header and header.names_ends]
    readings: list[Reading] = []
    read, failures = set(), []
    for sheet in headed or sheets:
        with source.holding_notes() as notes:
            try:
                title, graphs = read_table(sheet, choices)
            except UsageError as error:
                failures.append(UsageError(f"{error} (sheet {sheet.sheet!r})"))
                continue
        read.add(sheet.sheet)
        _hold(source, graphs)
        title = f"{title} (sheet {sheet.sheet!r})"
        readings += [Reading(graph, source.path, title, notes) for graph in graphs]
    if failures and (headed or not readings):
        raise failures[0]
    skipped = [f"the sheet {s.sheet!r} is skipped" for s in sheets if s.sheet not in read]
    return [reading._replace(notes=reading.notes + skipped) for reading in readings]


def _read_archive(source: Source, choices: Choices) -> list[Reading]:
    """The graphs of a zip's files, in the order of their names."""
    files = {
        name: data
        for name, data in sorted(archives.members(source).items())
        if not any(part.startswith((".", "__MACOSX")) for part in PurePosixPath(name).parts)
    }
    if "mimetype" in files or "[Content_Types].xml" in files:
        raise source.error(None, "it is a document of another kind; save it as .xlsx or CSV")
    wanted = [name for name in files if is_graph_file(Path(name)) or len(files) == 1]
    if not wanted:
        raise source.error(None, "the zip holds no file with the suffix of a graph format")
    readings: list[Reading] = []
    read, unpacked = set(), 0
    for name in wanted:
        member = Source(f"{source.path}/{name}", files[name])
        unpacked += archives.unpacked_size(member)
        if unpacked > MAX_BYTES:
            raise source.too_large()
        if _is_archive(member):
            raise member.error(None, "a zip inside a zip is not read; unpack the outer one")
        try:
            found = read_source(member, choices)
        except NoGraphError:
            if len(wanted) == 1:
                raise
            continue  # such as a data set's description in JSON
        read.add(name)
        _hold(source, [reading.graph for reading in found])
        readings += found
    if not readings:
        raise source.error(None, "none of the zip's files holds a graph")
    if others := sorted(files.keys() - read):
        more = f" and {len(others) - 5} more" if others[5:] else ""
        passed = f"passed over {', '.join(map(repr, others[:5]))}{more}"
        readings = [reading._replace(notes=[*reading.notes, passed]) for reading in readings]
    return readings
