"""Measures of run time from the SAT competitions: PAR-2, and the curves of a cactus plot."""

import math

import numpy as np
import pandas as pd

from hcbench.analysis.contest import Contest
from hcbench.analysis.summary import is_impossible

PENALTY = 2


def par2(seconds: "pd.Series[float]", limit: float) -> float:
    """The mean over trials of t if t ≤ limit, and of 2·limit otherwise. A failure has t = ∞."""
    return float(seconds.where(seconds <= limit, PENALTY * limit).mean())


def timed_trials(contest: Contest) -> pd.DataFrame:
    """The entrants' trials on the problems that they share, with infinite `seconds` for a failure.

    A skipped trial is a failure here, or a solver would lower its mean by refusing large graphs.
    """
    table = contest.on_shared_problems().table
    table = table[~is_impossible(table) & table["entrant"].isin(contest.entrants)]
    return table.assign(seconds=table["seconds"].where(table["success"], math.inf))


def cactus_points(times: pd.DataFrame, starts: int) -> pd.DataFrame:
    """The corners of each column's curve: at time t, the trials solved within t, over `starts`.

    A row of `times` is one of a graph's `starts` trials, so the height is a number of graphs,
    averaged over the starts.
    """
    rows = []
    for solver, own in times.items():
        seconds, counts = np.unique(own[np.isfinite(own)], return_counts=True)
        rows += [(solver, *step) for step in zip(seconds, counts.cumsum() / starts, strict=True)]
    return pd.DataFrame(rows, columns=["solver", "seconds", "graphs_solved"])
