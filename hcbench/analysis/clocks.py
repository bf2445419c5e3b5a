"""Makes the times in a table of trials comparable, or removes them."""

import math

import pandas as pd

from hcbench.analysis.selection import listed
from hcbench.common.calibration import calibrated_seconds
from hcbench.store.reference import is_reference

TIMES = ("seconds", "setup_seconds", "total_seconds", "work_seconds")  # the columns


def _machines(table: pd.DataFrame) -> list[str]:
    """Where the trials ran. Rows that do not say are the user's, and never the reference's."""
    named = table["machine"] != ""
    found = list(table.loc[named, "machine"].unique())
    if not named.all() and is_reference(table)[named].all():
        found.append("an unnamed machine")
    return found


def comparable_times(table: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """The table with `seconds` that may be ranked, and a remark if they are not as measured.

    Times from one machine stay. Times from several are calibrated if all can be, and else NaN.
    """
    if len(machines := _machines(table)) < 2:
        return table, ""
    origin = f"the trials ran on different machines: {listed(machines)}"
    seconds = calibrated_seconds(table)
    # A killed trial has no calibration of its own, so it is charged at its machine's usual rate.
    rate = (
        (seconds / table["work_seconds"]).groupby(table["machine"].to_numpy()).transform("median")
    )
    seconds = seconds.fillna((rate * table["seconds"]).mask(table["success"]))
    if seconds[table["status"] != "skipped"].notna().all():
        remark = f"times are calibrated and include the set-up, since {origin}"
        return table.assign(seconds=seconds.fillna(0.0)), remark
    remark = f"times are left out, since not all are calibrated and {origin}"
    return table.assign(seconds=math.nan), remark
