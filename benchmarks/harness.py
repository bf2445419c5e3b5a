"""What the harness, a report and the file limits cost. Each figure is of a whole process."""

import gzip
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

IDLE_SOLVER = "def solve(problem, x0):\n    return x0\n"
SWEEP = "+sweep=cubic families=[random_quartic] sizes=[10] count=50 solvers=[idle:solve,also]"
LAUGHS = "".join(f'<!ENTITY e{k + 1} "{f"&e{k};" * 10}">' for k in range(9))
HOSTILE = {
    "billion.hcp": b"DIMENSION : 1000000000\nEDGE_DATA_SECTION\n1 2\n",
    "endless.txt.gz": gzip.compress(b"1 2\n" * 2**20) * 1000,
    "laughs.graphml": f'<!DOCTYPE g [<!ENTITY e0 "ha">{LAUGHS}]><graphml>&e9;</graphml>'.encode(),
}


def measure(folder: str, arguments: str, code: int = 0) -> tuple[float, float]:
    """Seconds, and the peak megabytes of its largest process."""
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
    return time.perf_counter() - started, usage.ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "idle.py").write_text(IDLE_SOLVER)
        times = []
        for trials in (10_000, 100_000):
            keys = f"solver.also.target=idle:solve starts={trials // 100} name=t{trials}"
            elapsed, peak = measure(folder, f"{SWEEP} {keys} report=false tracking=false")
            times.append(elapsed)
            print(f"{trials} idle trials: {1000 * elapsed / trials:.2f} ms each, {peak:.0f} MB")
        print(f"ten times the trials take {times[1] / times[0]:.1f} times as long")
        print(
            "report on 100000 trials: {:.1f} s, {:.0f} MB".format(
                *measure(folder, "report t100000")
            )
        )
        for name, content in HOSTILE.items():
            Path(folder, name).write_bytes(content)
            print(
                "{} refused: {:.1f} s, {:.0f} MB".format(name, *measure(folder, f"solve {name}", 2))
            )


if __name__ == "__main__":
    main()
