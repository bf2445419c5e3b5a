"""A report's tables and figures in a two-column paper, with the user's columns and labels."""

import re
from dataclasses import replace

import pandas as pd
import pytest

import hcbench
from hcbench.analysis.frames import with_all_costs
from hcbench.analysis.leaderboard import reference_board
from hcbench.analysis.selection import relabelled
from hcbench.cli.main import main
from hcbench.common.errors import UsageError
from hcbench.report.render import formulas
from hcbench.report.render.figures import make_figure, save_figure
from hcbench.report.render.page import Page, Table
from hcbench.report.render.presentation import presented
from hcbench.report.render.style import ProfileStyle, widths
from hcbench.report.render.tables import to_latex, to_markdown
from hcbench.report.sections.leaderboard import plots, text
from hcbench.report.sections.leaderboard.screen import with_leaderboard
from hcbench.report.sections.profile_plots import pairwise_plot
from hcbench.report.sweep_report import report_page
from report_frames import items_of, page_of, runs
from typesetting import needs_latex, typeset

DELTA = r"$\delta = 10^{-3}$"


@pytest.fixture(scope="module")
def board():
    return reference_board("standard")


@needs_latex
@pytest.mark.parametrize(("width", "float_"), [("column", "figure"), ("page", "figure*")])
def test_tables_and_figures_fit_a_two_column_article(tmp_path, board, width, float_):
    inches, _ = widths(width)
    names = ["a_solver_with_a_long_name[memory=8,tolerance=0.001]", formulas.marked(DELTA)]
    page = page_of(
        *(runs(name, 3, 4, constraints=c) for name in names for c in ("doubly_stochastic", "edges"))
    )
    tables = [page.overview.ranking, page.overview.comparison, *items_of(page).values()]
    sources = [to_latex(t.content, t.marked, inches) for t in tables if isinstance(t, Table)]
    sources.append(to_latex(text.leaderboard_table(board).head(3), inches=inches))
    save_figure(plots.family_heat_map(board), [tmp_path / "tallest.pdf"], inches)
    sources.append(r"\includegraphics{tallest}")
    floats = [rf"\begin{{{float_}}}{s}\caption{{c}}\end{{{float_}}}\clearpage" for s in sources]
    # A4 paper has the narrower columns, and letter paper the shorter.
    assert typeset(tmp_path, floats, "twocolumn,a4paper") == []
    assert typeset(tmp_path, floats[-1:], "twocolumn") == []


@needs_latex
@pytest.mark.parametrize("name", ["mine", "a_module:a_solver_with_a_long_name[memory=8]"])
def test_the_leaderboard_is_one_table_in_a_column(tmp_path, board, name):
    entrants = [
        replace(board.entrants[0], solver=name, formulation="doubly_stochastic", origin=None)
    ]
    own = replace(board, entrants=[*entrants, *board.entrants[:8]])
    table = items_of(with_leaderboard(Page("", [], []), own))["leaderboard"]
    source = to_latex(table.content, table.marked, widths("column")[1], table.optional)
    assert source.count(r"\toprule") == 1
    assert re.search(r"rank & solver & formulation & earned & score", source)
    in_float = rf"\begin{{table}}{source}\caption{{c}}\end{{table}}"
    assert typeset(tmp_path, [in_float], "twocolumn,a4paper") == []


def test_a_table_that_must_stay_whole_wraps_its_rare_long_names_and_not_its_common_ones():
    solvers = ["a_module:a_solver_with_a_long_name", *["logdet_single"] * 39]
    table = pd.DataFrame({"rank": range(40), "solver": solvers, "formulation": "doubly_stochastic"})
    table = table.assign(earned=10.5, score=10.5, kind="descent")
    source = to_latex(table, inches=widths("column")[1], optional=["kind"])
    assert source.count(r"\toprule") == 1 and "descent" not in source


@needs_latex
def test_a_table_for_the_page_would_be_noticed_in_a_column(tmp_path):
    ranking = page_of(runs("a", 3), runs("b", 2)).overview.ranking.content
    assert typeset(tmp_path, [to_latex(ranking)], "twocolumn")


def test_in_a_column_no_legend_covers_a_pair_of_profiles():
    costs = pd.DataFrame({"a": [1.0, 4.0], "b": [2.0, 3.0], "c": [5.0, 1.0]})
    figure = make_figure(pairwise_plot("pairs", costs, ProfileStyle()).draw, widths("column")[0])
    assert not any(axes.get_legend() for axes in figure.axes)
    (legend,) = figure.legends
    assert [label.get_text() for label in legend.get_texts()] == ["a", "b", "c"]


def test_each_part_of_a_split_ranking_names_the_solver():
    ranking = page_of(runs("first", 3), runs("second", 2, kind="restarting")).overview.ranking
    source = to_latex(ranking.content, inches=widths("column")[1])
    assert source.count("first") == source.count(r"\toprule") > 1


