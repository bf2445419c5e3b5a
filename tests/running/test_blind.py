"""The blind runs of a benchmark, and the time that counts for its time score."""

import json
import math
import subprocess
import sys
import time

import numpy as np
import pandas as pd
import pytest

import hcbench
from hcbench.common import calibration, stopwatch
from hcbench.config.compose import compose_settings
from hcbench.problems.cycle.blind import blind_objective
from hcbench.problems.cycle.task import CycleTask, graph_instance
from hcbench.problems.protocol import Protocol
from hcbench.running.jobs import TrialJob
from hcbench.running.planning import make_plan
from hcbench.running.progress import Progress
from hcbench.store.store import Store
from hcbench.store.table import read_table
from hcbench.store.verification import verify
from hcsolvers import Polyhedron
from hcsolvers.core.restriction import Restriction

SLICE = {"benchmark": "standard", "families": ["random_cubic"], "sizes": [50], "max_evals": 30}
SAMPLE = ["random_cubic-50#1", "random_cubic-50#2"]
HOUR = 3600


def plan_of(solvers, formulation="edges", **keys):
    keys = SLICE | {"solvers": solvers, "constraints": [formulation]} | keys
    return make_plan(compose_settings([], keys), "")


def run(trial):
    return TrialJob(trial, 2e9).run(Progress())


def test_continuous_solvers_run_blind_on_two_graphs_of_each_family_and_size():
    plan = plan_of(["pasa", "sampling", "sat"], sizes=[50, 150], limit=3)
    blind = [(own.solver.name, own.case.instance.name) for own in plan.blind_trials()]
    assert blind == [("pasa", f"random_cubic-{n}#{k}") for n in (50, 150) for k in (1, 2)]
    assert len({own.key for own in plan.all_trials()}) == 3 * 6 + 4
    assert not list(plan_of(["pasa"], benchmark=None, count=2).blind_trials())


def test_the_blind_objective_scales_each_variable_to_its_bounds():
    region = Polyhedron(5, [0, -1, 0, -np.inf, 3], [1, 3, np.inf, np.inf, 3])
    objective, x = blind_objective(region), np.array([0.5, 0.0, 0.25, 0.5, 3.0])
    at_x, steps = objective(x), 1e-3 * np.eye(5)
    assert at_x.value == 1 / 4 + 3 / 16 + 3 / 16 + 1 / 4
    slopes = [(objective(x + h).value - objective(x - h).value) / 2e-3 for h in steps]
    hessian = np.array([(objective(x + h).gradient() - at_x.gradient()) / 1e-3 for h in steps])
    assert at_x.gradient() == pytest.approx(slopes)
    assert at_x.hessian() == pytest.approx(hessian)
    assert at_x.hessian_product(x) == pytest.approx(hessian @ x)


@pytest.mark.parametrize("formulation", [hcbench.Arcs, hcbench.Edges])
def test_nothing_that_a_blind_solver_asks_for_reaches_the_objective(formulation):
    instance = graph_instance("", hcbench.Graph(5, [(i, j) for i in range(5) for j in range(i)]))
    task = CycleTask(instance, {"target": formulation}, Protocol(), math.inf)
    x = task.start(1, np.random.default_rng(0))
    task.formulation.objective = None
    problem, free = task.problem(is_blind=True), np.arange(x.size) > 2
    assert problem.is_logarithmic
    assert problem.value(x) == pytest.approx(x @ (1 - x))
    assert set(problem.approximate_hessian(x).values) == {-2}
    assert Restriction(problem, x, free).gradient(x[free]) == pytest.approx(1 - 2 * x[free])


def peek(problem, x0):
    problem.stop("converged", "blind" if np.allclose(problem.gradient(x0), 1 - 2 * x0) else "seen")


