"""Whether a table fits a layout."""

from enum import IntEnum


class Fit(IntEnum):
    """A layout's verdict on a table. `Fit(True)` is POSSIBLE, and `Fit(False)` is NO."""

    NO = 0
    POSSIBLE = 1
    MARKED = 2  # it bears the layout's own mark, which rules out those that are only possible
