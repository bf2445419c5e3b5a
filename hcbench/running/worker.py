"""A worker process, which answers its supervisor's jobs, and the guardian that is its parent.

The guardian kills the worker and all that it has started when the worker dies or the guardian's
input closes. That happens however the supervisor dies, and needs nothing from a worker that may be
stuck inside C code. This file is run by its path, before hcbench is on the import path.
"""

import contextlib
import ctypes
import faulthandler
import gc
import os
import select
import signal
import sys
import threading
from collections.abc import Collection
from functools import cache
from multiprocessing.connection import Connection
from pathlib import Path

import psutil

STDIN, STDOUT, STDERR = range(3)
PR_SET_CHILD_SUBREAPER = 36  # from <linux/prctl.h>
CENSUS_SECONDS = 0.2  # between listings of descendants, where orphans cannot be adopted
DYING_SECONDS = 0.1  # for processes that have just been killed to go


def _adopt_orphans() -> bool:
    """On Linux, a descendant whose parent dies becomes our child, even in a session of its own."""
    is_linux = sys.platform == "linux"
    return is_linux and ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0) == 0


def _has_children() -> bool:
    """Whether this process has a living child. Those that have ended are reaped."""
    try:
        while os.waitpid(-1, os.WNOHANG)[0]:
            pass
    except ChildProcessError:
        return False
    return True


def _has_strays(sessions: Collection[int]) -> bool:
    """Whether a child is alive outside the sessions of the programs that are kept on purpose."""
    if not _has_children():
        return False
    strays = []
    for child in psutil.Process().children():
        with contextlib.suppress(OSError):
            if os.getsid(child.pid) not in sessions:
                strays.append(child)
    _, alive = psutil.wait_procs(strays, DYING_SECONDS)
    return bool(alive)


def _kill(processes: set[psutil.Process]) -> None:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            process.kill()


def guard(worker: int, adopts_orphans: bool) -> int:
    """Waits for the worker, kills all its descendants, and returns the worker's exit code."""
    guardian, seen = psutil.Process(), set()

    def watch_supervisor() -> None:
        # Where orphans are not adopted, they can be found only by having been seen in time.
        timeout = None if adopts_orphans else CENSUS_SECONDS
        while not select.select([STDIN], [], [], timeout)[0]:
            seen.update(guardian.children(recursive=True))
        _kill(set(guardian.children(recursive=True)))

    # Killing a whole job by name or by terminal must leave the guardian time to clean up.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: _kill(set(guardian.children())))
    threading.Thread(target=watch_supervisor, daemon=True).start()
    ended, wait_status = os.wait()
    while ended != worker:  # it was an adopted orphan
        ended, wait_status = os.wait()
    with contextlib.suppress(OSError):
        os.killpg(worker, signal.SIGKILL)
    _kill(seen.copy())
    while _has_children():
        _kill(set(guardian.children(recursive=True)))
    return os.waitstatus_to_exitcode(wait_status)


@cache
def _pass_over_breakpoints() -> None:
    print(
        "hcbench: a sweep passes over breakpoint(); `hcbench replay` stops there", file=sys.stderr
    )


def _import_libraries() -> None:
    """Imports what jobs need, so that no trial's set-up or solver spends time on it.

    The imports make many objects that last as long as the process. The garbage collector is
    suspended meanwhile, and `gc.freeze` then exempts them from later collections. Solvers run with
    the collector's usual settings.
    """
    from hcbench.common.collector import without_collector

    with without_collector():
        import hcbench.running.jobs  # noqa: F401
        import hcsolvers

        vars(hcsolvers).update({name: getattr(hcsolvers, name) for name in dir(hcsolvers)})
        gc.freeze()


def serve(connection_descriptor: int, progress_descriptor: int, watch_descriptor: int) -> None:
    """The worker's loop, which runs jobs until the supervisor closes the connection.

    The worker receives the import path, sends None when it is ready, and receives the packed
    objects. It then answers each job with the job's record, whether the job has left processes
    behind, and the sessions of the programs that it keeps for later trials.
    """
    # When memory runs out, the kernel should take a worker and not the sweep.
    with contextlib.suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    os.set_inheritable(connection_descriptor, False)
    connection = Connection(connection_descriptor)
    sys.path[:] = connection.recv()
    sys.breakpointhook = lambda *_, **__: _pass_over_breakpoints()

    _import_libraries()
    from hcbench.running.code.watch import Watch
    from hcbench.running.objects import receive
    from hcbench.running.programs.solver import kept_sessions
    from hcbench.running.progress import Progress

    progress, watch = Progress(progress_descriptor), Watch(watch_descriptor)
    watch.install()
    with contextlib.suppress(EOFError, ConnectionError):
        connection.send(None)  # ready
        receive(connection.recv())
        while True:
            job = connection.recv()
            watch.targets = job.targets
            progress.start_job()
            record = job.run(progress)
            sys.stdout.flush()
            programs = kept_sessions()
            connection.send((record, _has_strays(programs.values()), programs))


def main(
    connection_descriptor: int,
    progress_descriptor: int,
    crash_descriptor: int,
    watch_descriptor: int,
) -> None:
    """Forks into the guardian and the worker. The guardian prints the worker's exit code."""
    adopts_orphans = _adopt_orphans()
    if worker := os.fork():
        os.close(connection_descriptor)
        code = guard(worker, adopts_orphans)
        with contextlib.suppress(OSError):
            os.write(STDOUT, str(code).encode())
        os._exit(0)
    os.setpgid(0, 0)  # a solver that signals its own group must not reach the guardian
    os.dup2(os.open(os.devnull, os.O_RDONLY), STDIN)
    os.dup2(STDERR, STDOUT)  # what a solver prints must not mix with results
    _adopt_orphans()
    faulthandler.enable(crash_descriptor, all_threads=False)
    serve(connection_descriptor, progress_descriptor, watch_descriptor)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
