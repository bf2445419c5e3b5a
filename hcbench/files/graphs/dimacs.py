"""DIMACS graphs: a `p` line, then `e` lines for edges or `a` lines for arcs. PACE's have no `e`."""

import re

from hcbench.files.graphs.build import Choices, build_graph, node_number
from hcbench.files.graphs.declared import are_arcs, refuse_lone_nodes
from hcbench.files.graphs.direction import redirected
from hcbench.files.source import Line, Source
from hcbench.graphs.graph import Graph

# `p edge 5 6`; any other `p` line above a lettered one; or two `e` lines, if the `p` line is lost.
# By itself, `p 1 2` is a weighted edge from a node named p.
SIGNATURE = (
    r"p[ \t]+[a-z]+[ \t]+\d+[ \t]+\d+\b|p[ \t].*\d\s*\n(c\b.*\s+)*+[ \t]*[ea][ \t]+\d+[ \t]+\d"
    r"|\A(c\b.*\s+)*+(e[ \t]+\d+[ \t]+\d+\s+){2}"
)
SIZE = re.compile(r"p(?:\s+[a-z]\S*)*\s+(?P<nodes>\d+)(?:\s+(?P<edges>\d+))?(?:\s+[^\d\s]+)*")


def read_dimacs(source: Source, choices: Choices) -> list[Graph]:
    """Reads the file's one graph, which is directed if it has any `a` line."""
    n, size_line, declared = 0, 0, None
    found: dict[str, list[list[int]]] = {"e": [], "a": []}
    comments = []
    for number, text in source.lines:
        kind, *words = text.lower().split()
        if n and kind.isdigit():
            kind, words = "e", [kind, *words]
        if kind == "p":
            if n:
                raise source.error(number, "a second p line; put one graph in each file")
            size_line, (n, declared) = number, _size(source, number, words)
        elif kind in found and (n or (words and words[0].isdigit())):
            if not n:
                raise source.error(number, "an edge comes before the line `p edge NODES EDGES`")
            if len(words) not in (2, 3):
                raise source.error(number, f"expected `{kind} NODE NODE`, with a weight at most")
            found[kind].append([node_number(source, number, word, n) for word in words[:2]])
        elif not n or kind in ("n", "eof") or kind.startswith(("c", "#", "%")):
            comments.append(Line(number, text.removeprefix("c ")))
        else:
            raise source.error(number, f"a DIMACS line cannot start with {kind[:40]!r}")
    if not n:
        raise source.error(None, "no line `p edge NODES EDGES` gives the size")
    edges, arcs = found["e"], found["a"]
    listed = len(edges) + len(arcs)
    mismatch = f"it declares {declared} edges but lists {listed}"
    if declared is None:
        source.note("its p line does not count the edges, so a file cut short would go unnoticed")
    elif listed < declared != 2 * len(edges):  # some published files count both directions
        raise source.error(size_line, f"{mismatch}; cut short?")
    elif listed not in (declared, 2 * declared):
        source.note(mismatch)
    if arcs:
        graph = build_graph(source, n, arcs + edges + [edge[::-1] for edge in edges], True)
    else:
        graph = build_graph(source, n, edges, are_arcs(source, comments, choices))
    if listed < (declared or 0):
        refuse_lone_nodes(source, graph, mismatch)
    return [redirected(source, graph, choices.directed)]


def _size(source: Source, line: int, words: list[str]) -> tuple[int, int | None]:
    """The nodes that a `p` line declares, and the edges if it counts them."""
    if {"cnf", "wcnf"} & set(words):
        raise source.error(line, "it is a SAT formula, not a graph")
    if not (size := SIZE.fullmatch(" ".join(["p", *words]))):
        raise source.error(line, "expected `p edge NODES EDGES`")
    n = source.node_count(line, source.integer(line, size["nodes"]))
    return n, source.integer(line, size["edges"]) if size["edges"] else None
