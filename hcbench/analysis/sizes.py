"""Success and time against the size of the instance."""

from collections.abc import Sequence

import pandas as pd

from hcbench.analysis.summary import summarize


def has_sizes(trials: pd.DataFrame) -> bool:
    """Whether any family has instances of more than one size."""
    return bool(trials.groupby("family")["n"].nunique().max() > 1)


def _cells(trials: pd.DataFrame, by: Sequence[str], intervals: bool = False) -> pd.DataFrame:
    cells = summarize(trials, [*by, "n"], intervals)
    return cells.iloc[cells.groupby(list(by), sort=False).ngroup().argsort(kind="stable")]


def rates_by_size(trials: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The success rate (`value`) and its interval (`low`, `high`) for each group and size."""
    cells = _cells(trials, by, intervals=True)
    low, high = zip(*cells["rate_interval"], strict=True)
    points = cells[[*by, "n", "successes", "trials"]]
    return points.assign(value=cells["success_rate"], low=low, high=high)


def times_by_size(trials: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """The seconds per success (`value`) for each group and size."""
    cells = _cells(trials, by)
    return cells[[*by, "n", "successes", "trials"]].assign(value=cells["seconds_per_cycle"])
