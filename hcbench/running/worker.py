"""A worker process: it answers jobs from its supervisor until the connection closes."""

import contextlib
import os
import sys
from multiprocessing.connection import Connection
from pathlib import Path


def serve(connection_descriptor: int, progress_descriptor: int) -> None:
    # When memory runs out, the kernel should take a worker and not the sweep.
    with contextlib.suppress(OSError):
        Path("/proc/self/oom_score_adj").write_text("1000")
    os.set_inheritable(connection_descriptor, False)
    connection = Connection(connection_descriptor)
    sys.path[:] = connection.recv()

    from hcbench.running.progress import Progress

    progress = Progress(progress_descriptor)
    while True:
        try:
            job = connection.recv()
        except EOFError:
            return
        record = job.run(progress)
        sys.stdout.flush()
        connection.send(record)


if __name__ == "__main__":
    serve(int(sys.argv[1]), int(sys.argv[2]))
