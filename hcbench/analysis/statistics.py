"""Intervals and tests for success rates and costs."""

import math
from typing import NamedTuple

import numpy as np
from scipy import special  # scipy.stats takes longer to import than a small report to test

from hcsolvers.core.arrays import Array

CONFIDENCE = 0.95
RESAMPLES = 1000
ENUMERATED_UP_TO = 24  # the sign-flip test is exact for up to this many nonzero differences
LARGEST = 12  # beyond that, it enumerates the signs of only this many of the largest
# Identical solvers differ in time, through caches, their order and the machine's load, by an amount
# that does not average out over graphs. So one is quicker only if it is so by more than a factor.
TIME_MARGIN = 1.25


def wilson_interval(successes: float, trials: float) -> tuple[float, float]:
    """Wilson's (1927) score interval for a success rate, or NaNs if there are no trials.

    For k successes in n trials, and z the normal quantile at (1 + CONFIDENCE) / 2, its ends are

        (k + z²/2 ± z √(k (1 − k/n) + z²/4)) / (n + z²).
    """
    if not trials:
        return math.nan, math.nan
    z = float(special.ndtri((1 + CONFIDENCE) / 2))
    centre = (successes + z**2 / 2) / (trials + z**2)
    radius = z * math.sqrt(successes * (1 - successes / trials) + z**2 / 4) / (trials + z**2)
    # Rounding errors must not move an end that is exactly 0 or 1.
    low = centre - radius if successes else 0.0
    high = centre + radius if successes < trials else 1.0
    return low, high


def rate_interval(successes: Array, trials: Array) -> tuple[float, float]:
    """An interval for total successes / total trials, given both totals for each graph.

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
    """A percentile bootstrap interval for the cost per success, given each graph's totals.

    Each resample draws N of the N graphs with replacement, and gives Σ costs / Σ successes, which
    is infinite if it has no success. The ends are the (1 ± CONFIDENCE) / 2 quantiles of these
    ratios. Whole graphs are resampled, because the starts on one graph are not independent.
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
    """The two-sided p-value of McNemar's exact test that two solvers succeed equally often.

    If b problems were solved only by the first, and c only by the second, then

        p = min(1, 2 P(X ≤ min(b, c))),    X ~ Binomial(b + c, 1/2).
    """
    tail = special.bdtr(min(only_first, only_second), only_first + only_second, 0.5)
    return min(1.0, 2 * float(tail))


def sign_flip_test(differences: Array) -> float:
    """The two-sided p-value of Fisher's paired permutation test that the differences centre on 0.

    With T = |Σ d_i| over the n nonzero differences, and independent fair signs s_i = ±1,

        p = min(1, 2 P(Σ s_i |d_i| ≥ T)).

    If all |d_i| are equal, this is McNemar's test. Otherwise it is found by enumeration for n up to
    ENUMERATED_UP_TO. Beyond that, the signed sum of all but the LARGEST differences is taken as
    normal, with variance σ² = Σ d_i² over those terms. The probability is then the mean of
    Φ((S − T) / σ) over the signed sums S of the largest, and p is kept at or above 2^(1 − n), the
    least value of the exact test.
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
    # Meet in the middle: for each signed sum of one half, count those of the other half that leave
    # the whole below T. The small allowance keeps a tie with T from being lost to rounding.
    left, right = _signed_sums(sizes[::2]), np.sort(_signed_sums(sizes[1::2]))
    below = np.searchsorted(right, total - 1e-12 * sizes.sum() - left).sum()
    return min(1.0, 2 * (1 - float(below) / 2**sizes.size))


def _signed_sums(sizes: Array) -> Array:
    """All 2^n sums ± sizes[0] ± ... ± sizes[n − 1]."""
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
        """Σ costs / Σ successes, which includes the cost of failures; infinite with no success."""
        successes = float(self.successes.sum())
        return float(self.costs.sum()) / successes if successes else math.inf


def paired_cost_test(first: Totals, second: Totals, margin: float = 1.0) -> float:
    """The two-sided p-value that two solvers, run on the same graphs, pay the same for a success.

    Let solver j have cost c_ji and s_ji successes on graph i, and S_j successes in all. The pooled
    cost per success is r = Σ (c_1i + c_2i) / (S_1 + S_2), and a solver's excess on a graph is
    e_ji = c_ji − r s_ji. The p-value is the larger of those of two sign-flip tests, on

        e_1i − e_2i    and on    S_2 e_1i − S_1 e_2i.

    With a `margin` above 1, the hypothesis is that the costs per success are within that factor of
    each other. The cheaper solver's costs are multiplied by it, and it must still be the cheaper.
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
    """Holm's (1979) adjusted p-values, which bound the chance of any false rejection.

    With the m values sorted as p_1 ≤ ... ≤ p_m, the i-th becomes

        min(1, max over j ≤ i of (m − j + 1) p_j).
    """
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(p_values.size)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(p_values.size, 0, -1))
    return np.minimum(adjusted, 1.0)
