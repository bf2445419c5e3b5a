"""The last step of every reader, which says what it leaves out."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from hcbench.files.cells import is_integer
from hcbench.files.source import Source
from hcbench.graphs.graph import Graph
from hcsolvers.core.arrays import Array

# Programs that hold node numbers as floats write 3 as 3.0 or 3.000e+00.
WHOLE_FLOAT = re.compile(r"-?(\d{1,15}\.0+|\d(\.\d+)?[eE]\+[01]\d)")

Pair = tuple[str, str]


class Choices(NamedTuple):
    """What the user has said of a file. None leaves it to the file."""

    format: str | None = None
    directed: bool | None = None
    zero_weight: str | None = None  # "edge" or "no-edge"


def quantity(count: int, noun: str) -> str:
    """A number with its noun, as in `1 edge` and `2 edges`."""
    return f"{count} {noun}{'' if count == 1 else 's'}"


def build_graph(
    source: Source,
    n: int,
    edges: ArrayLike,
    directed: bool = False,
    labels: Sequence[object] | None = None,
    fixed: ArrayLike = (),
) -> Graph:
    """The graph of pairs of nodes numbered from 0. Loops and repeated edges are noted."""
    pairs = np.asarray(edges, dtype=np.int64).reshape(-1, 2)
    source.hold(graphs=1, nodes=source.node_count(None, n), edges=len(pairs))
    names = labels if labels is None or isinstance(labels, range) else _checked(source, labels)
    graph = Graph(n, pairs, directed, names)
    loops = int(np.count_nonzero(pairs[:, 0] == pairs[:, 1]))
    if loops:
        source.note(f"{quantity(loops, 'self-loop')} left out, which no Hamiltonian cycle can use")
    if repeats := len(pairs) - loops - len(graph.edges):
        source.note(f"{quantity(repeats, 'edge')} listed more than once, and counted once")
    return Graph(n, pairs, directed, names, fixed) if np.size(fixed) else graph


def _checked(source: Source, labels: Sequence[object]) -> list[str]:
    names = [source.label(None, str(label)) for label in labels]
    if "" in names:
        raise source.error(None, "a node has no name")
    if len(set(names)) < len(names):
        raise source.error(None, "two nodes have the same name")
    source.note_lookalikes(names, "nodes")
    return names


def whole(cell: str) -> str:
    """A node's number without the decimals that a program gave it."""
    if not cell.isdigit() and WHOLE_FLOAT.fullmatch(cell) and float(cell).is_integer():
        return str(int(float(cell)))
    return cell


def numbered(
    source: Source, nodes: Iterable[str], pairs: Sequence[Pair]
) -> tuple[list[str], Array]:
    """The labels, in the order first named or by value if all are numbers, and the pairs' ends."""
    spellings = dict.fromkeys(chain(nodes, chain.from_iterable(pairs)))
    names = {spelling: source.label(None, spelling) for spelling in spellings}
    labels = list(dict.fromkeys(names.values()))
    if not labels:
        raise source.error(None, "it names no node")
    if all(map(is_integer, labels)):
        labels.sort(key=int)
    place = {label: k for k, label in enumerate(labels)}
    number = {spelling: place[name] for spelling, name in names.items()}
    ends = np.fromiter(map(number.__getitem__, chain.from_iterable(pairs)), np.int64)
    return labels, ends.reshape(-1, 2)


def named_graph(
    source: Source, nodes: Iterable[str], pairs: Sequence[Pair], directed: bool
) -> Graph:
    """The graph of pairs of names, whose direction is known. `nodes` may add isolated ones."""
    labels, ends = numbered(source, nodes, pairs)
    return build_graph(source, len(labels), ends, directed, labels)


def declared_graph(
    source: Source,
    ids: Sequence[str],
    namings: Sequence[dict[str, str]],
    edges: Sequence[Pair],
    arcs: Sequence[Pair],
    directed: bool,
) -> Graph:
    """The graph of a format that declares its nodes by `ids`.

    Each of `namings` maps ids to names. The first that gives every node a distinct name supplies
    the labels. `directed` matters only if there are neither edges nor arcs.
    """
    declared = dict.fromkeys(source.label(None, node) for node in ids)
    pairs = [(source.label(None, a), source.label(None, b)) for a, b in both_kinds(edges, arcs)]
    nodes = list(declared | dict.fromkeys(end for pair in pairs for end in pair))
    if not nodes:
        raise source.error(None, "its graph has no nodes")
    if declared and len(nodes) > len(declared):
        first, count = nodes[len(declared)], len(nodes) - len(declared)
        source.note(f"edges name {quantity(count, 'undeclared node')}, such as {first!r}")
    labels = nodes
    for naming in filter(None, namings):
        given = {source.label(None, node): name for node, name in naming.items()}
        names = [source.label(None, given.get(node, "")) for node in nodes]
        if all(names) and len(set(names)) == len(nodes):
            labels = names
            break
    else:
        if any(namings):
            source.note("the nodes go by their ids, since some lack a label or share one")
    number = {node: k for k, node in enumerate(nodes)}
    ends = [number[end] for pair in pairs for end in pair]
    is_directed = bool(arcs) or (directed and not edges)
    return build_graph(source, len(nodes), ends, is_directed, labels)


def both_kinds(edges: Sequence[Pair], arcs: Sequence[Pair]) -> Sequence[Pair]:
    """All the pairs of a graph. If it has arcs, each edge becomes an arc in both directions."""
    return [*arcs, *edges, *((head, tail) for tail, head in edges)] if arcs else edges


def node_number(source: Source, line: int, word: str, n: int) -> int:
    """Converts a node's number from a file's 1..n to 0..n−1, and refuses any other."""
    number = source.integer(line, word)
    if not 1 <= number <= n:
        raise source.error(line, f"node {number} is outside the declared 1..{n}")
    return number - 1


def first_node(names: set[str], n: int) -> int | None:
    """The number of the first node: 1 if the names are among 1..n, 0 if among 0..n−1, else None."""
    if not all(is_integer(name) and name == str(int(name)) for name in names):
        return None
    least, most = min(map(int, names)), max(map(int, names))
    if least >= 1 and most <= n:
        return 1
    if least == 0 and most < n:
        return 0
    return None
