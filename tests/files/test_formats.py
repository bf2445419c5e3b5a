import gzip
import io
from collections import Counter

import networkx as nx
import pytest
import scipy.io

from hcbench import is_hamiltonian_cycle, read_graphs
from hcbench.files.instances.qaplib import read_best, read_qap
from hcbench.files.instances.triplets import read_gset, read_orlib
from hcbench.files.source import Source
from support import ROOT

# A house, and node 6 alone.
EDGES = [(1, 2), (2, 3), (3, 4), (4, 5), (1, 5), (2, 5)]
HOUSE = nx.empty_graph(range(1, 7))
HOUSE.add_edges_from(EDGES)
MATRIX = nx.to_numpy_array(HOUSE, dtype=int)


def lines(form):
    return "".join(form.format(*edge) + "\n" for edge in EDGES)


def written(write, *arguments):
    buffer = io.BytesIO()
    write(*arguments, buffer)
    return buffer.getvalue().decode()


SAMPLES = {
    "a.hcp": f"NAME : a\nTYPE : HCP\nDIMENSION : 6\nEDGE_DATA_SECTION\n{lines('{} {}')}-1\nEOF\n",
    "b.hcp": "DIMENSION: 6\nEDGE_DATA_FORMAT: ADJ_LIST\nEDGE_DATA_SECTION\n"
    "1 2 5 -1\n2 3 5 -1\n4 3 5 -1\n-1\n",
    "a.col": f"c a house\np edge 6 6\n{lines('e {} {}')}",
    "a.txt": f"# a house\n{lines('{} {}')}6\n",
    "a.csv": f"Weight;Source;Target\n{lines('0,5;{};{}')};6;\n",
    "b.txt": "\n".join(" ".join(map(str, row)) for row in MATRIX),
    "b.csv": ",1,2,3,4,5,6\n"
    + "\n".join(f"{k},{','.join(map(str, r))}" for k, r in enumerate(MATRIX, 1)),
    "a.mtx": f"%%MatrixMarket matrix coordinate pattern symmetric\n6 6 6\n{lines('{1} {0}')}",
    "a.net": f"*Vertices 6\n*Edges\n{lines('{} {}')}",
    "a.gml": written(nx.write_gml, HOUSE),
    "a.graphml": written(nx.write_graphml, HOUSE),
}
SAVED = {
    "plain": lambda text: text.encode(),
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.encode("utf-16"),
    "crlf and blanks": lambda text: text.replace("\n", "\r\n\r\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
}


def read(tmp_path, name, content):
    (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_graphs(tmp_path / name)


def labelled_edges(graph):
    return {frozenset(graph.labelled(edge)) for edge in graph.edges}


def assert_is_house(graph):
    assert (graph.n, graph.directed) == (6, False)
    assert labelled_edges(graph) == {frozenset(map(str, edge)) for edge in EDGES}


@pytest.mark.parametrize("saved", SAVED)
@pytest.mark.parametrize("name", SAMPLES)
def test_every_format_however_it_is_saved(tmp_path, name, saved):
    assert_is_house(*read(tmp_path, name, SAVED[saved](SAMPLES[name])))


@pytest.mark.parametrize("name", ["a.hcp", "a.col", "a.txt", "a.csv", "b.txt", "a.mtx", "a.net"])
def test_case_a_title_and_a_missing_eof_change_nothing(tmp_path, name):
    for text in (SAMPLES[name].lower(), SAMPLES[name].upper()):
        assert_is_house(
            *read(tmp_path, name, "The graph of my house\n" + text.replace("EOF\n", ""))
        )


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("names", ["é è ê", "Zürich Genève Šid", "€ £ ¥", "a b Ærø"])
def test_names_survive_each_encoding(tmp_path, encoding, names):
    text = "{0},{1}\n{1},{2}\n{2},{0}\n".format(*names.split())
    assert read(tmp_path, "a.csv", text.encode(encoding))[0].labels == names.split()


def test_nautys_formats_and_matlab(tmp_path):
    for encode in (nx.to_graph6_bytes, nx.to_sparse6_bytes):
        first, second = read(
            tmp_path, "two", encode(HOUSE) + encode(nx.petersen_graph(), header=False)
        )
        assert nx.is_isomorphic(nx.Graph(second.edges.tolist()), nx.petersen_graph())
        assert (first.n, len(first.edges)) == (6, 6)
    (directed,) = read(tmp_path, "a.d6", "&DI?AO?\n")  # the example in nauty's own notes
    assert directed.directed and directed.edges.tolist() == [[0, 2], [0, 4], [3, 1], [3, 4]]
    scipy.io.savemat(tmp_path / "a.mat", {"A": nx.to_scipy_sparse_array(HOUSE, dtype=float)})
    assert_is_house(*read_graphs(tmp_path / "a.mat"))


def test_fixed_edges_bind_the_cycle(tmp_path):
    square = "DIMENSION : 4\nEDGE_DATA_SECTION\n1 2\n2 3\n3 4\n4 1\n1 3\n2 4\n-1\n"
    square += "FIXED_EDGES :\n1 3\n-1\n"
    (graph,) = read(tmp_path, "k4.hcp", square)
    assert is_hamiltonian_cycle(graph, [0, 2, 1, 3]) and not is_hamiltonian_cycle(
        graph, [0, 1, 2, 3]
    )


BOMB = '<?xml version="1.0"?><!DOCTYPE g [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>'
BOMB += "<graphml>&b;</graphml>"


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        (
            "a.hcp",
            "DIMENSION : 1000000000\nEDGE_DATA_SECTION\n1 2\n",
            "line 1: it declares 1000000000",
        ),
        ("a.col", "p edge 1000000000 1\ne 1 2\n", "declares 1000000000"),
        (
            "a.mtx",
            "%%MatrixMarket matrix coordinate real general\n1000000000 1000000000 0\n",
            "declares",
        ),
        ("a.net", "*Vertices 1000000000\n", "declares"),
        ("a.s6", ":~~?zekg?\n", "declares"),
        ("a.graphml", BOMB, "entit"),
        ("a.hcp", "DIMENSION : 3\nEDGE_DATA_SECTION\n1 2\n2 4\n", "line 4: node 4 is outside"),
        ("a.col", "p edge 3 3\ne 1 2\n", "declares 3 edges but lists 1"),
        ("a.txt", "1 2\n2 3\n3 1 4 5\n1 4\n", "line 3: it has 4 fields"),
        ("a.txt", "0 1 1 0\n0 0 1 1\n0 0 0 1\n0 0 0 0\n", "one triangle"),
        ("a.csv", "a,b\nb,c\n".encode("utf-16-le"), "UTF-16 with a byte-order mark"),
        ("a.csv", "1,2\n2,3\n3,4\n4,#REF!\n4,1\n", "line 4: '#REF!' is a spreadsheet's error"),
        ("a.csv", "from,to,w\na,b,1\nb,c,1\nc,a,1\nTotal,,3\n", "line 5.*summary"),
        ("a.csv", 'a,b\n"b\nc",a\n', "line 2: a quote is not closed"),
        ("a.txt", "", "empty"),
        ("a.gz", b"\x1f\x8b\x08\x00", "gzip"),
    ],
)
def test_what_is_wrong_is_named(tmp_path, name, content, words):
    with pytest.raises(ValueError, match=words):
        read(tmp_path, name, content)


