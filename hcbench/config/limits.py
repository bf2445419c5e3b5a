"""The most that a sweep may ask for. docs/sweeps.md states the main limits.

Each lies far above real use. They catch a slip of the finger, which would otherwise run in silence
until the memory is full.
"""

from hcbench.common.errors import UsageError

MOST_SIZE = 1_000_000
MOST_DENSE_SIZE = 10_000  # where an instance needs a full matrix of that order
MOST_TENSOR_SIZE = 100
MOST_INSTANCES = 100_000
MOST_ENTRIES = 20_000_000  # nodes, edges and matrix entries, over all generated instances
MOST_STARTS = 100_000
MOST_VALUES = 10_000  # in a list, a grid or a search
MOST_TRIALS = 5_000_000
MOST_SWEEPS = 1_000  # of one command with -m
MOST_WORKERS = 10_000
MOST_YAML_BYTES = 500_000


def at_most(what: str, amount: int, most: int) -> int:
    """Returns the amount, or refuses it if it exceeds the limit."""
    if amount > most:
        raise UsageError(f"{what} is {amount:,}, but the limit is {most:,}")
    return amount
