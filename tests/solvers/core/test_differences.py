"""Derivatives that a problem supplies, by differences or through JAX."""

import pickle
import sys

import numpy as np
import pytest
from scipy.optimize import rosen, rosen_der, rosen_hess, rosen_hess_prod

import hcsolvers
from hcsolvers import Budget, Evaluation, FunctionObjective, Polyhedron, Problem, Status
from hcsolvers.core.restriction import Restriction

X, V = np.array([0.3, 0.6, 0.8]), np.array([1.0, -2.0, 0.5])


def recorded(function, points):
    def call(x):
        points.append(x)
        return function(x)

    return call


@pytest.mark.parametrize(
    ("given", "costs", "marks"),
    [
        ({}, (6, 14, 42), {"gradient", "hessian"}),
        ({"jac": "3-point", "hess": "3-point"}, (6, 14, 42), {"gradient", "hessian"}),
        ({"jac": "2-point", "hess": "2-point"}, (3, 4, 12), {"gradient", "hessian"}),
        ({"jac": rosen_der}, (0, 2, 6), {"hessian"}),
        ({"jac": rosen_der, "hess": "2-point"}, (0, 1, 3), {"hessian"}),
        ({"hess": rosen_hess}, (6, 0, 0), {"gradient"}),
        ({"hessp": rosen_hess_prod}, (6, 0, 0), {"gradient"}),
        ({"jac": rosen_der, "hessp": rosen_hess_prod}, (0, 0, 0), set()),
    ],
)
def test_what_is_missing_is_supplied_at_the_documented_cost(given, costs, marks):
    points = []
    problem = Problem(FunctionObjective(recorded(rosen, points), **given), Polyhedron(3))
    problem.value(X)
    asks = [problem.gradient, lambda x: problem.hessian_product(x, V), problem.hessian]
    truths = [rosen_der(X), rosen_hess(X) @ V, rosen_hess(X)]
    for ask, truth, cost in zip(asks, truths, costs, strict=True):
        before = problem.counts["nfev"]
        np.testing.assert_allclose(ask(X), truth, atol=1e-3 * np.abs(truth).max())
        assert problem.counts["nfev"] - before == cost
    assert problem.counts["nfev"] == len(points) and problem.differenced == marks


@pytest.mark.parametrize("jac", [None, "2-point"])
@pytest.mark.parametrize("x", [[0, 1, 0.5], [1e-9, 1 - 1e-9, 0.5 + 4e-6]])
def test_no_difference_leaves_the_bounds(jac, x):
    region, points, x = Polyhedron(3, [0, 0, 0.5], [1, 1, 0.5 + 4e-6]), [], np.array(x)
    problem = Problem(FunctionObjective(recorded(rosen, points), jac, jac), region)
    assert problem.gradient(x) == pytest.approx(rosen_der(x), abs=1e-3)
    problem.hessian_product(x, V)
    assert max(map(region.violation, points)) == 0


def test_the_budget_ends_a_difference_midway():
    points = []
    objective = FunctionObjective(recorded(rosen, points))
    problem = Problem(objective, Polyhedron(3), budget=Budget(max_evals=20))
    assert hcsolvers.active_set(problem, X).status == Status.MAX_EVALS and len(points) == 20
    limited = hcsolvers.minimize(rosen, X, options={"max_evals": 20})
    assert limited.nfev == 20 + 7  # the value and the gradient that its result reports


def test_the_point_of_a_difference_is_no_free_guess():
    points = []
    problem = Problem(FunctionObjective(recorded(rosen, points)), Polyhedron(3))
    problem.gradient(X)
    problem.accept(X)
    problem.accept(points[-1])
    assert problem.counts["nfev"] == 7 + 1


def test_a_restriction_differences_its_own_variables_at_the_whole_problems_cost():
    whole = Problem(FunctionObjective(rosen), Polyhedron(3, 0, 1))
    face = Restriction(whole, X, np.array([True, False, True]))
    assert face.gradient(X[::2]) == pytest.approx(rosen_der(X)[::2])
    assert whole.counts["nfev"] == 2 + 4 and whole.differenced == {"gradient"}


