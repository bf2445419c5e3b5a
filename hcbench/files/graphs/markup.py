"""GraphML, GEXF, XGMML and GML.

networkx reads GML. Its XML readers refuse mixed directions and a weight such as NA, take an edge
with `directed="1"` for undirected, and make a node of a missing end. So the XML formats are taken
straight from the tree that defusedxml parses.
"""

import io
import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from defusedxml import DefusedXmlException, ElementTree

from hcbench.common.errors import UsageError
from hcbench.files.graphs.build import Choices, Pair, declared_graph
from hcbench.files.graphs.direction import FLAGS, redirected
from hcbench.files.source import MAX_DEPTH, Source
from hcbench.graphs.graph import Graph

DECLARATION = re.compile(rb"^[ \t]*+(<\?xml[^<>]*encoding[^<>]*\?>)", re.MULTILINE)
PARSER_ERRORS = (ValueError, LookupError, TypeError, AttributeError)
IS_ARC = dict.fromkeys(["directed", "true", "1"], True) | dict.fromkeys(
    ["undirected", "mutual", "false", "0"], False
)
# By the root's tag: the attribute of a graph that gives its direction, and that of an edge.
DIRECTIONS = {
    "graphml": ("edgedefault", "directed"),
    "gexf": ("defaultedgetype", "type"),
    "graph": ("directed", "{http://www.cytoscape.org}directed"),  # XGMML
}


def _from(source: Source, start: str) -> str:
    """The text from the first match on, with blank lines for a title, so line numbers hold."""
    match = re.search(start, source.text, re.IGNORECASE | re.MULTILINE)
    offset = match.start() if match else 0
    return "\n" * source.text.count("\n", 0, offset) + source.text[offset:]


def _document(source: Source) -> io.BytesIO | io.StringIO:
    """The XML below any title: its bytes if it declares their encoding, and else its text."""
    if declaration := DECLARATION.search(source.data, 0, 10_000):
        title, rest = source.data[: declaration.start(1)], source.data[declaration.end() :]
        # The declaration must come first, so the title's lines follow it, to keep line numbers.
        return io.BytesIO(declaration[1] + b"\n" * title.count(b"\n") + rest)
    return io.StringIO(re.sub(r"<\?xml[^<>]*\?>", "", _from(source, r"^[ \t]*<"), count=1))


def _tree(source: Source) -> Element:
    """The root, with tags in lower case and without their namespaces."""
    source.check_room(elements=source.text.count("<") - source.text.count("</"))
    depth = 0
    try:
        for event, element in ElementTree.iterparse(_document(source), ("start", "end")):
            depth += 1 if event == "start" else -1
            if depth > MAX_DEPTH:
                raise source.too_deep()
            if event == "end":
                element.tag = element.tag.rpartition("}")[2].lower()
    except DefusedXmlException as error:
        raise source.error(None, "it defines XML entities, which are refused") from error
    except ElementTree.ParseError as error:
        raise source.error(error.position[0], f"not well-formed XML: {error}") from error
    except UsageError:
        raise
    except (LookupError, ValueError) as error:
        raise source.error(None, f"its encoding is not read ({error}); save it as UTF-8") from error
    if element.find(".//node//node") is not None:
        raise source.error(None, "it nests graphs inside nodes; flatten it first")
    if element.find(".//hyperedge") is not None:
        raise source.error(None, "it has hyperedges, which join more than two nodes")
    return element


def _attribute(source: Source, element: Element, name: str) -> str:
    if (value := element.get(name)) is None:
        raise source.error(None, f"an element <{element.tag}> has no {name}")
    return value


def _is_arc(source: Source, element: Element, name: str, default: bool) -> bool:
    value = element.get(name, str(default)).strip().lower()
    if value not in IS_ARC:
        raise source.error(None, f"{name}={value[:40]!r} is neither directed nor undirected")
    return IS_ARC[value]


