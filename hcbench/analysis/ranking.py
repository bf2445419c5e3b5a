"""Ranks the solvers, and tests every pair of them."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from hcbench.analysis.chance import Standing, against_chance
from hcbench.analysis.contest import Contest, on_shared_problems, rank_keys
from hcbench.analysis.pairs import Duel, by_problem, cost_duels, gap_duels, success_duels
from hcbench.analysis.selection import stored
from hcbench.analysis.statistics import TIME_MARGIN
from hcbench.analysis.summary import (
    CELL,
    CHANCE,
    differences_by_group,
    summarize,
)
from hcbench.plan import SOLVER_KINDS


@dataclass(frozen=True)
class Duels:
    """Every pair of contestants, on each measure that is fair to both, and each against chance."""

    success: list[Duel]
    evaluations: list[Duel]
    time: list[Duel]
    gap: list[Duel]
    chance: dict[str, Standing] = field(default_factory=dict)

    @classmethod
    def of(cls, contest: Contest) -> "Duels":
        """Runs all the paired tests of a contest."""
        solved, counts, seconds, gaps = (
            by_problem(contest.trials, column, contest.contestants)
            for column in ("success", "nfev", "seconds", "gap")
        )
        fair = contest.fair_by_evaluations
        return cls(
            success_duels(solved),
            cost_duels(counts[fair], solved[fair]),
            cost_duels(seconds, solved, TIME_MARGIN) if contest.has_times else [],
            gap_duels(gaps) if contest.trials["gap"].notna().any() else [],
            against_chance(contest),
        )


def places(rows: pd.DataFrame) -> list[int | str]:
    """The ranks within each kind. Solvers that differ only by timing noise share a rank."""
    times, *others = rank_keys(rows)
    times = times.fillna(np.inf)  # solvers that solve nothing have no time per success, and tie
    scores = pd.concat(others, axis=1).fillna(np.inf).to_numpy().tolist()
    found: list[int | str] = []
    first_of_tie = 0
    for row, (kind, place) in enumerate(
        zip(rows["kind"], rows.groupby("kind").cumcount(), strict=True)
    ):
        is_level = place > 0 and scores[row] == scores[first_of_tie]
        if not (is_level and times[row] <= TIME_MARGIN * times[first_of_tie]):
            first_of_tie = row
        found.append("" if kind == CHANCE else place + 1 - (row - first_of_tie))
    return found


def summary_cells(
    table: pd.DataFrame, by_size: bool, intervals: bool, ranked: bool = True
) -> pd.DataFrame:
    """The summary's numbers, ranked within each group of family, size and formulation."""
    group = ["family", *(["n"] if by_size else []), "constraints"]
    stored_names = {f"stored_{column}": stored(table, column) for column in CELL}
    table = table.assign(**stored_names)
    names = [*group, "kind", "solver", *stored_names]
    cells = summarize(table, names, intervals)
    cells["differences"] = differences_by_group(table, names)
    cells["group"] = cells.groupby(group, sort=False).ngroup()
    scores = on_shared_problems(cells, table, names, group)
    cells["is_shared"] = scores["trials"] == cells["trials"]
    best_of_kind = scores["successes"].groupby([cells["group"], cells["kind"]]).transform("max")
    kinds = cells["kind"].map(list(SOLVER_KINDS).index)
    keys = [*rank_keys(scores), kinds, -best_of_kind, cells["kind"] == CHANCE] if ranked else []
    return cells.iloc[np.lexsort([*keys, cells["group"]])].reset_index(drop=True)


def ranked_summary(trials: pd.DataFrame, groups: Sequence[str]) -> pd.DataFrame:
    """A row for each group by these columns, solver and formulation, each group's best first."""
    names = list(dict.fromkeys([*groups, "solver", "constraints", "kind"]))
    cells = summarize(trials, names, intervals=True)
    cells[["rate_low", "rate_high"]] = cells.pop("rate_interval").tolist()
    cells[["evaluations_low", "evaluations_high"]] = cells.pop("cost_interval").tolist()
    splitting = [column for column in groups if column != "solver"]
    scores = on_shared_problems(cells, trials, names, splitting)
    sort_keys = [*rank_keys(scores), cells["kind"] == CHANCE]  # the last decides first
    if splitting:
        sort_keys.append(cells.groupby(splitting, sort=False, dropna=False).ngroup())
    return cells.iloc[np.lexsort(sort_keys)].reset_index(drop=True)
