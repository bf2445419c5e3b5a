"""The benchmark's score and ranks, on made-up trials whose answers can be worked out by hand."""

import math

import numpy as np
import pandas as pd
import pytest

from hcbench.analysis import score
from hcbench.analysis.entrants import Entrant, with_blind_costs
from hcbench.analysis.leaderboard import Board
from hcbench.analysis.leaderboard_data import leaderboard_data
from hcbench.report.render.page import Page
from hcbench.report.sections.leaderboard import text
from hcbench.report.sections.leaderboard.screen import with_leaderboard
from hcbench.store.reference import Origin

NO = math.inf
# Family a has three graphs and the directed family d has one, so they weigh 1/6 each and 1/2.
GRAPHS = pd.DataFrame(
    {"family": list("aaad"), "size": [50, 50, 150, 50], "directed": [False, False, False, True]}
).assign(is_blinded=[True, False, False, True])


def column(values):
    return None if values is None else np.array(values, float)[:, None]


def entrant(solver, costs, kind="descent", formulation="arcs", statuses=None, own=False, **more):
    """Its blind run finds nothing, unless `blind` says otherwise."""
    statuses = np.array(statuses or ["returned"] * 4)[:, None]
    origin = None if own else Origin("1", "machine", "date")
    blind = more.get("blind", [NO] * 4 if kind in ("descent", "restarting", "hybrid") else None)
    arrays = column(blind), column(more.get("seconds"))
    return Entrant(solver, formulation, kind, column(costs), statuses, origin, *arrays)


GUESS = entrant("guess", [100] * 4, "chance")


def board_of(*entrants):
    """With a budget of 999, costs of 1, 10 and 100 earn 100, 200/3 and 100/3 points."""
    return Board("standard-v1", GRAPHS, 999, entrants)


def test_points_fall_with_the_logarithm_of_the_cost_and_any_success_beats_a_failure():
    earned = score.points(np.array([0, 1, 10, 100, 999, 1000, NO]), 999)
    assert earned[:4] == pytest.approx([100, 100, 200 / 3, 100 / 3])
    assert earned[4] > 0 and earned[5] == earned[6] == 0


def test_families_weigh_equally_and_the_score_is_the_area_under_the_curve():
    one = entrant("one", [1, 10, NO, 100])
    board = board_of(one)
    assert board.score(one) == pytest.approx(((100 + 200 / 3) / 3 + 100 / 3) / 2)
    assert board.score_on(one, "size", 50) == pytest.approx(((100 + 200 / 3) / 2 + 100 / 3) / 2)
    budgets = np.arange(1, 1000)
    area = board.share_solved(one, budgets) @ np.log((budgets + 1) / budgets) / math.log(1000)
    assert board.score(one) == pytest.approx(100 * area)


def test_a_refused_graph_earns_nothing_and_a_missing_one_leaves_no_overall_score():
    costs, more = [10, 10, NO, NO], {"seconds": [1, 1, NO, NO]}
    tried = entrant("tried", costs, statuses=["found", "found", "timeout", "error"], **more)
    refused = entrant("refused", costs, statuses=["found", "found", "skipped", "skipped"], **more)
    partial = entrant("partial", [1, 1, NO, 1], statuses=["found", "found", "", "found"], **more)
    board = board_of(partial, tried, refused, GUESS)
    rows = text.leaderboard_table(board).set_index("solver")
    overall = ["rank", "earned", "score", "time score", "time rank"]
    for name in ("tried", "refused"):
        assert rows.loc[name, overall].tolist() == ["1", "22.2", "22.2", "13.3", "1"]
    assert set(rows.loc["partial", [*overall, "95% interval", "size 150"]]) == {""}
    assert rows.loc["partial", "size 50"] == "100.0" and rows.index[-1] == "partial"
    assert board.score_on(partial, "family", "d") == 100
    assert math.isnan(board.score_on(partial, "family", "a"))
    assert rows.loc[["tried", "refused", "partial"], "note"].tolist() == [
        "1 timed out; 1 in error",
        "no digraphs; 1 skipped",
        "lacks size 150",
    ]
    assert "ranks 1 of 2 among the continuous" in text.standing(board, tried)


