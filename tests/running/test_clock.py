"""What a trial's `seconds` leaves out."""

import pickle
import subprocess
import sys

import pytest

from hcbench.config.compose import compose_settings
from hcbench.running.planning import make_plan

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
