"""How well a table fits a layout."""

from enum import IntEnum


class Fit(IntEnum):
    NO = 0
    POSSIBLE = 1
    CERTAIN = 2  # which rules out the layouts that are only possible
