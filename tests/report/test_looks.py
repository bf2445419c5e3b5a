"""An entrant has one colour and line in every figure, and no other entrant has the same."""

import pandas as pd
from matplotlib.figure import Figure

import toy_benchmark
from hcbench.analysis.contest import Contest
from hcbench.analysis.entrants import EntrantKey
from hcbench.analysis.leaderboard import stored_board
from hcbench.report.render.page import Page
from hcbench.report.render.style import OURS, entrant_looks, looks_of
from hcbench.report.sections.leaderboard.screen import with_leaderboard
from report_frames import page_of, runs


def line_of(look):
    return look["color"], look["linestyle"]


def trials_of(solvers, formulations):
    return pd.concat(runs(s, 1, of=1, constraints=f) for s in solvers for f in formulations)


def test_twenty_entrants_differ_in_colour_and_more_in_their_lines():
    looks = entrant_looks(trials_of(["logdet", "logdet_single", "mine", "yours"], "abcde"))
    assert len({look["color"] for look in looks.values()}) == 20
    looks = entrant_looks(trials_of(OURS, "abc"))
    assert len(set(map(line_of, looks.values()))) == 3 * len(OURS)


def test_a_look_depends_on_neither_the_order_nor_the_labels_nor_a_newcomer():
    trials = pd.concat([runs("logdet_single", 9), runs("logdet", 5), runs("mine", 7)])
    looks = entrant_looks(trials)
    assert entrant_looks(trials[::-1]) == looks
    assert entrant_looks(runs("logdet", 1)).items() <= looks.items()
    shown = page_of(trials, solvers={"mine": "A", "logdet": "B", "logdet_single": "C"})
    assert shown.overview.profile.looks["C"] == looks[EntrantKey("logdet_single", "arcs")]


def test_the_leaderboard_draws_an_entrant_as_the_report_does_and_unlike_its_namesake(
    desk, monkeypatch
):
    toy_benchmark.install(desk, monkeypatch)
    trials = toy_benchmark.sweep("npasa", "logdet")
    board = stored_board(desk.store(), desk.store().plan(), trials)
    figure = Figure()
    with_leaderboard(Page("", [], []), board, trials).sections[0].items[0].draw(figure)
    legend = figure.legends[0]
    drawn = {
        text.get_text().replace("\n", " "): line.get_color()
        for text, line in zip(legend.get_texts(), legend.get_lines(), strict=True)
    }
    formulation = trials["constraints"].iloc[0]
    for name, look in looks_of(Contest.of(trials)).items():
        assert drawn[f"{name} / {formulation} (yours)"] == look["color"]
    assert drawn[f"npasa / {formulation}"] != drawn[f"npasa / {formulation} (yours)"]
