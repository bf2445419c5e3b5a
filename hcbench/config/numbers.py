"""Checks of the numbers that a user gives. They import little, so `solve` starts quickly."""

import math
from typing import Any

from hcbench.common.errors import UsageError
from hcbench.config.limits import at_most


def whole_number(key: str, value: Any, least: int = 1, most: int | None = None) -> int:
    """The value of a key that must be an integer from `least` to `most`."""
    if isinstance(value, bool) or not isinstance(value, int) or value < least:
        raise UsageError(f"{key} must be a whole number, {least} or more, not {value!r}")
    return value if most is None else at_most(key, value, most)


def positive_number(key: str, value: Any) -> float:
    """The value of a key that must be finite and above 0."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 < value < math.inf:
        raise UsageError(f"{key} must be a number above 0, not {value!r}")
    return float(value)


def share(key: str, value: Any) -> float:
    """The value of a key that must lie from 0 to 1."""
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 1:
        raise UsageError(f"{key} must be a number from 0 to 1, not {value!r}")
    return float(value)
