"""The paired test of two scores on the same graphs.

Most of a score's uncertainty comes from which graphs were drawn. Two entrants share that part, so
their intervals may overlap widely though one is clearly ahead.
"""

import math
from typing import NamedTuple

from scipy import special

from hcbench.analysis.score import FULL_MARKS, half_width_for, stratified_variance
from hcbench.analysis.statistics import CONFIDENCE
from hcsolvers.core.arrays import Array


class Difference(NamedTuple):
    """One score minus another, with its confidence interval and the p-value that it is 0."""

    value: float
    low: float
    high: float
    p: float


def score_difference(gains: Array, weight: Array, strata: Array) -> Difference:
    """Tests D = Σ w_i g_i, where g_i is one entrant's points on graph i minus the other's.

    `strata` numbers each graph's family and size. As in `score_interval`, D has the variance
    v = Σ w_i² s²(i), from the sample variances of g in the strata. A graph that is alone in its
    stratum takes s²(i) = g_i², whose mean is at least the variance.

    A sample may miss the rare graphs that only one entrant solves, so the same allowance is made
    for them. A true difference at the distance d from D is rejected if

        d / √(v + 100 d max w_i) > z.

    The interval holds the differences that are not rejected, and p is for d = |D|. With n graphs,
    p is kept at or above 2^(1 − n), the least that an exact test can give.
    """
    value, variance = float(weight @ gains), stratified_variance(gains, weight, strata, gains**2)
    half_width, step = half_width_for(variance, weight), FULL_MARKS * float(weight.max())
    statistic = abs(value) / math.sqrt(variance + step * abs(value)) if value else 0.0
    if (least_p := 2.0 ** (1 - gains.size)) >= 1 - CONFIDENCE:
        half_width = math.inf
    low, high = max(value - half_width, -FULL_MARKS), min(value + half_width, FULL_MARKS)
    return Difference(value, low, high, max(2 * float(special.ndtr(-statistic)), least_p))
