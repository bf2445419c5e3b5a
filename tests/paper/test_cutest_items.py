"""The rules for Henderson's CUTEst figures, against what his thesis says of his own tables."""

import math

import pandas as pd
import pytest

from hcbench.families.cutest import choices
from hcbench.paper.cutest_figures import AREA, CHEAPEST, SOLVES, figure_checks, measures
from hcbench.paper.cutest_tables import Costs, printed_costs
from hcbench.problems.cutest import load_s2mpj


def passes(table, printed):
    ours = printed.drop(columns="snopt", errors="ignore")
    return all(check.holds for check in figure_checks(table, Costs(ours, printed)))


def test_his_table_a2_gives_the_percentages_that_he_reads_from_figure_5_4():
    found = measures(printed_costs("A.2")).loc[["arcopt", "ipopt", "snopt"]]
    assert list(found[CHEAPEST]) == pytest.approx([0.49, 0.37, 0.14], abs=0.01)
    assert list(found[SOLVES]) == pytest.approx([0.76, 0.81, 0.77], abs=0.005)


def test_the_area_is_taken_on_a_logarithmic_axis_up_to_32():
    costs = pd.DataFrame({"a": [1, 1, 1, math.inf], "b": [2, 64, math.inf, math.inf]})
    assert measures(costs)[AREA].to_dict() == pytest.approx({"a": 3 / 4, "b": 4 / 5 / 4})


@pytest.mark.parametrize(
    ("table", "winner", "loser"),
    [
        ("A.1", "ipopt", "arcopt"),
        ("A.2", "arcopt", "ipopt"),
        ("A.3", "arcopt", "snopt"),
        ("A.4", "sr1_arc", "bfgs_line"),
        ("A.5", "bfgs_line", "sr1_arc"),
    ],
)
def test_his_own_runs_pass_and_a_reversed_conclusion_fails(table, winner, loser):
    his = printed_costs(table)
    assert passes(table, his)
    # With both sides swapped alike, every comparison of ours with his holds but the conclusion.
    assert not passes(table, his.rename(columns={winner: loser, loser: winner}))


def test_an_argument_gives_the_sizes_that_s2mpj_does_not_list():
    made = {c.problem: c for c in choices(["A.1", "A.2"], 2000, published_sizes=True)}
    assert made["DECONVB"].left_out == "not in S2MPJ at his size"
    for name, n in (("TRIDIA", 1000), ("EG2", 1000)):
        assert not made[name].left_out and load_s2mpj(name, made[name].arguments).n == n
