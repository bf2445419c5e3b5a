"""Which rows a change of `time_limit` affects. The limit is no part of a trial's key."""

import math
from collections.abc import Collection, Mapping
from typing import Any

# A solver can read its budget, and stop by itself just short of the limit.
REACHED_SHARE = 0.9


def limit_of(row: Mapping[str, Any]) -> float:
    """The limit, in seconds, under which a trial ran."""
    return math.inf if row["time_limit"] is None else row["time_limit"]


def reached_limit(row: Mapping[str, Any]) -> bool:
    """Whether the time limit may have decided how a trial ended."""
    return bool(row["status"] == "timeout" or row["seconds"] >= REACHED_SHARE * limit_of(row))


def stands_under(row: Mapping[str, Any], seconds: float) -> bool:
    """Whether a trial would end as this row does, under a limit of `seconds`."""
    if limit_of(row) == seconds or math.isnan(limit_of(row)):  # NaN: the key fixes the limit
        return True
    return not reached_limit(row) and row["seconds"] <= seconds


def joint_limit(rows: Collection[Mapping[str, Any]], limits: Collection[float]) -> float:
    """The highest of some sweeps' limits under which the ending of all their rows is known."""
    cut_short = (limit_of(row) for row in rows if reached_limit(row) and not row["retry"])
    return min(cut_short, default=max(limits))


def under_limit(row: Mapping[str, Any], seconds: float) -> dict[str, Any]:
    """The row as a sweep with a limit of `seconds` judges it: a later answer does not count."""
    is_late = seconds < min(limit_of(row), row["seconds"])
    row = {**row, "time_limit": None if seconds == math.inf else seconds}
    if not is_late:
        return row
    late = {"status": "timeout", "reason": "it answered after the time limit", "ending": "budget"}
    return row | late | {"success": False, "solution": "", "objective": math.nan}
