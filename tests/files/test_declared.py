"""Files whose lists could be read against what they declare, which would give a false answer."""

import io
import json

import networkx as nx
import numpy as np
import pytest
import scipy.io

from hcbench.files.graphs.build import Choices
from hcbench.files.graphs.reading import read_source
from hcbench.files.source import Source

# As arcs, these have no cycle. As edges, they are one.
PAIRS = [(1, 2), (2, 3), (3, 4), (1, 4)]
SUCCESSORS = [[1, 2], [2, 3], [3, 4], [0, 4], [0, 1]]


def read(content, **choices):
    data = content if isinstance(content, bytes) else content.encode()
    (reading,) = read_source(Source("graph", data), Choices(**choices))
    return reading.graph


def size(graph):
    return graph.n, len(graph.edges), graph.directed


def lines(form):
    return "".join(form.format(*pair) + "\n" for pair in PAIRS)


def saved(save, *arguments, **keywords):
    file = io.BytesIO()
    save(file, *arguments, **keywords)
    return file.getvalue()


def hcp(head, body=None, n=4):
    body = lines("{} {}") + "-1\nEOF\n" if body is None else body
    return f"{head}\nDIMENSION : {n}\nEDGE_DATA_SECTION\n{body}"


YED = '<graphml><graph edgedefault="directed">{}</graph></graphml>'.format(
    lines('<edge source="{}" target="{}"><Arrows source="none" target="none"/></edge>')
)


