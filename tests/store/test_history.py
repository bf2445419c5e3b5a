import pandas as pd
import pytest

from hcbench import load_trials
from hcbench.common.errors import UsageError
from support import without_times

SLOWER = "waste=0", "waste=3"


def test_each_change_of_the_table_is_a_revision_that_stays_as_it_was(desk):
    desk.write("other.py", "def idle(problem, x0):\n    return x0\n")  # a module counts whole
    tables = []

    def revise(*solvers, **keys):
        said = desk.sweep(*solvers, **keys)
        tables.append(desk.table)
        return said

    revise("mine:solve", "other:idle")
    assert "0 trials run" in desk.sweep("mine:solve", "other:idle", workers=1)
    desk.edit(*SLOWER)
    said = revise("mine:solve", "other:idle")
    assert "mine:solve: source changed (mine)" in said and "5 trials run" in said
    assert "0 trials run" in revise("other:idle", limit=2)
    assert "2 trials run" in revise("other:idle", limit=2, force=True)
    desk.edit(*reversed(SLOWER))
    assert "0 trials run" in revise("mine:solve", "other:idle")
    assert "max_evals changed from 5000 to 2" in revise("mine:solve", max_evals=2)

    assert desk.store().revision_numbers() == [1, 2, 3, 4, 5, 6]
    for number, table in enumerate(tables, 1):
        pd.testing.assert_frame_equal(load_trials(f"smoke@{number}"), table)
    assert (tables[1]["nfev"] - tables[0]["nfev"]).tolist() == [3, 0] * 5
    assert without_times(tables[4]).equals(without_times(tables[0]))
    listing = desk.run("history", "smoke")
    wanted = ["smoke@6", "solvers removed: mine:solve", "force=true", "limit=2"]
    assert all(words in listing for words in wanted), listing
    first, second = (desk.run("history", f"smoke@{number}") for number in (1, 2))
    assert "waste=0" in first and "waste=3" in second and "numpy" in first


def test_only_the_solver_whose_options_changed_is_run_again(desk):
    assert "2 trials run" in desk.sweep("mine:solve", "mine:idle", limit=1)
    assert "1 trials run" in desk.sweep("npasa", "mine:idle", "mine:solve", limit=1)
    said = desk.sweep("npasa", "mine:idle", limit=1, solver={"npasa": {"memory": 3}})
    assert "1 trials run" in said and "npasa: memory changed from" in said


def test_report_and_verify_take_a_revision_and_leave_the_present_alone(desk):
    desk.sweep("mine:solve", limit=3)
    desk.sweep("mine:idle", limit=1)
    present = (desk.results / "smoke/trials.csv").read_bytes()
    assert "smoke@1: 3 solutions rechecked, 0 wrong" in desk.run("verify", "smoke@1")
    assert "smoke/revisions/1/report/index.html" in desk.run("report", "smoke@1")
    page = (desk.results / "smoke/revisions/1/report/index.html").read_text()
    assert "mine:solve" in page and "mine:idle" not in page
    assert len(desk.trials("smoke/revisions/1")) == 3
    assert (desk.results / "smoke/trials.csv").read_bytes() == present


def test_a_retry_is_a_revision_only_if_it_ends_otherwise(desk):
    desk.edit("return x0", "return open('mended').close() or x0")
    desk.sweep("mine:idle", limit=1)
    desk.sweep("mine:idle", limit=1)
    assert desk.store().revision_numbers() == [1]
    desk.write("mended", "")
    desk.sweep("mine:idle", limit=1)
    (before,), (after,) = (load_trials(name).itertuples() for name in ("smoke@1", "smoke@2"))
    assert (before.status, after.status) == ("error", "returned")
    assert "FileNotFoundError" in before.traceback and after.traceback == ""


def test_the_source_is_kept_after_an_edit_that_reruns_nothing(desk):
    desk.sweep("mine:idle", limit=1)
    desk.edit("return x0", "return x0  # as it came")
    assert "0 trials run" in desk.sweep("mine:idle", limit=1)
    assert b"as it came" in desk.store().sources(desk.store().plan())["mine"]


def test_a_function_of_a_script_is_kept_with_its_revision(desk):
    def first(problem, x0):
        return x0 + 0

    def second(problem, x0):
        return x0 * 1

    for solver in (first, second):
        desk.sweep(solvers={"cell": solver}, limit=1)
    assert "cell: source changed" in desk.run("history", "smoke")
    assert "x0 + 0" in desk.run("history", "smoke@1") and "x0 * 1" in desk.run("history", "smoke@2")


def test_new_columns_follow_the_released_ones(desk):
    desk.sweep("mine:solve", "mine:idle", solver={"mine:solve": {"waste": [1, 2]}}, limit=1)
    released = "family instance n constraints solver start status success nfev ngev nhev nhvp nit"
    released += " seconds objective solution reason ending violation variables kind hamiltonian"
    later = "best gap read_graph setup_seconds traceback base_solver option.waste copy_of"
    later += " differences total_seconds work_seconds workload_seconds machine"
    assert list(desk.trials()) == [*released.split(), *later.split()]
    assert desk.table["option.waste"].fillna(0).tolist() == [1, 2, 0]
    assert (desk.table["setup_seconds"] > 0).all()


def test_a_wrong_name_gets_the_nearest_right_one(desk):
    desk.sweep("mine:idle", limit=1)
    desk.sweep("mine:idle", limit=2)
    hints = {"smok": "'smoke'", "smok@1": "'smoke'", "smoke@0": "'smoke@1'", "smoke@9": "'smoke@2'"}
    hints |= {"smoke@last": "'smoke@2'", "smoke@": "'smoke@2'"}
    for name, hint in hints.items():
        for command in (["history"], ["verify"], ["report"], ["compare", "smoke"]):
            assert f"did you mean {hint}" in desk.run(*command, name, code=2)
        with pytest.raises(UsageError, match=hint):
            load_trials(name)
    assert "results/smoke" in desk.run("history", "results", code=2)
