"""The limits that a sandbox holds, whatever a trial does."""

import subprocess
import sys
import time
from contextlib import closing

import networkx as nx
import psutil
import pytest

from hcbench.plan import Case, FormulationSpec, SolverSpec, Trial
from hcbench.problems.cycle.task import graph_instance
from hcbench.problems.protocol import Protocol
from hcbench.running.jobs import TrialJob
from hcbench.running.local import import_path
from hcbench.running.sandbox import Sandbox
from hcsolvers import Status
from support import graph_of

UNRULY = """
import ctypes, gc, os, subprocess, sys, time
from pathlib import Path
import numpy as np
import hcbench, hcsolvers

PIDS = Path(__file__).with_name("pids")

def idle(problem, x0, pause=0.0):
    time.sleep(pause)
    problem.accept(x0, step=np.float32(0.5), objective="mine")
    return x0

def uses_up(problem, x0, stock):
    raise hcsolvers.Unsupported(str(stock.pop()))

def inspects_collector(problem, x0):
    raise hcsolvers.Unsupported(f"{gc.isenabled()} {gc.get_threshold()} {gc.get_freeze_count()}")

def busy(problem, x0):
    while True:
        problem.accept(x0)
        time.sleep(0.01)

def hangs(problem, x0):
    ctypes.PyDLL(None).sleep(600)

def raises(problem, x0):
    problem.graph
    return {}["half-written"]

def pauses(problem, x0):
    breakpoint()
    return x0

def overreaches(problem, x0):
    raise MemoryError("no room")

def scatters(problem, x0, then):
    apart = [{}, {"process_group": 0}, {"start_new_session": True}]
    pids = [subprocess.Popen(["/bin/sleep", "600"], env={}, **how).pid for how in apart]
    orphan = "/bin/sleep 600 > /dev/null & echo $!"
    pids.append(int(subprocess.check_output(orphan, shell=True, start_new_session=True)))
    PIDS.write_text(" ".join(map(str, pids)))
    return ctypes.string_at(0) if then == "crashes" else x0

def gorges(problem, x0):
    kept = np.ones(10**8)
    time.sleep(600)

def delegates(problem, x0):
    code = "import time; kept = b'x' * 3 * 10**8; time.sleep(600)"
    children = [subprocess.Popen([sys.executable, "-c", code]) for _ in range(2)]
    children[0].wait()

def forks(problem, x0):
    shared, children = np.ones(25 * 10**6), []
    for _ in range(4):
        if not (child := os.fork()):
            time.sleep(0.7)
            os._exit(0)
        children.append(child)
    for child in children:
        os.waitpid(child, 0)
    return x0

class Slow(hcbench.Edges):
    def __init__(self, graph, protocol, building=0.0, judging=0.0):
        super().__init__(graph, protocol)
        self.judging = judging
        time.sleep(building)

    def reported_value(self, x):
        time.sleep(self.judging)
        return 0.0
"""
PRISM = Case("prism", "own", graph_instance("prism", graph_of(nx.circular_ladder_graph(5))))
SLACK = 20  # seconds that a loaded machine may add; what is cut short would take 600


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unruly")
    (folder / "unruly.py").write_text(UNRULY)
    return folder


@pytest.fixture(scope="module")
def sandbox(folder):
    with closing(Sandbox([*import_path(), str(folder)])) as sandbox:
        yield sandbox


def job(solver, options=None, slow=None, memory=2e9, **limits):
    rules = {"target": "unruly:Slow"} | (slow or {})
    formulation = FormulationSpec(str(rules), "slow", rules, Protocol())
    spec = SolverSpec(solver, solver, f"unruly:{solver}", "descent", options or {})
    return TrialJob(Trial(PRISM, formulation, 0, spec), memory, **limits)


def warmed(sandbox):
    assert sandbox.run(job("idle")).status == Status.RETURNED
    return sandbox


def test_set_up_and_judging_are_timed_apart_from_the_solver(sandbox):
    record = warmed(sandbox).run(job("idle", slow={"building": 0.3, "judging": 0.3}))
    assert record.setup_seconds >= 0.6 > record.seconds
    record = sandbox.run(job("idle", {"pause": 0.6}))
    assert record.seconds >= 0.6 > record.setup_seconds


