"""Marks the results whose derivatives came from finite differences, which cost evaluations."""

from collections.abc import Iterable, Sequence

import pandas as pd

from hcbench.plan import NATIVE
from hcbench.report.render.tables import listed

NAMED = 6  # solvers, or formulations, in one sentence


def _marks(table: pd.DataFrame) -> "pd.Series[str]":
    """The column `differences`, or empty text where a user's own table lacks it."""
    return table.get("differences", pd.Series("", table.index)).fillna("")


def _joined(marks: Iterable[str]) -> str:
    return "+".join(sorted({part for mark in set(marks) for part in mark.split("+") if part}))


def by_group(table: pd.DataFrame, columns: Sequence[str]) -> list[str]:
    """The derivatives that any row of a group took by differences, in order of appearance."""
    keys = [table[column] for column in columns]
    return [_joined(own) for _, own in _marks(table).groupby(keys, sort=False, dropna=False)]


def remarks(table: pd.DataFrame) -> list[str]:
    """A sentence that names the solvers and the objectives concerned, if there are any."""
    marked = table[_marks(table) != ""]
    if not len(marked):
        return []
    objectives = marked["constraints"].mask(marked["constraints"] == NATIVE, marked["family"])
    solvers, places = (listed(list(own.unique()), NAMED) for own in (marked["solver"], objectives))
    return [
        f"{solvers} used derivatives found by differences on {places}. Each point that a "
        "difference takes counts as an evaluation, so exact derivatives would cost fewer."
    ]
