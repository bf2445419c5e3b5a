"""Success rates and costs for groups of trials."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from hcbench.analysis.selection import stored
from hcbench.analysis.statistics import rate_interval, ratio_interval
from hcbench.plan import NATIVE
from hcsolvers.core.arrays import Array

GRAPH = ["family", "instance"]
PROBLEM = [*GRAPH, "start"]
CHANCE = "chance"  # the kind of a solver that only guesses: a baseline, and never a contestant
OTHER_COSTS = {"hessian_products": "nhvp", "hessians": "nhev", "seconds": "seconds"}
MEASURES = ("success", "nfev", "gap", *OTHER_COSTS.values())
CELL = ["family", "constraints", "solver"]


def is_impossible(table: pd.DataFrame) -> "pd.Series[bool]":
    """For each row, whether its graph is known to have no Hamiltonian cycle."""
    return ~table["hamiltonian"].fillna(True).astype(bool)


def _is_rated(table: pd.DataFrame) -> "pd.Series[bool]":
    return ~is_impossible(table) & (table["status"] != "skipped")


def rated_trials(table: pd.DataFrame) -> pd.DataFrame:
    """The trials that enter rates: errors and timeouts do, as failures; skipped trials do not."""
    return table[_is_rated(table)]


def graph_numbers(table: pd.DataFrame) -> Array:
    """For each row, the number of its graph, which is the unit of all intervals and tests.

    The starts on one graph are not independent, and isomorphic copies are one graph.
    """
    names = stored(table, "family").astype(str) + "/" + table["instance"].astype(str)
    if "copy_of" in table:
        originals = table["copy_of"].mask(table["copy_of"] == "")
        # In a table joined from several sweeps, an instance may be a copy in only some of its rows.
        names = originals.groupby(names.to_numpy()).transform("first").fillna(names)
    return pd.factorize(names)[0]


def success_interval(trials: pd.DataFrame) -> tuple[float, float]:
    """The interval of `rate_interval` for the success rate of trials that all enter the rate."""
    graphs = graph_numbers(trials)
    return rate_interval(
        np.bincount(graphs, trials["success"].to_numpy(float)), np.bincount(graphs)
    )


def shared(table: pd.DataFrame, within: Sequence[str] = ()) -> pd.DataFrame:
    """The rows on the problems that every contestant has a row for, on which they can be ranked.

    A skipped trial has a row, so a solver gains nothing by refusing a problem. Graphs and other
    problems are taken apart, as are the groups by the columns `within`. A group is kept whole if
    that would leave one of its contestants with no trial that counts.
    """
    keep = np.ones(len(table), bool)
    entrants = table.groupby(["solver", "constraints"], sort=False).ngroup().to_numpy()
    problems = table.groupby(PROBLEM, sort=False).ngroup().to_numpy()
    is_rated = _is_rated(table).to_numpy()
    competes = is_rated & (table["kind"] != CHANCE).to_numpy()
    keys = [table["constraints"] == NATIVE, *(table[column] for column in within)]
    for rows in table.groupby(keys, dropna=False).indices.values():
        contestants = np.unique(entrants[rows][competes[rows]])
        theirs = rows[np.isin(entrants[rows], contestants)]
        present = np.bincount(problems[theirs], minlength=problems.max() + 1)
        is_shared = present[problems[rows]] == contestants.size
        if np.isin(contestants, entrants[rows][is_shared & is_rated[rows]]).all():
            keep[rows] = is_shared
    return table[keep]


def summarize(table: pd.DataFrame, by: Sequence[str], intervals: bool = False) -> pd.DataFrame:
    """A row of success rates and costs for each group of trials by the columns `by`.

    Over the trials that enter rates, a `mean_` cost is Σ cost / trials, and a cost `_per_cycle` is
    Σ cost / successes, so that it includes the cost of failures. With `intervals`, the columns
    `rate_interval` and `cost_interval` hold intervals for the rate and the evaluations per cycle.
    """
    groups = table.groupby(list(by), sort=False, dropna=False)
    impossible, is_rated = is_impossible(table).to_numpy(), _is_rated(table).to_numpy()
    absent = np.full(len(table), math.nan)
    values = {key: table[key].to_numpy(float) if key in table else absent for key in MEASURES}
    failed, first_start = (table["status"] == "error").to_numpy(), (table["start"] == 0).to_numpy()
    graphs = graph_numbers(table) if intervals else absent
    group_of_row, rows = groups.ngroup().to_numpy(), []
    for number in range(groups.ngroups):
        members = np.flatnonzero(group_of_row == number)
        trials = members[is_rated[members]]
        own = {key: column[trials] for key, column in values.items()}
        row = _rates_and_costs(own) | {
            "non_hamiltonian": int((impossible & first_start)[members].sum()),
            "skipped": int(members.size - trials.size - impossible[members].sum()),
            "errors": int(failed[trials].sum()),
        }
        if intervals:
            graph = np.unique(graphs[trials], return_inverse=True)[1]
            costs, wins = (np.bincount(graph, own[k]).astype(float) for k in ("nfev", "success"))
            row["rate_interval"] = rate_interval(wins, np.bincount(graph))
            row["cost_interval"] = ratio_interval(costs, wins)
        rows.append(row | _other_costs(own))
    names = table[list(by)].iloc[np.unique(group_of_row, return_index=True)[1]]
    return pd.concat([names.reset_index(drop=True), pd.DataFrame(rows)], axis=1)


def _quotient(total: float, count: float) -> float:
    return float(total / count) if count else math.nan


def _rates_and_costs(own: Mapping[str, Array]) -> dict[str, Any]:
    trials, successes = own["success"].size, int(own["success"].sum())
    evaluations, gaps = int(own["nfev"].sum()), own["gap"][~np.isnan(own["gap"])]
    return {
        "trials": trials,
        "successes": successes,
        "success_rate": _quotient(successes, trials),
        "total_evaluations": evaluations,
        "mean_evaluations": _quotient(evaluations, trials),
        "median_evaluations": float(np.median(own["nfev"])) if trials else math.nan,
        "evaluations_per_cycle": _quotient(evaluations, successes),
        "mean_gap": _quotient(gaps.sum(), gaps.size),
        "worst_gap": float(gaps.max()) if gaps.size else math.nan,
        "seconds": float(own["seconds"].sum()),
    }


def _other_costs(own: Mapping[str, Array]) -> dict[str, float]:
    totals = {name: own[column].sum() for name, column in OTHER_COSTS.items()}
    trials, successes = own["success"].size, own["success"].sum()
    means = {f"mean_{name}": _quotient(total, trials) for name, total in totals.items()}
    return means | {
        f"{name}_per_cycle": _quotient(total, successes) for name, total in totals.items()
    }


def difference_marks(table: pd.DataFrame) -> "pd.Series[str]":
    """The column `differences`, or empty text where a user's own table lacks it."""
    return table.get("differences", pd.Series("", table.index)).fillna("")


def _joined(marks: Iterable[str]) -> str:
    return "+".join(sorted({part for mark in set(marks) for part in mark.split("+") if part}))


def differences_by_group(table: pd.DataFrame, columns: Sequence[str]) -> list[str]:
    """The derivatives that any row of a group took by differences, in order of appearance."""
    keys = [table[column] for column in columns]
    return [
        _joined(own) for _, own in difference_marks(table).groupby(keys, sort=False, dropna=False)
    ]


def best_of_starts(table: pd.DataFrame) -> pd.DataFrame:
    """For each instance and solver, the trial with the least gap, and means over the starts."""
    trials, keys = rated_trials(table).reset_index(drop=True), [*GRAPH, "solver"]
    groups = trials.assign(rank=trials["gap"].fillna(np.inf)).groupby(keys, sort=False)
    means = groups.agg(
        median_gap=("gap", "median"),
        nfev=("nfev", "mean"),
        nhvp=("nhvp", "mean"),
        nhev=("nhev", "mean"),
        seconds=("seconds", "mean"),
        violation=("violation", "max"),
    )
    chosen = trials.loc[groups["rank"].idxmin()].set_index(keys)
    return chosen.assign(**means).reset_index()
