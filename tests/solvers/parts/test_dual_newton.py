"""The compiled projection, with no DAQP behind it, against DAQP and the optimality conditions."""

import subprocess
import sys

import networkx as nx
import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from hcsolvers import Polyhedron, Status
from hcsolvers.core.result import Stop
from hcsolvers.parts import elimination
from hcsolvers.parts.dual_newton import DualNewton
from hcsolvers.parts.projection import Projector


def two_factors(graph):
    return Polyhedron(graph.size(), 0, 1, nx.incidence_matrix(graph), 2, 2)


def assignments(order):
    unit, ones = sparse.eye_array(order), np.ones((1, order))
    A = sparse.vstack([sparse.kron(unit, ones), sparse.kron(ones, unit)])
    return Polyhedron(order**2, 0, np.inf, A, 1, 1)


def irregular(seed):
    """Has free and fixed variables, a repeated and an empty row, and perhaps no interior."""
    rng = np.random.default_rng(seed)
    A = rng.standard_normal((12, 40)) * (rng.random((12, 40)) < 0.2)
    A = np.vstack([A, 2 * A[0], np.zeros(40)])
    inside = rng.random(40).round()
    lower, upper = rng.choice([0, 0, -np.inf], 40), rng.choice([1, 1, np.inf], 40)
    lower[:3] = upper[:3] = inside[:3]
    return Polyhedron(40, lower, upper, A, A @ inside, A @ inside)


REGIONS = {
    "cubic": two_factors(nx.random_regular_graph(3, 60, seed=1)),
    "quintic": two_factors(nx.random_regular_graph(5, 40, seed=1)),
    "bipartite": two_factors(nx.grid_2d_graph(6, 8)),
    "one point": two_factors(nx.cycle_graph(10)),
    "assignments": assignments(8),
    **{f"irregular {seed}": irregular(seed) for seed in range(3)},
}
each_region = pytest.mark.parametrize("region", REGIONS.values(), ids=REGIONS)
each_way = pytest.mark.parametrize("is_sparse", [True, False])


@each_region
@each_way
def test_it_agrees_with_daqp_from_any_previous_solution(region, is_sparse):
    rng, newton = np.random.default_rng(0), DualNewton(region, is_sparse)
    x = np.zeros(region.size)
    for distance in (1, 0.01, 10, 0, 1e-9, 1e-3, 300, 0.1, 3, 1e-6):
        for point in (x + distance * rng.standard_normal(x.size), x.round()):  # one with ties
            x = newton.project(point, region.all_lower, region.all_upper)
            assert region.violation(x) <= 1.1e-11
            assert x == pytest.approx(Projector(region, "daqp").project(point), abs=1e-8)


@each_region
@each_way
def test_it_agrees_with_daqp_on_tangent_cones(region, is_sparse):
    rng, newton = np.random.default_rng(1), DualNewton(region, is_sparse)
    for distance in (0.3, 3, 30):
        x = Projector(region, "daqp").project(distance * rng.standard_normal(region.size))
        lower = np.where(region.activities(x) < region.all_lower + 1e-9, 0, -np.inf)
        upper = np.where(region.activities(x) > region.all_upper - 1e-9, 0, np.inf)
        for point in rng.standard_normal((3, x.size)):
            expected = Projector(region, "daqp").project_within(point, lower, upper)
            assert newton.project(point, lower, upper) == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize("name", ["cubic", "quintic", "bipartite", "assignments"])
@pytest.mark.parametrize("distance", [1e6, 1e12, 1e100])
def test_a_very_far_point_goes_to_the_vertex_that_a_linear_program_finds(name, distance):
    region = REGIONS[name]
    projector, rng = Projector(region, "newton"), np.random.default_rng(2)
    direction, near = rng.standard_normal((2, region.size))
    best = linprog(-direction, A_eq=region.A, b_eq=region.row_lower, bounds=(0, 1)).x
    assert projector.project_sparsely(distance * direction) == pytest.approx(best, abs=1e-9)
    expected = Projector(region, "daqp").project(near)  # the huge multipliers must do no harm
    assert projector.project_sparsely(near) == pytest.approx(expected, abs=1e-9)


