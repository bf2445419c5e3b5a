"""McKay's graph6, sparse6 and digraph6: one graph per line, with nodes numbered from 0."""

import re

import numpy as np

from hcbench.files.graphs.build import build_graph
from hcbench.files.source import Source
from hcbench.graphs.graph import Graph

HEADER = re.compile(r"^>>(graph6|sparse6|digraph6)<<", re.IGNORECASE)
ENCODED = re.compile(r"([:&;]?)([?-~]+)")


def looks_like_nauty(source: Source) -> bool:
    """Whether the first lines are all encoded graphs, except perhaps for a title.

    >>> looks_like_nauty(file("C~")), looks_like_nauty(file("Oslo"))
    (True, False)
    """
    # A bar is also a separator, and a lone word also a node's name: so all lines must fit.
    texts = [HEADER.sub("", line.text.strip()) for line in source.lines[:50]]
    below_title = texts[1:] or texts
    matches = [ENCODED.fullmatch(text) for text in below_title]
    return all(m and (m[1] or _has_graph6_length(m[2].encode())) for m in matches)


def _size(code: bytes) -> tuple[int, bytes]:
    """The number of nodes, and the rest of the code. Each byte is 63 plus a digit in base 64."""
    if code.startswith(b"~~"):
        skip, digits = 2, 6
    elif code.startswith(b"~"):
        skip, digits = 1, 3
    else:
        skip, digits = 0, 1
    n = 0
    for byte in code[skip : skip + digits]:
        n = 64 * n + byte - 63
    return n, code[skip + digits :]


def _has_graph6_length(code: bytes) -> bool:
    n, body = _size(code)
    return len(body) == (n * (n - 1) // 2 + 5) // 6


def read_nauty(source: Source) -> list[Graph]:
    """Reads one graph from each line, in any of the three encodings."""
    graphs: list[Graph] = []
    for number, line in source.lines:
        text = HEADER.sub("", line.strip())
        if match := ENCODED.fullmatch(text):
            graphs.append(_decode(source, number, match[1], match[2].encode()))
        elif not graphs and " " in text and len(source.lines) > 1:
            source.note(f"line {number} is taken for a title")
        elif text and not text.startswith("#"):
            raise source.error(number, "it has characters that graph6, sparse6 and digraph6 lack")
    if not graphs:
        raise source.error(None, "it holds no graph")
    return graphs


def _decode(source: Source, line: int, kind: str, code: bytes) -> Graph:
    if kind == ";":
        cause = "it is incremental sparse6, which is not read; convert it with nauty's `copyg -s`"
        raise source.error(line, cause)
    n, body = _size(code)
    source.node_count(line, n)
    if kind == ":":
        import networkx as nx  # slow to load, and few formats need it

        return build_graph(
            source, n, list(nx.from_sparse6_bytes(b":" + code).edges()), labels=range(n)
        )
    places = n * n if kind == "&" else n * (n - 1) // 2
    if len(body) != (places + 5) // 6:
        raise source.error(
            line, f"a graph on {n} nodes takes {(places + 5) // 6} characters, not {len(body)}"
        )
    # networkx has no digraph6, and the two formats differ only in which entries they list.
    bits = np.unpackbits((np.frombuffer(body, np.uint8) - 63)[:, None], axis=1)[:, 2:]
    present = np.flatnonzero(bits.ravel()[:places])
    if kind == "&":
        tails, heads = np.divmod(present, n)
    else:
        # Bit k stands for the pair i < j with k = j(j − 1)/2 + i, so j = ⌊(1 + √(1 + 8k))/2⌋.
        heads = ((1 + np.sqrt(1 + 8 * present)) // 2).astype(int)
        tails = present - heads * (heads - 1) // 2
    return build_graph(source, n, np.column_stack([tails, heads]), kind == "&", range(n))
