"""A worker process, which answers its supervisor's jobs, and the guardian that is its parent.

The guardian kills the worker and all that it has started when the worker dies or the guardian's
input closes. That happens however the supervisor dies, and needs nothing from a worker that may be
stuck inside C code. This file is run by its path, before hcbench is on the import path.
"""

import contextlib
import ctypes
import faulthandler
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
PR_SET_CHILD_SUBREAPER = 36
CENSUS_SECONDS = 0.2
DYING_SECONDS = 0.1  # for processes that have just been killed to go


def _adopt_orphans() -> bool:
    """On Linux, a descendant whose parent dies becomes our child, even in a session of its own."""
    return sys.platform == "linux" and not ctypes.CDLL(None).prctl(
        PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0
    )


def _has_children() -> bool:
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
    """Returns the worker's exit code, once it and all its descendants are dead."""
    guardian, seen = psutil.Process(), set()

    def watch_supervisor() -> None:
        # Where orphans are not adopted, they can be found only by having been seen in time.
        while not select.select([STDIN], [], [], None if adopts_orphans else CENSUS_SECONDS)[0]:
            seen.update(guardian.children(recursive=True))
        _kill(set(guardian.children(recursive=True)))

    # Killing a whole job by name or by terminal must leave the guardian time to clean up.
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP):
        signal.signal(number, lambda *_: _kill(set(guardian.children())))
    threading.Thread(target=watch_supervisor, daemon=True).start()
    while (ended := os.wait())[0] != worker:
        pass
    with contextlib.suppress(OSError):
        os.killpg(worker, signal.SIGKILL)
    _kill(seen.copy())
    while _has_children():
        _kill(set(guardian.children(recursive=True)))
    return os.waitstatus_to_exitcode(ended[1])


@cache
def _pass_over_breakpoints() -> None:
    print(
        "hcbench: a sweep passes over breakpoint(); `hcbench replay` stops there", file=sys.stderr
    )


def serve(connection_descriptor: int, progress_descriptor: int) -> None:
    # When memory runs out, the kernel should take a worker and not the sweep.
    with contextlib.suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    os.set_inheritable(connection_descriptor, False)
    connection = Connection(connection_descriptor)
    sys.path[:] = connection.recv()
    sys.breakpointhook = lambda *_, **__: _pass_over_breakpoints()

    import hcbench.running.jobs  # noqa: F401 (now, so that no trial's set-up pays for it)
    import hcsolvers
    from hcbench.running.code.objects import receive
    from hcbench.running.programs.solver import kept_sessions
    from hcbench.running.progress import Progress

    hcsolvers.load_all()  # so that no solver imports them on the clock
    progress = Progress(progress_descriptor)
    with contextlib.suppress(EOFError, ConnectionError):
        connection.send(None)  # ready
        receive(connection.recv())
        while True:
            job = connection.recv()
            progress.start_job()
            record = job.run(progress)
            sys.stdout.flush()
            programs = kept_sessions()
            connection.send((record, _has_strays(programs.values()), programs))


def main(connection_descriptor: int, progress_descriptor: int, crash_descriptor: int) -> None:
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
    serve(connection_descriptor, progress_descriptor)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
