"""Lists whose punctuation marks them: `a -> b` and `1: 2 3`."""

import itertools
import re

from hcbench.files.cells import choose_separator, is_number, split_cells
from hcbench.files.comments import plain_comments
from hcbench.files.graphs.build import Choices, Pair, both_kinds, named_graph
from hcbench.files.graphs.declared import are_arcs, refuse_matrix_rows
from hcbench.files.graphs.direction import graph_of_lists, redirected, stated_direction
from hcbench.files.source import Line, Source
from hcbench.files.table import TITLE_LINES
from hcbench.graphs.graph import Graph

ARROW = re.compile(r"(<--?>|↔|--?>|→|<--?|←|---?)")
# `1-2`, `a-b` or `New York - Oslo`; but `Baden-Baden` and `2020-01` are names.
HYPHENED = re.compile(
    r'\d{1,3}-\d{1,3}|[A-Za-z]-[A-Za-z]|(?:[^-",;|\t ]++ )++-(?: [^-",;|\t ]++)++'
)
QUOTED = re.compile(r'(?<!\\)"(?:[^"\\]|\\.)*+"')
LIST = re.compile(r"""("[^"]*"|[^:,;|"{}\t]++):(?:[ \t]|(?=[\d\[])|$)([^:]*)""")


def first_data(source: Source) -> list[Line]:
    """The first lines that are not comments, by which a format is recognised."""
    return plain_comments(source.head).data[:200]


def _most(flags: list[bool]) -> bool:
    return 2 * sum(flags) > len(flags)


def has_arrows(source: Source) -> bool:
    """Whether most lines join names with arrows or dashes.

    >>> has_arrows(file("a -> b / b -> c")), has_arrows(file("a--b c / c d"))
    (True, False)
    """

    def joins_two(text: str) -> bool:
        bare = QUOTED.sub("_", text)
        first, *rest = ARROW.split(bare)
        # In `a--b c`, the dashes are part of a name.
        is_glued = bool(rest) and not first.endswith((" ", "\t"))
        is_name = is_glued and ">" not in rest[0] and len(bare.split()) > 1
        return bool(rest) and bool(first.strip()) and not is_name

    sample = first_data(source)
    bare = [Line(k, re.sub(r"\t|;$|, ", " ", text)) for k, text in sample]
    if len(sample) > 1 and all(HYPHENED.fullmatch(text) for _, text in sample):
        return True
    return _most([joins_two(text) for _, text in sample]) and choose_separator(bare) == " "


def read_arrows(source: Source, choices: Choices) -> list[Graph]:
    """Reads lines such as `a -> b -> c` or `a -- b`. One arrowhead makes the graph directed."""
    lines, remarks = plain_comments(source.lines)
    nodes: list[str] = []
    edges: list[Pair] = []
    arcs: list[Pair] = []
    for position, (number, text) in enumerate(lines):
        names, arrows = _chain(source, number, text)
        if not arrows and " " in names[0] and not text.startswith('"'):
            if edges or arcs or position >= TITLE_LINES:
                raise source.error(number, "it has no arrow; quote a lone name that holds spaces")
            source.note(f"line {number}, {text[:40]!r}, is skipped as a title")
            remarks.append(Line(number, text))
            continue
        nodes += names
        for (left, right), arrow in zip(itertools.pairwise(names), arrows, strict=True):
            back, forth = arrow[0] in "<←↔", arrow[-1] in ">→↔"
            if forth:
                arcs.append((left, right))
            if back:
                arcs.append((right, left))
            if not back and not forth:
                edges.append((left, right))
    known = set(nodes)
    for name in dict.fromkeys(nodes):
        first, _, last = name.rpartition(" ")
        if first.rstrip(":") in known and (is_number(last) or last in known):
            cause = f"{name[:40]!r} may be a name, two nodes, or a node and a weight"
            raise source.error(None, cause)
    directed = bool(arcs) or are_arcs(source, remarks, choices)
    graph = named_graph(source, nodes, both_kinds(edges, arcs), directed)
    return [redirected(source, graph, choices.directed)]


def _chain(source: Source, number: int, text: str) -> tuple[list[str], list[str]]:
    """The names on a line, and the arrows between them."""
    if HYPHENED.fullmatch(text):
        return [source.label(number, name.strip()) for name in text.split("-")], ["--"]
    if '"' in QUOTED.sub("", text):
        raise source.error(number, "a quote is not closed")
    quoted = iter(QUOTED.findall(text))
    bare = re.split(r"[ \t]# (?!\d+\b)", QUOTED.sub('"', text))[0].strip().removesuffix(";")
    parts = [part.strip() for part in ARROW.split(bare)]
    for part in parts[::2]:
        if part != '"' and (not part or re.search(r'["\[\]{}();,=|\t]', part)):
            raise source.error(number, "expected only names, with an arrow between each two")
    names = [next(quoted)[1:-1] if part == '"' else part for part in parts[::2]]
    return [source.label(number, name) for name in names], parts[1::2]


def has_colon_lists(source: Source) -> bool:
    """Whether most lines hold a node, a colon and its neighbours.

    >>> has_colon_lists(file("1: 2 3 / 2: 1")), has_colon_lists(file("a:1 b / a:2 c"))
    (True, False)
    """
    sample = first_data(source)
    matches = [LIST.fullmatch(text.strip()) for _, text in sample]
    # `10:30 11:00` and `a:1 b` are edges between names that hold a colon.
    is_spaced = any(re.search(r":([ \t]|$)", text) for _, text in sample)
    is_numeric = all(re.fullmatch(r"\d+:[\d ,]*", text) for _, text in sample)
    return _most([m is not None for m in matches]) and (is_spaced or is_numeric)


def read_colon_lists(source: Source, choices: Choices) -> list[Graph]:
    """Reads lines `NODE: NEIGHBOURS`. After a blank line, the first node starts a new graph."""
    lines, remarks = plain_comments(source.lines)
    graphs: list[dict[str, list[str]]] = [{}]
    previous = 0
    for position, (number, text) in enumerate(lines):
        match = LIST.fullmatch(text.strip())
        if match is None:
            if graphs[0] or position >= TITLE_LINES or len(lines) == 1:
                raise source.error(number, "expected a node, a colon, and its neighbours")
            source.note(f"line {number}, {text[:40]!r}, is skipped as a title")
            remarks.append(Line(number, text))
            continue
        node = source.label(number, match[1].strip(' "'))
        if node in graphs[-1]:
            if number == previous + 1 or node != next(iter(graphs[-1])):
                raise source.error(number, f"{node[:40]!r} already has a list")
            graphs.append({})
        listed = re.split(r"[ \t]# (?!\d+\b)", match[2])[0].strip().removeprefix("[").rstrip("];")
        is_one = listed.strip('"') in graphs[-1] or (" " in node and "," not in listed)
        cells = split_cells(listed, "," if "," in listed or is_one else " ")
        graphs[-1][node] = [source.label(number, cell.strip("'")) for cell in cells if cell]
        previous = number
    directed = stated_direction(source, remarks, choices.directed)
    for lists in graphs:
        refuse_matrix_rows(source, lists)
        others = {other for listed in lists.values() for other in listed}
        if choices.format is None and others and others.isdisjoint(lists):
            cause = "no name after a colon has a line of its own, so these may not be nodes"
            raise source.error(None, f"{cause}; --format colon-lists reads them as nodes")
    return [graph_of_lists(source, lists, directed) for lists in graphs]
