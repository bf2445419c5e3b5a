"""Our values beside a table by Ng, or by Wen and Yin."""

from collections.abc import Mapping

import pandas as pd

from hcbench.analysis.summary import best_of_starts
from hcbench.report.published import published
from hcbench.report.render.page import Table
from hcbench.report.render.tables import rounded

NG, WEN_YIN = "Ng", "Wen and Yin"


def printed(source: str, table: str) -> pd.DataFrame:
    """Returns a published table, with one row per instance and in the paper's order."""
    rows = published("values").query("source == @source and table == @table")
    wide = rows.pivot(index="instance", columns="column", values="value")
    return wide.loc[rows["instance"].unique(), rows["column"].unique()].rename_axis(columns=None)


def own(trials: pd.DataFrame, solver: str) -> pd.DataFrame:
    """Returns the best of a solver's starts on each instance, indexed by instance."""
    return best_of_starts(trials[trials["solver"] == solver]).set_index("instance")


def beside(
    ours: Mapping[str, "pd.Series[float]"], theirs: pd.DataFrame, caption: str, name: str = "table"
) -> Table:
    """Joins our columns to the published ones, and keeps the rows of both.

    Our times, violations and percentages are noisy, so they are rounded to three digits.
    """
    table = pd.concat(
        [pd.DataFrame(dict(ours)), theirs.add_prefix("published ")], axis=1, sort=False
    )
    for column in table:
        is_noisy = column in ours and any(word in column for word in ("seconds", "violation", "%"))
        digits = 3 if is_noisy else 8
        table[column] = rounded(table[[column]].astype(float), digits)[column]
    return Table(name, caption, table.rename_axis("instance").reset_index())