def test_chosen_columns_are_shown_and_the_csv_keeps_all():
    page = page_of(runs("a", 3), runs("b", 2))
    style = ProfileStyle(columns={"ranking": ["solved=$k$", "solver"]}, math=True)
    ranking = presented(page, style).overview.ranking
    assert to_markdown(ranking.content, ranking.marked).startswith("| $k$ | solver |\n")
    assert ranking.marked == {(0, formulas.marked("$k$"))}
    assert ranking.data.equals(page.overview.ranking.content)
    for columns, fault in ({"rank": ["of"]}, "tables are: ranking"), ({"ranking": ["x"]}, "rate %"):
        with pytest.raises(UsageError, match=fault):
            presented(page, ProfileStyle(columns=columns))


def test_labels_change_no_figure_and_keep_the_published_ones():
    census = {"family": "cubic_census", "constraints": "doubly_stochastic", "n": 10}
    copies = ["", *["cubic_census/g0"] * 16]
    trials = with_all_costs(runs("arcopt", 9, 17, copy_of=copies, **census))
    renamed = relabelled(trials, {"cubic_census": "Census"}, {"doubly_stochastic": "Arcs"})
    before, after = (items_of(report_page(t, ProfileStyle()))["summary"] for t in (trials, renamed))
    assert after.data.equals(before.data.assign(family="Census")) and "published" in after.data


def test_the_leaderboard_takes_labels_and_a_choice_of_families(board):
    part = board.relabelled({"leaper": "Leapers"}, {"edges": "Edges"})
    assert part.families == ["Leapers"] and "Edges" in part.formulations
    for old, new in zip(board.entrants, part.entrants, strict=True):
        expected = board.score_on(old, "family", "leaper")
        assert part.score_on(new, "family", "Leapers") == pytest.approx(expected, nan_ok=True)


def test_only_the_users_labels_are_mathematics(tmp_path, capsys):
    (costs := tmp_path / "costs.csv").write_text("problem,a,$b^$\np,1,2\nq,3,1\n")
    words = ["profile", str(costs), "--out", str(tmp_path), "--math"]
    assert main([*words, "--solvers", f"a={DELTA} <b>", "$b^$"]) == 0
    assert DELTA in capsys.readouterr().out
    for name, data in ("solved.tex", r"\$b"), ("solved.md", r"\$b"), ("solved.csv", "$b^$"):
        assert DELTA in (written := (tmp_path / name).read_text()) and data in written
    html = (tmp_path / "index.html").read_text()
    assert f'alt="{DELTA}"' in html and "<b>" not in html and formulas.OPEN not in html
    assert "δ" in (svg := (tmp_path / "profile.svg").read_text()) and "$b^$" in svg


@pytest.mark.parametrize("math", [False, True])
def test_a_label_is_text_unless_mathematics_is_asked_for(math):
    figure = hcbench.performance_profile(runs("a", 3), solvers={"a": DELTA}, math=math)
    (label,) = figure.legends[0].get_texts()
    assert (label.get_text(), label.get_parse_math()) == (DELTA, math)


@pytest.mark.parametrize(
    ("label", "fault"),
    [
        (r"$\delta", "not closed"),
        (r"$\detla$", r"Unknown symbol: \\detla"),
        ("$5%$", "write"),
        ("$δ$", "as a command"),
        ("$" + "W+" * 20 + "W$", "too long"),
    ],
)
def test_bad_mathematics_is_refused(label, fault):
    with pytest.raises(UsageError, match=fault):
        hcbench.performance_profile(runs("a", 3), solvers={"a": label}, math=True)


def test_each_limit_is_its_own_ending():
    statuses = ["max_evals", "max_iterations", "max_iterations", "timeout"]
    endings = items_of(page_of(runs("a", 0, 4, status=statuses, ending="budget")))["endings"]
    counts = {"solver": "a", "budget": 1, "iteration limit": 2, "time limit": 1}
    assert endings.content.to_dict("records") == [counts]


def test_a_family_with_one_size_stays_at_that_size():
    tables = [runs(s, 3, 4, family="one", n=20) for s in "abc"]
    tables.append(pd.concat(runs(s, 3, 4, n=[8, 8, 10, 10]) for s in "abc"))
    figure = make_figure(items_of(page_of(*tables))["success_by_size.pdf"].draw)
    axes = next(axes for axes in figure.axes if axes.get_title() == "one")
    places, (left, right) = [line.get_xdata()[0] for line in axes.lines], axes.get_xlim()
    assert 0 < max(places) - min(places) < 0.15 * (right - left)


def test_captions_on_other_problems_do_not_speak_of_graphs():
    page = page_of(*(runs(name, 3, constraints="native") for name in "ab"))
    captions = [item.caption for item in items_of(page).values()]
    paragraphs = [words for section in page.sections for words in section.paragraphs]
    assert "graph" not in " ".join([*page.paragraphs, *paragraphs, *captions])
