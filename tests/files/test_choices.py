"""Ambiguous files, the flags that choose, and what `solve` says of its input."""

import io
import zipfile

import numpy as np
import pandas as pd
import pytest

from hcbench import Graph, read_graphs
from hcbench.cli.main import main
from hcbench.families.files import graph_files

TRIANGLE = "1 2\n2 3\n3 1\n"


@pytest.fixture
def file(tmp_path):
    def write(content, name="graph.txt"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def size(graph):
    return graph.n, len(graph.edges)


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("0 1 3\n1 0 2\n2 1 3\n3 2 0\n", {"edgelist": (4, 3), "adjlist": (4, 4)}),
        ("0,2,3\n2,0,4\n3,4,0\n", {"edgelist": (4, 2), "matrix": (3, 3)}),
        ("here,there\na,b\nb,c\nc,a\n", {"edgelist": (5, 4), "edgelist-header": (3, 3)}),
        ("0,1\n1,3\n3,2\n2,1\n", {"edgelist": (4, 4), "edgelist-header": (3, 3)}),
        ("0,7,8\n1,8,9\n2,9,7\n3,9,8\n", {"edgelist": (7, 4), "edgelist-index": (3, 3)}),
        ("4 3\n1 2\n2 4\n4 1\n", {"edgelist": (4, 4), "edgelist-count": (4, 3)}),
        ("[[1,3],[0,2],[1,3],[0,2]]", {"edgelist": (4, 2), "adjlist": (4, 4)}),
    ],
)
def test_two_readings_are_both_named_and_the_flag_chooses(file, text, readings):
    with pytest.raises(ValueError, match=".*".join(f"--format {name}" for name in readings)):
        read_graphs(file(text))
    for name, expected in readings.items():
        assert size(*read_graphs(file(text), format=name, zero_weight="edge")) == expected


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("%%MatrixMarket\n3 3 2\n1 2\n3 1\n", "line 1: the %%MatrixMarket banner must be like"),
        ("5 9\n1 2\n2 3\n3 4\n4 5\n", "declares 9 edges but lists 4"),
        ("# may be directed or not\n" + TRIANGLE, "line 1.*--directed or --undirected"),
        ("% bip unweighted\n1 1\n1 2\n", "bipartite"),
        ("1: 2\n2: 3\n3: 1\n", "'1' lists '2' but not the reverse"),
        ("0 1 1 0\n1 0 1 1\n1 1 0 1\n", "must be square"),
        ("0 1 2 3\n1 0 1 1\n2 1 0 1\n3 1 1 0\n", "empty the corner cell"),
        ("0,1,nan,1\n1,0,1,0\nnan,1,0,1\n1,0,1,0\n", "zeros and also NaN"),
        ("k,p,q\n10,1,2\n20,2,3\n30,3,1\n", "ends may be 'k' and 'p', or 'p' and 'q'"),
        ('{"name": "x", "version": 2}', "holds no graph"),
        (
            '{"nodes": [{"id": 1}], "links": [{"source": 1, "target": 2}]}',
            "'2', which is not a node",
        ),
        ("digraph {\na -> b\nb -> \n", "not valid DOT"),
        ("edge(X,Y) :- arc(X,Y).\nedge(1,2).\n", "line 1.*rules are not run"),
        ("<html><body>Not found</body></html>\n", "a format that is not read"),
        ("from,to\n#DIV/0!,2\n2,3\n3,1\n", "line 2.*spreadsheet's error"),
        ("from,to\n1,\n2,\n", "no line has two nodes"),
        (
            ",a,b,c,d\na,0,1,1,0\nb,1,0,1,1\nc,1,1,0,1\ne,0,1,1,0\n",
            "not have the names of the rows",
        ),
        ("0.5 1.25\n0.75 2.5\n", "measurements"),
        ("p cnf 3 2\n1 2 0\n-1 3 0\n", "SAT formula"),
    ],
)
def test_the_real_cause_is_named(file, text, words):
    with pytest.raises(ValueError, match=words):
        read_graphs(file(text))


def test_the_users_direction_overrules_the_files(file):
    arcs, edges = file("digraph {a -> b -> c -> a}", "a.dot"), file("graph {a -- b -- c}", "b.dot")
    (undirected,), (directed,) = (
        read_graphs(arcs, directed=False),
        read_graphs(edges, directed=True),
    )
    assert (undirected.directed, size(undirected)) == (False, (3, 3))
    assert (directed.directed, size(directed)) == (True, (3, 4))
    assert not read_graphs(file("% asym\n" + TRIANGLE), directed=False)[0].directed
    with pytest.raises(ValueError, match="did you mean 'adjlist'"):
        read_graphs(arcs, format="adjlst")


def test_a_sweep_takes_the_same_choices(file):
    path = str(file("0 1 2\n1 2\n2 0\n"))
    (instance,) = graph_files([path], format="adjlist", directed=True)
    graph = Graph.from_json(instance.data["graph"])
    assert graph.directed and graph.edges.tolist() == [[0, 1], [0, 2], [1, 2], [2, 0]]


def test_a_folders_json_is_taken_only_if_it_holds_a_graph(file, tmp_path, capsys):
    file('{"licence": "none"}', "about.json")
    file("[[1, 2], [2, 3], [3, 1]]", "triangle.json")
    assert [instance.name for instance in graph_files([str(tmp_path)])] == ["triangle"]
    assert "about.json: it holds no graph" in capsys.readouterr().err


def test_a_zip_and_a_workbook_hold_several_graphs(file, tmp_path, capsys):
    matrix = io.BytesIO()
    np.save(matrix, 1 - np.eye(4))
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name in ("in/a.txt", "README.txt", "__MACOSX/._a.txt"):
            archive.writestr(name, TRIANGLE)
        archive.writestr("about.json", '{"licence": "none"}')
        archive.writestr("in/b.npy", matrix.getvalue())
    assert list(map(size, read_graphs(tmp_path / "all.zip"))) == [(3, 3), (4, 6)]
    assert "passed over 'README.txt', 'about.json'" in capsys.readouterr().err
    with pd.ExcelWriter(tmp_path / "a.xlsx") as book:
        pd.DataFrame({"id": [1, 2], "age": [30, 40]}).to_excel(book, sheet_name="people")
        pd.DataFrame({"from": [1, 2], "to": [2, 3]}).to_excel(book, sheet_name="ties", startrow=2)
    assert list(map(size, read_graphs(tmp_path / "a.xlsx"))) == [(3, 2)]
    assert "'people' is skipped" in capsys.readouterr().err


def test_solve_reads_standard_input_and_escapes_what_the_terminal_lacks(monkeypatch, capsys):
    text = "from,to,km\n東京,Oslo,8\nOslo,Bern,1\nBern,東京,9\nBern,Bern,0\n"
    terminal = io.TextIOWrapper(io.BytesIO(), encoding="ascii", write_through=True)
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(text.encode())))
    monkeypatch.setattr("sys.stdout", terminal)
    assert main(["solve", "-", "--directed", "--solver", "backtracking"]) == 0
    assert rb"\u6771\u4eac" in terminal.buffer.getvalue()
    (line,) = capsys.readouterr().err.splitlines()
    assert "read standard input as an edge list: 3 nodes, 3 arcs, directed" in line
    assert "ignored column: 'km'" in line and "1 self-loop" in line
