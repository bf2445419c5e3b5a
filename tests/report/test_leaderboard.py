"""A sweep among the reference results of a toy benchmark, as a user meets it."""

import pandas as pd
import pytest

import hcbench
import toy_benchmark
from hcbench.analysis.leaderboard import stored_board
from hcbench.analysis.leaderboard_data import leaderboard_data
from hcbench.common.errors import UsageError
from toy_benchmark import KEYS

COMMAND = [f"{key}={value}" for key, value in KEYS.items()]


@pytest.fixture
def reference(desk, monkeypatch):
    return toy_benchmark.install(desk, monkeypatch)


@pytest.fixture
def board_after(desk, reference, capsys):
    """Runs a sweep, and returns its board and what it said."""

    def run(*solvers, **keys):
        table = toy_benchmark.sweep(*solvers, **keys)
        return stored_board(desk.store(), desk.store().plan(), table), capsys.readouterr().err

    return run


def test_the_reference_reads_back_as_the_table_that_made_it(reference):
    trials = hcbench.load_reference("toy-v1")
    pd.testing.assert_frame_equal(
        trials, reference.assign(machine=trials["machine"]), check_exact=True
    )
    assert trials.attrs["version"] == "0.0.7" and "Abacus 9" in trials.attrs["machine"]
    with pytest.raises(UsageError, match="did you mean 'standard'"):
        hcbench.load_reference("standart")


def test_a_solver_is_ranked_beside_its_namesake_and_the_store_stays_its_own(desk, reference):
    printed = desk.run(*COMMAND, "solvers=[npasa]", "time_limit=77")
    rows = [line.split() for line in printed.splitlines() if " descent " in line][-2:]
    assert {row[-1] for row in rows} == {"yours", "reference"} and rows[0][:9] == rows[1][:9]
    assert "of 3 among the continuous solvers" in printed and "of 5 among all methods" in printed
    assert "hcbench 0.0.7 on Abacus 9" in printed and "cited" not in printed
    assert set(desk.trials()["solver"]) == {"npasa"} and len(desk.trials()) == 7

    desk.run("report", "smoke", "--solvers", "npasa=<i>Ours")
    report = desk.results / "smoke/report"
    table = pd.read_csv(report / "tables/leaderboard.csv").set_index("solver")
    assert table.loc["<i>Ours", "earned"] == table.loc["npasa", "earned"] > 0
    returned = hcbench.leaderboard("smoke")
    assert list(returned) == list(pd.read_csv(report / "tables/leaderboard.csv"))
    assert returned["time_score"].tolist() == pytest.approx(list(table["time_score"]), nan_ok=True)
    assert table.loc["npasa", "date"] == "2001-02-03"
    page = (report / "index.html").read_text()
    assert "<i>" not in page and page.index('id="scoreboard"') < page.index('id="overview"')
    assert "logdet" not in (report / "tables/summary.csv").read_text()  # where the times are


def test_a_part_of_the_benchmark_scores_every_row_on_that_part(board_after):
    board, said = board_after("mine:solve", sizes=[8], limit=3)
    assert "only a part of the benchmark, 3 of its 7 graphs" in said
    rows = leaderboard_data(board).set_index("solver")
    assert set(rows["of"]) == {3}
    assert rows.loc["mine:solve", "score"] == rows.loc["npasa", "score"]


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"seed": 3}, "seed is 3 here and 0 in the reference"),
        ({"starts": 2}, "starts is 2 here and 1 in the reference"),
        ({"max_evals": None}, "max_evals is null here and 50 in the reference"),
        (
            {"constraint_set": {"doubly_stochastic": {"two_cycles": True}}},
            "constraint_set.doubly_stochastic.two_cycles is true here and false in the reference",
        ),
    ],
)
def test_another_protocol_is_named_and_leaves_the_reference_out(board_after, keys, reason):
    board, said = board_after("mine:idle", **keys)
    assert f"the protocol differs: {reason}." in said
    assert [entrant.solver for entrant in board.entrants] == ["mine:idle"]


def test_a_sweep_without_a_benchmark_has_no_leaderboard(desk):
    toy_benchmark.sweep("backtracking", benchmark=None, sizes=[6])
    with pytest.raises(UsageError, match="not run on a benchmark"):
        hcbench.leaderboard("smoke")


def test_the_reference_alone_has_a_report(desk, reference):
    assert "--out" in desk.run("report", "--reference", "toy-v1", code=2)
    desk.run("report", "--reference", "toy-v1", "--out", "page")
    table = (desk.folder / "page/tables/leaderboard.md").read_text()
    assert all(f"| {solver} |" in table for solver in toy_benchmark.SOLVERS)
    assert (desk.folder / "page/figures/family_scores.png").exists()
