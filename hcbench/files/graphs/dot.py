"""Graphviz's DOT.

pydot's parser doubles its time at each level of nesting, and refuses `a, b -- c`. networkx, which
builds on it, loses the edges of subgraphs and takes a port for a node. So this parser is our own.
"""

import html
import itertools
import re
from dataclasses import dataclass, field
from typing import NamedTuple

from hcbench.common.errors import UsageError
from hcbench.files.graphs.build import Choices, Pair, declared_graph
from hcbench.files.graphs.direction import FLAGS, redirected
from hcbench.files.source import MAX_DEPTH, MAX_NODES, Source
from hcbench.graphs.graph import Graph

SKIPPED = r"(?:\s++|//.*+|#.*+|/\*(?s:.*?)\*/)*+"
START = re.compile(
    rf'{SKIPPED}(strict\s+)?(di)?graph\b{SKIPPED}("[^"]*"|[\w.]+)?{SKIPPED}\{{(?!\}}\n\S|\')', re.I
)
TOKEN = re.compile(
    rf"{SKIPPED}(?:(?P<mark>--|->|[{{}}\[\];,=:+<])"
    r'|"(?P<quoted>(?:[^"\\]|\\(?s:.))*+)"'
    r"|(?P<word>-?(?:\d++\.?\d*+|\.\d++)(?:e[-+]?\d+)?(?![\w.])|[\w\x80-\U0010ffff]+)|(?P<end>\Z))"
)
KEYWORDS = {"strict", "graph", "digraph", "subgraph", "node", "edge"}
NAME = "a name"


class Token(NamedTuple):
    """A word or a mark of DOT, with its offset in the text."""

    kind: str  # a mark, a keyword, NAME, or "" at the end
    text: str
    place: int


@dataclass
class _Drawing:
    directed: bool
    nodes: dict[str, None] = field(default_factory=dict)
    namings: dict[str, dict[str, str]] = field(default_factory=lambda: {"label": {}, "name": {}})
    pairs: list[Pair] = field(default_factory=list)
    subgraphs: dict[str, dict[str, None]] = field(default_factory=dict)
    is_redrawn: bool = False  # whether `dir` draws some edge against the kind of the graph


