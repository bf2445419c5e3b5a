"""The paired test of two scores, against populations whose true difference is known."""

import numpy as np
import pytest

from hcbench.analysis.score import score_interval, weights
from hcbench.analysis.score_difference import score_difference


def interchangeable(rng, strata):
    shape = 2, strata.size
    return np.subtract(*(rng.uniform(20, 90, shape) * (rng.random(shape) < 0.5)))


def all_or_nothing(rng, strata):
    return rng.choice([-100.0, 100.0], strata.size)


def rare_losses(rng, strata):
    """A little ahead on nearly every graph, which a rare failure exactly cancels."""
    return np.where(rng.random(strata.size) < 1 / 40, -78.0, 2.0)


def opposite_strata(rng, strata):
    return np.where(strata % 2, 30.0, -30.0) + rng.normal(0, 20, strata.size)


NULLS = [interchangeable, all_or_nothing, rare_losses, opposite_strata]


def design(families, sizes, graphs):
    strata = np.repeat(np.arange(families * sizes), graphs)
    return weights(strata // sizes), strata


@pytest.mark.parametrize("gains", NULLS)
@pytest.mark.parametrize("shape", [(16, 3, 8), (16, 1, 1), (2, 1, 8), (1, 2, 2)])
def test_equal_scores_are_seldom_told_apart(gains, shape):
    rng, (weight, strata) = np.random.default_rng(0), design(*shape)
    found = [score_difference(gains(rng, strata), weight, strata) for _ in range(1000)]
    assert np.mean([own.p < 0.05 for own in found]) <= 0.06
    assert all((own.p < 0.05) == (not own.low <= 0 <= own.high) for own in found)


def test_the_interval_covers_a_true_lead_that_overlapping_intervals_would_doubt():
    rng, (weight, strata) = np.random.default_rng(1), design(16, 3, 8)
    covered = significant = apart = 0
    for _ in range(300):
        behind = rng.choice([15.0, 80.0], strata.size)
        ahead = behind + 4 + rng.choice([-16.0, 16.0], strata.size)
        found = score_difference(ahead - behind, weight, strata)
        covered += found.low <= 4 <= found.high
        significant += found.low > 0
        upper, lower = (score_interval(own, weight, strata) for own in (ahead, behind))
        apart += upper[0] > lower[1]
    assert covered >= 285 and significant >= 285 and apart < 15


def test_differences_between_strata_are_no_noise():
    weight, strata = design(2, 1, 200)
    found = score_difference(np.where(strata, 64.0, -60.0), weight, 7 * strata + 3)
    # With no variance, the half-width is z² × 100 / 400.
    assert found[:3] == pytest.approx((2, 2 - 0.96036, 2 + 0.96036), abs=1e-4)
    assert score_difference(np.zeros(400), weight, strata).p == 1
