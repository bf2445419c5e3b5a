"""The limits that Linux's control groups set on this process, in a container or a batch job.

A group is a folder, and is bound by the limits of every group above it. SLURM, for example, limits
a job's group and runs the process in a group below that. Dask and joblib read only one level, and
so miss such limits. Version 1 has a tree of groups for each controller, and version 2 has one tree.
"""

import math
from collections.abc import Iterator
from pathlib import Path

MEMBERSHIP = Path("/proc/self/cgroup")  # lines of the form number:controllers:group
MOUNT = Path("/sys/fs/cgroup")
MEMORY_FILES = (
    "memory.limit_in_bytes",  # version 1
    "memory.max",  # version 2
    "memory.high",  # version 2: above this, processes are slowed to a crawl
)


def memory_limit() -> float:
    """The lowest limit on memory in bytes, or infinity if there is none."""
    texts = (_read(group / name) for group in _groups("memory") for name in MEMORY_FILES)
    return min((int(text) for text in texts if text.isdigit()), default=math.inf)


def cpu_quota() -> float:
    """The lowest quota of processor time in cores, or infinity if there is none."""
    lowest = math.inf
    for group in _groups("cpu"):
        version_1 = _read(group / "cpu.cfs_quota_us"), _read(group / "cpu.cfs_period_us")
        quota, period = _read(group / "cpu.max").split() or version_1
        if quota.isdigit():  # "max" and "-1" mean no quota
            lowest = min(lowest, int(quota) / int(period))
    return lowest


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of those above it, in either version.

    Some may not exist, since a container can have its own group mounted as the top of the tree.
    """
    for line in _read(MEMBERSHIP).splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers:
            top = MOUNT
        elif controller in controllers.split(","):
            top = MOUNT / controller
        else:
            continue
        group = Path(name.lstrip("/"))
        yield from (top / level for level in (group, *group.parents))


def _read(path: Path) -> str:
    try:
        return path.read_text().strip()
    except OSError:
        return ""
