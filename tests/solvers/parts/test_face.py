"""Faces, by a basis and by a projector, against dense linear algebra."""

import numpy as np
import pytest
from scipy import sparse
from scipy.linalg import null_space
from scipy.optimize import lsq_linear

from hcsolvers import FunctionObjective, Polyhedron, Problem, npasa, npasa_cg, pasa
from hcsolvers.parts.curvature import ReducedHessian, lanczos
from hcsolvers.parts.face import FREE, LOWER, UPPER, Face
from hcsolvers.parts.least_curvature import LeastCurvature


def random_face(size, rows, inequalities):
    """A face with some bounds held, half of the inequality rows, and one repeated equality."""
    rng = np.random.default_rng(0)
    A = sparse.random_array((rows, size), density=6 / size, rng=rng).toarray()
    A[-1] = A[-2]
    region = Polyhedron(size, -1, 1, A, 0, (np.arange(rows) < inequalities).astype(float))
    side = rng.choice([LOWER, FREE, UPPER], size + rows, p=[0.1, 0.8, 0.1])
    side[size:] = LOWER
    side[size : size + inequalities : 2] = FREE
    return Face(region, side), np.vstack([np.eye(size), A]), rng.normal(size=size)


SHAPES = [(40, 10, 4), (410, 10, 4), (410, 110, 0), (410, 110, 20)]


@pytest.mark.parametrize("shape", SHAPES)
def test_a_face_follows_its_working_set(shape):
    face, normals, v = random_face(*shape)

    def check():
        basis = null_space(normals[face.side != FREE])
        assert np.allclose(face.expand(face.reduce(v)), basis @ (v @ basis), atol=1e-9)
        outside = ~face.region.is_equality & (face.side != FREE)
        rest = v + (face.side * face.multipliers(v))[outside] @ normals[outside]
        others = null_space(normals[face.region.is_equality])
        assert np.allclose(others @ (rest @ others), basis @ (v @ basis), atol=1e-7)

    check()
    for index in np.flatnonzero(face.side == FREE)[[0, -1]]:
        face.add(index, UPPER)
        check()
    face.drop(index)
    check()


@pytest.mark.parametrize("shape", SHAPES)
def test_the_cone_bound_is_above_the_projections_length_and_near_it(shape):
    face, normals, v = random_face(*shape)
    held = face.side != FREE
    lower = np.where(face.region.is_equality, -np.inf, 0)[held]
    inward = -face.side[held] * normals[held].T
    length = np.linalg.norm(lsq_linear(inward, v, (lower, np.inf), tol=1e-13).fun)
    assert length - 1e-6 <= face.cone_bound(v) <= 1.2 * length


@pytest.mark.parametrize("solver", [npasa, npasa_cg, pasa])
def test_the_cone_bound_changes_no_iterate(solver, monkeypatch):
    region = random_face(410, 110, 0)[0].region
    target = np.random.default_rng(1).normal(size=410) * 0.5
    bowl = FunctionObjective(
        lambda x: (x - target) @ (x - target), lambda x: 2 * (x - target), lambda x: 2 * np.eye(410)
    )

    def values():
        seen = []
        problem = Problem(bowl, region, monitor=lambda x, notes: seen.append(notes["value"]))
        solver(problem, np.zeros(410))
        return seen

    with_bound = values()
    monkeypatch.setattr(Face, "cone_bound", lambda *_: np.inf)
    assert len(with_bound) > 3 and with_bound == pytest.approx(values())


@pytest.mark.parametrize("size", [1, 2, 30])
def test_lanczos_finds_the_least_eigenpair(size):
    root = np.random.default_rng(0).normal(size=(size, size))
    values, vectors = np.linalg.eigh(root + root.T)
    value, vector = lanczos((root + root.T).dot, np.ones(size), size, 1e-9, test_every=1)
    assert value == pytest.approx(values[0]) and abs(vector @ vectors[:, 0]) == pytest.approx(1)


def test_following_the_least_eigenpair_saves_products_and_sees_another_take_over():
    face, x, rng = random_face(410, 110, 0)[0], np.zeros(410), np.random.default_rng(0)
    basis = null_space(np.vstack([np.eye(410), face.region.A.toarray()])[face.side != FREE])
    values, least = np.linspace(1, 2, basis.shape[1]), LeastCurvature(face, rng, 1e-4)

    def products(index, value):
        values[index] = value
        hessian = basis * values @ basis.T
        problem = Problem(FunctionObjective(np.sum, np.ones_like, lambda _: hessian), face.region)
        found, vector = least(ReducedHessian(problem, x, face))
        assert found == pytest.approx(values.min(), rel=0.01)
        assert abs(vector @ basis[:, values.argmin()]) > 0.99
        return problem.counts["nhvp"]

    assert products(0, -1.0) > products(0, -1.1)
    values[0] = 1.0
    products(7, -0.5)


def test_a_multiplier_of_zero_keeps_no_trace_of_the_regularization():
    region = Polyhedron(3, 0, 1, [[1, 1, 1], [1, 1, 1]], 1, 1)
    face = Face(region, np.array([LOWER, FREE, FREE, LOWER, LOWER]))
    assert abs(face.multipliers(np.full(3, -1e6))[0]) < 1e-8
