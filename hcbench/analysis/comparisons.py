"""Paired tests of an entrant B against an entrant A, and the verdict on B."""

import dataclasses
import math
from dataclasses import dataclass
from enum import StrEnum
from typing import NamedTuple

import numpy as np
import pandas as pd

from hcbench.analysis import score
from hcbench.analysis.score_difference import Difference, score_difference
from hcbench.analysis.statistics import Totals, holm, paired_cost_test, sign_flip_test
from hcbench.analysis.summary import GRAPH, PROBLEM, graph_numbers, is_impossible
from hcbench.plan import UNCOUNTED_KINDS

LEVEL = 0.05  # of significance
# With n graphs, the least p-value of a two-sided sign-flip test is 2 / 2^n.
FEWEST_GRAPHS = math.ceil(math.log2(2 / LEVEL))
# A test on fewer graphs than this can miss even a solver that has stopped working. The check then
# also takes each start as an observation, and that result holds for those graphs only.
ENOUGH_GRAPHS = 10
# A and B ran at different times, so their noise is larger than that within one sweep.
TIME_MARGIN_BETWEEN_RUNS = 1.5


class Verdict(StrEnum):
    """How B stands against A."""

    BETTER = "better"
    WORSE = "worse"
    UNCLEAR = "no clear difference"


class EntrantName(NamedTuple):
    """What names an entrant, which is a solver under one formulation."""

    solver: str
    constraints: str


@dataclass(frozen=True)
class PairedResult:
    """The paired tests of one entrant against another. Each pair of values is A's, then B's."""

    trials: pd.DataFrame  # by problem, with columns success_a, cost_a, status_a and B's likewise
    solved: tuple[int, int]
    gained: int
    lost: int
    success_p: float
    cost: tuple[float, float]  # per success, with the cost of the failures included
    cost_p: float  # NaN where the cost says nothing of one of them

    @property
    def pairs(self) -> int:
        """The number of trials that are paired."""
        return len(self.trials)

    @property
    def graphs(self) -> int:
        """The number of different graphs. Isomorphic copies count once."""
        return self.trials["graph"].nunique()

    @property
    def verdict(self) -> Verdict:
        """Success decides, and cost only where success does not."""
        if self.success_p < LEVEL:
            return Verdict.BETTER if self.gained > self.lost else Verdict.WORSE
        if self.cost_p < LEVEL:
            cost_a, cost_b = self.cost
            return Verdict.BETTER if cost_b < cost_a else Verdict.WORSE
        return Verdict.UNCLEAR


class PairedScores(NamedTuple):
    """The scores of A and B on the graphs that both have, and the test of B's minus A's."""

    graphs: int
    scores: tuple[float, float]
    difference: Difference

    @property
    def verdict(self) -> Verdict:
        """How B's score stands against A's."""
        if self.difference.p >= LEVEL:
            return Verdict.UNCLEAR
        return Verdict.BETTER if self.difference.value > 0 else Verdict.WORSE


class Match(NamedTuple):
    """An entrant of A, its counterpart in B, and the result of their tests."""

    first: EntrantName
    second: EntrantName
    result: PairedResult


def compare_trials(
    first: pd.DataFrame, second: pd.DataFrame, cost: str = "nfev", by_start: bool = False
) -> PairedResult:
    """Tests two solvers' rows against each other, each under one formulation.

    With s(g) the successes and c(g) the cost on graph g, summed over its starts, success is tested
    by flipping the signs of s_B(g) − s_A(g). The cost per success is Σ c(g) / Σ s(g), and
    `paired_cost_test` tests it. With `by_start`, each trial takes the place of a graph.

    A trial that only one of them skipped counts as its failure.
    """
    one, other = _outcomes(first, cost), _outcomes(second, cost)
    trials = one.add_suffix("_a").join(other.add_suffix("_b"), how="inner")
    skipped = (trials["status_a"] == "skipped") & (trials["status_b"] == "skipped")
    trials = trials[~(skipped | trials["impossible_a"] | trials["impossible_b"])]
    graphs = first[PROBLEM].assign(graph=graph_numbers(first)).set_index(PROBLEM)
    trials = trials.join(graphs)
    units = trials[["success_a", "cost_a", "success_b", "cost_b"]].astype(float)
    if not by_start:
        units = units.groupby(trials["graph"]).sum()
    margin = TIME_MARGIN_BETWEEN_RUNS if cost == "seconds" else 1.0
    a, b = (Totals(units[f"cost_{s}"].to_numpy(), units[f"success_{s}"].to_numpy()) for s in "ab")
    has_no_cost = any(
        own[cost].isna().any() if cost == "seconds" else own["kind"].isin(UNCOUNTED_KINDS).any()
        for own in (first, second)
    )
    return PairedResult(
        trials,
        solved=(int(a.successes.sum()), int(b.successes.sum())),
        gained=int((trials["success_b"] & ~trials["success_a"]).sum()),
        lost=int((trials["success_a"] & ~trials["success_b"]).sum()),
        success_p=sign_flip_test(b.successes - a.successes),
        cost=(math.nan, math.nan) if has_no_cost else (a.cost_per_success, b.cost_per_success),
        cost_p=math.nan if has_no_cost else paired_cost_test(a, b, margin),
    )


def graph_points(rows: pd.DataFrame, budget: int) -> pd.DataFrame:
    """One entrant's mean `points` on each graph that may have a cycle, with its `size`."""
    rows = rows[~is_impossible(rows)]
    costs = rows["nfev"].astype(float).where(rows["success"], math.inf).to_numpy()
    rows = rows.assign(points=score.points(costs, budget), size=rows.get("size", rows["n"]))
    return rows.groupby(GRAPH).agg({"points": "mean", "size": "first"})


def compare_scores(first: pd.DataFrame, second: pd.DataFrame, budget: int) -> PairedScores:
    """Scores two entrants' rows on the trials that both have. A skipped trial earns nothing.

    The strata are by family and by the column `size`, or else by the number of nodes.
    """
    a, b = (
        graph_points(own.merge(other[PROBLEM]), budget)
        for own, other in ((first, second), (second, first))
    )
    graphs = a.join(b["points"].rename("rival"), how="inner").reset_index()
    weight = score.weights(graphs["family"].to_numpy(str))
    strata = graphs.groupby(["family", "size"]).ngroup().to_numpy()
    one, other = graphs["points"].to_numpy(), graphs["rival"].to_numpy()
    scores = float(weight @ one), float(weight @ other)
    return PairedScores(len(graphs), scores, score_difference(other - one, weight, strata))


def _outcomes(rows: pd.DataFrame, cost: str) -> pd.DataFrame:
    rows = rows.assign(cost=rows[cost].astype(float), impossible=is_impossible(rows))
    return rows.set_index(PROBLEM)[["success", "cost", "status", "impossible"]]


def adjusted(matches: list[Match]) -> list[Match]:
    """The matches, with their p-values adjusted together by Holm's method.

    A test whose two columns are identical cannot give a false alarm, so it is left out of the
    adjustment, where it would only weaken the others.
    """
    p = np.array([[match.result.success_p, match.result.cost_p] for match in matches])
    tested = ~np.isnan(p)
    for own, match in zip(tested, matches, strict=True):
        trials = match.result.trials
        own &= [not trials[f"{c}_a"].equals(trials[f"{c}_b"]) for c in ("success", "cost")]
    p[tested] = holm(p[tested])
    return [
        match._replace(result=dataclasses.replace(match.result, success_p=success, cost_p=cost))
        for match, (success, cost) in zip(matches, p.tolist(), strict=True)
    ]
