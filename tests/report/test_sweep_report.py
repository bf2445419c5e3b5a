"""The report of a real sweep, and the commands that rebuild it."""

import html
import json
import re
import shlex

import numpy as np
import pandas as pd
import pytest

from hcbench.cli.main import main
from hcbench.common.machine import version
from report_frames import SWEEP
from typesetting import needs_latex, typeset

LABEL = "«Þorn» & 50%_off"


@pytest.fixture(scope="module")
def narrow(swept, tmp_path_factory):
    """The first revision's report for a paper: one solver, renamed, in one column."""
    out = tmp_path_factory.mktemp("narrow")
    choice = ["--solvers", f"npasa={LABEL}", "--width", "column", "--out", str(out)]
    assert main(["report", f"{SWEEP}@1", "--results-dir", str(swept.parent), *choice]) == 0
    return out


def text_of(report):
    return html.unescape((report / "index.html").read_text(encoding="utf-8"))


def test_the_page_says_what_ran_and_how_to_repeat_and_cite_it(swept):
    text = text_of(swept / "report")
    header = re.search("(?s)<header>.*</header>", text)[0]
    assert "4 solvers on 22 graphs: cubic_census (8 and 10 nodes)" in header and "30" not in header
    assert f"The hcbench project. hcbench, version {version('hcbench')}." in text
    assert f"\nnumpy=={np.__version__}\n" in text and "hcbench.run_sweep('cubic'" in text


def test_the_released_columns_keep_their_places(swept):
    summary = pd.read_csv(swept / "report/tables/summary.csv")
    assert list(summary)[:13] == [
        *("family", "kind", "solver", "solved", "of", "rate %", "rate, 95%", "mean evals"),
        *("evals per cycle", "per cycle, 95%", "seconds", "non-Hamiltonian", "nhvp per cycle"),
    ]
    assert "| seconds |" not in (swept / "report/tables/summary.md").read_text()


def test_a_listed_failure_is_replayed_by_its_command(swept, capfd):
    (listing,) = swept.glob("report/tables/failures_*_npasa.csv")
    failure = pd.read_csv(listing).iloc[0]
    assert main([*shlex.split(failure["replay"])[1:], "--json"]) == 0
    replayed = json.loads(capfd.readouterr().out)
    assert (replayed["success"], replayed["nfev"]) == (False, failure["nfev"])


def test_traces_give_curves_that_descend(swept):
    curves = pd.read_csv(swept / "report/figures/convergence.csv")
    own = curves.query("solver == 'pasa' and measure == 'objective' and cost == 'nfev'")["median"]
    assert own.iloc[0] > 0.9 and own.iloc[-1] < 0.5


def test_a_revision_is_reported_for_chosen_solvers_at_a_columns_width(swept, narrow):
    assert f"<h1>hcbench: {SWEEP}@1</h1>" in text_of(narrow)
    assert pd.read_csv(narrow / "tables/ranking.csv")["solver"].tolist() == [LABEL]
    widths = {re.search(r'width="(.*?)pt"', svg.read_text())[1] for svg in narrow.glob("*/*.svg")}
    assert widths == {f"{3.05 * 72:g}"}
    assert "logdet" in (swept / "report/tables/ranking.csv").read_text()


@needs_latex
def test_every_latex_table_fits_the_page_with_booktabs_alone(swept, narrow, tmp_path):
    files = [*swept.glob("report/tables/*.tex"), *narrow.glob("tables/*.tex")]
    assert {"ranking", "summary", "by_size", "tests", "tests_time"} <= {file.stem for file in files}
    assert typeset(tmp_path, [file.read_text(encoding="utf-8") for file in files]) == []


def test_a_profile_of_trials_shows_every_cost_beside_the_chosen_one(swept, tmp_path, capsys):
    flags = ["--out", str(tmp_path), "--solvers", "reader,npasa,logdet"]
    assert main(["profile", str(swept / "trials.csv"), *flags]) == 0
    printed = capsys.readouterr()
    assert "nhvp per cycle  nhev per cycle  ms per cycle" in printed.out
    assert "22 of 22 trials solved" in printed.out and "work of reader †" in printed.err
    assert set(pd.read_csv(tmp_path / "profile.csv")["solver"]) == {"npasa", "logdet"}


def test_trials_saved_by_excel_on_windows_keep_their_names(swept, tmp_path, capsys):
    text = (swept / "trials.csv").read_text().replace("logdet", "lögdet")
    (tmp_path / "t.csv").write_text(text, encoding="cp1252")
    assert main(["profile", str(tmp_path / "t.csv"), "--cost", "nfev", "--out", str(tmp_path)]) == 0
    assert "lögdet" in capsys.readouterr().out


def test_a_wrong_solver_is_refused_before_anything_is_written(swept, capsys):
    assert main(["report", str(swept), "--solvers", "npas"]) == 2
    assert "did you mean 'npasa'" in capsys.readouterr().err
    assert (swept / "report/.inputs").exists()
