"""The graph is the unit of intervals and tests, and a lead in time needs a margin."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import hcbench
from hcbench.analysis.statistics import rate_interval, wilson_interval
from hcbench.report.cost_report import costs_page
from hcbench.report.render.style import ProfileStyle
from report_frames import items_of, page_of, runs

# How the chance of success varies over graphs: the true rate, and a way to draw the chances.
POPULATIONS = {
    "all alike": (0.7, lambda rng, shape: np.full(shape, 0.7)),
    "uniform": (0.5, lambda rng, shape: rng.random(shape)),
    "mostly easy": (0.8, lambda rng, shape: rng.beta(0.8, 0.2, shape)),
    "mostly hard": (0.1, lambda rng, shape: rng.beta(0.3, 2.7, shape)),
    "all or nothing": (0.6, lambda rng, shape: 1.0 * (rng.random(shape) < 0.6)),
    "a few impossible": (0.855, lambda rng, shape: 0.95 * (rng.random(shape) < 0.9)),
}


def coverage(population, graphs, starts, interval=rate_interval, sweeps=1000):
    truth, draw = POPULATIONS[population]
    rng = np.random.default_rng(0)
    samples = rng.binomial(starts, draw(rng, (sweeps, graphs)))
    ends = np.array([interval(wins, np.full(graphs, starts)) for wins in samples])
    return np.mean((ends[:, 0] <= truth) & (truth <= ends[:, 1]))


def by_trial(wins, trials):
    return wilson_interval(wins.sum(), trials.sum())


@pytest.mark.parametrize("population", POPULATIONS)
@pytest.mark.parametrize("starts", [5, 20])
def test_intervals_cover_the_true_rate_however_graphs_differ(population, starts):
    assert min(coverage(population, graphs, starts) for graphs in (10, 30, 100)) >= 0.9


def test_an_interval_over_trials_would_not():
    assert coverage("all or nothing", 30, 20, by_trial) < 0.5


def test_starts_and_copies_do_not_narrow_an_interval():
    copies = runs("a", 6, 10, family="other", copy_of=[f"f/g{k}" for k in range(10)])
    table = pd.concat([runs("a", 6, 10), runs("a", 6, 10, start=1), copies])
    row = hcbench.summarize(table).iloc[0]
    wilson = stats.binomtest(6, 10).proportion_ci(method="wilson")
    assert (row["rate_low"], row["rate_high"]) == pytest.approx(tuple(wilson))


def test_copies_of_three_graphs_make_no_lead_significant():
    copy_of = ["", "", "", *(f"f/g{k % 3}" for k in range(37))]
    page = page_of(runs("a", 40, copy_of=copy_of), runs("b", 0, copy_of=copy_of))
    assert page.overview.headline[0].endswith("its lead over b is not significant.")
    assert items_of(page)["tests"].content["p"].tolist() == ["0.25"]
    assert "40 graphs (3 up to isomorphism)" in page.paragraphs[0]


@pytest.mark.parametrize(("factor", "is_real"), [(1.1, False), (2.0, True)])
def test_a_steady_lead_in_time_counts_only_beyond_the_margin(factor, is_real):
    seconds = np.linspace(1, 2, 40)
    page = page_of(runs("a", 40, seconds=seconds), runs("b", 40, seconds=factor * seconds))
    assert ("a has the least time per cycle." in page.overview.headline) == is_real
    assert (items_of(page)["tests_time"].content["lower"][0] == "a") == is_real
    ranking = page.overview.ranking
    assert ranking.content["rank"].tolist() == [1, 2 if is_real else 1]
    assert ((1, "ms per cycle") in ranking.marked) != is_real

    costs = pd.DataFrame({"a": seconds, "b": factor * seconds})
    for measure, expected in (("cpu_time", is_real), ("iterations", True)):
        cheapest = costs_page("", costs, measure, ProfileStyle()).overview.headline[1]
        assert cheapest.startswith("a leads with the least cost on 40 of 40 problems")
        assert ("significantly ahead" in cheapest) == expected
