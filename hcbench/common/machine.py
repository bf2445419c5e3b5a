"""What this machine and this installation are, for limits and for the record."""

import json
import os
import platform
import subprocess
from importlib import metadata
from pathlib import Path

import psutil

from hcbench.common import cgroups
from hcbench.common.resources import PACKAGE

LIBRARIES = (
    *("hcbench", "numpy", "scipy", "numba", "pandas", "networkx", "matplotlib"),
    *("hydra-core", "mlflow", "ipyopt", "ortools", "daqp"),
)
# Environment variables that keep numerical libraries to one thread, so that times are comparable.
ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
WORKER_ENVIRONMENT = ONE_THREAD | {"PYTHONHASHSEED": "0"}  # beside that of the sweep's process


def cores() -> int:
    """The number of cores that this process may use.

    A quota is rounded down, since trials that share a core would seem slower than they are.
    """
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, int(min(allowed or 1, cgroups.cpu_quota())))


def total_memory() -> int:
    """The machine's memory in bytes, or the limit of a container or batch job if that is lower."""
    return int(min(psutil.virtual_memory().total, cgroups.memory_limit()))


def version(distribution: str) -> str:
    """The version of an installed distribution, or "not installed"."""
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return "not installed"


def environment() -> dict[str, str]:
    """The processor, the system and the versions of the software, as a store records them."""
    models = [line for line in _read("/proc/cpuinfo").splitlines() if line.startswith("model name")]
    return {
        "cpu": models[0].partition(":")[2].strip() if models else platform.processor(),
        "cores": str(cores()),
        "system": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "git_commit": _git_commit(),
    } | {name: version(name) for name in LIBRARIES}


def _read(path: str) -> str:
    try:
        return Path(path).read_text()
    except OSError:
        return ""


def _git_commit() -> str:
    """The commit of hcbench itself, and never of a repository in which it is installed."""
    try:
        if (PACKAGE.parent / ".git").exists():
            command = ["git", "describe", "--always", "--dirty", "--abbrev=40", "--exclude=*"]
            return subprocess.check_output(
                command, cwd=PACKAGE.parent, text=True, stderr=subprocess.DEVNULL
            ).strip()
        origin = metadata.distribution("hcbench").read_text("direct_url.json") or "{}"
        return json.loads(origin).get("vcs_info", {}).get("commit_id", "unknown")
    except (OSError, subprocess.CalledProcessError, metadata.PackageNotFoundError):
        return "unknown"
