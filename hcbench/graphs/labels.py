"""A solution as one line of labels, separated by spaces."""

import csv
import io
from collections.abc import Sequence

# A spreadsheet takes a cell that begins with one of these for a formula.
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def join_cycle(labels: Sequence[str]) -> str:
    """A cycle's labels as one line, in which those with spaces or quotes are quoted.

    The cycle is rotated to begin, if it can, with a label that no spreadsheet takes for a formula.
    """
    first = next((k for k, text in enumerate(labels) if not text.startswith(FORMULA_STARTS)), 0)
    line = io.StringIO()
    csv.writer(line, delimiter=" ").writerow([*labels[first:], *labels[:first]])
    return line.getvalue().removesuffix("\r\n")


def split_labels(text: str) -> list[str]:
    """The labels in a line that `join_cycle` wrote."""
    return next(csv.reader(io.StringIO(text, newline=""), delimiter=" "), [])