def test_a_file_that_unpacks_without_end_is_refused(tmp_path):
    with pytest.raises(ValueError, match="too large"):
        read(tmp_path, "a.txt.gz", gzip.compress(b"1 2\n" * 2**20) * 500)


@pytest.mark.parametrize(
    ("reader", "content", "words"),
    [
        (read_qap, "2\n0 1\n1 0\n0 2\n", "line 4.*take 8 numbers, but the file has 6"),
        (read_qap, "3\n0 1 2\n1 0\n2 1 0\n0 1 2\n1 0 1\n2 1 0\n", "line 3: the row has 2"),
        (read_qap, "1\n0\nx\n", "line 3: expected a number"),
        (read_orlib, "2\n2 1\n1 2 5\n", "ends after 1 of its 2 problems"),
        (read_orlib, "1\n2 2\n1 2 5\n2 2\n", "line 4: expected `I J VALUE`"),
        (read_orlib, "1\n2 2\n1 2 5\n2 1 5\n", "line 4.*twice"),
        (read_gset, "3 3\n1 2 1\n2 3 1\n", "line 3.*ends after 2 of the 3"),
        (read_gset, "3 1\n1 2 1\n2 3 1\n", "line 3.*more than the 1"),
        (read_gset, "3 1\n1 4 1\n", r"line 2: \(1, 4\) is outside"),
    ],
)
def test_broken_instance_files_are_refused_with_the_place(tmp_path, reader, content, words):
    (tmp_path / "a").write_text(content)
    with pytest.raises(ValueError, match=words):
        reader(Source(tmp_path / "a"))


def test_every_public_graph_file(public_data):
    def sizes(name):
        return [(graph.n, len(graph.edges)) for graph in read_graphs(public_data / name)]

    for line in (public_data / "fhcp/categories.csv").read_text().splitlines():
        name, nodes, edges, _ = line.split(",")
        if (public_data / (file := f"fhcp/graph{int(name[5:9])}.hcp")).exists():
            assert sizes(file) == [(int(nodes), int(edges) - 1)]
    for path in (public_data / "tsplib-hcp").glob("*.hcp"):
        (graph,), (tour,) = read_graphs(path), read_graphs(path.with_suffix(".opt.tour"))
        edges, on_tour = ({frozenset(edge) for edge in own.edges.tolist()} for own in (graph, tour))
        assert len(on_tour) == graph.n and on_tour <= edges
    assert sizes("formats/graph1.col") == sizes("fhcp/graph1.hcp")
    assert sizes("formats/graph48.edge") == sizes("fhcp/graph48.hcp")
    assert sizes("formats/queen5_5.col") == [(25, 160)] and sizes("gset/G22.txt") == [(2000, 19990)]
    assert sizes("formats/lesmis.gml") == sizes("formats/lesmis.graphml") == [(77, 254)]
    assert sizes("formats/jagmesh7.mtx") == [(1138, (7450 - 1138) // 2)]
    assert sizes("formats/all_3_regular_graphs_12_vertices.g6") == [(12, 18)] * 94  # 9 in pieces
    census = [g for n in (10, 12, 14) for g in read_graphs(ROOT / f"datasets/census/cubic{n}.g6")]
    # The file holds the whole census, and three more graphs beside it.
    theirs, ours = (
        Counter(sizes("haythorpe/hcp_data.mat")),
        Counter((g.n, len(g.edges)) for g in census),
    )
    assert theirs >= ours and theirs.total() == ours.total() + 3


def test_every_qaplib_solution_reaches_its_cost_but_one(public_data, capsys):
    best = {
        path.stem: read_best(Source(path), *read_qap(Source(path.with_suffix(".dat"))))
        for path in (public_data / "qaplib").glob("*.sln")
    }
    (complaint,) = capsys.readouterr().err.splitlines()
    assert "kra32" in complaint and "88900" in complaint
    assert (best["kra32"], best["nug30"], best["tai40a"]) == (88700, 6124, 3139370)