def test_an_error_keeps_its_traceback_and_whether_the_graph_was_read(sandbox):
    record = sandbox.run(job("raises"))
    assert record.status == Status.ERROR and record.retry and record.read_graph
    assert "in raises" in record.traceback and 'return {}["half-written"]' in record.traceback
    assert sandbox.run(job("overreaches")).reason.startswith("out of memory: no room")


def test_each_job_gets_its_own_options_whatever_the_worker_has_kept(sandbox):
    jobs = [job("uses_up", {"stock": [k]}) for k in range(100)]
    order = [0, 0, *range(100), 99, 0, 64, 1]
    assert [int(sandbox.run(jobs[k]).reason) for k in order] == order


def test_a_solver_has_the_usual_collector_and_the_libraries_are_exempt_from_it(sandbox):
    settings, _, frozen = sandbox.run(job("inspects_collector")).reason.rpartition(" ")
    fresh = [sys.executable, "-c", "import gc; print(gc.isenabled(), gc.get_threshold())"]
    assert settings == subprocess.check_output(fresh, text=True).strip()
    assert int(frozen) > 10_000  # NumPy alone makes more objects


def test_a_breakpoint_is_passed_over(sandbox):
    assert sandbox.run(job("pauses")).status == Status.RETURNED


def test_a_record_has_its_trace_and_point_on_request(sandbox):
    plain, full = sandbox.run(job("idle")), sandbox.run(job("idle", trace=True, keep_point=True))
    assert plain.trace is plain.last_point is None
    assert full.last_point.weights.sum() == pytest.approx(10) and len(full.last_point.pairs) == 15
    (row,) = (iterate.to_row() for iterate in full.trace)
    assert (row["iteration"], row["nfev"], row["step"], row["note.objective"]) == (
        1,
        1,
        0.5,
        "mine",
    )
    assert plain.to_row()["status"] == "returned" and "traced" not in plain.to_row()


def test_a_solver_stops_by_itself_at_a_deadline_and_keeps_its_point(sandbox):
    record = warmed(sandbox).run(job("busy", deadline=time.monotonic() + 1, keep_point=True))
    assert record.status == Status.TIMEOUT and record.last_point is not None


def test_pages_that_forked_children_share_count_once(sandbox):
    assert sandbox.run(job("forks", memory=0.8e9)).status == Status.RETURNED


def test_a_deadline_holds_while_a_solver_hangs_and_while_a_worker_starts(sandbox):
    record = warmed(sandbox).run(job("hangs", deadline=time.monotonic() + 0.5))
    assert record.status == Status.TIMEOUT and "while solving" in record.reason
    record = sandbox.run(job("idle", deadline=time.monotonic() - 1))
    assert record.status == Status.TIMEOUT and record.setup_seconds == 0


@pytest.mark.parametrize(
    ("slow", "limit", "words"),
    [
        ("building", "setup_limit", "setting up, at the setup_limit of 1 s"),
        ("judging", "deadline", "time limit, while judging"),
    ],
)
def test_set_up_and_judging_are_cut_short(sandbox, slow, limit, words):
    warmed(sandbox)
    began = time.monotonic()
    limits = {limit: 1 + began * (limit == "deadline")}
    record = sandbox.run(job("idle", slow={slow: 600.0}, **limits))
    assert time.monotonic() - began < SLACK and record.setup_seconds >= 0.5
    assert record.status == Status.TIMEOUT and record.retry and words in record.reason


@pytest.mark.parametrize("solver", ["gorges", "delegates"])
def test_the_memory_limit_counts_a_solver_and_its_child_processes_together(sandbox, solver):
    record = sandbox.run(job(solver, memory=0.55e9, deadline=time.monotonic() + 3 * SLACK))
    assert record.status == Status.ERROR and record.reason.startswith("out of memory")


@pytest.mark.parametrize("then", ["returns", "crashes"])
def test_no_process_outlives_its_trial_in_any_group_or_session(sandbox, folder, then):
    record = sandbox.run(job("scatters", {"then": then}))
    pids = list(map(int, (folder / "pids").read_text().split()))
    assert len(pids) == 4 and not any(map(psutil.pid_exists, pids))
    if then == "crashes":
        assert "Segmentation" in record.reason and "in scatters" in record.traceback
    else:
        assert record.status == Status.RETURNED
