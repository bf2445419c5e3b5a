"""The formats that mark themselves. A text without any of their marks may still be a table."""

import re
from collections.abc import Callable
from typing import NamedTuple

from hcbench.files.graphs import (
    arrays,
    asp,
    dimacs,
    dot,
    lines,
    literals,
    markup,
    matrices,
    nauty,
    octave,
    showg,
    workspace,
)
from hcbench.files.graphs.build import Choices
from hcbench.files.graphs.direction import redirected
from hcbench.files.graphs.pajek import read_pajek
from hcbench.files.graphs.tsplib import read_tsplib
from hcbench.files.matlab import is_matlab
from hcbench.files.source import Source
from hcbench.graphs.graph import Graph

Reader = Callable[[Source], list[Graph]]
# How files start that name a format which is not read, and what to do about each.
FOREIGN = {
    rb"Octave-1-[LB]": "Octave's binary format; save it with -v7 or -text",
    rb"\x89HDF\r\n": "HDF5; in MATLAB or Octave, save it with -v7",
    rb"RD[AX][23]\n|X\n\0\0\0[\x02\x03]": "R's own format; save the edges with write.csv",
    rb"(#.*\n|\s)*+LEDA\.GRAPH": "LEDA's format; save it as GraphML",
    rb"(?i)\s*dl[\s,]+n[rm]? ?=": "UCINET's DL format; save it as Pajek or GraphML",
    rb"(!.*\n|\s)*+n=\d+ (\$=\d+ )?d?g\b": "input for dreadnaut; use the graph6 file itself",
}


def refuse_foreign(source: Source) -> None:
    """Refuses a known format that is not read, in which a reader of tables might find pairs."""
    for mark, kind in FOREIGN.items():
        if re.match(mark, source.data[:10_000]):
            raise source.error(None, f"it is in a format that is not read: {kind}")


class Format(NamedTuple):
    """A format with a mark. `name` is its value of --format, and `title` is for messages."""

    name: str
    title: str
    recognises: Callable[[Source], bool]
    read: Callable[[Source, Choices], list[Graph]]
    suffixes: tuple[str, ...] = ()  # which decide where the content has no mark
    holds_layouts: bool = False  # whether `matrix`, `edgelist` and `adjlist` choose within it


def _line(pattern: str) -> Callable[[Source], bool]:
    """A test of whether some line near the top starts with the pattern."""
    mark = re.compile(rf"^[ \t]*+(?:{pattern})", re.IGNORECASE | re.MULTILINE)
    return lambda source: mark.search(source.text, 0, 200_000) is not None


def _stating(reader: Reader) -> Callable[[Source, Choices], list[Graph]]:
    """For a format that states its direction, which the user may still overrule."""
    return _overruled(lambda source, _: reader(source))


def _overruled(
    reader: Callable[[Source, Choices], list[Graph]],
) -> Callable[[Source, Choices], list[Graph]]:
    """Wraps a reader so that the user's choice of direction replaces the file's."""
    return lambda source, choices: [
        redirected(source, graph, choices.directed) for graph in reader(source, choices)
    ]


# In this order: binary data has no text, and a DOT file may hold GML's mark, `graph [`.
FORMATS = (
    Format("matlab", "MATLAB data", is_matlab, workspace.read_matlab, holds_layouts=True),
    Format("numpy", "NumPy data", arrays.is_numpy, arrays.read_numpy, (".npy", ".npz"), True),
    Format("octave", "Octave's text", octave.is_octave_text, workspace.read_octave, (), True),
    Format("showg", "showg's output", showg.is_showg, showg.read_showg),
    Format("dot", "DOT", dot.is_dot, _overruled(dot.read_dot), (".dot", ".gv")),
    Format(
        "gexf",
        "GEXF",
        _line(r"(<\?xml[^>]{0,200}>\s*)?<gexf\b"),
        _stating(markup.read_gexf),
        (".gexf",),
    ),
    Format(
        "xgmml",
        "XGMML",
        _line(r"(<\?xml[^>]{0,200}>\s*)?<graph\b[^>]{0,2000}/XGMML"),
        _stating(markup.read_xgmml),
        (".xgmml",),
    ),
    Format(
        "graphml",
        "GraphML",
        _line(r"<graphml\b|<\?xml|<!doctype"),
        _stating(markup.read_graphml),
        (".graphml",),
    ),
    Format(
        "mtx",
        "Matrix Market",
        _line("%+matrixmarket"),
        _stating(matrices.read_matrix_market),
        (".mtx",),
    ),
    Format(
        "tsplib",
        "TSPLIB",
        _line(r"(edge_data_section|tour_section)\b|dimension[ \t]*:"),
        _stating(read_tsplib),
        (".hcp", ".tour"),
    ),
    Format("pajek", "Pajek", _line(r"\*vertices\b"), _stating(read_pajek), (".net", ".paj")),
    Format("gml", "GML", _line(r"graph\s*+\["), _stating(markup.read_gml), (".gml",)),
    Format(
        "dimacs",
        "DIMACS",
        dimacs.is_dimacs,
        _stating(dimacs.read_dimacs),
        (".col", ".dimacs", ".clq"),
    ),
    Format(
        "graph6",
        "graph6, sparse6 or digraph6",
        nauty.looks_like_nauty,
        _stating(nauty.read_nauty),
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
    Format("arrows", "a list of arrows", lines.has_arrows, _overruled(lines.read_arrows)),
    Format("colon-lists", "lists of neighbours", lines.has_colon_lists, lines.read_colon_lists),
)
