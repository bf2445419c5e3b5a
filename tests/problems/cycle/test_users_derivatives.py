"""A user's objective in a sweep: filled in, marked, checked and warmed up."""

import math

import networkx as nx
import numpy as np
import pytest

import hcbench
import hcsolvers
from hcbench.common.errors import UsageError
from hcbench.config.catalog import load_catalog
from hcbench.problems.cycle import task as cycle_task
from hcbench.problems.cycle.checks import checked_options
from hcbench.problems.cycle.task import CycleTask, graph_instance
from hcbench.problems.protocol import Protocol
from hcbench.report.sections.sweep_tables import terminal_summary
from hcbench.running.progress import Progress
from hcsolvers import check_derivatives
from hcsolvers.core.wrong_derivatives import verify_derivatives

OBJECTIVES = """
    import numpy as np
    import hcbench, hcsolvers

    class GradientOnly(hcbench.Edges):
        def objective(self, x):
            return hcsolvers.FunctionObjective(lambda x: x @ (1 - x), lambda x: 1 - 2 * x)(x)

    class ValueOnly(hcbench.Edges):
        def objective(self, x):
            return hcsolvers.FunctionObjective(lambda x: x @ (1 - x))(x)

    class Transposed(hcbench.Arcs):
        def objective(self, x):
            right, arcs = super().objective(x), self.pairs.tolist()
            reverse = [arcs.index([head, tail]) for tail, head in arcs]
            return hcsolvers.FunctionObjective(
                lambda _: right.value, lambda _: right.gradient()[reverse]
            )(x)

    class Logged(hcbench.Edges):
        def objective(self, x):
            def logged(name, result):
                return lambda *_: hcsolvers.log.append((name, x.tobytes())) or result

            return hcsolvers.FunctionObjective(
                logged("fun", x @ (1 - x)),
                logged("jac", 1 - 2 * x),
                logged("hess", -2 * np.eye(x.size)),
                lambda _, v: logged("hessp", -2 * v)(),
            )(x)
"""
CUBIC = graph_instance("", hcbench.Graph.from_networkx(nx.random_regular_graph(3, 12, seed=1)))


@pytest.fixture
def own(desk):
    desk.write("own.py", OBJECTIVES)
    return desk


def test_second_order_solvers_run_and_their_rows_are_marked(own):
    names = ["own:ValueOnly", "own:GradientOnly", "edges_control"]
    own.sweep("active_set", "slsqp", constraints=names, limit=2, start="random")
    cells = own.table.groupby(["solver", "constraints"])
    marks = cells["differences"].agg(lambda own: max(own, key=len))
    assert marks["active_set"][names].tolist() == ["gradient+hessian", "hessian", ""]
    assert marks["slsqp"][names].tolist() == ["gradient", "", ""]
    assert not own.table["status"].isin(["skipped", "error"]).any()
    costs = cells["nfev"].sum()["active_set"][names].tolist()
    assert costs[0] > costs[1] > costs[2] and "differences" in own.trials()
    summary = terminal_summary(own.table)
    assert "gradient+hessian" in summary and "used derivatives found by differences" in summary
    assert "differences" not in terminal_summary(own.table.query("constraints == 'edges_control'"))


def test_a_dropped_transpose_is_refused_unless_the_check_is_skipped(own):
    words = "own:Transposed.*the gradient is wrong.*check_derivatives=false"
    with pytest.raises(UsageError, match=words):
        own.sweep("mine:idle", constraints=["own:Transposed"])
    assert not own.results.exists()
    own.sweep("mine:idle", constraints=["own:Transposed"], check_derivatives=False)
    assert len(own.table) == 5
    task = CycleTask(CUBIC, {"target": "own:Transposed"}, Protocol(), math.inf)
    assert check_derivatives(task.problem(), task.formulation.centre).within()  # hidden there


@pytest.mark.parametrize("name", load_catalog()["constraint_set"])
def test_every_shipped_formulation_passes_the_check(name):
    rules = checked_options(name, load_catalog()["constraint_set"][name], Protocol())
    task = CycleTask(CUBIC, rules, Protocol(), math.inf)
    assert verify_derivatives(task.problem(), task.start(0, np.random.default_rng(0)))


def test_each_derivative_is_first_used_off_the_clock_and_away_from_the_solvers(own, monkeypatch):
    start_clock, log = Progress.start_clock, []
    monkeypatch.setattr(hcsolvers, "log", log, raising=False)  # where the user's module finds it

    def logged(progress):
        log.append("clock")
        start_clock(progress)

    monkeypatch.setattr(Progress, "start_clock", logged)
    monkeypatch.setattr("hcbench.running.planning.try_formulation", lambda *_: None)
    own.sweep("active_set", "slsqp", constraints=["own:Logged"], limit=1)
    log.remove("clock")  # that of the search which settles whether the graph has a cycle
    before, after = log[: log.index("clock")], log[log.index("clock") :]
    assert {name for name, _ in before} == {"fun", "hess", "hessp", "jac"}
    assert not set(before) & set(after)


def test_searches_of_the_graph_share_one_warm_up(monkeypatch):
    calls, task = [], CycleTask(CUBIC, {}, Protocol(), math.inf)
    monkeypatch.setattr(cycle_task, "is_hamiltonian_cycle", lambda *_: calls.append("judge"))
    monkeypatch.setattr(task.formulation, "round", lambda _: calls.append("round"))
    for begin in (task.placeholder_start, task.placeholder_start, task.start, task.start):
        task.warm_up(begin(0, np.random.default_rng(0)))
    assert calls == ["judge", "round"]
