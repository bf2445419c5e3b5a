"""McKay's graph6, sparse6 and digraph6: one graph per line, with nodes numbered from 0.

networkx reads sparse6. It has no digraph6, which differs from graph6 only in the entries that it
lists, and it takes a Python object for each of a graph's n² bits.
"""

import re
from typing import NamedTuple

import numpy as np

from hcbench.files.graphs.build import Choices, build_graph
from hcbench.files.graphs.direction import redirected
from hcbench.files.source import Source
from hcbench.graphs.graph import Graph

HEADER = re.compile(r"^>>(graph6|sparse6|digraph6)<<", re.IGNORECASE)
# Each character is 63 plus a digit in base 64. The number of nodes takes 6, 3 or 1 of them.
ENCODED = re.compile(r"(?P<kind>[:&;]?)(?P<size>~~[?-~]{6}|~[?-~]{3}|[?-}])(?P<body>[?-~]*)")
GRAPH6, SPARSE6, DIGRAPH6, INCREMENTAL = "", ":", "&", ";"


class Code(NamedTuple):
    """An encoded graph."""

    kind: str
    n: int
    body: bytes
    text: str

    @property
    def length(self) -> int:
        """How many characters the body of graph6 or digraph6 must have."""
        bits = self.n**2 if self.kind == DIGRAPH6 else self.n * (self.n - 1) // 2
        return (bits + 5) // 6

    def most_edges(self) -> int:
        """A bound on the edges, which is known without decoding them."""
        if self.kind == SPARSE6:  # an edge takes a node's number and one more bit
            return 6 * len(self.body) // ((self.n - 1).bit_length() + 1)
        return int(np.bitwise_count(np.frombuffer(self.body, np.uint8) - 63).sum())


def _code(line: str) -> Code | None:
    if not (match := ENCODED.fullmatch(HEADER.sub("", line.strip()))):
        return None
    size, n = match["size"], 0
    for digit in size[len(size) // 4 :]:  # after the one or two signs ~
        n = 64 * n + ord(digit) - 63
    return Code(match["kind"], n, match["body"].encode(), match[0])


def looks_like_nauty(source: Source) -> bool:
    """Whether the first lines are all encoded graphs, except perhaps for a title.

    >>> looks_like_nauty(file("C~")), looks_like_nauty(file("Oslo"))
    (True, False)
    """
    # A bar is also a separator, and a lone word also a node's name: so all lines must fit.
    codes = [_code(line.text) for line in source.head[:50]]
    return all(c and (c.kind or len(c.body) == c.length) for c in codes[1:] or codes)


def read_nauty(source: Source, choices: Choices) -> list[Graph]:
    """Reads one graph from each line, once all of them are known to be within the limits."""
    source.check_room(graphs=source.text.count("\n") - 2 * source.text.count("\n\n"))
    codes: list[Code] = []
    for number, line in source.lines:
        if code := _code(line):
            _check(source, number, code)
            codes.append(code)
        elif not codes and " " in line and len(source.lines) > 1:
            source.note(f"line {number} is taken for a title")
        elif not line.startswith("#") and not HEADER.fullmatch(line):
            raise source.error(number, "it is not a graph in graph6, sparse6 or digraph6")
    if not codes:
        raise source.error(None, "it holds no graph")
    source.check_room(nodes=sum(c.n for c in codes), edges=sum(c.most_edges() for c in codes))
    return [redirected(source, _decoded(source, code), choices.directed) for code in codes]


def _check(source: Source, line: int, code: Code) -> None:
    if code.kind == INCREMENTAL:
        cause = "it is incremental sparse6, which is not read; convert it with nauty's `copyg -s`"
        raise source.error(line, cause)
    source.node_count(line, code.n)
    if code.kind != SPARSE6 and len(code.body) != code.length:
        cause = f"a graph on {code.n} nodes takes {code.length} characters, not {len(code.body)}"
        raise source.error(line, cause)


def _decoded(source: Source, code: Code) -> Graph:
    n = code.n
    if code.kind == SPARSE6:
        import networkx as nx  # slow to load, and few formats need it

        edges = list(nx.from_sparse6_bytes(code.text.encode()).edges())
        return build_graph(source, n, edges, labels=range(n))
    digits = np.frombuffer(code.body, np.uint8) - 63
    filled = np.flatnonzero(digits)
    rows, columns = np.nonzero(np.unpackbits(digits[filled, None], axis=1)[:, 2:])
    bits = 6 * filled[rows] + columns
    if code.kind == DIGRAPH6:
        tails, heads = np.divmod(bits, n)
    else:
        # Bit k stands for the pair i < j with k = j(j − 1)/2 + i, so j = ⌊(1 + √(1 + 8k))/2⌋.
        heads = ((1 + np.sqrt(1 + 8 * bits)) // 2).astype(int)
        tails = bits - heads * (heads - 1) // 2
    pairs = np.column_stack([tails, heads])[np.maximum(tails, heads) < n]  # without the padding
    return build_graph(source, n, pairs, code.kind == DIGRAPH6, range(n))