def test_a_whole_hessian_gives_its_products():
    class Curved(Evaluation):
        def __init__(self, x):
            self.x, self.value = x, rosen(x)

        def hessian(self):
            return rosen_hess(self.x)

    problem = Problem(Curved, Polyhedron(3))
    assert problem.hessian_product(X, V) == pytest.approx(rosen_hess(X) @ V)
    assert (problem.counts["nfev"], problem.counts["nhev"], problem.differenced) == (1, 1, set())


@pytest.mark.parametrize(
    "given",
    [{"jac": "cs"}, {"jac": 1}, {"jac": V}, {"hess": True}, {"hessp": "2-point"}, {"fun": 3}],
)
def test_other_spellings_are_refused(given):
    with pytest.raises(ValueError, match=f"{next(iter(given))} must be a function"):
        FunctionObjective(**{"fun": rosen} | given)


def quadratic_form(x, matrix):
    return (x.conj() * (matrix @ x)).sum().real


@pytest.mark.parametrize("by", ["differences", "jax"])
def test_a_complex_matrix_gets_the_librarys_kind_of_gradient(by):
    matrix = np.array([[1, 2j, 0], [-2j, 3, 1], [0, 1, 5]])
    manifold = hcsolvers.Stiefel(3, 2, dtype=complex)
    objective = FunctionObjective(lambda x: quadratic_form(x, matrix))
    if by == "jax":
        objective = hcsolvers.JaxObjective(quadratic_form, matrix)
    x = manifold.random_point(np.random.default_rng(0))
    np.testing.assert_allclose(Problem(objective, manifold).gradient(x), 2 * matrix @ x, atol=1e-8)


def banana(x):
    return (100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2).sum()


def test_jax_is_exact_to_64_bits_and_costs_one_evaluation():
    problem = Problem(pickle.loads(pickle.dumps(hcsolvers.JaxObjective(banana))), Polyhedron(3))
    np.testing.assert_allclose(problem.gradient(X), rosen_der(X), rtol=1e-13)
    np.testing.assert_allclose(problem.hessian(X), rosen_hess(X), rtol=1e-13)
    np.testing.assert_allclose(problem.hessian_product(X, V), rosen_hess(X) @ V, rtol=1e-13)
    assert problem.counts["nfev"] == 1 and not problem.differenced


def test_without_jax_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "jax", None)
    with pytest.raises(ImportError, match=r"pip install '.\[jax\]'"):
        hcsolvers.JaxObjective(lambda x: x @ x)


def test_a_new_jax_objective_reads_its_functions_data_afresh():
    data = {}

    def bowl(x):
        return ((x - data["centre"]) ** 2).sum()

    for centre in (X, V):
        data["centre"] = centre
        at_zero = hcsolvers.JaxObjective(bowl)(np.zeros(3))
        assert at_zero.value == pytest.approx(centre @ centre)
        assert at_zero.gradient() == pytest.approx(-2 * centre)


@pytest.mark.parametrize("method", ["npasa", "arcopt", "slsqp"])
@pytest.mark.parametrize(("kind", "scale"), [(np.float32, 100), (float, 100), (np.float32, 1e6)])
def test_a_bowl_of_32_bits_is_minimized(method, kind, scale):
    centre = np.float32(scale) * np.array([1, 2, 3], dtype=np.float32)

    def bowl(x):
        return kind(np.sum((x.astype(np.float32) - centre) ** 2))

    assert hcsolvers.minimize(bowl, [0, 0, 0], method=method).x == pytest.approx(centre, rel=1e-4)


def test_a_plateau_of_64_bits_is_flat_up_to_its_edge():
    hinge = FunctionObjective(lambda x: 1 + max(x[0] - 1e-3, 0) ** 2)
    assert Problem(hinge, Polyhedron(1)).gradient([0]) == 0