@pytest.mark.parametrize(
    "text",
    [
        hcp("COMMENT : a directed graph"),
        hcp("DIRECTED : TRUE"),
        "c directed graph\np edge 4 4\n" + lines("e {} {}"),
        "# directed\n" + lines("{}-{}"),
        YED,
    ],
)
def test_a_file_that_contradicts_its_direction_needs_the_flag(text):
    with pytest.raises(ValueError, match="--directed or --undirected"):
        read(text)
    assert size(read(text, directed=True)) == (4, 4, True)
    assert size(read(text, directed=False)) == (4, 4, False)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("node(1..4).\n% (Directed) links\n" + lines("edge({},{})."), (4, 4, True)),
        ("node(1..4). % directed\n" + lines("edge({},{})."), (4, 4, True)),
        ("directed.\n" + lines("edge({},{})."), (4, 4, True)),
        ('{"directed": true, "source": [1, 2, 3, 1], "target": [2, 3, 4, 4]}', (4, 4, True)),
        (hcp("COMMENT : reduced from a directed problem"), (4, 4, False)),
        (hcp("TYPE : HCP", lines("{} {}")), (4, 4, False)),
        (hcp("TYPE : HCP", lines("{} {}") + "-1\n", n=5), (5, 4, False)),
        (hcp("TYPE : HCP", "1 2 4 -1\n2 3 -1\n-1\n", n=5), (5, 3, False)),
        ("p edge 4 8\n" + lines("e {} {}"), (4, 4, False)),
        ("[[1, 2], [2, 3], [3, 4], [4, 1], [1, 3]]", (4, 5, False)),
        ("*Vertices 2\n*Matrix\n0 1\n0e+00 0\n", (2, 1, True)),
    ],
)
def test_what_is_clear_is_read(text, expected):
    assert size(read(text)) == expected


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (hcp("TYPE : HCP_DIRECTED"), "line 1: its type is HCP_DIRECTED"),
        (hcp("TYPE : HCP (directed)"), "line 1: its type is"),
        (hcp("TYPE : HCP", "1 2\n1 6\n2 3\n", n=6), "cut short.*no end mark.*node 4"),
        (hcp("TYPE : HCP", "1 2 6 -1\n2 1 3 -1\n", n=6), "cut short.*no end mark.*node 4"),
        (hcp("TYPE : HCP", ""), "cut short"),
        ("p edge 4 4\ne 1 2\ne 2 3\n", "cut short.*declares 4 edges but lists 2"),
        ("4 bdc,acd,adb,abc\n", "plantri -g"),
        ("4 bdc,acd,adb,abc\n" * 1000, "plantri -g"),
        (b">>planar_code<<\x04\x02\x04\x03\0", "plantri -g"),
        (json.dumps({"n": 5, "edges": PAIRS}), "n is 5, but the edges name 4"),
        (saved(np.savez, n=5, edges=PAIRS), "n is 5, but the edges name 4"),
        (saved(scipy.io.savemat, {"n": 5, "E": PAIRS}), "n is 5, but the edges name 4"),
        ('{"0": [0, 1, 1], "1": [1, 0, 1], "2": [1, 1, 0]}', "rows of a matrix"),
        ('{"a": {"a": null, "b": 1}, "b": {"a": null, "b": null}}', "--zero-weight"),
        ("[[0, 1, 2], [2, 3], [3, 0], [0, 1]]", "--format adjlist"),
        ("[[0, 1], [1, Infinity], [0, 2]]", "inf cannot name a node"),
        ('<?xml version="1.0" encoding="Shift_JIS"?><graphml/>', "save it as UTF-8"),
        ('<?xml version="1.0" encoding="none"?><graphml/>', "save it as UTF-8"),
        ("Graph 1, order 3.\n11\n1\n", "line 2: expected a row of 3"),
        ("a -> b c\nb -> c\nc -> a\nb -> a\n", "two nodes"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_what_is_in_doubt_is_refused(content, words):
    with pytest.raises(ValueError, match=words):
        read(content)


@pytest.mark.parametrize("directed", [None, True])
@pytest.mark.parametrize(
    "rows",
    [
        SUCCESSORS,
        [[3, 1, 2], [2, 4, 3], [4, 3, 0], [0, 4, 1], [1, 0, 2]],
        [[0, 1], *SUCCESSORS[1:]],
        [*SUCCESSORS[:4], [1, 4]],
    ],
)
@pytest.mark.parametrize(
    "write", [json.dumps, lambda rows: str(list(map(tuple, rows))), lambda r: saved(np.save, r)]
)
def test_successors_are_not_taken_for_edges(write, rows, directed):
    with pytest.raises(ValueError, match=r"--format edgelist.*--format adjlist"):
        read(write(rows), directed=directed)
    graph = read(write(rows), format="adjlist", directed=True)
    assert graph.arc_set == {(a, b) for a, row in enumerate(rows) for b in row if a != b}


@pytest.mark.parametrize(
    "ring",
    [
        list(nx.cycle_graph(5).edges),
        [(0, 1), (1, 2), (2, 3), (3, 4), (0, 4)],
        [(0, 2), (2, 4), (4, 1), (1, 3), (3, 0)],
    ],
)
def test_a_ring_in_a_usual_order_is_a_list_of_edges(ring):
    for text in (str(ring), json.dumps(ring)):
        assert read(text, directed=True).arc_set == set(ring)


@pytest.mark.parametrize("title", ["", "My graph\n"])
@pytest.mark.parametrize(("encoding", "name"), [("ISO-8859-2", "Łódź"), ("windows-1251", "Київ")])
def test_xml_is_read_in_the_encoding_that_it_declares(title, encoding, name):
    text = f'{title}<?xml version="1.0" encoding="{encoding}"?>\n'
    text += f'<graphml><graph><edge source="{name}" target="b"/></graph></graphml>'
    assert read(text.encode(encoding)).labels == [name, "b"]


def test_a_cubic_graphs_table_of_neighbours_is_not_taken_for_weighted_edges():
    petersen = nx.petersen_graph()
    rows = [tuple(petersen[node]) for node in petersen]
    in_matlab = saved(scipy.io.savemat, {"N": np.array(rows) + 1})
    for content in (str(rows), saved(np.save, rows), in_matlab):
        assert read(content).arc_set == set(petersen.to_directed().edges)


@pytest.mark.parametrize("save", [np.save, scipy.io.mmwrite])
def test_large_weights_are_edges_and_it_says_so(save):
    def notes(matrix):
        (reading,) = read_source(Source("graph", saved(save, matrix)), Choices())
        return len(reading.graph.edges), "weights are ignored" in str(reading)

    assert notes(nx.to_numpy_array(nx.petersen_graph(), nonedge=9999)) == (45, True)
    assert notes(nx.to_numpy_array(nx.petersen_graph())) == (15, False)


@pytest.mark.parametrize("n", [1, 2, 5, 62, 63, 200])
def test_graph6_agrees_with_networkx(n):
    graph = nx.gnp_random_graph(n, 0.3, seed=n)
    assert read(nx.to_graph6_bytes(graph)).arc_set == set(graph.to_directed().edges)
