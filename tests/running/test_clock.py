"""What a trial's `seconds` leaves out."""

import pickle
import subprocess
import sys
import time

import pytest

import hcbench
from hcbench.config.compose import compose_settings
from hcbench.running.jobs import TrialJob
from hcbench.running.planning import make_plan
from hcbench.running.progress import Progress

FIRST_TRIAL_OF_A_WORKER = """
import pickle, sys
from hcbench.running.jobs import TrialJob
from hcbench.running.progress import Progress

def ready():
    kernels = sys.modules.get("hcbench.problems.cycle.edges.kernels")
    return len(sys.modules), kernels and len(kernels.walk.signatures)

class Watched(Progress):
    def start_clock(self):
        self.before = ready()
        super().start_clock()

    def stop_clock(self):
        super().stop_clock()
        self.after = ready()

progress = Watched()
progress.start_job()
assert TrialJob(pickle.load(sys.stdin.buffer), 2e9).run(progress).success
assert progress.before == progress.after, (progress.before, progress.after)
"""


@pytest.mark.parametrize("solver", ["backtracking", "cpsat", "sat", "rotations", "logdet", "lkh"])
def test_nothing_is_imported_or_compiled_on_a_solvers_clock(solver):
    if solver == "lkh":
        pytest.importorskip("elkai")
    keys = f"constraints=[edges] families=[random_cubic] sizes=[30] count=1 solvers=[{solver}]"
    (trial,) = make_plan(compose_settings(keys.split(), {}), "").trials()
    command = [sys.executable, "-c", FIRST_TRIAL_OF_A_WORKER]
    subprocess.run(command, input=pickle.dumps(trial), check=True)


HOUR = 3600


class Slow(hcbench.Edges):
    """It takes an hour to build and another to find its centre, on a clock that the test owns."""

    hours = 0

    def __init__(self, graph, protocol):
        super().__init__(graph, protocol)
        Slow.hours += 1

    def start(self, kind, rng):
        Slow.hours += "centre" not in vars(self)
        return super().start(kind, rng)


@pytest.fixture
def run_slowly(monkeypatch):
    """Runs three solvers on `Slow`, and returns their records and the hours that this took."""
    real = time.monotonic_ns
    monkeypatch.setattr(time, "monotonic_ns", lambda: real() + Slow.hours * HOUR * 10**9)
    monkeypatch.setattr(time, "monotonic", lambda: time.monotonic_ns() / 1e9)

    def run(solvers, hours, count_setup):
        keys = {"constraints": [f"{__name__}:Slow"], "solvers": solvers, "count_setup": count_setup}
        keys |= {"families": ["random_cubic"], "sizes": [12], "count": 1}
        plan = make_plan(compose_settings([], keys | {"time_limit": hours * HOUR}), "")
        before = Slow.hours
        records = [TrialJob(trial, 2e9).run(Progress()) for trial in plan.trials()]
        return records, Slow.hours - before

    return run


def hours_of(records, field):
    return [round(getattr(record, field) / HOUR) for record in records]


def test_each_user_of_a_shared_formulation_owes_its_whole_set_up_once(run_slowly):
    records, _ = run_slowly(["logdet", "sampling", "sat"], 1, count_setup=False)
    assert all(record.success for record in records)
    assert hours_of(records, "seconds") == [0, 0, 0]
    # Even a search pays for a user's formulation, which could do the searching in its place.
    assert hours_of(records, "total_seconds") == [2, 2, 2]


def test_a_counted_set_up_is_in_the_time_and_in_its_limit(run_slowly):
    records, _ = run_slowly(["logdet", "sampling", "sat"], 3, count_setup=True)
    assert all(record.success for record in records)
    assert hours_of(records, "seconds") == hours_of(records, "total_seconds") == [2, 2, 0]
    (late,), _ = run_slowly(["logdet"], 1, count_setup=True)
    assert (late.status, late.success, late.nfev) == ("timeout", False, 0)


def test_a_search_does_not_wait_for_a_counted_set_up(run_slowly):
    (record,), hours = run_slowly(["sat"], 1, count_setup=True)
    assert record.success and hours == 0


def test_only_solvers_that_use_the_objective_run_on_a_control():
    keys = "constraints=[edges] controls=[edges_control,edges] solvers=[sat,logdet,sampling]"
    keys += " families=[random_cubic] sizes=[12] count=1"
    plan = make_plan(compose_settings(keys.split(), {}), "")
    assert [(trial.formulation.name, trial.solver.name) for trial in plan.trials()] == [
        *[("edges", solver) for solver in ("sat", "logdet", "sampling")],
        ("edges_control", "logdet"),
    ]
