import itertools
import math

import numpy as np
import pytest
from scipy import linalg

import hcsolvers
from hcbench.families import discrete, orthogonal
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import Instance, build_task
from hcsolvers import FunctionObjective, Polyhedron, Problem, Spheres, Stiefel, round_feasibly
from hcsolvers.parts.manifolds import RaggedSpheres

RNG = np.random.default_rng


def outcome(instance, name, seed=0, **options):
    task = build_task(instance, {}, Protocol(stop="converged"), math.inf)
    problem = task.problem(rng=RNG(seed))
    result = getattr(hcsolvers, name)(problem, task.start(0, RNG(seed)), **options)
    return task.judge(result.x, result.status), problem.counts


def definite(n, seed):
    root = RNG(seed).standard_normal((n, n))
    return root @ root.T / n + np.eye(n)


MANIFOLDS = [
    Stiefel(9, 2),
    Stiefel(4, 4),
    Stiefel(9, 2, definite(9, 1), definite(2, 2), complex),
    Stiefel(4, 3, definite(4, 1), definite(3, 2)),
    Spheres(4, 3),
    RaggedSpheres(np.array([0, 0, 1, 1, 1])),
]


@pytest.mark.parametrize("manifold", MANIFOLDS)
def test_the_cayley_curve_is_feasible_descends_and_has_the_right_tangent(manifold):
    x = manifold.random_point(RNG(0))
    gradient = manifold.random_point(RNG(1)) + x / 2
    curve = manifold.curve(x, gradient)
    assert all(manifold.violation(curve.at(length)) < 1e-12 for length in (1e-3, 1, 100))
    assert (curve.at(1e-7) - x) / 1e-7 == pytest.approx(-curve.gradient, abs=1e-4)
    difference = (curve.at(0.3 + 1e-6) - curve.at(0.3 - 1e-6)) / 2e-6
    assert curve.tangent(0.3, curve.at(0.3)) == pytest.approx(difference, abs=1e-6)
    assert np.vdot(gradient, curve.gradient).real > 0


def test_the_low_rank_update_is_the_full_cayley_transform():
    manifold = Stiefel(9, 2)
    x, gradient = manifold.random_point(RNG(0)), RNG(1).standard_normal((9, 2))
    half = 0.35 * (gradient @ x.T - x @ gradient.T)
    full = np.linalg.solve(np.eye(9) + half, x - half @ x)
    assert manifold.curve(x, gradient).at(0.7) == pytest.approx(full)


@pytest.mark.parametrize("name", ["cayley", "cayley_bb"])
def test_a_complex_generalized_eigenproblem_is_solved_feasibly_throughout(name):
    skew = RNG(3).standard_normal((12, 12))
    A, M, violations = definite(12, 4) + 1j * (skew - skew.T), definite(12, 5), []
    manifold = Stiefel(12, 3, M, dtype=complex)
    objective = FunctionObjective(lambda x: np.vdot(x, A @ x).real, lambda x: 2 * A @ x)
    problem = Problem(
        objective, manifold, monitor=lambda x, _: violations.append(manifold.violation(x))
    )
    x = getattr(hcsolvers, name)(problem, manifold.random_point(RNG(0))).x
    assert problem.value(x) == pytest.approx(linalg.eigvalsh(A, M)[:3].sum(), rel=1e-6)
    assert max(violations) < 1e-12


def small_qap(seed):
    a, b = RNG(seed).integers(0, 9, (2, 6, 6)).astype(float)
    best = min((a * b[np.ix_(p, p)]).sum() for p in itertools.permutations(range(6)))
    data = {"a": a.ravel().tolist(), "b": b.ravel().tolist(), "target": None}
    return Instance("qap", 6, "qap", data, best=best)


