"""Measures the overhead of trials and reports, of a store's revisions, and of refusing huge files.

Pass `trials`, `history` or `files` to run that part alone.
"""

import dataclasses
import gzip
import os
import resource
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import NamedTuple

from hcbench.config.compose import compose_settings
from hcbench.running.jobs import TrialJob
from hcbench.running.planning import make_plan
from hcbench.running.progress import Progress
from hcbench.store.recorder import Recorder
from hcbench.store.store import Store
from hcbench.store.table import export_table, read_table

IDLE_SOLVER = "def solve(problem, x0):\n    return x0\n"
SWEEP = (
    "+sweep=cubic families=[random_quartic] sizes=[10] count=50 solvers=[idle:solve,also] "
    "solver.also.target=idle:solve report=false tracking=false"
)
SIZES, REVISIONS = (10_000, 100_000), 10
MEGABYTE = 1e6 if sys.platform == "darwin" else 1e3  # in the unit of ru_maxrss
# The "billion laughs": XML entities, each of which expands to ten of the one before.
LAUGHS = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(9))
HOSTILE = {
    "billion.hcp": b"DIMENSION : 1000000000\nEDGE_DATA_SECTION\n1 2\n",
    "endless.txt.gz": gzip.compress(b"1 2\n" * 2**20) * 1000,
    "laughs.graphml": f'<!DOCTYPE g [<!ENTITY e0 "ha">{LAUGHS}]><graphml>&e9;</graphml>'.encode(),
}


class Cost(NamedTuple):
    seconds: float
    cpu_seconds: float  # including the workers
    megabytes: float  # the peak of the largest process

    def __str__(self) -> str:
        return f"{self.seconds:.1f} s ({self.cpu_seconds:.1f} s of CPU), {self.megabytes:.0f} MB"


class StoreCost(NamedTuple):
    cpu_seconds: float
    disk_megabytes: float


def measure(folder: Path, arguments: str, code: int = 0) -> Cost:
    """Runs `hcbench` with these arguments in a new process, which must exit with `code`."""
    started = time.perf_counter()
    process = subprocess.Popen(
        [sys.executable, "-m", "hcbench", *arguments.split()],
        cwd=folder,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
    )
    _, status, usage = os.wait4(process.pid, 0)
    if os.waitstatus_to_exitcode(status) != code:
        raise RuntimeError(f"hcbench {arguments} did not exit with {code}")
    megabytes = usage.ru_maxrss / MEGABYTE
    return Cost(time.perf_counter() - started, usage.ru_utime + usage.ru_stime, megabytes)


def idle_trials(folder: Path) -> None:
    for trials in SIZES:
        cost = measure(folder, f"{SWEEP} starts={trials // 100} name=t{trials}")
        print(f"{trials} idle trials: {1000 * cost.seconds / trials:.2f} ms each; {cost}")
    print(f"their report: {measure(folder, f'report t{SIZES[-1]}')}")


def revise(folder: Path, trials: int) -> StoreCost:
    """Writes a store several times over, and returns the CPU seconds and megabytes of disk used.

    Each revision replaces every row. All rows are copies of one real row, so that no solver's time
    hides the store's.
    """
    sys.path.append(str(folder))
    plan = make_plan(compose_settings([*SWEEP.split(), f"starts={trials // 100}"], {}), "")
    row = TrialJob(next(plan.trials()), 2**30).run(Progress()).to_row()
    store, times = Store(folder / f"h{trials}"), []
    for number in range(REVISIONS):
        edited = [dataclasses.replace(own, id=f"{own.id[:-1]}{number}") for own in plan.solvers]
        plan, started = dataclasses.replace(plan, solvers=edited), time.process_time()
        with store.writing():
            recorder = Recorder(store, plan, {})
            for trial in recorder.missing_trials():
                recorder.add_row(row | {"key": trial.key}, {})
            export_table(store, read_table(store, plan)[0])
        times.append(time.process_time() - started)
    first, started = Store(store.folder, 1), time.process_time()
    if len(read_table(first, first.plan())[0]) != trials or store.revision().number != REVISIONS:
        raise RuntimeError("the history is not whole")
    reading = time.process_time() - started
    disk = sum(file.stat().st_size for file in store.marker.parent.rglob("*")) / 1e6
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / MEGABYTE
    print(f"{trials} trials, {REVISIONS} revisions: {disk:.0f} MB of disk, {peak:.0f} MB of memory")
    print(f"  CPU seconds to write each: {' '.join(f'{own:.1f}' for own in times)}")
    print(f"  to read the first again: {reading:.1f}", flush=True)
    return StoreCost(sum(times), disk)


def history(folder: Path) -> None:
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as pool:  # so each has its own peak memory
        small, large = (pool.submit(revise, folder, trials).result() for trials in SIZES)
    cpu, disk = large.cpu_seconds / small.cpu_seconds, large.disk_megabytes / small.disk_megabytes
    print(f"ten times the trials take {cpu:.1f} times the CPU and {disk:.1f} times the disk")


def hostile_files(folder: Path) -> None:
    for name, content in HOSTILE.items():
        (folder / name).write_bytes(content)
        print(f"{name} refused: {measure(folder, f'solve {name}', 2)}")


PARTS = {"trials": idle_trials, "history": history, "files": hostile_files}

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        with tempfile.TemporaryDirectory() as scratch:
            Path(scratch, "idle.py").write_text(IDLE_SOLVER)
            PARTS[part](Path(scratch))
