"""The Krylov methods within `smoothing`: the curvature that they find, and the count of them."""

import importlib

import numpy as np
import pytest
from scipy import linalg

from hcsolvers import FunctionObjective, Polyhedron, Problem, smoothing

module = importlib.import_module("hcsolvers.methods.smoothing")
SIZE = 60


def convex_problem(seed):
    """A strictly convex quadratic on a slice of the unit cube, with no binary variables."""
    rng = np.random.default_rng(seed)
    root, A = rng.standard_normal((SIZE, SIZE)), rng.standard_normal((20, SIZE))
    H, c, b = root @ root.T / SIZE + np.eye(SIZE), rng.standard_normal(SIZE), A.sum(axis=1) / 2
    objective = FunctionObjective(lambda x: x @ H @ x / 2 + c @ x, lambda x: H @ x + c, lambda _: H)
    return Problem(objective, Polyhedron(SIZE, 0, 1, A, b, b), rng=rng), A


def spy_on(name, monkeypatch):
    """Records the answer of each call to a Krylov method, and the products that it took."""
    method, calls = getattr(module, name), []

    def spy(product, *arguments, **options):
        products = []
        answer = method(lambda v: products.append(v) or product(v), *arguments, **options)
        calls.append((answer, len(products)))
        return answer

    monkeypatch.setattr(module, name, spy)
    return calls


@pytest.mark.parametrize("precondition", [True, False])
def test_no_false_curvature_is_found_on_a_convex_problem(precondition, monkeypatch):
    (problem, A), calls = convex_problem(3), spy_on("lanczos", monkeypatch)
    smoothing(problem, np.full(SIZE, 0.5), precondition=precondition, refinement_steps=40)
    # The Hessian is at least I, and the preconditioner scales the barrier's part of it to I.
    assert min(curvature for (curvature, _), _ in calls) >= 1 - 1e-6
    if not precondition:
        assert max(linalg.norm(A @ vector) for (_, vector), _ in calls) < 1e-10


def test_the_message_counts_the_products_of_conjugate_gradients_alone(monkeypatch):
    (problem, _), calls = convex_problem(1), spy_on("truncated_cg", monkeypatch)
    result = smoothing(problem, np.full(SIZE, 0.5))
    iterations = sum(products for _, products in calls)
    assert result.message == f"{iterations} conjugate-gradient iterations"
    assert 0 < iterations < problem.counts["nhvp"]