EVERY_KIND = [
    small_qap(0),
    *discrete.frequency(6, 1, 0, [3]),
    *discrete.biopsy(8, 1, 0, [4], patients=9),
    *orthogonal.thomson(5),
    *orthogonal.polynomial([4], 0, [5.2, 5.3, 5.4]),
    *orthogonal.correlation(8, 0, [2], [False, True]),
    *orthogonal.eigen([8], 0, [2]),
    *orthogonal.kohn_sham(32),
    Instance("cut", 3, "maxcut", {"edges": [[0, 1, 2.0], [1, 2, -1.0]]}),
    Instance("bqp", 2, "bqp", {"entries": [[0, 0, 2.0], [0, 1, -3.0]], "diagonal": 1.0}),
]


@pytest.mark.parametrize("instance", EVERY_KIND, ids=lambda instance: instance.name)
def test_derivatives_match_finite_differences(instance):
    task = build_task(instance, {}, Protocol(), math.inf)
    problem, x = task.problem(), task.start(1, RNG(0))
    if problem.manifold is None:
        assert hcsolvers.check_derivatives(problem, x).within(1e-6)
    else:
        v = problem.manifold.random_point(RNG(1))
        difference = (problem.value(x + 1e-6 * v) - problem.value(x - 1e-6 * v)) / 2e-6
        assert np.vdot(problem.gradient(x), v).real == pytest.approx(difference, rel=1e-5, abs=1e-8)


@pytest.mark.parametrize(
    ("manifold", "n"), [(Spheres(200, 3), 3), (Spheres(1, 200), 200), (Stiefel(200, 2), 200)]
)
def test_a_step_is_measured_against_the_root_of_a_vectors_size(manifold, n):
    """Wen and Yin's (5.1): with the test of the value out of play, ‖step‖ / √n < ε_x ends a run."""
    slopes, start = RNG(0).standard_normal(manifold.shape), manifold.random_point(RNG(1))
    linear = FunctionObjective(lambda x: np.vdot(slopes, x), lambda x: slopes)

    def one_step(**options):
        return hcsolvers.cayley_bb(Problem(linear, manifold), start, max_iterations=1, **options)

    # The mean of the last steps, here of one, is allowed ten times the tolerance.
    limit = np.linalg.norm(one_step().x - start) / math.sqrt(n) / 10
    assert one_step(step_tolerance=1.01 * limit, value_tolerance=1e9).status == "converged"
    assert one_step(step_tolerance=0.99 * limit, value_tolerance=1e9).status == "max_iterations"


def test_known_optima_on_spheres():
    assert outcome(next(orthogonal.thomson(12)), "cayley_bb")[0].objective == pytest.approx(
        49.165253
    )
    first, second = list(orthogonal.polynomial([], 0, [5.2]))[:2]
    assert outcome(first, "cayley_bb")[0].objective == pytest.approx(-140.4051, abs=1e-4)
    assert outcome(second, "cayley")[0].objective == pytest.approx(-124.9645, abs=1e-4)
    pentagon = Instance("C5", 5, "maxcut", {"edges": [[k, (k + 1) % 5, 1.0] for k in range(5)]})
    assert outcome(pentagon, "cayley_bb")[0].objective == pytest.approx((25 + 5 * 5**0.5) / 8)


@pytest.mark.parametrize("instance", [*orthogonal.kohn_sham(48), *orthogonal.eigen([60], 0, [3])])
def test_cayley_agrees_with_self_consistent_iteration_and_arpack(instance):
    assert outcome(instance, "cayley_bb")[0].objective == pytest.approx(instance.best, rel=1e-5)


