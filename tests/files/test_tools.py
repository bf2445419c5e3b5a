"""The files of other tools, and those that were once misread."""

import itertools

import networkx as nx
import pytest

from files.samples import HOUSE, NAMES, SAMPLES
from hcbench import read_graphs
from support import ROOT

CASES = ROOT / "tests/data/cases"
AMBIGUOUS = {"write.table-rows-1": "edgelist-index", "lgl": "lgl"}
UNKNOWN = {"rules", "arrow-lists", "named-tuples"}


def arcs_of(graph):
    return {tuple(graph.labelled(arc)) for arc in graph.arcs}


def with_reverses(pairs):
    return {*pairs, *(pair[::-1] for pair in pairs)}


@pytest.mark.parametrize(("name", "holds", "text"), SAMPLES, ids=[name for name, *_ in SAMPLES])
def test_each_tools_house_is_the_house(tmp_path, name, holds, text):
    path = tmp_path / name
    path.write_text(text)
    if name in UNKNOWN:
        with pytest.raises(ValueError, match="line 1"):
            read_graphs(path)
        return
    if name in AMBIGUOUS:
        with pytest.raises(ValueError, match=f"--format edgelist.*--format {AMBIGUOUS[name]}"):
            read_graphs(path)
    (graph,) = read_graphs(path, format=AMBIGUOUS.get(name))
    names, directed = NAMES[holds.split()[0]], holds.endswith("arcs")
    pairs = {(names[tail], names[head]) for tail, head in HOUSE}
    assert (graph.n, graph.directed) == (5, directed)
    assert arcs_of(graph) == (pairs if directed else with_reverses(pairs))


# Walks, in which - is an edge and > an arc.
REPORTED = {
    "r_write_csv_false_cycle.csv": "2-1-3-1-4",
    "hash_label_false_cycle.csv": "#hub-a-b-c-a",
    "r_write_table.txt": "a-b-c-a",
    "pandas_index.csv": "1-2-3-1",
    "hash_space_label.csv": "Room # 1-Room # 2-Room # 3-Room # 1",
    "comment_non_directed.txt": "1-2-3-1",
    "count_line.txt": "0-1-2-3-0",
    "tuples.txt": "0-1-2-3-0",
    "ring.adjlist": "0-1-2-3-0",
    "small.dot": "a>b>c>a",
    "node_link.json": "0-1-2-3-4-5-0",
    "ring.gexf": "0-1-2-3-4-5-0",
    "hog_list.lst": "1-2-3-1",
    "nan_weight.txt": "1-2-3-1",
    "nx_comma.csv": "0-1-2-0",
    "mixed.graphml": "a>b>c>a>c>b",
    "yed_labels.graphml": "Rome-Oslo-Bern-Rome",
    "blank_matrix.csv": "a-b-c-d-a",
    "case.csv": "Oslo-Rome-Bern-oslo",
    "r_long_matrix_zeros.csv": "a-b-c",
    "r_which_rownames.txt": "1-2-3-1",
    "r_table_noquote.tsv": "1-2-3-4-1-3",
    "octave_int8_text.mat": "1-2-3-1",
    "octave_v4.mat": "1-2-3-1",
    "octave_edges.mat": "1-2-3-1",
    "asp_counts.lp": "1-2-3-1",
    "dimacs_p_nodes_only.col": "1-2-3-1",
    "bare_banner.mtx": "1-2-3-1",
    "pajek_relation_prefix.net": "a>b>c>a",
    "octave/DI_text.mat": "1>2>3>1",
    "octave/DS_text.mat": "1>2>3>1",
    "octave/D_v4.mat": "1>2>3>1",
    "octave/DS_v4.mat": "1>2>3>1",
    "octave/P_text.mat": "1>4>3>2>1",
    "octave/SL_text.mat": "1-2-3-4-1",
    "octave/many_text.mat": "1-2-3-4-1",
    "octave/c_text.mat": "1-2-3-4-1",
    "octave/En_text.mat": "1-2-3-4-1",
    "octave/En_v7.mat": "1-2-3-4-1",
}


@pytest.mark.parametrize("name", REPORTED)
def test_the_reported_files(name):
    directed = ">" in REPORTED[name]
    walk = REPORTED[name].split(">" if directed else "-")
    pairs = set(itertools.pairwise(walk))
    (graph,) = read_graphs(CASES / name)
    assert (graph.directed, set(graph.labels)) == (directed, set(walk))
    assert arcs_of(graph) == (pairs if directed else with_reverses(pairs))


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("showg_aq_10_nodes.txt", nx.petersen_graph()),
        ("showg_e.txt", nx.cubical_graph()),
        ("igraph_adjlist_cubic.json", nx.cubical_graph()),
    ],
)
def test_the_reported_cubic_graphs(name, expected):
    (graph,) = read_graphs(CASES / name)
    assert (graph.n, graph.directed) == (len(expected), False)
    assert nx.is_isomorphic(nx.Graph(graph.edges.tolist()), expected)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("count_after_zero_line.txt", "line 2: it seems to count the nodes and the edges"),
        ("incremental.s6", "line 2: it is incremental sparse6"),
        ("octave/A_binary.mat", "Octave's binary format"),
        ("octave/SL_v7.mat", "sparse logical"),
        ("octave/SL_70_nodes_v7.mat", "sparse logical"),
    ],
)
def test_the_reported_files_that_are_refused(name, words):
    with pytest.raises(ValueError, match=words):
        read_graphs(CASES / name)


def test_names_that_differ_by_case_get_a_note_and_by_composition_are_one(tmp_path, capsys):
    read_graphs(CASES / "case.csv")
    assert "'Oslo' and 'oslo' differ only by case" in capsys.readouterr().err
    (tmp_path / "a.csv").write_text("Caf\xe9,b\nb,c\nc,Cafe\u0301\n", encoding="utf-8")
    assert read_graphs(tmp_path / "a.csv")[0].labels == ["Caf\xe9", "b", "c"]
