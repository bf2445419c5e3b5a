import csv
import math

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from hcbench.analysis import profiles, statistics
from hcbench.analysis.summary import summarize
from hcbench.cli.main import main
from typesetting import needs_latex, typeset

COST = st.sampled_from([0.0, 1.0, 1.0, 1.05, 2.0, 3.5, 40.0, math.inf, math.inf, math.nan])
TABLES = st.lists(st.tuples(COST, COST, COST), min_size=1, max_size=7).map(
    lambda rows: pd.DataFrame(rows, columns=list("abc"))
)
NAMES = ["a_b%&", "$x", "<script>", "_hidden", "=1+1"]


def height(steps, at):
    return steps.fraction[np.searchsorted(steps.at, at, side="right") - 1]


@given(TABLES, st.sampled_from([0.0, 0.1]))
def test_profiles_follow_the_definition(costs, tolerance):
    curves = profiles.performance_profile(costs, tolerance)
    for solver in costs:
        for tau in (1, 1.07, 1.9, 2, 3.4, 3.5, 39, 40, 1e300):
            within = 0
            for row in costs.to_dict("records"):
                least = min((c for c in row.values() if 0 < c < math.inf), default=0)
                within += row[solver] < math.inf and row[solver] <= max(tau, 1 + tolerance) * least
            assert height(curves[solver], tau) == pytest.approx(within / len(costs))


@given(TABLES, st.sampled_from([0.0, math.inf]))
def test_a_failure_or_zero_cost_changes_no_other_ratio(costs, cost):
    assert profiles.performance_ratios(costs.assign(d=cost))[list("abc")].equals(
        profiles.performance_ratios(costs)
    )


def test_a_data_profile_counts_simplex_gradients():
    costs = pd.DataFrame({"a": [30, 30, math.inf]})
    (steps,) = profiles.data_profile(costs, pd.Series([2, 9, 2])).values()
    assert [height(steps, at) for at in (2.9, 3, 10, 1e9)] == pytest.approx(
        [0, 1 / 3, 2 / 3, 2 / 3]
    )


def test_a_data_profile_starts_at_no_budget_and_a_tie_includes_its_tolerance():
    (steps,) = profiles.data_profile(pd.DataFrame({"a": [1]}), pd.Series([3])).values()
    assert (steps.at.tolist(), steps.fraction.tolist()) == ([0, 0.25], [0, 1])
    assert profiles.performance_ratios(pd.DataFrame({"a": [4], "b": [5]}), 0.25).at[0, "b"] == 1


def test_statistics_match_textbook_values():
    assert statistics.wilson_interval(81, 263) == pytest.approx(
        (0.2553, 0.3662), abs=1e-4
    )  # Newcombe
    assert statistics.mcnemar(1, 9) == pytest.approx(22 / 1024) and statistics.mcnemar(0, 0) == 1
    assert statistics.holm(np.array([0.01, 0.04, 0.03, 0.005])) == pytest.approx(
        [0.03, 0.06, 0.06, 0.02]
    )


def test_the_bootstrap_resamples_graphs_and_not_starts():
    def interval(starts):
        rows = [
            {"instance": graph, "start": start, "success": graph % 3 > 0, "nfev": 10 + graph}
            for graph in range(12)
            for start in range(starts)
        ]
        table = pd.DataFrame(rows).assign(family="f", status="", hamiltonian=True, seconds=0, gap=0)
        return summarize(table, ["family"], intervals=True)["cost_interval"][0]

    low, high = interval(1)
    assert low < 15.5 * 12 / 8 < high and interval(30) == pytest.approx((low, high))


@pytest.fixture(scope="module")
def profiled(tmp_path_factory):
    folder = tmp_path_factory.mktemp("profile")
    rows = [f"p{p},{name},{1 + k + p}" for p in (0, 1) for k, name in enumerate(NAMES)]
    (folder / "costs.csv").write_text("\n".join(["problem,solver,cost", *rows[:-1]]))
    assert main(["profile", str(folder / "costs.csv"), "--out", str(folder)]) == 0
    return folder


def test_names_stay_text_in_every_output(profiled):
    rows = list(csv.DictReader((profiled / "profile.csv").read_text().splitlines()))
    assert list(dict.fromkeys(row["solver"] for row in rows)) == [*NAMES[:-1], "'=1+1"]
    assert [(row["tau"], row["fraction"]) for row in rows[1:4]] == [
        ("1.0", "0.0"),
        ("1.5", "0.5"),
        ("2.0", "1.0"),
    ]
    drawn = (profiled / "profile.svg").read_text()
    assert all(f">{name}<" in drawn for name in ("a_b%&amp;", "$x", "&lt;script&gt;", "_hidden"))
    assert (profiled / "index.html").read_text().count("<script>") == 1
    assert "p1,'=1+1" in (profiled / "missing.csv").read_text()


def test_a_table_of_costs_is_ranked_and_its_leads_are_tested(profiled):
    text = (profiled / "index.html").read_text()
    assert "a_b%&amp; leads with the least cost on 2 of 2 problems, but its lead over $x" in text


@needs_latex
def test_its_latex_tables_compile(profiled, tmp_path):
    sources = [(profiled / f"{name}.tex").read_text() for name in ("solved", "missing")]
    assert typeset(tmp_path, sources) == []
