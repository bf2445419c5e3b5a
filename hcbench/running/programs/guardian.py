"""Runs a program under a guardian, as a worker is run. A replay has no worker to do that.

When the program ends or our input closes, all that the program has started is killed, even a
child that has detached itself. This process then ends in the same way as the program did.
"""

import contextlib
import os
import signal
import subprocess
import sys

from hcbench.running.worker import _adopt_orphans, guard


def main(command: list[str]) -> None:
    """Starts the command and guards it."""
    adopts_orphans = _adopt_orphans()
    # The shell finds the program, or says why it cannot, just as it does in a sweep.
    program = subprocess.Popen(
        ["/bin/sh", "-c", 'exec "$@"', "hcbench", *command],
        stdin=subprocess.DEVNULL,
        process_group=0,
    )
    code = guard(program.pid, adopts_orphans)
    if code < 0:
        with contextlib.suppress(OSError):  # SIGKILL has no handler to reset
            signal.signal(-code, signal.SIG_DFL)
        signal.raise_signal(-code)
    os._exit(code)


if __name__ == "__main__":
    main(sys.argv[1:])
