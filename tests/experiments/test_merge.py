import shutil

import pandas as pd
import pytest

from hcbench import load_traces, load_trials
from support import ROOT

BARE = "--no-report", "--no-tracking"


def merge(desk, *arguments, code=0):
    return desk.run("merge", *arguments, "--name", "all", *BARE, code=code)


def test_colleagues_sweeps_become_one_that_can_be_reported(desk):
    desk.sweep("mine:solve", results_dir="theirs", trace=True)
    theirs = desk.table
    desk.edit('"cpu":"', '"cpu":"Other ', "theirs/smoke/store/runs.jsonl")
    desk.sweep("mine:idle", sizes=[6, 8])
    printed = desk.run("merge", "theirs/smoke", "smoke", "--name", "all", "--no-tracking")
    assert "warning: times come from different machines (Other " in printed
    assert "12 trials; 2 were run by none" in printed
    assert "mine:idle" in (desk.results / "all/report/index.html").read_text()

    shutil.rmtree(desk.folder / "theirs")
    merged = load_trials("all").query("solver == 'mine:solve'").reset_index(drop=True)
    pd.testing.assert_frame_equal(merged, theirs.assign(machine="Other " + theirs["machine"]))
    assert len(load_traces("all")) == theirs["nit"].sum()
    assert "0 wrong" in desk.run("verify", "all") and "def solve" in desk.run("history", "all@1")


def test_a_trial_run_twice_counts_once_and_merging_again_adds_only_news(desk):
    desk.sweep("mine:idle", name="a", limit=2)
    desk.sweep("mine:idle", name="b", limit=3)
    for _ in range(2):
        assert "2 trials were run more than once, 0 with a different" in merge(desk, "a", "b")
    assert desk.store("all").revision_numbers() == [1]
    desk.sweep("mine:idle", name="b")
    merge(desk, "a", "b")
    assert [len(load_trials(f"all@{number}")) for number in (1, 2)] == [3, 5]
    assert "already holds" in desk.run("merge", "a", "all", "--name", "b", code=2)
    assert "did you mean 'b@2'" in merge(desk, "a", "b@3", code=2)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"max_evals": 9}, "max_evals changed from 5000 to 9"),
        ({"seed": 1, "max_evals": 5}, "seed changed from 0 to 1; max_evals changed"),
        ({"constraint_set": {"doubly_stochastic": {"two_cycles": True}}}, "two_cycles changed"),
    ],
)
def test_other_protocols_are_refused_by_name(desk, keys, words):
    desk.sweep("mine:idle", name="a", limit=1)
    desk.sweep("mine:idle", name="b", limit=1, **keys)
    assert words in merge(desk, "a", "b", code=2)
    assert not (desk.results / "all").exists()


def test_other_graphs_of_one_name_are_refused(desk):
    for name, edges in (("a", "1 2\n2 3\n3 1\n"), ("b", "1 2\n2 3\n3 4\n4 1\n")):
        desk.write("g.edges", edges)
        desk.sweep("mine:idle", name=name, families=["files"], files=["g.edges"], sizes=None)
    assert "a different instance under the name g" in merge(desk, "a", "b", code=2)


def test_two_versions_of_a_solver_stay_apart(desk):
    desk.sweep("mine:solve", limit=1)
    desk.edit("waste=0", "waste=3")
    desk.sweep("mine:solve", limit=1)
    assert "differs between the sweeps (source changed" in merge(desk, "smoke@1", "smoke@2")
    costs = load_trials("all").set_index("solver")["nfev"]
    assert costs["mine:solve (smoke@2)"] == costs["mine:solve (smoke@1)"] + 3


def test_rows_of_other_formulation_code_need_consent_and_are_never_reused(desk):
    desk.write("form.py", "import hcbench\nclass Mine(hcbench.Edges):\n    mark = 1\n")
    own = {"constraints": ["form:Mine"], "limit": 1}
    desk.sweep("mine:idle", name="a", **own)
    desk.edit("mark = 1", "mark = 2", "form.py")
    desk.sweep("mine:solve", name="b", **own)
    assert "form:Mine: source changed (form)" in merge(desk, "a", "b", code=2)
    assert "2 trials; 0 were" in merge(desk, "a", "b", "--mixed-code")
    assert "2 trials run" in desk.sweep("mine:idle", "mine:solve", name="all", **own)


def test_stores_of_format_1_merge(desk):
    for name in "ab":
        shutil.copytree(ROOT / "tests/data/format1", desk.results / name)
    merge(desk, "a", "b")
    pd.testing.assert_frame_equal(load_trials("all"), load_trials("a"))
