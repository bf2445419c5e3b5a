"""Tables that have two readings are refused, and those that people type are not misread."""

import random

import networkx as nx
import numpy as np
import pytest

from files.writers import WORDS
from hcbench.common.errors import UsageError
from hcbench.files.graphs.build import Choices
from hcbench.files.graphs.reading import read_source
from hcbench.files.source import Source


def read(text, *choices):
    data = text.replace(" / ", "\n").encode()
    (reading,) = read_source(Source("g.txt", data), Choices(*choices))
    return reading


def edges_of(reading):
    return {frozenset(reading.graph.labelled(edge)) for edge in reading.graph.edges}


def pairs(text):
    return set(map(frozenset, text.split()))


@pytest.mark.parametrize(
    ("text", "readings"),
    [
        ("1 2 4 / 2 3 / 3 4", {"edgelist": "12 23 34", "adjlist": "12 14 23 34"}),
        ("1 2 / 2 3 4 / 3 1 4", {"edgelist": "12 23 13", "adjlist": "12 23 24 13 34"}),
        ("4 / 1 2 4 / 2 3 / 2 4", {"edgelist-count": "12 23 24", "adjlist": "12 14 23 24"}),
        ("1 2 4 / 3 2 4", {"edgelist": "12 23", "adjlist": "12 14 23 34"}),
        ("1;2;4 / 2;3;4 / 3;1;4", {"edgelist": "12 23 13", "adjlist": "12 23 13 14 24 34"}),
        ("0,1 / 0,2 / 2,3 / 3,1", {"edgelist": "01 02 23 13", "edgelist-header": "02 23 13"}),
        ("0\t1 / 0\t2 / 2\t1", {"edgelist": "01 02 12", "edgelist-header": "02 12"}),
        ("0 1 / 1 2 / 2 3 / 3 1", {"edgelist": "01 12 23 13", "edgelist-header": "12 23 13"}),
        ('"0" "1" / "0" "2" / "2" "1"', {"edgelist": "01 02 12", "edgelist-header": "02 12"}),
        ("0,1,2 / 0,2,9 / 2,1,9", {"edgelist": "01 02 12", "edgelist-header": "02 12"}),
        (
            "4 / 1 2 4 / 2 1 3 / 3 2 4 / 4 1 3",
            {"edgelist-count": "12 23 14", "adjlist": "12 23 34 14"},
        ),
        (
            "4 4 / 1 2 4 / 2 1 3 / 3 2 4 / 4 1 3",
            {"edgelist-count": "12 23 14", "adjlist": "12 23 34 14"},
        ),
        (
            "0 3 4 5 / 1 3 4 5 / 2 3 4 5",
            {"edgelist-index": "34", "adjlist": "03 04 05 13 14 15 23 24 25"},
        ),
    ],
)
def test_both_readings_are_named_and_the_flag_chooses(text, readings):
    with pytest.raises(ValueError, match=".*".join(f"--format {name}" for name in readings)):
        read(text)
    for name, expected in readings.items():
        assert edges_of(read(text, name)) == pairs(expected)


def test_a_cubes_short_lists_are_not_a_matrix_of_weights():
    with pytest.raises(ValueError, match=r"--format matrix.*--format adjlist"):
        read("1 2 4 5 / 3 2 4 7 / 6 2 5 7 / 8 4 5 7")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0 1 / 0 2 / 2 3 / 3 1", "01 02 23 13"),
        ("0,1 / 0,1 / 1,2 / 2,0", "01 12 02"),  # the two readings agree
        ("# my graph / 0,1 / 1,2 / 2,0", "01 12 02"),
        ("1 2 5 / 2 3 7 / 3 1 6", "12 23 13"),
        ("a b / b c 2 / c a 2", "ab bc ac"),
        ("node neighbours / a b c / b a c / c a b", "ab bc ac"),
        ("a,c # one way / b,c # one way / a,b", "ab bc ac"),
    ],
)
def test_one_reading_needs_no_flag(text, expected):
    assert edges_of(read(text)) == pairs(expected)


def test_a_large_weight_is_an_edge_and_a_note_says_so():
    petersen = nx.to_numpy_array(nx.petersen_graph(), dtype=int)
    heavy = np.where(petersen + np.eye(10), petersen, 9999)
    plain, weighted = (
        read(" / ".join(" ".join(map(str, row)) for row in matrix)) for matrix in (petersen, heavy)
    )
    assert (len(plain.graph.edges), plain.notes) == (15, [])
    assert len(weighted.graph.edges) == 45 and "weights are ignored" in str(weighted)


def typed_rows(rng, graph, kind):
    """The rows that a person might type for the graph, with or without a line above them."""
    edges, n = sorted(map(sorted, graph.edges)), len(graph)
    tops = [[], [], [[n]], [[n, len(edges)]], [["# my graph"]]]
    if kind == "edges":
        weights = rng.choice([0, 5, 50])
        rows = [[*edge, rng.randint(1, weights)] if weights else edge for edge in edges]
        return rng.choice([*tops, [["from", "to"]]]) + rows
    lists = {node: sorted(graph[node]) for node in sorted(graph)}
    if kind == "short lists":
        lists = {node: [other for other in lists[node] if other > node] for node in lists}
    rows = [[node, *others] for node, others in lists.items() if others]
    return rng.choice([*tops, [["node", "neighbours"]]]) + rows


@pytest.mark.parametrize(("kind", "least"), [("edges", 160), ("lists", 80), ("short lists", 0)])
def test_a_typed_graph_is_read_as_itself_or_refused(kind, least):
    """A ring's lists of numbers, and most short lists, are weighted edges too, and are refused."""
    rng, count = random.Random(kind), 0
    for seed in range(200):
        n = rng.choice([4, 6, 8])
        graph = rng.choice([nx.cycle_graph(n), nx.random_regular_graph(3, n, seed)])
        names = rng.choice([range(n), range(1, n + 1), WORDS[:n]])
        graph = nx.relabel_nodes(graph, dict(enumerate(rng.sample(names, n))))
        separator = rng.choice(" ,;\t")
        text = " / ".join(separator.join(map(str, row)) for row in typed_rows(rng, graph, kind))
        try:
            found = edges_of(read(text))
        except UsageError:
            continue
        assert found == {frozenset(map(str, edge)) for edge in graph.edges}, text
        count += 1
    assert count >= least
