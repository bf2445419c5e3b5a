"""What nauty's showg and listg print: lists of neighbours, matrices (-a, -A) or edges (-e)."""

import re

import numpy as np

from hcbench.files.graphs.build import Choices, first_node
from hcbench.files.graphs.direction import graph_of_lists, listed_graph
from hcbench.files.graphs.matrices import graph_of_matrix, refuse_one_triangle
from hcbench.files.source import Line, Source
from hcbench.graphs.graph import Graph

TITLE = re.compile(r"Graph \d+, order (\d+)\.")
# With -q, only the size stands above each graph.
QUIET = re.compile(
    r"\d{1,7}\n[01]{3,}\n[01]+\n"
    r"|\d{1,7}\n\d+ : [\d \n]*;"
    r"|\d{1,7} \d+\n\d+ \d+  \d+ \d+(  \d+ \d+)*\n"
    r"|\d{1,7}\n(?:[01](?: [01]){2,}\n){3,}+\d+\n"
)
NUMBER = re.compile(r"[0-9]{1,9}")


def is_showg(source: Source) -> bool:
    """Whether the text starts as in `Graph 1, order 4.`, or as showg's output with -q does."""
    head = "".join(f"{text.strip()}\n" for _, text in source.head[:200])
    return bool(TITLE.match(head) or QUIET.match(head))


def read_showg(source: Source, choices: Choices) -> list[Graph]:
    """Reads each graph that showg has printed."""
    # The lines are reversed, so that each reader can pop those of its graph.
    rest = [Line(number, text.strip()) for number, text in reversed(source.lines)]
    graphs = []
    while rest:
        number, text = rest.pop()
        title = TITLE.fullmatch(text)
        sizes = [title[1]] if title else text.split()
        if title and rest and _is_size(rest[-1].text, title[1]):
            number, text = rest.pop()
            sizes = text.split()
        if len(sizes) > 2 or not all(map(NUMBER.fullmatch, sizes)):
            raise source.error(number, "expected the size of a graph, or `Graph K, order N.`")
        n = source.node_count(number, int(sizes[0]))
        if len(sizes) == 2:
            graphs.append(_edges(source, rest, n, int(sizes[1]), choices))
        elif rest and ":" in rest[-1].text:
            graphs.append(_lists(source, rest, n, choices))
        else:
            graphs.append(_matrix(source, rest, n, choices))
    return graphs


def _is_size(text: str, order: str) -> bool:
    return len(text.split()) == 2 and text.split()[0] == order


def _take(source: Source, rest: list[Line]) -> Line:
    if not rest:
        raise source.error(None, "its last graph is cut short")
    return rest.pop()


def _nodes(source: Source, line: int, text: str) -> list[str]:
    return [str(source.integer(line, word)) for word in text.split()]


def _edges(source: Source, rest: list[Line], n: int, m: int, choices: Choices) -> Graph:
    ends: list[str] = []
    while len(ends) < 2 * m:
        ends += _nodes(source, *_take(source, rest))
    names = set(ends)
    first = first_node(names, n) if str(n) in names else first_node({"0", *names}, n)
    if len(ends) != 2 * m or (first is None and len(names) != n):
        raise source.error(None, f"a graph does not have its declared {n} nodes and {m} edges")
    nodes = [] if first is None else [str(k) for k in range(first, first + n)]
    pairs = list(zip(ends[::2], ends[1::2], strict=True))
    directed = choices.directed
    if directed is None and any(int(tail) > int(head) for tail, head in pairs):
        source.note("nauty lists an edge from its smaller end, so these pairs are arcs")
        directed = True
    return listed_graph(source, nodes, pairs, directed)


def _lists(source: Source, rest: list[Line], n: int, choices: Choices) -> Graph:
    lists: dict[str, list[str]] = {}
    for _ in range(n):
        number, text = _take(source, rest)
        while not text.endswith(";"):  # a long list runs over several lines
            text += " " + _take(source, rest).text
        node, _, others = text.removesuffix(";").partition(":")
        lists[str(source.integer(number, node.strip()))] = _nodes(source, number, others)
    if len(lists) != n or not all(other in lists for own in lists.values() for other in own):
        raise source.error(None, f"a graph does not have one list for each of its {n} nodes")
    return graph_of_lists(source, lists, choices.directed)


def _matrix(source: Source, rest: list[Line], n: int, choices: Choices) -> Graph:
    first_line = rest[-1].number if rest else 1
    rows = []
    for _ in range(n):
        number, text = _take(source, rest)
        entries = list(text.replace(" ", ""))
        if len(entries) != n or not set(entries) <= {"0", "1"}:
            raise source.error(number, f"expected a row of {n} entries, each 0 or 1")
        rows.append(entries)
    matrix = np.array(rows, dtype=float)
    if choices.directed is None:
        refuse_one_triangle(source, first_line, matrix)
    return graph_of_matrix(source, matrix, None, choices.directed)
