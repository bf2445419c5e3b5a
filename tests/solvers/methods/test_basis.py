"""ARCOPT's updated basis and its arcs' curvature, against dense algebra."""

import numpy as np
import pytest
from scipy import sparse

from hcsolvers import FunctionObjective, Polyhedron, Problem, arcopt
from hcsolvers.parts import basis_kernels
from hcsolvers.parts.arcs import build_arc
from hcsolvers.parts.basis import BASIC, SUPERBASIC, Basis
from hcsolvers.parts.curvature import ReducedHessian, downhill
from hcsolvers.parts.eta_file import EtaFile


def quadratic(A, hessian=None):
    size = A.shape[1]
    H = np.eye(size) if hessian is None else hessian
    objective = FunctionObjective(lambda x: x @ H @ x / 2, lambda x: H @ x, lambda x: H)
    return Problem(objective, Polyhedron(size, A=A, row_lower=0, row_upper=0))


@pytest.mark.parametrize(("rows", "density"), [(6, 1.0), (60, 0.06)])
def test_solves_stay_right_through_updates_and_fresh_factors(rows, density):
    rng = np.random.default_rng(0)
    A = rng.standard_normal((rows, 2 * rows)) * (rng.random((rows, 2 * rows)) < density)
    whole, factors, updates = np.hstack([A, -np.eye(rows)]), EtaFile(sparse.csr_array(A)), 0
    for _ in range(250):
        place, others = int(rng.integers(rows)), np.setdiff1d(range(3 * rows), factors.basic)
        pivots = np.abs(np.linalg.solve(whole[:, factors.basic], whole[:, others])[place])
        room = rng.random(3 * rows)
        entering = factors.entering(place, others, room)
        if pivots.max() < 1e-12:
            assert entering is None
            continue
        assert entering == max(others[pivots >= 0.1 * pivots.max()], key=room.__getitem__)
        is_updated = factors.replace(place, entering)
        assert is_updated or factors.factorize(factors.basic)
        updates += is_updated
        B, z = whole[:, factors.basic], rng.standard_normal(3 * rows)
        point, costs = z.copy(), z.copy()
        factors.correct_basics(point[None])
        factors.price(costs)
        assert (z - point)[factors.basic] == pytest.approx(np.linalg.solve(B, whole @ z), abs=1e-7)
        assert z - costs == pytest.approx(np.linalg.solve(B.T, z[factors.basic]) @ whole, abs=1e-7)
    assert 200 < updates < 250


@pytest.mark.parametrize("rows", [5, 80])
def test_a_singular_basis_is_refused_and_repaired(rows):
    A = np.random.default_rng(0).standard_normal((rows, rows + 4))
    A[:, 1] = A[:, 0]
    basis = Basis(quadratic(A), np.zeros(rows + 4))
    basis.state[basis.basic] = SUPERBASIC
    basis.basic[:] = np.arange(rows)
    basis.state[basis.basic] = BASIC
    assert not basis._factors.factorize(basis.basic)
    basis._repair()
    assert not {0, 1} <= set(basis.basic)
    assert np.linalg.matrix_rank(basis.basis) == 4 and abs(A @ basis.basis).max() < 1e-9


def test_a_large_first_basis_keeps_only_the_slack_of_a_dependent_row():
    nodes, rng = 400, np.random.default_rng(0)
    tails = np.tile(np.arange(nodes), 2)
    heads = np.concatenate([np.roll(np.arange(nodes), 1), rng.permutation(nodes)])
    A = np.eye(nodes)[:, tails] - np.eye(nodes)[:, heads]  # a connected network, of rank N − 1
    basis = Basis(quadratic(A), np.zeros(2 * nodes))
    assert np.count_nonzero(basis.basic >= 2 * nodes) == 1
    assert abs(A @ basis.expand(rng.standard_normal(nodes + 1))).max() < 1e-9


@pytest.mark.parametrize("name", ["nem", "gradient_flow"])
@pytest.mark.parametrize(("shift", "scale"), [(0, 1e-3), (0, 100), (20, 1)])
def test_an_arc_knows_the_curvature_along_its_first_tangent(name, shift, scale):
    rng = np.random.default_rng(0)
    H = rng.standard_normal((9, 9))
    problem = quadratic(rng.standard_normal((3, 9)), H + H.T + shift * np.eye(9))
    hessian = ReducedHessian(problem, np.zeros(9), Basis(problem, np.zeros(9)))
    gradient, (least, vector) = scale * rng.standard_normal(6), hessian.least()
    eigenvector = downhill(vector, gradient) if least < 0 else None
    arc = build_arc(name, hessian, gradient, least, eigenvector)
    tangent = arc.at(0.0)[1]
    assert arc.tangent_curvature(hessian) == pytest.approx(tangent @ hessian.matrix @ tangent)


def test_a_guess_at_the_least_eigenvector_saves_products():
    size, rng = 500, np.random.default_rng(0)
    values, axes = np.linspace(-0.5, 5, size), np.eye(size)
    values[0] = -1
    problem = quadratic(np.zeros((0, size)), np.diag(values))
    hessian = ReducedHessian(problem, np.zeros(size), Basis(problem, np.zeros(size)))
    least, vector = hessian.least_near(axes[0] + 1e-3 * rng.standard_normal(size))
    warm = problem.counts["nhvp"]
    assert (least, abs(vector[0])) == pytest.approx((-1, 1), abs=1e-3)
    hessian.least()
    assert 2 * warm < problem.counts["nhvp"] - warm


def test_a_stale_eigenvector_does_not_hide_a_second_saddle():
    # From 0, the first variable's curvature is least. Once it is positive, the second's remains.
    size = 500
    wells = np.concatenate([[-4.0, -0.1], np.ones(size - 2)])
    objective = FunctionObjective(
        lambda x: wells @ x**2 / 2 + (x**4).sum() / 4,
        lambda x: wells * x + x**3,
        hessp=lambda x, v: (wells + 3 * x**2) * v,
    )
    result = arcopt(Problem(objective, Polyhedron(size)), np.zeros(size))
    assert abs(result.x) == pytest.approx(np.sqrt(np.maximum(-wells, 0)), abs=1e-4)


def test_a_run_compiles_nothing_that_loading_has_not():
    arcopt.load_library()
    A = np.random.default_rng(0).random((4, 12))
    objective = FunctionObjective(lambda x: -x @ x, lambda x: -2 * x, lambda x: -2 * np.eye(12))
    arcopt(Problem(objective, Polyhedron(12, 0, 1, A, 1, 2)), np.zeros(12))
    used = "append_triangle", "append_exchange", "correct_basics", "price", "choose_entering"
    assert [len(getattr(basis_kernels, name).signatures) for name in used] == [1] * len(used)
