"""Ways to spend less time in Python's garbage collector."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

ALLOCATIONS_BETWEEN_COLLECTIONS = 20_000  # Python 3.11 collects after 700


@contextmanager
def without_collector() -> Iterator[None]:
    """For making millions of objects that form no cycles: a search for some doubles the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()


def collect_less_often() -> None:
    """For a process that imports MLflow or Matplotlib, which then load about a quarter sooner."""
    gc.set_threshold(ALLOCATIONS_BETWEEN_COLLECTIONS)