def test_all_continuous_solvers_are_ranked_together_by_what_they_earn():
    everything = [1, 1, 1, 1]
    board = board_of(
        entrant("weak", [100, NO, NO, NO]),
        entrant("strong", [10, 10, 10, 10], formulation="edges", blind=[100, NO, NO, NO]),
        entrant("again", [NO, NO, 100, 100], "restarting"),
        entrant("reader", everything, "hybrid", blind=[1, np.nan, np.nan, 1]),
        entrant("unseen", [NO, NO, NO, 10], blind=[1, NO, NO, np.nan]),
        entrant("guess", [NO, 1, 1, 100], "chance"),
        entrant("guess", [10, NO, NO, NO], "chance", "edges"),  # the best on the blind sample
        entrant("lifted", everything, "chance", "searching", own=True),
        entrant("search", [0, 0, 0, NO], "combinatorial"),
    )
    table = text.leaderboard_table(board)
    assert table[["solver", "rank", "earned", "score", "blind"]].to_numpy().tolist() == [
        ["virtual best", "", "", "66.7", ""],
        ["strong", "1", "66.7", "66.7", "16.7"],
        ["reader", "2", "33.3", "100.0", "100.0"],
        ["again", "3", "22.2", "22.2", "0.0"],
        ["weak", "4", "5.6", "5.6", "0.0"],
        ["lifted", "", "", "100.0", ""],
        ["guess", "", "", "50.0", ""],
        ["guess", "", "", "11.1", ""],
        ["search", "", "", "", ""],
        ["unseen", "", "", "33.3", ""],
    ]
    assert leaderboard_data(board)["chance"].dropna().tolist() == pytest.approx([100 / 3] * 5)
    assert table["note"].iloc[-1] == "no blind run"


def test_without_a_chance_level_nothing_is_earned_and_the_user_is_told():
    board = board_of(mine := entrant("mine", [10] * 4, own=True))
    assert not board.ranks and "scores 66.7" in text.standing(board, mine)
    assert any("add sampling" in line for line in text.warnings(board))


def test_a_sweep_from_before_the_blind_runs_keeps_its_score_and_is_told_to_rerun():
    board = board_of(old := entrant("old", [10] * 4, own=True, blind=[np.nan] * 4), GUESS)
    assert text.standing(board, old).startswith("old / arcs scores 66.7") and not board.ranks
    assert any("Rerun the sweep" in line for line in text.warnings(board))


def test_a_board_on_which_nothing_is_complete_can_be_shown():
    board = board_of(entrant("mine", [1, NO, NO, NO], statuses=["found", "", "", ""], own=True))
    items = with_leaderboard(Page("", [], []), board).sections[0].items
    assert {item.name for item in items} == {"family_scores", "leaderboard"}
    assert "mine / arcs solves 1 of 4 trials." in text.terminal_leaderboard(board)


def test_a_blind_trial_that_breaks_off_counts_at_its_best():
    names = {"solver": "s", "constraints": "c", "family": "f", "start": 0}

    def trials(statuses, counts):
        table = pd.DataFrame({"status": statuses.split(), "nfev": counts, **names})
        return table.assign(success=table["status"] == "found", instance=table.index.astype(str))

    real = trials("found found found stalled found skipped found", [9, 9, 9, 9, 9, 0, 9])
    blind = trials("found stalled error timeout skipped skipped", [5, 5, 500, 40, 0, 0])
    costs = with_blind_costs(real, blind)["blind_cost"]
    np.testing.assert_array_equal(costs, [5, NO, 9, 40, 0, NO, np.nan])


def test_the_time_score_ranks_every_kind_of_method_that_was_calibrated():
    times = np.array([0, 1e-3, 1e-2, 1, 100, 1e4, NO])
    assert score.time_points(times) == pytest.approx([100, 100, 80, 40, 0, 0, 0])
    board = board_of(
        entrant("descent", [1] * 4, seconds=[1, 1, 1, 0.1]),
        entrant("search", [0, 0, 0, NO], "combinatorial", seconds=[1e-3, 1e-3, 1e-2, NO]),
        entrant("guess", [9] * 4, "chance", seconds=[1e-2] * 4),
        entrant("patchy", [1] * 4, seconds=[1e-3, 1e-3, np.nan, 1e-3]),
        entrant("old", [1] * 4),
    )
    rows = leaderboard_data(board).set_index("solver").dropna(subset="time_score")
    assert rows["time_rank"].to_dict() == {"guess": 1, "descent": 2, "search": 3}
    assert rows["time_score"].tolist() == pytest.approx([50, 80, 280 / 6])