class _Parser:
    """A recursive-descent parser with one token of lookahead."""

    def __init__(self, source: Source) -> None:
        self.source, self.position = source, 0
        self.grouped = 0  # how many more edges the groups stand for than they have nodes
        self.token = self._scan()

    def _error(self, place: int, cause: str) -> UsageError:
        return self.source.error(self.source.text.count("\n", 0, place) + 1, cause)

    def _scan(self) -> Token:
        text = self.source.text
        match = TOKEN.match(text, self.position)
        if match is None:
            skipped = re.compile(SKIPPED).match(text, self.position)
            place = skipped.end() if skipped else self.position
            raise self._error(place, f"not valid DOT: cannot read {text[place : place + 20]!r}")
        self.position = match.end()
        if match["mark"] == "<":
            return self._html()
        if match["quoted"] is not None:
            name = re.sub(r'\\(["\\])|\\\n', lambda m: m[1] or "", match["quoted"])
            return Token(NAME, name, match.end())
        word = match["word"] or ""
        if word.lower() in KEYWORDS:
            kind = word.lower()
        elif word:
            kind = NAME
        else:
            kind = match["mark"] or ""
        return Token(kind, word, match.end())

    def _html(self) -> Token:
        depth, start = 1, self.position
        for bracket in re.compile("[<>]").finditer(self.source.text, start):
            depth += 1 if bracket[0] == "<" else -1
            if not depth:
                self.position = bracket.end()
                inner = self.source.text[start : bracket.start()]
                return Token(NAME, html.unescape(re.sub("<[^<>]*>", "", inner)), start)
        raise self._error(start, "not valid DOT: a < is not closed")

    def take(self, *kinds: str) -> Token | None:
        """Consumes the next token if it is of one of these kinds, and otherwise returns None."""
        if self.token.kind not in kinds:
            return None
        taken, self.token = self.token, self._scan()
        return taken

    def expect(self, *kinds: str) -> Token:
        """Consumes the next token, which must be of one of these kinds."""
        if token := self.take(*kinds):
            return token
        found = repr(self.token.text[:40] or self.token.kind) if self.token.kind else "the end"
        cause = f"not valid DOT: expected {' or '.join(kinds)}, found {found}"
        raise self._error(self.token.place, cause)

    def name(self) -> str:
        """Consumes a name, which may be several strings joined by `+`."""
        parts = [self.expect(NAME).text]
        while self.take("+"):
            parts.append(self.expect(NAME).text)
        return "".join(parts)

    def drawing(self) -> _Drawing:
        """Consumes one whole graph."""
        self.take("strict")
        drawing = _Drawing(self.expect("graph", "digraph").kind == "digraph")
        self.take(NAME)
        self._block(drawing, 1)
        self.take(";")
        return drawing

    def _block(self, drawing: _Drawing, depth: int) -> dict[str, None]:
        """The nodes that are named between two braces."""
        if depth > MAX_DEPTH:
            raise self.source.too_deep()
        self.expect("{")
        inside: dict[str, None] = {}
        while not self.take("}"):
            if self.take("graph", "node", "edge"):
                self._attributes(drawing)
            elif not self.take(";"):
                inside.update(dict.fromkeys(self._statement(drawing, depth)))
        return inside

    def _statement(self, drawing: _Drawing, depth: int) -> list[str]:
        is_subgraph = self.token.kind != NAME
        groups = [self._group(drawing, depth)]
        if self.take("="):  # an attribute of the graph
            self.name()
            return []
        while arrow := self.take("--", "->"):
            if (arrow.kind == "->") != drawing.directed:
                kind = "digraph" if drawing.directed else "graph"
                raise self._error(arrow.place, f"not valid DOT: {arrow.kind} in a {kind}")
            groups.append(self._group(drawing, depth))
        for tails, heads in itertools.pairwise(groups):
            self.grouped += max(len(tails) * len(heads) - len(tails) - len(heads), 0)
            if self.grouped > MAX_NODES:
                raise self._error(self.token.place, "too large: its groups make too many edges")
            drawing.pairs += itertools.product(tails, heads)
        named = [node for group in groups for node in group]
        drawing.nodes.update(dict.fromkeys(named))
        for key, value in self._attributes(drawing).items():
            if key in drawing.namings and len(groups) == 1 and not is_subgraph and value != r"\N":
                drawing.namings[key].update(dict.fromkeys(named, value))
        return named

    def _group(self, drawing: _Drawing, depth: int) -> list[str]:
        """One end of an edge: a node, a list of nodes, or a subgraph."""
        if self.token.kind in ("subgraph", "{"):
            title = self.take("subgraph") and self.take(NAME)
            known = drawing.subgraphs.setdefault(title.text, {}) if title else {}
            known.update(self._block(drawing, depth + 1))
            self.source.hold(nodes=len(known) // MAX_DEPTH)  # reopening one costs its size
            return list(known)
        nodes = []
        while True:
            nodes.append(self.name())
            while self.take(":"):  # a port
                self.name()
            if not self.take(","):
                return nodes

    def _attributes(self, drawing: _Drawing) -> dict[str, str]:
        found = {}
        while self.take("["):
            while not self.take("]"):
                key = self.name()
                found[key] = self.name() if self.take("=") else ""
                self.take(",", ";")
        usual = ("forward",) if drawing.directed else ("none", "both")
        drawing.is_redrawn |= found.get("dir", usual[0]) not in usual
        return found


def is_dot(source: Source) -> bool:
    """Whether the text starts as in `graph {` or `strict digraph G {`, after any comments."""
    return START.match(source.text) is not None


def read_dot(source: Source, choices: Choices) -> list[Graph]:
    """Reads each graph in the file, with its subgraphs flattened."""
    parser, graphs = _Parser(source), list[Graph]()
    while parser.token.kind or not graphs:
        drawing = parser.drawing()
        if drawing.is_redrawn and choices.directed is None:
            cause = "`dir=` draws some edges otherwise than they are written"
            raise source.error(None, f"{cause}; choose with {FLAGS}")
        edges, arcs = ([], drawing.pairs) if drawing.directed else (drawing.pairs, [])
        namings = list(drawing.namings.values())
        nodes = list(drawing.nodes)
        graph = declared_graph(source, nodes, namings, edges, arcs, drawing.directed)
        graphs.append(redirected(source, graph, choices.directed))
    return graphs
