import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

import hcsolvers
from hcbench import Graph, cycle_problem
from hcbench.families.gadgets import gadgets
from hcbench.families.public_graphs import fhcp
from hcbench.problems.cycle.arcs.trees import ArcControl, ArcTrees
from hcbench.problems.cycle.edges import tight
from hcbench.problems.cycle.edges.polytope import edge_polytope
from hcbench.problems.cycle.edges.short_cycles import short_cycles, subtour_constraints
from hcbench.problems.cycle.edges.with_parity import EdgesWithParity, ParityControl
from hcbench.problems.cycle.trees import Trees
from hcsolvers import Status
from hcsolvers.core.result import Stop
from hcsolvers.parts import pinned
from support import graph_of

GADGETS = Graph.from_json(next(gadgets(180, 1, 0)).data["graph"])


def sparse_graph(seed):
    """A small graph in which subdivided and fixed edges make many cycles short."""
    rng = np.random.default_rng(seed)
    nodes = int(rng.integers(5, 11))
    drawn = nx.gnm_random_graph(nodes, int(nodes * rng.uniform(1.5, 2.2)), seed)
    edges = list(drawn.edges)
    for new in range(nodes, nodes + int(rng.integers(4))):
        a, b = edges.pop(rng.integers(len(edges)))
        edges, nodes = [*edges, (a, new), (new, b)], new + 1
    return Graph(nodes, edges, fixed=rng.permutation(edges)[: rng.integers(3)])


def hamiltonian_cycles(graph):
    fixed = {frozenset(edge) for edge in graph.fixed.tolist()}
    return [
        cycle
        for cycle in nx.simple_cycles(nx.Graph(graph.edges.tolist()))
        if len(cycle) == graph.n and fixed <= set(map(frozenset, nx.utils.pairwise(cycle, True)))
    ]


def test_no_hamiltonian_cycle_is_lost():
    with_equations = with_fewer_variables = 0
    for graph in map(sparse_graph, range(300)):
        cycles = hamiltonian_cycles(graph)
        try:
            plain = edge_polytope(graph)
        except Stop:
            continue
        try:
            trees = Trees(graph)
        except Stop as stop:
            assert stop.status == Status.INFEASIBLE and not cycles
            continue
        region = trees.region
        for cycle in cycles:
            x = trees.point_of(cycle)
            assert region.violation(x) == 0
            assert (
                Graph(graph.n, list(nx.utils.pairwise(cycle, True))).edges
                == Graph(graph.n, np.vstack([trees.forced, trees.pairs[x == 1]])).edges
            ).all()
        if region.size:
            assert np.linalg.matrix_rank(region.A.toarray()) == region.rows
            assert region.violation(trees.centre) < 1e-9 and abs(trees.centre - 0.5).max() < 0.49
        with_equations += trees.tight_constraints > 0
        with_fewer_variables += region.size < plain.region.size
    assert min(with_equations, with_fewer_variables) >= 20


def test_short_cycles_prove_that_two_cliques_with_one_common_node_have_no_cycle():
    graph = graph_of(nx.windmill_graph(2, 4))
    assert Trees(graph, tight=False).region.size == 12
    with pytest.raises(Stop, match="subtour constraints") as proof:
        Trees(graph)
    assert proof.value.status == Status.INFEASIBLE


def test_the_equations_are_the_constraints_to_which_linear_programs_give_no_slack():
    seen = set()
    for graph in map(sparse_graph, range(120)):
        try:
            trees = Trees(graph)
        except Stop:
            continue
        if not trees.region.size:
            continue
        plain = edge_polytope(Graph(graph.n, trees.pairs, fixed=trees.forced))
        rows, limits = subtour_constraints(plain, short_cycles(plain))
        A, b = plain.region.A, plain.region.row_lower
        rows = rows.toarray()
        least = [linprog(row, rows, limits, A, b, bounds=(0, 1)).fun for row in rows]
        is_tight = limits - least < 1e-9
        assert trees.tight_constraints == is_tight.sum()
        assert trees.region.rows == np.linalg.matrix_rank(np.vstack([A.toarray(), rows[is_tight]]))
        seen.update(is_tight.tolist())
    assert seen == {False, True}


