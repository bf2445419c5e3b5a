"""Pajek networks.

networkx's reader loses edges in lists of neighbours and beside arcs, merges vertices that share a
name, and fails on igraph's files, which list no vertices.
"""

import re

from hcbench.files.graphs.build import Choices, build_graph, node_number
from hcbench.files.graphs.direction import redirected
from hcbench.files.instances.rows import real
from hcbench.files.source import Source
from hcbench.graphs.graph import Graph

VERTEX = re.compile(r'\s*(\S+)\s*(?:"(.*?)"(?!\S)|(\S*))')
LINK_SECTIONS = ("*edges", "*arcs", "*edgeslist", "*arcslist", "*matrix")
VALUE_SECTIONS = ("*partition", "*vector", "*permutation", "*cluster")
OTHER_SECTIONS = ("*network", *VALUE_SECTIONS)


def _check_matrix_is_whole(source: Source, section: str, rows: int, n: int) -> None:
    if section == "*matrix" and rows < n:
        raise source.error(None, f"the matrix has {rows} of its {n} rows; cut short?")


def read_pajek(source: Source, choices: Choices) -> list[Graph]:
    """Reads the file's one network, which is directed if it has arcs or a matrix."""
    labels: list[str] = []
    edges: list[tuple[int, int]] = []
    arcs: list[tuple[int, int]] = []
    section, matrix_row = "", 0
    for number, text in source.lines:
        words, n = text.split(), len(labels)
        if words[0].startswith(("%", "#")):
            continue
        if words[0].startswith("*"):
            _check_matrix_is_whole(source, section, matrix_row, n)
            previous, section, matrix_row = section, words[0].lower(), 0
            if section == "*vertices" and previous in VALUE_SECTIONS:
                section = previous  # values on the vertices, not a second network
            elif section == "*vertices":
                if labels:
                    raise source.error(number, "a second network; put one graph in each file")
                count = source.node_count(number, source.integer(number, "".join(words[1:2])))
                labels = [str(k) for k in range(1, count + 1)]
            elif section not in LINK_SECTIONS + OTHER_SECTIONS:
                raise source.error(number, f"unknown section {words[0][:40]}")
        elif section == "*vertices" and (vertex := VERTEX.match(text)):
            node = node_number(source, number, vertex[1], n)
            labels[node] = source.label(number, vertex[2] or vertex[3] or labels[node])
        elif section == "*matrix":
            if len(words) != n or matrix_row == n:
                raise source.error(number, f"the matrix must have {n} rows of {n} entries")
            arcs += [(matrix_row, k) for k, word in enumerate(words) if real(source, number, word)]
            matrix_row += 1
            source.check_room(edges=len(arcs))
        elif section in LINK_SECTIONS:
            if re.fullmatch(r"\d+:", words[0]) and words[1:]:
                source.note("the numbers of the relations are ignored")
                words.pop(0)
            is_list = section.endswith("list")
            if len(words) < 2 and not is_list:
                raise source.error(number, "an edge needs two nodes")
            ends = words if is_list else words[:2]
            tail, *heads = (node_number(source, number, word, n) for word in ends)
            (arcs if section.startswith("*arcs") else edges).extend((tail, head) for head in heads)
    _check_matrix_is_whole(source, section, matrix_row, len(labels))
    if not labels:
        raise source.error(None, "no *Vertices line gives the number of nodes")
    distinct = len(set(labels)) == len(labels)
    if not distinct:
        source.note("some vertices share a name, so all go by their numbers")
    if arcs:
        edges = arcs + edges + [(head, tail) for tail, head in edges]
    graph = build_graph(source, len(labels), edges, bool(arcs), labels if distinct else None)
    return [redirected(source, graph, choices.directed)]
