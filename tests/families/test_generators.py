import networkx as nx
import numpy as np
import pytest

from hcbench import Graph
from hcbench.common.benchmarks import manifest
from hcbench.common.errors import UsageError
from hcbench.config.compose import compose_settings
from hcbench.families.boards import grid_with_holes, leaper
from hcbench.families.collect import collect_instances
from hcbench.families.draws import nearest_size
from hcbench.families.gadgets import gadgets
from hcbench.families.hard_graphs import flower_snark, petersen_plus_edge
from hcbench.families.sparse_graphs import (
    bipartite_cubic,
    degree_2_3,
    regular_digraph,
    threshold,
    threshold_digraph,
)
from hcbench.families.triangles import line_graph, planar_cubic, triangulation, truncated_cubic

NODES_FOR_50 = {
    bipartite_cubic: 50,
    degree_2_3: 50,
    threshold: 50,
    regular_digraph: 50,
    threshold_digraph: 50,
    grid_with_holes: 50,
    leaper: 50,
    triangulation: 50,
    planar_cubic: 50,
    line_graph: 51,
    truncated_cubic: 48,
    petersen_plus_edge: 46,
    flower_snark: 52,
}


def networks(family, size=50, **options):
    for instance in family(size, 4, 0, **options):
        graph = Graph.from_json(instance.data["graph"])
        network = nx.empty_graph(graph.n, nx.DiGraph if graph.directed else nx.Graph)
        network.add_edges_from(graph.edges.tolist())
        yield network


def degrees(view):
    return sorted(degree for _, degree in view)


@pytest.mark.parametrize("family", NODES_FOR_50)
def test_graphs_are_connected_and_depend_on_the_seed_but_not_on_the_count(family):
    few, many = (list(family(50, count, 0)) for count in (2, 3))
    assert few == many[:2] != list(family(50, 2, 1))
    assert few[0].data != few[1].data and few[0].hamiltonian is None
    for network in networks(family):
        assert len(network) == NODES_FOR_50[family]
        assert nx.is_strongly_connected(network.to_directed())


@pytest.mark.parametrize("family", NODES_FOR_50)
def test_the_numbering_hides_the_construction(family):
    """Two random numbers below N lie N/3 apart on average."""
    gaps = [abs(a - b) for network in networks(family, 200) for a, b in network.edges]
    assert np.mean(gaps) == pytest.approx(200 / 3, rel=0.08)


def test_degrees_are_as_described():
    for network in networks(bipartite_cubic):
        assert nx.is_bipartite(network) and nx.is_k_regular(network, 3)
    for network in networks(degree_2_3, 40):
        assert degrees(network.degree) == [2] * 6 + [3] * 34
    for network in networks(regular_digraph, degree=4):
        assert degrees(network.in_degree) == degrees(network.out_degree) == [4] * 50
    for network in networks(threshold):
        assert degrees(network.degree)[0] == 2
    for network in networks(threshold_digraph):
        assert min(degrees(network.in_degree) + degrees(network.out_degree)) == 1


def test_planar_families_are_planar():
    for network in networks(triangulation):
        assert nx.is_planar(network) and len(network.edges) == 3 * 50 - 6
    for network in networks(planar_cubic):
        assert nx.is_planar(network) and nx.is_k_regular(network, 3)
        assert nx.node_connectivity(network) == 3


def test_cubic_graphs_can_be_recovered_from_their_line_graphs_and_truncations():
    for network in networks(line_graph):
        assert nx.is_k_regular(nx.inverse_line_graph(network), 3)
    for network in networks(truncated_cubic):
        triangles = [set(clique) for clique in nx.find_cliques(network) if len(clique) == 3]
        assert nx.is_k_regular(network, 3) and len(triangles) == 16
        assert nx.is_k_regular(nx.quotient_graph(network, triangles), 3)


@pytest.mark.parametrize(("family", "most_moves"), [(grid_with_holes, 4), (leaper, 8)])
def test_boards_have_equal_colours_and_no_dead_ends(family, most_moves):
    for network in networks(family, 150):
        assert list(map(len, nx.bipartite.sets(network))) == [75, 75]
        assert degrees(network.degree)[0] >= 2 and degrees(network.degree)[-1] == most_moves


def test_a_grid_without_holes_is_the_grid():
    for network in networks(grid_with_holes, 30, removed=0):
        assert nx.is_isomorphic(network, nx.grid_2d_graph(5, 6))


def test_the_smallest_petersen_graph_is_petersens():
    for network in networks(petersen_plus_edge, 10):
        network.remove_edge(*(node for node, degree in network.degree if degree == 4))
        assert nx.is_isomorphic(network, nx.petersen_graph())


@pytest.mark.parametrize(
    ("size", "per_port", "ports"),
    [(184, 3.5, [3] * 40 + [4] * 40), (360, 2.25, [2] * 120 + [3] * 40), (180, 4, [4] * 80)],
)
def test_gadgets_are_joined_at_their_ports_and_at_most_once(size, per_port, ports):
    gadget = nx.path_graph(range(1, 10))
    gadget.add_edges_from([(1, 6), (4, 9)])
    for network in networks(gadgets, size, edges_per_port=per_port):
        # Only the ports have a degree above 3, and no edge within a gadget joins two of them.
        middles = [node for node, degree in network.degree if degree == 2]
        port_nodes = {node for node, degree in network.degree if degree > 3}
        inside = nx.Graph(edge for edge in network.edges if not port_nodes.issuperset(edge))
        parts = list(nx.connected_components(inside))
        assert len(middles) == 3 * len(parts) == len(network) // 3
        assert all(nx.is_isomorphic(network.subgraph(part), gadget) for part in parts)
        outside = nx.difference(network, inside)
        assert degrees(outside.degree(port_nodes)) == ports
        part_of = {node: k for k, part in enumerate(parts) for node in part}
        links = {frozenset(map(part_of.get, edge)) for edge in outside.edges}
        assert len(links) == len(outside.edges)


def test_gadgets_depend_on_the_seed_but_not_on_the_count():
    assert list(gadgets(180, 1, 0)) == list(gadgets(180, 2, 0))[:1] != list(gadgets(180, 1, 1))


def test_sizes_are_rounded_to_the_nearest_and_down_in_a_tie():
    rounded = [nearest_size("f", size, least=10, step=4) for size in range(10, 17)]
    assert rounded == [10, 10, 10, 14, 14, 14, 14]


@pytest.mark.parametrize(
    ("family", "size", "options", "message"),
    [
        (triangulation, 3, {}, "size of 4 or more"),
        (regular_digraph, 50, {"degree": 1}, "2 or more"),
        (regular_digraph, 50, {"degree": 20}, "at most 8"),
        (degree_2_3, 50, {"cubic_share": 85}, "from 0 to 1"),
        (leaper, 50, {"removed": 1}, "at most 0.5"),
        (gadgets, 171, {}, "size of 180 or more"),
        (gadgets, 180, {"edges_per_port": 0}, "from 1 to 8"),
        (gadgets, 180, {"edges_per_port": "many"}, "from 1 to 8"),
    ],
)
def test_bad_options_are_refused(family, size, options, message):
    with pytest.raises(UsageError, match=message):
        list(family(size, 1, 0, **options))


def test_the_benchmarks_families_also_generate_graphs_for_tuning():
    keys = ["+sweep=standard", "benchmark=null", "sizes=[50]", "count=2"]
    found, _ = collect_instances(compose_settings(keys))
    assert {family: len(members) for family, members in found.items()} == {
        row["family"]: 2 for row in manifest("standard")
    }
