import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

import hcsolvers
import textbook
from hcbench.families.cutest import cutest, saddles
from hcbench.problems.cutest import GroupSum, load_s2mpj
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import build_task
from hcsolvers import FunctionObjective, Polyhedron, Problem, Status
from hcsolvers.parts.arcs import GradientFlow, Nem, Parabola
from hcsolvers.parts.projection import Projector

ARCS = ["nem", "line", "more_sorensen", "goldfarb", "gradient_flow"]


def run_on(instance, name, **options):
    task = build_task(instance, {}, Protocol(), math.inf)
    result = getattr(hcsolvers, name)(task.problem(), task.start(0, None), **options)
    return task.judge(result.x, result.status)


@pytest.mark.parametrize(
    ("name", "options"),
    [("npasa", {}), ("active_set", {})] + [("arcopt", {"arc": a}) for a in ARCS],
)
def test_second_order_methods_leave_hendersons_saddles(name, options):
    values = [run_on(instance, name, **options).objective for instance in saddles()]
    assert values == pytest.approx([-2.25, -4])


def test_a_first_order_method_stays_on_them():
    assert [run_on(instance, "pasa").objective for instance in saddles()] == pytest.approx([0, 0])


@pytest.mark.parametrize("name", ["arcopt", "npasa", "active_set"])
def test_convergence_is_quadratic(name):
    log, monitor = textbook.recorder()
    problem, answer = textbook.entropy(6, monitor=monitor)
    getattr(hcsolvers, name)(problem, np.full(6, 1 / 6), tolerance=1e-12)
    errors = [np.linalg.norm(row["x"] - answer) for row in log]
    pairs = [(a, b) for a, b in itertools.pairwise(errors) if a < 0.05 and b > 1e-14]
    assert len(pairs) >= 2 and all(after < 20 * before**2 for before, after in pairs)


@given(st.integers(0, 10**6), st.sampled_from([Parabola, Nem, GradientFlow]))
def test_an_arc_meets_its_first_bound_where_a_fine_scan_does(seed, kind):
    rng = np.random.default_rng(seed)
    a, b, z = rng.standard_normal(4), rng.standard_normal(4), rng.uniform(-0.9, 0.9, 4)
    least, other = np.sort(rng.standard_normal(2))
    end = 1 / least if kind is GradientFlow and least > 0 else math.inf
    arc = kind(a, b) if kind is Parabola else kind(a, b, 1.0, end, least, other)
    with np.errstate(all="ignore"):
        length, variable, side = arc.first_bound(z, -np.ones(4), np.ones(4))
    assert all(abs(z + arc.at(t)[0]).max() < 1 for t in np.linspace(0, length, 200)[:-1])
    assert side == 0 or (z + arc.at(length)[0])[variable] == pytest.approx(side)
    ahead, behind = arc.at(length / 2 + 1e-7)[0], arc.at(length / 2 - 1e-7)[0]
    assert arc.at(length / 2)[1] == pytest.approx((ahead - behind) / 2e-7, abs=1e-5)


def test_beales_cycling_example_ends_at_its_optimum():
    cost = np.array([-0.75, 150, -0.02, 6])
    rows = [[0.25, -60, -0.04, 9], [0.5, -90, -0.02, 3], [0, 0, 1, 0]]
    objective = FunctionObjective(lambda x: cost @ x, lambda x: cost, lambda x: np.zeros((4, 4)))
    problem = Problem(objective, Polyhedron(4, 0, A=rows, row_upper=[0, 0, 1]))
    result = hcsolvers.arcopt(problem, np.zeros(4))
    assert (result.status, cost @ result.x) == (Status.CONVERGED, pytest.approx(-0.05))


@given(st.integers(0, 10**6))
def test_the_two_projections_agree(seed):
    rng, unit, ones = np.random.default_rng(seed), sparse.eye_array(5), np.ones((1, 5))
    region = Polyhedron(
        25, 0, np.inf, sparse.vstack([sparse.kron(unit, ones), sparse.kron(ones, unit)]), 1, 1
    )
    newton, library = Projector(region, "newton"), Projector(region, "daqp")
    for point in rng.standard_normal((3, 25)) * [[0.1], [1], [30]]:
        assert newton.project(point) == pytest.approx(library.project(point), abs=1e-8)


@pytest.mark.parametrize("name", ["HS119", "HAGER2", "PALMER1A", "TORSION1", "HUBFIT", "BQPGABIM"])
def test_cutest_sums_agree_with_s2mpjs_own(name):
    problem = load_s2mpj(name, [])
    x = problem.x0.ravel() + 0.1 * np.random.default_rng(0).random(problem.n)
    ours, (value, gradient, hessian) = GroupSum(problem)(x), problem.fgHx(x)
    assert ours.value == pytest.approx(value) and ours.gradient() == pytest.approx(gradient.ravel())
    assert ours.hessian() == pytest.approx(hessian.toarray())


@pytest.mark.parametrize("name", ["arcopt", "npasa"])
def test_hock_and_schittkowskis_published_optima(name):
    optima = {"HS24": -1, "HS36": -3300, "HS41": 52 / 27, "HS62": -26272.514, "HS119": 244.899698}
    found = {i.name: run_on(i, name).objective for i in cutest(["A.3"], problems=list(optima))}
    assert found == pytest.approx(optima, rel=1e-6)
