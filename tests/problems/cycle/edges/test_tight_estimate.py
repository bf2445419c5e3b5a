import networkx as nx
import pytest

from hcbench import Graph
from hcbench.families.gadgets import gadgets
from hcbench.problems.cycle.edges.tight_estimate import estimated_tight_constraints
from support import graph_of


def test_both_six_cycles_of_each_gadget_are_counted():
    graph = Graph.from_json(next(gadgets(360, 1, 101)).data["graph"])
    assert estimated_tight_constraints(graph) == 2 * 40


@pytest.mark.parametrize(
    "graph",
    [nx.truncated_cube_graph(), nx.complete_graph(8), nx.cycle_graph(9), nx.star_graph(3)],
    ids=["met at the centre alone", "dense", "no variable", "no feasible point"],
)
def test_nothing_is_counted_where_nothing_is_tight(graph):
    assert estimated_tight_constraints(graph_of(graph)) == 0