def test_factors_take_over_where_conjugate_gradients_are_too_slow():
    size = 6000  # second differences make the normal matrix very ill-conditioned
    A = sparse.diags_array([1.0, -2.001, 1.0], offsets=[0, 1, 2], shape=(size - 2, size)).tocsr()
    region, point = Polyhedron(size, A=A, row_lower=0, row_upper=0), np.sin(np.arange(size) ** 2)
    expected = point - A.T @ sparse.linalg.spsolve((A @ A.T).tocsc(), A @ point)
    newton = DualNewton(region, is_sparse=True)
    x = newton.project(point, region.all_lower, region.all_upper)
    assert x == pytest.approx(expected, abs=1e-7) and newton._solve is not None


def test_a_walk_from_the_centre_of_a_narrow_graph_to_a_vertex_agrees_with_daqp():
    region, rng = two_factors(nx.circular_ladder_graph(200)), np.random.default_rng(4)
    newton, library = DualNewton(region, is_sparse=True), Projector(region, "daqp")
    x, direction = np.full(600, 2 / 3), rng.standard_normal(600)
    for length in np.geomspace(1e-3, 10, 25):
        point = x + length * direction
        x = newton.project(point, region.all_lower, region.all_upper)
        assert x == pytest.approx(library.project(point), abs=1e-8)
    assert newton._solve is not None  # the first steps were found from factors


@pytest.mark.parametrize("bad", [np.nan, np.inf])
def test_a_point_that_is_not_finite_has_no_projection_and_spoils_no_later_one(bad):
    region = REGIONS["cubic"]
    projector, point = Projector(region, "newton"), np.linspace(0, 1, region.size)
    expected = projector.project_sparsely(point)
    assert projector.project_sparsely(np.where(point == 0, bad, point)) is None
    assert projector.project_sparsely(point) == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("share", [0.0, 0.4, 0.7, 1.0])
def test_elimination_agrees_with_a_dense_solve(share):
    rng = np.random.default_rng(3)
    for _ in range(20):
        A = rng.standard_normal((15, 30)) * (rng.random((15, 30)) < 0.13)
        free, right = (rng.random(30) < share).astype(float), rng.standard_normal(15)
        matrix, A = (A * free) @ A.T + 0.1 * np.eye(15), sparse.csc_array(A)
        links = elimination.find_links(
            A.indptr.astype(np.int64), A.indices.astype(np.uint32), A.data, 15
        )
        y, is_solved = elimination.solve(links, free, matrix.diagonal().copy(), right, 1e-11, 100)
        assert is_solved and y == pytest.approx(np.linalg.solve(matrix, right), abs=1e-8)


def test_elimination_survives_two_links_that_cancel():
    # Row 0 has links of weights 1 and −1 to row 1, and a tiny pivot, as earlier eliminations leave.
    A = sparse.csc_array([[1.0, 1.0], [1.0, -1.0]])
    links = elimination.find_links(
        A.indptr.astype(np.int64), A.indices.astype(np.uint32), A.data, 2
    )
    diagonal = np.array([1e-10, 1e-10])
    y, is_solved = elimination.solve(links, np.ones(2), diagonal.copy(), diagonal.copy(), 1e-11, 9)
    assert is_solved and y == pytest.approx([1, 1])


def test_an_empty_region_is_reported_as_infeasible():
    projector = Projector(two_factors(nx.complete_bipartite_graph(20, 22)))
    assert projector.project_sparsely(np.zeros(440)) is None
    with pytest.raises(Stop) as stop:
        projector.project(np.zeros(440))
    assert stop.value.status == Status.INFEASIBLE


LOADING = """
import sys, numpy as np, hcsolvers
def problem(rows):
    A = np.kron(np.eye(rows), np.ones(3))
    return hcsolvers.Problem(None, hcsolvers.Polyhedron(3 * rows, 0, 1, A, 1, 1))
problem(5).project(np.ones(15))
assert "numba" not in sys.modules
large = problem(50)
from numba.extending import is_jitted
from hcsolvers.parts import dual_kernels, elimination
kernels = list(filter(is_jitted, (vars(dual_kernels) | vars(elimination)).values()))
loaded = [len(kernel.signatures) for kernel in kernels]
large.project(np.arange(150))
assert any(loaded) and loaded == [len(kernel.signatures) for kernel in kernels]
"""


def test_kernels_are_loaded_before_the_clock_starts_and_only_for_a_large_region():
    subprocess.run([sys.executable, "-c", LOADING], check=True)