def test_blind_runs_are_stored_resumed_merged_and_verified_but_not_in_the_table(
    desk, tmp_path, capsys
):
    keys = SLICE | {"constraints": ["edges"], "results_dir": tmp_path, "workers": 1, "limit": 3}
    keys |= {"report": False, "tracking": False, "max_evals": 1000, "start": "perturbed"}
    trials = hcbench.run_sweep(name="a", solvers=[f"{__name__}:peek", "logdet"], **keys)
    assert len(trials) == len(pd.read_csv(tmp_path / "a" / "trials.csv")) == 6
    assert set(trials["reason"][::2]) == {"seen"}
    assert (calibration.calibrated_seconds(trials) > 0).all()

    rows = tmp_path / "a" / "store" / "rows.jsonl"
    lines = rows.read_text().splitlines(keepends=True)
    lost = next(line for line in lines if json.loads(line)["key"].endswith("/blind"))
    rows.write_text("".join(line for line in lines if line != lost))
    capsys.readouterr()
    hcbench.run_sweep(name="a", solvers=[f"{__name__}:peek", "logdet"], **keys)
    assert "1 trials run, 9 already" in capsys.readouterr().err

    hcbench.run_sweep(name="b", solvers=["sat"], **keys)
    hcbench.merge(["b", "a"], name="both", results_dir=tmp_path, report=False, tracking=False)
    store = Store(tmp_path / "both")
    blind, missing = read_table(store, store.plan(), blind=True)
    assert missing.empty and list(blind["instance"][::2]) == SAMPLE
    assert set(blind["reason"][::2]) == {"blind"}
    assert blind["success"].sum() == 2 and verify(store) == (3 + 3 + 2, [])


class Lazy(hcbench.Edges):
    """Its rounding takes an hour at the point 0, on a clock that the test owns."""

    hours = 0

    def round(self, x):
        Lazy.hours += not x.any()
        return super().round(x)


def zero(problem, x0):
    return 0 * x0


def test_the_final_rounding_is_timed(monkeypatch):
    real = time.monotonic
    monkeypatch.setattr(time, "monotonic", lambda: real() + Lazy.hours * HOUR)
    record = run(next(plan_of([f"{__name__}:zero"], f"{__name__}:Lazy", limit=1).trials()))
    assert record.seconds < HOUR / 2 < min(record.total_seconds, record.work_seconds)


@pytest.mark.parametrize(
    ("clock", "running", "queueing", "child", "work"),
    [
        (8, 4, 4, (0, 0), 4),  # beside a busy program
        (8, 1, 0, (0, 0), 8),  # waiting for a server
        (8, 30, 0, (0, 0), 30),  # in four threads
        (8, 1, 1, (3, 3), 4),  # with a child, beside a busy program
        (8, 4, 4, (4, 4), 8),  # queueing behind its own child
    ],
)
def test_work_leaves_out_only_the_turns_of_others(
    monkeypatch, clock, running, queueing, child, work
):
    own, children = [(10 + clock, 5 + running, 2 + queueing), (10, 5, 2)], [{"new": child}, {}]
    monkeypatch.setattr(stopwatch, "_own_times", own.pop)
    monkeypatch.setattr(stopwatch, "_children_times", children.pop)
    assert stopwatch.Stopwatch().read() == (clock, work)


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux tells of living children")
def test_the_processor_time_of_a_living_child_is_seen():
    code = "import time\nwhile time.process_time() < 0.1: pass\nprint(flush=True); input()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], **pipes) as child:
        child.stdout.readline()
        ran, _ = stopwatch._children_times()[f"/proc/{child.pid}/task/{child.pid}"]
        child.communicate(b"\n")
    assert ran > 0.05


def test_a_machine_that_is_twice_as_slow_gives_the_same_calibrated_time():
    unit = calibration.REFERENCE_SECONDS
    trials = pd.DataFrame({"work_seconds": [3, 6], "workload_seconds": [unit, 2 * unit]})
    assert list(calibration.calibrated_seconds(trials)) == pytest.approx([3, 3])
