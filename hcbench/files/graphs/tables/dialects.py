"""Tables that one program writes: igraph's LGL, Gephi's GDF and Cytoscape's table of edges."""

import bisect
from dataclasses import replace

from hcbench.files.cells import Row, is_value
from hcbench.files.graphs.build import Choices, Pair, declared_graph
from hcbench.files.graphs.direction import ASSUMED, listed_graph, redirected
from hcbench.files.graphs.end_names import end_columns
from hcbench.files.graphs.tables.fit import Fit
from hcbench.files.graphs.tables.header import find_header
from hcbench.files.table import Table
from hcbench.graphs.graph import Graph


def with_ends_named(table: Table) -> Table:
    """The table, with a header for the ends where a comment or Cytoscape's names give them.

    >>> with_ends_named(table("# weight source target / 5 a b")).rows[0].cells
    ['weight', 'source', 'target']
    """
    top, *body = table.rows
    if "interaction" in top.cells and "name" in top.cells and not end_columns(top.cells):
        kind, name = map(top.cells.index, ("interaction", "name"))
        rows = [Row(top.number, ["source", "target"])]
        for number, cells in body:
            padded = cells + [""] * len(top.cells)
            rows.append(Row(number, padded[name].split(f" ({padded[kind]}) ")))
            if len(rows[-1].cells) != 2:
                raise table.source.error(number, "expected the name `SOURCE (INTERACTION) TARGET`")
        table.source.note("the ends of each edge are taken from Cytoscape's column 'name'")
        return replace(table, rows=rows, fields={})
    comment = table.commented_header()
    if comment and len(comment.cells) > 2 and end_columns(comment.cells):
        with table.source.holding_notes():
            has_own = find_header(table) is not None and not all(map(is_value, top.cells))
        # In `# source to target`, the words are a sentence and the third column is a weight.
        is_sentence = not {"to", "and", "->", "-"}.isdisjoint(comment.cells[1:2])
        if not has_own and not (is_sentence and comment.cells[0].lower() != "from"):
            return replace(table, rows=[comment, *table.rows])
    return table


def _lgl_pairs(table: Table) -> list[Pair] | None:
    headings = [line.text.split() for line in table.comments]
    if not headings or table.comments[0].number > table.rows[0].number:
        return None
    if not all(len(words) == 2 and words[0] == "#" for words in headings):
        return None
    if not all(len(cells) < 3 and all(map(is_value, cells[1:])) for _, cells in table.rows):
        return None
    starts = [line.number for line in table.comments]
    return [(headings[bisect.bisect(starts, k) - 1][1], cells[0]) for k, cells in table.rows]


def lgl_fit(table: Table) -> Fit:
    """Possible if comments name nodes, and one of those is also listed as a neighbour.

    >>> lgl_fit(table("# a / b / c / # b / c")).name
    'POSSIBLE'
    """
    pairs = _lgl_pairs(table)
    if not pairs or any(tail == head for tail, head in pairs):
        return Fit.NO
    return Fit(not {tail for tail, _ in pairs}.isdisjoint(head for _, head in pairs))


def read_lgl(table: Table, choices: Choices) -> list[Graph]:
    """Reads LGL: a line `# NODE`, and below it each neighbour's line, perhaps with a weight."""
    if (pairs := _lgl_pairs(table)) is None:
        raise table.source.error(None, "expected `# NODE` lines, each above the node's neighbours")
    nodes = [line.text.split()[1] for line in table.comments]
    return [listed_graph(table.source, nodes, pairs, choices.directed)]


def gdf_fit(table: Table) -> Fit:
    """Marked if the table starts as GDF does, as in `nodedef>name VARCHAR`."""
    return Fit.MARKED if table.rows[0].cells[0].lower().startswith("nodedef>") else Fit.NO


def _gdf_sections(table: Table) -> dict[str, list[dict[str, str]]]:
    sections: dict[str, list[dict[str, str]]] = {}
    names: list[str] = []
    for number, cells in table.rows:
        kind, _, first = cells[0].lower().partition(">")
        if kind in ("nodedef", "edgedef"):
            names = ["".join(cell.lower().split()[:1]) for cell in (first, *cells[1:])]
            records = sections.setdefault(kind, [])
            needed = ["name"] if kind == "nodedef" else ["node1", "node2"]
        elif not names or len(cells) > len(names):
            raise table.source.error(
                number, "it has more fields than the line `nodedef>` or `edgedef>`"
            )
        else:
            records.append(dict(zip(names, (cell.strip("'") for cell in cells), strict=False)))
            if not all(map(records[-1].get, needed)):
                raise table.source.error(number, f"expected the fields {' and '.join(needed)}")
    return sections


def read_gdf(table: Table, choices: Choices) -> list[Graph]:
    """Reads GDF: a section `nodedef>` of nodes, and a section `edgedef>` of edges."""
    source, sections = table.source, _gdf_sections(table)
    if "edgedef" not in sections:
        raise source.error(None, "no line `edgedef>` starts its edges; cut short?")
    labels = {node["name"]: node.get("label", "") for node in sections.get("nodedef", [])}
    links: dict[bool, list[Pair]] = {False: [], True: []}
    for edge in sections["edgedef"]:
        stated = edge.get("directed", str(choices.directed))
        links[stated.lower() == "true"].append((edge["node1"], edge["node2"]))
    if choices.directed is None and not any("directed" in edge for edge in sections["edgedef"]):
        source.note(ASSUMED)
    namings = [labels] if any(labels.values()) else []
    graph = declared_graph(source, list(labels), namings, links[False], links[True], False)
    return [redirected(source, graph, choices.directed)]
