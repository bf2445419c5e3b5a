"""A limit on time for work in this process, which is beyond the reach of a sandbox."""

import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

LONGEST_ALARM = 1e6  # seconds; the system's timer overflows on a limit that is as good as none


class _OutOfTime(BaseException):
    """It passes through `except Exception`, which might take it for a fault of the input."""


@dataclass
class Alarm:
    """Tells, after the block of `cut_off_after`, whether the block was cut off."""

    has_rung: bool = False


@contextmanager
def cut_off_after(seconds: float) -> Iterator[Alarm]:
    """Leaves the block after `seconds`, without an exception; `has_rung` then says so.

    There is no limit outside the main thread, or where the process's one timer is in use.
    """
    alarm = Alarm()

    def ring(*_: object) -> None:
        alarm.has_rung = True
        raise _OutOfTime

    in_main_thread = threading.current_thread() is threading.main_thread()
    if not in_main_thread or signal.getitimer(signal.ITIMER_REAL)[0]:
        yield alarm
        return
    earlier = signal.signal(signal.SIGALRM, ring)
    seconds = min(seconds, LONGEST_ALARM)
    try:
        signal.setitimer(signal.ITIMER_REAL, seconds, seconds)  # again, if it is swallowed
        yield alarm
    except (_OutOfTime, Exception):  # an interrupted library may raise an error of its own
        if not alarm.has_rung:
            raise
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, earlier)
