"""Programs that hang, crash or break the protocol, written from the manual with no client."""

import sys
from contextlib import closing, suppress

import networkx as nx
import psutil
import pytest

from hcbench.plan import Case, FormulationSpec, SolverSpec, Trial
from hcbench.problems.cycle.task import graph_instance
from hcbench.problems.protocol import Protocol
from hcbench.running.jobs import TrialJob
from hcbench.running.local import import_path
from hcbench.running.programs.solver import TARGET
from hcbench.running.sandbox import Sandbox
from hcsolvers import Status
from support import BARE, TINY, graph_of, wait_for

PRISM = Case("prism", "test", graph_instance("prism", graph_of(nx.circular_ladder_graph(5))))
UNRULY = """
import os, signal, sys, time
from array import array

def send(kind, *numbers):
    output.write(array("d", [kind, len(numbers), *numbers]).tobytes())

def receive():
    kind, count = array("d", source.read(16))
    return kind, array("d", source.read(8 * int(count)))

def hang():
    if not os.fork():
        open("hanging", "w").close()
    time.sleep(600)

habit = sys.argv[1]
if habit == "slow": time.sleep(0.7)
if habit == "broken": sys.exit(4)
if habit == "mute": hang()
source = open(os.environ["HCBENCH_INPUT"], "rb")
output = open(os.environ["HCBENCH_OUTPUT"], "wb", buffering=0)
while True:
    send(10, 2 if habit == "newer" else 1)
    trial = receive()[1]
    x = trial[7 : 7 + int(trial[0])]
    texts = [bytes(map(int, receive()[1])).decode() for _ in range(2 * int(trial[3]))]
    deed = texts[1]
    send(11, *x)
    receive()
    if deed == "name": send(19, *str(os.getpid()).encode()); continue
    if deed == "exit": sys.exit(3)
    if deed == "crash": os.kill(os.getpid(), signal.SIGKILL)
    if deed == "text": output.write(b"iteration 1, f = 0.5")
    if deed == "short": send(12, *x[1:])
    if deed == "status": send(18, 0.5, *x)
    if deed == "hang": hang()
    if deed == "hoard": hoard = b"x" * 400_000_000
    if deed == "abandon" and os.fork(): os._exit(5)
    if deed == "abandon": hang()
    if deed == "linger": time.sleep(0.5)
    while deed in ("spend", "deaf"):
        x[0] += 1e-9
        send(11, *x)
        if receive()[0] == 4 and deed == "spend": break
    else:
        send(18, 0, *x)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("programs")
    (folder / "unruly.py").write_text(UNRULY)
    return folder


@pytest.fixture(scope="module")
def sandbox(folder):
    with closing(Sandbox(import_path(), folder=str(folder))) as sandbox:
        yield sandbox
    assert not survivors(folder)


def command(habit="plain"):
    return [sys.executable, "-S", "unruly.py", habit]


def job(deed, habit="plain", memory=4e9, setup_limit=60.0, **limits):
    formulation = FormulationSpec(str(limits), "arcs", {}, Protocol(**limits))
    spec = SolverSpec(deed, deed, TARGET, "descent", {"command": command(habit), "deed": deed})
    return TrialJob(Trial(PRISM, formulation, 0, spec), memory, setup_limit=setup_limit)


def process_id(sandbox, habit="plain"):
    return int(sandbox.run(job("name", habit)).reason.rpartition(" ")[2])


def survivors(folder):
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if "unruly.py" in process.cmdline() and process.cwd() == str(folder):
                found.append(process)
    return found


def test_one_process_serves_many_trials_and_starts_off_the_clock(sandbox):
    record = sandbox.run(job("return", "slow", time_limit=0.6))
    assert record.status == Status.RETURNED and record.setup_seconds >= 0.7
    first = process_id(sandbox, "slow")
    assert process_id(sandbox) != first
    spent = sandbox.run(job("spend", "slow", max_evals=7))
    assert (spent.status, spent.nfev) == (Status.MAX_EVALS, 7)
    assert sandbox.run(job("spend", "slow", time_limit=0.05)).status == Status.TIMEOUT
    assert process_id(sandbox, "slow") == first


@pytest.mark.parametrize(
    ("deed", "reason"),
    [
        ("exit", "exited with code 3"),
        ("crash", "died of signal 9"),
        ("abandon", "exited with code 5"),
        ("text", "malformed message: its kind is"),
        ("short", "malformed message: GRADIENT with 29 numbers, not 30"),
        ("status", "malformed message: FINISH with the status 0.5"),
    ],
)
def test_a_fault_gives_a_row_that_says_so_and_a_new_process(sandbox, deed, reason):
    before = process_id(sandbox)
    record = sandbox.run(job(deed))
    assert (record.status, record.nfev) == (Status.ERROR, 1) and reason in record.reason
    assert process_id(sandbox) != before and not psutil.pid_exists(before)


def test_a_program_that_ignores_the_end_of_a_trial_is_replaced(sandbox):
    before = process_id(sandbox)
    assert sandbox.run(job("deaf", max_evals=3)).status == Status.MAX_EVALS
    assert process_id(sandbox) != before


def test_a_program_that_cannot_start_says_why(sandbox):
    assert "before its first trial" in sandbox.run(job("return", "broken")).reason
    assert "speaks version 2" in sandbox.run(job("return", "newer")).reason


def test_a_hang_is_killed_with_all_that_it_started(sandbox, folder):
    record = sandbox.run(job("hang", time_limit=0.2))
    assert (record.status, record.reason) == (Status.TIMEOUT, "killed at the limit of 0.2 s")
    assert not survivors(folder)
    assert "setup_limit" in sandbox.run(job("return", "mute", setup_limit=0.5)).reason
    assert not survivors(folder)


def test_a_programs_memory_counts_in_its_own_trials_alone(sandbox):
    worker = psutil.Process(process_id(sandbox)).parent()
    limit = worker.memory_info().rss + 200e6
    assert sandbox.run(job("hoard", "greedy")).status == Status.RETURNED
    assert sandbox.run(job("linger", memory=limit)).status == Status.RETURNED
    assert sandbox.run(job("hang", "greedy", memory=limit)).reason.startswith("out of memory")


def test_dask_runs_a_program_and_a_killed_replay_leaves_none_behind(bench):
    bench.write("unruly.py", UNRULY)
    words = ",".join(f"'{word}'" for word in command())
    keys = "solvers=[mine]", f"solver.mine.command=[{words}]", "solver.mine.deed=return"
    bench.call(*TINY, *BARE, *keys, "executor=dask", "workers=1")
    trials = bench.trials()
    assert set(trials["status"]) == {"returned"} and not survivors(bench.folder)

    bench.write("unruly.py", UNRULY.replace("deed = texts[1]", "deed = 'hang'"))
    with bench.start("replay", "smoke", trials["instance"][0], "mine") as replay:
        try:
            wait_for((bench.folder / "hanging").exists)
            assert survivors(bench.folder)
        finally:
            replay.kill()
    wait_for(lambda: not survivors(bench.folder), seconds=10)


@pytest.mark.parametrize(
    ("key", "complaint"),
    [
        ("command=[no_such_program,a.m]", "the program 'no_such_program' was not found"),
        ("command=[mine.py]", "'mine.py' is not executable"),
        ("command=sh", "command must be a list"),
        ("step=null", "option step must be a number"),
    ],
)
def test_a_bad_command_is_refused_before_the_sweep(desk, key, complaint):
    keys = "solvers=[mine]", "solver.mine.command=[sh]", f"solver.mine.{key}"
    printed = desk.run(*TINY, *BARE, *keys, code=2)
    assert "solver mine" in printed and complaint in printed
    assert not (desk.results / "smoke" / "trials.csv").exists()
