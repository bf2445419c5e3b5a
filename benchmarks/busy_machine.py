"""Shows how far the time score moves when a busy loop takes half of the processor. Linux only.

    python benchmarks/busy_machine.py [LOOPS]

It runs a slice of the standard benchmark on one core, alone and then beside the loop. The
calibrated score should move by less than 3 points; a doubled time would cost 6. If the machine is
busy already, ask for more loops, until the score by the clock does fall by that much.
"""

import os
import subprocess
import sys
import tempfile

import numpy as np
import pandas as pd

import hcbench
from hcbench.common.calibration import calibrated_seconds

# Their trials take from under a millisecond to about a second.
SLICE = {"solvers": ["logdet", "pasa", "sat", "rotations"], "constraints": ["trees"], "limit": 1}
SLICE |= {"sizes": [50, 400], "families": ["random_cubic", "random_quartic", "triangulation"]}


def time_scores() -> pd.DataFrame:
    """Each solver's mean points by the clock and by calibrated time, on the graphs that it solves.

    A failure earns nothing at any speed, and would only hide a change.
    """
    with tempfile.TemporaryDirectory() as folder:
        trials = hcbench.run_sweep(
            "standard", results_dir=folder, workers=1, report=False, tracking=False, **SLICE
        )
    solved = trials[trials["success"]]
    times = pd.DataFrame(
        {"clock": solved["total_seconds"], "calibrated": calibrated_seconds(solved)}
    )
    return (20 * np.log10(100 / times)).clip(0, 100).groupby(solved["solver"]).mean()


def main() -> None:
    os.sched_setaffinity(
        0, {max(os.sched_getaffinity(0))}
    )  # as `taskset` does; children inherit it
    alone = time_scores()
    # Workers have a session each, and Linux may share a core out by sessions.
    command, count = (
        [sys.executable, "-c", "while True: pass"],
        int(sys.argv[1]) if sys.argv[1:] else 1,
    )
    loops = [subprocess.Popen(command, start_new_session=True) for _ in range(count)]
    try:
        busy = time_scores()
    finally:
        for loop in loops:
            loop.kill()
            loop.wait()
    print(pd.concat({"alone": alone, "busy": busy, "change": busy - alone}, axis=1).round(1))


if __name__ == "__main__":
    main()
