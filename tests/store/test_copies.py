import networkx as nx
import pytest

from hcbench.common.errors import UsageError
from hcbench.experiments.tune.search import split
from hcbench.graphs.graph import Graph


def test_isomorphic_instances_are_named_in_the_table_and_never_split(desk):
    desk.sweep("mine:idle", families=["random_cubic"], sizes=[8], count=12)
    cases = desk.store("smoke").plan().cases
    graphs = {
        case.instance.name: nx.Graph(Graph.from_json(case.instance.data["graph"]).edges.tolist())
        for case in cases
    }
    firsts = {
        name: next(other for other in graphs if nx.is_isomorphic(graphs[other], graph))
        for name, graph in graphs.items()
    }
    expected = ["" if first == name else f"random_cubic/{first}" for name, first in firsts.items()]
    assert desk.table["copy_of"].tolist() == expected and any(expected)

    sides = split(cases, 0.5, seed=0)
    training, held_out = ({firsts[case.instance.name] for case in side} for side in sides)
    assert training and held_out and not training & held_out
    assert sum(map(len, sides)) == len(cases)
    with pytest.raises(UsageError, match="not isomorphic"):
        split([case for case in cases if firsts[case.instance.name] == min(training)], 0.5, 0)