@pytest.mark.parametrize("seed", range(4))
def test_short_cycles_are_those_of_up_to_four_edges_if_none_is_forced(seed):
    drawn = nx.random_regular_graph(4, 14, seed)
    found = short_cycles(edge_polytope(Graph(14, list(drawn.edges)))).tolil().rows
    expected = {tuple(sorted(cycle)) for cycle in nx.simple_cycles(drawn, length_bound=4)}
    assert sorted(tuple(sorted(nodes)) for nodes in found) == sorted(expected)


def test_a_dense_graph_has_a_bounded_number_of_short_cycles():
    assert short_cycles(edge_polytope(graph_of(nx.complete_graph(20)))).shape[0] == 4 * 20


def test_a_graph_whose_factors_would_be_too_large_gets_no_equations(monkeypatch):
    monkeypatch.setattr(tight, "LARGEST_CORE", 10)
    assert Trees(GADGETS).tight_constraints == 0


@pytest.mark.parametrize("disguised", [False, True])
def test_each_gadget_has_two_tight_constraints_of_which_one_is_dependent(disguised, monkeypatch):
    monkeypatch.setattr(pinned, "tighten", None)  # the slow way must not be needed
    graph = GADGETS
    if disguised:  # every forced edge is subdivided
        plain = edge_polytope(graph)
        new = 180 + np.arange(len(plain.forced))
        halves = [np.column_stack([ends, new]) for ends in plain.forced.T]
        graph = Graph(180 + new.size, np.vstack([plain.edges, *halves]))
    trees = Trees(graph)
    assert trees.tight_constraints == 2 * 20
    assert trees.region.rows == edge_polytope(graph).region.rows + 20


@pytest.mark.parametrize("number", [765, 825])
def test_thousands_of_pinned_edges_need_no_linear_program(number, public_data, monkeypatch):
    monkeypatch.delattr(pinned, "tighten")
    graph = Graph.from_json(next(fhcp(public_data, [number])).data["graph"])
    assert Trees(graph).region.size < edge_polytope(graph).region.size / 2


@pytest.mark.parametrize("module, limit", [(pinned, "MOST_STEPS"), (tight, "MOST_ROUNDS")])
def test_the_region_is_sound_when_a_limit_is_reached(module, limit, monkeypatch):
    monkeypatch.setattr(module, limit, 1)
    assert Trees(GADGETS).tight_constraints == 2 * 20
    for graph in map(sparse_graph, range(40)):
        if cycles := hamiltonian_cycles(graph):
            trees = Trees(graph)
            assert all(trees.region.violation(trees.point_of(cycle)) == 0 for cycle in cycles)
            assert not trees.region.size or trees.centre.min() > 0.01


@pytest.mark.parametrize(
    "graph, options, twin",
    [
        (graph_of(nx.truncated_cube_graph()), {}, EdgesWithParity),
        (GADGETS, {"tight": False}, EdgesWithParity),
        (graph_of(nx.octahedral_graph()), {"determinant": False}, ParityControl),
        (Graph(180, GADGETS.arcs, directed=True), {}, ArcTrees),
        (Graph(180, GADGETS.arcs, directed=True), {"determinant": False}, ArcControl),
    ],
)
def test_with_no_equations_it_is_an_older_formulation(graph, options, twin):
    ours, theirs = Trees(graph, **options), twin(graph)
    x, y = (each.start("perturbed", np.random.default_rng(0)) for each in (ours, theirs))
    assert np.array_equal(x, y) and ours.has_ridges == theirs.has_ridges
    assert np.array_equal(ours.objective(x).gradient(), theirs.objective(x).gradient())


@pytest.mark.parametrize("option", ["tight", "determinant"])
@pytest.mark.parametrize("directed", [False, True])
def test_an_option_must_be_true_or_false(option, directed):
    with pytest.raises(ValueError, match=f"{option} must be true or false"):
        Trees(Graph(3, [(0, 1), (1, 2), (2, 0)], directed), **{option: "no"})


def test_logdet_finds_a_cycle_through_the_gadgets():
    problem, x0 = cycle_problem(GADGETS, formulation=Trees)
    assert hcsolvers.logdet(problem, x0).status == Status.FOUND


def test_independent_rows_have_the_full_rank():
    rng = np.random.default_rng(0)
    A = sparse.random_array((150, 200), density=0.015, rng=rng, format="csr") > 0
    A = sparse.vstack([A, A[:50].astype(int) + A[50:100]], format="csr").astype(float)
    kept = A[pinned.independent_rows(A)].toarray()
    assert len(kept) == np.linalg.matrix_rank(kept) == np.linalg.matrix_rank(A.toarray())
