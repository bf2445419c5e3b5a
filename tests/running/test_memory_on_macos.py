"""The limit on memory, where the system keeps the details of other processes to itself."""

import subprocess
import sys
from contextlib import closing

import psutil

from hcbench.running.local import import_path
from hcbench.running.sandbox import _Worker

HOLDS_200_MB = "import sys; held = b'x' * 200_000_000; print(flush=True); sys.stdin.read()"


def test_a_solvers_program_counts_although_its_details_are_denied(monkeypatch):
    def denied(process):
        raise psutil.AccessDenied(process.pid)

    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with (
        closing(_Worker(import_path(), None)) as worker,
        subprocess.Popen([sys.executable, "-c", HOLDS_200_MB], **pipes) as program,
        monkeypatch.context() as patch,
    ):
        program.stdout.readline()
        children = [psutil.Process(worker.guardian.pid), psutil.Process(program.pid)]
        patch.setattr(psutil.Process, "children", lambda *_, **__: children)
        patch.setattr(psutil.Process, "memory_full_info", denied)
        assert worker.uses_over(150e6) and not worker.uses_over(400e6)
