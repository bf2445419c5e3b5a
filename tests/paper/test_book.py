"""The command, its pages, and what they show."""

import inspect
import re
import shutil

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from mlflow import MlflowClient

import hcbench
from hcbench.cli.main import main
from hcbench.common.targets import load
from hcbench.config.catalog import load_catalog, resolve
from hcbench.config.compose import compose_settings
from hcbench.paper.book import ITEMS, choose, write_book
from hcbench.report.render.page import Table
from hcbench.report.render.tables import to_latex
from hcbench.store.outputs import OutputFolder
from paper_lab import PublishedLab
from typesetting import needs_latex, typeset

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")
QUIET = ["--disable-quic", "--disable-background-networking", "--disable-component-update"]


def test_paper_judges_from_data_says_what_it_lacks_and_logs_its_sweeps(
    tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    only = ["report-iterations", "henderson-table-5.2", "ng-table-6.12"]
    assert main(["paper", "--quick", "--workers", "1", "--only", *only]) == 0
    out = capsys.readouterr().out
    verdicts = dict(line.split(maxsplit=1) for line in out.splitlines()[:3])
    assert verdicts["report-iterations"] == "reproduced: 3 of 3 comparisons hold"
    assert verdicts["henderson-table-5.2"].endswith("(reduced)")
    assert verdicts["ng-table-6.12"].startswith("not comparable") and "data fetch qaplib" in out

    table = pd.read_csv("results/paper/tables/henderson-table-5.2-table.csv", index_col="solver")
    trials = hcbench.load_trials("paper-henderson-census").query("solver == 'arcopt'")
    assert list(table.loc["arcopt", ["cycles", "published"]]) == [
        f"{trials['success'].sum()}/17",
        "15/17",
    ]
    client = MlflowClient(f"sqlite:///{tmp_path}/results/mlflow.db")
    assert client.search_runs(
        [client.get_experiment_by_name("paper-henderson-census").experiment_id]
    )


def test_the_verdicts_link_to_a_page_for_each_paper_that_gives_the_cause(tmp_path):
    def ipopt_hangs(trials):
        trials.loc[trials["solver"] == "ipopt", ["success", "status"]] = False, "timeout"
        return trials

    OutputFolder(tmp_path / "paper").write({"hager.html": b"from an earlier run"})
    items = choose(["henderson-table-5.3", "ng-table-6.11", "ng-table-6.12"])
    index, _ = write_book(PublishedLab(change=ipopt_hangs, folder=tmp_path), items)
    pages = {path.name: path.read_text() for path in index.parent.glob("*.html")}
    assert set(pages) == {"index.html", "henderson.html", "ng.html"}
    links = re.findall(r'href="(\w+\.html)#([^"]+)"', pages["index.html"])
    assert [section for _, section in links] == [item.name for item in items]
    assert all(f'id="{section}"' in pages[page] for page, section in links)
    assert "1 reproduced, 1 differs, 0 illustrated, 1 not comparable" in pages["index.html"]
    assert "Cause: his Ipopt runs had a dependent constraint row" in pages["index.html"]
    assert "80 runs ended in an error or at the time limit" in pages["henderson.html"]
    assert "time limit" not in pages["ng.html"]


@pytest.mark.skipif(CHROMIUM is None, reason="Chromium is not installed")
def test_the_first_screen_holds_a_verdict_and_no_page_scrolls_sideways(tmp_path):
    from playwright.sync_api import sync_playwright

    index, _ = write_book(PublishedLab(folder=tmp_path), choose(["wen-yin-table-5.6"]))
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=QUIET)
        tab = browser.new_context(offline=True, viewport={"width": 375, "height": 667}).new_page()
        tab.goto(index.as_uri())
        box = tab.get_by_role("cell", name="reproduced", exact=True).bounding_box()
        assert box["x"] + box["width"] <= 375 and box["y"] + box["height"] <= 667
        for name in ("index.html", "wen-yin.html"):
            tab.goto(index.with_name(name).as_uri())
            assert tab.evaluate("document.documentElement.scrollWidth") == 375
        browser.close()


def test_a_published_point_is_drawn_beside_ours_even_where_we_solved_none():
    def none_on_30_nodes(trials):
        return trials.assign(success=trials["success"] & (trials["n"] != 30))

    (item,) = choose(["henderson-figure-5.2"])
    (plot,), figure = item.find(PublishedLab(change=none_on_30_nodes)).parts, Figure()
    plot.draw(figure)
    (axes,) = figure.axes
    lines = {line.get_label(): dict(line.get_xydata()) for line in axes.lines}
    assert lines["ipopt, published"][30] == 346.7 and np.isnan(lines["ipopt, ours"][30])
    assert lines["ipopt, ours"][38] == pytest.approx(643.8)


@pytest.fixture(scope="module")
def every_table_item():
    """The parts of each item and of its cause, and each sweep's overrides."""

    def one_qap_missed(trials):
        return trials.assign(success=trials["success"] & (trials["instance"] != "had20"))

    parts, sweeps = [], {}
    for item in ITEMS:
        if "figure" not in item.name:
            lab = PublishedLab(item.name, one_qap_missed)
            parts += [*item.find(lab).parts, *(item.explain(lab).evidence if item.explain else ())]
            sweeps |= lab.used
    return parts, sweeps


@needs_latex
def test_every_table_and_every_causes_evidence_fits_a_latex_page(every_table_item, tmp_path):
    tables = [to_latex(part.content) for part in every_table_item[0] if isinstance(part, Table)]
    assert len(tables) > 50 and typeset(tmp_path, tables) == []


def test_every_sweep_names_real_options_and_one_on_graphs_names_its_start(every_table_item):
    sweeps, catalog = every_table_item[1], load_catalog([])
    for words in sweeps.values():
        settings = compose_settings(words.split(), entered=catalog)
        for name in settings.families:
            entry = resolve("family", name, settings.catalog["family"])
            takes = inspect.signature(load(entry.pop("target"))).parameters
            assert entry.keys() <= {*takes, "description", "sizes"}, words
        if {"cubic_census", "haythorpe", "nonregular"} & set(settings.families):
            assert " start=" in words
    assert " start=centre " in sweeps["paper-henderson-census"]
    assert " start=null " in sweeps["paper-henderson-haythorpe"]  # the family holds his own
