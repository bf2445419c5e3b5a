"""A running program, and the two named pipes through which it talks to the harness."""

import contextlib
import math
import os
import select
import signal
import struct
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence

import numpy as np
import psutil

from hcbench.common.errors import UsageError
from hcbench.common.machine import ONE_THREAD
from hcbench.running.programs.protocol import BETWEEN_TRIALS, NUMBER_BYTES, VERSION, Expected, Kind
from hcsolvers.core.arrays import Array

STDERR = 2
HEADER = struct.Struct("dd")  # a message's kind, and how many numbers follow
READ_BYTES = 65536
POLL_MILLISECONDS = 50  # between looks at whether a silent program is still alive
EXIT_SECONDS = 0.2  # for a program that has closed its pipe to give its exit code
# The shell becomes the program, and leaves behind a watcher that kills the program's group when
# our end of its input closes. So no program outlives us.
LAUNCHER = 'exec 3<&0 </dev/null; ( (read _ <&3; kill -s KILL 0) & ); exec "$@" 3<&-'
SHELL = ("/bin/sh", "-c", LAUNCHER, "hcbench")
GUARDIAN = (sys.executable, "-P", "-m", "hcbench.running.programs.guardian")


class ProgramError(UsageError):
    """A program has died, or has broken the protocol."""


class Program:
    """Starts a command, in a session of its own, and waits until it is ready for a trial.

    A child that detaches itself is left to the worker's guardian. Outside a worker, `is_guarded`
    gives the program a guardian of its own.
    """

    def __init__(self, command: Sequence[str], is_guarded: bool = False) -> None:
        self._name = command[0]
        self._unread = bytearray()
        self._is_ready = False
        with contextlib.ExitStack() as undo, contextlib.ExitStack() as until_ready:
            folder = until_ready.enter_context(tempfile.TemporaryDirectory(prefix="hcbench-"))
            pipes = {"HCBENCH_INPUT": f"{folder}/input", "HCBENCH_OUTPUT": f"{folder}/output"}
            # We hold the program's ends too at first, so that neither side blocks in `open`.
            their_input, self._writer = _open_pipe(pipes["HCBENCH_INPUT"])
            self._reader, their_output = _open_pipe(pipes["HCBENCH_OUTPUT"])
            for ours, theirs in ((self._writer, their_input), (self._reader, their_output)):
                undo.callback(os.close, ours)
                until_ready.callback(os.close, theirs)
            self._incoming = select.poll()
            self._incoming.register(self._reader, select.POLLIN)
            self._process = subprocess.Popen(
                [*(GUARDIAN if is_guarded else SHELL), *command],
                stdin=subprocess.PIPE,
                stdout=STDERR,
                env=os.environ | ONE_THREAD | pipes,
                start_new_session=True,
            )
            # Closing a guardian's input makes it kill all, and then end.
            undo.callback(self._process.communicate if is_guarded else self._kill)
            try:
                self.await_ready()
            except ProgramError as error:
                raise ProgramError(f"before its first trial, {error}") from None
            self._undo = undo.pop_all()

    @property
    def session(self) -> int:
        """The id of the session that holds the program and the processes that it starts."""
        return self._process.pid

    @property
    def is_alive(self) -> bool:
        """Whether the program is still running."""
        return self._process.poll() is None

    def await_ready(self, seconds: float = math.inf) -> None:
        """Returns once the program has asked for a trial."""
        if self._is_ready:
            return
        _, (version,) = self.receive(BETWEEN_TRIALS, time.monotonic() + seconds)
        if version != VERSION:
            raise self.fault(f"speaks version {version:g} of the protocol, and hcbench {VERSION}")
        self._is_ready = True

    def send(self, messages: bytes) -> None:
        """Writes encoded messages to the program, and raises `ProgramError` if it has died."""
        self._is_ready = False
        unsent = memoryview(messages)
        try:
            while unsent:
                unsent = unsent[os.write(self._writer, unsent) :]
        except BrokenPipeError:
            raise self._death() from None

    def receive(self, expected: Expected, deadline: float = math.inf) -> tuple[Kind, Array]:
        """The next message. Its header is checked first, so that no false count is waited for."""
        code, count = HEADER.unpack(self._read(HEADER.size, deadline))
        if code not in expected:
            allowed = ", ".join(str(kind.value) for kind in sorted(expected))
            raise self.fault(f"sent a malformed message: its kind is {code:g}, not {allowed}")
        kind = Kind(code)
        counts = expected[kind]
        if not count.is_integer() or int(count) not in counts:
            wanted = str(counts[0]) if len(counts) == 1 else f"up to {counts[-1]}"
            raise self.fault(
                f"sent a malformed message: {kind.name} with {count:g} numbers, not {wanted}"
            )
        return kind, np.frombuffer(self._read(NUMBER_BYTES * int(count), deadline))

    def fault(self, deed: str) -> ProgramError:
        """An error that names the program and says what it did, such as "closed its pipe"."""
        return ProgramError(f"the program {self._name} {deed}")

    def close(self) -> None:
        """Kills the program, and all that it has started."""
        self._undo.close()

    def _read(self, size: int, deadline: float) -> bytearray:
        while len(self._unread) < size:
            if self._incoming.poll(POLL_MILLISECONDS):
                if not (received := os.read(self._reader, READ_BYTES)):
                    raise self._death()
                self._unread += received
            elif not self.is_alive:  # a child of its own may hold the pipe open
                raise self._death()
            elif time.monotonic() > deadline:
                raise self.fault("stopped answering")
        taken = self._unread[:size]
        del self._unread[:size]
        return taken

    def _death(self) -> ProgramError:
        try:
            code = self._process.wait(EXIT_SECONDS)
        except subprocess.TimeoutExpired:
            return self.fault("closed its pipe")
        if code >= 0:
            return self.fault(f"exited with code {code}")
        return self.fault(f"died of signal {-code} ({signal.strsignal(-code)})")

    def _kill(self) -> None:
        descendants = []  # some may have left the program's group
        if self.is_alive:
            with contextlib.suppress(psutil.Error):
                descendants = psutil.Process(self._process.pid).children(recursive=True)
        with contextlib.suppress(OSError):
            os.killpg(self._process.pid, signal.SIGKILL)
        for descendant in descendants:
            with contextlib.suppress(psutil.Error):
                descendant.kill()
        self._process.communicate()


def _open_pipe(path: str) -> tuple[int, int]:
    """Makes a named pipe, and returns its ends for reading and for writing."""
    os.mkfifo(path, 0o600)
    reader = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    return reader, os.open(path, os.O_WRONLY)
