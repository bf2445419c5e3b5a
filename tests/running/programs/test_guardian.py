"""A program that runs outside a worker, as in a replay."""

import contextlib
import sys

import psutil
import pytest

from hcbench.plan import SolverSpec
from hcbench.running.programs.process import ProgramError
from hcbench.running.programs.solver import TARGET, program_ready

# Its grandchild loses its parent, its session and its environment.
DETACHES = """
import os, struct, subprocess, sys, time
if not os.fork():
    child = subprocess.Popen(["/bin/sleep", "60"], start_new_session=True, env={})
    with open(sys.argv[1], "w") as file:
        file.write(str(child.pid))
    os._exit(0)
os.wait()
exec(sys.argv[2])
open(os.environ["HCBENCH_OUTPUT"], "wb", buffering=0).write(struct.pack("ddd", 10, 1, 1))
time.sleep(60)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux lets a process adopt orphans")
@pytest.mark.parametrize(
    ("deed", "complaint"),
    [("pass", ""), ("sys.exit(3)", "exited with code 3"), ("os.kill(os.getpid(), 9)", "signal 9")],
)
def test_a_detached_child_ends_with_the_program(tmp_path, deed, complaint):
    file = tmp_path / "pid"
    command = [sys.executable, "-S", "-c", DETACHES, str(file), deed]
    solver = SolverSpec("mine", "mine", TARGET, "descent", {"command": command})
    ending = pytest.raises(ProgramError, match=complaint) if complaint else contextlib.nullcontext()
    with ending, program_ready(solver, keep=False):
        assert psutil.pid_exists(int(file.read_text()))
    assert not psutil.pid_exists(int(file.read_text()))
