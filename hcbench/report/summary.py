"""Success rates and costs for groups of trials."""

import math
from collections.abc import Sequence
from typing import Any

import pandas as pd

from hcbench.report.statistics import ratio_interval, wilson_interval

GRAPH = ["family", "instance"]
PROBLEM = [*GRAPH, "start"]


def is_impossible(table: pd.DataFrame) -> "pd.Series[bool]":
    return ~table["hamiltonian"].fillna(True).astype(bool)


def counted(table: pd.DataFrame) -> pd.DataFrame:
    """The trials that enter rates: errors and timeouts do, as failures; skipped trials do not."""
    return table[~is_impossible(table) & (table["status"] != "skipped")]


def summarize(table: pd.DataFrame, by: Sequence[str], intervals: bool = False) -> pd.DataFrame:
    rows = []
    for key, group in table.groupby(list(by), sort=False):
        trials = counted(group)
        successes, evaluations = int(trials["success"].sum()), int(trials["nfev"].sum())
        impossible = is_impossible(group)
        row: dict[str, Any] = dict(zip(by, key, strict=True)) | {
            "trials": len(trials),
            "successes": successes,
            "success_rate": successes / len(trials) if len(trials) else math.nan,
            "total_evaluations": evaluations,
            "mean_evaluations": trials["nfev"].mean(),
            "median_evaluations": trials["nfev"].median(),
            "evaluations_per_cycle": evaluations / successes if successes else math.nan,
            "mean_gap": trials["gap"].mean(),
            "worst_gap": trials["gap"].max(),
            "seconds": trials["seconds"].sum(),
            "non_hamiltonian": int((impossible & (group["start"] == 0)).sum()),
            "skipped": int(len(group) - len(trials) - impossible.sum()),
            "errors": int((trials["status"] == "error").sum()),
        }
        if intervals:
            totals = trials.groupby(GRAPH)[["nfev", "success"]].sum().to_numpy(float)
            row["rate_interval"] = wilson_interval(successes, len(trials))
            row["cost_interval"] = ratio_interval(totals[:, 0], totals[:, 1])
        rows.append(row)
    return pd.DataFrame(rows)
