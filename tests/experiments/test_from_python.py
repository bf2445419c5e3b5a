"""`hcbench.compare`, `merge`, `replay` and `tune`: what they add to the commands that call them."""

import pytest
import yaml

import hcbench
from hcbench.common.errors import UsageError
from hcbench.experiments.tune.request import python_range
from hcbench.experiments.tune.search_space import Choice, Interval

QUIET = {"report": False, "tracking": False}
TINY = {"families": ["cubic_census"], "sizes": [8], **QUIET}
SHIFTED = """
    import hcbench, hcsolvers

    class Shifted(hcbench.Edges):
        def objective(self, x):
            return hcsolvers.FunctionObjective(lambda x: 1.0, lambda x: 0 * x)(x)
"""


def test_compare_and_merge_agree_with_the_sweeps_tables(desk, capsys):
    desk.sweep("mine:idle", name="a")
    a = desk.table
    desk.sweep("mine:solve", name="b")
    b = desk.table
    found = hcbench.compare("a", desk.results / "b")
    (row,) = found.table.to_dict("records")
    assert (row["solved_a"], row["solved_b"]) == (a["success"].sum(), b["success"].sum())
    assert row["cost_b"] == b["nfev"].sum() / b["success"].sum()
    assert set(found.flips["instance"]) == set(b["instance"][a["success"] != b["success"]]) != set()
    assert capsys.readouterr() == ("", "") and not (desk.results / "comparisons").exists()
    assert len(hcbench.compare("b", "b", solvers="mine:solve").flips) == 0
    with pytest.raises(UsageError, match="unknown cost 'nfevs'"):
        hcbench.compare("a", "b", cost="nfevs")

    merged = hcbench.merge(["a", desk.results / "b"], "both", **QUIET)
    assert (len(merged), merged["nfev"].sum()) == (10, a["nfev"].sum() + b["nfev"].sum())
    assert len(hcbench.merge(["b", "a"], "both", **QUIET)) == 10  # it may be merged into again
    assert capsys.readouterr().out == ""
    with pytest.raises(UsageError, match="two sweeps or more"):
        hcbench.merge("ab", "both")


def test_each_replay_runs_the_code_as_it_is_then(desk, capsys):
    desk.write("shifted.py", SHIFTED)
    desk.sweep("mine:idle", constraints=["shifted:Shifted"])
    trial = desk.table.iloc[0]

    def replay():
        return hcbench.replay("smoke", trial["instance"], "mine:idle", start=trial["start"])

    first = replay()
    assert first.same_as_stored and first.iterations["objective"].tolist() == [1.0]
    desk.edit("1.0", "2.0", "shifted.py")
    assert replay().iterations["objective"].tolist() == [2.0]
    desk.edit("return x0", "return 1 / 0")
    broken = replay()
    assert isinstance(broken.error, ZeroDivisionError) and broken.row["status"] == "error"
    assert broken.same_as_stored is False and "source changed (mine)" in broken.possible_causes[0]
    assert capsys.readouterr() == ("", "")
    with pytest.raises(UsageError, match="must end in one of"):
        first.plot("descent.jpg")


def test_tune_finds_the_cheaper_setting_and_its_solver_keeps_depends_on(desk, capsys):
    desk.write("table.txt", "1")
    desk.edit("waste=0", "waste=9")
    tuning = hcbench.tune(
        "smoke",
        solvers=["mine:solve"],
        solver={"mine:solve": {"depends_on": ["table.txt"]}},
        ranges={"waste": [2]},
        trials=1,
        **TINY,
    )
    assert tuning.best == {"waste": 2} and capsys.readouterr().out == ""
    costs = tuning.trials.groupby("solver")["nfev"].mean()
    assert costs["mine:solve"] - costs["solve_tuned"] == pytest.approx(7)
    assert yaml.safe_load(tuning.output.read_text())["depends_on"] == ["table.txt"]
    assert "ranges={'waste': [2]}" in desk.store("smoke-tuned").revision().command


def test_ranges_in_python():
    assert python_range("k", [1, "a"]) == Choice([1, "a"])
    assert python_range("k", range(1, 20)) == Interval(1, 19, is_whole=True)
    assert python_range("k", range(0, 5, 2)) == Choice([0, 2, 4])
    assert python_range("k", (0, 2)) == python_range("k", "interval(0,2)") == Interval(0, 2)
    assert python_range("k", (1e-6, 1, "log")) == Interval(1e-6, 1, is_log=True)


@pytest.mark.parametrize("bad", [3, [], (1, 2, 3), (2, 1), (0, 1, "log"), ("a", "b"), "abc"])
def test_what_is_no_range_is_refused(bad):
    with pytest.raises(UsageError, match="cannot search k"):
        python_range("k", bad)
