"""Weights of 0, and the headers, counts and marks that must not be taken for edges."""

import io
import itertools

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from hcbench import Graph, read_graphs
from hcbench.cli.main import main
from hcbench.families.files import graph_files


@pytest.fixture
def file(tmp_path):
    def write(content):
        path = tmp_path / "graph.txt"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


def sizes(path, **choices):
    return [(g.n, len(g.edges), g.directed) for g in read_graphs(path, **choices)]


def npy(array):
    saved = io.BytesIO()
    np.save(saved, array)
    return saved.getvalue()


ROWS = [(2, 3, 5), (1, 2, 7), (3, 4, 5), (1, 4, 0), (1, 3, 8)]
TABLE = pd.DataFrame(ROWS, columns=["source", "target", "w"])
BARE = TABLE.to_csv(sep=" ", index=False, header=False)
WITH_A_ZERO = [
    BARE,
    "4 5\n" + BARE,
    "from to\n" + BARE,
    TABLE.to_csv(),
    TABLE.assign(w=TABLE.w > 0).to_csv(index=False),
    *(TABLE.to_json(orient=way) for way in ("records", "columns", "split", "values", "index")),
    str(ROWS),
    npy(TABLE.to_numpy(float)),
    "".join(f"edge{row}.\n" for row in ROWS),
]


@pytest.mark.parametrize("content", WITH_A_ZERO, ids=range(len(WITH_A_ZERO)))
def test_a_weight_of_0_needs_the_flag(file, content):
    with pytest.raises(ValueError, match=r"between '1' and '4'.*--zero-weight no-edge"):
        read_graphs(file(content))
    assert sizes(file(content), zero_weight="edge") == [(4, 5, False)]
    assert sizes(file(content), zero_weight="no-edge") == [(4, 4, False)]


@pytest.mark.parametrize("graph", [nx.petersen_graph(), nx.cycle_graph(4, nx.DiGraph)])
@pytest.mark.parametrize("header", ["", "Var1,Var2,value\n", "from,to,linked\n"])
def test_a_matrix_in_long_form_is_that_matrix(file, graph, header):
    pairs = itertools.product(graph, repeat=2)
    text = header + "".join(f"n{a},n{b},{graph.has_edge(a, b):d}\n" for a, b in pairs)
    (read,) = read_graphs(file(text))
    assert read.directed == graph.is_directed()
    assert set(map(tuple, read.arcs.tolist())) == set(graph.to_directed().edges)
    with pytest.raises(ValueError, match="--zero-weight"):
        read_graphs(file(text.replace(",0\n", ",NA\n")))


def test_solve_and_sweeps_take_the_flag(file, capsys):
    path = str(file(BARE))
    assert main(["solve", path, "--solver", "backtracking"]) == 2
    assert main(["solve", path, "--solver", "backtracking", "--zero-weight", "edge"]) == 0
    assert "4 nodes, 5 edges" in capsys.readouterr().err
    (instance,) = graph_files([path], zero_weight="no-edge")
    assert len(Graph.from_json(instance.data["graph"]).edges) == 4
    with pytest.raises(ValueError, match="must be edge, no-edge"):
        read_graphs(path, zero_weight="absent")


