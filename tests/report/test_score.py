"""The benchmark's score and ranks, on made-up trials whose answers can be worked out by hand."""

import math

import numpy as np
import pandas as pd
import pytest

from hcbench.analysis import score
from hcbench.analysis.leaderboard import Board, Entrant
from hcbench.report.render.page import Page
from hcbench.report.sections.leaderboard import text
from hcbench.report.sections.leaderboard.screen import with_leaderboard
from hcbench.store.reference import Origin

NO = math.inf
# Family a has three graphs and the directed family d has one, so they weigh 1/6 each and 1/2.
GRAPHS = pd.DataFrame(
    {"family": list("aaad"), "size": [50, 50, 150, 50], "directed": [False, False, False, True]}
)


def entrant(solver, costs, kind="descent", formulation="arcs", statuses=None, own=False):
    statuses = np.array(statuses or ["returned"] * 4)[:, None]
    origin = None if own else Origin("1", "machine", "date")
    return Entrant(solver, formulation, kind, np.array(costs, float)[:, None], statuses, origin)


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


def test_nobody_gains_by_refusing_and_the_table_says_what_is_lacking():
    tried = entrant("tried", [10, 10, NO, NO], statuses=["found", "found", "timeout", "error"])
    refused = entrant("refused", [10, 10, NO, NO], statuses=["found", "found", "", "skipped"])
    rows = text.leaderboard_table(board_of(tried, refused)).set_index("solver")
    assert rows.loc["tried", "score"] == rows.loc["refused", "score"] == "22.2"
    assert rows.loc["tried", "rank"] == rows.loc["refused", "rank"] == "1"
    assert rows["note"].to_dict() == {
        "virtual best": "",
        "tried": "1 timed out; 1 in error",
        "refused": "lacks size 150; no digraphs",
    }
    assert (rows.loc["tried", "size 150"], rows.loc["refused", "size 150"]) == ("0.0", "")


def test_kinds_are_ranked_apart_and_the_virtual_best_takes_only_continuous_solvers():
    everything = [1, 1, 1, 1]
    board = board_of(
        entrant("weak", [100, NO, NO, NO]),
        entrant("strong", [10, NO, 10, NO], formulation="edges"),
        entrant("again", [NO, NO, 100, 100], "restarting"),
        entrant("reader", everything, "hybrid"),
        entrant("guess", everything, "chance"),
        entrant("guess", [NO, NO, NO, 1], "chance", "edges"),
        entrant("search", [0, 0, 0, NO], "combinatorial"),
    )
    table = text.leaderboard_table(board)
    assert table[["solver", "rank", "score", "chance", "solved"]].to_numpy().tolist() == [
        ["virtual best", "", "38.9", "", 3],
        ["again", "1", "22.2", "100.0", 2],
        ["strong", "1", "22.2", "50.0", 2],
        ["weak", "2", "5.6", "100.0", 1],
        ["reader", "1", "100.0", "100.0", 4],
        ["guess", "", "100.0", "", 4],
        ["guess", "", "50.0", "", 1],
        ["search", "", "", "", 3],
    ]


def test_sentences_say_where_a_solver_fails_and_that_it_hit_the_time_limit():
    mine = entrant("mine", [1, 1, 1, NO], statuses=["found"] * 3 + ["timeout"], own=True)
    rival, level = entrant("rival", [10] * 4), entrant("guess", [100] * 4, "chance")
    board = board_of(mine, rival, level)
    assert text.weaknesses(board, mine) == (
        "It solves nothing in d. It is furthest behind the best on d (0 against 67 for "
        "rival / arcs). It is below the chance level in d."
    )
    assert "ranks 2 of 2 among the single descents" in text.standing(board, mine)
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
    rivals = [entrant(f"rival{cost}", [cost] * 4) for cost in range(1, 10)]
    board = board_of(*rivals, entrant("mine", [NO] * 4, own=True))
    rows = with_leaderboard(Page("", [], []), board).scoreboard.groups["Single descents"]
    shown = [(row.cells["rank"], row.is_own) for row in rows if not row.is_folded]
    assert shown == [("1", False), ("2", False), ("3", False), ("4", False), ("10", True)]
