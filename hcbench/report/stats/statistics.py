"""Intervals and tests for success rates and costs."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special  # scipy.stats takes longer to import than a small report to test

from hcsolvers.core.arrays import Array

CONFIDENCE = 0.95
RESAMPLES = 1000
ENUMERATED_UP_TO = 24  # differences; beyond that, the sum of all but the largest is taken as normal
LARGEST = 12
# Identical solvers differ in time, through caches, their order and the machine's load, by an amount
# that does not average out over graphs. So one is quicker only if it is so by more than a factor.
TIME_MARGIN = 1.25


def wilson_interval(successes: float, trials: float) -> tuple[float, float]:
    if not trials:
        return math.nan, math.nan
    z = float(special.ndtri((1 + CONFIDENCE) / 2))
    centre = (successes + z**2 / 2) / (trials + z**2)
    radius = z * math.sqrt(successes * (1 - successes / trials) + z**2 / 4) / (trials + z**2)
    return centre - radius if successes else 0.0, centre + radius if successes < trials else 1.0


def rate_interval(successes: Array, trials: Array) -> tuple[float, float]:
    """For total successes / total trials, given both totals for each graph.

    It is Wilson's interval with each graph as one observation. A graph's share of successes lies
    between 0 and 1, so its variance is at most that of a single trial, and the interval is wide
    enough however the graphs differ. An estimate of that variance would be too small whenever the
    sample misses the rare hard graphs. Graphs with m_i trials count as (Σ m_i)² / Σ m_i² equal
    ones, which is Kish's effective sample size.
    """
    if not (total := float(trials.sum())):
        return math.nan, math.nan
    graphs = total**2 / float(trials @ trials)
    return wilson_interval(graphs * (float(successes.sum()) / total), graphs)


def ratio_interval(costs: Array, successes: Array) -> tuple[float, float]:
    """A percentile bootstrap for total cost / total successes, given both totals for each graph.

    Graphs are resampled, because the starts on one graph are not independent.
    """
    if costs.size < 2 or not successes.any():
        return math.nan, math.nan
    rng = np.random.default_rng(0)
    # Graphs with equal totals are interchangeable, which keeps large sweeps cheap.
    totals, graphs = np.unique(np.column_stack([costs, successes]), axis=0, return_counts=True)
    sums = rng.multinomial(costs.size, graphs / costs.size, RESAMPLES) @ totals.astype(float)
    ratios = np.divide(sums[:, 0], sums[:, 1], out=np.full(RESAMPLES, np.inf), where=sums[:, 1] > 0)
    tail = (1 - CONFIDENCE) / 2
    low, high = np.quantile(ratios, [tail, 1 - tail], method="inverted_cdf")
    return float(low), float(high)


def mcnemar(only_first: int, only_second: int) -> float:
    """The exact two-sided p-value, from the problems that just one of two solvers solved."""
    tail = special.bdtr(min(only_first, only_second), only_first + only_second, 0.5)
    return min(1.0, 2 * float(tail))


def sign_flip_test(differences: Array) -> float:
    """The two-sided p-value of Fisher's paired permutation test that the differences centre on 0.

    With differences of one size, it is McNemar's test.
    """
    differences = differences[differences != 0]
    sizes, total = np.abs(differences), abs(float(differences.sum()))
    if not sizes.size or sizes.min() == sizes.max():
        return mcnemar(int((differences > 0).sum()), int((differences < 0).sum()))
    if sizes.size > ENUMERATED_UP_TO:
        # A few hard graphs often carry most of the cost, and their sum is far from normal.
        rest, largest = np.split(np.sort(sizes), [-LARGEST])
        tails = special.ndtr((_signed_sums(largest) - total) / math.sqrt(float(rest @ rest)))
        return min(1.0, max(2 * float(tails.mean()), 2.0 ** (1 - sizes.size)))
    # Every choice of signs is a choice for each half.
    left, right = _signed_sums(sizes[::2]), np.sort(_signed_sums(sizes[1::2]))
    below = np.searchsorted(right, total - 1e-12 * sizes.sum() - left).sum()
    return min(1.0, 2 * (1 - float(below) / 2**sizes.size))


def _signed_sums(sizes: Array) -> Array:
    sums = np.zeros(1)
    for size in sizes:
        sums = np.concatenate([sums + size, sums - size])
    return sums


class Totals(NamedTuple):
    """One solver's cost and number of successes on each graph, summed over the starts."""

    costs: Array
    successes: Array

    @property
    def cost_per_success(self) -> float:
        """Failures are paid for. Without a success it is infinite."""
        successes = float(self.successes.sum())
        return float(self.costs.sum()) / successes if successes else math.inf


def paired_cost_test(first: Totals, second: Totals, margin: float = 1.0) -> float:
    """The two-sided p-value that two solvers, run on the same graphs, pay the same for a success.

    A solver's excess on a graph is its cost less what its successes would cost at the two solvers'
    pooled price, and the test flips the sign of each graph's difference in excess.

    With a `margin` above 1, the hypothesis is that the prices are within that factor of each
    other. The cheaper solver's costs are multiplied by it, and it must still be the cheaper.
    """
    if margin > 1:
        cheaper, dearer = sorted((first, second), key=lambda own: own.cost_per_success)
        first, second = Totals(margin * cheaper.costs, cheaper.successes), dearer
        if first.cost_per_success >= second.cost_per_success:
            return 1.0
    wins = float(first.successes.sum()), float(second.successes.sum())
    if not sum(wins):
        return 1.0
    price = float(first.costs.sum() + second.costs.sum()) / sum(wins)
    one, other = (own.costs - price * own.successes for own in (first, second))
    # The first is exact for interchangeable solvers, however few their successes. The second
    # keeps its level where one solver succeeds far more often at the same price.
    return max(sign_flip_test(one - other), sign_flip_test(wins[1] * one - wins[0] * other))


def holm(p_values: Array) -> Array:
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(p_values.size)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(p_values.size, 0, -1))
    return np.minimum(adjusted, 1.0)
