import doctest

import numpy as np
import pandas as pd
import pytest

import hcbench
from hcbench.common.errors import UsageError
from hcbench.report import api
from report_frames import runs


def curves(figure):
    names = [text.get_text() for text in figure.legends[0].get_texts()]
    return dict(zip(names, (line.get_xydata() for line in figure.axes[0].lines[::2]), strict=True))


def test_a_profile_names_its_cost_and_leaves_out_what_that_cannot_rank(capsys):
    table = pd.concat(
        [
            runs("a", 2, 4, nfev=[10, 40, 1, 1]),
            runs("b", 3, 4, nfev=20),
            runs("sat", 4, 4, nfev=0, kind="combinatorial"),
        ]
    )
    figure = hcbench.performance_profile(table, width="8.5cm")
    assert {name: points[:-1].tolist() for name, points in curves(figure).items()} == {
        "b": [[1, 0.5], [2, 0.75]],
        "a": [[1, 0.25], [2, 0.5]],
    }
    assert "nfev does not measure all the work of sat" in capsys.readouterr().err
    assert figure.axes[0].get_xlabel().startswith("Evaluations /")
    assert figure.get_figwidth() == pytest.approx(8.5 / 2.54)
    by_time = hcbench.performance_profile(table, "seconds")
    assert by_time.axes[0].get_xlabel().startswith("Time /") and "sat" in curves(by_time)


@pytest.mark.parametrize("reading", [{}, {"keep_default_na": False}, {"dtype": str}])
def test_a_table_read_back_from_its_csv_gives_the_same_summary(swept, reading):
    trials = hcbench.load_trials(str(swept))
    summary = hcbench.summarize(pd.read_csv(swept / "trials.csv", **reading), by="n")
    pd.testing.assert_frame_equal(summary, hcbench.summarize(trials, by="n"))
    own = trials.query("solver == 'npasa' and n == 10 and hamiltonian")
    row = summary.set_index(["solver", "n"]).loc["npasa", 10]
    assert row["hessians_per_cycle"] == own["nhev"].sum() / own["success"].sum()
    assert row["rate_low"] < own["success"].mean() < row["rate_high"] and row["trials"] == 17


@pytest.mark.parametrize(
    ("table", "keywords", "words"),
    [
        (runs("a", 1), {"cost": "nfevs"}, "did you mean 'nfev'"),
        (runs("a", 1), {"cost": "status"}, "'found', which is not a number"),
        (runs("a", 1), {"solvers": ["aa"]}, "did you mean 'a'"),
        (runs("a", 1), {"width": "wide"}, "not column, page or a length"),
        (runs("a", 1), {"width": 246}, "2.5 to 20 inches"),
        (runs("a", 1).head(0), {}, "no rows"),
        (pd.concat([runs("a", 1)] * 2), {}, "a on g0 has two rows"),
        (runs("a", 1, nfev=-1), {}, "negative nfev"),
        (runs("a", 1, nfev=np.nan), {}, "succeeds with no nfev"),
        (runs("a", 1, success="maybe"), {}, "not true or false"),
        (runs("a", 1, kind="combinatorial"), {}, "compare by seconds"),
        ("smoke", {}, "expected a DataFrame"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(table, keywords, words):
    with pytest.raises(UsageError, match=words):
        hcbench.performance_profile(table, **keywords)


def test_a_report_from_a_table_spares_the_users_files(tmp_path):
    table = runs("sat", 30, kind="combinatorial")
    (tmp_path / "figures").mkdir()
    (tmp_path / "figures/mine.pdf").write_text("mine")
    page = hcbench.write_report(table, tmp_path, title="Ours", sweep="s")
    assert "<h1>Ours</h1>" in (text := page.read_text()) and "hcbench replay s g30 sat" in text
    assert (tmp_path / "figures/mine.pdf").exists()
    assert len(pd.read_csv(tmp_path / "tables/trials.csv")) == 40
    page.write_text("my home page")
    with pytest.raises(UsageError, match="would be overwritten"):
        hcbench.write_report(table, tmp_path)


def test_the_examples_in_the_help_run():
    failed, tried = doctest.testmod(api)
    assert tried and not failed


@pytest.mark.parametrize(
    ("choice", "expected"), [({}, (6.25, 4.75)), ({"width": "6.25in"}, (6.25, 6.25))]
)
def test_tables_fit_a_one_column_article_unless_given_a_length(
    tmp_path, monkeypatch, choice, expected
):
    monkeypatch.setattr(api, "write_pages", lambda folder, pages, **_: pages["index.html"])
    page = hcbench.write_report(runs("sat", 1, 2, kind="combinatorial"), tmp_path, **choice)
    assert (page.figure_width, page.table_width) == expected
