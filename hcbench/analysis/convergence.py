"""The typical course of each solver's trials, from a sweep's traces."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from hcbench.analysis.summary import GRAPH, PROBLEM
from hcsolvers.core.arrays import Array

COSTS = ("nfev", "seconds")
MEASURES = ("objective", "vertex_distance")
TRIAL = [*PROBLEM, "constraints", "solver"]
TRACE_COLUMNS = [*TRIAL, "iteration", *COSTS, *MEASURES]
SAMPLES = 60  # along a curve


def scaled_objective(iterates: pd.DataFrame) -> "pd.Series[float]":
    """Each iterate's objective f as (f − least) / (worst − least), on its own instance.

    Here least is the lowest value of any iterate, and worst is the highest value of any trial's
    first iterate. If worst is no higher than least, the divisor is 1.
    """
    values = iterates["objective"].where(np.isfinite(iterates["objective"]))
    instances = [iterates[key] for key in GRAPH]
    least = values.groupby(instances).transform("min")
    worst = values.where(iterates["iteration"] == 1).groupby(instances).transform("max")
    return (values - least) / (worst - least).where(worst > least, 1.0)


def quartiles(iterates: pd.DataFrame, cost: str, measure: str, budgets: Array) -> Array:
    """The three quartiles, over trials, of the latest value of `measure` at each budget.

    The result has a row per quartile and a column per budget. A trial counts as infinitely bad
    before its first iterate, and a quartile that is then infinite is NaN.
    """
    iterates = iterates[iterates[measure].notna()].sort_values("iteration", kind="stable")
    trials = iterates.groupby(PROBLEM).ngroup().to_numpy()
    # Each iterate goes to the first budget that pays for it, and holds until the next.
    latest = pd.Series(iterates[measure].to_numpy()).groupby(
        [np.searchsorted(budgets, iterates[cost]), trials]
    )
    values = latest.last().unstack().reindex(range(budgets.size)).ffill().fillna(np.inf)
    found = np.quantile(values.to_numpy(), [0.25, 0.5, 0.75], axis=1, method="inverted_cdf")
    return np.where(np.isfinite(found), found, np.nan)


def median_curves(iterates: pd.DataFrame) -> Iterator[pd.DataFrame]:
    """The quartiles of each measure against each cost, for each entrant."""
    for cost in COSTS:
        if not len(spent := iterates.loc[iterates[cost] > 0, cost]):
            continue
        budgets = np.geomspace(spent.min(), max(spent.max(), 2 * spent.min()), SAMPLES)
        budgets = np.unique(budgets.round()) if cost == "nfev" else budgets
        for name, own in iterates.groupby("entrant", sort=False):
            for measure in MEASURES:
                if own[measure].isna().all():
                    continue
                low, median, high = quartiles(own, cost, measure, budgets)
                names = {"solver": name, "measure": measure, "cost": cost, "spent": budgets}
                yield pd.DataFrame(names | {"median": median, "low": low, "high": high})
