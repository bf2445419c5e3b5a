"""ARCOPT's ending, its first basis, and the settings of its quasi-Newton variants."""

import numpy as np
import pytest

import hcsolvers
from hcsolvers import FunctionObjective, Polyhedron, Problem, Status, arcopt
from hcsolvers.parts.basis import Basis

QUASI_NEWTON = ["bfgs_line", "bfgs_arc", "sr1_arc"]


def distance_to(target, region, seen=None):
    def value(x):
        if seen is not None:
            seen.append(x.copy())
        return (x - target) @ (x - target) / 2

    return Problem(FunctionObjective(value, lambda x: x - target, hessp=lambda x, v: v), region)


@pytest.mark.parametrize("first_basis", ["crash", "slack"])
@pytest.mark.parametrize("name", ["arcopt", *QUASI_NEWTON])
def test_a_run_ends_on_the_vertex_of_hock_and_schittkowskis_problem_36(name, first_basis):
    objective = FunctionObjective(
        lambda x: -x.prod(),
        lambda x: -np.array([x[1] * x[2], x[0] * x[2], x[0] * x[1]]),
        lambda x: -np.array([[0, x[2], x[1]], [x[2], 0, x[0]], [x[1], x[0], 0]]),
    )
    region = Polyhedron(3, 0, np.array([20, 11, 42]), np.array([[1.0, 2, 2]]), -np.inf, 72)
    solver = getattr(hcsolvers, name)
    result = solver(Problem(objective, region), np.full(3, 10.0), first_basis=first_basis)
    assert result.status == Status.CONVERGED
    assert result.x == pytest.approx([20, 11, 15], abs=1e-10)


def test_the_slacks_of_equalities_leave_the_first_basis_at_no_cost():
    rng = np.random.default_rng(0)
    A, target = rng.standard_normal((30, 45)), rng.standard_normal(45)
    problem = distance_to(target, Polyhedron(45, A=A, row_lower=0, row_upper=0))
    assert sorted(Basis(problem, np.zeros(45), "slack").basic) == list(range(45, 75))
    result = arcopt(problem, np.zeros(45), first_basis="slack")
    assert result.x == pytest.approx(target - np.linalg.pinv(A) @ A @ target, abs=1e-6)
    assert problem.counts["nfev"] <= 5


def test_rounding_does_not_choose_the_first_basis():
    A = np.vstack([np.kron(np.eye(6), np.ones(6)), np.kron(np.ones(6), np.eye(6))])[:-1]
    rng, chosen = np.random.default_rng(0), set()
    for _ in range(5):
        noisy = A * (1 + 1e-14 * rng.standard_normal(A.shape))
        problem = distance_to(0, Polyhedron(36, 0, 1, noisy, 1, 1))
        chosen.add(frozenset(Basis(problem, np.full(36, 1 / 6)).basic))
    assert len(chosen) == 1


@pytest.mark.parametrize("name", QUASI_NEWTON)
def test_the_first_quasi_newton_step_frees_every_wrong_bound_and_has_length_five(name):
    seen, target = [], np.array([30.0, 40.0, 120.0])
    getattr(hcsolvers, name)(distance_to(target, Polyhedron(3, 0), seen), np.zeros(3))
    assert seen[1] == pytest.approx(5 * target / 130)


@pytest.mark.parametrize("name", QUASI_NEWTON)
def test_a_distant_point_on_an_endless_slope_is_not_called_converged(name):
    objective = FunctionObjective(lambda x: -x.sum(), lambda x: -np.ones(2))
    problem = Problem(objective, Polyhedron(2))
    result = getattr(hcsolvers, name)(problem, np.zeros(2), max_iterations=3)
    assert result.status != Status.CONVERGED


@pytest.mark.parametrize("name", QUASI_NEWTON)
def test_a_model_too_large_to_reduce_finds_the_nearest_point_of_a_box(name):
    target = np.concatenate([[-1, 2], np.linspace(0.1, 0.9, 400)])
    result = getattr(hcsolvers, name)(distance_to(target, Polyhedron(402, 0, 1)), np.zeros(402))
    assert result.x == pytest.approx(target.clip(0, 1), abs=1e-5)


def test_a_large_first_basis_solves_for_the_states_of_a_control_problem_and_not_its_controls():
    # state[t + 1] = 0.6 state[t] + 0.5 control[t]. Solved backwards in time, errors grow.
    steps = 400
    shift = np.eye(steps, steps + 1, 1)
    A = np.hstack([0.6 * np.eye(steps, steps + 1) - shift, 0.5 * np.eye(steps)])
    size = A.shape[1]
    basis = Basis(distance_to(0, Polyhedron(size, A=A, row_lower=0, row_upper=0)), np.zeros(size))
    assert abs(basis.motion(np.eye(size - steps))).max() == pytest.approx(1)
