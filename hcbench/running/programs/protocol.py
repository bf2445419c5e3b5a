"""The messages between the harness and a program, as docs/other-languages.md specifies them.

A message is a row of doubles: its kind, a count, and that many numbers. Every language can read
and write those with no library, and no digit is lost.
"""

from collections.abc import Mapping
from enum import IntEnum
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from hcsolvers.core.arrays import Array
from hcsolvers.core.problem import Problem
from hcsolvers.core.result import Status

VERSION = 1
NUMBER_BYTES = 8
LONGEST_TEXT = 100_000  # bytes
SEEDS = 2**31  # any language's generator takes a seed below this

# A program names its status by its place here.
STATUSES = (
    Status.RETURNED,
    Status.CONVERGED,
    Status.STALLED,
    Status.MAX_ITERATIONS,
    Status.INFEASIBLE,
    Status.UNBOUNDED,
    Status.NOT_FINITE,
)


class Kind(IntEnum):
    """The first number of a message, which says what the message is."""

    # From the harness.
    TRIAL = 1
    NUMBERS = 2
    TEXT = 3
    STOP = 4
    # From the program.
    READY = 10
    VALUE = 11
    GRADIENT = 12
    HESSIAN = 13
    HESSIAN_PRODUCT = 14
    PROJECT = 15
    RANDOM_POINT = 16
    ACCEPT = 17
    FINISH = 18
    FAIL = 19
    SKIP = 20


# The messages that may come next, each with the counts that it may have.
Expected = Mapping[Kind, range]
BETWEEN_TRIALS: Expected = {Kind.READY: range(1, 2)}


def during_trial(size: int) -> Expected:
    """What a program may send while it solves a problem with `size` variables."""
    at_point = (Kind.VALUE, Kind.GRADIENT, Kind.HESSIAN, Kind.PROJECT, Kind.ACCEPT)
    counts = dict.fromkeys(at_point, size)
    counts |= {Kind.HESSIAN_PRODUCT: 2 * size, Kind.RANDOM_POINT: 0, Kind.FINISH: 1 + size}
    texts = dict.fromkeys((Kind.FAIL, Kind.SKIP), range(LONGEST_TEXT + 1))
    return {kind: range(count, count + 1) for kind, count in counts.items()} | texts


def message(kind: Kind, numbers: ArrayLike = ()) -> bytes:
    """The bytes of one message. A matrix goes row by row."""
    content = np.asarray(numbers, dtype=float)
    return np.array([kind, content.size], dtype=float).tobytes() + content.tobytes()


def text_of(numbers: Array) -> str:
    """The text whose UTF-8 bytes these are. What is no byte is shown as a question mark."""
    is_byte = (numbers >= 0) & (numbers < 256)
    return np.where(is_byte, numbers, ord("?")).astype(np.uint8).tobytes().decode(errors="replace")


def trial_messages(problem: Problem, x0: Array, options: Mapping[str, Any]) -> bytes:
    """All that opens a trial: the problem, and then each option's name and value."""
    region, entries = problem.region, problem.region.A.tocoo()
    # A child stream leaves `random_point` with the points that a Python solver would get.
    seed = problem.rng.spawn(1)[0].integers(SEEDS)
    evaluations_left = problem.budget.max_evals - problem.counts["nfev"]
    binary = np.zeros(region.size) if problem.binary is None else problem.binary
    parts: list[Any] = [
        [region.size, region.rows, entries.nnz, len(options)],
        [seed, evaluations_left, problem.seconds_left],
        *(x0, region.lower, region.upper, binary),
        *(region.row_lower, region.row_upper),
        *(entries.row, entries.col, entries.data),
    ]
    messages = [message(Kind.TRIAL, np.concatenate(parts))]
    for name, value in options.items():
        messages += [_option_message(name), _option_message(value)]
    return b"".join(messages)


def _option_message(value: str | float) -> bytes:
    if isinstance(value, str):
        return message(Kind.TEXT, list(value.encode()))
    return message(Kind.NUMBERS, value)