def _namings(root: Element, nodes: dict[str, Element]) -> Iterator[dict[str, str]]:
    """The names in an attribute `label`, in GraphML's data, and in yEd's drawing."""
    yield {node: label for node, element in nodes.items() if (label := element.get("label"))}
    for name in ("label", "name"):
        keys = {key.get("id") for key in root.findall("key") if key.get("attr.name") == name}
        yield {
            node: data.text
            for node, element in nodes.items()
            for data in element.findall("data")
            if data.get("key") in keys | {name} and data.text
        }
    drawn = {node: element.iter("nodelabel") for node, element in nodes.items()}
    texts = {node: " ".join(label.text or "" for label in drawn[node]).split() for node in nodes}
    yield {node: " ".join(words) for node, words in texts.items() if words}


def read_xml(source: Source, choices: Choices) -> list[Graph]:
    """Reads each <graph> of GraphML, GEXF or XGMML, which differ only in a few names."""
    root = _tree(source)
    found = [root] if root.tag == "graph" else root.findall("graph")
    if root.tag not in DIRECTIONS or not found:
        cause = f"it is XML, <{root.tag[:40]}>, but holds no graph of GraphML, GEXF or XGMML"
        raise source.error(None, cause)
    source.check_room(graphs=len(found))
    graphs = [_graph(source, root, graph, choices) for graph in found]
    return [redirected(source, graph, choices.directed) for graph in graphs]


def _graph(source: Source, root: Element, graph: Element, choices: Choices) -> Graph:
    of_graph, of_edge = DIRECTIONS[root.tag]
    directed = _is_arc(source, graph, of_graph, False)
    edges: list[Pair] = []
    arcs: list[Pair] = []
    for edge in graph.iter("edge"):
        ends = _attribute(source, edge, "source"), _attribute(source, edge, "target")
        (arcs if _is_arc(source, edge, of_edge, directed) else edges).append(ends)
    if edges and arcs:
        source.note("its undirected edges are each an arc both ways")
    # yEd saves every graph as directed, however it is drawn.
    is_headless = any(arrows.get("target") == "none" for arrows in graph.iter("arrows"))
    if arcs and is_headless and choices.directed is None:
        raise source.error(None, f"yEd draws some of its arcs without a head; choose with {FLAGS}")
    if graph.get("mode") == "dynamic":
        source.note("the times of its nodes and edges are ignored")
    nodes = {_attribute(source, node, "id"): node for node in graph.iter("node")}
    return declared_graph(source, list(nodes), list(_namings(root, nodes)), edges, arcs, directed)


def _gml_case(word: re.Match[str]) -> str:
    """networkx needs keys in lower case, and INF and NAN in upper case. Strings are kept."""
    if word[0].startswith('"'):
        return word[0]
    return word[0].upper() if word["special"] else word[0].lower()


def read_gml(source: Source, choices: Choices) -> list[Graph]:
    """Reads a GML file, whose keys may be in any case."""
    text = _from(source, r"^[ \t]*graph\s*\[")
    source.check_room(elements=text.count("["))
    text = re.sub(r'"[^"]*"|\b(?:(?P<special>(?i:inf|nan))\b|[A-Za-z]\w*)', _gml_case, text)
    import networkx as nx  # slow to load, and few formats need it

    try:
        # As a multigraph, so that a repeated edge is noted and not refused.
        parsed = nx.parse_gml(text.replace("[", "[ multigraph 1 ", 1), label=None)
    except RecursionError as error:
        raise source.too_deep() from error
    except (nx.NetworkXError, *PARSER_ERRORS) as error:
        place = re.search(r"at \((\d+), \d+\)", str(error))
        raise source.error(int(place[1]) if place else None, f"not valid GML: {error}") from error
    namings = [
        {str(node): str(name) for node, name in parsed.nodes(data=key) if name not in (None, "")}
        for key in ("label", "name")
    ]
    pairs = [(str(tail), str(head)) for tail, head in parsed.edges()]
    edges, arcs = ([], pairs) if parsed.is_directed() else (pairs, [])
    nodes = [str(node) for node in parsed]
    graph = declared_graph(source, nodes, namings, edges, arcs, parsed.is_directed())
    return [redirected(source, graph, choices.directed)]
