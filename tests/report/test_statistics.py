import numpy as np
import pytest
from scipy import stats

from hcbench.analysis import statistics
from hcbench.analysis.statistics import Totals, paired_cost_test, sign_flip_test


@pytest.mark.parametrize(("successes", "trials"), [(0, 7), (7, 7), (1, 2), (463, 571)])
def test_wilson_intervals_match_scipy(successes, trials):
    expected = stats.binomtest(successes, trials).proportion_ci(0.95, "wilson")
    assert statistics.wilson_interval(successes, trials) == pytest.approx(tuple(expected))


@pytest.mark.parametrize(("size", "error"), [(3, 1e-12), (8, 1e-12), (11, 1e-12), (60, 0.03)])
def test_the_sign_flip_test_matches_scipy(size, error):
    differences = np.random.default_rng(size).integers(-6, 9, size).astype(float)
    expected = stats.permutation_test(
        [differences], np.sum, permutation_type="samples", n_resamples=5000, rng=0
    )
    assert sign_flip_test(differences) == pytest.approx(expected.pvalue, abs=error)


@pytest.mark.parametrize("against", [0, 1, 2, 5])
def test_the_sign_flip_test_stays_accurate_where_a_few_graphs_cost_most(against):
    rng = np.random.default_rng(against)
    differences = np.append([900.0, 700, 400, 300, 100, 80], rng.exponential(size=60))
    differences[against] *= -1
    flipped = rng.choice([-1.0, 1.0], (40_000, differences.size)) @ differences
    expected = np.mean(np.abs(flipped) >= abs(differences.sum()))
    assert sign_flip_test(differences) == pytest.approx(expected, rel=0.1)
    assert sign_flip_test(np.abs(differences)) < 1e-6


def test_differences_of_one_size_give_mcnemars_test():
    assert sign_flip_test(np.array([1.0] * 30 + [-1.0] * 15 + [0.0] * 9)) == pytest.approx(
        stats.binomtest(15, 45).pvalue
    )


def test_the_cost_test_keeps_its_level_where_one_solver_fails_cheaply():
    rng, graphs = np.random.default_rng(0), 200

    def rejections(price):
        steady = Totals(np.full(graphs, price), np.ones(graphs))
        gamblers = (
            Totals(np.full(graphs, 2.0), 1.0 * (rng.random(graphs) < 0.2)) for _ in range(400)
        )
        return np.mean([paired_cost_test(gambler, steady) < 0.05 for gambler in gamblers])

    assert rejections(10.0) < 0.08 and rejections(20.0) > 0.9


def test_one_lucky_success_is_no_lead_on_cost():
    costs, none = np.full(40, 5.0), np.zeros(40)
    assert paired_cost_test(Totals(costs, none), Totals(costs, np.eye(40)[0])) == 1
    assert paired_cost_test(Totals(costs, none), Totals(2 * costs, none)) == 1
    assert paired_cost_test(Totals(costs, none + 1), Totals(2 * costs, none + 1)) < 1e-9


def test_the_interval_of_a_cost_ratio_matches_scipys_bootstrap(monkeypatch):
    monkeypatch.setattr(statistics, "RESAMPLES", 20_000)  # to leave little sampling error
    rng = np.random.default_rng(0)
    costs, successes = rng.integers(5, 30, 60).astype(float), rng.binomial(2, 0.5, 60)
    expected = stats.bootstrap(
        (costs, successes),
        lambda cost, wins, axis: cost.sum(axis) / wins.sum(axis),
        paired=True,
        method="percentile",
        rng=0,
    ).confidence_interval
    assert statistics.ratio_interval(costs, successes) == pytest.approx(tuple(expected), rel=0.01)
    assert Totals(costs, successes).cost_per_success == costs.sum() / successes.sum()


def test_a_cost_ratio_with_few_successes_has_an_open_interval_or_none():
    costs = np.array([3.0, 5.0])
    assert statistics.ratio_interval(costs, np.array([1, 0])) == (3, np.inf)
    assert statistics.ratio_interval(np.full(8, 3.0), np.eye(8)[0])[0] == 8
    # Of 4 successes in 10, a resample has none 0.6% of the time, and at most one 4.6%.
    assert statistics.ratio_interval(np.full(10, 3.0), 1 * (np.arange(10) < 4))[1] == 30
    assert np.isnan(statistics.ratio_interval(costs, np.zeros(2))).all()
    assert np.isnan(statistics.ratio_interval(costs[:1], np.ones(1))).all()
    assert Totals(costs, np.zeros(2)).cost_per_success == np.inf


def test_p_values_stay_between_what_is_possible_and_1():
    assert sign_flip_test(np.array([0.5] * 9 + [-0.5])) == pytest.approx(22 / 1024)
    assert sign_flip_test(np.array([-0.5] * 9 + [0.5])) == pytest.approx(22 / 1024)
    assert sign_flip_test(np.array([0.1, 0.2, -0.3, 0.7])) == 10 / 16  # a tie, but for rounding
    assert statistics.holm(np.array([0.7, 0.6])).tolist() == [1, 1]


def test_the_cost_test_is_the_same_from_either_side_and_in_any_unit():
    rng = np.random.default_rng(1)
    rare = Totals(rng.uniform(1, 3, 20), rng.binomial(1, 0.3, 20))
    steady = Totals(rng.uniform(8, 12, 20), np.ones(20))
    p_value = paired_cost_test(rare, steady)
    assert 0.01 < p_value < 0.9 and paired_cost_test(steady, rare) == pytest.approx(p_value)
    scaled = (Totals(1000 * own.costs, own.successes) for own in (rare, steady))
    assert paired_cost_test(*scaled) == pytest.approx(p_value)
