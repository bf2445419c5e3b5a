"""Success and cost against the options that a grid varies."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from hcbench.analysis.contest import CHANCE_MARK, Contest
from hcbench.analysis.selection import stored
from hcbench.analysis.statistics import ratio_interval
from hcbench.analysis.summary import CHANCE, graph_numbers, success_interval
from hcbench.plan import UNCOUNTED_KINDS
from hcbench.store.table import FORMULATION_PREFIX, OPTION_PREFIX


@dataclass(frozen=True)
class Grid:
    """The trials of one solver, or of one formulation, over its options."""

    solver: str  # its label, or the formulation's in a grid over a formulation's options
    trials: pd.DataFrame  # its columns of options hold text
    values: Mapping[str, list[str]]  # of each such column, in order
    best: Mapping[str, str]  # the top-ranked point
    measures: Sequence[str]  # the columns worth comparing: success, and the costs that occur
    series: str = "constraints"  # the column that tells the curves apart; or `solver`

    def points(self, columns: Sequence[str], intervals: bool) -> pd.DataFrame:
        """A row for each setting of `columns` and each measure; other options are at their best."""
        trials, keys = self.trials, [self.series, *columns]
        for column in self.values.keys() - set(columns):
            trials = trials[trials[column] == self.best[column]]
        return pd.DataFrame(
            dict(zip(keys, setting, strict=True)) | {"measure": measure} | estimate
            for setting, own in trials.groupby(keys, sort=False)
            for measure, estimate in _estimates(own, self.measures, intervals)
        )


def option_name(column: str) -> str:
    """The option whose values a column holds."""
    return column.removeprefix(OPTION_PREFIX).removeprefix(FORMULATION_PREFIX)


def _text(value: Any) -> str:
    if pd.isna(value):
        return "null"
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def _estimates(
    trials: pd.DataFrame, measures: Sequence[str], intervals: bool
) -> Iterator[tuple[str, dict[str, float]]]:
    """The success rate, Σ successes / trials, and each cost per success, Σ cost / Σ successes."""
    totals = trials.groupby(graph_numbers(trials))[list(measures)].sum().astype(float)
    wins = totals["success"].to_numpy()
    for measure in measures:
        own = totals[measure].to_numpy()
        count = len(trials) if measure == "success" else wins.sum()
        estimate = {"value": own.sum() / count if count else math.nan}
        if intervals and measure == "success":
            estimate["low"], estimate["high"] = success_interval(trials)
        elif intervals:
            estimate["low"], estimate["high"] = ratio_interval(own, wins)
        yield measure, estimate


def grids(contest: Contest) -> Iterator[Grid]:
    """The grids over solvers' options, and then those over formulations' options."""
    every = contest.trials
    if "base_solver" in every:
        for base, trials in every.groupby("base_solver", sort=False):
            first = trials.iloc[0]
            label = first["solver"].removesuffix(first["stored_solver"].removeprefix(str(base)))
            yield _grid(contest, label, "constraints", trials, OPTION_PREFIX)
    if "base_constraints" in every:
        # A solver that never evaluates does the same under every formulation.
        evaluating = every[~every["kind"].isin(UNCOUNTED_KINDS)]
        for base, trials in evaluating.groupby("base_constraints", sort=False):
            names = trials["solver"].mask(trials["kind"] == CHANCE, trials["solver"] + CHANCE_MARK)
            setting = stored(trials, "constraints").iloc[0].removeprefix(str(base))
            label = trials["constraints"].iloc[0].removesuffix(setting)
            yield _grid(contest, label, "solver", trials.assign(solver=names), FORMULATION_PREFIX)


def _grid(contest: Contest, name: str, series: str, trials: pd.DataFrame, prefix: str) -> Grid:
    """The grid over the columns that begin with `prefix` and vary among these trials."""
    values = {}
    for column in map(str, trials.columns):
        if column.startswith(prefix) and len(own := trials[column].drop_duplicates()) > 1:
            numbers = pd.to_numeric(own, errors="coerce")
            order = np.argsort(numbers.to_numpy(float), kind="stable")
            values[column] = list(map(_text, own.iloc[order]))
    trials = trials.assign(**{column: trials[column].map(_text) for column in values})
    top = next(own for own in contest.standings.index if (trials["entrant"] == own).any())
    best = trials[trials["entrant"] == top].iloc[0]
    evaluates = best["kind"] not in UNCOUNTED_KINDS
    counts = [count for count in ("nfev", "nhvp", "nhev") if evaluates and trials[count].any()]
    best_setting = {column: best[column] for column in values}
    times = ["seconds"] if contest.has_times else []
    return Grid(name, trials, values, best_setting, ["success", *counts, *times], series)
