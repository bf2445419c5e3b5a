"""TSPLIB's .hcp and .tour files (Reinelt, 1991)."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from hcbench.files.cells import Row
from hcbench.files.graphs.build import Choices, build_graph, node_number
from hcbench.files.graphs.declared import are_arcs, refuse_lone_nodes
from hcbench.files.graphs.direction import redirected
from hcbench.files.source import Line, Source
from hcbench.graphs.graph import Graph

SECTION = re.compile(r"(EDGE_DATA_SECTION|TOUR_SECTION|FIXED_EDGES(?:_SECTION)?)\b\s*:?(.*)")
FIELD = re.compile(r"(NAME|COMMENT|TYPE|DIMENSION|EDGE_DATA_FORMAT)\b\s*[:=]?\s*(.*)")
END = "-1"


@dataclass
class _Parts:
    n: int = 0
    fields: dict[str, str] = field(default_factory=dict)
    sections: dict[str, list[Row]] = field(default_factory=dict)
    comments: list[Line] = field(default_factory=list)
    has_eof: bool = False


def _parse(source: Source) -> _Parts:
    parts, rows = _Parts(), None
    for number, line in source.lines:
        text = line.strip().upper()
        if text.startswith(("#", "%")):
            parts.comments.append(Line(number, text))
        elif parts.has_eof:
            raise source.error(number, "there is more after EOF; put one graph in each file")
        elif text == "EOF":
            parts.has_eof = True
        elif section := SECTION.fullmatch(text):
            rows = parts.sections.setdefault(section[1].removesuffix("_SECTION"), [])
            rows += [Row(number, section[2].split())] if section[2].strip() else []
        elif entry := FIELD.fullmatch(text):
            _enter(source, parts, entry[1], Line(number, entry[2]))
        elif rows is not None:
            rows.append(Row(number, text.split()))
        elif parts.n and re.fullmatch(r"[\d\s]+", text):
            raise source.error(number, "edges come before any EDGE_DATA_SECTION line")
        else:  # a title, or a field that TSPLIB lacks
            parts.comments.append(Line(number, text))
    if not parts.n:
        raise source.error(None, "no DIMENSION line gives the number of nodes")
    return parts


def _enter(source: Source, parts: _Parts, key: str, value: Line) -> None:
    number, parts.fields[key] = value
    if key == "COMMENT":
        parts.comments.append(value)
    elif key == "TYPE" and value.text not in ("HCP", "TOUR"):
        cause = (
            f"its type is {value.text[:40]}, and only HCP, which is undirected, and TOUR are read"
        )
        raise source.error(number, f"{cause}; give arcs as an edge list, with --directed")
    elif key == "DIMENSION":
        if parts.n:
            raise source.error(number, "a second DIMENSION; put one graph in each file")
        size = re.sub(r"\s\D*$", "", value.text[:200])  # without words such as `nodes`
        parts.n = source.node_count(number, source.integer(number, size))


def _up_to_end(source: Source, rows: list[Row]) -> list[Row]:
    for k, (number, cells) in enumerate(rows):
        if END in cells:
            rest = [word for row in rows[k:] for word in row.cells][cells.index(END) :]
            if set(rest) != {END}:
                raise source.error(number, "-1 ends the section, but more data follows")
            return [*rows[:k], Row(number, cells[: cells.index(END)])]
    return rows


def _edge_list(source: Source, rows: list[Row], n: int) -> list[int]:
    ends = []
    for number, cells in _up_to_end(source, rows):
        ends += [node_number(source, number, word, n) for word in cells]
        if len(cells) % 2:
            raise source.error(number, f"an edge is two nodes, but the line has {len(cells)}")
    return ends


def _adjacency_list(source: Source, rows: list[Row], n: int, directed: bool) -> list[int]:
    pairs, node = set(), None
    for number, cells in rows:
        for word in cells:
            if word == END:
                node = None
            elif node is None:
                node = node_number(source, number, word, n)
            else:
                other = node_number(source, number, word, n)
                pairs.add((node, other) if directed or node < other else (other, node))
    if node is not None:
        raise source.error(rows[-1].number, f"the list of node {node + 1} does not end with -1")
    return [end for pair in pairs for end in pair]


def _tour(source: Source, parts: _Parts) -> list[int]:
    rows = _up_to_end(source, parts.sections["TOUR"])
    order = [node_number(source, row.number, word, parts.n) for row in rows for word in row.cells]
    if len(order) == parts.n + 1 and order[0] == order[-1]:
        order.pop()
    if sorted(order) != list(range(parts.n)):
        raise source.error(
            rows[-1].number if rows else None,
            f"the tour has {len(order)} entries and {len(set(order))} distinct nodes of {parts.n}",
        )
    return order


def read_tsplib(source: Source, choices: Choices) -> list[Graph]:
    """Reads an .hcp file with any fixed edges, or a .tour file as the graph of its cycle."""
    parts = _parse(source)
    if "EDGE_DATA" in parts.sections:
        graph = _graph(source, parts, are_arcs(source, parts.comments, choices))
    elif "TOUR" in parts.sections:
        source.note("it is a tour, so its graph is that one cycle")
        order = _tour(source, parts)
        graph = build_graph(source, parts.n, list(zip(order, order[1:] + order[:1], strict=True)))
    else:
        raise source.error(None, "it has no EDGE_DATA_SECTION")
    return [redirected(source, graph, choices.directed)]


def _graph(source: Source, parts: _Parts, directed: bool) -> Graph:
    rows, n = parts.sections["EDGE_DATA"], parts.n
    lists = sum(len(row.cells) > 1 and row.cells[-1] == END for row in rows)
    layout = parts.fields.get("EDGE_DATA_FORMAT", "ADJ_LIST" if lists > 1 else "EDGE_LIST")
    if layout == "EDGE_LIST":
        ends, end_mark = _edge_list(source, rows, n), [END]
    elif layout == "ADJ_LIST":  # in which one -1 ends only a node's list
        ends, end_mark = _adjacency_list(source, rows, n, directed), [END, END]
    else:
        raise source.error(None, f"EDGE_DATA_FORMAT is {layout}; expected EDGE_LIST or ADJ_LIST")
    fixed = _edge_list(source, parts.sections.get("FIXED_EDGES", []), n)
    graph = build_graph(source, n, ends, directed, fixed=fixed)
    last_words = [word for row in rows[-2:] for word in row.cells][-len(end_mark) :]
    if not parts.has_eof and last_words != end_mark:
        refuse_lone_nodes(source, graph, "it has no end mark (-1 or EOF)")
        source.note("it has no end mark (-1 or EOF), so it may have been cut short")
    return graph


def format_tour(name: str, graph: Graph, cycle: Sequence[int]) -> str:
    """The text of a .tour file. Nodes keep labels that are 1..n, and else are numbered in order."""
    keeps_labels = set(graph.labels) == {str(k) for k in range(1, graph.n + 1)}
    numbers = graph.labelled(cycle) if keeps_labels else [str(node + 1) for node in cycle]
    head = [f"NAME : {' '.join(name.split())}", "TYPE : TOUR", f"DIMENSION : {graph.n}"]
    if not keeps_labels:
        head.insert(1, "COMMENT : nodes are numbered from 1 in the order of the input")
    return "\n".join([*head, "TOUR_SECTION", *numbers, END, "EOF", ""])
