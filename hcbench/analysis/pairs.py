"""Paired tests between solvers, on the problems that both ran.

Each function takes tables of problems by entrants, NaN where there was no run, and gives a `Duel`
for every pair. A graph is one observation, because the starts on it are not independent,
and its isomorphic copies are part of that observation.
"""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from hcbench.analysis.statistics import (
    CONFIDENCE,
    Totals,
    holm,
    paired_cost_test,
    sign_flip_test,
)
from hcbench.analysis.summary import PROBLEM, graph_numbers
from hcsolvers.core.arrays import Array

UNIT = "graph"  # the level of a table's index that numbers the graphs


class Duel(NamedTuple):
    """The result of a paired test between two entrants on one measure."""

    first: str
    second: str
    pairs: int  # problems that both ran
    scores: tuple[float, float]
    ahead: str  # empty in a tie
    p: float  # two-sided
    holm_p: float  # adjusted for all the pairs

    @property
    def winner(self) -> str:
        """The entrant that is significantly ahead, or empty text if neither is."""
        return self.ahead if self.holm_p < 1 - CONFIDENCE else ""


class _Pair(NamedTuple):
    columns: list[int]
    shared: Array  # the rows that both ran
    graphs: Array  # of those rows

    def of(self, values: Array) -> Array:
        """The two entrants' values, as two rows."""
        return values[:, self.columns][self.shared].T

    def by_graph(self, values: Array) -> Array:
        """Sums values on the shared rows over each graph."""
        return np.bincount(self.graphs, values).astype(float)


def by_problem(
    trials: pd.DataFrame, column: str, entrants: Sequence[str], keys: Sequence[str] = PROBLEM
) -> pd.DataFrame:
    """One column of the trials as a table of problems by entrants, with NaN for no run."""
    trials = trials.assign(**{UNIT: graph_numbers(trials)})
    values = trials.set_index([*keys, UNIT, "entrant"])[column].astype(float)
    return values.unstack().reindex(columns=entrants)


def _duels(
    values: pd.DataFrame,
    test: Callable[[_Pair], tuple[float, float, float]],
    best: Callable[[float, float], float],
) -> list[Duel]:
    """Applies `test`, which gives two scores and a p-value, to each pair of columns.

    `best` is `min` or `max`, whichever picks the better score.
    """
    graphs = np.arange(len(values))
    if UNIT in values.index.names:
        graphs = values.index.get_level_values(UNIT).to_numpy()
    ran, duels = values.notna().to_numpy(), []
    for columns in map(list, itertools.combinations(range(values.shape[1]), 2)):
        shared, names = ran[:, columns].all(axis=1), [str(values.columns[k]) for k in columns]
        one, other, p = test(_Pair(columns, shared, graphs[shared]))
        ahead = ""
        if one != other:
            ahead = names[0] if best(one, other) == one else names[1]
        duels.append(Duel(names[0], names[1], int(shared.sum()), (one, other), ahead, p, p))
    adjusted = holm(np.array([duel.p for duel in duels]))
    return [duel._replace(holm_p=float(p)) for duel, p in zip(duels, adjusted, strict=True)]


def success_duels(solved: pd.DataFrame) -> list[Duel]:
    """Tests on success. A score is the number of problems that only that entrant solved.

    The sign-flip test is applied to each graph's difference in successes. With one trial per
    graph, it is McNemar's test.
    """
    values = solved.to_numpy(float)

    def test(pair: _Pair) -> tuple[float, float, float]:
        one, other = pair.of(values)
        only = int((one > other).sum()), int((other > one).sum())
        return *only, sign_flip_test(pair.by_graph(one - other))

    return _duels(solved, test, max)


def cost_duels(costs: pd.DataFrame, solved: pd.DataFrame, margin: float = 1.0) -> list[Duel]:
    """Tests on the cost per success, which is the score, by `paired_cost_test` with `margin`."""
    paid, won = costs.to_numpy(float), solved.to_numpy(float)

    def test(pair: _Pair) -> tuple[float, float, float]:
        one, other = (
            Totals(pair.by_graph(own_costs), pair.by_graph(own_wins))
            for own_costs, own_wins in zip(pair.of(paid), pair.of(won), strict=True)
        )
        return one.cost_per_success, other.cost_per_success, paired_cost_test(one, other, margin)

    return _duels(costs, test, min)


def gap_duels(gaps: pd.DataFrame) -> list[Duel]:
    """Tests on the mean gap, which is the score, by flipping each graph's difference in gaps."""
    values = gaps.to_numpy(float)

    def test(pair: _Pair) -> tuple[float, float, float]:
        one, other = pair.of(values)
        if not one.size:
            return math.inf, math.inf, 1.0
        return float(one.mean()), float(other.mean()), sign_flip_test(pair.by_graph(one - other))

    return _duels(gaps, test, min)


def cheaper_duels(costs: pd.DataFrame, tolerance: float = 0.0, margin: float = 1.0) -> list[Duel]:
    """Sign tests on which entrant is cheaper, where a failure costs infinity.

    A score is the number of problems on which (1 + tolerance) times the entrant's cost is below the
    other's. The one that is ahead must stay so when its costs are multiplied by `margin`. These
    tests are for a plain table of costs, so each row is one observation.
    """
    values = costs.to_numpy(float)

    def signs(one: Array, other: Array) -> Array:
        """1 where the first is cheaper, and −1 where the other is."""
        return 1.0 * ((1 + tolerance) * one < other) - ((1 + tolerance) * other < one)

    def test(pair: _Pair) -> tuple[float, float, float]:
        one, other = pair.of(values)
        with np.errstate(over="ignore"):
            plain = signs(one, other)
            ahead, behind = (one, other) if plain.sum() >= 0 else (other, one)
            handicapped = signs(margin * ahead, behind)
        p = sign_flip_test(handicapped) if handicapped.sum() > 0 else 1.0
        return int((plain > 0).sum()), int((plain < 0).sum()), p

    return _duels(costs, test, max)


def unbeaten_rivals(ranked: Sequence[str], duels: Sequence[Duel]) -> list[str]:
    """Those of the `ranked` names that the first does not beat significantly."""
    leader, *rivals = ranked
    beaten = {name for duel in duels if duel.winner == leader for name in (duel.first, duel.second)}
    return [name for name in rivals if name not in beaten]
