"""How well a table fits a layout."""

from enum import IntEnum


class Fit(IntEnum):
    """A layout's rating of a table. `Fit(True)` is POSSIBLE, and `Fit(False)` is NO."""

    NO = 0
    POSSIBLE = 1
    CERTAIN = 2  # which rules out the layouts that are only possible
