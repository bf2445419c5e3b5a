"""DIMACS graphs: a `p` line, then `e` lines for edges or `a` lines for arcs. PACE's have no `e`."""

import re

from hcbench.files.graphs.build import build_graph, node_number
from hcbench.files.source import Source
from hcbench.graphs.graph import Graph


def is_dimacs(source: Source) -> bool:
    """Whether the file has DIMACS's `p` line, or consists of its `e` lines.

    >>> is_dimacs(file("p edge 2 1 / e 1 2")), is_dimacs(file("p 1 2 / q 2 3"))
    (True, False)
    """
    head = source.text[:200_000]
    size = re.search(r"(?im)^[ \t]*p[ \t]+([a-z]+[ \t]+)?\d+[ \t]+\d+\b", head)
    lettered = re.findall(r"(?im)^[ \t]*e[ \t]+\d+[ \t]+\d+[ \t]*$", head)
    if re.search(r"(?im)^[ \t]*p[ \t]+([a-z]+[ \t]+)?\d+\s*\n[ \t]*[ea] \d+ \d+[ \t]*$", head):
        return True
    if size is None:  # its `p` line may be damaged, but these are no edges from a node named e
        return len(lettered) > 1 and len(lettered) + 2 >= len(re.findall(r"(?im)^[^c\n]", head))
    # "p 1 2" is also a weighted edge from a node named p.
    return bool(size[1] or re.search(r"(?im)^[ \t]*[ea][ \t]+\d+[ \t]+\d", head))


def _size(source: Source, line: int, words: list[str]) -> tuple[int, int | None]:
    """The nodes that a `p` line declares, and the edges if it counts them."""
    if words[0] in ("cnf", "wcnf"):
        raise source.error(line, "it is a SAT formula, not a graph")
    sizes = words if words[0].isdigit() else words[1:]  # without the problem's name, as in `edge`
    if len(sizes) > 2 and not sizes[0].isdigit():
        sizes = sizes[1:]
    if len(sizes) == 1:
        return source.node_count(line, source.integer(line, sizes[0])), None
    if not sizes or any(map(str.isdigit, sizes[2:])):
        raise source.error(line, "expected `p edge NODES EDGES`")
    if sizes[2:]:
        source.note(f"{' '.join(sizes[2:])[:40]!r} at the end of line {line} is ignored")
    return source.node_count(line, source.integer(line, sizes[0])), source.integer(line, sizes[1])


def read_dimacs(source: Source) -> list[Graph]:
    """Reads the file's one graph, which is directed if it has any `a` line."""
    n = declared_on = 0
    declared: int | None = None
    found: dict[str, list[tuple[int, int]]] = {"e": [], "a": []}
    for number, text in source.lines:
        kind, *words = text.lower().split()
        if n and kind.isdigit():
            kind, words = "e", [kind, *words]
        if kind == "p" and (words[1:] or "".join(words).isdigit()):
            if n:
                raise source.error(number, "a second p line; put one graph in each file")
            (n, declared), declared_on = _size(source, number, words), number
        elif kind in found and (n or (words and words[0].isdigit())):
            if not n:
                raise source.error(number, "an edge comes before the line `p edge NODES EDGES`")
            if len(words) not in (2, 3):
                raise source.error(number, f"expected `{kind} NODE NODE`, with a weight at most")
            tail, head = (node_number(source, number, word, n) for word in words[:2])
            found[kind].append((tail, head))
        elif n and kind not in ("n", "eof") and not kind.startswith(("c", "#", "%")):
            raise source.error(number, f"a DIMACS line cannot start with {kind[:40]!r}")
    if not n:
        raise source.error(None, "no line `p edge NODES EDGES` gives the size")
    edges, arcs = found["e"], found["a"]
    listed = len(edges) + len(arcs)
    if declared is None:
        source.note("its p line does not count the edges, so a file cut short would go unnoticed")
        declared = listed
    # Some published files count each edge in both directions.
    if listed < declared and declared != 2 * len(edges):
        raise source.error(
            declared_on, f"it declares {declared} edges but lists {listed}; cut short?"
        )
    if listed not in (declared, 2 * declared) and listed > declared:
        source.note(f"it declares {declared} edges but lists {listed}")
    if arcs:
        edges = arcs + edges + [(head, tail) for tail, head in edges]
    return [build_graph(source, n, edges, directed=bool(arcs))]