@pytest.mark.parametrize(("blind_rate", "chance_rate"), [(0.05, 0.4), (0.4, 0.4), (0.9, 0.4)])
def test_the_interval_covers_the_true_earned_score(blind_rate, chance_rate):
    rng, strata, sample = np.random.default_rng(0), np.arange(384) // 8, np.arange(384) % 8 < 2
    truth, covered = 70 * (0.9 - max(0, blind_rate - chance_rate)), 0
    for _ in range(300):
        real, blind, chance = (70.0 * (rng.random(384) < p) for p in (0.9, blind_rate, chance_rate))
        ends = score.score_interval(real, np.full(384, 1 / 384), strata)
        leads = (blind - chance)[sample]
        low, high = score.earned_interval(ends, leads, np.full(96, 1 / 96), strata[sample])
        covered += low <= truth <= high
    assert covered >= 0.95 * 300
    assert ((low, high) == ends) == (blind_rate < chance_rate)


def test_sentences_say_where_a_solver_fails_and_that_it_hit_the_time_limit():
    mine = entrant("mine", [1, 1, 1, NO], statuses=["found"] * 3 + ["timeout"], own=True)
    board = board_of(mine, entrant("rival", [10] * 4), GUESS)
    assert text.weaknesses(board, mine) == (
        "It solves nothing in d. It is furthest behind the best on d (0 against 67 for "
        "rival / arcs). It is below the chance level in d."
    )
    assert "ranks 2 of 2 among the continuous solvers" in text.standing(board, mine)
    assert "its score differs by -16.7 (" in text.standing(board, mine)
    assert any("mine / arcs hit the time limit" in line for line in text.warnings(board))


def test_no_success_at_all_has_about_wilsons_upper_end():
    low, high = score.score_interval(np.zeros(384), np.full(384, 1 / 384), np.arange(384) // 8)
    assert low == 0 and high == pytest.approx(100 * 1.96**2 / (384 + 1.96**2), rel=0.02)


@pytest.mark.parametrize(("count", "members"), [(48, 8), (48, 1), (6, 2), (1, 8)])
@pytest.mark.parametrize("rates", [(0.005, 0.005), (0.03, 0.2), (0, 1), (0.5, 0.5), (0.97, 1)])
def test_the_interval_covers_the_true_score(count, members, rates):
    rng, repeats = np.random.default_rng(0), 300
    strata = np.repeat(np.arange(count), members)
    chances, weight = np.linspace(*rates, count)[strata], np.full(strata.size, 1 / strata.size)
    shape = repeats, strata.size
    samples = (rng.random(shape) < chances) * rng.uniform(40, 100, shape)
    ends = np.array([score.score_interval(sample, weight, strata) for sample in samples])
    truth = 70 * chances.mean()
    assert np.mean((ends[:, 0] <= truth) & (truth <= ends[:, 1])) >= 0.95
    if (count, members) == (48, 8) and min(rates) > 0.01:  # and it is not needlessly wide
        assert np.diff(ends).mean() < 1.6 * 2 * 1.96 * (samples @ weight).std()


def test_the_first_screen_folds_the_tail_but_never_the_users_row():
    rivals = [entrant(f"rival{cost}", [cost] * 4) for cost in range(1, 12)]
    board = board_of(*rivals, entrant("mine", [NO] * 4, own=True), GUESS)
    rows = with_leaderboard(Page("", [], []), board).scoreboard.groups["Continuous solvers"]
    shown = [(int(row.cells["rank"]), row.is_own) for row in rows if not row.is_folded]
    assert shown == [*((rank, False) for rank in range(1, 9)), (12, True)]
