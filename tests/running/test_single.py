import json
import math
import subprocess
import sys
import time
from argparse import Namespace
from contextlib import closing

import networkx as nx
import psutil
import pytest

import hcbench
from hcbench.cli import solve as solve_command
from hcbench.common.errors import UsageError
from hcbench.experiments import solve
from hcbench.families.gadgets import gadgets
from hcbench.families.hard_graphs import snark_edges
from hcbench.graphs.labels import split_labels
from hcbench.plan import Case
from hcbench.problems.cycle.task import graph_instance
from hcbench.running import jobs, portfolio
from hcbench.running.local import import_path
from hcbench.running.records import TrialRecord
from hcbench.running.sandbox import Sandbox
from hcsolvers import Status
from support import graph_of

NAMES = ["${x}", "=1+1", "<b>", "two words", "a_b%&"]
RING = "source,target\n" + "".join(f"{a},{b}\n" for a, b in nx.cycle_graph(NAMES).edges)
TROUBLE = """
    import time
    import numpy as np
    import hcbench

    def greedy(problem, x0):
        return np.ones(10**14)

    def asleep(problem, x0):
        time.sleep(600)

    class Slow(hcbench.Edges):
        def prepare(self):
            time.sleep(60)
"""


def is_tour(graph, cycle):
    return len(set(cycle)) == len(cycle) == len(graph) and nx.is_path(graph, [*cycle, cycle[0]])


def test_solve_prints_draws_and_writes_the_cycle_in_the_users_labels(bench):
    bench.write("ring.csv", RING + "<b>,${x}\n")
    out = bench.call("solve", "ring.csv", "--verbose", "--plot", "a.svg", "--tour", "a.tour").stdout
    assert is_tour(nx.cycle_graph(NAMES), split_labels(out.splitlines()[-1]))
    assert "by backtracking" in out and "iterations" in out
    assert "&lt;b&gt;" in (bench.folder / "a.svg").read_text()
    assert len(hcbench.read_graphs(bench.folder / "a.tour")[0].edges) == 5


@pytest.mark.parametrize(
    ("graph", "flags", "code", "status", "solver"),
    [
        (nx.dodecahedral_graph(), ["--solver", "logdet"], 0, "found", "logdet"),
        (nx.petersen_graph(), [], 1, "no_cycle", "backtracking"),
        (nx.petersen_graph(), ["--solver", "npasa"], 1, "none_found", None),
        (nx.dodecahedral_graph(), ["--solver", "npasa_cg"], 1, "none_found", None),
        (nx.path_graph(4), [], 1, "no_cycle", None),
    ],
)
def test_solve_never_takes_none_found_for_a_proof(bench, graph, flags, code, status, solver):
    nx.write_graph6(graph, bench.folder / "g.g6")
    answer = json.loads(bench.call("solve", "g.g6", "--json", *flags, code=code).stdout)
    assert (answer["status"], answer["solver"]) == (status, solver)
    assert (answer["nodes"], answer["edges"]) == (len(graph), graph.number_of_edges())
    assert answer["cycle"] is None if code else is_tour(graph, answer["cycle"])


def test_a_failure_is_drawn_at_its_last_point(bench):
    nx.write_graph6(nx.petersen_graph(), bench.folder / "g.g6")
    flags = "--solver", "logdet_single", "--plot", "a.svg", "--verbose"
    assert "objective" in bench.call("solve", "g.g6", *flags, code=1).stdout
    assert "where logdet_single ended" in (bench.folder / "a.svg").read_text()


def test_running_out_of_memory_is_an_error_and_no_answer(bench):
    bench.write("trouble.py", TROUBLE)
    nx.write_graph6(nx.cubical_graph(), bench.folder / "g.g6")
    ended = bench.call("solve", "g.g6", "--solver", "trouble:greedy", code=2)
    assert "out of memory" in ended.stderr and not ended.stdout


def test_set_up_is_cut_off_at_the_deadline(inside, monkeypatch):
    inside.write("trouble.py", TROUBLE)
    monkeypatch.syspath_prepend(inside.folder)
    began = time.monotonic()
    answer = hcbench.solve(nx.cubical_graph(), constraints="trouble:Slow", time_limit=1)
    assert answer.status == "none_found" and "setting up" in answer.reason
    assert time.monotonic() - began < 30  # it was killed, and did not sleep on


@pytest.fixture
def no_quick_answer(monkeypatch):
    monkeypatch.setattr(solve, "_quick_answer", lambda *_: None)


def test_the_portfolio_says_who_answered(no_quick_answer):
    cubic = nx.random_regular_graph(3, 1000, seed=0)
    answer = hcbench.solve(cubic, cores=1)
    assert answer and answer.solver == "rotations" and is_tour(cubic, answer.cycle)
    snark = hcbench.solve(graph_of(nx.Graph(snark_edges(9))), cores=1)
    assert not snark and (snark.status, snark.solver) == ("no_cycle", "treewidth")


def test_a_narrow_graph_is_answered_with_no_worker_and_no_heavy_library(bench):
    snark = nx.Graph(snark_edges(31))  # too long for backtracking
    nx.write_edgelist(nx.convert_node_labels_to_integers(snark), bench.folder / "g.txt", data=False)
    code = "import sys, hcbench.cli.main as m; m.main(['solve', 'g.txt']); print(*sys.modules)"
    out = subprocess.check_output([sys.executable, "-c", code], cwd=bench.folder, text=True)
    answer, modules = out.splitlines()
    assert answer.startswith("no cycle exists") and answer.endswith("(treewidth)")
    heavy = {
        "numba",
        "hydra",
        "omegaconf",
        "networkx",
        "pandas",
        "scipy.optimize",
        "hcbench.running.sandbox",
    }
    assert not heavy & set(modules.split())


