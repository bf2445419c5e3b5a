"""Whether a file's pairs are edges or arcs: the user's word, else the file's, else edges.

The first of these rules that applies decides:

1. The user's flag. `--directed` makes each listed pair an arc, or two arcs if the format declares
   the pair to be an edge.
2. The format, as in DOT's `digraph`. Beside arcs, each edge becomes two arcs. A file that lists
   edges but is called directed in a comment needs the flag, as does a yEd drawing without heads.
3. A comment, such as `# directed`, SNAP's `# Directed graph`, or KONECT's `% asym` and `% sym`.
4. The symmetry of a matrix. A text matrix that is empty on one side of its diagonal is refused, and
   so is an adjacency list in which only some neighbours list each other.
5. Otherwise the pairs are edges, and a note says that this was assumed.
"""

import re
from collections.abc import Iterable, Sequence

import numpy as np
from scipy import sparse

from hcbench.files.graphs.build import Pair, build_graph, numbered
from hcbench.files.source import Line, Source
from hcbench.graphs.graph import Graph
from hcsolvers.core.arrays import Array

FLAGS = "--directed or --undirected (in a sweep, directed=true or directed=false)"
WORD = r"(?P<negated>un-?|non[- ]?|not (?:an? )?)?directed"
# `directed`, `Directed graph: …` as SNAP writes it, `this is a directed cycle`, `directed = no`.
STATEMENT = re.compile(
    r"(?:(?:this|it|the|graph|network|edges|type|direction|is|are|an?|simple|(?:un)?weighted)"
    rf"[ :=,]+){{0,6}}{WORD}(?: ?[:=] ?(?P<value>true|yes|1|false|no|0)\b"
    r"|$| ?[.,;(]| (?:graph|multigraph|network|edges?|arcs|cycle|ring|triangle|(?:un)?weighted)\b)"
)
MENTION = re.compile(rf"(?<![\w/-]){WORD}\b(?! by\b)")
KONECT = re.compile(r"% ?(asym|sym|bip)(?: [a-z]+)?")
ASSUMED = "no direction is stated, so each pair is an edge (--directed makes it an arc)"


def stated_direction(source: Source, remarks: Iterable[Line], chosen: bool | None) -> bool | None:
    """The user's choice, or else what comments and titles state outright.

    None means that nothing is stated. A mere mention, as in `# from a directed crawl`, is refused.

    >>> stated_direction(file(""), [Line(1, "# Directed graph: roads")], None)
    True
    """
    stated: dict[bool, int] = {}
    mentioned = None
    for number, text in remarks:
        plain = " ".join(text[:300].lower().split())
        if konect := KONECT.fullmatch(plain):
            if konect[1] == "bip":
                cause = "KONECT numbers the two sides of a bipartite graph apart, which is not read"
                raise source.error(number, cause)
            stated[konect[1] == "asym"] = number
        elif statement := STATEMENT.match(plain.lstrip("#%/ ")):
            is_denied = statement["value"] in ("false", "no", "0")
            stated[bool(statement["negated"]) == is_denied] = number
        elif plain.lstrip("#%/ ") == "digraph":
            stated[True] = number
        elif any(not mention["negated"] for mention in MENTION.finditer(plain)):
            mentioned = number
    if chosen is not None:
        if (not chosen) in stated:
            source.note(f"the direction stated on line {stated[not chosen]} is overruled")
        return chosen
    if len(stated) == 2:
        cause = f"it says directed, and line {stated[False]} says undirected; choose with {FLAGS}"
        raise source.error(stated[True], cause)
    if mentioned and not stated:
        cause = f"'directed' may or may not describe this graph; choose with {FLAGS}"
        raise source.error(mentioned, cause)
    return next(iter(stated), None)


def listed_graph(
    source: Source, nodes: Iterable[str], pairs: Sequence[Pair], directed: bool | None
) -> Graph:
    """The graph of a list of pairs, which says so if it had to assume that they are edges."""
    return graph_of_numbers(source, *numbered(source, nodes, pairs), directed)


def graph_of_numbers(
    source: Source, labels: list[str], ends: Array, directed: bool | None
) -> Graph:
    """As `listed_graph`, for pairs that are given as positions in `labels`."""
    n, is_loop = len(labels), ends[:, 0] == ends[:, 1]
    if directed:
        return build_graph(source, n, ends, True, labels)
    links = ends[~is_loop]
    mutual = _mutual_count(n, links)
    if mutual and mutual == len(links):
        source.note("every edge is listed both ways")
        ends = ends[ends[:, 0] <= ends[:, 1]]
    elif directed is None and mutual:
        source.note(f"only some pairs are listed both ways, as arcs would be, but {ASSUMED}")
    elif directed is None:
        source.note(ASSUMED)
    return build_graph(source, n, ends, False, labels)


def _mutual_count(n: int, links: Array) -> int:
    """How many distinct pairs are listed in reverse too."""
    listed = sparse.csr_array((np.ones(len(links), dtype=bool), tuple(links.T)), shape=(n, n))
    return int(listed.multiply(listed.T).nnz)


def graph_of_lists(
    source: Source, lists: dict[str, list[str]], directed: bool | None, once_is_usual: bool = False
) -> Graph:
    """The graph of each node's list of neighbours.

    With no direction given, lists that are not all mutual may hold arcs, and are refused. With
    `once_is_usual`, lists that name each edge only once, as networkx writes them, pass too.
    """
    pairs = [(node, other) for node, others in lists.items() for other in others]
    arcs = set(pairs)
    one_way = next(((a, b) for a, b in pairs if (b, a) not in arcs), None)
    has_mutual = any(a != b and (b, a) in arcs for a, b in pairs)
    if directed is None and one_way and (has_mutual or not once_is_usual):
        tail, head = one_way
        raise source.error(
            None,
            f"{tail[:40]!r} lists {head[:40]!r} but not the reverse, so the lists may hold arcs, "
            f"or edges, or be cut short; choose with {FLAGS}",
        )
    return listed_graph(source, lists, pairs, directed)


def redirected(source: Source, graph: Graph, directed: bool | None) -> Graph:
    """A graph whose file states its direction, as the user has asked for it."""
    if directed is None or directed == graph.directed:
        return graph
    if directed and len(graph.fixed):
        raise source.error(None, "its fixed edges have no direction; read it as undirected")
    source.note("each edge is made an arc each way" if directed else "the arcs are made edges")
    return Graph(graph.n, graph.arcs, directed, graph.labels, graph.fixed)
