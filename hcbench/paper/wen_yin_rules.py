"""The comparisons that Wen and Yin's tables share.

Each published figure comes from a random start that we cannot repeat. A rule therefore compares it
with a median of ours, or allows for the spread that chance gives.
"""

from typing import Any

import pandas as pd

from hcbench.paper.lab import Lab
from hcbench.paper.value_tables import WEN_YIN, beside, printed
from hcbench.paper.verdicts import FACTOR, Check, as_good
from hcbench.report.render.page import Table

NAMES = {"cayley": "Algorithm 1", "cayley_bb": "Algorithm 2"}
VALUE_WITHIN = 1e-4
DEVIATIONS = 3  # a difference of more standard deviations than this is not put down to chance
DRAWS = 5  # of a random problem, since the evaluations vary twofold from one draw to the next
EVALUATIONS_RULE = (
    f"on the median problem the evaluations are within a factor of {FACTOR} of the paper's"
)


def over_draws(lab: Lab, name: str, overrides: str, draws: int = DRAWS) -> pd.DataFrame:
    """Runs a sweep of random problems several times, and draws the problems afresh each time."""
    seeds = range(DRAWS * lab.seed, DRAWS * lab.seed + lab.pick(1, draws, draws))
    runs = [lab.trials(f"{name}-draw{seed}", [overrides, f"seed={seed}"]) for seed in seeds]
    return pd.concat(runs)


def medians(trials: pd.DataFrame, solver: str = "cayley_bb") -> pd.DataFrame:
    """Returns the medians over a solver's starts and draws, indexed by instance."""
    groups = trials[trials["solver"] == solver].groupby("instance", sort=False)
    columns = ["n", "objective", "nfev", "seconds", "violation"]
    return groups[columns].agg(lambda values: values.median(skipna=False))


def no_worse(within: float) -> str:
    """The rule of `value_checks`."""
    return f"no value is more than {100 * within:g}% worse than the paper's"


def value_checks(
    table: str,
    ours: pd.DataFrame,
    within: float = VALUE_WITHIN,
    maximize: bool = False,
    solver: str = "cayley_bb",
) -> list[Check]:
    """Checks our value on each instance, of those that the table has."""
    theirs = printed(WEN_YIN, table)[solver]
    return [
        as_good(f"{NAMES[solver]} on {name} gives", value, theirs[str(name)], within, maximize)
        for name, value in ours["objective"].items()
        if name in theirs.index
    ]


def evaluations_check(table: str, ours: pd.DataFrame, solver: str = "cayley_bb") -> Check:
    """Checks the median ratio of our evaluations to the paper's, since one run's count is noisy."""
    ratio = (ours["nfev"] / printed(WEN_YIN, table)[f"{solver}_nfev"]).dropna().median()
    text = f"{NAMES[solver]} takes {ratio:.2f} times the published evaluations"
    return Check(bool(1 / FACTOR <= ratio <= FACTOR), text)


def value_table(table: str, ours: dict[str, pd.DataFrame], caption: str) -> Table:
    """Lists each solver's rows beside the published table."""
    theirs = printed(WEN_YIN, table).drop(columns=["best", "nodes"], errors="ignore")
    columns: dict[str, Any] = {}
    for solver, rows in ours.items():
        columns |= {solver: rows["objective"], f"{solver} nfev": rows["nfev"].round()}
    columns |= {"seconds": rows["seconds"], "violation": rows["violation"]}
    return beside(columns, theirs, caption)
