"""The formats that have a syntax of their own. A text in none of them may still be a table."""

import re
from collections.abc import Callable
from typing import NamedTuple

from hcbench.files.graphs import arrays, asp, lines, literals, markup, nauty, showg, workspace
from hcbench.files.graphs.build import Choices
from hcbench.files.graphs.dimacs import SIGNATURE as DIMACS
from hcbench.files.graphs.dimacs import read_dimacs
from hcbench.files.graphs.dot import is_dot, read_dot
from hcbench.files.graphs.matrix_market import read_matrix_market
from hcbench.files.graphs.octave import is_octave_text
from hcbench.files.graphs.pajek import read_pajek
from hcbench.files.graphs.tsplib import read_tsplib
from hcbench.files.matlab import is_matlab
from hcbench.files.source import Source
from hcbench.graphs.graph import Graph

# The signatures of formats that are not read, and what to do about each.
FOREIGN = {
    rb"Octave-1-[LB]": "Octave's binary format; save it with -v7 or -text",
    rb"\x89HDF\r\n": "HDF5; in MATLAB or Octave, save it with -v7",
    rb"RD[AX][23]\n|X\n\0\0\0[\x02\x03]": "R's own format; save the edges with write.csv",
    rb"(#.*\n|\s)*+LEDA\.GRAPH": "LEDA's format; save it as GraphML",
    rb"(?i)\s*dl[\s,]+n[rm]? ?=": "UCINET's DL format; save it as Pajek or GraphML",
    rb"(!.*\n|\s)*+n=\d+ (\$=\d+ )?d?g\b": "input for dreadnaut; use the graph6 file itself",
    rb">>(planar|edge)_code|(\d+ [a-z]+(,[a-z]+){2,}\s*)++(\Z|\d)": (
        "one of plantri's own codes; write graph6 with `plantri -g`"
    ),
}


class Format(NamedTuple):
    """A format. `name` is its value of --format, and `title` is for messages."""

    name: str
    title: str
    recognises: Callable[[Source], bool]
    read: Callable[[Source, Choices], list[Graph]]
    suffixes: tuple[str, ...] = ()
    holds_layouts: bool = False  # whether `matrix`, `edgelist` and `adjlist` choose within it


def _line(pattern: str) -> Callable[[Source], bool]:
    """A test of whether some line near the top starts with the pattern."""
    mark = re.compile(rf"^[ \t]*+(?:{pattern})", re.IGNORECASE | re.MULTILINE)
    return lambda source: mark.search(source.text, 0, 200_000) is not None


def _xml(root: str) -> Callable[[Source], bool]:
    return _line(rf"(<\?xml[^>]{{0,200}}>\s*)?<{root}")


# In this order: binary data has no text, and a DOT file may hold GML's signature, `graph [`.
SIGNED = (
    Format("matlab", "MATLAB data", is_matlab, workspace.read_matlab, (), True),
    Format("numpy", "NumPy data", arrays.is_numpy, arrays.read_numpy, (".npy", ".npz"), True),
    Format("octave", "Octave's text", is_octave_text, workspace.read_octave, (), True),
    Format("showg", "showg's output", showg.is_showg, showg.read_showg),
    Format("dot", "DOT", is_dot, read_dot, (".dot", ".gv")),
    Format("gexf", "GEXF", _xml(r"gexf\b"), markup.read_xml, (".gexf",)),
    Format("xgmml", "XGMML", _xml(r"graph\b[^>]{0,2000}/XGMML"), markup.read_xml, (".xgmml",)),
    Format(
        "graphml", "GraphML", _xml(r"(graphml\b|\?xml|!doctype)"), markup.read_xml, (".graphml",)
    ),
    Format("mtx", "Matrix Market", _line("%+matrixmarket"), read_matrix_market, (".mtx",)),
    Format(
        "tsplib",
        "TSPLIB",
        _line(r"(edge_data_section|tour_section)\b|dimension[ \t]*:"),
        read_tsplib,
        (".hcp", ".tour"),
    ),
    Format("pajek", "Pajek", _line(r"\*vertices\b"), read_pajek, (".net", ".paj")),
    Format("gml", "GML", _line(r"graph\s*+\["), markup.read_gml, (".gml",)),
    Format("dimacs", "DIMACS", _line(DIMACS), read_dimacs, (".col", ".dimacs", ".clq")),
)
# These have no keyword, and are known by their suffix or else by the shape of their first lines.
UNSIGNED = (
    Format(
        "graph6",
        "graph6, sparse6 or digraph6",
        nauty.looks_like_nauty,
        nauty.read_nauty,
        (".g6", ".s6", ".d6", ".graph6", ".sparse6", ".digraph6"),
    ),
    Format(
        "json",
        "JSON or Python data",
        literals.is_literal,
        literals.read_literal,
        (".json", ".jsonl", ".cyjs"),
        True,
    ),
    Format("asp", "ASP facts", asp.has_facts, asp.read_facts, (".lp", ".asp")),
    Format("arrows", "a list of arrows", lines.has_arrows, lines.read_arrows),
    Format("colon-lists", "lists of neighbours", lines.has_colon_lists, lines.read_colon_lists),
)
FORMATS = SIGNED + UNSIGNED


def format_of(source: Source, chosen: str | None) -> Format | None:
    """The format that the user chose, or that a signature or a suffix names. None means a table."""
    if named := [known for known in FORMATS if known.name == chosen]:
        return named[0]
    for signature, kind in FOREIGN.items():
        if re.match(signature, source.data[:10_000]):
            raise source.error(None, f"it is in a format that is not read: {kind}")
    if chosen:  # a layout, such as `matrix`
        return next((f for f in FORMATS if f.holds_layouts and f.recognises(source)), None)
    return (
        next((known for known in SIGNED if known.recognises(source)), None)
        or next((known for known in FORMATS if source.suffix in known.suffixes), None)
        or next((known for known in UNSIGNED if known.recognises(source)), None)
    )