SQUARE, ARCS = (4, 4, False), (3, 4, True)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Source,Target,Id,Weight\na,b,0,1\nb,c,1,1\nc,d,2,1\nd,a,3,1\n", [SQUARE]),
        ("row col\nb 2 1\nd 4 1\nc 3 2\nd 4 3\n", [SQUARE]),
        ("from to\n1 1.0 2.0\n2 2.0 3.0\n3 3.0 4.0\n4 4.0 1.0\n", [SQUARE]),
        ("4.0 5.0\n0 1\n1 2\n2 3\n3 0\n0 2\n", [(4, 5, False)]),
        ("4 4\n0 2  0 3  1 2  1 3\n3 4\n0 1  0 2  1 0  2 1\n", [SQUARE, ARCS]),
        ("4\n0011\n0011\n1100\n1100\n3\n011\n100\n010\n", [SQUARE, ARCS]),
        ("Graph 1, order 5.\n5 4\n1 3  1 5\n2 3  2 5\n", [(5, 4, False)]),
        ("4\n 0 : 2\n 3;\n 1 : 2 3;\n 2 : 0 1;\n 3 : 0 1;\n" * 2, [SQUARE] * 2),
        ("[[2,3,4],[1,3,4],[1,2,4],[1,2,3]]", [(4, 6, False)]),
        ("#const k=4. #show hc/2. v(0..k-1).\nedge(0,(1;k-1)). edge(2,(1;3)). go.", [SQUARE]),
        ("n(5). e(2).\ne(1,2). e(2,3).\n", [(5, 2, False)]),
        ("n(1). n(2). n(7).\narc(1,2). cost(1,2,0).\n", [(3, 1, True)]),
        ("p edge 4\ne 1 2\ne 2 3\n", [(4, 2, False)]),
    ],
)
def test_headers_and_counts_are_read_as_such(file, text, expected):
    assert sizes(file(text)) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("1\n4 5\n0 1\n1 2\n2 3\n3 0\n0 2\n", "line 2.*count the nodes"),
        ("4 5 0\n0 1\n1 2\n2 3\n3 0\n0 2\n", "line 1.*keep only those two numbers"),
        ("n m\n4 5\n0 1\n1 2\n2 3\n3 0\n0 2\n", "line 2.*count the nodes"),
        ("nodes 4\nedges 4\n1 2\n2 3\n3 4\n4 1\n", "line 1: 'nodes' appears once"),
        ("2\n3 3\n1 2\n2 3\n3 1\n4 3\n1 2\n2 3\n3 4\n", "2 graphs"),
        ("0 1\n1 2\n2 3\n3 0\n0 2\n4 5\n", "line 6.*move it to the top"),
        ("from to\n5 1 2\n2 1 3\n4 2 3\n", "give the header a third name"),
        ("dim1 dim2\nb 2 1\nc 3 1\na 1 2\nc 3 2\n", "line 1: the header has 2 names"),
        ("dim1 dim2\n2 2 1\n3 3 1\n1 1 2\n3 3 2\n", "line 1: the header has 2 names"),
        ("from,to,km,toll\na,b,0,1\nb,c,1,0\n", "'km' and 'toll' both hold zeros"),
        ("[[1,2],[0,2,3],[0,3],[0,1]]", "--format adjlist"),
        ("n(3). e(3).\nedge(1,2). edge(2,3).\n", "counts more than its 2 edges"),
        ("n(2).\nedge(1,2). edge(2,3).\n", "does not count its 3 nodes"),
        ("# name: A\n# type: matrix\n# rows: 3\n# columns: 2\n1 2\n2 3\n", "'A'.*cut short"),
        ("Graph 1, order 4.\n4 4\n0 2  0 3  1 2\n", "cut short"),
        ("LEDA.GRAPH\nvoid\nvoid\n-2\n3\n", "LEDA"),
        ("DL n=3\nformat = edgelist1\ndata:\n1 2\n2 3\n", "UCINET"),
    ],
)
def test_what_may_be_a_header_or_a_count_is_refused(file, text, words):
    with pytest.raises(ValueError, match=words):
        read_graphs(file(text))


@pytest.mark.parametrize("name", ['"{}"', '"v{}"', "v{}"])
def test_repeated_row_names_without_a_header_are_not_taken_for_nodes(file, name):
    """R writes these for `which(A, arr.ind = TRUE)`, if A has row names."""
    arcs = nx.petersen_graph().to_directed().edges
    path = file("".join(f"{name.format(a + 1)} {a + 1} {b + 1}\n" for b, a in arcs))
    with pytest.raises(ValueError, match="10 nodes, 15 edges; --format edgelist-index"):
        read_graphs(path)
    assert sizes(path, format="edgelist-index") == [(10, 15, False)]


def test_a_weighted_bipartite_graph_is_not_taken_for_named_rows(file):
    assert sizes(file("a 1 2\nb 1 1\na 2 1\nb 2 2\na 3 3\n")) == [(5, 5, False)]


def test_rows_of_data_are_not_skipped_as_the_titles_of_a_matrix(file):
    pairs = enumerate(itertools.product((1, 2, 3), repeat=2), 1)
    text = "".join(f"{k} {a} {b} {str(a != b).upper()}\n" for k, (b, a) in pairs)
    with pytest.raises(ValueError, match="line 1: it has 4 fields"):
        read_graphs(file(text))


def test_lone_names_below_a_title_are_not_an_adjacency_list(file):
    with pytest.raises(ValueError, match="no line has two nodes"):
        read_graphs(file("g1 := Graph<3|[\n{2,3},\n{3},\n{}]>;\n"))
