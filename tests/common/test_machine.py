"""The cores and memory that a container or a batch job leaves to a process."""

import os
from types import SimpleNamespace

import psutil
import pytest

from hcbench.common import cgroups, machine

GB = 10**9
STEP = "slurm/uid_7/job_9/step_batch"
VERSION_1 = f"5:memory:/{STEP}\n3:cpu,cpuacct:/{STEP}\n1:name=systemd:/other\n0::/\n"
NO_LIMIT_1 = 9223372036854771712

CASES = {
    "no control groups": ("", {}, 64, 256),
    "version 2, with limits on the job above the process": (
        f"0::/{STEP}\n",
        {
            f"{STEP}/memory.max": "max",
            f"{STEP}/cpu.max": "max 100000",
            "slurm/uid_7/job_9/memory.max": 8 * GB,
            "slurm/uid_7/job_9/cpu.max": "400000 100000",
            "slurm/memory.max": 100 * GB,
            "slurm/cpu.max": "3200000 100000",
            "slurm/uid_7/job_10/memory.max": GB,
        },
        4,
        8,
    ),
    "version 2, in a container": ("0::/\n", {"memory.max": GB, "cpu.max": "125000 50000"}, 2, 1),
    "version 2, throttled": ("0::/a:b\n", {"a:b/memory.high": GB, "cpu.max": "1 2"}, 1, 1),
    "version 2, above the machine": (
        "0::/\n",
        {"memory.max": 999 * GB, "cpu.max": "99 1"},
        64,
        256,
    ),
    "version 1, with limits on the job above the process": (
        VERSION_1,
        {
            f"memory/{STEP}/memory.limit_in_bytes": NO_LIMIT_1,
            "memory/slurm/uid_7/job_9/memory.limit_in_bytes": 6 * GB,
            f"cpu/{STEP}/cpu.cfs_quota_us": -1,
            f"cpu/{STEP}/cpu.cfs_period_us": 100000,
            "cpu/slurm/cpu.cfs_quota_us": 300000,
            "cpu/slurm/cpu.cfs_period_us": 100000,
            "memory/other/memory.limit_in_bytes": GB,
        },
        3,
        6,
    ),
    "version 1, in a container whose group is mounted as the top": (
        "5:memory:/docker/abc\n",
        {"memory/memory.limit_in_bytes": 2 * GB},
        64,
        2,
    ),
}


@pytest.mark.parametrize(("membership", "files", "cores", "gigabytes"), CASES.values(), ids=CASES)
def test_the_lowest_limit_counts(tmp_path, monkeypatch, membership, files, cores, gigabytes):
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    if membership:
        (tmp_path / "membership").write_text(membership)
    monkeypatch.setattr(cgroups, "MOUNT", tmp_path)
    monkeypatch.setattr(cgroups, "MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(total=256 * GB))
    assert (machine.cores(), machine.total_memory()) == (cores, gigabytes * GB)
