"""Intervals and tests for success rates and costs."""

import math

import numpy as np
from scipy import stats

from hcsolvers.core.arrays import Array

CONFIDENCE = 0.95
RESAMPLES = 1000


def wilson_interval(successes: int, trials: int) -> tuple[float, float]:
    if not trials:
        return math.nan, math.nan
    low, high = stats.binomtest(successes, trials).proportion_ci(CONFIDENCE, "wilson")
    return float(low), float(high)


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
    tail = stats.binom.cdf(min(only_first, only_second), only_first + only_second, 0.5)
    return min(1.0, 2 * float(tail))


def holm(p_values: Array) -> Array:
    order = np.argsort(p_values, kind="stable")
    adjusted = np.empty(p_values.size)
    adjusted[order] = np.maximum.accumulate(p_values[order] * np.arange(p_values.size, 0, -1))
    return np.minimum(adjusted, 1.0)
