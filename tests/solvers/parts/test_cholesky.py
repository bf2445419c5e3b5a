import itertools

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import null_space

from hcsolvers.core.objective import Triangle
from hcsolvers.parts.cholesky import Factor, Pattern
from hcsolvers.parts.normal import NormalMatrices
from hcsolvers.parts.scaling import Scaled
from hcsolvers.parts.trust_region import krylov_step

GRAPHS = [
    nx.path_graph(3),
    nx.random_regular_graph(3, 200, seed=0),
    nx.convert_node_labels_to_integers(nx.grid_2d_graph(9, 11)),
    nx.gnp_random_graph(120, 0.02, seed=0),  # with lone nodes
    nx.complete_graph(45),
]


def factored(graph, shift):
    size, (rows, columns) = len(graph), np.array(graph.edges).T.copy()
    matrix = np.zeros((size, size))
    matrix[rows, columns] = matrix[columns, rows] = np.random.default_rng(0).normal(size=rows.size)
    matrix += np.diag(np.abs(matrix).sum(axis=0) + shift)
    pattern = Pattern(size, np.array(graph.edges))
    entries = tuple(np.append(own, np.arange(size)) for own in (rows, columns))
    flat, places = np.zeros(pattern.entries), pattern.places(*entries)
    flat[places] = matrix[entries]
    return matrix, Factor(pattern, flat), entries, places


@pytest.mark.parametrize("graph", GRAPHS)
def test_determinant_solution_and_selected_inverse_agree_with_numpy(graph):
    matrix, factor, entries, places = factored(graph, 0.1)
    right = np.arange(len(graph), dtype=float)
    assert factor.log_determinant == pytest.approx(np.linalg.slogdet(matrix)[1])
    assert np.allclose(factor.solve(right), np.linalg.solve(matrix, right))
    assert np.allclose(factor.selected_inverse()[places], np.linalg.inv(matrix)[entries])


@pytest.mark.parametrize("graph", GRAPHS[:3])
def test_an_indefinite_matrix_has_no_pivot(graph):
    assert factored(graph, -3)[1].least_pivot == 0


def test_most_of_a_cubic_graph_stays_out_of_the_core():
    edges = np.array(nx.random_regular_graph(3, 1000, seed=0).edges)
    assert Pattern(1000, edges).core_size < 300


def test_the_compiled_step_is_the_plain_one_and_stays_feasible():
    rng = np.random.default_rng(0)
    A = sparse.random_array((50, 90), density=0.06, rng=rng, format="csr")
    A = sparse.vstack([A, A[[0]]], format="csr")  # a dependent row
    scales, root = rng.uniform(0.1, 1, 90), rng.normal(size=(90, 90))
    hessian, shift, scaled = root + root.T, rng.random(90), A.toarray() * scales
    projector = np.eye(90) - np.linalg.pinv(scaled) @ scaled
    space, noise = Scaled(NormalMatrices(A), scales), rng.normal(size=90)
    gradient = space.project(noise.copy())
    assert np.allclose(gradient, projector @ noise)
    model = scales[:, None] * (hessian + np.diag(shift)) * scales
    step = space.trust_region_step(Triangle.of(hessian), shift, gradient, 5.0, 6)
    assert np.allclose(step, krylov_step(model.dot, projector.dot, gradient, 5.0, 6)[0], atol=1e-6)
    below, above = rng.uniform(0.05, 0.3, (2, 90))
    short, clipped = (space.within(step.copy(), below, above, 0.6, clips) for clips in (0, 10))
    for own in (short, clipped):
        assert np.maximum(own / above, -own / below).max() == pytest.approx(0.6)
        assert np.abs(A @ own).max() < 1e-8
    assert np.linalg.norm(clipped) > 2 * np.linalg.norm(short)


@pytest.mark.parametrize("graph", GRAPHS[1:4])
def test_the_ordering_is_that_of_eliminating_least_degrees_by_hand(graph):
    pattern, left = Pattern(len(graph), np.array(graph.edges)), graph.copy()
    assert pattern.core_size < len(graph)
    for column, node in enumerate(pattern.order[: len(graph) - pattern.core_size].tolist()):
        assert left.degree[node] == min(degree for _, degree in left.degree)
        rows = pattern.rows[pattern.starts[column] : pattern.starts[column + 1]]
        assert rows.tolist() == sorted(pattern.rank[[node, *left[node]]])
        left.add_edges_from(itertools.combinations(left[node], 2))
        left.remove_node(node)


def test_the_modes_are_the_eigenvectors_on_the_scaled_null_space():
    rng = np.random.default_rng(0)
    A, root, scales = rng.normal(size=(10, 30)), rng.normal(size=(30, 30)), rng.uniform(0.5, 1, 30)
    hessian, basis = root + root.T, null_space(A * scales)
    expected = basis @ np.linalg.eigh(basis.T @ (scales[:, None] * hessian * scales) @ basis)[1]
    space = Scaled(NormalMatrices(sparse.csr_array(A)), scales)
    modes = space.modes(Triangle.of(hessian), space.project(rng.normal(size=30)), 20)
    assert np.allclose(abs(modes @ expected), np.eye(20), atol=1e-6)