@pytest.mark.parametrize("seed", range(3))
def test_cayleys_multistart_finds_the_brute_force_assignment(seed):
    assert outcome(small_qap(seed), "cayley_bb", restarts=20)[0].objective == small_qap(seed).best


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"primal_dual": True},
        {"precondition": False},
        {"refinement": "coordinate"},
        {"refinement": "none"},
    ],
)
def test_smoothing_comes_near_brute_force_with_feasible_answers(options):
    instances = [*discrete.frequency(8, 3, 0, [3]), *discrete.biopsy(16, 3, 0, [4, 6])]
    verdicts = [outcome(instance, "smoothing", **options)[0] for instance in instances]
    gaps = np.array([v.objective / i.best - 1 for v, i in zip(verdicts, instances, strict=True)])
    assert gaps[:3].min() < 1e-9  # their centre is stationary, so only curvature leads off it
    assert all(v.success for v in verdicts) and gaps.min() > -1e-12 and np.median(gaps) < 1e-9


def test_smoothing_takes_continuous_variables_and_inequalities():
    """A knapsack with a continuous filler: the best is items 1 and 3, and y = 0.5."""
    values = np.array([6.0, 3, 5])
    objective = FunctionObjective(
        lambda x: (x[3] - 2) ** 2 / 10 - values @ x[:3],
        lambda x: np.append(-values, (x[3] - 2) / 5),
        lambda x: np.diag([0, 0, 0, 0.2]),
    )
    region, binary = Polyhedron(4, 0, A=[[2, 2, 2, 1]], row_upper=4.5), np.arange(4) < 3
    x = hcsolvers.smoothing(Problem(objective, region, binary=binary), np.zeros(4)).x
    assert round_feasibly(region, binary, x) == pytest.approx([1, 0, 1, 0.5], abs=1e-4)


def test_rounding_keeps_feasibility_where_thresholding_does_not():
    region, binary = Polyhedron(4, 0, 1, [[1, 1, 1, 1]], 2, 2), np.ones(4, bool)
    assert round_feasibly(region, binary, np.array([0.6, 0.7, 0.55, 0.15])).tolist() == [1, 1, 0, 0]
    assert round_feasibly(Polyhedron(4, 0, 1, [[2, 2, 2, 2]], 1, 1), binary, np.zeros(4)) is None


def test_ngs_results_on_public_data(public_data):
    (nug12,) = discrete.qap(public_data, ["nug12"])
    settings = {"barrier_ratio": 0.7, "penalty": 0.01, "penalty_growth": 1.43}
    assert outcome(nug12, "smoothing", **settings)[0].objective == 590
    settings = {"penalty": 1}
    accepted, doubled = (next(discrete.bqp(public_data, c, [50])) for c in ("accepted", "ng"))
    (verdict, scaled), (_, plain) = (
        outcome(accepted, "smoothing", precondition=switch, **settings) for switch in (True, False)
    )
    assert verdict.objective == accepted.best == 2098 and 2 * scaled["nhvp"] < plain["nhvp"]
    assert outcome(doubled, "smoothing", **settings)[0].objective == doubled.best == 2160


def test_a_users_own_files_go_through_sweep_report_and_verify(bench):
    instance = small_qap(1)
    bench.write(
        "mine.dat", f"6\n{' '.join(f'{v:g}' for v in instance.data['a'] + instance.data['b'])}\n"
    )
    solvers = "solvers=[smoothing,smoothing_2opt,cayley_bb,scipy_faq,cpsat]"
    bench.call(
        "+sweep=qap", "files=[mine.dat]", solvers, "solver.cayley_bb.restarts=20", "tracking=false"
    )
    rows = bench.trials("qap").set_index("solver")
    assert (
        float(rows.at["cayley_bb", "objective"]) == instance.best
        and rows.at["cayley_bb", "success"]
    )
    assert float(rows.at["smoothing_2opt", "gap"]) <= float(rows.at["smoothing", "gap"])
    assert rows.at["cpsat", "status"] == "skipped" and "cycle problem" in rows.at["cpsat", "reason"]
    assert rows["kind"].tolist()[:4] == ["descent", "hybrid", "restarting", "reference"]
    assert "4 solutions rechecked, 0 wrong" in bench.call("verify").stdout
    assert "hcbench data fetch qaplib" in bench.call("+sweep=qap", code=2).stderr