def test_workers_race_and_none_outlives_the_answer(inside, monkeypatch, no_quick_answer):
    inside.write("trouble.py", TROUBLE)
    monkeypatch.syspath_prepend(inside.folder)
    stages = [portfolio.Stage("trouble:asleep", 1.0), portfolio.Stage("clingo", 1.0)]
    monkeypatch.setattr(portfolio, "portfolio", lambda *_: stages)
    before = set(psutil.Process().children(recursive=True))
    outcome = solve.solve_graph(
        graph_of(nx.petersen_graph()), None, 60, 0, False, memory=4e9, cores=2
    )
    assert (outcome.status, outcome.solver) == ("no_cycle", "clingo")
    assert outcome.attempts["trouble:asleep"].reason == "another solver answered"
    assert set(psutil.Process().children(recursive=True)) <= before


@pytest.mark.parametrize(("cores", "memory", "workers"), [(1, 8e9, 1), (2, 8e9, 2), (4, 1e9, 1)])
def test_the_workers_share_the_memory(monkeypatch, no_quick_answer, cores, memory, workers):
    seen = []

    def run(sandbox, job):
        seen.append((sandbox, job))
        return TrialRecord("", Status.STALLED)

    monkeypatch.setattr(Sandbox, "run", run)
    monkeypatch.setattr(portfolio, "find_spec", lambda _: None)  # as if clingo were missing
    hcbench.solve(nx.cubical_graph(), cores=cores, memory_limit=memory / 1e9)
    assert len({sandbox for sandbox, _ in seen}) == workers
    assert {job.memory for _, job in seen} == {memory / workers}
    names = sorted(job.trial.solver.name for _, job in seen)
    assert names == ["cpsat", "logdet", "rotations", "sat", "treewidth"]


@pytest.mark.parametrize(
    ("graph", "name"),
    [
        (nx.dodecahedral_graph(), "trees"),
        (nx.cubical_graph().to_directed(), "trees"),
        (nx.cycle_graph(9).to_directed(), "doubly_stochastic"),
    ],
)
def test_logdet_gets_the_formulation_that_suits_the_graph(graph, name):
    race = portfolio.Race(hcbench.Graph.from_networkx(graph), 0, False, None, 1e9, math.inf)
    ours, checked = (race.trial(portfolio.Stage("logdet", 1, is_users=u), 1) for u in (False, True))
    assert ours.formulation.name == name
    assert ours.formulation.options == checked.formulation.options
    assert (ours.formulation.protocol.objective == "logdet") == (name == "doubly_stochastic")


@pytest.mark.parametrize(
    ("is_tight", "cores", "order"),
    [
        (True, 1, "logdet sat clingo"),
        (True, 2, "sat logdet clingo"),
        (False, 1, "sat clingo logdet"),
        (False, 2, "sat clingo logdet"),
    ],
)
def test_logdet_comes_early_only_where_many_constraints_are_tight(is_tight, cores, order):
    graph = hcbench.Graph.from_json(next(gadgets(180, 1, 101)).data["graph"])
    if not is_tight:  # it is as rich in short cycles, but they all have room
        graph = graph_of(nx.line_graph(nx.dodecahedral_graph()))
    stages = [stage.solver for stage in portfolio.portfolio(graph, cores) if stage.is_wanted()]
    assert stages == ["rotations", "treewidth", *order.split(), "cpsat"]


def test_the_cycle_holds_the_users_own_nodes_and_follows_arcs():
    graph = nx.cycle_graph([1, "1", (0, 1), frozenset("a")], nx.MultiDiGraph)
    graph.add_edges_from([(1, 1), (1, "1"), ((0, 1), "1")])
    assert is_tour(graph, hcbench.solve(graph).cycle)
    with pytest.raises(UsageError, match="networkx graph"):
        hcbench.solve([(0, 1)])
    with pytest.raises(UsageError, match="time_limit"):
        hcbench.solve(graph, time_limit=0)


def test_infeasible_from_a_set_up_or_a_continuous_solver_is_no_proof(monkeypatch, no_quick_answer):
    record = TrialRecord("", Status.INFEASIBLE, "no point satisfies the constraints")
    monkeypatch.setattr(Sandbox, "run", lambda *_: record)
    assert hcbench.solve(nx.cubical_graph()).status == "none_found"
    overfull = hcbench.Graph(4, list(nx.complete_graph(4).edges), fixed=[(0, 1), (0, 2), (0, 3)])
    answer = hcbench.solve(overfull)
    assert answer.status == "no_cycle" and "sum to 2" in answer.reason


def test_reading_is_cut_off_at_the_time_limit(monkeypatch, capsys):
    monkeypatch.setattr(solve_command, "LEAST_READING_SECONDS", 0)
    monkeypatch.setattr(solve_command, "read_one_graph", lambda _: time.sleep(30))
    assert solve_command.run(Namespace(time_limit=0.05, json=True)) == 1
    answer = json.loads(capsys.readouterr().out)
    assert answer["status"] == "none_found" and "before the file was read" in answer["reason"]


def test_settling_is_killed_at_its_limit_and_not_repeated(monkeypatch):
    monkeypatch.setattr(jobs, "SETTLE_GRACE_SECONDS", -600)  # as if the search had overrun
    snark = graph_instance("snark", graph_of(nx.Graph(snark_edges(101))))
    with closing(Sandbox(import_path())) as sandbox:
        record = sandbox.run(jobs.SettleJob(Case("snark", "files", snark), 600, 2e9))
    assert (record.hamiltonian, record.limit) == (None, 600)
