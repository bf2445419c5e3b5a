"""What the benchmarks share. Import it first: it limits BLAS to one thread before NumPy loads."""

import os
import time
from collections.abc import Callable

from hcbench.common.machine import ONE_THREAD

os.environ.update(ONE_THREAD)


def seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """Returns the least wall-clock time of `work` over several calls."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        work()
        times.append(time.perf_counter() - started)
    return min(times)
