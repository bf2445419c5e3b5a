"""The scores of a benchmark, which reward both success and economy, and their intervals.

With a budget of B evaluations, a graph that is solved at a cost of c evaluations earns

    points = 100 (1 - log c / log(B + 1)),

and one that is not solved earns 0. This is the area under the graph's curve of "solved within b
evaluations" against log b, from b = 1 to B + 1, as a percentage of the whole. The axis ends at
B + 1 so that a success at the last evaluation earns more than a failure.

An entrant's score is the mean over the families of its mean points in each. That is a weighted sum
over graphs, Σ w_i points_i, with w_i = 1 / (number of families × graphs in the family of i), and
it equals the area under the curve of the weighted share of graphs solved.

The time score is the same mean of points for calibrated seconds. The earned score is

    earned = score - max(0, blind - chance),

where `blind` is the entrant's score without its objective, and `chance` is that of guessing.
"""

import math

import numpy as np
from scipy import special

from hcbench.analysis.statistics import CONFIDENCE
from hcsolvers.core.arrays import Array

FULL_MARKS = 100.0
LARGEST_VARIANCE = FULL_MARKS**2 / 4  # of any quantity between 0 and full marks
FULL_MARKS_SECONDS, POINTS_PER_DECADE = 1e-3, 20.0


def points(costs: Array, budget: int) -> Array:
    """The points of each trial, from its evaluations, which are infinite for a failure.

    A cycle found with no evaluation, because the constraints force it, counts as costing one.
    """
    earned = FULL_MARKS * (1 - np.log(np.maximum(costs, 1)) / math.log(budget + 1))
    return np.where(costs <= budget, earned, 0.0)


def time_points(seconds: Array) -> Array:
    """The points 100 - 20 log10(t / 1 ms), kept from 0 to 100. A failure's t is infinite."""
    decades = np.log10(np.maximum(seconds / FULL_MARKS_SECONDS, 1))
    return np.maximum(FULL_MARKS - POINTS_PER_DECADE * decades, 0.0)


def weights(families: Array) -> Array:
    """The weight w_i of each graph, given its family. Each family gets an equal share of 1."""
    _, family_of, members = np.unique(families, return_inverse=True, return_counts=True)
    return 1 / (members.size * members[family_of])


def score_interval(earned: Array, weight: Array, strata: Array) -> tuple[float, float]:
    """A confidence interval for the mean score on all graphs of the same families and sizes."""
    score, margin = float(weight @ earned), half_width(earned, weight, strata)
    return max(score - margin, 0.0), min(score + margin, FULL_MARKS)


def earned_interval(
    interval: tuple[float, float], leads: Array, weight: Array, strata: Array
) -> tuple[float, float]:
    """The interval of an earned score, from that of the score and the blind run's leads on chance.

    The arrays are over the blind sample. Each end pairs the score's end with the deduction's
    opposite end, so it holds however the two errors are correlated.
    """
    (low, high), lead, margin = interval, float(weight @ leads), half_width(leads, weight, strata)
    return low - max(lead + margin, 0.0), high - max(lead - margin, 0.0)


def half_width(earned: Array, weight: Array, strata: Array) -> float:
    """The half-width of a confidence interval for Σ w_i points_i.

    A graph that is alone in its stratum is given the largest possible variance.
    """
    return half_width_for(stratified_variance(earned, weight, strata, LARGEST_VARIANCE), weight)


def stratified_variance(values: Array, weight: Array, strata: Array, alone: Array | float) -> float:
    """Estimates the variance of Σ w_i values_i.

    Each array has an entry for each graph, and `strata` numbers its family and size. The graphs of
    a stratum are independent draws, so the estimate is

        v = Σ w_i² s²(i),

    where s²(i) is the sample variance in the stratum of graph i, or `alone` if it has no others.
    """
    strata = np.unique(strata, return_inverse=True)[1]
    sizes = np.bincount(strata)
    means = np.bincount(strata, values) / sizes
    variances = np.bincount(strata, (values - means[strata]) ** 2) / np.maximum(sizes - 1, 1)
    return float(weight**2 @ np.where(sizes[strata] > 1, variances[strata], alone))


def half_width_for(variance: float, weight: Array) -> float:
    """The half-width of a confidence interval for a weighted sum of points, from its variance v.

    The usual half-width z √v is far too small when successes or failures are rare, and is 0 for a
    solver that finds nothing. As in Wilson's interval, we allow instead for the variance that the
    score would have at the interval's end. Rare graphs that move the true score by d add up to
    d × 100 × max w_i to its variance, so the half-width d solves

        d² = z² (v + 100 d max w_i).

    For no success on N equal graphs, this gives about the same upper end as Wilson's, 384 / N.
    """
    z = float(special.ndtri((1 + CONFIDENCE) / 2))
    allowance = z**2 * FULL_MARKS * float(weight.max()) / 2
    return allowance + math.sqrt(allowance**2 + z**2 * variance)


def share_solved(costs: Array, weight: Array, budgets: Array) -> Array:
    """The weighted share of the trials that were solved within each of the budgets."""
    order = np.argsort(costs)
    shares = np.concatenate([[0.0], np.cumsum(weight[order])])
    return shares[np.searchsorted(costs[order], budgets, side="right")]
