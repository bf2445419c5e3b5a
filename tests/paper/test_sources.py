"""The published figures and the problems, against what their sources say of themselves."""

import math

import networkx as nx
import numpy as np
import pandas as pd
import pytest

from hcbench.common.resources import dataset
from hcbench.families.cutest import choices, cutest
from hcbench.paper import course_figures
from hcbench.paper.cutest_tables import costs_by_his_test
from hcbench.paper.henderson_problem import HendersonArcs
from hcbench.paper.value_tables import NG, printed
from hcbench.problems.cutest import GroupSum, load_s2mpj
from hcbench.problems.protocol import Protocol
from hcbench.problems.task import build_task
from hcbench.report.published import published
from hcsolvers import arcopt, npasa
from support import graph_of


def test_ngs_times_are_by_frequencies_and_needles():
    assert list(printed(NG, "6.11").loc["5"]) == [182, 18, 2460]
    assert list(printed(NG, "6.15").loc["16"]) == [983, 4, 39, 70]
    for times, values in (("6.11", "6.10"), ("6.13", "6.12"), ("6.15", "6.14")):
        assert list(printed(NG, times).index) == list(printed(NG, values).index)


def test_hendersons_failures_add_up_to_his_printed_totals():
    failures = published("cutest").query("outcome != 'solved'").groupby(["table", "solver"]).size()
    assert failures.groupby("table").agg(list).to_dict() == {  # solvers in alphabetical order
        "A.1": [22, 14, 34],
        "A.2": [24, 19, 23],
        "A.3": [4, 5, 5],
        "A.4": [28, 18, 14],
        "A.5": [24, 12, 18],
    }


def test_the_reports_graph_is_cubic_and_holds_the_arcs_of_its_figure_4():
    graph = nx.Graph(course_figures.edges_of(4))
    listed = [(3, 1), (5, 3), (7, 5), (8, 7), (9, 2), (10, 4), (2, 8), (6, 8), (4, 9), (1, 10)]
    assert nx.is_k_regular(graph, 3) and all(graph.has_edge(*arc) for arc in listed)


def test_hendersons_rows_are_dependent_on_bipartite_graphs_only():
    for drawn, dependent in ((nx.heawood_graph(), 1), (nx.frucht_graph(), 0)):
        rows = HendersonArcs(graph_of(drawn)).region.A.toarray()
        assert len(rows) == 2 * len(drawn) - 1 == np.linalg.matrix_rank(rows) + dependent


def test_hendersons_success_needs_the_value_and_not_just_the_rounding():
    posed = HendersonArcs(graph_of(nx.heawood_graph()))
    cycle = posed.point_of(range(14))
    assert posed.objective(cycle).value == pytest.approx(-1) and posed.round(cycle)
    assert posed.round(0.99 * cycle + 0.01 * posed.centre) is None


def test_his_cutest_test_is_against_the_solvers_compared_and_not_the_best_known():
    trials = pd.DataFrame(
        {
            "solver": ["least", "near", "above", "stalled", "infeasible"],
            "objective": [100, 100.00009, 100.00011, 100, 50],
            "status": ["converged"] * 3 + ["stalled", "converged"],
            "ending": ["higher value"] * 4 + ["other"],
        }
    ).assign(instance="HS2", n=2, nfev=7, success=False)
    for least_value, solved in ((True, {"least", "near"}), (False, {"least", "near", "above"})):
        costs = costs_by_his_test(trials, least_value).iloc[0]
        assert set(costs.index[costs == 7]) == solved


def test_each_best_value_has_a_source_and_no_sum_of_squares_is_negative():
    rows = dataset("cutest_best")
    assert {row["source"] for row in rows} == {"the problem file", "our solvers", "a known point"}
    best = {(row["problem"], int(row["n"])): float(row["best"]) for row in rows}
    assert best["OSCIPATH", 100] == 0 and best["HS55", 6] == pytest.approx(19 / 3)
    assert not {"3PK", "CHARDIS0"} & {problem for problem, _ in best}
    reasons = {choice.problem: choice.left_out for choice in choices(["A.5"], 300)}
    assert reasons["3PK"] == reasons["CHARDIS0"] == "mistranslated in S2MPJ"


@pytest.mark.parametrize(("name", "stated"), [("OBSTCLAL", 1.39789756), ("JNLBRNGA", -0.36116)])
def test_a_grid_problem_of_100_variables_has_the_optimum_stated_for_10_by_10(name, stated):
    (instance,) = cutest(["A.5"], problems=[name], published_sizes=True)
    task = build_task(instance, {}, Protocol(), math.inf)
    found = npasa(task.problem(), task.start(0, None))
    assert task.judge(found.x, found.status).objective == pytest.approx(stated, abs=1e-5)
    assert instance.best == pytest.approx(stated, abs=1e-5)


def test_the_first_basis_decides_whether_arcopt_ties_with_ipopt_on_hager2():
    def evaluations(first_basis):
        (instance,) = cutest(["A.3"], 21, ["HAGER2"], published_sizes=True)
        task = build_task(instance, {}, Protocol(), math.inf)
        arcopt(problem := task.problem(), task.start(0, None), first_basis=first_basis)
        return problem.counts["nfev"]

    assert evaluations("crash") > evaluations("slack") == 2  # as in his Table A.3


def test_published_sizes_lets_no_other_size_stand_in():
    kept = {i.name: i.n for i in cutest(["A.1"], 130, published_sizes=True, without=["BEALE"])}
    assert kept["EIGENALS"] == 110 and not {"ARWHEAD", "BEALE"} & set(kept)


def test_sparse_sums_agree_with_s2mpjs_own():
    problem = load_s2mpj("EIGENALS", [7])  # too many elements for dense matrices
    rng = np.random.default_rng(0)
    x, v = rng.random(problem.n), rng.random(problem.n)
    ours, (value, gradient, hessian) = GroupSum(problem)(x), problem.fgHx(x)
    assert ours.value == pytest.approx(value) and ours.gradient() == pytest.approx(gradient.ravel())
    assert ours.hessian() == pytest.approx(hessian.toarray())
    assert ours.hessian_product(v) == pytest.approx(hessian @ v)
