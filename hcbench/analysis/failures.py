"""Counts of the trials that failed, by their endings and their reasons."""

import pandas as pd

from hcbench.analysis.summary import CHANCE, rated_trials
from hcbench.problems.cycle.endings import ENDINGS

LIMITS = {"max_iterations": "iteration limit", "timeout": "time limit"}  # by status


def named_endings(table: pd.DataFrame) -> "pd.Series[str]":
    """Each trial's ending, with the iteration and time limits told apart from the budget.

    The store calls all three the budget, and the status says which it was.
    """
    limits = table["status"].map(LIMITS).where(table["ending"] == "budget")
    return table["ending"].where(limits.isna(), limits)


def ending_counts(table: pd.DataFrame) -> pd.DataFrame:
    """The number of failed trials, by entrant and ending."""
    failed = rated_trials(table).query("not success and ending != ''")
    counts = pd.crosstab(failed["entrant"], named_endings(failed))
    columns = [*ENDINGS, *LIMITS.values()]
    return counts.reindex(index=failed["entrant"].unique(), columns=columns, fill_value=0)


def worst_first(trials: pd.DataFrame) -> pd.DataFrame:
    """The failures among these rated trials, from the family where an entrant fails most often.

    The columns `failed` and `of` count the entrant's trials in the family. Within a family, errors
    come first, and then the smallest instances, which are the easiest to study.
    """
    cells = (~trials["success"]).groupby([trials["entrant"], trials["family"]], sort=False)
    rows = trials.assign(failed=cells.transform("sum"), of=cells.transform("size"))
    rows = rows.assign(
        rate=1 - rows["failed"] / rows["of"], cell=cells.ngroup(), ran=rows["status"] != "error"
    )
    order = ["rate", "cell", "ran", "n", "instance", "start"]
    return rows[~rows["success"]].sort_values(order, kind="stable")


def trouble_table(table: pd.DataFrame) -> pd.DataFrame:
    """The errors and skipped trials, counted by solver and reason."""
    troubled = table[table["status"].isin(["error", "skipped"]) & table["hamiltonian"].fillna(True)]
    groups = troubled.groupby(["solver", "status", "reason"], sort=False)["instance"]
    return groups.agg(trials="size", first="first").reset_index()


def saddle_shares(table: pd.DataFrame) -> "pd.Series[float]":
    """The share of each solver's trials that ended at a saddle, the chance level aside."""
    table = table[table["kind"] != CHANCE]
    return (rated_trials(table)["ending"] == "saddle").groupby(table["solver"], sort=False).mean()
