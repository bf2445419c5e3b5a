"""A fixed workload, by whose time the times of different machines and moments are compared.

It uses no code of ours, which may become faster. Any change to it voids all stored calibrations.
"""

import math
import statistics
import time
from functools import cache
from typing import TYPE_CHECKING

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

REFERENCE_SECONDS = 0.002  # the workload's time on the machine to which all others are scaled
REPEATS = 3  # of which the median counts, since the first meets cold caches
FRESH_SECONDS = 0.5  # for how long a timing of the workload stands


def calibrated_seconds(trials: "pd.DataFrame") -> "pd.Series":
    """Each trial's time on the reference machine, or NaN if the trial was not calibrated."""
    return trials["work_seconds"] * REFERENCE_SECONDS / trials["workload_seconds"]


def workload() -> None:
    """The mix of a typical solver: plain Python, many small arrays, and a few large ones."""
    node, visits = 1, dict.fromkeys(range(1009), 0)
    for _ in range(7000):
        node = (11 * node + 7) % 1009
        visits[node] += 1
    x = np.linspace(0.0, 1.0, 300)
    for _ in range(150):
        x = np.minimum(3.9 * x * (1.0 - x), 1.0)
    matrix = np.sin(np.arange(100.0 * 100).reshape(100, 100) ** 2)
    for _ in range(2):
        np.linalg.solve(matrix @ matrix.T + np.eye(100), matrix[0])
    np.argsort(matrix, axis=None, kind="stable")


class Calibration:
    """Times the workload again whenever the last timing is old, since a machine's speed drifts."""

    def __init__(self) -> None:
        self._seconds, self._timed_at = math.nan, -math.inf
        workload()  # its first run loads libraries

    def workload_seconds(self) -> float:
        """What the workload takes at present."""
        if time.monotonic() - self._timed_at > FRESH_SECONDS:
            self._seconds = statistics.median(_time_workload() for _ in range(REPEATS))
            self._timed_at = time.monotonic()
        return self._seconds


def _time_workload() -> float:
    began = time.thread_time()  # it never waits, and threads that a solver has left are not its own
    workload()
    return time.thread_time() - began


@cache
def calibration() -> Calibration:
    """The calibration of this process."""
    return Calibration()
